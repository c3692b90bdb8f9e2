"""One report of those that the monitors of a model's inputs and of its target give."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from skgof._columns.partitions import as_partitions
from skgof._columns.table import Table, read_table
from skgof._monitor.live.engine import LiveEngine
from skgof._monitor.live.record import OPEN
from skgof._monitor.live.reports import live_timeline
from skgof._monitor.reporting.findings import ColumnReport, Snapshot
from skgof._monitor.reporting.report import DriftReport
from skgof._monitor.reporting.timeline import DriftTimeline
from skgof._monitor.tracing.finder import RowFinder, chosen_finding
from skgof._typing import Integers

_NO_TARGET = ColumnReport(
    status="skipped",
    reason="not sent for this window",
    snapshot=Snapshot(
        missing_share=None, moved_since_fit=None, quantiles=[], unit=None, label_shares={}
    ),
)


@dataclass(frozen=True, eq=False)
class _ModelFinder(RowFinder):
    """`of_target` reads the columns that `baseline` lacks.

    Unless the model and the table are both `named`, the table has the `inputs` in order, and
    perhaps the `predictions` after them.
    """

    inputs: tuple[str, ...] = ()
    predictions: tuple[str, ...] = ()
    named: bool = True
    of_target: RowFinder | None = None

    def rows(self, report: DriftReport, X: Any, column: Any, check: str | None) -> Integers:
        if self.inputs and not as_partitions(X):
            table = read_table(X, allow_sparse=True)
            if not (self.named and table.named):
                both = self.inputs + self.predictions
                names = both if len(table.series) == len(both) else self.inputs
                X = replace(table.matched(names, False, "ModelMonitor"), named=True)
        name = chosen_finding(report, column, check)[0]
        if self.of_target and name is not None and name not in self.baseline.columns:
            return self.of_target.rows(report, X, column, check)
        return super().rows(report, X, column, check)


def _with_finder(report: DriftReport, **fields: Any) -> DriftReport:
    finder = vars(report)["_finder"]
    return replace(report, _finder=finder and _ModelFinder(**vars(finder) | fields))


def finding_rows_by_position(
    report: DriftReport, inputs: list[str], predictions: list[str], named: bool
) -> DriftReport:
    """Let `rows` take an array of the model's inputs, in a report and in those within it."""
    within = partial(finding_rows_by_position, inputs=inputs, predictions=predictions, named=named)
    return replace(
        _with_finder(report, inputs=tuple(inputs), predictions=tuple(predictions), named=named),
        segments={label: within(own) for label, own in report.segments.items()},
        since_fit=report.since_fit and within(report.since_fit),
    )


def with_target(
    report: DriftReport, of_target: DriftReport | None, names: list[str]
) -> DriftReport:
    """Add what a live monitor of the target alone says of this window, if it has seen it."""
    segments = {
        label: with_target(own, of_target.segments.get(label) if of_target else None, names)
        for label, own in report.segments.items()
    }
    if of_target is None:
        columns = report.columns | dict.fromkeys(names, _NO_TARGET)
        return replace(report, columns=columns, segments=segments)
    columns = {name: of_target.columns[name] for name in names}
    drifted = [name for name in of_target.drifted_columns if name in names]
    incidents = [incident for incident in of_target.incidents if incident.column in names]
    return replace(
        _with_finder(report, of_target=vars(of_target)["_finder"]),
        drift=report.drift or any(incident.state in OPEN for incident in incidents),
        drifted_columns=report.drifted_columns + drifted,
        moved_share=max(report.moved_share, *(c.moved_share or 0 for c in columns.values())),
        columns=report.columns | columns,
        incidents=report.incidents + incidents,
        segments=segments,
    )


def with_target_history(
    timeline: DriftTimeline, of_target: DriftTimeline, names: list[str], are_named: bool
) -> DriftTimeline:
    """Add the target's history, if its windows `are_named` by the rows or it has missed none."""
    if not are_named and timeline.windows != of_target.windows:
        note = (
            "Some windows came without the target, so its own are numbered differently. "
            "`target_monitor_.history()` charts them."
        )
        return replace(timeline, notes=[*timeline.notes, note])
    sent = {report.window: report for report in of_target if report.n_batch}
    return with_reports(timeline, [with_target(r, sent.get(r.window), names) for r in timeline])


def with_reports(timeline: DriftTimeline, reports: list[DriftReport]) -> DriftTimeline:
    """Return a live monitor's timeline with other reports for the same windows."""
    rebuilt = live_timeline(reports, timeline.partial_windows, timeline.significance)
    kept = ("notes", "passed_over", "repeated_windows")
    return replace(rebuilt, **{name: getattr(timeline, name) for name in kept})


def rows_by_window(engine: LiveEngine, table: Table) -> list[Integers]:
    """Return the rows of each of a batch's windows, if it has several."""
    rule = engine.rules.windows
    rows = list(rule.place(engine.fixed.baseline.schema.read(table)).rows()) if rule else []
    return rows if len(rows) > 1 else []


def rows_by_report(
    engine: LiveEngine, table: Table, timeline: DriftTimeline
) -> dict[int, Integers]:
    """Return the rows of each window that a live monitor has just recorded, by its position."""
    n_reports = len(timeline.reports)
    if not table.n_rows:
        return {}
    if (rule := engine.rules.windows) is None:
        return {n_reports - 1: np.arange(table.n_rows)}
    windows = rule.place(engine.fixed.baseline.schema.read(table))
    if not engine.rules.names_windows:
        return dict(zip(range(n_reports)[::-1], windows.rows()[::-1], strict=False))
    rows = dict(zip(windows.labels, windows.rows(), strict=True))
    return {at: rows[label] for at, label in enumerate(timeline.windows) if label in rows}
