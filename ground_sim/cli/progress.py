"""Shows on standard error how far the search has come."""

import sys
from fractions import Fraction
from time import monotonic

from ground_sim.wording.plans import worth_text

_TERMINAL_SECONDS = 0.2
_LOG_SECONDS = 3


class Progress:
    """A terminal gets one line, which is rewritten and then wiped. A log gets a new line now and then."""

    def __init__(self) -> None:
        self._terminal = sys.stderr.isatty()
        self._shown = monotonic()
        self._width = 0

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *error: object) -> None:
        if self._terminal and self._width:
            print("\r" + " " * (self._width + len("^C")), end="\r", file=sys.stderr, flush=True)

    def show(self, value: Fraction, share: float) -> None:
        if monotonic() < self._shown + (_TERMINAL_SECONDS if self._terminal else _LOG_SECONDS):
            return
        line = f"Searching, {share:.0%} done: the best plan so far is worth {worth_text(value)}. Ctrl-C keeps it."
        self._shown, self._width = monotonic(), max(self._width, len(line))
        if self._terminal:
            print("\r" + line.ljust(self._width), end="", file=sys.stderr, flush=True)
        else:
            print(line, file=sys.stderr, flush=True)
