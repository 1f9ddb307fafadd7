"""A conflict as people read it: two paths that disagree about one instruction."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from flight import Bound, Conflict, Mission, Model, Refusal
from flight.planning import Grant
from ground_sim.clock import Clock
from ground_sim.wording.columns import columns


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


def paths_text(conflict: Conflict, model: Model, clock: Clock, joint: str = " ") -> str:
    """Such as "via a, b, c is at 127 s or later; via d it is at 22 s or earlier: 105 s short"."""
    paths = two_paths(conflict, model)
    time = clock.utc if paths.origin is None else clock.seconds
    return (
        f"{_route(paths.late, 1)}, {paths.meeting} is at {time(paths.earliest)} or later;{joint}"
        f"{_route(paths.early, 0)} it is at {time(paths.latest)} or earlier: {clock.seconds(conflict.shortfall)} short"
    )


def conflict_text(conflict: Conflict, model: Model, clock: Clock) -> str:
    """The two paths, then the smallest change to each bound that would clear this conflict."""
    paths = two_paths(conflict, model)
    origin = f" Counting from {paths.origin}:" if paths.origin else ""
    changes = [_change(bound, conflict.shortfall, model, clock) for bound in paths.late + paths.early]
    return "\n".join(
        [
            f"Model {conflict.model} has no schedule.{origin}",
            "  " + paths_text(conflict, model, clock, "\n  ") + ".",
            "Any one of these changes clears this conflict:",
            columns(changes, right=(3, 5), indent="  "),
        ]
    )


def rejection_text(refusal: Refusal, mission: Mission, clock: Clock, grants: Mapping[str, Grant] | None = None) -> str:
    """Why a task has no schedule, on one line. With `grants`, it gives both ends of each hold in the way."""
    reasons: list[str] = []
    conflicts = {conflict.model: conflict for conflict in refusal.conflicts}
    for detail in refusal.detail.split("; model "):
        detail = "model " + detail if reasons else detail
        name = next((name for name in conflicts if detail.startswith(f"model {name} has no schedule: ")), None)
        if name is None:
            reasons.append(detail)
            continue
        conflict, model = conflicts.pop(name), mission.model(name)
        holds = [_hold(bound, model, clock, grants or {}) for bound in conflict.bounds if bound.cause == "hold"]
        origin = two_paths(conflict, model).origin
        lead = " and ".join(holds) + ", so " if holds else f"counting from {origin}, " if origin else ""
        reasons.append(f"model {name}: {lead}{paths_text(conflict, model, clock)}")
    reasons += [f"model {name}: {paths_text(each, mission.model(name), clock)}" for name, each in conflicts.items()]
    return ". Fallback ".join(reasons)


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
    cause = {"pin": "the pin", "hold": "that hold", "now": "the present time"}[path[0].cause]
    if not stops:
        return "by its pin" if path[0].cause == "pin" else f"by {cause}"
    return f"via {cause} on " + ", ".join(stops)


def _hold(bound: Bound, model: Model, clock: Clock, grants: Mapping[str, Grant]) -> str:
    device = str(model.instructions[model.index(bound.target)].device)
    grant = grants.get(bound.holder or "")
    if grant and device in grant.model.devices:
        start, end = grant.hold(device)
        return f"task {bound.holder} holds {device} from {clock.utc(start)} to {clock.utc(end)}"
    return f"task {bound.holder} holds {device} {'until' if bound.kind == 'min' else 'from'} {clock.utc(bound.value)}"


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
