"""A grant that has yet to get its times."""

from flight.planning.clock_solver import ClockSolver
from flight.planning.grant import Grant
from flight.planning.windows import pinned


class Draft:
    """`blank` is the grant with no times. `replaces` is the run that it lengthens, if any.

    pins     the windows of its tasks' pins, to which links add their own
    margin   the ticks of room to be late that it asks for
    lengths  the most that each long edge may be; None for as long as its pins allow
    """

    def __init__(self, blank: Grant, replaces: "Grant | None" = None) -> None:
        self.blank = blank
        self.replaces = replaces
        self.pins = pinned(blank.model, blank.task.pins)
        self.pinned = sorted(self.pins.latest)
        self.margin = 0
        self.lengths: list[int] | None = None
        self._values = blank.values()
        self._token = object()  # It stands for the draft in the solver, which would keep the draft itself in RAM.

    def load(self, solver: ClockSolver) -> None:
        """Call this after every pause, in which others may have used the solver."""
        if solver.user != (self._token, self.margin):
            solver.use(self.blank.model, self._values)
            if self.margin:
                solver.add_margin(self.margin, self.pinned)
            solver.user = (self._token, self.margin)
