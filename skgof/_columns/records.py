"""Rows that come as dicts or named tuples, such as the body of a request."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

_RECORDS_AT_ONCE = 50_000


def is_record(item: Any) -> bool:
    """Tell one row from a dict of columns, whose values are all sequences of one length."""
    if not isinstance(item, Mapping):
        return hasattr(item, "_asdict")
    lengths = set()
    for value in item.values():
        is_scalar = getattr(value, "ndim", 1) == 0 or not hasattr(value, "__len__")
        if is_scalar or isinstance(value, str | bytes | Mapping | set | frozenset):
            return True
        lengths.add(len(value))
    return len(lengths) != 1


def are_records(X: Any) -> bool:
    """Say whether this is a list of rows with names."""
    if not isinstance(X, list | tuple) or not X:
        return False
    return (isinstance(X[0], Mapping) or is_record(X[0])) and any(map(is_record, X))


def record_columns(records: Sequence[Any]) -> dict[Any, NDArray[np.object_]]:
    """Lay records out by key. A key that a record lacks is a missing value."""
    rows = [row if isinstance(row, Mapping) else _as_mapping(row) for row in records]
    keys = dict.fromkeys(chain.from_iterable(rows))
    return {key: np.fromiter((row.get(key) for row in rows), object, len(rows)) for key in keys}


def _as_mapping(row: Any) -> Mapping[Any, Any]:
    if not hasattr(row, "_asdict"):
        raise ValueError(
            f"X is a list of records, but one of them is a {type(row).__name__}. "
            'Give each row as a dict, such as {"name": value}.'
        )
    return row._asdict()


def gathered(items: Iterable[Any]) -> Iterator[Any]:
    """Yield chunks as they are, and a stream of records as lists of them."""
    stream = iter(items)
    for first in stream:
        if not is_record(first):
            yield first
            continue
        records = [first, *islice(stream, _RECORDS_AT_ONCE - 1)]
        yield records
