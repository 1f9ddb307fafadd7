"""`make coverage`: lists what the tests leave untaken in the C core and in flight/, and fails under the targets."""

import json
import subprocess
import sys

from tests.tree_copy import ROOT, TreeCopy

FOLDER = ROOT / "build/coverage"


def core_branches():
    """Whether each branch was taken, by file, line and number. A line that never ran is an untaken branch."""
    tree = TreeCopy(FOLDER / "core")
    tree.build_core("--coverage -O0")
    tested = tree.python("-m", "pytest", "-qk", "not python", "tests/flight/kernel", "tests/native/test_header.py")
    if tested.returncode:
        sys.exit(tested.stdout)
    taken = {}
    for source in sorted(tree.folder.glob("native/src/*.c")):
        command = ["gcov", "--branch-probabilities", "--json-format", "--stdout", source]
        for file in json.loads(subprocess.check_output(command, cwd=tree.folder))["files"]:
            for line in file["lines"]:
                counts = [branch["count"] for branch in line["branches"]] or [0] * (not line["count"])
                taken |= {(file["file"], line["line_number"], k): count > 0 for k, count in enumerate(counts)}
    for file, line, number in (place for place in taken if not taken[place]):
        print(f"{file}:{line}: branch {number} is not taken")
    return sum(taken.values()), len(taken)


def flight_totals():
    def coverage(command, *arguments):
        settings = f"--rcfile={ROOT}/tests/analysis/coverage.ini"
        if subprocess.run([sys.executable, "-m", "coverage", command, settings, *arguments], cwd=ROOT).returncode:
            sys.exit(f"coverage {command} failed")

    coverage("erase")
    coverage("run", "-m", "pytest", "-q", "-n", "auto", "tests/flight")
    coverage("combine", "--quiet")
    coverage("report", "--show-missing", "--skip-covered")
    coverage("json", "--quiet", "-o", FOLDER / "flight.json")
    return json.loads((FOLDER / "flight.json").read_text())["totals"]


def main():
    core, flight = core_branches(), flight_totals()
    results = [
        ("branches of the C core", *core, 100),
        ("branches of flight/", flight["covered_branches"], flight["num_branches"], 95),
        ("statements of flight/", flight["covered_lines"], flight["num_statements"], 95),
    ]
    for what, covered, total, target in results:
        print(f"{what}: {covered} of {total}, {covered / total:.1%} (target {target}%)")
    return any(100 * covered < target * total for _, covered, total, target in results)


if __name__ == "__main__":
    sys.exit(main())
