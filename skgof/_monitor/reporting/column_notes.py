"""What is worth knowing about a tested column, but is no finding."""

from skgof._columns.counts import ColumnCounts
from skgof._columns.grid import MISSING, WRONG_TYPE
from skgof._columns.labels import LabelReference
from skgof._monitor.baseline import Baseline
from skgof._monitor.checks.case import examples_of, unknown_labels
from skgof._monitor.reporting.report import Finding
from skgof._render import wording

# From this allowance on, a check can hardly fire.
_BLUNT = 0.5


def column_notes(
    baseline: Baseline, name: str, batch: ColumnCounts, findings: list[Finding]
) -> list[str]:
    """Name stray values, and admit what the checks cannot see here."""
    column, notes = baseline.columns[name], []
    now, before, kind = batch.cells, column.counts, "values of the wrong type"
    if is_labels := isinstance(reference := column.reference, LabelReference):
        now, before, kind = (
            reference.pooled(now),
            reference.pooled(before),
            unknown_labels(reference),
        )
    if before[MISSING] == baseline.n_rows:
        notes.append("The reference has no values here, so only the missing share is checked.")
    elif now[WRONG_TYPE] and not any(f.check == "unseen" and f.labels for f in findings):
        rows = wording.counted(int(now[WRONG_TYPE]), "row")
        notes.append(f"{kind.capitalize()} in {rows}{examples_of(batch)}.")
    if is_labels and (rare := before[WRONG_TYPE] / baseline.n_rows) >= _BLUNT:
        notes.append(
            f"{wording.percent(rare)} of the reference has labels too rare to keep. One of them "
            "taking over would show, but a change spread over many can hardly be seen."
        )
    return notes + [
        f"The {check} check allows {wording.percent(allowance)} here, so it can hardly fire."
        for check, allowance in baseline.allowances[name].items()
        if allowance >= _BLUNT
    ]
