"""Has `flight` make a table of what the search proposes. What the simplified problem got wrong falls out here."""

from collections import deque

from flight import Refusal
from flight.planning import Grant, Task
from flight.planning.draft import Draft
from flight.planning.grant_table import GrantTable
from flight.planning.links import bind
from flight.planning.placer import grant_of
from flight.planning.planner import finish
from ground_sim.search.core import Pick
from ground_sim.search.day import Day
from ground_sim.search.shapes import Shape

Run = list[tuple[Shape, int]]  # each task's shape, and the time of its anchor

_PATIENCE = 3  # later runs, after each of which one that was refused is tried again


def table_of(day: Day, shapes: list[Shape], picks: list[Pick]) -> tuple[GrantTable, int]:
    """The table, and how many of the picks are missing from it."""
    table = day.table.trial()
    runs = _runs(shapes, picks)
    waiting: deque[tuple[Run, int]] = deque()
    for number, run in enumerate(runs):
        # It may lack a forerunner, or the room in a store, that a run which starts just after it gives.
        if not _place(day, table, run):
            waiting.append((run, number + _PATIENCE))
        else:
            waiting = deque(each for each in waiting if not _place(day, table, each[0]))
        while waiting and (waiting[0][1] <= number or number == len(runs) - 1):
            _salvage(day, table, waiting.popleft()[0])
    return table, sum(shape.grant.task.id not in table.grants for run in runs for shape, _ in run)


def _runs(shapes: list[Shape], picks: list[Pick]) -> list[Run]:
    """In order of their starts."""
    run_of: dict[int, Run] = {}
    runs = []
    for option, time, joins in sorted(
        (pick for pick in picks if pick.option < len(shapes)), key=lambda pick: pick.time
    ):
        run_of[option] = [] if joins is None else run_of[joins]
        run_of[option].append((shapes[option], time))
        if joins is None:
            runs.append(run_of[option])
    return sorted(runs, key=lambda run: run[0][1] + min(run[0][0].offsets))


def _place(day: Day, table: GrantTable, run: Run) -> bool:
    """Add a run with its anchors where the search has them. Its opening and closing keep their shapes if they can."""
    for exact in (True, False):
        try:
            draft = Draft(grant_of([_pinned(day, shape, time) for shape, time in run], run[0][0].grant.model, []))
            draft.margin = min(shape.margin for shape, _ in run) if len(run) > 1 and exact else 0
            draft.pins.floor = day.now
            _keep_shapes(draft, run, exact)
            bind(table, draft)
            table.add(finish(day.placer.fit(table, draft)))
        except Refusal:
            if len(run) == 1:
                break
        else:
            return True
    return False


def _keep_shapes(draft: Draft, run: Run, exact: bool) -> None:
    blank: Grant = draft.blank
    for member, (shape, time) in enumerate(run):
        model, offsets = shape.grant.model, shape.offsets
        own = model.repeat.instructions if model.repeat else ()
        if len(run) == 1:
            indices = list(range(len(offsets)))
        else:
            long = [edge for edge in model.edges if edge.prefer and edge.source in own and edge.target in own]
            indices = [model.index(name) for edge in long for name in (edge.source, edge.target) if exact]
        for index in indices:
            draft.pins.not_before(blank.place(member, index), time + offsets[index])
            draft.pins.not_after(blank.place(member, index), time + offsets[index])
    if len(run) > 1:  # It must leave the next task the room that the search counted on.
        shape, time = run[-1]
        for on in shape.grant.model.devices.values():
            draft.pins.not_after(blank.place(len(run) - 1, on[-1]), time + shape.offsets[on[-1]])


def _pinned(day: Day, shape: Shape, time: int) -> Task:
    model = shape.grant.model
    return day.narrowed(shape.grant.task.id, model, {model.instructions[shape.anchor].name: (time, time)})


def _salvage(day: Day, table: GrantTable, run: Run) -> None:
    """Admit the tasks one by one, at their times, so that none takes the place of one that is still to come."""
    for shape, time in run:
        day.admit(table, _pinned(day, shape, time))
