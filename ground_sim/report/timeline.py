"""The data that the page's script draws. Times are microseconds from an origin, which a double holds exactly."""

from collections.abc import Iterable
from datetime import date
from typing import Any

from flight import Model
from ground_sim.clock import MICROSECOND, SECOND, from_utc, to_utc
from ground_sim.records import BLOCK, SUN, SourceCondition
from ground_sim.report.content import Content, Entry, Power
from ground_sim.report.levels import levels_data

MOST_ROWS = 64  # of commands; past that, the commands of a lane share its part of them
_COLOURS = ("#2563eb", "#0d9488", "#d97706", "#9333ea", "#db2777", "#65a30d", "#0891b2", "#92400e")
_NO_DEVICE = "#64748b"
_UNIX_EPOCH = date(1970, 1, 1)


class Lanes:
    """A lane for each device, then one (None) for instructions without a device. A lane has a row for each name."""

    def __init__(self, models: list[Model], blocked: Iterable[str] = ()) -> None:
        names: dict[str | None, dict[str, int]] = {}
        for instruction in (each for model in models for each in model.instructions):
            rows = names.setdefault(instruction.device, {})
            rows.setdefault(instruction.name, len(rows))
        names |= {device: {} for device in blocked if device not in names}
        self._names = dict(sorted(names.items(), key=lambda item: item[0] is None))
        self.places = {device: place for place, device in enumerate(self._names)}
        self.devices = [device for device in self._names if device is not None]
        self.crowded = sum(map(len, names.values())) > MOST_ROWS
        self._rows = max(1, MOST_ROWS // len(names)) if self.crowded else MOST_ROWS

    def colour(self, device: str | None) -> str:
        return _NO_DEVICE if device is None else _COLOURS[self.places[device] % len(_COLOURS)]

    def row(self, device: str | None, name: str) -> int:
        return self._names[device][name] % self._rows

    def data(self) -> list[dict[str, Any]]:
        return [
            {
                "device": device,
                "colour": self.colour(device),
                "rows": list(names) if len(names) <= self._rows else [""] * self._rows,
            }
            for device, names in self._names.items()
        ]


def timeline_data(content: Content, lanes: Lanes, planned: Power) -> dict[str, Any]:
    """assets/records.js names the fields of each list."""
    spans = [_span(entry) for entry in content.entries]
    origin, calendar = 0, None
    if content.on_clock:
        first = to_utc(min(start for start, _ in spans) * MICROSECOND)[0]
        origin = from_utc(first, 0) // MICROSECOND
        last = to_utc(max(end for _, end in spans) * MICROSECOND)[0]
        calendar = {"day": (first - _UNIX_EPOCH).days, "leaps": _leaps(first, last)}
    models = content.mission.flight.models
    numbers = {model.name: number for number, model in enumerate(models)}
    drawn, power = content.drawn_models(), content.mission.source.power
    return {
        "calendar": calendar,
        "decimals": content.mission.clock.decimals,
        "lanes": lanes.data(),
        "models": [[model.name, _instructions(model, lanes) if model in drawn else []] for model in models],
        "tasks": [
            _task(entry, numbers[entry.model.name], start, end, origin)
            for entry, (start, end) in sorted(zip(content.entries, spans, strict=True), key=lambda pair: pair[1])
        ],
        "planned": _changes(planned, lanes, origin),
        "executed": _changes(content.executed, lanes, origin) if content.executed else None,
        "events": [(time - origin, text) for time, text in content.events],
        "refused": content.refused,
        "runs": [entry.run for entry in content.entries if entry.run and entry.run[0] == entry.id],
        "idle": power.idle if power and content.on_clock else 0,
        "peak": power.peak if power and content.on_clock else None,
        "levels": levels_data(content, origin),
        "sun": [[*_stretch(each, origin), each.value / 1000] for each in content.conditions if each.kind == SUN],
        "blocks": [
            [*_stretch(each, origin), lanes.places[each.name]]
            for each in content.conditions
            if each.kind == BLOCK and each.name in lanes.places
        ],
    }


def _stretch(condition: SourceCondition, origin: int) -> tuple[int, int]:
    return condition.start // MICROSECOND - origin, condition.end // MICROSECOND - origin


def _span(entry: Entry) -> tuple[int, int]:
    times = [*(time for time in entry.times if time is not None), *(sent.time for sent in entry.sent)] or entry.window
    return min(times), max(times)


def _leaps(first: date, last: date) -> list[int]:
    """When each leap second begins, from the start of `first`."""
    leaps: list[int] = []
    for day in (date(year, month, 1) for year in range(first.year, last.year + 2) for month in (1, 7)):
        elapsed = from_utc(day, 0) - from_utc(first, 0)
        if day > first and elapsed // SECOND > (day - first).days * 86_400 + len(leaps):
            leaps.append((elapsed - SECOND) // MICROSECOND)
    return leaps


def _instructions(model: Model, lanes: Lanes) -> list[list[Any]]:
    return [
        [each.name, each.opcode, lanes.places[each.device], lanes.row(each.device, each.name), each.milliwatts / 1000]
        for each in model.instructions
    ]


def _task(entry: Entry, model: int, start: int, end: int, origin: int) -> list[Any]:
    """Its times count from its start and its zones from its times, which keeps the numbers short."""
    steps: list[int | None] = []
    for time, (earliest, latest) in zip(entry.times, entry.zones, strict=True):
        if time is None:
            steps += None, None, None
            continue
        steps += time - start, None if earliest is None else time - earliest, None if latest is None else latest - time
    sent = [number for each in entry.sent for number in (each.instruction, each.time - start, int(each.taken))]
    head = [entry.id, entry.status, model, entry.request, entry.reason]
    return [*head, start - origin, end - start, steps, sent, entry.note, entry.slack]


def _changes(power: Power, lanes: Lanes, origin: int) -> list[int]:
    """Three numbers for each change: the time since the last one, the lane, and milliwatts."""
    numbers: list[int] = []
    previous = origin
    for time, device, change in power.changes:
        if device in lanes.places:  # A faulty run may have commanded a device that none of its tasks uses.
            numbers += time - previous, lanes.places[device], change
            previous = time
    return numbers
