"""Lays text out for a terminal."""

import unicodedata
from collections.abc import Iterable, Sequence


def columns(rows: Iterable[Sequence[str]], right: Iterable[int] = (), indent: str = "") -> str:
    """Rows as aligned columns, those numbered in `right` to the right."""
    cells, flush = list(rows), set(right)
    padded = []
    for number, column in enumerate(zip(*cells, strict=True)):
        widths = list(map(len if all(map(str.isascii, column)) else _width, column))
        widest, pad = max(widths), str.rjust if number in flush else str.ljust
        padded.append([pad(cell, len(cell) + widest - width) for cell, width in zip(column, widths, strict=True)])
    return "\n".join((indent + "  ".join(row)).rstrip() for row in zip(*padded, strict=True))


def _width(text: str) -> int:
    """On a terminal, where an East Asian character takes two places and an accent none."""
    return sum(1 + (unicodedata.east_asian_width(each) in "WF") for each in text if not unicodedata.combining(each))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def joules(energy: float) -> str:
    return f"{energy:,.3f}".rstrip("0").rstrip(".") + " J"
