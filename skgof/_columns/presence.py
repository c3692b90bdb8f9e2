"""The reference of a column whose values are not compared, but only there or missing."""

from dataclasses import dataclass

import numpy as np

from skgof._typing import Booleans, Integers


@dataclass(frozen=True, eq=False)
class Presence:
    """The rows with a value, then the two cells that end every column's: wrong type, missing."""

    counts: Integers

    @classmethod
    def of(cls, is_missing: Booleans) -> "Presence":
        n_missing = int(np.count_nonzero(is_missing))
        return cls(np.array([is_missing.size - n_missing, 0, n_missing]))
