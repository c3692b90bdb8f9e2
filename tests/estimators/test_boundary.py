"""BoundaryUniformityTest as an estimator, and its level on fresh batches."""

import json
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone

from skgof import BoundaryUniformityTest
from skgof.stats import boundary_test
from skgof.supports import Ball, Box, Shell, estimate_support
from tests.support import assert_passes_sklearn_checks, assert_rate_at_most

RING = Shell(Ball([0, 0]), 0.5)
FRAME = Shell(Box([0, 0], 1), 0.5)


def uniform(d):
    return lambda n, rng: rng.uniform(size=(n, d))


def correlated(d):
    return lambda n, rng: rng.normal(size=(n, d)) + 2 * rng.normal(size=(n, 1))


def assert_level(draw, m, n, runs, **options):
    rng, own, fresh = np.random.default_rng(0), [], []
    for _ in range(runs):
        detector = BoundaryUniformityTest(random_state=rng, n_null_rows=2000, **options)
        own.append(detector.fit(draw(m, rng)).result_.pvalue)
        fresh.append(detector.test(draw(n, rng)).pvalue)
    for pvalues in np.array([own, fresh]):
        assert_rate_at_most(pvalues <= 0.05, 0.05)
        assert_rate_at_most(pvalues <= 0.25, 0.25)


@pytest.mark.parametrize("null", ["uniform", "reference"])
def test_sklearn_checks(null):
    assert_passes_sklearn_checks(BoundaryUniformityTest(null=null))


@pytest.mark.parametrize("d", [2, 20])
def test_level_of_a_fitted_box(d):
    assert_level(uniform(d), 200, 5000, 60)


def test_level_of_a_union_of_balls():
    assert_level(RING.sample, 200, 5000, 20, support="balls")


def test_level_against_a_correlated_reference():
    assert_level(correlated(20), 200, 5000, 30, null="reference")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("draw", "m", "n", "runs", "options"),
    [
        (uniform(2), 200, 5000, 1000, {}),
        (uniform(3), 30, 1, 500, {}),
        (uniform(20), 200, 5000, 1000, {"alternative": "shallower"}),
        (Ball([0, 0, 0]).sample, 200, 5000, 400, {"support": "hull"}),
        (FRAME.sample, 200, 5000, 400, {"support": "balls"}),
        (RING.sample, 500, 5000, 150, {"support": "balls", "radius": "connected"}),
        (correlated(5), 200, 5000, 600, {"null": "reference"}),
        (correlated(3), 100, 8, 400, {"null": "reference", "support": "hull"}),
        (correlated(2), 200, 300, 200, {"null": "reference", "support": "balls"}),
    ],
)
def test_level_at_length(draw, m, n, runs, options):
    assert_level(draw, m, n, runs, **options)


@pytest.mark.parametrize("support", [None, "hull", "balls", RING])
def test_fit_keeps_the_test_of_its_own_rows(support):
    X, options = RING.sample(200, 0), {"n_null_rows": 1000, "random_state": 1}
    detector = BoundaryUniformityTest(support, **options).fit(X)
    result = detector.result_
    assert boundary_test(X, support, **options).to_dict().items() <= result.to_dict().items()
    left_out = detector.support_.boundary_rows.size if support in ("hull", "balls") else 0
    assert (result.n_batch, result.n_tested) == (200, 200 - left_out)


@pytest.mark.parametrize("support", ["box", "hull", "balls"])
@pytest.mark.parametrize("null", ["uniform", "reference"])
def test_a_table_against_itself_and_a_batch_that_spills_over(support, null):
    X, batch = np.random.default_rng(1).uniform(size=(2, 300, 3))
    detector = BoundaryUniformityTest(support, null=null, n_null_rows=1000, random_state=0).fit(X)
    assert not detector.test(X[::-1]).drift
    assert detector.test(batch * [2, 1, 1]).drift
    result = detector.test(batch + 5)
    assert result.drift
    assert "300 of 300 rows outside" in str(result)


def test_a_box_that_grew_a_little_on_every_side():
    X, batch = np.random.default_rng(0).uniform(-1, 1, size=(2, 500, 50))
    detector = BoundaryUniformityTest().fit(X)
    assert not detector.test(batch).drift
    assert detector.test(1.01 * batch).direction == "outside"
    assert detector.test(1.01 * batch).drift


def test_a_hull_sees_a_reversed_correlation():
    X, batch = correlated(2)(1000, np.random.default_rng(0)).reshape(2, 500, 2)
    detector = BoundaryUniformityTest("hull", null="reference", random_state=0).fit(X)
    result = detector.test(batch * [1, -1])
    assert (result.drift, result.direction) == (True, "shallower")


def test_data_that_were_never_uniform_point_to_the_other_null():
    X, batch = np.random.default_rng(0).normal(size=(2, 500, 2))
    assert 'null="reference"' in str(BoundaryUniformityTest().fit(X).test(batch))


@settings(max_examples=12)
@given(
    st.sampled_from(["uniform", "reference"]),
    st.sampled_from([(1e-300, 0), (1e300, 0), (-7, 3), (1, 1e9)]),
    st.integers(0, 2**32),
)
def test_rescaling_a_column_changes_no_verdict(null, change, seed):
    X, batch = np.random.default_rng(seed).beta(1.1, 1.1, size=(2, 80, 3))
    scale, shift = np.array([change[0], 1, 1]), np.array([change[1], 0, 0])
    detector = BoundaryUniformityTest(null=null, random_state=0)
    before = detector.fit(X).test(batch).pvalue, detector.result_.pvalue
    after = detector.fit(X * scale + shift).test(batch * scale + shift).pvalue
    assert_allclose((after, detector.result_.pvalue), before, rtol=1e-3)


def test_ties_survive_float32_and_jitter():
    rng = np.random.default_rng(0)
    X, batch = rng.integers(1001, 1010, size=(2, 3000, 2)) / 10
    detector = BoundaryUniformityTest(null="reference", random_state=0).fit(X)
    clean = detector.test(batch)
    assert not clean.drift
    assert detector.test(batch.astype(np.float32)) == clean
    assert detector.test(batch + rng.normal(scale=1e-9, size=batch.shape)) == clean
    assert not detector.fit(X.astype(np.float32)).test(batch).drift


def test_a_nearly_constant_column_fits_and_its_blindness_is_noted():
    X = np.column_stack([np.linspace(0, 1, 100) ** 2, np.arange(100) == 7])
    for seed in range(6):
        detector = BoundaryUniformityTest(null="reference", random_state=seed).fit(X)
        assert "depth shows little" in str(detector.test(X[:50]))


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_frames_are_matched_by_name(frame):
    X = Box([0, 0], [1, 9]).sample(100, 0)
    detector = BoundaryUniformityTest(Box([0, 0], [1, 9])).fit(frame({"a": X[:, 0], "b": X[:, 1]}))
    result = detector.test(frame({"c": X[:, 0], "b": X[:, 1], "a": X[:, 0]}))
    assert result.pvalue == detector.result_.pvalue
    assert "'c'" in str(result)
    assert json.loads(result.to_json())["drifted_columns"] == []
    with pytest.raises(ValueError, match=r"lacks 1 column.*'b'"):
        detector.test(frame({"a": X[:, 0]}))
    assert list(detector.set_output(transform="pandas").transform(X).columns) == ["depth"]


def test_rows_are_scored_by_depth_and_nothing_changes_the_estimator():
    X = RING.sample(1000, 0)
    detector = clone(BoundaryUniformityTest(FRAME, random_state=np.random.default_rng(0))).fit(X)
    state = pickle.dumps(detector)
    assert_array_equal(detector.transform(X), FRAME.depth(X)[:, None])
    assert detector.test(X) == detector.test(X)
    assert detector.score(X) == detector.test(X).pvalue
    assert pickle.dumps(detector) == state
    detector = BoundaryUniformityTest("balls", significance=0.2, random_state=0).fit(X)
    assert np.mean(detector.predict(X) == -1) == pytest.approx(0.2, abs=0.002)
    assert_array_equal(detector.predict([[0, 0], [0.75, 0], [0.75, 1e300]]), [-1, 1, -1])


def test_fresh_rows_are_not_all_outliers_where_most_rows_hold_up_the_box():
    X, batch = np.random.default_rng(0).uniform(size=(2, 300, 200))
    detector = BoundaryUniformityTest(random_state=0).fit(X)
    assert np.mean(detector.score_samples(batch) < 0) > 0.5
    assert np.mean(detector.predict(batch) == -1) < 0.1


NOISE = np.random.default_rng(0).uniform(size=(50, 8))


@pytest.mark.parametrize(
    ("X", "options", "message"),
    [
        (NOISE, {"support": "hull"}, 'at most 6 columns.*"box"'),
        (NOISE, {"support": "balls", "null": "reference"}, '2 or 3 columns.*"box"'),
        (NOISE, {"support": Ball([0, 0])}, "8 columns"),
        (NOISE, {"null": "normal"}, "null must be"),
        (NOISE, {"significance": 5}, "significance must be"),
        ({"a": NOISE[:, 0], "b": np.ones(50)}, {}, "'b' is constant"),
        ({"a": ["x", "y", "z"]}, {}, "'a' holds text.*DriftMonitor"),
        ({"a": [1, 2, np.nan]}, {}, "'a' holds NaN"),
    ],
)
def test_refusals(X, options, message):
    with pytest.raises(ValueError, match=message):
        BoundaryUniformityTest(**options).fit(X)


@pytest.mark.parametrize(("support", "d"), [("box", 100), ("hull", 4)])
def test_the_references_own_rows_are_no_drift(support, d):
    X = np.random.default_rng(0).normal(size=(400, d))
    X[:, 0] = X[:, 0].round(1)
    detector = BoundaryUniformityTest(support, null="reference", random_state=0).fit(X)
    for batch in (X[1:], X.astype("f4"), X[:200], X[1:].astype("f4")):
        assert detector.test(batch).pvalue > 0.3
    assert detector.test(X[:200]).n_tested < 130
    assert detector.test(np.vstack([X[:200], 2 * X[200:]])).drift
    assert all(detector.test(np.tile(row, (100, 1))).drift for row in X[:6])
    assert detector.fit(X.astype("f4")).test(X[1:]).pvalue > 0.3


def lattice(n, rng):
    return rng.normal(0, 4, size=(n, 2)).round()


def test_level_where_fresh_rows_equal_the_references_by_nature():
    assert_level(lattice, 400, 1000, 40, null="reference")
    rng = np.random.default_rng(0)
    detector = BoundaryUniformityTest(null="reference", random_state=0).fit(lattice(400, rng))
    assert detector.test((1.5 * lattice(400, rng)).round()).drift


def test_a_support_estimated_from_the_reference_is_not_taken_as_given():
    X, more, batch = np.random.default_rng(0).normal(size=(3, 400, 4))
    detector = BoundaryUniformityTest(estimate_support(X, "hull"), null="reference")
    with pytest.raises(ValueError, match=r"from 400 of these 400\. Pass support='hull'"):
        detector.fit(X)
    assert detector.fit(np.vstack([X, more])).test(batch) == detector.fit(more).test(batch)
