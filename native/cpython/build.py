"""Builds two cffi modules in API mode: the C core, and apart from it the search, which stays on the ground."""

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

_SEARCH_HEADER = (NATIVE / "search/search.h").read_text()

search_builder = FFI()
search_builder.cdef(declarations(_SEARCH_HEADER))
search_builder.cdef("".join(f"#define {name} ...\n" for name in re.findall(r"#define (\w+) +\d", _SEARCH_HEADER)))
search_builder.set_source(
    "ground_sim.search._core",
    '#include "search.h"',
    sources=sorted(str(path) for path in NATIVE.glob("search/*.c")),
    depends=sorted(str(path) for path in NATIVE.glob("search/*.h")),
    include_dirs=[str(NATIVE / "search")],
)
