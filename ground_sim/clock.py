"""The mission clock: a continuous scale that equals Unix time from 2017 until the next leap second.

UTC exists only at the edges, so a gap across a leap second keeps its real length.
"""

from bisect import bisect_right
from datetime import date
from functools import cache, lru_cache
from typing import NamedTuple

MICROSECOND = 1_000
MILLISECOND = 1_000_000
SECOND = 1_000_000_000
_MONTHS = "january february march april may june july august september october november december"
_DAY = 86_400
_UNIX_EPOCH = date(1970, 1, 1).toordinal()
_LEAPS_BEFORE_2017 = 27
_FAR = 1900 * 365 * _DAY  # Within this of 1970, every time has a date.
_PAIRS = [f"{number:02}" for number in range(61)]


class Clock(NamedTuple):
    """Converts and words the ticks of `flight`. `tick` is their length in nanoseconds."""

    tick: int

    def utc(self, ticks: int) -> str:
        return utc(ticks * self.tick, self.decimals)

    def seconds(self, ticks: int) -> str:
        """A length of time, such as "1.5 s"."""
        return seconds(ticks * self.tick)

    def nearest(self, nanoseconds: int) -> int:
        """The nearest tick; halves go up."""
        return (2 * nanoseconds + self.tick) // (2 * self.tick)

    def joules(self, milliwatt_ticks: int) -> float:
        return milliwatt_ticks * self.tick / (1000 * SECOND)

    @property
    def decimals(self) -> int:
        return 6 if self.tick % MILLISECOND else 3


def from_utc(day: date, second: int) -> int:
    """The time of a whole second of a UTC day. Raises `ValueError` if that day lacks the second."""
    midnight = _midnight(day.toordinal())
    if second >= _DAY - 1 and midnight + second >= _midnight(day.toordinal() + 1):
        raise ValueError(f"{day} has no such second; only a leap second is numbered 60")
    return (midnight + second) * SECOND


def to_utc(time: int) -> tuple[date, int, int]:
    """The UTC day, the second of that day (86,400 in a leap second), and the nanoseconds left."""
    whole, nanoseconds = divmod(time, SECOND)
    day, second = _day_and_second(whole)
    return date.fromordinal(day), second, nanoseconds


def utc(time: int, decimals: int = 3) -> str:
    """ISO 8601, such as "2030-01-01T00:00:00.000Z". It never rounds: a finer time gets more decimals."""
    whole, nanoseconds = divmod(time, SECOND)
    if not -_FAR < whole < _FAR:
        return f"{seconds(time)} from 1970"
    if decimals == 3 and not nanoseconds % MILLISECOND:
        return f"{_whole_utc(whole)}.{nanoseconds // MILLISECOND:03}Z"
    return f"{_whole_utc(whole)}.{f'{nanoseconds:09}'.removesuffix('000')}Z"


def seconds(nanoseconds: int) -> str:
    """A length of time, exactly, such as "1.5 s"."""
    whole, rest = divmod(abs(nanoseconds), SECOND)
    return f"{'-' if nanoseconds < 0 else ''}{whole}.{rest:09}".rstrip("0").rstrip(".") + " s"


def month_number(name: str) -> int:
    """From an English name or its beginning. Raises `ValueError`: Finnish "marraskuu" is not March."""
    for number, month in enumerate(_MONTHS.split(), 1):
        if month.startswith(name.lower()):
            return number
    raise ValueError(f"{name} is not an English month")


def _whole_utc(whole: int) -> str:
    day, second = _day_and_second(whole)
    minute = second // 60 if second < _DAY else 1439
    return f"{_day_text(day)}T{_PAIRS[minute // 60]}:{_PAIRS[minute % 60]}:{_PAIRS[second - 60 * minute]}"


def _day_and_second(whole: int) -> tuple[int, int]:
    day = whole // _DAY + _UNIX_EPOCH
    second = whole - _midnight(day)
    if 0 <= second < _DAY - 1:
        return day, second
    day += -1 if second < 0 else whole >= _midnight(day + 1)
    return day, whole - _midnight(day)


@lru_cache(maxsize=16)
def _day_text(day: int) -> str:
    return date.fromordinal(day).isoformat()


@lru_cache(maxsize=4096)
def _midnight(day: int) -> int:
    """The second of the mission clock at which a day begins, by the day's ordinal."""
    days, leaps = _leap_seconds()
    return (day - _UNIX_EPOCH) * _DAY + leaps[bisect_right(days, day)] - _LEAPS_BEFORE_2017


@cache
def _leap_seconds() -> tuple[list[int], list[int]]:
    """The days that follow a leap second, and the sum of leap seconds before the first and from each on."""
    from pkgutil import get_data  # importlib.resources is slow to import, and every plan comes here.

    days, leaps = [], [0]
    for line in (get_data("tzdata.zoneinfo", "leapseconds") or b"").decode().splitlines():
        if line.startswith("Leap"):
            _, year, month, day, _, sign, _ = line.split()
            days.append(date(int(year), month_number(month), int(day)).toordinal() + 1)
            leaps.append(leaps[-1] + int(sign + "1"))
    return days, leaps
