"""Why a model has no schedule, as people read it. A conflict is two paths that disagree about one instruction."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from flight import Bound, Conflict, Mission, Model, Refusal, reasons
from flight.power import BATTERY, PEAK
from ground_sim.clock import Clock
from ground_sim.errors import listed
from ground_sim.wording.amounts import amount_text
from ground_sim.wording.columns import columns

if TYPE_CHECKING:  # `solve` need not load the planner.
    from flight.planning import Grant
    from flight.planning.attempt import Attempt, Breach

_MOST_USERS = 3
# For each cause of a bound that is neither an edge nor a pin, what a path calls it.
_OBSTACLES = {
    "hold": "that hold",
    "block": "that block",
    "now": "that limit",
    "after": "that end",
    "before": "that start",
}
_WITHOUT_CONFLICT = {
    reasons.DEVICE_HELD: "it cannot swap devices with task {holder} in one tick",
    reasons.IN_THE_PAST: "it would start in the past",
    reasons.FORERUNNER_LATE: "it comes after task {holder}, which ends too late for its pins",
    reasons.SLEW_TOO_FAR: "its slew from or to rest is further than the curve goes",
    reasons.NO_PIN: "it has none of the pinned instructions",
}


class TwoPaths(NamedTuple):
    """Both paths lead from `origin` (None is the clock) to `meeting`, and are listed in that direction.

    By `late`, the meeting is at `earliest` or later; by `early`, it is at `latest` or earlier.
    """

    origin: str | None
    meeting: str
    late: list[Bound]
    early: list[Bound]
    earliest: int
    latest: int


def two_paths(conflict: Conflict, model: Model) -> TwoPaths:
    """Cut the cycle at the clock or at its first instruction, and at its last."""
    tails = [_ends(bound)[0] for bound in conflict.bounds]
    names = [name for name in tails if name is not None]
    origin = None if None in tails else min(names, key=model.index)
    start = tails.index(origin)
    cycle, tails = conflict.bounds[start:] + conflict.bounds[:start], tails[start:] + tails[:start]
    meeting = cycle[-1].target if origin is None else max(names, key=model.index)
    late, back = cycle[: tails.index(meeting)], cycle[tails.index(meeting) :]
    return TwoPaths(origin, meeting, late, back[::-1], _length(late), -_length(back))


def paths_clauses(conflict: Conflict, model: Model, clock: Clock) -> list[str]:
    """Such as "via a, b, c is at 127 s or later;" and "via d it is at 22 s or earlier: 105 s short"."""
    paths = two_paths(conflict, model)
    time = clock.utc if paths.origin is None else clock.seconds
    return [
        f"{_route(paths.late, 1)}, {paths.meeting} is at {time(paths.earliest)} or later;",
        f"{_route(paths.early, 0)} it is at {time(paths.latest)} or earlier: {clock.seconds(conflict.shortfall)} short",
    ]


def conflict_text(conflict: Conflict, model: Model, clock: Clock) -> str:
    """The two paths, then the smallest change to each bound that would clear this conflict."""
    paths = two_paths(conflict, model)
    origin = f" Counting from {paths.origin}:" if paths.origin else ""
    changes = [_change(bound, conflict.shortfall, model, clock) for bound in paths.late + paths.early]
    return "\n".join(
        [
            f"Model {conflict.model} has no schedule.{origin}",
            "  " + "\n  ".join(paths_clauses(conflict, model, clock)) + ".",
            "Any one of these changes clears this conflict:",
            columns(changes, right=(3, 5), indent="  "),
        ]
    )


class Setting(NamedTuple):
    """What a refusal speaks of.

    grants  lets it give both ends of each hold that is in the way
    units   the unit in which the mission file gives each level
    start   the tick before which the user wants nothing new, where that is not simply the present
    """

    mission: Mission
    clock: Clock
    grants: Mapping[str, "Grant"]
    units: Mapping[str, str]
    start: int | None = None


def rejection_text(
    refusal: Refusal,
    mission: Mission,
    clock: Clock,
    grants: Mapping[str, "Grant"] | None = None,
    units: Mapping[str, str] | None = None,
) -> str:
    """Why a task has no schedule, on one line."""
    setting = Setting(mission, clock, grants or {}, units or {})
    return attempts_text(refusal.attempts, setting) if refusal.attempts else refusal.detail


def attempts_text(attempts: Iterable["Attempt"], setting: Setting) -> str:
    return ". Fallback ".join(f"model {each.model}: {' '.join(attempt_clauses(each, setting))}" for each in attempts)


def attempt_clauses(attempt: "Attempt", setting: Setting) -> list[str]:
    """Why one model has no schedule: a sentence, cut where a line may end."""
    clock = setting.clock
    if attempt.breach:
        return _breach_clauses(attempt.breach, setting)
    if attempt.conflict:
        model = setting.mission.model(attempt.model)
        obstacles = [_obstacle(bound, model, setting) for bound in attempt.conflict.bounds if bound.cause in _OBSTACLES]
        origin = two_paths(attempt.conflict, model).origin
        lead = [f"{each} and" for each in obstacles[:-1]] + [f"{each}, so" for each in obstacles[-1:]]
        lead += [f"counting from {origin},"] if origin else []
        return lead + paths_clauses(attempt.conflict, model, clock)
    if attempt.reason == reasons.IN_THE_PAST and setting.start is not None:
        return [f"nothing new may start before {clock.utc(setting.start)}, and it would have to"]
    return [_WITHOUT_CONFLICT.get(attempt.reason, "it has no schedule").format(holder=attempt.holder)]


def breach_text(level: str) -> str:
    """What it is for a level to pass its limit."""
    if level == BATTERY:
        return "the battery would fall below its floor"
    return "the power would pass its peak" if level == PEAK else f"store {level} would overflow"


def conflict_json(conflict: Conflict) -> dict[str, Any]:
    bounds = [bound_json(bound) for bound in conflict.bounds]
    return {"model": conflict.model, "shortfall": conflict.shortfall, "bounds": bounds}


def bound_json(bound: Bound) -> dict[str, Any]:
    return {"from": bound.source, "to": bound.target, "bound": bound.kind, "value": bound.value}


def _ends(bound: Bound) -> tuple[str | None, str | None]:
    """Where a bound leads from and to, around the cycle."""
    return (bound.source, bound.target) if bound.kind == "min" else (bound.target, bound.source)


def _length(path: list[Bound]) -> int:
    return sum(bound.value if bound.kind == "min" else -bound.value for bound in path)


def _route(path: list[Bound], far_end: int) -> str:
    stops = [str(_ends(bound)[far_end]) for bound in path[:-1]]
    if path[0].source is not None:
        return "via " + ", ".join(stops) if stops else f"by the {path[0].kind} of {path[0].source} -> {path[0].target}"
    cause = _OBSTACLES.get(path[0].cause, "the pin")
    if not stops:
        return "by its pin" if path[0].cause == "pin" else f"by {cause}"
    return f"via {cause} on " + ", ".join(stops)


def _obstacle(bound: Bound, model: Model, setting: Setting) -> str:
    """What sets a bound that is neither an edge nor a pin."""
    utc, grant = setting.clock.utc, setting.grants.get(bound.holder or "")
    if bound.cause == "now":
        return f"nothing new may start before {utc(bound.value)}"
    if bound.cause == "after":
        return f"it comes after task {bound.holder}, which ends at {utc(bound.value)}"
    if bound.cause == "before":
        return f"task {bound.holder} comes after it and starts at {utc(bound.value)}"
    device = str(model.instructions[model.index(bound.target)].device)
    when = f"{'until' if bound.kind == 'min' else 'from'} {utc(bound.value)}"
    if bound.cause == "block":
        return f"{device} is blocked {when}"
    if grant and device in grant.model.devices:
        start, end = grant.hold(device)
        when = f"from {utc(start)} to {utc(end)}"
    return f"{'the run of ' * _is_run(bound.holder, setting)}task {bound.holder} holds {device} {when}"


def _is_run(id: str | None, setting: Setting) -> bool:
    return id is not None and id in setting.grants and len(setting.grants[id].tasks) > 1


def _breach_clauses(breach: "Breach", setting: Setting) -> list[str]:
    def amount(number: int) -> str:
        return amount_text(breach.level, number, setting.units.get(breach.level, ""))

    broken = f"{breach_text(breach.level)} at {setting.clock.utc(breach.time)}, by up to {amount(breach.excess)}"
    if not breach.users:
        return [broken]
    users = listed(
        f"{'the run of ' * _is_run(id, setting)}{id} ({amount(used)})" for id, used in breach.users[:_MOST_USERS]
    )
    return [f"{broken};", f"of the other tasks, {users} use{'s' * (len(breach.users) == 1)} most of it"]


def _change(bound: Bound, shortfall: int, model: Model, clock: Clock) -> list[str]:
    lower = bound.kind == "min"
    value = bound.value - shortfall if lower else bound.value + shortfall
    if bound.edge is None:
        move = f"move {'start' if lower else 'end'}"
        return [f"{bound.cause} on {bound.target}", move, "from", clock.utc(bound.value), "to", clock.utc(value), ""]
    edge = model.edges[bound.edge]
    parameter = edge.min_parameter if lower else edge.max_parameter
    notes = [f"set by {parameter}"] if parameter else []
    notes += ["reverses their order"] if lower and value < 0 <= bound.value else []
    note = f"({'; '.join(notes)})" if notes else ""
    move = "lower min" if lower else "raise max"
    return [
        f"{bound.source} -> {bound.target}",
        move,
        "from",
        clock.seconds(bound.value),
        "to",
        clock.seconds(value),
        note,
    ]
