"""The warnings and the error that programs may want to catch."""

from typing import Any


class DriftWarning(UserWarning):
    """A guard found drift in a batch. `result` is the detector's result."""

    def __init__(self, message: str, result: Any = None) -> None:
        super().__init__(message)
        self.result = result


class DriftError(RuntimeError):
    """A guard found drift in a batch and stopped it. `result` is the detector's result."""

    def __init__(self, message: str, result: Any = None) -> None:
        super().__init__(message)
        self.result = result


class CalibrationWarning(UserWarning):
    """False alarms may be more frequent than `significance`. The message says why."""
