"""The draw of each device over time."""

from itertools import groupby, pairwise

from ground_sim.report.content import Entry, Power, Step


def planned_power(entries: list[Entry]) -> Power:
    holds: dict[str, list[list[Step]]] = {}
    for entry in entries:
        for device, indices in entry.model.devices.items() if entry.times else ():
            hold = [(entry.times[index], entry.model.instructions[index].milliwatts) for index in indices]
            holds.setdefault(device, []).append(hold)
    changes, joules = [], {}
    for device, each in holds.items():
        changes += [change for hold in each for change in changes_of(device, hold)]
        joules[device] = sum(draw * (end - start) for hold in each for (start, draw), (end, _) in pairwise(hold)) / 1e9
    return Power(sorted(changes), joules)


def changes_of(device: str, steps: list[Step]) -> list[tuple[int, str, int]]:
    """The steps of one device, from off, as `Power.changes`."""
    return [(time, device, draw - before) for (_, before), (time, draw) in pairwise([(0, 0), *steps]) if draw != before]


def peak_watts(power: Power) -> float:
    """A draw that lasts no time, as in a handover, does not count."""
    total = peak = 0
    for _, changes in groupby(power.changes, lambda change: change[0]):
        total += sum(milliwatts for _, _, milliwatts in changes)
        peak = max(peak, total)
    return peak / 1000
