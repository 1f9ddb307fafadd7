"""Lays text out for a terminal."""

from collections.abc import Iterable, Sequence


def columns(rows: Iterable[Sequence[str]], right: Iterable[int] = (), indent: str = "") -> str:
    """Rows as aligned columns, those numbered in `right` to the right."""
    cells, flush = list(rows), set(right)
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    form = "  ".join(f"{{:{'>' if number in flush else '<'}{width}}}" for number, width in enumerate(widths))
    return "\n".join((indent + form.format(*row)).rstrip() for row in cells)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def joules(energy: float) -> str:
    return f"{energy:,.3f}".rstrip("0").rstrip(".") + " J"
