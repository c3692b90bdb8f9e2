"""Drift and anomaly detection for scikit-learn: how much of the data moved, and where."""

from skgof import stats
from skgof._columns.counts import Counts
from skgof._estimators.trimmed_ks import TrimmedKSDriftDetector
from skgof._exceptions import CalibrationWarning, DriftError, DriftWarning
from skgof._monitor.monitor import DriftMonitor
from skgof._monitor.report import DriftReport
from skgof._monitor.timeline import DriftTimeline
from skgof._pipeline.bootstrap import bootstrap_score
from skgof._pipeline.guard import DriftGuard
from skgof._pipeline.unwrap import check_drift

__all__ = [
    "CalibrationWarning",
    "Counts",
    "DriftError",
    "DriftGuard",
    "DriftMonitor",
    "DriftReport",
    "DriftTimeline",
    "DriftWarning",
    "TrimmedKSDriftDetector",
    "bootstrap_score",
    "check_drift",
    "stats",
]
