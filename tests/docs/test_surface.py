"""What each release offered to programs is still there. The surface may gain lines, and loses none."""

import inspect
import re
from argparse import ArgumentParser
from importlib import import_module
from pathlib import Path

import pytest

from flight import reasons
from flight.link import messages
from ground_sim.cli import COMMANDS

ROOT = Path(__file__).parents[2]
PUBLIC = ("flight", "flight.planning", "flight.service", "ground_sim.bench")
# Methods of public classes that only our own modules call. The manual does not list them, and they may change.
INTERNAL = {
    "Model": "kinds value require_ordered power_steps successors",
    "Repeat": "run kernel_size validate",
    "Slew": "time_in time_out validate",
    "Attempt": "refusal",
    "Grant": "origin values at devices lengths",
    "BlockStorage": "use_pages prove",
}


def arguments(name, function):
    yield name
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        how = f"argument {place}" if each.kind is each.POSITIONAL_OR_KEYWORD else "keyword"
        yield f"{name} {how} {each.name}" + ("" if each.default is each.empty else f"={each.default!r}")


def python_surface():
    for module in map(import_module, PUBLIC):
        for name in module.__all__:
            value = getattr(module, name)
            if callable(value):
                yield from arguments(f"{module.__name__}.{name}", value)
            for member, function in vars(value).items() if inspect.isclass(value) else ():
                if inspect.isfunction(function) and member[0] != "_" and member not in INTERNAL.get(name, "").split():
                    yield from arguments(f"{module.__name__}.{name}.{member}", function)


def command_surface():
    for command in COMMANDS:
        parser = ArgumentParser(add_help=False)
        import_module(f"ground_sim.cli.{command}").add_arguments(parser)
        for action in parser._actions:
            for flag in action.option_strings or [action.dest.upper()]:
                yield from (f"fwdag {command} {flag} {choice}".strip() for choice in action.choices or [""])


def number_surface():
    for module in (reasons, messages):
        numbers = {name: value for name, value in vars(module).items() if name.isupper() and type(value) is int}
        yield from (f"{module.__name__.rpartition('.')[2]} {name} {value}" for name, value in numbers.items())


def c_surface():
    header = re.sub(r"/\*.*?\*/", "", (ROOT / "native/include/fwdag.h").read_text(), flags=re.DOTALL)
    pattern = r"#define FWDAG_\w+ \d+|#define FWDAG_\w+\(.*?\)|typedef struct .*?\} \w+;|int32_t fwdag_\w+\(.*?\);"
    return (" ".join(found.split()) for found in re.findall(pattern, header, flags=re.DOTALL))


def surface():
    return [*python_surface(), *command_surface(), *number_surface(), *c_surface()]


@pytest.mark.parametrize("version", ["v1", "v2"])
def test_the_released_surface_is_whole(version):
    released = (ROOT / "tests/fixtures" / version / "surface.txt").read_text().splitlines()
    assert released
    assert set(released) - set(surface()) == set()
