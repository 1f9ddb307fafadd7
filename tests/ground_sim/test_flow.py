"""No import runs back up the flow, from reading files to the command line."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
# A part may import only those that stand before it. The checker stands before the planner, which hands it each table.
FLOW = [
    "errors",
    "clock",
    "records",
    "examples",
    "reading",
    "checking",
    "compiling",
    "paper",
    "planning",
    "search",
    "writing",
    "wording",
    "orbit",
    "exports",
    "bench",
    "report",
    "cli",
]


def imports(text, package):
    """The full name of all that a module imports, inside its functions too."""
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = [*package[: len(package) + 1 - node.level]] if node.level else []
            yield from (".".join(filter(None, [*base, node.module, alias.name])) for alias in node.names)


def imports_of(path):
    return list(imports(path.read_text("utf-8"), path.relative_to(ROOT).parent.parts))


def backward(part, names):
    later = FLOW[FLOW.index(part) + 1 :]
    return [name for name in names if name.startswith("ground_sim.") and name.split(".")[1] in later]


def test_no_import_runs_back_up_the_flow():
    found = {}
    for path in (ROOT / "ground_sim").rglob("*.py"):
        part = path.relative_to(ROOT).parts[1].removesuffix(".py")
        if part != "__init__" and (names := backward(part, imports_of(path))):
            found[str(path)] = names
    assert found == {}


@pytest.mark.parametrize(("folder", "stranger"), [("flight", "ground_sim"), ("ground_sim/checking", "flight")])
def test_flight_knows_no_ground_and_the_checker_knows_no_flight(folder, stranger):
    names = [name for path in (ROOT / folder).rglob("*.py") for name in imports_of(path)]
    assert names
    assert [name for name in names if name.split(".")[0] == stranger] == []


@pytest.mark.parametrize(
    "text",
    [
        "from ground_sim.wording.plans import plan_json",
        "from ground_sim import wording",
        "from ..wording import plans",
        "def late():\n    import ground_sim.cli",
    ],
)
def test_every_form_of_a_backward_import_is_seen(text):
    assert backward("planning", imports(text, ("ground_sim", "planning")))
