import zlib
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flight import Argument, Edge, Instruction, Mission, Model, Refusal, load_image, reasons
from flight.crc import crc32
from flight.image import HEADER_BYTES
from ground_sim.compiling.image import dump_image
from tests.flight.builders import pulse

RELEASED = Path(__file__).parents[1] / "fixtures/v1/mission.img"


def every_feature():
    """What the released image holds. Do not change it: that file never changes."""
    args = (Argument("u32", 2**32 - 1), Argument("i32", -(2**31)), Argument("time", 4, "d"), Argument("i8", 1, "n"))
    instructions = [
        Instruction("begin", prefer="early"),
        Instruction("caméra_on", 0, args=args, device="camera", milliwatts=120_500),
        Instruction("shoot", 2**32 - 1, prefer="late"),
        Instruction("caméra_off", 260, device="camera"),
    ]
    edges = [
        Edge("begin", "caméra_on"),
        Edge("caméra_on", "shoot", 40, 2**29 - 1),
        Edge("shoot", "caméra_off", -1, 8, min_parameter="d", max_parameter="d"),
        Edge("caméra_off", "begin", None, -50),
    ]
    main = Model("main", instructions, edges, parameters={"d": "time", "n": "i8"}, fallback="b", objective="energy")
    return Mission([main, pulse("b", "camera", 3, 3)], tick_us=250_000, tolerance=1)


def plain(value):
    """A mission as nested lists and dictionaries."""
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, dict):
        return {name: plain(item) for name, item in value.items()}
    if hasattr(value, "__dict__"):
        return {name: plain(item) for name, item in vars(value).items() if not name.startswith("_")}
    return value


def sealed(body, version=1):
    image = b"FWDI" + version.to_bytes(2) + (HEADER_BYTES + len(body) + 4).to_bytes(4) + body
    return image + zlib.crc32(image).to_bytes(4)


def reason_for(image):
    with pytest.raises(Refusal) as caught:
        load_image(image)
    return caught.value.reason


IMAGE = dump_image(every_feature())
BODY = IMAGE[HEADER_BYTES:-4]


def test_an_image_reads_back_whole():
    assert plain(load_image(IMAGE)) == plain(every_feature())


def test_the_released_image_opens_whole():
    assert plain(load_image(RELEASED.read_bytes())) == plain(every_feature())


@given(st.binary())
def test_the_crc_is_that_of_zlib(data):
    assert crc32(data) == zlib.crc32(data).to_bytes(4)


def test_every_flipped_bit_is_refused():
    for bit in range(8 * len(IMAGE)):
        flipped = (int.from_bytes(IMAGE) ^ 1 << bit).to_bytes(len(IMAGE))
        assert reason_for(flipped) in (reasons.NOT_AN_IMAGE, reasons.IMAGE_LENGTH, reasons.IMAGE_CRC)


def test_every_cut_is_refused_even_with_the_right_crc():
    for size in range(len(IMAGE)):
        assert reason_for(IMAGE[:size]) == (reasons.NOT_AN_IMAGE if size < 4 else reasons.IMAGE_LENGTH)
    for size in range(len(BODY)):
        assert reason_for(sealed(BODY[:size])) == reasons.IMAGE_MALFORMED


def test_a_later_version_is_named():
    assert reason_for(sealed(BODY, version=3)) == reasons.IMAGE_VERSION


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        (BODY + b"\0", reasons.IMAGE_MALFORMED),
        (b"\x80" * 5 + BODY, reasons.IMAGE_MALFORMED),
        (BODY.replace(b"shoot", b"sh\xffot"), reasons.IMAGE_MALFORMED),
        (BODY.replace(b"shoot", b"begin"), reasons.REPEATED_NAME),
        (BODY.replace(b"\x01n", b"\x01d"), reasons.REPEATED_NAME),
    ],
)
def test_a_bad_body_is_refused_even_with_the_right_crc(body, reason):
    assert reason_for(sealed(body)) == reason


@pytest.mark.parametrize(
    ("damage", "reason"),
    [
        (lambda model: model.edges.append(Edge("caméra_off", "begin")), reasons.ORDER_CYCLE),
        (lambda model: model.edges.append(Edge("begin", "nobody")), reasons.UNKNOWN_NAME),
        (lambda model: model.edges.append(Edge("begin", "shoot", 2**29)), reasons.OUT_OF_RANGE),
        (lambda model: model.edges.pop(1), reasons.DEVICE_UNORDERED),
        (lambda model: setattr(model.instructions[3], "milliwatts", 1), reasons.DEVICE_LEFT_ON),
        (lambda model: setattr(model, "fallback", "main"), reasons.FALLBACK_LOOP),
    ],
)
def test_an_inconsistent_mission_is_refused_even_with_the_right_crc(damage, reason):
    mission = every_feature()
    damage(mission.models[0])
    assert reason_for(dump_image(mission)) == reason


@settings(max_examples=500)
@given(st.integers(0, len(BODY) - 1), st.integers(0, 255))
def test_any_changed_byte_is_refused_or_gives_a_sound_mission(place, byte):
    try:
        mission = load_image(sealed(BODY[:place] + bytes([byte]) + BODY[place + 1 :]))
    except Refusal as refusal:
        assert reasons.OUT_OF_RANGE <= refusal.reason <= reasons.IMAGE_MALFORMED
    else:
        assert plain(load_image(dump_image(mission))) == plain(mission)
