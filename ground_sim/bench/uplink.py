"""In what order to uplink tasks to a board whose table cannot hold them all."""

from ground_sim.planning.plans import Plan
from ground_sim.records import SourceTask


def start_times(plan: Plan) -> dict[str, int]:
    """When each task starts by the ground's plan. One that it leaves out stands at its last pin."""
    grants, tick = plan.planner.grants, plan.mission.clock.tick
    return {
        task.id: min(grants[task.id].times) * tick if task.id in grants else max(pin[1] for pin in task.pins.values())
        for task in plan.tasks
    }


def as_written(plan: Plan, capacity: int) -> list[SourceTask]:
    """Every task: the first that fill the table in the order in which the ground admits them, and the rest by time."""
    starts, ranks = start_times(plan), {task.id: rank for rank, task in enumerate(plan.order)}
    tasks = sorted(plan.tasks, key=lambda task: starts[task.id])
    return sorted(tasks[:capacity], key=lambda task: ranks.get(task.id, len(ranks))) + tasks[capacity:]


def as_planned(plan: Plan, capacity: int) -> list[SourceTask]:
    return as_written(plan._replace(tasks=[task for task in plan.tasks if task.id in plan.planner.grants]), capacity)
