"""The image loader. An input is tried as it is, and as the body of an image with the right length and CRC."""

import zlib
from contextlib import suppress
from random import Random

from flight import Mission, Refusal, Solver, load_image, reasons
from flight.image import HEADER_BYTES
from flight.planning import Planner, Task
from flight.solver import parameter_use
from ground_sim.compiling.image import dump_image
from tests.ground_sim.missions import random_model
from tests.tree_copy import ROOT


def seeds():
    images = [dump_image(Mission([random_model(Random(seed))])) for seed in range(8)]
    images.append((ROOT / "tests/fixtures/v1/mission.img").read_bytes())
    return [images[0]] + [image[HEADER_BYTES:-4] for image in images]


def sealed(body):
    image = b"FWDI\0\1" + (HEADER_BYTES + len(body) + 4).to_bytes(4) + body
    return image + zlib.crc32(image).to_bytes(4)


def check(data):
    for image in (data, sealed(data)):
        try:
            mission = load_image(image)
        except Refusal as refusal:
            assert refusal.detail and reasons.OUT_OF_RANGE <= refusal.reason <= reasons.IMAGE_MALFORMED
            continue
        again = dump_image(mission)
        assert dump_image(load_image(again)) == again
        values = {name: parameter_use(model, name)[0] for model in mission.models for name in model.parameters}
        for model in mission.models:
            with suppress(Refusal):
                assert _solved(model, values, "native") == _solved(model, values, "python")
        _plan(mission, values)


def _solved(model, values, engine):
    solver = Solver(model, engine=engine)
    for name in model.parameters:
        solver.set(name, values[name])
    status = solver.solve()
    assert status in (reasons.OK, reasons.CONFLICT, reasons.OUT_OF_RANGE)
    if status:
        return status, solver.conflict() and solver.conflict().shortfall
    times = [solver.time(instruction.name) for instruction in model.instructions]
    _require_bounds(model, values, times)
    return status, times


def _plan(mission, values):
    """Two tasks of each model, in one window."""
    planner = Planner(mission)
    for number, model in enumerate(mission.models * 2):
        own = {name: values[name] for each in mission.chain(model.name) for name in each.parameters}
        with suppress(Refusal):
            grant = planner.admit(Task(str(number), model.name, {model.instructions[-1].name: (0, 10**6)}, own))
            _require_bounds(grant.model, values, grant.times)
    times = [command.time for command in planner.table()]
    assert times == sorted(times)


def _require_bounds(model, values, times):
    for edge in model.edges:
        gap = times[model.index(edge.target)] - times[model.index(edge.source)]
        assert edge.min is None or gap >= edge.min + values.get(edge.min_parameter, 0)
        assert edge.max is None or gap <= edge.max + values.get(edge.max_parameter, 0)
