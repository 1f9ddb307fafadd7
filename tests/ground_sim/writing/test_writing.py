import csv
import os

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ground_sim.clock import Clock
from ground_sim.compiling.loading import LoadedMission
from ground_sim.errors import BadInput
from ground_sim.examples import FOLDER
from ground_sim.reading.table import read_table
from ground_sim.records import Row
from ground_sim.writing.atomic import write_file
from ground_sim.writing.sheets import table_csv, tasks_csv
from tests.ground_sim.running import IMAGING, saved

names = st.text("=+-@'\",; a1é#", min_size=1, max_size=6).filter(lambda name: name == name.strip())
args = st.lists(st.integers(-(2**31), 2**32 - 1), max_size=3).map(tuple)


@given(
    st.lists(st.builds(Row, st.integers(0, 10**19), names, names, names, st.integers(0, 2**32 - 1), args), max_size=3)
)
def test_a_table_has_no_formula_and_reads_back_the_same(tmp_path_factory, rows):
    text = table_csv(rows, Clock(1000))
    for cell in (cell for row in csv.reader(text.splitlines()) for cell in row):
        assert not cell.startswith(tuple("=+-@")) or (cell[1:].isdigit() and cell[0] == "-")
    path = saved(tmp_path_factory.getbasetemp() / "table.csv", text)
    assert [row[:-1] for row in read_table(path)] == [row[:-1] for row in rows]


def test_tasks_read_back_the_same(tmp_path):
    mission = LoadedMission(IMAGING)
    tasks = [
        task._replace(id="=" + task.id, file=str(tmp_path / "tasks.csv"))
        for task in mission.read_tasks(FOLDER / "day.csv")
    ]
    saved(tmp_path / "tasks.csv", tasks_csv(tasks, mission.source))
    assert mission.read_tasks(tmp_path / "tasks.csv") == tasks


@pytest.mark.parametrize(
    "error, raised", [(OSError(28, "No space left"), BadInput), (KeyboardInterrupt, KeyboardInterrupt)]
)
def test_a_failed_write_leaves_the_old_file_and_nothing_else(error, raised, tmp_path, monkeypatch):
    def fail(descriptor):
        raise error

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(raised):
        write_file(saved(tmp_path / "table", "old"), "new")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("table", "old")]


def test_a_link_and_a_mode_are_kept(tmp_path):
    saved(tmp_path / "table", "old").chmod(0o600)
    (tmp_path / "link").symlink_to("table")
    write_file(tmp_path / "link", "new")
    assert ((tmp_path / "table").read_text(), (tmp_path / "table").stat().st_mode & 0o777) == ("new", 0o600)


def test_a_pipe_is_written_to():
    reader, writer = os.pipe()
    write_file(f"/dev/fd/{writer}", "new")
    os.close(writer)
    with open(reader) as pipe:
        assert pipe.read() == "new"
