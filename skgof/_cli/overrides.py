"""`--ignore` and `--allowance` with a saved monitor. They hold for one run, and save nothing."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

from skgof._cli.column_options import structs_of
from skgof._monitor.engine import Engine
from skgof._monitor.fitting.allowances import check_overrides, with_allowances
from skgof._monitor.live.engine import LiveEngine
from skgof._monitor.live.record import OPEN
from skgof._monitor.live.reports import live_timeline
from skgof._monitor.live.rules import Rules
from skgof._monitor.reporting.findings import ColumnReport
from skgof._monitor.reporting.report import DriftReport
from skgof._monitor.reporting.timeline import DriftTimeline

_IGNORED = ColumnReport(status="skipped", reason="ignored")


class _Ignoring(Engine):
    """The other columns keep the very verdicts that they have without `--ignore`."""

    ignored: Collection[str] = ()

    def test(self, X: Any, n_jobs: int | None = None) -> DriftReport:
        return report_without(super().test(X, n_jobs), self.ignored)


def overridden(monitor: Engine, allowances: Any, ignored: Collection[str]) -> Engine:
    """Return a fixed monitor with these allowances, whose reports skip these columns."""
    baseline, settings = monitor.baseline, monitor.settings
    given = check_overrides(allowances, baseline, structs_of(baseline))
    if not (given or ignored):
        return monitor
    ignoring = _Ignoring(settings, with_allowances(baseline, given), monitor.offset)
    ignoring.ignored = ignored
    return ignoring


def with_live_allowances(monitor: LiveEngine, allowances: Any) -> LiveEngine:
    """Return a live monitor with these allowances in place of the learned ones."""
    baseline, rules = monitor.fixed.baseline, monitor.rules
    if not (given := check_overrides(allowances, baseline, structs_of(baseline))):
        return monitor
    merged = _merged(rules.given_allowances, given)
    return replace(
        monitor, rules=Rules(monitor.settings, baseline, rules.time, rules.checks, merged)
    )


def _merged(
    allowances: dict[str, dict[str, float]], given: dict[str, dict[str, float]]
) -> dict[str, dict[str, float]]:
    return {name: allowances.get(name, {}) | given.get(name, {}) for name in allowances | given}


def report_without(report: DriftReport, ignored: Collection[str]) -> DriftReport:
    """Return a report in which these columns are skipped, and have no incident."""
    columns = {name: _IGNORED if name in ignored else c for name, c in report.columns.items()}
    drifted = [name for name in report.drifted_columns if name not in ignored]
    incidents = [incident for incident in report.incidents if incident.column not in ignored]
    return replace(
        report,
        drift=bool(drifted) or any(incident.state in OPEN for incident in incidents),
        drifted_columns=drifted,
        moved_share=max(column.moved_share or 0.0 for column in columns.values()),
        columns=columns,
        incidents=incidents,
        segments={label: report_without(own, ignored) for label, own in report.segments.items()},
        since_fit=report.since_fit and report_without(report.since_fit, ignored),
    )


def timeline_without(timeline: DriftTimeline, ignored: Collection[str]) -> DriftTimeline:
    """Return a live monitor's timeline in which these columns are skipped."""
    if not ignored:
        return timeline
    return regathered([report_without(report, ignored) for report in timeline], [timeline])


def regathered(reports: list[DriftReport], parts: list[DriftTimeline]) -> DriftTimeline:
    """Sum up live reports anew, and keep what the timelines that they came in said besides."""
    unjudged = {label for part in parts for label in part.partial_windows}
    return replace(
        live_timeline(reports, unjudged, parts[-1].expected_alarms / len(parts[-1])),
        notes=list(dict.fromkeys(note for part in parts for note in part.notes)),
        passed_over=[entry for part in parts for entry in part.passed_over],
        repeated_windows=[label for part in parts for label in part.repeated_windows],
        muted=parts[-1].muted,
    )
