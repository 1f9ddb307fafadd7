"""Aborts, types, blocks, power, stores, slews and runs in a mission file."""

from pathlib import Path

import pytest

from ground_sim.clock import SECOND
from ground_sim.compiling.loading import LoadedMission
from ground_sim.errors import BadInput
from ground_sim.reading import limits
from ground_sim.records import SourceAmount, SourcePower
from tests.ground_sim.running import model_text, saved

FULL = (Path(__file__).parents[2] / "fixtures/v2/mission.toml").read_text()


@pytest.fixture
def load(tmp_path):
    return lambda content, tick=None: LoadedMission(saved(tmp_path / "m.toml", content), tick)


def changed(old, new):
    assert FULL.count(old) == 1
    return FULL.replace(old, new)


def line_of(text, piece):
    return f"line {text[: text.index(piece)].count(chr(10)) + 1},"


def test_the_numbers_are_exact(load, capsys):
    source = load(FULL).source
    assert (source.margin, source.power) == (SECOND, SourcePower(3000, 30_000, 6500, 144_000_000, 57_600_000))
    assert source.units == {"battery": "Wh", "memory": "GB", "slots": ""}
    assert source.models["downlink"].instructions["radio_off"].adds == {
        "memory": SourceAmount(-1, "size"),
        "slots": SourceAmount(-1),
    }
    assert [[slew.name for slew in model.slews] for model in source.models.values()] == [["point"], []]
    assert capsys.readouterr().err == ""


# The text, its replacement, the cause, and what stands on the line that is named if the replacement does not.
FAULTS = [
    ('undoes = ["slew"]', 'undoes = ["slow"]', "unknown instruction 'slow'; did you mean 'slew'?"),
    ('undoes = ["slew"]', 'undoes = "hold"', "slew_back undoes hold, but that does not come before it"),
    ('undoes = ["slew"]', 'undoes = "slew_back"', "does not come before it"),
    ('undoes = ["slew"]', 'undoes = ["slew", "slew"]', "'slew' is there twice"),
    ('undoes = ["slew"]', "undoes = true", "must be an array"),
    ("opcode = 6, undoes", " undoes", "has undoes but no opcode", 'undoes = ["slew"]'),
    ("watts = 20\n", 'watts = 20\nundoes = "send"\n', "does not come before it", 'undoes = "send"'),
    ('undoes = "image_start"', 'undoes = "camera_off"', "does not come before it (in block camera)"),
    ('margin = "1s"', 'margin = "-1s"', "is below 0"),
    ('margin = "1s"', 'margin = "900d"', "the margin is past the limit"),
    ("resume = false", 'resume = "no"', "write true or false"),
    ("wide = 1", "wide = 256", "256 is outside the range of u8"),
    ("wide = 1", '1 = "wide"', "would be taken for a number"),
    ('type = "u8", names', 'type = "f32", names', "only an integer can have named values"),
    ("value = -0.1", "value = nan", "not a finite number"),
    ("value = -0.1", "value = 1e39", "too large for an f32"),
    ("value = true", "value = 2", "is not a bool"),
    ('"0xFFFFFFFFFFFFFFFF"', "18446744073709551616", "outside the range of u64"),
    ("X-band", "é" * 128, "a string holds 255"),
    ('"string", value = "X-band \\"é\\"\\n"', '"string", value = 7', "put a string in quotes"),
    ('prefer = "long"', 'prefer = "late"', "unknown preference 'late'"),
    ('min = "1min", max', 'min = "-inf", max', "so it needs a min"),
    ('use = ["camera"]', 'use = ["camra"]', "unknown block 'camra'; did you mean 'camera'?"),
    ('to = "slew", min = "10s"', 'to = "slue", min = "10s"', "edge 1, to: unknown instruction 'slue'"),
    ('min = "10s", max = "30s"', 'exactly = "10.01s"', "no whole number of ticks"),
    ('floor = "16Wh"', 'floor = "41Wh"', "is above the battery's capacity of 144,000 J"),
    ('floor = "16Wh"', "floor = 16", "could be joules or watt-hours"),
    ('battery = "40Wh"\n', "", "has a floor but no battery", "floor"),
    ('battery = "40Wh"', 'battery = "2.6Ah"', "is not an energy"),
    ("peak = 30", "peak = 2", "below the idle draw"),
    ("idle = 3", "idle = -3", "is outside 0 to"),
    ("solar = 6.5", "sun = 6.5", "unknown key 'sun'"),
    ('"8GB"', '"8Gb"', "is not an amount"),
    ("capacity = 7", "capacity = 0", "holds nothing"),
    ("[stores.slots]", "[stores.battery]", "that name is reserved"),
    ('"20MB/s"', '"20MB"', "is an amount, not a rate"),
    ('{ memory = "20MB/s" }', '{ memry = "20MB/s" }', "unknown store 'memry'; did you mean 'memory'?"),
    ("{ memory = 0 }", "{ memory = 1 }", "never returns to 0"),
    ('"-size"', '"-frequency"', "an amount needs an integer"),
    ('[90000, "52s"]', '[90000, "11s"]', "it falls from 12.05 s to 11 s"),
    ('[90000, "52s"]', '[9000, "52s"]', "the distances must rise"),
    ('[90000, "52s"]', "[90000]", "a point is a distance and a time"),
    ('[90000, "52s"]', '[90000, "900d"]', "past the limit"),
    ("rest = [0, -500]", "rest = [0]", "rest needs one entry for each axis"),
    ('pitch_end = "i32"', 'pitch_end = "f32"', "needs pitch_end among the model's integer", 'min = "point_in"'),
    ('file = "string"', 'point_in = "time", file = "string"', "slew point gives this time"),
    ("most = 4", "most = 256", "a run has 1 to 255 tasks"),
    ('to = "slew", min = "1s"', 'to = "hold", min = "1s"', "hold is not repeated"),
    ('"slew", "image_start", "im', '"slew", "im', "image_start lies between", "[models.record.repeat]"),
    ('min = "1s", max = "3min"', 'min = "-1s"', "no edges order slew#0 and slew#1", "[models.record.repeat]"),
]


@pytest.mark.parametrize("fault", FAULTS, ids=lambda fault: fault[2])
def test_a_fault_is_named_with_its_line(fault, load):
    old, new, cause, *marker = fault
    text = changed(old, new)
    with pytest.raises(BadInput) as caught:
        load(text)
    first = caught.value.problems[0]
    assert cause in first.cause
    assert first.place.startswith(line_of(text, marker[0] if marker else new))
    if first.cause.startswith("slew "):  # The models that use it are not blamed as well.
        assert len(caught.value.problems) == 1


def test_rounding_is_to_the_safe_side(load):
    power = 'idle = 3.0001\npeak = 30.0009\nsolar = 6.5009\nbattery = "9.0009J"\nfloor = "1.0001J"'
    text = changed(FULL[FULL.index("idle") : FULL.index("\n\n[stores")], power)
    text = text.replace("watts = 12", "watts = 12.0001").replace("20MB/s", "1/min").replace('"1s"\n', '"1.01s"\n')
    mission = load(text.replace("capacity = 7", "capacity = 7.9").replace("slots = -1", "slots = -1.9"))
    steps = mission.source.models["record"].instructions
    assert mission.source.power == SourcePower(3001, 30_000, 6500, 9000, 1001)
    assert (steps["camera_on"].milliwatts, steps["image_start"].fills) == (12_001, {"memory": 17})
    assert (mission.flight.margin, mission.flight.stores["slots"]) == (11, 7)
    assert mission.source.models["downlink"].instructions["radio_off"].adds["slots"].value == -1


@pytest.mark.parametrize(
    ("text", "rate"),
    [('"-1.5kB/s"', -1_500_000), ("2", 2000), ('"8Mbps"', 10**9), ('"1KiB / 2 s"', 512_000), ('"36 slots/h"', 10)],
)
def test_rates(text, rate, load):
    record = load(changed('"20MB/s"', text)).source.models["record"]
    assert record.instructions["image_start"].fills == {"memory": rate}


def test_a_curve_that_begins_past_0_is_level_before_that(load):
    curve = load(changed('[0, "4s"]', '[500, "4s"]')).source.slews["point"].curve
    assert curve[:2] == ((0, 4 * SECOND), (500, 4 * SECOND))


BLOCKS = """
[blocks.one]
parameters = { n = "u8" }
edges = [{ from = "a", to = "b", min = 1 }]
instructions = { a = { opcode = 1, args = ["n"] }, b = { opcode = 2 } }

[blocks.two]
parameters = { n = "u8" }
edges = [{ from = "b", to = "c", min = 2 }]
instructions = { c = { opcode = 3 } }

[models.m]
use = ["one", "two"]
edges = [{ from = "c", to = "d", min = 3 }]
instructions = { d = { opcode = 4 }, b = { opcode = 9 } }
"""


def test_blocks_give_the_image_of_the_model_written_out(load):
    edges = [("a", "b", "min = 1"), ("b", "c", "min = 2"), ("c", "d", "min = 3")]
    steps = {"a": 'opcode = 1, args = ["n"]', "b": "opcode = 9", "c": "opcode = 3", "d": "opcode = 4"}
    image = load(BLOCKS).image
    assert image == load(model_text(edges, steps, head='parameters = { n = "u8" }')).image
    assert image[4:6] == b"\0\1"


def test_a_models_own_edge_keeps_its_line_and_number(load):
    with pytest.raises(BadInput, match=r"line 14, column \d+: model m, edge 1, to: unknown instruction 'e'"):
        load(BLOCKS.replace('to = "d"', 'to = "e"'))


def test_two_blocks_that_differ_need_the_model_to_decide(load):
    assert load(BLOCKS.replace("{ c = {", "{ b = { opcode = 5 }, c = {")).image == load(BLOCKS).image
    with pytest.raises(BadInput, match=r"line 10.*blocks one and two differ on a"):
        load(BLOCKS.replace("{ c = {", "{ a = { opcode = 5 }, c = {"))


def test_a_fault_in_a_block_is_reported_once(load):
    with pytest.raises(BadInput) as caught:
        load(BLOCKS.replace("min = 1", 'min = "soon"') + '[models.other]\nuse = "one"\n')
    assert [problem.place for problem in caught.value.problems] == ["line 4, column 34"]


def test_blocks_cannot_grow_a_mission_past_the_limit(load, monkeypatch):
    monkeypatch.setattr(limits, "COPIED_PARTS", 10)
    with pytest.raises(BadInput, match=r"line 17.*more than the limit of 10 parts"):
        load(BLOCKS + '[models.other]\nuse = "one"\n')


def test_what_no_model_uses_is_warned_of(load, capsys):
    load(BLOCKS + '[blocks.spare]\n[slews.point]\naxes = ["x"]\nrest = [0]\ncurve = [[0, 1]]\n')
    said = capsys.readouterr().err
    assert "no model uses block spare" in said and "slew point bounds nothing" in said


@pytest.mark.parametrize(
    ("fire", "cool", "named"),
    [
        ("watts = 9", "watts = 2", "fire and cool lower a draw"),
        ("watts = 9, undoes = []", "watts = 2", "cool lowers a draw"),
        ("watts = 9, undoes = []", 'watts = 2, undoes = "fire"', None),
        ("watts = 40", "watts = 30", None),
    ],
)
def test_a_lowered_draw_that_no_abort_rule_covers_is_warned_of_once(fire, cool, named, load, capsys):
    draws = {"preheat": "watts = 30", "fire": fire, "cool": cool, "close": "watts = 0"}
    steps = {name: f'opcode = 1, device = "thruster", {keys}' for name, keys in draws.items()}
    load(model_text([("preheat", "fire", ""), ("fire", "cool", ""), ("cool", "close", "")], steps))
    lines = capsys.readouterr().err.splitlines()
    assert [named in line and "undoes = []" in line for line in lines] == ([True] if named else [])


def test_a_named_value_means_the_same_in_a_fallback(load):
    def model(name, number, more=""):
        head = f'parameters = {{ x = {{ type = "u8", names = {{ low = {number} }} }} }}\n{more}'
        return model_text([("a", "b", "")], {"a": "", "b": ""}, name, head)

    assert load(model("m", 1, 'fallback = "OTHER"') + model("other", 1)).source.models["m"].fallback == "other"
    with pytest.raises(BadInput, match="the value low of parameter x is 1 here but 2 in its fallback other"):
        load(model("m", 1, 'fallback = "other"') + model("other", 2))
