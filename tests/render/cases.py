"""Reports and timelines that the tests of every output share."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from skgof import DriftMonitor

ROOT = Path(__file__).parents[2]

# Each text, and how a reader should see it.
AWKWARD = {
    "<script>document.title = 'ran'</script>": None,
    "</title></svg><img src=x onerror=f()>": None,
    "</style><b>bold</b> &amp; <!--": None,
    '" onmouseover="f()" x=\'': None,
    "{{ 7 * 7 }} {% raw %} $x^2$": None,
    'a",check="b"} 1': None,
    "back\\slash\\n\\": None,
    "naïve 温度 שלום": None,
    "two\nskgof_drift 0": r"two\nskgof_drift 0",
    "return\rtab\tnull\0": r"return\rtab\tnull\x00",
    "\x1b[2J\x1b]0;title\x07\x9b31m": r"\x1b[2J\x1b]0;title\x07\x9b31m",
    "turned\u202eround\u2028": r"turned\u202eround\u2028",
    "half\ud800": r"half\ud800",
}
AWKWARD = {text: seen or text for text, seen in AWKWARD.items()}


@cache
def year():
    flights = pd.read_csv(ROOT / "examples/data/flights.csv.gz", parse_dates=["date"])
    monitor = DriftMonitor(time="date", window="1d").fit(flights[flights["date"] >= "2013-03-01"])
    return monitor.timeline(flights)


def storm():
    return year()["2013-02-09"]


def quiet():
    return year()["2013-04-03"]


def spread(n_rows, low=0.0, high=1.0):
    """Even values in an order that has no trend."""
    return np.random.default_rng(0).permutation(np.linspace(low, high, n_rows))


def texts(values):
    return np.array(values, dtype=object)


def timeline_with(alarms, n_windows, n_rows=100):
    """A timeline in which each column is missing in the windows listed for it."""
    monitor = DriftMonitor().fit({name: spread(1000) for name in alarms})
    groups = np.repeat(np.arange(n_windows), n_rows)
    values = np.tile(spread(n_rows), n_windows)
    table = {name: np.where(np.isin(groups, at), np.nan, values) for name, at in alarms.items()}
    return monitor.timeline(table, groups=groups)


def one_text_everywhere(text):
    """A report and a timeline with `text` as a name, a label, a new label and a window."""
    reference = {text: spread(600), "old": texts([text, "b", "c"] * 200), "new": texts(["a"] * 600)}
    batch = {text: spread(200, 0.5), "old": texts([text] * 200), "new": texts([text] * 200)}
    batch[f"{text}2"] = spread(200)
    monitor = DriftMonitor().fit(reference)
    return monitor.test(batch), monitor.timeline(batch, groups=texts([text] * 100 + ["z"] * 100))


@cache
def awkward_timeline():
    """Every awkward text at once, with long ones and extreme numbers."""
    names = [*AWKWARD, "long_" * 400, ""]
    labels = texts(names * 100)

    def table(moved):
        values = spread(labels.size)
        columns = dict.fromkeys(names, values + moved / 2)
        columns["labels"] = labels[np.arange(labels.size) % 3] if moved else labels
        columns["infinite"] = np.where(values < moved / 3, np.inf, values)
        columns["huge"] = (values + moved / 3 - 0.7) * 1.7e308
        columns["offset"] = 1e9 + (values + moved / 3) / 1000
        columns["empty"] = np.full(labels.size, np.nan)
        return columns if moved else {**columns, "dropped": values}

    groups = np.repeat(texts([names[1], names[-2], names[0]]), labels.size // 3)
    return DriftMonitor().fit(table(0)).timeline(table(1), groups=groups)


def awkward_report():
    return awkward_timeline().reports[0]


@cache
def wide(n_columns=100):
    """Every column has drifted."""
    names = [f"customer_feature_{number}" for number in range(n_columns)]
    monitor = DriftMonitor().fit(dict.fromkeys(names, spread(500)))
    return monitor.test(dict.fromkeys(names, spread(300, 0.5, 1.2)))
