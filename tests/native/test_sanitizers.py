"""The kernel's and the solver's tests again, on a core built with ASan and UBSan."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
SANITIZE = "-fsanitize=address,undefined -fno-sanitize-recover=all"
BUILD = "from native.cpython.build import builder; builder.compile()"
OVERRUN = """
from flight.kernel._core import ffi, lib
lib.fwdag_load(ffi.new("int32_t[8]"), 99, ffi.new("fwdag_instruction[1]"), 1, ffi.NULL, 0)
"""


def test_the_core_passes_under_asan_and_ubsan(tmp_path):
    for folder in ("flight", "native", "tests"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("*.so", "__pycache__"))
    shutil.copy(ROOT / "pyproject.toml", tmp_path)

    def python(*arguments, **settings):
        command = [sys.executable, *arguments]
        return subprocess.run(command, cwd=tmp_path, env=os.environ | settings, capture_output=True, text=True)

    # CPython's own flags define signed overflow, which would hide it from UBSan.
    built = python("-c", BUILD, CC="gcc", CFLAGS=f"{SANITIZE} -O1 -fno-wrapv", LDFLAGS=SANITIZE)
    assert built.returncode == 0, built.stderr
    assert b"__ubsan_handle_add_overflow" in next(tmp_path.glob("flight/kernel/_core*.so")).read_bytes()

    runtime = subprocess.check_output(["gcc", "-print-file-name=libasan.so"], text=True).strip()
    settings = {"LD_PRELOAD": runtime, "ASAN_OPTIONS": "detect_leaks=0", "PYTHONMALLOC": "malloc"}
    assert "heap-buffer-overflow" in python("-c", OVERRUN, **settings).stderr

    # SciPy is left out: it is slow under ASan. The energy objective runs in the other properties.
    chosen = ["tests/flight/kernel", "tests/flight/test_solver.py", "tests/native/test_header.py"]
    tested = python("-m", "pytest", "-qs", "-k", "not python and not energy_is", *chosen, **settings)
    assert tested.returncode == 0, tested.stdout[-3000:] + tested.stderr[-3000:]
