"""Draws docs/zones.svg from a real plan: `python -m tests.docs.zones_picture`."""

from pathlib import Path

from flight.planning import Planner, Task
from ground_sim.compiling.loading import LoadedMission

ROOT = Path(__file__).parents[2]
PICTURE = ROOT / "docs/zones.svg"
WIDTH, LEFT, ROW = 760, 130, 24
FIRST, LAST = -45, 50  # seconds from the pin


def across(ticks):
    seconds = LAST if ticks is None else ticks / 1000
    return round(LEFT + (seconds - FIRST) * (WIDTH - LEFT - 20) / (LAST - FIRST), 1)


def text(x, y, words, anchor="start"):
    return f'<text x="{x}" y="{y + 4}" text-anchor="{anchor}">{words}</text>'


def bar(first, last, y, colour):
    width = across(last) - across(first)
    return f'<rect x="{across(first)}" y="{y - 7}" width="{width:.1f}" height="14" fill="{colour}"/>'


def picture():
    planner = Planner(LoadedMission(ROOT / "ground_sim/examples/strip.toml").flight)
    grant = planner.admit(Task("coast", "strip", {"image_start": (0, 0)}, {"duration": 30_000}))
    parts, y = [], 44
    for step, time, (earliest, latest) in zip(
        grant.model.instructions, grant.times, planner.zones("coast"), strict=True
    ):
        parts += [text(LEFT - 10, y, step.name, "end"), bar(earliest, latest, y, "#bcd7f0")]
        parts.append(f'<circle cx="{across(time)}" cy="{y}" r="4.5" fill="#14467a"/>')
        parts += [text(across(None) - 4, y, "no latest time", "end")] if latest is None else []
        y += ROW
    parts += [text(across(-39_000), 44, "zone"), text(across(-10_500), 44, "planned time")]
    for device in sorted(grant.model.devices):
        y += 4
        parts += [text(LEFT - 10, y, device, "end"), bar(*grant.hold(device), y, "#f5cf9a")]
        parts.append(text(across(8_000), y, "hold"))
        y += ROW - 4
    parts.append(f'<path d="M{across(0)} 92V{y}" stroke="#b3261e" stroke-dasharray="3 3"/>')
    parts.append(text(across(1_500), 44 + 3 * ROW, "pin"))
    parts.append(f'<path d="M{LEFT} {y}H{WIDTH - 20}" stroke="#555"/>')
    parts += [text(across(1000 * second), y + 14, f"{second} s", "middle") for second in range(-40, LAST, 10)]
    font = 'font-family="sans-serif" font-size="13"'
    head = f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {y + 32}" {font}>'
    title = text(LEFT, 16, "One task of strip.toml: a 30 s image, with image_start pinned at 0 s")
    return "\n".join([head, '<rect width="100%" height="100%" fill="#fff"/>', title, *parts, "</svg>\n"])


if __name__ == "__main__":
    PICTURE.write_text(picture())
