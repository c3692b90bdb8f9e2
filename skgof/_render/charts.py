"""Where the marks of a column's picture go. Places and lengths are percentages of the picture."""

import math
from dataclasses import dataclass
from itertools import groupby
from statistics import fmean
from typing import Any, NamedTuple

# Up to this many values, a row for each reads better than a histogram.
_MOST_ROWS = 10
# About as many characters as fit along an axis on a phone.
_AXIS_CHARACTERS = 42
_MOST_TICKS = 8
_ROUND_SHARES = (0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 1.0)


class Bar(NamedTuple):
    """One bar of a profile."""

    caption: str
    role: str
    reference: float
    batch: float
    moved: bool


class Tick(NamedTuple):
    """A text on a horizontal axis."""

    place: float
    text: str


@dataclass(frozen=True)
class Chart:
    """A histogram that reaches the share `top`, then rows whose full length is `longest`.

    `bands` are the first bar and the number of bars of each moved stretch of the histogram.
    """

    histogram: list[Bar]
    remark: str
    top: float
    bands: list[tuple[int, int]]
    ticks: list[Tick]
    rows: list[Bar]
    longest: float


def round_up(share: float) -> float:
    """Return a round share at which an axis that holds this one can end."""
    return next((end for end in _ROUND_SHARES if end >= share), 1.0)


def chart(profile: dict[str, Any]) -> Chart:
    """Put a range of numbers in a histogram, and all that has no place on its axis in rows."""
    fields = ("captions", "roles", "reference", "batch", "moved")
    bars = [Bar(*bar) for bar in zip(*(profile[field] for field in fields), strict=True)]
    values = [bar for bar in bars if bar.role == "value"]
    histogram = values if profile["ticks"] and len(values) > _MOST_ROWS else []
    rows = [bar for bar in bars if (not histogram if bar.role == "value" else _height(bar) > 0)]
    return Chart(
        histogram=histogram,
        remark=_remark(profile, len(values)),
        top=round_up(max(map(_height, histogram), default=0.0)),
        bands=_bands(histogram),
        ticks=_ticks(profile["ticks"], len(histogram)) if histogram else [],
        rows=rows,
        # On the histogram's scale at least, so that one stray row does not draw a full bar.
        longest=max(map(_height, bars)),
    )


def _remark(profile: dict[str, Any], n_bars: int) -> str:
    if profile["logarithmic"]:
        return "logarithmic axis"
    return (
        "the end bars hold the tails" if len(profile["ticks"]) > n_bars else "a bar for each value"
    )


def _height(bar: Bar) -> float:
    return max(bar.reference, bar.batch)


def _bands(bars: list[Bar]) -> list[tuple[int, int]]:
    stretches = groupby(range(len(bars)), key=lambda position: bars[position].moved)
    moved = [list(positions) for is_moved, positions in stretches if is_moved]
    return [(positions[0], len(positions)) for positions in moved]


def _ticks(texts: list[str], n_bars: int) -> list[Tick]:
    """Choose texts that fit. One for each bar names its middle, and one more names the edges."""
    shift = 0.5 if len(texts) == n_bars else 0.0
    longest = max(map(len, texts[1:-1]))
    # A text is centred on its place, and must not reach beyond the ends of the axis.
    margin = max(1, math.ceil(n_bars * (longest - 2) / _AXIS_CHARACTERS / 2))
    least = math.ceil(n_bars * max(1 / _MOST_TICKS, (longest + 2) / _AXIS_CHARACTERS))
    choices = [
        range(first, n_bars - margin + 1, step)
        for step in range(least, least + 3)
        for first in range(margin, min(margin + step, n_bars - margin + 1))
    ]
    # Round numbers are those with the fewest digits that are not zero.
    chosen = min(
        choices,
        key=lambda bars: (len(bars) < 2, fmean(len(texts[bar].strip("-0.")) for bar in bars)),
        default=[n_bars // 2],
    )
    return [Tick(100 * (bar + shift) / n_bars, texts[bar]) for bar in chosen]
