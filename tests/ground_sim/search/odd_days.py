"""Random days on random flexible models, which the simplified problem fits badly."""

from itertools import pairwise
from random import Random

from tests.ground_sim.running import model_text, saved
from tests.ground_sim.search.small_days import utc

NAMES = "a", "b", "c", "d", "e"


def _bounds(random, least):
    low = random.randint(0, 4)
    most = random.choice(["", f', max = "{low + 9}s"', f', max = "{low + 9}s", prefer = "long"'])
    return random.choice([f'exactly = "{low}s"', f'min = "{low}s"{most}', f'min = "{least}"'])


def _model(random, name, fallback):
    """A chain of five instructions. The middle three may be repeated."""
    edges = [(u, v, _bounds(random, random.choice(["length", "point_in"]))) for u, v in pairwise(NAMES)]
    edges += [("a", "e", f'min = "0s", max = "{random.randint(15, 50)}s"')] * random.randint(0, 1)
    steps = {
        each: f"opcode = {number}" + random.choice(["", "", ', prefer = "late"']) for number, each in enumerate(NAMES)
    }
    for device, (on, off) in zip(
        random.sample("xyz", 2), random.choice([["ae", "bd"], ["ac", "de"], ["ae"]]), strict=False
    ):
        steps[on] += f', device = "{device}", watts = {random.randint(0, 4)}'
        steps[off] += f', device = "{device}", watts = 0'
    flow = random.choice(["adds", "fills", ""])
    steps["c"] += {"adds": ", adds = { m = 2 }", "fills": ', fills = { m = "-1/s" }', "": ""}[flow]
    steps["d"] += ", fills = { m = 0 }" * (flow == "fills")
    head = 'parameters = { length = "time", roll = "i8" }\n' + f'fallback = "{fallback}"\n' * bool(fallback)
    text = model_text(edges, steps, name, head + random.choice(["", 'objective = "energy"']))
    link = f'{{ from = "d", to = "b", min = "1s"{random.choice(["", ", max = 4"])} }}'
    repeat = f'[models.{name}.repeat]\ninstructions = ["b", "c", "d"]\nedges = [{link}]\nmost = 3\n'
    return text + repeat * (random.random() < 0.6 and "device" not in steps["c"])


def odd_day(folder, seed, count=6):
    """Writes the files, and returns the words that name them."""
    random = Random(seed)
    mission = f'tick = "1s"\nmargin = "{random.choice([0, 0, 2])}s"\n[stores.m]\ncapacity = {random.choice([4, 99])}\n'
    mission += f'[power]\nidle = {random.randint(0, 1)}\nsolar = 3\nbattery = "{random.randint(60, 400)}J"\npeak = 8\n'
    mission += '[slews.point]\naxes = ["roll"]\nrest = [0]\ncurve = [[0, "1s"], [30, "5s"]]\n'
    mission += _model(random, "one", random.choice(["", "two"])) + _model(random, "two", "")
    rows = ["id,model,priority,value,one_of,after_task,length,roll," + ",".join(f"{n},{n}_latest" for n in NAMES)]
    for number in range(count):
        time, pinned = random.randint(20, 12 * count), random.choice(["c", "c", "c", "b", "a", "e", "bd", "ae"])
        windows = {
            name: (time + 3 * NAMES.index(name), random.choice([0, 5, 25]) + 9 * (len(pinned) - 1)) for name in pinned
        }
        pins = [f"{utc(windows[n][0])},{utc(sum(windows[n]))}" if n in windows else "," for n in NAMES]
        one_of = random.choice(["", "", "", "r"])
        after = f"t{random.randrange(number)}" if number and not one_of and random.random() < 0.2 else ""
        worth = random.choice([0, 0, 1]), random.randint(0, 5)
        values = random.randint(1, 5), random.randint(-20, 20)
        rows.append(
            ",".join(map(str, (f"t{number}", random.choice(["one", "two"]), *worth, one_of, after, *values, *pins)))
        )
    conditions = ["kind,name,start,end,value", f"sun,,{utc(random.randint(0, 60))},{utc(20 * count)},"]
    files = {"mission.toml": [mission], "tasks.csv": rows, "conditions.csv": conditions[: random.randint(1, 2)]}
    paths = [saved(folder / name, "\n".join(lines) + "\n") for name, lines in files.items()]
    return paths[0], paths[1], "--conditions", paths[2]
