"""The pages in headless Chromium. Set CHROMIUM to the browser's path if it is not on PATH."""

import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.render import cases, live_cases

CASES = [
    cases.quiet,
    cases.storm,
    cases.wide,
    cases.year,
    cases.awkward_report,
    cases.awkward_timeline,
    live_cases.history,
    live_cases.broken_day,
    live_cases.awkward_history,
]
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]

OPEN_ALL = "document.querySelectorAll('details').forEach(d => d.open = true)"

# Text outside the screen, text too small to read, and ticks that run into each other.
LAYOUT_FAULTS = """() => {
    const faults = [], width = document.documentElement.clientWidth;
    if (document.documentElement.scrollWidth > width) faults.push('scrolls sideways');
    for (const e of document.querySelectorAll('.skgof :not(svg *, .dates *)')) {
        const box = e.getBoundingClientRect();
        if (box.left < 0 || box.right > width) faults.push('outside: ' + e.textContent);
        if (parseFloat(getComputedStyle(e).fontSize) < 11) faults.push('small: ' + e.textContent);
    }
    for (const axis of document.querySelectorAll('.ticks, .dates')) {
        const boxes = [...axis.children].map(e => e.getBoundingClientRect()).filter(b => b.width);
        if (boxes.some((b, i) => i && b.left < boxes[i - 1].right))
            faults.push('overlap: ' + axis.textContent);
    }
    return faults;
}"""

# Each distinct pair of a text's colour and the colour behind it.
TEXT_COLOURS = """() => {
    const pairs = new Set();
    for (const e of document.querySelectorAll('.skgof :not(svg *)')) {
        if (![...e.childNodes].some(n => n.nodeType == 3 && n.data.trim())) continue;
        let behind = e;
        while (getComputedStyle(behind).backgroundColor == 'rgba(0, 0, 0, 0)')
            behind = behind.parentElement;
        pairs.add(getComputedStyle(e).color + '|' + getComputedStyle(behind).backgroundColor);
    }
    return [...pairs].map(pair => pair.split('|'));
}"""

STYLES = """elements => elements.map(e => {
    const style = getComputedStyle(e);
    return [...style].filter(p => !/height|size|origin/.test(p) || p == 'font-size')
        .map(p => p + ':' + style.getPropertyValue(p)).join();
})"""


@pytest.fixture(scope="module")
def browser():
    names = filter(None, [os.getenv("CHROMIUM"), "chromium", "chromium-browser", "google-chrome"])
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        give_up = pytest.fail if os.getenv("SKGOF_REQUIRE_BROWSER") else pytest.skip
        give_up("needs Chromium: install it, or set CHROMIUM to its path")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=FLAGS)


@pytest.fixture(scope="module")
def tab(browser):
    return browser.new_context(offline=True).new_page()


@pytest.fixture
def show(tab, tmp_path):
    def show(html, width=1100, scheme="light"):
        path = tmp_path / "page.html"
        path.write_text(html, encoding="utf-8")
        tab.set_viewport_size({"width": width, "height": 700})
        tab.emulate_media(color_scheme=scheme)
        tab.goto(path.as_uri())
        return tab

    return show


def luminance(colour):
    """As WCAG 2 defines it."""
    channels = [int(part) / 255 for part in colour.removeprefix("rgb(").rstrip(")").split(",")]
    red, green, blue = (
        c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in channels
    )
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue


def contrast(*colours):
    darker, lighter = sorted(map(luminance, colours))
    return (lighter + 0.05) / (darker + 0.05)


def colour_of(page, selector, part="backgroundColor"):
    return page.eval_on_selector(selector, f"e => getComputedStyle(e).{part}")


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_a_page_fits_every_screen_with_the_verdict_on_top(show, case):
    page = show(case().to_html())
    page.evaluate(OPEN_ALL)
    for width in (340, 700, 1280):
        page.set_viewport_size({"width": width, "height": 700})
        assert page.evaluate(LAYOUT_FAULTS) == [], width
        assert page.locator("h1").bounding_box()["y"] < 60


@pytest.mark.parametrize(
    "case", [cases.awkward_report, cases.awkward_timeline, live_cases.awkward_history]
)
@pytest.mark.parametrize("in_notebook", [False, True])
def test_nothing_is_fetched_and_nothing_runs(show, tab, case, in_notebook):
    """A notebook's cell has no content security policy, so there the escaping stands alone."""
    requests, complaints = [], []
    listeners = {
        "request": lambda request: requests.append(request.url),
        "console": lambda message: complaints.append(message.text),
        "pageerror": lambda error: complaints.append(error.message),
    }
    for event, listener in listeners.items():
        tab.on(event, listener)
    cell = f"<!DOCTYPE html><meta charset=utf-8>{case()._repr_html_()}"
    page = show(cell if in_notebook else case().to_html())
    names = page.locator(".line .name").all_text_contents()
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    assert (requests, complaints) == ([page.url], [])
    assert page.locator("script, img, iframe, [onerror], [onmouseover]").count() == 0
    assert page.title() != "ran"
    assert set(cases.AWKWARD.values()) <= set(names)


@pytest.mark.slow
@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_text_and_marks_are_told_apart_by_lightness_alone(show, scheme):
    for case in (live_cases.history, cases.quiet, cases.storm, cases.year):
        page = show(case().to_html(), scheme=scheme)
        assert min(contrast(*pair) for pair in page.evaluate(TEXT_COLOURS)) >= 4.5
    assert (luminance(colour_of(page, "body")) < 0.1) == (scheme == "dark")
    batch, reference = (colour_of(page, f"path.{side}", "fill") for side in ("batch", "reference"))
    assert contrast(batch, reference) >= 3
    shades = [colour_of(page, f".key.shade{shade}") for shade in range(6)]
    contrasts = [contrast(shade, shades[0]) for shade in shades]
    assert contrasts == sorted(set(contrasts))
    assert contrasts[3] >= 3


def test_a_name_on_the_map_leads_to_that_columns_picture(show):
    page = show(cases.year().to_html())
    picture = page.locator("details.column", has_text="carrier").locator("figure")
    assert not picture.is_visible()
    page.get_by_role("link", name="carrier").click()
    picture.wait_for(state="visible", timeout=10_000)


@pytest.mark.parametrize(("width", "scheme"), [(340, "dark"), (1100, "light")])
def test_a_historys_marks_tips_and_dates_line_up_with_its_charts(show, width, scheme):
    page = show(live_cases.history().to_html(), width, scheme)
    spans = page.eval_on_selector_all(
        ".track .panel > :is(svg, .dates)",
        "all => all.map(e => e.getBoundingClientRect()).map(box => [box.left, box.width])",
    )
    assert len(spans) > 15
    assert len(set(map(tuple, spans))) == 1
    chart = page.locator(".track", has_text="price").locator(".values svg")
    chart.scroll_into_view_if_needed()
    box = chart.bounding_box()
    point = [box["x"] + box["width"] * 24.5 / 31, box["y"] + box["height"] / 2]
    tip = page.evaluate("([x, y]) => document.elementFromPoint(x, y).textContent", point)
    assert tip.startswith("2024-01-25: median 6")
    paper = colour_of(page, "body")
    assert (
        contrast(colour_of(page, "path.median", "stroke"), colour_of(page, "path.inner", "fill"))
        >= 2.5
    )
    assert contrast(colour_of(page, ".overview .open-mark", "fill"), paper) >= 3


@pytest.mark.slow
@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_styles_do_not_leak_into_a_notebook(show, scheme):
    """The notebook holds every element and class that a cell does, outside the cell."""
    cell = cases.storm()._repr_html_() + cases.timeline_with({"a": [1]}, 3)._repr_html_()
    page = show("<!DOCTYPE html><main></main><aside></aside>", scheme=scheme)
    page.eval_on_selector(
        "main",
        """(main, cell) => {
            main.innerHTML = cell;
            main.querySelectorAll('style, .column ~ .column').forEach(e => e.remove());
            main.querySelectorAll('.skgof').forEach(e => e.className = '');
        }""",
        cell,
    )
    notebook = "html, body, main :not(rect, title)"
    before = page.eval_on_selector_all(notebook, STYLES)
    page.eval_on_selector("aside", "(aside, cell) => aside.innerHTML = cell", cell)
    assert page.eval_on_selector_all(notebook, STYLES) == before
    assert colour_of(page, "aside .verdict") != colour_of(page, "main .verdict")


def test_a_notebooks_own_styles_do_not_disturb_a_cell(show):
    theme = ".output h1, .output p, .output td, .output figure, .output summary, .output span"
    rules = "{ color: lime; margin: 30px; font-family: serif; text-transform: uppercase }"
    cell = f"<meta charset=utf-8><div class=output>{cases.storm()._repr_html_()}</div>"
    plain, themed = (
        show(f"<!DOCTYPE html><style>{style}</style>{cell}").screenshot()
        for style in ("", theme + rules)
    )
    assert plain == themed
