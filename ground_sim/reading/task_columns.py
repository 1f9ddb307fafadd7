"""Which columns a task file has for a mission, and what a column means where two names collide."""

from collections.abc import Iterator

from ground_sim.reading.header import fold
from ground_sim.reading.sheet import Sheet
from ground_sim.records import SourceMission

LATEST = "_latest"
OWN_COLUMNS = ("id", "model", "priority")
_EXTRA_COLUMNS = ("one_of", "after_task", "value", "repeat_every", "repeat_until", "admit_order")
_PRIORITIES = range(-32768, 32768)


def known_columns(mission: SourceMission) -> list[str]:
    return [*OWN_COLUMNS, *_mission_columns(mission), *extra_columns(mission)]


def extra_columns(mission: SourceMission) -> list[str]:
    """The columns for links, values and recurrence, but for any whose name the mission has for something else."""
    taken = set(map(fold, _mission_columns(mission)))
    return [column for column in _EXTRA_COLUMNS if column not in taken]


def pin_columns(mission: SourceMission, model: str) -> dict[str, str | None]:
    """The instructions that a task can pin, each with the column that ends its window.

    Where names collide, a column is the task's own, else a parameter, else a pin, else the end of a window.
    """
    taken = {*OWN_COLUMNS, *mission.parameters(model)}
    names = [name for name in mission.models[model].instructions if name not in taken]
    taken.update(names)
    return {name: None if name + LATEST in taken else name + LATEST for name in names}


def parse_priority(sheet: Sheet, text: str) -> int:
    if (priority := sheet.integer(text)) not in _PRIORITIES:
        raise ValueError(f"{priority} is outside {_PRIORITIES[0]} to {_PRIORITIES[-1]}")
    return priority


def _mission_columns(mission: SourceMission) -> Iterator[str]:
    for model in mission.models.values():
        yield from (*model.parameters, *model.instructions, *(name + LATEST for name in model.instructions))
