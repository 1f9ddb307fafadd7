"""Compiles exports with F Prime's own `fprime-seqgen`, and reads its bytes. `make test-seqgen` installs it."""

import json
import re
import struct
import subprocess
import tomllib
import zlib
from fractions import Fraction
from pathlib import Path

import pytest

from tests.ground_sim.exports.desk import CASE_TASKS, NOON, Desk
from tests.ground_sim.running import EXAMPLES, SHOT, fwdag

SEQGEN = Path(__file__).parents[3] / "build/seqgen/bin/fprime-seqgen"
LETTERS = {"u8": "B", "i8": "b", "u16": "H", "i16": "h", "u32": "I", "i32": "i"}


def signatures(mission):
    """The opcode and argument types of each instruction."""
    return {
        name: (
            each["opcode"],
            [
                (model["parameters"][arg] if isinstance(arg, str) else arg["type"]).replace("time", "i32")
                for arg in each.get("args", [])
            ],
        )
        for model in mission["models"].values()
        for name, each in model["instructions"].items()
        if "opcode" in each
    }


def dictionary(commands, prefix):
    def typed(kind):
        return {"name": kind.upper(), "kind": "integer", "size": int(kind[1:]), "signed": kind[0] == "i"}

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


def require_compiled(desk):
    """Every command is in the binaries, absolute, in order, and within the 1 us that seqgen's floats may lose."""
    mission = tomllib.loads(desk.mission.read_text("utf-8"))
    commands = signatures(mission)
    prefix = mission.get("export", {}).get("fprime", {}).get("prefix", "payload.")
    (desk.folder / "d.json").write_text(json.dumps(dictionary(commands, prefix)))
    wanted = list(zip(desk.rows(), desk.times(), strict=True))
    written = re.findall(r"Wrote (\S+): .*\(([\d,]+) bytes compiled", desk.run("fprime").out)
    for path, size in written:
        subprocess.run([SEQGEN, "--dictionary", "d.json", path, "seq.out"], cwd=desk.folder, check=True)
        data = (desk.folder / "seq.out").read_bytes()
        assert len(data) == int(size.replace(",", "")) <= 5120
        assert zlib.crc32(data[:-4]) == int.from_bytes(data[-4:])
        records = data[11:-4]
        while records:
            row, time = wanted.pop(0)
            kind, seconds, micros, length = struct.unpack_from(">BIII", records)
            layout = ">HI" + "".join(LETTERS[each] for each in commands[row["name"]][1])
            args = map(int, row["args"].lstrip("'").split())
            assert records[13 : 13 + length] == struct.pack(layout, 0, int(row["opcode"]), *args)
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
    files = [EXAMPLES / name for name in ("observer.toml", "observer.tle", "targets.csv", "stations.csv")]
    assert fwdag("passes", *files, "-o", tmp_path / "day.csv").status == 0
    assert require_compiled(Desk(tmp_path, files[0].read_text(), (tmp_path / "day.csv").read_text())) > 1
