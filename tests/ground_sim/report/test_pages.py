import pytest

from flight import reasons
from ground_sim.bench.campaign import simulate
from ground_sim.bench.faults import Faults
from ground_sim.bench.judging.evidence import Outcome
from ground_sim.checking.verdict import Violation
from ground_sim.clock import SECOND
from ground_sim.compiling.loading import LoadedMission
from ground_sim.planning.solving import solve
from ground_sim.report import page
from ground_sim.report.planned import plan_page
from ground_sim.report.simulated import simulation_page
from ground_sim.report.solved import solve_page
from ground_sim.wording.rejections import reason_text
from tests.ground_sim.planning import survey
from tests.ground_sim.report.inputs import HEADER, HOSTILE, IMAGING, THREE, Page, chain, hostile_plan, planned, regular
from tests.ground_sim.running import CASES, fwdag, model_text, saved


def solved(path, model, values=None, **options):
    mission = LoadedMission(path)
    return Page(solve_page(mission, solve(mission, model, values or {}, **options)))


def test_a_plan_gives_its_verdict_first_then_each_rejection(tmp_path):
    plan = planned(tmp_path, THREE)
    shown = Page(plan_page(plan))
    assert shown.of("h1") == ["2 of 3 tasks scheduled; the checker found no violation"]
    assert shown.tone == "warning"
    assert shown.text.index("2 of 3") < shown.text.index(reason_text(plan, "second")) < shown.text.index("Timeline")
    assert [lane["device"] for lane in shown.data["lanes"]] == ["camera", "recorder", None]


def test_energy_is_summed_by_device_and_a_handover_is_no_peak(tmp_path):
    shown = Page(plan_page(planned(tmp_path, THREE)))
    assert f"camera {120 * (44 + 74):,.3f} J" in shown.text
    assert f"recorder {30 * (37.75 + 67.75):,.3f} J" in shown.text
    assert shown.figures["Peak power"] == "150 W"


def test_a_command_has_its_time_and_its_zone(tmp_path):
    first = Page(plan_page(planned(tmp_path, THREE))).task("first")
    assert first["start"] == 588_000_000
    assert first["steps"][:3] == [0, 28_000_000, 0]  # camera_on could be 28 s sooner, and no later
    assert None in first["steps"]  # recorder_off has no latest time


def test_violations_are_listed_and_turn_the_verdict(tmp_path):
    plan = planned(tmp_path, THREE[:1])
    plan.verdict.violations.append(Violation("edge", "first", "a gap is too short"))
    shown = Page(plan_page(plan))
    assert (shown.tone, shown.figures["Violations"]) == ("bad", "1")
    assert "first edge a gap is too short" in shown.text


def test_no_tasks_make_a_page_with_no_script(tmp_path):
    shown = Page(plan_page(planned(tmp_path, [])))
    assert shown.of("h1")[0].startswith("0 of 0 tasks")
    assert shown.data is None
    assert (shown.edges("rigid"), shown.edges("flexible")) == (2, 5)


def test_the_paper_s_conflict_is_marked_beside_its_fallback():
    shown = solved(IMAGING, "imaging", {"duration": 30_000})
    assert shown.of("h1") == ["Model imaging has no schedule; its fallback imaging_standby is solved"]
    assert (shown.edges("late"), shown.edges("early"), shown.edges("rigid")) == (3, 2, 2)
    assert shown.figures["Energy"] == "14.05 kJ"


@pytest.mark.parametrize(
    ("case", "algorithm", "verdict", "marked"),
    [
        ("hidden_conflict", "exact", "has no schedule: it is 5 s short", 3),
        ("dead_end", "two-pass", "reach a dead end", 0),
        ("rigid", "critical-path", "break 1 bound", 1),
    ],
)
def test_a_solve_that_fails_says_how(case, algorithm, verdict, marked):
    shown = solved(CASES / f"{case}.toml", case, algorithm=algorithm)
    assert verdict in shown.of("h1")[0]
    assert (shown.tone, shown.edges("marked")) == ("bad", marked)


def test_a_plan_marks_why_a_task_took_the_fallback(tmp_path):
    shown = Page(plan_page(planned(tmp_path, [["a", "imaging", 0, 30, "2030-01-01T01:00:00Z"]], IMAGING)))
    assert "that of task a. No schedule: via antenna_on" in shown.text
    assert shown.edges("marked") == 5


def test_a_conflict_of_pins_runs_through_the_clock(tmp_path):
    shown = Page(plan_page(planned(tmp_path, [[*THREE[0], "2030-01-01T00:09:59Z"]], header=[*HEADER, "camera_on"])))
    assert {"the clock", "from 2030-01-01T00:09:59.000Z", "until 2030-01-01T00:10:00.000Z"} <= set(shown.of("text"))
    assert (shown.edges("late"), shown.edges("early")) == (2, 1)


def test_names_stay_text_and_nothing_is_fetched(tmp_path):
    shown = Page(plan_page(hostile_plan(tmp_path)))
    tags = [tag for tag, _ in shown.tags]
    assert (tags.count("script"), tags.count("img"), tags.count("a")) == (3, 0, 0)
    assert {task[0] for task in shown.data["tasks"]} == set(HOSTILE) <= set(shown.of("text"))
    assert [each[key] for _, each in shown.tags for key in ("src", "href") if key in each] == ["data:,"]


def test_a_model_of_thousands_is_drawn_in_part_and_says_so(tmp_path):
    names = [f"i{n}" for n in range(2100)]
    shown = solved(chain(tmp_path, names), "m")
    assert "this is 120 of 2,100 nodes and 119 of 2,099 edges" in shown.text
    assert "they share rows" in shown.text
    assert "lines left out" in shown.text
    assert len(shown.task("m")["steps"]) == 3 * len(names)


def test_a_conflict_is_drawn_however_deep_it_lies(tmp_path):
    edges = [(f"i{n}", f"i{n + 1}", "min = 1") for n in range(300)] + [("i297", "i300", "max = 2")]
    shown = solved(saved(tmp_path / "m.toml", model_text(edges, {f"i{n}": "" for n in range(301)})), "m")
    assert (shown.edges("late"), shown.edges("early")) == (3, 1)


def test_a_long_list_of_rejections_is_cut_but_no_reason_is_lost(tmp_path, monkeypatch):
    monkeypatch.setattr(page, "MOST_FINDINGS", 2)
    shown = Page(plan_page(planned(tmp_path, [[f"t{n}", *THREE[0][1:]] for n in range(5)])))
    assert "These are the first 2." in shown.text
    assert shown.text.count("task t0 holds") < sum(task[4].count("task t0 holds") for task in shown.data["tasks"])
    assert "task t0 holds" in shown.task("t4")["reason"]


def test_a_run_shows_planned_against_executed(tmp_path):
    result = simulate(planned(tmp_path, regular(3)), faults=Faults(jitter=SECOND // 100), seed=1)
    shown = Page(simulation_page(result))
    assert (shown.of("h1"), shown.tone) == (["3 of 3 tasks done; the checker found no violation"], "good")
    task = shown.task("strip-1")
    lateness = [
        time - task["steps"][3 * index] for index, time in zip(task["sent"][::3], task["sent"][1::3], strict=True)
    ]
    assert len(lateness) == 8
    assert 0 <= min(lateness) < max(lateness) <= 10_000
    assert f"{result.devices['camera'].energy_j:,.3f} J" in shown.text


def test_a_run_gives_the_reason_of_each_task_that_did_not_end(tmp_path):
    result = simulate(planned(tmp_path, THREE[:2]), faults=Faults(failed_commands=1))
    shown = Page(simulation_page(result))
    assert (shown.figures["Aborted"], shown.figures["Rejected"], shown.tone) == ("1", "1", "warning")
    assert f"first aborted {result.executed[result.failed[0]].name} failed" in shown.text
    assert f"second rejected {result.rejections['second']}" in shown.text
    assert shown.task("first")["sent"][2::3].count(0) == 1


def test_a_displaced_task_names_the_one_that_took_its_place(tmp_path):
    result = simulate(planned(tmp_path, THREE[:2]))
    result.outcomes["second"] = Outcome("strip", "dropped", reasons.DISPLACED, note="first")
    assert "second displaced task first displaced it" in Page(simulation_page(result)).text


def surveyed(folder, command="plan", *options, **files):
    ran = fwdag(command, *survey.files(folder, **files), "--report", folder / "page.html", *options)
    assert ran.status < 2, ran.err
    return Page((folder / "page.html").read_text())


def test_a_plan_shows_its_levels_against_their_limits_with_sunlight_blocks_and_runs(tmp_path):
    shown = surveyed(tmp_path)
    battery, memory = shown.data["levels"]
    assert (battery["unit"], battery["limit"], min(amount for _, amount in battery["planned"])) == ("Wh", 4, 6.086667)
    assert (memory["unit"], memory["limit"], max(amount for _, amount in memory["planned"])) == ("GB", 2, 1.6)
    assert shown.data["sun"] == [[0, 1500e6, 10], [3900e6, 5400e6, 10]]
    assert (shown.data["blocks"], shown.data["runs"]) == ([[1800e6, 2100e6, 0]], [["a", "b", "c"]])
    assert (shown.figures["Least charge"], shown.figures["Fullest store"], shown.tone) == ("6.087 Wh", "80%", "good")
    assert (shown.figures["Energy of devices"], shown.figures["Peak power"]) == (
        "13.61 kJ",
        "38 W",
    )  # 178 s at 36 W, 240 s at 30 W
    assert "close if open went out" in shown.text


def test_a_task_shows_its_typed_values_its_links_and_its_least_slack(tmp_path):
    shown = surveyed(tmp_path, tasks=[*survey.TASKS, survey.image("odd", "00:45:00", file="</script><b>")])
    lake = shown.task("lake_2")
    assert lake["request"][:6] == [
        "value 2.5",
        "for request lake",
        "roll 0",
        'file "a.raw"',
        "gain 0.1",
        "mode narrow (2)",
    ]
    assert (lake["slack"], shown.task("c")["slack"]) == ([2_000_000, "slew"], [2_000_000, "slew of a"])
    assert (shown.task("lake_3")["status"], shown.task("lake_3")["reason"]) == ("alternative", "")
    assert shown.task("b")["steps"][::3] == [None, 0, 8_000_000, 28_000_000, None]
    assert 'file "</script><b>"' in shown.task("odd")["request"]
