import re

import numpy as np
import pandas as pd
import pytest

from skgof import DriftMonitor
from skgof._render.heatmap import heat_map, shade
from tests.render import cases


def cells(strip, n_cells):
    """Read the paths back: each cell's shade, and its height out of 2."""
    shades, heights = np.zeros((2, n_cells), dtype=int)
    for value, path in strip.paths.items():
        for start, top, length in np.array(re.findall(r"M(\d+) (\d)h(\d+)", path), dtype=int):
            shades[start : start + length], heights[start : start + length] = value, 2 - top
    return shades, heights


def test_the_height_of_each_cell_alone_gives_its_status():
    timeline, names = cases.year(), ["dep_delay", "air_time", "carrier"]
    drawn = heat_map(timeline.to_dict(), names)
    for name in names:
        statuses = np.array(["ok", "changed", "drift"])[cells(drawn.columns[name], 365)[1]]
        assert statuses.tolist() == [report.columns[name].status for report in timeline]
    assert (cells(drawn.table, 365)[1] == 2).tolist() == [report.drift for report in timeline]
    assert [tick.text for tick in drawn.ticks] == [f"2013-{month:02}" for month in range(1, 12, 2)]
    assert drawn.ticks[1].place == pytest.approx(100 * (31 + 28) / 365)


@pytest.mark.parametrize(
    ("bound", "expected"), [(0.04, 1), (0.06, 2), (0.1, 2), (0.11, 3), (0.25, 4), (0.5, 5), (1, 5)]
)
def test_shades_follow_the_legend(bound, expected):
    column = {
        "status": "drift" if bound > 0.1 else "changed",
        "findings": [{"check": "spike", "segment": None}],
        "bounds": {"spike": bound},
        "allowances": {"spike": 0.1},
    }
    assert shade(column) == expected


def test_a_lone_alarm_survives_among_more_windows_than_cells():
    drawn = heat_map(cases.timeline_with({"x": [500, 900]}, 901).to_dict(), ["x"])
    strip = drawn.columns["x"]
    assert (drawn.windows_per_cell, drawn.n_cells, strip.n_alarms) == (3, 301, 2)
    assert np.flatnonzero(cells(strip, 301)[0]).tolist() == [166, 300]
    assert [(tip.cell, tip.text[:4]) for tip in strip.tips] == [(166, "500:"), (300, "900:")]


def test_hourly_windows_are_marked_with_their_time_and_not_their_zone():
    times = pd.date_range("2025-01-01", periods=24, freq="h", tz="Europe/Paris")
    monitor = DriftMonitor().fit({"x": cases.spread(100)})
    timeline = monitor.timeline(pd.DataFrame({"x": 0.5, "t": times}), time="t", window="1h")
    ticks = heat_map(timeline.to_dict(), ["x"]).ticks
    assert ticks[:2] == [(0, "01-01 00:00"), (25, "01-01 06:00")]
