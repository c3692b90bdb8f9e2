"""The columns to blame for a row's score, and a sentence that says what is wrong with them."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from skgof._anomalies.anchors import Anchors
from skgof._anomalies.scorer import BULK, NEAR, PLAIN, RELATION, VALUE, Columns, RowViews, Scorer
from skgof._anomalies.values import cell_at, odd_value, written
from skgof._columns.references import CountedReference, SampleReference
from skgof._export import Exportable
from skgof._render import wording
from skgof._typing import Booleans, Floats, Integers

_MOST_BLAMED = 3
# A simpler reason is preferred if its view is at least this share of the worst.
_NEARLY = 0.6
# A further column is named if it is at least this share as far off as the first.
_COMPARABLE = 0.5


@dataclass(frozen=True)
class Explanation(Exportable):
    """Why one row is unusual.

    Attributes
    ----------
    columns : list of str
        The columns to blame, the likeliest first. Empty for an ordinary row.
    message : str
        What is odd about their values, in one sentence.
    score : float
        The row's `score_samples`.
    pvalue : float
        The chance that an ordinary row scores as low.
    """

    columns: list[str]
    message: str
    score: float
    pvalue: float

    def __str__(self) -> str:
        return self.message


class Reasons:
    """`references` count all of the reference, or if it `is_sample`, many of its rows."""

    def __init__(
        self,
        scorer: Scorer,
        references: Mapping[str, CountedReference],
        building: Columns,
        *,
        is_sample: bool,
    ) -> None:
        self._scorer, self._references, self._names = scorer, references, list(references)
        self._building = {name: building(name) for name in references}
        self._source = "the reference's sample" if is_sample else "the reference"

    def of(
        self, look: RowViews, columns: Columns, pvalues: Floats, is_odd: Booleans
    ) -> list[Explanation]:
        """Explain each row of a block."""
        explanations = []
        for row, numbers in enumerate(zip(look.scores.tolist(), pvalues.tolist(), strict=True)):
            blamed, text = self._blame(look, columns, row) if is_odd[row] else ([], "")
            explanations.append(Explanation(blamed, f"{text or 'Nothing stands out'}.", *numbers))
        return explanations

    def _blame(self, look: RowViews, columns: Columns, row: int) -> tuple[list[str], str]:
        scorer, views = self._scorer, look.views[:, row]
        enough = _NEARLY * views.max()
        if views[VALUE] > 0 and views[VALUE] >= min(enough, PLAIN):
            gaps = (look.points.gaps[:, row] - scorer.centres[VALUE]) / scorer.spreads[VALUE]
            names = self._leading(gaps, min(_COMPARABLE * gaps.max(), PLAIN))
            clauses = [
                f"{self._is(name, columns, row)}, "
                + odd_value(self._references[name], columns(name)[row : row + 1], self._source)
                for name in names[:_MOST_BLAMED]
            ]
            return names, _joined(clauses, len(names))
        if views[RELATION] > 0 and views[RELATION] >= enough:
            return self._broken_relation(look, columns, row)
        if views[BULK] > views[NEAR:].max():
            return self._unlike(look, columns, row, scorer.bulk, look.bulk[row], "nearest typical")
        return self._unlike(look, columns, row, scorer.near, look.near[row], "most similar")

    def _leading(self, sizes: Floats, least: float) -> list[str]:
        order = np.argsort(-sizes, kind="stable")
        return [self._names[at] for at in order[: np.count_nonzero(sizes >= least)]]

    def _is(self, name: str, columns: Columns, row: int) -> str:
        value = written(self._references[name], cell_at(columns(name), row))
        return f"{wording.label(name)} is {value}"

    def _broken_relation(self, look: RowViews, columns: Columns, row: int) -> tuple[list[str], str]:
        relations, owners = self._scorer.relations, self._scorer.owners
        worst = int(look.misses[row].argmax())
        involved = owners[[relations.targets[worst], *np.flatnonzero(relations.weights[worst])]]
        first, *others = names = [self._names[at] for at in dict.fromkeys(involved.tolist())]
        given = wording.listed([self._is(name, columns, row) for name in others])
        return names, f"{self._is(first, columns, row)}, which is unusual where {given}"

    def _unlike(
        self,
        look: RowViews,
        columns: Columns,
        row: int,
        anchors: Anchors,
        found: Integers,
        kind: str,
    ) -> tuple[list[str], str]:
        steps, owners = anchors.points[found] - look.points.coordinates[row], self._scorer.owners
        # A column is not to blame for differing from rows that differ as much among themselves.
        excess = np.bincount(owners, steps.mean(axis=0) ** 2 - steps.var(axis=0)).astype(np.float64)
        if excess.max() <= 0:
            gaps = look.points.gaps[:, row]
            names = self._leading(gaps, _COMPARABLE * gaps.max())[:_MOST_BLAMED]
            given = wording.listed([self._is(name, columns, row) for name in names])
            return names, f"{given}, and few reference rows are like this one"
        names = self._leading(excess, _COMPARABLE**2 * excess.max())[:_MOST_BLAMED]
        clauses = [
            f"{self._is(name, columns, row)}, where "
            f"{'they' if at else f'the {kind} reference rows'} have "
            + self._held(name, anchors.rows[found])
            for at, name in enumerate(names)
        ]
        return names, _joined(clauses, len(names))

    def _held(self, name: str, rows: Integers) -> str:
        """Say what some of the reference's rows hold in a column."""
        reference = self._references[name]
        cells = [cell_at(self._building[name], row) for row in rows.tolist()]
        numbers = [cell for cell in cells if isinstance(cell, float)]
        if isinstance(reference, SampleReference) and 2 * len(numbers) >= len(cells):
            ends = (written(reference, end) for end in (min(numbers), max(numbers)))
            return " to ".join(dict.fromkeys(ends))
        commonest, n_rows = Counter(cells).most_common(1)[0]
        value = "no value" if commonest is None else written(reference, commonest)
        if n_rows == len(cells):
            return value
        return f"mostly {value}" if 2 * n_rows > len(cells) else f"values such as {value}"


def _joined(clauses: list[str], n_columns: int) -> str:
    if n_more := n_columns - len(clauses):
        clauses = [*clauses, f"and likewise {wording.counted(n_more, 'more column')}"]
    return "; ".join(clauses)
