"""Builds `flight.kernel._core`: the C core as a cffi module in API mode."""

import re
from pathlib import Path

from cffi import FFI

NATIVE = Path("native")  # The package's build runs in the project's root, and wants relative paths.


def declarations(header: str) -> str:
    """The types and functions of the header, which cffi reads without a preprocessor."""
    header = re.sub(r"#ifdef __cplusplus.*?#endif", "", header, flags=re.DOTALL)
    return re.sub(r"^#.*$", "", re.sub(r"/\*.*?\*/", "", header, flags=re.DOTALL), flags=re.MULTILINE)


builder = FFI()
builder.cdef(declarations((NATIVE / "include/fwdag.h").read_text()))
builder.set_source(
    "flight.kernel._core",
    '#include "fwdag.h"',
    sources=sorted(str(path) for path in NATIVE.glob("src/*.c")),
    depends=sorted(str(path) for path in NATIVE.glob("*/*.h")),
    include_dirs=[str(NATIVE / "include")],
)
