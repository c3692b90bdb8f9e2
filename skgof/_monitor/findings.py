"""A check's bound as a sentence that someone on call can act on."""

import math
from dataclasses import dataclass, field

import numpy as np

from skgof._columns.counts import ColumnCounts
from skgof._columns.curves import ValueRange, cumulative, range_of_cells
from skgof._columns.grid import FOREIGN, MISSING
from skgof._columns.labels import LabelReference
from skgof._columns.references import CountedReference, SampleReference
from skgof._monitor.report import Finding
from skgof._render import wording
from skgof._typing import Booleans, Label
from skgof.stats._trimmed.distance import largest_rise

# An interval is named in place of a half-line only where it shows this much more of the change.
_INTERVAL_ADVANTAGE = 1.3
_LABELS_NAMED = 3


@dataclass(frozen=True)
class Where:
    """The cells in which a check found a change, and the clause that tells of it."""

    cells: Booleans
    clause: str
    value_range: ValueRange | None = None
    labels: list[Label] = field(default_factory=list)
    # Where the change lies in a part of the cells: the batch's and the reference's share of it.
    shares: tuple[float, float] | None = None


class Comparison:
    """One column's reference and batch. `now` and `before` are their counts, buckets pooled."""

    def __init__(self, name: str, reference: CountedReference, batch: ColumnCounts) -> None:
        self.name, self.reference, self.batch = name, reference, batch
        self.now, self.before = batch.cells, reference.counts
        if isinstance(reference, LabelReference):
            self.now, self.before = reference.pooled(self.now), reference.pooled(self.before)

    def locate(self, check: str, spike_cell: int) -> Where:
        """Find and word what a check with a positive bound saw."""
        if check == "missing":
            return self._missing()
        if isinstance(self.reference, LabelReference):
            if check == "spike":
                return self._label_spike(self.reference, spike_cell)
            return self._new_labels() if check == "unseen" else self._label_mix(self.reference)
        if check == "spike":
            return self._number_spike(self.reference, spike_cell)
        if check == "unseen":
            return self._out_of_range(self.reference)
        return self._number_shift(self.reference)

    def finding(self, check: str, bound: float, allowance: float, where: Where) -> Finding:
        """Put a bound, its allowance and its place in one sentence."""
        moved, allowed = wording.bound_and_allowance(bound, allowance)
        verdict = f"At least {moved} of {wording.label(self.name)} has moved ({allowed} is allowed)"
        now, before = where.shares or self.shares(where.cells)
        return Finding(
            check=check,
            bound=bound,
            allowance=allowance,
            message=f"{verdict}: {where.clause}.",
            batch_share=now,
            reference_share=before,
            value_range=where.value_range,
            labels=where.labels,
        )

    def strays(self) -> str | None:
        """Word the unknown labels or values that are too few for a finding."""
        cells, reference = self.now, self.reference
        if not cells[FOREIGN]:
            return None
        kind = "values of the wrong type"
        if isinstance(reference, LabelReference):
            kind = _unknown_labels(reference)
        rows = wording.counted(int(cells[FOREIGN]), "row")
        return f"{kind.capitalize()} in {rows}{self._examples()}."

    def shares(self, cells: Booleans) -> tuple[float, float]:
        """Return the batch's and the reference's share of rows in these cells."""
        now, before = self.now, self.before
        return float(now[cells].sum() / now.sum()), float(before[cells].sum() / before.sum())

    def _cells(self, *chosen: int | slice) -> Booleans:
        cells = np.zeros(self.now.size, dtype=bool)
        for index in chosen:
            cells[index] = True
        return cells

    def _change(self, cells: Booleans) -> str:
        now, before = self.shares(cells)
        verb = "rose" if now > before else "fell"
        return f"{verb} from {wording.percent(before)} to {wording.percent(now)} of rows"

    def _examples(self) -> str:
        """The commonest unknown labels, in brackets."""
        shown = [wording.label(label) for label in self.batch.unknown]
        if len(shown) > _LABELS_NAMED:
            shown[_LABELS_NAMED:] = ["..."]
        return f" ({', '.join(shown)})" if shown else ""

    def _missing(self) -> Where:
        cells = self._cells(MISSING)
        return Where(cells, f"missing values {self._change(cells)}")

    def _new_labels(self) -> Where:
        cells, unknown = self._cells(FOREIGN), self.batch.unknown
        kind = _unknown_labels(self.reference)
        clause = f"{kind}{self._examples()} fill {wording.percent(self.shares(cells)[0])} of rows"
        return Where(cells, clause, labels=list(unknown)[:_LABELS_NAMED])

    def _label_spike(self, reference: LabelReference, cell: int) -> Where:
        if cell < len(reference.labels):
            cells, label = self._cells(cell), reference.labels[cell]
            clause = f"the label {wording.label(label)} {self._change(cells)}"
            return Where(cells, clause, labels=[label])
        now, before = (float(c[cell] / c.sum()) for c in (self.batch.cells, reference.counts))
        frequent = list(self.batch.unknown)
        inside = [frequent[i] for i in np.flatnonzero(reference.cells_of(frequent) == cell)[:1]]
        subject = f"the label {wording.label(inside[0])}" if inside else "a label"
        clause = (
            f"{subject}, which was new or rare, rose from at most {wording.percent(before)} to "
            f"about {wording.percent(now)} of rows"
        )
        return Where(self._cells(FOREIGN), clause, labels=inside, shares=(now, before))

    def _label_mix(self, reference: LabelReference) -> Where:
        gain = self.now / self.now.sum() - self.before / self.before.sum()
        ranked = np.argsort(-gain, kind="stable")
        # Name those that matter beside the largest change in their own direction.
        gained = [int(c) for c in ranked[:_LABELS_NAMED] if gain[c] > gain[ranked[0]] / 3]
        lost = [int(c) for c in ranked[::-1][:_LABELS_NAMED] if gain[c] < gain[ranked[-1]] / 3]
        titles = [
            *map(wording.label, reference.labels),
            _unknown_labels(reference),
            "missing values",
        ]
        clauses = [
            f"{wording.listed([titles[cell] for cell in side])} {self._change(self._cells(*side))}"
            for side in (gained, lost)
        ]
        labels = [reference.labels[c] for c in gained + lost if c < len(reference.labels)]
        return Where(self._cells(*gained), ", and ".join(clauses), labels=labels)

    def _commonest(self, reference: SampleReference, cells: Booleans) -> float | None:
        """The one value that fills most of these cells, if there is one."""
        values = np.array(list(self.batch.numbers), dtype=np.float64)
        sightings = (
            np.array(list(self.batch.numbers.values())) * cells[reference.grid.locate(values)]
        )
        if values.size and sightings.max() > self.now[cells].sum() / 2:
            return float(values[sightings.argmax()])
        return None

    def _out_of_range(self, reference: SampleReference) -> Where:
        counts, knots, unit = self.now, reference.grid.knots, reference.unit
        outer = [0, FOREIGN - 1, FOREIGN]
        most = max(counts[cell] for cell in outer)
        chosen = [cell for cell in outer if counts[cell] > most / 4]
        clauses, labels = [], []
        for cell in chosen:
            share = wording.percent(counts[cell] / counts.sum())
            if cell == FOREIGN:
                labels = list(self.batch.unknown)[:_LABELS_NAMED]
                examples = self._examples()
                clauses.append(f"{share} of rows hold values of the wrong type{examples}")
                continue
            end = float(knots[0 if cell == 0 else -1])
            value = self._commonest(reference, self._cells(cell))
            step = _step(reference) if value is None else min(_step(reference), abs(value - end))
            side = "below the reference's minimum" if cell == 0 else "above the reference's maximum"
            mostly = "" if value is None else f", mostly at {_exactly(value, unit, step)}"
            clauses.append(
                f"{share} of rows lie {side} of {wording.number(end, unit, step=step)}{mostly}"
            )
        value_range = None
        if chosen in ([0], [FOREIGN - 1]):
            start = chosen[0] % counts.size
            value_range = range_of_cells(knots, start, start + 1)
        return Where(self._cells(*chosen), ", and ".join(clauses), value_range, labels)

    def _number_spike(self, reference: SampleReference, cell: int) -> Where:
        cells, unit, step = self._cells(cell), reference.unit, _step(reference)
        value_range = range_of_cells(reference.grid.knots, cell, cell + 1)
        value = value_range.lower if cell % 2 else self._commonest(reference, cells)
        if value is None:
            clause = f"values {value_range.describe(unit, step=step)} {self._change(cells)}"
            return Where(cells, clause, value_range)
        apart = step if cell % 2 else min(value - value_range.lower, value_range.upper - value)
        at = _exactly(value, unit, min(step, max(apart, step / 100)))
        clause = f"the excess sits at {at}, {'which' if cell % 2 else 'where values'} "
        clause += self._change(cells)
        now, before = self.shares(cells)
        if now > min(2 * before, 0.99) and (reference.grid.knots.size > 2 or now > 0.99):
            clause += "; look for a default or a stuck source"
        return Where(cells, clause, value_range)

    def _number_shift(self, reference: SampleReference) -> Where:
        now, before = cumulative(self.now)[:FOREIGN], cumulative(self.before)[:FOREIGN]
        gain, end = now - before, now.size - 1
        high, low = int(gain.argmax()), int(gain.argmin())
        # Gains come first, so that where a gain mirrors a loss the sentence says where rows went.
        half_lines = [(0, high), (low, end), (0, low), (high, end)]
        start, stop = max(
            half_lines, key=lambda ends: round(abs(gain[ends[1]] - gain[ends[0]]), 12)
        )
        rise, *interval = max(largest_rise(gain), largest_rise(-gain))
        if rise > _INTERVAL_ADVANTAGE * abs(gain[stop] - gain[start]):
            start, stop = interval
        cells, knots = self._cells(slice(start, stop)), reference.grid.knots
        value_range, step = range_of_cells(knots, start, stop), _step(reference)
        clause = f"values {value_range.describe(reference.unit, step=step)} {self._change(cells)}"
        if now[-1] and (start == 0) != (stop == end):
            was, became = (
                _median(reference, int(np.searchsorted(curve, curve[-1] / 2)) - 1)
                for curve in (before, now)
            )
            if was != became:
                clause += f", and the median went from {was} to {became}"
        return Where(cells, clause, value_range)


def _unknown_labels(reference: CountedReference) -> str:
    pools = isinstance(reference, LabelReference) and reference.kept_from > 1
    return "new or rare labels" if pools else "new labels"


def _step(reference: SampleReference) -> float:
    """A difference that matters in this column: a hundredth of its central range."""
    knots = reference.grid.knots
    if knots.size < 2:
        return math.inf
    return float(knots[-1 - knots.size // 4] / 100 - knots[knots.size // 4] / 100)


def _exactly(value: float, unit: str | None, step: float) -> str:
    """A value to search for: all its digits, up to the seven that float32 keeps."""
    return wording.number(value, unit, step=min(step, abs(value) / 10**5.001))


def _median(reference: SampleReference, cell: int) -> str:
    unit, step = reference.unit, _step(reference)
    value_range = range_of_cells(reference.grid.knots, cell, cell + 1)
    if cell % 2:
        return wording.number(value_range.lower, unit, step=step)
    if not value_range.upper / 2 - value_range.lower / 2 < 2 * step:
        return f"somewhere {value_range.describe(unit, step=step)}"
    return f"about {wording.number(value_range.lower / 2 + value_range.upper / 2, unit, step=step)}"
