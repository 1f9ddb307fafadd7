"""Displacement, held to a search of every set of victims."""

from contextlib import suppress
from itertools import combinations
from random import Random

from flight import Edge, Mission, Model, Refusal
from flight.planning import Planner, Task
from flight.planning.displacement import find_room
from tests.flight.builders import pulse, switched

EDGES = [Edge("x_on", "x_off", 3, 5), Edge("y_on", "y_off", 3, 5), Edge("x_on", "y_on", 1, 4)]
BOTH = Model("both", switched("x") + switched("y"), EDGES, fallback="long")
MISSION = Mission([pulse("short", "x", 2, 2), pulse("long", "x", 7, 9), pulse("other", "y", 4, 4), BOTH])


def random_task(random, id, priority):
    model, time = random.choice(MISSION.models), random.randrange(16)
    return Task(id, model.name, {model.instructions[0].name: (time, time + random.randrange(12))}, priority=priority)


def cost(grants):
    return sorted((grant.task.priority for grant in grants), reverse=True)


def fits(planner, task, gone):
    trial = Planner(MISSION)
    for grant in planner.grants.values():
        if grant not in gone:
            trial._add(grant)
    with suppress(Refusal):
        return trial.admit(task, 0)


def test_the_victims_are_the_lowest_and_fewest_that_make_room():
    sizes = set()
    for seed in range(250):
        random, planner = Random(seed), Planner(MISSION)
        for number in range(16):
            with suppress(Refusal):
                planner.admit(random_task(random, f"t{number}", random.choice([0, 0, 0, 1, 2])), 0)
        task, table = random_task(random, "new", 2), planner.table()
        movable = [grant for grant in planner.grants.values() if random.random() < 0.9]
        lower = [grant for grant in movable if grant.task.priority < 2]
        sets = sorted((gone for size in range(len(lower) + 1) for gone in combinations(lower, size)), key=cost)
        best = next(gone for gone in sets if fits(planner, task, gone)) if fits(planner, task, lower) else None
        try:
            grant, victims = find_room(planner, task, 0, movable)
            assert cost(victims) == cost(best), seed
            assert grant.times == fits(planner, task, victims).times
            sizes.add(len(victims))
        except Refusal:
            assert best is None, seed
            sizes.add(None)
        assert planner.table() == table
    assert sizes >= {None, 0, 1, 2}
