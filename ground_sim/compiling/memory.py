"""The RAM that the kernel's arrays take on board. The interpreter's own objects come on top."""

from typing import NamedTuple

from flight import Mission, Model
from flight.planning.clock_solver import shared_kernel_size
from flight.solver import kernel_size

_WORD = 4


class Memory(NamedTuple):
    """In bytes. `core` is the C core's FWDAG_MEMORY_WORDS; `total` adds the arrays that go in and come out."""

    nodes: int
    edges: int
    core: int
    total: int


def solver_memory(model: Model) -> Memory:
    """Of a `flight.Solver` on the native engine."""
    return _memory(*kernel_size(model))


def planner_memory(mission: Mission) -> Memory:
    """Of the one kernel of a `flight.planning.Planner`."""
    return _memory(*shared_kernel_size(mission.models))


def _memory(nodes: int, edges: int) -> Memory:
    core = 7 + 10 * nodes + 16 * edges
    return Memory(nodes, edges, _WORD * core, _WORD * (core + 6 * nodes + 4 * edges))
