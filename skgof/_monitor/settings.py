"""The monitor's parameters, as the estimator and the command both give them to the engine."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import Any

from skgof._columns.selection import Selection
from skgof._monitor.checks import choose_checks
from skgof._parameters import (
    check_choice,
    check_n_jobs,
    check_probability,
    check_resolution,
    check_share,
    refuse,
)


@dataclass(frozen=True)
class Settings:
    """See `DriftMonitor` for their meaning."""

    contamination: float = 0.05
    significance: float = 0.05
    checks: Any = None
    columns: Any = None
    ignore: Any = None
    categorical: Any = None
    time: Any = None
    window: Any = None
    segments: Any = None
    direction: Any = None
    allowances: Any = None
    resolution: int | None = 1024
    n_jobs: int | None = None

    def check(self) -> None:
        """Raise for a slip that shows without the data, so that it need not wait for them."""
        check_share("contamination", self.contamination)
        check_probability("significance", self.significance)
        check_resolution(self.resolution)
        check_n_jobs(self.n_jobs)
        choose_checks(self.checks)
        if not isinstance(self.segments, str | Integral | None):
            remedy = "To segment by several, join them into one column first."
            refuse("segments", "the name of one column", self.segments, remedy)
        if not isinstance(self.direction, Mapping | None):
            refuse("direction", "a dict by column name", self.direction, 'Pass {"latency": "up"}.')
        for name, way in (self.direction or {}).items():
            check_choice(f"direction[{name!r}]", way, ("up", "down"))

    @property
    def selection(self) -> Selection:
        """The parameters that name columns."""
        return Selection(self.columns, self.ignore, self.categorical, self.time, self.segments)
