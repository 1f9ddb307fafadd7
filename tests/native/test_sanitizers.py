"""The kernel's and the solver's tests again, on a core built with ASan and UBSan."""

import subprocess

from tests.tree_copy import TreeCopy

OVERRUN = """
from flight.kernel._core import ffi, lib
lib.fwdag_load(ffi.new("int32_t[8]"), 99, ffi.new("fwdag_instruction[1]"), 1, ffi.NULL, 0)
"""


def test_the_core_passes_under_asan_and_ubsan(tmp_path):
    tree = TreeCopy(tmp_path)
    # CPython's own flags define signed overflow, which would hide it from UBSan.
    core = tree.build_core("-fsanitize=address,undefined -fno-sanitize-recover=all -O1 -fno-wrapv")
    assert b"__ubsan_handle_add_overflow" in core.read_bytes()

    runtime = subprocess.check_output(["gcc", "-print-file-name=libasan.so"], text=True).strip()
    settings = {"LD_PRELOAD": runtime, "ASAN_OPTIONS": "detect_leaks=0", "PYTHONMALLOC": "malloc"}
    assert "heap-buffer-overflow" in tree.python("-c", OVERRUN, **settings).stdout

    # SciPy is left out: it is slow under ASan. The energy objective runs in the other properties.
    chosen = ["tests/flight/kernel", "tests/flight/test_solver.py", "tests/native/test_header.py"]
    tested = tree.python("-m", "pytest", "-qs", "-k", "not python and not energy_is", *chosen, **settings)
    assert tested.returncode == 0, tested.stdout[-6000:]
