"""Plans and exports in a folder, and reads the exports back without any of the exporter's code."""

import csv
import json
import re
from datetime import datetime, timedelta
from fractions import Fraction

from spacepackets.ccsds.spacepacket import SpacePacketHeader
from spacepackets.ecss.tc import PusTc

from tests.ground_sim.running import CASES, fwdag

FORMATS = ("pus", "cfs-ats", "fprime", "seqjson")
UNIX = datetime(1970, 1, 1)
NOON = "2031-03-04T12:00:00"
PAIR = """
[models.pair]
edges = [{ from = "arm", to = "fire", %s }]
[models.pair.instructions]
arm = { opcode = 1, device = "gun", watts = 1 }
fire = { opcode = 2, device = "gun", watts = 0 }
"""
ONE = "[models.one]\n[models.one.instructions]\ngo = { %s }\n"
TYPED = """
[models.typed.parameters]
flag = "bool"
big = "u64"
single = "f32"
text = "string"
low = "i64"
double = "f64"
mode = { type = "u8", names = { wide = 1, narrow = 2 } }
[models.typed.instructions]
go = { opcode = 1, args = ["flag", "big", "single", "text", "low", "double", "mode"] }
"""
# A task for each shared case that has a schedule.
CASE_TASKS = {
    "dead_end": f"id,finish\na,{NOON}\n",
    "energy": f"id,radar_on\na,{NOON}\n",
    "rigid": f"id,fire\na,{NOON}\n",
    "imaging": f"id,model,duration,image_start\na,imaging,30,{NOON}\n",
    "strip": f"id,duration,image_start\na,30,{NOON}\n",
}


class Desk:
    def __init__(self, folder, mission, tasks=None, *plan):
        self.folder = folder
        self.mission, self.tasks, self.table = folder / "m.toml", folder / "tasks.csv", folder / "table.csv"
        if tasks and tasks.startswith("["):
            self.tasks = folder / "tasks.json"
        self.output = folder / "out.bin"
        self.mission.write_text((CASES / f"{mission}.toml").read_text() if mission in CASE_TASKS else mission, "utf-8")
        self.tasks.write_text(tasks or CASE_TASKS[mission], "utf-8")
        self.plan(*plan)

    def plan(self, *options):
        ran = fwdag("plan", self.mission, self.tasks, "-o", self.table, *options)
        assert ran.status == 0, ran

    def set(self, text):
        self.mission.write_text(f"{self.mission.read_text('utf-8')}\n{text}\n", "utf-8")

    def edit(self, old, new):
        assert old in self.table.read_text()
        self.table.write_text(self.table.read_text().replace(old, new))

    def export(self, format, *options):
        """The content of each file."""
        ran = self.run(format, "--json", *options)
        assert ran.status == 0, ran
        return [(self.folder / file["path"]).read_bytes() for file in ran.json["files"]]

    def run(self, format, *options):
        return fwdag("export", self.mission, self.table, "--format", format, "-o", self.output, *options)

    def refusal(self, format, *options, status=1):
        before = {path: path.read_bytes() for path in self.folder.iterdir() if path.is_file()}
        ran = self.run(format, *options)
        assert ran.status == status, ran
        assert before == {path: path.read_bytes() for path in self.folder.iterdir() if path.is_file()}
        return ran.err

    def follow(self, refusal):
        """Does as the remedy says."""
        if tick := re.search(r"plan again with `fwdag plan --tick (\w+)`", refusal):
            return self.plan("--tick", tick[1])
        format, key, value = re.search(r"set export\.([\w-]+)\.(\w+) = (\d+)", refusal).groups()
        text, header = self.mission.read_text(), f"[export.{format}]\n"
        text = re.sub(rf"(?m)^{key} = .*\n", "", text if header in text else f"{text}\n{header}")
        self.mission.write_text(text.replace(header, f"{header}{key} = {value}\n"))

    def rows(self):
        with self.table.open(encoding="utf-8") as file:
            return list(csv.DictReader(file))

    def times(self):
        return [unix(datetime.fromisoformat(row["time"][:-1])) for row in self.rows()]


def unix(moment):
    return Fraction((moment - UNIX) // timedelta(microseconds=1), 10**6)


def packets(data):
    """Space packets that stand back to back."""
    while data:
        length = SpacePacketHeader.unpack(data).packet_len
        yield data[:length]
        data = data[length:]


def activities(data):
    """Each (seconds from the epoch, telecommand) of TC[11,4] packets with the default widths."""
    for packet in packets(data):
        outer = PusTc.unpack(packet)
        assert (outer.service, packet[8]) == (11, 4)
        rest = outer.app_data[1:]
        for _ in range(outer.app_data[0]):
            inner = next(packets(rest[6:]))
            yield Fraction(int.from_bytes(rest[:6]), 65536), PusTc.unpack(inner)
            rest = rest[6 + len(inner) :]
        assert not rest


def ats_entries(data, order="little"):
    """Each (number, seconds, packet) of a table file."""
    image = data[116:]
    while any(image[2:4]):
        pad, number, high, low = (int.from_bytes(image[at : at + 2], order) for at in range(0, 8, 2))
        packet = next(packets(image[8:]))
        assert pad == 0
        yield number, high << 16 | low, packet
        image = image[8 + (len(packet) + 3) // 4 * 4 :]
    assert not any(image)


def read_back(format, files):
    """Each command's Unix time, and its opcode or name, for an export with default settings made after 2017."""
    found = []
    for data in files:
        if format == "pus":
            epoch = unix(datetime(1958, 1, 1)) - 37
            found += [(epoch + time, int.from_bytes(each.app_data[:2])) for time, each in activities(data)]
        elif format == "cfs-ats":
            epoch = unix(datetime(1980, 1, 1)) - 37
            entries = sorted((time, number, packet) for number, time, packet in ats_entries(data))
            found += [(epoch + time, packet[1] << 8 | packet[6]) for time, _, packet in entries]
        else:
            if format == "fprime":
                tagged = re.findall(r"(?m)^A(\S+) payload\.(\S+)", data.decode("ascii"))
            else:
                tagged = [(step["time"]["tag"], step["stem"]) for step in json.loads(data)["steps"]]
            assert all(re.fullmatch(r"\d{4}-\d{3}T\d\d:[0-5]\d:[0-5]\d\.(\d{3}){1,2}", tag) for tag, _ in tagged)
            found += [(unix(datetime.strptime(tag, "%Y-%jT%H:%M:%S.%f")), name) for tag, name in tagged]
    return found


def require_same(desk, format, *options):
    """The export holds the table's commands, in order and at their times. Returns its files."""
    files = desk.export(format, *options)
    found = read_back(format, files)
    binary = format in ("pus", "cfs-ats")
    assert [what for _, what in found] == [int(row["opcode"]) if binary else row["name"] for row in desk.rows()]
    slack = Fraction(1, 131072) if format == "pus" else 0
    assert all(abs(time - wanted) <= slack for (time, _), wanted in zip(found, desk.times(), strict=True))
    return files


def typed_tasks(*values):
    """A task of TYPED for each set of values, a second apart."""
    return json.dumps([{"id": f"t{n}", "go": f"{NOON[:-2]}{n:02}Z", **each} for n, each in enumerate(values)])
