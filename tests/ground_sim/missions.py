"""Seeded random models, as `flight` objects and as mission files."""

from flight import Edge, Instruction, Mission, Model
from flight.limits import UNBOUNDED
from ground_sim.compiling.image import dump_image
from ground_sim.wording.images import image_text
from tests.random_models import raw_model


def random_model(rng, most=8, feasible=None, markers=0.0):
    """Some have several starts or ends, and some have edges that only bound a distance."""
    rows, raw_edges = raw_model(rng, most, feasible)
    instructions = [
        Instruction(f"i{n}", None if rng.random() < markers else n, prefer="late" if late else "early")
        for n, (late, _) in enumerate(rows)
    ]
    edges = []
    for u, v, low, high in raw_edges:
        low, high = None if low == -UNBOUNDED else low, None if high == UNBOUNDED else high
        if u > v and low is not None and low >= 0:
            low = -1
        if rng.random() < 0.9:
            edges.append(Edge(f"i{u}", f"i{v}", low, high))
    rng.shuffle(instructions)
    return Model("m", instructions, edges)


def mission_text(model, tick_us=1000):
    mission = Mission([model], tick_us=tick_us)
    return image_text(dump_image(mission), mission)
