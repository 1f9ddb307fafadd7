"""How PUS schedulers write a release time, and what we know of some of them from reading their source."""

from collections.abc import Callable
from datetime import datetime
from typing import NamedTuple

from ground_sim.clock import SECOND
from ground_sim.exports.settings import Settings
from ground_sim.exports.timing import DAY, UNIX_EPOCH, Timing, read_timing

_CCSDS_EPOCH = datetime(1958, 1, 1)
_CDS = 0x40  # the P-field of a CDS time with 16 bits of days from 1958, and milliseconds
_OWN_EPOCH = 0x08  # its bit for another epoch


class Profile(NamedTuple):
    """The defaults of some settings, and what the user of such a scheduler must still see to."""

    count_bytes: int = 1
    time_code: str = "cuc"
    fraction_bytes: int = 2
    scale: str = "tai"
    epoch: datetime = _CCSDS_EPOCH
    lead: int = 6 * SECOND
    caution: str = ""


PROFILES = {
    "none": Profile(),
    "fsfw": Profile(0, "cuc", 0, "utc", UNIX_EPOCH),
    "sat-rs": Profile(0, "cds", scale="utc"),
    "acubesat": Profile(
        2,
        "tenths",
        scale="utc",
        epoch=datetime(2020, 1, 1),
        lead=61 * SECOND,
        caution="; and many versions of that scheduler want each command in a field of 64 bytes, where this file has "
        "a whole packet",
    ),
}


class TimeCode(NamedTuple):
    timing: Timing
    encode: Callable[[int], bytes]


def read_time_code(settings: Settings, profile: Profile) -> TimeCode:
    code = settings.choice("time_code", *dict.fromkeys([profile.time_code, "cuc", "cds", "tenths"]))
    if code == "tenths":
        timing = read_timing(settings, 10, (1 << 32) // 10, profile.scale, profile.epoch)
        return TimeCode(timing, lambda tag: tag.to_bytes(4))
    if code == "cds":
        timing = read_timing(settings, 1000, DAY << 16, profile.scale, profile.epoch)
        field = _CDS + (0 if timing.epoch == _CCSDS_EPOCH else _OWN_EPOCH)
        head = bytes([field] if settings.flag("preamble", True) else [])
        return TimeCode(timing, lambda tag: head + (tag // (1000 * DAY)).to_bytes(2) + (tag % (1000 * DAY)).to_bytes(4))
    whole = settings.integer("seconds_bytes", 4, 1, 4)
    fraction = settings.integer("fraction_bytes", profile.fraction_bytes, 0, 3)
    timing = read_timing(settings, 256**fraction, 256**whole, profile.scale, profile.epoch)
    level = 1 if (timing.scale, timing.epoch) == ("tai", _CCSDS_EPOCH) else 2
    head = bytes([16 * level + 4 * (whole - 1) + fraction] if settings.flag("preamble", False) else [])
    return TimeCode(timing, lambda tag: head + tag.to_bytes(whole + fraction))
