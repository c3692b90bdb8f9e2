"""ClassifierDriftDetector: its level, its bounds, and what it says about columns and rows."""

import json
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LinearRegression, RidgeClassifier
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import PolynomialFeatures
from sklearn.tree import DecisionTreeClassifier, ExtraTreeClassifier

from skgof import ClassifierDriftDetector
from skgof.stats._joint.features import PooledLabels
from tests.support import assert_passes_sklearn_checks, assert_rate_at_most


def quick(**options):
    tree = DecisionTreeClassifier(min_samples_leaf=10, max_depth=8)
    return ClassifierDriftDetector(**{"estimator": tree, "random_state": 0, **options})


def paired(n, correlation, rng, d=10):
    X = rng.normal(size=(n, d))
    X[:, 2] = correlation * X[:, 0] + np.sqrt(1 - correlation**2) * X[:, 2]
    return X


def mixed(n, rng):
    return {
        "amount": np.where(rng.uniform(size=n) < 0.2, np.nan, rng.normal(size=n)),
        "city": rng.choice(np.array(["Oslo", "Lima", "Pune", None]), n).tolist(),
        "member": (rng.uniform(size=n) < 0.5).tolist(),
    }


def test_sklearn_checks():
    assert_passes_sklearn_checks(ClassifierDriftDetector())


def test_a_reversed_correlation_is_found_bounded_and_named():
    rng = np.random.default_rng(0)
    detector = ClassifierDriftDetector(random_state=0).fit(paired(4000, 0.9, rng))
    result = detector.test(paired(2000, -0.9, rng))
    # The two laws differ most on the quadrants, whose masses follow from Sheppard's formula.
    assert 0.5 < result.moved_share < 2 * np.arcsin(0.9) / np.pi
    assert result.drift
    assert result.tk_index > result.moved_share
    assert sorted(result.drifted_columns) == ["x0", "x2"]
    assert result.to_frame()["drift"].tolist() == [True] * 2 + [False] * 8
    assert "of the batch has moved; 5% is allowed" in str(result)


def alarms(runs, m, n, **options):
    """The hardest case: exactly the allowed share, where the classifier cannot miss it."""
    rng, outcomes = np.random.default_rng(0), []
    for seed in range(runs):
        reference, batch = rng.normal(size=(m, 2)), rng.normal(size=(n, 2))
        batch[rng.uniform(size=n) < 0.3] = 9
        detector = quick(contamination=0.3, significance=0.2, random_state=seed, **options)
        outcomes.append(detector.fit(reference).score(batch) <= 0.2)
    return outcomes


@pytest.mark.parametrize("trim", ["both", "batch"])
def test_level_with_the_contamination_at_its_allowance(trim):
    assert_rate_at_most(alarms(60, 400, 300, trim=trim), 0.2)


@pytest.mark.slow
@pytest.mark.parametrize(("m", "n"), [(2000, 8), (2000, 50), (100, 3000), (3000, 3000)])
@pytest.mark.parametrize("trim", ["both", "batch"])
def test_level_at_length(m, n, trim):
    assert_rate_at_most(alarms(300, m, n, trim=trim), 0.2)


@pytest.mark.slow
def test_level_of_the_default_classifier():
    assert_rate_at_most(alarms(100, 400, 300, estimator=None), 0.2)


def test_the_bound_is_the_held_out_gap_less_its_margin():
    X = np.random.default_rng(0).normal(size=(1000, 2))
    result = quick().fit(X).test(X[:600] + 100)
    margin = np.sqrt(np.log(2 / 0.05) / 2 * (1 / 500 + 1 / 300))
    assert result.moved_share == pytest.approx(1 - margin)


@pytest.mark.parametrize("trim", ["both", "batch"])
def test_a_classifier_that_memorises_raises_no_alarm(trim):
    X, batch = np.random.default_rng(0).normal(size=(2, 2000, 3))
    detector = quick(estimator=KNeighborsClassifier(1), contamination=0, trim=trim).fit(X)
    assert not detector.test(batch).drift
    assert detector.test(X).pvalue == 1


def test_a_long_tail_of_rare_labels_is_no_drift():
    X, batch = (
        {"word": [f"w{k}" for k in row]} for row in np.random.default_rng(0).zipf(1.1, (2, 4000))
    )
    result = quick(contamination=0).fit(X).test(batch)
    assert (result.moved_share, result.skipped) == (0, {})


def test_suspect_rows_are_the_planted_ones_from_both_parts():
    rng = np.random.default_rng(0)
    batch = paired(1500, 0.9, rng, 3)
    planted = rng.choice(1500, 400, replace=False)
    batch[planted, 0], batch[planted, 2] = rng.uniform(1, 2, 400), -rng.uniform(1, 2, 400)
    result = quick(n_suspect_rows=350).fit(paired(3000, 0.9, rng, 3)).test(batch)
    assert len(set(result.suspect_rows)) == 350
    assert np.isin(result.suspect_rows, planted).mean() > 0.95


@pytest.mark.parametrize(
    "estimator",
    [
        LinearDiscriminantAnalysis(),
        GaussianNB(),
        make_pipeline(PolynomialFeatures(), RidgeClassifier()),
        make_pipeline(ExtraTreeClassifier(min_samples_leaf=5)),
    ],
    ids=["decision", "probability", "pipeline", "unseeded"],
)
def test_any_classifier_takes_mixed_columns(estimator):
    rng = np.random.default_rng(0)
    detector = quick(estimator=estimator).fit(pd.DataFrame(mixed(1000, rng)))
    batch = pd.DataFrame(mixed(1000, rng))
    assert not detector.test(batch).drift
    batch.loc[:600, "amount"] = np.nan
    result = detector.test(batch)
    assert result.drifted_columns == ["amount"]
    assert detector.test(batch) == result
    assert not hasattr(estimator, "classes_")


def test_a_link_between_a_label_and_missing_values():
    rng = np.random.default_rng(0)
    X, batch = pd.DataFrame(mixed(2000, rng)), pd.DataFrame(mixed(2000, rng))
    X["amount"] = X["amount"].mask(X["city"] == "Oslo")
    batch["amount"] = batch["amount"].mask(batch["city"] == "Lima")
    assert sorted(quick().fit(X).test(batch).drifted_columns) == ["amount", "city"]


@pytest.mark.parametrize(
    ("column", "value"), [("city", "Kyiv"), ("amount", "n/a"), ("amount", np.inf), ("member", None)]
)
def test_new_labels_words_infinities_and_gaps(column, value):
    rng = np.random.default_rng(0)
    X, batch = mixed(1500, rng), mixed(1500, rng)
    batch[column] = [value] * 600 + list(batch[column][600:])
    result = quick().fit(X).test(batch)
    assert result.drifted_columns == [column]
    assert 0.2 < result.moved_share < 0.4
    assert json.loads(result.to_json())["drift"] is True


def test_every_kind_of_table_gives_one_result():
    rng = np.random.default_rng(0)
    X, batch = mixed(600, rng), mixed(600, rng)
    batch["amount"] += 2
    expected = quick().fit(X).test(batch)
    assert expected.drift
    for frame in (pl.DataFrame, pd.DataFrame, lambda d: pd.DataFrame(d).convert_dtypes()):
        reordered = frame(dict(reversed(batch.items())))
        assert quick().fit(frame(X)).test(reordered) == expected


def test_identifiers_and_timestamps_are_skipped_unless_asked_for():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(mixed(1200, rng)).assign(
        row=np.arange(1200),
        key=[f"k{i}" for i in range(1200)],
        at=pd.date_range("2024-01-01", periods=1200, freq="h"),
    )
    result = quick().fit(table[:600]).test(table[600:].drop(columns="key").assign(extra=1))
    assert not result.drift
    assert list(result.skipped) == ["row", "key", "at"]
    assert "Skipped 'at', a timestamp" in str(result)
    assert "not tested: 'extra'" in str(result)
    asked = quick(columns=["at", "city"]).fit(table[:600])
    assert asked.test(table[600:]).drifted_columns == ["at"]
    with pytest.raises(ValueError, match=r"No column is left.*'row' is an identifier"):
        quick().fit(table[["row"]])


def test_ties_survive_float32_jitter_and_text():
    rng = np.random.default_rng(0)
    X, batch = rng.integers(1, 9, size=(2, 1500, 2)) / 10
    jittered = batch + rng.normal(scale=1e-9, size=batch.shape)
    detector = quick(contamination=0).fit(X)
    assert detector.test(batch.astype(np.float32)).moved_share == 0
    assert detector.test(jittered).moved_share == 0
    assert quick(categorical=[0]).fit(X).test(batch.astype(str)).moved_share == 0


def test_constant_and_empty_columns():
    X = {"a": np.ones(400), "b": np.full(400, np.nan)}
    detector = quick().fit(X)
    assert not detector.test(X).drift
    assert detector.test({**X, "a": np.zeros(400)}).drifted_columns == ["a"]
    assert detector.test({**X, "b": np.zeros(400)}).drifted_columns == ["b"]


@settings(max_examples=10)
@given(st.sampled_from([(1e-300, 0), (1e300, 0), (1, 1e6)]), st.integers(0, 2**32))
def test_rescaling_changes_nothing(change, seed):
    X, batch = np.random.default_rng(seed).normal(size=(2, 200, 2))
    scale, shift = change
    after = quick().fit(X * scale + shift).test((batch + 2) * scale + shift)
    assert after == quick().fit(X).test(batch + 2)


@pytest.mark.parametrize(
    ("n", "drift", "note"), [(1, False, "no change"), (8, True, "under"), (50, True, "under")]
)
def test_small_batches_say_how_little_they_show(n, drift, note):
    X = np.random.default_rng(0).normal(size=(500, 2))
    result = ClassifierDriftDetector(random_state=0).fit(X).test(X[:n] + 50)
    assert result.drift == drift
    assert note in result.notes[0]


def test_testing_changes_neither_the_detector_nor_its_reference():
    X, batch = np.random.default_rng(0).normal(size=(2, 300, 2))
    detector = quick(random_state=None).fit(X)
    state, result = pickle.dumps(detector), detector.test(batch + 1)
    assert np.mean(detector.predict(X) == -1) == pytest.approx(0.05, abs=0.01)
    X += 1
    assert detector.test(batch + 1) == result
    assert detector.score(batch + 1) == result.pvalue
    assert pickle.dumps(detector) == state


class Undecided(ClassifierMixin, BaseEstimator):
    def fit(self, X, y):
        return self

    def predict(self, X):
        return np.full(len(X), np.nan)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"estimator": LinearRegression()}, "estimator must be"),
        ({"estimator": GaussianNB}, "estimator must be"),
        ({"estimator": "forest"}, "estimator must be"),
        ({"estimator": Undecided()}, "NaN scores"),
        ({"contamination": 1}, "contamination must be"),
        ({"trim": "none"}, "trim must be"),
        ({"max_samples": 1}, "max_samples must be"),
        ({"columns": [2]}, "columns must be names or positions"),
        ({"categorical": ["z"]}, "categorical must be.*'z'"),
    ],
)
def test_refusals(options, message):
    X = np.random.default_rng(0).normal(size=(30, 2))
    with pytest.raises(ValueError, match=message):
        quick(**options).fit(X).test(X)


def test_copied_rows_are_noted():
    reference, fresh = np.random.default_rng(0).normal(size=(2, 1000, 3))
    reference[::7, 2] = fresh[::7, 2] = np.nan
    moved = np.outer(np.arange(1000) < 300, [0, 30, 0])
    detector = quick().fit(reference)
    assert not detector.test(fresh + moved).notes
    for batch in (reference + moved, (reference + moved).astype(np.float32)):
        assert "700 of the batch's rows are also in the reference." in str(detector.test(batch))
    twice = np.repeat(fresh + moved, 2, axis=0)
    assert detector.test(twice).notes[0].startswith("2,000 of the batch's rows are repeated")
    assert "2,000 of the reference's rows are repeated" in str(quick().fit(twice).test(reference))


@pytest.mark.parametrize("n_values", [2, 10, 30, 100])
def test_natural_ties_are_not_taken_for_copies(n_values):
    reference, batch = np.random.default_rng(0).integers(n_values, size=(2, 1500, 2))
    batch[:500, 0] += n_values
    result = quick().fit(reference).test(batch)
    assert result.drift
    assert not result.notes


def labelled(codes, rng):
    return {"label": [f"v{code}" for code in codes], "x": rng.normal(size=len(codes))}


@pytest.mark.parametrize("estimator", [None, LinearDiscriminantAnalysis()], ids=repr)
@pytest.mark.parametrize(
    ("n_labels", "n"),
    [(50, 1500), (300, 2000), pytest.param(20_000, 60_000, marks=pytest.mark.slow)],
)
@pytest.mark.parametrize(
    ("change", "moved"),
    [(lambda c, k: c + k, 1), (lambda c, k: c + k * (c % 2), 0.5), (lambda c, k: c // 2, 0.5)],
    ids=["replaced", "half-replaced", "reweighted"],
)
def test_many_labels_that_change_are_seen(estimator, n_labels, n, change, moved, rng):
    reference, batch = rng.integers(n_labels, size=(2, n))
    detector = quick(estimator=estimator).fit(labelled(reference, rng))
    result = detector.test(labelled(change(batch, n_labels), rng))
    assert result.drifted_columns == ["label"]
    assert moved / 2 < result.moved_share < moved


@pytest.mark.parametrize("n_labels", [50, 1000])
@pytest.mark.parametrize("runs", [25, pytest.param(400, marks=pytest.mark.slow)])
def test_level_with_many_labels_and_the_allowed_share_of_new_ones(n_labels, runs, rng):
    outcomes = []
    for seed in range(runs):
        reference, batch = rng.integers(n_labels, size=(2, 600))
        batch[rng.uniform(size=600) < 0.3] = -1
        options = {"contamination": 0.3, "significance": 0.2, "categorical": ["label"]}
        detector = quick(random_state=seed, **options).fit(labelled(reference, rng))
        outcomes.append(detector.score(labelled(batch, rng)) <= 0.2)
    assert_rate_at_most(outcomes, 0.2)


def test_a_label_is_encoded_without_the_row_itself_or_any_held_out_row(rng):
    codes, training, is_batch = rng.integers(60, size=400), np.arange(200), np.arange(200) % 3 == 0
    encoding = PooledLabels(codes).encoding(training, is_batch)

    def leaning(row, counted):
        same = counted & (codes[training] == codes[row])
        r, b = (same[side].mean() + 2 / 200 for side in (~is_batch, is_batch))
        return b / (r + b)

    learned = [leaning(row, training % 10 != row % 10) for row in training]
    np.testing.assert_allclose(encoding.training_features(training)[:, -1], learned)
    held_out = [leaning(row, training >= 0) for row in range(200, 400)]
    np.testing.assert_allclose(encoding.features(np.arange(200, 400))[:, -1], held_out)
