"""The planner against a search through every assignment of ticks."""

from itertools import combinations, pairwise
from random import Random

from hypothesis import given, settings
from hypothesis import strategies as st

from flight import Edge, Instruction, Mission, Model, Refusal, reasons
from flight.limits import LIMIT
from flight.planning import Planner, Task
from tests import oracle
from tests.flight.builders import switched


def random_model(rng, name, fallback):
    """One or two devices around `go`. Every gap has a max, so every hold has an earliest gap."""
    devices = rng.sample("xyz", rng.randint(1, 2))
    instructions = [Instruction("go", 9, prefer=rng.choice([None, "late"]))]
    edges = []
    for device in devices:
        instructions += switched(device)
        instructions[-2].milliwatts = rng.randint(1, 9)
        steps = [device + "_on", device + "_off"]
        steps.insert(rng.choice([0, 1, 1, 2]), "go")
        for source, target in pairwise(steps):
            low = rng.randint(0, 3)
            edges.append(Edge(source, target, low, low + rng.choice([0, 1, 3])))
    if rng.random() < 0.3:
        edges.append(Edge(devices[0] + "_on", devices[-1] + "_off", None, rng.randint(1, 6)))
    rng.shuffle(instructions)
    return Model(name, instructions, edges, fallback=fallback, objective=rng.choice(["rule", "energy"]))


def random_task(rng, number, mission):
    model = rng.choice(mission.models)
    start = rng.randint(0, 20)
    pins = {"go": (start, start + rng.choice([0, 2, 12]))}
    if rng.random() < 0.3:
        start += rng.randint(-4, 4)
        pins.setdefault(rng.choice(model.instructions).name, (start, start + rng.choice([0, 6])))
    return Task(f"t{rng.randrange(10)}{number}", model.name, pins)


def every_schedule(model, task, now):
    """Each assignment of ticks that keeps the edges and pins. No instruction is over 12 ticks from `go`."""
    low, high = task.pins["go"]
    partial = [{"go": time} for time in range(low, high + 1)]
    for name in [step.name for step in model.instructions if step.name != "go"]:
        tried = ({**times, name: times["go"] + gap} for times in partial for gap in range(-12, 13))
        partial = [times for times in tried if all(edge_holds(edge, times) for edge in model.edges)]
    for times in partial:
        pins = [low <= times[name] <= high for name, (low, high) in task.pins.items() if name in times]
        if all(pins) and (now is None or min(times.values()) >= now):
            yield [times[step.name] for step in model.instructions]


def edge_holds(edge, times):
    if edge.source not in times or edge.target not in times:
        return True
    gap = times[edge.target] - times[edge.source]
    return (edge.min is None or gap >= edge.min) and gap <= edge.max


def hold(model, times, device):
    return times[model.devices[device][0]], times[model.devices[device][-1]]


def gaps_of(model, times, grants):
    """For each device, how many granted holds come before; None if one overlaps."""
    gaps = []
    for device in model.devices:
        first, last = hold(model, times, device)
        others = [grant.hold(device) for grant in grants if device in grant.model.devices]
        if any(first < end and start < last for start, end in others):
            return None
        gaps.append(sum(start < last for start, _ in others))
    return gaps


def can_be_ordered(sequences):
    """Whether model order within ticks, and release before take, leave some order of the commands."""
    before = []
    for id, _, times in sequences:
        before += [((id, u), (id, v)) for u, v in combinations(range(len(times)), 2) if times[u] == times[v]]
    for device in "xyz":
        users = sorted((hold(m, t, device), id, m.devices[device]) for id, m, t in sequences if device in m.devices)
        before += [((a[1], a[2][-1]), (b[1], b[2][0])) for a, b in pairwise(users) if a[0][1] == b[0][0]]
    while before:
        awaited = {second for _, second in before}
        left = [pair for pair in before if pair[0] in awaited]
        if len(left) == len(before):
            return False
        before = left
    return True


def preference(model, times):
    """Sorts schedules as the objective does: energy, length, each pick in reverse, then the clock."""
    steps = model.power_steps()
    rows = [
        (step.prefer == "late" if step.prefer else rise > 0, rise)
        for step, rise in zip(model.instructions, steps, strict=True)
    ]
    shape = [time - min(times) for time in times]
    picks = [-time if late else time for (late, _), time in zip(rows, shape, strict=True)]
    return oracle.energy(rows, shape) * (model.objective == "energy"), max(shape), picks[::-1], min(times)


@settings(max_examples=120)
@given(st.integers(0, 2**32).map(Random))
def test_grants_and_rejections_are_those_of_brute_force(rng):
    mission = Mission([random_model(rng, "a", rng.choice([None, "b"])), random_model(rng, "b", None)])
    planners = [Planner(mission, engine=engine) for engine in ("native", "python")]
    now = rng.choice([None, 4])
    for number in range(7):
        task = random_task(rng, number, mission)
        granted = list(planners[0].grants.values())
        others = [(grant.task.id, grant.model, grant.times) for grant in granted]
        for model in mission.chain(task.model):
            fitting = [(gaps_of(model, times, granted), times) for times in every_schedule(model, task, now)]
            fitting = [(gaps, times) for gaps, times in fitting if gaps is not None]
            valid = [times for _, times in fitting if can_be_ordered([*others, (task.id, model, times)])]
            if valid:
                break
        for planner in planners:
            try:
                grant = planner.admit(task, now)
            except Refusal as refusal:
                assert not valid
                assert_explains(refusal, planner)
                continue
            assert grant.model is model
            assert grant.times in valid
            best = min(fitting, key=lambda fit: (fit[0], preference(model, fit[1])))[1]
            assert grant.times == best or best not in valid
    assert planners[0].table() == planners[1].table()
    assert_table_is_in_order(planners[0])


def assert_explains(refusal, planner):
    assert refusal.reason in (reasons.CONFLICT, reasons.DEVICE_HELD, reasons.IN_THE_PAST)
    for conflict in refusal.conflicts:
        arcs = [
            (b.source, b.target, b.value) if b.kind == "min" else (b.target, b.source, -b.value)
            for b in conflict.bounds
        ]
        assert [arc[1] for arc in arcs] == [arc[0] for arc in arcs[1:] + arcs[:1]]
        assert sum(arc[2] for arc in arcs) == conflict.shortfall > 0
        assert all(bound.holder in planner.grants for bound in conflict.bounds if bound.cause == "hold")


def assert_table_is_in_order(planner):
    table = planner.table()
    assert [command.time for command in table] == sorted(command.time for command in table)
    for id, grant in planner.grants.items():
        own = [(command.time, grant.model.index(command.name)) for command in table if command.task == id]
        assert own == sorted(zip(grant.times, range(len(grant.times)), strict=True))
    for device in "xyz":
        switches = [command for command in table if command.name.startswith(device)]
        for on, off in zip(switches[::2], switches[1::2], strict=True):
            assert (on.name, off.name, on.task) == (device + "_on", device + "_off", off.task)


@settings(max_examples=300)
@given(st.integers(0, 2**32).map(Random))
def test_tasks_that_are_about_the_limit_away_change_nothing(rng):
    """Some edges lose their max here, so zones are open and reach those tasks' holds."""
    model = random_model(rng, "a", None)
    edges = [Edge(e.source, e.target, e.min, None if e.orders() and rng.random() < 0.5 else e.max) for e in model.edges]
    mission = Mission([Model("a", model.instructions, edges)])
    tasks = [random_task(rng, number, mission) for number in range(6)]
    alone, among = Planner(mission), Planner(mission)
    for side in (-1, 1):
        time = side * (rng.choice([1, 1, 3]) * LIMIT + rng.randint(-30, 30))
        outcome(among, Task(f"far{side}", "a", {"go": (time, time)}))
    for task in tasks:
        assert outcome(alone, task) == outcome(among, task) != reasons.OUT_OF_RANGE


def outcome(planner, task):
    try:
        return planner.admit(task).times
    except Refusal as refusal:
        return refusal.reason == reasons.OUT_OF_RANGE and refusal.reason
