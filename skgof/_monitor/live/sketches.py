"""Summaries of rows that add, and that need no cells laid out beforehand.

Cells that are fixed at `fit` go blind once a trend leaves their range. These follow the rows, and
come out the same however the rows are split or ordered.
"""

import hashlib
from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from skgof._columns.grid import WRONG_TYPE, Grid
from skgof._typing import Floats, Integers, Label

Hashes = NDArray[np.uint64]

_MOST_CELLS = 1024
_THIN_ROWS, _MOST_KEYS = 2**13, 2**19
_MOST_LABELS = 5000
SAMPLE_ROWS = 512
_ODD = np.uint64(0x9E3779B97F4A7C15)
_BLOCK = 2**15


@dataclass(frozen=True, eq=False)
class NumberSketch:
    """Cells of numbers whose bits agree but for the last `dropped`, in the order of their values.

    As few bits are dropped as leave at most 1,024 cells, so that many distinct values are exact.
    `values` are the cells' ends nearest to 0, and `ends` the smallest and the largest number.
    """

    values: Floats
    counts: Integers
    dropped: int = 0
    ends: tuple[float, float] = (np.inf, -np.inf)

    @classmethod
    def of(cls, values: Floats) -> "NumberSketch":
        """Sketch numbers, and pass over NaN."""
        if values.size <= 2 * _THIN_ROWS:
            return cls._of_sorted(values)
        # What a thin sample must drop, all values must. Knowing that spares a sort of them all.
        thin = cls._of_sorted(values[:: values.size // _THIN_ROWS])
        if not thin.dropped:
            cells = Grid(thin.values, np.zeros(thin.values.size))
            return (
                cls._of_tied(values, cells)
                if np.isfinite(thin.values).all()
                else cls._of_sorted(values)
            )
        return cls._of_spread(values, thin.dropped) or cls._of_sorted(values)

    @classmethod
    def _of_sorted(cls, values: Floats) -> "NumberSketch":
        ordered = np.sort(values + 0.0)  # the sum makes 0.0 of -0.0
        ordered = ordered[: np.searchsorted(ordered, np.nan)]
        ends = (float(ordered[0]), float(ordered[-1])) if ordered.size else (np.inf, -np.inf)
        return cls(ordered, np.ones(ordered.size, dtype=np.int64), 0, ends)._gathered()

    @classmethod
    def _of_tied(cls, values: Floats, known: Grid) -> "NumberSketch":
        counts = known.count(values)
        ends = (known.knots.min(initial=np.inf), known.knots.max(initial=-np.inf))
        sketch = cls(known.knots, counts[1:WRONG_TYPE:2], 0, ends)
        if not counts[0:WRONG_TYPE:2].any():
            return sketch
        return sketch + cls._of_sorted(values[known.locate(values) % 2 == 0])

    @classmethod
    def _of_spread(cls, values: Floats, dropped: int) -> "NumberSketch | None":
        """Count each possible cell, if there are few enough between the ends."""
        if np.isnan(smallest := values.min()):
            values = values[~np.isnan(values)]
            smallest = values.min()
        ends = float(smallest) + 0.0, float(values.max()) + 0.0
        first, last = sorted((np.array(ends).view(np.uint64) >> np.uint64(dropped)).tolist())
        if ends[0] < 0 <= ends[1]:  # the sign is the leading bit
            first = 0
        if last - first > _MOST_KEYS:
            return None
        counts = np.zeros(last - first + 1, dtype=np.int64)
        work = np.empty(min(values.size, _BLOCK))
        for start in range(0, values.size, work.size):  # blocks stay in the processor's cache
            block = values[start : start + work.size]
            keys = np.add(block, 0.0, out=work[: block.size]).view(np.uint64)
            keys >>= np.uint64(dropped)
            if first:
                keys -= np.uint64(first)
            np.add.at(counts, keys.view(np.int64), 1)
        used = np.flatnonzero(counts)
        cells = ((used.astype(np.uint64) + np.uint64(first)) << np.uint64(dropped)).view(np.float64)
        return cls(cells, counts[used], dropped, ends) + cls(np.empty(0), np.empty(0, np.int64))

    def __add__(self, other: "NumberSketch") -> "NumberSketch":
        values, counts = np.append(self.values, other.values), np.append(self.counts, other.counts)
        # The cell just below 0 has the value -0.0, and comes before that of 0.0.
        order = np.lexsort((~np.signbit(values), values))
        ends = min(self.ends[0], other.ends[0]), max(self.ends[1], other.ends[1])
        return NumberSketch(
            values[order], counts[order], max(self.dropped, other.dropped), ends
        )._gathered()

    def _gathered(self) -> "NumberSketch":
        """Merge neighbours, in values that are in order but may repeat or be too many."""
        if not self.values.size:
            return self
        bits, dropped = self.values.view(np.uint64), self.dropped
        changes = bits[1:] ^ bits[:-1]
        if changes.size >= _MOST_CELLS:
            dropped = max(
                dropped, int(np.partition(changes, -_MOST_CELLS)[-_MOST_CELLS]).bit_length()
            )
        starts = np.append(0, np.flatnonzero(changes >> np.uint64(dropped)) + 1)
        values = (bits[starts] >> np.uint64(dropped) << np.uint64(dropped)).view(np.float64)
        return NumberSketch(values, np.add.reduceat(self.counts, starts), dropped, self.ends)

    def cell_ends(self) -> tuple[Floats, Floats]:
        """Return the smallest and the largest value that each cell may hold."""
        outer = (self.values.view(np.uint64) | np.uint64(2**self.dropped - 1)).view(np.float64)
        # An infinity has a cell to itself, and so in effect has 0.
        outer = np.where(np.isfinite(outer) & (self.values != 0), outer, self.values) + 0.0
        inner = self.values + 0.0
        return np.minimum(inner, outer).clip(*self.ends), np.maximum(inner, outer).clip(*self.ends)


def merged_labels(first: dict[Label, int], second: dict[Label, int]) -> dict[Label, int]:
    """Add rows by label. Past 5,000 labels the rarest are forgotten, and so count as no label."""
    totals = Counter(first)
    totals.update(second)
    return dict(totals.most_common(_MOST_LABELS) if len(totals) > _MOST_LABELS else totals)


def label_code(label: Label) -> float:
    """Return a number that stands for a label in any process. True and 1 are one label."""
    text = ascii(int(label) if isinstance(label, bool) else label).encode()
    return float(int.from_bytes(hashlib.blake2b(text, digest_size=6).digest()))


def mix_in(hashes: Hashes, values: Floats) -> None:
    """Fold one more column into each row's hash, in place."""
    for start in range(0, hashes.size, _BLOCK):  # blocks stay in the processor's cache
        block = hashes[start : start + _BLOCK]
        # Equal values must have equal bits, which zeros and NaNs of either sign have not.
        plain = values[start : start + _BLOCK] + 0.0
        plain[np.isnan(plain)] = np.nan
        block ^= plain.view(np.uint64)
        block ^= block >> np.uint64(32)
        block *= _ODD


def finished(hashes: Hashes) -> Hashes:
    """Spread every bit of the hashes over all the others."""
    hashes = (hashes ^ (hashes >> np.uint64(29))) * _ODD
    return (hashes ^ (hashes >> np.uint64(32))) * _ODD


@dataclass(frozen=True, eq=False)
class RowSample:
    """The distinct rows with the smallest hashes, how often each came, and when it first did.

    `values` has a row for each, with a label as its code.
    """

    hashes: Hashes
    copies: Integers
    times: Floats
    values: Floats

    @classmethod
    def choose(cls, hashes: Hashes, times: Floats | None) -> tuple["RowSample", Integers]:
        """Return a sample without its values, and the rows that hold those."""
        share = 4 * SAMPLE_ROWS / max(hashes.size, 1)
        while True:
            rows = (
                np.arange(hashes.size)
                if share >= 1
                else np.flatnonzero(hashes < np.uint64(share * 2**64))
            )
            if share >= 1 or np.unique(hashes[rows]).size >= SAMPLE_ROWS:
                break
            share *= 16
        when = np.zeros(rows.size) if times is None else times[rows]
        sample = cls._smallest(hashes[rows], np.ones(rows.size, np.int64), when, rows[:, None])
        return sample, sample.values[:, 0].astype(np.int64)

    def __add__(self, other: "RowSample") -> "RowSample":
        parts = (
            np.concatenate(pair)
            for pair in zip(vars(self).values(), vars(other).values(), strict=True)
        )
        return self._smallest(*parts)

    @classmethod
    def _smallest(
        cls, hashes: Hashes, copies: Integers, times: Floats, values: NDArray
    ) -> "RowSample":
        if not hashes.size:
            return cls(hashes, copies, times, values)
        order = np.argsort(hashes)
        ordered = hashes[order]
        starts = np.flatnonzero(np.append(True, ordered[1:] != ordered[:-1]))
        return cls(
            ordered[starts[:SAMPLE_ROWS]],
            np.add.reduceat(copies[order], starts)[:SAMPLE_ROWS],
            np.minimum.reduceat(times[order], starts)[:SAMPLE_ROWS],
            values[order[starts[:SAMPLE_ROWS]]],
        )
