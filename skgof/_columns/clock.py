"""Times as instants, and as the wall clock showed them."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np

from skgof._columns.column import in_seconds
from skgof._columns.origin import doubt_times
from skgof._columns.series import read_column
from skgof._columns.zones import (
    named_by_offsets,
    offset_name,
    offsets_in,
    seen_offsets,
    zone_name,
    zone_named,
)
from skgof._render import wording
from skgof._typing import Floats

_HOUR = 3600


@dataclass(frozen=True, eq=False)
class Clock:
    """Seconds since 1970 on the wall clock, NaN where missing, and any offsets from UTC.

    Unix times name no zone, yet are instants: `is_unix` says that their clock is UTC's.
    """

    wall: Floats
    offset: Floats | None = None
    zone: str | None = None
    is_unix: bool = False

    @property
    def instants(self) -> Floats:
        return self.wall if self.offset is None else self.wall - self.offset

    def zone_or_offsets(self) -> str | None:
        """Return the zone's name, or else name it by the offsets that it shows."""
        if self.zone or self.offset is None:
            return self.zone
        instants = self.instants
        offsets = np.unique(self.offset[~np.isnan(instants)]).tolist()
        return named_by_offsets(
            sorted(offsets, key=lambda o: np.nanmax(instants[self.offset == o]))
        )

    def in_zone(self, zone: str | None) -> "Clock":
        """Show the same instants on another zone's clock. Times without a zone stay as they are."""
        if self.is_unix and zone:
            return Clock(self.wall, np.zeros(self.wall.size), "UTC").in_zone(zone)
        if self.offset is None or zone == self.zone:
            return self
        if seen := seen_offsets(zone):
            offset = _nearest_offsets(self.offset, seen)
        elif target := zone_named(zone):
            offset = offsets_in(target, self.instants)
        else:
            return self
        return Clock(self.instants + offset, offset, zone)


def _nearest_offsets(offsets: Floats, seen: list[float]) -> Floats:
    """Keep an offset that the reference's zone may have in some season, and replace the others.

    An hour from the reference's may be its summer time, but UTC is likelier to be just that.
    """
    known = np.isin(offsets, seen) | np.isnan(offsets)
    is_season = (np.abs(offsets - seen[-1]) <= _HOUR) & (offsets != 0) & (len(seen) == 1)
    is_doubtful = ~known & ~(is_season & (seen[-1] != 0))
    if is_doubtful.any():
        row = int(is_doubtful.argmax())
        followed = "the batch's own" if is_season[row] else "the reference's"
        doubt_times(
            f"The batch has times at {offset_name(offsets[row])}. The reference's were at "
            f"{offset_name(seen[-1])}, without the name of a zone, so nothing tells when its "
            f"clocks change. Windows follow {followed} offset, and may be an hour out. Give the "
            "times a named zone, or write both sides in the same one."
        )
    return np.where(known | is_season, offsets, seen[-1])


def clock_of_typed(series: Any, instants: Floats, name: str) -> Clock:
    """Find the wall clock of a series of dates or times, whose instants are known."""
    native = series.to_native() if isinstance(series, nw.Series) else series
    dtype = getattr(native, "dtype", None) if not hasattr(native, "num_chunks") else native.type
    dtype = getattr(dtype, "pyarrow_dtype", dtype)
    zone = getattr(dtype, "tz", None) or getattr(dtype, "time_zone", None)
    if zone is not None:
        if hasattr(dtype, "time_zone"):  # polars has its own table of zones, and is quick
            wall = read_column(series.dt.replace_time_zone(None)).values  # type: ignore[union-attr]
            return Clock(wall, np.rint(wall - instants), zone_name(zone))
        rules = zone_named(zone) if isinstance(zone, str) else zone
        if rules is None:
            raise ValueError(
                f"The time column {wording.label(name)} is in the zone {zone!r}, which is unknown "
                "here. Run: pip install tzdata, or convert the column to UTC."
            )
        offset = offsets_in(rules, instants)
        return Clock(instants + offset, offset, zone_name(zone))
    if str(dtype).lower() in ("object", "category"):
        # Python's own datetimes each carry their zone.
        objects = series.to_list() if isinstance(series, nw.Series) else series.tolist()
        return _clock_of_objects(objects, instants, name)
    return Clock(instants)


def _clock_of_objects(objects: list[Any], instants: Floats, name: str) -> Clock:
    present = np.flatnonzero(~np.isnan(instants))
    moments = [objects[row] for row in present.tolist()]
    shifts = [moment.utcoffset() if isinstance(moment, datetime) else None for moment in moments]
    offset = np.full(instants.size, np.nan)
    offset[present] = [np.nan if shift is None else shift.total_seconds() for shift in shifts]
    # The two readings of an hour that the clock shows twice are equal to Python, and not in time.
    wall = instants.copy()
    wall[present] = [
        in_seconds(m.replace(tzinfo=None) if isinstance(m, datetime) else m) for m in moments
    ]
    clock = with_offsets(wall, offset, name)
    if clock.offset is None:
        return clock
    # A bare offset, as parsed text has, names no zone: it may change with the season.
    zones = {id(moment.tzinfo): moment.tzinfo for moment in moments}.values()
    names = {zone_name(zone) if zone.utcoffset(None) is None else None for zone in zones}
    return Clock(clock.wall, offset, names.pop() if len(names) == 1 else None)


def with_offsets(wall: Floats, offset: Floats, name: str) -> Clock:
    """Return the clock of times that all have an offset, or that all have NaN for it."""
    is_zoned = ~np.isnan(offset[~np.isnan(wall)])
    if is_zoned.any() and not is_zoned.all():
        raise mixed_zones(name)
    return Clock(wall, offset if is_zoned.any() else None)


def mixed_zones(name: str) -> ValueError:
    """Return the error for a column that has times with and without a zone."""
    return ValueError(
        f"The time column {wording.label(name)} mixes times with and without a zone. "
        "Give all of them a zone, or none."
    )
