"""The monitor's parameters, as the estimator and the command both give them to the engine."""

from dataclasses import dataclass
from typing import Any

from skgof._columns.selection import Selection
from skgof._monitor.checks import choose_checks
from skgof._parameters import check_n_jobs, check_probability, check_resolution, check_share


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

    @property
    def selection(self) -> Selection:
        """The parameters that name columns."""
        return Selection(self.columns, self.ignore, self.categorical, self.time)
