"""Proof that the fault campaign can fail: the service is broken on purpose, and the judge must say how."""

from itertools import pairwise

import pytest

from flight import Refusal, reasons
from flight.planning.shedding import HOLDS, MENDED, Shedding
from flight.service import abort, admission, dispatcher, timekeeper
from flight.service.abort import Abort
from flight.service.dispatcher import Dispatcher
from flight.service.recorder import Recorder
from tests.ground_sim.bench import scenarios
from tests.ground_sim.bench.test_days import CUBESAT
from tests.ground_sim.bench.test_simulate import run

SCHEDULE, SHUTDOWNS, MAKE_ROOM = Abort.schedule, abort.shutdowns, admission.make_room
SETTLE, SAVE, MEND = Dispatcher.settle, Recorder.save, Shedding.mend


def an_hour_late(self, grant, done, now):
    """At the finest tick of the scenarios."""
    self.begins = getattr(self, "begins", now + 3_600_000)
    return SCHEDULE(self, grant, done, max(now, self.begins))


def displace_every_lower_task(placer, trial, task, now):
    grant = yield from MAKE_ROOM(placer, trial, task, now)
    for id, other in list(trial.grants.items()):
        if other.task.priority < task.priority and len(other.tasks) == 1 and id not in trial.started:
            trial.remove(other)
            trial.dropped.append((other.task, reasons.DISPLACED, task.id))
    return grant


def refuse_two_ids(placer, trial, task, now):
    if task.id in ("t1", "t2"):
        raise Refusal(reasons.DEVICE_HELD, "no gap")
    return MAKE_ROOM(placer, trial, task, now)


def guess_from_watts(model, done):
    """Whatever draws less than the instruction before it on a device that was taken."""
    left = SHUTDOWNS(model, done)
    for indices in model.devices.values():
        for before, index in pairwise(indices):
            if done >> indices[0] & 1 and model.instructions[index].milliwatts < model.instructions[before].milliwatts:
                left |= 1 << index
    return left & ~done


def only_on_devices(model, done):
    return SHUTDOWNS(model, done) & sum(1 << index for indices in model.devices.values() for index in indices)


def never_shed(self, trial, now):
    yield
    return HOLDS


def shed_all(self, trial, now):
    outcome = yield from MEND(self, trial, now)
    for id, grant in list(trial.grants.items()) if outcome == MENDED else ():
        if id not in trial.started:
            trial.remove(grant)
            trial.dropped.append((grant.task, reasons.SHED, ""))
    return outcome


def give_up_when_late(self, execution, now, reason):
    return self._give_up(execution, now, reason)


# What the judge must say, a scenario in which it does, and the break.
BREAKS = {
    "every shutdown is an hour late": ("after it could", 0, Abort, "schedule", an_hour_late),
    "every lower task is displaced": ("dropped, though it had", 2, admission, "make_room", displace_every_lower_task),
    "two ids are always refused": ("refused, though it had", 0, admission, "make_room", refuse_two_ids),
    "an abort is guessed from watts": ("undoes nothing that went out", 27, abort, "shutdowns", guess_from_watts),
    "an undo needs a device": ("the abort did not send", 11, abort, "shutdowns", only_on_devices),
    "an abort waits for nothing": ("too soon", 0, abort, "_minima", lambda *_: ()),
    "an undo is tried only once": ("was given up after", 9, dispatcher, "_ATTEMPTS", 1),
    "a late task is not solved again": ("aborted, though it had", 19, Dispatcher, "_postpone", give_up_when_late),
    "lateness is ignored": ("above its max", 54, dispatcher, "replan", lambda *_: True),
    "a failure is ignored": (
        "reported done, yet",
        4,
        Dispatcher,
        "settle",
        lambda d, e, _, time: SETTLE(d, e, 0, time),
    ),
    "no record before a command": ("repeated", 0, Recorder, "save", lambda r, insist=False: insist or SAVE(r)),
    "a glitch counts as a step": ("though none had lasted", 1, timekeeper, "_LASTING_US", 0),
}


@pytest.mark.parametrize("name", BREAKS)
def test_the_judge_finds_a_service_that_is_broken_on_purpose(name, monkeypatch):
    finding, first, *patch = BREAKS[name]
    monkeypatch.setattr(*patch)
    seeds = range(first, first + 300)  # A change to the service may move the finding to a later scenario.
    assert any(finding in line for seed in seeds for line in scenarios.run_safely(seed)[0])


@pytest.mark.parametrize(("finding", "mend"), [("it was let start", never_shed), ("every limit held", shed_all)])
def test_the_judge_finds_a_service_that_sheds_too_little_or_too_much(finding, mend, monkeypatch, capsys):
    monkeypatch.setattr(Shedding, "mend", mend)
    violations = run(capsys, "simulate", *CUBESAT, "--real-sun", "70%", "--readings", "30min")[1]["violations"]
    assert any(finding in violation["message"] for violation in violations)
