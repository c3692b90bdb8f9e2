"""Which value each cell of a changed column would have held, had the column not changed.

That cannot be known, so it is the least change that restores the reference's distribution: numbers
keep their rank, and only a surplus of a label, a filler or missing values becomes something else.
"""

import numpy as np
from scipy import special

from skgof._typing import Floats, Integers

# A share is in surplus beyond this many standard errors. Many labels would otherwise add up noise.
_SURE = 2.0


def donors_by_group(
    reference: Integers, batch: Integers, rows: Integers, rng: np.random.Generator
) -> Integers:
    """Return a reference row for each of these batch rows. Both sides hold groups from 0 up."""
    n_groups = max(reference.max(), batch.max()) + 1
    sizes = np.bincount(reference, minlength=n_groups)
    before, now = sizes / reference.size, np.bincount(batch, minlength=n_groups) / batch.size
    pooled = (sizes + now * batch.size) / (reference.size + batch.size)
    error = np.sqrt(pooled * (1 - pooled) * (1 / reference.size + 1 / batch.size))
    shortfall = np.maximum(before - now, 0)
    is_sure = np.abs(now - before) > _SURE * error
    surplus = np.maximum(now - before, 0)
    # Where a label has surely lost rows, even the unsure gains of others must make up for it.
    unsure = surplus[~is_sure & (sizes > 0)].sum()
    owed = max(shortfall[is_sure].sum() - surplus[is_sure | (sizes == 0)].sum(), 0)
    surplus[~is_sure & (sizes > 0)] *= min(owed / unsure, 1) if unsure else 0

    groups = batch[rows]
    leaves = rng.random(rows.size) * now[groups] < surplus[groups]
    if leaves.any():
        groups[leaves] = rng.choice(n_groups, leaves.sum(), p=shortfall / shortfall.sum())
    starts = np.cumsum(sizes) - sizes
    return np.argsort(reference, kind="stable")[starts[groups] + rng.integers(sizes[groups])]


def donors_by_rank(
    reference: Floats, batch: Floats, rows: Integers, hints: Floats, rng: np.random.Generator
) -> Integers:
    """Return a reference row for each of these batch rows. NaN is missing.

    Rows that hold one value get their donors in the order of their `hints`. At random, a short
    flight could get a long one's duration, and a model may make anything of such a row.
    """
    filler = find_filler(reference, batch)
    before, now = (np.isnan(side) + 2 * (side == filler) for side in (reference, batch))
    donors = donors_by_group(before, now, rows, rng)
    keeps_rank = (now[rows] == 0) & (before[donors] == 0)
    values, ordered = batch[rows[keeps_rank]], np.sort(batch[now == 0])
    # Tied rows share a range of ranks, as after rounding or clipping.
    low, high = np.searchsorted(ordered, values), np.searchsorted(ordered, values, "right")
    shares = rng.uniform(low, high) / max(ordered.size, 1)
    plain = np.flatnonzero(before == 0)
    places = np.minimum((shares * plain.size).astype(int), plain.size - 1)
    donors[keeps_rank] = plain[np.argsort(reference[plain])][places]

    free = np.flatnonzero(before[donors] == 0)
    ties = np.unique(batch[rows[free]], return_inverse=True)[1]
    by_value = np.lexsort((reference[donors[free]], ties))
    donors[free[np.lexsort((hints[free], ties))]] = donors[free[by_value]]
    return donors


def normal_scores(values: Floats) -> Floats:
    """Return each value's place among the others, on a normal scale. A missing one gets 0."""
    ordered = np.sort(values[~np.isnan(values)])
    places = np.searchsorted(ordered, values) + np.searchsorted(ordered, values, "right")
    return special.ndtri(np.where(np.isnan(values), 0.5, places / max(2 * ordered.size, 1)))


def find_filler(reference: Floats, batch: Floats) -> float:
    """Return a value that was written over rows of any size, such as -999, or else NaN.

    The other rows are then as they were. After clipping or rounding they are not.
    """
    reference, batch = reference[~np.isnan(reference)], batch[~np.isnan(batch)]
    values, counts = np.unique(batch, return_counts=True)
    if values.size < 2 or not reference.size:
        return np.nan
    ordered = np.sort(reference)
    usual = np.searchsorted(ordered, values, "right") - np.searchsorted(ordered, values)
    surplus = counts / batch.size - usual / reference.size
    value = values[surplus.argmax()]
    sides = ordered[ordered != value], np.sort(batch[batch != value])
    if not sides[0].size:
        return np.nan
    below = [np.searchsorted(side, np.concatenate(sides), "right") / side.size for side in sides]
    return value if np.abs(below[0] - below[1]).max() < surplus.max() / 2 else np.nan


def weighted_sample(
    n_rows: int, size: int, certain: Integers, rng: np.random.Generator
) -> tuple[Integers, Floats]:
    """Return `size` rows that include the `certain` ones, and the share that each stands for."""
    if n_rows <= size:
        return np.arange(n_rows), np.full(n_rows, 1 / n_rows)
    others = np.delete(np.arange(n_rows), certain)
    drawn = rng.choice(others, size - certain.size, replace=False)
    weights = np.repeat([1, others.size / drawn.size], [certain.size, drawn.size])
    return np.concatenate([certain, drawn]), weights / n_rows
