"""Tells the search which options promise most. Nothing here bears on whether a plan is valid, or on its score."""

from collections import defaultdict

from ground_sim.search.core import ALWAYS, FIRST, LAST, MAX_TIME, MAX_WORTH, NONE, Option

_DEEPEST = 8  # links, over which a follower's value still draws its forerunners in

Promise = tuple[int, int]  # minus a tier, and a value in that tier: the greater is better


def steered(options: list[Option], limits: list[int], lasting: list[bool]) -> list[Option]:
    """The options with their urgency, worth, burden and relief. A level is `lasting` if what is used stays used."""
    nothing = -max(option.tier for option in options) - 1, 0
    promises = _promises(options, nothing)
    best: defaultdict[int, int] = defaultdict(lambda: 1)
    for tier, value in promises:
        best[tier] = max(best[tier], value)
    uses = [_uses(option, lasting) for option in options]
    ticks = max(option.close for option in options) - min(option.open for option in options)
    supplies = [limit - sum(min(use[level], 0) for use in uses) for level, limit in enumerate(limits)]
    steered = []
    for option, (tier, value), use in zip(options, promises, uses, strict=True):
        relief = any(amount < 0 for amount in use)
        burden = sum(max(amount, 0) * ticks // max(supply, 1) for amount, supply in zip(use, supplies, strict=True))
        # What only frees a store goes in first, so that others can use the room. It comes out again if none does.
        urgency, worth = (0, MAX_WORTH) if relief and not value else (-tier, -(-value * MAX_WORTH // best[tier]))
        steered.append(option._replace(urgency=urgency, worth=worth, burden=min(burden, MAX_TIME), relief=relief))
    return steered


def _promises(options: list[Option], nothing: Promise) -> list[Promise]:
    """For each option, its own value and the most that each request which may follow it could add."""
    own = [(-option.tier, option.value) if option.value else nothing for option in options]
    promises = own
    for _ in range(_DEEPEST if any(option.after_request != NONE for option in options) else 0):
        followers: defaultdict[tuple[int, int], dict[int, Promise]] = defaultdict(dict)
        for option, promise in zip(options, promises, strict=True):
            if option.after_request != NONE:
                requests = followers[option.after_request, option.after_task]
                requests[option.request] = max(requests.get(option.request, nothing), promise)
        added = {key: _sum(list(requests.values())) for key, requests in followers.items()}
        further = [
            _sum([promise, *(added.get((option.request, task), nothing) for task in {NONE, option.task})])
            for option, promise in zip(options, own, strict=True)
        ]
        if further == promises:
            break
        promises = further
    return promises


def _sum(promises: list[Promise]) -> Promise:
    tier = max(promises)[0]
    return tier, sum(value for each, value in promises if each == tier)


def _uses(option: Option, lasting: list[bool]) -> list[int]:
    """What an option leaves used of each level when it is alone."""
    used = [0] * len(lasting)
    for level, offset, when, jump, rate in option.events:
        if lasting[level] and when in (ALWAYS, FIRST, LAST):
            used[level] += jump + rate * (option.end - offset)
    return used
