"""Calendar windows: where each starts, and what it is called."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from typing import Any

import numpy as np

from skgof._columns.clock import Clock
from skgof._columns.column import CALENDAR
from skgof._parameters import refuse
from skgof._typing import Floats

_SECONDS = {"s": 1, "m": 60, "min": 60, "h": 3600, "d": 86_400, "w": 604_800}
_MONTHS = {"mo": 1, "q": 3, "y": 12}
_FIRST_MONDAY = 4 * 86_400
_EPOCH = datetime(1970, 1, 1)


@dataclass(frozen=True)
class Period:
    """The length of a window, in seconds or else in months."""

    seconds: int = 0
    months: int = 0

    @classmethod
    def parse(cls, window: Any) -> "Period":
        if isinstance(window, np.timedelta64) and np.datetime_data(window)[0] not in ("M", "Y"):
            window = timedelta(seconds=float(window / np.timedelta64(1, "s")))
        if (
            isinstance(window, timedelta)
            and window.total_seconds() >= 1
            and not window.microseconds
        ):
            return cls(seconds=int(window.total_seconds()))
        # A capital M means months to pandas, and a small one minutes to polars.
        if isinstance(window, str) and not window.endswith("M"):
            match = re.fullmatch(r"([1-9]\d*)? ?([a-z]+)", window.strip().lower())
            if match and match[2] in _SECONDS | _MONTHS:
                count = int(match[1] or 1)
                return cls(count * _SECONDS.get(match[2], 0), count * _MONTHS.get(match[2], 0))
        remedy = 'The units are s, min, h, d, w, mo, q and y, as in "6h", "1d", "1w" or "1mo".'
        return refuse("window", "a length of time or a number of rows", window, remedy)

    def starts(self, clock: Clock) -> Floats:
        """Return the wall-clock second at which each time's window starts; a week on Monday."""
        # A placeholder such as 9999-12-31 may lie beyond the calendar on another zone's clock.
        wall = clock.wall.clip(*CALENDAR)
        if self.months:
            known = ~np.isnan(wall)
            months = np.floor(wall[known]).astype("datetime64[s]").astype("datetime64[M]")
            first = (months.astype(np.int64) // self.months * self.months).astype("datetime64[M]")
            starts = np.full(known.size, np.nan)
            starts[known] = first.astype("datetime64[s]").astype(np.int64)
            return starts
        origin = _FIRST_MONDAY if self.seconds % _SECONDS["w"] == 0 else 0
        return np.floor((wall - origin) / self.seconds) * self.seconds + origin

    @property
    def repeats_at_clock_change(self) -> bool:
        """Whether a window fits in the hour that the wall clock shows twice each autumn."""
        return 0 < self.seconds <= 3600

    def label(self, start: float, offset: float | None) -> str:
        """Name a window by its start, in ISO 8601."""
        if self.seconds % _SECONDS["d"] == 0:
            return moment_label(start, None)
        return _moment(start, offset).isoformat(
            timespec="seconds" if self.seconds % 60 else "minutes"
        )


def moment_label(wall: float, offset: float | None) -> str:
    """Name a moment in ISO 8601; midnight by its date alone."""
    moment = _moment(wall, offset)
    return moment.isoformat() if wall % _SECONDS["d"] else moment.date().isoformat()


def _moment(wall: float, offset: float | None) -> datetime:
    zone = None if offset is None else timezone(timedelta(seconds=offset))
    wall = min(max(wall, CALENDAR[0]), CALENDAR[1])
    return (_EPOCH + timedelta(seconds=wall)).replace(tzinfo=zone)
