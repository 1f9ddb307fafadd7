"""The example missions and tasks: every file in this folder that is not Python."""

from pathlib import Path

__all__: list[str] = []

FOLDER = Path(__file__).parent


def example_files() -> list[Path]:
    return sorted(path for path in FOLDER.iterdir() if path.is_file() and path.suffix != ".py")
