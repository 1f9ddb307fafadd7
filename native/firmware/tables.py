"""Prints one model of a mission image as a C header, with the arrays that fwdag_load takes."""

import argparse
import re
from pathlib import Path

from flight import Model, Refusal, Solver, load_image, reasons
from flight.solver import FIRST, parameter_uses


def raw_model(model: Model, values: dict[str, int]) -> tuple[list[tuple[int, ...]], list[tuple[int, ...]]]:
    """The instruction and edge rows that `Solver` gives its kernel. A parameter without a value adds nothing."""
    solver = Solver(model, engine="python")
    for name, value in values.items():
        solver.set(name, value)
    instructions, edges = solver.rows()
    return (
        [tuple(instructions[place : place + 2]) for place in range(0, len(instructions), 2)],
        [tuple(edges[place : place + 4]) for place in range(0, len(edges), 4)],
    )


def header(model: Model, tick_us: int) -> str:
    """The text of the header. Raises `Refusal` for a model that C could not solve as `Solver` does."""
    _require_fit_for_c(model)
    name = model.name
    instructions, edges = raw_model(model, {})
    words = [str(word) for edge in edges for word in edge]
    ranges = {}
    uses = parameter_uses(model)
    for parameter in [*model.parameters, *_slew_times(model)]:
        low, high, places = uses[parameter]
        for place, offset in places:
            words[place] = f"({parameter}) + {offset}"
            ranges[parameter] = f"/* {parameter} must be from {low} to {high} ticks. */"
    lines = [
        f"/* Model {name}, generated from a mission image. A tick is {tick_us} microseconds. */",
        f"#ifndef FWDAG_MODEL_{name}\n#define FWDAG_MODEL_{name}\n",
        '#include "fwdag.h"\n',
        f"#define {name}_n {len(instructions)}",
        f"#define {name}_m {len(edges)}",
        f"#define {name}_objective FWDAG_{model.objective.upper()}\n",
        "/* Each instruction's place in the times, in model order, and its opcode. The other places are hidden. */",
    ]
    for place, instruction in enumerate(model.instructions, FIRST):
        lines.append(f"#define {name}_at_{instruction.name} {place}")
        if instruction.opcode is not None:
            lines.append(f"#define {name}_opcode_{instruction.name} {instruction.opcode:#06x}u")
    lines.append(_initialiser(f"{name}_instructions", [[str(word) for word in row] for row in instructions]))
    lines += ["", *(note for parameter, note in _slew_times(model).items() if parameter in ranges), *ranges.values()]
    rows = [words[place : place + 4] for place in range(0, len(words), 4)]
    lines.append(_initialiser(f"{name}_edges({', '.join(ranges)})", rows).lstrip())
    return "\n".join([*lines, "\n#endif"])


def _require_fit_for_c(model: Model) -> None:
    for word in (model.name, *model.kinds(), *(instruction.name for instruction in model.instructions)):
        if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", word):
            raise Refusal(reasons.BAD_VALUE, f"model {model.name}: {word!r} cannot be part of a name in C")
    for edge in model.edges:
        if edge.prefer:
            raise Refusal(
                reasons.BAD_VALUE,
                f'model {model.name}: the edge from {edge.source} to {edge.target} has prefer = "long", but the C core '
                "does not lengthen edges, so its times would differ from a plan's; give the edge a time parameter",
            )


def _slew_times(model: Model) -> dict[str, str]:
    """The parameters that slews give a model, each with a comment: the C core knows no curve, so the caller must."""
    return {
        f"{slew.name}_{end}": f"/* {slew.name}_{end} is the time to slew {way}. Work it out from the mission's curve, "
        "and round it up. */"
        for slew in model.slews
        for end, way in (("in", "to this task"), ("out", "back to rest"))
    }


def _initialiser(macro: str, rows: list[list[str]]) -> str:
    return f"\n#define {macro} {{ \\\n" + "".join(f"    {{{', '.join(row)}}}, \\\n" for row in rows) + "}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("image", type=Path)
    parser.add_argument("model")
    options = parser.parse_args()
    try:
        mission = load_image(options.image.read_bytes())
        print(header(mission.model(options.model), mission.tick_us))
    except (OSError, Refusal) as error:
        parser.exit(2, f"{options.image}: {error.strerror if isinstance(error, OSError) else error}\n")


if __name__ == "__main__":
    main()
