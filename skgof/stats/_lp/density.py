"""Scores, coefficients and the corrected density of one sample (eqs. 5, 8 and 9)."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from skgof._parameters import check_choice, check_count
from skgof._seeds import generator
from skgof._typing import Floats, Seed
from skgof.stats._inputs import as_sample
from skgof.stats._lp.basis import (
    check_max_terms,
    check_selection,
    is_selected,
    term_numbers,
)
from skgof.stats._lp.default_start import default_start, heavy_atoms
from skgof.stats._lp.families import as_family
from skgof.stats._lp.forms import CORRECTIONS, Form, StepForm, fit_form
from skgof.stats._lp.laws import Atoms
from skgof.stats._lp.starts import Start, as_start, inside_support, start_of_law
from skgof.stats._result import Result


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class LPDensity(Result):
    """A start times a comparison density: what `lp_density` returns.

    Attributes
    ----------
    coefficients : ndarray of shape (n_terms,)
        The mean of each score, before selection. Entry 0 is term 1.
    selected_terms : list of int
        The terms in the density, counted from 1.
    correction : str
    constant : float
        The form's normalising constant K; 0 for Barton's.
    is_bona_fide : bool
        False only for a Barton density that falls below zero.
    """

    coefficients: Floats = field(repr=False)
    selected_terms: list[int]
    correction: str
    constant: float
    is_bona_fide: bool
    _start: Start
    _form: Form
    # Values that are set apart from the start, with their shares of all rows.
    _atoms: Atoms | None = None

    @property
    def start(self) -> Any:
        """The distribution that is corrected, with any fitted parameters."""
        return self._start.law.source

    def comparison_density(self, u: ArrayLike) -> Floats:
        """Return the corrected density over the start's, at the start's quantile levels `u`."""
        levels = np.asarray(u, dtype=np.float64)
        is_bad = ~((levels >= 0) & (levels <= 1))
        if is_bad.any():
            raise ValueError(
                f"u must hold quantile levels from 0 to 1; got {levels[is_bad][0]:g}. "
                "For values in the data's units, pass the start's cdf of them."
            )
        return self._form(levels)

    def pdf(self, x: ArrayLike) -> Floats:
        """Return the density, or the mass if the start is discrete. Barton's may be negative."""
        values = self._read(x)
        with np.errstate(invalid="ignore"):  # a pole of the start, times zero
            density = np.exp(self._start.law.log_density(values)) * self._ratio(values)
        density = np.where(np.isnan(density), 0.0, density)
        if self._atoms is None:
            return density
        mass = self._atoms.pmf(self._at_atoms(x))
        is_shared = (mass == 0) | self._start.law.is_discrete
        return mass + np.where(is_shared, (1 - self._atoms.pk.sum()) * density, 0.0)

    def logpdf(self, x: ArrayLike) -> Floats:
        """Return the log of `pdf`, and minus infinity where that is not positive."""
        values = self._read(x)
        ratio = self._ratio(values)
        with np.errstate(divide="ignore", invalid="ignore"):
            logs = np.where(ratio > 0, self._start.law.log_density(values) + np.log(ratio), -np.inf)
            if self._atoms is None:
                return logs
            is_atom = self._atoms.pmf(self._at_atoms(x)) > 0
            return np.where(is_atom, np.log(self.pdf(x)), logs + np.log1p(-self._atoms.pk.sum()))

    def cdf(self, x: ArrayLike) -> Floats:
        """Return P(X <= x) under the corrected density."""
        self._require_bona_fide("cdf")
        smooth = self._smooth_cdf(self._read(x))
        if self._atoms is None:
            return smooth
        return smooth + self._atoms.pk.sum() * (self._atoms.cdf(self._at_atoms(x)) - smooth)

    def _smooth_cdf(self, values: Floats) -> Floats:
        form = self._form
        if isinstance(form, StepForm) and not form.start.is_pooled:
            return form.totals[np.searchsorted(form.start.knots, values, side="right")]
        return form.cdf(self._start.law.cdf(values))

    def sample(self, n_samples: int = 1, random_state: Seed = None) -> Floats:
        """Draw from the corrected density."""
        return self._draw(check_count("n_samples", n_samples), generator(random_state))

    def _draw(self, size: int, rng: np.random.Generator) -> Floats:
        self._require_bona_fide("samples")
        values = self._draw_smooth(size, rng)
        if self._atoms is not None:
            is_atom = rng.random(size) < self._atoms.pk.sum()
            values[is_atom] = self._atoms.ppf(rng.random(np.count_nonzero(is_atom)))
        return values

    def _draw_smooth(self, size: int, rng: np.random.Generator) -> Floats:
        form = self._form
        if isinstance(form, StepForm):
            return form.start.draw_within(form.sample_cells(size, rng), rng)
        return self._start.law.quantile(form.sample(size, rng))

    def _read(self, x: ArrayLike) -> Floats:
        shape = np.shape(x)
        return self._start.snapped(as_sample(np.reshape(x, -1), "x")).reshape(shape)

    def _at_atoms(self, x: ArrayLike) -> Floats:
        """Put an atom's float32 back onto it. Any wider reach would take in its true neighbours."""
        values = as_sample(np.reshape(x, -1), "x").reshape(np.shape(x))
        for atom in () if self._atoms is None else self._atoms.xk:
            with np.errstate(over="ignore"):
                rounded = float(np.float32(atom))
            if 0 < abs(rounded - atom) <= 2.0**-24 * abs(atom):
                values = np.where(values == rounded, atom, values)
        return values

    def _ratio(self, values: Floats) -> Floats:
        """The comparison density at values in the data's units."""
        if isinstance(self._form, StepForm):
            return self._form.heights[self._form.start.locate(values)]
        return self._form(self._start.law.cdf(values))

    def _require_bona_fide(self, what: str) -> None:
        if not self.is_bona_fide:
            raise ValueError(
                f"With correction='barton' this density is negative in places, so it has no "
                f"{what}. Use correction='gajek', which is the nearest true density."
            )


def fitted_start(
    values: Floats, reference: Any, known_params: Any, max_terms: int, what: str, name: str
) -> Start:
    """Return the start that the parameter `name` stands for, fitted if it is a family."""
    family = as_family(reference, known_params, name)
    if family is None:
        return as_start(reference, max_terms, name)
    return start_of_law(family.law(family.fit(values, what)), max_terms)


def density_of(
    values: Floats, start: Start, selection: str, correction: str, what: str = "x"
) -> LPDensity:
    """Fit the density, with parameters that have been checked."""
    coefficients = start.coefficients(inside_support(values, start, what))
    is_kept = is_selected(coefficients, values.size, selection)
    form, constant = fit_form(start, coefficients, is_kept, correction)
    return LPDensity(
        coefficients=coefficients,
        selected_terms=term_numbers(coefficients, values.size, selection),
        correction=correction,
        constant=constant,
        is_bona_fide=form.is_bona_fide,
        _start=start,
        _form=form,
    )


def default_density(
    values: Floats, max_terms: int, selection: str, correction: str, what: str = "x"
) -> LPDensity:
    """Fit with no start given: heavy atoms keep their shares, and the rest chooses a start."""
    heavy = heavy_atoms(values)
    is_heavy = np.isin(values, heavy)
    rest = values[~is_heavy]
    start = as_start(default_start(rest), max_terms, "start")
    density = density_of(rest, start, selection, correction, what)
    if not heavy.size:
        return density
    shares = np.unique(values[is_heavy], return_counts=True)[1] / values.size
    return replace(density, _atoms=Atoms(heavy, shares))


def lp_scores(x: Any, reference: Any, *, max_terms: int = 10) -> Floats:
    """Return the LP scores of each value: polynomials of its rank, orthonormal under `reference`.

    Parameters
    ----------
    x : array-like of shape (n,)
    reference : SciPy distribution or array-like of shape (m,)
        A value between two of a sample's gets the mean of their scores.
    max_terms : int, default=10

    Returns
    -------
    ndarray of shape (n, n_terms)
        A discrete reference has fewer terms than it has values, so `n_terms` may fall short of
        `max_terms`.

    Examples
    --------
    >>> from scipy.stats import uniform
    >>> lp_scores([0.0, 0.5], uniform(), max_terms=2).round(3)
    array([[-1.732,  2.236],
           [ 0.   , -1.118]])
    """
    start = as_start(reference, check_max_terms(max_terms))
    return start.scores(inside_support(as_sample(x, "x"), start, "x"))


def lp_coefficients(x: Any, reference: Any, *, max_terms: int = 10) -> Floats:
    """Return the mean of each LP score over `x`. All are near zero if `x` follows `reference`.

    Parameters
    ----------
    x : array-like of shape (n,)
    reference : SciPy distribution or array-like of shape (m,)
        A sample is taken as the true law. To allow for its noise, use `lp_smooth_test`.
    max_terms : int, default=10

    Examples
    --------
    >>> import numpy as np
    >>> from scipy.stats import norm
    >>> x = np.random.default_rng(0).normal(scale=1.3, size=1000)
    >>> lp_coefficients(x, norm(0, 1), max_terms=3).round(1) + 0
    array([-0.1,  0.3,  0. ])
    """
    values, start = as_sample(x, "x"), as_start(reference, check_max_terms(max_terms))
    return start.coefficients(inside_support(values, start, "x"))


def lp_density(
    x: Any,
    start: Any = None,
    *,
    max_terms: int = 10,
    selection: str | None = "bic",
    correction: str = "gajek",
    known_params: dict[str, float] | None = None,
) -> LPDensity:
    """Correct a distribution so that it fits `x`.

    Parameters
    ----------
    x : array-like of shape (n,)
    start : SciPy distribution or family, or array-like, default=None
        A family is fitted by maximum likelihood. A sample's values are reweighted. None picks
        one of a few common families by AIC. It first sets apart any heavy atom, such as the zero
        of a zero-inflated column, which keeps its share: there `pdf` is that mass.
    max_terms : int, default=10
    selection : {"bic", "aic", "none"}, default="bic"
    correction : {"gajek", "devroye-gyorfi", "neyman", "barton"}, default="gajek"
        Barton's series can be negative. Gajek lowers it and cuts it at zero, Devroye and Györfi
        cut it and rescale, and Neyman's exponential form is always positive.
    known_params : dict, default=None
        Parameters of a family to hold fixed, such as `{"loc": 0}`.

    Returns
    -------
    result
        With `coefficients`, `selected_terms`, `start`, and the methods `pdf`, `logpdf`, `cdf`,
        `sample` and `comparison_density`.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy.stats import uniform
    >>> density = lp_density(np.random.default_rng(0).beta(2, 2, size=2000), uniform())
    >>> density.selected_terms, round(float(density.pdf(0.5)), 1)
    ([2], 1.5)
    """
    values, max_terms = as_sample(x, "x", finite=True), check_max_terms(max_terms)
    selection = check_selection(selection)
    correction = check_choice("correction", correction, CORRECTIONS)
    if start is None:
        as_family(start, known_params, "start")  # refuses any known_params
        return default_density(values, max_terms, selection, correction)
    fitted = fitted_start(values, start, known_params, max_terms, "x", "start")
    return density_of(values, fitted, selection, correction)
