"""One column of any library, as cells whose type says no more than the library's did."""

import math
from collections.abc import Callable
from datetime import date, timedelta
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
from numpy.typing import NDArray

from skgof._columns.arrow import decoded
from skgof._columns.cells import OBJECT_TYPES, Cells, Objects, Text, object_label
from skgof._columns.column import (
    Column,
    Labels,
    Numbers,
    Unreadable,
    as_float64,
    as_label,
    as_labels,
    in_seconds,
    is_missing,
)
from skgof._columns.sparse import SparseSeries
from skgof._typing import Label

_NESTED = (nw.List, nw.Array, nw.Struct, nw.Binary, nw.Time)


def read_series(values: Any) -> Any:
    """Return one column of values as a narwhals Series or a NumPy array."""
    series = nw.from_native(decoded(values), series_only=True, pass_through=True)
    return unnamed(series) if isinstance(series, nw.Series) else as_array(values)


def unnamed(series: Any) -> Any:
    """polars would take a name such as "*" or "^a$" for a pattern, in every later call."""
    return series.alias("values") if series.implementation.is_polars() else series


def as_array(values: Any) -> NDArray[Any]:
    """Return an array in which numbers stay numbers, also among words."""
    if np.ma.isMaskedArray(values):
        return values
    array = np.asarray(values)
    if array.dtype.kind in "US" and not isinstance(values, np.ndarray):
        return np.asarray(values, dtype=object)
    return array


def is_plain(dtype: Any) -> bool:
    """Say whether a pandas column is a NumPy array of anything but objects."""
    return isinstance(dtype, np.dtype) and dtype.kind != "O"


def read_column(series: Any) -> Column:
    """Return a series as numbers or labels, by its type alone. Text is labels."""
    return as_column(read_cells(series))


def as_column(cells: Cells, spell: Callable[[Any], Any] = object_label) -> Column:
    """Return text as labels, and objects as the labels that `spell` gives them."""
    if isinstance(cells, Objects):
        return _from_codes(*_coded([spell(value) for value in cells.values()]))
    return cells.labels() if isinstance(cells, Text) else cells


def read_cells(series: Any) -> Cells:
    """Return the cells of a narwhals Series or a NumPy array."""
    if isinstance(series, np.ndarray):
        return _from_array(series)
    if isinstance(series, Numbers | Labels | Text | Objects):
        return series
    if isinstance(series, SparseSeries):
        return _from_array(np.asarray(series))
    if isinstance(series, Unreadable):
        raise ValueError(series.problem)
    native, implementation = series.to_native(), series.implementation
    if implementation.is_pandas_like():
        if is_plain(native.dtype):
            return _from_array(native.to_numpy())
        if hasattr(native.dtype, "fill_value"):  # pandas's own sparse type
            return _from_array(np.asarray(native))
        if getattr(native.dtype, "tz", None) is not None:
            return _from_array(native.dt.tz_convert(None).to_numpy())
        if hasattr(native.dtype, "pyarrow_dtype"):
            return read_cells(read_series(nw.dependencies.get_pyarrow().array(native)))
        if native.dtype.kind not in "fiu":
            return _factorized(native, native.dtype.name == "category" or native.dtype.kind == "b")
    if implementation.is_pyarrow() and (plainer := _plainer_arrow(native)) is not None:
        return plainer
    return _from_typed(series)


def _plainer_arrow(native: Any) -> Cells | None:
    """Read the Arrow types that narwhals does not know, or that need a table of zones."""
    pyarrow, kind = nw.dependencies.get_pyarrow(), native.type
    if pyarrow.types.is_dictionary(kind):
        values = as_labels(read_column(read_series(native.cast(kind.value_type))))
        return Labels(values.codes, values.labels, declared=True)
    if pyarrow.types.is_timestamp(kind):
        return _from_array(native.cast(pyarrow.timestamp(kind.unit)).to_numpy())
    if pyarrow.types.is_interval(kind):
        # Months, days and nanoseconds. A month is 30 days, as where SQL compares intervals.
        parts = [(np.nan,) * 3 if cell is None else cell for cell in native.to_pylist()]
        months, days, nanoseconds = np.array(parts, dtype=np.float64).reshape(-1, 3).T
        return Numbers((30 * months + days) * 86_400 + nanoseconds / 1e9, "duration")
    if pyarrow.types.is_float16(kind):
        return _from_array(native.to_numpy())
    if pyarrow.types.is_map(kind):
        return _from_objects(native.to_pylist())
    return None


def _from_typed(series: Any) -> Cells:
    dtype, is_polars = series.dtype, series.implementation.is_polars()
    if dtype == nw.String and is_polars:
        return Text.of_polars(series.to_native())
    if is_polars and type(series.to_native().dtype).__name__ == "Map":
        # As to Arrow, a map is a list of pairs, and no struct.
        return _from_objects([m if m is None else list(m.items()) for m in series.to_list()])
    if dtype in (nw.Int128, nw.UInt128):
        return _from_objects(series.to_list())
    if is_polars and series.to_native().dtype.is_float():
        return _from_array(series.to_native().to_numpy())
    if dtype.is_float() or dtype.is_integer():
        return _nullable_numbers(series)
    if dtype == nw.Decimal and is_polars and series.to_native().dtype.scale:
        # Through text, since a division by a power of ten need not give the nearest float.
        return _from_array(series.to_native().cast(str).cast(float).to_numpy())
    if dtype == nw.Datetime and dtype.time_zone:
        series = series.dt.convert_time_zone("UTC").dt.replace_time_zone(None)
    if dtype in (nw.Datetime, nw.Date, nw.Duration):
        return _from_array(series.to_numpy())
    if dtype == nw.Boolean:
        codes = series.cast(nw.Int8).fill_null(-1).to_numpy()
        return _from_codes(codes, [False, True], declared=True)
    if dtype in (nw.String, nw.Categorical, nw.Enum):
        return _coded_text(series.cast(nw.String), declared=dtype != nw.String)
    return Objects(series) if dtype in _NESTED else _from_objects(series.to_list())


def _from_array(values: NDArray[Any]) -> Cells:
    kind = values.dtype.kind
    if values.ndim > 1:
        return Objects(values)
    if isinstance(values, np.ma.MaskedArray):
        return _from_array(np.where(np.ma.getmaskarray(values), np.array(None), values))
    if kind in "fiu":
        return Numbers(values)
    if kind == "b":
        return Labels(values.astype(np.int64), [False, True], declared=True)
    if kind == "M":
        return Numbers((values - np.datetime64(0, "s")) / np.timedelta64(1, "s"), "time")
    if kind == "m":
        return Numbers(values / np.timedelta64(1, "s"), "duration")
    if values.dtype.names:
        records = (dict(zip(values.dtype.names, row, strict=True)) for row in values.tolist())
        return Objects(np.fromiter(records, object, values.size))
    return _from_objects(values.tolist())


def _from_objects(values: list[Any]) -> Cells:
    try:
        codes, distinct = _coded(values)
        if not _holds_objects(distinct):
            return _from_codes(codes, distinct)
    except TypeError:  # lists, dicts and other values with no hash
        pass
    return Objects(np.fromiter(values, object, len(values)))


def _holds_objects(distinct: list[Any]) -> bool:
    return any(issubclass(kind, OBJECT_TYPES) for kind in set(map(type, distinct)))


def _coded(values: list[Any]) -> tuple[NDArray[Any], list[Any]]:
    """Hashing tells the values apart, so they are never sorted."""
    positions = dict.fromkeys(values, 0)
    positions.update(zip(list(positions), range(len(positions)), strict=True))
    return np.fromiter(map(positions.__getitem__, values), np.int64, len(values)), list(positions)


def _from_codes(codes: NDArray[Any], distinct: list[Any], *, declared: bool = False) -> Column:
    """Type a column given as its distinct objects and each row's position among them."""
    codes = codes.astype(np.int64, copy=False)
    if set(map(type, distinct)) <= {str}:
        return Labels(codes, distinct, declared)
    present = [value for value in distinct if not is_missing(value)]
    for unit, kinds in (("time", date | np.datetime64), ("duration", timedelta | np.timedelta64)):
        if present and all(isinstance(value, kinds) for value in present):
            seconds = [math.nan if is_missing(value) else in_seconds(value) for value in distinct]
            return Numbers(np.append(seconds, math.nan)[codes], unit)
    merged: dict[Label, int] = {}
    recoded = [
        -1 if is_missing(value) else merged.setdefault(as_label(value), len(merged))
        for value in distinct
    ]
    return Labels(np.array([*recoded, -1])[codes], list(merged), declared)


def _nullable_numbers(series: Any) -> Cells:
    if not series.null_count():
        return _from_array(series.to_numpy())
    is_null = series.is_null().to_numpy()
    present = series.drop_nulls().to_numpy()
    is_whole = present.dtype.kind in "iu" and present.size
    if is_whole and max(-int(present.min()), int(present.max())) > 2**53:
        # Floats would merge neighbouring codes of this size.
        return _from_objects(series.to_list())
    values = np.full(len(series), np.nan, present.dtype if present.dtype.kind == "f" else float)
    values[~is_null] = present
    return _from_array(values)


def _factorized(native: Any, declared: bool) -> Cells:
    try:
        codes, distinct = native.factorize()
    except (TypeError, NotImplementedError):
        return _from_objects(native.tolist())
    is_floats = declared and np.asarray(distinct).dtype.kind == "f"
    labels = (as_float64(np.asarray(distinct)) if is_floats else distinct).tolist()
    if _holds_objects(labels):
        return _from_objects(native.tolist())
    return _from_codes(codes, labels, declared=declared)


def _coded_text(series: Any, declared: bool) -> Column:
    distinct = series.drop_nulls().unique(maintain_order=True).to_list()
    if not distinct:
        return _from_codes(np.full(len(series), -1), [], declared=declared)
    codes = series.replace_strict(distinct, list(range(len(distinct))), return_dtype=nw.Int64)
    return _from_codes(codes.fill_null(-1).to_numpy(), distinct, declared=declared)


def period_starts(series: Any) -> Any:
    """Return pandas's periods as the times at which they start, and any other series as it is."""
    native: Any = series.to_native() if isinstance(series, nw.Series) else None
    is_periods = hasattr(native, "iloc") and native.dtype.name.startswith("period")
    return native.dt.to_timestamp().to_numpy() if is_periods else series
