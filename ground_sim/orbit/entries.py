"""An element set as its file spells it. A catalogue has tens of thousands, so only the chosen ones are converted."""

from collections.abc import Callable
from typing import NamedTuple

Fields = dict[str, str]  # under the keys of an OMM
Fault = tuple[str, str]  # a place and a cause


class Entry(NamedTuple):
    """`name` and `number` are empty where the file does not tell. `faults` are those that were seen at a glance.

    `fields` converts the rest of an entry that has no faults, and may raise `BadInput`.
    """

    place: str
    name: str
    number: str
    fields: Callable[[], Fields]
    faults: tuple[Fault, ...] = ()
