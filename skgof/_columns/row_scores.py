"""How ordinary each row is, by the least ordinary of its values."""

from collections.abc import Callable, Mapping
from typing import Protocol

import numpy as np

from skgof._columns.column import Column, Numbers
from skgof._columns.table import Rows
from skgof._typing import Floats

# The offset is a quantile of the scores of at most this many reference rows.
_OFFSET_ROWS = 50_000
# Small enough that no row with a value outside the range can pass a row with none.
_TIE_BREAK = 0.1


class Reference(Protocol):
    """A sample, a set of labels, or a known `law`."""

    def log_tail(self, column: Column) -> Floats: ...


class Columns(Protocol):
    """A table of any kind."""

    @property
    def n_rows(self) -> int: ...

    def column(self, name: str, rows: Rows = None) -> Column: ...


def row_scores(references: Mapping[str, Reference], column: Callable[[str], Column]) -> Floats:
    """Score each row by the log tail probability of its most unusual value.

    A sum over columns would let many ordinary values hide one broken one. The mean tail
    probability only breaks ties, which are common among the extremes of different columns.
    Columns are asked for one at a time, so a sparse matrix is never dense as a whole.
    """
    if not references:
        raise ValueError(
            "Rows are scored by their numbers and labels, and this monitor has only summaries. "
            "Use test, which judges a whole batch."
        )
    lowest, total = np.array(0.0), np.array(0.0)
    for name, reference in references.items():
        log_tail = reference.log_tail(column(name))
        lowest, total = np.minimum(lowest, log_tail), total + np.exp(log_tail)
    return lowest + _TIE_BREAK * total / len(references)


def row_offset(references: Mapping[str, Reference], table: Columns, share: float) -> float:
    """Return the score below which `share` of the reference's rows fall.

    A known law has no rows, so it is sampled, with a fixed seed.
    """
    if not references:
        return 0.0
    rng = np.random.default_rng(0)
    laws = {name: each.law for name, each in references.items() if hasattr(each, "law")}
    rows, n_rows = None, table.n_rows
    if laws or (n_rows > _OFFSET_ROWS and share > 0):
        rows, n_rows = np.sort(rng.integers(n_rows, size=_OFFSET_ROWS)), _OFFSET_ROWS

    def column(name: str) -> Column:
        return Numbers(laws[name].sample(n_rows, rng)) if name in laws else table.column(name, rows)

    return float(np.quantile(row_scores(references, column), share))
