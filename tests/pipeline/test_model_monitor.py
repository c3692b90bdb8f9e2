import pickle
import threading
from datetime import datetime

import joblib
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.compose import make_column_transformer
from sklearn.ensemble import RandomForestClassifier, RandomForestRegressor
from sklearn.feature_extraction import DictVectorizer
from sklearn.feature_extraction.text import CountVectorizer
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LinearRegression, LogisticRegression, Ridge
from sklearn.model_selection import GridSearchCV, GroupKFold, TimeSeriesSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler
from sklearn.svm import LinearSVC
from sklearn.tree import DecisionTreeClassifier, DecisionTreeRegressor

from benchmarks.effects import is_ranked_right, runs
from skgof import DriftGuard, DriftMonitor, LiveMonitor, ModelMonitor
from skgof._columns.table import read_table
from skgof._pipeline.forms import cells_as_objects
from tests.support import assert_passes_sklearn_checks, assert_rate_at_least, assert_rate_at_most

SLOPES = np.array([1.0, 4.0, 0.0])


def draw(rng, n_rows=2000):
    X = pd.DataFrame(rng.normal(size=(n_rows, 3)), columns=list("abc"))
    return X, X.to_numpy() @ SLOPES + rng.normal(size=n_rows)


@pytest.fixture(scope="module")
def linear():
    return ModelMonitor(LinearRegression(), random_state=0).fit(*draw(np.random.default_rng(9)))


class Formula(RegressorMixin, BaseEstimator):
    """A fitted model of any kind of table."""

    def __init__(self, formula):
        self.formula = formula

    def fit(self, X, y=None):
        return self

    def __sklearn_is_fitted__(self):
        return True

    def predict(self, X):
        series = read_table(X, allow_sparse=True).series
        return self.formula(pd.DataFrame({n: cells_as_objects(s) for n, s in series.items()}))


def watching(formula, X, **parameters):
    return ModelMonitor(FrozenEstimator(Formula(formula)), random_state=0, **parameters).fit(X)


@pytest.mark.slow
def test_sklearn_checks():
    assert_passes_sklearn_checks(ModelMonitor(Ridge(), cv=2))


def test_effects_are_in_the_predictions_units_and_rank_the_columns(linear, rng):
    before, batch = joblib.hash(linear), draw(rng)[0] + np.array([2, 1, 3])
    report = linear.test(batch)
    assert report.drifted_columns == ["b", "a", "c", "prediction"]
    assert list(report.effects) == ["b", "a", "c"]
    assert report.effects == pytest.approx({"b": 4, "a": 2, "c": 0}, abs=0.25)
    assert report.notes[0].startswith("The drift in 'c' leaves the predictions alone")
    assert report.to_dict()["effects"] == report.effects
    assert joblib.hash(linear) == before
    assert pickle.loads(pickle.dumps(linear)).test(batch) == report
    assert linear.test(batch.assign(extra=1)[["extra", "c", "b", "a"]]).effects == report.effects


@pytest.mark.parametrize("form", [pd.DataFrame, np.array])
def test_the_rows_behind_a_finding_are_found(form, rng):
    X, y = draw(rng, 500)
    batch = form(X.assign(a=X["a"].mask(X.index < 100, -999)))
    assert ModelMonitor(Ridge(), cv=2).fit(form(X), y).test(batch).rows(batch).tolist() == [
        *range(100)
    ]


def test_a_guard_can_hold_it(linear, rng):
    guard = DriftGuard(FrozenEstimator(linear), accumulate=1000, on_drift=id).fit(draw(rng)[0])
    batch = draw(rng, 200)[0] + np.array([0, 2, 0])
    for at in range(0, 200, 5):
        guard.transform(batch[at : at + 5])
    assert guard.flush() == linear.test(batch)


def test_a_quiet_batch_has_no_effects(linear, rng):
    report = linear.test(draw(rng)[0])
    assert (report.drift, report.effects) == (False, {})
    assert list(report.columns) == ["a", "b", "c", "prediction"]


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["linear", "forest"])
def test_the_fault_that_moves_the_predictions_most_is_ranked_first(kind):
    assert_rate_at_least([is_ranked_right(*run) for run in runs(kind, 100, seed=1)], 0.9)


@pytest.mark.parametrize(
    ("model", "n_runs"),
    [
        (RandomForestRegressor(5, random_state=0), 10),
        (DecisionTreeRegressor(max_depth=2), 10),
        *(
            pytest.param(model, 40, marks=pytest.mark.slow)
            for model in (
                LinearRegression(),
                RandomForestRegressor(20, random_state=0),
                RandomForestClassifier(20, random_state=0),
                DecisionTreeClassifier(max_depth=3),
                DecisionTreeRegressor(max_depth=5),
            )
        ),
    ],
)
def test_an_unchanged_batch_keeps_the_false_alarm_rate(model, n_runs, rng):
    def noisy():
        X, y = draw(rng)
        y = y + rng.normal(0, 12, y.size)
        return X, y > 0 if hasattr(model, "predict_proba") else y

    monitor = ModelMonitor(model, random_state=0).fit(*noisy())
    assert_rate_at_most([monitor.test(*noisy()).drift for _ in range(n_runs)], 0.05)


def test_a_frozen_model_on_its_own_training_rows_is_no_reference(rng):
    X, y = draw(rng)[0], rng.random(2000) < 0.5
    forest = RandomForestClassifier(10, random_state=0).fit(X, y)
    for reference, drifted in ((X, ["prediction"]), (draw(rng)[0], [])):
        monitor = ModelMonitor(FrozenEstimator(forest)).fit(reference)
        assert monitor.estimator_.estimator is forest
        assert monitor.test(draw(rng)[0]).drifted_columns == drifted


@pytest.mark.parametrize(
    ("model", "method", "n_classes", "names"),
    [
        (LogisticRegression(), "auto", 2, ["prediction"]),
        (LogisticRegression(), "auto", 3, ["prediction[u]", "prediction[v]", "prediction[w]"]),
        (LogisticRegression(), "predict", 3, ["prediction"]),
        (LinearSVC(), "auto", 2, ["prediction"]),
    ],
)
def test_a_classifiers_effect_is_the_true_one(model, method, n_classes, names, rng):
    X, y = draw(rng)
    labels = np.array(list("uvw"))[np.digitize(y, [-1, 2][: n_classes - 1])]
    monitor = ModelMonitor(model, response_method=method, random_state=0).fit(X, labels)
    assert monitor.prediction_names_ == names
    batch = draw(rng)[0]
    answer = getattr(monitor.estimator_, monitor._response.method)
    clean, broken = answer(batch), answer(batch + np.array([0, 1, 0]))
    moves = clean != broken if method == "predict" else np.abs(clean - broken)
    truth = moves.mean() if moves.ndim == 1 else moves.sum(axis=1).mean() / 2
    report = monitor.test(batch + np.array([0, 1, 0]))
    assert report.effects == pytest.approx({"b": truth}, rel=0.1)
    assert set(report.drifted_columns) == {"b", *names}


def test_several_outputs_and_a_class_that_a_fold_lacks(rng):
    X, y = draw(rng, 400)
    monitor = ModelMonitor(Ridge()).fit(X, np.column_stack([y, -y]))
    assert monitor.prediction_names_ == ["prediction[0]", "prediction[1]"]
    assert monitor.target_names_ == ["target[0]", "target[1]"]
    assert monitor.test(X + np.array([0, 1, 0])).effects["b"] == pytest.approx(4, rel=0.05)
    labels = np.column_stack([np.r_[-1, y[1:] > 0], y > 1])
    for target, width in ((labels[:, 0], 3), (labels, 4)):
        monitor = ModelMonitor(DecisionTreeClassifier(max_depth=2)).fit(X, target)
        assert len(monitor.prediction_names_) == width
        assert not monitor.test(X, target).drift


FORMS = {
    "pandas": pd.DataFrame,
    "categories": lambda data: pd.DataFrame(data).astype({"city": "category"}),
    "polars": pl.DataFrame,
    "arrow": pa.table,
    "dict": dict,
    "records": lambda data: pd.DataFrame(data).to_dict("records"),
    "fields": lambda data: pd.DataFrame(data).to_records(index=False),
}


@pytest.mark.parametrize(
    ("fitted_on", "given"), [*((form, form) for form in FORMS), ("pandas", "polars")]
)
def test_labels_and_missing_values_in_every_form(fitted_on, given, rng):
    def table(rome, missing):
        price = np.where(rng.random(1500) < missing, np.nan, rng.normal(size=1500))
        return {"price": price, "city": np.where(rng.random(1500) < rome, "Rome", "Oslo").tolist()}

    def formula(X):
        return 10.0 * (X["city"] == "Rome") + 3.0 * X["price"].isna()

    monitor = watching(formula, FORMS[fitted_on](table(0.2, 0.1)))
    report = monitor.test(FORMS[given](table(0.7, 0.6)))
    assert report.effects == pytest.approx({"city": 5, "price": 1.5}, rel=0.12)


def test_sparse_matrices_lists_and_vectorized_records(rng):
    X, y = draw(rng, 500)
    for model, form, name in (
        (Ridge(), sparse.csr_matrix, "x1"),
        (Ridge(), lambda X: X.to_numpy().tolist(), "x1"),
        (make_pipeline(DictVectorizer(), Ridge()), lambda X: X.to_dict("records"), "b"),
    ):
        report = ModelMonitor(model, cv=2).fit(form(X), y).test(form(X + np.array([0, 1, 0])))
        assert report.effects == pytest.approx({name: 4}, rel=0.05)


@pytest.mark.parametrize(
    "fault",
    [
        lambda a: a.mask(a.index % 3 == 0, -9),
        lambda a: a.clip(upper=0),
        lambda a: (a / 2).round() * 2,
    ],
    ids=["filled", "clipped", "rounded"],
)
def test_a_pile_of_one_value_is_traced_to_the_rows_that_it_came_from(fault, rng):
    def formula(X):
        return np.cos(X["a"].to_numpy(float)) + X["a"].to_numpy(float).clip(-2, 0) / 2

    monitor, batch = watching(formula, draw(rng, 10_000)[0], max_samples=8000), draw(rng, 8000)[0]
    broken = batch.assign(a=fault(batch["a"]))
    truth = np.abs(formula(broken) - formula(batch)).mean()
    assert monitor.test(broken).effects["a"] == pytest.approx(truth, rel=0.1)


def test_a_lost_value_is_mended_to_fit_its_row(rng):
    def table():
        distance = rng.normal(size=2000)
        return pd.DataFrame({"km": distance, "hours": distance + rng.normal(0, 0.1, 2000)})

    def formula(X):
        return (X["km"] - X["hours"]).astype(float).abs().fillna(0)

    # Mended at random, the two would lie 1.13 apart. Two samples differ by about 0.04 anyway.
    report = watching(formula, table()).test(table().assign(hours=np.nan))
    assert report.effects["hours"] == pytest.approx(0.08, abs=0.05)


def test_a_few_absurd_values_are_not_missed_by_the_sample(rng):
    X, y = draw(rng)
    monitor = ModelMonitor(Ridge(), DriftMonitor(checks="all"), max_samples=500).fit(X, y)
    batch = draw(rng, 30_000)[0]
    batch.loc[:19, "a"] = 1e6
    assert monitor.test(batch).effects["a"] == pytest.approx(20e6 / 30_000, rel=0.1)


def test_a_column_that_came_loose_has_an_effect(rng):
    def table():
        return pd.DataFrame(rng.normal(size=(3000, 1)) + rng.normal(0, 0.1, (3000, 3))).add_prefix(
            "v"
        )

    monitor = watching(lambda X: X["v0"].astype(float), table(), monitor=DriftMonitor(checks="all"))
    report = monitor.test(table().assign(v0=table()["v0"]))
    assert 0.4 < report.effects["v0"] < 1.2  # two independent draws are 1.13 apart

    # A second, smaller fault must not hide it, though that alone would be harmless.
    loose = table()["v0"]
    report = monitor.test(table().assign(v0=loose.mask(loose.abs() < 0.15, 0.0)))
    assert {"relation", "spike"} <= {finding.check for finding in report.columns["v0"].findings}
    assert 0.4 < report.effects["v0"] < 1.2
    report = monitor.test(table().assign(v0=loose.mask(loose.index < 3, 1e6)))
    assert report.effects["v0"] == pytest.approx(1000, rel=0.1)


def test_a_column_that_came_loose_in_one_segment_has_that_share_of_the_effect(rng):
    def table():
        values = rng.normal(size=(10_000, 1)) + rng.normal(0, 0.3, (10_000, 3))
        return pd.DataFrame(values).add_prefix("v").assign(region=np.arange(10_000) % 20)

    inner = DriftMonitor(checks="relation", segments="region")
    monitor = watching(lambda X: X["v0"].astype(float), table(), monitor=inner)
    sound = table()
    batch = sound.assign(v0=sound["v0"].mask(sound["region"] == 3, table()["v0"]))
    truth = (batch["v0"] - sound["v0"]).abs().mean()
    assert truth / 5 < monitor.test(batch).effects["v0"] < truth


def test_model_calls_are_bounded_and_shared_out(rng):
    calls = []

    def formula(X):
        calls.append((len(X), threading.get_ident()))
        return X.to_numpy(float) @ SLOPES

    monitor, batch = watching(formula, draw(rng)[0], max_samples=300), draw(rng, 20_000)[0] + 1
    calls.clear()
    report = monitor.test(batch)
    assert [n_rows for n_rows, _ in calls] == [20_000, 300, 300, 300, 300]
    assert monitor.set_params(n_jobs=2).test(batch) == report
    assert threading.get_ident() not in {thread for _, thread in calls[-3:]}


@pytest.mark.parametrize(
    "fault",
    [
        lambda X: X.assign(a=X["a"].mask(X.index % 2 == 0)),
        lambda X: X.assign(a=X["a"].astype(object).mask(X.index % 2 == 0, "n/a?")),
        lambda X: X.drop(columns="a"),
    ],
    ids=["missing", "words", "absent"],
)
def test_if_the_model_fails_the_inputs_are_still_reported(linear, fault, rng):
    report = linear.test(fault(draw(rng)[0] + np.array([0, 1, 0])))
    assert report.drifted_columns == ["a", "b", "prediction"]
    assert report.notes[0].startswith("The model failed on this batch, so it has no predictions (V")
    assert report.notes[1] == "The model has no answer for the change in 'a'."
    assert report.effects == pytest.approx({"b": 4}, rel=0.1)


def test_the_target_is_tested_where_it_is_given(linear, rng):
    X, y = draw(rng)
    assert not linear.test(X, y).drift
    assert linear.test(X, y + 5).drifted_columns == ["target"]
    with pytest.raises(ValueError, match=r"y must have the shape \(2000, 1\)"):
        linear.test(X, y[1:])
    with pytest.raises(ValueError, match="y has no reference"):
        watching(lambda X: X["a"].astype(float), X).test(X, y)


def test_the_monitors_choice_of_columns_holds_and_names_do_not_clash(rng):
    X, y = draw(rng)
    X.columns = ["prediction", "target", "c"]
    for monitor in (DriftMonitor(ignore=-1), DriftMonitor(columns=["prediction", -2])):
        report = ModelMonitor(Ridge(), monitor).fit(X, y).test(X + 2, y + 9)
        assert report.drifted_columns[:2] == ["target", "prediction"]
        assert set(report.drifted_columns[2:]) == {"prediction_", "target_"}


@pytest.mark.parametrize("kind", [DriftMonitor, pytest.param(LiveMonitor, marks=pytest.mark.slow)])
def test_a_drift_in_one_segment_is_not_called_harmless(kind, rng):
    def table(n_rows):
        X, y = draw(rng, n_rows)
        return X.assign(region=np.arange(n_rows) % 10), y

    windows = {"window": 2000} if kind is LiveMonitor else {}
    monitor = kind(segments=-1, categorical="region", direction={"a": "up"}, **windows)
    monitor = ModelMonitor(Ridge(), monitor, cv=2, random_state=0).fit(*table(8000))
    X, y = table(2000)
    report = monitor.test(X.assign(a=X["a"] + 2 * (X["region"] == 3)), y)
    assert report.segments[3].drifted_columns[0] == "a"
    assert report.effects["a"] == pytest.approx(0.2, abs=0.08)
    assert "alone" not in " ".join(report.notes)


@pytest.mark.parametrize("form", [list, np.array, pd.Series, pl.Series])
def test_a_pipeline_that_takes_documents(form, rng):
    texts = [" ".join(words) for words in rng.choice(["good", "bad", "film"], (300, 12)).tolist()]
    model = make_pipeline(CountVectorizer(), Ridge())
    monitor = ModelMonitor(model, DriftMonitor(checks="all"), cv=2, random_state=0)
    monitor.fit(form(texts), [text.count("good") for text in texts])
    report = monitor.test(form([text[:8] for text in texts]))
    assert report.drifted_columns == ["x0", "prediction"]
    assert report.effects["x0"] > 1


@pytest.mark.filterwarnings("ignore::skgof.CalibrationWarning")
def test_predictions_that_look_like_times_are_watched(rng):
    X = np.sort(rng.integers(0, 1000, (500, 1)), axis=0) + rng.random((500, 1)) / 2
    model = FrozenEstimator(
        Formula(lambda X: np.round(1.7e9 + 1e4 * np.sort(X["x0"].astype(float))))
    )
    assert "prediction" in ModelMonitor(model).fit(X).test(X + 500).drifted_columns


def test_groups_weights_and_a_guard_inside_the_model(rng):
    X, y = draw(rng)
    day = np.arange(2000) // 50
    model = make_pipeline(DriftGuard(on_drift="raise"), StandardScaler(), Ridge())
    monitor = ModelMonitor(model, cv=GroupKFold(2))
    monitor.fit(X, np.where(day < 20, y, 0), groups=day, ridge__sample_weight=1.0 * (day < 20))
    assert monitor.monitor_.n_windows_ == 40
    assert monitor.test(X + np.array([0, 2, 0])).effects == pytest.approx({"b": 8}, rel=0.05)


def test_over_a_live_monitor_a_trend_is_no_part_of_the_effect(rng):
    def days(*numbers):
        X, y = draw(rng, 300 * len(numbers))
        day = np.repeat(numbers, 300)
        return X.assign(
            a=X["a"] + day / 20, city=rng.choice(["u", "v"], len(X)), day=day
        ), y + day / 20

    steps = make_column_transformer(("passthrough", list("abc")), (OneHotEncoder(), ["city"]))
    monitor = ModelMonitor(make_pipeline(steps, Ridge()), LiveMonitor(time="day"), cv=2)
    monitor.fit(*days(*range(25)))
    monitor.update(*days(*range(25, 45)))
    X, y = days(45, 46)
    X.loc[300:, "a"] += 3
    assert monitor.test(X[300:]).effects["a"] == pytest.approx(4, abs=1.2)
    quiet, broken = monitor.update(X).reports
    assert not quiet.drift
    assert broken.drifted_columns[0] == "a"
    assert broken.effects["a"] == pytest.approx(3, abs=0.35)
    assert "moves a prediction" in str(broken)
    assert "moves a prediction" in broken.to_html()
    # Targets come late, for the same rows.
    y[300:] += 20
    late = monitor.update(X, y)
    assert [("target" in report.drifted_columns) for report in late.reports] == [False, True]
    assert "target" in [incident.column for incident in late.incidents]
    assert monitor.monitor_.n_windows_ == 47
    assert not hasattr(ModelMonitor(Ridge()), "update")


def regional_day(rng, number):
    X, y = draw(rng, 300)
    day = pd.Timestamp(2024, 1, 1 + number)
    return X.assign(region=np.arange(300) % 3, day=day), y


@pytest.fixture(scope="module")
def pickled_live():
    rng = np.random.default_rng(3)
    X, y = zip(*(regional_day(rng, number) for number in range(12)), strict=True)
    model = make_pipeline(make_column_transformer(("passthrough", list("abc"))), Ridge())
    live = LiveMonitor(time="day", window="1d", segments="region", checks="volume")
    monitor = ModelMonitor(model, live, cv=2, random_state=0)
    return pickle.dumps(monitor.fit(pd.concat(X), np.concatenate(y)))


def test_a_target_that_breaks_in_one_segment_is_told_and_traced(pickled_live, rng):
    monitor, (X, y) = pickle.loads(pickled_live), regional_day(rng, 12)
    y[X["region"] == 1] += 50
    (report,) = monitor.update(X, y)
    assert [(i.column, i.segment) for i in report.incidents] == [("target", 1)]
    assert report.segments[1].drifted_columns == ["target"]
    assert "Where 'region' is 1: 'target'" in str(report)
    assert "target" in report.to_html()
    assert set(X["region"][report.rows(X.assign(target=y))]) == {1}
    (again,) = pickle.loads(pickle.dumps(monitor)).update(X, y)
    assert again.incidents == report.incidents


def test_incidents_of_inputs_and_target_are_accepted_muted_and_kept(pickled_live, rng):
    monitor, (X, y) = pickle.loads(pickled_live), regional_day(rng, 12)

    def states():
        return {incident.column: incident.state for incident in monitor.incidents_}

    monitor.update(X.assign(c=X["c"] + 9), y + 50)
    assert states() == {"c": "new", "target": "new"}
    assert monitor.mute(["c", "target"], 2).muted_ == {"c": 2, "target": 2}
    with pytest.raises(ValueError, match="nope"):
        monitor.unmute(["target", "nope"])
    history = monitor.unmute("c").history()
    assert (history.muted, history.incidents) == ({"target": 2}, monitor.incidents_)
    assert history.reports[-1].drifted_columns == ["c", "target"]
    assert "target" in history.to_html()
    monitor.accept("target")
    assert states() == {"c": "new", "target": "accepted"}
    monitor.accept()
    assert states() == {"c": "accepted", "target": "accepted"}
    assert not any(hasattr(ModelMonitor(Ridge()), name) for name in ("accept", "incidents_"))


@pytest.mark.parametrize("given", [DriftMonitor(checks="all"), LiveMonitor(window=500)])
def test_the_predictions_are_no_columns_partner(given, rng):
    def table(n_rows):
        X, y = draw(rng, n_rows)
        return X.assign(c=X["b"] + X["c"] / 2), y

    monitor = ModelMonitor(Ridge(), given, cv=2, random_state=0).fit(*table(5000))
    X, _ = table(500)
    report = monitor.test(X.assign(c=rng.permutation(X["c"])))
    messages = [f.message for column in report.columns.values() for f in column.findings]
    assert any("'b'" in message and "loose" in message for message in messages)
    assert not any("prediction" in message for message in messages)


def test_a_window_that_breaks_the_model_leaves_the_others_their_predictions(pickled_live, rng):
    X = pd.concat([regional_day(rng, number)[0] for number in (12, 13)], ignore_index=True)
    X.loc[599, "a"] = np.nan
    sound, broken = pickle.loads(pickled_live).update(X)
    assert (sound.columns["prediction"].status, broken.drifted_columns) == ("ok", ["prediction"])
    assert ["model failed" in " ".join(r.notes) for r in (sound, broken)] == [False, True]


def test_the_page_of_several_windows_has_gaps_targets_and_effects(pickled_live, rng):
    X, y = regional_day(rng, 13)
    timeline = pickle.loads(pickled_live).update(X.assign(b=X["b"] + 3), y)
    assert [report.columns["target"].status for report in timeline] == ["skipped", "ok"]
    assert "moves a prediction" in timeline.to_html()


def test_an_empty_batch_is_a_live_monitors_incident(pickled_live, rng):
    X, y = regional_day(rng, 12)
    timeline = pickle.loads(pickled_live).update(X[:0], y[:0])
    assert [incident.check for incident in timeline.incidents] == ["volume"]


def test_an_absent_input_is_not_blamed_on_a_guard(linear, rng):
    notes = linear.test(draw(rng)[0].drop(columns="a")).notes
    assert notes[0].endswith("X lacks the column 'a', and a step of the model reads it).")


def test_a_segments_rows_are_found_in_an_array(rng):
    X, y = regional_day(rng, 0)
    X = X.drop(columns="day").to_numpy(copy=True)
    monitor = ModelMonitor(Ridge(), DriftMonitor(segments=3), cv=2, random_state=0).fit(X, y)
    X[X[:, 3] == 2, 1] += 20
    assert monitor.test(X).segments[2].rows(X).tolist() == list(range(2, 300, 3))


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"estimator": StandardScaler()}, "estimator must be a classifier"),
        ({"monitor": Ridge()}, "monitor must be"),
        ({"response_method": "predict_proba"}, "a method that Ridge has"),
        ({"cv": 1}, "cv must be"),
        ({"cv": TimeSeriesSplit()}, "holds out each row exactly once"),
        ({"max_samples": 0}, "max_samples must be"),
    ],
)
def test_bad_parameters_are_named(parameters, message, rng):
    with pytest.raises(ValueError, match=message):
        ModelMonitor(**{"estimator": Ridge(), **parameters}).fit(*draw(rng, 100))


def test_text_and_page_rank_the_columns_by_effect(rng):
    X = draw(rng)[0]
    X.columns = names = ["small", "<b>\x1b", "none"]
    monitor = ModelMonitor(Ridge(), random_state=0).fit(X, X.to_numpy() @ SLOPES)
    report = monitor.test(X + np.array([2, 1, 3]))
    text, page = str(report), report.to_html()
    rows = text.partition("on average:\n")[2].splitlines()[1:4]
    assert [round(float(row.split()[-1])) for row in rows] == [4, 2, 0]
    assert [row.split()[0] for row in rows[1:]] == names[::2]
    table = page.partition('<table class="effects">')[2].partition("</table>")[0]
    assert 0 < table.index("&lt;b&gt;") < table.index("small") < table.index("none")
    for output in (text, page):
        assert "leaves the predictions alone" in output
        assert "\x1b" not in output
    assert "moves a prediction" not in str(quiet := monitor.test(X)) + quiet.to_html()


def without_c():
    return make_pipeline(make_column_transformer(("passthrough", ["a", "b"])), Ridge())


def test_an_absent_column_breaks_the_model_only_if_it_is_used(rng):
    X, y = draw(rng)
    monitor = ModelMonitor(without_c(), random_state=0).fit(X, y)
    report = monitor.test(X.drop(columns="c").assign(a=X["a"] + 1))
    assert report.drifted_columns[:2] == ["a", "c"]
    assert report.effects["c"] == 0
    assert not any("no answer" in note for note in report.notes)
    report = monitor.test(X[["a"]])
    assert "The model has no answer for the change in 'b'." in report.notes


@pytest.mark.parametrize(("column", "cell"), [("city", "Quito"), ("a", np.nan)])
def test_one_cell_that_breaks_the_model_is_traced_to_its_column(rng, column, cell):
    X, y = draw(rng, 3000)
    X["city"] = rng.choice(["Lima", "Oslo"], 3000)
    inputs = make_column_transformer((OneHotEncoder(), ["city"]), remainder="passthrough")
    monitor = ModelMonitor(make_pipeline(inputs, Ridge()), max_samples=100, random_state=0)
    monitor.fit(X, y)
    X.loc[1234, column], X.loc[7, "c"] = cell, 50.0
    report = monitor.test(X)
    assert f"The model has no answer for the change in '{column}'." in report.notes
    assert report.effects == {}


def test_a_label_that_a_fold_lacks_gets_a_remedy(rng):
    X = pd.DataFrame({"city": ["Quito", *rng.choice(["Lima", "Oslo"], 99)]})
    with pytest.raises(ValueError, match=r"(?s)without one fold.*Quito.*handle_unknown"):
        ModelMonitor(make_pipeline(OneHotEncoder(), Ridge())).fit(X, rng.normal(size=100))


@pytest.mark.filterwarnings("ignore::skgof.CalibrationWarning")
def test_a_sorted_target_is_no_identifier(rng):
    X, y = draw(rng)
    order, price = np.argsort(y), np.rint(300_000 + 10_000 * y).astype(int)
    monitor = ModelMonitor(Ridge(), random_state=0).fit(X.iloc[order], price[order])
    assert monitor.test(X, 2 * price).drifted_columns == ["target"]


@pytest.mark.parametrize("is_fitted_on_frame", [False, True])
def test_rows_are_found_in_an_array_with_or_without_its_predictions(rng, is_fitted_on_frame):
    X, _ = draw(rng)
    model = FrozenEstimator(Formula(lambda rows: rows.iloc[:, 0].to_numpy(float)))
    monitor = ModelMonitor(model).fit(X if is_fitted_on_frame else X.to_numpy())
    batch = X.to_numpy(copy=True)
    batch[:400, 0] = 99
    report = monitor.test(batch)
    assert report.rows(batch, "a" if is_fitted_on_frame else "x0").tolist() == list(range(400))
    both = np.column_stack([batch, batch[:, 0]])
    assert report.rows(both, "prediction").tolist() == list(range(400))


def test_groups_reach_a_search_that_splits_by_them(rng):
    X, y = draw(rng)
    search = GridSearchCV(Ridge(), {"alpha": [1, 1e6]}, cv=GroupKFold(2))
    monitor = ModelMonitor(search, cv=2).fit(X, y, groups=np.arange(2000) // 50)
    assert monitor.estimator_.best_params_ == {"alpha": 1}
    assert monitor.monitor_.n_windows_ == 40


def test_the_summary_has_the_inputs_and_the_predictions(linear):
    assert list(linear.summary().columns) == ["a", "b", "c", "prediction"]


def test_now_says_whether_a_short_window_is_still_filling(rng):
    X, y = draw(rng, 1100)
    X["at"] = pd.Timestamp("2024-03-01") + pd.to_timedelta(np.arange(1100) // 100, "D")
    monitor = ModelMonitor(without_c(), LiveMonitor(time="at", window="1d"), random_state=0)
    monitor.fit(X[:1000], y[:1000])
    assert not monitor.test(X[1000:1010], now=datetime(2024, 3, 11, 2)).drift
    assert monitor.test(X[1000:1010], now=datetime(2024, 3, 13)).drift


def test_a_guard_needs_no_column_that_the_model_monitor_skips(rng):
    X, y = draw(rng)
    guard = DriftGuard(ModelMonitor(without_c(), random_state=0), on_drift="raise")
    model = make_pipeline(guard, without_c()).fit(X.assign(user_id=np.arange(2000)), y)
    assert model.predict(X).shape == (2000,)


@pytest.mark.parametrize("is_mixed", [False, True])
def test_a_model_gets_accumulated_requests_in_their_own_types(rng, is_mixed):
    X, _ = draw(rng, 200)
    X["n"] = pd.array(np.where(np.arange(200) % 9, rng.integers(9, size=200), None), "Int64")
    X["kind"] = pd.Categorical(rng.choice(["new", "old"], 200))
    seen = []

    class Recording(Formula):
        def predict(self, X):
            seen.append(X)
            return X["a"].to_numpy()

    guard = DriftGuard(ModelMonitor(FrozenEstimator(Recording(None))), accumulate=500).fit(X)
    for start in range(0, 200, 10):
        request = X[start : start + 10]
        guard.transform(request.astype({"b": "Float64"}) if is_mixed and start else request)
    assert not guard.flush().drift
    pd.testing.assert_frame_equal(seen[-1], X)
