import subprocess
from xml.etree import ElementTree

from ground_sim.report.diagram import MARKS
from tests.browser.chromium import tool
from tests.ground_sim.report.inputs import HOSTILE, IMAGING, chain
from tests.ground_sim.running import fwdag


def drawn(*words):
    """What Graphviz makes of `fwdag graph`: the groups of its SVG, by class."""
    dot = subprocess.run([tool("dot"), "-Tsvg"], input=fwdag("graph", *words).out.encode(), capture_output=True)
    assert (dot.returncode, dot.stderr) == (0, b"")
    groups = {}
    for group in ElementTree.fromstring(dot.stdout).iterfind(".//{*}g[@class]"):
        groups.setdefault(group.get("class"), []).append(group)
    return groups


def lines(group):
    return [text.text for text in group.iterfind("{*}text")]


def test_graphviz_draws_the_styles_and_the_two_paths():
    edges = [edge.find("{*}path") for edge in drawn(IMAGING, "--model", "imaging", "--set", "duration=30s")["edge"]]
    assert sorted("stroke-dasharray" in edge.attrib for edge in edges) == [False] + [True] * 10
    colours = [edge.get("stroke") for edge in edges]
    assert (colours.count(MARKS["late"]), colours.count(MARKS["early"])) == (3, 2)


def test_hostile_names_come_out_as_they_went_in(tmp_path):
    groups = drawn(chain(tmp_path, HOSTILE, model='"} \\G &lt;', device='<b>"\\', most=1))
    assert sorted(lines(node)[0] for node in groups["node"]) == sorted(HOSTILE)
    assert {lines(node)[1] for node in groups["node"]} == {'<b>"\\ 5 W', '<b>"\\ 0 W'}
    assert lines(groups["graph"][0])[0] == '"} \\G &lt;'
    assert len(groups["edge"]) == len(HOSTILE)


def test_a_long_conflict_fits_graphviz_s_strings(tmp_path):
    assert len(drawn(chain(tmp_path, [f"{n}{'&' * 200}" for n in range(100)], most=1))["node"]) == 100
