"""A known law as a column's reference. It has the methods of a sample's."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from skgof._columns.column import Column, as_numbers
from skgof._columns.curves import Curves
from skgof._columns.distribution import Distribution
from skgof._columns.references import SampleReference, log_distance
from skgof._typing import Floats

_SMALLEST = np.finfo(np.float64).tiny


@dataclass(frozen=True, eq=False)
class LawReference:
    """A known distribution."""

    law: Distribution

    def curves(self, values: Floats) -> Curves:
        """Compare a batch's values with the law."""
        return Curves.against_law(values, self.law)

    def place(self, values: Floats) -> Floats:
        """Return the law's mid-distribution function at each value. Missing values stay NaN."""
        return self.law.cdf(values) - self.law.mass(values) / 2

    def log_tail(self, column: Column) -> Floats:
        """Return the log of each row's two-sided tail probability."""
        values, _ = as_numbers(column)
        law = self.law
        mass = law.mass(values)
        tail = np.minimum(2 * np.minimum(law.cdf(values), law.sf(values) + mass), 1.0)
        is_possible = (tail > _SMALLEST) & ((mass > 0) | (not law.is_discrete))
        low, median, high = law.quantile([0.01, 0.5, 0.99])
        distance = log_distance(values, median, median, high / 2 - low / 2 or 0.5)
        return np.log(np.where(is_possible, tail, _SMALLEST)) - np.where(is_possible, 0.0, distance)


NumericReference: TypeAlias = SampleReference | LawReference
