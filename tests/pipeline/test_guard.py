import logging
import pickle

import joblib
import numpy as np
import pandas as pd
import polars as pl
import pytest
from sklearn import config_context
from sklearn.compose import ColumnTransformer
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from skgof import DriftError, DriftGuard, DriftMonitor, DriftWarning, TrimmedKSDriftDetector
from tests.support import assert_passes_sklearn_checks


@pytest.fixture
def table(rng):
    return pd.DataFrame({"a": rng.normal(size=3000), "b": rng.normal(100, size=3000)})


@pytest.mark.filterwarnings("ignore:DriftGuard skipped a batch")
@pytest.mark.parametrize("detector", [None, TrimmedKSDriftDetector()], ids=repr)
def test_sklearn_checks(detector):
    assert_passes_sklearn_checks(DriftGuard(detector))


def test_each_action(table, caplog):
    broken, seen = table.assign(a=0), []
    with pytest.warns(DriftWarning, match="'a'") as caught:
        assert DriftGuard().fit(table).transform(broken) is broken
    assert caught[0].message.result.drifted_columns == ["a"]
    with pytest.raises(DriftError, match="the excess sits at 0") as raised:
        DriftGuard(on_drift="raise").fit(table).transform(broken)
    assert pickle.loads(pickle.dumps(raised.value)).result == raised.value.result
    DriftGuard(on_drift="log").fit(table).transform(broken)
    assert [(record.name, record.levelno) for record in caplog.records] == [
        ("skgof", logging.WARNING)
    ]
    guard = DriftGuard(on_drift=seen.append).fit(table)
    guard.transform(table)
    guard.transform(broken)
    assert seen == [raised.value.result]


def test_nothing_is_tested_in_fit_transform(table):
    frozen = FrozenEstimator(DriftMonitor().fit(table + 50))
    model = make_pipeline(DriftGuard(frozen, on_drift="raise"), Ridge()).fit(table, table["a"])
    assert len(model.predict(table + 50)) == 3000
    with pytest.raises(DriftError):
        model.predict(table)


def test_small_batches_pass_with_one_warning_and_no_change(table):
    guard = DriftGuard(on_drift="raise").fit(table)
    before = joblib.hash(guard)
    with pytest.warns(UserWarning, match="29 rows, below min_samples=30"):
        guard.transform(table[:29] + 50)
    guard.transform(table[:5] + 50)
    assert joblib.hash(guard) == before
    with pytest.raises(DriftError):
        guard.transform(table[:30] + 50)


@pytest.mark.parametrize("output", ["default", "pandas", "polars"])
@pytest.mark.parametrize("convert", [pd.DataFrame, pl.from_pandas], ids=["pandas", "polars"])
def test_a_reordered_frame_is_never_relabelled_by_position(table, output, convert):
    guard = DriftGuard().set_output(transform=output).fit(convert(table))
    batch = convert(table.assign(extra=1.0)[["extra", "b", "a"]])
    passed = guard.transform(batch)
    assert list(passed.columns) == ["a", "b"]
    np.testing.assert_array_equal(passed["a"], table["a"])
    assert list(batch.columns) == ["extra", "b", "a"]
    with pytest.raises(ValueError, match=r"lacks 1 column .* 'b'"):
        guard.transform(convert(table[["a"]][:3]))


def test_types_index_and_the_callers_frame_are_kept(table):
    table = table.assign(c=pd.Categorical(["u", "v"] * 1500)).set_axis(np.arange(3000)[::-1])
    guard = DriftGuard().set_output(transform="pandas").fit(table)
    pd.testing.assert_frame_equal(guard.transform(table[["c", "b", "a"]]), table)
    numbered = table.set_axis([0, 1, 2], axis=1)
    passed = guard.fit(numbered).transform(numbered[[2, 0, 1]])
    np.testing.assert_array_equal(passed["x0"], table["a"])
    guard.transform(numbered)
    assert list(numbered.columns) == [0, 1, 2]


def test_in_a_column_transformer(table):
    steps = ColumnTransformer(
        [("guard", DriftGuard(on_drift="raise"), ["b"])], remainder="passthrough"
    )
    np.testing.assert_array_equal(steps.fit_transform(table), table[["b", "a"]])
    steps.transform(table.assign(a=0))
    with pytest.raises(DriftError):
        steps.transform(table.assign(b=0))


def test_windows_reach_the_monitor_through_a_pipeline_and_a_search(table):
    day, y = np.arange(3000) // 50, table["a"]
    plain = make_pipeline(DriftGuard(), Ridge()).fit(table, y, driftguard__groups=day)
    assert plain[0].detector_.n_windows_ == 60

    by_time = make_pipeline(
        DriftGuard(DriftMonitor(time="day")),
        ColumnTransformer([("scale", StandardScaler(), ["a", "b"])]),
        Ridge(),
    )
    search = GridSearchCV(by_time, {"driftguard__detector__contamination": [0.05, 0.1]}, cv=2)
    assert search.fit(table.assign(day=day), y).best_estimator_[0].detector_.n_windows_ == 60

    with config_context(enable_metadata_routing=True):
        asking = DriftMonitor().set_fit_request(groups=True)
        for guard in (DriftGuard().set_fit_request(groups=True), DriftGuard(asking)):
            search = GridSearchCV(
                make_pipeline(guard, Ridge()), {"ridge__alpha": [1]}, cv=GroupKFold(2)
            )
            assert search.fit(table, y, groups=day).best_estimator_[0].detector_.n_windows_ == 60
        search = GridSearchCV(asking, {"contamination": [0.05]}, cv=GroupKFold(2))
        assert search.fit(table, groups=day).best_estimator_.n_windows_ == 60


@pytest.mark.parametrize(
    ("parameters", "groups", "message"),
    [
        ({"on_drift": "ignore"}, None, "on_drift must be"),
        ({"min_samples": 0}, None, "min_samples must be"),
        ({"detector": Ridge()}, None, "detector must be"),
        ({"detector": DriftMonitor}, None, "detector must be"),
        ({"detector": TrimmedKSDriftDetector()}, np.zeros(3000), "cannot learn from windows"),
    ],
)
def test_bad_parameters_are_named(table, parameters, groups, message):
    with pytest.raises(ValueError, match=message):
        DriftGuard(**parameters).fit(table, groups=groups)
