import csv
import io
import json
from pathlib import Path
from zipfile import ZipFile

import openpyxl
import pytest

from ground_sim.clock import SECOND
from ground_sim.compiling.loading import LoadedMission
from ground_sim.errors import BadInput
from ground_sim.reading.times import parse_time
from ground_sim.writing.sheets import conditions_csv
from tests.ground_sim.reading.test_sheets import workbook
from tests.ground_sim.running import STRIP, saved

FOLDER = Path(__file__).parents[2] / "fixtures/v2"
MISSION = LoadedMission(FOLDER / "mission.toml")
CLEAN = (FOLDER / "conditions.csv").read_text()
NINE = parse_time("2031-03-04T09:00Z")
WANTED = [
    (kind, name, NINE + start * 60 * SECOND, NINE + end * 60 * SECOND, value)
    for kind, name, start, end, value in [
        ("level", "battery", 0, 0, 108_000_000),
        ("level", "memory", 0, 0, 10**9),
        ("sun", "", 30, 90, 6500),
        ("sun", "", 125, 185, 5700),
        ("block", "camera", 175, 182, 0),
    ]
]
FORMS = {
    "plain": CLEAN,
    "utf-16": CLEAN.encode("utf-16"),
    "european": CLEAN.replace(",", ";").replace("5.7", "5,7"),
    "capitals": CLEAN.upper().replace("WH", "Wh"),
    "comment": "# Week 10\n# " + CLEAN,
    "percent": CLEAN.replace("30Wh", "75 %").replace("1GB", "12.5%").replace("5.7", "5700 mW"),
    "json": json.dumps({"conditions": list(csv.DictReader(CLEAN.splitlines()))}),
    "xlsx": workbook(csv.reader(CLEAN.splitlines())),
}


@pytest.fixture
def read(tmp_path):
    return lambda content, mission=MISSION: mission.read_conditions(saved(tmp_path / "conditions", content))


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_the_same_with_no_warning(form, read, capsys):
    assert [condition[:5] for condition in read(FORMS[form])] == WANTED
    assert capsys.readouterr().err == ""


def test_conditions_read_back_the_same(read):
    assert read(conditions_csv(read(CLEAN), MISSION.source)) == read(CLEAN)


def test_rounding_is_to_the_safe_side(read):
    span = "2031-03-04T09:00:00.01Z,2031-03-04T09:00:00.99Z"
    rows = f"sun,,{span},1.0009\nblock,radio,{span},\nlevel,battery,{span},1.0009J\nlevel,slots,{span},1.1\n"
    first = NINE // MISSION.clock.tick
    sun, block, battery, slots = MISSION.flight_conditions(read("kind,name,start,end,value\n" + rows))
    assert [(each.start - first, each.end - first) for each in (sun, block)] == [(1, 9), (0, 10)]
    assert (sun.value, battery.value, slots.value) == (1000, 1000, 2)


def test_a_bare_charge_is_joules_with_a_warning(read, capsys):
    assert read(CLEAN.replace("30Wh", "30"))[0].value == 30_000
    assert "row 2, column value: '30' has no unit, so it is read as joules" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("old", "new", "error"),
    [
        ("T10:30", "T09:29", "row 4, column end: it ends 60 s before it starts"),
        ("2031-03-04T10:30:00Z", "", "row 4, column end: it is empty"),
        ("block,", "blok,", "row 6, column kind: unknown kind 'blok'; did you mean 'block'"),
        ("camera", "kamera", "row 6, column name: unknown device 'kamera'"),
        ("memory", "disk", "row 3, column name: unknown battery or store 'disk'"),
        ("30Wh", "41Wh", "row 2, column value: '41Wh' is outside 0 to the capacity of battery, 144,000 J"),
        ("30Wh", "", "row 2, column value: it is empty"),
        ("1GB", "-1", "row 3, column value: '-1' is outside 0"),
        ("1GB", "1Wh", "row 3, column value: '1Wh' is not an amount"),
        ("5.7", "-5.7", "row 5, column value: '-5.7' is outside 0"),
        ("memory,2031-03-04T09:00:00Z,,1GB", "battery,2031-03-04T09:00:00Z,,1J", "row 2 gives battery another level"),
    ],
)
def test_a_bad_row_is_named(old, new, error, read):
    with pytest.raises(BadInput, match=error):
        read(CLEAN.replace(old, new))


def test_what_the_mission_lacks_is_named(read, tmp_path):
    with pytest.raises(BadInput, match="row 2, column name: the mission has no battery"):
        read(CLEAN, LoadedMission(STRIP))
    dark = saved(tmp_path / "m.toml", (FOLDER / "mission.toml").read_text().replace("solar = 6.5", ""))
    with pytest.raises(BadInput, match=r"row 4, column value: .* has no solar"):
        read(CLEAN, LoadedMission(dark))


def formatted(header, cells, format):
    """A workbook of one row, whose last cell has a format."""
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(header.split())
    book.active.append(cells)
    book.active.cell(2, len(cells)).number_format = format
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize(
    ("name", "number", "format", "wanted"),
    [
        ("memory", 0.125, "0.0%", 10**9),
        ("memory", 0.125, "0\\ %", 10**9),
        ("memory", 12.5, '0.0"%"', 10**9),
        ("memory", 12.5, "0.0\\%", 10**9),
        ("memory", 1, '#,##0.0 "GB"', 10**9),
        ("memory", 10**9, '0.0,,,"GB"', 10**9),
        ("memory", 10**9, "#,##0", 10**9),
        ("battery", 0.75, "0%", 108_000_000),
        ("battery", 30, "0\\ \\W\\h", 108_000_000),
    ],
)
def test_a_level_in_a_workbook_is_what_its_cell_shows(name, number, format, wanted, read):
    [level] = read(formatted("kind name start value", ["level", name, "2031-03-04T09:00Z", number], format))
    assert level.value == wanted


def test_a_style_that_the_workbook_lacks_is_no_fault(read):
    book, edited = formatted("kind name start value", ["level", "memory", "2031-03-04T09:00Z", 5], "0%"), io.BytesIO()
    with ZipFile(io.BytesIO(book)) as parts, ZipFile(edited, "w") as archive:
        for name in parts.namelist():
            archive.writestr(name, parts.read(name).replace(b' s="1"', b' s="99"'))
    assert read(edited.getvalue())[0].value == 5


def test_a_period_in_a_workbook_is_what_its_cell_shows(tmp_path):
    cells = ["a", 5, "2031-03-04T09:00Z", "2031-03-04T10:00Z", 30]
    book = formatted("id duration image_start repeat_until repeat_every", cells, '0 "min"')
    assert len(LoadedMission(STRIP).read_tasks(saved(tmp_path / "tasks.xlsx", book))) == 3


@pytest.mark.parametrize(("format", "seconds"), [('0 "min"', 300), ('0.0 "s"', 5), ('0 "frames"', 5), ("000", 5)])
def test_a_duration_in_a_workbook_has_the_unit_that_its_cell_shows(format, seconds, tmp_path):
    book = formatted("id image_start duration", ["a", "2031-03-04T09:00Z", 5], format)
    [task] = LoadedMission(STRIP).read_tasks(saved(tmp_path / "tasks.xlsx", book))
    assert task.values == {"duration": seconds * SECOND}


def test_a_string_in_a_workbook_keeps_the_zeros_that_its_cell_shows(tmp_path):
    mission = '[models.m]\nparameters = { file = "string" }\ninstructions = { go = { opcode = 1, args = ["file"] } }'
    book = saved(tmp_path / "tasks.xlsx", formatted("id go file", ["a", "2031-03-04T09:00Z", 7], "000"))
    assert LoadedMission(saved(tmp_path / "m.toml", mission)).read_tasks(book)[0].values == {"file": "007"}


def test_a_bare_fraction_of_a_store_is_warned_of(read, capsys):
    assert read(CLEAN.replace("1GB", "0.8"))[1].value == 1
    assert "'0.8' has no unit, so it is read as bytes or slots" in capsys.readouterr().err
