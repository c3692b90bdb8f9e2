"""A row's score: the worst of five views of it, each measured against the reference's own rows."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from skgof._anomalies.anchors import Anchors
from skgof._anomalies.axes import Axes, Placed
from skgof._anomalies.relations import Relations
from skgof._columns.column import Column
from skgof._threads import in_threads
from skgof._typing import Booleans, Floats, Integers

Columns: TypeAlias = Callable[[str], Column]

# One odd value; a broken relation; far from the bulk; far from any row; far for where it lies.
VALUE, RELATION, BULK, NEAR, LOCAL = range(5)
# A value or a relation that is this many spreads out is plainly wrong.
PLAIN = 3.0

NEAR_ANCHORS, _NEAR_NEIGHBOURS = 1024, 4
# An eighth of the bulk is too much for a cluster of bad rows in the reference to vouch for itself.
_BULK_ANCHORS, _BULK_SHARE, _TRIMMED = 128, 1 / 8, 0.1
# Distances below this share of a usual one to the bulk are all alike.
_NEGLIGIBLE = 0.1
# A view in which most reference rows tie must not make much of a small difference.
_LEAST_SPREADS = np.array([0.25, 1.0, 0.1, 0.1, 0.1])


@dataclass(frozen=True, eq=False)
class Points:
    """Rows in the space of all axes. `gaps` has a line for each column."""

    coordinates: Floats
    is_known: Booleans
    gaps: Floats


@dataclass(frozen=True, eq=False)
class RowViews:
    """Each view of some rows, in spreads above the reference's median, and what it rests on."""

    points: Points
    views: Floats
    misses: Floats
    near: Integers
    bulk: Integers

    @property
    def scores(self) -> Floats:
        """Lower is more unusual.

        The worst view is averaged with the bulk's, which bad reference rows fool least. A value or
        a relation is one of many, so it must be further out to count. Once it is plainly wrong, it
        counts in full, however ordinary the rest of the row.
        """
        part = self.views[:BULK].max(axis=0)
        worst = np.maximum(part - 1, self.views[BULK:].max(axis=0))
        return -np.maximum((worst + self.views[BULK]) / 2, 2 * (part - PLAIN))


class Scorer:
    """Built on some rows in random order, of which the first become anchors."""

    def __init__(self, axes: Mapping[str, Axes], columns: Columns) -> None:
        self.axes = axes
        self.owners = np.repeat(np.arange(len(axes)), [each.n_axes for each in axes.values()])
        points = self.place(columns)
        coordinates, rows = points.coordinates, np.arange(len(points.coordinates))
        remoteness = _bulk(coordinates, rows).nearest(coordinates)[0]
        typical = rows[remoteness <= np.quantile(remoteness, 1 - _TRIMMED, method="higher")]
        self.bulk = _bulk(coordinates, typical)
        self.near = Anchors(coordinates, rows[:NEAR_ANCHORS], _NEAR_NEIGHBOURS)
        self.relations = Relations.fit(coordinates[typical], points.is_known[typical], self.owners)
        self._negligible = _NEGLIGIBLE * max(float(np.median(remoteness)), 0.5)
        self._spacings = self.near.nearest(self.near.points)[0] + self._negligible
        self.centres, self.spreads = np.zeros(LOCAL + 1), np.ones(LOCAL + 1)
        raw = self._look(points)
        lower, self.centres, upper = np.quantile(raw.views, [0.25, 0.5, 0.75], axis=1)
        self.spreads = np.maximum(upper - lower, _LEAST_SPREADS)
        self.own_scores = replace(raw, views=self._in_spreads(raw.views)).scores

    def place(self, columns: Columns, n_jobs: int | None = None) -> Points:
        """Turn rows into points."""

        def place_column(name: str) -> Placed:
            return self.axes[name].place(columns(name))

        placed = in_threads(place_column, zip(self.axes), n_jobs)
        return Points(
            np.vstack([each.coordinates for each in placed]).T,
            np.array([each.is_known for each in placed])[self.owners].T,
            np.array([each.gaps for each in placed]),
        )

    def look(self, columns: Columns, n_jobs: int | None = None) -> RowViews:
        """Take every view of some rows."""
        return self._look(self.place(columns, n_jobs))

    def _look(self, points: Points) -> RowViews:
        coordinates = np.ascontiguousarray(points.coordinates)
        to_near, near = self.near.nearest(coordinates)
        to_bulk, bulk = self.bulk.nearest(coordinates)
        misses = self.relations.misses(coordinates, points.is_known)
        views = np.empty((LOCAL + 1, len(coordinates)))
        views[VALUE] = points.gaps.max(axis=0)
        views[RELATION] = misses.max(axis=1, initial=0.0)
        views[BULK] = np.log(to_bulk + self._negligible)
        views[NEAR] = np.log(to_near + self._negligible)
        views[LOCAL] = views[NEAR] - np.log(self._spacings[near].mean(axis=1))
        return RowViews(points, self._in_spreads(views), misses, near, bulk)

    def _in_spreads(self, views: Floats) -> Floats:
        return (views - self.centres[:, None]) / self.spreads[:, None]


def _bulk(coordinates: Floats, rows: Integers) -> Anchors:
    rows = rows[:_BULK_ANCHORS]
    return Anchors(coordinates, rows, max(round(_BULK_SHARE * rows.size), 1))
