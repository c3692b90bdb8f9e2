"""A start distribution, corrected to the data, as a density estimator."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import DensityMixin
from sklearn.utils.validation import check_is_fitted

from skgof._columns.distribution import as_distribution, is_family
from skgof._columns.table import read_table
from skgof._estimators.columnwise import per_column
from skgof._estimators.inputs import TableEstimator, numeric_column
from skgof._exceptions import warn_caller
from skgof._parameters import check_choice, check_count, refuse
from skgof._render import wording
from skgof._seeds import generator
from skgof._typing import Floats, Seed
from skgof.stats._lp.basis import check_max_terms, check_selection
from skgof.stats._lp.column_law import log_cauchy
from skgof.stats._lp.density import LPDensity, density_of, fitted_start
from skgof.stats._lp.forms import CORRECTIONS
from skgof.stats._lp.joint_law import JointLaw, fit_joint

_RANK_TOLERANCE = 0.05


class LPSmoothDensity(DensityMixin, TableEstimator):
    """Correct a start distribution to the data, to score rows or to sample new ones.

    Each column gets its own density. By default the columns are independent: the density of a row
    is the product of its columns'. `copula=True` keeps their dependence.

    Parameters
    ----------
    start : SciPy distribution or family, or a list or dict of one for each column, default=None
        A family is fitted by maximum likelihood. None picks a common family by AIC, or a smoothed
        histogram where none fits. Levels, codes and atoms, such as the zero of a zero-inflated
        column, then keep their shares, draws keep the column's range and its whole numbers, and
        every training row has a finite score.
    max_terms : int, default=10
        The number of LP scores to choose from.
    selection : {"bic", "aic", "none"}, default="bic"
        The rule that chooses among them. "none" keeps all.
    correction : {"gajek", "devroye-gyorfi", "neyman", "barton"}, default="gajek"
        How the series becomes a density. Only Neyman's is positive all over the start's support.
        Barton's is the plain series: where that goes negative, `sample` and `cdf` raise.
    known_params : dict, default=None
        Parameters to hold fixed in every family, such as `{"loc": 0}`. For different families,
        pass a list with a dict or None for each column.
    copula : bool, default=False
        Whether to join the columns by a copula, in `sample`, `score_samples` and `score`.
        It is Gaussian, and chosen so that draws have the data's rank correlations, ties included.
        `fit` warns if one of them will be off by more than 0.05.

    Attributes
    ----------
    densities_ : dict of str to result
        What `skgof.stats.lp_density` returns for each column, with its fitted `start`, its
        `coefficients` and its `selected_terms`.
    correlation_ : ndarray of shape (n_features_in_, n_features_in_) or None
        The Gaussian copula's matrix: the correlations of the columns' normal scores, before ties.
    checkerboard_share_ : float
        The share of draws that follow the training rows' own cells, on a grid of 16 bins a column.
        It is 0 unless no Gaussian copula has the rank correlations, as for one-hot columns.
    n_features_in_ : int
    feature_names_in_ : ndarray of str
        Only where the columns have names.

    See Also
    --------
    skgof.stats.lp_density : The same density for one column.
    LPSmoothDriftDetector : Tests a batch with the same scores.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy.stats import poisson
    >>> X = np.random.default_rng(0).negative_binomial(8, 0.6, size=(2000, 1))
    >>> model = LPSmoothDensity(poisson).fit(X)
    >>> draws = model.sample(10_000, random_state=0)
    >>> bool(draws.var() > 1.3 * draws.mean())  # a Poisson law's variance is its mean
    True
    >>> both = np.column_stack([X, 2.5 * X + np.random.default_rng(1).random(X.shape)])
    >>> draws = LPSmoothDensity(copula=True).fit(both).sample(10_000, random_state=0)
    >>> bool(np.corrcoef(draws.T)[0, 1] > 0.95)
    True
    """

    def __init__(
        self,
        start: Any = None,
        *,
        max_terms: int = 10,
        selection: str | None = "bic",
        correction: str = "gajek",
        known_params: Any = None,
        copula: bool = False,
    ) -> None:
        self.start = start
        self.max_terms = max_terms
        self.selection = selection
        self.correction = correction
        self.known_params = known_params
        self.copula = copula

    def fit(self, X: Any, y: Any = None) -> Self:
        """Fit each column's start, if it needs that, its correction, and any copula.

        Parameters
        ----------
        X : table
            The rows to model, of finite numbers.
        y : None
            Not used.

        Returns
        -------
        self
            The fitted estimator.
        """
        max_terms, selection = check_max_terms(self.max_terms), check_selection(self.selection)
        correction = check_choice("correction", self.correction, CORRECTIONS)
        if not isinstance(self.copula, bool | np.bool_):
            refuse("copula", "True or False", self.copula, "Pass True to keep the dependence.")
        table = read_table(X)
        starts = per_column(self.start, table.names, "start")
        known = dict.fromkeys(table.names, self.known_params)
        if isinstance(self.known_params, list | tuple):
            known = per_column(self.known_params, table.names, "known_params")
        densities, columns = {}, []
        for name, given in starts.items():
            values = numeric_column(table, name, type(self).__name__, finite=True)
            what = f"column {wording.label(name)}"
            law = given if given is None or is_family(given) else as_distribution(given, "start")
            start = fitted_start(values, law, known[name], max_terms, what, "start")
            densities[name] = density_of(values, start, max_terms, selection, correction, what)
            if self.copula:
                columns.append(values)
        self._joint = _joined(densities, columns) if self.copula else None
        self.correlation_ = None if self._joint is None else self._joint.copula.correlation
        self.checkerboard_share_ = 0.0 if self._joint is None else self._joint.copula.board_share
        self.densities_, self._n_rows = densities, table.n_rows
        self._remember_columns(table)
        return self

    def _paired(self, X: Any) -> list[tuple[LPDensity, Floats]]:
        columns = self._read_numbers(X, finite=True)
        return list(zip(self.densities_.values(), columns, strict=True))

    def _log_dependence(self, pairs: list[tuple[LPDensity, Floats]]) -> Floats:
        columns = [values for _, values in pairs]
        return np.zeros(columns[0].size) if self._joint is None else self._joint.log_ratio(columns)

    def score_samples(self, X: Any) -> Floats:
        """Return each row's log density: minus infinity where the model has no mass.

        Parameters
        ----------
        X : table
            Rows with the fitted columns.

        Returns
        -------
        ndarray of shape (n_rows,)
            A whole number, a level or an atom counts with its mass, other values with a density.
        """
        pairs = self._paired(X)
        logs = np.array([density.logpdf(values) for density, values in pairs])
        # No mass in one column outweighs a pole in another.
        total = np.where(np.isneginf(logs).any(axis=0), -np.inf, logs).sum(axis=0)
        return total + self._log_dependence(pairs)

    def score(self, X: Any, y: Any = None) -> float:
        """Return the mean log density of the rows, kept finite so that a search can compare it.

        Each column's density is first mixed with a Cauchy law that has the start's median and
        quartiles, and the weight of one training row. A value with no mass then costs a lot, but
        not everything. Any copula is mixed with independence in the same way.

        Parameters
        ----------
        X : table
            Rows with the fitted columns.
        y : None
            Not used.

        Returns
        -------
        float
            Higher is better.
        """
        pairs, weight = self._paired(X), 1 / (self._n_rows + 1)

        def mixed(fitted: Floats, fallback: Floats | float) -> float:
            return float(np.logaddexp(np.log1p(-weight) + fitted, np.log(weight) + fallback).mean())

        total = 0.0 if self._joint is None else mixed(self._log_dependence(pairs), 0.0)
        for density, values in pairs:
            cauchy = log_cauchy(values, density._start.law)
            # A Barton density must not gain from the mass that its negative part frees.
            fitted = density.logpdf(values) - np.log(density._form.positive_total)
            total += mixed(np.where(np.isposinf(fitted), cauchy, fitted), cauchy)  # inf at a pole
        return total

    def cdf(self, X: Any) -> Floats:
        """Return each value's cdf under its own column's density, with or without a copula.

        Parameters
        ----------
        X : table
            Rows with the fitted columns.

        Returns
        -------
        ndarray of shape (n_rows, n_features_in_)
            From 0 to 1.
        """
        return np.column_stack([density.cdf(values) for density, values in self._paired(X)])

    def sample(self, n_samples: int = 1, random_state: Seed = None) -> Floats:
        """Draw rows. Their columns are independent unless `copula` is true.

        Parameters
        ----------
        n_samples : int, default=1
            The number of draws.
        random_state : int or Generator, default=None
            Makes the draws repeatable.

        Returns
        -------
        ndarray of shape (n_samples, n_features_in_)
            A column with no `start` keeps the range of its training values, and stays whole.
        """
        check_is_fitted(self)
        n_samples, rng = check_count("n_samples", n_samples), generator(random_state)
        if self._joint is not None:
            return self._joint.draw(n_samples, rng)
        laws = [density._true_law("samples") for density in self.densities_.values()]
        return np.column_stack([law.draw(n_samples, rng) for law in laws])

    def comparison_density(self, u: ArrayLike) -> Floats:
        """Return each column's density over its start's.

        Parameters
        ----------
        u : array-like of shape (n_levels,)
            Quantile levels of the start, from 0 to 1.

        Returns
        -------
        ndarray of shape (n_levels, n_features_in_)
            It is 1 where a start needs no correction.
        """
        check_is_fitted(self)
        levels = np.atleast_1d(np.asarray(u, dtype=np.float64))
        if levels.ndim != 1:
            refuse("u", "one-dimensional", levels.shape, "The same levels serve every column.")
        return np.column_stack([d.comparison_density(levels) for d in self.densities_.values()])


def _joined(densities: dict[str, LPDensity], columns: list[Floats]) -> JointLaw:
    """Fit the copula, and warn if it cannot give the draws the data's rank correlations."""
    joint, errors = fit_joint([d._true_law("copula") for d in densities.values()], columns)
    pair = np.unravel_index(np.argmax(np.abs(errors)), errors.shape)
    if abs(errors[pair]) > _RANK_TOLERANCE:
        first, second = (wording.label(list(densities)[index]) for index in sorted(pair))
        warn_caller(
            f"In draws, the rank correlation of {first} and {second} will be off by "
            f"{abs(errors[pair]):.2f}: their densities do not have the ties that the data have. "
            "Leave out the start of a column with ties, or fit on more rows.",
            UserWarning,
        )
    return joint
