"""The kernel exists twice, in Python and in C, behind the interface of `Kernel`."""

from flight import reasons
from flight.kernel.interface import Kernel
from flight.refusal import Refusal

try:  # A native module takes one large block, so load it before an image has fragmented the heap.
    from flight.kernel import _core  # noqa: F401
except ImportError:
    pass


def new_kernel(instructions: int, edges: int, engine: "str | None" = None) -> Kernel:
    """A kernel of the given capacity. The Python engine is imported only if it is chosen."""
    if engine not in (None, "native", "python"):
        raise Refusal(reasons.BAD_VALUE, "the engine is %r, not 'native' or 'python'" % engine)
    if engine != "python":
        try:
            from flight.kernel.native import NativeKernel
        except ImportError as error:
            if engine == "native":
                raise Refusal(reasons.NO_ENGINE, "the native engine is not installed: %s" % error)
        else:
            return NativeKernel(instructions, edges)
    from flight.kernel.python import PythonKernel

    return PythonKernel(instructions, edges)
