"""`fwdag simulate`"""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from typing import Any

from tqdm import tqdm

from flight import Refusal
from ground_sim.bench.campaign import Levels, run_on_port, simulate
from ground_sim.bench.drivers import DRIVERS
from ground_sim.bench.faults import Costs, Faults
from ground_sim.bench.judging.evidence import World
from ground_sim.bench.result import Result
from ground_sim.bench.targets import TARGETS
from ground_sim.bench.wording import result_json, result_text
from ground_sim.cli import options
from ground_sim.clock import SECOND
from ground_sim.compiling.loading import LoadedMission
from ground_sim.errors import BadInput, quoted, warn
from ground_sim.planning.plans import Plan, plan
from ground_sim.reading.numbers import parse_duration, parse_integer, parse_number
from ground_sim.records import SUN
from ground_sim.writing.atomic import write_file


def _within(parse: Callable[[str], float], low: float, high: float, words: str) -> Callable[[str], float]:
    def checked(text: str) -> float:
        if not low <= (value := parse(text)) <= high:
            raise ValueError(f"{quoted(text)} is not from {words}")
        return value

    return options.parsed_by(checked)


def _parse_share(text: str) -> float:
    return float(parse_number(text.removesuffix("%"))) / (100 if text.endswith("%") else 1)


_COUNT = "N", _within(parse_integer, 0, 1_000_000, "0 to 1000000")
_LENGTH = "TIME", _within(parse_duration, 0, 365 * 86_400 * SECOND, "0 to 365 days")
_RATE = "RATE", _within(lambda text: float(parse_number(text)), 0, 0.01, "0 to 0.01")
_SHARE = "SHARE", _within(_parse_share, 0, 10, "0 to 1000%")
_LEVELS = {
    "real_sun": (_SHARE, "the real sunlight as a share of the plan's, such as 70%% or 0.7"),
    "real_draw": (_SHARE, "what the devices really draw, as a share of the mission's watts"),
    "readings": (
        ("TIME", _within(parse_duration, SECOND, 365 * 86_400 * SECOND, "1s to 365 days")),
        "tell the service the real levels this often (default never)",
    ),
}
_FAULTS = {
    "resets": (_COUNT, "reboot between commands"),
    "power_cuts": (_COUNT, "cut the power in the middle of a write to the journal"),
    "downtime": (_LENGTH, "how long each reset and power cut lasts (default 0)"),
    "failed_writes": (_COUNT, "make a write to the journal fail"),
    "slow_writes": (_COUNT, "make a write to the journal take up to --lateness"),
    "late": (_COUNT, "wake the service late for a command, by up to --lateness"),
    "lateness": (_LENGTH, "default 1s"),
    "jitter": (_LENGTH, "wake it up to this late every time (default 0)"),
    "failed_commands": (_COUNT, "make a device refuse a command"),
    "clock_steps": (_COUNT, "step the mission clock forwards or back by --step"),
    "step": (_LENGTH, "default 4s"),
    "clock_glitches": (_COUNT, "make the mission clock read wrong by --glitch for --glitch-time"),
    "glitch": (_LENGTH, "default a day"),
    "glitch_time": (_LENGTH, "default 1ms"),
    "bit_flips": (_COUNT, "flip a bit of the journal"),
    "outages": (_COUNT, "make every write to the journal fail for --outage"),
    "outage": (_LENGTH, "default 10min"),
    "cancels": (_COUNT, "cancel a task, shortly before it starts or while it runs"),
    "level_drops": (_COUNT, "take charge from the battery or room from a store, and send a reading"),
    "lost_bytes": (_RATE, "the chance that a byte on the link is lost"),
    "repeated_bytes": (_RATE, "that it comes twice"),
    "damaged_bytes": (_RATE, "that it is changed"),
}
_COSTS = {
    "sink_time": "to hand a command to its device",
    "write_time": "for each write to the flash",
    "erase_time": "for each block that is erased",
    "step_time": "for each step of the service",
    "solve_time": "for each call of the solver",
}
_SIMULATED = ("seed", "capacity", "flash", *_FAULTS, *_COSTS, *_LEVELS)
_REAL = ("baud", "apid", "start_in")


def add_arguments(parser: ArgumentParser) -> None:
    options.add_mission(parser)
    options.add_tasks(parser, several=True)
    options.add_conditions(parser)
    parser.add_argument(
        "--unplanned",
        action="store_true",
        help="uplink also the tasks that `plan` leaves out, and let the board choose",
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--target", choices=TARGETS, help="run the service on this, in simulated time (default python)")
    where.add_argument("--port", metavar="URL", help="run it on the board at this device or pyserial URL, in real time")
    options.add_json(parser)
    options.add_report(parser)

    real = parser.add_argument_group("with --port")
    real.add_argument("--baud", metavar="N", type=_within(parse_integer, 1, 10**8, "1 to 10^8"), help="default 115200")
    real.add_argument("--apid", metavar="N", type=_within(parse_integer, 0, 2046, "0 to 2046"), help="default 0x42")
    real.add_argument(
        "--start-in", metavar="TIME", type=_LENGTH[1], help="move all tasks, so that the first starts this soon"
    )

    simulated = parser.add_argument_group("in simulated time")
    simulated.add_argument("--seed", metavar="S", type=options.parsed_by(parse_integer), help="picks the faults")
    simulated.add_argument(
        "--capacity", metavar="N", type=_within(parse_integer, 1, 4096, "1 to 4096"), help="tasks on board (default 32)"
    )
    simulated.add_argument("--flash", choices=("nor", *DRIVERS), help="the flash and its driver (default nor)")
    for name, ((metavar, kind), help) in (_LEVELS | _FAULTS).items():
        simulated.add_argument(_flag(name), metavar=metavar, type=kind, help=help)

    costs = parser.add_argument_group("the time that the simulated computer takes (default none)")
    for name, help in _COSTS.items():
        costs.add_argument(
            _flag(name), metavar="TIME", type=_within(parse_duration, 0, 60 * SECOND, "0 to 60s"), help=help
        )


def run(args: Namespace) -> int:
    options.require_outputs(args)
    given = {name: value for name, value in vars(args).items() if value is not None}
    real = "port" in given
    for name in _SIMULATED if real else _REAL:
        if (given.get(name) or name in given.keys() & _LEVELS) and name != "seed":
            raise BadInput("it is for a simulated target, not --port" if real else "it needs --port", "", _flag(name))
    mission = LoadedMission(args.mission, args.tick)
    conditions = mission.read_conditions(args.conditions)
    planned = plan(mission, mission.read_tasks(*args.tasks), args.tasks[0], conditions=conditions)
    _require_levels(given, planned)
    with tqdm(total=len(planned.tasks), unit="task", disable=None, leave=False) as bar:

        def progress(behind: int) -> None:
            bar.update(behind - bar.n)

        try:
            if real:
                chosen = {name: given[name] for name in _REAL if name in given}
                result = run_on_port(planned, args.port, unplanned=args.unplanned, progress=progress, **chosen)
            else:
                result = _simulate(planned, given, progress)
        except OSError as error:
            raise BadInput(str(error), place=args.port or "") from None
        except Refusal as refusal:
            raise BadInput(f"the service refuses: {refusal.detail}", place=args.port or "") from None
    if real and args.start_in is None and any("in the past" in cause for cause in result.rejections.values()):
        warn("some tasks are in the board's past; --start-in 10s would move them all to its present")
    if args.report:
        from ground_sim.report.simulated import simulation_page

        write_file(args.report, simulation_page(result))
    if args.json:
        options.print_json(result_json(result))
    else:
        print(result_text(result))
        if args.report:
            print(f"Wrote {args.report}.")
    return 0 if result.flawless else 1


def _simulate(planned: Plan, given: dict[str, Any], progress: Callable[[int], None]) -> Result:
    return simulate(
        planned,
        given.get("target", "python"),
        Faults(**{name: given[name] for name in _FAULTS if name in given}),
        costs=Costs(**{name.removesuffix("_time"): given[name] for name in _COSTS if name in given}),
        levels=Levels(World(given.get("real_sun", 1), given.get("real_draw", 1)), given.get("readings")),
        progress=progress,
        **{name: given[name] for name in ("seed", "capacity", "flash", "unplanned") if name in given},
    )


def _require_levels(given: dict[str, Any], planned: Plan) -> None:
    """An option that could change nothing would pass for a test that the mission has stood."""
    source = planned.mission.source
    if "real_sun" in given and not any(each.kind == SUN for each in planned.conditions):
        raise BadInput("it needs --conditions with a row of sunlight", "", "--real-sun")
    for name in ("readings", "level_drops"):
        if given.get(name) and not source.stores and not (source.power and source.power.battery):
            raise BadInput("the mission has no battery and no store", "", _flag(name))


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
