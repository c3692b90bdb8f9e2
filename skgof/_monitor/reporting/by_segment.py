"""A table's report, with what its segments' reports add to it."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

from skgof._columns.labels import LabelReference
from skgof._monitor.baseline import Baseline
from skgof._monitor.reporting.findings import ColumnReport, Finding
from skgof._monitor.reporting.report import DriftReport
from skgof._monitor.segments import POOLED, UNLABELLED
from skgof._render import wording
from skgof._typing import Label

_SEGMENTS_QUOTED = 3


def in_segment(baseline: Baseline, label: Label, sentence: str) -> str:
    """Say which segment a sentence is about."""
    assert baseline.segment_column is not None
    name = wording.label(baseline.segment_column.name)
    if label == POOLED:
        return f"In the small segments of {name}: {sentence}"
    return (
        f"Where {name} is {'missing' if label == UNLABELLED else wording.label(label)}: {sentence}"
    )


def is_local(n_alarming: int, n_segments: int) -> bool:
    """Say whether a change in so many segments is theirs, and not the whole table's."""
    return 0 < n_alarming <= n_segments / 2


def is_widespread(
    whole: Finding, n_rows: int, alarming: Iterable[tuple[Sequence[Finding], int]]
) -> bool:
    """Say whether the quiet segments share a change, and are only too small to show it alone.

    `alarming` has the findings and rows of each other segment. What those leave of the table's
    change must be beyond chance, and at least half as dense as their own.
    """
    n_inside, moved_inside = 0, 0.0
    for findings, n_own in alarming:
        same = next((finding for finding in findings if finding.check == whole.check), None)
        if same is None:
            return False
        n_inside += n_own
        moved_inside += n_own * abs(same.batch_share - same.reference_share)
    moved_outside = n_rows * abs(whole.batch_share - whole.reference_share) - moved_inside
    by_chance = 2 * math.sqrt(abs(n_rows * whole.batch_share * (1 - whole.batch_share)))
    is_dense = 2 * moved_outside * n_inside >= moved_inside * (n_rows - n_inside)
    return moved_outside > by_chance and is_dense


def with_segments(
    report: DriftReport, segments: Mapping[Label, DriftReport], baseline: Baseline
) -> DriftReport:
    """A column that drifts in any segment drifts, and its findings say where."""
    columns = {
        name: _with_findings(name, report, segments, baseline)
        for name in report.columns
        if name in baseline.watches
    }
    further = [n for n, c in columns.items() if c.status == "drift" != report.columns[n].status]
    empty = [s for s in baseline.segments if s not in segments or not segments[s].n_batch]
    return replace(
        report,
        drift=report.drift or any(segment.drift for segment in segments.values()),
        drifted_columns=report.drifted_columns + further,
        columns=report.columns | columns,
        notes=report.notes + _notes(baseline, empty if report.n_batch else []),
        segments={
            label: replace(own, _finder=replace(vars(report)["_finder"], segment=label))
            for label, own in segments.items()
        },
    )


def _with_findings(
    name: str, report: DriftReport, segments: Mapping[Label, DriftReport], baseline: Baseline
) -> ColumnReport:
    assert baseline.segment_column is not None
    column, parts = report.columns[name], {s: own.columns[name] for s, own in segments.items()}
    leads = {label: part.findings[0] for label, part in parts.items() if part.status == "drift"}
    if not leads or "schema" in column.bounds:
        return column
    ranked = sorted(leads, key=lambda label: leads[label].allowance - leads[label].bound)
    note = f"It drifts in {len(leads)} of {len(parts)} segments: {wording.names(ranked)}."
    own = column.findings if column.status == "drift" else []
    # Another mix of the segments moves the table's columns too.
    has_same_mix = report.columns[baseline.segment_column.name].status != "drift"
    alarming = [(parts[label].findings, segments[label].n_batch) for label in leads]
    if own and (
        not is_local(len(leads), len(parts))
        or (has_same_mix and is_widespread(own[0], report.n_batch, alarming))
    ):
        return replace(column, notes=[note, *column.notes])
    quoted: list[Finding] = [
        replace(leads[s], segment=s, message=in_segment(baseline, s, leads[s].message))
        for s in ranked[:_SEGMENTS_QUOTED]
    ]
    return replace(
        column,
        status="drift",
        findings=quoted + own,
        notes=[note, *column.notes] if len(leads) > len(quoted) else column.notes,
        profile=parts[ranked[0]].profile or column.profile,
    )


def _notes(baseline: Baseline, empty: Collection[Label]) -> list[str]:
    column, notes = baseline.segment_column, []
    assert column is not None
    assert isinstance(column.reference, LabelReference)
    if pool := baseline.segments.get(POOLED):
        labels = column.reference.labels
        pooled = [labels[cell] if cell < len(labels) else UNLABELLED for cell in pool.members]
        notes.append(
            f"Pooled as {wording.label(POOLED)}, being too small to test alone: "
            f"{wording.names(pooled)}."
        )
    if empty:
        notes.append(f"Segments without rows: {wording.names(list(empty))}.")
    return notes
