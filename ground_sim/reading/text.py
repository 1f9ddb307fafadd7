"""The one place where bytes become text."""

import codecs
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from ground_sim.errors import BadInput, Problems, closest, quoted
from ground_sim.reading import limits

_MARKS = (  # UTF-32's little-endian mark begins with UTF-16's, so it comes first.
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NOT_TEXT = {
    b"FWDI\0": "a compiled mission image; give the file that it was compiled from",
    b"\xd0\xcf\x11\xe0": "an old or password-protected Office file; save it as .xlsx or CSV, with no password",
    b"PK\x03\x04": "a workbook or a zip archive, not text",
    b"\x1f\x8b": "compressed; unpack it first",
    b"{\\rtf": "rich text; save it as plain text",
    b"%PDF": "a PDF document, not text",
}
_CODE_PAGES = "cp1251 (Cyrillic), gbk or big5 (Chinese), cp932 (Japanese), cp949 (Korean) or cp1252 (Western)"
_REMEDY = f"name its code page with --encoding: {_CODE_PAGES}"
_XML_ENCODING = re.compile(rb"""\s*<\?xml\s[^>]*?encoding\s*=\s*["']((?!utf)[\w.-]+)""", re.IGNORECASE)
_CODE_PAGE: ContextVar[str | None] = ContextVar("code_page", default=None)


@contextmanager
def code_page(name: str | None) -> Iterator[None]:
    """Within this, a file that is not Unicode is read in that code page. UTF-8 and UTF-16 stay what they are."""
    token = _CODE_PAGE.set(name)
    try:
        yield
    finally:
        _CODE_PAGE.reset(token)


def parse_code_page(text: str) -> str:
    """Python's name for an encoding of text. Raises `ValueError`."""
    try:
        "a".encode(text)
    except (LookupError, ValueError):
        raise ValueError(f"unknown encoding {quoted(text)}; try {_CODE_PAGES}") from None
    return codecs.lookup(text).name


def read_bytes(path: str | Path, most: int) -> bytes:
    """A whole file, which may be a pipe, of at most `most` bytes."""
    try:
        with open(path, "rb") as file:
            too_large = Path(path).stat().st_size > most
            pieces: list[bytes] = []
            while not too_large and (piece := file.read(limits.MEGABYTE)):
                pieces.append(piece)
                too_large = (len(pieces) - 1) * limits.MEGABYTE + len(piece) > most
    except OSError as error:
        raise BadInput(f"cannot read it: {error.strerror}{_neighbour(Path(path), error)}", path) from None
    if too_large:
        raise BadInput(f"the file is larger than the limit of {most // limits.MEGABYTE} MB", path)
    return b"".join(pieces)


def decode(data: bytes, problems: Problems) -> str:
    """Text with no byte-order mark, with "\\n" for every line end, and with its accents composed."""
    for magic, what in _NOT_TEXT.items():
        if data.startswith(magic):
            raise BadInput(f"this is {what}", problems.file)
    text = _characters(data, problems).replace("\ufeff", "").rstrip("\x1a\0")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        raise BadInput("this is not text: it has a NUL byte", problems.file, place_in(text, text.index("\0")))
    return unicodedata.normalize("NFC", text)


def is_guessed(data: bytes) -> bool:
    """Whether `decode` has to guess the code page of these bytes."""
    if data.isascii() or _named_code_page(data) or _declared(data):
        return False
    try:
        data.decode()
    except UnicodeDecodeError:
        return True
    return False


def require_certain(string: str, *, guessed: bool) -> str:
    """Raises `ValueError` for a command's string that a wrong guess of the code page would have changed."""
    if guessed and not string.isascii():
        cause = "goes to the spacecraft, and the file's code page is only a guess"
        raise ValueError(f"{quoted(string)} {cause}; save the file as UTF-8, or confirm it with --encoding cp1252")
    return string


def place_in(text: str, offset: int) -> str:
    line, column = text.count("\n", 0, offset) + 1, offset - text.rfind("\n", 0, offset)
    return f"line {line}, column {column}"


def _characters(data: bytes, problems: Problems) -> str:
    encoding = _declared(data)
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        start = error.start
    before = data[:start].decode(encoding or "utf-8", "replace")
    place = place_in(before, len(before))
    if not encoding and (named := _named_code_page(data)):
        return _in_code_page(data, *named, problems.file)
    lenient = data.decode("utf-8", "ignore")
    wide, broken = len(lenient) - len(lenient.encode("ascii", "ignore")), len(data) - len(lenient.encode())
    if encoding or wide >= broken:
        cause = f"the file is {(encoding or 'utf-8').upper()} but for a stray byte here; save it again as UTF-8"
        raise BadInput(cause if encoding else f"{cause}, or {_REMEDY}", problems.file, place)
    # Nothing in this file names its code page. The guess is shown, and `require_certain` keeps it out of commands.
    text = data.decode("cp1252", "replace")
    if "\0" not in text:
        ends = r"[\s,;\"']"
        head, tail = text[max(start - 30, 0) : start], text[start : start + 30]
        shown = quoted(re.split(ends, head)[-1] + re.split(ends, tail)[0])
        cause = f"not UTF-8, so read as Windows-1252; if {shown} is wrong, save the file as UTF-8, or {_REMEDY}"
        problems.warn(place, cause)
    return text


def _named_code_page(data: bytes) -> tuple[str, str] | None:
    """The code page to use if the bytes are not Unicode, and what names it."""
    if given := _CODE_PAGE.get():
        return given, "--encoding"
    if declaration := _XML_ENCODING.match(data[:200]):
        with suppress(ValueError):
            return parse_code_page(declaration[1].decode()), "its first line"
    return None


def _in_code_page(data: bytes, code_page: str, namer: str, file: str) -> str:
    try:
        return data.decode(code_page)
    except UnicodeError as error:
        before = data[: getattr(error, "start", 0)].decode("latin-1")
        cause = f"the file is neither UTF-8 nor {code_page}, which {namer} names"
        raise BadInput(cause, file, place_in(before, len(before))) from None


def _declared(data: bytes) -> str | None:
    """The encoding that a byte-order mark names, or that the zeros of wide characters give away."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _neighbour(path: Path, error: OSError) -> str:
    if not isinstance(error, FileNotFoundError):
        return ""
    try:
        meant = closest(path.name, (each.name for each in path.parent.iterdir()), 0.8)
    except OSError:
        return ""
    return f"; did you mean {str(path.with_name(meant))!r}?" if meant else ""
