"""Typed values, links, recurrence and several files."""

import json
import struct
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ground_sim.cli.options import chosen_values
from ground_sim.clock import SECOND
from ground_sim.compiling.loading import LoadedMission
from ground_sim.errors import BadInput
from ground_sim.reading.tasks import require_values
from ground_sim.reading.times import parse_time
from ground_sim.records import Row, SourceTask
from ground_sim.writing.sheets import table_csv, tasks_csv
from tests.ground_sim.reading.test_sheets import workbook
from tests.ground_sim.running import model_text, saved

NOON = "2031-03-04T12:00Z"
MODES = '{ type = "u8", names = { wide = 1, 2x2 = 2 } }'


def mission_of(folder, parameters="", second="off"):
    steps = {"on": "opcode = 1", second: "opcode = 2"}
    text = model_text([("on", second, "min = 1")], steps, head=f"parameters = {{ {parameters} }}")
    return LoadedMission(saved(folder / "m.toml", text))


@pytest.fixture
def read(tmp_path):
    def read(*contents, **mission):
        paths = [saved(tmp_path / f"day{number}", content) for number, content in enumerate(contents, 1)]
        return mission_of(tmp_path, **mission).read_tasks(*paths)

    return read


@pytest.mark.parametrize(
    ("kind", "cell", "value"),
    [
        ('"bool"', "TRUE", 1),
        ('"bool"', "0", 0),
        ('"u64"', "18446744073709551615", 2**64 - 1),
        ('"i64"', "-9223372036854775808", -(2**63)),
        ('"f32"', "0.10000000149", 0.1),
        ('"f32"', "3.4028235e38", 3.4028235e38),
        ('"f64"', '"0,1234567890123456"', 0.1234567890123456),
        ('"string"', "007", "007"),
        ('"string"', "'=A1", "=A1"),
        ('"string"', '""" a\\n"""', " a\n"),
        ('"string"', '""""""', ""),
        (MODES, "Wide", 1),
        (MODES, "2x2", 2),
        (MODES, "2", 2),
    ],
)
def test_values(kind, cell, value, read):
    [task] = read(f"id,x,on\na,{cell},{NOON}\n", parameters=f"x = {kind}")
    assert repr(task.values["x"]) == repr(value)


@pytest.mark.parametrize(
    ("kind", "cell", "cause"),
    [
        ('"bool"', "2", "is not a bool"),
        ('"u64"', "1.84467E+19", "may have lost digits"),
        ('"u64"', "18446744073709551616", "outside the range of u64"),
        ('"f32"', "3.5e38", "too large for an f32"),
        ('"f32"', "1e-50", "would hold 0"),
        ('"f64"', "NaN", "not a finite number"),
        ('"f64"', "1e999", "too large for an f64"),
        ('"string"', "é" * 128, "256 bytes"),
        ('"string"', '"""\\ud800"""', "UTF-8 cannot hold"),
        ('"string"', '"""C:\\x"""', "must be a JSON string"),
        (MODES, "wid", "did you mean 'wide'"),
        (MODES, "3", r"expected wide \(1\) or 2x2 \(2\)"),
    ],
)
def test_a_value_that_its_type_cannot_hold(kind, cell, cause, read):
    with pytest.raises(BadInput, match=f"row 2, column x: .*{cause}"):
        read(f"id,x,on\na,{cell},{NOON}\n", parameters=f"x = {kind}")


@pytest.mark.parametrize("string", ["", " a ", '"a"', "'=a", "5", "é\n"])
def test_a_string_of_a_json_file_is_exact(string, read):
    [task] = read(json.dumps([{"id": "a", "x": string, "on": NOON}]), parameters='x = "string"')
    assert task.values["x"] == string


def test_a_float_of_a_workbook_keeps_its_last_digit(read):
    book = workbook([["id", "x", "y", "on"], ["a", 0.1234567890123456, True, NOON]])
    assert read(book, parameters='x = "f64", y = "bool"')[0].values == {"x": 0.1234567890123456, "y": 1}


def test_set_takes_the_same_values(tmp_path):
    mission = mission_of(tmp_path, f'a = "f32", b = "string", c = {MODES}, d = "bool"')
    values = chosen_values(mission, "m", ["a=-1.5", "b=x=1 y", "c=wide", "d=true"])
    assert values == {"a": 0xBFC00000, "b": "x=1 y", "c": 1, "d": 1}


STRINGS = st.text(st.characters(codec="utf-8") | st.sampled_from("\"\\,; '=\te\u0301\ufeff"), max_size=12)
FINITE = st.floats(allow_nan=False, allow_infinity=False)


@pytest.fixture(scope="module")
def typed(tmp_path_factory):
    return mission_of(tmp_path_factory.mktemp("typed"), 's = "string", f = "f64", g = "f32"')


@settings(max_examples=150)
@given(STRINGS, FINITE, st.integers(0, 0x7F7FFFFF))
def test_a_task_file_carries_its_values_exactly(typed, tmp_path, string, double, bits):
    single = struct.unpack(">f", bits.to_bytes(4))[0]
    task = SourceTask("a", "m", {"on": (0, 0)}, {"s": string, "f": double, "g": single})
    [back] = typed.read_tasks(saved(tmp_path / "t.csv", tasks_csv([task], typed.source)))
    wanted = {"s": string, "f": int.from_bytes(struct.pack(">d", double)), "g": bits}
    assert typed.flight_task(back).values == wanted


@settings(max_examples=150)
@given(st.lists(STRINGS | FINITE | st.integers(-(2**63), 2**64 - 1), max_size=4))
def test_a_table_carries_its_arguments_exactly(typed, tmp_path, args):
    def exactly(values):
        return [struct.pack(">d", v) if isinstance(arg, float) else v for arg, v in zip(args, values, strict=True)]

    as_json = json.dumps([{"time": NOON, "task": "a", "model": "M", "name": "on", "opcode": 1, "args": args}])
    for text in (table_csv([Row(0, "a", "m", "on", 1, tuple(args))], typed.clock), as_json):
        [row] = typed.read_table(saved(tmp_path / "table", text))
        assert (row.model, exactly(row.args)) == ("m", exactly(args))


@pytest.mark.parametrize(
    ("cell", "cause"), [("a.raw", "in double quotes"), ('1 "a', "does not end"), ("inf", "finite")]
)
def test_bad_arguments_in_a_table(cell, cause, typed, tmp_path):
    with pytest.raises(BadInput, match=f"row 2, column args: .*{cause}"):
        typed.read_table(saved(tmp_path / "t", f"time,task,model,name,opcode,args\n{NOON},a,m,on,1,{cell}\n"))


def test_links_and_values_read_back(read, tmp_path):
    tasks = read(f"id,on,One of,after task,value,admit_order\na,{NOON},r,,2.5,0\nb,{NOON},r,,0,\nc,{NOON},,r,,\n")
    wanted = [("r", None, Fraction(5, 2), 0), ("r", None, 0, None), (None, "r", 1, None)]
    assert [(task.one_of, task.after, task.value, task.admit_order) for task in tasks] == wanted
    assert read(tasks_csv(tasks, mission_of(tmp_path).source)) == tasks


@pytest.mark.parametrize("cell", ["high", "-1", "#N/A", "$5"])
def test_only_the_search_refuses_a_value(cell, read):
    tasks = read(f"id,on,value\na,{NOON},{cell}\n,,a total\n")
    assert [task.value for task in tasks] == [1]
    with pytest.raises(BadInput, match="day1, row 2, column value"):
        require_values(tasks)


def test_the_mission_wins_a_columns_name(read):
    [task] = read(f"id,on,value,one_of\na,{NOON},7,{NOON}\n", parameters='Value = "u8"', second="one_of")
    assert (task.values, list(task.pins), task.value, task.one_of) == ({"Value": 7}, ["on", "one_of"], 1, None)


@pytest.mark.parametrize(
    ("rows", "error"),
    [
        (["a,,frist", "first,,"], "row 2, column after_task: unknown task or request 'frist'; did you mean 'first'"),
        (["a,,a"], "row 2, column after_task: the links form a loop: a after a"),
        (["a,,b", "b,,c", "c,,a"], "a loop: (a after b after c after a|b after c after a after b|c after a after b)"),
        (["a,r,r", "b,r,"], "a loop: a after a"),
        (["a,r,c", "b,r,", "c,,r"], "a loop: (a after c after a|c after a after c)"),
        (["a,,", "b,a,", "c,,a"], "row 4, column after_task: 'a' is both a request and the id of another task"),
    ],
)
def test_bad_links(rows, error, read):
    with pytest.raises(BadInput, match=error):
        read("id,one_of,after_task,on\n" + "".join(f"{row},{NOON}\n" for row in rows))


def test_a_long_chain_of_links_needs_no_recursion(read):
    rows = "".join(f"t{number},t{number + 1},{NOON}\n" for number in range(2000))
    assert len(read(f"id,after_task,on\n{rows}t2000,,{NOON}\n")) == 2001


def test_several_files_share_their_ids(read):
    first, second = f"id,on,after_task\na,{NOON},b\n", f"id;on\nb;{NOON}\n"
    assert [(task.id, task.file[-4:]) for task in read(first, second)] == [("a", "day1"), ("b", "day2")]
    with pytest.raises(BadInput, match=r"day3, row 2, column id: the id 'b' is repeated from .*day2, row 2"):
        read(first, second, second)
    with pytest.raises(BadInput, match=r"day1, row 2.*\n.*day2, row 2"):
        read("id,on\na,soon\n", "id,on\nb,later\n")


RECURRING = "id,after_task,on,off,off_latest,repeat_every,repeat_until\n"


def test_all_pins_move_while_the_first_is_at_or_before_the_end(read):
    tasks = read(RECURRING + f"b,,{NOON},2031-03-04T12:10Z,2031-03-04T12:20Z,1h,2031-03-04T14:00Z\n")
    start = parse_time("2031-03-04T14:00Z")
    assert [task.id for task in tasks] == ["b#1", "b#2", "b#3"]
    assert tasks[2].pins == {"on": (start, start), "off": (start + 600 * SECOND, start + 1200 * SECOND)}


def test_a_period_off_the_tick_does_not_drift(read):
    tasks = read(RECURRING + f"b,,{NOON},,,1.0004s,2031-03-04T12:17Z\n")
    assert tasks[1000].pins["on"][0] - parse_time(NOON) == 1_000_400_000_000


def test_a_series_after_a_series_goes_in_pairs(read):
    rows = [f"{link},{NOON},,,1h,2031-03-04T13:00Z\n" for link in ("a,", "b,a", "c,a#2")]
    assert [task.after for task in read(RECURRING + "".join(rows))] == [None, None, "a#1", "a#2", "a#2", "a#2"]


@pytest.mark.parametrize(
    ("rows", "error"),
    [
        ("b,,{0},,,1h,", "needs an end too"),
        ("b,,{0},,,,{0}", "needs its period too"),
        ("b,,{0},,,0,{0}", "less than a tick"),
        ("b,,{0},,,1h,2031-03-04T11:00Z", "3600 s before the task's first pin"),
        ("b,,{0},,,1ms,2999-01-01T00:00Z", "row 2: .* more than the limit of 200,000 tasks"),
        ("b,,{0},,,1h,{0}\nb#1,,{0},,,,", "row 3, column id: the id 'b#1' is repeated from row 2"),
        ("b,,{0},,,1h,{0}\nc,b,{0},,,,", "b recurs, as b#1 to b#1"),
        ("b" * 254 + ",,{0},,,1h,{0}", "1 to 255 bytes"),
    ],
)
def test_bad_recurrence(rows, error, read):
    with pytest.raises(BadInput, match=error):
        read(RECURRING + rows.format(NOON) + "\n")


def test_a_models_name_in_another_case_is_taken_where_only_one_matches(tmp_path):
    text = "".join(model_text([("a", "b", "")], {"a": "", "b": ""}, name) for name in ("strip", "Spot", "SPOT"))
    mission = LoadedMission(saved(tmp_path / "m.toml", text))
    tasks = mission.read_tasks(saved(tmp_path / "t", f"id,model,a\n1,STRIP,{NOON}\n2,Spot,{NOON}\n"))
    assert [task.model for task in tasks] == ["strip", "Spot"]
    with pytest.raises(BadInput, match="model 'spot' could be Spot or SPOT"):
        mission.read_tasks(saved(tmp_path / "t", f"id,model,a\n1,spot,{NOON}\n"))


@pytest.mark.parametrize(
    "text",
    [
        "# id,on\n{0}",
        "#id,on\n# a note, with a comma\n{0}# b,{1}\n#id,on\n",
        "# Week 10\n# Columns: id,on\n{0}",
        "# id,on\nWeek 10\nid,on\n{0}",
        "id,on\n{0}# the end\n",
    ],
)
def test_a_header_may_be_a_comment(text, read, capsys):
    assert [task.id for task in read(text.format(f"a,{NOON}\n#1,{NOON}\n", NOON))] == ["a", "#1"]
    assert capsys.readouterr().err == ""
