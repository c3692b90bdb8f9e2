"""Reports and timelines as the columns of a data frame."""

from typing import TYPE_CHECKING, Any

from skgof._monitor.reporting.findings import ColumnReport

if TYPE_CHECKING:
    from skgof._monitor.reporting.report import DriftReport
    from skgof._monitor.reporting.timeline import DriftTimeline


def report_columns(report: "DriftReport") -> dict[str, list[Any]]:
    """Give a row to each column, and to the table where there is news of it."""
    parts: dict[str | None, ColumnReport] = dict(report.columns.items())
    incidents = {incident.column: incident for incident in report.incidents}
    if report.table and (report.table.findings or None in incidents):
        parts[None] = report.table
    columns = parts.values()
    leading = [column.findings[0] if column.findings else None for column in columns]
    frame: dict[str, list[Any]] = {
        "column": list(parts),
        "status": [column.status for column in columns],
        "drift": [column.status == "drift" for column in columns],
        "moved_share": [column.moved_share for column in columns],
        "tk_index": [column.tk_index for column in columns],
        "check": [finding and finding.check for finding in leading],
        "bound": [finding and finding.bound for finding in leading],
        "allowance": [finding and finding.allowance for finding in leading],
        "message": [f.message if f else c.reason for f, c in zip(leading, columns, strict=True)],
        "kind": [column.kind for column in columns],
        "notes": [" ".join(column.notes) or None for column in columns],
    }
    if report.table:
        own = [incidents.get(name) for name in parts]
        frame["drift"] = [i is not None and i.state in ("new", "ongoing") for i in own]
        frame["incident"] = [incident and incident.state for incident in own]
        frame["since"] = [incident and incident.since for incident in own]
        frame["moved_since_fit"] = [
            column.snapshot and column.snapshot.moved_since_fit for column in columns
        ]
    return frame


def timeline_columns(timeline: "DriftTimeline") -> dict[str, list[Any]]:
    """Stack the rows of each window's report."""
    frame: dict[str, list[Any]] = {"window": [], "n_batch": []}
    for window, report in zip(timeline.windows, timeline.reports, strict=True):
        rows = report_columns(report)
        frame["window"] += [window] * len(rows["column"])
        frame["n_batch"] += [report.n_batch] * len(rows["column"])
        for name, values in rows.items():
            frame.setdefault(name, []).extend(values)
    return frame
