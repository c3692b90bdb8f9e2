"""A table with a warehouse's types, and what must agree between two ways of reading it."""

from decimal import Decimal

import numpy as np
import pyarrow as pa

from skgof import DriftMonitor, LiveMonitor

ROWS_A_DAY, FITTED_DAYS = 120, 22
OPTIONS = {"time": "at", "window": "1d", "checks": "all", "segments": "region"}


def orders(first_day, n_days, *, broken=False, zone="UTC"):
    rng, n = np.random.default_rng(first_day), n_days * ROWS_A_DAY
    start = np.datetime64("2024-03-01", "us") + np.timedelta64(first_day, "D")
    at = start + np.arange(n) * np.timedelta64(86_400 // ROWS_A_DAY, "s")
    price = rng.lognormal(3, 0.4, n)
    weight = price / 5 + rng.normal(0, 0.2, n)
    if broken:
        price[n // 2 :: 2] = -999

    def some_null(values, kind=None):
        return pa.array([None if rng.random() < 0.05 else value for value in values], kind)

    sizes = zip(rng.poisson(4, n).tolist(), rng.choice(["S", "M"], n).tolist(), strict=True)
    return pa.table(
        {
            "at": pa.array(at, pa.timestamp("us", zone)),
            "price": some_null([Decimal(f"{p:.2f}") for p in price], pa.decimal128(12, 2)),
            "weight": weight,
            "items": some_null(rng.poisson(3, n).tolist()),
            "region": rng.choice(["north", "south"], n),
            "paid": some_null((rng.random(n) < 0.8).tolist()),
            "box": some_null([{"depth": depth, "size": size} for depth, size in sizes]),
            "tags": some_null([[f"t{k}" for k in rng.integers(30, size=6)] for _ in range(n)]),
            "vector": rng.normal(size=(n, 4)).tolist(),
            "note": [f"order {k:x}" for k in rng.integers(2**40, size=n)],
        }
    )


def verdicts(report):
    """All but the wording, which rests on a bounded summary."""
    columns = {name: (c.status, c.bounds, c.tk_index) for name, c in report.columns.items()}
    incidents = [(i.column, i.check, i.segment, i.since, i.state) for i in report.incidents]
    segments = {label: verdicts(own) for label, own in report.segments.items()}
    return report.window, report.n_batch, report.drift, columns, incidents, segments


def by_window(timeline):
    return [verdicts(report) for report in timeline]


def fixed(X):
    return DriftMonitor(**OPTIONS).fit(X)


def live(X):
    return LiveMonitor(**OPTIONS).fit(X)


def assert_same_fit(monitor, expected, batch):
    """Counts are equal only if every cell and every count of the two references is."""
    assert monitor.count(batch) == expected.count(batch)
    assert monitor.allowances_ == expected.allowances_
    assert monitor.summary() == expected.summary()
