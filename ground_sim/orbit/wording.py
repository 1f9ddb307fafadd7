"""Opportunities, as text and as JSON."""

from collections.abc import Sequence
from typing import Any

from ground_sim.clock import SECOND, utc
from ground_sim.compiling.loading import LoadedMission
from ground_sim.errors import Problems, listed
from ground_sim.orbit.elements import Elements
from ground_sim.orbit.geometry import Pass
from ground_sim.orbit.sites import Site
from ground_sim.orbit.tasking import Opportunity, halves, tasks_of
from ground_sim.wording.columns import columns, counted


def passes_text(elements: Elements, start: int, end: int, targets: Sequence[Site], found: Sequence[Opportunity]) -> str:
    rows = [("UTC", "target", "in view", "off nadir", "sun", "model", "station", "in contact from")]
    for view, imaging, contact, _, _ in found:
        angles = f"{view.angle:.1f}", f"{view.sun:.1f}"
        downlink = (contact.site.name, _second(contact.start)) if contact else ("", "")
        model = imaging.model if imaging else "(no task)"
        rows.append(
            (_second(view.start), view.site.name, f"{(view.end - view.start) // SECOND} s", *angles, model, *downlink)
        )
    lines = [f"{elements}, from {_second(start)} to {_second(end)}"]
    lines += ["", columns(rows, right=(2, 3, 4)), ""] if found else []
    lines += [
        f"No task for {each.view.site.name} at {_second(each.view.start)}: {each.obstacle}."
        for each in found
        if not each.imaging
    ]
    seen = {each.view.site.name for each in found}
    if unseen := [site.name for site in targets if site.name not in seen]:
        lines.append(f"Never within the limits: {listed(unseen)}.")
    passes = f"{len(found):,} pass{'' if len(found) == 1 else 'es'}"
    lines.append(
        f"{passes} over {len(seen):,} of {counted(len(targets), 'target')}; {counted(len(tasks_of(found)), 'task')}."
    )
    return "\n".join(lines)


def passes_json(elements: Elements, start: int, end: int, found: Sequence[Opportunity]) -> dict[str, Any]:
    return {
        "satellite": {"name": elements.name, "number": elements.number, "epoch": utc(elements.epoch)},
        "start": utc(start),
        "end": utc(end),
        "opportunities": [
            _pass_json(each.view, "target", "off_nadir")
            | {
                "sun_elevation": round(each.view.sun, 2),
                "downlink": each.contact and _pass_json(each.contact, "station", "elevation"),
                "tasks": [task.id for task in tasks_of([each])],
                "reason": each.obstacle or None,
            }
            for each in found
        ],
    }


def warn_of_lost_data(mission: LoadedMission, found: Sequence[Opportunity]) -> None:
    """Images that would stay on board, and playbacks of images that would not be taken."""
    problems = Problems()
    for each in found:
        if each.imaging and not each.contact:
            problems.warn(
                f"task {each.imaging.id}", "no station pass has room for its playback, up to a day past the span"
            )
    for taken, rejected in halves(mission, found):
        problems.warn(f"task {taken.id}", f"`fwdag plan` will schedule it but reject {rejected.id}, which goes with it")


def _pass_json(found: Pass, kind: str, angle: str) -> dict[str, Any]:
    return {kind: found.site.name, "start": utc(found.start), "end": utc(found.end), angle: round(found.angle, 2)}


def _second(time: int) -> str:
    return utc(time - time % SECOND).replace(".000", "")
