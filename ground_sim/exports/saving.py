"""Writes all the files of an export, or none."""

import os
import re
import shutil
from collections.abc import Sequence
from pathlib import Path

from ground_sim.errors import BadInput, listed, warn
from ground_sim.writing.atomic import write_file


def save(output: str, contents: Sequence[bytes], inputs: Sequence[str]) -> list[Path]:
    """The first part is `output`; the others have -2, -3 and so on after its stem. Raises `BadInput`."""
    first = Path(output)
    if len(contents) == 1:
        paths = [first]
        write_file(output, contents[0], inputs=inputs)
    else:
        paths = [first, *(first.parent / f"{first.stem}-{n}{first.suffix}" for n in range(2, len(contents) + 1))]
        _write_together(paths, contents, inputs)
    if stale := _later_parts(first, len(paths)):
        warn(f"not part of this export, so do not load with it: {listed(stale)}", loud=True)
    return paths


def _write_together(paths: list[Path], contents: Sequence[bytes], inputs: Sequence[str]) -> None:
    """No file is replaced until every draft is on the disk."""
    drafts: list[tuple[Path, Path]] = []
    try:
        for path, content in zip(paths, contents, strict=True):
            if path.exists() and not path.is_file():
                raise BadInput(f"the export has {len(paths)} parts, and each needs an ordinary file", path)
            if path.exists() and any(os.path.exists(each) and path.samefile(each) for each in inputs):
                raise BadInput("this is one of the inputs, and would be lost; choose another name", path)
            if path.exists() and not os.access(path, os.W_OK):
                raise BadInput("cannot write it: the file is read-only", path)
            target = Path(os.path.realpath(path))
            draft = target.with_name(f".fwdag-{os.urandom(8).hex()}.part")
            drafts.append((draft, target))
            try:
                write_file(draft, content)
            except BadInput as error:
                raise BadInput(error.problems[0].cause, path) from None
            if target.exists():
                shutil.copymode(target, draft)
        for draft, target in drafts:
            draft.replace(target)
    except OSError as error:
        raise BadInput(f"cannot write it: {error.strerror}", error.filename2 or error.filename) from None
    finally:
        for draft, _ in drafts:
            if os.path.exists(draft):
                draft.unlink()


def _later_parts(first: Path, count: int) -> list[str]:
    """Files that a longer export to the same name may have left."""
    pattern = re.compile(rf"{re.escape(first.stem)}-([1-9][0-9]*){re.escape(first.suffix)}")
    try:
        found = [(int(match[1]), path) for path in first.parent.iterdir() if (match := pattern.fullmatch(path.name))]
    except OSError:
        return []
    return [str(path) for number, path in sorted(found) if number > count]
