"""Turns models of instructions and flexible edges into times, on board.

This module holds what a solve needs. `flight.planning` grants tasks their devices, and is imported
apart so that a small board pays only for what it uses.
"""

from flight import kernel, reasons  # noqa: F401  (the kernel comes first, while the heap is in one piece)
from flight.conflict import Bound, Conflict
from flight.image import load_image
from flight.mission import Mission
from flight.model import Model
from flight.parts import Argument, Edge, Instruction
from flight.refusal import Refusal
from flight.solver import Solver

TYPE_CHECKING = False
if TYPE_CHECKING:
    from flight.power import Amount, Power
    from flight.repeat import Repeat
    from flight.slews import Slew

__all__ = [
    "Amount",
    "Argument",
    "Bound",
    "Conflict",
    "Edge",
    "Instruction",
    "Mission",
    "Model",
    "Power",
    "Refusal",
    "Repeat",
    "Slew",
    "Solver",
    "load_image",
    "reasons",
]


def __getattr__(name: str) -> object:
    """The parts that few missions have are imported when they are first named."""
    home = {"Amount": "power", "Power": "power", "Repeat": "repeat", "Slew": "slews"}.get(name)
    if home is None:
        raise AttributeError("flight has no %s" % name)
    return getattr(__import__("flight." + home, None, None, [name]), name)
