from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ground_sim.clock import SECOND, utc
from ground_sim.reading.numbers import parse_duration, parse_integer, parse_name, parse_number
from ground_sim.reading.times import parse_time

DURATIONS = {
    "90": "90",
    "1.5s": "1.5",
    "1,5 s": "1.5",
    "250ms": "0.25",
    "250 \u00b5s": "0.00025",
    "2min": "120",
    "1H": "3600",
    "1h 30min": "5400",
    "1e3": "1000",
    "1 234.5": "1234.5",
    "1.234,5": "1234.5",
    "00:01:30.25": "90.25",
    "36:00:00": "129600",
    "-10:00:00": "-36000",
    "\u22120:00:01": "-1",
    "003T10:00:00": "295200",
    "-003T10:00:00": "-295200",
    "P1DT1M30S": "86490",
    "0.30000000000000004": "0.3",
}


@pytest.mark.parametrize("text", DURATIONS)
def test_durations(text):
    assert parse_duration(text) == Decimal(DURATIONS[text]) * SECOND


@pytest.mark.parametrize(
    "text",
    [
        "2031-03-04T12:00:00Z",
        "2031-03-04 12:00",
        "2031-03-04t12:00:00.000z",
        "2031-03-04T14:30:00+02:30",
        "2031-03-03T23:00:00-1300",
        "2031-03-04 12:00:00 UTC",
        "2031-063T12:00:00",
        "2031/3/4 12:00:00 PM",
        "20310304T120000Z",
        "4 Mar 2031 12:00:00.000",
        "March 4, 2031 12:00",
        "2031-03-03T24:00:00-12:00",
        "2031-03-04T11:59:59,9999999999",
    ],
)
def test_times(text):
    assert utc(parse_time(text)) == "2031-03-04T12:00:00.000Z"


def test_a_leap_second_may_have_an_offset():
    assert utc(parse_time("2017-01-01T00:59:60+01:00")) == "2016-12-31T23:59:60.000Z"


@pytest.mark.parametrize(
    "parser, text, cause",
    [
        (parse_time, "03/04/2031 12:00", "ambiguous"),
        (parse_time, "03/04/2031", "ambiguous"),
        (parse_time, "4 marraskuu 2031 12:00", "not an English month"),
        (parse_time, "2031-03-04T12:00:00Z+02:00", "only Z, UTC or an offset"),
        (parse_time, "2031-02-29T00:00:00Z", "2031 has no day 29 in month 02"),
        (parse_time, "2029-366T00:00:00", "2029 has no day 366"),
        (parse_time, "2029-000T00:00:00", "2029 has no day 000"),
        (parse_time, "2031-12-31T23:59:60Z", "leap second"),
        (parse_time, "2016-12-31T12:00:60Z", "leap second"),
        (parse_time, "2031-03-04T25:00:00", "no such time"),
        (parse_time, "2031-03-04 13:00 PM", "no such time"),
        (parse_time, "2031-03-04 12:00 CET", "'CET'"),
        (parse_time, "2031-03-04", "no time of day"),
        (parse_time, "47941.6", "any epoch"),
        (parse_time, "1900-01-01T00:00:00", "year is outside"),
        (parse_duration, "10:00", "hours and minutes or minutes and seconds"),
        (parse_duration, "00:00:60", "60 or more"),
        (parse_duration, "1,250", "ambiguous"),
        (parse_duration, "5 mn", "did you mean 'min'"),
        (parse_duration, "1h30", "not a duration"),
        (parse_duration, "P1M", "not a duration"),
        (parse_duration, "nan", "not a duration"),
        (parse_duration, "1e999", "too large"),
        (parse_duration, "9" * 5000, "too long"),
        (parse_integer, "1.5", "not a whole number"),
        (parse_integer, "1,200", "if it means 1200"),
        (parse_number, "1,2,3", "not a number"),
        (parse_name, "a\x1b[0m", "control character"),
        (parse_name, "\u00e9" * 128, "255 bytes"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else None,
)
def test_what_is_ambiguous_or_impossible_is_refused_with_its_cause(parser, text, cause):
    with pytest.raises(ValueError, match=cause):
        parser(text)


def test_integers():
    assert [parse_integer(text) for text in ("7", "-7", "+7.0", "0x1F", "1e2", "007")] == [7, -7, 7, 31, 100, 7]


@given(st.text("0123456789.,:+-eETZdhmsP /x\u0663\u00b2", max_size=26))
def test_any_text_gives_a_value_or_a_cause_that_quotes_it(text):
    for parser in (parse_time, parse_duration, parse_integer):
        try:
            assert isinstance(parser(text), int)
        except ValueError as error:
            assert str(error).startswith("'")
