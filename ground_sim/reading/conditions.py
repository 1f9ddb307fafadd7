"""Reads a conditions sheet against its mission: sunlight, blocked devices and known levels."""

import math
from functools import partial
from pathlib import Path

from ground_sim.clock import Clock, seconds, utc
from ground_sim.errors import Problems, quoted
from ground_sim.reading.levels import parse_draw
from ground_sim.reading.numbers import parse_any_case
from ground_sim.reading.quantities import has_no_unit, parse_amount, parse_millijoules, parse_milliwatts
from ground_sim.reading.sheet import Cells, Sheet
from ground_sim.reading.times import parse_time
from ground_sim.records import (
    BATTERY,
    BLOCK,
    CONDITION_COLUMNS,
    CONDITION_KINDS,
    LEVEL,
    SUN,
    SourceCondition,
    SourceMission,
    SourcePower,
)


def read_conditions(path: str | Path, mission: SourceMission, clock: Clock) -> list[SourceCondition]:
    """The rows in file order, on the tick: sunlight is never made longer, nor a block shorter. Raises `BadInput`."""
    with Problems(path) as problems:
        sheet = Sheet(path, problems, "conditions", CONDITION_COLUMNS, ("kind", "start"))
        reader = _ConditionReader(sheet, mission, clock)
        return [condition for row in sheet if (condition := reader.read(*row))]


class _ConditionReader:
    def __init__(self, sheet: Sheet, mission: SourceMission, clock: Clock) -> None:
        self._sheet = sheet
        self._clock = clock
        self._power = mission.power or SourcePower()
        self._devices = sorted(
            {step.device for model in mission.models.values() for step in model.instructions.values() if step.device}
        )
        self._capacities = dict(mission.stores)
        if self._power.battery is not None:
            self._capacities[BATTERY] = self._power.battery
        self._levels: dict[tuple[str, int], SourceCondition] = {}

    def read(self, number: int, cells: Cells) -> SourceCondition | None:
        sheet, errors = self._sheet, len(self._sheet.problems.errors)
        cells = sheet.as_shown(cells, "value")
        kind = sheet.parse(number, cells, "kind", partial(parse_any_case, "kind", CONDITION_KINDS), required=True)
        start = sheet.parse(number, cells, "start", parse_time, required=True)
        end = sheet.parse(number, cells, "end", parse_time, required=kind in (SUN, BLOCK))
        if start is not None and end is not None and end < start:
            sheet.problems.error(sheet.place(number, "end"), f"it ends {seconds(start - end)} before it starts")
        if kind is None or start is None:
            return None
        row = SourceCondition(kind, "", start, start if end is None else end, 0, sheet.place(number))
        row = {SUN: self._sun, BLOCK: self._block, LEVEL: self._level}[kind](number, cells, row)
        return row if len(sheet.problems.errors) == errors else None

    def _sun(self, number: int, cells: Cells, row: SourceCondition) -> SourceCondition:
        sheet, power = self._sheet, self._power
        watts = partial(parse_milliwatts, marks=sheet.marks)
        milliwatts = sheet.parse(number, cells, "value", partial(parse_draw, parser=watts))
        if "value" not in cells and power.battery is not None and not power.solar:
            cause = "it is empty, and the mission's [power] has no solar; give the watts in one of them"
            sheet.problems.error(sheet.place(number, "value"), cause)
        start = self._later(row.start)
        value = power.solar if milliwatts is None else math.floor(milliwatts)
        return row._replace(start=start, end=max(start, self._earlier(row.end)), value=value)

    def _block(self, number: int, cells: Cells, row: SourceCondition) -> SourceCondition:
        sheet = self._sheet
        name = sheet.parse(number, cells, "name", partial(parse_any_case, "device", self._devices), required=True)
        if "value" in cells:
            sheet.problems.warn(sheet.place(number, "value"), "a block has no value, so this is ignored")
        return row._replace(name=name or "", start=self._earlier(row.start), end=self._later(row.end))

    def _level(self, number: int, cells: Cells, row: SourceCondition) -> SourceCondition:
        sheet = self._sheet
        name = sheet.parse(number, cells, "name", self._parse_level_name, required=True)
        if name is None:
            return row
        value = sheet.parse(number, cells, "value", partial(self._parse_level, number, name), required=True)
        if value is None:
            return row
        if row.end > row.start:
            sheet.problems.warn(sheet.place(number, "end"), "a level holds at its start alone, so this is ignored")
        time = self._clock.nearest(row.start) * self._clock.tick
        if time != row.start:
            cause = f"{utc(row.start)} is off the tick, and is rounded to {utc(time)}"
            sheet.problems.warn(sheet.place(number, "start"), cause)
        row = row._replace(name=name, start=time, end=time, value=value)
        if (first := self._levels.setdefault((name, time), row)).value != value:
            sheet.problems.error(sheet.place(number, "value"), f"{first.place} gives {name} another level at this time")
        return row

    def _parse_level_name(self, text: str) -> str:
        if text.casefold() == BATTERY and BATTERY not in self._capacities:
            raise ValueError("the mission has no battery; give one under [power]")
        return parse_any_case("battery or store", self._capacities, text)

    def _parse_level(self, number: int, name: str, text: str) -> int:
        """The battery is rounded down and a store up. A bare number is joules, the reading that promises least."""
        marks, capacity = self._sheet.marks, self._capacities[name]
        if name != BATTERY:
            exact = parse_amount(text, marks, capacity)
            if exact.denominator > 1 and has_no_unit(text):
                cause = f"{quoted(text)} has no unit, so it is read as bytes or slots; write a unit or % after it"
                self._sheet.problems.warn(self._sheet.place(number, "value"), cause)
        else:
            exact = parse_millijoules(text + "J" * has_no_unit(text), marks, capacity)
            if exact and has_no_unit(text):
                cause = f"{quoted(text)} has no unit, so it is read as joules; write J, Wh or % after it"
                self._sheet.problems.warn(self._sheet.place(number, "value"), cause)
        if not 0 <= exact <= capacity:
            most = f"{capacity / 1000:,.15g} J" if name == BATTERY else f"{capacity:,}"
            raise ValueError(f"{quoted(text)} is outside 0 to the capacity of {name}, {most}")
        return math.floor(exact) if name == BATTERY else math.ceil(exact)

    def _earlier(self, time: int) -> int:
        return time - time % self._clock.tick

    def _later(self, time: int) -> int:
        return time + -time % self._clock.tick
