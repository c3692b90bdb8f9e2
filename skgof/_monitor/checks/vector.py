"""Vectors of one length, such as embeddings, are malformed, rescaled or somewhere else."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from skgof._columns.curves import ValueRange
from skgof._columns.grid import Grid
from skgof._columns.inference.convert import as_vectors
from skgof._columns.lists import NO_LIST, NO_VALUE
from skgof._monitor.checks.check import Watch
from skgof._monitor.checks.summaries.aspects import (
    Aspect,
    Faults,
    Measure,
    Mix,
    decode_grid,
    encode_grid,
)
from skgof._monitor.checks.summaries.neighbours import N_DIRECTIONS, N_REGIONS, Neighbours, Vectors
from skgof._monitor.checks.summaries.summary import Summary, SummaryCheck
from skgof._monitor.columns import Excerpt, FittedColumn
from skgof._monitor.saving.file import require
from skgof._typing import Booleans, Floats, Integers

_SAMPLE_ROWS, _VALUES_AT_ONCE = 4096, 2**20
_DISTANCE_KNOTS, _KNOTS = 21, 13
# Norms this close count as equal, since those of normalised vectors differ only by rounding.
_NORM_REACH = 0.01
# Rows of a new kind overlap with the old ones in any summary, so only some of them show.
_SHARE_THAT_SHOWS = 0.5
_NEW_CONTENT = "look for a new kind of input, or a changed model"
_OTHER_MIX = "look for a changed mix of inputs, or a changed model"
_RESCALED = "look for a changed normalisation or model"


class VectorCheck(SummaryCheck):
    """The form and the norm of vectors, and where they lie among some of the reference's."""

    name = "vector"

    def takes(self, column: FittedColumn) -> bool:
        return column.reading.kind == "vectors"

    def scale(self, watch: Watch) -> float:
        return _SHARE_THAT_SHOWS

    def lay_cells(self, columns: Mapping[str, FittedColumn], sample: Excerpt) -> dict[str, Summary]:
        return {name: VectorCells.of(column, sample) for name, column in columns.items()}

    def load_cells(self, saved: dict[str, Any], column: FittedColumn) -> Summary:
        width, grids = column.reading.width or 0, list(map(decode_grid, saved["grids"]))
        neighbours = saved["neighbours"] and Neighbours.from_dict(saved["neighbours"], width)
        require(len(grids) == (2 + N_DIRECTIONS) * bool(neighbours), "a vector lacks a summary")
        return VectorCells(column.name, width, neighbours, grids)


class VectorCells(Summary):
    """`grids` are for the norm, the distance and each projection.

    A reference without a sound vector has neither those nor `neighbours`.
    """

    def __init__(
        self, name: str, width: int, neighbours: Neighbours | None, grids: Sequence[Grid]
    ) -> None:
        self.name, self.width, self.neighbours, self.grids = name, width, neighbours, grids
        self.rows_at_once = max(_VALUES_AT_ONCE // width, 1)
        self.forms = Faults(
            "values",
            f"vectors of {width:,} numbers",
            [
                ("values that are no vectors", "look for a changed type"),
                (f"vectors of fewer than {width:,} numbers", "look for truncation or a new model"),
                (f"vectors of more than {width:,} numbers", "look for a new model"),
                ("vectors with a NaN, a null or an infinity", "look for a failing model"),
                ("all-zero vectors", "look for a default, or empty inputs"),
            ],
        )
        aspects: list[tuple[Aspect, float]] = [(self.forms, 1)]
        if neighbours:
            norms, distances, *projections = grids
            aspects += [
                (_norm(norms), 1),
                (_distance(distances), 5),
                *((_projection(grid, at), 1 / N_DIRECTIONS) for at, grid in enumerate(projections)),
                (Mix(N_REGIONS, "vectors", _in_regions, _OTHER_MIX), 2),
            ]
        self.aspects = aspects

    @classmethod
    def of(cls, column: FittedColumn, sample: Excerpt) -> Summary:
        name, width = column.name, column.reading.width or 0
        vectors = as_vectors(sample.with_values(name, _SAMPLE_ROWS).lists(name), width)
        norms, is_sound = _norms(vectors)
        if not is_sound.any():
            return cls(name, width, None, [])
        neighbours = Neighbours.of(vectors[is_sound], has_windows=sample.has_windows)
        distances, _, projections = neighbours.place(vectors[is_sound])
        grids = [_norm_grid(norms[is_sound]), Grid.of_sample(distances, _DISTANCE_KNOTS)]
        grids += [Grid.of_sample(values, _KNOTS) for values in projections]
        return cls(name, width, neighbours, grids)

    def stands_for(self, position: int) -> int:
        """All aspects after the forms are about the sound vectors, though regions omit some."""
        return min(position, 1)

    def cells_by_aspect(self, excerpt: Excerpt) -> list[Integers]:
        lists = excerpt.lists(self.name)
        lengths, vectors = lists.lengths, as_vectors(lists, self.width)
        norms, is_sound = _norms(vectors)
        faults = lengths == NO_LIST, lengths < self.width, lengths > self.width
        forms = self.forms.locate(lengths != NO_VALUE, *faults, ~np.isfinite(norms), norms == 0)
        if not self.neighbours:
            return [forms]
        distances, regions, projections = self.neighbours.place(vectors[is_sound])
        measures = np.full((len(self.grids), forms.size), np.nan)
        measures[:, is_sound] = [norms[is_sound], distances, *projections]
        in_regions = np.full(forms.size, N_REGIONS)
        in_regions[is_sound] = regions
        return [forms, *map(Grid.locate, self.grids, measures), in_regions]

    def to_dict(self) -> dict[str, Any]:
        neighbours = self.neighbours and self.neighbours.to_dict()
        return {"neighbours": neighbours, "grids": list(map(encode_grid, self.grids))}


def _norms(vectors: Vectors) -> tuple[Floats, Booleans]:
    """Return the norms, and mark the sound vectors: finite, and not all zero."""
    norms = np.sqrt(np.square(vectors, dtype=np.float64).sum(axis=1))
    return norms, np.isfinite(norms) & (norms > 0)


def _norm_grid(norms: Floats) -> Grid:
    knots: list[float] = []
    for knot in Grid.of_sample(norms, _KNOTS).knots.tolist():
        if not knots or knot > knots[-1] * (1 + 3 * _NORM_REACH):
            knots.append(knot)
    return Grid(np.array(knots), np.array(knots) * _NORM_REACH)


def _norm(grid: Grid) -> Measure:
    return Measure(grid, "vectors", "vectors with a {}", "norm {}".format, (_RESCALED, _RESCALED))


def _distance(grid: Grid) -> Measure:
    usual = float(np.median(grid.knots)) if grid.knots.size else 1.0
    caption = partial(_worded, "{} times the usual distance", "{:.3g}", 0.0, usual)
    subject = "vectors at {} from the reference"
    # Two reference rows that are each other's neighbours share one distance.
    advice = ("", _NEW_CONTENT)
    return Measure(grid, "vectors", subject, caption, advice, only="above", dependence=2)


def _projection(grid: Grid, position: int) -> Measure:
    """A projection has no unit, so it is given as a share of the reference's range."""
    form, size = f"{{}} along direction {position + 1}", float(np.ptp(grid.knots)) or 1.0
    caption = partial(_worded, form, "{:.0%}", float(grid.knots[0]), size)
    return Measure(grid, "vectors", "vectors {} of the reference", caption, (_OTHER_MIX,) * 2)


def _worded(form: str, end_form: str, origin: float, unit: float, span: ValueRange) -> str:
    side = "over " if np.isinf(span.upper) else "under " if np.isinf(span.lower) else ""
    ends = [(end - origin) / unit for end in (span.lower, span.upper) if np.isfinite(end)]
    return form.format(side + " to ".join(dict.fromkeys(map(end_form.format, ends))))


def _in_regions(regions: Integers) -> str:
    return f"vectors in {regions.size} of the reference's {N_REGIONS} regions"
