"""Fills the page's template. The result needs no other file, and its own policy forbids it the network."""

import json
from base64 import b64encode
from hashlib import sha256
from importlib.resources import files
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from ground_sim.records import BLOCK
from ground_sim.report.content import Content, Finding, Power
from ground_sim.report.diagram import MARKS
from ground_sim.report.layout import NODE_HEIGHT, lay_out, shortened
from ground_sim.report.levels import level_figures, level_rows
from ground_sim.report.power import peak_watts, planned_power
from ground_sim.report.timeline import Lanes, timeline_data
from ground_sim.wording.aborts import abort_lines
from ground_sim.wording.columns import counted, joules

MOST_FINDINGS = 1000  # in each list; the table of tasks has every reason
MOST_NODES = 120  # in the drawing of a model, as are
MOST_ARROWS = 240
_SCRIPTS = ("records", "clock", "power", "levels", "shapes", "timeline", "tasks")


def page(content: Content) -> str:
    entries = content.entries
    lanes = Lanes(content.drawn_models(), (each.name for each in content.conditions if each.kind == BLOCK))
    planned, supply = planned_power(entries), content.mission.source.power
    powers = [planned, content.executed] if content.executed else [planned]
    figures = dict(content.figures)
    if lanes.devices:
        figures["Energy of devices" if supply and supply.idle else "Energy"] = _energy(sum(powers[-1].joules.values()))
        figures["Peak power"] = f"{peak_watts(powers[-1], supply.idle if supply else 0):,.10g} W"
    figures |= level_figures(content)
    scripts = [_read("plotly", "package_data/plotly.min.js"), _own_script()] if entries else []
    refusals = [Finding(entry.id, entry.status, entry.reason) for entry in entries if entry.reason]
    excerpts = [diagram.excerpt(MOST_NODES, MOST_ARROWS) for diagram in content.diagrams]
    return (
        _environment()
        .get_template("page.html")
        .render(
            content=content,
            file=Path(content.mission.source.file).name.encode(errors="replace").decode(),
            figures=figures,
            refusals=content.examples or refusals,
            refused=len(refusals),
            levels=level_rows(content),
            aborts={model.name: "\n".join(abort_lines(model)) for model in content.mission.flight.models},
            kinds={each.kind for each in content.conditions},
            crowded=lanes.crowded,
            energies=_energies(lanes, powers),
            drawings=list(zip(content.diagrams, map(lay_out, excerpts), strict=True)),
            data=_json(timeline_data(content, lanes, planned)) if entries else "",
            scripts=scripts,
            allowed=" ".join(f"'sha256-{b64encode(sha256(each.encode()).digest()).decode()}'" for each in scripts),
        )
    )


def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__, "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.globals.update(MARKS=MARKS, MOST_FINDINGS=MOST_FINDINGS, NODE_HEIGHT=NODE_HEIGHT)
    environment.filters.update(counted=counted, shortened=shortened)
    return environment


def _energies(lanes: Lanes, powers: list[Power]) -> list[dict[str, Any]]:
    """For each device, the joules of each of `powers`, and its share of the last."""
    rows = {device: [power.joules.get(device, 0) for power in powers] for device in lanes.devices}
    total = sum(row[-1] for row in rows.values()) or 1
    return [
        {"device": device, "colour": lanes.colour(device), "joules": row, "share": 100 * row[-1] / total}
        for device, row in sorted(rows.items(), key=lambda item: -item[1][-1])
    ]


def _energy(amount: float) -> str:
    for size, unit in ((1e9, "GJ"), (1e6, "MJ"), (1e3, "kJ")):
        if amount >= size:
            return f"{amount / size:,.2f} {unit}"
    return joules(amount)


def _json(data: object) -> str:
    """With no "<", nothing in it can end its element."""
    return json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")


def _own_script() -> str:
    return "\n".join(_read("ground_sim.report", f"assets/{name}.js") for name in _SCRIPTS)


def _read(package: str, path: str) -> str:
    return files(package).joinpath(path).read_text("utf-8")
