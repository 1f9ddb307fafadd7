"""The simplified day, and the C search that solves it. native/search/search.h says what each field means."""

from array import array
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any, NamedTuple

from ground_sim.search._core import ffi, lib

NONE = -1

MAX_COUNT: int = lib.SEARCH_MAX_COUNT
MAX_HOLDS: int = lib.SEARCH_MAX_HOLDS
MAX_WORTH: int = lib.SEARCH_MAX_WORTH
MAX_SHORT: int = lib.SEARCH_MAX_SHORT
MAX_TIME: int = lib.SEARCH_MAX_TIME
MAX_SUM: int = lib.SEARCH_MAX_SUM
MAX_LEVEL: int = lib.SEARCH_MAX_LEVEL
MAX_HORIZON = MAX_TIME // 4

ALWAYS: int = lib.SEARCH_ALWAYS
FIRST: int = lib.SEARCH_FIRST
LAST: int = lib.SEARCH_LAST
LATER: int = lib.SEARCH_LATER
SLEWED: int = lib.SEARCH_SLEWED
READING: int = lib.SEARCH_READING
OUTSET: int = lib.SEARCH_OUTSET


class Hold(NamedTuple):
    device: int
    take: int
    release: int


class Event(NamedTuple):
    level: int
    offset: int
    when: int
    jump: int
    rate: int


class Turn(NamedTuple):
    lead: int
    begins: tuple[int, ...]
    finishes: tuple[int, ...]
    curve: tuple[tuple[int, int], ...]


class Join(NamedTuple):
    """Options of one `kind` may join. Any numbers will do for the kinds."""

    kind: int = NONE
    most: int = 1
    head: int = 0
    tail: int = 0
    reach: int = MAX_TIME
    yields: bool = False
    span_first: int = 0
    span_last: int = MAX_TIME
    idle: int = 0
    turning: int = 0
    opening: int = 0
    closing: int = 0


class Option(NamedTuple):
    open: int
    close: int
    begin: int
    end: int
    fixed: bool = False
    request: int = 0
    task: int = NONE
    after_request: int = NONE
    after_task: int = NONE
    tier: int = 0
    value: int = 0
    cost: int = 0
    urgency: int = 0
    worth: int = 0
    burden: int = 0
    relief: bool = False
    holds: Sequence[Hold] = ()
    events: Sequence[Event] = ()
    turns: Sequence[Turn] = ()
    join: Join = Join()


class Problem(NamedTuple):
    """Its times may lie anywhere on the clock, within `MAX_HORIZON` of each other, and its options in any order."""

    options: list[Option]
    limits: list[int]


class Pace(NamedTuple):
    work: int
    heat: int = 0
    last_heat: int = 0
    time_weight: int = 0
    cost_weight: int = 0


class Pick(NamedTuple):
    """A chosen option, by its place in the problem. `joins` is the option before it in its run."""

    option: int
    time: int
    joins: int | None


class Search:
    """One search. Its calls let other threads run, but only one thread at a time may call it."""

    def __init__(self, problem: Problem, seed: int) -> None:
        options = problem.options
        self._order = sorted(range(len(options)), key=lambda number: options[number].open)
        self._places = {number: place for place, number in enumerate(self._order)}
        self._zero = min(option.open + option.begin for option in options)
        self._tiers = max(option.tier for option in options) + 1
        horizon = max(option.close + option.end for option in options) - self._zero + 1
        self._arrays = self._pack([options[number] for number in self._order]) | {"limit": array("q", problem.limits)}
        self._problem = ffi.new("search_problem *")
        for name, kind in (("option", "search_option"), ("hold", "search_hold"), ("event", "search_event")):
            self._point(name, kind, name + "s")
        self._point("turn", "search_turn", "turns")
        self._point("number", "int64_t", "numbers")
        self._point("limit", "int64_t", "levels")
        self._problem.devices = max((hold.device for option in options for hold in option.holds), default=0) + 1
        self._problem.requests = max(max(option.request, option.after_request) for option in options) + 1
        self._problem.tiers = self._tiers
        self._problem.horizon = horizon
        words = lib.search_memory_words(self._problem)
        self._memory = ffi.new("int64_t[]", max(words, 1))
        _require(lib.search_load(self._memory, words, self._problem, seed % 2**63))

    def run(self, pace: Pace) -> None:
        _require(lib.search_run(self._memory, ffi.new("search_pace *", tuple(pace))))

    def start_over(self, picks: Sequence[Pick]) -> None:
        """Begin a new plan with as many of the picks as fit, each near its time."""
        wishes = array("q", (0, 0, 0))  # Even an empty array has an address.
        for option, time, joins in picks:
            wishes.extend((self._places[option], time - self._zero, joins is not None))
        _require(lib.search_start_over(self._memory, ffi.from_buffer("search_wish[]", wishes) + 1, len(picks)))

    def return_to_best(self) -> None:
        _require(lib.search_return(self._memory))

    def score(self) -> tuple[list[int], int]:
        """The best plan's value in each tier, and its cost."""
        score = ffi.new("int64_t[]", self._tiers + 1)
        _require(lib.search_score(self._memory, score))
        return list(score[0 : self._tiers]), score[self._tiers]

    def best(self) -> list[Pick]:
        picks = array("q", bytes(16 * len(self._order)))
        _require(lib.search_best(self._memory, ffi.from_buffer("search_pick[]", picks)))
        return [
            Pick(number, time + self._zero, None if joins == NONE else self._order[joins])
            for number, time, joins in zip(self._order, picks[::2], picks[1::2], strict=True)
            if time != NONE
        ]

    def _pack(self, options: list[Option]) -> dict[str, "array[int]"]:
        rows, holds, events, turns, numbers = (array("q") for _ in range(5))
        places: dict[tuple[Any, ...], int] = {}
        kinds = {NONE: NONE}

        def place(key: tuple[Any, ...], flat: Iterable[int]) -> int:
            if key not in places:
                places[key] = len(numbers)
                numbers.extend(flat)
            return places[key]

        for number, option in enumerate(options):
            rows.extend((option.open - self._zero, option.close - self._zero))
            rows.extend(option[2:16])
            rows.extend((len(holds) // 3, len(option.holds), len(events) // 5, len(option.events)))
            rows.extend((len(turns) // 6, len(option.turns), kinds.setdefault(option.join.kind, number)))
            rows.extend(option.join[1:])
            holds.extend(chain.from_iterable(option.holds))
            events.extend(chain.from_iterable(option.events))
            for lead, begins, finishes, curve in option.turns:
                turns.extend((lead, len(begins), place(begins, begins), place(finishes, finishes)))
                turns.extend((place(curve, chain.from_iterable(curve)), len(curve)))
        return {"option": rows, "hold": holds, "event": events, "turn": turns, "number": numbers}

    def _point(self, field: str, kind: str, count: str) -> None:
        words = self._arrays[field]
        setattr(self._problem, count, len(words) * words.itemsize // ffi.sizeof(kind))
        words.append(0)  # Even an empty array has an address.
        setattr(self._problem, field, ffi.cast(kind + " *", words.buffer_info()[0]))


def _require(status: int) -> None:
    if status != lib.SEARCH_OK:
        raise ValueError(f"the search refuses its problem, with status {status}")
