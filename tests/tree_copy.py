"""A copy of the project, for a special build of the C core or a deliberate fault."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]


class TreeCopy:
    """Replaces `folder`. The copy has no C core until `build_core`."""

    def __init__(self, folder):
        self.folder = folder
        shutil.rmtree(folder, ignore_errors=True)
        for name in ("flight", "ground_sim", "native", "tests"):
            shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("*.so", "__pycache__"))
        shutil.copy(ROOT / "pyproject.toml", folder)

    def python(self, *arguments, timeout=None, **settings):
        """Runs in the copy, and imports from it. `settings` go into the environment."""
        command, environment = [sys.executable, *arguments], os.environ | {"PYTHONPATH": str(self.folder)} | settings
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True, "timeout": timeout}
        return subprocess.run(command, cwd=self.folder, env=environment, **options)

    def build_core(self, flags):
        """Returns the module's path."""
        build = "from native.cpython.build import builder; builder.compile()"
        built = self.python("-c", build, CC="gcc", CFLAGS=flags, LDFLAGS=flags)
        assert built.returncode == 0, built.stdout
        return next(self.folder.glob("flight/kernel/_core*.so"))
