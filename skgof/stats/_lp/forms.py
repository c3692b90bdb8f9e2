"""The four forms of the comparison density (Table 1).

Each is a function of one series in the scores: the series itself, its positive part, or its
exponential. Gajek's constant and Devroye and Györfi's factor are folded into the series.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NoReturn, TypeAlias

import numpy as np
from numpy.polynomial import Legendre
from scipy.special import logsumexp

from skgof._typing import Booleans, Floats, Integers
from skgof.stats._lp.basis import cosine_levels, legendre_scores, legendre_series
from skgof.stats._lp.quadrature import RunningIntegral, gauss_rule, refined
from skgof.stats._lp.starts import DiscreteStart, Start

CORRECTIONS = ("gajek", "devroye-gyorfi", "neyman", "barton")

_PANELS = cosine_levels(257)
_MOST_STEPS = 200
_ROUNDING = 1e-12
# The quantile of exactly 0 or 1 may be infinite.
_INSIDE = np.finfo(np.float64).tiny, 1 - 2.0**-53


class NoSolutionError(ValueError):
    """No density of Neyman's form has the coefficients."""


@dataclass(frozen=True, eq=False)
class CurveForm:
    """A comparison density over a continuous start."""

    series: Legendre
    correction: str

    def __call__(self, u: Floats) -> Floats:
        values = self.series(u)
        if self.correction == "neyman":
            return np.exp(values)
        return values if self.correction == "barton" else np.maximum(values, 0.0)

    @cached_property
    def _edges(self) -> Floats:
        """Panels on each of which the density is smooth and monotone."""
        breaks = [_PANELS, _roots(self.series), _roots(self.series.deriv())]
        return np.unique(np.concatenate(breaks))

    @property
    def lowest(self) -> float:
        return float(self(self._edges).min())

    @property
    def is_bona_fide(self) -> bool:
        return self.lowest >= -_ROUNDING

    @property
    def positive_total(self) -> float:
        return 1.0 if self.correction != "barton" else _positive_part(self.series)[0]

    def cdf(self, u: Floats) -> Floats:
        """Return the comparison distribution."""
        return RunningIntegral.of(self, self._edges).share_below(u)

    def quantile(self, levels: Floats) -> Floats:
        """Invert `cdf`, by interpolation between thousands of points."""
        grid = np.union1d(self._edges, cosine_levels(4097))
        return np.clip(np.interp(levels, self.cdf(grid), grid), *_INSIDE)

    def sample(self, size: int, rng: np.random.Generator) -> Floats:
        """Draw levels by eq. 20, with a bound for each panel, so that few are rejected."""
        edges, heights = self._edges, np.maximum(self(self._edges), 0.0)
        bounds, widths = np.maximum(heights[:-1], heights[1:]), np.diff(edges)
        floors, areas = np.minimum(heights[:-1], heights[1:]), bounds * widths
        levels = np.empty(0)
        while levels.size < size:
            # Counts and one shuffle at the end cost far less than a search for every draw.
            counts = rng.multinomial(size - levels.size, areas / areas.sum())
            panel = np.repeat(np.arange(areas.size), counts)
            proposed = edges[panel] + widths[panel] * rng.random(panel.size)
            bars = bounds[panel] * rng.random(panel.size)
            is_kept = bars < floors[panel]
            unsure = np.flatnonzero(~is_kept)
            is_kept[unsure] = bars[unsure] < self(proposed[unsure])
            levels = np.append(levels, proposed[is_kept])
        rng.shuffle(levels)
        return np.clip(levels, *_INSIDE)


@dataclass(frozen=True, eq=False)
class StepForm:
    """A comparison density over a discrete start: one height for each cell."""

    start: DiscreteStart
    heights: Floats

    def __call__(self, u: Floats) -> Floats:
        # A level that is a cell's cdf, summed in another order, still belongs to that cell.
        return self.heights[np.searchsorted(self.start.edges[1:-1] * (1 + 1e-13), u)]

    @property
    def lowest(self) -> float:
        return float(self.heights.min())

    @property
    def is_bona_fide(self) -> bool:
        return self.lowest >= -_ROUNDING

    @property
    def positive_total(self) -> float:
        return float(self.start.masses @ np.maximum(self.heights, 0.0))

    @property
    def masses(self) -> Floats:
        return self.start.masses * np.maximum(self.heights, 0.0) / self.positive_total

    @property
    def totals(self) -> Floats:
        """The corrected mass before each cell, and 1."""
        totals = np.append(0.0, np.cumsum(self.masses))
        return totals / totals[-1]

    def cdf(self, u: Floats) -> Floats:
        """Return the comparison distribution, which is linear within a cell (eq. 2)."""
        return np.interp(u, self.start.edges, self.totals)

    def quantile(self, levels: Floats) -> Floats:
        """Invert `cdf`."""
        return np.clip(np.interp(levels, self.totals, self.start.edges), *_INSIDE)

    def sample_cells(self, size: int, rng: np.random.Generator) -> Integers:
        """Draw cells."""
        return rng.choice(self.heights.size, size, p=self.masses)


Form: TypeAlias = CurveForm | StepForm


def gajek_constants(barton: Floats, weights: Floats) -> Floats:
    """Return the K of eq. 13 for each row of heights on a grid.

    The total is convex and piecewise linear in K, so Newton's steps rise to it and then stop.
    """
    weights = np.broadcast_to(weights, barton.shape)
    constants, rows = np.zeros(len(barton)), np.flatnonzero(barton.min(axis=1) < 0)
    totals = np.einsum("ij,ij->i", barton, weights)
    while rows.size:
        heights = barton[rows]
        kept = weights[rows] * (heights > constants[rows, None])
        new = (np.einsum("ij,ij->i", heights, kept) - totals[rows]) / kept.sum(axis=1)
        has_risen = new > constants[rows]
        rows = rows[has_risen]
        constants[rows] = new[has_risen]
    return constants


def gajek(barton: Floats, weights: Floats) -> Floats:
    """Correct each row of heights by eq. 13."""
    return np.maximum(barton - gajek_constants(barton, weights)[:, None], 0.0)


def fit_form(
    start: Start, coefficients: Floats, is_kept: Booleans, correction: str
) -> tuple[Form, float]:
    """Return the comparison density with the kept terms, and its constant K of Table 1."""
    kept = np.where(is_kept, coefficients, 0.0)
    if isinstance(start, DiscreteStart):
        heights, constant = 1 + start.table @ kept, 0.0
        if correction == "neyman":
            scores = start.table[:, is_kept]
            exponents, constant = _exponents(scores, start.masses, kept[is_kept])
            heights = np.exp(scores @ exponents - constant)
        elif correction == "gajek":
            constant = float(gajek_constants(heights[None], start.masses)[0])
            heights = np.maximum(heights - constant, 0.0)
        elif correction == "devroye-gyorfi":
            constant = StepForm(start, heights).positive_total
            heights = np.maximum(heights, 0.0) / constant
        return StepForm(start, heights), constant
    if correction == "neyman":
        return _neyman_curve(kept, is_kept)
    series, constant = legendre_series(1.0, kept), 0.0
    if correction == "gajek":
        for _ in range(_MOST_STEPS):
            total, length = _positive_part(series - constant)
            if total - 1 < _ROUNDING:
                break
            constant += (total - 1) / length
        series = series - constant
    elif correction == "devroye-gyorfi":
        constant = _positive_part(series)[0]
        series = series / constant
    return CurveForm(series, correction), constant


def _roots(series: Legendre) -> Floats:
    """The real parts of the roots in (0, 1). A spare one does no harm, and a missed one would."""
    roots = np.real(series.trim(_ROUNDING * np.abs(series.coef).max()).roots()).astype(float)
    return roots[(roots > 0) & (roots < 1)]


def _positive_part(series: Legendre) -> tuple[float, float]:
    """The exact integral of a polynomial's positive part, and the length on which it lies."""
    edges = np.unique(np.append(_roots(series), [0.0, 1.0]))
    pieces = np.diff(series.integ()(edges))
    return float(pieces[pieces > 0].sum()), float(np.diff(edges)[pieces > 0].sum())


def _neyman_curve(kept: Floats, is_kept: Booleans) -> tuple[CurveForm, float]:
    nodes, weights = (part.ravel() for part in gauss_rule(_PANELS[:-1], _PANELS[1:]))
    scores, exponents = legendre_scores(nodes, kept.size)[:, is_kept], np.zeros_like(kept)
    exponents[is_kept], constant = _exponents(scores, weights, kept[is_kept])
    form = CurveForm(legendre_series(-constant, exponents), "neyman")
    # The solution may be spikes on the nodes, which a finer rule shows to be no density.
    with np.errstate(over="ignore", invalid="ignore"):
        total = RunningIntegral.of(form, refined(form, form._edges)[0]).totals[-1]
    if not abs(total - 1) < 1e-7:
        _refuse_neyman()
    return form, constant


def _exponents(scores: Floats, weights: Floats, target: Floats) -> tuple[Floats, float]:
    """Solve eq. 7 by Newton's method on its convex dual. Return the exponents and K."""
    centred, log_weights = scores - target, np.log(weights)
    exponents, loss = np.zeros(target.size), 0.0
    for _ in range(_MOST_STEPS):
        shares = np.exp(log_weights + centred @ exponents - loss)
        gradient = shares @ centred
        if np.all(np.abs(gradient) < 1e-9):
            return exponents, float(loss + target @ exponents)
        spread = (centred - gradient) * np.sqrt(shares)[:, None]
        step = np.linalg.lstsq(spread.T @ spread, gradient, rcond=1e-15)[0]
        for _ in range(60):
            trial = logsumexp(log_weights + centred @ (exponents - step))
            if trial <= loss - 1e-4 * (gradient @ step) + 1e-13:
                exponents, loss = exponents - step, trial
                break
            step = step / 2
        else:
            break
    return _refuse_neyman()


def _refuse_neyman() -> NoReturn:
    raise NoSolutionError(
        "correction='neyman' has no solution here: the values are too few, or too concentrated "
        "under this start, for a smooth positive density to have their coefficients. "
        "Lower max_terms, choose a closer start, or use correction='gajek'."
    )
