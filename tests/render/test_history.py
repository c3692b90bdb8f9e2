"""The history page draws what the timeline holds, and stays small."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from skgof._render.history import history
from skgof._render.html import timeline_html
from skgof._render.series import HEIGHT, column_panels
from tests.render import live_cases
from tests.render.document import Document


def upper_edge(path, n_cells):
    """Follow a path as a browser would, and return its height in each cell; NaN in a gap."""
    heights, x, y = np.full(n_cells, np.nan), 0, 0
    for command, first, second in re.findall(r"([MhvV])(-?\d+) ?(\d*)", path):
        if command == "M":
            x, y = int(first), int(second)
        elif command == "h":
            heights[x : x + max(int(first), 0)] = 1 - y / HEIGHT
            x += int(first)
        else:
            y = int(first) + (y if command == "v" else 0)
    return heights


def drawn(track, kind, style, n_cells=31):
    panel = next(panel for panel in track.panels if kind in (panel.kind, panel.caption))
    return upper_edge(dict(panel.shapes)[style], n_cells), panel.ticks


def tracks_of(plain):
    return {track.name: track for track in history(plain).tracks}


def test_the_charts_read_back_as_the_windows_own_figures():
    timeline = live_cases.history()
    tracks = tracks_of(timeline.to_dict())
    assert list(tracks) == [None, "weight", "shop", "price"]

    def read(name, kind, style):
        heights, ticks = drawn(tracks[name], kind, style)
        places = [1 - tick.place / HEIGHT for tick in ticks]
        return np.polyval(np.polyfit(places, [float(tick.text) for tick in ticks], 1), heights)

    snapshots = [report.columns["price"].snapshot for report in timeline]
    for style, at in (("median", 2), ("inner", 3), ("outer", 4)):
        expected = [s.quantiles[at] if s.quantiles else np.nan for s in snapshots]
        np.testing.assert_allclose(read("price", "values", style), expected, atol=0.25)
    np.testing.assert_allclose(read(None, "rows", "area"), [r.n_batch for r in timeline], atol=1.5)
    distance, (top,) = drawn(tracks["price"], "distance", "area")
    expected = np.array([s.moved_since_fit for s in snapshots], float)
    np.testing.assert_allclose(distance * float(top.text[:-1]) / 100, expected, atol=0.005)
    assert np.flatnonzero(drawn(tracks["weight"], "missing", "area")[0] == 1).tolist() == [
        24,
        25,
        30,
    ]
    assert np.flatnonzero(drawn(tracks["shop"], "z", "area")[0] > 0).tolist() == [29, 30]


@pytest.mark.parametrize(("name", "days"), [(None, [27]), ("weight", [24, 25, 30]), ("price", [])])
def test_marks_and_scores_beyond_the_allowance_are_on_the_incidents_days(name, days):
    track = tracks_of(live_cases.history().to_dict())[name]
    assert np.flatnonzero(upper_edge(track.open_marks, 31) == 1).tolist() == days
    assert np.flatnonzero(drawn(track, "score", "over")[0] > 0).tolist() == days


def test_every_link_leads_to_a_chart():
    elements = [attributes for _, attributes in Document(live_cases.history().to_html()).elements]
    links = {a["href"][1:] for a in elements if a.get("href", "").startswith("#")}
    assert len(links) == 3
    assert links <= {a.get("id") for a in elements}


def column_with(quantiles=(), labels=None, unit=None, findings=()):
    snapshot = {"missing_share": 0.0, "moved_since_fit": 0.0, "unit": unit}
    snapshot |= {"quantiles": sorted(quantiles), "label_shares": labels or {}}
    return {"snapshot": snapshot, "findings": list(findings), "bounds": {}, "allowances": {}}


@given(
    st.lists(
        st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=5, max_size=5),
        min_size=1,
        max_size=3,
    ),
    st.sampled_from([None, "time", "duration"]),
)
def test_any_numbers_are_drawn_in_order_inside_the_chart(rows, unit):
    panel = column_panels([column_with(row, unit=unit) for row in rows])[0]
    outer, inner, median = (upper_edge(path, len(rows)) for _, path in panel.shapes)
    assert np.all((median >= 0) & (median <= inner) & (inner <= outer) & (outer <= 1))
    assert panel.ticks or panel.remark
    assert all(0 <= round(tick.place) <= HEIGHT for tick in panel.ticks)


def test_a_sentinel_does_not_flatten_the_ordinary_windows():
    panel = column_panels([column_with(range(5)), column_with([-999] * 5, findings=["alarm"])])[0]
    outer, _, median = (upper_edge(path, 2) for _, path in panel.shapes)
    assert outer[0] - median[0] > 0.2
    assert panel.remark == "Cut off: they run from -999 to 4."


def test_nor_does_a_tail_that_is_always_there():
    panel = column_panels([column_with([0, 1, 2, 3, 1e300])])[0]
    _, inner, median = (upper_edge(path, 1) for _, path in panel.shapes)
    assert inner[0] - median[0] > 0.03


def test_a_label_outside_the_five_commonest_is_not_drawn_as_absent():
    windows = [{"a": 1.0}, dict.fromkeys("bcdef", 0.15), {"b": 1.0}]
    panels = column_panels([column_with(labels=shares) for shares in windows])
    shapes = next(dict(panel.shapes) for panel in panels if panel.caption == "a")
    np.testing.assert_allclose(upper_edge(shapes["area"], 3), [1, 0, 0])
    np.testing.assert_allclose(upper_edge(shapes["unknown"], 3), [0, 0.15, 0])


def noisy_history(n_columns, n_windows, rng, kind="values"):
    """A plain timeline that compresses badly: every figure jumps, and every third day alarms."""
    plain = live_cases.history().to_dict()
    model, names = plain["reports"][-1], [f"customer_feature_{n}" for n in range(n_columns)]
    broken, quiet = model["columns"]["weight"], model["columns"]["price"]

    def column(base):
        missing, since_fit, score, *quantiles = rng.random(8).tolist()
        snapshot = {
            "missing_share": missing,
            "moved_since_fit": since_fit,
            "quantiles": sorted(quantiles),
        }
        if kind == "label":
            labels = rng.permutation(list("abcdefghij"))[:5].tolist()
            snapshot |= {"quantiles": [], "label_shares": dict(zip(labels, quantiles, strict=True))}
        bounds = {**base["bounds"], "missing": score}
        return {**base, "bounds": bounds, "snapshot": base["snapshot"] | snapshot}

    pool = {True: [column(broken) for _ in range(97)], False: [column(quiet) for _ in range(97)]}
    windows, reports = (
        [str(live_cases.FIRST_DAY + np.timedelta64(n, "D")) for n in range(n_windows)],
        [],
    )
    for at, window in enumerate(windows):
        alarms = (n_windows - 1 - at) % 3 == 0
        columns = {
            name: pool[alarms][n]
            for name, n in zip(names, rng.integers(97, size=n_columns), strict=True)
        }
        opened = [{**model["incidents"][0], "column": n, "since": window} for n in names if alarms]
        reports.append(
            {
                **model,
                "window": window,
                "columns": columns,
                "incidents": opened,
                "drifted_columns": names if alarms else [],
            }
        )
    ended = [{**i, "state": "recovered"} for report in reports[:-1] for i in report["incidents"]]
    return {**plain, "windows": windows, "reports": reports, "incidents": ended + opened}


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "n_charts"), [("values", 100), ("label", 500)])
def test_a_hundred_troubled_columns_over_a_year_stay_under_3_mb(rng, kind, n_charts):
    html = timeline_html(noisy_history(100, 365, rng, kind))
    assert html.count(f'class="panel {kind}"') == n_charts
    assert len(html.encode()) < 3_000_000


def test_many_windows_share_cells_and_hide_no_incident(rng):
    page = history(noisy_history(1, 1200, rng))
    assert (page.n_cells, page.windows_per_cell) == (400, 3)
    assert np.all(upper_edge(page.tracks[1].open_marks, 400) == 1)
    groups = [*page.past.latest, *page.past.largest, *page.past.others]
    assert sum(map(len, groups)) + page.past.n_left_out == page.past.n_incidents == 399


def test_a_very_wide_table_names_the_columns_that_are_not_drawn(rng):
    text = Document(timeline_html(noisy_history(122, 2, rng))).text
    assert "so wide: customer_feature_120, customer_feature_121." in text
    assert "And 22 more incidents" in text
