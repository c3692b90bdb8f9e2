"""A small daily feed with a weekly cycle, and short ways to say what a monitor made of it."""

from datetime import UTC, datetime

import numpy as np
import pandas as pd

from skgof import LiveMonitor

MONDAY = pd.Timestamp("2024-01-01")
FITTED = 42


def date(number):
    return str((MONDAY + pd.Timedelta(days=number)).date())


def noon(number):
    return datetime.fromisoformat(f"{date(number)}T12:00").replace(tzinfo=UTC)


def day(number, scale=1.0):
    """A day's sales, in order of time. Weekends have a third of the rows."""
    rng = np.random.default_rng([5, number])
    n_rows = int(rng.poisson(scale * (200 if number % 7 > 4 else 600)))
    seconds = np.sort(rng.integers(86_400, size=n_rows))
    price = rng.lognormal(3, 0.4, n_rows).round(2)
    return pd.DataFrame(
        {
            "time": pd.Timestamp(date(number)) + pd.to_timedelta(seconds, unit="s"),
            "price": price,
            "tax": (price / 5 + rng.normal(0, 0.3, n_rows)).round(2),
            "weight": rng.normal(10, 1, n_rows).round(2),
            "city": rng.choice(["Oslo", "Lima", "Pune"], n_rows, p=[0.46, 0.34, 0.2]),
        }
    )


def days(start, stop, change=lambda rows: rows):
    return pd.concat([change(day(number)) for number in range(start, stop)], ignore_index=True)


def fit(history=None, **parameters):
    monitor = LiveMonitor(time="time", window="1d", **parameters)
    return monitor.fit(days(0, FITTED) if history is None else history)


def masked(column, share, value=np.nan):
    """Return a fault that puts a value in an evenly spread share of a column's rows."""

    def fault(rows):
        is_hit = np.arange(len(rows)) % 100 < 100 * share
        return rows.assign(**{column: rows[column].mask(is_hit, value)})

    return fault


def heavier(rows, by=3.0):
    return rows.assign(weight=(rows["weight"] + by).round(2))


def told(result):
    """Return the incidents of a report or timeline as (column, check, state)."""
    return [(i.column, i.check, i.state) for i in result.incidents]


def states(timeline):
    """Return each window's incidents' states, joined; "" where there is none."""
    return [" ".join(i.state for i in report.incidents) for report in timeline]


def saved(monitor, folder):
    monitor.save(folder / "state.json")
    return (folder / "state.json").read_bytes()
