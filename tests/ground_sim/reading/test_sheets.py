"""A task file gives the same tasks however it was saved."""

import json
import unicodedata
from datetime import date, datetime, timedelta
from io import BytesIO

import openpyxl
import pytest

from ground_sim.clock import SECOND
from ground_sim.compiling.loading import LoadedMission
from ground_sim.errors import BadInput
from ground_sim.reading.times import parse_time
from tests.ground_sim.running import IMAGING, SHOT, STRIP, saved

HEADER = "id,model,duration,image_start\n"
CLEAN = HEADER + "Zürich,strip,72.160,2031-03-04T01:00:00Z\nb,strip,30.5,2031-03-04T02:00:00.250Z\n"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
WANTED = [
    ("Zürich", 72_160_000_000, parse_time("2031-03-04T01:00:00Z")),
    ("b", 30_500_000_000, parse_time("2031-03-04T02:00:00.250Z")),
]
OBJECTS = [dict(zip(HEADER.strip().split(","), line.split(","), strict=True)) for line in CLEAN.splitlines()[1:]]


def workbook(*sheets):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(data := BytesIO())
    return data.getvalue()


CELLS = [
    ["ID", "Model", "Duration", "Image start"],
    ["Zürich", "strip", 72.16, datetime(2031, 3, 4, 1)],
    ["b", "strip", timedelta(seconds=30.5), datetime(2031, 3, 4, 2, 0, 0, 250_000)],
]
FORMS = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "ctrl-z": CLEAN + "\x1a",
    "decomposed": unicodedata.normalize("NFD", CLEAN),
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": CLEAN.replace(",", ";"),
    "semicolons and decimal commas": EUROPEAN,
    "tabs and decimal commas": EUROPEAN.replace(";", "\t"),
    "quoted decimal commas": CLEAN.replace("72.160", '"72,160"').replace("30.5", '"30,5"'),
    "sep": "sep=;\n" + EUROPEAN,
    "title": 'Week 10, "draft" id\n\n' + EUROPEAN,
    "empty rows": CLEAN.replace("\n", "\n,,,\n\n"),
    "padding": CLEAN.replace(",", " , ").replace("strip", '"strip"').replace("\n", "\xa0\n"),
    "headers": CLEAN.replace(HEADER, "ID,Model,DURATION,Image Start\n"),
    "header again": CLEAN + HEADER,
    "trailing delimiters": CLEAN.replace("Z\n", "Z,,\n"),
    "no model column": CLEAN.replace("model,", "").replace("strip,", ""),
    "json": json.dumps(OBJECTS),
    "json object": json.dumps({"tasks": OBJECTS}).replace('"72.160"', "72.160").encode("utf-16"),
    "xlsx": workbook([["Plan"], [], *CELLS]),
}


@pytest.fixture
def read(tmp_path):
    return lambda content, mission=STRIP: LoadedMission(mission).read_tasks(saved(tmp_path / "tasks", content))


def essence(tasks):
    return [(task.id, task.values["duration"], task.pins["image_start"][0]) for task in tasks]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_the_same_with_no_warning(form, read, capsys):
    assert essence(read(FORMS[form])) == WANTED
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(
    "content, warning",
    [
        (CLEAN.encode("cp1252"), "line 2, column 2: not UTF-8, so read as Windows-1252; if 'Zürich' is wrong"),
        (CLEAN.replace("start\n", "start,notes\n"), "warning: {}, row 1: column 'notes' is ignored\n"),
        (CLEAN.replace("start\n", "start,priorty\n"), "WARNING: {}, row 1: column 'priorty' is ignored; did you mean"),
        (CLEAN.replace("30.5", "30.5004"), "row 3, column duration: 30.5004 s is off the tick"),
        (EUROPEAN.replace(";", "\t").replace("30,5", "30,500"), "',' is read as the decimal mark"),
        (workbook(CELLS, CELLS), "WARNING: {}, sheet 'Sheet2', row 1: only one worksheet is read"),
    ],
    ids=range(6),
)
def test_a_guess_is_never_silent(content, warning, read, capsys, tmp_path):
    assert essence(read(content)) == WANTED
    assert warning.format(tmp_path / "tasks") in capsys.readouterr().err


ROW = "a,strip,30,2031-03-04T01:00:00Z"
REFUSED = {
    "": "the file is empty",
    "one,two\n1,2\n": "no header row with the columns id",
    "ident,model\na,strip\n": "there is no column 'id'; is it 'ident'",
    "id\na\n": "row 2: the task pins no instruction",
    "id,ID,model\n": "columns 1 and 2 are both id",
    f"{HEADER}{ROW}\n{ROW}\n": "row 3, column id: the id 'a' is repeated from row 2",
    HEADER + ROW.replace("strip", "stirp"): "row 2, column model: unknown model 'stirp'; did you mean 'strip'",
    HEADER + ROW.replace("30", ""): "row 2, column duration: model strip needs a value",
    HEADER + ROW.replace("30", "-10:00:00"): "row 2, column duration: -36000 s is outside the range",
    HEADER + ROW.replace("30", "7d"): "604800 s is outside the range of duration, 0 s to 536870.911 s",
    HEADER + ROW.replace("30", "30,5"): "row 2: the row has 5 cells and the header has 4",
    HEADER + ROW.replace("30", '"1,250"'): "ambiguous",
    HEADER + ROW.replace("30", "#REF!"): "its formula gave #REF!",
    "id,image_start,duration,notes\na,2031-03-04T01:00:00Z,30,5,\n": "the row has 5 cells",
    EUROPEAN.replace("72,160", "1.250"): "row 2, column duration: '1.250' is ambiguous",
    f'{HEADER[:-1]},notes\n{ROW},"big\nb{ROW},"small\n': "row 2: a cell opens with a quote",
    f"{HEADER[:-1]},image_start_latest\n{ROW},2031-03-04T00:59:00Z": "the window ends 60 s before it begins",
    f"{HEADER[:-1]},image_stop_latest\n{ROW},2031-03-04T02:00:00Z": "a window needs its start too",
    f"{HEADER[:-1]},priority\n{ROW},40000": "40000 is outside -32768 to 32767",
    CLEAN.encode() + b"\xff": "line 4, column 1: the file is UTF-8 but for a stray byte",
    CLEAN + "\0x": "NUL byte",
    '[{"id": "a", "id": "b"}]': "the key 'id' twice",
    '[{"id": "a"} {}]': "line 1, column 14: not valid JSON",
    '[{"id": "a"}, 3]': "item 2: it must be an object",
    '{"jobs": []}': 'under "tasks"',
    b"PK\x03\x04 cut short": "not a readable .xlsx workbook",
    b"\xd0\xcf\x11\xe0": "save it as .xlsx or CSV",
    workbook([CELLS[0], ["a", "strip", "=1+1", CELLS[1][3]]]): "column duration: its formula was saved without",
}


@pytest.mark.parametrize("content", REFUSED, ids=REFUSED.values())
def test_a_refusal_names_the_place_and_the_cause(content, read):
    with pytest.raises(BadInput) as caught:
        read(content)
    assert REFUSED[content] in str(caught.value)


def test_all_errors_come_at_once(read):
    with pytest.raises(BadInput) as caught:
        read(HEADER + "a,strip,soon,03/04/2031\n\nb,strip,5,2031-02-30T00:00\n")
    places = ["row 2, column image_start", "row 2, column duration", "row 4, column image_start"]
    assert [problem.place for problem in caught.value.problems] == places


def test_a_pin_must_be_of_the_tasks_own_model(read):
    with pytest.raises(BadInput, match="model imaging has no instruction camera_standby"):
        read("id,model,duration,camera_standby\na,imaging,5,2031-03-04T01:00:00Z", IMAGING)


def test_an_argument_must_fit_its_type(read, tmp_path):
    with pytest.raises(BadInput, match="column gain: 128 is outside the range of i8, -128 to 127"):
        read("id,duration,gain,start\na,5,128,2031-03-04T01:00:00Z", saved(tmp_path / "m.toml", SHOT))


def test_days_count_in_a_duration_and_a_rounded_time_carries(read):
    [task] = read(HEADER + "a,strip,003T10:00:00,2031-12-31T23:59:59.9999996Z")
    assert essence([task]) == [("a", 82 * 3600 * SECOND, parse_time("2032-01-01T00:00:00Z"))]


def test_a_workbook_s_day_with_no_time_is_refused_and_its_midnight_is_not(tmp_path):
    def read(start):
        book = workbook([CELLS[0], ["a", "strip", 1, start]])
        return LoadedMission(STRIP).read_tasks(saved(tmp_path / "tasks.xlsx", book))

    assert read(datetime(2031, 3, 4))[0].pins["image_start"][0] == parse_time("2031-03-04T00:00")
    with pytest.raises(BadInput, match="no time of day"):
        read(date(2031, 3, 4))
