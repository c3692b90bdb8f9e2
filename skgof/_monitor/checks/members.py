"""Lists hold new members, another mix of them, or other numbers."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from skgof._columns.column import as_numbers
from skgof._columns.curves import ValueRange
from skgof._columns.grid import Grid
from skgof._columns.labels import spelled
from skgof._columns.lists import Lists
from skgof._monitor.checks.case import LABELS_NAMED
from skgof._monitor.checks.summaries.aspects import (
    Aspect,
    Faults,
    Measure,
    Mix,
    decode_grid,
    encode_grid,
)
from skgof._monitor.checks.summaries.summary import Summary, SummaryCheck, labels_say_little
from skgof._monitor.checks.summaries.vocabulary import (
    N_GROUPS,
    Newness,
    Vocabulary,
    drawn_groups,
    groups_of,
    named_members,
)
from skgof._monitor.columns import Excerpt, FittedColumn
from skgof._monitor.saving.file import require
from skgof._render import wording
from skgof._typing import Floats, Integers

_KNOTS, _SAMPLE_ROWS = 32, 50_000
_STATISTICS = ("mean", "smallest number", "largest number")
_MOSTLY = 0.9
_FORMS = Faults(
    "non-empty lists",
    "lists of numbers",
    [("lists with a null, an infinity or a word", "look for a failing source or a changed type")],
)


class MembersCheck(SummaryCheck):
    """What lists hold, where whole lists are too many to count. The unit is the row."""

    name = "members"

    def takes(self, column: FittedColumn) -> bool:
        return column.reading.kind == "lists" and labels_say_little(column)

    def lay_cells(self, columns: Mapping[str, FittedColumn], sample: Excerpt) -> dict[str, Summary]:
        return {name: Members.of(name, sample) for name in columns}

    def load_cells(self, saved: dict[str, Any], column: FittedColumn) -> Summary:
        vocabulary = saved["vocabulary"] and Vocabulary.from_dict(saved["vocabulary"])
        require(vocabulary or saved["grids"], "a list's members have no cells")
        return Members(column.name, vocabulary, list(map(decode_grid, saved["grids"])))


class Members(Summary):
    """Members as labels, if there is a `vocabulary`; and as numbers, if there are `grids`."""

    def __init__(self, name: str, vocabulary: Vocabulary | None, grids: Sequence[Grid]) -> None:
        self.name, self.vocabulary, self.grids = name, vocabulary, grids
        aspects: list[Aspect] = [
            Measure(
                grid, "lists of numbers", "lists with a {}", partial(_statistic_in, statistic, grid)
            )
            for statistic, grid in zip(_STATISTICS if grids else (), grids, strict=True)
        ]
        if grids:
            aspects.append(_FORMS)
        if vocabulary:
            caption = partial(_drawn, vocabulary.known[: vocabulary.n_compared])
            mix = Mix(N_GROUPS, "a list's members", caption, "look for a changed mix of sources")
            aspects += [Newness(), vocabulary, mix]
        self.aspects = [(aspect, 1) for aspect in aspects]

    @classmethod
    def of(cls, name: str, sample: Excerpt) -> Summary:
        """Whole numbers may be codes or amounts, so they are watched as both."""
        lists = sample.with_values(name, _SAMPLE_ROWS).lists(name)
        numbers, is_word = as_numbers(lists.members)
        has_words = is_word is not None and is_word.mean() > 1 - _MOSTLY
        is_numeric = bool(np.isfinite(numbers).any()) and not has_words
        statistics = _statistics(lists)[0] if is_numeric else []
        if is_numeric and _only_rises(statistics[0]):
            # Later batches will lie beyond these identifiers or times.
            is_numeric, statistics = False, []
        is_measured = is_numeric and np.any(np.floor(numbers) < numbers)
        grids = [Grid.of_sample(values, _KNOTS) for values in statistics]
        return cls(name, None if is_measured else Vocabulary.of(lists), grids)

    def cells_by_aspect(self, excerpt: Excerpt) -> list[Integers]:
        lists = excerpt.lists(self.name)
        cells: list[Integers] = []
        if self.grids:
            statistics, n_numbers = _statistics(lists)
            cells += map(Grid.locate, self.grids, statistics)
            cells.append(_FORMS.locate(lists.lengths > 0, n_numbers < lists.lengths))
        if self.vocabulary:
            members = named_members(lists)
            holding, newness = self.vocabulary.locate(lists, members)
            cells += [newness, holding, drawn_groups(lists, members)]
        return cells

    def to_dict(self) -> dict[str, Any]:
        vocabulary = self.vocabulary and dict(vars(self.vocabulary))
        return {"vocabulary": vocabulary, "grids": list(map(encode_grid, self.grids))}


def _statistics(lists: Lists) -> tuple[list[Floats], Integers]:
    """Return the mean, minimum and maximum of each row's finite numbers, and how many those are."""
    values = as_numbers(lists.members)[0]
    with np.errstate(over="ignore"):
        # A float32 and a float64 copy of a list must land in one cell.
        values = values.astype(np.float32).astype(np.float64)
    is_finite = np.isfinite(values)
    sizes = np.bincount(lists.rows[is_finite], minlength=lists.lengths.size)
    statistics = np.full((3, sizes.size), np.nan)
    if (rows := np.flatnonzero(sizes)).size:
        starts = (np.cumsum(sizes) - sizes)[rows]
        for statistic, reduction in zip(statistics, (np.add, np.minimum, np.maximum), strict=True):
            statistic[rows] = reduction.reduceat(values[is_finite], starts)
        statistics[0, rows] /= sizes[rows]
    return list(statistics), sizes


def _only_rises(means: Floats) -> bool:
    steps = np.diff(means[~np.isnan(means)])
    return bool(steps.size and steps.sum() > _MOSTLY * np.abs(steps).sum())


def _statistic_in(statistic: str, grid: Grid, span: ValueRange) -> str:
    step = float(np.diff(grid.knots).min(initial=np.inf))
    return f"{statistic} {span.describe(None, step=step)}"


def _drawn(known: list[str], groups: Integers) -> str:
    group_of = groups_of(known)
    # A group's commonest known member stands for it.
    names = [known[at] for g in groups[:LABELS_NAMED] for at in np.flatnonzero(group_of == g)[:1]]
    examples = f" (such as {wording.names(list(map(spelled, names)))})" if names else ""
    return f"some members{examples}"
