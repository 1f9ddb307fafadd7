"""Times the report: making it, opening it in Chromium, and moving its view. `make bench-report` runs this."""

import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter, process_time

from ground_sim.compiling.loading import LoadedMission
from ground_sim.planning.plans import plan
from ground_sim.report.planned import plan_page
from tests.browser.chromium import chromium, open_page
from tests.ground_sim.report.inputs import STRIP, chain, planned, regular
from tests.ground_sim.running import saved

# Milliseconds from a click until the frame after it has been painted.
CLICK = """async (id) => {
  const start = performance.now();
  document.getElementById(id).click();
  await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  return performance.now() - start;
}"""


def row(browser, folder, name, result):
    makes, opens, clicks = [], [], {"next": [], "zoom-all": []}
    for _ in range(3):
        start = process_time()
        path = saved(folder / "report.html", plan_page(result))
        makes.append(process_time() - start)
        start = perf_counter()
        page, faults = open_page(browser, path)
        opens.append(perf_counter() - start)
        for id, times in clicks.items():
            times.append(page.evaluate(CLICK, id))
        page.close()
        if faults:
            sys.exit(f"{name}: {faults}")
    cells = [name, f"{median(makes):.2f} s", f"{path.stat().st_size / 1e6:.1f} MB", f"{median(opens):.1f} s"]
    return "| " + " | ".join(cells + [f"{median(times):.0f} ms" for times in clicks.values()]) + " |"


def main(data):
    strip = LoadedMission(STRIP)
    print("| Plan | Making the page | Size | Opening it | Going to a task | Show all |\n|---|---|---|---|---|---|")
    with TemporaryDirectory() as name, chromium() as browser:
        folder = Path(name)
        print(
            row(browser, folder, "758 Sentinel-2A tasks", plan(strip, strip.read_tasks(data / "sentinel2a_tasks.csv")))
        )
        print(row(browser, folder, "50,000 tasks", planned(folder, regular(50_000))))
        long = chain(folder, [f"i{n}" for n in range(5000)])
        result = planned(folder, [["t", "m", "2030-01-01T00:00:00Z"]], long, ["id", "model", "i0"])
        print(row(browser, folder, "1 task of 5,000 instructions", result))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
