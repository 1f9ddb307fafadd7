"""The page of `fwdag simulate`."""

from collections import Counter
from itertools import accumulate

from flight import reasons
from ground_sim.bench.result import Result
from ground_sim.bench.wording import cause_text
from ground_sim.clock import MICROSECOND, seconds
from ground_sim.planning.plans import planner_of
from ground_sim.records import Row
from ground_sim.report.content import Content, Entry, Power, Sent
from ground_sim.report.page import page
from ground_sim.report.power import changes_of
from ground_sim.report.tasks import checked, findings, model_diagrams, requested, scheduled
from ground_sim.wording.columns import counted


def simulation_page(result: Result) -> str:
    entries = _entries(result)
    states = Counter(entry.status for entry in entries)
    counts = {"Done": states["done"]} | {state.capitalize(): count for state, count in sorted(states.items())}
    counts |= {"Commands executed": len(result.executed), "Violations": len(result.violations)}
    counts |= {"Faults injected": sum(result.injected.values())} if result.injected else {}
    grave = result.violations or states["unsafe"] or states["lost"]
    diagrams, captions = model_diagrams(result.mission, result.tasks, entries)
    content = Content(
        "simulate",
        result.mission,
        "bad" if grave else "good" if result.flawless else "warning",
        f"{states['done']:,} of {counted(len(entries), 'task')} done; {checked(len(result.violations))}",
        {caption: f"{count:,}" for caption, count in counts.items()},
        entries,
        findings(result.violations),
        diagrams,
        captions,
        executed=_power(result),
        events=_events(result),
    )
    return page(content)


def _entries(result: Result) -> list[Entry]:
    mission = result.mission
    planner = planner_of(mission, result.grants)
    failed = set(result.failed)
    executed: dict[str, list[tuple[Row, bool]]] = {}
    for place, row in enumerate(result.executed):
        executed.setdefault(row.task, []).append((row, place not in failed))
    entries = []
    for task in result.tasks:
        entry = requested(mission, task, *_ending(result, task.id))
        if task.id in result.outcomes:
            entry = entry._replace(model=mission.flight.model(result.outcomes[task.id].model))
        rows, grant = executed.get(task.id, []), planner.grants.get(task.id)
        if grant and all(row.model == grant.model.name for row, _ in rows):  # Else it was moved to another model.
            entry = scheduled(entry, planner)
        sent = [  # A command that the model lacks is among the violations.
            Sent(entry.model.index(row.name), row.time // MICROSECOND, taken)
            for row, taken in rows
            if row.name in entry.model
        ]
        entries.append(entry._replace(sent=sent))
    return entries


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
    return sorted(events)
