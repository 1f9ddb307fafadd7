"""`fwdag passes`"""

from argparse import ArgumentParser, Namespace
from datetime import UTC, datetime
from functools import partial

from ground_sim.cli import options
from ground_sim.clock import utc
from ground_sim.compiling.loading import LoadedMission
from ground_sim.errors import BadInput
from ground_sim.orbit.elements import DAY, Elements, choose, read_elements, warn_if_far
from ground_sim.orbit.geometry import Track
from ground_sim.orbit.roles import Activity, Roles
from ground_sim.orbit.sites import LIMITS, parse_degrees, read_sites
from ground_sim.orbit.tasking import Tasker, tasks_of
from ground_sim.orbit.wording import passes_json, passes_text, warn_of_lost_data
from ground_sim.reading import limits
from ground_sim.reading.numbers import parse_duration
from ground_sim.reading.times import parse_time
from ground_sim.writing.atomic import write_file
from ground_sim.writing.sheets import tasks_csv

_MOST_DAYS = 31
_MOST_PASSES = limits.TASKS // 2  # Each may give two tasks.


def add_arguments(parser: ArgumentParser) -> None:
    options.add_mission(parser)
    parser.add_argument("elements", metavar="ELEMENTS", help="a TLE file, or an OMM as XML, KVN, CSV or JSON")
    parser.add_argument("targets", metavar="TARGETS", help="a sheet with name, latitude and longitude")
    parser.add_argument("stations", metavar="STATIONS", nargs="?", help="likewise; without it, there is no downlink")
    options.add_output(parser, "TASKS", "write the tasks as CSV; without it, only list passes")
    parser.add_argument("--satellite", metavar="NAME", help="a name or a number, where the file has several")
    options.add_json(parser)

    group = parser.add_argument_group("time span")
    time = options.parsed_by(_parse_time)
    group.add_argument("--start", metavar="TIME", type=time, help='UTC, or "now" (default: the epoch of the elements)')
    ends = group.add_mutually_exclusive_group()
    ends.add_argument("--end", metavar="TIME", type=time, help="UTC")
    ends.add_argument("--span", type=options.parsed_by(parse_duration), default=DAY, help="such as 36h (default: 1d)")

    group = parser.add_argument_group("limits in degrees, which a column of the same name overrides")
    for name, default, words in (
        ("off_nadir", 30, "the most that the camera looks aside"),
        ("sun_elevation", 10, "the least at the target; -90 for a radar"),
        ("mask", 5, "the least elevation at a station"),
    ):
        degrees = options.parsed_by(partial(parse_degrees, *LIMITS[name]))
        flag = "--" + name.replace("_", "-")
        group.add_argument(flag, metavar="DEG", type=degrees, default=default, help=f"{words} (default: {default})")

    group = parser.add_argument_group("what the tasks use")
    group.add_argument("--model", metavar="NAME", help="for imaging (default: record, or the only one that images)")
    group.add_argument("--playback-model", metavar="NAME", help="for a later downlink (default: playback)")
    lives = group.add_mutually_exclusive_group()
    lives.add_argument("--live-model", metavar="NAME", help="for imaging in view of a station (default: live, if any)")
    lives.add_argument("--no-live", dest="live_model", action="store_const", const="", help="always record")
    for activity in ("image", "downlink"):
        for end, words in (("start", "the instruction"), ("stop", "an instruction, or the parameter with its length")):
            name = f"{activity}_{end}"
            group.add_argument(f"--{activity}-{end}", metavar="NAME", default=name, help=f"{words} (default: {name})")
    group.add_argument("--set", metavar="PARAM=VALUE", action="append", default=[], help="where no cell gives it")


def run(args: Namespace) -> int:
    inputs = [path for path in (args.mission, args.elements, args.targets, args.stations) if path]
    options.require_csv_place(args.output, inputs)
    mission = LoadedMission(args.mission, args.tick)
    roles = _roles(mission, args)
    elements = choose(read_elements(args.elements), args.satellite, args.start)
    targets = read_sites(args.targets, "targets", roles.parameters, roles.parse_value)
    stations = read_sites(args.stations, "stations", roles.parameters, roles.parse_value) if args.stations else []
    roles.require(targets, stations)
    start, end = _span(args, elements)
    warn_if_far(elements, start, end)

    track = Track(elements, start, end + DAY if stations else end)  # The last images need a downlink too.
    contacts = [each for site in stations for each in track.over_station(site, site.limits.get("mask", args.mask))]
    views = []
    for site in targets:
        own = vars(args) | site.limits
        views += track.over_target(site, own["off_nadir"], own["sun_elevation"], end)
        if len(views) > _MOST_PASSES:
            raise BadInput(f"there are more than the limit of {_MOST_PASSES:,} passes; shorten the span", args.targets)
    tasker = Tasker(mission, roles, contacts)
    found = [tasker.fit(view) for view in sorted(views, key=lambda view: view.start)]

    if args.output is not None:
        write_file(args.output, tasks_csv(tasks_of(found), mission.source))
    if stations:
        warn_of_lost_data(mission, found)
    if args.json:
        options.print_json(passes_json(elements, start, end, found))
    else:
        print(passes_text(elements, start, end, targets, found))
        print("Give -o TASKS to write the tasks." if args.output is None else f"Wrote {args.output}.")
    return 0


def _roles(mission: LoadedMission, args: Namespace) -> Roles:
    for flag, model in (("--playback-model", args.playback_model), ("--live-model", args.live_model)):
        if model and not args.stations:
            raise BadInput("a downlink needs a STATIONS file", place=flag)
    imaging = Activity("--image", args.image_start, args.image_stop)
    downlink = Activity("--downlink", args.downlink_start, args.downlink_stop) if args.stations else None
    roles = Roles(mission, imaging, downlink, args.model, args.playback_model, args.live_model)
    roles.set_defaults(args.set)
    return roles


def _span(args: Namespace, elements: Elements) -> tuple[int, int]:
    start = elements.epoch if args.start is None else args.start
    end = start + args.span if args.end is None else args.end
    place = "--span" if args.end is None else "--end"
    if end <= start:
        raise BadInput(f"the span must end after its start, {utc(start)}", place=place)
    if end - start > _MOST_DAYS * DAY:
        raise BadInput(f"the span from {utc(start)} is longer than the limit of {_MOST_DAYS} days", place=place)
    return start, end


def _parse_time(text: str) -> int:
    return parse_time(f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%S}" if text == "now" else text, midnight=True)
