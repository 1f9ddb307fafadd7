"""The rows of `make budget` that are about the service."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

from tests.targets.figure import KB, Figure
from tests.targets.machines import PROGRAMS, ROOT, TargetError, run_on_board
from tests.targets.service_days import play, runs, strips
from tests.targets.vectors import case_images

STRIDE = 4  # KB between the heaps that are tried

# The heaps that docs/targets.md tells users to provide, in KB.
STRIPS_FROZEN = 96
STRIPS_FILES = 216
RUNS_FROZEN = 116


def play_in(day, kilobytes, **options):
    return play(partial(run_on_board, heap=kilobytes * KB), day.uplink, **options)


def ladder(day, budget, **options):
    """The day as played in its budget, and the least heap down to which it plays right."""
    played = play_in(day, budget, **options)
    if not played.follows(day):
        raise TargetError(f"the service did not play its day in {budget} KB")
    least = budget
    while _plays(day, least - STRIDE, **options):
        least -= STRIDE
    return played, least


def lines(modules):
    """Those of the source files of flight's modules, with comments and blank lines. The native module has none."""
    paths = [ROOT / name.replace(".", "/") for name in modules if name.split(".")[0] == "flight"]
    files = [path / "__init__.py" if path.is_dir() else path.with_suffix(".py") for path in paths]
    return sum(len(file.read_text().splitlines()) for file in files if file.stem != "_core")


def modules_to_solve():
    script = (PROGRAMS / "first_solve.py").read_text() + "import sys\nprint(*sys.modules)\n"
    return run_on_board(script, files={"imaging.img": case_images()["imaging"]}).splitlines()[-1].split()


def service_figures():
    with ThreadPoolExecutor() as pool:
        jobs = (
            pool.submit(ladder, strips(), STRIPS_FROZEN, frozen=True),
            pool.submit(ladder, strips(), STRIPS_FILES, frozen=False),
            pool.submit(ladder, runs(), RUNS_FROZEN, frozen=True),
        )
    (plain, plain_least), (_, files_least), (joined, joined_least) = (job.result() for job in jobs)
    yield Figure("Heap to serve 32 strips: frozen", plain_least, "KB", STRIPS_FROZEN)
    yield Figure("Heap to serve 32 strips: .mpy files", files_least, "KB", STRIPS_FILES)
    yield Figure("Heap to serve 32 tasks in runs, with levels: frozen", joined_least, "KB", RUNS_FROZEN)
    for name, played, heap, most in (("strips", plain, STRIPS_FROZEN, 20), ("runs", joined, RUNS_FROZEN, 55)):
        yield Figure(f"Longest `step()`: the {name}, in {heap} KB", played.longest, "instructions", most * 10**6)
    yield Figure("Lines of `flight/` loaded to solve", lines(modules_to_solve()), "lines", 1500)
    yield Figure("Lines of `flight/` loaded to serve the strips", lines(plain.modules), "lines", 7500)


def _plays(day, kilobytes, **options):
    """A heap that is too small raises MemoryError, or has the service refuse a task for want of room."""
    try:
        return play_in(day, kilobytes, **options).follows(day)
    except TargetError as error:
        if "MemoryError" not in str(error):
            raise
        return False
