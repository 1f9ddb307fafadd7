"""Missions and tasks for the report's tests, with and without a browser, and a reader of pages."""

import json
from datetime import UTC, datetime, timedelta
from html.parser import HTMLParser
from itertools import pairwise

from ground_sim.compiling.loading import LoadedMission
from ground_sim.planning.plans import plan
from ground_sim.writing.sheets import csv_text
from tests.ground_sim.running import CASES, saved

STRIP = CASES / "strip.toml"
IMAGING = CASES / "imaging.toml"
HEADER = ["id", "model", "priority", "duration", "image_start"]
# `second` comes while `first` has the camera; `third` takes the camera in the tick in which `first` leaves it.
THREE = [
    ["first", "strip", 0, 30, "2030-01-01T00:10:00Z"],
    ["second", "strip", 0, 30, "2030-01-01T00:10:20Z"],
    ["third", "strip", 0, 60, "2030-01-01T00:10:44Z"],
]
HOSTILE = [
    "<script>",
    "</script><script>alert(1)",
    "<img src=x onerror=f()>",
    "<a href='x'>a</a><br>b",
    "<!--",
    '"];&amp;&lt;b&gt;',
    "{{ 7*7 }} %{x} $x^2$",
    "\\N\\l back\\",
    "node",
    "__proto__",
    "a:b -> c+d#é 北",
]


class Page(HTMLParser):
    """Each tag with its attributes, and each piece of text with the tag before it."""

    def __init__(self, text):
        super().__init__()
        self.tags, self.pieces = [], []
        self.feed(text)
        self.text = " ".join(piece for tag, _, piece in self.pieces if tag not in ("script", "style", "title"))
        self.figures = dict(zip(self.of("dt"), self.of("dd"), strict=True))
        self.data = json.loads(self.of("script")[0]) if self.of("script") else None
        self.tone = next(attributes["class"] for tag, attributes in self.tags if tag == "header")

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        if data.strip():
            self.pieces.append((*self.tags[-1], " ".join(data.split())))

    def of(self, tag):
        return [piece for each, _, piece in self.pieces if each == tag]

    def edges(self, kind):
        return sum(tag == "path" and kind in each.get("class", "").split() for tag, each in self.tags)

    def task(self, id):
        fields = ("id", "status", "model", "request", "reason", "start", "length", "steps", "sent", "note", "slack")
        return next(dict(zip(fields, task, strict=True)) for task in self.data["tasks"] if task[0] == id)


def planned(folder, rows, mission=STRIP, header=HEADER):
    loaded = LoadedMission(mission)
    return plan(loaded, loaded.read_tasks(saved(folder / "tasks.csv", csv_text(header, rows))))


def regular(count):
    """Strips that are 37 minutes apart."""
    times = (datetime(2030, 1, 1, tzinfo=UTC) + timedelta(minutes=37 * number) for number in range(count))
    return [[f"strip-{n}", "strip", 0, 20 + n % 400, time.isoformat()] for n, time in enumerate(times)]


def chain(folder, names, *, model="m", device="d", most=None):
    """A mission in which `names` follow 1 to 2 s apart, on one device. `most` seconds bound the whole."""
    quoted = [json.dumps(name) for name in names]
    edges = [f"{{ from = {one}, to = {other}, min = 1, max = 2 }}" for one, other in pairwise(quoted)]
    edges += [f"{{ from = {quoted[0]}, to = {quoted[-1]}, max = {most} }}"] if most is not None else []
    lines = [f"[models.{json.dumps(model)}]", f"edges = [{', '.join(edges)}]"]
    lines.append(f"[models.{json.dumps(model)}.instructions]")
    lines += [
        f"{name} = {{ opcode = {n}, device = {json.dumps(device)}, watts = {5 * (name != quoted[-1])} }}"
        for n, name in enumerate(quoted)
    ]
    return saved(folder / "chain.toml", "\n".join(lines))


def hostile_plan(folder):
    """Every kind of name is hostile. The tasks are a minute apart, but the last is rejected for the first."""
    mission = chain(folder, ["go", *HOSTILE], model=HOSTILE[1], device=HOSTILE[2])
    rows = [[id, HOSTILE[1], f"2030-01-01T00:{n % (len(HOSTILE) - 1):02}:00Z"] for n, id in enumerate(HOSTILE)]
    return planned(folder, rows, mission, ["id", "model", "go"])
