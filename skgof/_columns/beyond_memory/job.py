"""Work on the pieces of a table, the same in this process, on Dask and on Spark."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any, Generic, TypeVar

from skgof._columns.table import Table, read_table

T = TypeVar("T")


@dataclass(frozen=True)
class Folded(Generic[T]):
    """The result for some neighbouring partitions, and the rows in each that has any."""

    result: T | None = None
    sizes: dict[int, int] = field(default_factory=dict)

    def joined(self, later: "Folded[T]", merge: Callable[[T, T], T]) -> "Folded[T]":
        """Merge with the partitions that follow. That may change this result."""
        return Folded(_merged(self.result, later.result, merge), self.sizes | later.sizes)


@dataclass(frozen=True)
class Job(Generic[T]):
    """`work` takes a piece and the position of its first row. `merge` joins results in order."""

    work: Callable[[Table, int], T]
    merge: Callable[[T, T], T]

    def run(self, chunks: Iterable[Any], partition: int = 0, first_row: int = 0) -> Folded[T]:
        """Work through the chunks of one partition."""
        total, n_rows = None, 0
        for chunk in chunks:
            table = read_table(chunk, allow_empty=True, allow_sparse=True)
            total = _merged(total, self.work(table, first_row + n_rows), self.merge)
            n_rows += table.n_rows
        return Folded(total, {partition: n_rows} if n_rows else {})


def _merged(first: T | None, second: T | None, merge: Callable[[T, T], T]) -> T | None:
    if first is None or second is None:
        return second if first is None else first
    return merge(first, second)


def first_rows(sizes: Mapping[int, int]) -> dict[int, int]:
    """Return the position of each partition's first row in the whole table.

    >>> first_rows({3: 5, 0: 2, 1: 4})
    {0: 0, 1: 2, 3: 6}
    """
    order = sorted(sizes)
    return dict(zip(order, accumulate((sizes[at] for at in order), initial=0), strict=False))
