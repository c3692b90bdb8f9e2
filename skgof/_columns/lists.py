"""A column of lists, as each row's length and all members end to end."""

import json
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
from numpy.typing import NDArray

from skgof._columns.cells import SEQUENCES, Cells, Objects
from skgof._columns.column import Column, as_labels
from skgof._columns.series import as_column, read_column, read_series
from skgof._typing import Integers

# In place of a length.
NO_VALUE, NO_LIST = -1, -2


@dataclass(frozen=True, eq=False)
class Lists:
    """`source` has the rows that are lists: in a polars Series, an Arrow array or a Python list."""

    lengths: Integers
    source: Any

    @classmethod
    def of(cls, cells: Cells) -> "Lists":
        """Text that spells a list in JSON is that list, since a CSV file has no other way."""
        if isinstance(cells, Objects) and (typed := _typed_lists(cells.series)):
            return typed
        values = as_objects(cells).tolist()
        values = [_parsed(value) if isinstance(value, str) else value for value in values]
        lengths = np.fromiter(map(_length, values), np.int64, len(values))
        return cls(lengths, [values[row] for row in np.flatnonzero(lengths > 0).tolist()])

    @cached_property
    def rows(self) -> Integers:
        """Each member's row."""
        return np.repeat(np.arange(self.lengths.size), np.maximum(self.lengths, 0))

    @cached_property
    def members(self) -> Column:
        """All members, as numbers or labels."""
        source = self.source
        if isinstance(source, list):
            return read_column(_end_to_end(source))
        if hasattr(source, "chunks"):
            return read_column(read_series(source.combine_chunks().flatten()))
        return read_column(read_series(source.explode()))


def as_objects(cells: Cells) -> NDArray[np.object_]:
    """Return any cells as Python's objects, with None for a missing one."""
    if isinstance(cells, Objects):
        values = cells.values()
        return np.fromiter(values, object, len(values))
    labels = as_labels(as_column(cells)).without_blank()
    return np.array([*labels.labels, None], dtype=object)[labels.codes]


def _typed_lists(series: Any) -> Lists | None:
    if not isinstance(series, nw.Series) or series.dtype not in (nw.List, nw.Array):
        return None
    native = series.to_native()
    if series.implementation.is_polars():
        native = native.arr.to_list() if series.dtype == nw.Array else native
        lengths = native.list.len().cast(int).fill_null(NO_VALUE).to_numpy()
        return Lists(lengths, native.filter(lengths > 0))
    if series.implementation.is_pyarrow():
        from pyarrow import compute

        lengths = compute.list_value_length(native).fill_null(NO_VALUE).to_numpy()
        return Lists(lengths.astype(np.int64), native)
    return None


def _parsed(text: str) -> Any:
    try:
        return json.loads(text) if text.startswith("[") else text or None
    except (ValueError, RecursionError):
        return text


def _length(value: Any) -> int:
    if isinstance(value, SEQUENCES) and getattr(value, "shape", None) != ():
        return len(value)
    return NO_VALUE if value is None else NO_LIST


def _end_to_end(lists: list[Any]) -> NDArray[Any]:
    kinds = {(v.dtype, v.ndim) if type(v) is np.ndarray else (None, 0) for v in lists}
    if len(kinds) == 1 and kinds.pop()[1] == 1:
        return np.concatenate(lists)
    members = list(chain.from_iterable(lists))
    types = set(map(type, members))
    if float in types and types <= {float, int, type(None)}:
        with suppress(OverflowError):
            return np.array(members, dtype=np.float64)
    return np.fromiter(members, object, len(members))
