"""Each form of table passes the guard as it came, and an untested column may be absent."""

from collections import namedtuple

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse
from sklearn.compose import make_column_transformer
from sklearn.feature_extraction import DictVectorizer
from sklearn.feature_extraction.text import CountVectorizer
from sklearn.frozen import FrozenEstimator
from sklearn.impute import SimpleImputer
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, OneHotEncoder

from skgof import (
    ClassifierDriftDetector,
    DriftError,
    DriftGuard,
    DriftMonitor,
    TrimmedKSDriftDetector,
    bootstrap_score,
    check_drift,
)
from skgof._columns.table import Table
from skgof._pipeline.forms import with_columns

A, B = np.random.default_rng(0).normal(size=(2, 300))
TABLE = pd.DataFrame({"id": [f"c{i}" for i in range(300)], "a": A, "b": B + 100})
FORMS = {
    "pandas": lambda table: table,
    "polars": lambda table: pl.DataFrame(table.to_dict("list")),
    "arrow": lambda table: pa.table(table.to_dict("list")),
    "batch": lambda table: pa.RecordBatch.from_pydict(table.to_dict("list")),
    "dict": lambda table: table.to_dict("list"),
    "structured": lambda table: table.to_records(index=False),
    "records": lambda table: table.to_dict("records"),
    "tuples": lambda table: list(table.itertuples(index=False)),
}


def guard(detector=None):
    return DriftGuard(detector, on_drift="raise")


def as_pandas(table):
    if isinstance(table, pl.DataFrame):
        return pd.DataFrame({column.name: column.to_numpy() for column in table})
    return table.to_pandas() if hasattr(table, "to_pandas") else pd.DataFrame(table)


@pytest.mark.parametrize("form", FORMS)
def test_each_form_passes_as_it_came_and_is_matched_by_name(form):
    table = FORMS[form](TABLE)
    step = guard()
    assert step.fit_transform(table) is table
    assert step.transform(table) is table
    passed = step.transform(FORMS[form](TABLE.assign(extra=1)[["b", "extra", "a", "id"]]))
    assert type(passed) is type(table)
    assert as_pandas(passed).to_dict("split") == TABLE.to_dict("split")
    broken = FORMS[form](TABLE.assign(a=A + 1))
    with pytest.raises(DriftError):
        step.transform(broken)
    with pytest.raises(ValueError, match=r"lacks 1 column .* 'b'"):
        step.transform(FORMS[form](TABLE[["a"]]))
    options = {"n_resamples": 3, "random_state": 0}
    expected = bootstrap_score(step, TABLE.assign(a=A + 1), **options)
    assert bootstrap_score(step, broken, **options) == expected


@pytest.mark.parametrize("output", ["pandas", "polars"])
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("columns", [["b", "id", "a"], ["b", "a"]], ids=["whole", "without-id"])
def test_set_output_labels_each_form_rightly(form, output, columns):
    step = guard().set_output(transform=output).fit(FORMS[form](TABLE))
    passed = step.transform(FORMS[form](TABLE[columns]))
    assert list(passed.columns) == list(step.get_feature_names_out()) == ["id", "a", "b"]
    for name in columns:
        assert passed[name].to_list() == TABLE[name].to_list()


@pytest.mark.parametrize(
    "form", [sparse.csr_matrix, sparse.csc_array, sparse.coo_matrix, sparse.lil_array]
)
def test_sparse_stays_sparse(form):
    dense = np.column_stack([A, B]).clip(min=0)
    matrix, broken = form(dense), form(dense * [1, 0])
    step = guard()
    assert step.fit_transform(matrix) is matrix
    assert step.transform(matrix) is matrix
    assert check_drift(step, broken).drifted_columns == ["x1"]
    options = {"n_resamples": 3, "random_state": 0}
    assert bootstrap_score(step, broken, **options) == bootstrap_score(
        step, broken.toarray(), **options
    )
    with pytest.raises(TypeError, match="Sparse input"):
        guard(TrimmedKSDriftDetector()).fit(matrix)


def test_after_a_one_hot_column_transformer(rng):
    table = pd.DataFrame({"city": rng.choice(list("abcdefghijkl"), 300), "a": A})
    encode = make_column_transformer((OneHotEncoder(), ["city"]), remainder="passthrough")
    model = make_pipeline(encode, guard(), Ridge()).fit(table, B)
    assert sparse.issparse(model[:2].transform(table))
    unguarded = make_pipeline(encode, Ridge()).fit(table, B)
    np.testing.assert_allclose(model.predict(table), unguarded.predict(table))
    with pytest.raises(DriftError):
        model.predict(table.assign(city="c"))
    assert "x2" in check_drift(model, table.assign(city="c")).drifted_columns
    assert bootstrap_score(model, table, n_resamples=2).score == model[1].detector_.score(
        encode.transform(table)
    )


def test_records_with_optional_keys_reach_a_vectorizer_unfilled():
    records = [{"a": a, "b": b} if b > 0 else {"a": a} for a, b in zip(A, B, strict=True)]
    model = make_pipeline(guard(), DictVectorizer()).fit(records)
    with pytest.warns(UserWarning, match="skipped a batch"):
        assert model.transform([{"a": 2.0}]).toarray().tolist() == [[2, 0]]


def test_tuples_with_other_fields_are_matched_by_name():
    Row = namedtuple("Row", ["b", "a"])
    passed = guard().fit(TABLE).transform(list(map(Row, B + 100, A)))
    assert [row[1] for row in passed] == A.tolist()


def test_repeated_names_that_nothing_reads_shift_nothing():
    batch = pd.concat([TABLE["a"].rename("x"), TABLE["a"].rename("x"), TABLE], axis=1)
    table = Table(dict.fromkeys(batch.columns), 300, named=True)
    pd.testing.assert_frame_equal(with_columns(batch, table, list(TABLE)), TABLE)


@pytest.mark.parametrize(
    "detector",
    [
        None,
        DriftMonitor(columns=["b"]),
        FrozenEstimator(DriftMonitor().fit(TABLE[["a", "b"]])),
        ClassifierDriftDetector(random_state=0),
    ],
    ids=["default", "columns", "frozen", "classifier"],
)
@pytest.mark.parametrize("form", ["pandas", "polars"])
def test_an_untested_column_may_be_absent(detector, form):
    table, served = FORMS[form](TABLE), FORMS[form](TABLE[["b", "a"]])
    by_name = make_column_transformer(("passthrough", ["a"]))
    by_position = FunctionTransformer(lambda X: X.to_numpy()[:, [1]].astype(float))
    for keep in (by_name, by_position):
        model = make_pipeline(guard(detector), keep, Ridge()).fit(table, A)
        np.testing.assert_allclose(model.predict(served), model.predict(table))
    assert list(served.columns) == ["b", "a"]


@pytest.mark.parametrize("form", FORMS)
def test_an_absent_column_passes_a_second_guard(form):
    model = make_pipeline(guard(), guard()).fit(FORMS[form](TABLE))
    served = FORMS[form](TABLE[["b", "a"]])
    assert as_pandas(model.transform(served))["a"].tolist() == A.tolist()
    assert not check_drift(model, served).drift


@pytest.mark.parametrize(
    "reader",
    [
        (OneHotEncoder(handle_unknown="ignore"), ["id"]),
        (CountVectorizer(), "id"),
        (SimpleImputer(), ["a"]),
        (FunctionTransformer(lambda ids: ids.str.len().to_frame()), "id"),
        (FunctionTransformer(lambda ids: ids.astype(str)), ["id"]),
    ],
)
def test_a_step_that_reads_an_absent_column_fails_with_its_name(reader):
    model = make_pipeline(guard(DriftMonitor(ignore=["a"])), make_column_transformer(reader))
    with pytest.raises(ValueError, match=r"lacks the column '(id|a)'"):
        model.fit(TABLE).transform(TABLE[["b"]])


def test_a_struct_with_a_tested_field_is_needed():
    table = {"user": [{"age": round(a)} for a in A], "b": B}
    with pytest.raises(ValueError, match=r"lacks 1 column .* 'user'"):
        guard().fit(table).transform({"b": B})
