"""`make mutants`: puts each fault of mutants/*.toml into a copy of the tree, and fails unless the tests catch it.

A file names its `tests`. Each of its other tables is a source file, where `"fault" = ["old", "new"]`.
"""

import subprocess
import sys
import tomllib
from pathlib import Path

from tests.tree_copy import ROOT, TreeCopy

SECONDS = 600  # for one run of the tests


def failure(tree, tests):
    """The first test that fails, or None. A fault that keeps the tests from running at all proves nothing."""
    try:
        tested = tree.python("-m", "pytest", "-qx", "--tb=no", *tests, timeout=SECONDS, PYTHONDONTWRITEBYTECODE="1")
    except subprocess.TimeoutExpired:
        return "the time limit"
    if tested.returncode > 1:
        sys.exit(tested.stdout)
    if tested.returncode == 0:
        return None
    failed = (line.split()[1] for line in tested.stdout.splitlines() if line.startswith(("FAILED", "ERROR")))
    return next(failed, "a crash").split("[")[0]


def trial(tree, core, path, old, new, tests):
    """Whether a fault is caught, and the words for it."""
    source = tree.folder / path
    text, module = source.read_text(), core.read_bytes()
    if text.count(old) != 1:
        return False, f"DOES NOT APPLY: {path} has its text {text.count(old)} times"
    source.write_text(text.replace(old, new))
    if path.startswith("native/"):
        core.unlink()
        tree.build_core("-O1")
    caught = failure(tree, tests)
    source.write_text(text)
    core.write_bytes(module)
    return bool(caught), f"caught by {caught}" if caught else "SURVIVED"


def main(words):
    tree = TreeCopy(ROOT / "build/mutants")
    core = tree.build_core("-O1")
    results = []
    for file in sorted(Path(__file__).with_name("mutants").glob("*.toml")):
        sources = tomllib.loads(file.read_text())
        tests = sources.pop("tests")
        faults = [(f"{file.stem}: {name}", path, *edit) for path in sources for name, edit in sources[path].items()]
        faults = [fault for fault in faults if not words or any(word in fault[0] for word in words)]
        if faults and (failed := failure(tree, tests)):
            sys.exit(f"with no fault, the tests fail by {failed}")
        for name, *fault in faults:
            caught, outcome = trial(tree, core, *fault, tests)
            print(f"{name}: {outcome}", flush=True)
            results.append(caught)
    print(f"{sum(results)} of {len(results)} faults caught")
    return not (results and all(results))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
