"""Seeded fault scenarios: a random day, a random computer, and a random mix of faults. `make faults` runs this."""

import argparse
import signal
import sys
import traceback
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from random import Random

from ground_sim.bench.campaign import Levels, blocks_for, run_simulation
from ground_sim.bench.drivers import USABLE
from ground_sim.bench.faults import COUNTED, Costs, Faults
from ground_sim.bench.judging.evidence import World
from ground_sim.bench.simulation import Simulation
from ground_sim.bench.uplink import as_written, start_times
from ground_sim.clock import MILLISECOND, SECOND
from tests.ground_sim.bench.random_days import FEATURES, START, random_day
from tests.ground_sim.bench.stated_limits import stated_limit

FLASHES = ("nor", *USABLE)


def random_faults(random, mission):
    chance = random.choice([0.1, 0.3])
    chosen = {kind: random.randint(1, 3) for kind in (*COUNTED, "cancels", "level_drops") if random.random() < chance}
    chosen |= {kind: 0.001 for kind in ("lost_bytes", "repeated_bytes", "damaged_bytes") if random.random() < 0.1}
    if random.random() < 0.02:  # Enough for a command of an abort to be given up.
        chosen["failed_commands"] = 40
    return Faults(
        downtime=random.choice([0, 0, 300, 3000, 40_000]) * MILLISECOND,
        lateness=random.choice([100, 1000, 8000]) * MILLISECOND,
        jitter=random.choice([0, mission.flight.tolerance * mission.clock.tick]),
        step=random.choice([500, 4000, 60_000]) * MILLISECOND,
        glitch=random.choice([4, 86_400]) * SECOND,
        glitch_time=random.choice([1, 1, 400]) * MILLISECOND,
        outage=random.choice([2, 20, 600]) * SECOND,
        **chosen,
    )


def random_costs(random):
    if random.random() < 0.5:
        return Costs()
    microseconds = [0, 5000, 60_000], [0, 1000, 20_000], [0, 45_000, 400_000], [0, 300], [0, 200, 2000]
    return Costs(*(random.choice(each) * 1000 for each in microseconds))


def play(seed, features=FEATURES):
    """A scenario's result, the evidence on which it was judged, and what it was made of."""
    random = Random(seed)
    planned, text = random_day(random, features)
    capacity = random.choice([2, 4, 8, 40, 40])
    settings = {
        "faults": random_faults(random, planned.mission),
        "costs": random_costs(random),
        "flash": random.choice(FLASHES),
        "capacity": capacity,
        "blocks": blocks_for(planned, min(capacity, len(planned.tasks))),
    }
    start, tick = START - random.choice([0, 600]) * SECOND, planned.mission.clock.tick
    port = Simulation("python", start, tick=tick, commands=len(planned.rows), seed=seed, **settings)
    port.target.rig.room = random.choice([None, None, None, 100])
    tasks, not_before = as_written(planned, random.choice([1, capacity])), {}
    if random.random() < 0.4:  # Each comes at short notice, while others run.
        notice = random.choice([5, 20]) * SECOND
        not_before = {id: time - notice for id, time in start_times(planned).items()}
    levels = Levels()
    if planned.conditions and random.random() < 0.6:
        levels = Levels(World(random.choice([0.3, 1, 1.2]), random.choice([1, 1.3])), random.choice([3, 11]) * SECOND)
    result, evidence = run_simulation(planned, tasks, port, levels, random, not_before=not_before)
    return result, evidence, settings | {"levels": levels, "mission": text}


def run(seed, features=FEATURES):
    """What is wrong with a scenario's run, and what happened in it."""
    result, evidence, settings = play(seed, features)
    limits = [stated_limit(violation, evidence) for violation in result.violations]
    wrong = [f"[{each.kind}] {each}" for each, limit in zip(result.violations, limits, strict=True) if not limit]
    seen = Counter(f"tasks {story.state} {story.cause}".strip() for story in evidence.stories.values())
    seen.update({f"scenarios that met the limit: {limit}" for limit in limits if limit})
    seen.update(f"reports {event.kind}" for event in result.events if event.kind != "task_changed")
    seen.update({f"faults {kind}": count for kind, count in result.injected.items()})
    runs = {placing.members for story in evidence.stories.values() for placing in story.placings[-1:]}
    for run in (members for members in runs if len(members) > 1):
        seen["runs " + ("done" if all(evidence.stories[id].state == "done" for id in run) else "cut or changed")] += 1
    seen["levels passed, and reported"] += sum(each.reported for each in result.passings)
    seen["losses tested for a way out"], seen["losses that could not be tested"] = result.losses
    seen["commands"], seen["commands repeated"] = len(result.executed), sum(o.repeats for o in result.outcomes.values())
    seen[f"scenarios on {settings['flash']}"] += 1
    return wrong, seen


class Endless(BaseException):
    """Nothing in the service may catch it."""


def _give_up(*_):
    raise Endless


def run_safely(seed, features=FEATURES):
    """A crash is a failure, and so is a scenario that does not end within many times the CPU that any needs."""
    signal.signal(signal.SIGVTALRM, _give_up)
    signal.setitimer(signal.ITIMER_VIRTUAL, 5)
    try:
        return run(seed, features)
    except (Exception, Endless) as error:
        way = " ".join(place.name for place in traceback.extract_tb(error.__traceback__)[3:])
        return [f"{error!r} in {way}"], Counter()
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)


def show(seed, features):
    """Print all of one scenario, in seconds from the start of its day."""
    result, evidence, settings = play(seed, features)
    print(settings.pop("mission"), settings, *evidence.conditions, sep="\n")
    lines = [
        (each.time, f"SENT {each.row.task} {each.row.name}{'' if each.works else ' FAILS'}") for each in evidence.sent
    ]
    outages = [range(each.start, each.end) for each in evidence.spells if each.kind == "outage"]
    for kind, start, end, amount in evidence.spells:
        trifle = kind in (*Costs._fields, "jitter") and end - start <= 200 * MILLISECOND
        if not trifle and not (kind == "failed_write" and any(start in outage for outage in outages)):
            lines.append((start, f"{kind} for {(end - start) / SECOND} {amount / SECOND or ''}"))
    lines += [(each.time, f"reading {each.name} {each.amount}") for each in evidence.readings]
    lines += [(time, "gap") for time in evidence.gaps] + [(time, f"alarm {name}") for time, name in evidence.alarms]
    lines += [(time, f"reported a step of {amount / SECOND}") for time, amount in evidence.steps]
    for id, story in evidence.stories.items():
        task = story.task
        pins = {name: [(time - START) / SECOND for time in window] for name, window in task.pins.items()}
        asked = f"{task.model} {pins} {task.values} priority {task.priority} one of {task.one_of} after {task.after}"
        lines.append((story.offer.asked, f"{id} offered {asked} {'' if story.outcome else 'REFUSED ' + story.cause}"))
        for since, placing in story.versions:
            times = placing and " ".join(
                f"{id}.{name}={(t - START) / SECOND}" for (id, name), t in placing.times.items()
            )
            lines.append((since, f"{id} plan {placing and placing.model} {times}"))
        lines += [(story.cancel.asked, f"{id} cancel")] if story.cancel else []
        lines += [(story.stopped.time, f"{id} stopped {story.cause} {story.uncertain or ''}")] if story.stopped else []
        lines += [(story.ended, f"{id} ended {result.outcomes[id][1:]}")] if story.ended else []
    for time, line in sorted(lines, key=lambda line: line[0]):
        print(f"{(time - START) / SECOND:10.4f}  {line}")
    print(*(f"[{each.kind}] {each} {stated_limit(each, evidence)}" for each in result.violations), sep="\n")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, nargs="?", default=1)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--features", nargs="*", choices=FEATURES, default=FEATURES)
    parser.add_argument("--jobs", type=int, help="processes (default one for each core)")
    parser.add_argument("--show", type=int, metavar="SEED", help="print all that happens in one scenario")
    options = parser.parse_args()
    if options.show is not None:
        return show(options.show, options.features)
    seeds = range(options.first, options.first + options.count)
    total, failed = Counter(), 0
    with ProcessPoolExecutor(options.jobs) as pool:
        runs = pool.map(partial(run_safely, features=options.features), seeds, chunksize=20)
        for seed, (wrong, seen) in zip(seeds, runs, strict=True):
            total += seen
            failed += bool(wrong)
            for line in wrong[:3]:
                print(f"seed {seed}: {line}")
    print(*(f"{count:>9,}  {name}" for name, count in sorted(total.items())), sep="\n")
    print(f"{len(seeds):,} scenarios, {failed} failed")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
