"""The order in which a live monitor's arrays hold its columns."""

import math

import numpy as np

from skgof._columns.labels import LabelReference
from skgof._columns.references import SampleReference
from skgof._monitor.baseline import Baseline

# The checks that have gauges of their own. Any other is followed through its bound.
GAUGED = ("distribution", "missing", "unseen", "spike", "far", "rare", "relation")
# The checks that only a live monitor has.
LIVE_ONLY = ("precision", "volume", "replay")


class Layout:
    """`names` are the watched columns. The table itself comes after them, at `table`.

    `numeric` and `labelled` are the positions of those whose values are compared, and `valued` are
    both, in that order. `counted` are the watches that are followed through their own counts.
    `directions` are 1 or -1 for the numeric columns that alarm only one way. `is_derived`
    marks those of `valued` that have no ties.
    """

    def __init__(self, baseline: Baseline) -> None:
        self.names = list(baseline.watches)
        self.table = len(self.names)
        self.positions: dict[str | None, int] = {n: at for at, n in enumerate([*self.names, None])}
        references = [baseline.columns[name].reference for name in self.names]
        numbers = {at: r for at, r in enumerate(references) if isinstance(r, SampleReference)}
        self.numeric = np.array(list(numbers), dtype=np.int64)
        self.labelled = np.flatnonzero([isinstance(r, LabelReference) for r in references])
        self.valued = np.append(self.numeric, self.labelled)
        self.is_derived = np.array(
            [baseline.columns[self.names[at]].is_derived for at in self.valued], dtype=bool
        )
        self.units = [reference.unit for reference in numbers.values()]
        ways = (baseline.columns[self.names[at]].direction for at in numbers)
        self.directions = np.array([{"up": 1, "down": -1, None: 0}[way] for way in ways])
        self.segments = {label: Layout(s.baseline) for label, s in baseline.segments.items()}
        self.magnitudes = np.array([_magnitude(reference) for reference in numbers.values()])
        self.counted = [
            watch
            for watches in baseline.watches.values()
            for watch in watches.values()
            if watch.check.name not in GAUGED
        ]

    def name(self, position: int) -> str | None:
        """Return a column's name, or None for the table."""
        return self.names[position] if position < self.table else None


def _magnitude(reference: SampleReference) -> int:
    """Return the power of ten of a column's usual value."""
    sizes = np.sort(np.abs(reference.grid.knots[reference.grid.knots != 0]))
    return math.floor(math.log10(sizes[sizes.size // 2])) if sizes.size else 0
