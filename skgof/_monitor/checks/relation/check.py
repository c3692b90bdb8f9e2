"""The check itself, which blames the column that came loose and not its partners."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from skgof._columns.labels import LabelReference
from skgof._columns.references import SampleReference
from skgof._monitor.checks.case import Case, Place
from skgof._monitor.checks.check import Check, CheckBounds, OwnCells, Watch
from skgof._monitor.checks.relation.cells import SIDE, TieCells
from skgof._monitor.checks.relation.loss import Loss, rise_bound, unexplained_loss, unusual_pairs
from skgof._monitor.checks.relation.partners import choosing_rows, find_ties
from skgof._monitor.checks.sides import Sides
from skgof._monitor.columns import Excerpt, FittedColumn
from skgof._monitor.reporting.profile import Profile
from skgof._render import wording
from skgof._typing import Booleans, Floats, Integers

# Even a shuffled column leaves about half of its rows as pairs that look usual.
_SCALE = 0.5
_VERDICT = np.dtype([("tie", np.int64), ("is_certain", bool), ("lost", np.int64)])


class RelationCheck(Check):
    """The rise in pairs of values that a tie used to keep rare, as after a bad join."""

    name = "relation"
    has_own_cells = True

    def takes(self, column: FittedColumn) -> bool:
        if column.is_derived:
            return False
        if isinstance(reference := column.reference, SampleReference):
            return reference.grid.knots.size > 1
        return isinstance(reference, LabelReference) and len(reference.labels) > 1

    def lay_cells(
        self, columns: Mapping[str, FittedColumn], sample: Excerpt
    ) -> dict[str, TieCells]:
        return find_ties(columns, sample)

    def cells_in_segment(self, cells: OwnCells, sample: Excerpt, rows: Integers) -> TieCells:
        assert isinstance(cells, TieCells)
        rows = rows[np.isin(rows, choosing_rows(sample.n_rows)[0], kind="table")]
        spent = cells.tally(sample.at(rows)) if rows.size else np.zeros_like(cells.tables)
        return TieCells(cells.ties, spent.reshape(cells.tables.shape))

    def load_cells(self, saved: dict[str, Any], column: FittedColumn) -> TieCells:
        return TieCells.from_dict(saved, column.name)

    def bounds(self, sides: Sides, error: float) -> CheckBounds:
        cells = [each for each in sides.cells if isinstance(each, TieCells)]
        chosen = np.array([each.tables for each in cells])
        n_ties = chosen.shape[1]
        now, before = (c.reshape(-1, n_ties, SIDE, SIDE) for c in (sides.batch, sides.reference))
        # The rows that chose a tie cannot vouch for it. Without a window, fewer of them are left.
        n_rows = sides.of_reference("rows", lambda: [c.counts.sum() for c in sides.columns])
        spent = np.array([each.spent for each in cells])
        left = sides.m / n_ties / n_rows
        others = np.maximum(before - spent * left[:, None, None, None], 0.0)
        is_own = np.broadcast_to([each.is_own for each in cells], now.shape[:2])
        unusual = sides.of_reference("unusual pairs", lambda: unusual_pairs(chosen))
        rise = rise_bound(now, others, unusual, error / n_ties) * is_own
        bounds, verdicts = np.zeros(len(now)), np.zeros(len(now), dtype=_VERDICT)
        if (rows := np.flatnonzero(rise.max(axis=1) > 0)).size:
            loss = unexplained_loss(now[rows], others[rows], error / n_ties)
            bounds[rows], verdicts[rows] = _blame(rise[rows], loss, is_own[rows])
        return CheckBounds(bounds, verdicts)

    def scale(self, watch: Watch) -> float:
        return _SCALE

    def explain(self, case: Case) -> Place:
        cells, (lead, is_certain, lost) = case.watch.cells, case.detail.item()
        assert isinstance(cells, TieCells)
        unusual = unusual_pairs(cells.tables[lead])
        now, before = (c.reshape(-1, SIDE, SIDE)[lead] for c in (case.now, case.before))
        before = before - cells.spent[lead]
        shares = float(now[unusual].sum() / now.sum()), float(before[unusual].sum() / before.sum())
        partners = [tie.second.name for k, tie in enumerate(cells.ties) if lost >> k & 1]
        partner = wording.label(cells.ties[lead].second.name)
        clause = (
            f"it has come loose from {wording.names(partners)}"
            if is_certain
            else f"it is no longer tied to {partner}, and one of the two has come loose"
        )
        clause += (
            f"; unusual pairs{f' with {partner}' if len(partners) > 1 else ''} rose from "
            f"{wording.percent(shares[1])} to {wording.percent(shares[0])} of rows; "
            "look for a bad join or sort"
        )
        return Place(clause, shares, behind=unusual_cells(cells, lead))

    def profile(self, case: Case, place: Place) -> Profile:
        assert isinstance(case.watch.cells, TieCells)
        partner = case.watch.cells.ties[case.detail["tie"]].second.name
        now, before = place.shares
        return Profile(
            captions=[f"unusual with {partner}", "all other rows"],
            roles=["rest", "rest"],
            ticks=[],
            reference=[before, 1 - before],
            batch=[now, 1 - now],
            moved=[True, False],
        )


def unusual_cells(cells: TieCells, tie: int) -> Booleans:
    """Mark one tie's unusual pairs among the cells of all."""
    is_chosen = np.arange(len(cells.ties))[:, None, None] == tie
    return (unusual_pairs(cells.tables) & is_chosen).ravel()


def _blame(rise: Floats, loss: Loss, is_own: Booleans) -> tuple[Floats, Any]:
    """Keep each column's largest bound among the ties that it has lost through its own fault.

    One loose partner takes one tie with it, and a loose column loses them all. So a lost tie counts
    if another of the column's is at least half as lost, or if its partner keeps another. Where no
    other tie can tell, it counts for both columns.
    """
    n_rows, n_ties = rise.shape
    # The axes are the column, the lost tie, and the other tie.
    lead, other = loss.part[:, :, None], loss.part[:, None, :]
    can_tell = ~np.isnan(lead) & ~np.isnan(other) & ~np.eye(n_ties, dtype=bool)
    is_lost = other >= lead / 2
    is_certain = np.any(can_tell & (is_lost == is_own[:, None, :]), axis=2)
    bounds = np.minimum(rise, loss.bound) * (is_certain | ~can_tell.any(axis=2))
    best = np.arange(n_rows), bounds.argmax(axis=1)
    verdicts = np.zeros(n_rows, dtype=_VERDICT)
    verdicts["tie"], verdicts["is_certain"] = best[1], is_certain[best]
    verdicts["lost"] = (is_lost[best] & is_own) @ (1 << np.arange(n_ties)) | 1 << best[1]
    return bounds[best], verdicts
