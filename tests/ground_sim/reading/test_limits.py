"""Past each limit, the refusal comes within a cap on memory and on processor time."""

import resource
import subprocess
import sys
import zipfile
from io import BytesIO

import openpyxl
import pytest

from flight.limits import MAX_EDGES, MAX_INSTRUCTIONS
from ground_sim.reading import limits
from tests.ground_sim.running import STRIP, model_text, saved

HEADER = "id,duration,image_start\n"


def cap():
    resource.setrlimit(resource.RLIMIT_AS, (768 << 20, 768 << 20))
    resource.setrlimit(resource.RLIMIT_CPU, (30, 30))


def workbook_with(rows):
    openpyxl.Workbook().save(plain := BytesIO())
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(data := BytesIO(), "w", zipfile.ZIP_DEFLATED, True, 1) as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"<sheetData>", b"<sheetData>" + rows))
    return data.getvalue()


def with_entities():
    with zipfile.ZipFile(BytesIO(workbook_with(b"&b;"))) as old, zipfile.ZipFile(data := BytesIO(), "w") as new:
        entities = b'<!DOCTYPE w [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]><worksheet'
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"<worksheet", entities))
    return data.getvalue()


def many_tasks():
    return HEADER + "".join(f"{n},1,2030-01-01T00:00\n" for n in range(limits.TASKS + 1))


MISSIONS = {
    "larger than the limit of 16 MB": lambda: b"#" * (limits.MISSION_BYTES + 1),
    "line 2: values are nested deeper than the limit of 32": lambda: "\na = " + "[" * 100_000,
    "nested deeper": lambda: "a" + '."a"' * 200_000 + " = 1",
    "limit of 8,000,000 values": lambda: "a = [" + "1," * limits.VALUES + "]",
    "thousands of digits": lambda: "tick = " + "9" * 100_000,
    "instructions; the limit is 20,000": lambda: model_text([], dict.fromkeys(range(MAX_INSTRUCTIONS + 1), "")),
    "edges; the limit is 200,000": lambda: "models.m.edges = [" + "{}," * (MAX_EDGES + 1) + "]",
    "1 to 255 tables": lambda: "".join(f"[models.m{n}]\n" for n in range(256)),
}
TASKS = {
    "limit of 200,000 tasks": many_tasks,
    "stopped reading after 1000 errors": lambda: HEADER + "a,b,c\n" * 1_000_000,
    "row 2: the line is longer than the limit": lambda: HEADER + "," * 20_000_000,
    "limit of 16,384 columns": lambda: "id,model" + ",x" * limits.COLUMNS,
    "line 1: values are nested deeper": lambda: "[" * 1_000_000,
    "different keys are too many": lambda: "[" + ",".join(f'{{"k{n}":1}}' for n in range(20_000)) + "]",
    "unpacked, the workbook is larger": lambda: workbook_with(b" " * limits.SHEET_BYTES),
    "limit of 500,000 tags": lambda: workbook_with(b"<row>" + b"<c/>" * 5_000_000 + b"</row>"),
    "limit of 1,048,576 rows": lambda: workbook_with(b'<row r="2000000000"><c/></row>'),
    "not a readable .xlsx workbook": with_entities,
}


def refusal(*words):
    command = [sys.executable, "-c", "import sys, ground_sim.cli; sys.exit(ground_sim.cli.main())", *words]
    done = subprocess.run(command, capture_output=True, text=True, preexec_fn=cap, check=False)
    assert (done.returncode, done.stdout) == (2, ""), done.stderr[-2000:]
    return done.stderr


@pytest.mark.parametrize("cause", MISSIONS)
def test_mission(cause, tmp_path):
    assert cause in refusal("solve", saved(tmp_path / "m.toml", MISSIONS[cause]()))


@pytest.mark.parametrize("cause", TASKS)
def test_tasks(cause, tmp_path):
    assert cause in refusal("plan", STRIP, saved(tmp_path / "tasks", TASKS[cause]()))


def test_a_table_too_large_to_read_is_not_read(tmp_path):
    with open(tmp_path / "table", "wb") as file:
        file.truncate(limits.TABLE_BYTES + 1)
    assert "limit of 256 MB" in refusal("check", STRIP, saved(tmp_path / "tasks", HEADER), tmp_path / "table")


def test_a_table_too_large_to_read_is_not_planned(tmp_path):
    mission = model_text([(n, n + 1, "") for n in range(999)], dict.fromkeys(range(1000), "opcode = 1"))
    tasks = "id,0\n" + "".join(f"t{n},2030-01-01T00:00\n" for n in range(limits.COMMANDS // 1000 + 1))
    assert "limit of 2,000,000" in refusal("plan", saved(tmp_path / "m", mission), saved(tmp_path / "t", tasks))


def test_an_endless_stream():
    assert "larger than the limit" in refusal("solve", "/dev/zero")
