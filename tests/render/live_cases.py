"""A live monitor's results that the tests of every output share."""

import copy
from datetime import datetime
from functools import cache

import numpy as np

from skgof import LiveMonitor
from tests.render import cases

FIRST_DAY, N_FITTED = np.datetime64("2024-01-01"), 24


def day(number, n_rows=200, **changed):
    """A day's rows. Prices rise every day, and the numbers of days count from 1 January 2024."""
    rng = np.random.default_rng(number)
    table = {
        "day": np.full(n_rows, FIRST_DAY + np.timedelta64(number, "D")),
        "price": rng.normal(50 + number / 2, 5, n_rows),
        "weight": rng.normal(size=n_rows),
        "shop": rng.choice(cases.texts(["a", "b", "c"]), n_rows),
    }
    return table | {name: np.full(n_rows, value) for name, value in changed.items()}


@cache
def _fitted():
    days = [day(number) for number in range(N_FITTED)]
    return LiveMonitor(0.15, time="day", window="1d", patience=3).fit(days)


def monitor(*days):
    """One that has learned until 24 January, and then seen these days."""
    fitted = copy.copy(_fitted())
    for table in days:
        fitted.update(table)
    return fitted


@cache
def troubled():
    """'weight' is missing on 25 and 26 January, and the 28th never comes.

    From the 30th on 'shop' is all "z", and on the 31st 'weight' is missing again.
    """
    days = [day(24, weight=np.nan), day(25, weight=np.nan), day(26), day(28), day(29, shop="z")]
    return monitor(*days, day(30, shop="z", weight=np.nan))


@cache
def history():
    return troubled().history().with_title("Sales")


def broken_day():
    return history().reports[-1]


@cache
def filling():
    return monitor().update(day(24, n_rows=30), now=datetime(2024, 1, 25, 3))


def with_texts(names, label, title):
    """A history in which each of `names` breaks, as do labels that turn into `label`."""

    def window(number):
        rng, is_broken = np.random.default_rng(number), number in (6, 8)
        table = {name: rng.normal(30 * is_broken, size=100) for name in names}
        labels = cases.texts([label] * 100 if is_broken else [label, "b", "c", "d"] * 25)
        return {**table, "labels": labels, "quiet": rng.normal(size=100)}

    live = LiveMonitor(0.2).fit(window(0))
    for number in range(1, 9):
        live.update(window(number))
    return live.mute(names[0]).history().with_title(title)


@cache
def awkward_history():
    names = [*cases.AWKWARD, "long_" * 400, ""]
    return with_texts(names, names[1], names[0] + "long_" * 400)
