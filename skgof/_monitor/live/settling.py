"""Whether a column is alike in two windows, and so since when it has been as it is now."""

from collections.abc import Sequence

import numpy as np

from skgof._monitor.live.digest import MISSING_SHARE, N_QUANTILES, QUANTILES, Digest
from skgof._monitor.live.layout import Layout

# Two windows are alike if no more than this share of rows has moved, beyond sampling noise.
_ALIKE = 0.1


def n_unsettled(digests: Sequence[Digest], column: int, layout: Layout) -> int:
    """Count the windows up to the latest in which the column was unlike it is in the last."""
    *earlier, last = [at for at, digest in enumerate(digests) if digest.n_rows] or [0]
    for at in reversed(earlier):
        if not are_alike(digests[at], digests[last], column, layout):
            return at + 1
    return 0


def are_alike(one: Digest, other: Digest, column: int, layout: Layout) -> bool:
    """Say whether two windows agree in a column or, for the table, in their number of rows."""
    fewer, more = sorted([one.n_rows, other.n_rows])
    if not fewer:
        return not more
    moved = 1 - fewer / more if column == layout.table else _moved(one, other, column, layout)
    return bool(moved <= _ALIKE + np.sqrt(1 / fewer + 1 / more))


def _moved(one: Digest, other: Digest, column: int, layout: Layout) -> float:
    """Return the largest gap in the missing share, a label's share or the distribution curve."""
    gaps = [one.columns[column, MISSING_SHARE] - other.columns[column, MISSING_SHARE]]
    for at in np.flatnonzero(layout.labelled == column):
        ours, theirs = one.labels[at], other.labels[at]
        gaps += [
            ours.get(label, 0) / one.n_rows - theirs.get(label, 0) / other.n_rows
            for label in ours | theirs
        ]
    for at in np.flatnonzero(layout.numeric == column):
        first, second = one.numbers[at, QUANTILES], other.numbers[at, QUANTILES]
        points = np.append(first, second)[:, None]
        gaps += list(
            (np.sum(first <= points, axis=1) - np.sum(second <= points, axis=1)) / N_QUANTILES
        )
    return float(np.max(np.abs(np.nan_to_num(gaps))))
