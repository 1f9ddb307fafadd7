import tomllib

import pytest

from ground_sim.compiling.loading import LoadedMission
from ground_sim.errors import BadInput
from ground_sim.reading.places import Places
from ground_sim.records import Span
from tests.ground_sim.running import SHOT, model_text, saved


@pytest.fixture
def load(tmp_path):
    return lambda content: LoadedMission(saved(tmp_path / "m.toml", content))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_a_mission_from_notepad_gives_the_same_image(encoding, line_end, load):
    text = SHOT.replace("camera", "caméra")
    assert load(text.replace("\n", line_end).encode(encoding)).image == load(text).image


@pytest.mark.parametrize(
    "bound, span",
    [
        ("1.5", Span(1_500_000_000)),
        ('"00:01:00"', Span(60 * 10**9)),
        ('"d"', Span(0, "d")),
        ('"d + 2s"', Span(2 * 10**9, "d")),
        ('"d-250ms"', Span(-250 * 10**6, "d")),
        ('"2s + d"', Span(2 * 10**9, "d")),
        ('"inf"', None),
        ("inf", None),
    ],
)
def test_bounds(bound, span, load):
    text = model_text([("a", "b", f"max = {bound}")], {"a": "", "b": ""}, head='parameters = { d = "time" }')
    assert load(text).source.models["m"].edges[0].max == span


FALLBACK = model_text([], {"a": ""}, "other", 'fallback = "shot"\nparameters = { gain = "KIND" }')
LOOPED = SHOT.replace("edges =", 'fallback = "other"\nedges =')


@pytest.mark.parametrize(
    "old, new, place, cause",
    [
        ('to = "stop"', 'to = "stpo"', "line 6, column 21", "unknown instruction 'stpo'; did you mean 'stop'?"),
        ('max = "40s"', 'mx = "40s"', "line 5, column 45", "unknown key 'mx'; did you mean 'max'?"),
        ('max = "40s"', 'max = "4s"', "line 5, column 3", "edge on -> start: min 12 s is above max 4 s"),
        ('max = "40s"', "max = 40s", "line 5, column 53", "put a duration in quotes"),
        ('max = "40s"', "max = true", "line 5, column 45", "it cannot be 'True'"),
        ('max = "40s"', "max = 0x" + "f" * 5000, "line 5, column 45", "so large a number"),
        ('min = "12s"', 'min = "inf"', "line 5, column 32", "it cannot be inf"),
        ('= "duration" }', '= "duraton" }', "line 6, column 34", "did you mean 'duration'?"),
        ('= "duration" }', '= "gain" }', "line 6, column 34", "a bound needs a time"),
        ('= "duration" }', '= "duration*2" }', "line 6, column 34", "only a sum"),
        ('= "duration" }', '= "1s", min = 0 }', "line 6, column 3", "cannot have a min or a max too"),
        ('= "duration" }', '= "0.5ms" }', "line 6, column 3", "no whole number of ticks of 0.001 s is exactly"),
        ('to = "off"', 'to = "on"', "line 7, column 3", "the edges form a cycle"),
        ('to = "off"', 'to = "stop"', "line 7, column 3", "joins an instruction to itself"),
        ('to = "off", ', "", "line 7, column 3", "needs both from and to"),
        ('min = "2s"', 'min = "-2s"', "line 14, column 1", "no edges order on and off, both on device camera"),
        ("watts = 0", "watts = 1", "line 14, column 1", "device camera is left on after off"),
        ("watts = 0", "watts = -1", "line 14, column 40", "-1 W is outside"),
        (", watts = 0", "", "line 14, column 1", "has device but no watts"),
        ("opcode = 3", "opcode = 0x100000000", "line 13, column 10", "outside the range of u32"),
        ("opcode = 3", 'prefer = "lat"', "line 13, column 10", "did you mean 'late'?"),
        ("opcode = 2, ", "", "line 12, column 1", "has args but no opcode"),
        ("value = 3", "value = 256", "line 12, column 66", "256 is outside the range of u8, 0 to 255"),
        ('["gain"', '["gian"', "line 12, column 31", "did you mean 'gain'?"),
        ('["gain"', '[7, "gain"', "line 12, column 31", 'a constant like { type = "u8", value = 3 }'),
        ('gain = "i8"', 'gain = "i8", id = "u8"', "line 3, column 48", "reserved"),
        ("edges =", 'fallback = "shto"\nedges =', "line 4, column 1", "unknown model 'shto'; did you mean 'shot'?"),
        (SHOT, LOOPED + FALLBACK.replace("KIND", "i8"), "line 17, column 1", "a loop: other -> shot -> other"),
        ("\n[models.shot]", 'tick = "0.5us"\n[models.shot]', "line 1, column 1", "whole number of microseconds"),
        ("\n[models.shot]", "tolerance = -1\n[models.shot]", "line 1, column 1", "below 0"),
        (SHOT, "[models.m]", "line 1, column 9", "model m has no instructions"),
        (SHOT, "", "", "a mission needs 1 to 255 tables like [models.NAME]"),
    ],
    ids=lambda value: value[:16],
)
def test_an_error_names_its_line_column_and_cause(old, new, place, cause, load):
    with pytest.raises(BadInput) as caught:
        load(SHOT.replace(old, new))
    [problem] = caught.value.problems
    assert problem.file.endswith("m.toml")
    assert (problem.place, cause in problem.cause) == (place, True), problem


def test_a_parameter_has_one_type_along_the_fallbacks(load):
    with pytest.raises(BadInput, match="parameter gain is i8 here but u8 in its fallback other"):
        load(LOOPED + FALLBACK.replace("KIND", "u8").replace('fallback = "shot"', ""))


def test_all_errors_of_all_models_come_at_once(load):
    cyclic = model_text([("a", "b", ""), ("b", "a", "")], {"a": "", "b": ""})
    with pytest.raises(BadInput) as caught:
        load("tik = 1" + SHOT.replace('"12s"', '"x"').replace("value = 3", "value = -1") + cyclic)
    assert len(caught.value.problems) == 4


def test_watts_keep_the_milliwatt_and_loose_ends_are_warned_of(load, capsys):
    mission = load(SHOT.replace("120.5", "0.0014") + "spare = { opcode = 9 }")
    assert mission.flight.model("shot").instructions[0].milliwatts == 1
    warnings = capsys.readouterr().err
    assert "0.0014 W is rounded to 1 mW" in warnings
    assert "line 15, column 1: model shot: instruction spare has no edge" in warnings


def test_tolerance_and_export(load):
    assert load(SHOT).flight.tolerance == 50
    mission = load('tolerance = "2.9ms"\n[export.pus]\nanything = [1]' + SHOT)
    assert (mission.flight.tolerance, mission.source.export) == (2, {"pus": {"anything": [1]}})


def test_places_follow_every_kind_of_toml():
    text = (
        'a."b.c" = """x\n] = {""" # [\nd = [1.5, [2, {e = 1979-05-27 07:32:00}],\n \'#\']\n'
        "[[t.u]]\n[[t.u]]\nv = {}\n[t.u.w]\nx = []\n"
    )
    assert tomllib.loads(text)
    found = Places(text).found
    keys = [("a", "b.c"), ("d", 1, 1, "e"), ("d", 2), ("t", "u", 1, "v"), ("t", "u", 1, "w", "x")]
    assert [found[key] for key in keys] == [(1, 3), (3, 16), (4, 2), (7, 1), (9, 1)]


def test_a_duration_in_clock_form_needs_no_quotes(tmp_path):
    bare = saved(tmp_path / "bare.toml", SHOT.replace('"12s"', "00:00:12"))
    assert LoadedMission(bare).image == LoadedMission(saved(tmp_path / "quoted.toml", SHOT)).image
