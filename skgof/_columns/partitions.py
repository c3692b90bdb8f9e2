"""A table too large for memory: a Dask, Spark or lazy frame, an Arrow stream, or chunks."""

from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar

import narwhals.stable.v2 as nw
import numpy as np

from skgof._columns.arrow import is_instance, is_record_batch, is_spark, is_stream, is_struct_array
from skgof._columns.beyond_memory.batches import rows_at_once
from skgof._columns.beyond_memory.job import Folded, Job, first_rows
from skgof._columns.beyond_memory.on_dask import run_on_dask
from skgof._columns.beyond_memory.on_spark import run_on_spark
from skgof._columns.beyond_memory.once import read_once
from skgof._columns.beyond_memory.spark_frame import SparkFrame
from skgof._columns.beyond_memory.spool import Spool
from skgof._columns.beyond_memory.streams import stream_chunks
from skgof._columns.records import are_records, gathered
from skgof._columns.sparse import is_sparse
from skgof._columns.table import Table

T = TypeVar("T")

CHANGED = (
    "X changed while it was being read. Pass data that reads the same each time, such as a "
    "snapshot, a persisted frame, or a copy in a file."
)


@dataclass
class Partitions:
    """The pieces of one table, in order.

    With `may_hold_times`, one number for each row may be kept in memory, to sort the rows by.
    """

    source: Any
    may_hold_times: bool = False
    # The rows in each partition at the first reading, which every later one must find again.
    _sizes: dict[int, int] | None = field(default=None, init=False)

    @property
    def can_repeat(self) -> bool:
        """Whether the pieces can be read more than once. A query may answer differently."""
        if is_stream(self.source):
            return is_instance(self.source, "pyarrow.dataset", "Dataset")
        return not isinstance(self.source, Iterator)

    @property
    def n_rows(self) -> int:
        """The rows in all pieces. This reads them, unless something else has."""
        return sum(self._known_sizes().values())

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
        if positions and isinstance(self.source, SparkFrame) and not self.source.is_kept:
            with self.source.kept() as frame:
                return Partitions(frame).fold(work, merge, positions=True)
        folded = self._run(Job(work, merge), positions)
        if self._sizes not in (None, folded.sizes):
            raise ValueError(CHANGED)
        self._sizes = folded.sizes
        return folded.result

    def _run(self, job: Job[T], positions: bool) -> Folded[T]:
        is_on_spark = isinstance(self.source, SparkFrame)
        if is_on_spark or nw.dependencies.is_dask_dataframe(self.source):
            starts = first_rows(self._known_sizes()) if positions else {}
            return (run_on_spark if is_on_spark else run_on_dask)(self.source, job, starts)
        with closing(_chunks(self.source)) as chunks:
            return job.run(chunks)

    def _known_sizes(self) -> dict[int, int]:
        if self._sizes is None:
            self.fold(_nothing, _nothing)
        return self._sizes or {}


def as_partitions(X: Any) -> Partitions | None:
    """Return `X` as partitions, or None if it is one table in memory."""
    if isinstance(X, Partitions):
        return X
    if is_spark(X):
        return Partitions(SparkFrame.of(X))
    if (
        is_stream(X)
        or nw.dependencies.is_dask_dataframe(X)
        or nw.dependencies.is_polars_lazyframe(X)
    ):
        return Partitions(X)
    if isinstance(X, list | tuple):
        first = next((item for item in X if not (isinstance(item, list) and not item)), None)
        if nw.dependencies.is_polars_lazyframe(first) or is_stream(first):
            raise ValueError(
                f"X is a list of {type(first).__name__}s, and chunks must be in memory. Make one "
                "source of them first, as with polars.concat or SQL's UNION ALL."
            )
        return Partitions(X) if not X or (_is_table(first) and not are_records(X)) else None
    is_data = _is_table(X) or hasattr(X, "__array__") or isinstance(X, str | bytes)
    return Partitions(X) if isinstance(X, Iterable) and not is_data else None


@contextmanager
def repeatable(X: Any) -> Iterator[Any]:
    """Give `X` in a form that reads the same several times, and remove any copy afterwards."""
    if not (partitions := as_partitions(X)):
        yield X
    elif isinstance(source := partitions.source, SparkFrame):
        with source.kept() as frame:
            yield Partitions(frame)
    elif partitions.can_repeat:
        yield partitions
    else:
        with closing(_chunks(source)) as chunks, closing(Spool(chunks)) as spool:
            yield Partitions(spool, partitions.may_hold_times)


def _chunks(source: Any) -> Generator[Any, None, None]:
    if is_stream(source):
        yield from stream_chunks(source)
    elif nw.dependencies.is_polars_lazyframe(source):
        if not hasattr(source, "collect_batches"):
            raise ImportError("A LazyFrame needs polars 1.34 or later. Run: pip install -U polars")
        yield from source.collect_batches(chunk_size=rows_at_once(len(source.collect_schema())))
    elif isinstance(source, Iterator):
        yield from read_once(source, gathered(source), doubts_empty=False)
    else:
        yield from gathered(source)


def _is_table(X: Any) -> bool:
    if isinstance(X, np.ndarray):
        return X.ndim == 2 or (X.ndim == 1 and X.dtype.names is not None) or are_records(X)
    is_frame = nw.dependencies.is_into_dataframe(X) or is_record_batch(X) or is_struct_array(X)
    return is_frame or isinstance(X, Mapping | Table) or is_sparse(X) or are_records(X)


def _nothing(*_: Any) -> None:
    return None


def joined(first: list[T], second: list[T]) -> list[T]:
    """Merge lists, for `Partitions.fold`."""
    first += second
    return first
