"""Time zones, as names that can be saved.

A name is one of the IANA's, "UTC", or a fixed offset such as "+05:30". Text gives only offsets,
which may change with the season: "~+01:00,+02:00" lists those that were seen, the latest last.
"""

import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from skgof._columns.column import CALENDAR
from skgof._typing import Floats

# Every zone changes its offset on a quarter of an hour.
_QUARTER_HOUR = 900
_DAY = 86_400
# How the libraries print a fixed offset, and the seconds in its unit.
_FIXED = {r"pytz\.FixedOffset\((-?\d+)\)": 60, r"tzoffset\(.*, (-?\d+)\)": 1}


def zone_name(zone: Any) -> str | None:
    """Name the zone of any library, or return None if it has rules but no name.

    >>> zone_name(ZoneInfo("Asia/Tokyo")), zone_name(timezone(timedelta(hours=-3.5)))
    ('Asia/Tokyo', '-03:30')
    """
    # A fixed offset prints as whatever it was called, which may be another zone's name.
    printed = None if isinstance(zone, timezone) else str(zone)
    for name in (getattr(zone, "key", None), getattr(zone, "zone", None), printed):
        if isinstance(found := zone_named(name), ZoneInfo):
            return found.key
    fixed = zone_named(zone) if isinstance(zone, str) else zone
    offset = fixed and fixed.utcoffset(None)
    if offset is None:
        return None
    return offset_name(offset.total_seconds()) if offset else "UTC"


def zone_named(name: str | None) -> tzinfo | None:
    """Return the zone with this name, or that a library prints so."""
    if name is None or name.startswith("~"):
        return None
    if name in ("UTC", "tzutc()"):
        return UTC
    if fixed := re.fullmatch(r"(?:UTC)?([+-]\d\d(?::?\d\d){1,2})", name):
        return datetime.strptime(fixed[1], "%z").tzinfo
    for form, unit in _FIXED.items():
        if fixed := re.fullmatch(form, name):
            return timezone(timedelta(seconds=int(fixed[1]) * unit))
    try:
        # dateutil's zones print as the path of their file.
        return ZoneInfo(re.sub(r"^tzfile\('(.*zoneinfo/)?|'\)$|^dateutil/", "", name))
    except (KeyError, ValueError, OSError):
        return None


def offset_name(seconds: float) -> str:
    """Write an offset from UTC as ISO 8601 does."""
    return datetime(2000, 1, 1, tzinfo=timezone(timedelta(seconds=seconds))).isoformat()[19:]


def seen_offsets(name: str | None) -> list[float]:
    """Return the offsets that a name such as "~+01:00,+02:00" lists, in seconds."""
    zones = map(zone_named, name[1:].split(",")) if name and name.startswith("~") else ()
    return [_seconds(zone.utcoffset(None)) for zone in zones if zone]


def named_by_offsets(offsets: Iterable[float]) -> str | None:
    """Name a zone by the offsets of its times, which come in the order of time."""
    latest_last = reversed(dict.fromkeys(reversed(list(offsets))))
    return "~" + listed if (listed := ",".join(map(offset_name, latest_last))) else None


def common_zone(names: list[str | None]) -> str | None:
    """Return the zone of a table whose parts, in the order of time, have these zones."""
    named = (name for name in names if name and not name.startswith("~"))
    return next(named, None) or named_by_offsets(o for name in names for o in seen_offsets(name))


def offsets_in(zone: tzinfo, instants: Floats) -> Floats:
    """Return a zone's offset from UTC at each instant."""
    # A placeholder such as 9999-12-31 must not overflow on its way into the zone.
    inside = np.nan_to_num(instants).clip(CALENDAR[0] + 2 * _DAY, CALENDAR[1] - 2 * _DAY)
    quarters, index = np.unique(inside // _QUARTER_HOUR, return_inverse=True)
    epoch = datetime(1970, 1, 1, tzinfo=UTC)
    moments = (epoch + timedelta(seconds=q * _QUARTER_HOUR) for q in quarters.tolist())
    return np.array([_seconds(moment.astimezone(zone).utcoffset()) for moment in moments])[index]


def _seconds(offset: timedelta | None) -> float:
    return (offset or timedelta()).total_seconds()
