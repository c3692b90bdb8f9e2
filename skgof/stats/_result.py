"""What the result of every test has in common."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np

from skgof._export import Exportable


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Result(Exportable):
    """A frozen result that prints briefly, and compares by value although it holds arrays.

    Declare a subclass with the same decorator arguments, so that it keeps both.
    """

    def __repr__(self) -> str:
        shown = [f.name for f in dataclasses.fields(self) if f.repr and not f.name.startswith("_")]
        fields = ", ".join(f"{name}={_brief(getattr(self, name))}" for name in shown)
        return f"{type(self).__name__}({fields})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self.to_dict() == other.to_dict()


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class StatisticalResult(Result):
    """A test's statistic and p-value. It carries no verdict.

    Attributes
    ----------
    statistic : float
        What the test measured.
    pvalue : float
        The chance of so extreme a statistic under the null.
    """

    statistic: float
    pvalue: float

    def summary(self) -> str:
        """Say in a few words what the test found.

        Returns
        -------
        str
            A clause, with no capital or full stop.
        """
        return ""


def _brief(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.4g}"
    if isinstance(value, np.ndarray):
        if value.size > 10:
            return f"<array of shape {value.shape}>"
        return np.array2string(value, precision=4, separator=", ", max_line_width=1000)
    return repr(value)
