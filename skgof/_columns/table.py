"""One view of arrays, dicts of columns, and pandas, polars and Arrow frames."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import narwhals.stable.v2 as nw
import numpy as np
from numpy.typing import NDArray

from skgof._columns.cells import SEQUENCES
from skgof._columns.column import Column, Unreadable
from skgof._columns.origin import Origin
from skgof._columns.records import are_records, record_columns
from skgof._columns.series import as_array, is_plain, read_column, read_series, unnamed
from skgof._columns.sparse import is_sparse, sparse_columns
from skgof._render import wording

MAX_COLUMNS = 10_000
# Some rows of a table, or None for all.
Rows: TypeAlias = slice | NDArray[Any] | None


@dataclass(frozen=True)
class Table:
    """Columns by name, each a narwhals Series or a NumPy array until it is asked for, or typed.

    `named` is false where the names are our own `x0`, `x1`, and so on. `has_feature_names` is
    scikit-learn's stricter notion: every name was text to begin with.

    `index` has the levels of a pandas index, which are no columns but may hold the time. Where the
    table `is_records`, a name that it lacks is a missing value in each of its rows. A chunk
    of a file has an `origin`.
    """

    series: dict[str, Any]
    n_rows: int
    named: bool
    has_feature_names: bool = False
    index: Any = None
    is_records: bool = False
    origin: Origin | None = None

    @property
    def names(self) -> list[str]:
        return list(self.series)

    def column(self, name: str, rows: Rows = None) -> Column:
        """Return a column by its type alone, whole or at some rows."""
        series = self.series[name]
        return read_column(series if rows is None else series[rows])

    @property
    def index_names(self) -> list[str]:
        """The names of the index's levels. One of times without a name is "index", as in pandas."""
        if self.index is None:
            return []
        if self.index.names == [None]:
            return ["index"] if _holds_times(self.index) else []
        return [str(name) for name in self.index.names if name is not None]

    def index_level(self, name: str | None) -> Any:
        """Return the level with this name, or for None the only level of times, if there is one."""
        levels = self.index_levels() if name is None or name in self.index_names else {}
        if name is not None:
            return levels.get(name)
        times = [level for level in levels.values() if _holds_times(level.to_native())]
        return times[0] if len(times) == 1 else None

    def index_levels(self) -> dict[str, Any]:
        """Return the series of each of `index_names`."""
        if not (names := self.index_names):
            return {}
        positions = [at for at, name in enumerate(self.index.names) if name is not None] or [0]
        levels = (
            self.index.get_level_values(at).to_series(index=range(self.n_rows)) for at in positions
        )
        return dict(zip(names, map(read_series, levels), strict=True))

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


def _holds_times(values: Any) -> bool:
    return values.dtype.kind == "M" or values.dtype.name.startswith("period")


def check_width(n_columns: int) -> None:
    """Refuse a table past the limit on columns."""
    if n_columns > MAX_COLUMNS:
        raise ValueError(
            f"X has {n_columns:,} columns, and the limit is {MAX_COLUMNS:,}. "
            "Split the columns over several tables."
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
    if not table.series and not (table.is_records and allow_empty):
        raise ValueError(
            f"X has 0 feature(s) (shape={shape}) while a minimum of 1 is required. "
            "Pass a table with at least one column."
        )
    if not table.n_rows and not allow_empty:
        raise ValueError(
            f"X is empty: it has 0 rows (shape={shape}) while a minimum of 1 is required. "
            "Check the query or filter that made it."
        )
    check_width(len(table.series))
    return table


def _by_name(labels: Sequence[Any], columns: Iterable[Any]) -> dict[str, Any]:
    """A name that comes twice is an error only if someone needs its column."""
    names = [str(label) for label in labels]
    series = dict(zip(names, columns, strict=True))
    if len(series) < len(names):
        for name in [name for name, count in Counter(names).items() if count > 1]:
            series[name] = Unreadable(
                f"X has more than one column named {wording.label(name)}. "
                "Columns are matched by name: rename or drop the duplicates."
            )
    return series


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
    if is_record_batch(X) or nw.dependencies.is_pyarrow_table(X):
        return Table(_by_name(X.schema.names, map(read_series, X.columns)), X.num_rows, True, True)
    if nw.dependencies.is_pandas_dataframe(X):
        # Wrapping a column takes longer than counting a thousand of its values.
        columns = (c.to_numpy() if is_plain(c.dtype) else read_series(c) for _, c in X.items())
        names = X.columns.tolist()
        are_text = all(isinstance(name, str) for name in names)
        return Table(_by_name(names, columns), len(X), True, are_text, X.index)
    frame = nw.from_native(X, pass_through=True, allow_series=True)
    if isinstance(frame, nw.Series):
        index = X.index if frame.implementation.is_pandas() else None
        series = {str(frame.name or "x0"): unnamed(frame)}
        return Table(series, len(frame), named=bool(frame.name), index=index)
    if isinstance(frame, nw.LazyFrame):
        raise TypeError("X is a lazy frame, and this needs its rows. Collect or compute it first.")
    if not isinstance(frame, nw.DataFrame):
        return None
    series = {str(column.name): unnamed(column) for column in frame.iter_columns()}
    return Table(series, len(frame), True, all(isinstance(name, str) for name in frame.columns))


def _from_mapping(X: Mapping[Any, Any]) -> Table:
    columns = list(map(_series_or_lists, X.values()))
    shapes = {str(name): values.shape for name, values in zip(X, columns, strict=True)}
    # A matrix is a column of vectors, unless it is a plain column that was left upright.
    are_columns = all(
        len(shape) == 1 or (len(shape) == 2 and shape[1] > 1) for shape in shapes.values()
    )
    if not are_columns or len({shape[0] for shape in shapes.values()}) > 1:
        raise ValueError(
            f"A dict of columns needs sequences of one length; got the shapes {shapes}. "
            'Write one row as {"name": [value]}, or as a list of one record.'
        )
    n_rows = next(iter(shapes.values()), (0,))[0]
    return Table(_by_name(list(X), columns), n_rows, True, all(isinstance(name, str) for name in X))


def _series_or_lists(values: Any) -> Any:
    """NumPy would make a matrix of lists of one length, and refuse those of several."""
    if isinstance(values, list | tuple) and not set(map(type, values)).isdisjoint(SEQUENCES):
        return np.fromiter(values, object, len(values))
    return read_series(values)


def _from_array(X: Any) -> Table:
    array = as_array(X)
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
