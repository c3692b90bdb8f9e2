"""One view of arrays, dicts of columns, and pandas, polars and Arrow frames."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
from numpy.typing import NDArray

from skgof._columns.column import (
    Column,
    Labels,
    Numbers,
    as_float64,
    as_labels,
    from_array,
    from_codes,
    from_objects,
)
from skgof._columns.records import are_records, record_columns
from skgof._columns.sparse import SparseSeries, is_sparse, sparse_columns
from skgof._render import wording

MAX_COLUMNS = 10_000


@dataclass(frozen=True)
class Table:
    """Columns by name, each a narwhals Series or a NumPy array until it is asked for, or typed.

    `named` is false where the names are our own `x0`, `x1`, and so on. `has_feature_names` is
    scikit-learn's stricter notion: every name was text to begin with.

    `index` has the levels of a pandas index, which are no columns but may hold the time. Where the
    table `is_records`, a name that it lacks is a missing value in each of its rows.
    """

    series: dict[str, Any]
    n_rows: int
    named: bool
    has_feature_names: bool = False
    index: Any = None
    is_records: bool = False

    @property
    def names(self) -> list[str]:
        return list(self.series)

    def column(self, name: str, rows: slice | NDArray[Any] | None = None) -> Column:
        """Return a typed column, whole or at some rows."""
        series = self.series[name]
        return read_column(series if rows is None else series[rows])

    def typed(self) -> "Table":
        """Type every column now, for a table that will be read in many small parts."""
        columns = {
            name: series if isinstance(series, SparseSeries) else self.column(name)
            for name, series in self.series.items()
        }
        return replace(self, series=columns)

    def matched(self, names: Sequence[str], named: bool, owner: str) -> "Table":
        """Line up with fitted columns: by name if both sides have names, else by position."""
        if named and self.named:
            return self
        if len(names) != len(self.series):
            raise ValueError(
                f"X has {len(self.series)} features, but {owner} is expecting {len(names)} "
                "features as input. Without names on both sides, columns are matched by position: "
                "pass the fitted columns in the fitted order."
            )
        series = dict(zip(names, self.series.values(), strict=True))
        return replace(self, series=series, named=named, has_feature_names=False)

    def require(self, names: Sequence[str], owner: str) -> None:
        """Raise unless the table has all of these columns."""
        absent = [name for name in names if name not in self.series]
        if absent:
            raise ValueError(
                f"X lacks {wording.counted(len(absent), 'column')} that {owner} was fitted on: "
                f"{wording.names(absent)}. It has {wording.names(self.names)}. "
                "Restore or rename the columns, or fit again without them."
            )


def read_table(X: Any, *, allow_empty: bool = False, allow_sparse: bool = False) -> Table:
    """Wrap what a user passed as a table, without copying it."""
    if isinstance(X, Table):
        table = X
    elif is_sparse(X):
        table = _from_sparse(X, allow_sparse)
    elif are_records(X):
        table = replace(_from_mapping(record_columns(X)), n_rows=len(X), is_records=True)
    elif isinstance(X, Mapping):
        table = _from_mapping(X)
    else:
        table = _from_frame(X) or _from_array(X)
    shape = (table.n_rows, len(table.series))
    if not table.series:
        raise ValueError(
            f"X has 0 feature(s) (shape={shape}) while a minimum of 1 is required. "
            "Pass a table with at least one column."
        )
    if not table.n_rows and not allow_empty:
        raise ValueError(
            f"X is empty: it has 0 rows (shape={shape}) while a minimum of 1 is required. "
            "Check the query or filter that made it."
        )
    if len(table.series) > MAX_COLUMNS:
        raise ValueError(
            f"X has {len(table.series):,} columns, and the limit is {MAX_COLUMNS:,}. "
            "Split the columns over several tables."
        )
    return table


def read_series(values: Any) -> Any:
    """Return one column of values as a narwhals Series or a NumPy array."""
    series = nw.from_native(values, series_only=True, pass_through=True)
    return _unnamed(series) if isinstance(series, nw.Series) else _as_array(values)


def read_column(series: Any) -> Column:
    """Type a narwhals Series or a NumPy array."""
    if isinstance(series, Numbers | Labels):
        return series
    if isinstance(series, np.ndarray):
        return from_array(series)
    if isinstance(series, SparseSeries):
        return from_array(np.asarray(series))
    native = series.to_native()
    is_pandas = series.implementation.is_pandas_like()
    if is_pandas and _is_plain(native.dtype):
        return from_array(native.to_numpy())
    dtype = series.dtype
    if dtype == nw.Datetime and dtype.time_zone:
        series = series.dt.convert_time_zone("UTC").dt.replace_time_zone(None)
    if dtype in (nw.Int128, nw.UInt128):
        return from_objects(series.to_list())
    if dtype.is_float() or dtype.is_integer():
        return _nullable_numbers(series)
    if dtype in (nw.Datetime, nw.Date, nw.Duration):
        return from_array(series.to_numpy())
    declared = dtype in (nw.Categorical, nw.Enum, nw.Boolean)
    if is_pandas:
        return _factorized(native, declared)
    if declared and series.implementation.is_pyarrow() and dtype != nw.Boolean:
        # An Arrow dictionary may hold values of any type.
        values = as_labels(read_column(read_series(native.cast(native.type.value_type))))
        return Labels(values.codes, values.labels, declared=True)
    if dtype == nw.Boolean:
        codes = series.cast(nw.Int8).fill_null(-1).to_numpy()
        return from_codes(codes, [False, True], declared=True)
    if dtype == nw.String or declared:
        return _coded_text(series.cast(nw.String), declared)
    return from_objects(series.to_list())


def _unnamed(series: Any) -> Any:
    """polars would take a name such as "*" or "^a$" for a pattern, in every later call."""
    return series.alias("values") if series.implementation.is_polars() else series


def _is_plain(dtype: Any) -> bool:
    return isinstance(dtype, np.dtype) and dtype.kind != "O"


def _nullable_numbers(series: Any) -> Column:
    if not series.null_count():
        return from_array(series.to_numpy())
    is_null = series.is_null().to_numpy()
    present = series.drop_nulls().to_numpy()
    if (
        present.dtype.kind in "iu"
        and present.size
        and max(-int(present.min()), present.max()) > 2**53
    ):
        # Floats would merge neighbouring codes of this size.
        return from_objects(series.to_list())
    values = np.full(len(series), np.nan, present.dtype if present.dtype.kind == "f" else float)
    values[~is_null] = present
    return from_array(values)


def _factorized(native: Any, declared: bool) -> Column:
    try:
        codes, distinct = native.factorize()
    except (TypeError, NotImplementedError):  # lists, dicts and other values with no hash
        return from_objects(native.tolist())
    is_floats = declared and np.asarray(distinct).dtype.kind == "f"
    labels = (as_float64(np.asarray(distinct)) if is_floats else distinct).tolist()
    return from_codes(codes, labels, declared=declared)


def _coded_text(series: Any, declared: bool) -> Column:
    distinct = series.drop_nulls().unique(maintain_order=True).to_list()
    if not distinct:
        return from_codes(np.full(len(series), -1), [], declared=declared)
    codes = series.replace_strict(distinct, list(range(len(distinct))), return_dtype=nw.Int64)
    return from_codes(codes.fill_null(-1).to_numpy(), distinct, declared=declared)


def _unique_names(labels: Sequence[Any]) -> list[str]:
    names = [str(label) for label in labels]
    repeated = [name for name, count in Counter(names).items() if count > 1]
    if repeated:
        raise ValueError(
            f"X has more than one column named {wording.names(repeated)}. "
            "Columns are matched by name: rename or drop the duplicates."
        )
    return names


def is_record_batch(X: Any) -> bool:
    """Say whether this is one batch of an Arrow table, which narwhals does not take."""
    pyarrow = nw.dependencies.get_pyarrow()
    return pyarrow is not None and isinstance(X, pyarrow.RecordBatch)


def _from_sparse(X: Any, is_allowed: bool) -> Table:
    if not is_allowed:
        raise TypeError(
            "Sparse input is not supported here. Pass X.toarray(), or use DriftMonitor, which "
            "takes sparse matrices."
        )
    if X.ndim != 2 or X.dtype.kind == "c":
        return _from_array(np.zeros((1,) * X.ndim, X.dtype))  # which raises
    return Table({f"x{j}": c for j, c in enumerate(sparse_columns(X))}, X.shape[0], named=False)


def _from_frame(X: Any) -> Table | None:
    if isinstance(X, np.ndarray):
        return None
    if is_record_batch(X):
        X = nw.dependencies.get_pyarrow().Table.from_batches([X])
    if nw.dependencies.is_into_dataframe(X):
        # Ahead of narwhals, whose own error for duplicates names no remedy.
        _unique_names(X.column_names if nw.dependencies.is_pyarrow_table(X) else list(X.columns))
    if nw.dependencies.is_pandas_dataframe(X):
        # Wrapping a column takes longer than counting a thousand of its values.
        series = {
            str(name): column.to_numpy() if _is_plain(column.dtype) else read_series(column)
            for name, column in X.items()
        }
        are_text = all(isinstance(name, str) for name in X.columns.tolist())
        return Table(series, len(X), True, are_text, X.index)
    frame = nw.from_native(X, pass_through=True, allow_series=True)
    if isinstance(frame, nw.Series):
        return Table({str(frame.name or "x0"): _unnamed(frame)}, len(frame), named=bool(frame.name))
    if isinstance(frame, nw.LazyFrame):
        raise TypeError("X is a lazy frame, and this needs its rows. Collect or compute it first.")
    if not isinstance(frame, nw.DataFrame):
        return None
    series = {str(column.name): _unnamed(column) for column in frame.iter_columns()}
    return Table(series, len(frame), True, all(isinstance(name, str) for name in frame.columns))


def _from_mapping(X: Mapping[Any, Any]) -> Table:
    series = dict(zip(_unique_names(list(X)), map(read_series, X.values()), strict=True))
    shapes = {name: values.shape for name, values in series.items()}
    if any(len(shape) != 1 for shape in shapes.values()) or len(set(shapes.values())) > 1:
        raise ValueError(
            f"A dict of columns needs sequences of one length; got the shapes {shapes}. "
            'Write one row as {"name": [value]}, or as a list of one record.'
        )
    n_rows = next(iter(shapes.values()), (0,))[0]
    return Table(series, n_rows, True, all(isinstance(name, str) for name in X))


def _from_array(X: Any) -> Table:
    array = _as_array(X)
    if array.dtype.kind == "c":
        raise ValueError("Complex data not supported. Pass the real and imaginary parts instead.")
    if array.dtype.names and array.ndim == 1:
        return _from_mapping({name: array[name] for name in array.dtype.names})
    if array.ndim != 2:
        raise ValueError(
            f"X must be a table of rows and columns; got {type(X).__name__} with {array.ndim} "
            "dimension(s). Reshape your data with X.reshape(-1, 1) if it is one column, "
            "or X.reshape(1, -1) if it is one row."
        )
    return Table({f"x{j}": values for j, values in enumerate(array.T)}, len(array), named=False)


def _as_array(values: Any) -> NDArray[Any]:
    if np.ma.isMaskedArray(values):
        return values
    array = np.asarray(values)
    if array.dtype.kind in "US" and not isinstance(values, np.ndarray):
        # NumPy would turn the numbers among the words into text.
        return np.asarray(values, dtype=object)
    return array
