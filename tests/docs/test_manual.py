"""Runs what the manual shows, and checks what it names."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from flight import reasons
from tests.docs.zones_picture import PICTURE, picture

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def run(command, folder):
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    return subprocess.run(command, shell=True, cwd=folder, env=environment, capture_output=True, text=True)


def shows(shown, printed):
    """Whether the page shows this output. A line of `...` stands for any lines."""
    pattern = "".join(r"(?:.*\n)*?" if line == "..." else re.escape(line) + "\n" for line in shown.splitlines())
    return re.fullmatch(pattern, printed) is not None


@pytest.mark.parametrize(
    "page", [page for page in PAGES if re.search("```(console|python)", page.read_text())], ids=lambda page: page.name
)
def test_the_commands_and_code_run_as_shown(page, tmp_path):
    """In order, in a folder of the examples. Each Python block builds on those above it."""
    assert run("fwdag examples .", tmp_path).returncode == 0
    program = ""
    for language, text in BLOCK.findall(page.read_text()):
        if language == "console":
            for step in re.split(r"^\$ ", text, flags=re.MULTILINE)[1:]:
                command, _, shown = step.partition("\n")
                done = run(command, tmp_path)
                assert done.returncode in (0, 1) and "Traceback" not in done.stderr, f"{command}\n{done.stderr}"
                assert shows(shown, done.stdout), f"{command}\n{done.stdout}"
        elif language == "python":
            program += text
            (tmp_path / "test_page.py").write_text(program)
            done = run("pytest -q test_page.py" if "def test_" in text else "python test_page.py", tmp_path)
            assert done.returncode == 0, done.stdout + done.stderr


@each_page
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", BLOCK.sub("", page.read_text())):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@each_page
def test_the_files_targets_and_tests_that_a_page_names_exist(page):
    text = page.read_text()
    for path in re.findall(r"`((?:flight|native|ground_sim|tests|make|docs|\.ci)/[\w./-]*)[`:]", text):
        assert (ROOT / path).exists(), path
    rules = "\n".join(path.read_text() for path in [ROOT / "Makefile", *ROOT.glob("make/*.mk")])
    for target in re.findall(r"(?:^|`)make ([a-z][\w-]*)", text, re.MULTILINE):
        assert re.search(rf"^{target}:", rules, re.MULTILINE), target
    tests = "\n".join(path.read_text() for path in ROOT.glob("tests/**/*.py"))
    for name in re.findall(r"`(test_\w+)`", text):
        assert f"def {name}(" in tests, name


def test_the_picture_of_zones_is_that_of_the_example():
    assert PICTURE.read_text() == picture()


def test_the_readme_lists_every_page():
    linked = set(re.findall(r"\]\(docs/([\w-]+\.md)", (ROOT / "README.md").read_text()))
    assert linked == {page.name for page in PAGES[1:]}


def test_every_reason_is_documented_with_its_number():
    table = (ROOT / "docs/reasons.md").read_text()
    rows = re.findall(r"^\| (\d+) \| `(\w+)` \|", table, re.MULTILINE)
    defined = [(number, name) for name, number in vars(reasons).items() if name.isupper()]
    assert [(int(number), name) for number, name in rows] == sorted(defined)
    assert len(dict(defined)) == len(defined)
