"""A table too large for memory: a Dask DataFrame, a polars LazyFrame, or an iterable of chunks."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from copy import copy
from dataclasses import dataclass
from functools import reduce
from itertools import accumulate
from typing import Any, TypeVar

import narwhals.stable.v2 as nw
import numpy as np

from skgof._columns.arrow import is_record_batch, is_struct_array
from skgof._columns.records import are_records, gathered
from skgof._columns.sparse import is_sparse
from skgof._columns.table import Table, read_table
from skgof._extras import import_extra

T = TypeVar("T")

# A LazyFrame is read in chunks of about this many values.
_VALUES_AT_ONCE = 2**22
# Dask merges this many results in one task.
_FAN_IN = 8


@dataclass
class Partitions:
    """The pieces of one table, in order.

    With `may_hold_times`, one number for each row may be kept in memory, to sort the rows by.
    """

    source: Any
    may_hold_times: bool = False
    known_sizes: list[int] | None = None

    @property
    def can_repeat(self) -> bool:
        """Whether the pieces can be read more than once."""
        return not isinstance(self.source, Iterator)

    def sizes(self) -> list[int]:
        """Return the rows in each piece. The first call reads them all."""
        if self.known_sizes is None:
            self.known_sizes = self.fold(_size, joined) or []
        return self.known_sizes

    def fold(
        self,
        work: Callable[[Table, int], T],
        merge: Callable[[T, T], T],
        *,
        positions: bool = False,
    ) -> T | None:
        """Run `work` on each piece where it lies, and merge the results in order.

        With `positions`, the second argument of `work` is the position of the piece's first row in
        the whole table. `merge` may change its first argument. Without pieces the result is None.
        """
        if nw.dependencies.is_dask_dataframe(self.source):
            return self._fold_on_dask(work, merge, positions)
        total, first_row = None, 0
        for chunk in self._chunks():
            table = read_table(chunk, allow_empty=True, allow_sparse=True)
            result = work(table, first_row)
            total = result if total is None else merge(total, result)
            first_row += table.n_rows
        return total

    def _chunks(self) -> Iterable[Any]:
        if not nw.dependencies.is_polars_lazyframe(self.source):
            return gathered(self.source)
        n_rows = max(_VALUES_AT_ONCE // max(len(self.source.collect_schema()), 1), 1)
        if not hasattr(self.source, "collect_batches"):
            raise ImportError("A LazyFrame needs polars 1.34 or later. Run: pip install -U polars")
        return self.source.collect_batches(chunk_size=n_rows)

    def _fold_on_dask(
        self, work: Callable[[Table, int], T], merge: Callable[[T, T], T], positions: bool
    ) -> T:
        delayed = import_extra("dask", "dask").delayed
        pieces = self.source.to_delayed()
        starts = accumulate([0, *self.sizes()]) if positions else [0] * len(pieces)
        # As a task of its own, `work` and the reference in it go to each worker once.
        shared = delayed([work], traverse=False)
        results = [delayed(_work_on)(shared, *task) for task in zip(pieces, starts, strict=False)]
        while len(results) > 1:
            groups = (results[at : at + _FAN_IN] for at in range(0, len(results), _FAN_IN))
            results = [delayed(_merge_copies)([merge], *group) for group in groups]
        return results[0].compute()


def as_partitions(X: Any) -> Partitions | None:
    """Return `X` as partitions, or None if it is one table in memory."""
    if isinstance(X, Partitions):
        return X
    if nw.dependencies.is_dask_dataframe(X) or nw.dependencies.is_polars_lazyframe(X):
        return Partitions(X)
    if isinstance(X, list | tuple):
        first = next((item for item in X if not (isinstance(item, list) and not item)), None)
        return Partitions(X) if not X or (_is_table(first) and not are_records(X)) else None
    is_data = _is_table(X) or hasattr(X, "__array__") or isinstance(X, str | bytes)
    return Partitions(X) if isinstance(X, Iterable) and not is_data else None


def _is_table(X: Any) -> bool:
    if isinstance(X, np.ndarray):
        return X.ndim == 2 or (X.ndim == 1 and X.dtype.names is not None) or are_records(X)
    is_frame = nw.dependencies.is_into_dataframe(X) or is_record_batch(X) or is_struct_array(X)
    return is_frame or isinstance(X, Mapping | Table) or is_sparse(X) or are_records(X)


def _size(table: Table, first_row: int) -> list[int]:
    return [table.n_rows]


def joined(first: list[T], second: list[T]) -> list[T]:
    """Merge lists, for `Partitions.fold`."""
    first += second
    return first


def _work_on(work: list[Callable[[Table, int], T]], piece: Any, first_row: int) -> T:
    return work[0](read_table(piece, allow_empty=True, allow_sparse=True), first_row)


def _merge_copies(merge: list[Callable[[T, T], T]], first: T, *rest: T) -> T:
    """Dask may run a task again after it loses a worker, so the inputs must stay as they are."""
    return reduce(merge[0], rest, copy(first))
