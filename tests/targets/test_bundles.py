"""What `make image` writes, used as a user would use it."""

import json
import re
import sys
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from threading import Thread

import pytest

from flight import Edge, Instruction, Mission, Model
from ground_sim.compiling.image import dump_image
from tests.targets.machines import (
    BIN,
    PROGRAMS,
    ROOT,
    TargetError,
    built,
    run,
    run_firmware,
    run_on_board,
    run_on_host_micropython,
    run_on_linux,
)
from tests.targets.vectors import case_images

MODULES = sorted(str(path.relative_to(ROOT).with_suffix("")) for path in ROOT.glob("flight/**/*.py"))


def files_of(bundle):
    return sorted(str(path.relative_to(bundle)) for path in bundle.glob("flight/**/*.*"))


@pytest.mark.parametrize("arch", ["bytecode", "x64", "armv7m"])
def test_a_micropython_bundle_is_flight_alone_and_package_json_lists_it(arch):
    bundle = built("micropython/" + arch)
    core = [] if arch == "bytecode" else ["flight/kernel/_core.mpy"]
    assert files_of(bundle) == sorted([module + ".mpy" for module in MODULES] + core)
    assert sorted(json.loads((bundle / "package.json").read_text())["urls"]) == [
        [name] * 2 for name in files_of(bundle)
    ]


def test_mip_installs_a_bundle_that_works():
    handler = partial(SimpleHTTPRequestHandler, directory=built("micropython/x64"))
    with HTTPServer(("127.0.0.1", 0), handler) as server:
        Thread(target=server.serve_forever).start()
        install = f"import mip; mip.install('http://127.0.0.1:{server.server_port}/package.json', target='.')"
        script = install + "; import flight.kernel; print(flight.kernel.new_kernel(1, 0).engine)"
        try:
            assert run([BIN / "micropython", "-c", script]).split()[-1] == b"native"
        finally:
            server.shutdown()


@pytest.mark.parametrize("runner", [partial(run_on_board, frozen=True), partial(run_on_linux, arm=True)])
def test_the_program_in_the_manual_runs_on_board(runner):
    (program,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/deployment.md").read_text(), re.DOTALL)
    printed = runner(program, files={"imaging.img": case_images()["imaging"]})
    assert printed.splitlines() == re.findall(r"  # (.*)", program)


def test_the_linux_bundle_is_flight_and_the_core_alone():
    core = ["flight/kernel/_core.py", "flight/kernel/libfwdag.so"]
    assert files_of(built("linux/arm-linux-gnueabihf")) == sorted([module + ".py" for module in MODULES] + core)


def test_a_library_for_another_processor_is_refused_by_name():
    script = """
import flight.kernel
try:
    flight.kernel.new_kernel(1, 0, "native")
except flight.Refusal as refusal:
    print(refusal)
"""
    library = "flight/kernel/libfwdag.so"
    printed = run_on_linux(script, files={library: built("linux/arm-linux-gnueabihf") / library})
    assert "the native engine is not installed" in printed
    assert "libfwdag.so" in printed


@pytest.mark.parametrize("runner", [run_on_board, run_on_host_micropython])
def test_the_native_module_refuses_wrong_arrays_and_integers_without_allocating(runner):
    assert runner(PROGRAMS / "bad_arguments.py").splitlines() == [
        "memory_words 1 [0]",
        "load 0 [4]",
        "solve 0 [4]",
        "zones 0 [4]",
        "conflict 2 [0]",
        "shortfall 1 [0]",
        "steps 1 [0]",
    ]


@pytest.mark.parametrize("powerpc", [False, True], ids=["cortex-m3", "powerpc"])
def test_the_firmware_example_finds_its_times(powerpc):
    assert run_firmware("example.c", powerpc=powerpc) == ""  # Any exit status but 0 raises.


def test_a_failure_on_the_board_is_reported():
    with pytest.raises(TargetError, match="MemoryError"):
        run_on_board("bytearray(40000)", 32 * 1024)


@pytest.mark.parametrize(
    ("image", "model", "cause"),
    [
        ("m.img", "m", "'a */ b' cannot be part of a name in C"),
        ("m.img", "x", "no model"),
        ("none", "m", "No such file"),
    ],
)
def test_c_tables_are_refused_with_a_cause(image, model, cause):
    mission = Mission([Model("m", [Instruction("a */ b"), Instruction("c")], [Edge("a */ b", "c")])])
    with pytest.raises(TargetError, match="exited with 2") as failure:
        run([sys.executable, ROOT / "native/firmware/tables.py", image, model], {"m.img": dump_image(mission)})
    assert cause in str(failure.value)
