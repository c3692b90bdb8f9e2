"""A check that counts each row in several aspects, and reports the one that moved most."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from skgof._bounds.binomial import lower_limit
from skgof._columns.grid import MISSING, WRONG_TYPE
from skgof._columns.labels import LabelReference
from skgof._monitor.checks.case import Case, Place
from skgof._monitor.checks.check import Check, CheckBounds
from skgof._monitor.checks.sides import Sides
from skgof._monitor.checks.summaries.aspects import Aspect, Change
from skgof._monitor.columns import Excerpt, FittedColumn
from skgof._monitor.reporting.profile import Profile
from skgof._render import wording
from skgof._typing import Integers

# Of the error, this part goes to the share of rows that an aspect applies to.
_ERROR_OF_SHARE = 0.1


class Summary(ABC):
    """A column's own cells: those of each aspect in turn.

    `aspects` pairs each with its weight in the error. The first has one cell for each row.
    """

    aspects: Sequence[tuple[Aspect, float]]
    rows_at_once = 2**16

    @abstractmethod
    def cells_by_aspect(self, excerpt: Excerpt) -> list[Integers]:
        """Return the rows' cells within each aspect."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]: ...

    @property
    def n_cells(self) -> int:
        return sum(aspect.n_cells for aspect, _ in self.aspects)

    def stands_for(self, position: int) -> int:
        """Return the aspect whose rows this one's are a sample of; mostly, itself."""
        return position

    def spans(self) -> Iterator[slice]:
        """Say where each aspect's cells are."""
        start = 0
        for aspect, _ in self.aspects:
            yield slice(start, start := start + aspect.n_cells)

    def locate(self, excerpt: Excerpt) -> Integers:
        pieces = []
        for piece in excerpt.pieces(self.rows_at_once):
            pairs = zip(self.cells_by_aspect(piece), self.spans(), strict=True)
            pieces.append(np.vstack([cells + span.start for cells, span in pairs]))
        return np.hstack(pieces)

    def bounds(self, batch: Integers, reference: Integers, error: float) -> CheckBounds:
        """Bound the share of all rows that moved. The details are the aspect and its set.

        If an aspect applies to a share q of the batch, and a set's share among those rows rose by
        d, then at least q d of all rows moved, whatever share it applied to before.
        """
        spans, total = list(self.spans()), sum(weight for _, weight in self.aspects)
        n_rows, m_rows = (counts[:, spans[0]].sum(axis=1) for counts in (batch, reference))
        bounds, details = np.zeros(len(batch)), np.zeros((len(batch), 2), dtype=np.int64)
        for position, ((aspect, weight), span) in enumerate(zip(self.aspects, spans, strict=True)):
            now, before, own_error = batch[:, span], reference[:, span], error * weight / total
            n, m = n_rows - now[:, -1], m_rows - before[:, -1]
            rise = aspect.rise(now, before, n, m, own_error * (1 - _ERROR_OF_SHARE))
            bound = rise.bounds * lower_limit(n, n_rows, own_error * _ERROR_OF_SHARE)
            is_larger = bound > bounds
            bounds[is_larger], details[is_larger, 0] = bound[is_larger], position
            details[is_larger, 1] = rise.chosen[is_larger]
        return CheckBounds(bounds, details)


class SummaryCheck(Check):
    """A check whose cells are a `Summary`."""

    summarises = has_own_cells = True

    def bounds(self, sides: Sides, error: float) -> CheckBounds:
        batch, reference = np.broadcast_arrays(sides.batch, sides.reference)
        summaries: Sequence[Any] = sides.cells
        if len(summaries) == 1:
            return summaries[0].bounds(batch, reference, error)
        rows = [s.bounds(batch[[i]], reference[[i]], error) for i, s in enumerate(summaries)]
        return CheckBounds(*map(np.concatenate, zip(*rows, strict=True)))

    def explain(self, case: Case) -> Place:
        change, (n, m), present = _found(case)
        moved = np.sum([(bar.now, bar.before) for bar in change.bars if bar.moved], axis=0)
        now, before = float(moved[0] / n), float(moved[1] / m)
        clause = (
            f"{change.subject} {'rose' if now > before else 'fell'} from {wording.percent(before)} "
            f"to {wording.percent(now)} of {change.whole}"
        )
        shares = now * present[0], before * present[1]
        clause += f"; {change.advice}" if change.advice else ""
        summary = case.watch.cells
        assert isinstance(summary, Summary)
        start = list(summary.spans())[int(case.detail[0])].start
        behind = case.cells(*(start + cell for cell in change.cells)) if now > before else None
        return Place(clause, shares, labels=list(change.labels), behind=behind)

    def profile(self, case: Case, place: Place) -> Profile:
        change, (n, m), (now, before) = _found(case)
        return Profile(
            captions=[*(bar.caption for bar in change.bars), "missing or other"],
            roles=["value"] * len(change.bars) + ["missing"],
            ticks=[],
            reference=[*(bar.before / m * before for bar in change.bars), 1 - before],
            batch=[*(bar.now / n * now for bar in change.bars), 1 - now],
            moved=[*(bar.moved for bar in change.bars), False],
        )


def _found(case: Case) -> tuple[Change, list[int], list[float]]:
    """Return the change; and on each side the rows compared, and the share that they stand for."""
    summary, (position, chosen) = case.watch.cells, map(int, case.detail)
    assert isinstance(summary, Summary)
    spans, sides = list(summary.spans()), (case.now, case.before)
    now, before = (counts[spans[position]] for counts in sides)
    rows = [int(counts[spans[0]].sum()) for counts in sides]
    compared = [max(total - int(c[-1]), 1) for total, c in zip(rows, (now, before), strict=True)]
    others = spans[summary.stands_for(position)].stop - 1
    present = [1 - int(counts[others]) / total for counts, total in zip(sides, rows, strict=True)]
    return summary.aspects[position][0].describe(now, before, chosen), compared, present


def labels_say_little(column: FittedColumn) -> bool:
    """Say whether a column is skipped, or most of its values are labels too rare to compare."""
    if not isinstance(labels := column.reference, LabelReference):
        return column.reason is not None
    n_rare = max(labels.n_singletons, labels.pooled(labels.counts)[WRONG_TYPE])
    return bool(n_rare > labels.counts[:MISSING].sum() / 2)
