"""Prints the tables of docs/performance.md. Every race first checks that the answers agree."""

import argparse
import tempfile
from itertools import chain
from pathlib import Path

from flight import Edge, Instruction, Model, Solver
from flight.limits import UNBOUNDED
from ground_sim.compiling.loading import LoadedMission
from ground_sim.paper.algorithms import critical_path, two_pass
from native.firmware.tables import raw_model
from tests import oracle, worst_models
from tests.bench import families, in_c, in_python
from tests.bench.commands import process_seconds, write_tasks
from tests.random_models import answers

EXAMPLES = Path("ground_sim/examples")
SIZES = (32, 1000, 10_000)


def batch(family, count):
    """Several models, so that the processor cannot learn the branches of one."""
    return [family(count, seed) for seed in range(64 if count <= 32 else 8 if count <= 1000 else 3)]


def examples():
    """Each example model that has a schedule, in raw form."""
    for path in sorted(EXAMPLES.glob("*.toml")):
        for model in LoadedMission(path).flight.models:
            raw = raw_model(model, {name: 30_000 for name, kind in model.kinds().items() if kind == "time"})
            if oracle.rule(*raw):
                yield raw


def climbed_batches():
    for size, rounds in ((256, 30_000), (2016, 5000)):
        yield f"transport, 64 with {size:,} edges, climbed", [worst_models.climbed("energy", 64, size, rounds)]


def named_batches(call, data):
    yield "example missions", list(examples())
    for family, sizes in ((families.sparse, SIZES), (families.chain, SIZES[1:]), (families.fan, SIZES[1:])):
        for count in sizes:
            yield f"{family.__name__}, {count:,}", batch(family, count)
    design = worst_models.transport if call == "energy" else worst_models.ratchet
    for count, size in ((64, 128), (64, 2016), (1000, 2000)):
        yield f"{design.__name__}, {count:,} with {size:,} edges", [design(count, size)]
    yield f"{design.__name__}, 64 with 2,016 edges, delayed", [worst_models.delayed(design(64, 2016))]
    if call == "zones":
        yield from ((f"infeasible, {count:,}", batch(families.infeasible, count)) for count in SIZES[:2])
        yield from (
            (f"RCPSP/max, {count:,}", models) for count, models in families.rcpsp_max(data / "rcpsp_max").items()
        )


def duration(seconds):
    unit, scale = ("s", 1) if seconds >= 1 else ("ms", 1e3) if seconds >= 1e-3 else ("µs", 1e6)
    return f"{figure(seconds * scale)} {unit}"


def figure(value):
    return f"{float(f'{value:.3g}' if value >= 1 else f'{value:.2g}'):,g}"


def against_lemon(call, batches):
    yield "Models", "fwdag", "LEMON", "Times faster", "fwdag's load"
    for name, models in batches:
        got = in_c.race(call, models)
        yield (
            name,
            duration(got["ours"]),
            duration(got["peer"]),
            figure(got["peer"] / got["ours"]),
            duration(got["load"]),
        )


def zones(data):
    return against_lemon("zones", named_batches("zones", data))


def energy(data):
    return against_lemon("energy", chain(named_batches("energy", data), climbed_batches()))


def python_peers(data):
    yield "Work", "Models", "fwdag", "Peer", "Times faster", "Peer", "Times faster"
    for call, contenders in (("zones", in_python.ZONES), ("energy", in_python.ENERGY)):
        for name, models in named_batches(call, data):
            if not name.startswith("infeasible") and len(models[0][0]) < SIZES[-1]:
                ours, *others = in_python.race(contenders, models)
                peers = zip(list(contenders)[1:], others, strict=True)
                yield (
                    call,
                    name,
                    duration(ours),
                    *(c for p, t in peers for c in (f"{p} {duration(t)}", figure(t / ours))),
                )


def rule(_):
    yield "Models", "Solve", "Load", "Peak memory"
    sizes = [(families.sparse, 100_000), (families.sparse, 1_000_000), (families.easy, 1000), (families.easy, 100_000)]
    for family, count in sizes:
        got = in_c.race("rule", batch(family, count) if count <= 1000 else [family(count, 0)])
        if (got["steps"] == 0) != (family is families.easy):
            raise SystemExit(f"{family.__name__} did not take the path that this row measures")
        memory = f"{got['bytes'] / 1e6:.1f} MB"
        yield f"{family.__name__}, {count:,}", duration(got["ours"]), duration(got["load"]), memory


def engines(_):
    yield "Engine", "`set` and `solve` of `imaging_standby` from CPython"
    for engine in ("native", "python"):
        solver = Solver(LoadedMission(EXAMPLES / "imaging.toml").flight.model("imaging_standby"), engine=engine)
        yield engine, duration(in_python.seconds(lambda s=solver: s.set("duration", 30_000) or s.solve(), turns=21))


def commands(data):
    yield "Whole process", "Time"
    example = EXAMPLES / "imaging.toml", "--model", "imaging", "--set", "duration=30s"
    yield "`fwdag solve` of the example", duration(process_seconds("solve", *example))
    with tempfile.TemporaryDirectory() as folder:
        mission, tasks, table = EXAMPLES / "strip.toml", Path(folder, "tasks.csv"), Path(folder, "table.csv")
        for count, window in ((5000, 0), (50_000, 0), (50_000, 3600)):
            spent = process_seconds("plan", mission, write_tasks(tasks, count, window), "-o", table, turns=3)
            yield (
                f"`fwdag plan`, {count:,} shuffled tasks" + (" with windows of 1 h" if window else ""),
                duration(spent),
            )
        for real in data.glob("sentinel2a_tasks.csv"):
            yield "`fwdag plan`, Sentinel-2A", duration(process_seconds("plan", mission, real, "-o", table))
            yield "`fwdag check`, Sentinel-2A", duration(process_seconds("check", mission, real, table))


def as_model(instructions, edges):
    steps = [Instruction(str(v), prefer=("early", "late")[late]) for v, (late, _) in enumerate(instructions)]
    return Model(
        "m", steps, [Edge(str(u), str(v), low, None if high == UNBOUNDED else high) for u, v, low, high in edges]
    )


def paper(_):
    yield "Models", "Algorithm 1 breaks a bound", "Algorithm 2 ends with no answer", "The rule spends more energy"
    sizes = [(families.sparse, count) for count in (8, 20, 50, 1000)]
    for family, count in [*sizes, (families.chain, 50), (families.fan, 50), (families.infeasible, 20)]:
        failures = [0, 0, 0]
        trials = 1000 if count < 1000 else 100
        for instructions, edges in (family(count, seed) for seed in range(trials)):
            model = as_model(instructions, edges)
            (status, by_rule, _), (_, least, _), _ = answers("native", instructions, edges)
            failures[0] += bool(critical_path(model).violations)
            failures[1] += two_pass(model).status == "dead_end"
            failures[2] += not status and oracle.energy(instructions, by_rule) > oracle.energy(instructions, least)
        yield f"{family.__name__}, {count:,}", *(f"{failed / trials:.0%}" for failed in failures)


def main():
    tables = {table.__name__: table for table in (zones, energy, python_peers, rule, engines, commands, paper)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="public data; its rows are left out if it is missing")
    parser.add_argument("tables", nargs="*", help=" ".join(tables))
    args = parser.parse_args()
    for name in args.tables or tables:
        print(f"\n## {name}\n")
        for number, row in enumerate(tables[name](args.data)):
            print("|", " | ".join(row), "|" + ("" if number else "\n" + "|---" * len(row) + "|"), flush=True)


main()
