"""Writes seeds for core.c, in its format, into the folder that is named."""

import sys
from pathlib import Path
from random import Random

from flight.limits import UNBOUNDED
from tests import worst_models
from tests.random_models import raw_model


def number(value):
    if -64 <= value < 160:
        return bytes([value if value >= 0 else 159 - value])
    return {UNBOUNDED: b"\xe0", -UNBOUNDED: b"\xe4"}.get(value, b"\xff" + value.to_bytes(4, signed=True))


def main(folder):
    folder.mkdir(parents=True, exist_ok=True)
    rng = Random(0)
    models = [raw_model(rng, most) for most in [4, 9] * 20 + [30, 100] * 5]
    models += [worst_models.ratchet(8, 20), worst_models.ratchet(24, 48)]  # The second is wide.
    models += [worst_models.transport(12, 66), worst_models.transport(24, 276)]  # for the simplex method
    models.append(worst_models.delayed(models[-1]))  # for halving units
    for place, (instructions, edges) in enumerate(models):
        head = bytes([len(instructions), 0, rng.choice([0, 0, 22]), place, rng.randrange(2), 40])
        body = b"".join(number(value) for row in instructions + edges for value in row)
        (folder / f"seed-{place}").write_bytes(head + body)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
