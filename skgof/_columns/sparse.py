"""A SciPy sparse matrix as columns, each of which is dense only while it is read."""

import sys
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray


def is_sparse(X: Any) -> bool:
    """Say whether this is a sparse matrix or array, without importing `scipy.sparse` to ask."""
    return "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(X)


@dataclass(frozen=True, eq=False)
class SparseSeries:
    """One column: its stored values, and their rows in increasing order. The rest are zero."""

    values: NDArray[Any]
    rows: NDArray[Any]
    n_rows: int

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        dense = np.zeros(self.n_rows, dtype or self.values.dtype)
        dense[self.rows] = self.values
        return dense

    @property
    def n_zeros(self) -> int:
        """The rows without a stored value."""
        return self.n_rows - self.rows.size

    def __getitem__(self, rows: slice | NDArray[Any]) -> NDArray[Any]:
        return np.asarray(self.part(rows))

    def part(self, rows: slice | NDArray[Any]) -> "SparseSeries":
        """Return some rows. Whichever are fewer, they or the stored ones, are looked up."""
        wanted = np.arange(*rows.indices(self.n_rows)) if isinstance(rows, slice) else rows
        if self.rows.size < wanted.size and np.all(wanted[1:] >= wanted[:-1]):
            starts = np.searchsorted(wanted, self.rows)
            times = np.searchsorted(wanted, self.rows, "right") - starts
            at = np.arange(times.sum()) + np.repeat(starts - (np.cumsum(times) - times), times)
            return SparseSeries(np.repeat(self.values, times), at, wanted.size)
        found = np.searchsorted(self.rows, wanted)
        at = np.flatnonzero(np.append(self.rows, -1)[found] == wanted)
        return SparseSeries(self.values[found[at]], at, wanted.size)


def from_pandas_sparse(column: Any) -> SparseSeries | None:
    """Return a column of pandas's sparse type, if what it leaves out are zeros."""
    fill = getattr(column.dtype, "fill_value", None)
    if not isinstance(fill, int | float | np.number | np.bool_) or fill != 0:
        return None
    dense = np.asarray(column)
    rows = np.flatnonzero(dense)
    return SparseSeries(dense[rows], rows, dense.size) if dense.dtype.kind in "fiub" else None


def sparse_columns(X: Any) -> list[SparseSeries]:
    """Split a matrix into its columns. The matrix itself is left as it is."""
    by_column = X.tocsc()
    if not by_column.has_canonical_format:
        by_column = by_column.copy()
        by_column.sum_duplicates()
    ends = by_column.indptr[1:-1]
    parts = zip(np.split(by_column.data, ends), np.split(by_column.indices, ends), strict=True)
    return [SparseSeries(values, rows, X.shape[0]) for values, rows in parts][: X.shape[1]]
