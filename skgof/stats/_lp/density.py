"""Scores, coefficients and the corrected density of one sample (eqs. 5, 8 and 9)."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from skgof._parameters import check_choice, check_count
from skgof._seeds import generator
from skgof._typing import Floats, Seed
from skgof.stats._inputs import as_sample
from skgof.stats._lp.basis import check_max_terms, check_selection, term_numbers
from skgof.stats._lp.column_law import ColumnLaw, smooth_part
from skgof.stats._lp.corrected import Corrected
from skgof.stats._lp.default_fit import default_law
from skgof.stats._lp.families import as_family
from skgof.stats._lp.forms import CORRECTIONS, Form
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
    _law: Corrected | ColumnLaw

    @property
    def start(self) -> Any:
        """The distribution that is corrected, with any fitted parameters."""
        return self._start.law.source

    def comparison_density(self, u: ArrayLike) -> Floats:
        """Return the corrected density over the start's.

        Parameters
        ----------
        u : array-like
            Quantile levels of the start, from 0 to 1.

        Returns
        -------
        ndarray
            In the shape of `u`. It is 1 where the start needs no correction.
        """
        levels = np.asarray(u, dtype=np.float64)
        is_bad = ~((levels >= 0) & (levels <= 1))
        if is_bad.any():
            raise ValueError(
                f"u must hold quantile levels from 0 to 1; got {levels[is_bad][0]:g}. "
                "For values in the data's units, pass the start's cdf of them."
            )
        return self._form(levels)

    def pdf(self, x: ArrayLike) -> Floats:
        """Return the density, or the mass if the start is discrete.

        Parameters
        ----------
        x : array-like
            Values in the data's units.

        Returns
        -------
        ndarray
            In the shape of `x`. Barton's may be negative.
        """
        return _at(self._law.pdf, x)

    def logpdf(self, x: ArrayLike) -> Floats:
        """Return the log of `pdf`.

        Parameters
        ----------
        x : array-like
            Values in the data's units.

        Returns
        -------
        ndarray
            In the shape of `x`. Minus infinity where `pdf` is not positive.
        """
        return _at(self._law.logpdf, x)

    def cdf(self, x: ArrayLike) -> Floats:
        """Return P(X <= x) under the corrected density.

        Parameters
        ----------
        x : array-like
            Values in the data's units.

        Returns
        -------
        ndarray
            From 0 to 1, in the shape of `x`.
        """
        return _at(self._true_law("cdf").cdf, x)[()]

    def sample(self, n_samples: int = 1, random_state: Seed = None) -> Floats:
        """Draw from the corrected density.

        Parameters
        ----------
        n_samples : int, default=1
            The number of draws.
        random_state : int or Generator, default=None
            Makes the draws repeatable.

        Returns
        -------
        ndarray of shape (n_samples,)
            With no start given, they keep the data's range.
        """
        size, rng = check_count("n_samples", n_samples), generator(random_state)
        return self._true_law("samples").draw(size, rng)

    def _ratio(self, values: Floats) -> Floats:
        """The comparison density at values in the data's units."""
        return smooth_part(self._law).ratio(values)

    def _true_law(self, what: str) -> Corrected | ColumnLaw:
        if not self.is_bona_fide:
            raise ValueError(
                f"With correction='barton' this density is negative in places, so it has no "
                f"{what}. Use correction='gajek', which is the nearest true density."
            )
        return self._law


def _at(function: Callable[[Floats], Floats], x: ArrayLike) -> Floats:
    return function(as_sample(np.reshape(x, -1), "x")).reshape(np.shape(x))


def fitted_start(
    values: Floats, reference: Any, known_params: Any, max_terms: int, what: str, name: str
) -> Start | None:
    """Return the start that the parameter `name` stands for, fitted if it is a family."""
    family = as_family(reference, known_params, name)
    if family is None:
        return None if reference is None else as_start(reference, max_terms, name)
    return start_of_law(family.law(family.fit(values, what)), max_terms)


def density_of(
    values: Floats,
    start: Start | None,
    max_terms: int,
    selection: str,
    correction: str,
    what: str = "x",
) -> LPDensity:
    """Fit the density, with parameters that have been checked."""
    if start is None:
        law = default_law(values, max_terms, selection, correction, what)
    else:
        law = Corrected.of(values, start, selection, correction, what)
    fit = smooth_part(law)
    return LPDensity(
        coefficients=fit.coefficients,
        selected_terms=term_numbers(fit.coefficients, fit.n_rows, selection),
        correction=correction,
        constant=fit.constant,
        is_bona_fide=fit.form.is_bona_fide,
        _start=fit.start,
        _form=fit.form,
        _law=law,
    )


def lp_scores(x: Any, reference: Any, *, max_terms: int = 10) -> Floats:
    """Return the LP scores of each value: polynomials of its rank, orthonormal under `reference`.

    Parameters
    ----------
    x : array-like of shape (n,)
        The values to score.
    reference : SciPy distribution or array-like of shape (m,)
        A value between two of a sample's gets the mean of their scores.
    max_terms : int, default=10
        The number of LP scores.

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
        The batch.
    reference : SciPy distribution or array-like of shape (m,)
        A sample is taken as the true law. To allow for its noise, use `lp_smooth_test`.
    max_terms : int, default=10
        The number of LP scores.

    Returns
    -------
    ndarray of shape (n_terms,)
        A discrete reference may have fewer than `max_terms`.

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
        The sample, of finite numbers.
    start : SciPy distribution or family, or array-like, default=None
        A family is fitted by maximum likelihood. A sample's values are reweighted. None picks
        a common family by AIC, or a smoothed histogram where none fits. It first sets apart any
        atom, such as the zero of a zero-inflated column, which keeps its share: there `pdf` is
        that mass. Draws then keep the range of `x`, and are whole if `x` is.
    max_terms : int, default=10
        The number of LP scores to choose from.
    selection : {"bic", "aic", "none"}, default="bic"
        The rule that chooses among them. "none" keeps all.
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

    See Also
    --------
    skgof.LPSmoothDensity : The same density for each column of a table.
    lp_smooth_test : Tests whether the start needs correcting.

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
    fitted = fitted_start(values, start, known_params, max_terms, "x", "start")
    return density_of(values, fitted, max_terms, selection, correction)
