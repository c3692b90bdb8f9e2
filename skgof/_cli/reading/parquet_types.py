"""Parquet columns as polars gives them, turned into what their file says that they mean."""

import json
import re
from collections.abc import Sequence
from functools import cache

import numpy as np
import polars as pl

from skgof._cli.reading.parquet_footer import Field

_OFFSET = re.compile(r"(?:UTC|GMT)?([+-])(\d\d):?(\d\d)")
_DAY_MS = 86_400_000
_UUID = r"(.{8})(.{4})(.{4})(.{4})(.{12})"
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_WEEKDAYS = ("MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN")
# From pandas' names for a period, old and new, to NumPy's.
_PERIOD_UNITS = {"H": "h", "T": "m", "min": "m", "S": "s", "L": "ms", "U": "us", "N": "ns"}
_PERIOD_UNITS |= {unit: unit for unit in ("M", "D", "h", "s", "ms", "us", "ns")}


class UnsupportedTypeError(ValueError):
    """The values are whole, but their meaning cannot be given to them."""


def trips_polars(fields: Sequence[Field]) -> bool:
    """Say whether polars must be kept from seeing this account of these fields."""
    return any(
        field.trips_polars
        or (field.meaning == "zoned" and not _is_known_zone(field.detail))
        or trips_polars(field.children)
        for field in fields
    )


@cache
def _is_known_zone(zone: str) -> bool:
    try:
        pl.Series([0], dtype=pl.Datetime("us", "UTC")).dt.convert_time_zone(zone)
    except pl.exceptions.PolarsError:
        return False
    return True


def restored(column: pl.Series, field: Field | None) -> pl.Series:
    """Return a column in a type that every supported version of polars has."""
    name = column.name
    # Only newer versions have maps.
    if isinstance(dtype := column.dtype, getattr(pl, "Map", ())):
        return column.cast(pl.List(pl.Struct({"key": dtype.key, "value": dtype.value})))  # type: ignore[attr-defined]
    if field is None or not (field.meaning or field.children):
        return column
    # polars would take a name such as `^a$` for a pattern.
    column = column.alias("")
    if column.dtype == pl.Struct and field.children:
        inner = {child.name: child for child in field.children}
        members = column.struct.unnest().get_columns()
        changed = [restored(member, inner.get(member.name)) for member in members]
        if any(new.dtype != old.dtype for new, old in zip(changed, members, strict=True)):
            whole = pl.DataFrame(changed).to_struct()
            column = pl.select(pl.when(column.is_not_null()).then(whole)).to_series()
    return _as_meant(column, field).alias(name)


def _as_meant(column: pl.Series, field: Field) -> pl.Series:
    is_bytes, is_integer = column.dtype == pl.Binary, column.dtype.is_integer()
    match field.meaning:
        case "json" | "arrow.json" if is_bytes:
            return column.cast(pl.String)
        case "uuid" | "arrow.uuid" if is_bytes:
            return column.bin.encode("hex").str.replace(_UUID, "${1}-${2}-${3}-${4}-${5}")
        case "float16" if is_bytes:
            stored = b"".join(value or bytes(2) for value in column.to_list())
            return _with_nulls_of(column, np.frombuffer(stored, "<f2").astype(np.float32))
        case "decimal" if is_bytes:
            scale = 10 ** int(field.detail)
            digits = [int.from_bytes(value or b"", signed=True) for value in column.to_list()]
            return _with_nulls_of(column, np.array([number / scale for number in digits]))
        case "interval" if is_bytes:
            stored = b"".join(value or bytes(12) for value in column.to_list())
            # Months, days and milliseconds. A month is 30 days, as where SQL compares intervals.
            lengths = np.frombuffer(stored, "<i4").reshape(-1, 3) @ [30 * _DAY_MS, _DAY_MS, 1]
            return _with_nulls_of(column, lengths).cast(pl.Duration("ms"))
        case "variant":
            raise UnsupportedTypeError("it is a variant, whose type differs from row to row")
        case "arrow.bool8":
            return column.cast(pl.Boolean)
        case "null":
            return pl.repeat(None, len(column), eager=True)
        case "duration" if is_integer:
            factor, unit = (1000, "ms") if field.detail == "s" else (1, field.detail)
            return (column * factor).cast(pl.Duration(unit))  # type: ignore[arg-type]
        case "zoned" if column.dtype == pl.Datetime:
            return _in_zone(column, field.detail)
        case "pandas.period":
            return _period_starts(column, _setting(field, "freq"))
        case "pandas.interval":
            closed = _setting(field, "closed")
            left, right = (column.struct[side].cast(pl.String) for side in ("left", "right"))
            opening = "[" if closed in ("left", "both") else "("
            return opening + left + ", " + right + ("]" if closed in ("right", "both") else ")")
    return column


def _setting(field: Field, key: str) -> str:
    try:
        return str(json.loads(field.detail)[key])
    except (ValueError, LookupError, TypeError) as error:
        raise UnsupportedTypeError(f"its type {field.meaning} lacks a {key!r}") from error


def _with_nulls_of(column: pl.Series, values: np.ndarray) -> pl.Series:
    return pl.select(pl.when(column.is_not_null()).then(pl.Series(values))).to_series()


def _in_zone(column: pl.Series, zone: str) -> pl.Series:
    if _is_known_zone(zone):
        return column.dt.convert_time_zone(zone)
    if not (offset := _OFFSET.fullmatch(zone)):
        raise UnsupportedTypeError(f"its time zone {zone!r} is unknown")
    # polars has no zone for an offset such as +05:30, and text keeps the local day.
    sign, hours, minutes = offset.groups()
    local = column.dt.replace_time_zone(None).dt.offset_by(f"{sign.strip('+')}{hours}h{minutes}m")
    return local.dt.to_string(f"%Y-%m-%dT%H:%M:%S%.f{sign}{hours}:{minutes}")


def _period_starts(column: pl.Series, frequency: str) -> pl.Series:
    """pandas counts periods from 1970. The anchor of a year, quarter or week is where it ends."""
    unit, _, anchor = frequency.lstrip("0123456789").partition("-")
    counts = column.fill_null(0).to_numpy()
    if unit in ("Y", "A", "Q") and anchor in _MONTHS:
        counts, unit = counts * (3 if unit == "Q" else 12) + _MONTHS.index(anchor) - 11, "M"
    elif unit == "W" and anchor in _WEEKDAYS:
        counts, unit = counts * 7 + (_WEEKDAYS.index(anchor) + 1) % 7 - 10, "D"
    elif unit not in _PERIOD_UNITS:
        raise UnsupportedTypeError(f"it holds pandas periods of the frequency {frequency!r}")
    starts = counts.astype(f"datetime64[{_PERIOD_UNITS[unit]}]").astype("datetime64[us]")
    return _with_nulls_of(column, starts)
