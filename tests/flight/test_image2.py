"""Version 2 of the mission image."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flight import (
    Amount,
    Argument,
    Edge,
    Instruction,
    Mission,
    Model,
    Power,
    Refusal,
    Repeat,
    Slew,
    load_image,
    reasons,
)
from flight.image import HEADER_BYTES
from ground_sim.compiling.image import dump_image
from tests.flight.test_image import plain, reason_for, sealed

ROOT = Path(__file__).parents[2]
FIXTURES = ROOT / "tests/fixtures"
IMAGE = (FIXTURES / "v2/mission.img").read_bytes()
BODY = IMAGE[HEADER_BYTES:-4]
CONSTANTS = ['X-band "é"\n', 0xBDCCCCCD, 0x01A56E1FC2F8F359, 1, 2**64 - 1, -(2**63)]


def mission(second=None, edge=None, model=None, **whole):
    steps = [Instruction("a", 1), Instruction("b", 2, **(second or {}))]
    return Mission([Model("m", steps, [Edge("a", "b", 1, 9, **(edge or {}))], **(model or {}))], **whole)


FEATURES = {
    "margin": lambda: mission(margin=1),
    "power": lambda: mission(power=Power()),
    "a peak of 0": lambda: mission(power=Power(peak_milliwatts=0, battery_millijoules=2**50 - 1, floor_millijoules=1)),
    "stores": lambda: mission(stores={"s": 2**40}),
    "undoes": lambda: mission({"undoes": "a"}),
    "undoes nothing": lambda: mission({"undoes": ()}),
    "fills": lambda: mission({"fills": {"s": 0}}, stores={"s": 1}),
    "adds": lambda: mission({"adds": {"s": Amount(-1, "n")}}, model={"parameters": {"n": "u8"}}, stores={"s": 1}),
    "a constant": lambda: mission({"args": (Argument("string", ""), Argument("u64", 2**64 - 1))}),
    "a type": lambda: mission(model={"parameters": {"n": "bool"}}),
    "names": lambda: mission(model={"parameters": {"n": "i8"}, "names": {"n": {"low": -128}}}),
    "long": lambda: mission(edge={"prefer": "long"}),
    "resume": lambda: mission(model={"resume": False}),
    "repeat": lambda: mission(model={"repeat": Repeat(["b"], [Edge("b", "b", 3)], most=255)}),
    "slew": lambda: mission(
        model={"parameters": {"x": "i8"}, "slews": [Slew("p", ["x"], [-3], [(0, 1), (9, 10**12)], tick_us=7)]},
        tick_us=7,
    ),
}


@pytest.mark.parametrize("feature", FEATURES)
def test_each_new_feature_needs_version_2_and_reads_back_whole(feature):
    image = dump_image(FEATURES[feature]())
    assert image[4:6] == b"\0\2"
    assert plain(load_image(image)) == plain(FEATURES[feature]())


def test_a_mission_that_uses_nothing_new_keeps_its_version_1_bytes():
    released = (FIXTURES / "v1/mission.img").read_bytes()
    assert dump_image(load_image(released)) == released
    assert dump_image(mission(margin=0, stores={}, model={"resume": True}))[4:6] == b"\0\1"


def test_version_1_cannot_hold_a_new_type():
    body = dump_image(mission(model={"parameters": {"n": "i32"}}))[HEADER_BYTES:-4]
    assert body.count(b"\6") == 1
    assert reason_for(sealed(body.replace(b"\6", b"\7"))) == reasons.IMAGE_MALFORMED


def test_a_board_loads_only_the_modules_that_its_image_needs(tmp_path):
    def loaded(image):
        (tmp_path / "image").write_bytes(image)
        program = "import sys, flight; flight.load_image(open(sys.argv[1], 'rb').read()); print(*sys.modules)"
        names = subprocess.check_output([sys.executable, "-c", program, tmp_path / "image"], text=True).split()
        return [name for name in ("image2", "power", "repeat", "slews") if f"flight.{name}" in names]

    assert loaded(dump_image(mission())) == []
    assert loaded(dump_image(mission(margin=1))) == ["image2"]
    assert loaded(IMAGE) == ["image2", "power", "repeat", "slews"]


def test_the_stored_image_opens_whole():
    stored = load_image(IMAGE)
    record, downlink = stored.models
    assert (stored.tick_us, stored.margin, stored.stores) == (100_000, 10, {"memory": 8 * 10**9, "slots": 7})
    assert list(plain(stored.power).values()) == [3000, 30_000, 6500, 144_000_000, 57_600_000]
    assert record.names == {"mode": {"wide": 1, "narrow": 2}}
    assert record.slews[0].curve == ((0, 4 * 10**9), (10_000, 12_050_000_000), (90_000, 52 * 10**9))
    assert (record.slews[0].ends, record.slews[0].rest, record.repeat.most) == (("roll", "pitch_end"), (0, -500), 4)
    assert record.instructions[record.index("image_start")].fills == {"memory": 20 * 10**9}
    assert (downlink.resume, downlink.edges[1].prefer, downlink.instructions[1].undoes) == (False, "long", ())
    assert [argument.value for argument in downlink.instructions[0].args] == CONSTANTS
    assert dump_image(stored) == IMAGE


def test_every_cut_is_refused_even_with_the_right_crc():
    for size in range(len(BODY)):
        assert reason_for(sealed(BODY[:size], 2)) == reasons.IMAGE_MALFORMED


@settings(max_examples=150)
@given(st.integers(0, len(BODY) - 1), st.integers(0, 255))
def test_any_changed_byte_is_refused_or_gives_a_sound_mission(place, byte):
    try:
        changed = load_image(sealed(BODY[:place] + bytes([byte]) + BODY[place + 1 :], 2))
    except Refusal as refusal:
        assert reasons.OUT_OF_RANGE <= refusal.reason <= reasons.IMAGE_MALFORMED
    else:
        assert plain(load_image(dump_image(changed))) == plain(changed)


def test_micropython_reads_the_wide_numbers_and_the_strings():
    program = """
import flight, json
mission = flight.load_image(open("tests/fixtures/v2/mission.img", "rb").read())
record, downlink = mission.models
print(json.dumps([[each.value for each in downlink.instructions[0].args], record.slews[0].curve[-1], mission.stores]))
"""
    printed = subprocess.check_output([Path(sys.executable).with_name("micropython"), "-c", program], cwd=ROOT)
    assert json.loads(printed) == [CONSTANTS, [90_000, 52 * 10**9], {"memory": 8 * 10**9, "slots": 7}]
