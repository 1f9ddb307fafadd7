from datetime import UTC, date, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ground_sim.clock import SECOND, Clock, seconds, to_utc, utc
from ground_sim.reading.times import parse_time


def test_the_clock_is_unix_time_from_2017():
    for text in ("2017-01-01T00:00:00Z", "2031-03-04T12:00:01Z"):
        assert parse_time(text) == int(datetime.fromisoformat(text).timestamp()) * SECOND


def test_the_clock_is_tai_less_37_seconds():
    assert parse_time("1972-01-01T00:00:00Z") == int(datetime(1972, 1, 1, tzinfo=UTC).timestamp() - 27) * SECOND


@pytest.mark.parametrize("day, following", [("2016-12-31", "2017-01-01"), ("1972-06-30", "1972-07-01")])
def test_a_leap_second_has_its_length_and_its_name(day, following):
    start = parse_time(f"{day}T23:59:59.5Z")
    names = [f"{day}T23:59:59.500Z", f"{day}T23:59:60.500Z", f"{following}T00:00:00.500Z"]
    assert [utc(start + step * SECOND) for step in range(3)] == names
    assert [parse_time(name) - start for name in names] == [0, SECOND, 2 * SECOND]
    assert to_utc(start + SECOND) == (date.fromisoformat(day), 86400, SECOND // 2)


@given(st.integers(-(10**17), 10**19) | st.integers(1483228700 * SECOND, 1483228900 * SECOND))
def test_utc_reads_back(time):
    assert parse_time(utc(time)) == time


def test_no_second_60_outside_a_leap_second():
    clock, start = Clock(1_000_000), parse_time("2030-01-01T00:00:00Z")
    gaps = (60 * SECOND, 59_999_600_000, 86400 * SECOND)
    assert [clock.utc(clock.nearest(start + gap)) for gap in gaps] == [
        "2030-01-01T00:01:00.000Z",
        "2030-01-01T00:01:00.000Z",
        "2030-01-02T00:00:00.000Z",
    ]


def test_a_time_with_no_date_still_has_words():
    assert utc(10**22) == "10000000000000 s from 1970"


def test_seconds_are_exact():
    assert [seconds(n) for n in (0, 100 * SECOND, -SECOND // 2, 1)] == ["0 s", "100 s", "-0.5 s", "0.000000001 s"]
