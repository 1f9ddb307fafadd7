"""Writes all the files of an export, or none."""

import re
from collections.abc import Sequence
from pathlib import Path

from ground_sim.errors import BadInput, listed, warn
from ground_sim.writing.atomic import is_stream, write_files


def part_paths(output: str, count: int) -> list[str]:
    """The first part is `output`; the others have -2, -3 and so on after its stem."""
    first = Path(output)
    return [output, *(str(first.parent / f"{first.stem}-{n}{first.suffix}") for n in range(2, count + 1))]


def save(output: str, contents: Sequence[bytes], inputs: Sequence[str]) -> list[str]:
    """Returns the paths. Raises `BadInput`."""
    paths = part_paths(output, len(contents))
    for path in paths:
        if len(paths) > 1 and is_stream(path):
            raise BadInput(f"the export has {len(paths)} parts, and each needs an ordinary file", path)
    write_files(dict(zip(paths, contents, strict=True)), inputs=inputs)
    if stale := _later_parts(Path(output), len(paths)):
        warn(f"not part of this export, so do not load with it: {listed(stale)}", loud=True)
    return paths


def _later_parts(first: Path, count: int) -> list[str]:
    """Files that a longer export to the same name may have left."""
    pattern = re.compile(rf"{re.escape(first.stem)}-([1-9][0-9]*){re.escape(first.suffix)}")
    try:
        found = [(int(match[1]), path) for path in first.parent.iterdir() if (match := pattern.fullmatch(path.name))]
    except OSError:
        return []
    return [str(path) for number, path in sorted(found) if number > count]
