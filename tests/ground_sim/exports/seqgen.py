"""Compiles exports with F Prime's own `fprime-seqgen`, and reads its bytes. `make test-seqgen` installs it."""

import json
import os
import re
import struct
import subprocess
import zlib
from fractions import Fraction
from itertools import cycle
from pathlib import Path

import pytest

from ground_sim.compiling.loading import LoadedMission
from tests.ground_sim.exports.desk import CASE_TASKS, NOON, TYPED, Desk, typed_tasks
from tests.ground_sim.exports.release_1.outputs import DAY, OBSERVER
from tests.ground_sim.running import SHOT

SEQGEN = Path(__file__).parents[3] / "build/seqgen/bin/fprime-seqgen"
LETTERS = {
    "u8": "B",
    "i8": "b",
    "u16": "H",
    "i16": "h",
    "u32": "I",
    "i32": "i",
    "u64": "Q",
    "i64": "q",
    "f32": "f",
    "f64": "d",
}


def signatures(mission):
    """The opcode and argument types of each instruction."""
    return {
        name: (each.opcode, [argument.kind.replace("time", "i32") for argument in each.args])
        for model in mission.models.values()
        for name, each in model.instructions.items()
        if each.opcode is not None
    }


def dictionary(commands, prefix):
    def typed(kind):
        if kind in ("bool", "string"):
            return {"name": kind, "kind": kind, "size": 8 if kind == "bool" else 255}
        family = "float" if kind[0] == "f" else "integer"
        return {"name": kind.upper(), "kind": family, "size": int(kind[1:]), "signed": kind[0] != "u"}

    empty = ("typeDefinitions", "constants", "events", "telemetryChannels", "telemetryPacketSets")
    listed = [
        {
            "name": prefix + name,
            "opcode": opcode,
            "formalParams": [{"name": f"a{n}", "type": typed(kind)} for n, kind in enumerate(kinds)],
        }
        for name, (opcode, kinds) in commands.items()
    ]
    return {"metadata": {}, "commands": listed} | {key: [] for key in empty}


def serialized(kind, value):
    if kind == "string":
        return struct.pack(">H", len(value.encode())) + value.encode()
    return bytes([0xFF * value]) if kind == "bool" else struct.pack(">" + LETTERS[kind], value)


def compiled(folder, path):
    environment = os.environ | {"PYTHONUTF8": "1"}
    subprocess.run([SEQGEN, "--dictionary", "d.json", path, "seq.out"], cwd=folder, check=True, env=environment)
    return (folder / "seq.out").read_bytes()


def require_compiled(desk):
    """Every command is in the binaries, absolute, in order, and within the 1 us that seqgen's floats may lose."""
    mission = LoadedMission(desk.mission)
    commands = signatures(mission.source)
    prefix = mission.source.export.get("fprime", {}).get("prefix", "payload.")
    (desk.folder / "d.json").write_text(json.dumps(dictionary(commands, prefix)))
    wanted = list(zip(mission.read_table(desk.table), desk.times(), strict=True))
    written = re.findall(r"Wrote (\S+): .*\(([\d,]+) bytes compiled", desk.run("fprime").out)
    for path, size in written:
        data = compiled(desk.folder, path)
        assert len(data) == int(size.replace(",", "")) <= 5120
        assert zlib.crc32(data[:-4]) == int.from_bytes(data[-4:])
        records = data[11:-4]
        while records:
            row, time = wanted.pop(0)
            kind, seconds, micros, length = struct.unpack_from(">BIII", records)
            args = b"".join(map(serialized, commands[row.name][1], row.args))
            assert records[13 : 13 + length] == struct.pack(">HI", 0, row.opcode) + args
            assert kind == 0 and 0 <= (time - seconds) * 10**6 - micros <= (time % Fraction(1, 64) != 0)
            records = records[13 + length :]
    assert written and not wanted
    return len(written)


@pytest.mark.parametrize("case", CASE_TASKS)
def test_the_shared_cases(case, tmp_path):
    require_compiled(Desk(tmp_path, case))


@pytest.mark.parametrize(
    "rows",
    [
        "",
        f'"x""; é \\",30.1,-128,{NOON}.001\nR00:00:00 payload.on,0,127,2032-12-31T23:59:59.999\n',
    ],
)
def test_arguments_odd_ids_a_new_year_and_nothing(rows, tmp_path):
    require_compiled(Desk(tmp_path, SHOT, f"id,duration,gain,start\n{rows}"))


def test_a_day_from_orbit_in_several_files(tmp_path):
    assert require_compiled(Desk(tmp_path, OBSERVER, DAY)) > 1


TEXTS = [
    "",
    " a ",
    'say "hi"',
    "it's",
    '"',
    "'",
    '""',
    "a;b, c",
    "C:\\dir\\x",
    "two\\\\",
    "a\\\"b'c",
    "é€😀\t",
    "[1]",
    "true",
]
FLOATS = [0.1, -0.0, 1e-7, 1e16, 1e-45, 3.4028235e38, -1.5e-10, 5.0]


def test_every_type_and_strings_that_look_like_syntax(tmp_path):
    values = [
        {
            "flag": n % 2 == 0,
            "big": 2**64 - 1 - n,
            "single": number,
            "text": text,
            "low": n - 2**63,
            "double": number / 3,
            "mode": "wide",
        }
        for n, (text, number) in enumerate(zip(TEXTS, cycle(FLOATS)))
    ]
    desk = Desk(tmp_path, TYPED, typed_tasks(*values))
    assert [row.args[3] for row in LoadedMission(desk.mission).read_table(desk.table)] == TEXTS
    require_compiled(desk)


def test_a_named_value_compiles_as_an_enum(tmp_path):
    mission = '[models.m]\nparameters.mode = { type = "u8", names = { wide = 1, trueNorth = 7 } }\n'
    mission += 'instructions.go = { opcode = 1, args = ["mode"] }\n[export.fprime]\nnames = true\n'
    desk = Desk(tmp_path, mission, f"id,mode,go\na,trueNorth,{NOON}\n")
    words = dictionary({"go": (1, ["u8"])}, "payload.")
    [parameter] = words["commands"][0]["formalParams"]
    constants = [{"name": "wide", "value": 1}, {"name": "trueNorth", "value": 7}]
    enum = {"kind": "enum", "qualifiedName": "Mode", "representationType": parameter["type"], "default": "Mode.wide"}
    words["typeDefinitions"] = [enum | {"enumeratedConstants": constants}]
    parameter["type"] = {"name": "Mode", "kind": "qualifiedIdentifier"}
    (tmp_path / "d.json").write_text(json.dumps(words))
    desk.export("fprime")
    assert compiled(tmp_path, desk.output)[:-4].endswith(struct.pack(">HIB", 0, 1, 7))
