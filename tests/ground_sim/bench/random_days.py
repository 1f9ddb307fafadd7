"""Random missions, with crowded tasks and their conditions."""

import itertools
import tempfile
from contextlib import redirect_stderr, suppress
from io import StringIO
from pathlib import Path

from ground_sim.clock import MILLISECOND, SECOND
from ground_sim.compiling.loading import LoadedMission
from ground_sim.errors import BadInput
from ground_sim.planning.plans import plan
from ground_sim.records import SourceCondition, SourceTask

START = 1_893_456_000 * SECOND
HALF = 500 * MILLISECOND  # Every time is a multiple of it, so that each tick fits.
FEATURES = ("levels", "links", "runs")
_SLEW = '[slews.point]\naxes = ["x"]\nrest = [0]\ncurve = [[0, "500ms"], [10, "3s"]]\n'


def random_model(name, fallback, features, random):
    """Edges around a hidden schedule, with markers, standby, rigid edges, undoes and a parameter."""
    count = random.randint(2, 8)
    times = sorted(random.randrange(16) * 500 for _ in range(count))
    keys = [[f"opcode = {place}"] if random.random() < 0.85 else [] for place in range(count)]
    commands = [place for place in range(count) if keys[place]]
    pairs = {(random.randrange(place), place) for place in range(1, count)}
    pairs |= _add_devices(keys, random)
    repeated = []
    if "runs" in features and count > 3 and random.random() < 0.8:
        repeated = sorted(random.sample(range(1, count - 1), 2))
        repeated = list(range(repeated[0], repeated[1] + 1))
        pairs |= set(itertools.pairwise(range(count)))
    if "levels" in features:
        pairs |= _add_store(keys, random)
    _add_undoes(keys, commands, pairs, random)
    edges = []
    for source, target in sorted(pairs):
        bounds = _random_bounds(times[target] - times[source], target == count - 1, random)
        if repeated and source < repeated[0] <= repeated[-1] < target:
            bounds = f'min = "{times[target] - times[source]}ms"'
        elif repeated[:2] == [source, target] and random.random() < 0.3:
            bounds = 'min = "point_in"'
        edges.append(f'{{ from = "i{source}", to = "i{target}", {bounds} }}')
    lines = [f"[models.{name}]", f'objective = "{random.choice(["rule", "rule", "energy"])}"']
    lines += [f"edges = [{', '.join(edges)}]", 'parameters = { p = "time", x = "i8" }']
    lines += [f'fallback = "{fallback}"'] * bool(fallback) + ["resume = false"] * (random.random() < 0.15)
    lines += [
        f"[models.{name}.instructions]",
        *(f"i{place} = {{ {', '.join(each)} }}" for place, each in enumerate(keys)),
    ]
    if repeated:
        link = f'from = "i{repeated[-1]}", to = "i{repeated[0]}", min = "500ms", max = "{random.choice([4, 20])}s"'
        names = ", ".join(f'"i{place}"' for place in repeated)
        lines += [f"[models.{name}.repeat]", f"instructions = [{names}]", f"edges = [{{ {link} }}]", "most = 4"]
    return "\n".join([*lines, ""])


def _add_devices(keys, random):
    """Returns the pairs that edges must order. Now and then a device has no switch-off."""
    pairs, free = set(), random.sample(range(len(keys)), len(keys))
    if random.random() < 0.3:  # One device is on from the first instruction to the last.
        free.sort(key=lambda place: 0 < place < len(keys) - 1)
    for device in random.sample(["a", "b", "c"], 3):
        size = random.choice([2, 2, 3, 4])
        if size <= len(free):
            places, free = sorted(free[:size]), free[size:]
            pairs |= set(itertools.pairwise(places))
            draws = [random.choice([5, 20, 20, 0]) for _ in places[1:]] + [0]
            for place, watts in zip(places, draws, strict=True):
                keys[place] += [f'device = "{device}"', f"watts = {watts}"]
    return pairs


def _add_store(keys, random):
    start, stop = sorted(random.sample(range(len(keys)), 2))
    if random.random() < 0.4:
        keys[start].append(f"adds = {{ memory = {random.choice([20, 40, -40])} }}")
        return set()
    keys[start].append(f'fills = {{ memory = "{random.choice([10, 10, -20])}B/s" }}')
    keys[stop].append("fills = { memory = 0 }")
    return {(start, stop)}


def _add_undoes(keys, commands, pairs, random):
    before = {place: set() for place in range(len(keys))}
    for source, target in sorted(pairs, key=lambda pair: pair[1]):
        before[target] |= {source, *before[source]}
    for place in commands:
        earlier = sorted(before[place].intersection(commands))
        if random.random() < 0.35:
            names = random.sample(earlier, min(random.choice([0, 1, 1, 1, 2]), len(earlier)))
            keys[place].append("undoes = [" + ", ".join(f'"i{each}"' for each in names) + "]")


def _random_bounds(gap, last, random):
    low, high = max(gap - random.choice([0, 500, 3000]), 0), gap + random.choice([0, 500, 3000])
    flexible = f'min = "{low}ms", max = "{high}ms"'
    bounds = random.choice([f'exactly = "{gap}ms"', f'min = "{low}ms"', flexible, flexible])
    if last or random.random() < 0.1:
        bounds = random.choice([bounds, bounds, 'min = "p"', 'exactly = "p"', flexible + ', prefer = "long"'])
    return bounds


def random_mission(features, random):
    """Returns it with its text. One that the reader refuses, as a repeated part may be, is drawn again."""
    for _ in range(100):
        names = "mno"[: random.randint(1, 3)]
        tick, tolerance = random.choice([("1ms", "50ms"), ("1ms", "50ms"), ("10ms", "200ms"), ("500ms", "0s")])
        text = f'tick = "{tick}"\ntolerance = "{tolerance}"\nmargin = "{random.choice([0, 0, 1])}s"\n' + _SLEW
        if "levels" in features:
            text += f'[power]\nidle = 1\nsolar = 8\nbattery = "{random.choice([500, 1500])}J"\nfloor = "100J"\n'
            text += f"peak = {random.choice([31, 45])}\n" * (random.random() < 0.3)
            text += f'[stores.memory]\ncapacity = "{random.choice([100, 400])}B"\n'
        for place, name in enumerate(names):
            text += random_model(name, random.choice([None, *names[place + 1 :]]), features, random)
        with tempfile.TemporaryDirectory() as folder, redirect_stderr(StringIO()), suppress(BadInput):
            Path(folder, "mission.toml").write_text(text)
            return LoadedMission(Path(folder, "mission.toml")), text
    raise AssertionError(f"the reader refuses every mission, such as:\n{text}")


def random_tasks(mission, count, span, features, random):
    tasks = []
    for number in range(count):
        model = random.choice(list(mission.source.models))
        names = list(mission.source.models[model].instructions)
        repeat = mission.source.models[model].repeat
        earliest = START + 10 * SECOND + random.randrange(span // HALF) * HALF
        window = earliest, earliest + random.choice([0, 0, 2, 10, 60]) * SECOND
        pins = {random.choice(repeat.instructions if repeat and random.random() < 0.9 else names): window}
        if random.random() < 0.2:
            pins.setdefault(random.choice(names), (earliest - 4 * SECOND, window[1] + 4 * SECOND))
        values = {"p": random.randrange(8) * HALF, "x": random.randint(-4, 4)}
        task = SourceTask(f"t{number}", model, pins, values, random.choice([0, 0, 1, 2]))
        if "links" in features and random.random() < 0.2:
            task = task._replace(one_of=f"request{random.randrange(1 + count // 8)}")
        elif "links" in features and tasks and random.random() < 0.4:
            other = min(random.sample(tasks, min(2, len(tasks))), key=lambda each: min(each.pins.values()))
            task = task._replace(after=other.one_of or other.id)
        tasks.append(task)
    return tasks


def random_conditions(mission, span, random):
    conditions = [SourceCondition("level", "battery", START, START, random.choice([400, 500]) * 1000)]
    for start in range(START, START + span + 90 * SECOND, 40 * SECOND):
        conditions.append(SourceCondition("sun", "", start, start + random.choice([10, 25]) * SECOND, 8000))
    devices = sorted(
        {step.device for model in mission.source.models.values() for step in model.instructions.values()} - {None}
    )
    if devices and random.random() < 0.4:
        start = START + random.randrange(span // HALF) * HALF
        conditions.append(SourceCondition("block", random.choice(devices), start, start + 6 * SECOND))
    return conditions


def random_day(random, features=FEATURES):
    """The ground's plan of up to 40 tasks with some of these features, and the mission's text."""
    features = [each for each in features if random.random() < 0.35]
    mission, text = random_mission(features, random)
    count = random.choice([random.randint(1, 8), random.randint(1, 8), random.randint(9, 40)])
    span = (20 + count * random.choice([2, 6])) * SECOND
    conditions = random_conditions(mission, span, random) if "levels" in features else []
    return plan(mission, random_tasks(mission, count, span, features, random), conditions=conditions), text
