"""Links, long edges and margins."""

from itertools import product
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flight import Edge, Instruction, Mission, Model, Refusal, Solver, reasons
from flight.planning import Planner, Task
from flight.planning.windows import pinned
from tests.flight.builders import named, pulse


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.integers(0, 2**32))
def test_links_against_every_start(seed):
    rng = Random(seed)
    lengths = {"x": rng.randint(1, 6), "y": rng.randint(1, 6)}
    planner = Planner(Mission([pulse(device, device, length, length) for device, length in lengths.items()]))
    placed = []  # the id, request, device, start and end of each
    for number in range(10):
        device, first, window = rng.choice("xy"), rng.randint(0, 30), rng.choice([0, 5, 30])
        one_of, after = (
            rng.choice([None, None, "r", "s"]),
            rng.choice([None, None, "r", f"t{rng.randrange(number + 1)}"]),
        )
        ends = [each[4] for each in placed if after in each[:2]] if after else [0]
        starts = [
            start
            for start in range(first, first + window + 1)
            if ends and start >= ends[0] and not (one_of and any(each[1] == one_of for each in placed))
            if all(each[2] != device or each[4] <= start or start + lengths[device] <= each[3] for each in placed)
        ]
        task = Task(f"t{number}", device, {device + "_on": (first, first + window)}, one_of=one_of, after=after)
        if starts:
            placed.append((task.id, one_of, device, *planner.admit(task).times))
            assert placed[-1][3] == starts[0]
        else:
            with pytest.raises(Refusal):
                planner.admit(task)
    planner.granted.check()


def test_in_one_tick_unlinked_tasks_go_by_id():
    planner = Planner(Mission([named("go", [])]))
    for id in "bca":
        planner.admit(Task(id, "m", {"go": (5, 5)}))
    assert [row.task for row in planner.table()] == ["a", "b", "c"]


def test_in_one_tick_a_forerunner_goes_first():
    planner = Planner(Mission([named("go", [])]))
    for id, after in (("c", None), ("b", "c"), ("a", "b")):
        planner.admit(Task(id, "m", {"go": (5, 5)}, after=after))
    assert [row.task for row in planner.table()] == ["c", "b", "a"]


def test_each_broken_link_has_its_own_reason():
    planner = Planner(Mission([pulse("x", "x", 10, 10), pulse("y", "y", 10, 10)]))
    planner.admit(Task("a", "x", {"x_on": (0, 0)}, one_of="r"))
    found = []
    for pin, links in (
        ("y_on", {"one_of": "r"}),
        ("y_on", {"after": "b"}),
        ("y_on", {"after": "r"}),
        ("y_off", {"after": "a"}),
    ):
        with pytest.raises(Refusal) as caught:
            planner.admit(Task("t", "y", {pin: (0, 9 if pin == "y_on" else 19)}, **links))
        found.append((caught.value.reason, [attempt.holder for attempt in caught.value.attempts]))
    late = (reasons.FORERUNNER_LATE, ["a"])
    assert found == [(reasons.REQUEST_MET, []), (reasons.NO_FORERUNNER, []), late, late]


@settings(max_examples=80, derandomize=True, deadline=None)
@given(st.integers(0, 2**32))
def test_long_edges_against_every_schedule(seed):
    """In the earliest gap that has a schedule, the first long edge is the longest possible, and then the second."""
    rng = Random(seed)
    steps = [Instruction("a", 1, device="x", milliwatts=1), Instruction("b", 2), Instruction("c", 3, device="x")]
    lows = rng.randint(0, 3), rng.randint(1, 3)
    edges = [
        Edge(*ends, low, low + rng.randint(0, 8), prefer="long") for ends, low in zip(("ab", "bc"), lows, strict=True)
    ]
    rng.shuffle(edges)
    edges.append(Edge("a", "c", 0, rng.randint(6, 14)))
    planner, holds = Planner(Mission([Model("m", steps, edges)])), []
    for number in range(4):
        first = rng.randint(0, 25)
        pins = {"a": (first, first + rng.choice([0, 9])), "c": (first, first + rng.randint(3, 20))}
        options = []
        for a, ab, bc in product(range(pins["a"][0], pins["a"][1] + 1), range(12), range(12)):
            times = {"a": a, "b": a + ab, "c": a + ab + bc}
            gaps = [times[edge.target] - times[edge.source] for edge in edges]
            sound = all(edge.min <= gap <= edge.max for edge, gap in zip(edges, gaps, strict=True))
            if sound and times["c"] <= pins["c"][1] and all(end <= a or times["c"] <= start for start, end in holds):
                options.append((sum(end <= a for _, end in holds), -gaps[0], -gaps[1], list(times.values())))
        try:
            grant = planner.admit(Task(f"t{number}", "m", pins))
        except Refusal:
            assert not options
        else:
            assert grant.times == min(options)[3]
            holds.append(grant.hold("x"))


def test_a_solver_lengthens_anew_for_each_value_and_leaves_an_edge_that_nothing_bounds():
    edges = [Edge("a", "b", 1, 0, max_parameter="most", prefer="long"), Edge("b", "c", 2, prefer="long")]
    model = Model("m", [Instruction(name, 1) for name in "abc"], edges, parameters={"most": "time"})
    solver = Solver(model)
    for most in (9, 4):
        solver.set("most", most)
        assert (solver.solve(), solver.time("b"), solver.time("c")) == (reasons.OK, most, most + 2)
    assert (solver.find_zones(), solver.zone("b")) == (reasons.OK, (1, 4))
    solver.set("most", 0)
    assert solver.solve() == reasons.CONFLICT and solver.conflict().shortfall == 1
    assert Planner(Mission([model])).admit(Task("t", "m", {"a": (5, 5)}, {"most": 7})).times == [5, 12, 14]


def lead_up(margin):
    steps = [Instruction("on", 1, device="x", milliwatts=1), Instruction("set", 2, prefer="late")]
    steps += [Instruction("go", 3), Instruction("off", 4, device="x")]
    edges = [Edge("on", "set", 100), Edge("set", "go", 10, 21), Edge("go", "off", 30, 90)]
    return Planner(Mission([Model("m", steps, edges, fallback="f"), Model("f", steps[2:3], [])], margin=margin))


def test_the_margin_lengthens_what_leads_to_a_pin_by_half_the_range_at_most():
    assert lead_up(20).admit(Task("t", "m", {"go": (1000, 1000)})).times == [865, 985, 1000, 1030]
    assert lead_up(0).admit(Task("t", "m", {"go": (1000, 1000)})).times == [890, 990, 1000, 1030]


@pytest.mark.parametrize(
    ("go", "times"), [(1152, [1030, 1137, 1152, 1182]), (1140, [1030, 1130, 1140, 1170]), (1139, [1139])]
)
def test_a_task_gets_less_margin_before_it_gets_a_fallback(go, times):
    planner = lead_up(20)
    planner.admit(Task("first", "m", {"go": (1000, 1000)}))
    assert planner.admit(Task("t", "m", {"go": (go, go)})).times == times


def test_zones_use_the_true_bounds():
    planner = Planner(Mission([named("a b", [("a", "b", 10, 50)])], margin=5))
    planner.admit(Task("t", "m", {"b": (100, 100)}))
    assert planner.zones("t") == [(50, 90), (100, 100)]


def test_a_long_edge_is_not_tried_at_length_after_length_where_none_will_do(monkeypatch):
    edges = [Edge("a", "b", 0, 3000, prefer="long"), Edge("a", "c", 10, 10)]
    model = Model("m", [Instruction(name, 1) for name in "abc"], edges)
    solver, picks = Planner(Mission([model])).solver, []
    pick = solver._pick
    monkeypatch.setattr(solver, "_pick", lambda objective: picks.append(objective) or pick(objective))
    solver.use(model, {})
    solver.constrain(pinned(model, {"a": (0, 0), "c": (11, 11)}))
    with pytest.raises(Refusal):
        solver.times(None, [1500], True)
    assert len(picks) <= 3
