"""Rows that come as dicts, named tuples or dataclasses, such as the body of a request."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import fields, is_dataclass
from itertools import chain, islice
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
from numpy.typing import NDArray

_RECORDS_AT_ONCE = 50_000


def is_record(item: Any) -> bool:
    """Tell one row from a dict of columns, whose values are all sequences of one length."""
    if not isinstance(item, Mapping):
        return _as_mapping(item) is not None
    lengths = set()
    for value in item.values():
        is_scalar = getattr(value, "ndim", 1) == 0 or not hasattr(value, "__len__")
        if is_scalar or isinstance(value, str | bytes | Mapping | set | frozenset):
            return True
        lengths.add(len(value))
    return len(lengths) != 1


def are_records(X: Any) -> bool:
    """Say whether this is a list, or a flat array, of rows with names."""
    if isinstance(X, np.ndarray) and X.ndim == 1 and X.dtype == object:
        return bool(X.size) and isinstance(X[0], Mapping)
    if not isinstance(X, list | tuple) or not X:
        return False
    if nw.dependencies.is_pandas_series(X[0]):  # as from iterrows
        return X[0].index.inferred_type == "string" and X[0].index.is_unique
    return (isinstance(X[0], Mapping) or is_record(X[0])) and any(map(is_record, X))


def record_columns(records: Sequence[Any]) -> dict[Any, NDArray[np.object_]]:
    """Lay records out by key. A key that a record lacks is a missing value."""
    rows = [row if isinstance(row, Mapping) else _required_mapping(row) for row in records]
    # The fullest record shows the order, which matters where columns are matched by position.
    fullest = max(rows, key=len) if rows else {}
    keys = dict.fromkeys(chain(fullest, *rows))
    return {key: np.fromiter((row.get(key) for row in rows), object, len(rows)) for key in keys}


def _as_mapping(row: Any) -> Mapping[Any, Any] | None:
    if isinstance(row, tuple) and hasattr(row, "asDict"):  # Spark's
        return row.asDict()
    if hasattr(type(row), "_asdict"):
        return row._asdict()
    # Our own `Table` is a dataclass too, and no row.
    if is_dataclass(row) and not type(row).__module__.startswith("skgof."):
        return {field.name: getattr(row, field.name) for field in fields(row)}
    return None


def _required_mapping(row: Any) -> Mapping[Any, Any]:
    mapping = row.to_dict() if nw.dependencies.is_pandas_series(row) else _as_mapping(row)
    if mapping is None:
        raise ValueError(
            f"X is a list of records, but one of them is a {type(row).__name__}. "
            'Give each row as a dict, such as {"name": value}.'
        )
    return mapping


def gathered(items: Iterable[Any]) -> Iterator[Any]:
    """Yield chunks as they are, and a stream of records as lists of them."""
    stream = iter(items)
    for first in stream:
        if is_record(first):
            yield [first, *islice(stream, _RECORDS_AT_ONCE - 1)]
        elif not (isinstance(first, list) and not first):  # an empty page of records
            yield first
