"""Whatever `plan` writes passes the checker, though the table shows neither its markers nor its runs."""

import random
from collections import Counter
from itertools import pairwise

from ground_sim.checking.checker import check
from ground_sim.checking.verdict import Admission
from ground_sim.clock import SECOND
from ground_sim.compiling.loading import LoadedMission
from ground_sim.exports.judging import Judge, Origin
from ground_sim.planning.plans import plan
from tests.ground_sim.checking.days import condition, task
from tests.ground_sim.running import saved

NAMES = ("on", "ready", "start", "stop", "rest", "off")
START = 1_900_000_000


def random_model(rng, name):
    def edge(source, target, *minima):
        low = rng.choice([0, 1, 2, 3, *minima])
        high = "" if isinstance(low, str) or rng.random() < 0.3 else f", max = {low + rng.choice([0, 2, 20])}"
        return f'{{ from = "{source}", to = "{target}", min = {low}{high} }}'

    slews = {"start": ['"point_in"'], "rest": ['"point_out"']}
    edges = [edge(u, v, *slews.get(v, ())) for u, v in pairwise(NAMES)]
    edges += ['{ from = "on", to = "off", max = 50 }'] * rng.randrange(2)
    keys = {step: ["opcode = 1"] * (rng.random() > share) for share in [rng.choice([0, 0.3, 0.6, 1])] for step in NAMES}
    for device in rng.sample(["x", "y"], rng.randrange(3)):
        first, last = rng.choice([("on", "off"), ("start", "stop"), ("ready", "rest"), ("on", "ready")])
        if not any("device" in key for key in keys[first] + keys[last]):
            keys[first].append(f'device = "{device}", watts = {rng.randrange(5)}')
            keys[last].append(f'device = "{device}", watts = 0')
    if rng.random() < 0.6:
        first, last = rng.choice([("on", "off"), ("start", "stop")])
        keys[first].append(f'fills = {{ memory = "{rng.randint(-3, 3)}/s" }}')
        keys[last].append("fills = { memory = 0 }")
    if rng.random() < 0.4:
        keys[rng.choice(NAMES)].append(f'adds = {{ memory = "{rng.choice("- ").strip()}size" }}')
    if keys["on"][:1] == ["opcode = 1"] and rng.random() < 0.3:
        keys["on"].append('args = ["size"]')
    lines = [f"[models.{name}]", 'parameters = { roll = "i8", size = "u8" }', f"edges = [{', '.join(edges)}]"]
    if rng.random() < 0.7:
        link = edge("stop", "start", '"point_in"')
        lines.append(f'repeat = {{ instructions = ["start", "stop"], edges = [{link}], most = {rng.randint(2, 4)} }}')
    return "\n".join([*lines, *(f"instructions.{step} = {{ {', '.join(keys[step])} }}" for step in NAMES), ""])


def random_day(rng, folder):
    text = 'tick = "1s"\nstores.memory.capacity = 40\n'
    text += 'slews.point = { axes = ["roll"], rest = [0], curve = [[0, "1s"], [7, "3.5s"], [16, "5s"]] }\n'
    text += f'power = {{ idle = 1, peak = 7, battery = "{rng.choice([150, 400])}J" }}\n' * rng.randrange(2)
    text += random_model(rng, "a") + random_model(rng, "b")
    tasks = []
    for n in range(rng.randint(2, 8)):
        at, links = START + rng.randrange(70), {}
        if rng.random() < 0.15:
            links["one_of"] = "request"
        elif n and rng.random() < 0.15:
            links["after"] = f"t{rng.randrange(n)}"
        values = {"roll": rng.randint(-9, 9), "size": rng.choice([5, 20])}
        pins = {rng.choice(["start", "start", "stop", "on"]): (at, at + rng.choice([0, 10, 60]))}
        tasks.append(task(f"t{n}", rng.choice("aab"), values, pins, priority=rng.randrange(3), **links))
    at = START + rng.randrange(60)
    conditions = [condition("level", "memory", at, value=rng.randrange(41))] * rng.randrange(2)
    conditions += [condition("sun", "", at - 20, at + 20, 4000)] * ("power" in text)
    conditions += [condition("block", "x", at + 5, at + 9)] * ('device = "x"' in text and rng.randrange(2))
    return LoadedMission(saved(folder / "m.toml", text)), tasks, conditions


def require_passed(seed, folder):
    mission, tasks, conditions = random_day(random.Random(seed), folder)
    planned = plan(mission, tasks, conditions=conditions)
    assert not planned.verdict.violations, seed
    verdict = check(mission.source, tasks, planned.rows, tick=SECOND, conditions=conditions, admission=Admission())
    assert not verdict.violations, seed
    assert verdict.models.keys() <= planned.verdict.models.keys(), seed
    told, untold = (Judge(mission.source, planned.rows, Origin(each, conditions)) for each in (tasks, None))
    assert {each.kind for each in untold.verdict.violations} <= {"level"}, (
        seed
    )  # A task with no rows may have freed it.
    assert not told.as_moved([row.time for row in planned.rows]), seed
    times = {rank: row.time for rank, row in enumerate(planned.rows)} | {-1: 0}
    assert all(times[gap.second] - times[gap.first] >= gap.least for gap in told.gaps()), seed
    return Counter(runs=len(planned.verdict.runs), seen=len(verdict.runs), rejections=len(planned.rejections))


def test_what_plan_writes_passes_check_and_export(tmp_path):
    seen = sum((require_passed(seed, tmp_path) for seed in range(100)), Counter())
    assert seen["runs"] > seen["seen"] > 10 and seen["rejections"] > 30
