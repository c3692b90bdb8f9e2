"""From a reference table to a baseline."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from skgof import _words
from skgof._columns.references import CountedReference
from skgof._columns.schema import Skipped, fit_reference
from skgof._columns.table import Table
from skgof._estimators.columnwise import in_threads
from skgof._monitor.allowances import count_by_window, learn_allowances
from skgof._monitor.baseline import Allowances, Baseline, WindowSummary
from skgof._monitor.windows import Windows, partial_windows
from skgof._parameters import refuse
from skgof._typing import Integers


@dataclass(frozen=True)
class Selection:
    """The monitor's parameters that name columns, resolved against a table."""

    columns: list[str] | None
    ignore: list[str]
    categorical: list[str]
    time: str | None

    def reason_to_skip(self, name: str) -> str | None:
        if name == self.time:
            return "the time column"
        if name in self.ignore:
            return "listed in ignore"
        return "not listed in columns" if self.columns and name not in self.columns else None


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
                f"Did you mean {close[0]!r}?" if close else f"X has {_words.names(names, most=10)}."
            )
            refuse(parameter, "names or positions of X's columns", item, remedy)
    return resolved


def fit_columns(
    table: Table, selection: Selection, resolution: int | None, n_jobs: int | None
) -> dict[str, CountedReference | Skipped]:
    """Type and count each column, or say why it is skipped. At least one must be left."""

    def fit_column(name: str) -> CountedReference | Skipped:
        if reason := selection.reason_to_skip(name):
            return Skipped(reason)
        return fit_reference(
            name,
            table.column(name),
            resolution=resolution,
            categorical=name in selection.categorical,
            required=selection.columns is not None,
        )

    columns = dict(zip(table.names, in_threads(fit_column, zip(table.names), n_jobs), strict=True))
    skipped = [
        f"{_words.label(n)} is {c.reason}" for n, c in columns.items() if isinstance(c, Skipped)
    ]
    if len(skipped) == len(columns):
        raise ValueError(
            f"X has no column to monitor: {'; '.join(skipped[:5])}. "
            "List a column in columns= to monitor it anyway."
        )
    return columns


def learn_from_windows(
    baseline: Baseline, table: Table, windows: Windows
) -> tuple[Allowances, WindowSummary | None]:
    """Learn from the complete windows. The other rows still belong to the reference."""
    sizes = windows.sizes()
    complete = ~partial_windows(sizes)

    def window_counts(name: str) -> Integers:
        # Rows without a time, at -1, go to a window of their own in front.
        reference, of_row = baseline.references[name], windows.of_row + 1
        counts = count_by_window(reference, table.column(name), of_row, sizes.size + 1)
        return counts[np.append(False, complete)]

    return learn_allowances(baseline, sizes[complete], window_counts)
