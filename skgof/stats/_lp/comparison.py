"""A batch set against a known or fitted law: what the test needs before it resamples."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass

import numpy as np
from scipy.special import roots_sh_legendre

from skgof._columns.curves import ValueRange
from skgof._typing import Floats
from skgof.stats._lp.basis import cosine_levels, legendre_scores, selected
from skgof.stats._lp.changes import Outline
from skgof.stats._lp.families import Family, beyond_fit_error
from skgof.stats._lp.forms import CurveForm, fit_form, gajek
from skgof.stats._lp.replicates import (
    CellCounts,
    Draw,
    RefittedCounts,
    RefittedRows,
    Replicates,
    UniformRows,
)
from skgof.stats._lp.starts import ContinuousStart, DiscreteStart, Start

_LEVELS = cosine_levels(257)
# Beyond this many rows, a continuous null is drawn as counts.
_MOST_ROWS = 512


@dataclass(frozen=True, eq=False)
class Estimator:
    """Turns coefficients into the deviance, and the comparison density at fixed points.

    `scores` has a row for each point, and `weights` integrates over them. `n` is the effective
    number of rows: a coefficient's null variance is about 1 / n.
    """

    scores: Floats
    weights: Floats
    n: float
    selection: str
    is_two_sample: bool = False

    def __call__(self, replicates: Replicates) -> tuple[Floats, Floats]:
        kept = selected(replicates.coefficients, self.n, self.selection)
        if replicates.scores is None:
            barton = 1 + kept @ self.scores.T
        else:
            barton = 1 + np.einsum("rt,rct->rc", kept, replicates.scores)
        weights = self.weights if replicates.masses is None else replicates.masses
        # Two samples give 1 + (f - g) / h, which can truly be negative. Gajek's constant would
        # then lower the curve where nothing has changed.
        curves = np.maximum(barton, 0.0) if self.is_two_sample else gajek(barton, weights)
        return self.n * np.sum(kept**2, axis=1), curves


@dataclass(frozen=True, eq=False, kw_only=True)
class ColumnExpansion:
    """One column's coefficients, its points, and how to resample it.

    Point i lies at the quantile level `u[i]` and the value `values[i]`. It stands for the values
    up to `bounds[i + 1]`, from just above `bounds[i]`, or from `firsts[i]` if that is given; they
    hold these shares of the two sides. Those with one `null_key` have one null law.
    `outlines` are the batch's and the reference's, and `fitted_terms` is what a fit has matched.
    """

    coefficients: Floats
    estimator: Estimator
    null: Draw
    null_key: Hashable
    smoothed: Callable[[Floats], Draw]
    u: Floats
    values: Floats
    bounds: Floats
    firsts: Floats | None = None
    batch_shares: Floats
    reference_shares: Floats
    outlines: tuple[Outline, Outline]
    fitted_terms: tuple[int, ...] = ()
    is_discrete: bool
    n_batch: int
    n_reference: int | None = None
    n_outside: int = 0
    parameters: dict[str, float] | None = None

    def value_range(self, start: int, stop: int) -> ValueRange | None:
        """Return the values of the points from `start` up to `stop`; None for missing values."""
        lower = self.bounds[start] if self.firsts is None else self.firsts[start]
        if np.isnan(lower):
            return None
        return ValueRange(float(lower), float(self.bounds[stop]), self.firsts is not None)


def against_law(
    values: Floats, start: Start, selection: str, fit: tuple[Family, Floats] | None = None
) -> ColumnExpansion:
    """Compare a batch with a law. With `fit`, the law was fitted to it and replicates refit."""
    if isinstance(start, DiscreteStart):
        return _against_discrete(values, start, selection, fit)
    return _against_continuous(values, start, selection, fit)


def _named(fit: tuple[Family, Floats] | None) -> dict[str, float] | None:
    return None if fit is None else dict(zip(fit[0].names, fit[1].tolist(), strict=True))


def _fitted_terms(fit: tuple[Family, Floats] | None) -> tuple[int, ...]:
    """Any fit matches the location, and one of a location and a scale the spread as well."""
    if fit is None:
        return ()
    return (1, 2) if {"loc", "scale"} <= {fit[0].names[i] for i in fit[0].free} else (1,)


def _uniform_null(n: int, n_terms: int) -> Draw:
    if n <= _MOST_ROWS:
        return UniformRows(n, n_terms)
    # Gauss's rule on these nodes is exact for any product of 12 scores, so counts on them give
    # coefficients with the same joint cumulants as uniform rows, up to order 12.
    nodes, weights = roots_sh_legendre(max(6 * n_terms + 1, 32))
    return CellCounts(n, weights, legendre_scores(nodes, n_terms))


def _against_continuous(
    values: Floats, start: ContinuousStart, selection: str, fit: tuple[Family, Floats] | None
) -> ColumnExpansion:
    n, n_terms = values.size, start.n_terms
    edges = np.concatenate([[0.0], (_LEVELS[:-1] + _LEVELS[1:]) / 2, [1.0]])
    estimator = Estimator(legendre_scores(_LEVELS, n_terms), np.diff(edges), n, selection)

    def smoothed(kept: Floats) -> Draw:
        if fit is None:
            curve = estimator(Replicates(kept[None]))[1][0]
            return CellCounts(n, estimator.weights * curve, estimator.scores)
        form = fit_form(start, kept, kept != 0, "gajek")[0]
        assert isinstance(form, CurveForm)
        return RefittedRows(n, fit[0], start, form)

    bounds = np.concatenate([[-np.inf], start.law.quantile(edges[1:-1]), [np.inf]])
    quantiles = start.law.quantile(_LEVELS)
    cells = np.searchsorted(bounds[1:-1], values[~np.isnan(values)])
    return ColumnExpansion(
        coefficients=start.coefficients(values),
        estimator=estimator,
        null=_uniform_null(n, n_terms) if fit is None else RefittedRows(n, fit[0], start),
        null_key=("continuous", n) if fit is None else object(),
        smoothed=smoothed,
        u=_LEVELS.copy(),
        values=quantiles,
        bounds=bounds,
        batch_shares=np.bincount(cells, minlength=_LEVELS.size) / n,
        reference_shares=estimator.weights,
        outlines=(
            Outline.of_ordered(np.sort(values)),
            Outline.of_law(quantiles, estimator.weights),
        ),
        fitted_terms=_fitted_terms(fit),
        is_discrete=False,
        n_batch=n,
        n_outside=int(start.is_outside(values).sum()),
        parameters=_named(fit),
    )


def _against_discrete(
    values: Floats, start: DiscreteStart, selection: str, fit: tuple[Family, Floats] | None
) -> ColumnExpansion:
    n, estimator = values.size, Estimator(start.table, start.masses, values.size, selection)

    def draw(masses: Floats) -> Draw:
        if fit is None:
            return CellCounts(n, masses, start.table)
        return RefittedCounts(n, fit[0], start, fit[1], masses)

    lower, upper = start.law.support()
    cells = start.locate(values[~np.isnan(values)])
    coefficients = start.coefficients(values)
    return ColumnExpansion(
        coefficients=coefficients if fit is None else beyond_fit_error(coefficients, n),
        estimator=estimator,
        null=draw(start.masses),
        null_key=("discrete", n, start.masses.tobytes()) if fit is None else object(),
        smoothed=lambda kept: draw(start.masses * estimator(Replicates(kept[None]))[1][0]),
        u=start.edges[1:],
        values=start.knots.copy(),
        bounds=np.concatenate([[-np.inf], start.knots[:-1], [upper]]),
        firsts=None if start.is_pooled else np.append(lower, start.knots[1:]),
        batch_shares=np.bincount(cells, minlength=start.knots.size) / n,
        reference_shares=start.masses,
        outlines=(Outline.of_ordered(np.sort(values)), Outline.of_law(start.knots, start.masses)),
        fitted_terms=_fitted_terms(fit),
        is_discrete=True,
        n_batch=n,
        n_outside=int(start.is_outside(values).sum()),
        parameters=_named(fit),
    )
