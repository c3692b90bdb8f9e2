"""Which columns a parameter names, and what kind of reference each column gets."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral
from typing import Any

from skgof._columns.column import Column, Numbers
from skgof._columns.kinds import holds_numbers, reason_to_skip
from skgof._columns.labels import LabelReference
from skgof._columns.references import CountedReference, SampleReference
from skgof._parameters import refuse
from skgof._render import wording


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


def resolve_columns(parameter: str, given: Any, names: list[str]) -> list[str]:
    """Return the columns that a parameter gives by name or by position."""
    if given is None:
        return []
    resolved = []
    for item in given if isinstance(given, Iterable) and not isinstance(given, str) else [given]:
        is_position = isinstance(item, Integral) and not isinstance(item, bool)
        if str(item) in names:
            resolved.append(str(item))
        elif is_position and -len(names) <= int(item) < len(names):
            resolved.append(names[int(item)])
        else:
            close = difflib.get_close_matches(str(item), names, n=1)
            remedy = (
                f"Did you mean {close[0]!r}?"
                if close
                else f"X has {wording.names(names, most=10)}."
            )
            refuse(parameter, "names or positions of X's columns", item, remedy)
    return resolved
