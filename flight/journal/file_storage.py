"""A journal's storage in one file, which never changes its size."""

import os
import sys

from flight import reasons
from flight.refusal import Refusal, require_integer

_MAGIC = b"FWDF"
_LABEL_BYTES = 8  # the magic, and the size of a bank as a u32
_BLANK = b"\xff" * 512
_fsync = getattr(os, "fsync", None)  # MicroPython has none, but its flush calls fsync on Unix.
_POSIX = _fsync is not None and sys.platform != "win32"


class FileStorage:
    """Opens the file, or creates it with two banks of `size` bytes. Another kind of file is refused."""

    unit = 1
    block = 65536  # the most that `erase_block` blanks

    def __init__(self, path: str, *, size: int = 65536) -> None:
        require_integer(size, 1024, 1 << 29, "the size of a bank")
        self.size = size
        if sys.platform == "pyboard" or (sys.implementation.name == "circuitpython" and sys.platform != "linux"):
            print("fwdag: warning: this board's file system rewrites whole sectors, so a power cut can damage", path)
        try:
            os.stat(path)
        except OSError as error:
            if error.args[0] != 2:  # ENOENT
                raise
            self._create(path)
        self._file = open(path, "r+b", 0)  # noqa: SIM115
        found = self._file.read(_LABEL_BYTES)
        self.size, odd = divmod(self._file.seek(0, 2) - _LABEL_BYTES, 2)
        flipped = int.from_bytes(found, "big") ^ int.from_bytes(self._label(), "big")
        if odd or self.size < 1024 or flipped & flipped - 1:
            self.close()
            raise Refusal(reasons.JOURNAL_VERSION, "%s is not a journal, or not a whole one" % path)
        if _POSIX:
            fcntl = __import__("fcntl")
            try:
                fcntl.lockf(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError:
                self.close()
                raise Refusal(reasons.STORAGE_FAILED, "%s cannot be locked: is another process using it?" % path)
        if flipped:  # The file's length says what the label should be, so one bit of it can be put right.
            self._file.seek(0)
            self._put(self._label())
            self._sync()

    def read(self, bank: int, offset: int, count: int) -> bytes:
        self._seek(bank, offset)
        return bytes(self._file.read(count))

    def write(self, bank: int, offset: int, data: bytes) -> None:
        self._seek(bank, offset)
        self._put(data)
        self._sync()

    def erase(self, bank: int) -> None:
        for offset in range(0, self.size, self.block):
            self.erase_block(bank, offset)

    def erase_block(self, bank: int, offset: int) -> None:
        self._seek(bank, offset)
        for at in range(offset, min(offset + self.block, self.size), len(_BLANK)):
            self._put(_BLANK[: self.size - at])
        self._sync()

    def close(self) -> None:
        self._file.close()

    def _create(self, path: str) -> None:
        """The file takes its name only when it is whole."""
        with open(path + ".new", "w+b", 0) as self._file:
            self._put(self._label())
            self.erase(0)
            self.erase(1)
        os.rename(path + ".new", path)
        if _POSIX:  # Make the name last too.
            posix = __import__("os")
            folder = posix.open(posix.path.dirname(path) or ".", posix.O_RDONLY)
            try:
                posix.fsync(folder)
            finally:
                posix.close(folder)

    def _label(self) -> bytes:
        return _MAGIC + (self.size & 0xFFFFFFFF).to_bytes(4, "big")

    def _seek(self, bank: int, offset: int) -> None:
        self._file.seek(_LABEL_BYTES + bank * self.size + offset)

    def _put(self, data: bytes) -> None:
        if self._file.write(data) != len(data):
            raise OSError(28)  # ENOSPC

    def _sync(self) -> None:
        self._file.flush()
        if _fsync:
            _fsync(self._file.fileno())
