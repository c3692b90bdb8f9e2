"""Records as the reports, timelines and incidents that users see."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from skgof._columns.column import Numbers
from skgof._columns.grid import MISSING, WRONG_TYPE
from skgof._columns.labels import LabelReference
from skgof._columns.references import SampleReference
from skgof._monitor.baseline import Baseline
from skgof._monitor.live.digest import ABSENT, ENDS, MISSING_SHARE, QUANTILES, WRONG_SHARE, Digest
from skgof._monitor.live.memory import fates
from skgof._monitor.live.record import OPEN, Episode, Record
from skgof._monitor.live.rules import Rules
from skgof._monitor.reporting.edges import MOST_BARS
from skgof._monitor.reporting.findings import ColumnReport, Incident, Snapshot
from skgof._monitor.reporting.profile import NumberBars, Profile, label_profile
from skgof._monitor.reporting.report import DriftReport
from skgof._monitor.reporting.timeline import DriftTimeline, build_timeline
from skgof._monitor.tracing.finder import RowFinder
from skgof._render import wording
from skgof._typing import Integers, Label

_WINDOWS_DRAWN = 4


def as_incident(episode: Episode, *, muted: bool = False) -> Incident:
    """Return what users see of an incident."""
    return Incident(
        column=episode.column,
        check=episode.check,
        since=episode.since,
        message=episode.message,
        state=episode.state,
        length=episode.length,
        muted=muted,
    )


def told_incidents(records: Sequence[Record], muted: Collection[str]) -> list[Incident]:
    """Return each incident that has been reported, in its latest state, the oldest first."""
    episodes = (fate.episode for fate in fates(records).values() if fate.episode.was_told)
    return [as_incident(e, muted=e.state in OPEN and e.column in muted) for e in episodes]


def window_report(
    records: Sequence[Record],
    at: int,
    baseline: Baseline,
    rules: Rules,
    since_fit: DriftReport | None = None,
) -> DriftReport:
    """Return the report of one of the records."""
    record, layout = records[at], rules.layout
    shown = [episode for episode in record.episodes if not episode.is_hidden]
    are_open = {episode.column for episode in shown if episode.state in OPEN}
    snapshots, columns = _snapshots(record, rules), {}
    for name, fitted in baseline.columns.items():
        if name not in layout.positions:
            columns[name] = ColumnReport(status="skipped", reason=fitted.reason)
            continue
        position = layout.positions[name]
        column = _column_report(
            record, position, name in are_open, rules, fitted.kind, snapshots[position]
        )
        if column.findings and (profile := _profile(records, at, position, rules)):
            column = replace(column, profile=profile)
        columns[name] = column
    added = record.window.added
    columns |= dict.fromkeys(added, ColumnReport(status="skipped", reason="not in the reference"))
    finder = RowFinder(baseline, rules.windows if rules.names_windows else None)
    drifted = [name for name, column in columns.items() if column.status == "drift"]
    return DriftReport(
        drift=bool(are_open),
        drifted_columns=sorted(drifted, key=lambda name: -(columns[name].moved_share or 0.0)),
        moved_share=max(column.moved_share or 0.0 for column in columns.values()),
        columns=columns,
        notes=wording.added_notes(added) + record.notes,
        n_batch=record.window.n_rows,
        n_reference=record.n_baseline_rows,
        contamination=rules.contamination,
        significance=rules.significance,
        window=record.window.label,
        window_end=_end(record.window.label, rules),
        incidents=list(map(as_incident, shown)),
        table=_column_report(record, layout.table, None in are_open, rules),
        since_fit=since_fit and replace(since_fit, _finder=finder),
        _finder=finder,
    )


def _end(label: Label, rules: Rules) -> str | None:
    """A batch that is judged as a whole may have no period, and the calendar has an end."""
    if not (rules.calendar.period and isinstance(label, str)) or label.startswith("9999"):
        return None
    return rules.calendar.label_after(label, 1)


def _column_report(
    record: Record,
    position: int,
    is_open: bool,
    rules: Rules,
    kind: str | None = None,
    snapshot: Snapshot | None = None,
) -> ColumnReport:
    findings, name = record.findings.get(position, []), rules.layout.name(position)
    pairs = dict(zip(rules.checks, record.scores[position].tolist(), strict=True))
    pairs = {check: pair for check, pair in pairs.items() if pair[0] == pair[0]}
    if findings and findings[0].check == "schema":
        pairs = {"schema": [findings[0].bound, findings[0].allowance]}
    if not pairs:
        reason = "absent, which was accepted"
        if record.is_filling or record.window.is_partial or name is None:
            reason = "not judged in this window"
        elif not record.window.n_rows:
            reason = "no rows came"
        elif snapshot and snapshot.missing_share is not None:
            reason = "no earlier window to compare with"
        return ColumnReport(status="skipped", reason=reason, snapshot=snapshot)
    hidden = next((e for e in record.episodes if e.column == name and e.is_hidden), None)
    notes = []
    if hidden and findings:
        why = "This was in the history given to fit" if record.window.is_history else "It is muted"
        notes.append(f"{why}, so it opens no incident.")
    return ColumnReport(
        status="drift" if is_open and findings else "changed" if findings else "ok",
        kind=kind,
        moved_share=max(finding.bound for finding in findings) if findings else 0.0,
        findings=findings,
        bounds={check: pair[0] for check, pair in pairs.items()},
        allowances={check: pair[1] for check, pair in pairs.items()},
        notes=notes,
        snapshot=snapshot,
    )


def _snapshots(record: Record, rules: Rules) -> list[Snapshot]:
    window = record.window
    labels = dict(zip(rules.layout.labelled.tolist(), window.labels, strict=True))
    units = dict(zip(rules.layout.numeric.tolist(), rules.layout.units, strict=True))
    snapshots = []
    for position, levels in enumerate(window.levels.tolist()):
        missing, since_fit, *quantiles = (None if value != value else value for value in levels)
        shares = {
            str(label): rows / window.n_rows for label, rows in labels.get(position, {}).items()
        }
        snapshots.append(
            Snapshot(
                missing_share=missing,
                moved_since_fit=since_fit,
                quantiles=[] if None in quantiles else levels[2:],
                unit=units.get(position),
                label_shares=shares,
            )
        )
    return snapshots


def _profile(records: Sequence[Record], at: int, position: int, rules: Rules) -> Profile | None:
    """Set a window beside the last few in which its column was quiet, as far as digests tell."""
    layout, now = rules.layout, records[at].window.digest
    quiet = [
        digest
        for record in records[max(at - 3 * rules.memory, 0) : at]
        if (digest := record.window.digest)
        and digest.columns[position, ABSENT] == 0
        and position not in record.findings
    ][-_WINDOWS_DRAWN:]
    if not (now and quiet and now.columns[position, ABSENT] == 0):
        return None
    if (places := np.flatnonzero(layout.labelled == position)).size:
        return _label_bars(now, quiet, int(places[0]), position)
    if (places := np.flatnonzero(layout.numeric == position)).size:
        return _number_bars(now, quiet, int(places[0]), position, layout.units[places[0]])
    return None


def _label_bars(now: Digest, quiet: list[Digest], place: int, position: int) -> Profile:
    def n_missing(digest: Digest) -> int:
        return round(digest.columns[position, MISSING_SHARE] * digest.n_rows)

    labels = list(dict.fromkeys(label for digest in quiet for label in digest.labels[place]))
    rows = np.array(
        [sum(d.labels[place].get(label, 0) for d in quiet) for label in labels], np.int64
    )
    reference = LabelReference.of_tally(labels, rows, sum(map(n_missing, quiet)))
    counts = now.labels[place]
    batch = reference.count_tally(
        list(counts), np.array(list(counts.values()), np.int64), n_missing(now)
    )
    return label_profile(reference, batch.cells, None)


def _number_bars(
    now: Digest, quiet: list[Digest], place: int, position: int, unit: str | None
) -> Profile:
    values = np.concatenate([digest.numbers[place, : ENDS.stop] for digest in quiet])
    knots = np.unique(values[np.isfinite(values)])
    if knots.size > MOST_BARS:
        # Bars start at knots, and a tail has too few quantiles to give them even widths.
        parts = np.arange(1, 8)[:, None] / 8
        values = np.append(values, knots[:-1] * (1 - parts) + knots[1:] * parts)
    grid = SampleReference.fit(Numbers(values, unit), None, unit).grid

    def cells(digest: Digest) -> Integers:
        """Each quantile stands for its part of the rows, in units that rounding leaves alone."""
        missing, wrong = digest.columns[position, [MISSING_SHARE, WRONG_SHARE]]
        quantiles = digest.numbers[place, QUANTILES]
        shares = grid.count(quantiles) / quantiles.size * (1 - missing - wrong)
        shares[[MISSING, WRONG_TYPE]] = missing, wrong
        return np.rint(shares * 1000 * digest.n_rows).astype(np.int64)

    reference = SampleReference(grid, np.sum(list(map(cells, quiet)), axis=0), unit)
    return NumberBars.of(reference).profile(cells(now), None)


def live_timeline(
    reports: list[DriftReport], unjudged: Collection[Label], level: float
) -> DriftTimeline:
    """Gather reports, and each incident in the state in which they leave it.

    An incident alarms until it ends, so a run of alarms is no evidence against chance here.
    """
    labels = [report.window for report in reports if report.window is not None]
    latest = {(i.column, i.segment, i.since): i for report in reports for i in report.incidents}
    timeline = build_timeline(labels, reports, level, 0)
    return replace(
        timeline,
        runs={n: [replace(r, beyond_chance=False) for r in rs] for n, rs in timeline.runs.items()},
        longest_chance_run=len(reports),
        concerns=[],
        drift=any(report.drift for report in reports),
        partial_windows=[label for label in labels if label in unjudged],
        incidents=list(latest.values()),
        notes=[],
    )
