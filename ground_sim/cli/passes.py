"""`fwdag passes`"""

import os
from argparse import ArgumentParser, Namespace
from datetime import UTC, datetime
from functools import partial

from ground_sim.cli import options
from ground_sim.clock import utc
from ground_sim.compiling.loading import LoadedMission
from ground_sim.errors import BadInput, quoted, warn
from ground_sim.orbit.elements import DAY, Elements, read_elements, warn_if_far
from ground_sim.orbit.fitting import Fitter
from ground_sim.orbit.geometry import Limits, Pass, Track
from ground_sim.orbit.roles import Activity, Choices, Roles
from ground_sim.orbit.sites import LIMITS, Site, parse_degrees, read_sites
from ground_sim.orbit.tasking import Contact, Tasker, tasks_of
from ground_sim.orbit.wording import Findings, passes_json, passes_text, warn_of_lost_columns, warn_of_lost_data
from ground_sim.reading import limits
from ground_sim.reading.numbers import parse_duration, parse_integer
from ground_sim.reading.times import parse_time
from ground_sim.records import SUN, SourceCondition
from ground_sim.writing.atomic import write_files
from ground_sim.writing.sheets import conditions_csv, tasks_csv

_MOST_DAYS = 31
_MOST_DOWNLINKS = 100
_MOST_PASSES = limits.TASKS // 2  # Each may give an image and a playback.


def add_arguments(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s MISSION ELEMENTS [TARGETS [STATIONS]] [options]"
    options.add_mission(parser)
    parser.add_argument("elements", metavar="ELEMENTS", help="a TLE file, or an OMM as XML, KVN, CSV or JSON")
    sheet = "a sheet with name, latitude and longitude, or points as GeoJSON or KML"
    # With nargs="?", argparse would not find TARGETS after an option.
    parser.add_argument("targets", metavar="TARGETS", help=f"{sheet}; leave it out for contacts alone").required = False
    parser.add_argument(
        "stations", metavar="STATIONS", help="likewise; without it, there is no downlink"
    ).required = False
    parser.add_argument(
        "--stations", metavar="FILE", dest="named_stations", help="STATIONS, where there are no TARGETS"
    )
    options.add_output(parser, "TASKS", "write the tasks as CSV; without it, only list passes")
    parser.add_argument("--write-conditions", metavar="FILE", help="write the orbit's sunlight, for --conditions")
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
        ("min_elevation", 0, "the least of the satellite, seen from the target"),
        ("mask", 5, "the least elevation at a station"),
    ):
        degrees = options.parsed_by(partial(parse_degrees, *LIMITS[name]))
        flag = "--" + name.replace("_", "-")
        group.add_argument(flag, metavar="DEG", type=degrees, default=default, help=f"{words} (default: {default})")

    group = parser.add_argument_group("the alternatives that are offered")
    words = "station passes for each playback (default: 3)"
    group.add_argument("--downlinks", metavar="N", type=options.parsed_by(_parse_downlinks), default=3, help=words)
    words = "where a model slews, how far the line of sight turns in one window (default: 6)"
    degrees = options.parsed_by(partial(parse_degrees, 0.1, 180))
    group.add_argument("--window", metavar="DEG", type=degrees, default=6, help=words)

    group = parser.add_argument_group("what the tasks use")
    group.add_argument("--model", metavar="NAME", help="for imaging (default: record, or the only one that images)")
    group.add_argument(
        "--playback-model", metavar="NAME", help="for a later downlink, or a contact (default: playback)"
    )
    lives = group.add_mutually_exclusive_group()
    lives.add_argument("--live-model", metavar="NAME", help="for imaging in view of a station (default: live, if any)")
    lives.add_argument("--no-live", dest="live_model", action="store_const", const="", help="always record")
    for activity in ("image", "downlink"):
        for end, words in (("start", "the instruction"), ("stop", "an instruction, or the parameter with its length")):
            name = f"{activity}_{end}"
            group.add_argument(f"--{activity}-{end}", metavar="NAME", default=name, help=f"{words} (default: {name})")
    group.add_argument("--set", metavar="PARAM=VALUE", action="append", default=[], help="where no cell gives it")


def run(args: Namespace) -> int:
    _settle_files(args)
    mission = LoadedMission(args.mission, args.tick)
    roles = _roles(mission, args)
    elements = read_elements(args.elements, args.satellite, args.start)
    targets, stations = _sites(args, roles)
    start, end = _span(args, elements)
    warn_if_far(elements, start, end)

    track = Track(elements, start, end + DAY if targets and stations else end)  # The last images need a downlink too.
    if track.lost:
        warn(f"{elements.file}: {track.lost}; nothing is predicted from then on", loud=True)
    in_contact = [each for site in stations for each in track.over_station(site, site.limits.get("mask", args.mask))]
    in_contact.sort(key=lambda each: each.start)
    tasker = Tasker(roles, Fitter(mission, roles, track), in_contact, args.downlinks, mission.clock.tick)
    opportunities = tasker.opportunities(_views(args, track, targets, end))
    contacts = [Contact(each) for each in in_contact if each.start <= end] if targets else tasker.contacts()
    tasks = tasks_of(opportunities) + [task for each in contacts for task in each.tasks]
    found = Findings(elements, start, end, track.lost, targets, stations, opportunities, contacts, tasks)

    files = {} if args.output is None else {args.output: tasks_csv(tasks, mission.source)}
    if args.write_conditions is not None:
        files[args.write_conditions] = _sunlight(mission, track, found)
    write_files(files)
    roles.warn_of_unknown_ends()
    warn_of_lost_columns(mission.source, tasks)
    warn_of_lost_data(found)
    if args.json:
        options.print_json(passes_json(found))
    else:
        print(passes_text(found))
        if args.output is None and (targets or stations):
            print("Give -o TASKS to write the tasks.")
        if files:
            print(f"Wrote {' and '.join(files)}.")
    return 0


def _settle_files(args: Namespace) -> None:
    """Put --stations in `args.stations`, and refuse outputs that cannot be written before a long run, not after."""
    if args.stations and args.named_stations:
        raise BadInput("STATIONS is given already", place="--stations")
    args.stations = args.stations or args.named_stations
    if not (args.targets or args.stations or args.write_conditions):
        raise BadInput("give TARGETS, or --stations FILE for contacts alone, or --write-conditions FILE for sunlight")
    inputs = [path for path in (args.mission, args.elements, args.targets, args.stations) if path]
    outputs = [path for path in (args.output, args.write_conditions) if path is not None]
    options.require_csv_place(args.output, inputs)
    options.require_csv_place(args.write_conditions, inputs, "--write-conditions")
    if len({os.path.realpath(path).casefold() for path in outputs}) < len(outputs):
        raise BadInput("-o names this file too; choose another", args.write_conditions, "--write-conditions")


def _roles(mission: LoadedMission, args: Namespace) -> Roles:
    for flag, model in (("--playback-model", args.playback_model), ("--live-model", args.live_model)):
        if model and not args.stations:
            raise BadInput("a downlink needs a STATIONS file", place=flag)
    imaging = Activity("--image", args.image_start, args.image_stop)
    downlink = Activity("--downlink", args.downlink_start, args.downlink_stop)
    choices = Choices(imaging, downlink, args.model, args.playback_model, args.live_model, args.window)
    roles = Roles(mission, choices, bool(args.stations))
    roles.set_defaults(args.set)
    return roles


def _sites(args: Namespace, roles: Roles) -> tuple[list[Site], list[Site]]:
    targets = read_sites(args.targets, "targets", roles.parameters, roles.parse_value) if args.targets else []
    stations = read_sites(args.stations, "stations", roles.parameters, roles.parse_value) if args.stations else []
    if args.stations and not stations:
        raise BadInput("there are no stations in it", args.stations)
    if args.targets and not targets and not stations:
        raise BadInput("there are no targets in it", args.targets)
    roles.require(targets, stations)
    return targets, stations


def _views(args: Namespace, track: Track, targets: list[Site], end: int) -> list[Pass]:
    views: list[Pass] = []
    for site in targets:
        own = vars(args) | site.limits
        views += track.over_target(site, Limits(*(own[name] for name in Limits._fields)), end)
        if len(views) > _MOST_PASSES:
            raise BadInput(f"there are more than the limit of {_MOST_PASSES:,} passes; shorten the span", args.targets)
    return views


def _sunlight(mission: LoadedMission, track: Track, found: Findings) -> str:
    """The conditions sheet, up to the last station pass that a task may use."""
    end = max([found.end, *(contact.end for each in found.opportunities for contact in each.contacts)])
    solar = mission.source.power.solar if mission.source.power else 0
    return conditions_csv([SourceCondition(SUN, "", *times, solar) for times in track.sunlight(end)], mission.source)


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


def _parse_downlinks(text: str) -> int:
    if not 1 <= (count := parse_integer(text)) <= _MOST_DOWNLINKS:
        raise ValueError(f"{quoted(text)} is outside 1 to {_MOST_DOWNLINKS}")
    return count
