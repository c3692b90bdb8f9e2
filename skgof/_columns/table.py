"""One view of arrays, dicts of columns, and pandas, polars and Arrow frames."""

import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import narwhals.stable.v2 as nw
import numpy as np
from numpy.typing import NDArray

from skgof._columns.arrow import is_record_batch, unwrapped
from skgof._columns.cells import SEQUENCES, Cells, Text
from skgof._columns.column import Column, Labels, Unreadable
from skgof._columns.index import holds_times, level_positions, level_series
from skgof._columns.origin import Origin
from skgof._columns.records import are_records, record_columns
from skgof._columns.series import as_array, is_plain, read_column, read_series, unnamed
from skgof._columns.sparse import from_pandas_sparse, is_sparse, sparse_columns
from skgof._render import wording

MAX_COLUMNS = 10_000
_FEW_ROWS, _FLOAT = 5000, np.dtype(np.float64)
# Some rows of a table, or None for all.
Rows: TypeAlias = slice | NDArray[Any] | None


@dataclass(frozen=True)
class Table:
    """Columns by name, each a narwhals Series or a NumPy array until it is asked for, or typed.

    `named` is false where the names are our own `x0`, `x1`, and so on. `has_feature_names` is
    scikit-learn's stricter notion: every name was text to begin with.

    `index` has the levels of a pandas index, which are no columns but may hold the time. Where the
    table `is_records`, a name that it lacks is a missing value in each of its rows. A chunk
    of a file has an `origin`. `all_names` is set where a name comes twice. The `derived` columns
    were computed from the others, as a model's predictions are. Those and the `measured` ones, such
    as a target, are never taken for identifiers.
    """

    series: dict[str, Any]
    n_rows: int
    named: bool
    has_feature_names: bool = False
    index: Any = None
    is_records: bool = False
    origin: Origin | None = None
    all_names: tuple[str, ...] = ()
    derived: tuple[str, ...] = ()
    measured: tuple[str, ...] = ()
    _text: dict[int, tuple[Any, Cells]] = field(default_factory=dict, repr=False, compare=False)

    @property
    def names(self) -> list[str]:
        return list(self.series)

    @property
    def names_in_place(self) -> list[str]:
        """The name at each position of the user's table."""
        return list(self.all_names or self.series)

    def header(self) -> "Table":
        """Return the names without the rows."""
        return replace(self, series=dict.fromkeys(self.series), n_rows=0, index=None, _text={})

    def remember(self, series: Any, cells: Cells) -> None:
        """Keep the cells of a series of text, since telling its strings apart is slow."""
        if isinstance(cells, Text) or (isinstance(cells, Labels) and not cells.declared):
            self._text[id(series)] = series, cells

    def remembered(self, series: Any) -> Cells | None:
        """Return the cells that were kept for a series, if any."""
        kept, cells = self._text.get(id(series), (None, None))
        return cells if kept is series else None

    def column(self, name: str, rows: Rows = None) -> Column:
        """Return a column by its type alone, whole or at some rows."""
        series = self.series[name]
        return read_column(series if rows is None else series[rows])

    @property
    def index_names(self) -> list[str]:
        """The names of the index's levels. One of times needs no name of its own."""
        return list(level_positions(self.index))

    def index_level(self, name: str | None) -> Any:
        """Return the level with this name, or for None the only level of times, if there is one."""
        positions = level_positions(self.index)
        if name is None:
            found = [at for at in positions.values() if holds_times(self.index, at)]
        else:
            found = [positions[name]] if name in positions else []
        return level_series(self.index, found[0]) if len(found) == 1 else None

    def index_levels(self) -> dict[str, Any]:
        """Return the series of each of `index_names`."""
        return {name: self.index_level(name) for name in self.index_names}

    def matched(self, names: Sequence[str], named: bool, owner: str) -> "Table":
        """Line up with fitted columns: by name if both sides have names, else by position."""
        if named and self.named:
            return self
        if self.all_names:
            raise ValueError(next(s.problem for s in self.series.values() if type(s) is Unreadable))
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


def check_width(n_columns: int, source: str = "X") -> None:
    """Refuse a table past the limit on columns."""
    if n_columns > MAX_COLUMNS:
        raise ValueError(
            f"{source} has {n_columns:,} columns, and the limit is {MAX_COLUMNS:,}. "
            "Split the columns over several tables."
        )


def read_table(X: Any, *, allow_empty: bool = False, allow_sparse: bool = False) -> Table:
    """Wrap what a user passed as a table. Only a short one may be copied."""
    X = unwrapped(X)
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
    if shape == (0, 0) and allow_empty:  # as a frame is that was made of no records
        return replace(table, named=True, is_records=True)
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


def _named(labels: Sequence[Any], columns: Iterable[Any], n_rows: int, index: Any = None) -> Table:
    """A name that comes twice is an error only if someone needs its column."""
    names = [str(label) for label in labels]
    series = dict(zip(names, columns, strict=True))
    repeated = [name for name, count in Counter(names).items() if count > 1]
    for name in repeated:
        series[name] = Unreadable(
            f"X has more than one column named {wording.label(name)}. "
            "Columns are matched by name: rename or drop the duplicates."
        )
    are_text = all(isinstance(label, str) for label in labels)
    return Table(series, n_rows, True, are_text, index, all_names=tuple(names if repeated else ()))


def _from_sparse(X: Any, is_allowed: bool) -> Table:
    if not is_allowed:
        raise TypeError(
            "Sparse input is not supported here. Pass X.toarray(), or use DriftMonitor, which "
            "takes sparse matrices."
        )
    check_width(X.shape[-1] if X.ndim == 2 else 1)
    if X.ndim != 2 or X.dtype.kind == "c":
        return _from_array(np.zeros((1,) * X.ndim, X.dtype))  # which raises
    return Table({f"x{j}": c for j, c in enumerate(sparse_columns(X))}, X.shape[0], named=False)


def _from_frame(X: Any) -> Table | None:
    if isinstance(X, np.ndarray):
        return None
    if is_record_batch(X) or nw.dependencies.is_pyarrow_table(X):
        return _named(X.schema.names, map(read_series, X.columns), X.num_rows)
    if nw.dependencies.is_pandas_dataframe(X):
        return _named(X.columns.tolist(), _pandas_columns(X), len(X), X.index)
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


def _pandas_columns(frame: Any) -> list[Any]:
    """Taking a Series from a frame costs as much as copying many thousand of its floats."""
    if len(frame) <= _FEW_ROWS and all(dtype is _FLOAT for dtype in frame.dtypes.tolist()):
        return list(frame.to_numpy().T)
    return [_of_pandas(column) for _, column in frame.items()]


def _of_pandas(column: Any) -> Any:
    if is_plain(column.dtype):  # wrapping it takes longer than counting a thousand of its values
        return column.to_numpy()
    return from_pandas_sparse(column) or read_series(column)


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
    return _named(list(X), columns, n_rows)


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
    if isinstance(X, str | os.PathLike):
        raise ValueError(
            "X must be a table, and not a path. Read the file first, as with pandas.read_csv or "
            "polars.scan_parquet, or give it to the skgof command."
        )
    if array.ndim != 2:
        raise ValueError(
            f"X must be a table of rows and columns; got {type(X).__name__} with {array.ndim} "
            "dimension(s). Reshape your data with X.reshape(-1, 1) if it is one column, "
            "or X.reshape(1, -1) if it is one row."
        )
    return Table({f"x{j}": values for j, values in enumerate(array.T)}, len(array), named=False)
