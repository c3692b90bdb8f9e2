"""A fitted anomaly detector: the score, and the held-out rows that turn it into p-values."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, TypeVar

import numpy as np

from skgof._anomalies.axes import Axes, LabelAxes, NumberAxis
from skgof._anomalies.conformal import conformal_pvalues
from skgof._anomalies.reasons import Explanation, Reasons
from skgof._anomalies.scorer import NEAR_ANCHORS, Columns, Scorer
from skgof._anomalies.values import KNOTS, outline
from skgof._columns.inference.reading import UNITS
from skgof._columns.inference.schema import Schema, TypedTable
from skgof._columns.labels import LabelReference
from skgof._columns.partitions import Partitions, as_partitions, joined
from skgof._columns.references import CountedReference, SampleReference
from skgof._columns.selection import ColumnPlan, Selection, Skipped
from skgof._columns.table import Rows, Table, read_table
from skgof._monitor.fitting.fit import SurveyedReference
from skgof._monitor.fitting.sampling import draw_sample
from skgof._parameters import check_n_jobs, check_share
from skgof._render import wording
from skgof._seeds import generator
from skgof._typing import Floats, Integers, Seed

T = TypeVar("T")

OWNER = "AnomalyDetector"
_FEWEST_ROWS, _MOST_BUILDING, _MOST_HELD_OUT = 4, 4096, 20_000
# Rows are scored in blocks of about this many coordinates, which bounds the memory.
_VALUES_AT_ONCE, _FEWEST_AT_ONCE, _MOST_AT_ONCE = 2**19, 512, 2**14
# A row that `predict` passes and whose p-value is above this has nothing to blame.
_ORDINARY = 0.1


@dataclass(frozen=True, eq=False)
class AnomalyEngine:
    """`held_out` are sorted scores of rows that the scorer has not seen.

    `skipped` says why each other column is not scored, and `notes` what was odd in reading.
    """

    schema: Schema
    scorer: Scorer
    reasons: Reasons
    held_out: Floats
    offset: float
    skipped: dict[str, str]
    notes: list[str]

    @classmethod
    def fit(
        cls,
        X: Any,
        selection: Selection,
        contamination: float = 0.05,
        random_state: Seed = 0,
        n_jobs: int | None = None,
    ) -> "AnomalyEngine":
        """Learn a reference, which may have been surveyed already."""
        check_share("contamination", contamination)
        check_n_jobs(n_jobs)
        rng = generator(random_state)
        reference = X if isinstance(X, SurveyedReference) else SurveyedReference.of(X, selection)
        if (n_rows := reference.survey.n_rows) < _FEWEST_ROWS:
            raise ValueError(
                f"X has {wording.counted(n_rows, 'sample')}, and telling ordinary rows from odd "
                f"ones needs at least {_FEWEST_ROWS}. Pass more rows: hundreds, if you can."
            )
        plan = selection.plan(reference.survey)
        table = _in_memory(reference, plan)
        references, skipped = _fit_columns(table, plan)
        building, held_out = _split(table.n_rows, rng)
        columns = cache(partial(table.column, rows=building))
        axes = {name: _axes(kept, columns(name)) for name, kept in references.items()}
        scorer = Scorer(axes, columns)
        scores = _scores(scorer, table, held_out, n_jobs)
        # Of the ways to take a quantile, this one has that share of fresh rows below it on average.
        offset = np.quantile(np.append(scores, scorer.own_scores), contamination, method="weibull")
        labels = {n: kept for n, kept in references.items() if isinstance(kept, LabelReference)}
        header = reference.survey.header
        header = Table(header.series, 0, header.named, header.has_feature_names)
        return cls(
            Schema(header, plan.schema.readings, labels),
            scorer,
            Reasons(scorer, references, columns, is_sample=table.n_rows < n_rows),
            np.sort(scores),
            float(offset),
            skipped,
            plan.doubts,
        )

    def read(self, table: Table) -> TypedTable:
        """Give a batch the reference's names and types."""
        typed = self.schema.read(table, OWNER)
        typed.require(list(self.scorer.axes), OWNER)
        return typed

    def scores(self, X: Any, n_jobs: int | None = None) -> Floats:
        """Score a table, in memory or in partitions."""
        return np.concatenate(self._by_piece(X, partial(_scores, self.scorer, n_jobs=n_jobs)))

    def pvalues(self, scores: Floats) -> Floats:
        """Return the p-value of each score."""
        return conformal_pvalues(self.held_out, scores)

    def explain(self, X: Any, offset: float, n_jobs: int | None = None) -> list[Explanation]:
        """Explain each row of a table, in memory or in partitions."""
        pieces = self._by_piece(X, partial(self.explain_rows, offset=offset, n_jobs=n_jobs))
        return [explanation for piece in pieces for explanation in piece]

    def explain_rows(
        self, table: TypedTable, rows: Integers | None, offset: float, n_jobs: int | None = None
    ) -> list[Explanation]:
        """Explain some rows of a table that has been read."""
        explanations = []
        for columns in _blocks(self.scorer, table, rows):
            look = self.scorer.look(columns := cache(columns), n_jobs)
            pvalues = self.pvalues(look.scores)
            is_odd = (look.scores < offset) | (pvalues <= _ORDINARY)
            explanations += self.reasons.of(look, columns, pvalues, is_odd)
        return explanations

    def _by_piece(self, X: Any, work: Callable[[TypedTable, None], T]) -> list[T]:
        if not (partitions := as_partitions(X)):
            return [work(self.read(read_table(X, allow_sparse=True)), None)]
        if not (results := partitions.fold(partial(self._on_piece, work), joined)):
            raise ValueError("X is empty: it has 0 rows. Check the query or filter that made it.")
        return results

    def _on_piece(
        self, work: Callable[[TypedTable, None], T], table: Table, first_row: int
    ) -> list[T]:
        return [work(self.read(table), None)] if table.n_rows else []


def _in_memory(reference: SurveyedReference, plan: ColumnPlan) -> TypedTable:
    if not isinstance(reference.rows, Partitions):
        return plan.schema.read_own(reference.rows).keeping(numbers=False)
    names = [name for name in plan.schema.readings if name not in plan.skipped]
    return draw_sample(reference.rows, plan.schema, names).table


def _fit_columns(
    table: TypedTable, plan: ColumnPlan
) -> tuple[Mapping[str, CountedReference], dict[str, str]]:
    """Count each column over all rows, for the sentences, or say why it is skipped."""
    fitted = {name: _fit_column(name, table, plan) for name in plan.schema.readings}
    skipped = {name: each.reason for name, each in fitted.items() if isinstance(each, Skipped)}
    if len(skipped) == len(fitted):
        reasons = [f"{wording.label(name)} is {reason}" for name, reason in skipped.items()]
        raise ValueError(
            f"X has no column to score: {'; '.join(reasons[:5])}. List a column in columns= to "
            "score it anyway."
        )
    return {name: each for name, each in fitted.items() if not isinstance(each, Skipped)}, skipped


def _fit_column(name: str, table: TypedTable, plan: ColumnPlan) -> CountedReference | Skipped:
    kind = plan.schema.readings[name].kind
    if name in plan.skipped or kind not in UNITS or table.is_sparse(name):
        return plan.fit_column(name, table, KNOTS)
    column = table.column(name)
    return plan.skip_for_values(name, column) or outline(column, UNITS[kind])


def _split(n_rows: int, rng: np.random.Generator) -> tuple[Integers, Integers]:
    """Hold out a quarter of a small table, and more once the score has its anchors."""
    n_building = min(math.ceil(0.75 * n_rows), max(NEAR_ANCHORS, n_rows // 3), _MOST_BUILDING)
    rows = rng.choice(n_rows, min(n_rows, n_building + _MOST_HELD_OUT), replace=False)
    return rows[:n_building], np.sort(rows[n_building:])


def _axes(reference: CountedReference, column: Any) -> Axes:
    if isinstance(reference, SampleReference):
        return NumberAxis.fit(column, reference.unit)
    return LabelAxes.fit(column)


def _blocks(scorer: Scorer, table: TypedTable, rows: Integers | None) -> Iterator[Columns]:
    step = min(max(_VALUES_AT_ONCE // scorer.owners.size, _FEWEST_AT_ONCE), _MOST_AT_ONCE)
    for start in range(0, table.n_rows if rows is None else rows.size, step):
        block: Rows = slice(start, start + step) if rows is None else rows[start : start + step]
        yield partial(table.column, rows=block)


def _scores(scorer: Scorer, table: TypedTable, rows: Integers | None, n_jobs: int | None) -> Floats:
    return np.concatenate([scorer.look(c, n_jobs).scores for c in _blocks(scorer, table, rows)])
