"""Judges one run by itself: its commands, edges, pins and slews."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ground_sim.checking.markers import Contradiction, Markers
from ground_sim.checking.rules import NEVER, Rules
from ground_sim.checking.run import Member, Run
from ground_sim.checking.shape import WHOLE, Bound, Extent, Shape
from ground_sim.checking.values import distance, place_of, same, slew_time, wanted_value
from ground_sim.checking.verdict import Hold, Violation
from ground_sim.clock import seconds, utc
from ground_sim.errors import listed, quoted, unknown
from ground_sim.records import Row, SourceInstruction, SourceMission, Value

_MOST_HINTS = 100  # Looking for what was meant is slow.


class Table:
    """The rows, and what they are judged by. `tick` is the one that they were planned in."""

    def __init__(self, mission: SourceMission, rows: Sequence[Row], tick: int, tolerance: int) -> None:
        self.mission = mission
        self.rows = rows
        self.tick = tick
        self.tolerance = tolerance
        self.rules = {name: Rules(model, mission.tick) for name, model in mission.models.items()}
        self._shapes: dict[tuple[str, int, Extent], Shape] = {}
        self._hints = 0

    def judge(self, model: str, members: Sequence[Member], extent: Extent = WHOLE) -> tuple[Run, list[Violation]]:
        check = RunCheck(self, model, members, extent)
        return check.judge(), check.violations

    def shape(self, model: str, count: int, extent: Extent) -> Shape:
        key = model, count, extent
        if key not in self._shapes:
            self._shapes[key] = Shape(self.rules[model], count, extent)
        return self._shapes[key]

    def holds(self, run: Run) -> Iterator[tuple[str, Hold]]:
        """Each device that a run surely holds. A marker may take it as late as a command may."""
        for device, taking, releasing in run.shortest_holds():
            start = run.latest[taking] + (0 if taking in run.ranks else self.tolerance)
            ranks = run.ranks.get(taking, len(self.rows)), run.ranks.get(releasing, -1)
            yield device, Hold(start, ranks[0], run.earliest[releasing], ranks[1], run.id)

    def unknown_command(self, rules: Rules, name: str) -> str:
        self._hints += 1
        if self._hints <= _MOST_HINTS:
            return unknown("command", name, rules.commands)
        return f"unknown command {quoted(name)}"


class RunCheck:
    """`judge` fills `violations`, and leaves the steps that have no row in `unseen`."""

    def __init__(self, table: Table, model: str, members: Sequence[Member], extent: Extent) -> None:
        self.violations: list[Violation] = []
        self.unseen = Markers(())
        self._table = table
        self._shape = table.shape(model, len(members), extent)
        self._rules = self._shape.rules
        self._members = members
        self._values: list[Mapping[str, Any]] = []
        self._ranks: dict[int, int] = {}  # of each command's first row
        self._times: dict[int, int] = {}
        self._excused: set[int] = set()  # the steps of aborted tasks

    def judge(self) -> Run:
        shape = self._shape
        last: dict[str, tuple[int, int]] = {}  # the rank and the step of the last command to each device
        for place, member in enumerate(self._members):
            self._values.append(self._with_slews(place) if self._rules.model.slews else member.task.values)
            self._commands(place, last)
            if member.aborted:
                self._excused.update(shape.own[place].values())
        if len(self._members) > 1:
            self._membership()
        self._order()
        if len(self._times) < len(shape.steps):
            self._missing()
        self._edges()
        for place, member in enumerate(self._members):
            if not member.aborted:
                self._pins(place)
        earliest = latest = self._times
        if self.unseen.earliest:
            for contradiction in self.unseen.contradictions():
                self._no_time(contradiction)
            earliest, latest = earliest | self.unseen.earliest, latest | self.unseen.latest
        for device, (rank, step) in last.items():
            self._left_on(device, rank, step)
        return Run(shape, self._members, self._values, self._ranks, earliest, latest)

    def _report(self, kind: str, place: int, text: str, *ranks: int, edge: int | None = None, excess: int = 0) -> None:
        rows = tuple(self._table.rows[rank] for rank in ranks)
        self.violations.append(Violation(kind, self._members[place].task.id, text, rows, edge, excess))

    def _name(self, step: int, place: int) -> str:
        """A step's name, in a sentence about the task at `place`."""
        owner, name = self._shape.owners[step], self._shape.steps[step].name
        return name if owner == place else f"{name} of task {self._members[owner].task.id}"

    def _with_slews(self, place: int) -> dict[str, Value]:
        member, extent = self._members[place], self._shape.extent
        values = dict(member.task.values)
        for slew in self._rules.model.slews:
            start: Sequence[int] | None = slew.rest if place == 0 and extent.opens else None
            if place and extent.linked and not self._members[place - 1].aborted:
                start = place_of(slew.ends, self._members[place - 1].task.values)
            ways = (start, place_of(slew.axes, values)), (place_of(slew.ends, values), slew.rest)
            for name, (here, there) in zip(slew.times, ways, strict=True):
                if here is None or there is None or name not in self._shape.uses[place]:
                    continue
                length = distance(here, there)
                if (time := slew_time(slew, length, self._table.tick)) is not None:
                    values[name] = time
                elif not member.aborted:
                    cause = (
                        f"{name} is a slew of {length:,}, and the curve of {slew.name} ends at {slew.curve[-1][0]:,}"
                    )
                    self._report("slew", place, cause)
        return values

    def _commands(self, place: int, last: dict[str, tuple[int, int]]) -> None:
        rows, commands, own = self._table.rows, self._rules.commands, self._shape.own[place]
        for rank in self._members[place].ranks:
            time, _, _, name, opcode, args, _ = rows[rank]
            instruction, step = commands.get(name), own.get(name)
            if instruction is None or step is None:
                self._stray(place, rank)
                continue
            if step in self._ranks:
                self._report("repeated", place, f"{name} is repeated", self._ranks[step], rank)
            else:
                self._ranks[step], self._times[step] = rank, time
            if opcode != instruction.opcode:
                self._report("opcode", place, f"{name} has opcode {opcode}, not {instruction.opcode}", rank)
            if args or instruction.args:
                self._arguments(place, instruction, rank)
            if (device := instruction.device) and (device not in last or rows[last[device][0]].time <= time):
                last[device] = rank, step

    def _stray(self, place: int, rank: int) -> None:
        name = self._table.rows[rank].name
        if name in self._rules.commands:
            part, end = ("opening", "first") if name in self._rules.opening else ("closing", "last")
            self._report("run", place, f"{name} is of the {part}, which only the {end} task of a run has", rank)
        elif name in self._rules.model.instructions:
            self._report("name", place, f"{name} is a marker, not a command", rank)
        else:
            self._report("name", place, self._table.unknown_command(self._rules, name), rank)

    def _arguments(self, place: int, instruction: SourceInstruction, rank: int) -> None:
        given, types = self._table.rows[rank].args, instruction.args
        wanted = [wanted_value(argument, self._values[place], self._rules.tick) for argument in types]
        if len(given) != len(wanted) or not all(
            value is None or same(argument.kind, carried, value)
            for argument, carried, value in zip(types, given, wanted, strict=True)
        ):
            shown = ", ".join(f"{a.parameter}" if v is None else repr(v) for a, v in zip(types, wanted, strict=True))
            self._report("args", place, f"{instruction.name} has the arguments {list(given)}, not [{shown}]", rank)

    def _membership(self) -> None:
        model, count = self._rules.model, len(self._members)
        most = model.repeat.most if model.repeat else 1
        if count > most:
            self._report("run", 0, f"its run has {count} tasks, and model {model.name} allows {most}")
        for name in self._rules.shared:
            known = [(place, values[name]) for place, values in enumerate(self._values) if name in values]
            for place, value in known[1:]:
                if not same(model.parameters[name], value, known[0][1]):
                    other = f"task {self._members[known[0][0]].task.id} of the same run has {known[0][1]!r}"
                    cause = f"{name} is {value!r}, but {other}, and the opening or the closing carries it"
                    self._report("run", place, cause)

    def _order(self) -> None:
        """Across ticks, a reversal breaks an edge or the table's order, and is reported as that."""
        ranks, times = self._ranks, self._times
        for first, second in self._shape.reversals(tuple(sorted(ranks, key=ranks.__getitem__))):
            if self._excused & {first, second} or 0 <= times[first] - times[second] <= self._table.tolerance:
                place = self._shape.owners[second]
                cause = f"{self._name(second, place)} stands before {self._name(first, place)}, which it must follow"
                self._report("order", place, cause, ranks[second], ranks[first])

    def _missing(self) -> None:
        shape = self._shape
        self.unseen = Markers(n for n in range(len(shape.steps)) if n not in self._times and n not in self._excused)
        for step in self.unseen.earliest:
            instruction, place = shape.steps[step], shape.owners[step]
            if instruction.opcode is not None:
                self._report("missing", place, f"{instruction.name} is missing")
            elif (told := self._members[place].markers) and instruction.name in told:
                self.unseen.confine(step, told[instruction.name], told[instruction.name], "the plan")

    def _edges(self) -> None:
        """A parameter whose value is not known asks the least that it can."""
        times, unseen, late = self._times, self.unseen, self._table.tolerance
        bounds = self._shape.bounds
        if self._excused:
            bounds = [bound for bound in bounds if self._excused.isdisjoint(bound[:2])]
        for bound in bounds:
            source, target, low, low_parameter, high, high_parameter, giver, edge, _ = bound
            if low_parameter:
                low += self._values[giver].get(low_parameter, 0)
            if high_parameter:
                high += self._values[giver].get(high_parameter, NEVER)
            if source in times:
                if target not in times:
                    unseen.confine(target, times[source] - late + low, times[source] + high, edge)
                elif not low - late <= times[target] - times[source] <= high + late:
                    self._broken(bound, low, high)
            elif target in times:
                unseen.confine(source, times[target] - late - high, times[target] - low, edge)
            else:
                unseen.join(source, target, low, high, edge)

    def _broken(self, bound: Bound, low: int, high: int) -> None:
        gap = self._times[bound.target] - self._times[bound.source]
        excess, side = (low - gap, f"below its min of {seconds(low)}")
        if gap >= low:
            excess, side = gap - high, f"above its max of {seconds(high)}"
        edge = f"edge {self._name(bound.source, bound.giver)} -> {self._name(bound.target, bound.giver)}"
        ranks = self._ranks[bound.source], self._ranks[bound.target]
        cause = f"{edge} is {seconds(gap)}, {seconds(excess)} {side}"
        self._report("edge", bound.giver, cause, *ranks, edge=bound.number, excess=excess)

    def _pins(self, place: int) -> None:
        task, model = self._members[place].task, self._rules.model
        if task.pins and model.instructions.keys().isdisjoint(task.pins):  # Else it could stand at any time at all.
            self._report("pin", place, f"model {model.name} has none of the pinned instructions: {listed(task.pins)}")
        for name, (earliest, latest) in task.pins.items():
            step = self._shape.own[place].get(name, self._shape.ends.get(name))
            if step is None or step in self._excused:  # A pin on what a fallback lacks does not apply.
                continue
            time = self._times.get(step)
            if time is None:
                own = self._shape.owners[step] == place
                self.unseen.confine(step, earliest, latest, "its pin" if own else f"the pin of task {task.id}")
            elif not earliest <= time <= latest + self._table.tolerance:
                excess, side = (earliest - time, "before") if time < earliest else (time - latest, "after")
                pin = f"pin at {utc(latest)}" if earliest == latest else f"window of {utc(earliest)} to {utc(latest)}"
                cause = f"{self._name(step, place)} is at {utc(time)}, {seconds(excess)} {side} its {pin}"
                self._report("pin", place, cause, self._ranks[step], excess=excess)

    def _no_time(self, contradiction: Contradiction) -> None:
        step, earliest, pushed, latest, pulled = contradiction
        cause = "the edges around it contradict each other"
        if pushed and pulled:
            cause = (
                f"by {pushed} it is at {utc(earliest)} or later; "
                f"by {pulled} it is at {utc(latest)} or earlier: {seconds(earliest - latest)} short"
            )
        cause = f"no time is valid for {self._shape.steps[step].name}: {cause}"
        self._report("marker", self._shape.owners[step], cause, excess=earliest - latest)

    def _left_on(self, device: str, rank: int, step: int) -> None:
        """Where only markers follow the last command, they stand for the device switching itself off."""
        shape = self._shape
        last = shape.steps[step]
        if last.milliwatts and any(n > step and shape.steps[n].opcode is not None for n in shape.devices[device]):
            cause = f"{device} is left on, drawing {last.milliwatts / 1000:g} W after {last.name}"
            self._report("left_on", shape.owners[step], cause, rank)
