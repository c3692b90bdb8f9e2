"""A column's values, as numbers or as labels, whatever library they came from."""

import math
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from skgof._typing import Booleans, Floats, Integers, Label


@dataclass(frozen=True)
class Numbers:
    """Values of a numeric type. NaN is missing. Times and durations are in seconds."""

    values: NDArray[Any]
    unit: str | None = None

    def __getitem__(self, rows: Any) -> "Numbers":
        return Numbers(self.values[rows], self.unit)


@dataclass(frozen=True)
class Labels:
    """Values as positions in a list of distinct labels. The code -1 is missing.

    `declared` is true where the type itself says that these are categories.
    """

    codes: Integers
    labels: list[Label]
    declared: bool = False

    def __getitem__(self, rows: Any) -> "Labels":
        """Return some rows, with only the labels that they use."""
        used, codes = np.unique(np.append(self.codes[rows], -1), return_inverse=True)
        return Labels(codes[:-1] - 1, [self.labels[code] for code in used[1:]], self.declared)

    def lookup(self, per_label: Any, missing: Any) -> NDArray[Any]:
        """Return one entry of `per_label` for each row, and `missing` for a missing row."""
        return np.append(per_label, missing)[self.codes]

    def tally(self) -> Integers:
        """Return the number of rows with each label."""
        return np.bincount(self.codes + 1, minlength=len(self.labels) + 1)[1:]


Column: TypeAlias = Numbers | Labels


@dataclass(frozen=True)
class Unreadable:
    """Stands for a column that cannot be read, which is an error only if someone needs it.

    `problem` is one or more sentences that name the column, the cause and any remedy.
    """

    problem: str


def from_array(values: NDArray[Any]) -> Column:
    """Type a one-dimensional NumPy array."""
    if np.ma.isMaskedArray(values):
        return from_array(np.where(np.ma.getmaskarray(values), np.array(None), values))
    kind = values.dtype.kind
    if kind in "fiu":
        return Numbers(values)
    if kind == "b":
        return Labels(values.astype(np.int64), [False, True], declared=True)
    if kind == "M":
        return Numbers((values - np.datetime64(0, "s")) / np.timedelta64(1, "s"), "time")
    if kind == "m":
        return Numbers(values / np.timedelta64(1, "s"), "duration")
    return from_objects(values.tolist())


def from_objects(values: list[Any]) -> Column:
    """Type a list of Python objects. Hashing tells them apart, so they are never sorted."""
    try:
        positions = dict.fromkeys(values, 0)
    except TypeError:
        return from_objects([str(v) if _is_unhashable(v) else v for v in values])
    positions.update(zip(list(positions), range(len(positions)), strict=True))
    codes = np.fromiter(map(positions.__getitem__, values), np.int64, len(values))
    return from_codes(codes, list(positions))


def from_codes(codes: NDArray[Any], distinct: list[Any], *, declared: bool = False) -> Column:
    """Type a column given as its distinct objects and each row's position among them."""
    codes = codes.astype(np.int64, copy=False)
    types = set(map(type, distinct))
    if types <= {str}:
        return Labels(codes, distinct, declared)
    present = [value for value in distinct if not _is_missing(value)]
    for unit, kinds in (("time", date | np.datetime64), ("duration", timedelta | np.timedelta64)):
        if present and all(isinstance(value, kinds) for value in present):
            seconds = [math.nan if _is_missing(value) else _seconds(value) for value in distinct]
            return Numbers(np.append(seconds, math.nan)[codes], unit)
    merged: dict[Label, int] = {}
    recoded = [
        -1 if _is_missing(value) else merged.setdefault(_as_label(value), len(merged))
        for value in distinct
    ]
    return Labels(np.array([*recoded, -1])[codes], list(merged), declared)


def concatenated(pieces: list[Column]) -> Column:
    """Join the pieces of one column, which a reader may have typed differently."""
    # A piece with no value at all could have been given any type.
    typed = [piece for piece in pieces if _has_values(piece)]
    units = {piece.unit if isinstance(piece, Numbers) else "labels" for piece in typed}
    if len(units) <= 1 and units != {"labels"}:
        unit = next(iter(units), None)
        values = [p.values if isinstance(p, Numbers) else as_numbers(p)[0] for p in pieces]
        return Numbers(np.concatenate(values), unit)
    positions: dict[Label, int] = {}
    codes = [
        piece.lookup(
            np.array([positions.setdefault(v, len(positions)) for v in piece.labels], int), -1
        )
        for piece in map(as_labels, pieces)
    ]
    declared = all(isinstance(piece, Labels) and piece.declared for piece in typed)
    return Labels(np.concatenate(codes), list(positions), declared)


def _has_values(column: Column) -> bool:
    return bool(
        np.any(column.codes >= 0 if isinstance(column, Labels) else ~np.isnan(column.values))
    )


def as_labels(column: Column) -> Labels:
    """Read any column as labels. 3 and 3.0 are one label, and so are True and 1."""
    if isinstance(column, Labels):
        return column
    distinct, codes = np.unique(column.values, return_inverse=True)
    if distinct.dtype.kind == "f":
        distinct = as_float64(distinct)
    if distinct.size and np.isnan(distinct[-1]):
        distinct = distinct[:-1]
        codes = np.where(codes == distinct.size, -1, codes)
    if column.unit == "time":
        epoch = datetime(1970, 1, 1)
        return Labels(codes, [str(epoch + timedelta(seconds=s)) for s in distinct.tolist()])
    return Labels(codes, [_as_label(value) for value in distinct.tolist()])


def as_float64(values: NDArray[Any]) -> Floats:
    """Widen through the shortest decimal, so that a float32 0.1 becomes the float64 0.1."""
    return (values.astype(str) if values.itemsize < 8 else values).astype(np.float64)


def as_numbers(column: Column, unit: str | None = None) -> tuple[Floats, Booleans | None]:
    """Read any column as numbers in `unit`. Text that spells a number is that number.

    Returns the values, and a mask of those of the wrong type (None if there are none), which
    are NaN among the values.
    """
    if isinstance(column, Numbers):
        values = column.values.astype(np.float64, copy=False)
        if column.unit == unit:
            return values, None
        return np.full(values.shape, np.nan), ~np.isnan(values)
    parsed = [parse_number(value, unit) for value in column.labels]
    numbers = column.lookup(np.array(parsed, dtype=np.float64), np.nan)
    foreign = column.lookup(np.array([value is None for value in parsed], dtype=bool), False)
    return numbers, foreign if foreign.any() else None


def parse_number(value: Label, unit: str | None = None) -> float | None:
    """Return the number that a label stands for, or None if it stands for none."""
    try:
        if unit == "time" and isinstance(value, str):
            return _seconds(datetime.fromisoformat(value))
        # Python reads "1_000" as a number, but in data it is a code.
        return None if unit or (isinstance(value, str) and "_" in value) else float(value)
    except (ValueError, OverflowError):
        return None


def _is_unhashable(value: Any) -> bool:
    try:
        hash(value)
    except TypeError:
        return True
    return False


def _is_missing(value: Any) -> bool:
    try:
        return value is None or bool(value != value)
    except TypeError:  # pandas.NA has no truth value
        return True


def _seconds(value: Any) -> float:
    if isinstance(value, np.datetime64):
        value = value - np.datetime64(0, "s")
    if isinstance(value, np.timedelta64):
        return float(value / np.timedelta64(1, "s"))
    if isinstance(value, timedelta):
        return value.total_seconds()
    if not isinstance(value, datetime):
        value = datetime.combine(value, time())
    return (value if value.tzinfo else value.replace(tzinfo=UTC)).timestamp()


def _as_label(value: Any) -> Label:
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real | Decimal):
        number = float(value)
        return int(value) if number.is_integer() and abs(number) < 2**63 else number  # type: ignore[arg-type]
    return str(value)
