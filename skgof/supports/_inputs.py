"""The points and coordinates that supports take."""

from typing import Any

import numpy as np

from skgof._columns.arrays import as_floats
from skgof._render import wording
from skgof._typing import Floats


def as_finite(values: Any, name: str) -> Floats:
    """Return the parameter `name` as an array of finite floats."""
    array = as_floats(values, name)
    if not np.isfinite(array).all():
        raise ValueError(
            f"{name} must be finite, as a support is bounded; got NaN or infinity in "
            f"{wording.counted(int(np.sum(~np.isfinite(array))), 'place')}. Drop or replace them."
        )
    return array


def as_vector(values: Any, name: str) -> Floats:
    """Return a read-only copy of one number for each column."""
    vector = np.array(as_finite(values, name), ndmin=1)
    if vector.ndim != 1 or not vector.size:
        raise ValueError(
            f"{name} must be a flat list of numbers; got the shape {vector.shape}. "
            "Pass at least one number."
        )
    vector.flags.writeable = False
    return vector


def as_points(values: Any, name: str = "X", n_features: int | None = None) -> Floats:
    """Return a table with one row for each point."""
    points = as_finite(values, name)
    if points.ndim != 2 or not points.size:
        raise ValueError(
            f"{name} must be a table with at least one row and one column; got the shape "
            f"{points.shape}. Use reshape(-1, 1) for one column, or reshape(1, -1) for one row."
        )
    if n_features is not None and points.shape[1] != n_features:
        raise ValueError(
            f"{name} has {wording.counted(points.shape[1], 'column')}, but the support has "
            f"{wording.counted(n_features, 'dimension')}. Give the support one coordinate for each "
            f"column, as in Box([0] * {points.shape[1]}, [1] * {points.shape[1]})."
        )
    return points


def shown(array: Floats) -> str:
    """Write coordinates on one short line."""
    head = ", ".join(f"{value:.6g}" for value in array[:6])
    return f"[{head}{', ...' if array.size > 6 else ''}]"
