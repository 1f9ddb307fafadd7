"""The draw of each device over time."""

from itertools import groupby, pairwise

from ground_sim.report.content import Entry, Power, Step


def planned_power(entries: list[Entry]) -> Power:
    holds: dict[str, list[list[Step]]] = {}
    by_id = {entry.id: entry for entry in entries}
    for first in (entry for entry in entries if entry.times and entry.id == (entry.run or [entry.id])[0]):
        for device, indices in first.model.devices.items():
            hold = [
                (time, first.model.instructions[index].milliwatts)
                for id in first.run or [first.id]
                for index in indices
                if (time := by_id[id].times[index]) is not None
            ]
            holds.setdefault(device, []).append(hold)
    changes, joules = [], {}
    for device, each in holds.items():
        changes += [change for hold in each for change in changes_of(device, hold)]
        joules[device] = sum(draw * (end - start) for hold in each for (start, draw), (end, _) in pairwise(hold)) / 1e9
    return Power(sorted(changes), joules)


def changes_of(device: str, steps: list[Step]) -> list[tuple[int, str, int]]:
    """The steps of one device, from off, as `Power.changes`."""
    return [(time, device, draw - before) for (_, before), (time, draw) in pairwise([(0, 0), *steps]) if draw != before]


def peak_watts(power: Power, idle: int) -> float:
    """A draw that lasts no time, as in a handover, does not count."""
    total = peak = idle
    for _, changes in groupby(power.changes, lambda change: change[0]):
        total += sum(milliwatts for _, _, milliwatts in changes)
        peak = max(peak, total)
    return peak / 1000
