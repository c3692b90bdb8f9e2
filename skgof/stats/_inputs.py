"""The samples and references that the functions in `skgof.stats` take."""

from typing import Any

import numpy as np

from skgof._columns.arrays import as_floats
from skgof._columns.curves import Curves
from skgof._columns.distribution import as_distribution, is_distribution
from skgof._columns.grid import Grid
from skgof._typing import Floats


def as_sample(values: Any, name: str, *, finite: bool = False) -> Floats:
    """Return the parameter `name` as a one-dimensional array of numbers without NaN."""
    sample = as_floats(values, name)
    if sample.ndim == 2 and sample.shape[1] == 1:
        sample = sample[:, 0]
    if sample.ndim != 1 or not sample.size:
        raise ValueError(
            f"{name} must be one column with at least one value; got the shape {sample.shape}. "
            "Pass a one-dimensional sample, or use a detector for a table."
        )
    is_bad = ~np.isfinite(sample) if finite else np.isnan(sample)
    if is_bad.any():
        raise ValueError(
            f"{name} must not hold {'NaN or infinity' if finite else 'NaN'}; found "
            f"{is_bad.sum():,} among {sample.size:,} values. "
            "Drop them, or use DriftMonitor, which counts them."
        )
    return sample


def as_curves(x: Any, reference: Any) -> Curves:
    """Compare the sample `x` exactly with a known law or with another sample."""
    values = as_sample(x, "x")
    if is_distribution(reference):
        return Curves.against_law(values, as_distribution(reference))
    sample = as_sample(reference, "reference")
    grid = Grid.exact(np.concatenate([values, sample]))
    return Curves.of_counts(grid, grid.count(values), grid.count(sample))
