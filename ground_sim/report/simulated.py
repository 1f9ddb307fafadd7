"""The page of `fwdag simulate`."""

from collections import Counter
from itertools import accumulate

from flight import reasons
from flight.power import PEAK
from ground_sim.bench.judging.limits import passing_text
from ground_sim.bench.result import Result
from ground_sim.bench.wording import cause_text
from ground_sim.checking.checker import check
from ground_sim.checking.verdict import Course
from ground_sim.clock import MICROSECOND, seconds
from ground_sim.planning.grants import placed, planner_of
from ground_sim.records import Row
from ground_sim.report.content import Content, Entry, Power, Sent
from ground_sim.report.page import page
from ground_sim.report.power import changes_of
from ground_sim.report.tasks import alternative, findings, model_diagrams, requested, with_schedules
from ground_sim.wording.columns import counted
from ground_sim.wording.plans import found_text


def simulation_page(result: Result) -> str:
    entries = _entries(result)
    states = Counter(entry.status for entry in entries)
    counts = {"Done": states["done"]} | {state.capitalize(): count for state, count in sorted(states.items())}
    counts |= {"Commands executed": len(result.executed), "Violations": len(result.violations)}
    counts |= {"Faults injected": sum(result.injected.values())} if result.injected else {}
    grave = result.violations or result.passings or states["unsafe"] or states["lost"]
    diagrams, captions = model_diagrams(result.mission, result.tasks, entries)
    content = Content(
        "simulate",
        result.mission,
        "bad" if grave else "good" if result.flawless else "warning",
        f"{states['done']:,} of {counted(len(entries), 'task')} done; {found_text(len(result.violations))}",
        {caption: f"{count:,}" for caption, count in counts.items()},
        entries,
        findings(result.violations),
        diagrams,
        captions,
        executed=_power(result),
        events=_events(result),
        refused="not completed",
        warnings=[passing_text(breach) for breach, reported in result.passings if reported],
        conditions=result.conditions,
        levels=_planned_levels(result),
        executed_levels={name: course for name, course in result.levels.items() if name != PEAK},
    )
    return page(content)


def _entries(result: Result) -> list[Entry]:
    mission = result.mission
    failed = set(result.failed)
    executed: dict[str, list[tuple[Row, bool]]] = {}
    for place, row in enumerate(result.executed):
        executed.setdefault(row.task, []).append((row, place not in failed))
    entries = []
    for task in result.tasks:
        if task.id in result.alternatives:
            entries.append(alternative(mission, task, result.alternatives[task.id]))
            continue
        entry = requested(mission, task, *_ending(result, task.id))
        if task.id in result.outcomes:
            entry = entry._replace(model=mission.flight.model(result.outcomes[task.id].model))
        sent = [  # A command that the model lacks is among the violations.
            Sent(entry.model.index(row.name), row.time // MICROSECOND, taken)
            for row, taken in executed.get(task.id, [])
            if row.name in entry.model
        ]
        entries.append(entry._replace(sent=sent))
    followed = [  # The others were moved to another model.
        grant
        for grant in result.grants
        if all(row.model == grant.model.name for task in grant.tasks for row, _ in executed.get(task.id, []))
    ]
    return with_schedules(entries, planner_of(mission, followed))


def _planned_levels(result: Result) -> dict[str, Course]:
    """Their course if the tasks that the service planned had all gone as planned."""
    if not result.levels:
        return {}
    mission, tick = result.mission, result.mission.clock.tick
    told = placed({task.id: grant for grant in result.grants for task in grant.tasks}, tick)
    return check(
        mission.source, result.tasks, result.planned, tick=tick, conditions=result.conditions, scheduled=told
    ).levels


def _ending(result: Result, id: str) -> tuple[str, str]:
    """A task's status, and its reason unless it is done."""
    if id not in result.outcomes:
        return "rejected", result.rejections[id]
    outcome = result.outcomes[id]
    displaced = outcome.state == "dropped" and outcome.reason == reasons.DISPLACED
    return "displaced" if displaced else outcome.state, "" if outcome.state == "done" else cause_text(outcome)


def _power(result: Result) -> Power:
    changes = []
    for name, device in result.devices.items():
        times = accumulate((change.time // MICROSECOND for change in device.changes), max)  # The clock may step back.
        changes += changes_of(name, [(time, each.milliwatts) for time, each in zip(times, device.changes, strict=True)])
    return Power(sorted(changes), {name: device.energy_j for name, device in result.devices.items()})


def _events(result: Result) -> list[tuple[int, str]]:
    events = []
    for event in result.events:
        if event.kind == "booted":
            events.append((event.time_us, "the service booted"))
        elif event.kind == "stepped":
            events.append((event.time_us, f"the clock was stepped by {seconds(event.step_us * MICROSECOND)}"))
        elif event.kind == "replanned":
            events.append((event.time_us, f"task {event.id} was solved again"))
        elif event.kind == "level_passed":
            events.append((event.time_us, f"the service reported that {event.name} passes its limit"))
    return sorted(events)
