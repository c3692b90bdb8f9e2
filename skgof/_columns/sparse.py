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

    def __getitem__(self, rows: slice | NDArray[Any]) -> NDArray[Any]:
        wanted = np.arange(*rows.indices(self.n_rows)) if isinstance(rows, slice) else rows
        if not self.rows.size:
            return np.zeros(wanted.size, self.values.dtype)
        at = np.searchsorted(self.rows, wanted).clip(max=self.rows.size - 1)
        return np.where(self.rows[at] == wanted, self.values[at], self.values.dtype.type(0))


def sparse_columns(X: Any) -> list[SparseSeries]:
    """Split a matrix into its columns. The matrix itself is left as it is."""
    by_column = X.tocsc()
    if not by_column.has_canonical_format:
        by_column = by_column.copy()
        by_column.sum_duplicates()
    ends = by_column.indptr[1:-1]
    parts = zip(np.split(by_column.data, ends), np.split(by_column.indices, ends), strict=True)
    return [SparseSeries(values, rows, X.shape[0]) for values, rows in parts][: X.shape[1]]
