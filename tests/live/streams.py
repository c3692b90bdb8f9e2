"""Simulated feeds in which nothing breaks."""

import numpy as np
from scipy import signal

from skgof import LiveMonitor

KINDS = ("independent", "AR(1)", "trend", "weekly cycle", "growing volume")
N_FITTED = 52


def stream(kind, n_columns, n_windows, rng):
    """Return daily windows of about 200 rows. Every fifth column holds labels."""
    days = np.arange(n_windows)
    mean_rows = {
        "weekly cycle": np.where(days % 7 > 4, 100, 240),
        "growing volume": 100 * 5 ** (days / n_windows),
    }.get(kind, np.full(n_windows, 200))
    day = np.repeat(days, rng.poisson(mean_rows))
    values = rng.normal(size=(day.size, n_columns))
    if kind == "AR(1)":  # from row to row, and in the level from day to day
        values = signal.lfilter([0.19**0.5], [1, -0.9], values, axis=0)
        steps = rng.normal(0, 0.2, (n_windows, n_columns))
        values += signal.lfilter([1], [1, -0.8], steps, axis=0)[day]
    if kind == "weekly cycle":
        values += rng.normal(size=(7, n_columns))[day % 7]
    table = {"time": np.datetime64("2020-01-06") + day.astype("timedelta64[D]")}
    for at, column in enumerate(values.T):
        slide = 0.02 * day * (kind == "trend")
        if at % 5 == 4:
            table[f"x{at}"] = np.array(list("abcd"))[np.digitize(column + slide / 20, [-1, 0, 1])]
        else:
            table[f"x{at}"] = column + slide
    return table, day


def new_incidents(kind, n_columns, n_windows, seed):
    """Say, for each window after the fitted ones, whether it opens an incident."""
    table, day = stream(kind, n_columns, N_FITTED + n_windows, np.random.default_rng(seed))

    def days(start, stop):
        rows = slice(*np.searchsorted(day, [start, stop]))
        return {name: column[rows] for name, column in table.items()}

    monitor = LiveMonitor(time="time", window="1d").fit(days(0, N_FITTED))
    return [
        any(incident.state == "new" for incident in report.incidents)
        for start in range(N_FITTED, N_FITTED + n_windows, 50)
        for report in monitor.update(days(start, start + 50))
    ]
