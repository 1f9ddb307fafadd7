"""`fwdag plan --optimize`, as a user runs it."""

import csv
import os
import signal
from fractions import Fraction
from functools import partial

import pytest

from ground_sim.compiling.loading import LoadedMission
from ground_sim.planning.plans import plan
from ground_sim.search import annealing, best
from ground_sim.search.core import Pick
from tests.ground_sim.running import fwdag, model_text, saved
from tests.ground_sim.search import exhaustive, large_days, small_days
from tests.ground_sim.search.odd_days import odd_day
from tests.ground_sim.search.small_days import utc

SHOT = model_text(
    [("on", "off", 'exactly = "length"')],
    {"on": 'opcode = 1, device = "camera", watts = 2', "off": 'opcode = 2, device = "camera", watts = 0'},
    "shot",
    'parameters = { length = "time" }',
)
BLACKOUT = model_text(
    [("on", "off", 'exactly = "length"')],
    {"on": 'device = "camera", watts = 0', "off": 'device = "camera", watts = 0'},
    "blackout",
    'parameters = { length = "time" }',
)


@pytest.fixture(autouse=True)
def little_work(monkeypatch):
    monkeypatch.setattr(annealing, "_STEPS", 40_000)
    monkeypatch.setattr(annealing, "_CHILD_STEPS", 200)
    monkeypatch.setattr(best, "_ADMISSIONS", 8)


@pytest.fixture
def no_repair(monkeypatch):
    """So that only the C search can find a better plan."""
    monkeypatch.setattr(best, "_ADMISSIONS", 0)


def shots(folder, *rows, mission=SHOT, instruction="on"):
    """Each row is an id, the seconds between which it starts, its length, and a dict of other cells."""
    cells = [
        {"id": id, "model": "shot", instruction: utc(opens), instruction + "_latest": utc(closes), "length": length}
        | (more[0] if more else {})
        for id, opens, closes, length, *more in rows
    ]
    header = list(dict.fromkeys(name for row in cells for name in row))
    lines = [header, *([row.get(name, "") for name in header] for row in cells)]
    text = "".join(",".join(map(str, line)) + "\n" for line in lines)
    return saved(folder / "mission.toml", mission), saved(folder / "tasks.csv", text)


def optimized(folder, mission, tasks, *flags):
    """The answer, once its table has passed `check` and the chosen tasks have given the same table."""
    chosen, table = folder / "chosen.csv", folder / "table.csv"
    answer = fwdag("plan", mission, tasks, *flags, "--optimize", "--json", "--chosen", chosen, "-o", table).json
    assert fwdag("check", mission, tasks, table, *flags).status == 0
    again = fwdag("plan", mission, chosen, *flags, "--json")
    assert (again.status, again.json["commands"]) == (0, answer["commands"])
    return answer


def ids(answer):
    return list(dict.fromkeys(command["task"] for command in answer["commands"]))


def time_of(answer, id, name):
    return next(command["time"] for command in answer["commands"] if (command["task"], command["name"]) == (id, name))


def chosen_rows(folder):
    return {row["id"]: row for row in csv.DictReader((folder / "chosen.csv").read_text().splitlines())}


def at(seconds):
    return utc(seconds).replace("+00:00", ".000Z")


@pytest.mark.parametrize("seed", [0, 1, 2, 7, 9, 10, 11, 17, 20])
def test_the_c_search_finds_the_optimum_that_plain_planning_misses(seed, tmp_path, no_repair):
    day = small_days.small_day(seed)
    assert small_days.worth(day, ids(optimized(tmp_path, *small_days.write(day, tmp_path)))) == exhaustive.best_worth(
        day
    )


def test_the_repair_alone_improves_on_plain_planning(tmp_path, monkeypatch):
    monkeypatch.setattr(best, "simplify", lambda day: None)
    files = shots(tmp_path, ("long", 0, 0, 20), ("a", 0, 0, 10), ("b", 10, 10, 10, {"value": 2}))
    assert ids(optimized(tmp_path, *files)) == ["a", "b"]


def test_the_bench_executes_the_chosen_tasks_as_planned(tmp_path):
    mission, tasks, *conditions = large_days.week(tmp_path, orbits=3)
    answer = optimized(tmp_path, mission, tasks, *conditions)
    assert len(ids(answer)) > 32 and any(task.get("run") not in (None, task["id"]) for task in answer["tasks"])
    assert (
        fwdag("simulate", mission, tmp_path / "chosen.csv", *conditions, "--json").json["executed"]
        == answer["commands"]
    )


def test_a_higher_priority_outweighs_any_value_and_keeps_its_priority(tmp_path):
    rows = [("rich", 0, 0, 10, {"value": 10**9}), ("urgent", 5, 20, 10, {"priority": 1, "value": "0.001"})]
    assert ids(optimized(tmp_path, *shots(tmp_path, *rows))) == ["rich", "urgent"]
    assert chosen_rows(tmp_path)["urgent"]["priority"] == "1"
    rows[1] = ("urgent", 5, 9, 10, rows[1][4])
    assert ids(optimized(tmp_path, *shots(tmp_path, *rows))) == ["urgent"]


def test_less_energy_breaks_a_tie(tmp_path, no_repair):
    rows = [
        ("dear", 0, 0, 20, {"one_of": "r"}),
        ("cheap", 50, 50, 5, {"one_of": "r"}),
        ("idle", 90, 90, 5, {"value": 0}),
    ]
    assert ids(optimized(tmp_path, *shots(tmp_path, *rows))) == ["cheap"]


def test_a_task_that_is_left_out_is_told_its_rivals(tmp_path):
    files = shots(tmp_path, ("long", 0, 0, 20), ("a", 0, 0, 10), ("b", 10, 10, 10), ("far", 99, 99, 10))
    left_out = next(task for task in optimized(tmp_path, *files)["tasks"] if task["id"] == "long")
    assert "competes with a and b" in left_out["reason"]


def test_a_chosen_task_keeps_the_end_of_its_window(tmp_path):
    optimized(tmp_path, *shots(tmp_path, ("loose", 0, 60, 10), ("fixed", 5, 5, 10)))
    assert [chosen_rows(tmp_path)["loose"][name] for name in ("on", "on_latest")] == [at(15), at(60)]


def test_kept_tasks_stay_and_nothing_new_starts_before_from(tmp_path, no_repair):
    mission, old = shots(tmp_path, ("old", 20, 90, 10))
    assert fwdag("plan", mission, old, "-o", tmp_path / "kept.csv").status == 0
    rows = [("old", 20, 90, 10), ("long", 0, 30, 20), ("a", 0, 30, 5, {"after_task": "old"}), ("b", 0, 35, 5)]
    answer = optimized(tmp_path, *shots(tmp_path, *rows), "--keep", tmp_path / "kept.csv", "--from", utc(16))
    assert [time_of(answer, id, "on") for id in ("old", "a", "b")] == [at(20), at(30), at(35)]


def test_a_task_with_no_commands_is_not_traded_for_value(tmp_path):
    rows = [("dark", 0, 0, 20, {"model": "blackout"}), ("rich", 5, 5, 5, {"value": 9}), ("long", 30, 30, 20)]
    files = shots(tmp_path, *rows, ("a", 30, 30, 10), ("b", 40, 40, 10), mission=SHOT + BLACKOUT)
    assert ids(optimized(tmp_path, *files)) == ["a", "b"]


def test_a_fallback_and_a_short_edge_are_taken_only_where_they_make_room(tmp_path):
    steps = {"on": 'opcode = 1, device = "camera", watts = 2', "off": 'opcode = 2, device = "camera", watts = 0'}
    head = 'parameters = { length = "time" }\nfallback = "brief"'
    mission = model_text([("on", "off", 'min = "length", max = "30s", prefer = "long"')], steps, "shot", head)
    mission += model_text([("on", "off", 'exactly = "2s"')], steps, "brief")
    rows = [("squeezed", 0, 0, 10), ("shortened", 5, 5, 10), ("free", 25, 25, 10)]
    answer = optimized(tmp_path, *shots(tmp_path, *rows, mission=mission))
    assert [task["model"] for task in answer["tasks"]] == ["brief", "shot", "shot"]
    assert [time_of(answer, id, "off") for id in ids(answer)] == [at(2), at(25), at(55)]


def test_the_margin_is_given_up_only_for_value(tmp_path, no_repair):
    steps = {
        "on": 'opcode = 1, device = "camera", watts = 2',
        "go": "opcode = 3",
        "off": 'opcode = 2, device = "camera"',
    }
    edges = [("on", "go", 'min = "2s", max = "10s"'), ("go", "off", 'exactly = "length"')]
    mission = 'margin = "3s"\n' + model_text(edges, steps, "shot", 'parameters = { length = "time" }').replace(
        '"camera" }', '"camera", watts = 0 }'
    )
    rows = [("late", 10, 60, 10), ("a", 10, 10, 10), ("b", 22, 22, 10)]
    answer = optimized(tmp_path, *shots(tmp_path, *rows, mission=mission, instruction="go"))
    assert [time_of(answer, id, "on") for id in ("a", "b", "late")] == [at(5), at(20), at(32)]
    assert time_of(answer, "late", "go") == at(37)


def test_a_limit_that_breaks_with_no_task_still_leaves_the_rest_of_the_day(tmp_path, no_repair):
    mission = '[power]\nidle = 1\nsolar = 5\nbattery = "100J"\nfloor = "50J"\n' + SHOT
    files = shots(
        tmp_path, ("dark", 9, 9, 5), ("long", 200, 200, 20), ("a", 200, 200, 10), ("b", 210, 210, 10), mission=mission
    )
    rows = f"kind,name,start,end,value\nlevel,battery,{utc(0)},,100J\nsun,,{utc(70)},{utc(300)},\n"
    assert ids(optimized(tmp_path, *files, "--conditions", saved(tmp_path / "sun.csv", rows))) == ["a", "b"]


def test_with_no_conditions_the_idle_draw_counts_from_the_first_chosen_task(tmp_path, no_repair):
    mission = '[power]\nidle = 1\nbattery = "100J"\n' + SHOT
    files = shots(tmp_path, ("early", 0, 0, 5), ("a", 500, 500, 10), ("b", 510, 510, 10), mission=mission)
    assert ids(optimized(tmp_path, *files)) == ["a", "b"]


@pytest.mark.parametrize("seed", range(6))
def test_on_odd_models_the_table_is_sound_and_no_worse_than_plain(seed, tmp_path):
    files = odd_day(tmp_path, seed, 10)
    tasks = LoadedMission(files[0]).read_tasks(files[1])
    found, plain = (
        [sum(task.value for task in tasks if task.id in ids(answer) and task.priority == rank) for rank in (1, 0)]
        for answer in (optimized(tmp_path, *files), fwdag("plan", *files, "--json").json)
    )
    assert found >= plain


@pytest.mark.parametrize("tick, apart", [("1us", 30 * 86400), ("1us", 900 * 86400), ("1s", 900 * 86400)])
def test_days_of_any_length_and_values_of_any_size(tick, apart, tmp_path):
    mission = f'tick = "{tick}"\n[power]\nbattery = "900000Wh"\n' + SHOT.replace("watts = 2", "watts = 30000")
    rows = [("long", 0, 0, 20), ("a", 0, 0, 10, {"value": "0.000000007"}), ("b", 10, 10, 10, {"value": 10**12})]
    assert ids(optimized(tmp_path, *shots(tmp_path, *rows, ("far", apart, apart, 1), mission=mission))) == [
        "a",
        "b",
        "far",
    ]


def test_the_same_seed_gives_the_same_table(tmp_path):
    files = large_days.equal(tmp_path)
    first, second, other = (fwdag("plan", *files, "--optimize", "--seed", seed, "--json").json for seed in (3, 3, 4))
    assert first["commands"] == second["commands"] != other["commands"]
    assert first["value"] > fwdag("plan", *files, "--json").json["value"]


def test_a_wrong_proposal_costs_value_but_gives_no_wrong_table(tmp_path, monkeypatch, no_repair):
    table_of = best.table_of

    def all_at_once(day, shapes, _):
        return table_of(day, shapes, [Pick(n, shape.grant.times[shape.anchor], None) for n, shape in enumerate(shapes)])

    monkeypatch.setattr(best, "table_of", all_at_once)
    files = small_days.write(small_days.small_day(0), tmp_path)
    assert optimized(tmp_path, *files)["value"] >= fwdag("plan", *files, "--json").json["value"]


@pytest.mark.parametrize("ending", ["ctrl-c", "deadline"])
def test_a_search_that_is_cut_short_keeps_its_best_so_far(ending, tmp_path, monkeypatch):
    monkeypatch.setattr(annealing, "_STEPS", 10**10)  # It would take hours.
    monkeypatch.setattr(annealing, "_MOST_STEPS", 10**12)
    mission, tasks = large_days.equal(tmp_path)
    mission, usual, told = LoadedMission(mission), signal.getsignal(signal.SIGINT), []

    def progress(value, share):
        told.append(value)
        if len(told) == 1:
            os.kill(os.getpid(), signal.SIGINT)

    deadline = 0 if ending == "deadline" else None
    found = best.best_plan(
        partial(plan, mission),
        mission.read_tasks(tasks),
        deadline=deadline,
        progress=None if deadline == 0 else progress,
    )
    assert found.interrupted == (ending == "ctrl-c") and signal.getsignal(signal.SIGINT) is usual
    assert found.plan.value >= max(told[:1], default=Fraction()) and found.plan.value >= found.plain.value
    assert not found.plan.verdict.violations


def test_a_day_in_which_nothing_fits(tmp_path):
    answer = fwdag("plan", *shots(tmp_path, ("a", 0, 0, 5)), "--from", utc(9), "--optimize", "--json").json
    assert (answer["commands"], answer["tasks"][0]["status"]) == ([], "rejected")
