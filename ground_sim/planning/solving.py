"""Solves one model, or else its fallbacks, by `flight` or by one of the paper's algorithms."""

from itertools import pairwise
from typing import NamedTuple

from flight import Bound, Conflict, Model, Solver, reasons
from ground_sim.compiling.loading import LoadedMission
from ground_sim.compiling.mission import limit_text
from ground_sim.errors import BadInput, listed
from ground_sim.paper.algorithms import critical_path, two_pass
from ground_sim.paper.graph import Outcome, Step

ALGORITHMS = ("exact", "two-pass", "critical-path")


class Attempt(NamedTuple):
    """What became of one model. Times are in ticks, and energies in milliwatt-ticks.

    `energies` is by objective, for the exact algorithm. `trace` is None unless it was asked for.
    """

    model: Model
    algorithm: str
    objective: str
    engine: str
    outcome: Outcome
    conflict: Conflict | None
    energies: dict[str, int]
    trace: list[Step] | None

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
    values: dict[str, int],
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
        solver = Solver(model, engine=engine)
        if missing := {name: kind for name, kind in model.parameters.items() if name not in values}:
            role = f"is the fallback of {attempts[-1].model.name}, which has no schedule, and " if attempts else ""
            example = " ".join(f"--set {name}={'30s' if kind == 'time' else 1}" for name, kind in missing.items())
            names = f"parameter{'s' * (len(missing) > 1)} {listed(missing)}"
            raise _bad(mission, model, f"{role}needs a value for the {names}, such as {example}")
        for parameter in model.parameters:
            solver.set(parameter, values[parameter])
        steps: list[Step] | None = [] if trace else None
        if algorithm == "exact":
            attempts.append(_exact(mission, solver, objective or model.objective, steps))
            if trace:  # The two passes are the exact solver's first try.
                two_pass(model, values, steps)
        else:
            outcome = (two_pass if algorithm == "two-pass" else critical_path)(model, values, steps)
            if outcome.status == "conflict":  # The paper's passes know of a conflict, but not its cycle.
                _has_schedule(mission, solver, solver.solve("rule"))
            attempts.append(Attempt(model, algorithm, "rule", solver.engine, outcome, solver.conflict(), {}, steps))
        if not fallback or attempts[-1].outcome.status != "conflict":
            break
    return attempts


def _exact(mission: LoadedMission, solver: Solver, objective: str, trace: list[Step] | None) -> Attempt:
    model = solver.model
    outcome, energies = Outcome("conflict", {}, {}, []), {}
    if _has_schedule(mission, solver, solver.solve(objective)):
        times = {each.name: solver.time(each.name) for each in model.instructions}
        energies[objective] = solver.energy()
        other = "rule" if objective == "energy" else "energy"
        if solver.solve(other) == reasons.OK:
            energies[other] = solver.energy()
        _has_schedule(mission, solver, solver.find_zones())
        outcome = Outcome("solved", times, {name: solver.zone(name) for name in times}, [])
    return Attempt(model, "exact", objective, solver.engine, outcome, solver.conflict(), energies, trace)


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
