"""Tables that are just valid and just not, in small models. Times are in seconds."""

import pytest

from ground_sim.checking.checker import check
from ground_sim.clock import SECOND
from ground_sim.compiling.loading import LoadedMission
from ground_sim.records import Row, SourceTask
from tests.ground_sim.running import model_text, saved

PAIR = {"a": "opcode = 1", "b": "opcode = 1"}


@pytest.fixture
def kinds(tmp_path):
    def judge(text, times, model="m", values=None, **options):
        mission = LoadedMission(saved(tmp_path / "m.toml", text)).source
        rows = [Row(time * SECOND, "t", model, name, 1, ()) for name, time in times.items()]
        verdict = check(mission, [SourceTask("t", "m", {}, values or {})], rows, **options)
        return sorted(each.kind for each in verdict.violations)

    return judge


@pytest.mark.parametrize(("head", "wanted"), [('fallback = "n"', []), ("", ["model", "model"])])
def test_a_task_may_use_another_model_only_as_a_fallback(kinds, head, wanted):
    text = model_text([("a", "b", "")], PAIR, head=head) + model_text([("a", "b", "")], PAIR, name="n")
    assert kinds(text, {"a": 0, "b": 1}, model="n") == wanted


@pytest.mark.parametrize(("gap", "wanted"), [(7, ["edge"]), (8, []), (12, []), (13, ["edge"])])
def test_a_gap_may_miss_its_parameter_by_the_tolerance_on_each_side(kinds, gap, wanted):
    text = model_text([("a", "b", 'exactly = "d"')], PAIR, head='parameters = { d = "time" }')
    assert kinds(text, {"a": 0, "b": gap}, values={"d": 10 * SECOND}, tolerance=2 * SECOND) == wanted


@pytest.mark.parametrize(("gap", "wanted"), [(7, ["marker"]), (8, []), (12, []), (13, ["marker"])])
def test_the_tolerance_reaches_through_a_marker(kinds, gap, wanted):
    text = model_text([("a", "x", "exactly = 5"), ("x", "b", "exactly = 5")], PAIR | {"x": ""})
    assert kinds(text, {"a": 0, "b": gap}, tolerance=2 * SECOND) == wanted


def test_an_aborted_task_keeps_its_order_across_ticks(kinds):
    assert kinds(model_text([("a", "b", "")], PAIR), {"b": 0, "a": 9}, aborted={"t"}) == ["order"]


def test_a_device_that_a_marker_switches_off_is_not_left_on(kinds):
    steps = {"a": 'opcode = 1, device = "d", watts = 1', "x": 'device = "d", watts = 0'}
    assert kinds(model_text([("a", "x", "min = 5")], steps), {"a": 0}) == []


@pytest.mark.parametrize(("most", "wanted"), [(2, []), (1, ["marker"])])
def test_markers_that_no_command_confines_must_still_agree(kinds, most, wanted):
    edges = [("a", "x", ""), ("x", "y", "min = 1"), ("y", "z", "min = 1"), ("x", "z", f"max = {most}")]
    assert kinds(model_text(edges, {"a": "opcode = 1", "x": "", "y": "", "z": ""}), {"a": 0}) == wanted


@pytest.mark.parametrize(
    ("off", "tolerance", "wanted"), [(10, 0, []), (11, 0, ["overlap"]), (12, 2, []), (13, 2, ["overlap"])]
)
def test_a_marker_may_wait_within_the_tolerance_for_a_late_release(tmp_path, off, tolerance, wanted):
    steps = {"on": 'opcode = 1, device = "d", watts = 1', "off": 'opcode = 1, device = "d", watts = 0'}
    text = model_text([("on", "off", "")], steps)
    text += model_text([("on", "off", "exactly = 10")], steps | {"on": 'device = "d", watts = 1'}, name="n")
    mission = LoadedMission(saved(tmp_path / "m.toml", text)).source
    sent = [(0, "a", "m", "on"), (off, "a", "m", "off"), (20, "b", "n", "off")]
    rows = [Row(time * SECOND, *names, 1, ()) for time, *names in sent]
    tasks = [SourceTask("a", "m", {}, {}), SourceTask("b", "n", {}, {})]
    assert [each.kind for each in check(mission, tasks, rows, tolerance=tolerance * SECOND).violations] == wanted
