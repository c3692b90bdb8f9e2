"""A checkerboard copula: the training rows' own shares, on a coarse grid of quantile levels.

It follows any dependence, one-hot columns included, but has no mass in a cell without rows.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from skgof._typing import Floats

# Grouping ranks into this many bins loses at most 1 / 256 of a correlation.
_BINS = 16


@dataclass(frozen=True, eq=False)
class Checkerboard:
    """`cells` has a sorted row of bin numbers for each cell with rows. `edges` bound the bins."""

    edges: list[Floats]
    cells: NDArray[np.uint8]
    shares: Floats

    @classmethod
    def of(cls, columns: Sequence[Floats]) -> "Checkerboard":
        """Bin each column by its ranks. No tie is split, and each bin is as wide as its share."""
        edges, bins = [], np.empty((columns[0].size, len(columns)), dtype=np.uint8)
        for index, column in enumerate(columns):
            places = np.floor((stats.rankdata(column) - 0.5) / column.size * _BINS)
            _, bins[:, index], counts = np.unique(places, return_inverse=True, return_counts=True)
            edges.append(np.append(0, np.cumsum(counts)) / column.size)
        _, first, counts = np.unique(_keys(bins), return_index=True, return_counts=True)
        return cls(edges, bins[first], counts / len(bins))

    def levels(self, size: int, rng: np.random.Generator) -> Floats:
        """Draw rows of quantile levels."""
        cells = self.cells[rng.choice(self.shares.size, size, p=self.shares)]
        pairs = zip(self.edges, cells.T, strict=True)
        return np.column_stack([rng.uniform(edges[bins], edges[bins + 1]) for edges, bins in pairs])

    def log_density(self, levels: Floats) -> Floats:
        """Return the log density at rows of quantile levels."""
        bins, log_volume = np.empty(levels.shape, dtype=np.uint8), np.zeros(len(levels))
        for index, edges in enumerate(self.edges):
            bins[:, index] = np.searchsorted(edges[1:-1], levels[:, index])
            log_volume += np.log(np.diff(edges))[bins[:, index]]
        cell = np.minimum(np.searchsorted(_keys(self.cells), _keys(bins)), self.shares.size - 1)
        has_rows = np.all(self.cells[cell] == bins, axis=1)
        return np.where(has_rows, np.log(self.shares[cell]) - log_volume, -np.inf)

    def mean_products(self, levels: Floats, integrals: Floats) -> Floats:
        """Return the mean product of each two functions, one of each column's level.

        `integrals` has a row for each function, with its integral from 0 up to each of `levels`.
        """
        means = np.empty(self.cells.shape)
        for index, (edges, integral) in enumerate(zip(self.edges, integrals, strict=True)):
            in_bins = np.diff(np.interp(edges, levels, integral)) / np.diff(edges)
            means[:, index] = in_bins[self.cells[:, index]]
        return (means.T * self.shares) @ means


def _keys(bins: NDArray[np.uint8]) -> NDArray[np.bytes_]:
    """Each row as one string of bytes, which can be sorted and searched."""
    return np.ascontiguousarray(bins).view(f"S{bins.shape[1]}")[:, 0]
