"""Finding many values among sorted edges, exactly, several times faster than by bisection.

A float's leading bits (sign, exponent and the start of the mantissa) name a bucket. The buckets
are narrow near zero and wide far from it, so one table serves skewed data and any range, and
NaN and infinity need no test of their own. A bucket's entry counts the edges before it. Edges and
values pass through the same monotone map, so only the edges inside the bucket are in doubt, and
comparisons with the value itself settle those.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from skgof._typing import Floats, Integers

# Below this many values, building a table takes longer than it saves.
_FEWEST_VALUES = 20_000
# Small enough for the processor's cache, and large enough that threads seldom wait for each other.
_BLOCK = 2**17
_MOST_BUCKETS = 2**16
# The next piece of a column needs the same table. Each takes up to 200 kB.
_KEPT_TABLES = 48
_OCTAVES = 2**12
_MANTISSA_BITS = 52


def locate(edges: Floats, values: Floats, n_results: int) -> Integers:
    """Return how many edges are at most each value. NaN gives the last of the `n_results`."""
    if not _pays_for_table(edges, values):
        return _bisected(edges, values, n_results - 1)
    return np.concatenate([cells.copy() for cells in _looked_up(edges, values, n_results - 1)])


def tally(edges: Floats, values: Floats, n_results: int, *, is_sorted: bool = False) -> Integers:
    """Count how often `locate` gives each result."""
    if not _pays_for_table(edges, values):
        # Bisection is quicker on sorted values, by more than the sorting takes.
        ordered = values if is_sorted else np.sort(values)
        cells = edges.searchsorted(ordered, "right")
        cells[ordered.searchsorted(np.nan) :] = n_results - 1
        return np.bincount(cells, minlength=n_results)
    blocks = _looked_up(edges, values, n_results - 1)
    return np.sum([np.bincount(cells, minlength=n_results) for cells in blocks], axis=0)


def _pays_for_table(edges: Floats, values: Floats) -> bool:
    return values.size >= _FEWEST_VALUES and 0 < edges.size <= _MOST_BUCKETS // 4


def _bisected(edges: Floats, values: Floats, nan_result: int) -> Integers:
    cells = np.searchsorted(edges, values, side="right")
    cells[np.isnan(values)] = nan_result
    return cells


def _looked_up(edges: Floats, values: Floats, nan_result: int) -> Iterator[Integers]:
    """Yield each block's results, in an array that the next block overwrites."""
    table = _best_table(edges.tobytes(), nan_result)
    # Fresh memory for every block would cost as much in page faults as the lookup does.
    work = np.empty((3, min(values.size, _BLOCK)), dtype=np.int64)
    for start in range(0, values.size, _BLOCK):
        block = values[start : start + _BLOCK]
        yield table.locate(block, work[:, : block.size])


@lru_cache(maxsize=_KEPT_TABLES)
def _best_table(edge_bytes: bytes, nan_result: int) -> "_LookupTable":
    edges = np.frombuffer(edge_bytes)
    # Data far from zero for their spread, such as 1e9 plus noise, share their leading bits.
    tables = [_LookupTable.build(edges, 0.0, nan_result)]
    if tables[0].n_crowded and np.isfinite(centre := edges[edges.size // 2]):
        tables.append(_LookupTable.build(edges, 0.0 - centre, nan_result))
    return min(tables, key=lambda table: table.n_crowded)


@dataclass(frozen=True, eq=False)
class _LookupTable:
    """`entries` holds a bucket's result, or its bitwise complement where edges lie inside it."""

    edges: Floats
    shift: float
    bucket_bits: int
    octave_offsets: Integers
    entries: NDArray[np.int16]
    n_crowded: int

    @classmethod
    def build(cls, edges: Floats, shift: float, nan_result: int) -> "_LookupTable":
        bits = _shifted_bits(edges, shift)
        # The sign is the leading bit, so by value the octaves run down through the upper half of
        # their numbers, then up through the lower half.
        half = _OCTAVES // 2
        by_value = np.concatenate([np.arange(_OCTAVES - 1, half - 1, -1), np.arange(half)])
        octaves = (bits >> np.uint64(_MANTISSA_BITS)).view(np.int64)
        has_edge = np.zeros(_OCTAVES, dtype=bool)
        has_edge[octaves] = has_edge[by_value[[0, -1]]] = True
        has_edge = has_edge[by_value]
        # Each octave with an edge gets its own row of buckets, and each run of the others one row.
        rows = np.empty(_OCTAVES, dtype=np.int64)
        rows[by_value] = np.cumsum(has_edge | np.roll(has_edge, 1)) - 1
        n_rows = int(rows[by_value[-1]]) + 1
        bucket_bits = max((_MOST_BUCKETS // n_rows).bit_length() - 1, 1)
        width = 2**bucket_bits
        offsets = (rows - np.arange(_OCTAVES)) * width

        buckets = (bits >> np.uint64(_MANTISSA_BITS - bucket_bits)).view(np.int64) + offsets[
            octaves
        ]
        # Among negative numbers a larger mantissa is a smaller value.
        ranks = np.where(octaves >= half, buckets ^ (width - 1), buckets)
        occupied, first, inside = np.unique(ranks, return_index=True, return_counts=True)
        lengths = np.diff(occupied, prepend=-1, append=n_rows * width - 1)
        edges_before = np.repeat(np.append(first, edges.size).astype(np.int16), lengths)
        edges_before[occupied] = ~edges_before[occupied]
        entries = edges_before.reshape(n_rows, width)
        # A row that spans zero has no edge, so its order is immaterial.
        n_negative = rows[half] + 1
        entries[:n_negative] = entries[:n_negative, ::-1]
        # Beside an infinity, whose mantissa is zero, the outermost octaves hold only NaN.
        entries[[0, -1], 1:] = nan_result
        padded = np.append(edges, [np.nan, np.nan])
        n_crowded = int(inside[inside > 2].sum())
        return cls(padded, shift, bucket_bits, offsets, entries.ravel(), n_crowded)

    def locate(self, values: Floats, work: Integers) -> Integers:
        buckets, octaves, cells = work
        bits = _shifted_bits(values, self.shift, buckets.view(np.float64))
        bits >>= np.uint64(_MANTISSA_BITS - self.bucket_bits)
        np.right_shift(buckets, self.bucket_bits, out=octaves)
        buckets += self.octave_offsets.take(octaves, out=cells, mode="clip")
        entries = self.entries.take(buckets)
        cells[:], in_doubt = entries, entries < 0
        n_in_doubt = np.count_nonzero(in_doubt)
        if 3 * n_in_doubt > values.size:  # tied data sit on the edges, so settle them all at once
            cells ^= np.right_shift(cells, 63, out=octaves)
            return self._settle(values, cells)
        if n_in_doubt:
            doubtful = np.flatnonzero(in_doubt)
            cells[doubtful] = self._settle(values.take(doubtful), ~cells.take(doubtful))
        return cells

    def _settle(self, values: Floats, cells: Integers) -> Integers:
        """Step over the two edges of one knot, and bisect for the few values beyond those."""
        for _ in range(2):
            cells += values >= self.edges.take(cells, mode="clip")
        if self.n_crowded:
            beyond = np.flatnonzero(values >= self.edges.take(cells, mode="clip"))
            cells[beyond] = np.searchsorted(self.edges[:-2], values[beyond], side="right")
        return cells


def _shifted_bits(values: Floats, shift: float, out: Floats | None = None) -> NDArray[np.uint64]:
    """The sum also turns -0.0 into 0.0, and every NaN into one with a leading mantissa bit."""
    with np.errstate(over="ignore", invalid="ignore"):
        return np.add(values, shift, out=out).view(np.uint64)
