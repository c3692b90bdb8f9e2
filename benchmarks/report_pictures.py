"""Take the screenshots in docs/images, with the Chromium on PATH. Run from the project's root."""

import io
import shutil

import pandas as pd
from PIL import Image
from playwright.sync_api import sync_playwright

from skgof import DriftMonitor

FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
WIDTH = 980


def main() -> None:
    flights = pd.read_csv("examples/data/flights.csv.gz", parse_dates=["date"])
    monitor = DriftMonitor(time="date", window="1d").fit(flights[flights["date"] >= "2013-03-01"])
    timeline = monitor.timeline(flights)
    # Each picture ends where the element named here begins.
    pictures = {
        "report": (timeline["2013-02-09"], ".column:nth-of-type(3)"),
        "timeline": (timeline, ".runs li:nth-child(4)"),
    }
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS)
        page = browser.new_page(viewport={"width": WIDTH, "height": 1400}, device_scale_factor=1.5)
        for name, (result, end) in pictures.items():
            page.set_content(result.to_html())
            page.add_style_tag(content="div.skgof { font-family: Arial, sans-serif }")
            height = page.eval_on_selector(end, "e => e.getBoundingClientRect().top")
            png = page.screenshot(clip={"x": 0, "y": 0, "width": WIDTH, "height": height})
            picture = Image.open(io.BytesIO(png)).quantize(256, Image.Quantize.MAXCOVERAGE)
            picture.save(f"docs/images/{name}.png", optimize=True)


if __name__ == "__main__":
    main()
