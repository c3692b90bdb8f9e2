"""Copies of small requests, which are cheap to take and to join into tables."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping
from itertools import chain
from typing import Any, NamedTuple

import narwhals.stable.v2 as nw
import numpy as np
from scipy import sparse

from skgof._columns.arrow import is_record_batch
from skgof._columns.records import are_records
from skgof._columns.series import as_array
from skgof._columns.table import Table, read_table
from skgof._pipeline.forms import Absent, cells_as_objects

# A request with more cells is counted as it is: holding it back would save little.
_SMALL = 2**14
_FEW_ROWS = 8
_PLAIN_TYPES = frozenset(["Float64", "Float32", "Int64", "Int32", "Boolean", "String", "Null"])


class Request(NamedTuple):
    """Some rows. `join` makes one table of the `rows` of requests that have the same `layout`.

    Without a `join`, `rows` is the caller's own table, and must be read before the call returns.
    `names` are set only where the guard need not look at the columns themselves.
    """

    rows: Any
    n_rows: int
    n_cells: int
    layout: Hashable = None
    join: Callable[[list[Any], Any], Any] | None = None
    names: list[Any] | None = None


def quick_copy(X: Any, *, keeps_types: bool) -> Request | None:
    """Copy a small request in one of the commonest forms, without reading it column by column.

    Counting needs only the cells, but a model needs a frame that `keeps_types`.
    """
    if type(X) is np.ndarray:
        is_plain = X.ndim == 2 and 0 < X.size <= _SMALL and X.dtype.kind in "fiubOU"
        return (
            Request(X.copy(), len(X), X.size, (X.dtype, X.shape[1]), _arrays) if is_plain else None
        )
    if type(X) is list:
        return _of_dicts(X)
    library = type(X).__module__.partition(".")[0]
    if library == "polars" and nw.dependencies.is_polars_dataframe(X):
        return _of_polars(X)
    if not nw.dependencies.is_pandas_dataframe(X):
        return None
    return _of_typed_pandas(X) if keeps_types else _of_pandas(X)


def copy_of(X: Any, table: Table, *, keeps_types: bool) -> Request:
    """Copy a request in any form, which `table` reads, if it is small."""
    n_rows, n_cells = table.n_rows, table.n_rows * len(table.series)
    if sparse.issparse(X) and X.nnz <= _SMALL:
        return Request(X.tocsr(copy=True), n_rows, X.nnz + n_rows, X.shape[1], _sparse)
    if n_cells > _SMALL or sparse.issparse(X):
        return Request(X, n_rows, n_cells)
    if request := quick_copy(X if table.named else as_array(X), keeps_types=keeps_types):
        return request
    if table.is_records:
        cells = zip(*table.series.values(), strict=True)
        records = [dict(zip(table.names, row, strict=True)) for row in cells]
        return Request(records, n_rows, n_cells, None, _records)
    if is_record_batch(X):
        X = nw.dependencies.get_pyarrow().Table.from_batches([X])
    if nw.dependencies.is_pyarrow_table(X):
        return Request(X, n_rows, n_cells, (tuple(X.schema.names), *X.schema.types), _frames)
    if isinstance(X, Mapping):
        columns = {name: cells_as_objects(series) for name, series in table.series.items()}
        return Request(columns, n_rows, n_cells, tuple(columns), _columns)
    return Request(X, n_rows, n_cells)


def _of_dicts(X: list[Any]) -> Request | None:
    if not X or any(type(row) is not dict for row in X) or not are_records(X):
        return None
    if (n_cells := sum(map(len, X))) > _SMALL:
        return None
    names = list(X[0])
    is_plain = Absent not in map(type, X[0].values()) and all(list(row) == names for row in X)
    records = [row.copy() for row in X]
    return Request(records, len(X), n_cells, None, _records, names if is_plain else None)


def _of_pandas(X: Any) -> Request | None:
    """Objects hold every type exactly, and join far faster than frames of one row do."""
    n_rows, n_columns = X.shape
    if not 0 < n_rows * n_columns <= _SMALL:
        return None
    cells, names, index = X.to_numpy(dtype=object, copy=True), X.columns.tolist(), X.index
    # The index may hold the time, or a column.
    is_needed = index.dtype.kind not in "iu" or index.name is not None
    layout = tuple(names), (index.dtype, *index.names) if is_needed else None
    plain = None if Absent in map(type, cells[0]) else names
    rows = cells, index if is_needed else None
    return Request(rows, n_rows, cells.size, layout, _pandas, plain)


def _of_typed_pandas(X: Any) -> Request | None:
    if not 0 < X.size <= _SMALL:
        return None
    layout = tuple(X.columns), tuple(X.dtypes), X.index.dtype, *X.index.names
    return Request(X.copy(), len(X), X.size, layout, _typed_pandas)


def _of_polars(X: Any) -> Request | None:
    """A few plain rows are kept as tuples, which join faster than frames do."""
    n_rows, n_columns = X.shape
    if not 0 < (n_cells := n_rows * n_columns) <= _SMALL:
        return None
    # Comparing polars's types with `==` would take longer than all the rest.
    names, types = X.columns, tuple([type(dtype).__name__ for dtype in X.dtypes])
    layout = tuple(names), types
    if n_rows <= _FEW_ROWS and _PLAIN_TYPES.issuperset(types):
        return Request(X.rows(), n_rows, n_cells, layout, _polars, names)
    return Request(
        X.clone(), n_rows, n_cells, layout, _frames, None if "Object" in types else names
    )


def _polars(parts: list[Any], layout: Any) -> Any:
    polars = nw.dependencies.get_polars()
    schema = {name: getattr(polars, kind) for name, kind in zip(*layout, strict=True)}
    return polars.DataFrame(_records(parts, None), schema=schema, orient="row")


def _arrays(parts: list[Any], layout: Any) -> Any:
    return np.concatenate(parts)


def _sparse(parts: list[Any], layout: Any) -> Any:
    return sparse.vstack(parts, format="csr")


def _records(parts: list[Any], layout: Any) -> Any:
    return list(chain.from_iterable(parts))


def _columns(parts: list[Any], names: Any) -> Any:
    return {name: np.concatenate([part[name] for part in parts]) for name in names}


def _frames(parts: list[Any], layout: Any) -> Any:
    if nw.dependencies.is_polars_dataframe(parts[0]):
        return nw.dependencies.get_polars().concat(parts, rechunk=True)
    return nw.concat([nw.from_native(part, eager_only=True) for part in parts]).to_native()


def _pandas(parts: list[Any], layout: Any) -> Any:
    cells, (first, *rest) = zip(*parts, strict=True)
    index = None if first is None else first.append(rest)
    frame = nw.dependencies.get_pandas().DataFrame(
        np.concatenate(cells), columns=list(layout[0]), index=index, dtype=object
    )
    return frame.infer_objects()


def _typed_pandas(parts: list[Any], layout: Any) -> Any:
    """Join frames. Only a column in which their types differ gets its type from its cells."""
    first, *others = (part.dtypes.to_dict() for part in parts)
    mixed = {name for own in others for name in own if own[name] != first.get(name, own[name])}
    if mixed:
        parts = [part.astype({n: object for n in mixed if n in part.columns}) for part in parts]
    joined = nw.dependencies.get_pandas().concat(parts)
    for name in mixed:
        cells = joined[name]
        joined[name] = cells.mask(cells.isna(), np.nan).infer_objects()
    return joined


def alike(requests: Iterable[Request]) -> list[list[Request]]:
    """Group the requests that can be joined."""
    groups = defaultdict(list)
    for request in requests:
        groups[request.join, request.layout if request.join else id(request)].append(request)
    return list(groups.values())


def as_one_table(requests: list[Request]) -> Any:
    """Return one table of requests that are `alike`."""
    first = requests[0]
    return first.join([r.rows for r in requests], first.layout) if first.join else first.rows


def stacked(tables: list[Any], names: list[str]) -> Any:
    """Return one table of several, in their own form if they share one."""
    if len(tables) == 1:
        return tables[0]
    if all(map(nw.dependencies.is_pandas_dataframe, tables)):
        return _typed_pandas(tables, None)
    if all(map(nw.dependencies.is_polars_dataframe, tables)):
        return nw.dependencies.get_polars().concat(tables, how="diagonal_relaxed")
    if all(map(sparse.issparse, tables)):
        return _sparse(tables, None)
    if all(map(are_records, tables)):
        return _records(tables, None)
    if all(isinstance(t, np.ndarray) and t.dtype.kind in "fiubO" for t in tables):
        return _arrays(tables, None)
    read = [read_table(t, allow_sparse=True).matched(names, True, "DriftGuard") for t in tables]
    shared = [name for name in names if all(name in table.series for table in read)]
    return _columns([{n: cells_as_objects(t.series[n]) for n in shared} for t in read], shared)
