"""What is worth knowing about a tested column, but is no finding."""

from collections.abc import Mapping
from typing import NamedTuple

from skgof._columns.counts import ColumnCounts
from skgof._columns.grid import MISSING, WRONG_TYPE
from skgof._columns.labels import LabelReference
from skgof._monitor.baseline import Baseline
from skgof._monitor.checks.case import examples_of, unknown_labels
from skgof._monitor.reporting.findings import Finding
from skgof._render import wording

# From this allowance on, a check can hardly fire.
_BLUNT = 0.5
# Windows have widened an allowance if they added this much. Seasons often do that to a broad check,
# but it takes a fault or a lasting change to add the larger share to a narrow one.
_WIDENED, _FAR_WIDENED = 0.05, 0.1
_REFIT = (
    "Unless you set that yourself, it was learned from reference windows that moved as far. If "
    "they hold a fault or a one-off change, refit without them."
)


class Widening(NamedTuple):
    """A check's allowance, what it would be without windows, and its scale."""

    check: str
    allowance: float
    least: float
    scale: float
    is_broad: bool


class ColumnNotes:
    """Names a batch's stray values, and admits what the checks cannot see in one column."""

    def __init__(self, baseline: Baseline, name: str) -> None:
        column = baseline.columns[name]
        self._labels = column.reference if isinstance(column.reference, LabelReference) else None
        self._is_empty = column.counts[MISSING] == baseline.n_rows
        self._widenings = _widenings(baseline, name)
        self._limits = []
        if self._is_empty:
            self._limits.append(
                "The reference has no values here, so only the missing share is checked."
            )
        pooled = self._labels.pooled(column.counts) if self._labels else None
        if pooled is not None and (rare := pooled[WRONG_TYPE] / baseline.n_rows) >= _BLUNT:
            self._limits.append(
                f"{wording.percent(rare)} of the reference has labels too rare to keep. One of "
                "them taking over would show, but a change spread over many can hardly be seen."
            )
        self._limits += [
            f"The {check} check allows {wording.percent(allowance)} here, so it can hardly fire."
            for check, allowance in baseline.allowances[name].items()
            if allowance >= _BLUNT
        ]

    def of(self, batch: ColumnCounts, findings: list[Finding]) -> list[str]:
        """Return the notes on a batch's strays, then those on the column's limits."""
        labels = self._labels
        n_strays = int((labels.pooled(batch.cells) if labels else batch.cells)[WRONG_TYPE])
        if (
            self._is_empty
            or not n_strays
            or any(f.check == "unseen" and f.labels for f in findings)
        ):
            return list(self._limits)
        kind = unknown_labels(labels) if labels else "values of the wrong type"
        rows = wording.counted(n_strays, "row")
        return [f"{kind.capitalize()} in {rows}{examples_of(batch)}.", *self._limits]

    def on_widening(self, bounds: Mapping[str, float]) -> tuple[list[str], bool]:
        """Return the note on wide allowances in a quiet column, and whether it is a caution."""
        passed = [w for w in self._widenings if bounds[w.check] > w.least]
        if passed:
            is_caution = any(
                not w.is_broad and bounds[w.check] > w.least + _FAR_WIDENED * w.scale
                for w in passed
            )
            return [f"This change passes only because {_allows(passed)}. {_REFIT}"], is_caution
        wide = [
            w
            for w in self._widenings
            if not w.is_broad and w.least + _FAR_WIDENED <= w.allowance < _BLUNT
        ]
        return [f"A large change could pass, as {_allows(wide)}. {_REFIT}"] if wide else [], False


def _widenings(baseline: Baseline, name: str) -> list[Widening]:
    if not baseline.windows:
        return []
    every = (
        Widening(
            check,
            baseline.allowances[name][check],
            watch.check.least_allowance(watch, baseline.contamination),
            watch.check.scale(watch),
            watch.check.is_broad,
        )
        for check, watch in baseline.watches[name].items()
    )
    # A blunt broad check has a note of its own, which says as much.
    return [
        w
        for w in every
        if w.allowance > w.least + _WIDENED * w.scale and not (w.is_broad and w.allowance >= _BLUNT)
    ]


def _allows(widenings: list[Widening]) -> str:
    return wording.listed(
        [f"the {w.check} check allows {wording.percent(w.allowance)}" for w in widenings]
    )
