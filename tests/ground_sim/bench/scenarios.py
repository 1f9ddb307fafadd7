"""Seeded fault scenarios: a random mission, crowded tasks, and a random mix of faults. `make faults` runs this."""

import argparse
import itertools
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from pathlib import Path
from random import Random

from flight import Refusal, reasons
from ground_sim.bench import Client
from ground_sim.bench.campaign import Campaign
from ground_sim.bench.faults import Faults
from ground_sim.bench.simulation import Simulation
from ground_sim.clock import MILLISECOND, SECOND
from ground_sim.compiling.loading import LoadedMission
from ground_sim.planning.plans import plan
from ground_sim.records import SourceTask

START = 1_893_456_000 * SECOND
_DELAYS = {"late", "slow_writes", "clock_steps", "downtime"}
# What must have been done to a run for a task to end for each reason. One task's trouble may delay another.
CAUSES = {
    reasons.COMMAND_FAILED: {"failed_commands"},
    reasons.UNCERTAIN: {"power_cuts"},
    reasons.CLOCK_STEPPED: {"clock_steps"},
    reasons.STORAGE_FAILED: {"failed_writes"},
    reasons.CANCELLED: {"cancels"},
    reasons.LATE: _DELAYS | {"failed_commands", "power_cuts", "failed_writes", "cancels"},
    reasons.DEVICE_HELD: _DELAYS | {"failed_commands", "power_cuts", "failed_writes", "cancels"},
}


def random_model(name, fallback, random):
    """Edges around a hidden schedule, with markers, standby, rigid edges and a parameter. Returns text and size."""
    count = random.randint(2, 8)
    times = sorted(random.randrange(16) * 500 for _ in range(count))
    keys = [[f"opcode = {place}"] if random.random() < 0.85 else [] for place in range(count)]
    pairs = {(random.randrange(place), place) for place in range(1, count)}
    free = random.sample(range(count), count)
    for device in random.sample(["a", "b", "c"], 3):
        size = random.choice([2, 2, 3, 4])
        if size <= len(free):
            places, free = sorted(free[:size]), free[size:]
            pairs |= set(itertools.pairwise(places))
            draws = [random.choice([5, 20, 20, 0]) for _ in places[1:]] + [0]
            last = max((step for step, place in enumerate(places) if keys[place]), default=0)
            if last:  # Otherwise the device has no switch-off, and an abort must leave it on.
                draws[last] = min(draws[last - 1 : last + 1])
            for place, watts in zip(places, draws, strict=True):
                keys[place] += [f'device = "{device}"', f"watts = {watts}"]
    edges = []
    for source, target in sorted(pairs):
        gap = times[target] - times[source]
        low, high = max(gap - random.choice([0, 500, 3000]), 0), gap + random.choice([0, 500, 3000])
        bounds = random.choice(
            [f'exactly = "{gap}ms"', f'min = "{low}ms"', *2 * [f'min = "{low}ms", max = "{high}ms"']]
        )
        if target == count - 1 or random.random() < 0.1:
            bounds = random.choice([bounds, 'min = "p"', 'exactly = "p"'])
        edges.append(f'{{ from = "i{source}", to = "i{target}", {bounds} }}')
    lines = [f"i{place} = {{ {', '.join(each)} }}" for place, each in enumerate(keys)]
    objective = random.choice(["rule", "rule", "energy"])
    head = [f"[models.{name}]", f'objective = "{objective}"', f"edges = [{', '.join(edges)}]"]
    head += ['parameters = { p = "time" }'] * any('"p"' in edge for edge in edges)
    head += [f'fallback = "{fallback}"'] * bool(fallback)
    return "\n".join([*head, f"[models.{name}.instructions]", *lines, ""]), count


def random_plan(random):
    names = "mno"[: random.randint(1, 3)]
    models = {
        name: random_model(name, random.choice([None, *names[at + 1 :]]), random) for at, name in enumerate(names)
    }
    tick, tolerance = random.choice([("1ms", "50ms"), ("1ms", "50ms"), ("10ms", "200ms"), ("500ms", "0s")])
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "mission.toml")
        path.write_text(f'tick = "{tick}"\ntolerance = "{tolerance}"\n' + "".join(each[0] for each in models.values()))
        mission = LoadedMission(path)
    tasks = []
    for number in range(random.randint(1, 8)):
        model = random.choice(list(models))
        earliest = START + random.randrange(20, 100) * 500 * MILLISECOND
        window = earliest, earliest + random.choice([0, 0, 2, 10, 60]) * SECOND
        pins = {f"i{random.randrange(models[model][1])}": window}
        if random.random() < 0.2:
            pins.setdefault(f"i{random.randrange(models[model][1])}", (earliest - 4 * SECOND, window[1] + 4 * SECOND))
        length = random.randrange(8) * 500 * MILLISECOND
        values = {name: length for each in mission.source.chain(model) for name in each.parameters}
        tasks.append(SourceTask(f"t{number}", model, pins, values, random.choice([0, 0, 1, 2])))
    return plan(mission, tasks)


def random_faults(random, mission):
    """At most four things can go wrong with one shutdown, which the service tries five times.

    The storage always recovers before a shutdown: one that goes out unrecorded may be repeated after a reset.
    """
    counts = ("resets", "power_cuts", "failed_writes", "slow_writes", "late", "failed_commands", "clock_steps")
    chosen = {kind: random.randint(1, 2) for kind in counts if random.random() < 0.3}
    noise = {kind: 0.001 for kind in ("lost_bytes", "repeated_bytes", "damaged_bytes") if random.random() < 0.15}
    return Faults(
        downtime=random.choice([0, 0, 300, 3000, 40_000]) * MILLISECOND,
        lateness=random.choice([100, 1000, 8000]) * MILLISECOND,
        jitter=random.choice([0, mission.flight.tolerance * mission.clock.tick]),
        step=random.choice([500, 4000, 60_000]) * MILLISECOND,
        **chosen,
        **noise,
    )


def run(seed):
    """What is wrong with a scenario's run, and what happened in it."""
    random = Random(seed)
    planned = random_plan(random)
    faults = random_faults(random, planned.mission)
    port = Simulation(
        "python",
        START - random.choice([0, 600]) * SECOND,
        tick=planned.mission.clock.tick,
        faults=faults,
        commands=len(planned.rows),
        seed=seed,
        blocks=2,
        capacity=random.choice([2, 4, 8]),
    )
    port.target.rig.room = random.choice([None, None, None, 100])
    client = Client(port)
    campaign = Campaign(client, planned, None)
    cancelling = random.random() < 0.2

    def meddle(_):
        if cancelling and client._live and random.random() < 0.5:
            id = random.choice(sorted(client._live))
            client.wait(random.uniform(0, 20))
            with suppress(Refusal):
                port.injected["cancels"] += 1
                client.cancel(id)

    campaign.run(meddle)
    client.wait(100)
    client.status()  # If the last packet was lost, this shows the gap.
    result = campaign.result(port.sent, port.skews)
    wrong = [str(violation) for violation in result.violations]
    done = set(port.injected) | (
        {"downtime"} if faults.downtime and {"resets", "power_cuts"} & {*port.injected} else set()
    )
    for id, outcome in result.outcomes.items():
        if outcome.reason not in (reasons.OK, reasons.DISPLACED) and not CAUSES.get(outcome.reason, set()) & done:
            wrong.append(f"task {id} ended for reason {outcome.reason}, which nothing caused")
    priorities = {task.id: task.priority for task in planned.tasks}
    for id, outcome in result.outcomes.items():
        if outcome.reason == reasons.DISPLACED and priorities[outcome.note] <= priorities[id]:
            wrong.append(f"task {id} was displaced by {outcome.note}, which is no higher")
    steps = [event.step_us * 1000 for event in result.events if event.kind == "stepped"]
    if not client._gaps and steps != [
        after - before for before, after in zip(port.skews, port.skews[1:], strict=False)
    ]:
        wrong.append(f"the steps of the clock were reported as {steps}")
    seen = Counter(f"{outcome.state} {outcome.reason}" for outcome in result.outcomes.values())
    seen.update(event.kind for event in result.events if event.kind == "replanned")
    seen.update(commands=len(result.executed), repeats=sum(each.repeats for each in result.outcomes.values()))
    return wrong, seen + port.injected


def _run_safely(seed):
    try:
        return run(seed)
    except Exception as error:
        return [f"crash: {error!r}"], Counter()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int)
    parser.add_argument("--first", type=int, default=0)
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.count)
    total, failed = Counter(), 0
    with ProcessPoolExecutor() as pool:
        for seed, (wrong, seen) in zip(seeds, pool.map(_run_safely, seeds, chunksize=50), strict=True):
            total += seen
            failed += bool(wrong)
            for line in wrong:
                print(f"seed {seed}: {line}")
    print(*(f"{count:>9,}  {name}" for name, count in sorted(total.items())), sep="\n")
    print(f"{len(seeds):,} scenarios, {failed} failed")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
