"""Numbers, durations and names, from text. Each parser raises `ValueError` with the cause.

`marks` holds what may be a decimal mark before exactly three digits, as in 1.250 or 1,250. With
any other mark, such a number is ambiguous.
"""

import re
import unicodedata
from collections.abc import Collection, Container
from decimal import Decimal

from ground_sim.clock import MICROSECOND, MILLISECOND, SECOND
from ground_sim.errors import listed, quoted, unknown

_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_TYPOGRAPHY = str.maketrans("\u2212\u2013\xa0\u202f\u2009\u2019", "--   '") | _FULL_WIDTH
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_PLAIN = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d{1,3})?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?", re.ASCII)
_HEX = re.compile(r"[+-]?0[xX][0-9a-fA-F]{1,16}")
_MOST_CHARACTERS = 64
_MOST_DIGITS = 20  # of a u64

_UNITS = {
    name: length
    for length, names in (
        (SECOND, "s sec secs second seconds"),
        (MILLISECOND, "ms msec"),
        (60 * SECOND, "min mins minute minutes m"),
        (3600 * SECOND, "h hr hrs hour hours"),
        (86400 * SECOND, "d day days"),
        (MICROSECOND, "us \u00b5s \u03bcs"),
        (1, "ns"),
    )
    for name in names.split()
}
_TERM = re.compile(r"([\d.,](?:[\d.,']| (?=\d))*+(?:e[+-]?\d+)?) *([^\W\d]*) *")
_CLOCK = re.compile(r"(?:(\d+)(?:t|d *| days?,? *))?(\d+):(\d\d):(\d\d(?:[.,]\d+)?)", re.ASCII)
_ISO = re.compile(r"p(\d+d)?(?:t((?:[\d.,]+[hms])+))?")
_DURATION_FORMS = "write it like 90, 1.5s, 250ms, 2min or 00:01:30"


def parse_number(text: str, marks: Container[str] = ".") -> Decimal:
    """As `parse_decimal`, but below 10^15: past that, a spreadsheet has lost digits."""
    number = parse_decimal(text, marks)
    if number and number.adjusted() >= 15:
        raise ValueError(f"{quoted(text)} is too large")
    return number


def parse_decimal(text: str, marks: Container[str] = ".") -> Decimal:
    """A number with a decimal point or comma, and perhaps an exponent or groups of thousands."""
    plain = _tidy(text)
    if (either := _EITHER.fullmatch(plain)) and either[1] not in marks:
        whole, part = plain.replace(either[1], ""), plain.replace(",", ".") + "0"
        raise ValueError(f"{quoted(text)} is ambiguous here; write {whole} or {part}")
    if not _PLAIN.fullmatch(plain):
        if not (grouped := _GROUPED.fullmatch(plain)):
            raise ValueError(f"{quoted(text)} is not a number")
        plain = plain.replace(grouped[1], "")
    return Decimal(plain.replace(",", "."))


def parse_integer(text: str, marks: Container[str] = ".") -> int:
    """A whole number, which may be hexadecimal, or end in ".0" as a spreadsheet leaves it."""
    if text.isascii() and text.isdigit() and len(text) <= _MOST_DIGITS:
        return int(text)
    if _HEX.fullmatch(text):
        return int(text, 16)
    if (either := _EITHER.fullmatch(text)) and int(text[-3:]):  # Only as thousands is it whole.
        raise ValueError(f"{quoted(text)} is not a whole number; if it means {text.replace(either[1], '')}, write that")
    number = parse_decimal(text, marks)
    if number and number.adjusted() >= _MOST_DIGITS:
        raise ValueError(f"{quoted(text)} is too large")
    if number.adjusted() >= 10 and "e" in text.lower():
        raise ValueError(f"{quoted(text)} may have lost digits; write them all, in a cell that is formatted as text")
    if number != int(number):
        raise ValueError(f"{quoted(text)} is not a whole number")
    return int(number)


def parse_duration(text: str, marks: Container[str] = ".") -> int:
    """Nanoseconds, from bare seconds, units ("1h 30min"), [DDDT]HH:MM:SS or ISO 8601 ("PT90S")."""
    rest = _tidy(text).lower()
    sign = -1 if rest.startswith("-") else 1
    rest = rest[rest.startswith(("+", "-")) :].lstrip()
    if ":" in rest:
        return sign * _clock_duration(text, rest)
    if iso := _ISO.fullmatch(rest):
        rest = "".join(iso.groups(""))
    terms = _TERM.findall(rest)
    if not terms or _TERM.sub("", rest) or (len(terms) > 1 and not terms[-1][1]):
        raise ValueError(f"{quoted(text)} is not a duration; {_DURATION_FORMS}")
    total = 0
    for number, unit in terms:
        if unit and unit not in _UNITS:
            raise ValueError(f"{quoted(text)} has an {unknown('unit', unit, ('us', 'ms', 's', 'min', 'h', 'd'))}")
        total += round(parse_number(number, marks) * _UNITS[unit or "s"])
    return sign * total


def parse_name(text: str) -> str:
    """A name or an id that survives an image, a packet, a terminal and a cell of a sheet."""
    if not text.isprintable() and any(unicodedata.category(each) in ("Cc", "Cs", "Zl", "Zp") for each in text):
        raise ValueError(f"the name {quoted(text)} has a control character in it")
    if not 0 < len(text.encode()) < 256:
        raise ValueError(f"the name {quoted(text)} must be 1 to 255 bytes long")
    if text != trimmed(text):
        raise ValueError(f"the name {quoted(text)} begins or ends with a space")
    return text


def parse_choice(what: str, known: Collection[str], text: str) -> str:
    """One of the `known` names, as it is spelt."""
    if text not in known:
        raise ValueError(unknown(what, text, known))
    return text


def parse_any_case(what: str, known: Collection[str], text: str) -> str:
    """One of the `known` names. It may be in another letter case, if only one of them matches then."""
    if text in known:
        return text
    matches = [name for name in known if name.casefold() == text.casefold()]
    if len(matches) > 1:
        raise ValueError(f"{what} {quoted(text)} could be {listed(matches, 'or')}; write it in the same letter case")
    return matches[0] if matches else parse_choice(what, known, text)


def trimmed(text: str) -> str:
    """Without the spaces at its ends, those of no width included."""
    return text.strip() if text.isascii() else text.strip().strip("\u200b\u200e\u200f\u2060").strip()


def _tidy(text: str) -> str:
    if len(text) > _MOST_CHARACTERS:
        raise ValueError(f"{quoted(text)} is too long for a number")
    return (text if text.isascii() else text.translate(_TYPOGRAPHY)).strip()


def _clock_duration(text: str, unsigned: str) -> int:
    if re.fullmatch(r"\d+:\d\d(?:[.,]\d+)?", unsigned):
        raise ValueError(f"{quoted(text)} could be hours and minutes or minutes and seconds; write HH:MM:SS")
    if not (clock := _CLOCK.fullmatch(unsigned)):
        raise ValueError(f"{quoted(text)} is not a duration; {_DURATION_FORMS}")
    days, hours, minutes = (int(part) for part in clock.groups("0")[:3])
    seconds = Decimal(clock[4].replace(",", "."))
    if minutes > 59 or seconds >= 60:
        raise ValueError(f"{quoted(text)} has 60 or more minutes or seconds")
    return ((days * 24 + hours) * 60 + minutes) * 60 * SECOND + round(seconds * SECOND)
