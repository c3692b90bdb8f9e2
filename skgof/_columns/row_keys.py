"""Recognising a row that has been seen before, also after a cast to float32."""

from dataclasses import dataclass

import numpy as np

from skgof._typing import Booleans, Floats, Integers

_BLOCK_VALUES = 2**16
# NaN has many bit patterns and equals nothing, so an unlikely float32 value stands in for it.
_MISSING = -12_345_677 * 2.0**100


def through_float32(values: Floats) -> Floats:
    """Return the values as they come back from float32."""
    with np.errstate(over="ignore", under="ignore"):
        return values.astype(np.float32).astype(np.float64)


@dataclass(frozen=True, eq=False)
class RowKeys:
    """A 64-bit hash of each row as it is and as float32, and the columns that float32 holds."""

    exact: Integers
    rounded: Integers
    fits_float32: Booleans

    @classmethod
    def of(cls, points: Floats) -> "RowKeys":
        n_rows, n_columns = points.shape
        weights = np.random.PCG64(0).random_raw(n_columns) | np.uint64(1)
        keys, fits = np.empty((2, n_rows), dtype=np.uint64), np.ones(n_columns, dtype=bool)
        step = max(_BLOCK_VALUES // n_columns, 1)
        for start in range(0, n_rows, step):
            # Adding zero gives -0.0 the bits of 0.0.
            block = points[start : start + step] + 0.0
            block[np.isnan(block)] = _MISSING
            rounded = through_float32(block)
            fits &= (rounded == block).all(axis=0)
            for row, values in zip(keys, (block, rounded), strict=True):
                bits = values.view(np.uint64)
                # Round numbers differ only in their high bits, which a product would push out.
                row[start : start + step] = (bits ^ (bits >> np.uint64(32))) @ weights
        return cls(keys[0].view(np.int64), keys[1].view(np.int64), fits)

    def is_cast_of(self, other: "RowKeys") -> bool:
        """Say whether some column fits in float32 on one side only, as after a cast."""
        return not np.array_equal(self.fits_float32, other.fits_float32)

    def keys(self, rounded: bool) -> Integers:
        return self.rounded if rounded else self.exact

    def lone(self, rounded: bool) -> Integers:
        """Return the keys of the rows that occur only once."""
        distinct, counts = np.unique(self.keys(rounded), return_counts=True)
        return distinct[counts == 1]
