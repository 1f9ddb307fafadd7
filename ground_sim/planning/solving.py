"""Solves one model, or else its fallbacks, by `flight` or by one of the paper's algorithms."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any, NamedTuple

from flight import Bound, Conflict, Model, Refusal, Solver, reasons
from ground_sim.compiling.loading import LoadedMission
from ground_sim.compiling.mission import limit_text
from ground_sim.errors import BadInput, listed
from ground_sim.paper.algorithms import critical_path, two_pass
from ground_sim.paper.graph import Outcome, Step

ALGORITHMS = ("exact", "two-pass", "critical-path")
_NO_SCHEDULE = Outcome("conflict", {}, {}, [])


class Attempt(NamedTuple):
    """What became of one model. Times are in ticks, and energies in milliwatt-ticks.

    `energies` is by objective, for the exact algorithm. `trace` is None unless it was asked for. `values`
    include the times of slews. Where a slew goes past the end of its curve, the model has a `refusal` and no conflict.
    """

    model: Model
    algorithm: str
    objective: str
    engine: str
    outcome: Outcome
    conflict: Conflict | None
    energies: dict[str, int]
    trace: list[Step] | None
    values: Mapping[str, Any]
    refusal: Refusal | None = None

    @property
    def violations(self) -> list[Bound]:
        return self.outcome.violations

    @property
    def succeeded(self) -> bool:
        return self.outcome.status == "solved" and not self.violations

    def schedule(self) -> list[tuple[int, str]]:
        """Each time and name, in execution order."""
        return sorted(((time, name) for name, time in self.outcome.times.items()), key=lambda pair: pair[0])

    def energy(self) -> int:
        instructions, times = self.model.instructions, list(self.outcome.times.values())
        return sum(
            instructions[index].milliwatts * (times[following] - times[index])
            for indices in self.model.devices.values()
            for index, following in pairwise(indices)
        )


def solve(
    mission: LoadedMission,
    name: str,
    values: dict[str, Any],
    *,
    fallback: bool = True,
    algorithm: str = "exact",
    objective: str | None = None,
    engine: str | None = None,
    trace: bool = False,
) -> list[Attempt]:
    """Each model that was tried; the last is the answer. `values` are in ticks. Raises `BadInput`."""
    attempts: list[Attempt] = []
    for model in mission.flight.chain(name):
        if missing := [name for name in model.parameters if name not in values]:
            role = f"is the fallback of {attempts[-1].model.name}, which has no schedule, and " if attempts else ""
            example = " ".join(f"--set {name}={_example(model, name)}" for name in missing)
            names = f"parameter{'s' * (len(missing) > 1)} {listed(missing)}"
            raise _bad(mission, model, f"{role}needs a value for the {names}, such as {example}")
        attempts.append(_attempt(mission, Solver(model, engine=engine), values, algorithm, objective, trace))
        if not fallback or attempts[-1].outcome.status != "conflict":
            break
    return attempts


def _example(model: Model, parameter: str) -> str:
    if parameter in model.names:
        return next(iter(model.names[parameter]))
    return {"time": "30s", "bool": "true", "string": "text"}.get(model.parameters[parameter], "1")


def _attempt(
    mission: LoadedMission, solver: Solver, values: dict[str, Any], algorithm: str, objective: str | None, trace: bool
) -> Attempt:
    model = solver.model
    objective = (objective or model.objective) if algorithm == "exact" else "rule"
    attempt = Attempt(model, algorithm, objective, solver.engine, _NO_SCHEDULE, None, {}, None, values)
    try:
        values = model.with_slews(values)
    except Refusal as refusal:
        return attempt._replace(refusal=refusal)
    for parameter in model.kinds():
        solver.set(parameter, values[parameter])
    steps: list[Step] | None = [] if trace else None
    energies: dict[str, int] = {}
    if algorithm == "exact":
        outcome, energies = _exact(mission, solver, objective)
        if trace:  # The two passes are the exact solver's first try.
            two_pass(model, values, steps)
    else:
        outcome = (two_pass if algorithm == "two-pass" else critical_path)(model, values, steps)
        if outcome.status == "conflict":  # The paper's passes know of a conflict, but not its cycle.
            _has_schedule(mission, solver, solver.solve("rule"))
    return attempt._replace(outcome=outcome, conflict=solver.conflict(), energies=energies, trace=steps, values=values)


def _exact(mission: LoadedMission, solver: Solver, objective: str) -> tuple[Outcome, dict[str, int]]:
    """The outcome, and the energy of each objective."""
    if not _has_schedule(mission, solver, solver.solve(objective)):
        return _NO_SCHEDULE, {}
    times = {each.name: solver.time(each.name) for each in solver.model.instructions}
    energies = {objective: solver.energy()}
    other = "rule" if objective == "energy" else "energy"
    if solver.solve(other) == reasons.OK:
        energies[other] = solver.energy()
    _has_schedule(mission, solver, solver.find_zones())
    return Outcome("solved", times, {name: solver.zone(name) for name in times}, []), energies


def _has_schedule(mission: LoadedMission, solver: Solver, status: int) -> bool:
    if status == reasons.OUT_OF_RANGE:
        cause = f"is out of range: its bounds add up to more than {limit_text(mission.clock.tick)}; use a longer tick"
        raise _bad(mission, solver.model, cause)
    if status not in (reasons.OK, reasons.CONFLICT):
        cause = "needs more steps than the solver allows" if status == reasons.CAPPED else f"is refused ({status})"
        raise _bad(mission, solver.model, cause)
    return status == reasons.OK


def _bad(mission: LoadedMission, model: Model, cause: str) -> BadInput:
    return BadInput(f"model {model.name} {cause}", mission.source.file, mission.document.place(("models", model.name)))
