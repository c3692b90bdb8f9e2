"""A column's values, as numbers or as labels, whatever library they came from."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta
from decimal import Decimal
from itertools import compress
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from skgof._typing import Booleans, Floats, Integers, Label

# The first and last second, since 1970, that Python's own times can show.
CALENDAR = (-62_135_596_800, 253_402_300_799)


@dataclass(frozen=True)
class Numbers:
    """Values of a numeric type. NaN is missing. Times and durations are in seconds.

    `strays` has the words that stood among them, if any. Their rows are NaN in `values`.
    """

    values: NDArray[Any]
    unit: str | None = None
    strays: "Labels | None" = None

    def __getitem__(self, rows: Any) -> "Numbers":
        return Numbers(self.values[rows], self.unit, self.strays and self.strays[rows])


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
        codes = self.codes[rows]
        if len(self.labels) <= codes.size:  # a tally is then quicker than a sort
            is_used = np.bincount(codes + 1, minlength=len(self.labels) + 1)[1:] > 0
            labels = list(compress(self.labels, is_used.tolist()))
            return Labels(np.append(np.cumsum(is_used) - 1, -1)[codes], labels, self.declared)
        used, codes = np.unique(np.append(codes, -1), return_inverse=True)
        return Labels(codes[:-1] - 1, [self.labels[code] for code in used[1:]], self.declared)

    def lookup(self, per_label: Any, missing: Any) -> NDArray[Any]:
        """Return one entry of `per_label` for each row, and `missing` for a missing row."""
        return np.append(per_label, missing)[self.codes]

    def tally(self) -> Integers:
        """Return the number of rows with each label."""
        return np.bincount(self.codes + 1, minlength=len(self.labels) + 1)[1:]

    def renamed(self, rename: Callable[[Label], Label | None]) -> "Labels":
        """Give each label another, or None for missing. Those that become equal are merged."""
        merged: dict[Label, int] = {}
        new = map(rename, self.labels)
        codes = [-1 if label is None else merged.setdefault(label, len(merged)) for label in new]
        return Labels(self.lookup(np.array(codes, np.int64), -1), list(merged), self.declared)

    def without_blank(self) -> "Labels":
        """Take empty text for a missing value, as a text file must."""
        if "" not in self.labels:
            return self
        return self.renamed(lambda label: None if label == "" else label)


Column: TypeAlias = Numbers | Labels


@dataclass(frozen=True)
class Unreadable:
    """Stands for a column that cannot be read, which is an error only if someone needs it.

    `problem` is one or more sentences that name the column, the cause and any remedy.
    """

    problem: str

    def __getitem__(self, rows: Any) -> "Unreadable":
        return self


def concatenated(pieces: list[Column]) -> Column:
    """Join the pieces of one column, which one reading has given their type."""
    numbers = [piece for piece in pieces if isinstance(piece, Numbers)]
    if len(numbers) < len(pieces):
        return _joined_labels([as_labels(piece) for piece in pieces])
    values = np.concatenate([piece.values for piece in numbers])
    if not any(piece.strays for piece in numbers):
        return Numbers(values, numbers[0].unit)
    strays = [piece.strays or Labels(np.full(piece.values.size, -1), []) for piece in numbers]
    return Numbers(values, numbers[0].unit, _joined_labels(strays))


def _joined_labels(pieces: list[Labels]) -> Labels:
    positions: dict[Label, int] = {}
    codes = [
        piece.lookup(
            np.array([positions.setdefault(v, len(positions)) for v in piece.labels], int), -1
        )
        for piece in pieces
    ]
    return Labels(np.concatenate(codes), list(positions))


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
        epoch, seconds = datetime(1970, 1, 1), distinct.clip(*CALENDAR).tolist()
        return Labels(codes, [str(epoch + timedelta(seconds=s)) for s in seconds])
    return Labels(codes, [as_label(value) for value in distinct.tolist()])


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
            return values, None if column.strays is None else column.strays.codes >= 0
        return np.full(values.shape, np.nan), ~np.isnan(values)
    parsed = [parse_number(value, unit) for value in column.labels]
    numbers = column.lookup(np.array(parsed, dtype=np.float64), np.nan)
    foreign = column.lookup(np.array([value is None for value in parsed], dtype=bool), False)
    return numbers, foreign if foreign.any() else None


def parse_number(value: Label, unit: str | None = None) -> float | None:
    """Return the number that a label stands for, or None if it stands for none."""
    try:
        if unit == "time" and isinstance(value, str):
            return in_seconds(datetime.fromisoformat(value))
        # Python reads "1_000" as a number, but in data it is a code.
        return None if unit or (isinstance(value, str) and "_" in value) else float(value)
    except (ValueError, OverflowError):
        return None


def is_missing(value: Any) -> bool:
    """Say whether a single value is None, NaN, NaT or pandas's NA."""
    try:
        return value is None or bool(value != value)
    except TypeError:  # pandas.NA has no truth value
        return True


def in_seconds(value: Any) -> float:
    """Return a duration in seconds, or a date or time in seconds since 1970."""
    if isinstance(value, np.datetime64):
        value = value - np.datetime64(0, "s")
    if isinstance(value, np.timedelta64):
        return float(value / np.timedelta64(1, "s"))
    if isinstance(value, timedelta):
        return value.total_seconds()
    if not isinstance(value, datetime):
        value = datetime.combine(value, time())
    return (value if value.tzinfo else value.replace(tzinfo=UTC)).timestamp()


def as_label(value: Any) -> Label:
    """Return any single value as a boolean, a number or text."""
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real | Decimal):
        number = float(value)
        return int(value) if number.is_integer() and abs(number) < 2**63 else number  # type: ignore[arg-type]
    return str(value)
