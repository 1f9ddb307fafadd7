"""Finds a tick to plan in, so that a format holds every time exactly."""

from copy import copy
from math import gcd, lcm

from flight import Mission, Refusal, reasons
from flight.limits import MAX_TICK_US
from flight.solver import Solver
from ground_sim.clock import MICROSECOND, MILLISECOND, SECOND, Clock, seconds
from ground_sim.compiling.loading import LoadedMission
from ground_sim.compiling.mission import compile_mission
from ground_sim.errors import Problems
from ground_sim.exports.judging import Judge


def tick_remedy(mission: LoadedMission, judge: Judge, per_second: int) -> str:
    """Names a tick only after the mission has compiled in it, and the table's models have been solved."""
    finest = lcm(SECOND // gcd(SECOND, per_second), MICROSECOND)
    usual = lcm(finest, mission.source.tick)  # Time arguments need a multiple of the file's tick.
    obstacle = ""
    for tick in dict.fromkeys([min(usual, MAX_TICK_US * MICROSECOND), finest]):
        found = _obstacle(mission, judge, tick)
        if not found:
            return f"plan again with `fwdag plan --tick {_tick_text(tick)}`, and export with the same --tick"
        obstacle = obstacle or f"`fwdag plan --tick {_tick_text(tick)}` would suit this format, but {found}"
    return f"change the mission, or export in a format with finer times: {obstacle}"


def _obstacle(mission: LoadedMission, judge: Judge, tick: int) -> str:
    document = copy(mission.document)
    document.problems = Problems()
    compiled = compile_mission(mission.source, tick, document)
    if compiled is None:
        return document.problems.errors[0].cause.partition(";")[0]
    clock = Clock(tick)
    tried = set()
    for id, (model, ranges) in judge.ranges.items():
        times = [name for name, kind in mission.source.models[model].parameters.items() if kind == "time"]
        if all(ranges[name][0] == ranges[name][1] for name in times):
            values = {name: clock.nearest(ranges[name][0]) for name in times}
            if (case := (model, *values.values())) not in tried and _conflicts(compiled, model, values):
                return f"task {id} has no schedule once the bounds of model {model} are rounded to {seconds(tick)}"
            tried.add(case)
    return ""


def _conflicts(mission: Mission, name: str, times: dict[str, int]) -> bool:
    """Whether a model and all its fallbacks are known to have no schedule."""
    for model in mission.chain(name):
        solver = Solver(model)
        try:
            for parameter, kind in model.parameters.items():
                solver.set(parameter, times[parameter] if kind == "time" else 0)
        except (KeyError, Refusal):
            return False
        if solver.solve("rule") != reasons.CONFLICT:
            return False
    return True


def _tick_text(tick: int) -> str:
    units = ((SECOND, "s"), (MILLISECOND, "ms"), (MICROSECOND, "us"))
    return next(f"{tick // length}{unit}" for length, unit in units if not tick % length)
