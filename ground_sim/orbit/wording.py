"""What `fwdag passes` found, as text and as JSON."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ground_sim.clock import SECOND, utc
from ground_sim.errors import Problems, listed, warn
from ground_sim.orbit.elements import Elements
from ground_sim.orbit.geometry import Pass
from ground_sim.orbit.sites import Site
from ground_sim.orbit.tasking import Contact, Opportunity
from ground_sim.reading.task_columns import extra_columns
from ground_sim.records import SourceMission, SourceTask
from ground_sim.wording.columns import columns, counted


class Findings(NamedTuple):
    """`contacts` have tasks only where there are no targets. `lost` says when the satellite decays, if it does."""

    elements: Elements
    start: int
    end: int
    lost: str
    targets: Sequence[Site]
    stations: Sequence[Site]
    opportunities: Sequence[Opportunity]
    contacts: Sequence[Contact]
    tasks: Sequence[SourceTask]


def passes_text(found: Findings) -> str:
    lines = [f"{found.elements}, from {_second(found.start)} to {_second(found.end)}"]
    if found.targets:
        passes: Sequence[Opportunity | Contact] = found.opportunities
        table, sites, kind = _opportunities_table(found.opportunities), found.targets, "target"
    elif found.stations:
        passes, table, sites, kind = found.contacts, _contacts_table(found.contacts), found.stations, "station"
    else:
        return lines[0]
    lines += ["", table, ""] if passes else []
    lines += [
        f"No task for {each.view.site.name} at {_second(each.view.start)}: {each.obstacle}."
        for each in passes
        if each.obstacle
    ]
    seen = {each.view.site.name for each in passes}
    invalid = {site.name: None for site in sites if not _is_valid_within(site, found.start, found.end)}
    if invalid:
        lines.append(f"Not valid in this span: {listed(invalid)}.")
    if unseen := [site.name for site in sites if site.name not in seen and site.name not in invalid]:
        lines.append(f"Never within the limits: {listed(unseen)}.")
    count = f"{len(passes):,} pass{'' if len(passes) == 1 else 'es'}"
    tasks = counted(len(found.tasks), "task")
    if (requests := len({task.one_of or task.id for task in found.tasks})) < len(found.tasks):
        tasks += f", which are the alternatives for {counted(requests, 'request')}"
    return "\n".join([*lines, f"{count} over {len(seen):,} of {counted(len(sites), kind)}; {tasks}."])


def passes_json(found: Findings) -> dict[str, Any]:
    elements = found.elements
    return {
        "satellite": {"name": elements.name, "number": elements.number, "epoch": utc(elements.epoch)},
        "start": utc(found.start),
        "end": utc(found.end),
        "decay": found.lost or None,
        "opportunities": [
            _pass_json(each.view, "target", "off_nadir")
            | {
                "sun_elevation": round(each.view.sun, 2),
                "downlink": _pass_json(each.contacts[0], "station", "elevation") if each.contacts else None,
                "downlinks": [_pass_json(contact, "station", "elevation") for contact in each.contacts],
                "tasks": [task.id for task in (*each.images, *each.playbacks)],
                "reason": each.obstacle or None,
            }
            for each in found.opportunities
        ],
        "contacts": [
            _pass_json(each.view, "station", "elevation")
            | {"tasks": [task.id for task in each.tasks], "reason": each.obstacle or None}
            for each in found.contacts
        ],
    }


def warn_of_lost_data(found: Findings) -> None:
    """Images that would stay on board."""
    problems = Problems()
    limit = "before the satellite decays" if found.lost else "up to a day past the span"
    for each in found.opportunities if found.stations else ():
        if each.images and not each.contacts:
            problems.warn(f"task {each.images[0].id}", f"no station pass has room for its playback, {limit}")


def warn_of_lost_columns(mission: SourceMission, tasks: Sequence[SourceTask]) -> None:
    """A parameter or an instruction keeps its column, so the task file cannot have another of that name."""
    needed = {
        "one_of": any(task.one_of for task in tasks),
        "after_task": any(task.after for task in tasks),
        "value": any(task.value != 1 for task in tasks),
    }
    for column in needed:
        if needed[column] and column not in extra_columns(mission):
            cause = f"the mission uses the name {column}, so the tasks lack that column, which tells `fwdag plan`"
            warn(f"{mission.file}: {cause} how to choose; rename it", loud=column != "value")


def _opportunities_table(found: Sequence[Opportunity]) -> str:
    rows = [("UTC", "target", "in view", "off nadir", "sun", "model", "station", "in contact from")]
    for view, images, contacts, _, _ in found:
        downlink = (contacts[0].site.name, _second(contacts[0].start)) if contacts else ("", "")
        rows.append((*_pass_cells(view), f"{view.sun:.1f}", _model(images), *downlink))
    return columns(rows, right=(2, 3, 4))


def _contacts_table(found: Sequence[Contact]) -> str:
    rows = [(*_pass_cells(each.view), _model(each.tasks)) for each in found]
    return columns([("UTC", "station", "in view", "elevation", "model"), *rows], right=(2, 3))


def _pass_cells(view: Pass) -> tuple[str, str, str, str]:
    return _second(view.start), view.site.name, f"{(view.end - view.start) // SECOND} s", f"{view.angle:.1f}"


def _model(tasks: Sequence[SourceTask]) -> str:
    return tasks[0].model if tasks else "(no task)"


def _is_valid_within(site: Site, start: int, end: int) -> bool:
    return (site.valid_from is None or site.valid_from <= end) and (
        site.valid_until is None or site.valid_until >= start
    )


def _pass_json(found: Pass, kind: str, angle: str) -> dict[str, Any]:
    return {kind: found.site.name, "start": utc(found.start), "end": utc(found.end), angle: round(found.angle, 2)}


def _second(time: int) -> str:
    return utc(time - time % SECOND).replace(".000", "")
