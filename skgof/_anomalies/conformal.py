"""From scores to p-values, and from those to a selection."""

import warnings

import numpy as np
from scipy import stats

from skgof._exceptions import CalibrationWarning
from skgof._render import wording
from skgof._typing import Booleans, Floats

_NEAR_TIE = 1e-9


def conformal_pvalues(held_out: Floats, scores: Floats) -> Floats:
    """Return the share of sorted held-out scores that are as low, counting the row itself.

    >>> conformal_pvalues(np.array([1.0, 2.0, 2.0]), np.array([0.0, 1.5, 2.0])).tolist()
    [0.25, 0.5, 1.0]
    """
    return (1 + np.searchsorted(held_out, scores + _NEAR_TIE, "right")) / (1 + held_out.size)


def discoveries(pvalues: Floats, rate: float, n_held_out: int) -> Booleans:
    """Apply Benjamini and Hochberg's rule, which holds though p-values share held-out rows."""
    if rate * (n_held_out + 1) < 1:
        warnings.warn(
            f"No row can be selected at a false discovery rate of {wording.percent(rate)}: with "
            f"{wording.counted(n_held_out, 'held-out row')}, no p-value is below "
            f"{1 / (n_held_out + 1):.2g}. Fit on more rows, or raise the rate.",
            CalibrationWarning,
            stacklevel=3,
        )
    # P-values are fractions, which often meet the rate exactly but for rounding.
    return np.asarray(stats.false_discovery_control(pvalues) <= rate * (1 + 1e-12))
