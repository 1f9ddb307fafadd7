"""The judge alone, on what made-up services sent. No flight code runs here."""

import ast
from pathlib import Path

import pytest

from ground_sim.bench import judging
from ground_sim.bench.judging.evidence import (
    Evidence,
    Moment,
    Outcome,
    Placing,
    Reading,
    Request,
    Story,
    Version,
    World,
)
from ground_sim.bench.judging.judge import judge
from ground_sim.bench.trace import Sent, Spell
from ground_sim.clock import MILLISECOND, SECOND
from ground_sim.compiling.loading import LoadedMission
from ground_sim.records import Row, SourceCondition, SourceTask

T0 = 1_893_456_000 * SECOND
MISSION = """
[power]
battery = "1000kJ"

[models.burn]
edges = [{ from = "preheat", to = "fire", min = "60s" }, { from = "fire", to = "close", min = "5s" }]
[models.burn.instructions]
preheat = { opcode = 1, device = "thruster", watts = 30 }
fire = { opcode = 1, device = "thruster", watts = 9 }
close = { opcode = 1, device = "thruster", watts = 0 }

[models.bake]
edges = [
  { from = "oven_on", to = "oven_off", min = "600s" },
  { from = "oven_on", to = "tx_on" },
  { from = "tx_on", to = "tx_off", min = "length" },
]
parameters = { length = "time" }
[models.bake.instructions]
oven_on = { opcode = 1, device = "oven", watts = 30 }
oven_off = { opcode = 1, device = "oven", watts = 0 }
tx_on = { opcode = 1, device = "tx", watts = 9 }
tx_off = { opcode = 1, device = "tx", watts = 0 }

[models.shot]
edges = [
  { from = "standby", to = "on", min = "1s", max = "9s" },
  { from = "on", to = "open", exactly = "1s" },
  { from = "open", to = "shut", min = "length" },
  { from = "shut", to = "dark", min = "2s" },
  { from = "dark", to = "rest", min = "3s" },
  { from = "rest", to = "off", min = "1s" },
]
parameters = { length = "time" }
[models.shot.instructions]
standby = { opcode = 1, device = "camera", watts = 5 }
on = { opcode = 1, device = "camera", watts = 50 }
open = { opcode = 1 }
shut = { opcode = 1, undoes = "open" }
dark = { opcode = 1 }
rest = { opcode = 1, device = "camera", watts = 5 }
off = { opcode = 1, device = "camera", watts = 0 }
"""
PLANS = {
    "burn": "preheat 0, fire 60, close 65",
    "bake": "oven_on 0, tx_on 0, oven_off 600, tx_off 700",
    "shot": "standby 0, on 1, open 2, shut 702, dark 704, rest 707, off 708",
}


def at(time):
    return T0 + round(float(time) * 1000) * MILLISECOND


def steps(text):
    """ "on 1, off! 2" is `on` at 1 s, and an `off` that fails at 2 s."""
    return [
        (name.rstrip("!"), at(time), "!" not in name) for name, time in map(str.split, filter(None, text.split(",")))
    ]


@pytest.fixture(scope="module")
def mission(tmp_path_factory):
    path = tmp_path_factory.mktemp("judge") / "m.toml"
    path.write_text(MISSION)
    return LoadedMission(path).source


def story(model, state="done", cause="", stopped=None, *, id="t", start=0, window=0, priority=0, repeats=0, note=""):
    times = {(id, name): time + start * SECOND for name, time, _ in steps(PLANS[model])}
    pins = {steps(PLANS[model])[0][0]: (at(start), at(start + window))}
    task = SourceTask(id, model, pins, {"length": 700 * SECOND}, priority)
    told = Story(task, Request(at(-100), at(-100)), cause)
    if state != "refused":
        told.outcome, told.ended = Outcome(model, state, repeats=repeats, note=note), at(start + 800)
        told.versions = [Version(at(-100), Placing(model, (id,), times, Moment(at(-100))))]
    if stopped is not None:
        told.stopped = Moment(at(stopped))
        told.cancel = Request(at(stopped), at(stopped)) if cause == "cancelled" else None
    return told


def sent(told, text):
    return [Sent(Row(time, told.task.id, told.task.model, name, 1, ()), works, 0) for name, time, works in steps(text)]


def found(mission, stories, commands, spells=(), *, limits=False, **more):
    mission = mission if limits else mission._replace(power=None)
    stories = {each.task.id: each for each in stories}
    verdict = judge(Evidence(mission, MILLISECOND, stories, commands, list(spells), capacity=8, **more))
    return "; ".join(each.message for each in verdict.violations)


@pytest.mark.parametrize(
    ("model", "cancel", "commands", "finding"),
    [
        ("burn", 10, "preheat 0, close 10", ""),
        ("burn", 10, "preheat 0, fire 60, close 65", "sent fire, which undoes nothing"),
        ("burn", 10, "preheat 0, close 65", "sent close 55 s after it could"),
        ("burn", 10, "preheat 0", "did not send close"),
        ("burn", 61, "preheat 0, fire 60, close 65", ""),
        ("burn", 61, "preheat 0, fire 60, close 61", "sent close 4 s too soon"),
        ("bake", 1, "oven_on 0, tx_on 0, tx_off 1, oven_off 600", ""),
        ("bake", 1, "oven_on 0, tx_on 0, oven_off 600, tx_off 600", "sent tx_off 599 s after it could"),
        ("bake", 1, "oven_on 0, tx_on 0, tx_off 1, oven_off 1", "sent oven_off 599 s too soon"),
        ("shot", 0.5, "standby 0, off 0.5", ""),
        ("shot", 0.5, "standby 0, rest 0.5, off 1.5", "sent rest, which undoes nothing"),
        ("shot", 1.5, "standby 0, on 1, rest 1.5, off 2.5", ""),
        ("shot", 1.5, "standby 0, on 1, off 1.5", "did not send rest"),
        ("shot", 9, "standby 0, on 1, open 2, shut 9, rest 14, off 15", ""),
        ("shot", 9, "standby 0, on 1, open 2, rest 9, off 10", "did not send shut"),
        ("shot", 9, "standby 0, on 1, open 2, shut 9, rest 12, off 13", "sent rest 2 s too soon"),
        ("shot", 9, "standby 0, on 1, open 2, rest 10, shut 10, off 11", "sent rest before shut"),
        ("shot", 9, "standby 0, on 1, open 2, shut 9, dark 11, rest 14, off 15", "sent dark, which undoes nothing"),
        ("shot", 9, "standby 0, on 1, open 2, shut! 9, shut 10, rest 15, off 16", ""),
        ("shot", 9, "standby 0, on 1, open 2, shut! 9, rest 14, off 15", "shut was given up after 1 of 5"),
        ("shot", 9, "standby 0, on 1, open 2, shut 9, shut 10, rest 15, off 16", "shut is repeated"),
    ],
)
def test_an_abort_sends_what_the_mission_declares_in_order_and_at_once(mission, model, cancel, commands, finding):
    told = story(model, "aborted", "cancelled", cancel, repeats=1)
    words = found(mission, [told], sent(told, commands))
    assert finding in words if finding else not words


def test_a_command_that_failed_is_undone_and_nothing_else_follows(mission):
    told = story("shot", "aborted", "command_failed", 2)
    assert not found(mission, [told], sent(told, "standby 0, on 1, open! 2, shut 2, rest 7, off 8"))
    assert "did not send shut" in found(mission, [told], sent(told, "standby 0, on 1, open! 2, rest 2, off 3"))
    assert "nothing caused" in found(mission, [told], sent(told, "standby 0, on 1, open 2, shut 2, rest 7, off 8"))


def test_only_what_was_done_to_the_computer_or_its_share_of_work_excuses_a_wait(mission):
    told = story("burn", "aborted", "cancelled", 10)
    commands = sent(told, "preheat 0, close 14")
    assert not found(mission, [told], commands, [Spell("reset", at(10), at(14))])
    erases = [Spell("erase", at(10 + 0.4 * count), at(10.4 + 0.4 * count)) for count in range(10)]
    assert "after it could" in found(mission, [told], commands, erases)


def test_a_late_task_may_abort_only_if_it_has_no_schedule_left(mission):
    for time, finding in ((8, "though it had a schedule with on"), (10, "")):
        told = story("shot", "aborted", "late", time)
        words = found(mission, [told], sent(told, f"standby 0, off {time}"), [Spell("late", at(1), at(time))])
        assert finding in words if finding else not words
    assert "on was due at" in found(mission, [told], sent(told, "standby 0, off 10"))


@pytest.mark.parametrize(("state", "cause"), [("refused", "device_held"), ("dropped", "displaced")])
def test_a_task_may_be_turned_away_only_if_it_fits_nowhere(mission, state, cause):
    rival = story("burn", id="rival", priority=1)
    for window, needless in ((60, False), (70, True)):
        told = story("burn", state, cause, -100 if state == "dropped" else None, window=window, note="rival")
        assert ("had a schedule" in found(mission, [rival, told], sent(rival, PLANS["burn"]))) == needless


def test_a_lower_task_that_has_not_started_is_no_reason_to_refuse(mission):
    rival = story("burn", id="rival", priority=-1)
    assert "had a schedule" in found(
        mission, [rival, story("burn", "refused", "device_held")], sent(rival, PLANS["burn"])
    )


def test_a_level_past_its_limit_must_be_forced_and_reported(mission):
    """The burn takes 1,845 J."""
    told = story("burn")
    commands = sent(told, PLANS["burn"])

    def words(joules, **more):
        charge = [SourceCondition("level", "battery", at(-50), at(-50), joules * 1000)]
        return found(mission, [told], commands, limits=True, conditions=charge, **more)

    assert not words(1845)
    assert "did not report it" in words(1844)
    assert "it was let start" in words(1844, alarms=[(at(-10), "battery")])
    assert "by 184.5 J at the worst" in words(1845, world=World(draw=1.1))
    low = [Reading(at(30), "battery", 100_000)]
    assert "by what the service knew" in words(9000, readings=low, upsets=low)
    assert not words(9000, readings=low, upsets=low, alarms=[(at(30), "battery")])


def test_a_task_may_be_shed_only_if_a_limit_would_break(mission):
    told = story("burn", "dropped", "shed", -20)
    for joules, needless in ((1800, False), (1900, True)):
        reading = [Reading(at(-20), "battery", joules * 1000)]
        assert ("every limit held" in found(mission, [told], [], limits=True, readings=reading)) == needless


def test_the_judge_imports_nothing_of_the_flight_software():
    allowed = ("ground_sim.bench.judging", "ground_sim.bench.trace", "ground_sim.checking", "ground_sim.clock")
    for path in Path(judging.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            names = [node.module] if isinstance(node, ast.ImportFrom) else []
            names += [each.name for each in node.names] if isinstance(node, ast.Import) else []
            for name in (name for name in names if name.startswith(("flight", "ground_sim"))):
                assert name.startswith((*allowed, "ground_sim.records")), (path.name, name)
