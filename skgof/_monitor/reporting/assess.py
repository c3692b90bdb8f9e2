"""From a batch's counts to its report."""

import dataclasses

from skgof._bounds.kolmogorov import critical_value, kolmogorov_index
from skgof._columns.counts import ColumnCounts, Counts
from skgof._columns.curves import Curves, cumulative
from skgof._columns.labels import LabelReference
from skgof._columns.references import SampleReference
from skgof._monitor.baseline import Baseline
from skgof._monitor.checks import CHECKS
from skgof._monitor.checks.case import Case, Place
from skgof._monitor.checks.check import Check, Watch
from skgof._monitor.columns import FittedColumn
from skgof._monitor.reporting.by_segment import with_segments
from skgof._monitor.reporting.column_notes import ColumnNotes
from skgof._monitor.reporting.evidence import Evidence, gather_evidence, stacks_of
from skgof._monitor.reporting.findings import ColumnReport, Finding
from skgof._monitor.reporting.profile import NumberBars, Profile, label_profile, presence_profile
from skgof._monitor.reporting.report import DriftReport
from skgof._monitor.reporting.size_notes import size_notes
from skgof._monitor.tracing.finder import RowFinder
from skgof._monitor.tracing.fixed import trace_of_case
from skgof._render import wording


class Assessor:
    """Judges batches against one baseline, and keeps what it can work out beforehand."""

    def __init__(self, baseline: Baseline) -> None:
        self._baseline, self._stacks = baseline, list(stacks_of(baseline))
        self._segments = {label: Assessor(s.baseline) for label, s in baseline.segments.items()}
        self._bars = {
            name: NumberBars.of(reference)
            for name, reference in baseline.references.items()
            if isinstance(reference, SampleReference)
        }
        self._reference_curves = {n: cumulative(baseline.columns[n].counts) for n in self._bars}
        self._critical = critical_value(baseline.significance / max(len(baseline.references), 1))
        self._notes = {name: ColumnNotes(baseline, name) for name in baseline.watches}
        # The checks that do not run on a column, but could tell from its counts that they should.
        remarking = [check for check in CHECKS if type(check).remark is not Check.remark]
        self._onlookers = {
            name: [
                Watch(check, column, column.counts)
                for check in remarking
                if check.name not in baseline.watches.get(name, ()) and check.takes(column)
            ]
            for name, column in baseline.columns.items()
            if column.reference
        }

    def assess(self, counts: Counts) -> DriftReport:
        """Judge a batch's counts, and its segments'."""
        report = self._assess_whole(counts)
        if not self._segments:
            return report
        segments = {
            label: assessor.assess(counts._segments[label])
            for label, assessor in self._segments.items()
            if label in counts._segments
        }
        return with_segments(report, segments, self._baseline)

    def _assess_whole(self, counts: Counts) -> DriftReport:
        baseline, n_rows = self._baseline, counts.n_rows
        counts._require_origin(baseline.fingerprint)
        if not n_rows:
            raise ValueError(
                "The batch is empty: it has 0 rows. Check the query or filter that made it."
            )
        present = {
            name: 0 if name in counts._lacking else int(batch.cells.sum())
            for name, batch in counts._columns.items()
        }
        complete = {name: c for name, c in counts._columns.items() if present[name] == n_rows}
        watched = {name: batch for name, batch in complete.items() if name in baseline.watches}
        evidence = gather_evidence(baseline, self._stacks, watched)
        columns = {}
        for name, column in baseline.columns.items():
            if name in evidence:
                columns[name] = self._tested(column, watched[name], n_rows, evidence[name])
            elif name in baseline.watches:
                columns[name] = _absent(column, (n_rows - present.get(name, 0)) / n_rows)
            else:
                notes = self._remarks(name, complete[name]) if name in complete else []
                columns[name] = ColumnReport(
                    status="skipped", reason=column.reason, notes=notes, cautions=list(notes)
                )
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
            notes=wording.added_notes(added) + size_notes(baseline, n_rows, bool(excess)),
            n_batch=n_rows,
            n_reference=baseline.n_rows,
            contamination=baseline.contamination,
            significance=baseline.significance,
            _finder=RowFinder(baseline),
        )

    def _remarks(self, name: str, batch: ColumnCounts) -> list[str]:
        error, allowed = self._baseline.error, self._baseline.contamination
        remarks = (w.check.remark(Case(w, batch), error, allowed) for w in self._onlookers[name])
        return list(filter(None, remarks))

    def _tested(
        self, column: FittedColumn, batch: ColumnCounts, n_rows: int, evidence: Evidence
    ) -> ColumnReport:
        baseline, name, bounds = self._baseline, column.name, evidence.bounds
        allowances = baseline.allowances[name]
        alarms = [check for check, bound in bounds.items() if bound > allowances[check]]
        sure = alarms or [check for check, bound in bounds.items() if bound > 0]
        curves = self._curves(column, batch, n_rows, evidence.largest_gap)
        findings, profile = self._explained(column, batch, evidence, sure, curves)
        notes, cautions = self._notes[name].of(batch, findings), []
        if not alarms:
            widening, is_caution = self._notes[name].on_widening(bounds)
            remarks = self._remarks(name, batch)
            notes += widening + remarks
            cautions = widening + remarks if is_caution else remarks
            if column.direction and curves and evidence.largest_gap > 2 * bounds["distribution"]:
                notes.append(f"Its distribution is watched only for moves {column.direction}.")
        return ColumnReport(
            status="drift" if alarms else "changed" if sure else "ok",
            kind=column.kind,
            moved_share=max(bounds.values()),
            tk_index=self._tk_index(column, curves),
            findings=findings,
            bounds=bounds,
            allowances=dict(allowances),
            notes=notes,
            cautions=cautions,
            profile=profile,
        )

    def _explained(
        self,
        column: FittedColumn,
        batch: ColumnCounts,
        evidence: Evidence,
        checks: list[str],
        curves: Curves | None,
    ) -> tuple[list[Finding], Profile]:
        """Return the findings of these checks, and the bars that show the first."""
        if not checks:
            return [], self._profile(column, batch, None)
        watches, bounds = self._baseline.watches[column.name], evidence.bounds
        allowances = self._baseline.allowances[column.name]
        cases = {c: Case(watches[c], batch, evidence.details[c], curves) for c in checks}
        places = {check: watches[check].check.explain(case) for check, case in cases.items()}
        findings = [_finding(cases[c], places[c], bounds[c], allowances[c]) for c in checks]
        if len(findings) > 1:
            findings = _cause_first(findings, {c for c in checks if watches[c].check.is_broad})
            findings = [_quoting_implied(f, findings, cases[f.check], places) for f in findings]
        lead = findings[0].check
        profile = watches[lead].check.profile(cases[lead], places[lead])
        return findings, profile or self._profile(column, batch, places[lead])

    def _profile(self, column: FittedColumn, batch: ColumnCounts, place: Place | None) -> Profile:
        moved = place.cells if place else None
        if isinstance(column.reference, LabelReference):
            return label_profile(column.reference, batch.cells, moved)
        if column.name in self._bars:
            return self._bars[column.name].profile(batch.cells, moved)
        return presence_profile(column.counts, batch.cells, moved)

    def _curves(
        self, column: FittedColumn, batch: ColumnCounts, n_rows: int, largest_gap: float
    ) -> Curves | None:
        """Return a numeric column's curves, unless they are too close for a tK-index above 0."""
        if not isinstance(reference := column.reference, SampleReference):
            return None
        n_reference, name = self._baseline.n_rows, column.name
        if largest_gap**2 <= self._critical**2 * (1 / n_rows + 1 / n_reference):
            return None
        before = self._reference_curves[name]
        return Curves(reference.grid, cumulative(batch.cells), before, n_rows, n_reference)

    def _tk_index(self, column: FittedColumn, curves: Curves | None) -> float | None:
        if curves is None:
            return 0.0 if isinstance(column.reference, SampleReference) else None
        significance = self._baseline.significance / len(self._baseline.references)
        return kolmogorov_index(curves, significance, "batch")


def _finding(case: Case, place: Place, bound: float, allowance: float) -> Finding:
    check = case.watch.check
    return Finding(
        check=check.name,
        bound=bound,
        allowance=allowance,
        message=check.sentence(case, place, bound, allowance),
        batch_share=place.shares[0],
        reference_share=place.shares[1],
        value_range=place.value_range,
        labels=place.labels,
        _trace=trace_of_case(case, place),
    )


def _quoting_implied(
    finding: Finding, findings: list[Finding], case: Case, places: dict[str, Place]
) -> Finding:
    """Let a sentence that stands for a larger finding quote that, as the column's table does."""
    check = case.watch.check
    larger = [f for f in findings if f.implied_by == finding.check and f.bound > finding.bound]
    # A check with a sentence of its own may mean something else by its bound.
    if not larger or type(check).sentence is not Check.sentence:
        return finding
    message = check.sentence(case, places[check.name], larger[0].bound, larger[0].allowance)
    return dataclasses.replace(finding, message=message)


def absent_finding(column: str, share: float) -> Finding:
    """Say that a share of the batch's rows lack a column."""
    where = "the batch" if share == 1 else f"{wording.percent(share)} of the batch's rows"
    name = wording.label(column)
    return Finding(
        check="schema",
        bound=share,
        allowance=0.0,
        message=f"The column {name} is absent from {where}: dropped, or renamed.",
        batch_share=share,
        reference_share=0.0,
    )


def _absent(column: FittedColumn, share: float) -> ColumnReport:
    finding = absent_finding(column.name, share)
    return ColumnReport(
        status="drift",
        kind=column.kind,
        moved_share=share,
        findings=[finding],
        bounds={"schema": share},
        allowances={"schema": 0.0},
    )


def _cause_first(findings: list[Finding], broad_checks: set[str]) -> list[Finding]:
    """Rank by bound, but put a broad finding last where a narrower one accounts for it."""
    ranked = sorted(findings, key=lambda finding: -finding.bound)
    narrow = [finding for finding in ranked if finding.check not in broad_checks]
    causes, implied = [], []
    for finding in ranked:
        accounts = (f for f in narrow if abs(f.batch_share - f.reference_share) >= finding.bound)
        if finding.check in broad_checks and (cause := next(accounts, None)):
            implied.append(dataclasses.replace(finding, implied_by=cause.check))
        else:
            causes.append(finding)
    return causes + implied
