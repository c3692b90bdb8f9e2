"""Take the screenshots in docs/images, with the Chromium on PATH. Run from the project's root.

Name some of history, report and timeline to take only those.
"""

import io
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

import pandas as pd
from PIL import Image
from playwright.sync_api import sync_playwright

from skgof import DriftMonitor, DriftTimeline

FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
WIDTH = 980


def readme_page() -> str:
    """Run the README's first command, but for its install, and return the page that it writes."""
    block = re.findall(r"```sh\n(.*?)```", Path("README.md").read_text("utf-8"), re.DOTALL)[0]
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree("examples/data", Path(folder, "examples/data"))
        for command in block.split("&&")[1:]:
            run = subprocess.run([sys.executable, "-m", *shlex.split(command)], cwd=folder)
            if run.returncode > 1:
                sys.exit(run.returncode)
        return Path(folder, "history.html").read_text("utf-8")


@cache
def year() -> DriftTimeline:
    flights = pd.read_csv("examples/data/flights.csv.gz", parse_dates=["date"])
    monitor = DriftMonitor(time="date", window="1d").fit(flights[flights["date"] >= "2013-03-01"])
    return monitor.timeline(flights)


def main() -> None:
    # Each picture ends where the element named here begins.
    pictures = {
        "history": (readme_page, ".track:nth-of-type(3)"),
        "report": (lambda: year()["2013-02-09"].to_html(), ".column:nth-of-type(3)"),
        "timeline": (lambda: year().to_html(), ".runs li:nth-child(4)"),
    }
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS)
        page = browser.new_page(viewport={"width": WIDTH, "height": 2400}, device_scale_factor=1.5)
        for name in sys.argv[1:] or pictures:
            write_page, end = pictures[name]
            page.set_content(write_page())
            page.add_style_tag(content="div.skgof { font-family: Arial, sans-serif }")
            height = page.eval_on_selector(end, "e => e.getBoundingClientRect().top")
            png = page.screenshot(clip={"x": 0, "y": 0, "width": WIDTH, "height": height})
            picture = Image.open(io.BytesIO(png)).quantize(256, Image.Quantize.MAXCOVERAGE)
            picture.save(f"docs/images/{name}.png", optimize=True)


if __name__ == "__main__":
    main()
