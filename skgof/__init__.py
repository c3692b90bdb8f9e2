"""Drift and anomaly detection for scikit-learn: how much of the data moved, and where."""

from skgof import stats
from skgof._estimators.trimmed_ks import TrimmedKSDriftDetector

__all__ = [
    "TrimmedKSDriftDetector",
    "stats",
]
