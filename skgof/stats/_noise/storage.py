"""Undoing float32 rounding and jitter, which are a sure difference where nothing else varies."""

import numpy as np

from skgof._columns.grid import Grid
from skgof._columns.row_keys import through_float32
from skgof._typing import Floats


def without_storage_error(batch: Floats, reference: Floats) -> tuple[Floats, Floats]:
    """Return both samples, with the values that only storage sets apart made equal."""
    batch, reference = _rounded_like(batch, reference), _rounded_like(reference, batch)
    # Measured from one of the values, a tie's reach depends on the gaps and not on the origin.
    origin = reference[0]
    with np.errstate(over="ignore"):
        grid = Grid.of_sample(reference - origin, resolution=1024)
        if not grid.reach.any():
            return batch, reference
        cells = [grid.locate(batch - origin), grid.locate(reference - origin)]
    if min(np.mean(cell % 2) for cell in cells) < 0.5:
        return batch, reference
    # Each knot stands for the first reference value in its cell.
    occupied, first = np.unique(cells[1], return_index=True)
    value_of = np.zeros(grid.n_cells)
    value_of[occupied] = reference[first]
    batch, reference = (
        np.where(cell % 2 == 1, value_of[cell], values)
        for cell, values in zip(cells, (batch, reference), strict=True)
    )
    return batch, reference


def _rounded_like(values: Floats, other: Floats) -> Floats:
    """Round to float32, if all of `other` fits in float32 and most of it is `values` so rounded."""
    if not np.array_equal(through_float32(other), other):
        return values
    rounded = through_float32(values)
    if np.array_equal(rounded, values) or np.mean(np.isin(other, rounded)) < 0.5:
        return values
    # To vanish or overflow is more than rounding.
    return np.where(np.isfinite(rounded) & (rounded != 0), rounded, values)
