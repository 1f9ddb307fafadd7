"""The C search's tests again, on a build with ASan and UBSan."""

import subprocess

from tests.tree_copy import TreeCopy

# CPython's own flags define signed overflow, which would hide it from UBSan.
FLAGS = "-fsanitize=address,undefined -fno-sanitize-recover=all -O0 -g0 -fno-wrapv"


def test_the_search_passes_under_asan_and_ubsan(tmp_path):
    tree = TreeCopy(tmp_path)
    build = "from native.cpython.build import search_builder; search_builder.compile()"
    built = tree.python("-c", build, CC="gcc", CFLAGS=FLAGS, LDFLAGS=FLAGS)
    assert built.returncode == 0, built.stdout
    module = next(tmp_path.glob("ground_sim/search/_core*.so")).read_bytes()
    assert b"__ubsan_handle_add_overflow" in module and b"__asan_report_load8" in module

    runtime = subprocess.check_output(["gcc", "-print-file-name=libasan.so"], text=True).strip()
    settings = {"LD_PRELOAD": runtime, "ASAN_OPTIONS": "detect_leaks=0", "PYTHONMALLOC": "malloc"}
    quick = "--noconftest", "--assert=plain", "--disable-plugin-autoload"
    tested = tree.python("-m", "pytest", "-qs", *quick, "tests/ground_sim/search/test_core.py", **settings)
    assert tested.returncode == 0, tested.stdout[-6000:]
