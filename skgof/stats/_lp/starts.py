"""The start G, which the scores are orthonormal under: a continuous law, or cells with masses."""

from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from skgof._columns.distribution import Distribution, as_distribution, is_distribution
from skgof._columns.grid import Grid
from skgof._typing import Booleans, Floats, Integers
from skgof.stats._inputs import as_sample
from skgof.stats._lp.basis import (
    cell_ends,
    cosine_levels,
    existing_scores,
    legendre_means,
    legendre_scores,
)
from skgof.stats._lp.laws import Atoms

_MOST_CELLS = 1024
_WIDEST_WINDOW = 2**16
# A discrete law's tail of this mass joins the cell before it.
_FAR_TAIL = 1e-10
_HEAVY_TAIL = 1e-6
_CHUNK = 2**15


@dataclass(frozen=True, eq=False)
class ContinuousStart:
    """A continuous law, whose scores are Legendre polynomials of its cdf."""

    law: Distribution
    n_terms: int

    def snapped(self, values: Floats) -> Floats:
        """Move values that only rounding puts beyond an end of the support to just inside it."""
        first, third = self.law.quantile([0.25, 0.75])
        spread = float(third) - float(first)
        for end, inward in zip(self.law.support(), (1, -1), strict=True):
            if np.isfinite(end):
                rounding = 2 * np.spacing(max(abs(end), spread))
                reach = min(2.0**-23 * max(abs(end), spread), 1e-4 * spread) + rounding
                beyond = inward * (end / 2 - values / 2)
                is_near = (beyond >= 0) & (beyond <= reach / 2)
                values = np.where(is_near, end + inward * rounding * (end != 0), values)
        return values

    def is_outside(self, values: Floats) -> Booleans:
        """Say which values the law cannot produce."""
        lower, upper = self.law.support()
        return ~(np.isfinite(values) & (values >= lower) & (values <= upper))

    def levels(self, values: Floats) -> Floats:
        """Return the cdf, with missing values above all numbers."""
        return np.nan_to_num(self.law.cdf(values), nan=1.0)

    def scores(self, values: Floats) -> Floats:
        """Return a row of scores for each value."""
        return legendre_scores(self.levels(values), self.n_terms)

    def coefficients(self, values: Floats) -> Floats:
        """Return the mean of each score (eq. 9)."""
        chunks = np.split(values, range(_CHUNK, values.size, _CHUNK))
        sums = [chunk.size * legendre_means(self.levels(chunk), self.n_terms) for chunk in chunks]
        return np.sum(sums, axis=0) / values.size


class ListedLaw(NamedTuple):
    """Consecutive values of a discrete law, and its cdf at each."""

    values: Floats
    totals: Floats


@dataclass(frozen=True, eq=False)
class DiscreteStart:
    """A discrete law in cells. Cell i ends at `knots[i]`, and the last also holds all beyond.

    `is_pooled` is true where cells hold several values. `is_sample` marks the law of a sample,
    which rules out no value. A law that is too wide to list has no `listing`.
    """

    law: Distribution
    knots: Floats
    masses: Floats
    table: Floats
    listing: ListedLaw | None = None
    is_pooled: bool = False
    is_sample: bool = False

    @property
    def n_terms(self) -> int:
        return self.table.shape[1]

    @property
    def edges(self) -> Floats:
        """The quantile levels that bound the cells, from 0 to 1."""
        return np.concatenate([[0.0], np.minimum(np.cumsum(self.masses[:-1]), 1.0), [1.0]])

    def snapped(self, values: Floats) -> Floats:
        """Move values that only float32 or jitter sets apart from a knot onto it."""
        return snap(values, Grid.of_sample(np.repeat(self.knots, 2), None))

    def is_outside(self, values: Floats) -> Booleans:
        """Say which values the law cannot produce."""
        if self.is_sample:
            return np.zeros(values.shape, dtype=bool)
        distinct, position = np.unique(values, return_inverse=True)
        return ~(self.law.log_density(distinct) > -np.inf)[position]

    def locate(self, values: Floats) -> Integers:
        """Return each value's cell."""
        return np.searchsorted(self.knots[:-1], values)

    def _cell_below(self, values: Floats) -> Integers:
        """A value between two of a sample's belongs half to each of their cells."""
        if not self.is_sample:
            return self.locate(values)
        return np.searchsorted(self.knots[1:], values, side="right")

    def scores(self, values: Floats) -> Floats:
        """Return a row of scores for each value."""
        return (self.table[self.locate(values)] + self.table[self._cell_below(values)]) / 2

    def coefficients(self, values: Floats) -> Floats:
        """Return the mean of each score (eq. 9)."""
        cells = np.append(self.locate(values), self._cell_below(values))
        return np.bincount(cells, minlength=self.knots.size) @ self.table / cells.size

    def draw_within(self, cells: Integers, rng: np.random.Generator) -> Floats:
        """Draw a value from each of these cells."""
        if not self.is_pooled:
            return self.knots[cells]
        levels = self.edges[cells] + self.masses[cells] * rng.random(cells.shape)
        return self.quantile(np.clip(levels, _FAR_TAIL, 1 - _FAR_TAIL), rng)

    def quantile(self, levels: Floats, rng: np.random.Generator | None = None) -> Floats:
        """Return the law's quantiles, from the listing where it reaches: SciPy's can be slow.

        With `rng`, a level in a heavy tail beyond the listing gets any draw from that tail.
        """
        if self.listing is None:
            return self.law.quantile(levels)
        listed, totals = self.listing
        values = listed[np.searchsorted(totals[:-1], levels)]
        is_beyond, tail = levels > totals[-1], 1 - totals[-1]
        if is_beyond.any() and rng is not None and tail > _HEAVY_TAIL:
            found = np.empty(0)
            while found.size < is_beyond.sum():
                draws = self.law.sample(_CHUNK, rng)
                found = np.append(found, draws[draws > listed[-1]])
            values[is_beyond] = found[: is_beyond.sum()]
        elif is_beyond.any():
            values[is_beyond] = self.law.quantile(levels[is_beyond])
        is_before = levels < totals[0]
        if rng is None and is_before.any() and self.law.cdf(listed[0] - 1) > _HEAVY_TAIL:
            values[is_before] = self.law.quantile(levels[is_before])
        return values


Start: TypeAlias = ContinuousStart | DiscreteStart


def snap(values: Floats, grid: Grid) -> Floats:
    """Replace each value in a knot's cell by the knot."""
    cells = np.searchsorted(grid.edges, values, side="right")
    return np.where(cells % 2 == 1, np.append(grid.knots, np.nan)[cells // 2], values)


def start_of_law(law: Distribution, max_terms: int) -> Start:
    """Build the scores of a known law."""
    if not law.is_discrete:
        return ContinuousStart(law, max_terms)
    knots, masses, listing, is_pooled = _cells(law)
    return DiscreteStart(law, knots, masses, existing_scores(masses, max_terms), listing, is_pooled)


def as_start(reference: Any, max_terms: int, name: str = "reference") -> Start:
    """Build the scores of a distribution, or of a sample's own law."""
    if is_distribution(reference):
        return start_of_law(as_distribution(reference, name), max_terms)
    atoms = Atoms.of_sample(as_sample(reference, name, finite=True))
    table = existing_scores(atoms.pk, max_terms)
    return DiscreteStart(Distribution(atoms, True), atoms.xk, atoms.pk, table, is_sample=True)


def inside_support(values: Floats, start: Start, what: str) -> Floats:
    """Return the values as the start reads them, or refuse those that it cannot produce."""
    values = start.snapped(values)
    outside = values[start.is_outside(values)]
    if outside.size:
        lower, upper = start.law.support()
        kind = "discrete" if start.law.is_discrete else "continuous"
        raise ValueError(
            f"{what} must lie in the support of its {kind} law, from {lower:g} to {upper:g}; got "
            f"{outside.size:,} outside it, such as {float(outside[0])!r}. No correction can put "
            "mass there: choose a law that covers the data, or drop those values."
        )
    return values


def _cells(law: Distribution) -> tuple[Floats, Floats, ListedLaw | None, bool]:
    """Return a discrete law's knots, masses and listing, and whether its cells pool values."""
    listed = getattr(law.source, "dist", law.source)
    if hasattr(listed, "xk"):
        atoms = listed.xk + (law.support()[0] - listed.xk[0])
        masses, below = np.asarray(listed.pk, dtype=np.float64), 0.0
    else:
        atoms, masses = _window(law)
        below = float(law.cdf(atoms[0] - 1))
    is_cut = 1 - masses.sum() > 100 * _FAR_TAIL
    if is_cut and masses.max() < 1 / _MOST_CELLS:
        # Too wide to list. Only here, since SciPy finds some quantiles by summing up to them.
        levels = cosine_levels(_MOST_CELLS // 4)[1:-1]
        knots = np.unique(law.quantile(levels))
        masses = np.diff(law.cdf(knots), prepend=0, append=1)
        knots = np.append(knots, knots[-1] + 1)
        return knots[masses > 0], masses[masses > 0], None, True
    atoms, masses = atoms[masses > 0], masses[masses > 0]
    totals = below + np.cumsum(masses)
    first, last = np.searchsorted(totals, [_FAR_TAIL, totals[-1] - _FAR_TAIL])
    ends = first + cell_ends(totals[first : last + 1], _MOST_CELLS)
    cells = np.add.reduceat(masses, np.append(0, ends[:-1] + 1))
    cells[0] += below
    cells[-1] += max(1 - totals[-1], 0.0) if is_cut else 0.0
    is_pooled = bool(is_cut or ends.size <= last - first)
    return atoms[ends], cells / cells.sum(), ListedLaw(atoms, totals), is_pooled


def _window(law: Distribution) -> tuple[Floats, Floats]:
    """List a lattice law's values outward from its median, until they hold nearly all of it."""
    median, (lower, upper), reach = float(law.quantile(0.5)), law.support(), 64
    while True:
        atoms = median + np.arange(max(-reach, lower - median), min(reach, upper - median) + 0.5)
        masses = law.mass(atoms)
        if 1 - masses.sum() < _FAR_TAIL / 100 or reach >= _WIDEST_WINDOW:
            return atoms, masses
        reach *= 4
