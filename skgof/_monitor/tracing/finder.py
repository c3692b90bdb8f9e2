"""The rows behind one of a report's findings, in the batch that the report was made of."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from skgof._columns.partitions import as_partitions, joined
from skgof._columns.table import Table, read_table
from skgof._monitor.baseline import Baseline
from skgof._monitor.columns import Excerpt
from skgof._monitor.reporting.findings import Finding
from skgof._monitor.reporting.report import DriftReport
from skgof._monitor.tracing import traces
from skgof._monitor.tracing.marks import marks, resolved, row_hashes
from skgof._monitor.windows.rule import WindowRule
from skgof._parameters import refuse
from skgof._render import wording
from skgof._typing import Booleans, Integers, Label

_ROWS_AT_ONCE = 2**16
_ABSENT = traces.nowhere("the column is absent, which is no fault of any one row")
_UNTRACED = traces.nowhere("the monitor kept nothing to recognise them by")


@dataclass(frozen=True, eq=False)
class RowFinder:
    """What reads a batch as its monitor did. `windows` finds a report's rows in a longer table.

    With `segment`, the report is that segment's own.
    """

    baseline: Baseline
    windows: WindowRule | None = None
    segment: Label | None = None

    def rows(self, report: DriftReport, X: Any, column: Any, check: str | None) -> Integers:
        """See `DriftReport.rows`."""
        name, finding = chosen_finding(report, column, check)
        trace = _ABSENT if finding.check == "schema" else finding._trace or _UNTRACED
        segment = self.segment if finding.segment is None else finding.segment
        baseline = self.baseline.parts()[segment]
        trace = resolved(trace, baseline, name)
        if trace["kind"] == "nowhere":
            subject = "the table" if name is None else wording.label(name)
            raise ValueError(
                f"No rows can be named for the {finding.check!r} finding on {subject}: "
                f"{trace['why']}. The finding is: {finding.message}"
            )
        is_repeats = trace["kind"] == "repeated"
        mark: Callable[[Excerpt], Any] = partial(marks, trace, baseline, name)
        if is_repeats:
            mark = partial(row_hashes, self.baseline)
        values, positions = self._read(report, X, name, segment, mark)
        if is_repeats:
            return np.delete(positions, np.unique(values[positions], return_index=True)[1])
        return positions[values[positions]]

    def _read(
        self,
        report: DriftReport,
        X: Any,
        name: str | None,
        segment: Label | None,
        mark: Callable[[Excerpt], Any],
    ) -> tuple[Any, Integers]:
        """Mark every row, and find the positions of those that the report is about."""
        windows, partitions = self.windows, as_partitions(X)
        if windows and partitions and (windows.counts_rows or windows.groups is not None):
            windows = None
        work = partial(self._read_piece, windows, report.window, name, segment, mark)
        if partitions:
            pieces = partitions.fold(work, joined) or []
        else:
            pieces = work(read_table(X, allow_sparse=True), 0)
        n_rows = sum(len(piece[0]) for piece in pieces)
        if pieces:
            values, choices, is_inside = (
                np.concatenate(part) for part in zip(*pieces, strict=True)
            )
            for is_chosen in (np.ones(n_rows, dtype=bool), *choices.T):
                is_counted = is_chosen if self.segment is None else is_chosen & is_inside
                if is_counted.sum() == report.n_batch:
                    return values, np.flatnonzero(is_chosen & is_inside)
        raise ValueError(
            f"X has {wording.counted(n_rows, 'row')}, and the report is about {report.n_batch:,}. "
            "Pass the very rows that were tested."
        )

    def _read_piece(
        self,
        windows: WindowRule | None,
        label: Label | None,
        name: str | None,
        segment: Label | None,
        mark: Callable[[Excerpt], Any],
        table: Table,
        first_row: int,
    ) -> list[tuple[Any, Booleans, Booleans]]:
        """Beside its mark, say of each row whether it is in the window, in any, in the segment."""
        if not table.n_rows:
            return []
        typed = self.baseline.schema.read(table)
        if name is not None and name not in typed.series:
            raise ValueError(
                f"X lacks the column {wording.label(name)}, which the finding is about. Pass the "
                "table that was tested. For a model's predictions, add them to X under that name."
            )
        values = np.concatenate(list(map(mark, Excerpt(typed).pieces(_ROWS_AT_ONCE))))
        choices = np.zeros((table.n_rows, 2), dtype=bool)
        try:
            placed = windows and windows.place(typed)
        except ValueError:  # one window's rows need no times, and come without their groups
            placed = None
        if placed:
            is_named = np.array([each == label for each in placed.labels] + [False])
            choices = np.column_stack([is_named[placed.of_row], placed.of_row >= 0])
        is_inside = np.full(table.n_rows, segment is None)
        if segment is not None:
            is_inside[self.baseline.rows_by_segment(typed).get(segment, [])] = True
        return [(values, choices, is_inside)]


def chosen_finding(
    report: DriftReport, column: Any, check: str | None
) -> tuple[str | None, Finding]:
    """Return the first finding that fits. The table's come first, as they explain columns'."""
    if column is not None and str(column) not in report.columns:
        remedy = f"The report has {wording.names(list(report.columns), most=10)}."
        refuse("column", "the name of one of the report's columns", column, remedy)
    names = [*report.drifted_columns, *report.columns] if column is None else [str(column)]
    found: list[tuple[str | None, Finding]] = []
    if column is None and report.table:
        found += [(None, finding) for finding in report.table.findings]
    found += [(name, finding) for name in names for finding in report.columns[name].findings]
    for name, finding in found:
        if check in (None, finding.check):
            return name, finding
    where = "" if column is None else f" on {wording.label(str(column))}"
    others = list(dict.fromkeys(finding.check for _, finding in found))
    raise ValueError(
        f"The report has no {f'{check!r} ' if check else ''}finding{where}. "
        + (f"It has {wording.names(others)}." if others else "For odd rows, use AnomalyDetector.")
    )
