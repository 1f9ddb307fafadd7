"""The narrow interface of both engines: flat int32 arrays, and the calls of native/include/fwdag.h."""

from array import array


def words(count: int) -> "array[int]":
    """A zeroed array of int32, built without a temporary of the same size."""
    zeros = array("i", range(count))
    for place in range(count):
        zeros[place] = 0
    return zeros


class Kernel:
    """Owns the arrays. Fill `instructions` and `edges`, `load` them, then `solve` or ask for `zones`."""

    engine = ""

    def __init__(self, instructions: int, edges: int) -> None:
        self.instructions = words(2 * instructions)  # prefer, power step
        self.edges = words(4 * edges)  # from, to, min, max
        self.times = words(instructions)
        self.earliest = words(instructions)
        self.latest = words(instructions)
        self.bounds = words(instructions)

    def load(self, instructions: int, edges: int) -> int:
        raise NotImplementedError

    def solve(self, objective: int, cap: int) -> int:
        """Writes `times`."""
        raise NotImplementedError

    def zones(self, origin: int, cap: int) -> int:
        """Writes `earliest` and `latest`."""
        raise NotImplementedError

    def conflict(self) -> int:
        """Writes `bounds`, and returns their number."""
        raise NotImplementedError

    def shortfall(self) -> int:
        raise NotImplementedError

    def steps(self) -> int:
        raise NotImplementedError
