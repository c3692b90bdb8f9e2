"""Plain arrays of real numbers, for the functions that take no tables."""

from typing import Any

import numpy as np

from skgof._typing import Floats


def as_floats(values: Any, name: str) -> Floats:
    """Return the parameter `name` as floats, with NaN for what is masked or None."""
    try:
        if np.asarray(values).dtype.kind in "cmM":
            raise TypeError("complex numbers, times and durations are not real numbers")
        return np.ma.filled(np.ma.asarray(values, dtype=np.float64), np.nan)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"{name} must hold real numbers only ({error}). Convert or drop the other values, "
            "or use DriftMonitor, which takes labels and times."
        ) from error
