"""Judges the commands of one task."""

from collections.abc import Sequence

from ground_sim.checking.markers import FAR, Markers
from ground_sim.checking.rules import Rules
from ground_sim.checking.verdict import Hold, Verdict, Violation
from ground_sim.clock import seconds, utc
from ground_sim.errors import listed, quoted, unknown
from ground_sim.records import Row, SourceInstruction, SourceTask

_MOST_HINTS = 100  # Looking for what was meant is slow.


class TaskCheck:
    """Adds a task's violations and holds to `verdict`. A rank is a place in `rows`."""

    def __init__(self, task: SourceTask, rules: Rules, rows: Sequence[Row], tolerance: int, verdict: Verdict) -> None:
        self._task = task
        self._rules = rules
        self._rows = rows
        self._tolerance = tolerance
        self._verdict = verdict
        self._ranks: dict[str, int] = {}  # of each command's first row
        self._times: dict[str, int] = {}

    def judge(self, ranks: list[int], aborted: bool) -> None:
        self._commands(ranks)
        self._order(aborted)
        instructions = self._rules.model.instructions
        unseen = None
        if not aborted:
            if len(self._times) < len(instructions):
                unseen = Markers([name for name in instructions if name not in self._times])
                for name in unseen.earliest:
                    if name in self._rules.commands:
                        self._report("missing", f"{name} is missing")
            self._edges(unseen)
            self._pins(unseen)
            for cause in unseen.contradictions() if unseen else ():
                self._report("marker", cause)
        self._devices(ranks, unseen)

    def _report(self, kind: str, message: str, *ranks: int, edge: int | None = None) -> None:
        rows = tuple(self._rows[rank] for rank in ranks)
        self._verdict.violations.append(Violation(kind, self._task.id, message, rows, edge))

    def _commands(self, ranks: list[int]) -> None:
        rules = self._rules
        for rank in ranks:
            time, _, _, name, opcode, args, _ = self._rows[rank]
            instruction = rules.commands.get(name)
            if instruction is None:
                self._report("name", self._no_command(name), rank)
                continue
            if name in self._ranks:
                self._report("repeated", f"{name} is repeated", self._ranks[name], rank)
            else:
                self._ranks[name], self._times[name] = rank, time
            if opcode != instruction.opcode:
                self._report("opcode", f"{name} has opcode {opcode}, not {instruction.opcode}", rank)
            if (args or instruction.args) and args != (wanted := rules.args(instruction, self._task.values)):
                self._report("args", f"{name} has the arguments {list(args)}, not {list(wanted)}", rank)

    def _no_command(self, name: str) -> str:
        if name in self._rules.model.instructions:
            return f"{name} is a marker, not a command"
        if len(self._verdict.violations) < _MOST_HINTS:
            return unknown("command", name, self._rules.commands)
        return f"unknown command {quoted(name)}"

    def _order(self, aborted: bool) -> None:
        """Across ticks, a reversal breaks an edge or the table's order, and is reported as that."""
        for first, second in self._rules.reversals(tuple(self._ranks)):
            if aborted or 0 <= self._times[first] - self._times[second] <= self._tolerance:
                self._report(
                    "order",
                    f"{second} stands before {first}, which it must follow",
                    self._ranks[second],
                    self._ranks[first],
                )

    def _edges(self, unseen: Markers | None) -> None:
        times, values, late = self._times, self._task.values, self._tolerance
        for number, source, target, low, low_parameter, high, high_parameter in self._rules.edges:
            if low_parameter:
                low += values[low_parameter]
            if high_parameter:
                high += values[high_parameter]
            if unseen is None or (source in times and target in times):
                if not low - late <= times[target] - times[source] <= high + late:
                    self._broken(number, source, target, low, high)
                continue
            cause = f"edge {source} -> {target}"
            if source in times:
                unseen.confine(target, times[source] - late + low, times[source] + high, cause)
            elif target in times:
                unseen.confine(source, times[target] - late - high, times[target] - low, cause)
            else:
                unseen.join(source, target, low, high, cause)

    def _broken(self, number: int, source: str, target: str, low: int, high: int) -> None:
        gap = self._times[target] - self._times[source]
        if gap < low:
            cause = f"{seconds(low - gap)} below its min of {seconds(low)}"
        else:
            cause = f"{seconds(gap - high)} above its max of {seconds(high)}"
        ranks = self._ranks[source], self._ranks[target]
        self._report("edge", f"edge {source} -> {target} is {seconds(gap)}, {cause}", *ranks, edge=number)

    def _pins(self, unseen: Markers | None) -> None:
        pins, model = self._task.pins, self._rules.model
        if pins and model.instructions.keys().isdisjoint(pins):  # Else the task could stand at any time at all.
            self._report("pin", f"model {model.name} has none of the pinned instructions: {listed(pins)}")
        for name, (earliest, latest) in pins.items():
            time = self._times.get(name)
            if time is None:
                if unseen and name in unseen.earliest:  # A pin on what a fallback lacks does not apply.
                    unseen.confine(name, earliest, latest, "its pin")
            elif not earliest <= time <= latest + self._tolerance:
                miss = f"{seconds(earliest - time)} before" if time < earliest else f"{seconds(time - latest)} after"
                pin = f"pin at {utc(latest)}" if earliest == latest else f"window of {utc(earliest)} to {utc(latest)}"
                self._report("pin", f"{name} is at {utc(time)}, {miss} its {pin}", self._ranks[name])

    def _devices(self, ranks: list[int], unseen: Markers | None) -> None:
        used: dict[str, list[tuple[int, int]]] = {device: [] for device in self._rules.devices}
        commands = self._rules.commands
        for rank in ranks:
            row = self._rows[rank]
            if (instruction := commands.get(row.name)) and instruction.device:
                used[instruction.device].append((row.time, rank))
        for device, instructions in self._rules.devices.items():
            starts = ends = used[device]
            if ends:
                self._left_on(instructions, max(ends)[1])
            if unseen:
                first, last = instructions[0], instructions[-1]
                if first.opcode is None and first.name in unseen.latest:
                    taken = unseen.latest[first.name][0] + self._tolerance  # It may be as late as a command.
                    starts = [*starts, (taken, len(self._rows))]
                if last.opcode is None and last.name in unseen.earliest:
                    ends = [*ends, (unseen.earliest[last.name][0], -1)]
            if starts and ends and min(starts)[0] < FAR // 2 and max(ends)[0] > -FAR // 2:
                self._verdict.holds.setdefault(device, []).append(Hold(*min(starts), *max(ends), self._task.id))

    def _left_on(self, instructions: list[SourceInstruction], rank: int) -> None:
        """Where only markers follow the last command, they stand for the device switching itself off."""
        last = self._rules.commands[self._rows[rank].name]
        if last.milliwatts and any(each.opcode is not None for each in instructions[instructions.index(last) + 1 :]):
            self._report(
                "left_on", f"{last.device} is left on, drawing {last.milliwatts / 1000:g} W after {last.name}", rank
            )
