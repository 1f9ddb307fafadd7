"""Which of a mission's models and instructions do the imaging and the downlink, and with what values."""

from collections.abc import Sequence
from typing import NamedTuple

from ground_sim.clock import seconds
from ground_sim.compiling.loading import LoadedMission
from ground_sim.errors import BadInput, Problem, Problems, listed, quoted, unknown
from ground_sim.orbit.sites import Site
from ground_sim.reading.assignments import read_assignments
from ground_sim.reading.numbers import parse_duration, parse_integer
from ground_sim.reading.sheet import Sheet

IMAGE_NUMBER = "image_number"


class Activity(NamedTuple):
    """What must lie within a pass. `stop` is an instruction, or a time parameter that holds the length."""

    option: str  # "--image" or "--downlink", which -start and -stop follow
    start: str
    stop: str


class Roles:
    """`model` images, `playback` downlinks later, and `live` does both in one pass. None asks for the default.

    Without `downlink`, there is only imaging. Raises `BadInput`.
    """

    def __init__(
        self,
        mission: LoadedMission,
        imaging: Activity,
        downlink: Activity | None,
        model: str | None,
        playback: str | None,
        live: str | None,
    ) -> None:
        self._mission = mission
        self._models = models = mission.source.models
        self.imaging, self.downlink = imaging, downlink
        self._kinds = {name: kind for each in models.values() for name, kind in each.parameters.items()}
        self._defaults: dict[str, int] = {}
        self._model = model or self._default_model()
        self.playback = (playback or ("playback" if "playback" in models else None)) if downlink else None
        self.live = (live or ("live" if "live" in models and live is None else None)) if downlink else None
        for option, name, activities in (
            ("--model", self._model, [imaging]),
            ("--playback-model", self.playback, [downlink]),
            ("--live-model", self.live, [imaging, downlink]),
        ):
            if name is not None:
                self._require(name, activities, mission.source.file, option)

    @property
    def parameters(self) -> list[str]:
        return list(self._kinds)

    def model_of(self, target: Site) -> str:
        """The model that images a target. One that has the downlink's instructions does that too."""
        where = (target.file, f"{target.place}, column model") if target.model else (self._mission.source.file, "")
        name = target.model or self._model
        if name is None:
            raise BadInput(f"choose the imaging model with --model: {listed(self._models, 'or')}", *where)
        self._require(name, [self.imaging], *where)
        if self.downlinks(name):
            self._require(name, [self.downlink], *where)
        elif self.downlink and not self.playback:
            cause = f"model {name} has no instruction {quoted(self.downlink.start)}, and no model is named playback"
            remedy = "give --downlink-start or --playback-model, or leave the stations out"
            raise BadInput(f"{cause}; {remedy}", *where)
        return name

    def require(self, targets: list[Site], stations: list[Site]) -> None:
        """Raise `BadInput` if a target lacks a model or a value, whether or not it comes into view."""
        faults: dict[str, Problem] = {}
        for target in targets:
            try:
                own = self.model_of(target)
                others = [self.playback, None if target.model else self.live]
                if not self.downlinks(own):
                    self.values(own, 0, target, None)
                for model in filter(None, [own] if self.downlinks(own) else others):
                    for station in {tuple(each.values): each for each in stations}.values():
                        self.values(model, 0, target, station)
            except BadInput as error:
                faults.setdefault(error.problems[0].cause, error.problems[0])
        with Problems() as problems:
            problems.errors += faults.values()

    def downlinks(self, model: str) -> bool:
        return self.downlink is not None and self.downlink.start in self._models[model].instructions

    def set_defaults(self, settings: list[str]) -> None:
        """Take the values of --set, which serve where no cell gives one."""
        self._defaults = read_assignments(
            settings, self._kinds, lambda name, text, _: self.parse_value(None, name, text)
        )

    def parse_value(self, sheet: Sheet | None, name: str, text: str) -> int:
        """A time comes back in nanoseconds, on the nearest tick."""
        if self._kinds[name] != "time":
            return sheet.integer(text) if sheet else parse_integer(text)
        clock = self._mission.clock
        if (length := sheet.duration(text) if sheet else parse_duration(text)) < 0:
            raise ValueError(f"{quoted(text)} is below 0")
        if (rounded := clock.nearest(length) * clock.tick) != length:
            (sheet.problems if sheet else Problems()).warn(name, f"{seconds(length)} is rounded to {seconds(rounded)}")
        return rounded

    def values(self, model: str, number: int, target: Site, station: Site | None) -> dict[str, int]:
        """What a model and its fallbacks need for the image with a number from 0. Raises `BadInput`."""
        derived = {
            IMAGE_NUMBER: self._defaults.get(IMAGE_NUMBER, 1) + number,
            "latitude_udeg": round(target.latitude * 1e6),
            "longitude_udeg": round(((target.longitude + 180) % 360 - 180) * 1e6),
        }
        given = self._defaults | derived | (station.values if station else {}) | target.values
        values = {}
        for name in self._mission.source.parameters(model):
            if name not in given:
                sheets = "the targets or the stations" if station else "the targets"
                cause = f"model {model} needs a value for the parameter {name}"
                remedy = f"give it in a column of {sheets}, or by --set {name}=VALUE"
                raise BadInput(f"{cause}; {remedy}", target.file, target.place)
            try:
                self._mission.require_value(model, name, given[name])
            except ValueError as error:
                source = target if name in target.values or not station else station
                where = (source.file, f"{source.place}, column {name}") if name in source.values else ("", name)
                raise BadInput(str(error), *where) from None
            values[name] = given[name]
        return values

    def _default_model(self) -> str | None:
        fallbacks = {each.fallback for each in self._models.values()}
        firsts = [name for name in self._models if name not in fallbacks]
        able = [name for name in firsts if self.imaging.start in self._models[name].instructions] or firsts
        return "record" if "record" in able else able[0] if len(able) == 1 else None

    def _require(self, name: str, activities: Sequence[Activity | None], file: str, place: str) -> None:
        if name not in self._models:
            raise BadInput(unknown("model", name, self._models), file, place)
        model = self._models[name]
        lengths = [parameter for parameter, kind in model.parameters.items() if kind == "time"]
        for option, start, stop in filter(None, activities):
            for end, given, known in (
                ("start", start, [*model.instructions]),
                ("stop", stop, [*model.instructions, *lengths]),
            ):
                if given not in known:
                    cause = f"model {name}: {unknown('instruction', given, known)}"
                    raise BadInput(f"{cause} (name it with {option}-{end})", file, place)
