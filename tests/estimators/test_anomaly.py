import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from sklearn.ensemble import IsolationForest
from sklearn.metrics import roc_auc_score
from threadpoolctl import threadpool_limits

from skgof import AnomalyDetector, CalibrationWarning
from skgof._anomalies.anchors import Anchors
from skgof._anomalies.axes import _holes, on_steps
from skgof._anomalies.conformal import discoveries
from tests.support import assert_passes_sklearn_checks, assert_rate_at_least, assert_rate_at_most

COUNTRIES = {"Paris": "FR", "Lyon": "FR", "Rome": "IT", "Milan": "IT", "Oslo": "NO"}
USUAL = {
    "km": 10.0,
    "fare": 23.0,
    "amount": 1.0,
    "modes": 0.0,
    "version": 3.0,
    "age": 40.0,
    "city": "Rome",
    "country": "IT",
}


def trips(n, rng):
    km, city = rng.uniform(1, 30, n).round(), rng.choice(list(COUNTRIES), n)
    return pd.DataFrame(
        {
            "km": km,
            "fare": (3 + 2 * km + rng.normal(size=n)).round(1),
            "amount": rng.lognormal(0, 2, n).round(2),
            "modes": (100 * rng.integers(2, size=n) + rng.normal(size=n)).round(),
            "version": 3.0,
            "age": np.where(rng.random(n) < 0.2, np.nan, rng.integers(18, 70, n)),
            "city": city,
            "country": [COUNTRIES[name] for name in city],
        }
    )


def tied(n, rng):
    """Few distinct rows, so that most scores tie."""
    return {
        "count": rng.poisson(1, n),
        "kind": rng.choice(["a", "b", "c"], n, p=[0.8, 0.17, 0.03]),
        "level": np.where(rng.random(n) < 0.1, np.nan, rng.normal(size=n).round()),
    }


@pytest.fixture(scope="module")
def detector():
    return AnomalyDetector(random_state=0).fit(trips(3000, np.random.default_rng(0)))


@pytest.fixture(scope="module")
def batch():
    return trips(500, np.random.default_rng(1))


def test_keeps_the_contract_of_scikit_learn():
    assert_passes_sklearn_checks(AnomalyDetector(random_state=0))


@pytest.mark.parametrize(
    ("change", "blamed", "words"),
    [
        ({"km": 300.0}, {"km"}, "'km' is 300, above the maximum of 30 in the reference."),
        ({"km": np.inf}, {"km"}, "'km' is infinity, above the maximum"),
        ({"km": "ten"}, {"km"}, "'km' is 'ten', which is of the wrong type."),
        ({"km": None}, {"km"}, "'km' is missing, which the reference never is."),
        ({"amount": -5.0}, {"amount"}, "'amount' is -5, below the minimum"),
        ({"modes": 50.0}, {"modes"}, "'modes' is 50, where the reference has hardly any values."),
        ({"version": 3.01}, {"version"}, "'version' is 3.01, where the reference has only 3."),
        ({"city": "Bern"}, {"city"}, "'city' is 'Bern', which the reference never has."),
        ({"fare": 50.0}, {"km", "fare"}, "which is unusual where"),
        ({"country": "NO"}, {"city", "country"}, "'country' is 'NO'"),
        ({"km": 300.0, "city": "Bern"}, {"km", "city"}, "; '"),
    ],
)
def test_finds_and_explains_each_kind_of_fault(detector, change, blamed, words):
    usual, odd = detector.explain([USUAL, USUAL | change])
    assert (usual.columns, str(usual)) == ([], "Nothing stands out.")
    assert odd.pvalue < 0.01
    assert set(odd.columns) == blamed
    assert words in odd.message


def test_a_curved_tie_is_explained_by_similar_rows():
    angle = np.random.default_rng(0).uniform(0, 2 * np.pi, 2000)
    ring = AnomalyDetector(random_state=0).fit({"x": np.cos(angle), "y": np.sin(angle)})
    (inside,) = ring.explain({"x": [0.0], "y": [0.4]})
    assert inside.pvalue < 0.01
    assert inside.columns[0] == "y"
    assert "'y' is 0.4, where the most similar reference rows have " in inside.message


def test_a_label_that_varies_freely_is_not_blamed():
    rng = np.random.default_rng(0)
    reference = {"delay": rng.lognormal(size=2000), "gate": rng.choice(list("abcdefghijkl"), 2000)}
    late = np.argsort(reference["delay"])[-30:]
    found = (
        AnomalyDetector(random_state=0)
        .fit(reference)
        .explain({k: v[late] for k, v in reference.items()})
    )
    assert np.mean([each.columns == ["delay"] for each in found]) > 0.9


def test_sentences_quote_all_rows_of_a_large_reference():
    values = np.random.default_rng(0).uniform(size=30_000)
    values[:4] = np.nan, np.nan, np.nan, 1.5
    high, missing = AnomalyDetector(random_state=0).fit({"x": values}).explain({"x": [9, None]})
    assert str(high) == "'x' is 9, above the maximum of 1.5 in the reference."
    assert str(missing) == "'x' is missing, as in only 3 of the 30,000 rows of the reference."


def test_a_broken_tie_shows_among_many_columns():
    X = np.random.default_rng(0).normal(size=(2100, 30))
    X[:, 7] = X[:, 3] + 0.1 * X[:, 7]
    X[2000:, 3], X[2000:, 7] = 1, -1
    found = AnomalyDetector(random_state=0).fit(X[:2000]).explain(X[2000:])
    assert np.mean([each.pvalue < 0.02 for each in found]) > 0.9
    assert np.mean([set(each.columns) == {"x3", "x7"} for each in found]) > 0.9


def test_bad_rows_in_the_reference_do_not_hide_their_like():
    X, is_bad = np.random.default_rng(0).normal(size=(3000, 8)), np.arange(3000) % 25 == 0
    X[is_bad] = 2.5 + 0.1 * X[is_bad]
    ours, theirs = (
        roc_auc_score(is_bad[2000:], -each.fit(X[:2000]).score_samples(X[2000:]))
        for each in (
            AnomalyDetector(random_state=0),
            IsolationForest(n_estimators=30, random_state=0),
        )
    )
    assert ours >= max(theirs - 0.005, 0.98)


@pytest.mark.parametrize("make", [pytest.param(trips, marks=pytest.mark.slow), tied])
def test_pvalues_and_the_flagged_share_hold(make):
    """Rows that share a fit are not independent, so each fit lends only a few."""
    pvalues, flagged = [], []
    for seed in range(30):
        rng = np.random.default_rng(seed)
        fitted, fresh = AnomalyDetector(random_state=0).fit(make(400, rng)), make(25, rng)
        pvalues += fitted.pvalues(fresh).tolist()
        flagged += (fitted.predict(fresh) == -1).tolist()
    for level in (0.01, 0.05, 0.2, 0.5):
        assert_rate_at_most(np.array(pvalues) <= level, level)
    assert_rate_at_least(np.array(pvalues) <= 0.2, 0.17)
    assert_rate_at_most(flagged, 0.05)
    assert_rate_at_least(flagged, 0.04)


@pytest.mark.slow
@pytest.mark.parametrize(("make", "column"), [(trips, "km"), (tied, "count")])
def test_the_false_discovery_rate_holds(make, column):
    """A selected row, drawn at random, is ordinary with a chance of just that rate."""
    is_false, is_found, any_selected = [], [], []
    for seed in range(300):
        rng = np.random.default_rng(seed)
        fitted, fresh = (
            AnomalyDetector(random_state=0).fit(make(1200, rng)),
            pd.DataFrame(make(100, rng)),
        )
        any_selected.append(fitted.select(fresh, 0.2).any())
        fresh.loc[:9, column] += 40
        selected = np.flatnonzero(fitted.select(fresh, 0.2))
        is_false.append(selected.size and rng.choice(selected) >= 10)
        is_found.append(0 in selected)
    assert_rate_at_most(is_false, 0.2)
    assert_rate_at_most(any_selected, 0.2)
    assert_rate_at_least(is_found, 0.95)


@given(st.lists(st.integers(1, 40), min_size=1, max_size=30), st.integers(1, 19))
@settings(max_examples=50, deadline=None, derandomize=True)
def test_the_selection_is_the_step_up_rule(ranks, twentieths):
    fitting = (r for k, r in enumerate(sorted(ranks), 1) if r * len(ranks) <= 2 * twentieths * k)
    expected = np.array(ranks) <= max(fitting, default=0)
    assert discoveries(np.array(ranks) / 40, twentieths / 20, 39).tolist() == expected.tolist()


def test_says_when_too_few_rows_were_held_out_to_select_any():
    fitted = AnomalyDetector(random_state=0).fit(np.random.default_rng(0).normal(size=(20, 2)))
    assert fitted.pvalues([[99, 99]]).tolist() == [1 / 6]
    with pytest.warns(CalibrationWarning, match="with 5 held-out rows"):
        assert not fitted.select([[99, 99]]).any()


def test_nearest_anchors_match_a_plain_search_with_ties():
    points = on_steps(np.random.default_rng(0).integers(4, size=(300, 3)) * 0.7)
    distances, found = Anchors(points, np.arange(100), 4).nearest(points)
    for point, distance, rows in zip(points, distances, found, strict=True):
        apart = np.linalg.norm(points[:100] - point, axis=1)
        order = np.argsort(apart, kind="stable")[int(apart.min() == 0) :][:4]
        assert (rows.tolist(), distance) == (order.tolist(), pytest.approx(apart[order].mean()))


def test_holes_match_a_plain_search():
    cells = np.sort(np.random.default_rng(0).integers(-40, 40, size=30))
    apart = [np.sort(np.abs(cells - cell)) for cell in range(cells[0], cells[-1] + 1)]
    assert (32 * _holes(cells, unseen=0)).tolist() == [each[int(each[0] == 0)] for each in apart]


def test_a_score_depends_on_its_row_alone(detector, batch, monkeypatch):
    before, scores = pickle.dumps(detector), detector.score_samples(batch)
    assert [detector.score_samples(batch[at : at + 1])[0] for at in range(9)] == scores[:9].tolist()
    assert [each.score for each in detector.explain(batch)] == scores.tolist()
    assert pickle.dumps(detector) == before
    monkeypatch.setattr("skgof._anomalies.engine._MOST_AT_ONCE", 64)
    np.testing.assert_array_equal(pickle.loads(before).score_samples(batch), scores)


def test_threads_change_nothing(detector, batch):
    with threadpool_limits(2):
        other = AnomalyDetector(random_state=0, n_jobs=2).fit(trips(3000, np.random.default_rng(0)))
        np.testing.assert_array_equal(other.score_samples(batch), detector.score_samples(batch))
    assert other.offset_ == detector.offset_


@pytest.mark.parametrize(
    "form",
    [
        lambda X: X[X.columns[::-1]].assign(extra=1),
        lambda X: X.convert_dtypes(),
        lambda X: X.astype({"city": "category", "km": "float32"}),
        lambda X: X.to_dict("records"),
        lambda X: [X[:100], X[:0], X[100:]],
        lambda X: pl.from_pandas(X).lazy(),
    ],
)
def test_any_form_of_a_batch_scores_alike(detector, batch, form):
    np.testing.assert_allclose(detector.score_samples(form(batch)), detector.score_samples(batch))


def test_a_reference_may_be_chunked_or_sparse(detector, batch):
    reference = trips(3000, np.random.default_rng(0))
    chunked = AnomalyDetector(random_state=0).fit([reference[:1000], reference[1000:]])
    np.testing.assert_array_equal(chunked.score_samples(batch), detector.score_samples(batch))
    X = np.random.default_rng(0).poisson(0.2, size=(200, 5)).astype(float)
    scores = [
        AnomalyDetector(random_state=0).fit(M).score_samples(M) for M in (X, sparse.csr_array(X))
    ]
    np.testing.assert_array_equal(*scores)


@pytest.mark.parametrize(("scale", "shift"), [(1e300, 0), (1e-300, 0), (1e-2, 1e9), (-3, 0)])
def test_units_do_not_matter(scale, shift):
    X = np.random.default_rng(0).normal(size=(401, 3))
    X[-1, 0] = 12
    plain, moved = (
        AnomalyDetector(random_state=0).fit(M[:300]).score_samples(M)
        for M in (X, X * scale + shift)
    )
    assert moved.argmin() == 400
    np.testing.assert_allclose(moved, plain, atol=0.1)


def test_degenerate_columns_score_finite():
    reference = {
        "empty": np.full(60, np.nan),
        "same": np.full(60, 0.1),
        "wild": np.tile([np.inf, -1.7e308, 1.7e308, 0, 5e-324], 12),
        "word": ["a"] * 60,
    }
    fitted = AnomalyDetector(random_state=0).fit(reference)
    assert np.isfinite(fitted.score_samples(reference)).all()
    usual = {"empty": None, "same": np.float32(0.1), "wild": 0.0, "word": "a"}
    changes = [{}, {"empty": 1.0}, {"same": 0.2}, {"word": None}]
    found = fitted.explain([usual | change for change in changes])
    assert [each.columns for each in found] == list(map(list, changes))


def test_new_labels_are_ordinary_where_the_reference_has_a_long_tail():
    rng = np.random.default_rng(0)
    reference, fresh = ({"page": rng.zipf(1.3, n), "x": rng.normal(size=n)} for n in (3000, 600))
    fitted = AnomalyDetector(categorical=["page"], random_state=0).fit(reference)
    is_new = ~np.isin(fresh["page"], reference["page"])
    assert np.mean(fitted.predict(fresh)[is_new] == -1) < 0.3


def test_identifiers_are_skipped_and_bad_input_is_named(batch):
    table = batch.assign(id=[f"trip-{at}" for at in range(len(batch))])
    fitted = AnomalyDetector(ignore=["age"], random_state=0).fit(table)
    assert list(fitted.skipped_) == ["age", "id"]
    assert fitted.predict(table.drop(columns=["id", "age"])).shape == (500,)
    with pytest.raises(ValueError, match="lacks 1 column that AnomalyDetector was fitted on: 'km'"):
        fitted.predict(table.drop(columns="km"))
    with pytest.raises(ValueError, match="no column to score: 'id' is"):
        AnomalyDetector(random_state=0).fit(table[["id"]])
    with pytest.raises(ValueError, match="3 samples"):
        AnomalyDetector(random_state=0).fit(table[:3])
    with pytest.raises(ValueError, match="false_discovery_rate must be"):
        fitted.select(table, 10)
    with pytest.raises(ValueError, match="0 rows"):
        fitted.predict([table[:0]])
