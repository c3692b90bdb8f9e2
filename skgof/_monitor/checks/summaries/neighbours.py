"""Some of the reference's vectors, and where any vector lies among them.

Vectors are rounded to small whole numbers, whose products and sums float32 holds exactly. So no
order of summation, and no number of rows in a call, can change a result.
"""

import base64
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from skgof._monitor.saving.file import require
from skgof._typing import Booleans, Floats, Integers

Vectors: TypeAlias = NDArray[np.float32]

# Together they keep a saved column under 1 MB, and every dot product under 2**24.
MOST_KEPT, MOST_AXES, _LARGEST = 1536, 384, 127
N_DIRECTIONS, N_REGIONS = 8, 12
# An axis is shrunk to this many times the usual spread, or it alone would decide all distances.
_WIDEST_AXIS = 4
_ROWS_AT_ONCE = 256
_SAVED_AS = {"centre": "<f4", "weights": "<f4", "kept": "i1", "regions": "i1"}


class Position(NamedTuple):
    """For each vector: its distance, its region, and in rows its projections."""

    distances: Floats
    regions: Integers
    projections: Floats


@dataclass(frozen=True, eq=False)
class Neighbours:
    """A vector less `centre`, times `weights`, is in the units of the `kept` rows.

    Those are distinct and in random order. The first few are the ends of the directions, so each
    direction depends on two rows, where a principal axis would fit the whole reference better than
    it fits fresh rows.

    The first third are clustered into `regions`. Clusters follow the luck of the rows that they
    were drawn around, so those rows are in no region when they are counted.
    """

    centre: Vectors
    weights: Vectors
    kept: NDArray[np.int8]
    regions: NDArray[np.int8]

    @classmethod
    def of(cls, vectors: Vectors, *, has_windows: bool) -> "Neighbours":
        """Choose the units and the rows to keep from finite vectors, in the reference's order."""
        rng = np.random.default_rng(0)
        centre = np.quantile(vectors, 0.5, axis=0, method="lower")
        offsets = np.abs(vectors.astype(np.float64) - centre)
        spreads = np.quantile(offsets, 0.9, axis=0)
        widest = _WIDEST_AXIS * np.median(spreads[spreads > 0]) if spreads.any() else 1.0
        # Random signs keep distances right on average where axes are added up.
        weights = rng.choice([-1.0, 1.0], centre.size) / np.maximum(spreads / widest, 1)
        reaches = np.abs(_folded((vectors.astype(np.float64) - centre) * weights)).max(axis=1)
        # Most rows fill half of the range, which leaves room for those that lie further out.
        usual = np.quantile(reaches[reaches > 0], 0.9) if reaches.any() else 1.0
        weights = np.clip(weights * _LARGEST / 2 / usual, -1e38, 1e38).astype(np.float32)
        rounded = _rounded(vectors, centre, weights)
        rows = _distinct_rows(rounded, rng)
        if has_windows and _neighbours_are_adjacent(rounded[rows], rows / len(vectors)):
            # A new window has no kept row of its own, so some reference windows must lack one too.
            rows = _distinct_rows(rounded[: len(vectors) // 2], rng)
        regions = _clustered(rounded[rows[: max(rows.size // 3, 1)]])
        return cls(centre, weights, rounded[rows].astype(np.int8), regions)

    def place(self, vectors: Vectors) -> Position:
        """Place finite vectors. A clustered row's region is `N_REGIONS`, which stands for none."""
        rounded, kept = _rounded(vectors, self.centre, self.weights), self.kept.astype(np.float32)
        _, nearest, is_clustered = _nearest(rounded, kept[: self.regions.size])
        regions = np.where(is_clustered, N_REGIONS, self.regions[nearest].astype(np.int64))
        ends = (kept[np.arange(2 * N_DIRECTIONS) % len(kept)] @ rounded.T).astype(np.float64)
        return Position(_nearest(rounded, kept)[0], regions, ends[0::2] - ends[1::2])

    def to_dict(self) -> dict[str, str]:
        return {
            key: base64.b64encode(getattr(self, key).astype(dtype).tobytes()).decode()
            for key, dtype in _SAVED_AS.items()
        }

    @classmethod
    def from_dict(cls, saved: dict[str, str], width: int) -> "Neighbours":
        centre, weights, kept, regions = (
            np.frombuffer(base64.b64decode(saved[key], validate=True), dtype)
            for key, dtype in _SAVED_AS.items()
        )
        is_whole = centre.size == weights.size == width and np.isfinite([centre, weights]).all()
        kept = kept.reshape(-1, min(width, MOST_AXES))
        has_regions = 0 < regions.size <= len(kept) and np.isin(regions, range(N_REGIONS)).all()
        require(is_whole and has_regions, "a column's kept vectors are not whole")
        return cls(centre, weights, kept, regions)


def _clustered(kept: Vectors) -> NDArray[np.int8]:
    """Ward's method needs no random start, and gives regions of similar sizes."""
    from scipy.cluster.hierarchy import fcluster, ward  # slow to import, and only fitting needs it

    if len(kept) < 2:
        return np.zeros(len(kept), dtype=np.int8)
    products = (kept @ kept.T).astype(np.float64)
    squares = products.diagonal()
    distances = np.sqrt((squares[:, None] + squares - 2 * products)[np.triu_indices(len(kept), 1)])
    return (fcluster(ward(distances), N_REGIONS, "maxclust") - 1).astype(np.int8)


def _folded(vectors: Floats) -> Floats:
    """Add the axes beyond the most that are kept to the first ones, in place."""
    for start in range(MOST_AXES, vectors.shape[1], MOST_AXES):
        further = vectors[:, start : start + MOST_AXES]
        vectors[:, : further.shape[1]] += further
    return vectors[:, :MOST_AXES]


def _rounded(vectors: Vectors, centre: Vectors, weights: Vectors) -> Vectors:
    offsets = np.subtract(vectors, centre, dtype=np.float64)
    offsets *= weights
    return np.rint(_folded(offsets).clip(-_LARGEST, _LARGEST)).astype(np.float32)


def _distinct_rows(rounded: Vectors, rng: np.random.Generator) -> Integers:
    rows: dict[bytes, int] = {}
    for row in rng.permutation(len(rounded)).tolist():
        rows.setdefault(rounded[row].astype(np.int8).tobytes(), row)
    return np.array(list(rows.values())[:MOST_KEPT])


def _nearest(rounded: Vectors, kept: Vectors) -> tuple[Floats, Integers, Booleans]:
    """Return the distance to the nearest other kept row, that row, and whether each is kept.

    Were a kept row its own neighbour, the reference would look closer than fresh rows.
    """
    is_kept = np.zeros(len(rounded), dtype=bool)
    distances, nearest = np.empty(len(rounded)), np.empty(len(rounded), dtype=np.int64)
    halves = np.square(kept).sum(axis=1) / 2
    for start in range(0, len(rounded), _ROWS_AT_ONCE):
        block = rounded[at := slice(start, start + _ROWS_AT_ONCE)]
        own, rows = np.square(block).sum(axis=1) / 2, np.arange(len(block))
        gaps = block @ kept.T
        np.subtract(halves, gaps, out=gaps)
        best = gaps.argmin(axis=1)
        same = np.flatnonzero(gaps[rows, best] == -own)
        gaps[same, best[same]], is_kept[start + same] = np.inf, True
        best[same] = gaps[same].argmin(axis=1)
        distances[at], nearest[at] = np.sqrt(2 * (gaps[rows, best] + own.astype(np.float64))), best
    return distances, nearest, is_kept


def _neighbours_are_adjacent(kept: Vectors, places: Floats) -> bool:
    """Say whether neighbours are often within a twentieth of the reference of each other."""
    are_adjacent = np.abs(places - places[_nearest(kept, kept)[1]]) < 0.05
    # By chance a tenth are, and mutual neighbours at most double the variance.
    return bool(are_adjacent.mean() > 0.1 + 3 * np.sqrt(2 * 0.09 / len(kept)))
