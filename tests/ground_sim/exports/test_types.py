"""Every type of argument arrives exactly, or is refused with its place."""

import json
import struct

import pytest

from tests.ground_sim.exports.desk import FORMATS, NOON, TYPED, Desk, activities, ats_entries, typed_tasks

VALUES = {
    "flag": True,
    "big": 2**64 - 1,
    "single": 0.1,
    "text": 'a "b"; é',
    "low": -(2**63),
    "double": -0.0,
    "mode": "narrow",
}
TEXT = VALUES["text"].encode()


@pytest.fixture
def desk(tmp_path):
    return Desk(tmp_path, TYPED, typed_tasks(VALUES))


def test_pus_packs_them_big_endian_with_a_length_before_a_string(desk):
    [(_, command)] = activities(*desk.export("pus"))
    assert command.app_data == struct.pack(">H?QfB9sqdB", 1, True, 2**64 - 1, 0.1, 9, TEXT, -(2**63), -0.0, 2)
    desk.set("[export.pus]\nlength_bytes = 2")
    assert b"\0\x09" + TEXT in desk.export("pus")[0]


@pytest.mark.parametrize(("order", "sign"), [("little", "<"), ("big", ">")])
def test_cfs_lays_them_out_as_a_c_struct(desk, order, sign):
    desk.set(f'[export.cfs-ats]\nbyte_order = "{order}"\ncommands.go.string_bytes = 10')
    [(_, _, packet)] = ats_entries(*desk.export("cfs-ats"), order)
    assert packet[8:] == struct.pack(f"{sign}?7xQf10s2xqdB7x", True, 2**64 - 1, 0.1, TEXT, -(2**63), -0.0, 2)


def test_fprime_writes_them_as_its_compiler_reads_them(desk):
    words = f"go true, {2**64 - 1}, 0.1, 'a \"b\"; é', {-(2**63)}, -0.0, "
    assert words + "2 ; task" in desk.export("fprime")[0].decode()
    desk.set("[export.fprime]\nnames = true")
    assert words + '"narrow" ; task' in desk.export("fprime")[0].decode()
    assert "PYTHONUTF8=1" in desk.run("fprime").err


def test_seqjson_gives_each_its_own_json_type(desk):
    [step] = json.loads(*desk.export("seqjson"))["steps"]
    assert repr({each["name"]: each["value"] for each in step["args"]}) == repr(VALUES | {"mode": 2})
    assert [each["type"] for each in step["args"]] == ["boolean", "number", "number", "string", *["number"] * 3]
    assert "beyond 2^53" in desk.run("seqjson").err


@pytest.mark.parametrize(
    ("format", "text", "cause"),
    [
        ("fprime", f"a\nA{NOON} payload.fire", "no escapes"),
        ("fprime", "a\rb", "no escapes"),
        ("fprime", "\"both'", "no escapes"),
        ("fprime", "end\\", "no escapes"),
        ("cfs-ats", "a\0b", "has a NUL"),
        ("cfs-ats", "é" * 32, "65 bytes with its NUL"),
    ],
)
def test_a_string_that_a_format_cannot_hold_is_refused_with_its_place(format, text, cause, tmp_path):
    desk = Desk(tmp_path, TYPED, typed_tasks(VALUES | {"text": text}))
    refusal = desk.refusal(format)
    assert cause in refusal and "row 2: task t0: go at" in refusal and "\nA20" not in refusal
    assert json.loads(*desk.export("seqjson"))["steps"][0]["args"][3]["value"] == text


def test_a_long_string_warns_until_its_limit_is_given(tmp_path):
    desk = Desk(tmp_path, TYPED, typed_tasks(VALUES | {"text": "x" * 41}))
    assert "a string of 41 bytes, and a command takes 40" in desk.run("fprime").err
    desk.set("[export.fprime]\nstring_bytes = 40")
    desk.follow(desk.refusal("fprime"))
    assert "a string of" not in desk.run("fprime").err


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (" 0.1 ", " 1e39 "),
        (" 0.1 ", ' ""0.1"" '),
        (str(2**64 - 1), str(2**64)),
        (" -0.0 2", " -0.0 3"),
        (" -0.0 2", " -0.0 1.5"),
    ],
)
def test_an_edited_value_that_its_type_cannot_hold_is_refused(old, new, desk):
    desk.edit(old, new)
    assert all("row 2: task t0: go has the arguments" in desk.refusal(format) for format in FORMATS)
