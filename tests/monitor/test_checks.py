import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from skgof import DriftMonitor
from skgof._columns.column import Numbers
from skgof._columns.inference.reading import Reading
from skgof._columns.labels import LabelReference
from skgof._columns.references import SampleReference
from skgof._monitor.checks import choose_checks
from skgof._monitor.checks.sides import Sides
from skgof._monitor.columns import FittedColumn
from tests.support import assert_rate_at_most

ERROR = 0.01
RELEASED = [check for check in choose_checks(None).checks if check.name != "segments"]
CHECKS = [check.name for check in RELEASED]


def run_checks(column, batch, reference, error):
    sides = Sides(batch, reference, [FittedColumn("v", Reading("numbers"), column)])
    bounds = [check.bounds(sides, error).values for check in RELEASED]
    return np.maximum(np.transpose(bounds), 0)


def bounds(reference, batch, kind=SampleReference):
    reference, batch = Numbers(np.array(reference, float)), Numbers(np.array(batch, float))
    column = kind.fit(reference, None) if kind is SampleReference else kind.fit(reference)
    evidence = run_checks(column, column.count(batch).cells[None], column.counts[None], ERROR)
    return dict(zip(CHECKS, evidence[0], strict=True))


def limits(count, total, error):
    return stats.binomtest(count, total).proportion_ci(1 - 2 * error)


weights = st.lists(st.integers(0, 300), min_size=6, max_size=6).filter(lambda w: any(w[:5]))
VALUES = [0, 1, 2, 3, 4, np.nan]


@given(weights, weights)
def test_distribution_bound_equals_a_search_of_all_ranges(before, now):
    m, n = sum(before), sum(now)
    margin = np.sqrt(np.log(4 / ERROR) / 2 * (1 / n + 1 / m))
    expected = max(
        abs(sum(now[i:j]) / n - sum(before[i:j]) / m) - margin * (1 if i == 0 or j == 5 else 2)
        for i, j in itertools.combinations(range(6), 2)
    )
    found = bounds(np.repeat(VALUES, before), np.repeat(VALUES, now))
    assert found["distribution"] == pytest.approx(max(expected, 0), abs=1e-12)
    mirrored = bounds(-np.repeat(VALUES, before), -np.repeat(VALUES, now))
    assert mirrored == pytest.approx(found, abs=1e-12)


@given(weights, weights, st.sampled_from([SampleReference, LabelReference]))
def test_no_bound_exceeds_the_observed_total_variation(before, now, kind):
    variation = np.abs(np.divide(now, sum(now)) - np.divide(before, sum(before))).sum() / 2
    found = bounds(np.repeat(VALUES, before), np.repeat(VALUES, now), kind)
    assert max(found.values()) <= variation


def test_binomial_checks_equal_scipys_exact_intervals():
    reference = np.repeat([1, 2, 3, np.nan], [400, 100, 400, 100])
    found = bounds(reference, np.repeat([1, 2, 3, 9, np.nan], [10, 80, 10, 40, 60]))
    missing = limits(60, 200, ERROR / 4).low - limits(100, 1000, ERROR / 4).high
    unseen = limits(40, 200, ERROR / 2).low - limits(2, 1000, ERROR / 2).high
    spike = limits(80, 200, ERROR / 10).low - limits(100, 1000, ERROR / 10).high
    assert [found[check] for check in CHECKS[1:]] == pytest.approx([missing, unseen, spike])
    assert min(found.values()) > 0


def test_label_bound_is_half_the_l1_distance_less_hoeffdings_margin():
    found = bounds(
        np.repeat([0, 1, 2], [500, 300, 200]), np.repeat([0, 1, 2], [50, 200, 250]), LabelReference
    )
    margin = np.sqrt(np.log(2**5 / ERROR) / 2 * (1 / 1000 + 1 / 500))
    assert found["distribution"] == pytest.approx(0.4 - margin)


def test_a_shift_of_tied_values_is_no_spike(rng):
    reference = rng.integers(20, size=20_000)
    assert bounds(reference, rng.integers(8, 13, size=5000))["spike"] == 0
    assert bounds(reference, np.where(rng.random(5000) < 0.2, 10, reference[:5000]))["spike"] > 0.14


COLUMNS = {
    "continuous": lambda rng, shape: rng.normal(size=shape),
    "tied": lambda rng, shape: rng.normal(size=shape).round(),
    "labels": lambda rng, shape: rng.normal(size=shape).round(),
}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::skgof.CalibrationWarning")
@pytest.mark.parametrize("kind", COLUMNS)
@pytest.mark.parametrize("at", [50, 0])
@pytest.mark.parametrize(("m", "n"), [(100, 100), (5000, 50), (200, 5000)])
@pytest.mark.parametrize(("n_columns", "runs"), [(1, 300), (100, 20)])
def test_level_with_contamination_at_its_allowance(rng, n_columns, runs, m, n, at, kind):
    monitor = DriftMonitor(categorical=list(range(n_columns)) if kind == "labels" else None)

    def alarms():
        reference, batch = (COLUMNS[kind](rng, (size, n_columns)) for size in (m, n))
        batch[rng.random(batch.shape) < 0.05] = at
        return monitor.fit(reference).test(batch).drift

    assert_rate_at_most([alarms() for _ in range(runs)], 0.05)


@pytest.mark.parametrize("kind", [SampleReference, LabelReference])
@pytest.mark.parametrize(("m", "n"), [(100, 100), (5000, 50), (200, 5000), (50_000, 50_000)])
@pytest.mark.parametrize("target", [0, 2, 5, 6], ids=["below", "centre", "top", "missing"])
def test_each_check_covers_the_true_moved_share(rng, kind, m, n, target):
    """A tenth of the mass moves from the value 1 to another cell; each bound may err 1 in 10."""
    values = Numbers(np.array([0, 1, 2, 3, 4, 5, np.nan]))
    before = np.array([0, 0.3, 0.2, 0.2, 0.1, 0.1, 0.1])
    now = before + 0.1 * (np.eye(7)[target] - np.eye(7)[1])
    known = Numbers(np.repeat(values.values[1:], 2))
    column = kind.fit(known, None) if kind is SampleReference else kind.fit(known)
    to_cells = np.eye(column.counts.size, dtype=int)[column.locate(values)]
    batch, reference = (
        rng.multinomial(size, p, 2000) @ to_cells for size, p in ((n, now), (m, before))
    )
    found = run_checks(column, batch, reference, 0.1)
    for overshoots in (found > 0.1).T:
        assert_rate_at_most(overshoots, 0.1)
    assert n < 50_000 or found.max(axis=1).mean() > 0.09
