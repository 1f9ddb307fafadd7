"""Remakes the picture of the report: the best plan of the observer's crowded day. `make screenshot` runs this."""

import io
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image

from tests.browser.chromium import chromium, open_page
from tests.ground_sim.running import EXAMPLES, fwdag

MOST_BYTES = 250_000


def main(picture):
    files = [EXAMPLES / name for name in ("observer.toml", "observer.tle", "crowded.csv", "stations.csv")]
    with TemporaryDirectory() as name, chromium() as browser:
        tasks, report = Path(name, "tasks.csv"), Path(name, "report.html")
        fwdag("passes", *files, "-o", tasks)
        fwdag("plan", files[0], tasks, "--optimize", "--report", report)
        page, errors = open_page(browser, report, viewport={"width": 1280, "height": 1600}, device_scale_factor=1.25)
        page.click("#next")
        page.mouse.move(0, 0)
        box = page.locator("#timeline").bounding_box()
        shot = page.screenshot(clip={"x": 0, "y": 0, "width": 1280, "height": box["y"] + box["height"] + 11})
    small = io.BytesIO()
    Image.open(io.BytesIO(shot)).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=3).save(
        small, "PNG", optimize=True
    )
    if errors or small.tell() > MOST_BYTES:
        sys.exit(f"the picture has {small.tell():,} bytes, and the page these errors: {errors}")
    picture.write_bytes(small.getvalue())


if __name__ == "__main__":
    main(Path(sys.argv[1]))
