"""The one set of vectors that every target answers. A vector is (instructions, edges, origin, cap)."""

import struct
from random import Random

from flight import load_image
from flight.limits import LIMIT, MAX_STEPS, POWER_LIMIT, UNBOUNDED
from native.firmware.tables import raw_model as laid_out
from tests import worst_models
from tests.random_models import raw_model
from tests.targets.machines import ROOT


def case_images():
    """The image of each mission in tests/cases, as `fwdag compile` wrote it."""
    names = sorted(path.stem for path in ROOT.glob("tests/cases/*.toml"))
    return {name: (ROOT / f"build/cases/{name}.img").read_bytes() for name in names}


def case_models():
    """Each model of the cases in raw form, with its time parameters at 30 s."""
    return {
        model.name: laid_out(model, {name: 30000 for name, kind in model.parameters.items() if kind == "time"})
        for image in case_images().values()
        for model in load_image(image).models
    }


def _at_the_limits():
    """Each bound and draw on both sides of its limit, chains that pass it, and models that break the header's rules."""
    plain = [(0, 0)] * 3
    for bound in (LIMIT // 2 - 1, LIMIT // 2, LIMIT - 1, LIMIT, UNBOUNDED, 2**31 - 1):
        yield plain, [(0, 1, bound, UNBOUNDED), (1, 2, bound, UNBOUNDED)]
        yield plain, [(0, 1, bound, bound), (0, 2, 0, 0), (1, 2, bound, bound)]
        yield [(0, 0), (1, 0), (0, 0)], [(0, 1, 0, bound), (0, 2, 0, bound), (2, 1, -bound, bound)]
    for draw in (POWER_LIMIT - 1, POWER_LIMIT, -(2**31) + 1):
        yield [(0, 0), (1, draw), (0, -draw)], [(0, 1, 0, LIMIT - 2), (1, 2, 1, 5), (0, 2, LIMIT - 1, UNBOUNDED)]
    yield [(0, 0)], []
    yield [(0, 0), (1, 0)], [(0, 1, 0, UNBOUNDED)]
    yield [(0, 0), (2, 0)], [(0, 1, 0, 1)]
    yield [(0, 1), (0, 0)], [(0, 1, 0, 1)]
    for edge in ((1, 1, 0, 0), (1, 3, 0, 0), (-1, 2, 0, 0), (1, 2, -1, 0), (1, 2, 5, 4), (1, 2, -(2**31), 0)):
        yield plain, [(0, 1, 0, 1), edge]


def all_vectors():
    models = [*case_models().values(), *_at_the_limits(), worst_models.ratchet(24, 60), worst_models.transport(28, 220)]
    vectors = [(*model, 0, MAX_STEPS) for model in models]
    rng = Random(1)
    for number in range(400):
        most = rng.choice([6, 12, 24]) if number % 25 else 100
        scale = rng.choice([1, 1000, LIMIT // (4 * most), LIMIT // 10])
        instructions, edges = raw_model(rng, most, scale=scale)
        origin = rng.choice([0, rng.randrange(len(instructions))])
        vectors.append((instructions, edges, origin, MAX_STEPS if number % 5 else rng.randrange(10 * most)))
    return vectors


def vector_file(vectors):
    """Big-endian int32: for each vector n, m, the origin and the cap, then its rows."""
    words = []
    for instructions, edges, origin, cap in vectors:
        words += [len(instructions), len(edges), origin, cap, *(word for row in instructions + edges for word in row)]
    return struct.pack(f">{len(words)}i", *words)
