"""Runs programs on the onboard computers, from the bundles that `make targets` builds."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILT = ROOT / "build/targets"
BIN = Path(sys.executable).parent
BOARD = ROOT / "tests/targets/board"
PROGRAMS = ROOT / "tests/targets/programs"
ROOMY = 2 * 1024 * 1024


class TargetError(Exception):
    """A program failed on its target. The message has all that it printed."""


def built(name):
    if not (BUILT / name).exists():
        raise FileNotFoundError(f"{BUILT / name} is missing: run `make targets`")
    return BUILT / name


def run(command, files=None):
    """The output of a command, run in a new folder of `files`: a name and its text, bytes, or a Path to link to."""
    with tempfile.TemporaryDirectory() as folder:
        for name, content in (files or {}).items():
            path = Path(folder, name)
            path.parent.mkdir(parents=True, exist_ok=True)
            if isinstance(content, Path):
                path.symlink_to(content.resolve())
            else:
                path.write_bytes(content.encode() if isinstance(content, str) else content)
        done = subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, timeout=600)
    if done.returncode:
        printed = (done.stdout[-4000:] + done.stderr).decode(errors="replace")
        raise TargetError(f"{Path(command[0]).name} exited with {done.returncode}:\n{printed}")
    return done.stdout


def cortex_m3(firmware, argument=0):
    """The command that runs firmware on the emulated board, with time counted in CPU instructions."""
    options = "-M mps2-an385 -display none -monitor none -serial none -nic none -icount shift=0,sleep=off"
    semihosting = f"enable=on,target=native,arg={argument}"
    return ["qemu-system-arm", *options.split(), "-semihosting-config", semihosting, "-kernel", firmware]


def _with_bytecode(files):
    """Compiles each .py file here, so that the compiler takes none of the target's heap."""
    compiled = {}
    for name, content in files.items():
        if name.endswith(".py"):
            compiled[name[:-2] + "mpy"] = run([BIN / "mpy-cross", "-o", "-", name], {name: content})
        else:
            compiled[name] = content
    return compiled


def run_on_board(script, heap=ROOMY, *, native=True, frozen=False, files=None):
    """What a script (text or a Path) prints on MicroPython on the emulated Cortex-M3, with `heap` bytes.

    It can import `flight`, any .py file among `files`, and `board`, whose `instructions()` counts the
    CPU's instructions in steps of 40. It can read the other `files` with `open(name, "rb")`.
    Raises `TargetError` if the script raises, as it does when the heap is too small.
    """
    bundle = built("micropython/armv7m" if native else "micropython/bytecode")
    if frozen:
        library = {"fwdag_core.mpy": bundle / "flight/kernel/_core.mpy"} if native else {}
    else:
        library = {"flight": bundle / "flight"}
    command = cortex_m3(built("frozen.elf" if frozen else "plain.elf"), heap)
    return run(command, _with_bytecode({"main.py": script, **(files or {})}) | library).decode()


def run_on_host_micropython(script, heap=ROOMY, *, native=True, files=None):
    """As `run_on_board`, on this machine's 64-bit MicroPython, which has no `board`."""
    library = {"flight": built("micropython/x64" if native else "micropython/bytecode") / "flight"}
    command = [BIN / "micropython", "-X", f"heapsize={heap}", "-m", "main"]
    return run(command, _with_bytecode({"main.py": script, **(files or {})}) | library).decode()


def run_on_linux(script, *, arm=False, native=True, files=None):
    """What a script prints on CPython with the Linux bundle: on this machine, or on an emulated 32-bit ARM."""
    bundle = built("linux/" + ("arm-linux-gnueabihf" if arm else run(["gcc", "-dumpmachine"]).decode().strip()))
    library = {str(path.relative_to(bundle)): path for path in bundle.rglob("*.*" if native else "*.py")}
    root = ROOT / "build/arm-python/root"
    python = ["qemu-arm", "-L", root, root / "usr/bin/python3.11"] if arm else [sys.executable]
    text = script.read_text() if isinstance(script, Path) else script
    return run([*python, "-E", "main.py"], {"main.py": text, **library, **(files or {})}).decode()


def run_firmware(source, *, powerpc=False, files=None):
    """What a C program prints with the firmware bundle: bare on the emulated Cortex-M3, or on emulated PowerPC."""
    triple = "powerpc-linux-gnu" if powerpc else "arm-none-eabi"
    bundle = built("firmware/" + triple)
    bare = ["-mcpu=cortex-m3", "-mthumb", "-ffreestanding", "-nostdlib", "-T", BOARD / "mps2.ld", BOARD / "mps2.c"]
    options = ["-static", BOARD / "posix.c"] if powerpc else bare
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "program")
        compiler = [f"{triple}-gcc", "-std=c99", "-Os", "-Wall", "-Werror", "-I", bundle, "-I", BOARD, "-o", program]
        run([*compiler, *options, bundle / source, bundle / "libfwdag.a"])
        return run(["qemu-ppc", program] if powerpc else cortex_m3(program), files).decode()


PYTHONS = {
    "cpython": run_on_linux,
    "cpython-arm": partial(run_on_linux, arm=True),
    "micropython": run_on_host_micropython,
    "cortex-m3": run_on_board,
    "cortex-m3-frozen": partial(run_on_board, frozen=True),
}
