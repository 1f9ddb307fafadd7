"""The C core, called in place on the kernel's arrays.

`_core` is built for the platform: a cffi module on CPython, which has `ffi` and `lib`, or a native
module on MicroPython, which has the header's functions itself and takes the arrays as they are.
"""

from flight import reasons
from flight.kernel import _core
from flight.kernel.interface import Kernel, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

_lib = getattr(_core, "lib", _core)


def _pointer(values: "array[int]", kind: str = "int32_t[]") -> object:
    return values if _lib is _core else _core.ffi.from_buffer(kind, values)


class NativeKernel(Kernel):
    engine = "native"

    def __init__(self, instructions: int, edges: int) -> None:
        super().__init__(instructions, edges)
        self._most_instructions = instructions
        self._most_edges = edges
        self._words = _lib.fwdag_memory_words(instructions, edges)
        self._memory = _pointer(words(self._words))
        self._instructions = _pointer(self.instructions, "fwdag_instruction[]")
        self._edges = _pointer(self.edges, "fwdag_edge[]")
        self._times = _pointer(self.times)
        self._earliest = _pointer(self.earliest)
        self._latest = _pointer(self.latest)
        self._bounds = _pointer(self.bounds)

    def load(self, instructions: int, edges: int) -> int:
        if instructions > self._most_instructions or edges > self._most_edges:
            _lib.fwdag_load(self._memory, self._words, self._instructions, 0, self._edges, 0)  # Drops the model.
            return reasons.NO_ROOM
        status: int = _lib.fwdag_load(self._memory, self._words, self._instructions, instructions, self._edges, edges)
        return status

    def solve(self, objective: int, cap: int) -> int:
        status: int = _lib.fwdag_solve(self._memory, objective, cap, self._times)
        return status

    def zones(self, origin: int, cap: int) -> int:
        status: int = _lib.fwdag_zones(self._memory, origin, cap, self._earliest, self._latest)
        return status

    def conflict(self) -> int:
        return int(_lib.fwdag_conflict(self._memory, self._bounds))

    def shortfall(self) -> int:
        return int(_lib.fwdag_shortfall(self._memory))

    def steps(self) -> int:
        return int(_lib.fwdag_steps(self._memory))
