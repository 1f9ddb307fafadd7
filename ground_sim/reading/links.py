"""Joins the rows of all task files into one list, and refuses ids and links that do not fit together."""

from graphlib import CycleError, TopologicalSorter

from ground_sim.clock import Clock
from ground_sim.errors import MOST_PROBLEMS, BadInput, Problem, quoted, unknown
from ground_sim.reading.recurring import Series, numbered
from ground_sim.records import SourceTask

_MOST_HINTS = 20  # Finding what was meant is slow among many ids.
_MOST_IN_A_LOOP = 12


def linked_tasks(rows: list[Series], clock: Clock) -> list[SourceTask]:
    """The tasks of all rows, in order. Raises `BadInput`."""
    names = {row.task.one_of for row in rows} | {row.task.id for row in rows if not row.every}
    series = {row.task.id: row for row in rows if row.every and row.task.id not in names}
    tasks = [task for row in rows for task in row.tasks(clock, paired=row.task.after in series)]
    links = _Links(tasks, series)
    links.require_unique_ids()
    if any(task.after for task in tasks):
        links.require_known_names()
        links.require_no_loop()
    return tasks


class _Links:
    def __init__(self, tasks: list[SourceTask], series: dict[str, Series]) -> None:
        self._tasks = tasks
        self._series = series
        self._by_id = {task.id: task for task in reversed(tasks)}
        self._requests: dict[str, list[str]] = {}
        for task in tasks:
            if task.one_of:
                self._requests.setdefault(task.one_of, []).append(task.id)
        self._problems: dict[tuple[str, str], Problem] = {}  # one for each row, however many tasks it stands for

    def require_unique_ids(self) -> None:
        for task in self._tasks:
            if (first := self._by_id[task.id]) is not task:
                where = first.place if first.file == task.file and first.place != task.place else _where(first)
                self._error(task, "id", f"the id {quoted(task.id)} is repeated from {where}")
        self._raise()

    def require_known_names(self) -> None:
        for task in self._tasks:
            if task.after and (task.file, task.place) not in self._problems and (cause := self._unusable(task.after)):
                self._error(task, "after_task", cause)
        self._raise()

    def require_no_loop(self) -> None:
        """A task waits for every alternative of a request, since any of them may be the one that is scheduled."""
        waits: dict[tuple[str, str], list[tuple[str, str]]] = {}
        for task in self._tasks:
            if task.after:
                waits["task", task.id] = [("request" if task.after in self._requests else "task", task.after)]
        for request, ids in self._requests.items():
            waits["request", request] = [("task", id) for id in ids]
        try:
            TopologicalSorter(waits).prepare()
        except CycleError as error:
            ids = [name for kind, name in reversed(error.args[1][1:]) if kind == "task"]
            shown = [*ids[:_MOST_IN_A_LOOP], *["..."] * (len(ids) > _MOST_IN_A_LOOP), ids[0]]
            self._error(self._by_id[ids[0]], "after_task", "the links form a loop: " + " after ".join(shown))
        self._raise()

    def _unusable(self, name: str) -> str:
        """Why a task cannot come after `name`; empty if it can."""
        task = self._by_id.get(name)
        if task and name in self._requests and task.one_of != name:
            return f"{quoted(name)} is both a request and the id of another task, in {_where(task)}; rename one"
        if task or name in self._requests:
            return ""
        if row := self._series.get(name) or self._series.get(name.rpartition("#")[0]):
            ids = f"{numbered(row.task.id, 1)} to {numbered(row.task.id, row.length)}"
            return f"there is no task {quoted(name)}; {row.task.id} recurs, as {ids}"
        if len(self._problems) >= _MOST_HINTS:
            return f"unknown task or request {quoted(name)}"
        return unknown("task or request", name, [*(task.id for task in self._tasks), *self._requests])

    def _error(self, task: SourceTask, column: str, cause: str) -> None:
        if len(self._problems) < MOST_PROBLEMS:
            problem = Problem(task.file, f"{task.place}, column {column}", cause)
            self._problems.setdefault((task.file, task.place), problem)

    def _raise(self) -> None:
        if self._problems:
            raise BadInput.of(list(self._problems.values()))


def _where(task: SourceTask) -> str:
    return f"{task.file}, {task.place}"
