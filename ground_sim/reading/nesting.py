"""Refuses TOML or JSON that would exhaust its parser, before the parser sees it."""

import re

from ground_sim.errors import BadInput
from ground_sim.reading import limits

# An unclosed string runs to the end of its line or of the file, so no text is scanned twice.
STRING = (
    r'''"""(?:[^"\\]++|\\.?|"(?!""))*+"{0,5}|\'\'\'(?:[^']++|'(?!''))*+'{0,5}|"(?:[^"\\\n]++|\\.?)*+"?|'[^'\n]*+'?'''
)
_TEXT = re.compile(STRING + r"|#[^\n]*", re.DOTALL)
_LONG_KEY = re.compile(rf"(?:\.[\w \t-]*+){{{limits.NESTING}}}")


def require_shallow(text: str, file: str) -> None:
    if sum(map(text.count, ",[{=")) > limits.VALUES:
        raise BadInput(f"the file has more than the limit of {limits.VALUES:,} values", file)
    bare = _TEXT.sub(lambda string: "\n" * string[0].count("\n"), text)
    found = _LONG_KEY.search(bare)
    depth = 0
    for bracket in re.finditer(r"[\[\]{}]", bare):
        depth += 1 if bracket[0] in "[{" else -1
        if depth > limits.NESTING or depth < 0:  # The parser stops at a stray bracket.
            found = found if depth < 0 else bracket
            break
    if found:
        line = bare.count("\n", 0, found.start()) + 1
        raise BadInput(f"values are nested deeper than the limit of {limits.NESTING}", file, f"line {line}")
