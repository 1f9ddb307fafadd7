"""Runs programs on the onboard computers, from the bundles that `make targets` builds."""

import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILT = ROOT / "build/targets"
BIN = Path(sys.executable).parent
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
