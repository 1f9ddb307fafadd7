"""Judges the links between tasks: alternatives, and which task comes after which."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from ground_sim.checking.markers import FAR
from ground_sim.checking.run import Run
from ground_sim.checking.verdict import Violation
from ground_sim.clock import seconds, utc
from ground_sim.records import Row, SourceTask

Seat = tuple[Run, int]  # a run, and a task's place in it


def seats_of(runs: Iterable[Run]) -> dict[str, Seat]:
    return {member.task.id: (run, place) for run in runs for place, member in enumerate(run.members)}


def named_tasks(tasks: Sequence[SourceTask]) -> dict[str, list[str]]:
    """The ids that each id, and the text of each request, stands for."""
    named = defaultdict(list)
    for task in tasks:
        for name in dict.fromkeys((task.id, task.one_of or task.id)):
            named[name].append(task.id)
    return dict(named)


def ordered_steps(forerunner: Seat, follower: Seat) -> tuple[list[int], list[int]]:
    """The steps of the one, and those of the other that may not come before them.

    Within one run the opening and the closing serve both tasks, so only their repeated parts count.
    """
    shared = forerunner[0].shape.ends if forerunner[0] is follower[0] else {}
    before, after = (
        [step for name, step in run.shape.own[place].items() if name not in shared and step in run.earliest]
        for run, place in (forerunner, follower)
    )
    return before, after


def broken_links(
    tasks: Sequence[SourceTask],
    seats: Mapping[str, Seat],
    possible: Mapping[str, Run | None],
    rows: Sequence[Row],
    aborted: Collection[str],
    tolerance: int,
) -> Iterator[Violation]:
    """`possible` has the tasks that may have been scheduled though they have no row, with their times if known."""
    chosen: dict[str, str] = {}
    for task in tasks:
        if not task.one_of or task.id not in seats or task.id in aborted:
            continue
        if (first := chosen.setdefault(task.one_of, task.id)) != task.id:
            cause = f"it and task {first} are alternatives for {task.one_of}, and both are scheduled"
            yield Violation("one_of", task.id, cause)

    candidates = {
        name: [id for id in ids if id in seats and id not in aborted] or [id for id in ids if id in possible]
        for name, ids in named_tasks(tasks).items()
    }
    for task in tasks:
        if task.after not in candidates or task.id not in seats or task.id in aborted:
            continue
        faults = []
        for id in candidates[task.after]:
            run = possible.get(id)
            seat = seats.get(id) or (run and (run, 0))
            faults.append(seat and _too_soon(seat, seats[task.id], rows, tolerance))
            if not faults[-1]:
                break
        if not faults:
            yield Violation("after", task.id, f"it comes after {task.after}, which is not carried out")
        elif faults[-1]:
            yield faults[-1]


def _too_soon(forerunner: Seat, follower: Seat, rows: Sequence[Row], tolerance: int) -> Violation | None:
    (early, early_place), (late, late_place) = forerunner, follower
    before, after = ordered_steps(forerunner, follower)
    end, last = max(((early.earliest[step], step) for step in before), default=(-FAR, -1))
    start, first = min(((late.latest[step], step) for step in after), default=(FAR, -1))
    if start + tolerance >= end:
        return None
    culprits = tuple(rows[run.ranks[step]] for run, step in ((late, first), (early, last)) if step in run.ranks)
    cause = (
        f"{late.shape.steps[first].name} is at {utc(start)}, {seconds(end - start)} before "
        f"{early.shape.steps[last].name} of task {early.members[early_place].task.id}, which it must come after"
    )
    return Violation("after", late.members[late_place].task.id, cause, culprits, excess=end - start)
