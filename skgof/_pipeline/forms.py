"""Some columns or rows of a table, in the form that it came in."""

import importlib
from collections import defaultdict, namedtuple
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NoReturn

import narwhals.stable.v2 as nw
import numpy as np

from skgof._columns.arrow import is_record_batch
from skgof._columns.records import are_records
from skgof._columns.series import read_series
from skgof._columns.sparse import is_sparse
from skgof._columns.table import Table
from skgof._export import to_frame
from skgof._render import wording
from skgof._typing import Integers


@dataclass(frozen=True, eq=False, repr=False)
class Absent:
    """Each cell of a column that a batch lacks, which fails on any use.

    Leaving the column out would shift the others under a step that goes by position. Missing
    values would be imputed without a word by a step that needs the column.
    """

    column: str

    def __repr__(self) -> str:
        return f"<absent column {wording.label(self.column)}>"

    def _refuse(self, *_: object) -> NoReturn:
        raise ValueError(
            f"X lacks the column {wording.label(self.column)}, and a step of the model reads it.\n"
            "Restore the column. If a DriftGuard let the batch pass, as it does not test that "
            "column, you can also drop it in the next step."
        )

    __float__ = __int__ = __bool__ = __str__ = __len__ = __hash__ = _refuse
    __eq__ = __ne__ = __lt__ = __le__ = __gt__ = __ge__ = _refuse

    def __getattr__(self, name: str) -> NoReturn:
        # pandas' text methods would turn an AttributeError into a missing value.
        if not name.startswith("_") and hasattr(str, name):
            self._refuse()
        raise AttributeError(name)


def _absent(name: str, n_rows: int) -> Any:
    return np.full(n_rows, Absent(name), dtype=object)


def without_absent(X: Any, table: Table) -> Any:
    """Take out the columns that an earlier guard stood in for, so that a detector reads none."""
    if not table.named:
        return X
    present = [name for name, series in table.series.items() if not _is_absent(series)]
    return X if len(present) == len(table.series) else with_columns(X, table, present)


def _is_absent(series: Any) -> bool:
    if isinstance(series, nw.Series):
        return series.dtype == nw.Object and isinstance(series[0], Absent)
    return isinstance(series, np.ndarray) and isinstance(series[0], Absent)


def _is_arrow(X: Any) -> bool:
    return is_record_batch(X) or nw.dependencies.is_pyarrow_table(X)


def _positions(labels: Iterable[Any]) -> dict[str, list[int]]:
    """A name that nothing reads may come twice."""
    positions = defaultdict(list)
    for at, label in enumerate(labels):
        positions[str(label)].append(at)
    return dict(positions)


def as_frame(X: Any, table: Table, names: list[str], library: str) -> Any:
    """Return these columns of `X`, which `table` reads, as a "pandas" or "polars" frame."""
    if table.is_records:
        missing = np.full(table.n_rows, None)
        return to_frame({name: table.series.get(name, missing).tolist() for name in names}, library)
    X, frame_type = with_columns(X, table, names), importlib.import_module(library).DataFrame
    if isinstance(X, frame_type):
        return X
    if isinstance(X, Mapping):
        return frame_type({str(name): values for name, values in X.items()})
    if library == "pandas" and _is_arrow(X):
        return X.to_pandas(ignore_metadata=True)
    if library == "pandas" and nw.dependencies.is_polars_dataframe(X):
        return frame_type({column.name: column.to_numpy() for column in X})
    return frame_type(X)


def with_columns(X: Any, table: Table, names: list[str]) -> Any:
    """Return these columns of `X`, which `table` reads. One that it lacks holds `Absent`."""
    if table.is_records:
        return _records_with(X, names)
    if table.names == names:
        is_kept = is_sparse(X) or table.named or hasattr(X, "shape")
        return X if is_kept else np.column_stack(list(table.series.values()))
    absent = {name: _absent(name, table.n_rows) for name in names if name not in table.series}
    if isinstance(X, Mapping):
        keys = {str(key): key for key in X}
        return {keys.get(n, n): absent[n] if n in absent else X[keys[n]] for n in names}
    if isinstance(X, np.ndarray):
        if not absent:
            return X[names]
        fields = [absent[name] if name in absent else X[name] for name in names]
        return np.rec.fromarrays(fields, formats=None, names=names).view(type(X))
    if _is_arrow(X):
        return _arrow_with(X, names)
    if nw.dependencies.is_pandas_series(X) or nw.dependencies.is_polars_series(X):
        X = X.to_frame()
    if nw.dependencies.is_pandas_dataframe(X):
        X = X.copy(deep=False)
        for name, cells in absent.items():
            X.insert(X.shape[1], name, cells)
        positions = _positions(X.columns)
        return X.iloc[:, [at for name in names for at in positions[name]]]
    if nw.dependencies.is_polars_dataframe(X):
        polars = nw.dependencies.get_polars()
        X = X.hstack([polars.Series(n, list(c), dtype=polars.Object) for n, c in absent.items()])
    frame = nw.from_native(X, eager_only=True)
    positions = _positions(frame.columns)
    return frame[:, [positions[name][0] for name in names]].to_native()


def _arrow_with(X: Any, names: list[str]) -> Any:
    """Arrow holds no Python objects, but a struct passes for neither a number nor a label."""
    pyarrow, positions = nw.dependencies.get_pyarrow(), _positions(X.schema.names)
    fields, columns = [], []
    for name in names:
        for at in positions.get(name, []):
            fields.append(X.schema.field(at))
            columns.append(X.column(at))
        if name not in positions:
            columns.append(pyarrow.repeat(pyarrow.scalar({"absent column": name}), X.num_rows))
            fields.append(pyarrow.field(name, columns[-1].type))
    return type(X).from_arrays(columns, schema=pyarrow.schema(fields, X.schema.metadata))


def _records_with(records: Any, names: list[str]) -> Any:
    """A dict gains no key, since a None is not the same to `DictVectorizer` as no key."""
    places = {name: at for at, name in enumerate(names)}
    has_tuples = not all(isinstance(record, Mapping) for record in records)
    row_type: Any = namedtuple("Row", names, rename=True) if has_tuples else None

    def arranged(record: Any) -> Any:
        if isinstance(record, Mapping):
            keys = sorted(
                (key for key in record if str(key) in places), key=lambda k: places[str(k)]
            )
            return record if keys == list(record) else {key: record[key] for key in keys}
        if list(cells := record._asdict()) == names:
            return record
        return row_type(*(cells[name] if name in cells else Absent(name) for name in names))

    rows = list(map(arranged, records))
    return records if all(a is b for a, b in zip(rows, records, strict=True)) else rows


def optional_keys(X: Any, table: Table) -> frozenset[str]:
    """Return the names that only some records have."""
    if not table.is_records:
        return frozenset()
    layouts = {tuple(record if isinstance(record, Mapping) else record._asdict()) for record in X}
    return frozenset(table.names) - set.intersection(*(set(map(str, keys)) for keys in layouts))


def with_rows(X: Any, rows: Integers) -> Any:
    """Return the rows of `X` at these positions."""
    if is_sparse(X):
        return X.tocsr()[rows]
    if are_records(X):
        return [X[row] for row in rows]
    if isinstance(X, Mapping):
        return {name: _cells_at(values, rows) for name, values in X.items()}
    if _is_arrow(X) or nw.dependencies.is_pandas_dataframe(X):
        return X.take(rows)
    frame = nw.from_native(X, pass_through=True, allow_series=True)
    if isinstance(frame, nw.DataFrame | nw.Series):
        return frame[rows].to_native()
    return read_series(X)[rows]


def _cells_at(values: Any, rows: Integers) -> Any:
    """Cells that are lists or dicts must not be taken for a matrix or for records."""
    if isinstance(values, list | tuple):
        return [values[row] for row in rows]
    return with_rows(values, rows)


def cells_as_objects(series: Any) -> Any:
    """Copy one of a `Table`'s series into a flat array of objects."""
    if isinstance(series, nw.Series):
        return np.fromiter(series.to_list(), object, len(series))
    cells = np.asanyarray(series)
    # Times would become integers, and the rows of a matrix are vectors.
    is_kept = cells.ndim > 1 or cells.dtype.kind in "mM"
    return np.fromiter(cells.copy() if is_kept else cells.tolist(), object, len(cells))
