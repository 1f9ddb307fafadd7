"""Replaces a file in one step, so that a reader or a crash finds the old content or the new."""

import os
import stat
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from ground_sim.errors import BadInput

_STANDARD_OUTPUT = 1


def write_file(path: str | Path, content: str | bytes, *, inputs: Iterable[str | Path] = ()) -> None:
    write_files({path: content}, inputs=inputs)


def write_files(contents: Mapping[str | Path, str | bytes], *, inputs: Iterable[str | Path] = ()) -> None:
    """Write bytes, or text as UTF-8. No file is replaced until every draft is on the disk. Raises `BadInput`."""
    inputs = list(inputs)
    for path in contents:
        require_writable(path, inputs)
    targets = {path: Path(os.path.realpath(path)) for path in contents if not is_stream(path)}
    drafts = {path: target.with_name(f".fwdag-{os.urandom(8).hex()}.tmp") for path, target in targets.items()}
    try:
        for path in sorted(contents, key=lambda path: path not in drafts):  # What a stream got cannot be taken back.
            content = contents[path]
            data = content.encode() if isinstance(content, str) else content
            with _as_bad_input(path):
                if path in drafts:
                    _write_draft(drafts[path], data, targets[path])
                else:
                    _write_stream(path, data)
        for path, draft in drafts.items():
            with _as_bad_input(path):
                draft.replace(targets[path])
    finally:
        for draft in filter(os.path.exists, drafts.values()):
            draft.unlink()


def require_writable(path: str | Path, inputs: Iterable[str | Path] = (), option: str = "") -> None:
    """Raise `BadInput` for what is known before writing, so that a long run is not made in vain."""
    if path == "":
        raise BadInput("the name of a file to write is empty", place=option)
    if os.path.isdir(path) or os.fspath(path).endswith(os.sep):
        raise BadInput("this is a folder; name a file", path, option)
    if is_stream(path):
        return
    if not os.path.isdir(os.path.dirname(os.path.realpath(path))):
        raise BadInput("its folder does not exist", path, option)
    if any(_same_file(path, each) for each in inputs):
        raise BadInput("this is one of the inputs, and would be lost; choose another name", path, option)
    if os.path.exists(path) and not os.access(path, os.W_OK):
        raise BadInput("cannot write it: the file is read-only", path, option)


def is_standard_output(path: str | Path) -> bool:
    return path == "-" or (_same_file(path, _STANDARD_OUTPUT) and not _same_file(path, os.devnull))


def is_stream(path: str | Path) -> bool:
    """A pipe, a device or a file that is already open, which is written to and never replaced."""
    if is_standard_output(path) or os.fspath(path).startswith(("/dev/std", "/dev/fd/", "/proc/self/fd/")):
        return True
    return os.path.exists(path) and not os.path.isfile(path)


def _same_file(one: str | Path, other: str | Path | int) -> bool:
    try:
        return os.path.samestat(os.stat(one), os.stat(other))
    except OSError:
        return False


def _write_draft(draft: Path, data: bytes, target: Path) -> None:
    with open(draft, "xb") as file:
        if target.exists():
            draft.chmod(stat.S_IMODE(target.stat().st_mode))
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def _write_stream(path: str | Path, data: bytes) -> None:
    with open(os.dup(_STANDARD_OUTPUT) if is_standard_output(path) else path, "ab") as stream:
        stream.write(data)


@contextmanager
def _as_bad_input(path: str | Path) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:  # The reader has had enough, which is no error.
        raise
    except OSError as error:
        raise BadInput(f"cannot write it: {error.strerror}", path) from None
