"""The distance-to-boundary test as a detector."""

import contextlib
import dataclasses
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from sklearn.base import ClassNamePrefixFeaturesOutMixin, TransformerMixin

from skgof._columns.table import read_table
from skgof._estimators.inputs import numeric_column
from skgof._estimators.results import DetectorResult
from skgof._estimators.rows import RowDetector
from skgof._parameters import check_choice, check_count, check_probability
from skgof._render import wording
from skgof._seeds import seed_sequence
from skgof._typing import Floats, Seed
from skgof.stats._boundary.comparison import ALTERNATIVES, BoundaryResult
from skgof.stats._boundary.reference import ReferenceNull
from skgof.stats._boundary.uniform import UniformNull, check_support
from skgof.supports import Support
from skgof.supports._estimated import check_radius

_FEW_ROWS = 20


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class BoundaryDetectorResult(DetectorResult, BoundaryResult):
    """A verdict on a batch, with all the fields that `boundary_test` returns.

    `drifted_columns` is always empty, since depth belongs to a whole row.

    Attributes
    ----------
    notes : list of str
        What else to know, such as columns that were not tested.
    """

    notes: list[str] = dataclasses.field(repr=False)

    def __str__(self) -> str:
        lines = [self._verdict()]
        if self.drift:
            summary = self.summary()
            lines.append(f"{summary[0].upper()}{summary[1:]}.")
        return "\n".join(lines + self.notes)


class BoundaryUniformityTest(ClassNamePrefixFeaturesOutMixin, TransformerMixin, RowDetector):
    """Alarm when rows lie nearer to the boundary of their support, or farther, than they should.

    Depth belongs to a whole row, so this can see a change in how columns relate. It takes finite
    numbers only.

    Parameters
    ----------
    support : Support or {"box", "hull", "balls"}, default=None
        A set from `skgof.supports`, with coordinates in the order of the fitted columns; or the
        method by which `fit` estimates one. None is "box".
    alternative : {"two-sided", "deeper", "shallower"}, default="two-sided"
        Whether rows may lie farther from the boundary than under the null, or nearer to it.
    null : {"uniform", "reference"}, default="uniform"
        What a batch's depths should be like: those of uniform rows, or those of the rows given
        to `fit`. Use "reference" to detect drift in data that are not uniform.
    significance : float, default=0.05
        The chance of a false alarm on one batch. `predict` flags this share of the reference.
    radius : {"rate", "connected"} or float, default="rate"
        For "balls"; see `skgof.supports.estimate_support`.
    n_null_rows : int, default=20_000
        The uniform rows that `fit` draws where the law of depth has no closed form.
    random_state : int or Generator, default=None
        Used in `fit` only, so a fitted test always judges a batch the same way.

    Attributes
    ----------
    support_ : Support
        As given, or estimated; with `null="reference"`, from a random half of the rows.
    result_ : result
        The test of the fitted rows themselves. With `null="reference"` it finds nothing.
    offset_ : float
        `predict` flags rows whose depth is below this.
    n_features_in_ : int
    feature_names_in_ : ndarray of str
        Only where the columns have names.

    See Also
    --------
    skgof.stats.boundary_test : The same test as a function.
    skgof.plot.DepthDisplay : Draws the depths against the null.

    Examples
    --------
    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> detector = BoundaryUniformityTest().fit(rng.uniform(size=(1000, 5)))
    >>> detector.result_.drift
    False
    >>> result = detector.test(rng.beta(1.5, 1.5, size=(200, 5)))
    >>> result.drift, result.direction
    (True, 'deeper')
    """

    def __init__(
        self,
        support: Support | str | None = None,
        *,
        alternative: str = "two-sided",
        null: str = "uniform",
        significance: float = 0.05,
        radius: float | str = "rate",
        n_null_rows: int = 20_000,
        random_state: Seed = None,
    ) -> None:
        self.support = support
        self.alternative = alternative
        self.null = null
        self.significance = significance
        self.radius = radius
        self.n_null_rows = n_null_rows
        self.random_state = random_state

    def _check_parameters(self) -> None:
        check_choice("alternative", self.alternative, ALTERNATIVES)
        check_choice("null", self.null, ("uniform", "reference"))
        check_probability("significance", self.significance)
        check_radius(self.radius)
        check_count("n_null_rows", self.n_null_rows)

    def fit(self, X: Any, y: Any = None) -> Self:
        """Estimate the support if none is given, find the null law of depth, and test `X`.

        Parameters
        ----------
        X : table
            The reference, of finite numbers.
        y : None
            Not used.

        Returns
        -------
        self
            The fitted estimator.
        """
        self._check_parameters()
        seed, table = seed_sequence(self.random_state), read_table(X)
        owner = type(self).__name__
        points = np.array([numeric_column(table, n, owner, finite=True) for n in table.names]).T
        support = check_support(self.support, points, table.names)
        null: UniformNull | ReferenceNull
        if self.null == "reference":
            null = ReferenceNull.fit(points, support, self.radius, seed)
            result, depths = null.test(points, self.alternative), null.law
        else:
            null = UniformNull.fit(points, support, self.radius, self.n_null_rows, seed)
            result = null.test(points, self.alternative, own_rows=isinstance(support, str))
            depths = null.depth(points)
            if isinstance(support, str) and np.quantile(depths, self.significance) == 0:
                # So many rows hold up the boundary that far more fresh ones will be outside it.
                with contextlib.suppress(ValueError):  # too few rows to halve
                    depths = ReferenceNull.fit(points, support, self.radius, seed).law
        self._null, self.support_ = null, null.support
        self.offset_ = float(np.quantile(depths, self.significance))
        self.result_ = self._judged(result, [])
        self._n_features_out = 1
        self._remember_columns(table)
        return self

    def _judged(self, result: BoundaryResult, notes: list[str]) -> BoundaryDetectorResult:
        law = self._null.law
        if result.n_tested < _FEW_ROWS:
            notes = [
                *notes,
                f"The depths of {wording.counted(result.n_tested, 'row')} show little.",
            ]
        if isinstance(self._null, ReferenceNull) and np.mean(law == 0) > 0.5:
            notes = [
                *notes,
                "Most reference rows are on the boundary, as with a column of two values, so depth "
                "shows little. Drop such columns, or use ClassifierDriftDetector.",
            ]
        return BoundaryDetectorResult(
            **vars(result),
            drift=bool(result.pvalue <= self.significance),
            significance=float(self.significance),
            drifted_columns=[],
            notes=notes,
        )

    def _points(self, X: Any) -> Floats:
        return np.array(self._read_numbers(X, finite=True)).T

    def test(self, X: Any) -> BoundaryDetectorResult:
        """Say whether this batch's depths depart from the null.

        Parameters
        ----------
        X : table
            A batch with the fitted columns.

        Returns
        -------
        BoundaryDetectorResult
            With `drift`, `pvalue`, the `direction` of the departure, and `n_outside`.
        """
        table = self._read_batch(X)
        self._check_parameters()
        notes = self._added_notes(table)
        result = self._null.test(self._points(table), self.alternative)
        if self.result_.drift and result.pvalue <= self.significance:
            notes.append(
                'The fitted rows were not uniform either. For drift, use null="reference".'
            )
        return self._judged(result, notes)

    def score(self, X: Any, y: Any = None) -> float:
        """Score a batch by its p-value.

        Parameters
        ----------
        X : table
            A batch with the fitted columns.
        y : None
            Not used.

        Returns
        -------
        float
            The p-value. Higher is better.
        """
        return self.test(X).pvalue

    def score_samples(self, X: Any) -> Floats:
        """Return each row's relative depth in the support.

        Parameters
        ----------
        X : table
            A batch with the fitted columns.

        Returns
        -------
        ndarray of shape (n_rows,)
            It is 1 at the deepest point, 0 on the boundary, and negative outside.
        """
        points = self._points(X)
        return self._null.depth(points)

    def transform(self, X: Any) -> Floats:
        """Return each row's relative depth, as one column.

        Parameters
        ----------
        X : table
            A batch with the fitted columns.

        Returns
        -------
        ndarray of shape (n_rows, 1)
            What `score_samples` gives.
        """
        return self.score_samples(X)[:, None]

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[Any]:
        """Return the name of `transform`'s one column.

        Parameters
        ----------
        input_features : array-like of str, default=None
            Only checked against the fitted names.

        Returns
        -------
        ndarray of shape (1,)
            The name "depth".
        """
        super().get_feature_names_out(input_features)  # checks the fit and the names
        return np.array(["depth"], dtype=object)
