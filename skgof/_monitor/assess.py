"""From a batch's counts to its report."""

import dataclasses
from collections.abc import Mapping

import numpy as np

from skgof._columns.counts import ColumnCounts, Counts
from skgof._columns.curves import Curves
from skgof._columns.grid import FOREIGN, MISSING
from skgof._columns.labels import LabelReference
from skgof._columns.schema import Skipped
from skgof._estimators.inputs import added_notes
from skgof._monitor.baseline import Baseline
from skgof._monitor.checks import CHECKS, Evidence, check_labels, check_numbers
from skgof._monitor.findings import Comparison, Where
from skgof._monitor.profile import label_profile
from skgof._monitor.report import ColumnReport, DriftReport, Finding
from skgof._monitor.size_notes import size_notes
from skgof._render import wording
from skgof._typing import Integers
from skgof.stats._trimmed.index import critical_value, kolmogorov_index

# This many numeric columns' cells stay in the processor's cache.
_COLUMNS_AT_ONCE = 24
# From this allowance on, a check can hardly fire.
_BLUNT = 0.5


def assess(baseline: Baseline, counts: Counts) -> DriftReport:
    """Judge a batch's counts."""
    counts._require_origin(baseline.fingerprint)
    if not counts.n_rows:
        raise ValueError(
            "The batch is empty: it has 0 rows. Check the query or filter that made it."
        )
    present = {name: int(batch.cells.sum()) for name, batch in counts._columns.items()}
    complete = {
        n: batch.cells for n, batch in counts._columns.items() if present[n] == counts.n_rows
    }
    evidence = _gather_evidence(baseline, complete)
    columns = {}
    for name, column in baseline.columns.items():
        if isinstance(column, Skipped):
            columns[name] = ColumnReport(status="skipped", reason=column.reason)
        elif name in evidence:
            batch = counts._columns[name]
            columns[name] = _assess_column(baseline, name, batch, counts.n_rows, *evidence[name])
        else:
            absent = (counts.n_rows - present.get(name, 0)) / counts.n_rows
            columns[name] = _absent_column(baseline, name, absent)
    added = sorted(counts._added_columns)
    columns.update(
        dict.fromkeys(added, ColumnReport(status="skipped", reason="not in the reference"))
    )
    excess = {
        name: max(finding.bound - finding.allowance for finding in column.findings)
        for name, column in columns.items()
        if column.status == "drift"
    }
    return DriftReport(
        drift=bool(excess),
        drifted_columns=sorted(excess, key=lambda name: -excess[name]),
        moved_share=max(column.moved_share or 0.0 for column in columns.values()),
        columns=columns,
        notes=added_notes(added) + size_notes(baseline, counts.n_rows, bool(excess)),
        n_batch=counts.n_rows,
        n_reference=baseline.n_rows,
        contamination=baseline.contamination,
        significance=baseline.significance,
    )


def _gather_evidence(
    baseline: Baseline, batches: Mapping[str, Integers]
) -> dict[str, tuple[list[float], int, float]]:
    """Check each column. Numeric ones go together, since a call costs more than a column does."""
    found: list[tuple[list[str], Evidence]] = []
    numeric = []
    for name, batch in batches.items():
        if isinstance(reference := baseline.references[name], LabelReference):
            found.append(
                (
                    [name],
                    check_labels(reference, batch[None], reference.counts[None], baseline.error),
                )
            )
        else:
            numeric.append(name)
    numeric.sort(key=lambda name: batches[name].size)
    for start in range(0, len(numeric), _COLUMNS_AT_ONCE):
        names = numeric[start : start + _COLUMNS_AT_ONCE]
        references = _padded([baseline.references[name].counts for name in names])
        found.append(
            (names, check_numbers(_padded([batches[n] for n in names]), references, baseline.error))
        )
    return {
        name: (bounds, spike_cell, largest_gap)
        for names, evidence in found
        for name, bounds, spike_cell, largest_gap in zip(
            names, *(e.tolist() for e in evidence), strict=True
        )
    }


def _padded(columns: list[Integers]) -> Integers:
    """Stack numeric columns' counts, with empty cells after the last knot of the shorter ones."""
    stack = np.zeros((len(columns), max(counts.size for counts in columns)), dtype=np.int64)
    for row, counts in zip(stack, columns, strict=True):
        row[: counts.size - 3], row[-3:] = counts[:-3], counts[-3:]
    return stack


def _kind(baseline: Baseline, name: str) -> str:
    return "labels" if isinstance(baseline.references[name], LabelReference) else "numbers"


def _absent_column(baseline: Baseline, name: str, share: float) -> ColumnReport:
    where = "the batch" if share == 1 else f"{wording.percent(share)} of the batch's rows"
    finding = Finding(
        check="schema",
        bound=share,
        allowance=0.0,
        message=f"The column {wording.label(name)} is absent from {where}: dropped, or renamed.",
        batch_share=share,
        reference_share=0.0,
    )
    return ColumnReport(
        status="drift",
        kind=_kind(baseline, name),
        moved_share=share,
        findings=[finding],
        bounds={"schema": share},
        allowances={"schema": 0.0},
    )


def _assess_column(
    baseline: Baseline,
    name: str,
    batch: ColumnCounts,
    n_rows: int,
    check_bounds: list[float],
    spike_cell: int,
    largest_gap: float,
) -> ColumnReport:
    reference, allowances = baseline.references[name], baseline.allowances[name]
    bounds = dict(zip(CHECKS, check_bounds, strict=True))
    alarms = [check for check in CHECKS if bounds[check] > allowances[check]]
    sure = alarms or [check for check in CHECKS if bounds[check] > 0]

    comparison = Comparison(name, reference, batch)
    places: dict[str, Where] = {c: comparison.locate(c, spike_cell) for c in sure}
    findings = _cause_first(
        [comparison.finding(c, bounds[c], allowances[c], places[c]) for c in sure]
    )
    moved = places[findings[0].check].cells if findings else None

    notes = []
    if reference.counts[MISSING] == baseline.n_rows:
        notes.append("The reference has no values here, so only the missing share is checked.")
    elif not any(f.check == "unseen" and f.labels for f in findings) and (
        strays := comparison.strays()
    ):
        notes.append(strays)
    rare = comparison.before[FOREIGN] / baseline.n_rows
    if isinstance(reference, LabelReference) and rare >= _BLUNT:
        notes.append(
            f"{wording.percent(rare)} of the reference has labels too rare to keep. One of them "
            "taking over would show, but a change spread over many can hardly be seen."
        )
    notes += [
        f"The {check} check allows {wording.percent(allowance)} here, so it can hardly fire."
        for check, allowance in allowances.items()
        if allowance >= _BLUNT
    ]

    if isinstance(reference, LabelReference):
        tk_index, profile = None, label_profile(reference, batch.cells, moved)
    else:
        tk_index, significance = 0.0, baseline.significance / len(baseline.references)
        if largest_gap**2 > critical_value(significance) ** 2 * (1 / n_rows + 1 / baseline.n_rows):
            curves = Curves.of_counts(reference.grid, batch.cells, reference.counts)
            tk_index = kolmogorov_index(curves, significance, "batch")
        profile = baseline.bars[name].profile(batch.cells, moved)
    return ColumnReport(
        status="drift" if alarms else "changed" if sure else "ok",
        kind=_kind(baseline, name),
        moved_share=max(bounds.values()),
        tk_index=tk_index,
        findings=findings,
        bounds=bounds,
        allowances=dict(allowances),
        notes=notes,
        profile=profile,
    )


def _cause_first(findings: list[Finding]) -> list[Finding]:
    """Rank by bound, but put a distribution finding last where a narrower one accounts for it."""
    ranked = sorted(findings, key=lambda finding: -finding.bound)
    narrow = [finding for finding in ranked if finding.check != "distribution"]
    for broad in ranked:
        if broad.check == "distribution":
            for cause in narrow:
                if abs(cause.batch_share - cause.reference_share) >= broad.bound:
                    return [*narrow, dataclasses.replace(broad, implied_by=cause.check)]
    return ranked
