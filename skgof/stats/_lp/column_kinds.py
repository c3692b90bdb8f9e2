"""What a column's distinct values and their counts say: whole numbers, levels, rounding, atoms."""

import numpy as np

from skgof._typing import Booleans, Floats, Integers

MOST_LEVELS = 20
_WIDEST_COUNTS = 10_000
# With at most this share of rows seen only once, a new value is about as rare.
_FEW_SINGLES = 0.02
# In a coarse column most rows share their value, and some value has a share that one would notice.
_COARSE_SINGLES, _COARSE_SHARE = 0.5, 0.01
_FEWEST_ROWS = 5
# How many times the rows of the values around it an atom has: one with a large share, one with
# any share, and one at an end, where a cap or a sentinel is to be expected.
_LARGE_SHARE, _LARGE_HEIGHT, _ANY_HEIGHT, _END_HEIGHT = 0.02, 5, 20, 3
# An end that lies 50 usual gaps from the rest, and comes twice, is a sentinel.
_REMOTE = 1 / 50
_AROUND = np.array([-3, -2, -1, 1, 2, 3])


def is_whole(distinct: Floats) -> bool:
    """Say whether the values are whole, and small enough that floats could have been otherwise."""
    return bool(np.abs(distinct).max() < 2**50 and np.array_equal(distinct, np.rint(distinct)))


def is_count(distinct: Floats) -> bool:
    """Say whether the values are whole numbers in a range that is short enough to list."""
    return is_whole(distinct) and bool(np.ptp(distinct) <= _WIDEST_COUNTS)


def is_levels(distinct: Floats, counts: Integers) -> bool:
    """Say whether the values are levels or codes, with nothing to expect between them."""
    n = counts.sum()
    if distinct.size <= 2 or distinct.size > n / 3:
        return distinct.size <= 2
    is_few = distinct.size <= MOST_LEVELS
    if not is_whole(distinct):
        return bool(is_few and distinct.size <= n / 5)
    is_settled = np.count_nonzero(counts == 1) <= _FEW_SINGLES * n
    if is_few and is_settled and np.ptp(distinct) >= 2 * distinct.size:
        return True
    return bool((is_few or is_settled) and np.median(np.diff(distinct)) >= 2)


def is_coarse(counts: Integers) -> bool:
    """Say whether values were rounded so far that draws between them would stand out."""
    n, n_singles = counts.sum(), np.count_nonzero(counts == 1)
    return bool(
        n_singles <= _COARSE_SINGLES * n and counts.max() >= max(_COARSE_SHARE * n, _FEWEST_ROWS)
    )


def is_atom(distinct: Floats, counts: Integers) -> Booleans:
    """Mark the values, such as a zero, a cap or a sentinel, that no smooth density could follow."""
    found = np.zeros(distinct.size, dtype=bool)
    # The start itself can follow every value of a short range of counts.
    is_short = is_whole(distinct) and np.ptp(distinct) < MOST_LEVELS
    if is_short or is_levels(distinct, counts):
        return found
    tried = np.union1d(np.flatnonzero(counts >= _FEWEST_ROWS), [0, distinct.size - 1])
    padded = np.pad(counts.astype(np.float64), 3, constant_values=np.nan)
    rows, usual = counts[tried], np.nanmedian(padded[tried[:, None] + 3 + _AROUND], axis=1)
    needed = np.where(rows >= _LARGE_SHARE * counts.sum(), _LARGE_HEIGHT, _ANY_HEIGHT) * usual
    for end, inward in ((0, distinct[:7]), (-1, distinct[:-8:-1])):
        # An end that stands apart has empty places beside it, which count as its neighbours.
        gaps = np.abs(np.diff(inward / 2))
        nearness = np.median(gaps[1:]) / gaps[0] if gaps[0] > np.median(gaps[1:]) else 1.0
        fewest = 2 if nearness < _REMOTE else _FEWEST_ROWS
        needed[end] = max(_END_HEIGHT * usual[end] * nearness, fewest)
        # Measured amounts never come out as exactly zero, so there even one row is an atom.
        if distinct[end] == 0 and usual[end] == 1 and not is_whole(distinct):
            needed[end] = 1
    found[tried] = rows >= needed
    return found & ~found.all()
