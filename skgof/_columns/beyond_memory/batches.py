"""Arrow batches of whatever size a source likes, as chunks of a size that counts well."""

from collections.abc import Iterable, Iterator
from typing import Any

import narwhals.stable.v2 as nw

# A chunk has about this many values or, where they are long texts or vectors, this many bytes.
_VALUES_AT_ONCE = 2**22
_BYTES_AT_ONCE = 2**25


def rows_at_once(n_columns: int) -> int:
    """Return the rows in a chunk of a table this wide."""
    return max(_VALUES_AT_ONCE // max(n_columns, 1), 1)


def in_chunks(batches: Iterable[Any]) -> Iterator[Any]:
    """Join small batches and split large ones. Batches without rows give one empty table."""
    held: list[Any] = []
    room, empty, has_rows = 1.0, None, False
    for batch in batches:
        if not (n_rows := batch.num_rows):
            empty = batch
            continue
        has_rows = True
        # The share of a chunk that one row takes.
        share = max(1 / rows_at_once(batch.num_columns), _n_bytes(batch) / n_rows / _BYTES_AT_ONCE)
        while batch.num_rows:
            held.append(batch.slice(0, max(round(room / share), 1)))
            batch, room = batch.slice(held[-1].num_rows), room - held[-1].num_rows * share
            if room < share / 2:
                yield _table(held)
                held, room = [], 1.0
    if held or (empty is not None and not has_rows):
        yield _table(held or [empty])


def _n_bytes(batch: Any) -> int:
    try:
        return int(batch.nbytes)
    except (TypeError, NotImplementedError):  # older pyarrow cannot size a slice of string views
        return int(batch.get_total_buffer_size())


def _table(batches: list[Any]) -> Any:
    return nw.dependencies.get_pyarrow().Table.from_batches(batches)
