"""Drift and anomaly detection for scikit-learn: how much of the data moved, and where."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from skgof import plot, stats, supports
    from skgof._columns.counts import Counts
    from skgof._estimators.anomaly import AnomalyDetector
    from skgof._estimators.boundary import BoundaryUniformityTest
    from skgof._estimators.classifier import ClassifierDriftDetector
    from skgof._estimators.contaminated_shift import ContaminatedShiftDetector
    from skgof._estimators.live_monitor import LiveMonitor
    from skgof._estimators.loading import load
    from skgof._estimators.local_levels import LocalLevelsDriftDetector
    from skgof._estimators.lp_density import LPSmoothDensity
    from skgof._estimators.lp_smooth import LPSmoothDriftDetector
    from skgof._estimators.monitor import DriftMonitor
    from skgof._estimators.trimmed_ks import TrimmedKSDriftDetector
    from skgof._exceptions import CalibrationWarning, DriftError, DriftWarning, ReadingWarning
    from skgof._monitor.reporting.report import DriftReport
    from skgof._monitor.reporting.timeline import DriftTimeline
    from skgof._pipeline.bootstrap import bootstrap_score
    from skgof._pipeline.guard import DriftGuard
    from skgof._pipeline.model.monitor import ModelMonitor
    from skgof._pipeline.unwrap import check_drift

__version__ = "0.2.0"

__all__ = [
    "AnomalyDetector",
    "BoundaryUniformityTest",
    "CalibrationWarning",
    "ClassifierDriftDetector",
    "ContaminatedShiftDetector",
    "Counts",
    "DriftError",
    "DriftGuard",
    "DriftMonitor",
    "DriftReport",
    "DriftTimeline",
    "DriftWarning",
    "LPSmoothDensity",
    "LPSmoothDriftDetector",
    "LiveMonitor",
    "LocalLevelsDriftDetector",
    "ModelMonitor",
    "ReadingWarning",
    "TrimmedKSDriftDetector",
    "bootstrap_score",
    "check_drift",
    "load",
    "plot",
    "stats",
    "supports",
]

# Names load on first use: scikit-learn is slow to import, and `skgof --help` needs none of it.
_MODULES = {
    "AnomalyDetector": "_estimators.anomaly",
    "BoundaryUniformityTest": "_estimators.boundary",
    "CalibrationWarning": "_exceptions",
    "ClassifierDriftDetector": "_estimators.classifier",
    "ContaminatedShiftDetector": "_estimators.contaminated_shift",
    "Counts": "_columns.counts",
    "DriftError": "_exceptions",
    "DriftGuard": "_pipeline.guard",
    "DriftMonitor": "_estimators.monitor",
    "DriftReport": "_monitor.reporting.report",
    "DriftTimeline": "_monitor.reporting.timeline",
    "DriftWarning": "_exceptions",
    "LPSmoothDensity": "_estimators.lp_density",
    "LPSmoothDriftDetector": "_estimators.lp_smooth",
    "LiveMonitor": "_estimators.live_monitor",
    "LocalLevelsDriftDetector": "_estimators.local_levels",
    "ModelMonitor": "_pipeline.model.monitor",
    "ReadingWarning": "_exceptions",
    "TrimmedKSDriftDetector": "_estimators.trimmed_ks",
    "bootstrap_score": "_pipeline.bootstrap",
    "check_drift": "_pipeline.unwrap",
    "load": "_estimators.loading",
}


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return getattr(importlib.import_module(f"skgof.{_MODULES[name]}"), name)
    if name in __all__:
        return importlib.import_module(f"skgof.{name}")
    raise AttributeError(f"module 'skgof' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
