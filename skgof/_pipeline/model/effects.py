"""How far the change in each column moves a model's predictions.

Some of the batch's rows are mended, by giving every changed column the reference's distribution
again. Each column then gets its own values back, alone, and the predictions are compared.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from sklearn.utils.parallel import Parallel, delayed

from skgof._columns.table import Table
from skgof._monitor.baseline import Baseline
from skgof._monitor.reporting.findings import ColumnReport
from skgof._monitor.reporting.report import DriftReport
from skgof._pipeline.forms import with_rows
from skgof._pipeline.model import coupling
from skgof._pipeline.model.columns import with_values
from skgof._pipeline.model.donors import Donors, read_as_monitored
from skgof._pipeline.model.response import Response
from skgof._render import wording
from skgof._typing import Floats, Integers

_MOST_COLUMNS = 100
# A drift leaves the predictions alone below this share of the gap between two rows' predictions.
_SLIGHT = 0.05
# At most this share of the sample goes to the columns' extremes, which a random one would miss.
_FOR_EXTREMES = 0.1
_LONGEST_ERROR = 200


class _Change(NamedTuple):
    """A column's values on both sides, as floats or as groups.

    Without them its distribution does not show the change, and a `share` of its rows have moved.
    """

    reference: Any = None
    batch: Any = None
    share: float = 1.0

    def extremes(self, count: int) -> Integers:
        """Return rows that a sample would miss: at both ends, and of a kind that is new."""
        if self.batch is None or not count:
            return np.empty(0, int)
        if self.batch.dtype.kind != "f":
            return np.flatnonzero(~np.isin(self.batch, self.reference))[:count]
        is_missing = np.isnan(self.batch)
        order = np.argsort(self.batch)[: int((~is_missing).sum())]
        is_new = is_missing & ~np.isnan(self.reference).any()
        return np.concatenate([order[:count], order[-count:], np.flatnonzero(is_new)[:count]])


def quote_error(error: Exception) -> str:
    """Quote a model's error in a few words."""
    line = next(iter(str(error).strip().splitlines()), "")
    return f"{type(error).__name__}: {line[:_LONGEST_ERROR].rstrip('.')}"


@dataclass(frozen=True)
class EffectProbe:
    """A model, and what it takes to try changes on it. `baseline` reads columns."""

    model: Any
    response: Response
    baseline: Baseline
    donors: Donors
    max_samples: int
    seed: int
    n_jobs: int | None

    def explain(
        self, report: DriftReport, X: Any, table: Table, *, has_failed: bool
    ) -> DriftReport:
        """Add the effects to the report of `X`, which has the model's columns. `table` reads it.

        Where the model `has_failed`, one odd cell may be the cause, so those are tried too.
        """
        changed = self._changed(report)
        tried = changed | (self._with_odd_cells(report, changed) if has_failed else {})
        if not tried:
            return report
        absent = [name for name in tried if name not in table.series]
        present = [name for name in tried if name in table.series][:_MOST_COLUMNS]
        changes = {name: self._change(name, tried[name], report, table) for name in present}
        changes |= dict.fromkeys(absent, _Change())
        try:
            effects, spread = self._measure(changes, X, table)
        except Exception as error:
            why = quote_error(error)
            note = f"No effect is known: the model fails on the mended rows too ({why})."
            return replace(report, notes=[*report.notes, note])
        effects = {n: effect for n, effect in effects.items() if n in changed or effect is None}
        known = {name: effect for name, effect in effects.items() if effect is not None}
        # A `share` is only a lower bound, so it must not be what makes an effect slight. Nor must
        # ranks, which tell nothing of a column that came loose.
        slight = {
            name: effect
            for name, effect in known.items()
            if _drifted_as_a_whole(changed[name])
            and (changes[name].batch is None or not _has_finding(changed[name], "relation"))
            and effect <= _SLIGHT * spread * changes[name].share
        }
        notes = _sentences([name for name in effects if name not in known], slight, spread)
        if n_left := len(changed.keys() - changes.keys()):
            notes.append(f"The effects of {n_left:,} less changed columns were not measured.")

        def rank(name: str) -> tuple[int, float]:
            """What breaks the model comes first, and the predictions come last."""
            if (owner := self.donors.owner(name)) not in effects:
                return 2, 0.0
            return (1, -known[owner]) if owner in known else (0, 0.0)

        segments = {
            label: replace(own, drifted_columns=sorted(own.drifted_columns, key=rank))
            for label, own in report.segments.items()
        }
        return replace(
            report,
            segments=segments,
            effects=dict(sorted(known.items(), key=lambda item: -item[1])),
            drifted_columns=sorted(report.drifted_columns, key=rank),
            notes=[*notes, *report.notes],
        )

    def _changed(self, report: DriftReport) -> dict[str, ColumnReport]:
        lesser = [name for name, column in report.columns.items() if column.status == "changed"]
        lesser.sort(key=lambda name: -(report.columns[name].moved_share or 0))
        changed: dict[str, ColumnReport] = {}
        for name in report.drifted_columns + lesser:
            if name in report.columns and (owner := self.donors.owner(name)) is not None:
                changed.setdefault(owner, report.columns[name])
        return changed

    def _with_odd_cells(
        self, report: DriftReport, changed: Mapping[str, ColumnReport]
    ) -> dict[str, ColumnReport]:
        """Return the other inputs that have values of a kind that the reference lacks."""
        odd: dict[str, ColumnReport] = {}
        for name, column in report.columns.items():
            owner, profile = self.donors.owner(name), column.profile
            if profile and owner is not None and owner not in changed:
                shares = zip(profile.reference, profile.batch, strict=True)
                if any(now and not before for before, now in shares):
                    odd.setdefault(owner, column)
        return odd

    def _change(
        self, name: str, column: ColumnReport, report: DriftReport, table: Table
    ) -> _Change:
        if name not in self.baseline.references or _is_mainly_loose(column):
            return _Change(share=min(_moved_share(column, report) or 1.0, 1.0))
        sides = self._sides(name, table, np.arange(table.n_rows))
        if not isinstance(sides[0], np.ndarray):
            groups: dict[Any, int] = {}
            for at, side in enumerate(sides):
                known = [groups.setdefault(label, len(groups) + 1) for label in side.labels]
                sides[at] = side.lookup(np.array(known, int), 0)
        return _Change(sides[0], sides[1])

    def _sides(self, name: str, table: Table, rows: Integers) -> list[Any]:
        both = self.donors.series[name], table.series[name][rows]
        return [read_as_monitored(self.baseline, name, series) for series in both]

    def _ordinary(
        self, name: str, change: _Change, table: Table, rows: Integers, rng: np.random.Generator
    ) -> Any:
        """Return the values that these rows of a column might have held."""
        series = self.donors.series[name]
        if change.batch is None:
            return series[rng.integers(len(series), size=rows.size)]
        if change.batch.dtype.kind != "f":
            return series[coupling.donors_by_group(change.reference, change.batch, rows, rng)]
        hints = rng.normal(size=rows.size)
        partner, correlation = self.donors.partners.get(name, (None, 0.0))
        if partner is not None and partner in table.series:
            usual, values = self._sides(partner, table, rows)
            values[values == coupling.find_filler(usual, values)] = np.nan
            told = correlation * coupling.normal_scores(values)
            hints = np.where(np.isnan(values), hints, told + np.sqrt(1 - correlation**2) * hints)
        return series[coupling.donors_by_rank(change.reference, change.batch, rows, hints, rng)]

    def _measure(
        self, changes: dict[str, _Change], X: Any, table: Table
    ) -> tuple[dict[str, float | None], float]:
        """Return each effect, or None where the model fails, and the gap between two rows."""
        rng, names = np.random.default_rng(self.seed), list(self.donors.series)
        each = int(_FOR_EXTREMES * self.max_samples / 2 / len(changes))
        certain = np.unique(np.concatenate([c.extremes(each) for c in changes.values()]))
        rows, weights = coupling.weighted_sample(table.n_rows, self.max_samples, certain, rng)
        ordinary = {n: self._ordinary(n, change, table, rows, rng) for n, change in changes.items()}
        sample = with_rows(X, rows)
        mended = with_values(sample, names, ordinary)
        before = self.response(self.model, mended)
        pairs = rng.choice(rows.size, (2, 4 * rows.size), p=weights)
        spread = float(np.nanmean(self.response.distances(*before[pairs])))

        def move(name: str) -> float | None:
            if name in table.series:
                broken = with_values(mended, names, {name: table.series[name][rows]})
            else:
                others = {n: values for n, values in ordinary.items() if n != name}
                broken = with_values(sample, names, others) if others else sample
            moved = self._move(broken, before, weights)
            return None if moved is None else changes[name].share * moved

        moves = Parallel(n_jobs=self.n_jobs, prefer="threads")(map(delayed(move), changes))
        return dict(zip(changes, moves, strict=True)), spread

    def _move(self, broken: Any, before: Any, weights: Floats) -> float | None:
        try:
            after = self.response(self.model, broken)
        except Exception:
            return None
        distances = self.response.distances(before, after)
        # A row for which the model has no answer in any case tells nothing.
        has_answer = (before == before).all(axis=1)
        move = float(weights[has_answer] @ distances[has_answer])
        return move if np.isfinite(move) and has_answer.any() else None


def _has_finding(column: ColumnReport, check: str) -> bool:
    return any(finding.check == check for finding in column.findings)


def _is_mainly_loose(column: ColumnReport) -> bool:
    """Far values are few, but may outweigh all else."""
    largest = max(column.findings, key=lambda finding: finding.bound, default=None)
    return bool(largest and largest.check == "relation") and not _has_finding(column, "far")


def _moved_share(column: ColumnReport, report: DriftReport) -> float:
    """Segments can show rows to have moved that the whole table does not."""
    name = next(name for name, each in report.columns.items() if each is column)
    parts = [own for own in report.segments.values() if name in own.columns]
    n_moved = sum(own.n_batch * (own.columns[name].moved_share or 0.0) for own in parts)
    return max(column.moved_share or 0.0, n_moved / max(report.n_batch, 1))


def _drifted_as_a_whole(column: ColumnReport) -> bool:
    """A change in one segment is diluted among all rows, and may still matter there."""
    return column.status == "drift" and all(f.segment is None for f in column.findings)


def _sentences(fatal: list[str], slight: Mapping[str, float], spread: float) -> list[str]:
    notes = [f"The model has no answer for the change in {wording.names(fatal)}."] if fatal else []
    if slight:
        move = f"{'at most ' * (len(slight) > 1)}{max(slight.values()):.2g}"
        notes.append(
            f"The drift in {wording.names(list(slight), most=20)} leaves the predictions alone: "
            f"they move by {move} on average, where those of two rows differ by {spread:.3g}."
        )
    return notes
