"""Times and identifiers are skipped, and measurements that look like them are not."""

import numpy as np
import pandas as pd
import pytest

from skgof import DriftMonitor

pytestmark = pytest.mark.filterwarnings("ignore::skgof.CalibrationWarning")
N = 600
HOURS = pd.date_range("2024-03-01", periods=N // 10, freq="h").repeat(10)


def reason(name, values):
    summary = DriftMonitor().fit({"x": np.arange(N) % 7, name: values}).summary().columns[name]
    return summary.description if summary.read_as == "skipped" else None


def skewed(rng):
    return rng.lognormal(12, 1, N).round()


MEASUREMENTS = {
    "revenue": lambda rng: rng.uniform(1.2e9, 2e9, N).round(),
    "freq_hz": lambda rng: rng.uniform(1.7e9, 1.75e9, N),
    "response_time_ns": lambda rng: rng.uniform(1.1e9, 2e9, N).round(),
    "lifetime": lambda rng: rng.normal(1.5e9, 1e8, N),
    "candidate": lambda rng: rng.normal(1.5e9, 1e8, N),
    "ranked": lambda rng: -np.sort(-rng.uniform(1e9, 3.9e9, N)),
    "rss": lambda rng: 1.5e9 + np.cumsum(rng.normal(5e5, 1e6, N)),
    "rounded": lambda rng: rng.integers(200, 300, N) * 6_000_000,
    "people": lambda rng: rng.normal(2e7, 1e5, N).round(),
    "week_number": lambda rng: np.sort(rng.integers(50, size=N)),
    "store_id": lambda rng: rng.integers(50, size=N),
    **dict.fromkeys(["reynolds_number", "price_index", "votes_no", "winningbid"], skewed),
    **dict.fromkeys(["amount_paid", "bytes_per_id", "n_ids", "Madrid"], skewed),
}
TIMES = {
    "a": lambda rng: rng.uniform(1.7e9, 1.71e9, N),
    "b": lambda rng: rng.uniform(1.7e12, 1.7e12 + 2e6, N).round(),
    "last_login": lambda rng: (1.7e9 - rng.exponential(3e6, N)).round(),
    "created_at": lambda rng: rng.integers(1.7e9, 1.71e9, N) * (rng.random(N) < 0.7),
    "timestamp": lambda rng: rng.integers(8.7e8, 8.9e8, N),
    "event_time_ms": lambda rng: rng.integers(1.5e12, 1.7e12, N),
    "time": lambda rng: (1_700_000_000 + np.arange(N) // 50).astype(str),
    "c": lambda rng: rng.permutation(HOURS.strftime("%Y%m%d%H%M%S").astype("int64")),
}


@pytest.mark.parametrize("name", MEASUREMENTS)
def test_a_measurement_is_monitored(rng, name):
    assert reason(name, MEASUREMENTS[name](rng)) is None


@pytest.mark.parametrize("name", TIMES)
def test_a_time_as_a_number_is_skipped(rng, name):
    assert "timestamp" in reason(name, TIMES[name](rng))


@pytest.mark.parametrize(
    "name", ["USERID", "User-Id", "ID_USER", "userID2", "acct_num", "OrderNbr", "order#", "pid"]
)
def test_an_identifier_in_any_spelling_is_skipped(rng, name):
    values = rng.integers(10**6, 9 * 10**6, N)
    assert "identifier" in reason(name, values)
    assert reason("salary", values) is None


def test_long_identifiers_with_a_gap_are_skipped(rng):
    assert "identifier" in reason("post_id", [None, *(2**60 + rng.permutation(N - 1)).tolist()])
