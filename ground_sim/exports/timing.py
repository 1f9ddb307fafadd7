"""How a format counts time."""

import re
from datetime import date, datetime, timedelta
from importlib.resources import files
from typing import NamedTuple

from ground_sim.clock import SECOND, to_utc
from ground_sim.exports.settings import Settings

UNIX_EPOCH = datetime(1970, 1, 1)
DAY = 86_400
_AHEAD = {"tai": 37, "gps": 18}  # of the mission clock, in seconds


class Timing(NamedTuple):
    """Tags count `per_second` steps a second of `scale`, for `span` seconds from `epoch`.

    The scale "utc" leaves leap seconds out, as Unix time does. So does "calendar", whose tags are
    read as UTC dates: a leap second between two of them is not lost.
    """

    per_second: int
    span: int = 1 << 32
    scale: str = "calendar"
    epoch: datetime = UNIX_EPOCH

    def nearest(self, time: int) -> int:
        """The time of the mission clock, to the nanosecond below, that the nearest tag stands for."""
        return self._steps(time) * SECOND // self.per_second

    def tag(self, time: int) -> int:
        steps = self._steps(time)
        offset = self.ahead(steps // self.per_second * SECOND) - (self.epoch - UNIX_EPOCH) // timedelta(seconds=1)
        return steps + offset * self.per_second

    def ahead(self, time: int) -> int:
        """The seconds that the scale is ahead of the mission clock at a time."""
        if self.scale in _AHEAD:
            return _AHEAD[self.scale]
        day, second, _ = to_utc(time)
        return (day - UNIX_EPOCH.date()).days * DAY + second - time // SECOND

    def lacks(self, time: int) -> bool:
        """Whether the time is in a leap second that the scale cannot name."""
        return self.scale not in _AHEAD and to_utc(self.nearest(time))[1] == DAY

    def leap_warning(self, time: int) -> str | None:
        """Says so if the tag of a time rests on leap seconds that nobody knows yet."""
        expiry = _leap_list_expiry() if self.scale in _AHEAD else None
        if expiry is None or to_utc(time)[0] < expiry:
            return None
        return (
            f"the list of leap seconds expires on {expiry}, before the last command. These {self.scale.upper()} tags "
            "assume that there is no new one; each would make later commands 1 s early in UTC. Update the Python "
            "package tzdata, and export again nearer the time"
        )

    def _steps(self, time: int) -> int:
        return (2 * time * self.per_second + SECOND) // (2 * SECOND)


def _leap_list_expiry() -> date:
    """A list that does not say when it expires is trusted only up to its last leap second."""
    found = re.search(r"(?m)^#expires (\d+)", files("tzdata.zoneinfo").joinpath("leapseconds").read_text("utf-8"))
    return (UNIX_EPOCH + timedelta(seconds=int(found[1]))).date() if found else date(2017, 1, 1)


def read_timing(settings: Settings, per_second: int, span: int, scale: str, epoch: datetime) -> Timing:
    """`scale` and `epoch` are the defaults of those settings."""
    scales = dict.fromkeys([scale, "utc", *_AHEAD])
    return Timing(per_second, span, settings.choice("scale", *scales), settings.moment("epoch", epoch))


def day_of_year(tag: int, per_second: int, decimals: int) -> str:
    """A tag read as Unix time, such as "2030-001T00:00:00.000". `decimals` must be enough for it."""
    whole, steps = divmod(tag, per_second)
    days, second = divmod(whole, DAY)
    day = date.fromordinal(UNIX_EPOCH.toordinal() + days)
    fraction = f".{steps * 10**decimals // per_second:0{decimals}}" if decimals else ""
    return f"{day:%Y-%j}T{second // 3600:02}:{second // 60 % 60:02}:{second % 60:02}{fraction}"
