"""The reference of a column whose kind nobody has told us."""

from dataclasses import dataclass

from skgof._columns.column import Column, Numbers
from skgof._columns.kinds import holds_numbers, reason_to_skip
from skgof._columns.references import CountedReference, LabelReference, SampleReference


@dataclass(frozen=True)
class Skipped:
    """A column that is left out, and why."""

    reason: str


def fit_reference(
    name: str,
    column: Column,
    *,
    resolution: int | None = 1024,
    categorical: bool = False,
    required: bool = False,
) -> CountedReference | Skipped:
    """Type a reference column and count it.

    An identifier, free text or a timestamp is skipped, unless it is `required` or `categorical`.
    """
    numeric = not categorical and holds_numbers(column)
    if not (required or categorical) and (reason := reason_to_skip(name, column, numeric=numeric)):
        return Skipped(reason)
    if numeric:
        unit = column.unit if isinstance(column, Numbers) else None
        return SampleReference.fit(column, resolution, unit)
    return LabelReference.fit(column)
