"""Times of day, from text to the mission clock."""

import re
from datetime import date, timedelta
from functools import lru_cache

from ground_sim.clock import from_utc, month_number
from ground_sim.errors import quoted
from ground_sim.reading.limits import YEARS

_FLAGS = re.ASCII | re.IGNORECASE
_TIME = re.compile(
    r"(?P<day>.{7,20}?)(?:T|_|,? +)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? *([AP]M)? *(.*)"
    r"|(?P<basic>\d{7,8})T(\d\d)(\d\d)(?:(\d\d)(?:[.,](\d+))?)?()(.*)",
    _FLAGS,
)
_CALENDAR = re.compile(r"(\d{4})([-/.])(\d\d?)\2(\d\d?)|(\d{4})()(\d\d)(\d\d)", _FLAGS)
_DAY_OF_YEAR = re.compile(r"(\d{4})[-/]?(\d{3})", _FLAGS)
_NAMED = re.compile(r"(?:(\d\d?)[- ]([a-z]{3,})|([a-z]{3,}) (\d\d?)),?[- ](\d{4})", _FLAGS)
_YEAR_LAST = re.compile(r"\d\d?[-/.]\d\d?[-/.]\d{2,4}", _FLAGS)
_ZONE = re.compile(r"Z|(?:UTC|GMT)?(?:([+-])([01]?\d|2[0-3])(?::?([0-5]\d))?)?", _FLAGS)
_FORMS = "write it like 2031-03-04T12:00:00Z or 2031-063T12:00:00"


def parse_time(text: str, *, midnight: bool = False) -> int:
    """Nanoseconds on the mission clock. Raises `ValueError` with the cause.

    With `midnight`, a bare day stands for its start. Otherwise it is refused, because that is
    what a spreadsheet leaves when it drops the time.
    """
    try:
        tidy = text if text.isascii() else " ".join(text.replace("\u2212", "-").split())
        if len(text) <= 80 and (found := _TIME.fullmatch(tidy)):
            return _time(*(found.groups("")[:7] if found["day"] else found.groups("")[7:]))
        day = _day(tidy[:80])
        if not midnight:
            raise ValueError(f"it has no time of day; {_FORMS}")
        return from_utc(day, 0)
    except ValueError as error:
        raise ValueError(f"{quoted(text)} is not a usable time: {error}") from None


def _time(day_text: str, hours: str, minutes: str, seconds: str, fraction: str, half: str, zone: str) -> int:
    day, hour, minute, second = _day(day_text), int(hours), int(minutes), int(seconds or 0)
    end_of_day = (hour, minute, second) == (24, 0, 0) and not fraction.strip("0")
    if (hour > 23 and not end_of_day) or minute > 59 or second > 60 or (half and not 0 < hour < 13):
        raise ValueError("a day has no such time")
    if half:
        hour = hour % 12 + 12 * (half.upper() == "PM")
    days, minute = divmod(60 * hour + minute - _offset(zone), 1440)
    if second == 60 and minute != 1439:
        raise ValueError("only a leap second, at the end of a UTC day, is numbered 60")
    nanoseconds = (int(fraction[:10].ljust(10, "0")) + 5) // 10
    return from_utc(day + timedelta(days) if days else day, 60 * minute + second) + nanoseconds


@lru_cache(maxsize=4096)
def _day(text: str) -> date:
    if found := _CALENDAR.fullmatch(text):
        year, _, month, day = found.groups()[:4] if found[1] else found.groups()[4:]
    elif found := _NAMED.fullmatch(text):
        year, month, day = found[5], str(month_number(found[2] or found[3])), found[1] or found[4]
    elif found := _DAY_OF_YEAR.fullmatch(text):
        first = date(_year(found[1]), 1, 1)
        if (ordinal := first + timedelta(int(found[2]) - 1)).year != first.year:
            raise ValueError(f"{first.year} has no day {found[2]}")
        return ordinal
    elif _YEAR_LAST.fullmatch(text):
        raise ValueError(f"the order of day and month is ambiguous unless the year comes first; {_FORMS}")
    elif re.fullmatch(r"[\d.,]+", text):
        raise ValueError(f"a bare number could count from any epoch; {_FORMS}")
    else:
        raise ValueError(_FORMS)
    number = _year(year)
    try:
        return date(number, int(month), int(day))
    except ValueError:
        raise ValueError(f"{year} has no day {day} in month {month}") from None


def _year(text: str) -> int:
    if int(text) not in YEARS:
        raise ValueError(f"the year is outside {YEARS[0]} to {YEARS[-1]}")
    return int(text)


@lru_cache(maxsize=64)
def _offset(zone: str) -> int:
    """Minutes ahead of UTC."""
    if not (found := _ZONE.fullmatch(zone)):
        raise ValueError(f"it ends in {quoted(zone)}, where only Z, UTC or an offset such as +02:00 may stand")
    return (-1 if found[1] == "-" else 1) * (60 * int(found[2] or 0) + int(found[3] or 0))
