"""The kinds of trace. They are in JSON's types, since a live monitor saves its findings."""

import math
from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np

from skgof._monitor.saving.labels import encode_label
from skgof._typing import Booleans, Label

Trace: TypeAlias = dict[str, Any]


def plain(kind: str) -> Trace:
    """Rows that are "missing", "present", of the "wrong type" or "repeated"; or "all" of them."""
    return {"kind": kind}


def nowhere(why: str) -> Trace:
    """No row can be named. `why` is a clause."""
    return {"kind": "nowhere", "why": why}


GONE = nowhere("it is about a kind of row that has become rarer, and absent rows have no position")


def in_cells(cells: Booleans, check: str | None = None) -> Trace:
    """Rows in some of the column's cells, or of those that a `check` has laid out for itself."""
    padded = np.zeros(cells.size + 2, dtype=bool)
    padded[1:-1] = cells
    runs = (padded[1:] != padded[:-1]).nonzero()[0].reshape(-1, 2)
    return {"kind": "cells", "runs": runs.tolist(), "check": check}


def between(lower: float, upper: float, *, outside: bool = False) -> Trace:
    """Rows with a number from `lower` to `upper`, or with one `outside` that range."""
    ends = [float(end) if math.isfinite(end) else None for end in (lower, upper)]
    return {"kind": "between", "ends": ends, "outside": outside}


def among(labels: Iterable[Label], *, outside: bool = False) -> Trace:
    """Rows with one of these labels, or with one `outside` them."""
    return {"kind": "among", "labels": list(map(encode_label, labels)), "outside": outside}


def last_digit(places: Iterable[int], magnitude: int) -> Trace:
    """Rows whose number ends in one of these places, as `decimal_places` counts them."""
    return {"kind": "last digit", "places": list(map(int, places)), "magnitude": int(magnitude)}


def untied(partner: str) -> Trace:
    """Rows whose pair with a partner's value was unusual in the fitted reference."""
    return {"kind": "untied", "partner": partner}
