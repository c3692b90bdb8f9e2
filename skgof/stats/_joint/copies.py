"""Copied rows, which a classifier recognises and mistakes for drift.

They are reported and not removed. In a table with natural ties, dropping equal rows or keeping them
on one side of the split would change the very laws that are compared.
"""

from collections.abc import Sequence

import numpy as np

from skgof._columns.row_keys import RowKeys
from skgof.stats._joint.features import Pooled, PooledNumbers

# A row that occurs more often than this is a common value, and not a copy.
_MOST_COPIES = 10
# Equal pairs of one kind must be this many times as frequent as those of another kind.
_EXCESS = 4
# Added to a count of pairs that others are measured against, which may be low by chance.
_SPARE_PAIRS = 3
_LEAST_SHARE = 0.02


def copied_rows(columns: Sequence[Pooled], n_reference: int) -> list[str]:
    """Say where equal rows are more frequent than natural ties explain.

    Independent rows of one law are as often equal within a side as across the two sides.
    """
    values = [c.values if isinstance(c, PooledNumbers) else c.codes for c in columns]
    reference, batch = map(RowKeys.of, np.split(np.array(values, dtype=float).T, [n_reference]))
    rounded, m, n = batch.is_cast_of(reference), n_reference, batch.exact.size
    ids = np.unique(np.append(reference.keys(rounded), batch.keys(rounded)), return_inverse=True)[1]
    counts = np.array([np.bincount(side, minlength=ids.max() + 1) for side in (ids[:m], ids[m:])])
    # Where most of the batch's rows are ones that the reference repeats, ties are the rule.
    if counts[1, counts[0] > 1].sum() > n / 2:
        return []
    r, b = counts[:, counts.sum(axis=0) <= _MOST_COPIES]
    pairs = np.array([r @ (r - 1) / 2, b @ (b - 1) / 2, r @ b])
    possible = np.array([m * (m - 1) / 2, n * (n - 1) / 2, m * n])
    is_excess = pairs / possible > _EXCESS * np.min((pairs + _SPARE_PAIRS) / possible)
    kinds = [
        (r[r > 1].sum(), m, "of the reference's rows are repeated within it"),
        (b[b > 1].sum(), n, "of the batch's rows are repeated within it"),
        (b[r > 0].sum(), n, "of the batch's rows are also in the reference"),
    ]
    found = [
        f"{count:,} {what}"
        for (count, size, what), excess in zip(kinds, is_excess, strict=True)
        if excess and count >= _LEAST_SHARE * size
    ]
    if not found:
        return []
    return [
        f"{', and '.join(found)}. If these are copies, the classifier recognises them, so the "
        "bounds may be too high and an alarm false. Drop the copies and test again."
    ]
