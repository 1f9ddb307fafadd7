"""Keeps a small heap from breaking into pieces.

MicroPython never moves an object, and by default it collects garbage only when the heap is full. The few
objects that last, such as a new grant, then lie scattered all over the heap, until no gap between them holds
a record. If it collects early, they fill the gaps at the bottom instead, and the top stays in one piece.
"""

import gc

_SHARE = 8  # Garbage may fill one part in this many of what is free at first.
_threshold = getattr(gc, "threshold", None)  # CPython and CircuitPython have none.


def collect_early() -> bool:
    """Tells whether it changed the setting. A program that has set `gc.threshold` keeps its own."""
    if _threshold is None or _threshold() >= 0:
        return False
    gc.collect()
    _threshold(gc.mem_free() // _SHARE)  # type: ignore[attr-defined, unused-ignore]
    return True


def collect_when_full() -> None:
    """Go back to the default."""
    if _threshold:
        _threshold(-1)
