"""The quick ways to count and to bound give what the plain ones give."""

import numpy as np
import pandas as pd
import pytest

from skgof import DriftMonitor
from skgof._bounds.binomial import lower_limit, upper_limit
from skgof._bounds.gaps import largest_shortfall
from skgof._columns.frequent import frequent_numbers
from skgof._monitor import together
from skgof._monitor.checks.relation.loss import rise_bound


def awkward(n_rows, seed):
    """Tied columns, with repeats, gaps, infinities and a sentinel."""
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n_rows, 7)) + 2 * rng.normal(size=(n_rows, 1))
    X[:, 1], X[:, 2] = X[:, 1].round(), np.exp(X[:, 2])
    for j, value in ((3, np.nan), (4, np.inf), (5, -999.0)):
        X[rng.random(n_rows) < 0.1 * seed, j] = value
    return X


@pytest.fixture(scope="module", params=[None, "all"])
def monitor(request):
    return DriftMonitor(checks=request.param).fit(awkward(4000, 0))


@pytest.mark.parametrize("dtype", [np.float64, np.float32, np.int32])
@pytest.mark.parametrize("n_rows", [1, 32, 33, 1024, 1025, 9000])
def test_columns_count_together_as_they_do_alone(monitor, n_rows, dtype, monkeypatch):
    for name, value in {"BLOCK_ROWS": 1000, "_TILE_ROWS": 300, "COLUMNS_AT_ONCE": 3}.items():
        monkeypatch.setattr(together, name, value)
    monkeypatch.setattr("skgof._monitor.baseline._VALUES_AT_ONCE", 8192)
    X = awkward(n_rows, 2)
    X = (np.nan_to_num(X, posinf=0) if dtype is np.int32 else X).astype(dtype)
    quick = monitor.count(X)
    monkeypatch.setattr(together, "is_plain", lambda *arguments: False)
    slow = monitor.count(X)
    assert quick == slow
    for name, counts in slow._columns.items():
        assert list(quick._columns[name].numbers.items()) == list(counts.numbers.items())
    assert monitor.test(quick).to_dict() == monitor.test(slow).to_dict()


@pytest.mark.parametrize("n_rows", [500, 6000])
def test_ties_are_counted_as_their_bins_say(n_rows):
    monitor, X = DriftMonitor(checks="all").fit(awkward(4000, 0)), awkward(n_rows, 1)

    def bin_of(bins):
        values = X[:, int(bins.name[1:])]
        return np.where(np.isnan(values), 6, np.searchsorted(bins.cuts, values))

    for name, counts in monitor.count(X)._columns.items():
        ties = monitor._engine.baseline.watches[name]["relation"].cells.ties
        tables = [np.bincount(7 * bin_of(t.first) + bin_of(t.second), minlength=49) for t in ties]
        np.testing.assert_array_equal(counts.own["relation"], np.concatenate(tables))


def test_an_earlier_batch_leaves_no_trace_in_a_report():
    used, fresh = (DriftMonitor(checks="all").fit(awkward(4000, 0)) for _ in range(2))
    used.test(awkward(300, 3))
    assert used.test(awkward(900, 1)).to_dict() == fresh.test(awkward(900, 1)).to_dict()


def test_a_short_frame_of_floats_counts_as_its_columns_do(monitor):
    X = awkward(200, 1)
    frame = pd.DataFrame({"a": X[:, 0]}).assign(**{f"c{j}": X[:, j] for j in range(1, 7)})
    assert monitor.count(frame) == monitor.count({name: frame[name].array for name in frame})


@pytest.mark.parametrize("dtype", ["str", "string[python]", "string[pyarrow]", object])
def test_an_empty_identifier_is_missing(dtype):
    keys = [f"order-{i:x}" for i in range(4000)]
    reference = pd.DataFrame({"x": awkward(4000, 0)[:, 0], "key": pd.Series(keys, dtype=dtype)})
    batch = reference[:10].copy()
    batch.loc[:1, "key"], batch.loc[2:4, "key"] = "", None
    counts = DriftMonitor().fit(reference).count(batch)
    assert counts._columns["key"].cells.tolist() == [5, 0, 5]


def test_frequent_numbers_of_a_short_column_are_exact():
    values = np.random.default_rng(0).poisson(3, 500).astype(float)
    distinct, counts = np.unique(values, return_counts=True)
    assert frequent_numbers(np.append(values, np.nan)) == dict(zip(distinct, counts, strict=True))


def test_the_largest_shortfall_is_the_largest_of_all_sets():
    rng = np.random.default_rng(0)
    for _ in range(300):
        batch, reference = (np.append(0, rng.dirichlet(np.ones(8)).cumsum()) for _ in range(2))
        contamination = rng.choice([0, 0.1, 0.5])
        deficit = (1 - contamination) * reference - batch
        sizes = {
            (a, b): (deficit[b] - deficit[a]) * (1 if a == 0 or b == 8 else 0.5)
            for b in range(9)
            for a in range(b + 1)
        }
        size, start, stop, _ = largest_shortfall(batch, reference, contamination)
        assert size == pytest.approx(max(sizes.values())) == sizes[start, stop]


def test_limits_are_skipped_only_where_they_leave_no_rise():
    rng = np.random.default_rng(0)
    now, before = (rng.poisson(mean, (500, 2, 2)) for mean in ([[40, 28]] * 2, [[400, 200]] * 2))
    unusual = np.array([[False, True]] * 2)
    found, n, expected, m = (t.sum(axis=(1, 2)) for c in (now, before) for t in (c * unusual, c))
    exact = np.maximum(lower_limit(found, n, 0.01) - upper_limit(expected, m, 0.01), 0)
    assert 0 < np.count_nonzero(exact) < 500
    np.testing.assert_array_equal(np.maximum(rise_bound(now, before, unusual, 0.02), 0), exact)
