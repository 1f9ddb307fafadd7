"""Lets a table through to a format only if it is right, and stays right in that format's time."""

from collections.abc import Callable, Sequence
from datetime import timedelta
from typing import NamedTuple

from ground_sim.checking.verdict import Violation
from ground_sim.clock import MICROSECOND, MILLISECOND, seconds, utc
from ground_sim.compiling.loading import LoadedMission
from ground_sim.exports.cfs import Ats
from ground_sim.exports.fprime import FPrime
from ground_sim.exports.judging import Judge, Origin
from ground_sim.exports.parts import Command, Format, Part, Unfit, place_of
from ground_sim.exports.periods import Periods
from ground_sim.exports.pus import Pus
from ground_sim.exports.reticking import tick_remedy
from ground_sim.exports.seqjson import SeqJson
from ground_sim.exports.settings import Settings
from ground_sim.exports.timing import Timing
from ground_sim.records import Row, SourceMission


class Export(NamedTuple):
    """`worst` names the bound that is missed by most, if `allow` let any through.

    `longest_period` is for a sequencer that polls, and is None where any period will do.
    """

    parts: list[Part]
    warnings: list[str]
    worst: Violation | None
    longest_period: int | None


FORMATS: dict[str, Callable[[Settings, SourceMission, str], Format]] = {
    "pus": Pus,
    "cfs-ats": Ats,
    "fprime": FPrime,
    "seqjson": SeqJson,
}


def read_formats(mission: LoadedMission, output: str) -> dict[str, Format]:
    """Every format, set up from the mission's [export] table. Raises `BadInput`."""
    formats = {}
    with mission.document.problems:
        export = Settings(mission.document, ("export",), mission.source.export)
        for key, make in FORMATS.items():
            settings = export.table(key)
            formats[key] = make(settings, mission.source, output)
            formats[key].allow = settings.duration("allow", 0)
            settings.close()
        export.close()
    return formats


def export(
    mission: LoadedMission, rows: Sequence[Row], format: Format, origin: Origin, allow: int | None = None
) -> Export:
    """`allow` replaces the format's own setting. Raises `Unfit` or `BadInput`."""
    allow = format.allow if allow is None else allow
    judge = Judge(mission.source, rows, origin)
    if violations := judge.verdict.violations:
        remedy = "the table is wrong for this mission; make it again with `fwdag plan`"
        if any(each.kind == "level" for each in violations) and not (origin.tasks and origin.conditions):
            remedy = f"if it was planned with them, give the same --tasks and --conditions. Else {remedy}"
        raise Unfit([str(violation) for violation in violations], remedy)
    timing = format.timing
    missed = _require_steps(mission, rows, judge, timing, allow)
    _require_no_leap(rows, timing)
    models, heads = mission.source.models, judge.verdict.heads
    commands = [
        Command(row, timing.tag(row.time), models[row.model].instructions[row.name].args, heads.get(row.task, row.task))
        for row in rows
    ]
    _require_span(commands, timing)
    warnings = list(judge.verdict.warnings)
    longest = None
    if format.polls and rows:
        periods = Periods(judge.gaps(), rows)
        longest = periods.longest(allow)
        if format.period:
            missed += _require_period(periods, format.period, longest, allow)
        if mission.source.power or mission.source.stores:
            warnings += _require_levels(judge, periods, format.period, allow)
        warnings += _period_warnings(format.period, longest, origin)
    parts = format.parts(commands)
    warnings += format.warnings + list(filter(None, (timing.leap_warning(row.time) for row in rows[-1:])))
    return Export(parts, warnings, max(missed, key=lambda each: each.excess, default=None), longest)


def _require_steps(
    mission: LoadedMission, rows: Sequence[Row], judge: Judge, timing: Timing, allow: int
) -> list[Violation]:
    """A time may move only so little that it reads back as the same tick, which keeps its pin, and break nothing.

    Returns what `allow` lets through.
    """
    times = [timing.nearest(row.time) for row in rows]
    moved = [(row, time - row.time) for row, time in zip(rows, times, strict=True) if time != row.time]
    if not moved:
        return []
    broken = judge.as_moved(times)
    shifted = [
        Violation("tick", row.task, f"{row.name} at {utc(row.time)} would move by {seconds(by)}", (row,), None, abs(by))
        for row, by in moved
        if 2 * abs(by) >= min(mission.clock.tick, MILLISECOND)
    ]
    faults = (judge.as_moved(times, allow) if allow and broken else broken) or [v for v in shifted if v.excess > allow]
    if faults:
        step = "whole seconds" if timing.per_second == 1 else f"steps of 1/{timing.per_second} s"
        remedy = tick_remedy(mission, judge, timing.per_second) + _allowance(broken + shifted)
        raise Unfit([f"in {step}, {fault}" for fault in faults], remedy)
    return broken + shifted


def _require_period(periods: Periods, period: int, longest: int | None, allow: int) -> list[Violation]:
    """Returns what `allow` lets through."""
    missed = periods.faults(period)
    if faults := [each for each in missed if each.excess > allow]:
        remedy = f"give the bounds more room and plan again, or run the sequencer more often: {_longest_text(longest)}"
        raise Unfit([f"with a period of {seconds(period)}, {fault}" for fault in faults], remedy + _allowance(missed))
    return missed


def _require_levels(judge: Judge, periods: Periods, period: int | None, allow: int) -> list[str]:
    """Returns a warning of what is not judged."""
    if period is None:
        return ["what late commands do to the power and the stores is judged only once export.fprime.period is set"]
    phases, count = periods.phases(period)
    for phase in phases:
        violations = judge.as_moved(periods.replay(period, phase), allow)
        if faults := [each for each in violations if each.kind in ("level", "peak")]:
            remedy = "plan with some room inside that limit, or run the sequencer more often"
            raise Unfit([f"with a period of {seconds(period)}, {fault}" for fault in faults], remedy)
    if len(phases) < count:
        return [f"the table is long, so the power and the stores are judged at {len(phases):,} of its {count:,} phases"]
    return []


def _period_warnings(period: int | None, longest: int | None, origin: Origin) -> list[str]:
    unpinned = "" if origin.tasks is not None else " Pins are judged only with --tasks."
    if period is None:
        return [
            "export.fprime.period is not set. The sequencer sends a command only when it is scheduled to run, which "
            f"in F Prime's reference deployment is every 2 s; {_longest_text(longest)}.{unpinned} Set yours, to have "
            "the table judged at it"
        ]
    return [f"a command can go out up to {seconds(period)} late.{unpinned[:-1]}"] if unpinned else []


def _longest_text(longest: int | None) -> str:
    if longest is None:
        return "any period keeps the schedule"
    return (
        f"the longest period that keeps the schedule is {seconds(longest)}"
        if longest
        else "no period keeps the schedule"
    )


def _allowance(missed: Sequence[Violation]) -> str:
    """The end of a remedy."""
    worst = max((each.excess for each in missed), default=0)
    enough = -(-worst // MICROSECOND) * MICROSECOND
    return f"; or, if your hardware can bear it, give --allow {seconds(enough).replace(' ', '')}" if worst else ""


def _require_no_leap(rows: Sequence[Row], timing: Timing) -> None:
    causes = {}
    offsets: dict[str, int] = {}
    for row in rows:
        if timing.lacks(row.time):
            causes[row.task] = f"{place_of(row)} is in a leap second, which these time tags cannot name"
        elif timing.scale == "utc":
            ahead = timing.ahead(timing.nearest(row.time))
            if offsets.setdefault(row.task, ahead) != ahead:
                cause = (
                    f"{place_of(row)} follows a leap second within its task, and these time tags leave that second out"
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
                [f"{place_of(command.row)} is {side} the epoch, {timing.epoch.isoformat()} {timing.scale.upper()}"],
                f"set the epoch that the onboard clock counts from; it must be {start.isoformat()} or earlier, and "
                f"less than {timing.span:,} s before the last command",
            )
