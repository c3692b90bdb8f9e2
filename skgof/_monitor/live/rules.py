"""A live monitor's settings, checked, with all that follows from them and from its reference."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from skgof._monitor.baseline import Baseline
from skgof._monitor.checks import choose_checks
from skgof._monitor.live.calendar import Calendar
from skgof._monitor.live.layout import LIVE_ONLY, Layout
from skgof._monitor.settings import Settings
from skgof._monitor.windows.period import Period
from skgof._monitor.windows.rule import WindowRule, window_rule
from skgof._parameters import check_count
from skgof._typing import Label

# The history keeps this many windows, or three times `memory` if that is more.
_HISTORY = 400


@dataclass(frozen=True)
class LiveSettings(Settings):
    """See `LiveMonitor` for their meaning."""

    checks: Any = "all"
    memory: int = 52
    patience: int | None = 7

    def check(self) -> None:
        check_count("memory", self.memory, minimum=2)
        if self.patience is not None:
            check_count("patience", self.patience)
        self.fixed().check()

    def _named_checks(self) -> list[Any]:
        is_list = isinstance(self.checks, list | tuple | set | frozenset | np.ndarray)
        return list(self.checks) if is_list else [] if self.checks is None else [self.checks]

    def fixed(self) -> Settings:
        """Return the settings of the monitor that compares with the fitted reference."""
        shared = {name: getattr(self, name) for name in vars(Settings())}
        checks = [name for name in self._named_checks() if name not in LIVE_ONLY]
        return replace(Settings(**shared), checks=checks or None, allowances=None)

    def check_names(self) -> list[str]:
        """Return the checks that run."""
        named = self._named_checks()
        shared = [check.name for check in choose_checks(self.fixed().checks).checks]
        return shared + [name for name in LIVE_ONLY if name in named or "all" in named]


class Rules:
    """`checks` name the columns of a record's scores.

    `overrides` has the allowances that the user has set, and NaN for the others. `time` is the
    time column by name. `segments` have rules of their own, and all `n_parts` share the chance of a
    false incident.
    """

    def __init__(
        self,
        settings: LiveSettings,
        baseline: Baseline,
        time: str | None,
        checks: list[str],
        overrides: dict[str, dict[str, float]],
    ) -> None:
        self.n_parts = baseline.n_parts
        self.segment_column = baseline.segment_column.name if baseline.segment_column else None
        self.segments: dict[Label, Rules] = {}
        for label, segment in baseline.segments.items():
            own = {name: s for name, s in overrides.items() if name in segment.baseline.watches}
            self.segments[label] = Rules(settings, segment.baseline, time, checks, own)
        self.contamination, self.significance = baseline.contamination, baseline.significance
        self.memory, self.patience = int(settings.memory), settings.patience
        self.history = max(_HISTORY, 3 * self.memory)
        self.layout, self.time, self.checks = Layout(baseline), time, checks
        self.windows: WindowRule | None = window_rule(
            time, settings.window, None, baseline.time_zone
        )
        length = self.windows.length if self.windows else None
        self.calendar = Calendar(length if isinstance(length, Period) else None, baseline.time_zone)
        self.given_allowances = overrides
        self.overrides = np.full((self.layout.table + 1, len(checks)), np.nan)
        for name, shares in overrides.items():
            for check, share in shares.items():
                self.overrides[self.layout.positions[name], checks.index(check)] = share

    @property
    def names_windows(self) -> bool:
        """Whether the rows themselves say which window they are, so that one can come again."""
        return self.windows is not None and not self.windows.counts_rows
