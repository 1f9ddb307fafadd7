"""Files that are not Unicode."""

import pytest

from tests.ground_sim.running import STRIP, fwdag, model_text, saved

TASKS = "id,duration,image_start\n{},30,2031-03-04T12:00Z\n"
NAMES = {
    "cp1251": "Байкал",
    "koi8-r": "Волга",
    "gbk": "三峡大坝",
    "big5": "臺北",
    "cp932": "富士山表",
    "cp949": "한라산",
}


@pytest.mark.parametrize("encoding", NAMES)
def test_the_warning_names_the_remedy_and_the_remedy_works(encoding, tmp_path):
    tasks = saved(tmp_path / "t.csv", TASKS.format(NAMES[encoding]).encode(encoding))
    ran = fwdag("plan", STRIP, tasks, "--encoding", encoding, "--json")
    assert (ran.status, ran.err, ran.json["tasks"][0]["id"]) == (0, "", NAMES[encoding])
    assert "name its code page with --encoding" in fwdag("plan", STRIP, tasks).err


def test_a_unicode_file_stays_unicode(tmp_path):
    tasks = saved(tmp_path / "t.csv", TASKS.format("Байкал"))
    assert fwdag("plan", STRIP, tasks, "--encoding", "gbk", "--json").json["tasks"][0]["id"] == "Байкал"


@pytest.mark.parametrize(
    ("encoding", "cause"), [("klingon", "unknown encoding"), ("hex", "unknown encoding"), ("ascii", "line 2, column 1")]
)
def test_an_encoding_that_does_not_fit(encoding, cause, tmp_path):
    ran = fwdag("plan", STRIP, saved(tmp_path / "t.csv", TASKS.format("é").encode("cp1252")), "--encoding", encoding)
    assert ran.status == 2 and cause in ran.err


def test_a_guess_never_reaches_the_spacecraft(tmp_path):
    steps = {"a": 'opcode = 1, args = ["file", { type = "string", value = "ЛУЧ" }]', "b": ""}
    text = model_text([("a", "b", "")], steps, head='parameters = { file = "string" }')
    tasks = saved(tmp_path / "t.csv", "id,file,a\n1,Байкал,2031-03-04T12:00Z\n".encode("cp1251"))
    for mission, place in ((text, "t.csv, row 2, column file"), (text.encode("cp1251"), "m.toml, line 7")):
        ran = fwdag("plan", saved(tmp_path / "m.toml", mission), tasks)
        assert ran.status == 2 and place in ran.err and "only a guess" in ran.err
    ran = fwdag("plan", tmp_path / "m.toml", tasks, "--encoding", "cp1251", "--json")
    assert ran.json["commands"][0]["args"] == ["Байкал", "ЛУЧ"]
