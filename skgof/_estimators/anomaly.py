"""The anomaly detector as a scikit-learn estimator."""

from collections.abc import Sequence
from typing import Any, Self

from sklearn.utils.validation import check_is_fitted

from skgof._anomalies.conformal import discoveries
from skgof._anomalies.engine import AnomalyEngine
from skgof._anomalies.reasons import Explanation
from skgof._columns.partitions import repeatable
from skgof._columns.selection import Selection
from skgof._estimators.inputs import AnyColumnsMixin
from skgof._estimators.rows import RowDetector
from skgof._parameters import check_probability
from skgof._typing import Booleans, Floats, Seed


class AnomalyDetector(AnyColumnsMixin, RowDetector):
    """Find the rows that are unlike a reference's, and say which columns are to blame.

    A row is unusual if one of its values is, if it breaks a tie between columns, or if it lies far
    from the reference's rows. Tables are taken as they come, with labels, missing values, and
    skewed or constant columns. The reference may hold some bad rows of its own.

    Parameters
    ----------
    contamination : float, default=0.05
        The share of the reference's rows that `predict` flags.
    columns : list of str or int, default=None
        The columns to score. By default all but identifiers, free text and timestamps.
    ignore : list of str or int, default=None
        Columns not to score.
    categorical : list of str or int, default=None
        Columns whose numbers are labels. Text, booleans and categorical types always are.
    random_state : int or Generator, default=None
        Decides which rows the score is built on, and which are held out for the p-values.
    n_jobs : int, default=None
        The number of threads that share the columns. It changes no result. The search for
        neighbours uses scikit-learn's own threads.

    Attributes
    ----------
    offset_ : float
        `predict` flags rows whose `score_samples` is below this.
    n_held_out_ : int
        The reference rows behind the p-values. The smallest p-value is 1 / (1 + n_held_out_).
    skipped_ : dict of str to str
        The columns that are not scored, each with the reason.
    n_features_in_ : int
    feature_names_in_ : ndarray of str
        Only where the columns have names.

    See Also
    --------
    DriftMonitor : Judges a batch as a whole.
    DriftReport.rows : The rows behind one of a monitor's findings.

    Examples
    --------
    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> km = rng.uniform(1, 30, size=2000).round(1)
    >>> fare = (3 + 2 * km + rng.normal(size=2000)).round(2)
    >>> detector = AnomalyDetector(random_state=0).fit({"km": km, "fare": fare})
    >>> batch = {"km": [10.0, 25.0, 5.0], "fare": [23.0, 9.0, None]}
    >>> detector.select(batch).tolist()
    [False, True, True]
    >>> print(detector.explain(batch)[2])
    'fare' is missing, which the reference never is.
    """

    def __init__(
        self,
        contamination: float = 0.05,
        *,
        columns: Sequence[str | int] | None = None,
        ignore: Sequence[str | int] | None = None,
        categorical: Sequence[str | int] | None = None,
        random_state: Seed = None,
        n_jobs: int | None = None,
    ) -> None:
        self.contamination = contamination
        self.columns = columns
        self.ignore = ignore
        self.categorical = categorical
        self.random_state = random_state
        self.n_jobs = n_jobs

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn what the reference's rows are like.

        Parameters
        ----------
        X : table
            Mostly ordinary rows, in any table that `DriftMonitor.fit` takes.
        y : None
            Not used.

        Returns
        -------
        self
            The fitted estimator.
        """
        selection = Selection(self.columns, self.ignore, self.categorical)
        with repeatable(X) as rows:
            engine = AnomalyEngine.fit(
                rows, selection, self.contamination, self.random_state, self.n_jobs
            )
        self._engine, self.offset_ = engine, engine.offset
        self.n_held_out_, self.skipped_ = engine.held_out.size, engine.skipped
        self._remember_columns(engine.schema.header)
        return self

    def score_samples(self, X: Any) -> Floats:
        """Say how ordinary each row is. A row's score does not depend on the other rows.

        Parameters
        ----------
        X : table
            Anything that `fit` takes, with the fitted columns.

        Returns
        -------
        ndarray of shape (n_rows,)
            Lower is more unusual. Most ordinary rows score between -2 and 1.
        """
        check_is_fitted(self)
        return self._engine.scores(X, self.n_jobs)

    def pvalues(self, X: Any) -> Floats:
        """Return, for each row, the chance that an ordinary one scores as low.

        They are conformal: a fresh row from the reference's source gets a p-value of at most p
        with a chance of at most p, whatever the columns hold.

        Parameters
        ----------
        X : table
            Anything that `fit` takes, with the fitted columns.

        Returns
        -------
        ndarray of shape (n_rows,)
            From 1 / (1 + `n_held_out_`) to 1.

        See Also
        --------
        select : Allows for the number of rows that are tested.
        """
        scores = self.score_samples(X)
        return self._engine.pvalues(scores)

    def select(self, X: Any, false_discovery_rate: float = 0.1) -> Booleans:
        """Choose the rows of a batch that are worth a look.

        `predict` flags a share of any batch. This selects nothing in most batches that hold
        nothing wrong, so a row's fate depends on the other rows.

        Parameters
        ----------
        X : table
            Anything that `fit` takes, with the fitted columns.
        false_discovery_rate : float, default=0.1
            On average, at most this share of the selected rows are ordinary.

        Returns
        -------
        ndarray of bool of shape (n_rows,)
            True for a selected row.

        See Also
        --------
        explain : Says what is wrong with them.

        Examples
        --------
        >>> reference = {"age": [20 + row % 50 for row in range(500)]}
        >>> detector = AnomalyDetector(random_state=0).fit(reference)
        >>> detector.select({"age": [45, 450, 33]}).tolist()
        [False, True, False]
        """
        rate = check_probability("false_discovery_rate", false_discovery_rate)
        return discoveries(self.pvalues(X), rate, self.n_held_out_)

    def explain(self, X: Any) -> list[Explanation]:
        """Name the columns to blame in each row, and say what is odd about them.

        Parameters
        ----------
        X : table
            Anything that `fit` takes, with the fitted columns.

        Returns
        -------
        list of Explanation
            One for each row, with `columns`, `message`, `score` and `pvalue`. A row that `predict`
            passes and whose p-value is above 0.1 has no columns to blame.

        See Also
        --------
        select : Chooses the rows that are worth explaining.

        Examples
        --------
        >>> reference = {"age": [20 + row % 50 for row in range(500)]}
        >>> detector = AnomalyDetector(random_state=0).fit(reference)
        >>> [row.columns for row in detector.explain({"age": [45, 450]})]
        [[], ['age']]
        """
        check_is_fitted(self)
        return self._engine.explain(X, self.offset_, self.n_jobs)
