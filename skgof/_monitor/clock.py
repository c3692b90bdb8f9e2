"""Times as instants and as the wall clock showed them, and the calendar windows that hold them."""

import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from typing import Any
from zoneinfo import ZoneInfo

import narwhals.stable.v2 as nw
import numpy as np

from skgof._columns.column import Labels, Numbers
from skgof._columns.table import read_column
from skgof._parameters import refuse
from skgof._render import wording
from skgof._typing import Floats

_SECONDS = {"s": 1, "m": 60, "min": 60, "h": 3600, "d": 86_400, "w": 604_800}
_MONTHS = {"mo": 1, "q": 3, "y": 12}
_FIRST_MONDAY = 4 * 86_400
# Every zone changes its offset on a quarter of an hour.
_QUARTER_HOUR = 900
_EPOCH = datetime(1970, 1, 1)
# Older narwhals does not know a pandas column whose zone is a ZoneInfo.
_MAY_HOLD_DATETIMES = (nw.Object, nw.Categorical, nw.Enum, nw.Unknown)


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

    def starts(self, clock: "Clock") -> Floats:
        """Return the wall-clock second at which each time's window starts; a week on Monday."""
        if self.months:
            known = ~np.isnan(clock.wall)
            months = np.floor(clock.wall[known]).astype("datetime64[s]").astype("datetime64[M]")
            first = (months.astype(np.int64) // self.months * self.months).astype("datetime64[M]")
            starts = np.full(known.size, np.nan)
            starts[known] = first.astype("datetime64[s]").astype(np.int64)
            return starts
        origin = _FIRST_MONDAY if self.seconds % _SECONDS["w"] == 0 else 0
        return np.floor((clock.wall - origin) / self.seconds) * self.seconds + origin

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
    return (_EPOCH + timedelta(seconds=wall)).replace(tzinfo=zone)


@dataclass(frozen=True, eq=False)
class Clock:
    """Seconds since 1970 on the wall clock, NaN where missing, and any offsets from UTC."""

    wall: Floats
    offset: Floats | None = None
    zone: str | None = None

    @property
    def instants(self) -> Floats:
        return self.wall if self.offset is None else self.wall - self.offset

    def in_zone(self, zone: str | None) -> "Clock":
        """Show the same instants on another zone's clock. Times without a zone stay as they are."""
        target = _zone_named(zone)
        if self.offset is None or zone == self.zone or target is None:
            return self
        quarters, index = np.unique(
            np.nan_to_num(self.instants) // _QUARTER_HOUR, return_inverse=True
        )
        moments = (datetime.fromtimestamp(q * _QUARTER_HOUR, target) for q in quarters.tolist())
        offset = np.array([_offset(moment) for moment in moments])[index]
        return Clock(self.instants + offset, offset, zone)


def read_clock(series: Any, name: str) -> Clock:
    """Read a column of dates, times or ISO 8601 text."""
    column = read_column(series)
    is_series = isinstance(series, nw.Series)
    if isinstance(column, Numbers) and column.unit == "time":
        if is_series and series.dtype == nw.Datetime and series.dtype.time_zone:
            wall = read_column(series.dt.replace_time_zone(None))
            assert isinstance(wall, Numbers)
            zone = str(series.dtype.time_zone)
            return Clock(wall.values, np.rint(wall.values - column.values), zone)
        if series.dtype in (_MAY_HOLD_DATETIMES if is_series else (object,)):
            # Python's own datetimes each carry their zone.
            objects = series.to_list() if is_series else series.tolist()
            gone = np.isnan(column.values)
            return _clock_of([None if g else v for v, g in zip(objects, gone, strict=True)], name)
        return Clock(column.values)
    if isinstance(column, Labels):
        clock = _clock_of(column.labels, name)
        offset = None if clock.offset is None else column.lookup(clock.offset, np.nan)
        return Clock(column.lookup(clock.wall, np.nan), offset)
    if np.isnan(column.values).all():
        return Clock(column.values.astype(np.float64))
    raise ValueError(
        f"The time column {wording.label(name)} holds plain numbers, of unknown unit. "
        "Convert it to dates or times, or leave out window= to take its values as window labels."
    )


def _clock_of(values: list[Any], name: str) -> Clock:
    moments = [
        None if value is None or value == "" else _as_datetime(value, name) for value in values
    ]
    zones = {moment.tzinfo for moment in moments if moment}
    if None in zones and len(zones) > 1:
        raise ValueError(
            f"The time column {wording.label(name)} mixes times with and without a zone. "
            "Give all of them a zone, or none."
        )
    wall = [(m.replace(tzinfo=None) - _EPOCH).total_seconds() if m else np.nan for m in moments]
    if None in zones or not zones:
        return Clock(np.array(wall, dtype=np.float64))
    offset = np.array([_offset(moment) if moment else np.nan for moment in moments])
    # A bare offset, as text has, names no zone: it may change with the season.
    names = {getattr(zone, "key", None) or getattr(zone, "zone", None) for zone in zones}
    return Clock(np.array(wall), offset, names.pop() if len(names) == 1 else None)


def _as_datetime(value: Any, name: str) -> datetime:
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[us]").item()
    if isinstance(value, date):
        return value if isinstance(value, datetime) else datetime.combine(value, time())
    try:
        return datetime.fromisoformat(value.strip())
    except (AttributeError, ValueError):
        raise ValueError(
            f"The time column {wording.label(name)} holds {wording.label(value)}, which is not a "
            "time in ISO 8601 (2013-02-08 or 2013-02-08T17:30). Parse the column first, so that "
            "nobody has to guess between day and month."
        ) from None


def _offset(moment: datetime) -> float:
    return (moment.utcoffset() or timedelta()).total_seconds()


def _zone_named(zone: str | None) -> tzinfo | None:
    if zone is None:
        return None
    if zone == "UTC":
        return UTC
    if fixed := re.fullmatch(r"(?:UTC)?([+-]\d\d:?\d\d)", zone):
        return datetime.strptime(fixed[1], "%z").tzinfo
    try:
        # dateutil's zones print as the path of their file.
        return ZoneInfo(re.sub(r"^tzfile\('(.*zoneinfo/)?|'\)$|^dateutil/", "", zone))
    except (KeyError, ValueError, OSError):
        return None
