"""The bound on the contamination from intervals between order statistics (the paper's eq. 34).

The true share between two order statistics that are k apart is Beta(k, n + 1 - k), whatever the
law. With ties that law bounds the open interval's share from above and the closed one's from below.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from skgof._bounds.binomial import lower_limit, upper_limit
from skgof._columns.distribution import Distribution, as_distribution, is_distribution
from skgof._parameters import check_choice, check_probability
from skgof._typing import Floats, Integers, Seed
from skgof.stats._inputs import as_sample
from skgof.stats._resampling import resample
from skgof.stats._trimmed.distance import TRIMS

_LARGEST_FULL_FAMILY = 2000
# Interval ends are this many to an interval's length, or to its complement's if that is shorter.
_ENDS_PER_LENGTH = 4
# No interval is shorter than the sample over this, which bounds the family's size.
_FINEST = 1024


@dataclass(frozen=True)
class _Family:
    """Pairs of ranks from 0 to n + 1, and each pair's share of the error."""

    n: int
    first: Integers
    last: Integers
    share: Floats

    def limits(self, error: float, *, upper: bool) -> Floats:
        """Return the Beta limit of each pair; one quantile serves all pairs of a length."""
        lengths, first_seen, index = np.unique(
            self.last - self.first, return_index=True, return_inverse=True
        )
        quantile = special.betainccinv if upper else special.betaincinv
        return quantile(lengths, self.n + 1 - lengths, error * self.share[first_seen])[index]


def _full_family(n: int, longest: int) -> _Family:
    if n > _LARGEST_FULL_FAMILY:
        raise ValueError(
            f"The full families of intervals are for at most {_LARGEST_FULL_FAMILY:,} values; "
            f'got {n:,}. Use family="sparse".'
        )
    first, last = np.triu_indices(n + 2, k=1)
    keep = last - first <= longest
    return _Family(n, first[keep], last[keep], np.full(keep.sum(), 1 / keep.sum()))


def _sparse_family(n: int) -> _Family:
    """Give each doubling of length the same error, and end its intervals on a grid to match.

    Long intervals are graded by what they leave out, since contamination in the tails shows as
    a shortfall in an interval that holds nearly everything.
    """
    groups = []
    scale = max(1, n // _FINEST)
    while scale <= (n + 1) / 2:
        step = max(1, scale // _ENDS_PER_LENGTH)
        sizes = np.arange(scale, 2 * scale, step)
        groups += [_pairs(n, sizes[2 * sizes <= n + 1], step)]
        groups += [_pairs(n, n + 1 - sizes[2 * sizes < n + 1], step)]
        scale *= 2
    groups = [group for group in groups if group.size]
    first, last = np.concatenate(groups, axis=1)
    share = np.concatenate([np.full(g.shape[1], 1 / (len(groups) * g.shape[1])) for g in groups])
    return _Family(n, first, last, share)


def _pairs(n: int, lengths: Integers, step: int) -> Integers:
    pairs = [np.empty((2, 0), dtype=np.int64)]
    for length in lengths:
        latest = n + 1 - length
        # Spread evenly from one end to the other, so that mirrored data give a like family.
        first = np.rint(np.linspace(0, latest, -(-latest // step) + 1)).astype(np.int64)
        pairs.append(np.stack([first, first + length]))
    return np.concatenate(pairs, axis=1)


def _smallest_errors(family: _Family, upper: bool, rng: np.random.Generator, size: int) -> Floats:
    """For uniform samples, the smallest total error at which some limit would fail."""
    ranks = np.zeros((size, family.n + 2))
    np.cumsum(rng.exponential(size=(size, family.n + 1)), axis=1, out=ranks[:, 1:])
    ranks /= ranks[:, -1:]
    order = np.argsort(family.last - family.first, kind="stable")
    lengths, starts = np.unique((family.last - family.first)[order], return_index=True)
    spans = ranks[:, family.last[order]] - ranks[:, family.first[order]]
    rest = family.n + 1 - lengths
    if upper:
        tails = special.betainc(rest, lengths, 1 - np.maximum.reduceat(spans, starts, axis=1))
    else:
        tails = special.betainc(lengths, rest, np.minimum.reduceat(spans, starts, axis=1))
    return np.min(tails / family.share[order][starts], axis=1)


def _padded(sample: Floats) -> Floats:
    return np.concatenate([[-np.inf], np.sort(sample), [np.inf]])


def _law_shares(law: Distribution, ends: Floats, family: _Family, *, closed: bool) -> Floats:
    through, below = law.cdf(ends), law.cdf_below(ends)
    if closed:
        return through[family.last] - below[family.first]
    return np.maximum(below[family.last] - through[family.first], 0.0)


def _rows_within(batch: Floats, ends: Floats, family: _Family, *, closed: bool) -> Integers:
    through, below = np.searchsorted(batch, ends, "right"), np.searchsorted(batch, ends, "left")
    if closed:
        return through[family.last] - below[family.first]
    # The two outer ends lie beyond every value, infinite ones too.
    through[0], below[-1] = 0, batch.size
    return np.maximum(below[family.last] - through[family.first], 0)


def interval_bound(
    x: Any,
    reference: Any,
    *,
    significance: float = 0.05,
    trim: str = "batch",
    family: str = "sparse",
    calibration: str = "bonferroni",
    n_resamples: int = 999,
    random_state: Seed = None,
    n_jobs: int | None = None,
    verbose: int = 0,
) -> float:
    """Return a lower confidence bound on the contamination, from the emptiest interval.

    The bound is 1 - min P(J) / P0(J) over intervals J, with simultaneous limits for both shares.
    Its level is proved for every sample size, against a law or a sample, with ties.

    Parameters
    ----------
    x : array-like of shape (n,)
        The batch.
    reference : array-like of shape (m,) or SciPy distribution
        What the batch is compared with: a sample, or a known law.
    significance : float, default=0.05
        The chance that the bound is too high.
    trim : {"batch", "both"}, default="batch"
        With "both" the bound is the largest |P(J) - P0(J)|.
    family : {"sparse", "all", "short"}, default="sparse"
        The intervals between order statistics: a multi-scale selection, all of them (the paper's
        eq. 34), or all that hold at most half of the sample. The last two take up to 2,000 values.
    calibration : {"bonferroni", "simulated"}, default="bonferroni"
        "simulated" sets the order statistics' limits by their joint law, which is sharper. The
        level then holds over the data and the simulation together.
    n_resamples : int, default=999
        The size of the simulation, for `calibration="simulated"`.
    random_state : int or Generator, default=None
        Makes the draws repeatable.
    n_jobs : int, default=None
        The number of workers that share the resamples. It never changes the result.
    verbose : int, default=0
        Above 0, progress goes to standard error.

    Returns
    -------
    float
        A share of `x`, from 0 to 1.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy.stats import norm
    >>> x = np.random.default_rng(0).normal(size=1000)
    >>> x[:100] *= 10
    >>> round(interval_bound(x, norm(0, 1)), 2)
    0.05
    """
    significance = check_probability("significance", significance)
    both = check_choice("trim", trim, TRIMS) == "both"
    check_choice("family", family, ("sparse", "all", "short"))
    check_choice("calibration", calibration, ("bonferroni", "simulated"))
    batch = np.sort(as_sample(x, "x"))
    law = as_distribution(reference) if is_distribution(reference) else None
    # Intervals end at the batch's order statistics against a law, and else at the reference's.
    ends = _padded(batch if law else as_sample(reference, "reference"))
    n = ends.size - 2
    if family == "sparse":
        pairs = _sparse_family(n)
    else:
        pairs = _full_family(n, n if family == "all" else max(n // 2, 1))
    error = significance / (2 if both else 1) / (1 if law else 2)

    def order_limits(*, upper: bool) -> Floats:
        if calibration == "bonferroni":
            return pairs.limits(error, upper=upper)
        draw = partial(_smallest_errors, pairs, upper)
        options: dict[str, Any] = {
            "random_state": random_state,
            "n_jobs": n_jobs,
            "verbose": verbose,
        }
        smallest = np.sort(resample(draw, n_resamples, cost=3 * pairs.first.size, **options))
        rank = int(error * (smallest.size + 1))
        return pairs.limits(smallest[rank - 1] if rank else error, upper=upper)

    if law:
        batch_at_most = order_limits(upper=True)
        reference_at_least = _law_shares(law, ends, pairs, closed=False)
    else:
        rows = _rows_within(batch, ends, pairs, closed=True)
        batch_at_most = upper_limit(rows, batch.size, error * pairs.share)
        reference_at_least = order_limits(upper=False)
    lost = reference_at_least - batch_at_most
    if not both:
        return float(np.max(lost[lost > 0] / reference_at_least[lost > 0], initial=0.0))
    if law:
        gained = order_limits(upper=False) - _law_shares(law, ends, pairs, closed=True)
    else:
        rows = _rows_within(batch, ends, pairs, closed=False)
        gained = lower_limit(rows, batch.size, error * pairs.share) - order_limits(upper=True)
    return float(max(lost.max(), gained.max(), 0.0))
