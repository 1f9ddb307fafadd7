import random

import pytest

from flight import Solver
from flight.kernel import _core
from flight.planning import Planner
from ground_sim.clock import SECOND
from ground_sim.compiling.loading import LoadedMission
from ground_sim.compiling.memory import planner_memory, solver_memory
from ground_sim.errors import BadInput
from tests.ground_sim.missions import mission_text, random_model
from tests.ground_sim.running import CASES, IMAGING, SHOT, fwdag, model_text, saved


@pytest.fixture
def one_edge(tmp_path):
    def load(bounds, tick=SECOND):
        text = model_text([("b", "a", bounds)], {"a": "", "b": ""})
        return LoadedMission(saved(tmp_path / "m.toml", text), tick).flight.model("m")

    return load


def test_a_min_rounds_up_and_a_max_down(one_edge):
    [edge] = one_edge("min = 1.1, max = 3.9").edges
    assert (edge.min, edge.max) == (2, 3)
    [edge] = one_edge("min = -3.9, max = -1.1").edges
    assert (edge.min, edge.max) == (-3, -2)


def test_a_gap_that_no_tick_fits_is_refused_by_name(one_edge):
    with pytest.raises(BadInput, match=r"edge b -> a: no whole number of ticks of 1 s is 0\.2 s to 0\.4 s"):
        one_edge('min = "200ms", max = "400ms"')


def test_a_negative_min_that_rounds_to_0_still_holds_and_still_does_not_order(one_edge):
    model = one_edge("min = -0.5, max = 4")
    assert [each.name for each in model.instructions] == ["a", "b"]
    assert [(e.source, e.target, e.min, e.max) for e in model.edges] == [("b", "a", None, 4), ("a", "b", None, 0)]


@pytest.mark.parametrize("ticks", [2**31 - 1, 2**29 - 1])
def test_long_bounds_in_a_chain_are_a_range_error(ticks, tmp_path, engine):
    edges = [("a", "b", f'min = "{ticks}ms"'), ("b", "c", f'min = "{ticks}ms"'), ("c", "d", "")]
    ran = fwdag("solve", saved(tmp_path / "m.toml", model_text(edges, dict.fromkeys("abcd", ""))), "--engine", engine)
    assert (ran.status, ran.out) == (2, "")
    assert "the limit of 2^29 - 1 ticks (536870.911 s at a tick of 0.001 s); use a longer tick" in ran.err


def test_a_time_argument_needs_a_tick_that_is_a_multiple_of_the_files(tmp_path):
    with pytest.raises(BadInput, match="--tick must be a multiple"):
        LoadedMission(saved(tmp_path / "m.toml", SHOT), 100_000)


def test_the_stated_ram_is_what_the_kernel_takes():
    def taken(solver):
        kernel = solver._kernel
        arrays = (kernel.instructions, kernel.edges, kernel.times, kernel.earliest, kernel.latest, kernel.bounds)
        core = 4 * _core.lib.fwdag_memory_words(len(kernel.times), len(kernel.edges) // 4)
        return core, core + 4 * sum(map(len, arrays))

    mission = LoadedMission(IMAGING).flight
    assert solver_memory(mission.models[0])[2:] == taken(Solver(mission.models[0], engine="native"))
    for each in (mission, LoadedMission(CASES.parent / "fixtures/v2/mission.toml").flight):
        assert planner_memory(each)[2:] == taken(Planner(each, engine="native").solver)


def test_what_inspect_prints_compiles_to_the_same_image(tmp_path):
    odd = (
        SHOT.replace("camera", 'c\\"é')
        .replace("models.shot", 'models."a b"')
        .replace('= "duration" }', '= "duration - 1s" }')
    )
    texts = [IMAGING.read_text(), odd, *(mission_text(random_model(random.Random(seed))) for seed in range(20))]
    every_key = (CASES.parent / "fixtures/v2/mission.toml").read_text()
    texts += [every_key, every_key.replace("X-band", r"e\u0301 \u007F \u009B \U000E0001")]
    for text in texts:
        assert fwdag("compile", saved(tmp_path / "m.toml", text), "-o", tmp_path / "image").status == 0
        printed = saved(tmp_path / "back.toml", fwdag("inspect", tmp_path / "image").out)
        assert LoadedMission(printed).image == (tmp_path / "image").read_bytes()


def test_inspect_as_json_and_of_a_damaged_image(tmp_path):
    written = fwdag("compile", IMAGING, "--tick", "1s", "-o", tmp_path / "image", "--json").json
    image = (tmp_path / "image").read_bytes()
    assert fwdag("inspect", tmp_path / "image", "--json").json == written
    assert (written["bytes"], written["tick_us"], written["models"][0]["edges"][0]["max"]) == (len(image), 10**6, 2)
    assert "compiled mission image" in fwdag("solve", tmp_path / "image").err
    ran = fwdag("inspect", saved(tmp_path / "bad", image[:20] + b"?" + image[21:]))
    assert (ran.status, ran.out) == (2, "")
    assert "bad: the image is damaged: its CRC is wrong (reason 23)" in ran.err


@pytest.mark.parametrize(("last", "warned"), [("", True), ("opcode = 3, ", False)])
def test_a_device_that_an_abort_could_not_switch_off_is_warned_of(tmp_path, last, warned):
    draws = {"arm": "opcode = 1, watts = 1", "fire": "opcode = 2, watts = 9", "spent": last + "watts = 0"}
    steps = {name: f'{text}, device = "pyro"' for name, text in draws.items()}
    mission = saved(tmp_path / "m.toml", model_text([("arm", "fire", "min = 1"), ("fire", "spent", "min = 1")], steps))
    ran = fwdag("solve", mission)
    assert (ran.status, "an abort before fire would leave pyro on" in ran.err) == (0, warned)


@pytest.mark.parametrize(
    ("start", "stop", "warned"),
    [
        ("", "", True),
        ("", ', undoes = "start"', False),
        (', device = "disk", watts = 1', ', device = "disk", watts = 0', False),
    ],
)
def test_a_fill_that_no_abort_would_stop_gets_a_warning(start, stop, warned, tmp_path):
    lines = [
        "[stores.memory]",
        'capacity = "99B"',
        "[models.m]",
        'edges = [{ from = "start", to = "stop", min = "1s" }]',
    ]
    lines.append(f'instructions.start = {{ opcode = 1, fills = {{ memory = "1B/s" }}{start} }}')
    lines.append(f"instructions.stop = {{ opcode = 2, fills = {{ memory = 0 }}{stop} }}")
    (tmp_path / "m.toml").write_text("\n".join(lines))
    ran = fwdag("solve", tmp_path / "m.toml")
    assert (ran.status, 'give stop undoes = "start"' in ran.err) == (0, warned)
