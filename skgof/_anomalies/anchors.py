"""Some reference rows, and the nearest of them to any row."""

import numpy as np
from sklearn import config_context
from sklearn.neighbors import NearestNeighbors

from skgof._anomalies.axes import STEP
from skgof._typing import Floats, Integers


class Anchors:
    """`rows` are positions among `points`, of which there must be at least two."""

    def __init__(self, points: Floats, rows: Integers, n_neighbours: int) -> None:
        self.rows, self.points = rows, points[rows]
        # One more axis, too short to change any order, decides between anchors that are equally
        # near. Otherwise the number of threads would.
        lifts = np.arange(rows.size) * STEP / 2 ** rows.size.bit_length()
        self._search = NearestNeighbors(
            n_neighbors=min(n_neighbours + 1, rows.size), algorithm="brute", metric="sqeuclidean"
        ).fit(np.column_stack([self.points, lifts]))

    def nearest(self, points: Floats) -> tuple[Floats, Integers]:
        """Return each point's mean distance to its nearest anchors, and which those are.

        One anchor at the very point is passed over, so that a reference row is not its own
        neighbour and scores as a fresh one would.
        """
        lifted = np.zeros((len(points), points.shape[1] + 1))
        lifted[:, :-1] = points
        with config_context(assume_finite=True):
            squares, found = self._search.kneighbors(lifted)
        is_itself = squares[:, :1] < STEP**2
        squares = np.where(is_itself, squares[:, 1:], squares[:, :-1])
        distances = STEP * np.sqrt(np.floor(squares / STEP**2))
        return distances.mean(axis=1), np.where(is_itself, found[:, 1:], found[:, :-1])
