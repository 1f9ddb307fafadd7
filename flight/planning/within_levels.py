"""Puts a draft off, and shortens its long edges, until no level passes its limit."""

from flight import reasons
from flight.planning.attempt import Attempt
from flight.planning.draft import Draft
from flight.planning.gaps import Gaps
from flight.planning.grant import Grant
from flight.planning.grant_table import GrantTable
from flight.planning.levels import Levels
from flight.planning.windows import Windows
from flight.refusal import Refusal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from flight.planning.course import Change
    from flight.planning.gaps import Job

_PATIENCE = 2  # rounds before a search asks what earlier ones have found


def fit_within_levels(gaps: Gaps, table: GrantTable, levels: Levels, draft: Draft, windows: Windows) -> "Job[Grant]":
    """At full length if any start allows that. Otherwise each long edge, in turn, gets the most that fits."""
    first = draft.blank.at((yield from gaps.fit(windows)))
    try:
        return (yield from _put_off(gaps, table, levels, draft, windows, first))
    except Refusal:
        if not first.lengths():
            raise
    lengths = draft.lengths = [0] * len(first.lengths())
    try:
        grant = yield from _earliest(gaps, table, levels, draft, windows)
        for number, fails in enumerate([length + 1 for length in first.lengths()]):
            fits = grant.lengths()[number]
            while fails - fits > 1:
                lengths[number] = (fits + fails) // 2
                try:
                    grant = yield from _earliest(gaps, table, levels, draft, windows)
                    fits = lengths[number]
                except Refusal:
                    fails = lengths[number]
            lengths[number] = fits
        return grant
    finally:
        draft.lengths = None


def _earliest(gaps: Gaps, table: GrantTable, levels: Levels, draft: Draft, windows: Windows) -> "Job[Grant]":
    yield
    first = draft.blank.at((yield from gaps.fit(windows)))
    return (yield from _put_off(gaps, table, levels, draft, windows, first))


def _put_off(
    gaps: Gaps, table: GrantTable, levels: Levels, draft: Draft, windows: Windows, grant: Grant
) -> "Job[Grant]":
    """The grant keeps its shape as it moves. Where it runs into a hold, it is solved again from there."""
    yield
    replaced = [draft.replaces] if draft.replaces else []
    rest = levels.without(levels.courses, draft.replaces) if draft.replaces else levels.courses
    first = None
    shape: tuple[object, ...] = ()
    since, rounds, tight = 0, 0, set()  # This shape fits nowhere from `since` on, as far as it has been put off.
    while True:  # Each round passes a point of a level, or a hold.
        changes, courses = levels.try_with(rest, grant)
        found = levels.worsening(courses, replaced + [grant])
        if found is None:
            return grant
        number, moment = found
        first = first or (number, courses[number], moment)
        room = min([limit[0] - grant.times[index] for index, limit in windows.latest.items()])
        if not room:
            break
        yield
        old = levels.courses[number]
        delay = levels.each[number].delay(old, rest[number], changes[number], courses[number], moment, room)
        start, known = min(grant.times), shape
        shape = _shape(grant, changes)
        since, rounds = since if shape == known else start, rounds + 1
        tight.add(number)
        if rounds > _PATIENCE and not replaced:  # Others like it may have come this way, and more may follow.
            delay = levels.dead_starts(tight).pass_over(shape, since, start + delay) - start
        if delay > room:
            break
        grant = grant.at([time + delay for time in grant.times])
        yield
        if any(table.in_the_way(grant)) or table.blocked(grant):
            try:
                grant = grant.at((yield from gaps.fit(windows.copy(min(grant.times)))))
            except Refusal:
                break
            yield
    breach = levels.breach(*first)
    attempt = Attempt(grant.model.name, reasons.LEVEL_LIMIT, breach=breach)
    raise attempt.refusal("has no schedule: %s would pass its limit at tick %d" % (breach.level, breach.time))


def _shape(grant: Grant, changes: "list[list[Change]]") -> "tuple[object, ...]":
    """All that decides whether a grant fits, but for when it starts."""
    start = min(grant.times)
    uses = [(number, time - start, rate, jump) for number, own in enumerate(changes) for time, rate, jump in own]
    return (grant.model, tuple([time - start for time in grant.times]), tuple(uses))
