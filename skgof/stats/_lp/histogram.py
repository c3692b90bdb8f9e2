"""A start that follows any shape: a smoothed histogram, on a scale that draws in long tails."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from skgof._typing import Floats, Integers
from skgof.stats._lp.basis import cosine_levels
from skgof.stats._lp.laws import Law
from skgof.stats._lp.segments import smoothed

_LARGEST = np.finfo(np.float64).max
_MOST_QUANTILES, _EVEN_CELLS, _WIDEST_GAPS = 200, 24, 12
# A thinner cell's height would overflow.
_THINNEST = 1e-200
# A difference of two cdfs that is smaller than this has lost too many digits.
_PRECISE = 1e-8
# A new value passes an extreme once in n + 1 times, but the outer cells reach a little beyond.
_TAIL_ROWS = 0.7


class Scale(NamedTuple):
    """Linear within `unit` of `centre`, and logarithmic beyond."""

    centre: float
    unit: float

    def position(self, x: ArrayLike) -> Floats:
        with np.errstate(over="ignore"):
            return np.arcsinh((np.divide(x, 2) - self.centre / 2) / self.unit * 2)

    def value(self, position: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return 2 * (self.centre / 2 + np.sinh(position) / 2 * self.unit)

    def log_stretch(self, position: Floats) -> Floats:
        """Return the log of the length, in the data's units, of one unit of position."""
        return np.log(self.unit) + np.logaddexp(position, -position) - np.log(2)


@dataclass(frozen=True, eq=False, repr=False)
class Histogram(Law):
    """Flat cells between the `edges`, which are positions on `scale`, and exponential tails."""

    scale: Scale
    edges: Floats
    masses: Floats
    tail_mass: float
    tail_lengths: Floats

    def __repr__(self) -> str:
        lower, upper = self.scale.value(self.edges[[0, -1]])
        return f"<smoothed histogram from {lower:g} to {upper:g}, with tails>"

    @property
    def _totals(self) -> Floats:
        return self.tail_mass + np.append(0.0, np.cumsum(self.masses))

    def _depths(self, position: Floats) -> tuple[Floats, Floats]:
        """How many of its lengths a position lies inside the lower tail, and inside the upper."""
        below, above = self.edges[0] - position, position - self.edges[-1]
        lower, upper = self.tail_lengths
        return np.maximum(below, 0) / lower, np.maximum(above, 0) / upper

    def support(self) -> tuple[float, float]:
        """Return the two ends of the support."""
        return -np.inf, np.inf

    def logpdf(self, x: ArrayLike) -> Floats:
        """Return the log of the density."""
        position = self.scale.position(x)
        tails = self.tail_mass / self.tail_lengths
        heights = np.concatenate([tails[:1], self.masses / np.diff(self.edges), tails[1:]])
        with np.errstate(divide="ignore"):
            logs = np.log(heights)[np.searchsorted(self.edges, position)]
        return logs - np.add(*self._depths(position)) - self.scale.log_stretch(position)

    def pdf(self, x: ArrayLike) -> Floats:
        """Return the density."""
        return np.exp(self.logpdf(x))

    def cdf(self, x: ArrayLike) -> Floats:
        """Return P(X <= x)."""
        position = self.scale.position(x)
        below, above = self._depths(position)
        tails = self.tail_mass * (np.expm1(-below) - np.expm1(-above))
        return np.clip(np.interp(position, self.edges, self._totals) + tails, 0.0, 1.0)

    def ppf(self, probability: ArrayLike) -> Floats:
        """Return the value whose cdf is `probability`."""
        level = np.asarray(probability, dtype=np.float64)
        with np.errstate(divide="ignore"):
            below, above = (np.log(np.minimum(p / self.tail_mass, 1)) for p in (level, 1 - level))
        beyond = self.tail_lengths[0] * below - self.tail_lengths[1] * above
        return self.scale.value(np.interp(level, self._totals, self.edges) + beyond)


@dataclass(frozen=True, eq=False, repr=False)
class WholeHistogram(Law):
    """The law of a histogram's values, rounded to whole numbers."""

    unrounded: Histogram

    def __repr__(self) -> str:
        return repr(self.unrounded).replace("histogram", "histogram of whole numbers")

    def support(self) -> tuple[float, float]:
        """Return the two ends of the support."""
        return self.unrounded.support()

    def logpmf(self, x: ArrayLike) -> Floats:
        """Return the log of P(X = x)."""
        x = np.asarray(x, dtype=np.float64)
        mass = self.cdf(x) - self.cdf(x - 1)
        logs = np.log(np.maximum(mass, _PRECISE))
        logs = np.where(mass > _PRECISE, logs, self.unrounded.logpdf(x))
        return np.where(x == np.rint(x), logs, -np.inf)

    def pmf(self, x: ArrayLike) -> Floats:
        """Return P(X = x)."""
        return np.exp(self.logpmf(x))

    def cdf(self, x: ArrayLike) -> Floats:
        """Return P(X <= x)."""
        return self.unrounded.cdf(np.floor(x) + 0.5)

    def ppf(self, probability: ArrayLike) -> Floats:
        """Return the smallest value whose cdf reaches `probability`."""
        return np.ceil(self.unrounded.ppf(probability) - 0.5) + 0.0


def fit_histogram(distinct: Floats, counts: Integers, is_whole: bool) -> tuple[Histogram, float]:
    """Fit on the scale that suits the values best. Also return the mean number of segments."""
    n, ends = int(counts.sum()), _spans(distinct, is_whole)
    fits = []
    for scale in _scales(distinct, counts):
        edges, rows = _cells(scale, ends, counts, is_whole)
        # A segment pays for the choice of its end among the edges, and for its slope as in BIC.
        fit = smoothed(edges, rows, cost=np.log(edges.size) + np.log(n) / 2)
        stretch = rows @ scale.log_stretch(edges[:-1] / 2 + edges[1:] / 2)
        fits.append((fit.evidence - stretch, scale, edges, fit))
    _, scale, edges, fit = max(fits, key=lambda entry: entry[0])
    tail_mass = _TAIL_ROWS / (n + 1)
    lengths = _tail_lengths(scale.position(ends), counts)
    masses = fit.masses * (1 - 2 * tail_mass)
    return Histogram(scale, edges, masses, tail_mass, lengths), fit.n_segments


def _tail_lengths(spans: Floats, counts: Integers) -> Floats:
    """In an exponential tail, the fifth row from the end lies two lengths from the first."""
    lengths = []
    for inward, rows in ((spans, counts), (spans[::-1, ::-1], counts[::-1])):
        fifth = np.searchsorted(np.cumsum(rows), min(5, rows.sum()))
        lengths.append(abs(inward[fifth, 1] - inward[0, 0]) / 2)
    # A length of 1 is a tail as heavy as Cauchy's.
    return np.clip(lengths, np.finfo(np.float64).eps, 1.0)


def _spans(distinct: Floats, is_whole: bool) -> Floats:
    """The two ends of the stretch that each value stands for, so that rounding makes no spikes."""
    if is_whole:
        return distinct[:, None] + [-0.5, 0.5]
    half_gaps = np.diff(distinct / 2)
    # SciPy's median filter gives wrong values for an array that is shorter than its window.
    usual = np.median(sliding_window_view(np.pad(half_gaps, 2, mode="reflect"), 5), axis=1)
    reach = np.minimum(half_gaps, usual)
    with np.errstate(over="ignore"):
        lower, upper = distinct - np.append(reach[0], reach), distinct + np.append(reach, reach[-1])
    least, most = -_LARGEST * (distinct[0] < 0), _LARGEST * (distinct[-1] > 0)
    return np.clip(np.column_stack([lower, upper]), least, most)


def _scales(distinct: Floats, counts: Integers) -> list[Scale]:
    """One scale about the median, and one about zero if the values span orders of magnitude."""
    ranks = np.searchsorted(np.cumsum(counts), counts.sum() * np.array([0.25, 0.5, 0.75]))
    first, third = max(min(ranks[0], ranks[1] - 1), 0), max(ranks[2], ranks[1] + 1)
    spread = distinct[min(third, distinct.size - 1)] / 2 - distinct[first] / 2
    sizes = np.abs(distinct[distinct != 0])
    # No position may overflow.
    finest = max(sizes.max() * 1e-300, np.finfo(np.float64).smallest_subnormal)
    scales = [Scale(distinct[ranks[1]], max(2 * min(spread, _LARGEST / 2), finest))]
    if sizes.max() / 10 > sizes.min():
        scales.append(Scale(0.0, max(sizes.min(), finest)))
    return scales


def _cells(scale: Scale, ends: Floats, counts: Integers, is_whole: bool) -> tuple[Floats, Floats]:
    """Return the positions of fine cells' edges, and the rows in each cell."""
    n, positions = counts.sum(), np.maximum.accumulate(scale.position(ends.ravel()))
    positions[np.abs(positions) < _THINNEST] = 0
    totals = np.repeat(np.append(0, np.cumsum(counts)), 2)[1:-1].astype(np.float64)
    n_quantiles = int(min(3 * np.sqrt(n), _MOST_QUANTILES))
    gaps = positions[2::2] - positions[1:-1:2]
    widest = np.argsort(gaps)[-min(_WIDEST_GAPS, n_quantiles // 8 + 1) :]
    parts = [
        np.interp(n * cosine_levels(n_quantiles + 1)[1:-1], totals, positions),
        np.linspace(positions[0], positions[-1], min(_EVEN_CELLS, n_quantiles) + 1),
        positions.reshape(-1, 2)[counts > max(n / n_quantiles, 1)].ravel(),
        positions[1:-1].reshape(-1, 2)[widest].ravel(),
    ]
    edges = np.unique(np.concatenate(parts))
    if is_whole:
        halves = np.clip(np.floor(scale.value(edges)) + 0.5, ends[0, 0], ends[-1, 1])
        edges = np.unique(scale.position(halves))
    # Edges that only rounding sets apart would make a cell of no width.
    edges = edges[np.append(True, np.diff(edges) > 8 * np.spacing(np.abs(edges[1:])))]
    below = np.interp(edges, positions, totals)
    below[[0, -1]] = 0, n
    return edges, np.diff(below)
