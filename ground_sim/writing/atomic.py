"""Replaces a file in one step, so that a reader or a crash finds the old content or the new."""

import os
import stat
from collections.abc import Iterable
from pathlib import Path

from ground_sim.errors import BadInput


def write_file(path: str | Path, content: str | bytes, *, inputs: Iterable[str | Path] = ()) -> None:
    """Write bytes, or text as UTF-8. Raises `BadInput` if that fails, or would replace one of `inputs`."""
    data = content.encode() if isinstance(content, str) else content
    try:
        if not os.path.exists(path):
            _replace(os.path.realpath(path), data, None)
        elif not os.path.isfile(path) or os.fspath(path).startswith(("/dev/std", "/dev/fd/")):
            with open(path, "ab") as stream:  # A pipe, a device or an open stream is written to, never replaced.
                stream.write(data)
        elif not os.access(path, os.W_OK):
            raise BadInput("cannot write it: the file is read-only", path)
        elif any(os.path.exists(each) and os.path.samefile(path, each) for each in inputs):
            raise BadInput("this is one of the inputs, and would be lost; choose another name", path)
        else:
            _replace(os.path.realpath(path), data, stat.S_IMODE(os.stat(path).st_mode))
    except OSError as error:
        raise BadInput(f"cannot write it: {error.strerror}", path) from None


def _replace(path: str, data: bytes, mode: int | None) -> None:
    draft = Path(path).with_name(f".fwdag-{os.urandom(8).hex()}.tmp")
    try:
        with open(draft, "xb") as file:
            if mode is not None:
                draft.chmod(mode)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
