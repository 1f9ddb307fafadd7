"""Names that could be taken for something else."""

import pytest

from tests.ground_sim.running import fwdag, model_text, saved

T = "2030-01-01T00:00:"


def planned(tmp_path, second, tasks, head="", gap='min = "1s"'):
    """A model of `go` and then `second`."""
    text = model_text([("go", second, gap)], {"go": "opcode = 1", second: "opcode = 2"}, head=head)
    return fwdag("plan", saved(tmp_path / "m.toml", text), saved(tmp_path / "t.csv", tasks), "--json")


def seconds(ran):
    return [int(command["time"][17:19]) for command in ran.json["commands"]]


@pytest.mark.parametrize("name", ["expose", "go_latest", "P2D"])
def test_a_parameter_keeps_its_column_and_its_meaning_in_a_bound(name, tmp_path):
    head = f'parameters = {{ {name} = "time" }}'
    assert seconds(planned(tmp_path, "expose", f"id,go,{name}\na,{T}00,7", head, f'exactly = "{name}"')) == [0, 7]


@pytest.mark.parametrize("name", ["id", "model", "priority"])
def test_a_window_on_an_instruction_that_has_no_column_is_not_dropped(name, tmp_path):
    ran = planned(tmp_path, name, f"id,model,priority,go,{name}_latest\na,m,0,{T}00,{T}00")
    assert ran.status == 2
    assert f"column {name}_latest: {name} cannot be pinned" in ran.err


def test_an_instruction_named_like_the_end_of_a_window_is_pinned_with_a_warning(tmp_path):
    ran = planned(tmp_path, "go_latest", f"id,go,go_latest\na,{T}00,{T}09")
    assert seconds(ran) == [0, 9]
    assert "does not end a window of go" in ran.err


def test_a_row_of_data_is_not_taken_for_a_header_that_lacks_a_column(tmp_path):
    other = model_text([], {"go": "opcode = 1"}, name="other")
    mission = saved(
        tmp_path / "m.toml", model_text([("go", "stop", "")], {"go": "opcode = 1", "stop": "opcode = 2"}) + other
    )
    ran = fwdag("plan", mission, saved(tmp_path / "t.csv", "task,model,note\ngo,m,stop\n"))
    assert "row 1: there is no column 'id'" in ran.err
