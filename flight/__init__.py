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

__all__ = [
    "Argument",
    "Bound",
    "Conflict",
    "Edge",
    "Instruction",
    "Mission",
    "Model",
    "Refusal",
    "Solver",
    "load_image",
    "reasons",
]
