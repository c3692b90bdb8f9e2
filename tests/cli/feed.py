"""A small daily feed, and a live monitor of its first days."""

import functools
import os
import subprocess
import sys
import tempfile
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl

from skgof import LiveMonitor, load
from tests.cli.support import SAMPLES, write

N_FITTED = 24


def label(number):
    return str(date(2024, 1, 1) + timedelta(number))


def day(number, *, broken=False, timed=True):
    """Each day has new rows in all but the same shares, so that none alarms by chance."""
    rng = np.random.default_rng(number)
    price, weight = (np.round((rng.permutation(120) + rng.random(120)) / 3, 4) for _ in "pw")
    if broken:
        price[:90] = np.nan
    rows = {
        "price": pl.Series(price).fill_nan(None),
        "weight": weight,
        "city": rng.permutation([*"ABC"] * 40),
    }
    return pl.DataFrame(({"day": [label(number)] * 120} if timed else {}) | rows)


def write_day(number, folder=".", **how):
    return write(f"{folder}/{number}.csv", day(number, **how).write_csv())


@functools.cache
def _saved(timed):
    if timed:
        history = pl.concat(map(day, range(N_FITTED)))
        monitor = LiveMonitor(time="day", window="1d").fit(history)
    else:
        monitor = LiveMonitor()
        for number in range(N_FITTED):
            monitor.partial_fit(day(number, timed=False))
    with tempfile.TemporaryDirectory() as folder:
        monitor.save(Path(folder, "m.json"))
        return Path(folder, "m.json").read_bytes()


def write_monitor(name="m.json", *, timed=True):
    """Return the file's content."""
    write(name, _saved(timed))
    return _saved(timed)


def stored(name="m.json"):
    return Path(name).read_bytes()


def watched(name="m.json"):
    """The rows of each window since the fit."""
    return [report.n_batch for report in load(name).history()][N_FITTED:]


def incidents(run):
    return [(i["column"], i["check"], i["state"]) for i in run.json["incidents"]]


def start(*arguments, code=None, **options):
    """Start the real command; or some code, with these arguments."""
    program = ["-c", code] if code else ["-m", "skgof"]
    environment = {**os.environ, "PYTHONPATH": str(SAMPLES.parents[1])}
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    return subprocess.Popen([sys.executable, *program, *arguments], env=environment, **options)
