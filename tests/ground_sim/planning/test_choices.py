"""What `plan --optimize` takes, and what it says of the search's choice."""

import sys
from fractions import Fraction
from subprocess import run

import pytest

from ground_sim.cli import progress
from ground_sim.search import best
from tests.ground_sim.planning.survey import BEACON, outcomes
from tests.ground_sim.report.inputs import Page
from tests.ground_sim.running import fwdag, saved

# `greedy` takes the room of `a` and `b`. Its follower falls with it, and `never` contradicts itself.
TASKS = """id,priority,value,one_of,after_task,on,off
greedy,0,1,,,2031-03-01T00:00:05Z,
follower,0,0.5,,greedy,2031-03-01T00:10:00Z,
a,0,2,lake,,2031-03-01T00:00:00Z,
a2,0,1,lake,,2031-03-01T00:00:01Z,
b,0,1,,,2031-03-01T00:00:10Z,
never,0,1,,,2031-03-01T01:00:00Z,2031-03-01T01:00:01Z
"""


@pytest.fixture
def plan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved(tmp_path / "m.toml", BEACON)
    return lambda *options, tasks=TASKS: fwdag("plan", "m.toml", saved(tmp_path / "tasks.csv", tasks), *options)


def test_each_task_that_is_left_out_is_told_why_and_the_chosen_ones_replay(plan):
    ran = plan("--optimize", "--json", "--chosen", "chosen.csv", "--seed", 3)
    answer = ran.json
    assert list(outcomes(ran).values()) == ["rejected", "rejected", "scheduled", "alternative", "scheduled", "rejected"]
    assert (ran.status, answer["value"], answer["plain_value"], answer["interrupted"]) == (1, 3, 1.5, False)
    greedy, follower, *_, never = answer["tasks"]
    assert (sorted(greedy["competes_with"]), greedy["reason"][:17]) == (["a", "b"], "it competes with ")
    assert follower["reason"] == "it comes after greedy, which is not scheduled"
    assert never["reason"].endswith("9 s short")
    assert fwdag("plan", "m.toml", "chosen.csv", "--json").json["commands"] == answer["commands"]


def test_one_line_gives_the_requests_their_value_and_the_gain_and_the_report_the_choice(plan, tmp_path):
    line = "2 of 5 requests met, worth 3: 1.5 (100%) more than plain admission."
    printed = plan("--optimize", "--time-limit", "0.5s", "--report", "page.html").out
    assert (line in printed.splitlines(), "Left out greedy:\n  it competes with" in printed) == (True, True)
    shown = Page((tmp_path / "page.html").read_text())
    assert line in shown.text
    assert "Chosen 2 Task Value Request a 2 lake (1 of 2) b 1 " in shown.text
    assert "Left out 3 greedy left out it competes with" in shown.text


def test_a_gain_at_a_high_priority_is_a_gain_whatever_it_costs_below(plan):
    tasks = "id,priority,value,on\nx,1,1,2031-03-01T00:00:00Z\ny,1,2,2031-03-01T00:00:05Z\nz,0,9,2031-03-01T00:00:12Z"
    assert plan("--optimize", tasks=tasks).out.splitlines()[-1] == (
        "1 of 3 requests met, worth 2: 1 more at priority 1 than plain admission, which is worth 10 in all."
    )


def test_the_search_leaves_kept_tasks_alone(plan):
    plan("-o", "old.csv", tasks=TASKS.partition("follower")[0])
    ran = plan("--optimize", "--keep", "old.csv", "--chosen", "chosen.csv", "--json")
    assert [id for id, status in outcomes(ran).items() if status == "scheduled"] == ["greedy", "follower"]
    assert fwdag("plan", "m.toml", "chosen.csv", "--json").json["commands"] == ran.json["commands"]


def test_no_gain_and_an_interrupted_search_are_said(plan, monkeypatch):
    search = best.best_plan
    monkeypatch.setattr(best, "best_plan", lambda *args, **more: search(*args, **more)._replace(interrupted=True))
    ran = plan("--optimize", tasks="id,on\na,2031-03-01T00:00Z")
    assert (ran.status, ran.out.splitlines()[-2]) == (0, "1 of 1 request met, worth 1: the same as plain admission.")
    assert "interrupted" in ran.out.splitlines()[-1]


def test_one_alternative_stands_for_a_request_that_is_not_met(plan):
    rows = [f"{request}{n},{request},2031-03-01T00:00:0{n}Z" for request in "pq" for n in range(4)]
    lines = plan(
        "-o", "table.csv", tasks="\n".join(["id,one_of,on", "wall,,2031-03-01T00:00Z", *rows])
    ).out.splitlines()
    assert [line for line in lines if line.startswith("Rejected")] == [
        "Rejected p0, one of 4 alternatives for p:",
        "Rejected q0, one of 4 alternatives for q:",
        "Rejected 6 more tasks; --json and --report give each reason in full:",
    ]


@pytest.mark.parametrize(
    "options, cause",
    [
        ("--seed 0", "--seed: it needs --optimize"),
        ("--time-limit 1s", "--time-limit: it needs --optimize"),
        ("--chosen c.csv", "--chosen: it needs --optimize"),
        ("--optimize --time-limit 0", "more than 0"),
        ("--optimize --seed -1", "from 0 to"),
        ("--optimize --chosen tasks.csv", "one of the inputs"),
        ("--optimize --chosen c.xlsx", "it would hold CSV"),
        ("--optimize --chosen c.csv -o ./c.csv", "-o names this file too"),
        ("--optimize --chosen - --json", "cannot share standard output"),
        ("--from soon", "not a usable time"),
    ],
)
def test_bad_options_are_refused_before_the_search(options, cause, plan, tmp_path):
    ran = plan(*options.split())
    assert (ran.status, cause in ran.err) == (2, True), ran.err
    assert {path.name for path in tmp_path.iterdir()} == {"m.toml", "tasks.csv"}


@pytest.mark.parametrize("terminal, lines, end", [(True, 6, " \r"), (False, 2, "keeps it.\n")])
def test_progress_rewrites_a_terminal_s_line_and_is_sparing_with_a_log(terminal, lines, end, monkeypatch, capsys):
    now = [0]
    monkeypatch.setattr(progress, "monotonic", lambda: now[0])
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    with progress.Progress() as shown:
        for now[0] in range(7):
            shown.show(Fraction(5, 2), now[0] / 6)
    out, err = capsys.readouterr()
    assert (out, err.count("worth 2.5."), err.endswith(end), "100% done" in err) == ("", lines, True, True)


def test_plain_planning_and_solving_import_neither_the_search_nor_the_report(plan, tmp_path):
    saved(tmp_path / "tasks.csv", TASKS)
    program = (
        "import sys; from ground_sim.cli import main; main(['solve', 'm.toml']); main(['plan', 'm.toml', 'tasks.csv'])"
    )
    loaded = run(
        [sys.executable, "-c", f"{program}; print(*sys.modules)"], capture_output=True, text=True
    ).stdout.split()
    assert "ground_sim.planning.plans" in loaded
    assert [name for name in loaded if name.startswith(("ground_sim.search", "ground_sim.report", "numpy"))] == []
