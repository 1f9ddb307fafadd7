"""What the search chose, set against all that was asked for."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from flight import reasons
from ground_sim.planning.plans import Plan, Rejection, alternatives_of
from ground_sim.records import SourceTask


class Gain(NamedTuple):
    """How a plan compares with plain admission of the same tasks.

    plain     what that is worth
    priority  the highest at which their values differ, if there is one, and `there` is the gain at it
    """

    plain: Fraction
    priority: int | None
    there: Fraction
    interrupted: bool


def among_all(chosen: Plan, plain: Plan, rivals: Mapping[str, Sequence[str]]) -> Plan:
    """The plan of the chosen tasks as a plan of all the tasks, in which each that was left out has its reason."""
    grants = chosen.planner.grants
    alternatives = alternatives_of(plain.tasks, grants)
    scheduled = {name for task in plain.tasks if task.id in grants for name in (task.id, task.one_of)}
    rejections = {
        task.id: _left_out(task, scheduled, plain.rejections.get(task.id), rivals.get(task.id, ()))
        for task in plain.tasks
        if task.id not in grants and task.id not in alternatives
    }
    return chosen._replace(tasks=plain.tasks, rejections=rejections, alternatives=alternatives)


def gain(best: Plan, plain: Plan, interrupted: bool) -> Gain:
    more: defaultdict[int, Fraction] = defaultdict(Fraction)
    for sign, each in ((1, best), (-1, plain)):
        for task in each.scheduled:
            more[task.priority] += sign * task.value
    priority = max((priority for priority, value in more.items() if value), default=None)
    return Gain(plain.value, priority, Fraction() if priority is None else more[priority], interrupted)


def requests(plan: Plan) -> int:
    """A task that has no alternatives is a request by itself."""
    return len({task.one_of for task in plan.tasks} - {None}) + sum(task.one_of is None for task in plan.tasks)


def _left_out(
    task: SourceTask, scheduled: set[str | None], plainly: Rejection | None, rivals: Sequence[str]
) -> Rejection:
    if task.after is not None and task.after not in scheduled:
        return Rejection(task, reasons.NO_FORERUNNER)
    if plainly and _whatever_is_chosen(plainly):
        return plainly
    return Rejection(task, None, rivals=rivals)


def _whatever_is_chosen(rejection: Rejection) -> bool:
    """Whether no other task had a part in a rejection."""
    for attempt in rejection.attempts:
        bounds = attempt.conflict.bounds if attempt.conflict else ()
        if attempt.holder or any(bound.holder for bound in bounds) or (attempt.breach and attempt.breach.users):
            return False
    return bool(rejection.attempts)
