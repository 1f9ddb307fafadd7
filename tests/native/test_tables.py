"""The C header that native/firmware/tables.py makes of a model gives the solver's times, or is refused."""

import subprocess

import pytest

from flight import Edge, Instruction, Model, Refusal, Solver
from flight.slews import Slew
from native.firmware.tables import header
from tests.tree_copy import ROOT

STEPS = [Instruction(name) for name in ("turn", "shoot", "stop", "rest")]
PROGRAM = """
#include <stdio.h>
int main(void)
{
    int32_t memory[FWDAG_MEMORY_WORDS(m_n, m_m)], times[m_n];
    const fwdag_instruction instructions[m_n] = m_instructions;
    const fwdag_edge edges[m_m] = m_edges(30, 700, 900);
    const int failed = fwdag_load(memory, FWDAG_MEMORY_WORDS(m_n, m_m), instructions, m_n, edges, m_m) ||
                       fwdag_solve(memory, m_objective, FWDAG_MAX_STEPS, times);
    printf("%d %d %d %d", times[m_at_turn], times[m_at_shoot], times[m_at_stop], times[m_at_rest]);
    return failed;
}
"""


def test_the_times_of_a_slew_are_parameters_of_the_edges(tmp_path):
    edges = [
        Edge("turn", "shoot", 5, min_parameter="point_in"),
        Edge("shoot", "stop", 0, min_parameter="length"),
        Edge("stop", "rest", 0, min_parameter="point_out"),
    ]
    slew = Slew("point", ["roll"], [0], [(0, 0), (90, 10**9)])
    model = Model("m", STEPS, edges, parameters={"roll": "i32", "length": "time"}, slews=[slew])
    text = header(model, 1000)
    assert "m_edges(length, point_in, point_out)" in text
    assert "point_in is the time to slew to this task" in text

    (tmp_path / "m.c").write_text(text + PROGRAM)
    sources = [tmp_path / "m.c", *ROOT.glob("native/src/*.c")]
    subprocess.run(["gcc", "-I", ROOT / "native/include", "-o", tmp_path / "m", *sources], check=True)
    solver = Solver(model)
    for name, value in (("length", 30), ("point_in", 700), ("point_out", 900)):
        solver.set(name, value)
    assert solver.solve() == 0
    times = [int(word) for word in subprocess.check_output([tmp_path / "m"]).split()]
    assert times == [solver.time(step.name) for step in STEPS] == [0, 705, 735, 1635]


def test_a_long_edge_is_refused_since_c_would_leave_it_short():
    model = Model("m", STEPS[1:3], [Edge("shoot", "stop", 1, 9, prefer="long")])
    with pytest.raises(Refusal, match='from shoot to stop has prefer = "long"'):
        header(model, 1000)
