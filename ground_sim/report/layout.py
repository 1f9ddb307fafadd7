"""Places a diagram from top to bottom, by Sugiyama's method: rank, order each rank, then straighten.

Nodes stand on even ranks. An arrow has a bend on every rank that it crosses, and its label is one of them.
"""

from dataclasses import dataclass, field
from itertools import combinations, pairwise
from statistics import fmean
from typing import NamedTuple
from unicodedata import east_asian_width

from ground_sim.report.diagram import Arrow, Diagram, Node

NODE_HEIGHT = 34  # pixels, as are the next five
_LABEL_HEIGHT = 8
_RANK_HEIGHT = 48
_GAP = 16
_LETTER = 7.3  # of a node's name, in the page's monospaced font
_SMALL_LETTER = 6.4
_MOST_LETTERS = 40
_SWEEPS = 8


class Box(NamedTuple):
    """`x` and `y` are its centre."""

    node: Node
    x: float
    y: float
    width: float


class Curve(NamedTuple):
    """`path` is in SVG's notation. The rest places its label."""

    arrow: Arrow
    path: str
    x: float
    y: float
    width: float


class Layout(NamedTuple):
    width: float
    height: float
    boxes: list[Box]
    curves: list[Curve]


@dataclass(eq=False)
class _Cell:
    """A node or a bend."""

    rank: int
    width: float = 0
    x: float = 0
    above: list["_Cell"] = field(default_factory=list)
    below: list["_Cell"] = field(default_factory=list)

    @property
    def y(self) -> float:
        return _GAP + NODE_HEIGHT / 2 + self.rank * _RANK_HEIGHT


def shortened(text: str) -> str:
    """Text as a drawing shows it."""
    return text if len(text) <= _MOST_LETTERS else text[: _MOST_LETTERS - 1] + "…"


def lay_out(diagram: Diagram) -> Layout:
    ends = [(min(arrow.source, arrow.target), max(arrow.source, arrow.target)) for arrow in diagram.arrows]
    cells = [
        _Cell(rank, 20 + max(_letters(node.name) * _LETTER, _letters(node.detail) * _SMALL_LETTER))
        for node, rank in zip(diagram.nodes, _ranks(len(diagram.nodes), ends), strict=True)
    ]
    chains = [
        _chain(cells[upper], cells[lower], _letters(arrow.label) * _SMALL_LETTER)
        for arrow, (upper, lower) in zip(diagram.arrows, ends, strict=True)
    ]
    everything = cells + [bend for chain in chains for bend in chain[1:-1]]
    rows: list[list[_Cell]] = [[] for _ in range(1 + max(cell.rank for cell in cells))]
    for cell in everything:
        rows[cell.rank].append(cell)
    rows = _untangled(rows)
    for row in [*rows, *reversed(rows)] * 2 * _SWEEPS:
        _straighten(row)
    left = min(cell.x - cell.width / 2 for cell in everything) - _GAP
    for cell in everything:
        cell.x -= left
    return Layout(
        max(cell.x + cell.width / 2 for cell in everything) + _GAP,
        rows[-1][0].y + NODE_HEIGHT / 2 + _GAP,
        [Box(node, cell.x, cell.y, cell.width) for node, cell in zip(diagram.nodes, cells, strict=True)],
        [_curve(arrow, chain) for arrow, chain in zip(diagram.arrows, chains, strict=True)],
    )


def _letters(text: str) -> int:
    return sum(2 if east_asian_width(letter) in "WF" else 1 for letter in shortened(text))


def _ranks(count: int, ends: list[tuple[int, int]]) -> list[int]:
    """By the longest path; then a node sinks to its successors unless more arrows hold it up than down."""
    ranks = [0] * count
    for upper, lower in sorted(ends):
        ranks[lower] = max(ranks[lower], ranks[upper] + 2)
    for node in reversed(range(count)):
        below = [ranks[lower] for upper, lower in ends if upper == node]
        if below and len(below) >= sum(lower == node for _, lower in ends):
            ranks[node] = min(below) - 2
    return ranks


def _chain(upper: _Cell, lower: _Cell, label_width: float) -> list[_Cell]:
    chain = [upper, *(_Cell(rank) for rank in range(upper.rank + 1, lower.rank)), lower]
    _labelled(chain).width = label_width
    for first, second in pairwise(chain):
        first.below.append(second)
        second.above.append(first)
    return chain


def _labelled(chain: list[_Cell]) -> _Cell:
    return chain[(len(chain) // 2 - 1) | 1]


def _untangled(rows: list[list[_Cell]]) -> list[list[_Cell]]:
    """Sort each rank by where its neighbours are, down and up in turn, and keep the order that crosses least."""
    tried = []
    places = {cell: place / len(row) for row in rows for place, cell in enumerate(row)}
    for downward in (True, False) * (_SWEEPS // 2):
        for row in rows if downward else reversed(rows):
            for cell in row:
                places[cell] = fmean(places[each] for each in (cell.above if downward else cell.below) or [cell])
            row.sort(key=places.__getitem__)
            places.update((cell, place / len(row)) for place, cell in enumerate(row))
        crossings = sum(
            places[first] > places[second]
            for row in rows
            for left, right in combinations(row, 2)
            for first in left.below
            for second in right.below
        )
        tried.append((crossings, [list(row) for row in rows]))
    return min(tried, key=lambda each: each[0])[1]


def _straighten(row: list[_Cell]) -> None:
    """Move each cell as near to its neighbours as the others allow, by pooling those that would collide."""
    offsets = [0.0]
    for left, right in pairwise(row):
        offsets.append(offsets[-1] + (left.width + right.width) / 2 + _GAP)
    pools: list[tuple[float, int]] = []  # where each run of touching cells wants the row to begin, and its length
    for cell, offset in zip(row, offsets, strict=True):
        neighbours = cell.above + cell.below or [cell]
        wish, count = sum(each.x for each in neighbours) / len(neighbours) - offset, 1
        while pools and pools[-1][0] > wish:
            other, more = pools.pop()
            wish, count = (wish * count + other * more) / (count + more), count + more
        pools.append((wish, count))
    for cell, offset, wish in zip(row, offsets, (wish for wish, count in pools for _ in range(count)), strict=True):
        cell.x = wish + offset


def _curve(arrow: Arrow, chain: list[_Cell]) -> Curve:
    half = NODE_HEIGHT / 2
    points = [(_port(chain[0], chain[0].below, chain[1]), chain[0].y + half)]
    for bend in chain[1:-1]:  # It runs straight past the labels or the nodes of a rank.
        reach = _LABEL_HEIGHT / 2 if bend.rank % 2 else half
        points += [(bend.x, bend.y - reach), (bend.x, bend.y + reach)]
    points.append((_port(chain[-1], chain[-1].above, chain[-2]), chain[-1].y - half))
    if arrow.source > arrow.target:
        points.reverse()
    tip_x, tip_y = points.pop()
    points.append((tip_x, tip_y + (7 if arrow.source > arrow.target else -7)))  # The arrowhead fills the rest.
    path = "M{:.0f} {:.0f}".format(*points[0])
    for (x, y), (next_x, next_y) in pairwise(points):
        middle = (y + next_y) / 2
        path += f"C{x:.0f} {middle:.0f} {next_x:.0f} {middle:.0f} {next_x:.0f} {next_y:.0f}"
    label = _labelled(chain)
    return Curve(arrow, path, label.x, label.y, label.width)


def _port(node: _Cell, bends: list[_Cell], bend: _Cell) -> float:
    """Arrows are spread along a node's side, in the order in which they leave."""
    place = sum(other.x < bend.x for other in bends)
    return node.x + node.width * ((place + 1) / (len(bends) + 1) - 0.5)
