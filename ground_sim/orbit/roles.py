"""Which of a mission's models and instructions do the imaging and the downlink, and with what values."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from ground_sim.compiling.loading import LoadedMission
from ground_sim.errors import BadInput, Problem, Problems, listed, quoted, unknown, warn
from ground_sim.orbit.aiming import Aim
from ground_sim.orbit.sites import Reading, Site
from ground_sim.reading.assignments import ParameterParser, read_assignments
from ground_sim.reading.sheet import Sheet
from ground_sim.reading.text import require_certain
from ground_sim.records import Value

IMAGE_NUMBER = "image_number"


class Activity(NamedTuple):
    """What must lie within a pass. `stop` is an instruction, or a time parameter that holds the length."""

    option: str  # "--image" or "--downlink", which -start and -stop follow
    start: str
    stop: str


class Choices(NamedTuple):
    """`model` images, `playback` downlinks later, and `live` does both in one pass. None asks for the default.

    `drift` is the degrees that the direction to a site may move within one window.
    """

    imaging: Activity
    downlink: Activity
    model: str | None
    playback: str | None
    live: str | None
    drift: float


class Roles:
    """Without stations, there is only imaging. Methods raise `BadInput`."""

    def __init__(self, mission: LoadedMission, choices: Choices, has_stations: bool) -> None:
        self._mission = mission
        self._models = models = mission.source.models
        self.imaging, self.downlink, model, playback, live, self._drift = choices
        model, playback, live = (
            name and self._own_name(name, mission.source.file, option)
            for option, name in (("--model", model), ("--playback-model", playback), ("--live-model", live))
        )
        self.has_stations = has_stations
        self._parser = ParameterParser(mission.source, mission.clock)
        self._parameters = {name: mission.source.parameters(name) for name in models}
        self._defaults: dict[str, Reading] = {}
        self._aims: dict[str, Aim] = {}
        self._model = model or self._default_model(self.imaging, "record")
        self._contact = playback or (
            "contact" if "contact" in models else self._default_model(self.downlink, "playback")
        )
        self.playback = (playback or ("playback" if "playback" in models else None)) if has_stations else None
        self.live = (live or ("live" if "live" in models and live is None else None)) if has_stations else None

    @property
    def contact(self) -> str:
        """The model for a station pass where there are no targets."""
        file = self._mission.source.file
        if self._contact is None:
            raise BadInput(f"choose the contacts' model with --playback-model: {listed(self._models, 'or')}", file)
        self._require(self._contact, [self.downlink], file, "--playback-model")
        return self._contact

    @property
    def parameters(self) -> list[str]:
        return list(dict.fromkeys(name for own in self._parameters.values() for name in own))

    def model_of(self, target: Site) -> str:
        """The model that images a target. One that has the downlink's instructions does that too."""
        where = (target.file, f"{target.place}, column model") if target.model else (self._mission.source.file, "")
        name = self._own_name(target.model, *where) if target.model else self._model
        if name is None:
            raise BadInput(f"choose the imaging model with --model: {listed(self._models, 'or')}", *where)
        self._require(name, [self.imaging], *where)
        if self.downlinks(name):
            self._require(name, [self.downlink], *where)
        elif self.has_stations and not self.playback:
            cause = f"model {name} has no instruction {quoted(self.downlink.start)}, and no model is named playback"
            remedy = "give --downlink-start or --playback-model, or leave the stations out"
            raise BadInput(f"{cause}; {remedy}", *where)
        return name

    def require(self, targets: list[Site], stations: list[Site]) -> None:
        """Raise `BadInput` if a site lacks a model or a value, whether or not it comes into view."""
        for option, name, activities in (
            ("--model", self._model, [self.imaging]),
            ("--playback-model", self.playback, [self.downlink]),
            ("--live-model", self.live, [self.imaging, self.downlink]),
        ):
            if name is not None and targets:
                self._require(name, activities, self._mission.source.file, option)
        for station in () if targets else stations:
            self.values(self.contact, 0, None, station)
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
        return self.has_stations and self.downlink.start in self._models[model].instructions

    def set_defaults(self, settings: list[str]) -> None:
        """Take the values of --set, which serve where no cell gives one."""

        def keep(name: str, text: str, warn: Callable[[str], None]) -> Value:
            self._defaults[name] = self._reading(None, name, text, warn)
            return text

        read_assignments(settings, self.parameters, keep)

    def parse_value(self, sheet: Sheet, name: str, text: str) -> Reading:
        if any(own.get(name) == "time" for own in self._parameters.values()):
            text = sheet.as_duration(name, text)
        return self._reading(sheet, name, text, partial(sheet.problems.warn, f"column {name}"))

    def aim(self, model: str) -> Aim:
        if model not in self._aims:
            self._aims[model] = Aim(self._mission.source, model, self._drift, self._mission.clock.tick)
        return self._aims[model]

    def warn_of_unknown_ends(self) -> None:
        """Only the mission can say whether the camera follows its target, so it should."""
        source, tables = self._mission.source, self._mission.document.root.get("slews", {})
        for name in dict.fromkeys(name for aim in self._aims.values() for name in aim.slews):
            if "ends" not in tables[name]:
                warn(
                    f"{source.file}: slew {name} has no `ends`, so a task is taken to finish at the roll and pitch at "
                    "which it began. If it follows its target, the next slew may be too short: name two more "
                    "parameters in `ends`. If it holds still, repeat the axes there"
                )

    def values(self, model: str, number: int, target: Site | None, station: Site | None) -> dict[str, Value]:
        """What a model and its fallbacks need for the image with a number from 0, pointing at rest."""
        sites = [site for site in (target, station) if site]  # The first one's cells and position count.
        at_rest = self.aim(model).at_rest
        derived = at_rest | {
            "latitude_udeg": round(sites[0].latitude * 1e6),
            "longitude_udeg": round(((sites[0].longitude + 180) % 360 - 180) * 1e6),
        }
        defaults: dict[str, Reading] = {IMAGE_NUMBER: {model: 1}, **self._defaults}
        values: dict[str, Value] = {}
        for name in self._parameters[model]:
            source = next((site for site in sites if name in site.values), None)
            where = (source.file, f"{source.place}, column {name}") if source else ("", name)
            if source and name in at_rest:
                raise BadInput(f"the slew of model {model} gets {name} from the orbit; remove the column", *where)
            reading = (
                source.values[name] if source else {model: derived[name]} if name in derived else defaults.get(name)
            )
            if reading is None:
                sheets = [what for what, site in (("the targets", target), ("the stations", station)) if site]
                cause = f"model {model} needs a value for the parameter {name}"
                remedy = f"give it in a column of {listed(sheets, 'or')}, or by --set {name}=VALUE"
                raise BadInput(f"{cause}; {remedy}", sites[0].file, sites[0].place)
            if (value := reading.get(model)) is None:
                raise BadInput(f"it suits model {listed(reading)}, but not model {model}", *where)
            if name == IMAGE_NUMBER and not source and isinstance(value, int):
                value += number
            values[name] = self._checked(model, name, value, *where)
        return values

    def require_values(self, model: str, values: Mapping[str, Value]) -> None:
        for name, value in values.items():
            self._checked(model, name, value, self._mission.source.file, f"model {model}, parameter {name}")

    def _reading(self, sheet: Sheet | None, name: str, text: str, warn: Callable[[str], None]) -> Reading:
        """Raises `ValueError` if no model can read it."""
        reading, errors, warnings = {}, [], set()
        for model in (model for model, own in self._parameters.items() if name in own):
            try:
                marks = sheet.marks if sheet else "."
                reading[model] = value = self._parser.parse(model, name, text, marks, lambda _, why: warnings.add(why))
            except ValueError as error:
                errors.append(error)
                continue
            if sheet and isinstance(value, str):
                require_certain(value, guessed=sheet.guessed)
        if not reading:
            raise errors[0]
        for cause in sorted(warnings):
            warn(cause)
        return reading

    def _checked(self, model: str, name: str, value: Value, file: str, place: str) -> Value:
        try:
            self._mission.require_value(model, name, value)
        except ValueError as error:
            raise BadInput(str(error), file, place) from None
        return value

    def _default_model(self, activity: Activity, usual: str) -> str | None:
        fallbacks = {each.fallback for each in self._models.values()}
        firsts = [name for name in self._models if name not in fallbacks]
        able = [name for name in firsts if activity.start in self._models[name].instructions] or firsts
        return usual if usual in able else able[0] if len(able) == 1 else None

    def _own_name(self, text: str, file: str, place: str) -> str:
        try:
            return self._mission.model_named(text)
        except ValueError as error:
            raise BadInput(str(error), file, place) from None

    def _require(self, name: str, activities: Sequence[Activity], file: str, place: str) -> None:
        model = self._models[name]
        lengths = [parameter for parameter, kind in model.parameters.items() if kind == "time"]
        for option, start, stop in activities:
            for end, given, known in (
                ("start", start, [*model.instructions]),
                ("stop", stop, [*model.instructions, *lengths]),
            ):
                if given not in known:
                    cause = f"model {name}: {unknown('instruction', given, known)}"
                    raise BadInput(f"{cause} (name it with {option}-{end})", file, place)
