"""Displays in scikit-learn's style. Drawing needs the extra `plot`."""

from skgof.plot._comparison_density import ComparisonDensityDisplay
from skgof.plot._depth import DepthDisplay
from skgof.plot._local_levels import ECDFDifferenceDisplay, QQDisplay
from skgof.plot._trimmed_ks import TrimmedKSDisplay

__all__ = [
    "ComparisonDensityDisplay",
    "DepthDisplay",
    "ECDFDifferenceDisplay",
    "QQDisplay",
    "TrimmedKSDisplay",
]
