"""The image loader. An input is tried as it is, and as the body of each version, with the right length and CRC."""

import json
import zlib
from contextlib import suppress
from random import Random

from flight import Mission, Refusal, Solver, load_image, reasons
from flight.image import HEADER_BYTES
from flight.planning import Planner, Task
from flight.solver import parameter_uses
from ground_sim.compiling.image import dump_image
from ground_sim.compiling.loading import LoadedMission
from ground_sim.examples import FOLDER
from ground_sim.wording.image_toml import mission_lines
from ground_sim.wording.images import image_json
from tests.ground_sim.missions import random_model
from tests.tree_copy import ROOT


def seeds():
    images = [dump_image(Mission([random_model(Random(seed))], margin=seed % 2)) for seed in range(8)]
    images += [(ROOT / "tests/fixtures" / version / "mission.img").read_bytes() for version in ("v1", "v2")]
    images += [LoadedMission(FOLDER / "cubesat.toml").image]
    return [images[0]] + [image[HEADER_BYTES:-4] for image in images]


def sealed(body, version=1):
    image = b"FWDI" + version.to_bytes(2) + (HEADER_BYTES + len(body) + 4).to_bytes(4) + body
    return image + zlib.crc32(image).to_bytes(4)


def check(data):
    for image in (data, sealed(data), sealed(data, 2)):
        try:
            mission = load_image(image)
        except Refusal as refusal:
            assert refusal.detail and reasons.OUT_OF_RANGE <= refusal.reason <= reasons.IMAGE_MALFORMED
            continue
        again = dump_image(mission)
        assert dump_image(load_image(again)) == again
        assert json.loads(json.dumps(image_json(image, mission)))["bytes"] == len(image)
        assert mission_lines(mission)
        values = {name: value for model in mission.models for name, value in _least_values(model).items()}
        for model in mission.models:
            with suppress(Refusal):
                assert _solved(model, "native") == _solved(model, "python")
        _plan(mission, values)


def _least_values(model):
    uses = parameter_uses(model)
    values = {name: "" if kind == "string" else max(uses[name][0], 0) for name, kind in model.parameters.items()}
    return values | {name: min(named.values()) for name, named in model.names.items()}


def _solved(model, engine):
    solver, values = Solver(model, engine=engine), model.with_slews(_least_values(model))
    for name, value in values.items():
        solver.set(name, value)
    status = solver.solve()
    assert status in (reasons.OK, reasons.CONFLICT, reasons.OUT_OF_RANGE)
    if status:
        return status, solver.conflict() and solver.conflict().shortfall
    times = [solver.time(instruction.name) for instruction in model.instructions]
    _require_bounds(model, values, times)
    return status, times


def _plan(mission, values):
    """Two tasks of each model, in one window. Of a run's edges, those that have no parameter are judged."""
    planner = Planner(mission)
    for number, model in enumerate(mission.models * 2):
        own = {name: values[name] for each in mission.chain(model.name) for name in each.parameters}
        with suppress(Refusal):
            grant = planner.admit(Task(str(number), model.name, {model.instructions[-1].name: (0, 10**6)}, own))
            alone = grant.model in mission.models
            _require_bounds(grant.model, grant.model.with_slews(own) if alone else {}, grant.times)
    times = [command.time for command in planner.table()]
    assert times == sorted(times)


def _require_bounds(model, values, times):
    values = values | {None: 0}
    for edge in model.edges:
        gap = times[model.index(edge.target)] - times[model.index(edge.source)]
        if edge.min is not None and edge.min_parameter in values:
            assert gap >= edge.min + values[edge.min_parameter]
        if edge.max is not None and edge.max_parameter in values:
            assert gap <= edge.max + values[edge.max_parameter]
