"""A table with other values in some columns, in the form that it came in."""

from collections.abc import Mapping
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
from scipy import sparse

from skgof._columns.records import are_records
from skgof._pipeline.forms import cells_as_objects


def as_one_column(X: Any, name: str | None = None) -> Any:
    """Return a series, or a sequence of documents, as a table; and anything else as it is."""
    if nw.dependencies.is_pandas_series(X) or nw.dependencies.is_polars_series(X):
        return X.to_frame(name or X.name or "x0")
    is_sequence = isinstance(X, list | tuple) or (isinstance(X, np.ndarray) and X.ndim == 1)
    if is_sequence and len(X) and isinstance(X[0], str):
        return np.fromiter(X, object, len(X))[:, None]
    return X


def as_sequence(X: Any) -> Any:
    """Undo `as_one_column`."""
    if getattr(X, "shape", ())[1:] != (1,):
        return X
    return X.iloc[:, 0] if hasattr(X, "iloc") else X[:, 0]


def with_values(X: Any, names: list[str], columns: Mapping[str, Any]) -> Any:
    """Return a copy of `X`, whose columns are `names`, with these series of a `Table` in it."""
    by_position = {names.index(name): series for name, series in columns.items()}
    if sparse.issparse(X):
        return _sparse_with(X, by_position)
    if are_records(X):
        return _records_with(X, columns)
    if isinstance(X, Mapping):
        return {key: _plain(columns.get(str(key), values)) for key, values in X.items()}
    if isinstance(X, np.ndarray):
        return _array_with(X, names, by_position)
    if nw.dependencies.is_pandas_dataframe(X):
        X = X.copy(deep=False)
        for position, series in by_position.items():
            X.isetitem(position, getattr(native := _plain(series), "array", native))
        return X
    frame = nw.from_native(X, eager_only=True)
    return frame.with_columns(_series_for(frame, *column) for column in columns.items()).to_native()


def _plain(series: Any) -> Any:
    if not isinstance(series, nw.Series):
        return series
    return series.to_native() if series.implementation.is_pandas() else series.to_numpy()


def _series_for(frame: Any, name: str, series: Any) -> Any:
    if isinstance(series, nw.Series) and series.implementation is frame.implementation:
        return series.alias(name)
    is_typed = isinstance(series, np.ndarray) and series.dtype != object
    values = series if is_typed else [_or_none(cell) for cell in cells_as_objects(series)]
    return nw.new_series(name, values, backend=frame.implementation)


def _or_none(cell: Any) -> Any:
    return None if isinstance(cell, float) and cell != cell else cell


def _array_with(X: Any, names: list[str], columns: Mapping[int, Any]) -> Any:
    arrays = {position: np.asarray(_plain(series)) for position, series in columns.items()}
    if X.dtype.names:
        fields = [arrays.get(position, X[name]) for position, name in enumerate(names)]
        return np.rec.fromarrays(fields, formats=None, names=names).view(type(X))
    types = {X.dtype, *(array.dtype for array in arrays.values())}
    is_mixed = len({kind.kind in "US" for kind in types}) > 1
    X = X.astype(object if is_mixed else np.result_type(*types))
    for position, array in arrays.items():
        X[:, position] = array
    return X


def _sparse_with(X: Any, columns: Mapping[int, Any]) -> Any:
    added = sparse.csr_array(np.column_stack([_plain(series) for series in columns.values()]))
    order = np.arange(X.shape[1])
    order[list(columns)] = X.shape[1] + np.arange(len(columns))
    return type(X)(sparse.hstack([X, added], format="csc")[:, order])


def _records_with(records: Any, columns: Mapping[str, Any]) -> Any:
    """A missing value is a key left out, since `DictVectorizer` reads None as NaN."""
    changed = []
    for record, *cells in zip(records, *map(cells_as_objects, columns.values()), strict=True):
        new = dict(zip(columns, cells, strict=True))
        if isinstance(record, Mapping):
            both = {**record, **new}.items()
            changed.append({key: cell for key, cell in both if cell is not None or key not in new})
        else:
            changed.append(record._replace(**new))
    return changed
