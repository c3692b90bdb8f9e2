"""Both sides' counts, as a check bounds them."""

from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from skgof._columns.grid import MISSING, WRONG_TYPE
from skgof._columns.labels import LabelReference
from skgof._monitor.checks.check import OwnCells
from skgof._monitor.columns import FittedColumn
from skgof._typing import Booleans, Floats, Integers

T = TypeVar("T")


class Sides:
    """Two matrices of counts. Each row of `batch` is checked against that row of `reference`.

    So one array operation checks all windows of a column, or many columns of a batch. `columns`
    and `cells` say whose counts each row holds, or have one entry for all rows. Numeric columns of
    unequal length have empty cells just before their last three.

    A column of labels comes alone, as `labels`, with its buckets pooled into the new labels.
    Sides with the same reference may share `kept`, for what depends on the reference alone.
    """

    def __init__(
        self,
        batch: Integers,
        reference: Integers,
        columns: Sequence[FittedColumn],
        cells: Sequence[OwnCells] = (),
        *,
        pool: bool = True,
        kept: dict[Hashable, Any] | None = None,
    ) -> None:
        self.columns, self.cells, self._unpooled = columns, cells, (batch, reference)
        first = columns[0].reference
        self.labels = first if isinstance(first, LabelReference) and not cells else None
        if self.labels and pool:
            batch, reference = self.labels.pooled(batch), self.labels.pooled(reference)
        self.batch, self.reference, self._kept = batch, reference, {} if kept is None else kept
        # The rows on each side, times the ways in which each is counted.
        self.n: Integers = batch.sum(axis=1)
        self.m: Integers = self.of_reference("m", lambda: reference.sum(axis=1))

    @cached_property
    def gain(self) -> Floats:
        """The batch's share of each cell, less the reference's."""
        gain = self.batch * (1 / self.n[:, None])
        gain -= self.reference * (1 / self.m[:, None])
        return gain

    @property
    def with_buckets(self) -> "Sides":
        """The same labels, with their buckets apart."""
        if self.labels is None or self.labels.kept_from == 1:
            return self
        return Sides(*self._unpooled, self.columns, pool=False)

    @property
    def known(self) -> Booleans:
        """The labels that the reference keeps, or the cells within its finite range."""
        return self.of_reference("known", self._find_known)

    @property
    def n_known(self) -> Integers:
        """The number of `known` cells."""
        return self.of_reference("n_known", lambda: np.count_nonzero(self.known, axis=1))

    def of_reference(self, key: Hashable, work: Callable[[], T]) -> T:
        """Work out what depends on the reference alone, or take it from an earlier batch."""
        if key not in self._kept:
            self._kept[key] = work()
        return self._kept[key]

    def _find_known(self) -> Booleans:
        if self.labels:
            return self.reference[:, :WRONG_TYPE] >= self.labels.kept_from
        occupied = self.reference[:, :WRONG_TYPE] > 0
        occupied[:, 0] = occupied[:, -1] = False
        cells = np.arange(occupied.shape[1], dtype=np.int32)
        first = occupied.argmax(axis=1).astype(np.int32)
        last = cells.size - occupied[:, ::-1].argmax(axis=1)
        stop = np.where(first > 0, last, 0).astype(np.int32)
        return (cells >= first[:, None]) & (cells < stop[:, None])

    @property
    def has_values(self) -> Booleans:
        """With no number in the reference, any value at all shows in the missing share."""
        return self.n_known > 0

    @cached_property
    def gaps(self) -> tuple[Floats, Floats]:
        """For cells in order: the largest difference in share over half-lines, and over ranges."""
        below = np.cumsum(self.gain[:, :WRONG_TYPE], axis=1)
        high, low = np.maximum(below.max(axis=1), 0.0), np.minimum(below.min(axis=1), 0.0)
        end = below[:, -1]
        return np.maximum(np.maximum(high, -low), np.maximum(high - end, end - low)), high - low

    def largest_gap(self) -> Floats:
        """No set of the form "all cells up to this one" differs in share by more than this."""
        return np.maximum(self.gaps[0], np.abs(self.gain[:, MISSING]))
