"""The other rows of a column that is nearly all one value, in a few sets that can be compared."""

from collections.abc import Sequence

import numpy as np

from skgof._columns.grid import MISSING, WRONG_TYPE
from skgof._columns.labels import LabelReference
from skgof._monitor.columns import FittedColumn
from skgof._typing import Integers

NEARLY_ALL = 0.8
# The other rows go in groups: before the reference's, its eighths, after them, and the unknown.
_PARTS = 8
GROUPS = _PARTS + 3
# Every run of groups is a set to compare, as its first group and the one after its last.
RUNS = np.array([(a, b) for a in range(GROUPS) for b in range(GROUPS, a, -1)])


def usual_cell(column: FittedColumn) -> int:
    """The cell that is not judged. Missing values never are, since they have their own check."""
    counts = column.counts
    if counts[MISSING] >= NEARLY_ALL * counts.sum():
        return MISSING
    return int(counts[:WRONG_TYPE].argmax())


def count_runs(
    batch: Integers, reference: Integers, columns: Sequence[FittedColumn]
) -> tuple[Integers, Integers, Integers]:
    """Return each cell's group, and both sides' rows in every run. See `Sides` for arguments."""
    usual, labels = np.array([usual_cell(column) for column in columns]), columns[0].reference
    if not isinstance(labels, LabelReference):
        groups = _groups(reference, usual)
        return groups, _in_runs(batch, groups), _in_runs(reference, groups)
    # By spelling: in order of frequency, a run would gather the labels that chance favoured.
    order = np.append(np.argsort(list(map(repr, labels.labels))), [WRONG_TYPE, MISSING])
    order = order.astype(np.int64) % reference.shape[1]
    places = np.argsort(order)
    groups = _groups(reference[:, order], places[usual])[:, places]
    # A reference row counts as unknown if it would be, were it left out (Good and Turing).
    now, before = (
        np.where((reference < fewest) & (groups < GROUPS), GROUPS - 1, groups)
        for fewest in (labels.kept_from, labels.kept_from + 1)
    )
    return now, _in_runs(batch, now), _in_runs(reference, before)


def _groups(reference: Integers, usual: Integers) -> Integers:
    """Give each cell its group, and those that are not judged one more."""
    rows = np.arange(len(reference))
    others = reference.copy()
    others[rows, usual] = others[:, WRONG_TYPE:] = 0
    through = np.cumsum(others, axis=1)
    # Twice the mid-rank, which keeps all in whole numbers.
    middle, total = 2 * through - others, np.maximum(2 * through[:, -1:], 1)
    groups = (middle > 0) + middle * _PARTS // total
    groups[:, WRONG_TYPE] = GROUPS - 1
    groups[rows, usual] = groups[:, MISSING] = GROUPS
    return np.asarray(groups)


def _in_runs(counts: Integers, groups: Integers) -> Integers:
    """Count the rows in every run of groups."""
    # Shifted by one, so that each row's sums start from 0.
    places = groups + 1 + (GROUPS + 2) * np.arange(len(counts))[:, None]
    sums = np.bincount(places.ravel(), counts.ravel()).astype(np.int64)
    below = np.cumsum(sums.reshape(len(counts), -1), axis=1)
    return below[:, RUNS[:, 1]] - below[:, RUNS[:, 0]]
