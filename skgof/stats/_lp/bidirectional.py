"""Bidirectional acceptance sampling (Algorithm 2): a start and its correction from one stream."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from skgof._columns.distribution import Distribution, as_distribution
from skgof._parameters import check_count, refuse
from skgof._seeds import generator
from skgof._typing import Floats, Seed
from skgof.stats._lp.basis import cosine_levels
from skgof.stats._lp.density import LPDensity, lp_density
from skgof.stats._lp.instrument import Mixture, fit_mixture
from skgof.stats._lp.starts import DiscreteStart, Start
from skgof.stats._result import Result

_LARGEST_BOUND = 1000.0
_MOST_PROPOSALS = 2**17
# Covers what the ratio can gain between the points at which it is examined.
_MARGIN = 1.0005


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class BidirectionalSample(Result):
    """Two samples that share most of their values, and so are not independent of each other.

    Attributes
    ----------
    start, corrected : ndarray of shape (n_samples,)
        Independent draws from the start, and from the corrected density.
    start_rate, corrected_rate : float
        The share of the proposals that each accepted.
    n_proposals : int
    """

    start: Floats
    corrected: Floats
    start_rate: float
    corrected_rate: float
    n_proposals: int


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class BidirectionalSampler(Result):
    """What `bidirectional_sampler` returns.

    Attributes
    ----------
    density : result of `lp_density`
    bound : float
        M*. Each output accepts a proposal with probability 1 / bound.
    """

    density: LPDensity
    bound: float
    _instrument: Mixture | Distribution

    def sample(self, n_samples: int = 1, random_state: Seed = None) -> BidirectionalSample:
        """Draw from the start and from the corrected density at once.

        Parameters
        ----------
        n_samples : int, default=1
            The number of draws from each.
        random_state : int or Generator, default=None
            Makes the draws repeatable.

        Returns
        -------
        BidirectionalSample
            The draws, as `start` and `corrected`, and the rates of acceptance.
        """
        n_samples, rng = check_count("n_samples", n_samples), generator(random_state)
        law, instrument = self.density._start.law, self._instrument
        from_start, from_corrected = [], []
        n_start = n_corrected = n_proposals = 0
        while (lacking := n_samples - min(n_start, n_corrected)) > 0:
            size = min(math.ceil(1.05 * self.bound * lacking) + 16, _MOST_PROPOSALS)
            proposals = instrument.sample(size, rng)
            with np.errstate(over="ignore", invalid="ignore"):
                ratio = np.exp(law.log_density(proposals) - instrument.log_density(proposals))
            heights = rng.random(size) * self.bound
            # By eq. 27 the second ratio is the first times the comparison density, so the two
            # comparisons below are all the branches of Algorithm 2.
            from_start.append(proposals[heights < ratio])
            from_corrected.append(proposals[heights < ratio * self.density._ratio(proposals)])
            n_start += from_start[-1].size
            n_corrected += from_corrected[-1].size
            n_proposals += size
            if n_proposals > 100 * self.bound * (min(n_start, n_corrected) + 1):
                raise ValueError(
                    f"Only {min(n_start, n_corrected):,} of {n_proposals:,} proposals were "
                    f"accepted, where 1 in {self.bound:.3g} should be. The instrument's draws do "
                    "not follow its density, or the start's density does not integrate to 1."
                )
        return BidirectionalSample(
            start=np.concatenate(from_start)[:n_samples],
            corrected=np.concatenate(from_corrected)[:n_samples],
            start_rate=n_start / n_proposals,
            corrected_rate=n_corrected / n_proposals,
            n_proposals=n_proposals,
        )


def bidirectional_sampler(
    x: Any,
    start: Any,
    *,
    max_terms: int = 10,
    selection: str | None = "bic",
    instrument: Any = None,
    n_components: int = 3,
) -> BidirectionalSampler:
    """Prepare to sample from a start and from its Gajek correction at once, by acceptance.

    Neither is ever sampled directly, so this suits a start known only by its density.

    Parameters
    ----------
    x : array-like of shape (n,)
        The data that the start is corrected to.
    start : distribution
        From SciPy or from `distribution_from_density`.
    max_terms : int, default=10
        The number of LP scores to choose from.
    selection : {"bic", "aic", "none"}, default="bic"
        The rule that chooses among them. "none" keeps all.
    instrument : SciPy distribution, default=None
        The law of the proposals. None fits a mixture of truncated normal laws and one Cauchy law,
        rounded for a discrete start, so that as few proposals as possible are rejected.
    n_components : int, default=3
        The number of normal laws in that mixture.

    Returns
    -------
    sampler
        With `density`, `bound` and `sample(n_samples, random_state)`.

    Examples
    --------
    >>> import numpy as np
    >>> from skgof.stats import distribution_from_density
    >>> start = distribution_from_density(lambda x: 1 + x, (0, 1))
    >>> x = np.random.default_rng(0).beta(2, 2, size=5000)
    >>> draws = bidirectional_sampler(x, start).sample(100_000, random_state=0)
    >>> round(float(draws.start.mean()), 2), round(float(draws.corrected.mean()), 2)
    (0.56, 0.5)
    """
    n_components = check_count("n_components", n_components)
    density = lp_density(
        x, as_distribution(start, "start"), max_terms=max_terms, selection=selection
    )
    law, points = density._start.law, _points(density._start, 8193)
    if instrument is None:
        if law.is_discrete and not np.array_equal(points, np.rint(points)):
            rule = "given for a discrete start with values that are not whole"
            refuse("instrument", rule, None, "Pass a discrete distribution on the same values.")
        proposer: Mixture | Distribution = _fitted_instrument(density, n_components)
    else:
        proposer = as_distribution(instrument, "instrument")
        if proposer.is_discrete != law.is_discrete:
            rule = f"{'discrete' if law.is_discrete else 'continuous'}, as the start is"
            refuse("instrument", rule, instrument, "Pass None to have one fitted.")
    points, log_target = _envelope(density, points)
    with np.errstate(over="ignore", invalid="ignore"):
        ratios = np.exp(log_target - proposer.log_density(points))
    if not ratios.max() <= _LARGEST_BOUND:
        raise ValueError(
            f"The instrument has too little mass near {points[np.argmax(ratios)]:g}: fewer than 1 "
            f"in {_LARGEST_BOUND:,.0f} proposals would be accepted. Pass an instrument that has "
            "the start's poles and tails, or use lp_density(x, start).sample, which needs none."
        )
    is_exact = isinstance(density._start, DiscreteStart) and not density._start.is_pooled
    bound = float(ratios.max()) * (1.0 if is_exact else _MARGIN)
    return BidirectionalSampler(density=density, bound=bound, _instrument=proposer)


def _points(start: Start, count: int) -> Floats:
    """Values that cover all of the start but 1e-10 of each tail, and any finite end."""
    if isinstance(start, DiscreteStart):
        # Both ends of every cell: the comparison density jumps between them.
        return np.union1d(start.knots, start.knots[:-1] + start.is_pooled)
    tail = np.logspace(-10, -2, count // 8)
    points = start.law.quantile(np.concatenate([cosine_levels(count), tail, 1 - tail]))
    return np.unique(points[np.isfinite(points)])


def _envelope(density: LPDensity, points: Floats) -> tuple[Floats, Floats]:
    """The points with mass, and there the log of the larger of the two densities (eq. 29)."""
    logs = density._start.law.log_density(points) + np.log(np.maximum(density._ratio(points), 1))
    return points[logs > -np.inf], logs[logs > -np.inf]


def _fitted_instrument(density: LPDensity, n_components: int) -> Mixture:
    law = density._start.law
    points, logs = _envelope(density, _points(density._start, 257))
    inner = (np.arange(n_components) + 0.5) / n_components
    quantiles = law.quantile(np.concatenate([[0.1], inner, [0.9]]))
    is_finite = np.isfinite(logs)
    return fit_mixture(
        points[is_finite], logs[is_finite], quantiles, law.support(), law.is_discrete
    )
