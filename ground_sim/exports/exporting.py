"""Lets a table through to a format only if it is right, and stays right in that format's time."""

from collections.abc import Callable, Sequence
from datetime import timedelta
from typing import Protocol

from ground_sim.clock import MILLISECOND, seconds, utc
from ground_sim.compiling.loading import LoadedMission
from ground_sim.exports.cfs import Ats
from ground_sim.exports.fprime import FPrime
from ground_sim.exports.judging import Judge
from ground_sim.exports.parts import Command, Part, Unfit
from ground_sim.exports.pus import Pus
from ground_sim.exports.reticking import tick_remedy
from ground_sim.exports.seqjson import SeqJson
from ground_sim.exports.settings import Settings
from ground_sim.exports.timing import Timing
from ground_sim.records import Row, SourceMission, SourceTask


class Format(Protocol):
    timing: Timing

    def parts(self, commands: Sequence[Command]) -> list[Part]:
        """The files, in the order that they run. Raises `Unfit` or `BadInput`."""


# Each is made from its settings, the mission, and a name for the sequence.
FORMATS: dict[str, Callable[[Settings, SourceMission, str], Format]] = {
    "pus": Pus,
    "cfs-ats": Ats,
    "fprime": FPrime,
    "seqjson": SeqJson,
}


def read_formats(mission: LoadedMission, name: str) -> dict[str, Format]:
    """Every format, set up from the mission's [export] table. Raises `BadInput`."""
    formats = {}
    with mission.document.problems:
        export = Settings(mission.document, ("export",), mission.source.export)
        for key, make in FORMATS.items():
            settings = export.table(key)
            formats[key] = make(settings, mission.source, name)
            settings.close()
        export.close()
    return formats


def export(
    mission: LoadedMission,
    rows: Sequence[Row],
    format: Format,
    tasks: Sequence[SourceTask] | None = None,
    tick: int = 1,
) -> list[Part]:
    """`tasks`, if given, let pins and parameters be judged. Times must be on `tick`. Raises `Unfit` or `BadInput`."""
    judge = Judge(mission.source, rows, tasks)
    if violations := judge.as_written(tick):
        raise Unfit(
            [str(violation) for violation in violations],
            "the table is wrong for this mission; make it again with `fwdag plan`",
        )
    timing = format.timing
    _require_steps(mission, rows, judge, timing)
    _require_no_leap(rows, timing)
    models = mission.source.models
    commands = [Command(row, timing.tag(row.time), models[row.model].instructions[row.name].args) for row in rows]
    _require_span(commands, timing)
    return format.parts(commands)


def _require_steps(mission: LoadedMission, rows: Sequence[Row], judge: Judge, timing: Timing) -> None:
    """A time may move only so little that it reads back as the same tick, which keeps its pin, and break nothing."""
    times = [timing.nearest(row.time) for row in rows]
    moved = [(row, time - row.time) for row, time in zip(rows, times, strict=True) if time != row.time]
    if not moved:
        return
    step = "whole seconds" if timing.per_second == 1 else f"steps of 1/{timing.per_second} s"
    causes = [f"in {step}, {violation}" for violation in judge.as_moved(times)] or [
        f"in {step}, {_words(row)} would move by {seconds(shift)}"
        for row, shift in moved
        if 2 * abs(shift) >= min(mission.clock.tick, MILLISECOND)
    ]
    if causes:
        raise Unfit(causes, tick_remedy(mission, judge, timing.per_second))


def _require_no_leap(rows: Sequence[Row], timing: Timing) -> None:
    causes = {}
    offsets: dict[str, int] = {}
    for row in rows:
        if timing.lacks(row.time):
            causes[row.task] = f"{_words(row)} is in a leap second, which these time tags cannot name"
        elif timing.scale == "utc":
            ahead = timing.ahead(timing.nearest(row.time))
            if offsets.setdefault(row.task, ahead) != ahead:
                cause = (
                    f"{_words(row)} follows a leap second within its task, and these time tags leave that second out"
                )
                causes.setdefault(row.task, cause)
    if causes:
        other = '; or, if the onboard clock counts leap seconds, set scale = "tai"' if timing.scale == "utc" else ""
        raise Unfit(list(causes.values()), f"pin the task clear of the leap second, and plan again{other}")


def _require_span(commands: Sequence[Command], timing: Timing) -> None:
    for command in (*commands[:1], *commands[-1:]):
        if not 0 <= command.tag < timing.span * timing.per_second:
            side = "before" if command.tag < 0 else f"{timing.span:,} s or more after"
            start = timing.epoch + timedelta(seconds=commands[0].tag // timing.per_second)
            raise Unfit(
                [f"{_words(command.row)} is {side} the epoch, {timing.epoch.isoformat()} {timing.scale.upper()}"],
                f"set the epoch that the onboard clock counts from; it must be {start.isoformat()} or earlier, and "
                f"less than {timing.span:,} s before the last command",
            )


def _words(row: Row) -> str:
    return f"{f'row {row.number}: ' if row.number else ''}task {row.task}: {row.name} at {utc(row.time)}"
