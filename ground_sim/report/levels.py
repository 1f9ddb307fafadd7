"""What a page shows of the battery and the stores: as executed where they were, and else as planned."""

from typing import Any

from ground_sim.checking.verdict import Course
from ground_sim.clock import MICROSECOND
from ground_sim.records import BATTERY
from ground_sim.report.content import Content
from ground_sim.wording.amounts import amount_text, unit_of
from ground_sim.wording.levels import fullest_store, second_text


def level_figures(content: Content) -> dict[str, str]:
    courses, figures = _shown(content), {}
    if BATTERY in courses:
        figures["Least charge"] = _amount(content, BATTERY, courses[BATTERY].worst[1])
    if (store := fullest_store(courses)) is not None:
        figures["Fullest store"] = f"{courses[store].worst[1] / (courses[store].capacity or 1):.0%}"
    return figures


def level_rows(content: Content) -> list[tuple[str, str, str, str, str]]:
    """For each level: its name, its limit, the nearest that it comes to that, when, and the room that is left."""
    rows = []
    for name, course in _shown(content).items():
        worst = course.worst[1]
        word, room = ("floor", worst - course.limit) if name == BATTERY else ("capacity", course.limit - worst)
        left = _amount(content, name, room) if room >= 0 else f"none: it passes by {_amount(content, name, -room)}"
        limit = f"{word} {_amount(content, name, course.limit)}"
        rows.append((name, limit, _amount(content, name, worst), second_text(course.worst[0]), left))
    return rows


def levels_data(content: Content, origin: int) -> list[dict[str, Any]]:
    """For assets/levels.js. Amounts are in each level's `unit`, and times in microseconds from `origin`."""
    data = []
    for name, course in _shown(content).items():
        unit = unit_of(name, course.capacity, content.mission.source.units.get(name, ""))
        data.append(
            {
                "name": name,
                "battery": name == BATTERY,
                "unit": unit.name,
                "limit": course.limit / unit.size,
                "capacity": course.capacity / unit.size,
                "worst": course.worst[0] // MICROSECOND - origin,
                "planned": _points(content.levels.get(name), origin, unit.size) or [],
                "executed": _points(content.executed_levels.get(name), origin, unit.size),
            }
        )
    return data


def _shown(content: Content) -> dict[str, Course]:
    """The battery comes first."""
    return dict(sorted({**content.levels, **content.executed_levels}.items(), key=lambda item: item[0] != BATTERY))


def _amount(content: Content, level: str, amount: float) -> str:
    return amount_text(level, amount, content.mission.source.units.get(level, ""))


def _points(course: Course | None, origin: int, size: int) -> list[tuple[int, float]] | None:
    if course is None:
        return None
    points = [(time // MICROSECOND - origin, round(amount / size, 6)) for time, amount in course.points]
    told = len(points) > 1 and points[0][0] == points[1][0]  # A first reading replaces what was only assumed.
    return points[told:]
