"""One column of one batch, as a check puts it in words that someone on call can act on."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from skgof._columns.counts import ColumnCounts
from skgof._columns.curves import Curves, ValueRange
from skgof._columns.grid import WRONG_TYPE
from skgof._columns.labels import LabelReference
from skgof._columns.references import SampleReference
from skgof._monitor.checks.check import Watch
from skgof._render import wording
from skgof._typing import Booleans, Label

LABELS_NAMED = 3


@dataclass(frozen=True)
class Place:
    """Where a check found a change, and the clause that tells of it.

    `shares` are the batch's and the reference's, of the set that the clause names. `cells` marks
    that set among the column's own cells, for its chart. Where the rows to look at are others,
    or the check has cells of its own, `behind` marks them among the cells of the watch.
    """

    clause: str
    shares: tuple[float, float]
    cells: Booleans | None = None
    value_range: ValueRange | None = None
    labels: list[Label] = field(default_factory=list)
    behind: Booleans | None = None


class Case:
    """`now` and `before` are the batch's and the reference's counts in the cells of the watch.

    A label column's buckets are pooled in them. `detail` is what the check's `Bounds` gave.
    `curves` are a numeric column's, if they are at hand.
    """

    def __init__(
        self, watch: Watch, batch: ColumnCounts, detail: Any = None, curves: Curves | None = None
    ) -> None:
        self.watch, self.column, self.batch, self.detail = watch, watch.column, batch, detail
        self.reference, self.curves = watch.column.reference, None if watch.cells else curves
        self.now = batch.cells if watch.cells is None else batch.own[watch.check.name]
        self.before = watch.counts
        self._shares: dict[bytes, tuple[float, float]] = {}
        if isinstance(self.reference, LabelReference) and watch.cells is None:
            self.now, self.before = map(self.reference.pooled, (self.now, self.before))

    def cells(self, *chosen: int | slice) -> Booleans:
        """Mark some cells."""
        cells = np.zeros(self.now.size, dtype=bool)
        for index in chosen:
            cells[index] = True
        return cells

    def unpooled(self, cells: Booleans) -> Booleans:
        """Mark the same rows among the column's cells, in which buckets are apart."""
        n_buckets = self.column.counts.size - cells.size
        return np.insert(cells, [WRONG_TYPE] * n_buckets, cells[WRONG_TYPE]) if n_buckets else cells

    def shares(self, cells: Booleans) -> tuple[float, float]:
        """Return the batch's and the reference's share of rows in these cells."""
        if (key := cells.tobytes()) not in self._shares:
            n, m = self._sizes
            self._shares[key] = (
                float(self.now[cells].sum() / n),
                float(self.before[cells].sum() / m),
            )
        return self._shares[key]

    @cached_property
    def _sizes(self) -> tuple[int, int]:
        return self.now.sum(), self.before.sum()

    def place(self, cells: Booleans, clause: str, **named: Any) -> Place:
        """Return the place that these cells are."""
        return Place(clause, self.shares(cells), None if self.watch.cells else cells, **named)

    def change(self, cells: Booleans) -> str:
        """Say "rose from 2% to 40% of rows" of these cells."""
        now, before = self.shares(cells)
        verb = "rose" if now > before else "fell"
        return f"{verb} from {wording.percent(before)} to {wording.percent(now)} of rows"

    def commonest(self, reference: SampleReference, cells: Booleans) -> float | None:
        """Return the one value that fills most of these of the column's cells, if there is one."""
        values = np.array(list(self.batch.numbers), dtype=np.float64)
        inside = cells[reference.grid.locate(values)]
        sightings = np.array(list(self.batch.numbers.values())) * inside
        if values.size and sightings.max() > self.batch.cells[cells].sum() / 2:
            return float(values[sightings.argmax()])
        return None


def examples_of(batch: ColumnCounts) -> str:
    """Return the commonest unknown labels or stray words, in brackets."""
    shown = [wording.label(label) for label in batch.unknown]
    if len(shown) > LABELS_NAMED:
        shown[LABELS_NAMED:] = ["..."]
    return f" ({', '.join(shown)})" if shown else ""


def unknown_labels(reference: LabelReference) -> str:
    """Name the labels that the reference has no cell for."""
    return "new or rare labels" if reference.kept_from > 1 else "new labels"


def telling_step(reference: SampleReference) -> float:
    """Return a difference that matters in this column: a hundredth of its central range."""
    knots = reference.grid.knots
    if knots.size < 2:
        return math.inf
    return float(knots[-1 - knots.size // 4] / 100 - knots[knots.size // 4] / 100)


def exactly(value: float, unit: str | None, step: float) -> str:
    """Write a value to search for: all its digits, up to the seven that float32 keeps."""
    return wording.number(value, unit, step=min(step, abs(value) / 10**5.001))
