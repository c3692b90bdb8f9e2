"""Keeping a tie a tie when its value comes back as float32 or with jitter.

Methods on counts get this from their cells. The others work on the values themselves, where
0.1 against 0.10000000149 would tell every batch from its reference.
"""

import numpy as np

from skgof._columns.grid import Grid
from skgof._typing import Floats


def tied_values(values: Floats, resolution: int | None = 1024) -> Grid:
    """Return the values that a reference column repeats, and how far each reaches."""
    grid = Grid.of_sample(values, resolution)
    return Grid(grid.knots[grid.reach > 0], grid.reach[grid.reach > 0])


def at_tied_values(values: Floats, ties: Grid) -> Floats:
    """Move each value that is within reach of a tied value onto it."""
    if not ties.knots.size:
        return values
    cells = ties.locate(values)
    is_tied = (cells % 2 == 1) & (cells < 2 * ties.knots.size)
    return np.where(is_tied, ties.knots.take(cells // 2, mode="clip"), values)
