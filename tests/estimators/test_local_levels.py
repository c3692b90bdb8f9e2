import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import stats
from sklearn.base import clone

from skgof import LocalLevelsDriftDetector
from skgof.stats import local_levels_test
from tests.support import assert_passes_sklearn_checks, assert_rate_at_least, assert_rate_at_most


@pytest.fixture
def tables():
    rng = np.random.default_rng(0)
    reference, batch = rng.normal(size=(3000, 3)), rng.normal(size=(500, 3))
    batch[:15, 1] += 6
    return reference, batch


def one_column(reference, batch, /, **parameters):
    detector = LocalLevelsDriftDetector(**parameters).fit(np.reshape(reference, (-1, 1)))
    return detector.test(np.reshape(batch, (-1, 1))).columns["x0"]


def test_passes_sklearn_checks():
    assert_passes_sklearn_checks(LocalLevelsDriftDetector())


@pytest.mark.parametrize("alternative", ["two-sided", "less"])
def test_columns_are_the_functions_results_at_a_share_of_the_significance(tables, alternative):
    reference, batch = tables
    laws = [stats.Normal(mu=0.01, sigma=1), None, None]
    detector = LocalLevelsDriftDetector(alternative=alternative, reference=laws, n_jobs=2)
    result = clone(detector).fit(reference).test(batch)
    assert result.drifted_columns == ["x1"]
    for i, found in enumerate(result.columns.values()):
        assert found == local_levels_test(
            batch[:, i], laws[i] or reference[:, i], alternative=alternative, significance=0.05 / 3
        )
    assert "too many values of" in str(result)
    assert result.to_frame("pandas")["drift"].tolist() == [False, True, False]


def test_one_side_ignores_the_other(tables):
    assert not LocalLevelsDriftDetector(alternative="greater").fit(tables[0]).test(tables[1]).drift


@pytest.mark.slow
@pytest.mark.parametrize(("n", "m", "runs"), [(100, 100, 300), (50, 5000, 100)])
def test_level_holds_over_twenty_columns(n, m, runs):
    rng, pvalues = np.random.default_rng(0), []
    for _ in range(runs):
        table = rng.normal(size=(n + m, 20))
        table[:, :2] = table[:, :2].round()
        pvalues.append(LocalLevelsDriftDetector().fit(table[n:]).score(table[:n]))
    for level in (0.05, 0.3):
        assert_rate_at_most(np.array(pvalues) <= level, level)
    assert_rate_at_least(np.array(pvalues) <= 0.3, 0.2)


@pytest.mark.slow
@pytest.mark.parametrize("n", [1, 8, 50])
def test_level_holds_for_small_batches_and_few_knots(n):
    rng = np.random.default_rng(n)
    results = [
        one_column(rng.normal(size=400), rng.normal(size=n), resolution=32) for _ in range(150)
    ]
    assert_rate_at_most([result.pvalue <= 0.1 for result in results], 0.1)


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_frames_are_matched_by_name_and_nothing_changes(tables, frame):
    reference, batch = (dict(zip("abc", table.T, strict=True)) for table in tables)
    detector = LocalLevelsDriftDetector().fit(frame(reference))
    before = pickle.dumps(detector)
    result = detector.test(frame(dict(reversed(batch.items()))))
    assert result.drifted_columns == ["b"]
    assert pickle.dumps(detector) == before
    assert pickle.loads(before).test(frame(batch)) == result
    assert detector.score(frame(reference)) == 1


def test_ties_survive_float32_and_jitter():
    rng = np.random.default_rng(0)
    reference, batch = rng.integers(5, size=(2, 2000)) / 10
    expected = one_column(reference, batch)
    assert expected.pvalue > 0.05
    assert one_column(reference, batch.astype(np.float32)) == expected
    assert one_column(reference, batch + rng.normal(0, 1e-9, 2000)) == expected
    assert one_column(reference.astype(np.float32), batch).pvalue == expected.pvalue


@pytest.mark.parametrize(("scale", "shift"), [(1e300, 0), (1e-300, 0), (1e-2, 1e9)])
def test_scale_changes_no_verdict(tables, scale, shift):
    reference, batch = (table[:, 1] for table in tables)
    found = one_column(reference * scale + shift, batch * scale + shift)
    assert found.pvalue == pytest.approx(one_column(reference, batch).pvalue, rel=0.05, abs=0)
    shown = float(found.summary().split()[4])
    assert (shown - shift) / scale > 2


def test_a_constant_column():
    constant = np.full(1000, 7.0)
    assert one_column(constant, constant).pvalue == 1
    assert one_column(constant, np.append(constant, 8)).pvalue > 0.4
    assert one_column(constant, constant[:20] + 1).pvalue < 1e-20


def test_missing_values_count_and_are_named():
    values, missing = np.random.default_rng(0).normal(size=2000), np.full(200, np.nan)
    more = one_column(values, np.append(values[:300], missing))
    assert more.summary().startswith("too many missing values: 200 of 500 rows (40%), against 0%")
    assert one_column(missing, values).summary().startswith("too few missing values")
    assert one_column(missing, missing).pvalue == 1
    against_law = one_column(values, [0, np.nan], reference=stats.norm())
    assert against_law.summary().startswith("too many missing values: 1 of 2 rows")


@pytest.mark.parametrize(
    "parameters", [{"alternative": "up"}, {"significance": 2}, {"resolution": 0}, {"n_jobs": 0}]
)
def test_refuses_bad_parameters(tables, parameters):
    with pytest.raises(ValueError, match=f"{next(iter(parameters))} must be"):
        LocalLevelsDriftDetector(**parameters).fit(tables[0])
