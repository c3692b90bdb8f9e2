"""Joint drift, found by a classifier and bounded on rows that it has not seen."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

from sklearn.base import is_classifier
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.utils import Tags

from skgof._bounds.kolmogorov import kolmogorov_index
from skgof._columns.column import Column
from skgof._columns.inference.schema import Schema, TypedTable
from skgof._columns.inference.table_survey import TableSurvey
from skgof._columns.references import CountedReference, SampleReference
from skgof._columns.row_scores import row_offset
from skgof._columns.selection import Selection, Skipped
from skgof._columns.table import read_table
from skgof._estimators.results import DetectorResult
from skgof._estimators.rows import RowDetector
from skgof._export import to_frame
from skgof._parameters import check_choice, check_count, check_probability, check_share, refuse
from skgof._render import wording
from skgof._seeds import seed_sequence
from skgof._typing import Seed
from skgof.stats._joint.bound import FEWEST_ROWS, Separation
from skgof.stats._joint.features import KeptLabels, KeptNumbers
from skgof.stats._trimmed.distance import TRIMS
from skgof.stats._trimmed.testing import TrimmedKSResult, trimmed_ks_result

# Where only a larger change than this could raise an alarm, the result says so.
_BLUNT = 0.25


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class ClassifierResult(DetectorResult):
    """A verdict on a batch's rows as wholes.

    With drift, `drifted_columns` names the columns that the classifier clearly relies on, the most
    important first. They explain the alarm, and carry no guarantee of their own.

    Attributes
    ----------
    moved_share : float
        A lower bound, at 1 - significance, on the share of rows that moved: the total variation
        distance between the joint laws.
    tk_index : float
        A lower bound on the contamination, where all of the reference must be in the batch.
    contamination, trim
        As given.
    n_batch, n_reference : int
    importances : dict of str to float
        The held-out AUC that is lost when a column is shuffled, largest first.
    suspect_rows : list of int
        Positions in the batch, the least like the reference first. This and `importances` are
        empty where both bounds are 0, as there is nothing to explain.
    skipped : dict of str to str
        The columns left out, each with its reason.
    notes : list of str
        Reasons for caution, such as copied rows, which inflate the bounds.
    """

    moved_share: float
    tk_index: float
    contamination: float = dataclasses.field(repr=False)
    trim: str = dataclasses.field(repr=False)
    n_batch: int
    n_reference: int
    importances: dict[str, float] = dataclasses.field(repr=False)
    suspect_rows: list[int] = dataclasses.field(repr=False)
    skipped: dict[str, str] = dataclasses.field(repr=False)
    notes: list[str] = dataclasses.field(repr=False)

    def summary(self) -> str:
        """Say in a few words what the test found.

        Returns
        -------
        str
            A clause, with no capital or full stop.
        """
        share, what = self.moved_share, "has moved"
        if self.trim == "batch":
            share, what = self.tk_index, "is contamination"
        if not share:
            return "the classifier cannot tell the batch from the reference"
        found = f"at least {wording.percent(share, at_least=True)} of the batch {what}"
        return f"{found}; {wording.percent(self.contamination)} is allowed"

    def to_frame(self, backend: str | None = None) -> Any:
        """Return `importances` as a frame, with one row for each column.

        Parameters
        ----------
        backend : {"pandas", "polars"}, default=None
            By default the first that is installed.

        Returns
        -------
        DataFrame
            With `column`, `drift` and `importance`.
        """
        frame: dict[str, list[Any]] = {
            "column": list(self.importances),
            "drift": [name in self.drifted_columns for name in self.importances],
            "importance": list(self.importances.values()),
        }
        return to_frame(frame, backend)

    def __str__(self) -> str:
        summary = self.summary()
        lines = [self._verdict(), f"{summary[0].upper()}{summary[1:]}."]
        if self.drift and self.suspect_rows:
            rows = ", ".join(map(str, self.suspect_rows[:5]))
            lines.append(f"The most suspect rows are at positions {rows}.")
        lines += [f"Skipped {wording.label(name)}, {why}." for name, why in self.skipped.items()]
        return "\n".join(lines + self.notes)


class ClassifierDriftDetector(RowDetector):
    """Alarm when more than a set share of rows has moved, taking all columns together.

    A classifier learns to tell the batch from the reference on one part of each, and its scores
    on the other part bound the share that moved. A poor classifier loses power, never the level.
    Numbers, labels and missing values are all taken. The reference's rows are kept.

    Parameters
    ----------
    estimator : scikit-learn classifier, default=None
        None is histogram gradient boosting. It is cloned, and gets finite features from 0 to 1.
    contamination : float, default=0.05
        The share of a batch that may come from anywhere without an alarm. `predict` flags this
        share of the reference's rows.
    trim : {"both", "batch"}, default="both"
        "both" alarms on the moved share. "batch" alarms on the tK-index, which also grows when a
        thin part of the reference is absent.
    significance : float, default=0.05
        The chance of a false alarm on one batch.
    columns : list of str or int, default=None
        The columns to use. None takes all but identifiers, free text and timestamps, which would
        tell any batch from the reference.
    categorical : list of str or int, default=None
        Columns of numbers to treat as labels.
    max_samples : int, default=20_000
        The most rows of each side to train on. All the others are held out.
    n_suspect_rows : int, default=100
        The most rows to list in a result's `suspect_rows`.
    random_state : int or Generator, default=None
        Drawn from in `fit` only, so a fitted detector always judges a batch the same way.

    Attributes
    ----------
    skipped_ : dict of str to str
        The columns left out, each with its reason.
    offset_ : float
        `predict` flags rows whose `score_samples` is below this. The row methods look at each
        value alone; for rows that are odd as a whole, see a result's `suspect_rows`.
    n_features_in_ : int
    feature_names_in_ : ndarray of str
        Only where the columns have names.

    See Also
    --------
    DriftMonitor : Tests each column alone, and needs no training for a batch.
    AnomalyDetector : Judges single rows.

    Examples
    --------
    >>> import numpy as np
    >>> reference, batch = np.random.default_rng(0).normal(size=(2, 2000, 4))
    >>> reference[:, 1] += 2 * reference[:, 0]
    >>> batch[:, 1] -= 2 * batch[:, 0]
    >>> result = ClassifierDriftDetector(random_state=0).fit(reference).test(batch)
    >>> result.drift, sorted(result.drifted_columns), result.moved_share > 0.5
    (True, ['x0', 'x1'], True)
    """

    def __init__(
        self,
        estimator: Any = None,
        *,
        contamination: float = 0.05,
        trim: str = "both",
        significance: float = 0.05,
        columns: Any = None,
        categorical: Any = None,
        max_samples: int = 20_000,
        n_suspect_rows: int = 100,
        random_state: Seed = None,
    ) -> None:
        self.estimator = estimator
        self.contamination = contamination
        self.trim = trim
        self.significance = significance
        self.columns = columns
        self.categorical = categorical
        self.max_samples = max_samples
        self.n_suspect_rows = n_suspect_rows
        self.random_state = random_state

    def _check_parameters(self) -> None:
        estimator = self.estimator
        is_instance = hasattr(estimator, "__sklearn_tags__") and not isinstance(estimator, type)
        if estimator is not None and not (is_instance and is_classifier(estimator)):
            rule = "a scikit-learn classifier or None"
            refuse("estimator", rule, estimator, "Pass, for example, RandomForestClassifier().")
        check_share("contamination", self.contamination)
        check_choice("trim", self.trim, TRIMS)
        check_probability("significance", self.significance)
        check_count("max_samples", self.max_samples, minimum=FEWEST_ROWS // 2)
        check_count("n_suspect_rows", self.n_suspect_rows, minimum=0)

    def fit(self, X: Any, y: Any = None) -> Self:
        """Type the columns of `X` and keep its rows. The classifier is trained in `test`.

        Parameters
        ----------
        X : table
            The reference, in memory. It may have labels and missing values.
        y : None
            Not used.

        Returns
        -------
        self
            The fitted estimator.
        """
        self._check_parameters()
        seed, whole = seed_sequence(self.random_state), read_table(X)
        selection = Selection(self.columns, categorical=self.categorical)
        plan = selection.plan(TableSurvey.of(whole, selection.worth_reading))
        table = plan.schema.read_own(whole).keeping()
        references: dict[str, CountedReference] = {}
        kept: dict[str, KeptNumbers | KeptLabels] = {}
        skipped = {}
        for name in plan.schema.readings:
            if isinstance(reference := plan.fit_column(name, table), Skipped):
                if self.columns is None:
                    skipped[name] = reference.reason
                continue
            references[name], column = reference, table.column(name)
            kept[name] = (
                KeptNumbers.of(column, reference.unit)
                if isinstance(reference, SampleReference)
                else KeptLabels.of(column)
            )
        if not references:
            reasons = "".join(f"{wording.label(n)} is {why}. " for n, why in [*skipped.items()][:5])
            raise ValueError(f"No column is left to test. {reasons}Name some in columns=[...].")
        self.offset_ = row_offset(references, table, self.contamination)
        self._references, self._kept, self.skipped_ = references, kept, skipped
        self._n_reference, self._seed = table.n_rows, seed
        self._schema: Schema = plan.schema
        self._remember_columns(whole)
        return self

    def _typed_batch(self, X: Any) -> TypedTable:
        batch = self._read_batch(X)
        table = self._schema.read(batch, type(self).__name__)
        table.require(list(self._kept), type(self).__name__)
        return table

    def _row_columns(self, X: Any) -> Callable[[str], Column]:
        return self._typed_batch(X).column

    def _separation(self, table: TypedTable) -> Separation | None:
        """Train the classifier, unless a side has too few rows to split."""
        self._check_parameters()
        sizes = self._n_reference, table.n_rows
        if min(sizes) < FEWEST_ROWS:
            return None
        columns = [kept.pooled_with(table.column(name)) for name, kept in self._kept.items()]
        classifier = _default_classifier(*sizes) if self.estimator is None else self.estimator
        return Separation(classifier, columns, sizes, self.max_samples, self._seed)

    def _trimmed_test(self, separation: Separation) -> TrimmedKSResult:
        contamination, significance = float(self.contamination), float(self.significance)
        return trimmed_ks_result(separation.curves, contamination, significance, 0.0, self.trim)

    def test(self, X: Any) -> ClassifierResult:
        """Say whether this batch has drifted, by how much, and in which columns and rows.

        Parameters
        ----------
        X : table
            A batch with the fitted columns.

        Returns
        -------
        ClassifierResult
            With `drift`, `pvalue`, `moved_share`, `importances` and `suspect_rows`.
        """
        table = self._typed_batch(X)
        separation, significance = self._separation(table), float(self.significance)
        pvalue, moved_share, tk_index, smallest_alarm = 1.0, 0.0, 0.0, 1.0
        importances: dict[str, float] = {}
        drivers, suspects, cautions = [], [], []
        if separation is not None:
            trimmed = self._trimmed_test(separation)
            pvalue, smallest_alarm = trimmed.pvalue, trimmed.threshold
            moved_share = kolmogorov_index(separation.curves, significance, "both")
            tk_index = kolmogorov_index(separation.curves, significance, "batch")
            if moved_share > 0 or tk_index > 0 or pvalue <= significance:
                cautions = separation.cautions()
            if moved_share > 0 or pvalue <= significance:
                found, names = separation.explain(), list(self._kept)
                ranked = zip(names, found.importances.tolist(), strict=True)
                importances = dict(sorted(ranked, key=lambda item: -item[1]))
                drivers = [names[j] for j in found.drivers]
                suspects = found.suspects[: self.n_suspect_rows].tolist()
        return ClassifierResult(
            drift=pvalue <= significance,
            pvalue=pvalue,
            significance=significance,
            drifted_columns=drivers if pvalue <= significance else [],
            moved_share=moved_share,
            tk_index=tk_index,
            contamination=float(self.contamination),
            trim=self.trim,
            n_batch=table.n_rows,
            n_reference=self._n_reference,
            importances=importances,
            suspect_rows=suspects,
            skipped=dict(self.skipped_),
            notes=cautions + self._notes(table, smallest_alarm),
        )

    def _notes(self, table: TypedTable, threshold: float) -> list[str]:
        """`threshold` is the trimmed distance at which an alarm starts."""
        notes = wording.added_notes([name for name in table.series if name in table.added])
        sizes = f"With {wording.counted(table.n_rows, 'row')} against {self._n_reference:,}"
        share = self.contamination + (1 - self.contamination) * threshold
        if threshold >= 1:
            notes.append(f"{sizes}, no change could raise an alarm.")
        elif threshold > _BLUNT:
            notes.append(
                f"{sizes}, a change in under {wording.percent(share)} of rows goes unseen."
            )
        return notes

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
        separation = self._separation(self._typed_batch(X))
        return 1.0 if separation is None else self._trimmed_test(separation).pvalue

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.categorical = tags.input_tags.string = True
        return tags


def _default_classifier(n_reference: int, n_batch: int) -> HistGradientBoostingClassifier:
    # With the usual 20 rows to a leaf, a small batch could not fill a leaf of its own.
    leaf = min(max(min(n_reference, n_batch) // 10, 2), 20)
    return HistGradientBoostingClassifier(min_samples_leaf=leaf, early_stopping=False)
