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
from skgof._parameters import check_choice, check_count, refuse
from skgof._render import wording
from skgof._seeds import generator
from skgof._typing import Floats, Seed
from skgof.stats._lp.basis import check_max_terms, check_selection
from skgof.stats._lp.density import default_density, density_of, fitted_start
from skgof.stats._lp.families import as_family
from skgof.stats._lp.forms import CORRECTIONS


class LPSmoothDensity(DensityMixin, TableEstimator):
    """Correct a start distribution to the data, to score rows or to sample new ones.

    Columns are modelled independently: the density of a row is the product of its columns', and
    samples carry none of the dependence between columns.

    Parameters
    ----------
    start : SciPy distribution or family, or a list or dict of one for each column, default=None
        A family is fitted by maximum likelihood. None picks one of a few common families by AIC,
        a discrete one for whole numbers. Levels and codes start from their shares, and a heavy
        atom, such as the zero of a zero-inflated column, keeps its own.
    max_terms : int, default=10
        The number of LP scores to choose from.
    selection : {"bic", "aic", "none"}, default="bic"
    correction : {"gajek", "devroye-gyorfi", "neyman", "barton"}, default="gajek"
        How the series becomes a density. Only Neyman's is positive all over the start's support.
        Barton's is the plain series: where that goes negative, `sample` and `cdf` raise.
    known_params : dict, default=None
        Parameters to hold fixed in every family, such as `{"loc": 0}`. For different families,
        pass a list with a dict or None for each column.

    Attributes
    ----------
    densities_ : dict of str to result
        What `skgof.stats.lp_density` returns for each column, with its fitted `start`, its
        `coefficients` and its `selected_terms`.
    n_features_in_ : int
    feature_names_in_ : ndarray of str
        Only where the columns have names.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy.stats import poisson
    >>> X = np.random.default_rng(0).negative_binomial(8, 0.6, size=(2000, 1))
    >>> model = LPSmoothDensity(poisson).fit(X)
    >>> draws = model.sample(10_000, random_state=0)
    >>> bool(draws.var() > 1.3 * draws.mean())  # a Poisson law's variance is its mean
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
    ) -> None:
        self.start = start
        self.max_terms = max_terms
        self.selection = selection
        self.correction = correction
        self.known_params = known_params

    def fit(self, X: Any, y: Any = None) -> Self:
        """Fit each column's start, if it needs that, and its correction."""
        max_terms, selection = check_max_terms(self.max_terms), check_selection(self.selection)
        correction = check_choice("correction", self.correction, CORRECTIONS)
        table = read_table(X)
        starts = per_column(self.start, table.names, "start")
        known = dict.fromkeys(table.names, self.known_params)
        if isinstance(self.known_params, list | tuple):
            known = per_column(self.known_params, table.names, "known_params")
        densities = {}
        for name, given in starts.items():
            values = numeric_column(table, name, type(self).__name__, finite=True)
            what = f"column {wording.label(name)}"
            if given is None:
                as_family(given, known[name], "start")  # refuses any known_params
                densities[name] = default_density(values, max_terms, selection, correction, what)
                continue
            law = given if is_family(given) else as_distribution(given, "start")
            start = fitted_start(values, law, known[name], max_terms, what, "start")
            densities[name] = density_of(values, start, selection, correction, what)
        self.densities_, self._n_rows = densities, table.n_rows
        self._remember_columns(table)
        return self

    def _paired(self, X: Any) -> list[tuple[Any, Floats]]:
        columns = self._read_numbers(X, finite=True)
        return list(zip(self.densities_.values(), columns, strict=True))

    def score_samples(self, X: Any) -> Floats:
        """Return each row's log density: minus infinity where the model has no mass."""
        logs = np.array([density.logpdf(values) for density, values in self._paired(X)])
        # No mass in one column outweighs a pole in another.
        return np.where(np.isneginf(logs).any(axis=0), -np.inf, logs).sum(axis=0)

    def score(self, X: Any, y: Any = None) -> float:
        """Return the mean log density of the rows, kept finite so that a search can compare it.

        Each column's density is first mixed with a Cauchy law that has the start's median and
        quartiles, and the weight of one training row. A value with no mass then costs a lot, but
        not everything.
        """
        total = 0.0
        for density, values in self._paired(X):
            law, weight = density._start.law, 1 / (self._n_rows + 1)
            first, median, third = law.quantile([0.25, 0.5, 0.75])
            width = max(third / 2 - first / 2, float(law.is_discrete), np.spacing(abs(median)))
            log_distance = np.log(np.hypot(width / 2, values / 2 - median / 2)) + np.log(2)
            cauchy = np.log(width / np.pi) - 2 * log_distance
            # A Barton density must not gain from the mass that its negative part frees.
            fitted = density.logpdf(values) - np.log(density._form.positive_total)
            fitted = np.where(np.isposinf(fitted), cauchy, fitted)  # a pole of the start
            total += np.logaddexp(np.log1p(-weight) + fitted, np.log(weight) + cauchy).mean()
        return float(total)

    def cdf(self, X: Any) -> Floats:
        """Return each value's cdf under its column's density, in the shape of `X`."""
        return np.column_stack([density.cdf(values) for density, values in self._paired(X)])

    def sample(self, n_samples: int = 1, random_state: Seed = None) -> Floats:
        """Draw an array of rows, each column independently of the others."""
        check_is_fitted(self)
        n_samples, rng = check_count("n_samples", n_samples), generator(random_state)
        return np.column_stack([d._draw(n_samples, rng) for d in self.densities_.values()])

    def comparison_density(self, u: ArrayLike) -> Floats:
        """Return each density over its start's, at the quantile levels `u`.

        The result has a row for each level and a column for each fitted column.
        """
        check_is_fitted(self)
        levels = np.atleast_1d(np.asarray(u, dtype=np.float64))
        if levels.ndim != 1:
            refuse("u", "one-dimensional", levels.shape, "The same levels serve every column.")
        return np.column_stack([d.comparison_density(levels) for d in self.densities_.values()])
