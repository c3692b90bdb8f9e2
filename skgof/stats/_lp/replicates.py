"""Ways to draw the coefficients of many replicates in one array operation."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from scipy import special

from skgof._typing import Floats, Integers
from skgof.stats._lp.basis import discrete_scores, legendre_means
from skgof.stats._lp.families import Family, beyond_fit_error
from skgof.stats._lp.forms import CurveForm
from skgof.stats._lp.starts import ContinuousStart, DiscreteStart

# Up to these sizes, shuffling rows is quicker than a hypergeometric draw for each cell.
_MOST_SHUFFLED, _LARGEST_SHUFFLED_POOL = 1000, 100_000


class Replicates(NamedTuple):
    """A row of coefficients for each replicate whose fit succeeded.

    A refitted discrete law has other scores and masses in each replicate, and then gives them.
    """

    coefficients: Floats
    scores: Floats | None = None
    masses: Floats | None = None


class Draw(Protocol):
    """Draws replicates. `cost` is about how many numbers one holds in memory."""

    @property
    def cost(self) -> int: ...

    def __call__(self, rng: np.random.Generator, size: int) -> Replicates: ...


@dataclass(frozen=True, eq=False)
class UniformRows:
    """Samples from any continuous law, as their quantile levels."""

    n: int
    n_terms: int

    @property
    def cost(self) -> int:
        return 5 * self.n

    def __call__(self, rng: np.random.Generator, size: int) -> Replicates:
        return Replicates(legendre_means(rng.random((size, self.n)), self.n_terms))


@dataclass(frozen=True, eq=False)
class CellCounts:
    """Samples as counts in cells, at a cost that does not grow with `n`."""

    n: int
    masses: Floats
    scores: Floats

    @property
    def cost(self) -> int:
        return self.masses.size

    def __call__(self, rng: np.random.Generator, size: int) -> Replicates:
        counts = rng.multinomial(self.n, self.masses / self.masses.sum(), size)
        return Replicates(counts / self.n @ self.scores)


@dataclass(frozen=True, eq=False)
class TwoSamples:
    """The difference between the mean scores of two independent samples."""

    batch: CellCounts
    reference: CellCounts

    @property
    def cost(self) -> int:
        return self.batch.cost + self.reference.cost

    def __call__(self, rng: np.random.Generator, size: int) -> Replicates:
        batch, reference = self.batch(rng, size), self.reference(rng, size)
        return Replicates(batch.coefficients - reference.coefficients)


@dataclass(frozen=True, eq=False)
class Permutations:
    """Random splits of the pooled rows into a batch and a reference, as counts in cells."""

    n_batch: int
    pooled: Integers
    scores: Floats

    @property
    def cost(self) -> int:
        return self.pooled.size

    def __call__(self, rng: np.random.Generator, size: int) -> Replicates:
        total = int(self.pooled.sum())
        is_small = min(self.n_batch, total - self.n_batch) <= _MOST_SHUFFLED
        counts = rng.multivariate_hypergeometric(
            self.pooled,
            self.n_batch,
            size,
            method="count" if is_small and total <= _LARGEST_SHUFFLED_POOL else "marginals",
        )
        return Replicates(self.coefficients(counts))

    def coefficients(self, counts: Integers) -> Floats:
        """Return the batch's mean scores less the reference's, from the batch's counts."""
        n_reference = self.pooled.sum() - self.n_batch
        return (counts / self.n_batch - (self.pooled - counts) / n_reference) @ self.scores


@dataclass(frozen=True, eq=False)
class RefittedRows:
    """Samples from a continuous start, or from its correction, each with its own fit."""

    n: int
    family: Family
    start: ContinuousStart
    form: CurveForm | None = None

    @property
    def cost(self) -> int:
        # A fit takes far longer than its memory suggests, and small blocks spread over workers.
        return max(8 * self.n, 4096)

    def __call__(self, rng: np.random.Generator, size: int) -> Replicates:
        law, shape = self.start.law, (size, self.n)
        # The fit takes out any location and scale, so the standard normal serves for all.
        is_normal = self.family.is_free_normal
        if self.form is None:
            rows = rng.standard_normal(shape) if is_normal else law.sample(shape, rng)
        else:
            drawn = self.form.sample(size * self.n, rng).reshape(shape)
            rows = special.ndtri(drawn) if is_normal else law.quantile(drawn)
        levels = self.family.evaluate("cdf", rows, self.family.fit_rows(rows))
        return Replicates(legendre_means(levels[~np.isnan(levels).any(axis=1)], self.start.n_terms))


@dataclass(frozen=True, eq=False)
class RefittedCounts:
    """Samples with `masses` in a discrete start's cells, each with its own fit and scores."""

    n: int
    family: Family
    start: DiscreteStart
    parameters: Floats
    masses: Floats

    @property
    def cost(self) -> int:
        start = self.start
        listed = 0 if start.listing is None else start.listing.values.size
        return self.masses.size * (start.n_terms + 4) + listed + 8 * self.n * start.is_pooled

    def __call__(self, rng: np.random.Generator, size: int) -> Replicates:
        start, family = self.start, self.family
        counts = rng.multinomial(self.n, self.masses / self.masses.sum(), size)
        shares = counts / self.n
        if start.is_pooled:
            cells = np.repeat(np.tile(np.arange(start.knots.size), size), counts.ravel())
            rows = start.draw_within(cells, rng).reshape(size, self.n)
            fits = family.fit_shares(rows, np.full(rows.shape, 1 / self.n), self.parameters)
        else:
            is_seen = counts.any(axis=0)
            fits = family.fit_shares(start.knots[is_seen], shares[:, is_seen], self.parameters)
        masses = self._masses_of(fits)
        masses[:, -1] += np.maximum(1 - masses.sum(axis=1), 0.0)
        is_fitted = ~np.isnan(masses).any(axis=1)
        masses = np.maximum(masses[is_fitted], 0.0)
        scores = discrete_scores(masses, start.n_terms)
        coefficients = np.einsum("rc,rct->rt", shares[is_fitted], scores)
        return Replicates(beyond_fit_error(coefficients, self.n), scores, masses)

    def _masses_of(self, fits: Floats) -> Floats:
        """Each fitted law's masses in the cells, but for what lies beyond the last."""
        knots, listing = self.start.knots, self.start.listing
        if listing is None:
            return np.diff(self.family.evaluate("cdf", knots, fits), prepend=0.0)
        # From the pmf, since for many families SciPy's cdf is a new sum for every value.
        listed = listing.values[listing.values <= knots[-1]]
        firsts = np.append(0, np.searchsorted(listed, knots[:-1], side="right"))
        masses = np.add.reduceat(self.family.evaluate("pmf", listed, fits), firsts, axis=1)
        masses[:, 0] = self.family.evaluate("cdf", knots[:1], fits)[:, 0]
        return masses
