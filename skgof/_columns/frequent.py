"""A bounded summary of frequent values. It words messages, and never decides a verdict."""

from collections.abc import Sequence
from operator import itemgetter
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from skgof._typing import Integers, Label

CAPACITY = 32
SAMPLE_SIZE = 1024
# Steps of the golden ratio spread evenly, and fall in with no period that the rows have.
_SPREAD = np.arange(SAMPLE_SIZE) * 0.6180339887498949 % 1

Frequent: TypeAlias = dict[Label, int]


def most_frequent(labels: Sequence[Label], counts: Integers) -> Frequent:
    """Summarise distinct labels with known counts, most frequent first."""
    top = np.argsort(-counts, kind="stable")[:CAPACITY]
    return {labels[index]: int(counts[index]) for index in top if counts[index]}


def frequent_numbers(values: NDArray[Any], *, is_sorted: bool = False) -> Frequent:
    """Summarise numbers from a bounded sample of them; the counts are estimates."""
    n_values = values.size
    if n_values > SAMPLE_SIZE:
        values, is_sorted = values[(_SPREAD * n_values).astype(int)], False
    values = values.astype(np.float64, copy=False)
    ordered = values if is_sorted else np.sort(values)
    ordered = ordered[: ordered.searchsorted(np.nan)]
    differs = ordered[1:] != ordered[:-1]
    # One sighting among many rows is within the summary's error anyway.
    if not ordered.size or (n_values > CAPACITY and np.count_nonzero(differs) == differs.size):
        return {}
    starts = np.concatenate(([True], differs, [True])).nonzero()[0]
    counts = starts[1:] - starts[:-1]
    top = np.argsort(-counts, kind="stable")[:CAPACITY]
    if n_values > SAMPLE_SIZE:
        counts = np.where(counts > 1, counts * n_values // SAMPLE_SIZE, 1)
    return dict(zip(ordered[starts[top]].tolist(), counts[top].tolist(), strict=True))


def merged(first: Frequent, second: Frequent) -> Frequent:
    """Merge as Misra and Gries do, so a frequent value survives however the rows were split.

    Each count is then too low by at most the rows over CAPACITY.
    """
    totals = dict(second)
    for value, count in first.items():
        totals[value] = totals.get(value, 0) + count
    ranked = sorted(totals.items(), key=itemgetter(1), reverse=True)
    cut = ranked[CAPACITY][1] if len(ranked) > CAPACITY else 0
    return {value: count - cut for value, count in ranked[:CAPACITY]}
