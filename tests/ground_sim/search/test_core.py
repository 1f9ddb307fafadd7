"""The C search keeps the promises of search.h, on random problems that are judged here tick by tick."""

from itertools import combinations, pairwise
from math import ceil, dist
from random import Random

import pytest

from ground_sim.search import core
from ground_sim.search._core import ffi, lib
from ground_sim.search.core import NONE, Event, Hold, Join, Option, Pace, Problem, Search, Turn

CURVE = ((0, 1), (10, 3), (30, 8))
LIMITS = [40, 9]


def random_option(random, number, count):
    begin, end, opens = -random.randint(0, 4), random.randint(2, 8), random.randint(10, 4 * count)
    kind = random.choice([NONE, 0, 1])
    devices = [random.sample(range(3), random.randint(0, 2)), [0], [0, 2]][kind + 1]
    holds = [Hold(device, random.randint(begin, 0), random.randint(1, end)) for device in sorted(devices)]
    events = [Event(0, 0, core.ALWAYS, 0, 2), Event(0, 2, core.ALWAYS, 0, -2)]
    events += [Event(0, begin, core.FIRST, 0, 1), Event(0, end, core.LAST, 0, -1), Event(0, 0, core.LATER, 1, 0)]
    events += [Event(1, 1, core.ALWAYS, random.randint(-3, 3), 0)]
    place, request = (random.randint(-15, 15), random.randint(-15, 15)), random.randrange(count)
    join = Join(kind, 3, 0, 2, random.randint(3, 12), bool(kind), 0, random.choice([9, core.MAX_TIME]), 1, 0, 2, 2)
    after = random.randrange(request) if request and random.random() < 0.3 else NONE
    links = request, number % 2, after, random.choice([NONE, 0])
    worths = random.randrange(2), random.randint(0, 5), random.randint(1, 20), 0, random.randint(0, 99), 1, False
    window = opens, opens + random.choice([0, 5, 40])
    return Option(*window, begin, end, False, *links, *worths, holds, events, [Turn(0, place, place, CURVE)], join)


def random_problem(seed):
    random = Random(seed)
    count = random.choice([4, 20, 150])
    options = [random_option(random, number, count) for number in range(count)]
    events = [Event(0, 0, core.ALWAYS, 0, -1), Event(1, 30, core.READING, 4, 0)]
    options.append(Option(0, 0, 0, 4 * count + 60, True, count, events=events))
    options.append(Option(20, 20, 0, 3, True, count + 1, holds=[Hold(0, 0, 3)]))
    return Problem(options, LIMITS if seed % 3 else [10**6] * 2)


def slew(a, b):
    distance = ceil(dist(a.turns[0].finishes, b.turns[0].begins))
    (near, quick), (far, slow) = next(pair for pair in pairwise(CURVE) if distance <= pair[1][0])
    return quick - (-(slow - quick) * (distance - near) // (far - near))


def judged(problem, picks):
    """The value in each tier and the cost of a plan that keeps every rule."""
    options, times = problem.options, {pick.option: pick.time for pick in picks}
    runs, values, cost = {}, [0] * (max(option.tier for option in options) + 1), 0
    for number, time, joins in sorted(picks, key=lambda pick: pick.time):
        option = options[number]
        runs[number] = [] if joins is None else runs[joins]
        values[option.tier] += option.value
        cost += option.cost
        assert option.open <= time <= option.close
        if joins is not None:
            before, join, apart = options[joins], option.join, time - times[joins]
            assert runs[joins][-1] == joins and before.join.kind == join.kind != NONE and len(runs[joins]) < join.most
            assert 2 + slew(before, option) <= apart <= 2 + join.reach + join.yields * slew(before, option)
            cost += apart - 4
        runs[number].append(number)
    requests = {options[number].request: number for number in times}
    assert len(requests) == len(times) and all(number in times for number, each in enumerate(options) if each.fixed)
    holds = []
    for number, run in runs.items():
        option, first, last = options[number], options[run[0]], options[run[-1]]
        if number == run[0]:
            ends = zip(first.holds, last.holds, strict=True)
            holds += [(a.device, times[number] + a.take, times[run[-1]] + b.release) for a, b in ends]
        if option.after_request != NONE:
            forerunner = requests[option.after_request]
            assert option.after_task in (NONE, options[forerunner].task)
            ended, begun = (forerunner, number) if runs[forerunner] is run else (runs[forerunner][-1], run[0])
            assert times[ended] + options[ended].end <= times[begun] + options[begun].begin
        if first.join.span_last == last.join.span_last:
            assert times[run[-1]] - times[run[0]] <= last.join.span_last
    assert not any(a[0] == b[0] and a[1] < b[2] and b[1] < a[2] for a, b in combinations(holds, 2))
    assert_levels_hold(problem, times, runs)
    return values, cost


def assert_levels_hold(problem, times, runs):
    events = {}
    for number, run in runs.items():
        skipped = (core.LATER if number == run[0] else core.FIRST, None if number == run[-1] else core.LAST)
        for event in problem.options[number].events:
            if event.when not in skipped:
                events.setdefault((event.level, times[number] + event.offset), []).append(event)
    for level, limit in enumerate(problem.limits):
        used = rate = 0
        for tick in range(max(time for _, time in events) + 1):
            now = events.get((level, tick), [])
            used = max(used + rate, 0)
            assert used <= limit
            used = max(used * all(event.when != core.READING for event in now) + sum(event.jump for event in now), 0)
            rate += sum(event.rate for event in now)
            assert used <= limit


@pytest.mark.parametrize("seed", range(18))
def test_every_plan_keeps_the_rules_and_has_the_score_that_is_told(seed):
    problem = random_problem(seed)
    search, plans = Search(problem, seed), []
    for turn in range(6):
        search.run(Pace(40_000, 2000, 100, 200, 300))
        values, cost = search.score()
        assert judged(problem, search.best()) == (values, cost)
        search.return_to_best()
        plans.append(search.best())
        assert judged(problem, plans[-1]) == search.score()
        assert (search.score()[0], -search.score()[1]) >= (values, -cost)
        search.start_over(sorted(plans[turn][::2] + plans[0][1::2], key=lambda pick: pick.time))
    assert len(problem.options) < 10 or len(plans[0]) > 4


SOUND = Option(5, 9, -1, 2, holds=[Hold(0, 0, 1)], events=[Event(0, 0, 0, 1, 0)], turns=[Turn(0, (0,), (0,), CURVE)])


@pytest.mark.parametrize(
    "fault",
    [
        {"close": 4},
        {"begin": 1},
        {"fixed": True},
        {"request": -1},
        {"after_request": -2},
        {"tier": -1},
        {"value": -1},
        {"value": core.MAX_SUM + 1},
        {"cost": -(2**63)},
        {"worth": core.MAX_WORTH + 1},
        {"holds": [Hold(0, 0, 3)]},
        {"holds": [Hold(-1, 0, 1)]},
        {"holds": [Hold(0, 0, 1)] * 2},
        {"holds": [Hold(device, 0, 1) for device in range(core.MAX_HOLDS + 1)]},
        {"holds": [], "join": Join(0)},
        {"holds": [Hold(1, 0, 1)], "join": Join(7)},
        {"events": [Event(1, 0, 0, 0, 0)]},
        {"events": [Event(0, 0, 7, 0, 0)]},
        {"events": [Event(0, 0, core.OUTSET, 0, 0)] * 2},
        {"events": [Event(0, 0, 0, core.MAX_LEVEL, 1)]},
        {"turns": [Turn(0, (0,) * 9, (0,) * 9, CURVE)]},
        {"turns": [Turn(0, (0,), (0,), ((0, 2), (5, 1)))]},
        {"join": Join(0, idle=core.MAX_SUM)},
    ],
)
def test_a_problem_that_breaks_a_rule_is_refused(fault):
    other = SOUND._replace(request=1, join=Join(7))
    Search(Problem([other, SOUND], [1]), 0)
    with pytest.raises(ValueError):
        Search(Problem([other, SOUND._replace(**fault)], [1]), 0)


def test_fixed_options_may_not_overlap():
    fixed = SOUND._replace(close=5, fixed=True)
    with pytest.raises(ValueError):
        Search(Problem([fixed, fixed._replace(request=1)], [9]), 0)


def test_calls_without_room_or_without_a_problem_are_refused():
    search = Search(Problem([SOUND], [1]), 0)
    memory, words = ffi.new("int64_t[8]"), ffi.new("int64_t[8]")
    assert lib.search_load(memory, 8, search._problem, 0) == lib.SEARCH_NO_ROOM
    assert lib.search_load(memory, 8, ffi.NULL, 0) == lib.SEARCH_INVALID
    assert lib.search_return(memory) == lib.search_score(memory, words) == lib.SEARCH_INVALID
    assert lib.search_start_over(search._memory, ffi.new("search_wish[]", [(1, 0, 0)]), 1) == lib.SEARCH_INVALID
    with pytest.raises(ValueError):
        search.run(Pace(1, heat=-1))
