"""The rows behind a finding."""

import dataclasses
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression

import skgof
from skgof import DriftMonitor, LiveMonitor, ModelMonitor

N = 600
HIT = np.arange(N) % 3 == 0
FEW = np.arange(N) % 50 == 0


def table(seed, n=N):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=n)
    return pd.DataFrame(
        {
            "x": x.round(3),
            "twin": (x + 0.1 * rng.normal(size=n)).round(3),
            "price": rng.gamma(9, size=n).round(2),
            "gappy": np.where(rng.random(n) < 0.4, np.nan, rng.normal(size=n).round(3)),
            "fee": np.where(rng.random(n) < 0.05, rng.uniform(1, 2, n).round(2), 0),
            "city": rng.choice(list("abcde"), n),
            "note": [f"note {rng.integers(10**9):09}x" for _ in range(n)],
        }
    )


def changed(column, change, where=HIT):
    batch = table(99)
    batch[column] = batch[column].mask(where, change(batch[column]))
    return batch


@pytest.fixture(scope="module")
def fixed():
    return DriftMonitor(checks="all").fit(table(0, 4000))


@pytest.fixture(scope="module")
def live():
    days = pd.date_range("2024-01-01", periods=16)
    history = pd.concat([table(at).assign(day=day) for at, day in enumerate(days)])
    return LiveMonitor(time="day", window="1d").fit(history)


@pytest.fixture(params=["fixed", "live"])
def monitor(request):
    return request.getfixturevalue(request.param)


@pytest.mark.parametrize(
    ("column", "check", "change", "where"),
    [
        ("price", "missing", lambda v: np.nan, HIT),
        ("price", "spike", lambda v: 9.005, HIT),
        ("price", "far", lambda v: v * 1e6, FEW),
        ("price", "far", lambda v: np.inf, FEW),
        ("city", "unseen", lambda v: [f"new {at % 7}" for at in range(N)], HIT),
        ("note", "length", lambda v: v.str[:12], HIT),
    ],
)
def test_names_exactly_the_broken_rows(monitor, column, check, change, where):
    batch = changed(column, change, where)
    assert monitor.test(batch).rows(batch, column, check).tolist() == np.flatnonzero(where).tolist()


def test_names_words_among_numbers(monitor):
    batch = table(99)
    batch["price"] = batch["price"].astype(object).mask(HIT, "oops")
    assert monitor.test(batch).rows(batch).tolist() == np.flatnonzero(HIT).tolist()


@pytest.mark.parametrize(
    ("column", "check", "change", "recall", "precision"),
    [
        ("price", "distribution", lambda v: v + 12, 0.9, 0.8),
        ("price", "distribution", lambda v: v - 12, 0.9, 0.8),
        ("city", "spike", lambda v: "a", 1, 0.65),
        ("city", "distribution", lambda v: "a", 1, 0.65),
        ("fee", "rare", lambda v: 1.5, 1, 0.85),
    ],
)
def test_names_the_kind_of_row_that_grew(monitor, column, check, change, recall, precision):
    batch = changed(column, change)
    rows = monitor.test(batch).rows(batch, column, check)
    assert HIT[rows].sum() >= recall * HIT.sum()
    assert HIT[rows].mean() >= precision


def test_a_wider_spread_names_both_tails(monitor):
    batch = changed("price", lambda v: 9 + 4 * (v - 9), np.ones(N, bool))
    prices = batch["price"].iloc[monitor.test(batch).rows(batch, "price", "distribution")]
    assert not prices.between(6, 12).any()
    assert min((prices < 6).sum(), (prices > 12).sum()) > N / 5


def test_a_bad_join_names_pairs_that_do_not_go_together(monitor):
    is_hit = np.arange(N) >= N / 5
    batch = changed("twin", lambda v: v.sample(frac=1, random_state=0).to_numpy(), is_hit)
    rows = monitor.test(batch).rows(batch, check="relation")
    is_named = np.isin(range(N), rows)
    assert is_named[is_hit].mean() > 3 * is_named[~is_hit].mean()
    assert is_named[(batch["x"] - batch["twin"]).abs() > 1].mean() > 0.95


def test_each_finding_of_a_fixed_monitor_names_its_own_share():
    def rich(seed, n):
        rng = np.random.default_rng(seed)
        return {
            "page": [f"p{k}" for k in rng.zipf(1.15, n) % 3000],
            "tags": [list(map(str, rng.choice(60, 4, replace=False))) for _ in range(n)],
            "vector": rng.normal(size=(n, 8)),
        }

    batch = rich(1, N)
    for at in np.flatnonzero(HIT):
        batch["page"][at], batch["tags"][at][0], batch["vector"][at] = "fresh", "new", 0
    report = DriftMonitor(checks="all", categorical=["page"]).fit(rich(0, 6000)).test(batch)
    checks = set()
    for name, column in report.columns.items():
        for finding in column.findings:
            rows = report.rows(batch, name, finding.check)
            assert rows.size == round(finding.batch_share * N)
            assert HIT[rows].sum() == HIT.sum()
            checks.add(finding.check)
    assert checks >= {"spike", "unseen", "members", "vector"}


def test_says_why_no_rows_can_be_named(monitor):
    batch = table(99).drop(columns="price").assign(gappy=table(98)["x"])
    report = monitor.test(batch)
    with pytest.raises(ValueError, match="'schema' finding on 'price': the column is absent"):
        report.rows(batch, "price")
    with pytest.raises(ValueError, match=r"'missing' finding on 'gappy': .* has become rarer"):
        report.rows(batch, "gappy", "missing")
    with pytest.raises(ValueError, match=r"no 'far' finding on 'gappy'\. It has 'missing'"):
        report.rows(batch, "gappy", "far")
    with pytest.raises(ValueError, match="no finding on 'city'"):
        report.rows(batch, "city")
    with pytest.raises(ValueError, match="column must be"):
        report.rows(batch, "cty")


def test_the_checks_that_only_a_live_monitor_has(live):
    batch = changed("price", np.round, np.arange(N) >= 200)
    rows = live.test(batch).rows(batch, "price", "precision")
    assert set(range(200, N)) <= set(rows)
    assert rows.size < 430
    assert live.test(table(15)).rows(table(15), check="replay").tolist() == list(range(N))
    with pytest.raises(ValueError, match="'volume' finding on the table: it is about the number"):
        live.test(table(99, 50)).rows(table(99, 50))
    twice = pd.concat([table(99, N // 2)] * 2)
    assert live.test(twice).rows(twice, check="volume").tolist() == list(range(N // 2, N))


def test_takes_chunks_and_refuses_another_batch(monitor):
    batch = changed("price", lambda v: np.nan)
    report = pickle.loads(pickle.dumps(monitor.test(batch).with_title("Fares")))
    chunks = iter([batch[:100], batch[:0], batch[100:]])
    assert report.rows(chunks).tolist() == np.flatnonzero(HIT).tolist()
    with pytest.raises(ValueError, match="X has 599 rows, and the report is about 600"):
        report.rows(batch[1:])


def test_a_models_predictions_must_be_given_as_a_column():
    reference, batch = table(0)[["x", "price"]], changed("x", lambda v: v + 20)[["x", "price"]]
    report = ModelMonitor(LinearRegression()).fit(reference, reference["x"]).test(batch)
    assert report.rows(batch, "x", "unseen").tolist() == np.flatnonzero(HIT).tolist()
    with pytest.raises(ValueError, match="add them to X under that name"):
        report.rows(batch, "prediction")
    rows = report.rows(batch.assign(prediction=batch["x"]), "prediction", "unseen")
    assert rows.tolist() == np.flatnonzero(HIT).tolist()


def test_a_report_is_still_plain_data(fixed):
    report = fixed.test(changed("price", lambda v: np.nan))
    assert "_finder" not in json.dumps(dataclasses.asdict(report))
    assert "_trace" not in report.to_json()


def test_a_window_is_found_in_the_whole_table_also_after_saving(fixed, live, tmp_path):
    days = [table(98).assign(day="2024-01-17"), changed("price", lambda v: -1.0)]
    both = pd.concat([days[0], days[1].assign(day="2024-01-18"), table(97, 3)])
    expected = (N + np.flatnonzero(HIT)).tolist()
    report = fixed.timeline(both, time="day", window="1d").reports[1]
    assert report.rows(both).tolist() == expected
    assert report.rows(days[1]).tolist() == np.flatnonzero(HIT).tolist()

    updated = pickle.loads(pickle.dumps(live))
    report = updated.update(both).reports[1]
    assert report.rows(both).tolist() == report.since_fit.rows(both).tolist() == expected
    updated.save(tmp_path / "live.json")
    assert skgof.load(tmp_path / "live.json").history().reports[-1].rows(both).tolist() == expected
