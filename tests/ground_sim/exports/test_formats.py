"""Each format's bytes, against published vectors and other people's readers."""

import json
import struct
from functools import reduce
from importlib.metadata import distribution
from operator import xor

import pytest
from jsonschema import Draft202012Validator
from spacepackets.ccsds.spacepacket import PacketType, SpacePacketHeader
from spacepackets.ecss.tc import PusTc

from tests.ground_sim.exports.desk import (
    CASE_TASKS,
    FORMATS,
    NOON,
    ONE,
    PAIR,
    Desk,
    activities,
    ats_entries,
    packets,
    require_same,
)
from tests.ground_sim.running import SHOT

SHOT_TASK = f"id,duration,gain,start\na,30,-3,{NOON}\n"
SCHEMA = json.loads(distribution("seq-json-schema").locate_file("seq-json-schema/schema.json").read_text())


def one_command(folder, settings, seconds, instruction="opcode = 0"):
    """A command so many seconds after an epoch of 2020, on UTC."""
    minutes, second = divmod(seconds, 60)
    time = f"2020-01-{1 + minutes // 1440:02.0f}T{minutes // 60 % 24:02.0f}:{minutes % 60:02.0f}:{second:06.3f}"
    table, _, rest = settings.partition("\n")
    return Desk(folder, f'{ONE % instruction}{table}\nepoch = 2020-01-01\nscale = "utc"\n{rest}', f"id,go\na,{time}\n")


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("case", CASE_TASKS)
def test_the_shared_cases_export_as_they_are(case, format, tmp_path):
    desk = Desk(tmp_path, case)
    if (case, format) == ("strip", "cfs-ats"):  # No tick helps an edge of exactly 500 ms.
        refusal = desk.refusal(format)
        assert "change the mission" in refusal and "edge record -> image_start" in refusal.splitlines()[-1]
        desk.mission.write_text(desk.mission.read_text().replace("500ms", "1s"))
        desk.plan("--tick", "1s")
    require_same(desk, format)


def test_the_pus_vector(tmp_path):
    settings = """[export.pus]
        apid = 0x42
        scheduler_apid = 0x10
        first_count = 1
        scheduler_first_count = 2
        commands.go = { service = 17, subtype = 1 }"""
    [data] = one_command(tmp_path, settings, 1_000_000.5).export("pus")
    assert data.hex() == "1810c002001a2f0b04000001000f424080001842c00100062f11010000921b0ef9"


def test_pus_arguments_are_typed_and_big_endian(tmp_path):
    [data] = Desk(tmp_path, SHOT, SHOT_TASK).export("pus")
    inner = [command for _, command in activities(data)]
    assert {(each.apid, each.service, each.pack()[8]) for each in inner} == {(1, 8, 1)}
    assert [each.seq_count for each in inner] == [0, 1, 2, 3]
    assert [each.app_data for each in inner[:2]] == [b"\0\0", struct.pack(">HbiB", 2, -3, 30_000, 3)]


@pytest.mark.parametrize(
    ("settings", "head"),
    [
        ("subschedule = 7\ngroup = 9", "07 01 09 00000064 0000"),
        ("subschedule = 7\nsubschedule_bytes = 4\ncount_bytes = 4", "00000007 00000001 00000064 0000"),
        ("count_bytes = 0\nfraction_bytes = 0", "00000064"),
        ("preamble = true", "01 2e 00000064 0000"),
        ("preamble = true\nseconds_bytes = 1\nfraction_bytes = 3", "01 23 64 000000"),
    ],
)
def test_pus_dialects(settings, head, tmp_path):
    [data] = one_command(tmp_path, f"[export.pus]\n{settings}", 100, "opcode = 0x1234").export("pus")
    body, head = PusTc.unpack(data).app_data, bytes.fromhex(head)
    assert body.startswith(head)
    assert PusTc.unpack(body[len(head) :]).app_data == b"\x12\x34"


def test_pus_without_an_inner_crc_has_a_shorter_length(tmp_path):
    [data] = one_command(tmp_path, "[export.pus]\ninner_crc = false\nack = 9\nsource_id = 5", 0).export("pus")
    assert list(packets(PusTc.unpack(data).app_data[7:])) == [bytes.fromhex("1801c0000006 2908010005 0000")]


@pytest.mark.parametrize(
    ("settings", "count"),
    [("", 7), ("packet_bytes = 65542", 2), ("packet_bytes = 55", 300), ("packet_bytes = 56", 150)],
)
def test_pus_packets_keep_their_size_and_count(settings, count, tmp_path):
    tasks = "id,arm\n" + "".join(f"t{n},2031-03-04T{n // 60:02}:{n % 60:02}:00\n" for n in range(150))
    desk = Desk(tmp_path, PAIR % 'min = "1s"' + f"[export.pus]\nfirst_count = 16380\n{settings}", tasks)
    [data] = require_same(desk, "pus")
    assert len(list(packets(data))) == count
    assert max(map(len, packets(data))) <= int(settings.partition("=")[2] or 1016)
    assert len({command.seq_count for _, command in activities(data)}) == 300


def test_the_ats_vector_and_file_header(tmp_path):
    [data] = one_command(tmp_path, "[export.cfs-ats]\nmessage_id = 0x18A9", 1_000_030).export("cfs-ats")
    assert data[116:] == bytes.fromhex("000001000f005e4218a9c0000001008f").ljust(16_000, b"\0")
    assert data[:32] == b"cFE1" + struct.pack(">7I", 8, 64, 0, 0, 0, 0, 0)
    assert data[64:116] == struct.pack(">3I", 0, 0, 16_000) + b"SC.ATS_TBL1".ljust(40, b"\0")


def test_the_vector_of_a_cfs_command_with_arguments(tmp_path):
    settings = "[export.cfs-ats]\ncommands.0x9999 = { message_id = 0x18A9, function = 7 }"
    instruction = 'opcode = 0x9999, args = [{ type = "u16", value = 2 }, { type = "u16", value = 0 }]'
    [data] = one_command(tmp_path, settings, 5, instruction).export("cfs-ats")
    assert [packet.hex() for _, _, packet in ats_entries(data)] == ["18a9c0000005078e02000000"]


@pytest.mark.parametrize(("order", "entry"), [("little", "0000 0100 0100 0200"), ("big", "0000 0001 0001 0002")])
def test_an_ats_time_is_two_halves_in_both_byte_orders(order, entry, tmp_path):
    """nasa/SC 17"""
    [data] = one_command(tmp_path, f'[export.cfs-ats]\nbyte_order = "{order}"', 0x00010002).export("cfs-ats")
    assert data[116:124] == bytes.fromhex(entry)
    assert [time for _, time, _ in ats_entries(data, order)] == [0x00010002]


def test_the_old_ats_layout(tmp_path):
    instruction = 'opcode = 1, args = [{ type = "u8", value = 9 }]'
    [data] = one_command(tmp_path, '[export.cfs-ats]\nlayout = "2.5"', 3, instruction).export("cfs-ats")
    assert data[116:].rstrip(b"\0") == bytes.fromhex("0100 0000 0300 1900c0000002 01 2c 09")


@pytest.mark.parametrize(
    ("settings", "layout"), [("", "<b3xiB3x"), ("aligned = false", "<biB"), ('byte_order = "big"', ">b3xiB3x")]
)
def test_cfs_packets_are_valid_and_their_arguments_are_a_c_struct(settings, layout, tmp_path):
    [data] = Desk(tmp_path, f"{SHOT}[export.cfs-ats]\n{settings}", SHOT_TASK).export("cfs-ats")
    entries = list(ats_entries(data, "big" if "big" in settings else "little"))
    assert [number for number, _, _ in entries] == [1, 2, 3, 4]
    assert entries[1][2][8:] == struct.pack(layout, -3, 30_000, 3)
    for _, _, packet in entries:
        header = SpacePacketHeader.unpack(packet)
        assert (header.packet_type, header.sec_header_flag, header.apid) == (PacketType.TC, True, 0x100)
        assert reduce(xor, packet) == 0xFF


@pytest.mark.parametrize(("scale", "seconds"), [("utc", 100), ("gps", 118), ("tai", 137)])
def test_time_scales(scale, seconds, tmp_path):
    mission = ONE % "opcode = 0" + f'[export.cfs-ats]\nepoch = "2020-01-01T00:00:00Z"\nscale = "{scale}"'
    [data] = Desk(tmp_path, mission, "id,go\na,2020-01-01T00:01:40\n").export("cfs-ats")
    assert [time for _, time, _ in ats_entries(data)] == [seconds]


def test_fprime_times_are_absolute(tmp_path):
    """nasa/fprime 1844"""
    [data] = Desk(tmp_path, f'{SHOT}[export.fprime.commands]\n2 = "cam.SHOOT"', SHOT_TASK).export("fprime")
    assert data.decode().splitlines()[1:] == [
        'A2031-063T11:59:48.000 payload.on ; task "a"',
        'A2031-063T12:00:00.000 cam.SHOOT -3, 30000, 3 ; task "a"',
        'A2031-063T12:00:30.000 payload.stop ; task "a"',
        'A2031-063T12:00:32.000 payload.off ; task "a"',
    ]


@pytest.mark.parametrize("tasks", [SHOT_TASK, "id,start\n"])
def test_seqjson_meets_its_schema(tasks, tmp_path):
    sequence = json.loads(Desk(tmp_path, SHOT, tasks).export("seqjson")[0])
    validator = Draft202012Validator(SCHEMA)
    validator.validate(sequence)
    assert sequence["id"] == "out"
    if tasks == SHOT_TASK:
        assert [(arg.get("name"), arg["value"]) for arg in sequence["steps"][1]["args"]] == [
            ("gain", -3),
            ("duration", 30_000),
            (None, 3),
        ]
        sequence["steps"][0]["colour"] = "red"
        assert not validator.is_valid(sequence)


def test_text_stays_text(tmp_path):
    id = 'a"; R00:00:00 boom \\ <é>\\'
    desk = Desk(tmp_path, PAIR % 'min = "1s"', 'id,arm\n"{}",{}\n'.format(id.replace('"', '""'), NOON))
    lines = desk.export("fprime")[0].decode("ascii").splitlines()
    assert [json.loads(line.partition(" ; task ")[2]) for line in lines[1:]] == [id, id]
    assert {step["metadata"]["task"] for step in json.loads(desk.export("seqjson")[0])["steps"]} == {id}


def test_a_name_that_is_no_fprime_stem_needs_one(tmp_path):
    desk = Desk(tmp_path, ONE.replace("go", '"go 1; x"') % "opcode = 1", f"id,go 1; x\na,{NOON}\n")
    assert "give it one in [export.fprime.commands]" in desk.refusal("fprime", status=2)
    desk.set('[export.fprime.commands]\n"go 1; x" = "a.GO"')
    assert b" a.GO ;" in desk.export("fprime")[0]


@pytest.mark.parametrize(
    ("format", "said", "remedy"),
    [
        ("pus", "set function_bytes = 4", "[export.pus]\nfunction_bytes = 4"),
        (
            "cfs-ats",
            "[export.cfs-ats.commands]",
            "[export.cfs-ats.commands]\ngo = { message_id = 0x1882, function = 2 }",
        ),
    ],
)
def test_an_opcode_that_does_not_fit_is_never_cut(format, said, remedy, tmp_path):
    desk = Desk(tmp_path, ONE % "opcode = 0x123456F0", f"id,go\na,{NOON}\n")
    assert said in desk.refusal(format, status=2)
    desk.set(remedy)
    assert desk.export(format)


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ("[export.cfs]", "unknown key 'cfs'"),
        ("[export]\npus = 3", "export.pus must be a table"),
        ("[export.pus]\napdi = 3", "did you mean 'apid'"),
        ("[export.pus]\napid = 2047", "2047 is outside 0 to 2046"),
        ("[export.pus]\napid = true", "apid: it cannot be"),
        ("[export.pus]\ngroup = 256", "outside 0 to 255"),
        ('[export.pus]\npreamble = "yes"', "true or false"),
        ('[export.pus]\nepoch = "2000-01-01T00:00:00.5"', "whole second"),
        ('[export.pus]\nepoch = "J2000"', "not a time like"),
        ("[export.pus.commands]\narm = { service = 3 }", "both service and subtype"),
        ("[export.pus.commands]\narn = {}", "did you mean 'arm'"),
        ("[export.pus.commands]\n0x77 = {}", "no instruction has this opcode"),
        ("[export.pus.commands]\n1 = {}\n0x1 = {}", "listed twice"),
        ('[export.cfs-ats]\nbyte_order = "litle"', "did you mean 'little'"),
        ("[export.cfs-ats]\ntable_bytes = 1001", "whole number of words"),
        ("[export.cfs-ats.commands]\narm = { function = 128 }", "outside 0 to 127"),
        ('[export.fprime]\nchangeover = "-1s"', "below 0"),
        ('[export.fprime]\nprefix = "a b"', "cannot begin a dotted name"),
        ('[export.fprime.commands]\narm = "a.b\\nR00:00:00 c.d"', "is not a dotted name"),
    ],
)
def test_a_bad_setting_is_named_with_its_line(settings, said, tmp_path):
    refusal = Desk(tmp_path, PAIR % "min = 1" + settings, f"id,arm\na,{NOON}\n").refusal("seqjson", status=2)
    assert said in refusal and "m.toml, line " in refusal
