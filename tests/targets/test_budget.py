"""The budget's own methods can fail, and measure what they say."""

import pytest

from flight import Solver
from flight.limits import LIMIT
from tests import worst_models
from tests.targets.figure import Figure, is_over
from tests.targets.machines import run, run_on_board
from tests.targets.sized_models import sized_mission
from tests.targets.stack import deepest_chain


def chain_of(source):
    compiler = "arm-none-eabi-gcc -mcpu=cortex-m3 -mthumb -fcallgraph-info=su -c a.c"
    return deepest_chain(run(["sh", "-c", compiler + " && cat a.ci"], {"a.c": source}).decode())


def test_the_stack_is_the_sum_along_the_deepest_chain():
    size, chain = chain_of("""
        static void leaf(void) { char a[200]; }
        void middle(void) { char a[200]; leaf(); }
        void wide(void) { char a[304]; }
        void top(void) { wide(); middle(); }
    """)
    assert chain == ["top", "middle", "leaf"]
    assert 400 < size < 450


@pytest.mark.parametrize(
    "source",
    [
        "void f(void) { f(); }",
        "void f(int n) { char a[n]; }",
        "void f(void (*g)(void)) { g(); }",
        "void *malloc(unsigned); void *f(void) { return malloc(1); }",
    ],
)
def test_a_stack_without_a_bound_is_refused(source):
    with pytest.raises(ValueError, match=r"recursive|no fixed frame"):
        chain_of(source)


def test_a_figure_is_over_only_past_its_budget():
    assert [is_over(Figure("", value, "", most=0)) for value in (0, 1)] == [False, True]
    assert [is_over(Figure("", value, "", least=20)) for value in (20, 19)] == [False, True]


def test_the_counter_counts_instructions():
    script = """
import board
@micropython.asm_thumb
def spin(r0):
    label(again)
    sub(r0, 1)
    bne(again)
start = board.instructions()
spin(500000)
print(board.instructions() - start)
"""
    assert 1000000 < int(run_on_board("exec(open('spin', 'rb').read())", files={"spin": script})) < 1010000


def test_the_sized_models_take_the_paths_that_they_are_named_for():
    solvers = [Solver(model) for model in sized_mission().models]
    assert [(solver.solve(), solver.steps() > 0) for solver in solvers] == [(0, False), (0, True), (0, True)]
    assert solvers[2].schedule()[-1][0] > LIMIT // 2


@pytest.mark.parametrize("call", worst_models.CALLS)
def test_climbing_keeps_the_size_and_stays_within_the_bound(call):
    start, top = worst_models.designed(call, 16, 48), worst_models.climbed(call, 16, 48, 500)
    assert [len(rows) for rows in (*start, *top)] == [16, 48, 16, 48]
    assert (
        0 < worst_models.steps(call, *start) < worst_models.steps(call, *top) <= worst_models.step_bound(call, 16, 48)
    )
