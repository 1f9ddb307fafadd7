"""Writes the Python side of the bundles of `make image`. Run it in the project's root."""

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from cffi import FFI

from native.cpython.build import declarations

CORE = "flight/kernel/_core"
LINUX_ONLY = ("flight/link/posix.py", "flight/service/linux.py")

# A frozen package cannot import from the file system, and a native module cannot be frozen.
FROZEN_CORE = "from fwdag_core import *\n"

MANIFEST = """\
# To freeze flight, add include("PATH/TO/manifest.py") to your board's manifest. For the native engine,
# also copy flight/kernel/_core.mpy to the board as lib/fwdag_core.mpy.
freeze_mpy(".", {files})
freeze_mpy("frozen", "{core}.mpy")
"""

OPEN_LIBRARY = """
import os

try:
    lib = ffi.dlopen(os.path.join(os.path.dirname(os.path.abspath(__file__)), "libfwdag.so"))
except OSError as error:
    raise ImportError(str(error)) from None
"""


def sources() -> list[Path]:
    return sorted(Path("flight").rglob("*.py"))


def compile_bytecode(source: Path, name: Path, folder: Path) -> None:
    """Compile `source` to the .mpy file of the module whose path is `name`."""
    target = folder / name.with_suffix(".mpy")
    target.parent.mkdir(parents=True, exist_ok=True)
    subprocess.run([Path(sys.executable).with_name("mpy-cross"), "-s", name, "-o", target, source], check=True)


def write_micropython(folder: Path, cores: dict[str, Path | None]) -> None:
    """One bundle under `folder` for each name in `cores`, with that native module or with none."""
    version = tomllib.loads(Path("pyproject.toml").read_text())["project"]["version"]
    files = [str(source.with_suffix(".mpy")) for source in sources()]
    with tempfile.TemporaryDirectory() as scratch:
        shared = Path(scratch, "bundle")
        for source in sources():
            compile_bytecode(source, source, shared)
        Path(scratch, "core.py").write_text(FROZEN_CORE)
        compile_bytecode(Path(scratch, "core.py"), Path(f"{CORE}.py"), shared / "frozen")
        (shared / "manifest.py").write_text(MANIFEST.format(files=json.dumps(files, indent=4), core=CORE))
        for name, core in cores.items():
            bundle = shutil.copytree(shared, folder / name)
            if core:
                shutil.copy(core, bundle / f"{CORE}.mpy")
            urls = [[file, file] for file in ([*files, f"{CORE}.mpy"] if core else files)]
            (bundle / "package.json").write_text(json.dumps({"urls": urls, "version": version}, indent=1) + "\n")


def copy_sources(files: list[Path], folder: Path) -> None:
    for source in files:
        (folder / source).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(source, folder / source)


def write_circuitpython(folder: Path) -> None:
    """Sources, since CircuitPython refuses MicroPython's bytecode. They are laid out as on the board's drive."""
    copy_sources([source for source in sources() if source.as_posix() not in LINUX_ONLY], folder / "lib")


def write_linux(folder: Path) -> None:
    """The sources, and a `_core` in cffi's ABI mode, which is the same for every processor and Python."""
    copy_sources(sources(), folder)
    core = folder / f"{CORE}.py"
    builder = FFI()
    builder.cdef(declarations(Path("native/include/fwdag.h").read_text()))
    builder.set_source(CORE.replace("/", "."), None)
    builder.emit_python_code(str(core))
    core.write_text(core.read_text() + OPEN_LIBRARY)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=["micropython", "circuitpython", "linux"])
    parser.add_argument("folder", type=Path)
    parser.add_argument("cores", type=Path, nargs="*", help="native modules, each named ARCH.mpy")
    options = parser.parse_args()
    if options.kind == "linux":
        write_linux(options.folder)
    elif options.kind == "circuitpython":
        write_circuitpython(options.folder)
    else:
        write_micropython(options.folder, {"bytecode": None} | {core.stem: core for core in options.cores})


if __name__ == "__main__":
    main()
