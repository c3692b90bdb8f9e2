"""A batch set against a reference sample, on their pooled ranks.

The cells and the scores depend on the pooled values alone, and not on which side a value came
from. Under the null every split of the pool is then equally likely, with ties and at any sizes.
Cells cut at the reference's own values would not have this property.
"""

import numpy as np

from skgof._columns.grid import Grid
from skgof._typing import Floats
from skgof.stats._lp.basis import cell_ends, existing_scores
from skgof.stats._lp.changes import Outline
from skgof.stats._lp.comparison import ColumnExpansion, Estimator
from skgof.stats._lp.forms import gajek
from skgof.stats._lp.replicates import CellCounts, Draw, Permutations, TwoSamples

_CELLS = 100
# NumPy draws hypergeometric counts from fewer rows than this.
_MOST_ROWS = 10**9


def with_ties_restored(ordered: Floats, ties: Grid) -> Floats:
    """Restore the ties that float32 or jitter has broken. With none, return `ordered` itself."""
    restored = ordered
    spans = np.searchsorted(ordered, ties.edges).reshape(-1, 2)
    for knot, (start, stop) in zip(ties.knots.tolist(), spans.tolist(), strict=True):
        if start < stop and not ordered[start] == knot == ordered[stop - 1]:
            restored = ordered.copy() if restored is ordered else restored
            restored[start:stop] = knot
    return restored


def against_sample(
    batch: Floats, reference: Floats, max_terms: int, selection: str
) -> ColumnExpansion:
    """Compare two sorted samples. Missing values count as one value above all numbers."""
    n, m = batch.size, reference.size
    if n + m >= _MOST_ROWS:
        raise ValueError(
            f"The batch and the reference have {n + m:,} rows together, and the limit is "
            f"{_MOST_ROWS - 1:,}. Test a random subset, or use DriftMonitor."
        )
    pool = np.concatenate([batch, reference])
    pool.sort(kind="stable")  # merges the two sorted runs in one pass
    ends_run = np.concatenate([[False], pool[1:] != pool[:-1], [True]])
    ends_run[np.searchsorted(pool, np.nan) + 1 : -1] = False
    run_ends = np.flatnonzero(ends_run)
    stops = run_ends[cell_ends(run_ends, _CELLS)]
    # Missing values never share a cell with numbers.
    stops = np.union1d(stops, np.searchsorted(pool, np.nan) or pool.size)
    knots, pooled = pool[stops - 1], np.diff(stops, prepend=0)
    counts = np.diff(np.searchsorted(batch, knots, side="right"), prepend=0)
    masses = pooled / pool.size
    scores = existing_scores(masses, max_terms)
    null = Permutations(n, pooled, scores)

    def smoothed(kept: Floats) -> Draw:
        # Each side's density over the pool's. Mixed in the sides' shares, they give the pool.
        sides = gajek(1 + np.outer([m, -n], scores @ kept) / (n + m), masses) * masses
        return TwoSamples(CellCounts(n, sides[0], scores), CellCounts(m, sides[1], scores))

    return ColumnExpansion(
        coefficients=null.coefficients(counts),
        estimator=Estimator(scores, masses, n * m / (n + m), selection, is_two_sample=True),
        null=null,
        null_key=("pooled", n, pooled.tobytes()),
        smoothed=smoothed,
        u=stops / pool.size,
        values=knots,
        bounds=np.append(-np.inf, knots),
        firsts=pool[stops - pooled],
        batch_shares=counts / n,
        reference_shares=(pooled - counts) / m,
        outlines=(Outline.of_ordered(batch), Outline.of_ordered(reference)),
        is_discrete=bool(run_ends.size <= min(_CELLS, pool.size / 2) or masses.max() > 0.1),
        n_batch=n,
        n_reference=m,
    )
