"""The warnings and the error that programs may want to catch."""

import inspect
import warnings
from typing import Any


class DriftWarning(UserWarning):
    """A guard found drift in a batch.

    Parameters
    ----------
    message : str
        The result as text.
    result : result, default=None
        The detector's result. It is kept as the attribute `result`.
    """

    def __init__(self, message: str, result: Any = None) -> None:
        super().__init__(message)
        self.result = result


class DriftError(RuntimeError):
    """A guard found drift in a batch and stopped it.

    Parameters
    ----------
    message : str
        The result as text.
    result : result, default=None
        The detector's result. It is kept as the attribute `result`.
    """

    def __init__(self, message: str, result: Any = None) -> None:
        super().__init__(message)
        self.result = result


class CalibrationWarning(UserWarning):
    """False alarms may be more frequent than `significance`. The message says why."""


class ReadingWarning(UserWarning):
    """A table was read in a way that its owner should know about. The message says how."""


def warn_caller(message: str, category: type[Warning]) -> None:
    """Warn, and point at the line outside this package that led here."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "skgof":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
