"""A column's reference and batch in a few bars, so that a report can be drawn without its data."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from skgof._columns.grid import WRONG_TYPE
from skgof._columns.labels import LabelReference
from skgof._columns.references import SampleReference
from skgof._monitor.reporting.edges import MOST_BARS, choose_edges
from skgof._render import wording
from skgof._typing import Booleans, Floats, Integers

_LABEL_BARS = 10


@dataclass(frozen=True, kw_only=True)
class Profile:
    """Shares of all rows, bar by bar.

    Attributes
    ----------
    captions : list of str
        A label, or a range of numbers.
    roles : list of str
        "value" for those; else "below" or "above" the reference's range, "between" two of its few
        values, "rest" for the labels without a bar, "unknown" for new labels and wrong types, or
        "missing".
    ticks : list of str
        For numbers: the edges of the "value" bars, rounded by at most a quarter of a bar; or,
        where each bar is one value, those values.
    reference, batch : list of float
    moved : list of bool
        The bars that overlap the set that the leading finding names.
    logarithmic : bool
        Whether the bars widen away from 0, as they do for a very skewed column.
    """

    captions: list[str]
    roles: list[str]
    ticks: list[str]
    reference: list[float]
    batch: list[float]
    moved: list[bool]
    logarithmic: bool = False


@dataclass(frozen=True, eq=False)
class NumberBars:
    """The bars of a numeric column. They start at knots, so their counts are exact."""

    starts: Integers
    captions: list[str]
    roles: list[str]
    ticks: list[str]
    reference: list[float]
    logarithmic: bool = False

    @classmethod
    def of(cls, column: SampleReference) -> "NumberBars":
        knots, counts, unit = column.grid.knots, column.counts, column.unit
        if not knots.size:
            shares = (counts / counts.sum()).tolist()
            roles = ["above", "unknown", "missing"]
            return cls(np.arange(3), ["numbers", "other values", "missing"], roles, [], shares)
        logarithmic = False
        if knots.size <= MOST_BARS and not counts[2 : WRONG_TYPE - 1 : 2].any():
            # An imputed 0.5 among zeros and ones must not be drawn as more zeros.
            starts = np.arange(counts.size)
            edges = ticks = _written(knots, unit)
            captions, roles = [edges[0]], ["value"]
            for lower, upper in pairwise(edges):
                captions += [f"between {lower} and {upper}", upper]
                roles += ["between", "value"]
        else:
            first, rounded, logarithmic = choose_edges(knots, counts[1 : WRONG_TYPE - 1])
            starts = np.array([0, *(2 * first + 1), *range(counts.size - 3, counts.size)])
            edges = _written(np.append(knots[first], knots[-1]), unit)
            ticks = _written(np.append(rounded, knots[-1]), unit)
            captions = [f"{lower} to below {upper}" for lower, upper in pairwise(edges[:-1])]
            captions.append(" to ".join(dict.fromkeys(edges[-2:])))
            roles = ["value"] * first.size
        return cls(
            starts,
            [f"below {edges[0]}", *captions, f"above {edges[-1]}", "wrong type", "missing"],
            ["below", *roles, "above", "unknown", "missing"],
            ticks,
            (np.add.reduceat(counts, starts) / counts.sum()).tolist(),
            logarithmic,
        )

    def profile(self, batch: Integers, moved: Booleans | None) -> Profile:
        """Set a batch beside the reference; `moved` marks cells."""
        totals = np.add.reduceat(batch, self.starts)
        n_rows, marks = sum(totals.tolist()), [False] * totals.size
        if moved is not None:
            marks = np.logical_or.reduceat(moved, self.starts).tolist()
        return Profile(
            captions=self.captions,
            roles=self.roles,
            ticks=self.ticks,
            reference=self.reference,
            batch=(totals / n_rows).tolist(),
            moved=marks,
            logarithmic=self.logarithmic,
        )


def _written(values: Floats, unit: str | None) -> list[str]:
    """Write increasing values with enough digits to tell them apart."""
    gaps = np.diff(values / 2, prepend=-np.inf, append=np.inf)
    gaps[gaps == 0] = np.inf
    pairs = zip(values.tolist(), np.minimum(gaps[:-1], gaps[1:]).tolist(), strict=True)
    return [wording.number(value, unit, step=step) for value, step in pairs]


def label_profile(column: LabelReference, batch: Integers, moved: Booleans | None) -> Profile:
    """Give a bar to the labels that moved or are commonest on either side; `moved` marks cells."""
    batch, reference = column.pooled(batch), column.pooled(column.counts)
    n_batch, n_reference = int(batch.sum()), int(reference.sum())
    shown = np.arange(min(len(column.labels), _LABEL_BARS))
    if len(column.labels) > _LABEL_BARS:
        claims = np.maximum(batch * (n_reference / n_batch), reference)[:WRONG_TYPE]
        if moved is not None:
            claims[moved[:WRONG_TYPE]] += n_reference
        # The labels come commonest first, so few can displace one of the first, and need sorting.
        (rivals,) = (claims >= min(claims[:_LABEL_BARS].tolist())).nonzero()
        shown = rivals[(-claims[rivals]).argsort(kind="stable")[:_LABEL_BARS]]
        shown.sort()

    def shares(counts: Integers, total: int) -> list[float]:
        own, others = counts[shown].tolist(), counts[WRONG_TYPE:].tolist()
        return [count / total for count in (*own, total - sum(own) - sum(others), *others)]

    marks = [False] * (shown.size + 3)
    if moved is not None:
        own = moved[shown].tolist()
        marks = [
            *own,
            int(np.count_nonzero(moved[:WRONG_TYPE])) > sum(own),
            *moved[WRONG_TYPE:].tolist(),
        ]
    labels = [str(column.labels[position]) for position in shown.tolist()]
    unknown = "new or rare labels" if column.kept_from > 1 else "new labels"
    return Profile(
        captions=[*labels, "all other labels", unknown, "missing"],
        roles=["value"] * shown.size + ["rest", "unknown", "missing"],
        ticks=[],
        reference=shares(reference, n_reference),
        batch=shares(batch, n_batch),
        moved=marks,
    )


def presence_profile(reference: Integers, batch: Integers, moved: Booleans | None) -> Profile:
    """Give a bar to the rows with a value and one to those without; `moved` marks cells."""
    return Profile(
        captions=["any value", "missing"],
        roles=["rest", "missing"],
        ticks=[],
        reference=(reference[::2] / reference.sum()).tolist(),
        batch=(batch[::2] / batch.sum()).tolist(),
        moved=[False, False] if moved is None else moved[::2].tolist(),
    )
