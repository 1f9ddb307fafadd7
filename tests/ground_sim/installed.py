"""Installs the package outside the checkout in each way that users do. Slow: `make test-install` runs it."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def run(*words, cwd):
    return subprocess.check_output(words, cwd=cwd, text=True)


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    """What pip is given. All three come from a copy of the tracked files, as they stand."""
    copy, built = tmp_path_factory.mktemp("source"), tmp_path_factory.mktemp("dist")
    for name in run("git", "ls-files", cwd=ROOT).splitlines():
        if (ROOT / name).is_file():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, copy / name)
    run("git", "init", "--quiet", cwd=copy)
    run("git", "add", ".", cwd=copy)
    run("git", "-c", "user.name=test", "-c", "user.email=", "commit", "--quiet", "--message=Copy", cwd=copy)
    run(sys.executable, "-m", "build", "--outdir", built, cwd=copy)
    return {"wheel": next(built.glob("*.whl")), "sdist": next(built.glob("*.tar.gz")), "git": f"git+{copy.as_uri()}"}


@pytest.mark.parametrize("source", ["wheel", "sdist", "git"])
def test_the_demo_runs_on_the_native_engine(source, sources, tmp_path):
    run(sys.executable, "-m", "venv", "venv", cwd=tmp_path)
    run(tmp_path / "venv/bin/pip", "install", "--quiet", "--no-compile", sources[source], cwd=tmp_path)
    fwdag = tmp_path / "venv/bin/fwdag"
    demo = run(fwdag, "demo", cwd=tmp_path)
    for words in ("127 s or later", "22 s or earlier", "imaging_standby", "the checker found no violation"):
        assert words in demo
    run(fwdag, "examples", ".", cwd=tmp_path)
    assert '"engine": "native"' in run(fwdag, "solve", "energy.toml", "--json", cwd=tmp_path)
    searched = subprocess.run(
        [fwdag, "plan", "strip.toml", "strips.csv", "--optimize"], cwd=tmp_path, capture_output=True
    )
    assert b"2 of 3 requests met" in searched.stdout
