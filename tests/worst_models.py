"""The raw models (see oracle.py) that cost the kernel most steps: by design, and by hill-climbing from there.

`count` is the number of instructions, 8 or more. `size` is the number of edges, from 2 * count up to
one for each pair of instructions. A call is "rule", "energy" or "zones".
"""

import re
from itertools import islice
from math import isqrt
from pathlib import Path
from random import Random

from flight.limits import LIMIT, MAX_STEPS, POWER_LIMIT, UNBOUNDED
from tests.random_models import loaded

HEADER = Path(__file__).parents[1] / "native/include/fwdag.h"
CALLS = ("rule", "energy", "zones")


def step_bound(call, count, size):
    """What fwdag.h promises, read from its text."""
    searches = re.findall(r"At most (\d*)n(?: \+ (\d+))?[\s*]+searches", HEADER.read_text())
    factor, extra = dict(zip(CALLS, searches, strict=True))[call]
    return (int(factor or 1) * count + int(extra or 0)) * (count + 2 * size)


def ratchet(count, size):
    """Each instruction pushes all before it: once when it is placed, and again when it is picked.

    Instruction v may not follow v - 1, and has a narrower window. The first two and the last lead
    Algorithm 2 into a dead end, so that the searches run at all.
    """
    last = count - 1
    edges = [(0, 2, 2, UNBOUNDED), (1, 2, -UNBOUNDED, 0), (1, last, 0, UNBOUNDED)]
    edges += [(0, v, v, 3 * count - v) for v in range(3, last)]
    edges += [(v - 1, v, -UNBOUNDED, 0) for v in range(4, last)]
    instructions = [(int(2 < v < last), 0) for v in range(count)]
    return instructions, _padded(edges, [*range(3, count), 2, 1, 0], size, 8 * count)


def transport(count, size):
    """Each rise in power takes the falls that the rises before it had, and moves them all along.

    Uneven draws make that take many paths, so that the simplex method takes over. Where it cannot, the
    solve ends with halving units; and the draws are nearly all ones in binary, so that each unit has work.
    """
    rises = min((count - 1) // 2, isqrt(size - count))
    falls = range(rises + 1, count)[: (size - count) // rises]
    span = rises * count
    edges = [(0, v, 2 * span if v in falls else 0, UNBOUNDED) for v in range(1, count)]
    edges += [(u, v, (rises + 1 - u) * (v - rises), UNBOUNDED) for u in range(1, rises + 1) for v in falls]
    draw = 1 << ((POWER_LIMIT // rises).bit_length() - 1)
    steps = [0] + [draw - 1 - u * (draw // 4096) for u in range(rises)] + [0] * (count - 1 - rises)
    rng = Random(0)
    cuts = [0, *sorted(rng.sample(range(sum(steps)), len(falls) - 1)), sum(steps)]
    for place, v in enumerate(falls):
        steps[v] = cuts[place] - cuts[place + 1]
    return [(0, step) for step in steps], _padded(edges, range(count), size, 8 * span)


def delayed(model, ticks=LIMIT // 2):
    """A model in which all but the start come later: by default too late for the sweeps and the simplex method."""
    instructions, edges = model

    def later(bound):
        return bound if abs(bound) == UNBOUNDED else bound + ticks

    return instructions, [(u, v, *(bounds if u else map(later, bounds))) for u, v, *bounds in edges]


def designed(call, count, size, *, far=False):
    """`far` delays the model. One for zones is always delayed, or the sweeps would find them with no step."""
    model = (transport if call == "energy" else ratchet)(count, size)
    return delayed(model) if far or call == "zones" else model


def climbed(call, count, size, rounds, seed=0, *, far=False):
    """The designed model after `rounds` random changes, each kept if the call succeeds with no fewer steps."""
    rng = Random(seed)
    instructions, edges = designed(call, count, size, far=far)
    kernel, _ = loaded("native", instructions, edges)
    most = _steps(kernel, call, count, size)
    for _ in range(rounds):
        before = kernel.instructions[:], kernel.edges[:]
        _change(rng, kernel.instructions, kernel.edges)
        found = _steps(kernel, call, count, size)
        if found >= most:
            most = found
        else:
            memoryview(kernel.instructions)[:], memoryview(kernel.edges)[:] = before
    return _rows(kernel.instructions, 2), _rows(kernel.edges, 4)


def steps(call, instructions, edges):
    """The steps of a call, or -1 if it fails."""
    return _steps(loaded("native", instructions, edges)[0], call, len(instructions), len(edges))


def _steps(kernel, call, count, size):
    status = kernel.load(count, size) or (
        kernel.zones(0, MAX_STEPS) if call == "zones" else kernel.solve(CALLS.index(call), MAX_STEPS)
    )
    return -1 if status else kernel.steps()


def _padded(edges, busiest, size, slack):
    """Adds edges that never bind, first between the busiest instructions: a search pays for each that it passes."""
    joined = {edge[:2] for edge in edges}
    pairs = (tuple(sorted((u, v))) for place, v in enumerate(busiest) for u in busiest[:place])
    spare = ((u, v, -slack, slack) for u, v in pairs if (u, v) not in joined)
    return edges + list(islice(spare, size - len(edges)))


def _change(rng, instructions, edges):
    """Flips a preference, moves power, moves an edge's end or shifts a bound."""
    u, v = rng.sample(range(len(instructions) // 2), 2)
    edge = 4 * rng.randrange(len(edges) // 4)
    amount = rng.choice((-1, 1)) * rng.randint(1, 1 << rng.randrange(20))
    kind = rng.randrange(5)
    if kind == 0:
        instructions[2 * min(u, v)] ^= 1
    elif kind == 1:
        instructions[2 * u + 1] += amount
        instructions[2 * v + 1] -= amount
    elif kind == 2:
        edges[edge + rng.randrange(2)] = u
    else:
        bound = edge + kind - 1
        edges[bound] = amount // 256 + (0 if abs(edges[bound]) == UNBOUNDED else edges[bound])


def _rows(words, width):
    return [tuple(words[place : place + width]) for place in range(0, len(words), width)]
