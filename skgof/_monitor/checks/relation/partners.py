"""Finding each column's ties, on some of the reference's rows.

Whatever is chosen looks better on the rows that chose it. So the partners, the bins of labels and
the cells to watch all come from these rows, and a batch is compared only with the others.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from skgof._columns.labels import LabelReference
from skgof._columns.references import SampleReference
from skgof._monitor.checks.relation.cells import (
    BINS,
    MOST_TIES,
    SIDE,
    Bins,
    LabelBins,
    NumberBins,
    Tie,
    TieCells,
)
from skgof._monitor.checks.relation.loss import untied
from skgof._monitor.columns import Excerpt, FittedColumn
from skgof._typing import Floats, Integers

_FEWEST_ROWS, _MOST_ROWS = 40, 10_000
_MOST_LABELS = 200
_OFF_MIDDLE = 2**-1.1
# A tie must set this share of rows apart from independence, as a correlation of about 0.4 does.
_LEAST_STRENGTH = 0.12
# Up to this many columns every pair is tried. Beyond, correlations pick a few for each.
_ALL_PAIRS = 30
_CANDIDATES = 5
# Their squares add up to this at least, between numeric columns that are worth a try.
_LEAST_SCREEN = 0.08
# Screening takes rows times columns squared, so a wide table is screened on fewer rows.
_SCREEN_WORK, _FEWEST_SCREENED = 4e10, 400
_SCREENED_AT_ONCE = 256


@dataclass(frozen=True, eq=False)
class _Coded:
    """A column on the chosen rows: its bins or its labels' places, and a last code for neither."""

    bins: Bins
    codes: NDArray[np.uint8]
    n_codes: int


@lru_cache(maxsize=1)
def choosing_rows(n_rows: int) -> tuple[Integers, Integers]:
    """Return the positions of the rows on which ties are found, and a shuffle of as many."""
    rng, size = np.random.default_rng(0), min(n_rows // 2, _MOST_ROWS)
    return np.sort(rng.choice(n_rows, size, replace=False)), rng.permutation(size)


def find_ties(columns: Mapping[str, FittedColumn], sample: Excerpt) -> dict[str, TieCells]:
    """Return the cells of the columns that are tied to any other."""
    rows, shuffle = choosing_rows(sample.n_rows)
    if len(columns) < 2 or rows.size < _FEWEST_ROWS:
        return {}
    # In the order of their names, so that the order of the columns decides nothing.
    coded = [_code(columns[name], Excerpt(sample.table, rows)) for name in sorted(columns)]
    found = [_tie(coded[i], coded[j], shuffle) for i, j in sorted(set(_candidates(coded, shuffle)))]
    ties: dict[str, list[Tie]] = {}
    for _, tie in sorted(filter(None, found), key=lambda each: -each[0]):
        ties.setdefault(tie.first.name, []).append(tie)
        ties.setdefault(tie.second.name, []).append(tie.turned())
    cells = {}
    for name, own in ties.items():
        partners_others = (t for t in ties[own[0].second.name] if t.second.name != name)
        witness = next(partners_others, None) if len(own) == 1 else None
        cells[name] = TieCells((own[0], witness) if witness else tuple(own[:MOST_TIES]))
    return cells


def _code(column: FittedColumn, excerpt: Excerpt) -> _Coded:
    reference, values = column.reference, excerpt.column(column.name)
    if isinstance(reference, LabelReference):
        labels = reference.labels[:_MOST_LABELS]
        codes = np.minimum(reference.locate(values), len(labels)).astype(np.uint8)
        return _Coded(LabelBins(column.name, labels, ()), codes, len(labels) + 1)
    assert isinstance(reference, SampleReference)
    bins = NumberBins(column.name, reference.unit, _cuts(reference))
    return _Coded(bins, bins.codes(values), SIDE)


def _cuts(reference: SampleReference) -> tuple[float, ...]:
    """Cut into even shares, between knots, where no rounding moves a tied value across."""
    knots, through = reference.grid.knots, np.cumsum(reference.counts[:-2])
    below = (through[1:-2:2] + through[2:-1:2]) / 2 / through[-1]
    gaps = np.unique(np.abs(below - np.arange(1, BINS)[:, None] / BINS).argmin(axis=1))
    # Not quite midway, where a round value that the reference lacks could lie.
    return tuple((knots[gaps] * _OFF_MIDDLE + knots[gaps + 1] * (1 - _OFF_MIDDLE)).tolist())


def _candidates(coded: list[_Coded], shuffle: Integers) -> Iterator[tuple[int, int]]:
    """Yield the pairs of columns that are worth a table."""
    n_columns = len(coded)
    if n_columns <= _ALL_PAIRS:
        yield from ((i, j) for j in range(n_columns) for i in range(j))
        return
    rows = shuffle[: max(int(_SCREEN_WORK / n_columns**2), _FEWEST_SCREENED)]
    scores = np.concatenate([_scores(column, rows) for column in coded])
    is_labels = np.array([isinstance(column.bins, LabelBins) for column in coded])
    for start in range(0, n_columns, _SCREENED_AT_ONCE):
        squares = scores[2 * start : 2 * (start + _SCREENED_AT_ONCE)] @ scores.T
        squares *= squares
        squares = squares[0::2] + squares[1::2]
        for i, screen in enumerate(squares[:, 0::2] + squares[:, 1::2], start):
            # Labels have no order, so even a firm tie with them may correlate only weakly.
            screen[(screen < _LEAST_SCREEN) & ~(is_labels | is_labels[i])] = screen[i] = 0
            (worthy,) = screen.nonzero()
            best = worthy[np.argsort(-screen[worthy], kind="stable")[:_CANDIDATES]]
            yield from ((min(i, j), max(i, j)) for j in best.tolist())


def _scores(column: _Coded, rows: Integers) -> NDArray[np.float32]:
    """Score each row twice: by its bin and by how far out that is, or by its label at random."""
    codes = column.codes[rows]
    is_known = codes < column.n_codes - 1
    if isinstance(column.bins, LabelBins):
        scores = np.random.default_rng(0).normal(size=(2, column.n_codes))[:, codes]
    else:
        scores = np.array([codes, np.abs(codes - len(column.bins.cuts) / 2)])
    scores -= scores.sum(axis=1, where=is_known, keepdims=True) / max(is_known.sum(), 1)
    scores *= is_known
    lengths = np.maximum(np.linalg.norm(scores, axis=1, keepdims=True), 1e-6)
    return np.asarray(scores / lengths, dtype=np.float32)


def _tie(first: _Coded, second: _Coded, shuffle: Integers) -> tuple[float, Tie] | None:
    """Return a pair's strength, beyond what chance gives with one of them shuffled, and its tie."""
    tie = _tabulate(first, second, second.codes)
    if (strength := _strength(tie.table)) >= _LEAST_STRENGTH:
        strength -= _strength(_tabulate(first, second, second.codes[shuffle]).table)
    return (strength, tie) if strength >= _LEAST_STRENGTH else None


def _strength(table: Integers) -> float:
    known = table[:BINS, :BINS]
    return float(np.abs(known - untied(known)).sum() / 2 / table.sum())


def _tabulate(first: _Coded, second: _Coded, second_codes: NDArray[np.uint8]) -> Tie:
    joint = first.codes.astype(np.int64) * second.n_codes + second_codes
    table = np.bincount(joint, minlength=first.n_codes * second.n_codes).reshape(first.n_codes, -1)
    if isinstance(first.bins, NumberBins) and isinstance(second.bins, NumberBins):
        return Tie(first.bins, second.bins, table)
    known = table[:-1, :-1].astype(np.float64)
    first_scores, second_scores = _reciprocal_averages(known)
    first_bins, into_rows = _binned(first.bins, first_scores, known.sum(axis=1))
    second_bins, into_columns = _binned(second.bins, second_scores, known.sum(axis=0))
    return Tie(first_bins, second_bins, into_rows.T @ table @ into_columns)


def _reciprocal_averages(table: Floats) -> tuple[Floats, Floats]:
    """Give like scores to rows and columns that go together, as correspondence analysis does."""
    row_sums, column_sums = np.maximum(table.sum(axis=1), 1), np.maximum(table.sum(axis=0), 1)
    columns: Floats = np.random.default_rng(0).standard_normal(table.shape[1:])
    for _ in range(8):
        columns -= columns @ column_sums / column_sums.sum()
        rows = table @ (columns / max(np.abs(columns).max(), 1e-100)) / row_sums
        columns = rows @ table / column_sums
    # Rounded, so that the last bits of a sum do not order labels that score the same.
    return np.round(rows, 9), np.round(columns, 9)


def _binned(bins: Bins, scores: Floats, rows: Floats) -> tuple[Bins, Integers]:
    """Put labels that score alike in one bin. Return also the matrix that sums codes into bins."""
    if isinstance(bins, NumberBins):
        return bins, np.eye(SIDE, dtype=np.int64)
    order = np.argsort(scores, kind="stable")
    order = order[rows[order] > 0]
    middles = (np.cumsum(rows[order]) - rows[order] / 2) / max(rows.sum(), 1)
    chosen = np.full(rows.size + 1, BINS)
    chosen[order] = np.arange(order.size) if order.size <= BINS else middles * BINS
    labels = tuple(bins.labels[place] for place in order)
    binned = LabelBins(bins.name, labels, tuple(chosen[order].tolist()))
    return binned, np.eye(SIDE, dtype=np.int64)[chosen]
