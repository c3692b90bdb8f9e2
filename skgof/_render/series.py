"""A live monitor's windows as charts over time, in a size that does not grow with the windows.

Each window is one unit wide, and each chart `HEIGHT` units high. Paths move in whole, relative
steps, which keeps a year of one series to about two kilobytes.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from typing import Any, NamedTuple

from skgof._render import incidents, wording
from skgof._render.charts import Tick, round_up

HEIGHT = 100
# A snapshot keeps this many labels, so only with fewer is any other known to be absent.
_LABELS_KEPT, _STEADY_LABELS = 5, 3
# The chart of scores ends at this many times the allowance.
_TOP_SCORE = 2
_LONGEST_TICK = 7
# Tails are drawn out to this many times the span of the quiet windows' middle halves.
_TAIL_ROOM = 10

Values = Sequence[float | None]


class Shape(NamedTuple):
    """An SVG path, and its class in the style sheet."""

    style: str
    path: str


@dataclass(frozen=True)
class Panel:
    """One chart. A tick's place is measured from the top. Without `shapes`, `remark` says why."""

    kind: str
    caption: str
    shapes: list[Shape] = field(default_factory=list)
    ticks: list[Tick] = field(default_factory=list)
    remark: str = ""


def rows_panel(n_rows: list[int], caption: str) -> Panel:
    """Draw the number of rows."""
    top = max(*n_rows, 1)
    ticks, remark = _axis(0, 1.05 * top, None, least_step=1)
    shape = Shape("area", _area([count / top / 1.05 for count in n_rows]))
    return Panel("rows", caption, [shape], ticks, remark)


def column_panels(columns: list[dict[str, Any]]) -> list[Panel]:
    """Draw one column's values, missing share, score and distance from the fitted reference."""
    snapshots = [column["snapshot"] for column in columns]
    return [
        *_quantile_panels(snapshots, [bool(column["findings"]) for column in columns]),
        *_label_panels(snapshots),
        _share_panel("missing", "Missing", [s["missing_share"] for s in snapshots], "never"),
        score_panel(columns),
        _share_panel(
            "distance",
            "Moved since fit",
            [s["moved_since_fit"] for s in snapshots],
            "never a sure difference",
        ),
    ]


def score(column: dict[str, Any]) -> float | None:
    """Return the largest multiple of its allowance that any check reached."""
    pairs = ((bound, column["allowances"][check]) for check, bound in column["bounds"].items())
    return max((incidents.times_allowed(*pair) for pair in pairs), default=None)


def score_panel(columns: list[dict[str, Any]]) -> Panel:
    """Draw the score as a multiple of the allowance, since both vary and checks take turns."""
    heights = [None if (times := score(c)) is None else times / _TOP_SCORE for c in columns]
    beyond = [h if h is not None and h > 1 / _TOP_SCORE else None for h in heights]
    level = HEIGHT - HEIGHT // _TOP_SCORE
    shapes = [
        Shape("area", _area(heights)),
        Shape("over", _area(beyond)),
        Shape("allowed", f"M0 {level}h{len(columns)}"),
    ]
    return Panel("score", "Score", shapes, [Tick(level, "allowed")])


def stretches(flags: Sequence[bool]) -> str:
    """Return a path that fills the height of the flagged windows."""
    return _area([1.0 if flag else None for flag in flags])


def _share_panel(
    kind: str, caption: str, shares: Values, if_none: str, top: float | None = None
) -> Panel:
    if not (largest := max(filter(None, shares), default=0.0)):
        return Panel(kind, caption, remark=if_none if 0 in shares else "not known")
    top = top or round_up(largest)
    shape = Shape("area", _area([share and share / top for share in shares]))
    return Panel(kind, caption, [shape], [Tick(0, wording.percent(top))])


def _label_panels(snapshots: list[dict[str, Any]]) -> list[Panel]:
    """Draw the commonest labels and those that peak highest, such as a new one, on one scale."""
    totals, peaks = Counter[str](), Counter[str]()
    windows = [snapshot["label_shares"] for snapshot in snapshots]
    for shares in windows:
        totals.update(shares)
        peaks |= Counter(shares)
    ranked = dict([*totals.most_common(_STEADY_LABELS), *peaks.most_common()])
    top, panels = round_up(max(peaks.values(), default=0.0)), []
    for label in list(ranked)[:_LABELS_KEPT]:
        series = [s.get(label, 0.0 if len(s) < _LABELS_KEPT else None) for s in windows]
        # Rare labels come and go all the time, and a gap takes more of a path than a 0 does.
        panel = _share_panel("label", label, [share or 0.0 for share in series], "never", top)
        if None in series:
            pairs = zip(series, windows, strict=True)
            at_most = [min(s.values()) / top if share is None else 0.0 for share, s in pairs]
            panel.shapes.insert(0, Shape("unknown", _area(at_most)))
        panels.append(panel)
    return panels


def _quantile_panels(snapshots: list[dict[str, Any]], alarms: list[bool]) -> list[Panel]:
    rows = [snapshot["quantiles"] for snapshot in snapshots]
    known = [value for row in rows for value in row if value is not None]
    if not known:
        return []
    whole = [(r, alarm) for r, alarm in zip(rows, alarms, strict=True) if r and None not in r]
    quiet = [row for row, alarm in whole if not alarm]
    low, high = _range(quiet, min(known), max(known))
    half_span = high / 2 - low / 2
    lowest, lower, median, upper, highest = (
        [(r[at] / 2 - low / 2) / half_span if r and r[at] is not None else None for r in rows]
        for at in range(5)
    )
    shapes = [
        Shape("outer", _area(highest, lowest)),
        Shape("inner", _area(upper, lower)),
        Shape("median", _line(median)),
    ]
    ticks, remark = _axis(low, high, snapshots[0]["unit"])
    if min(known) < low or max(known) > high:
        ends = (wording.number(end(known), snapshots[0]["unit"]) for end in (min, max))
        remark = f"{remark} Cut off: they run from {' to '.join(ends)}.".strip()
    return [Panel("values", "Values", shapes, ticks, remark)]


def _range(quiet: list[list[float]], low: float, high: float) -> tuple[float, float]:
    """Leave room for alarms and tails, but let neither squeeze ordinary values into a line."""
    for at, times in ((0, 1), (1, _TAIL_ROOM)) if quiet else ():
        least, most = min(row[at] for row in quiet), max(row[-1 - at] for row in quiet)
        room = times * (most - least) or math.inf
        low, high = max(low, least - room), min(high, most + room)
    margin = max(high / 25 - low / 25, abs(high) * 1e-14) if high > low else abs(high) / 10 or 1.0
    margin, largest = max(margin, 1e-307), math.nextafter(math.inf, 0)
    return max(low - margin, -largest), min(high + margin, largest)


def _axis(
    low: float, high: float, unit: str | None, least_step: float = 0.0
) -> tuple[list[Tick], str]:
    """Return up to four round values; or, where they are too long for the margin, a remark."""
    least = max(high / 4 - low / 4, least_step)
    power = 10.0 ** math.floor(math.log10(least))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)
    values = [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)]
    texts = [wording.number(value, unit, step=step) for value in values]
    if max(map(len, texts), default=math.inf) > _LONGEST_TICK:
        ends = (wording.number(end, unit, step=step) for end in (low, high))
        return [], f"The axis runs from {' to '.join(ends)}."
    places = (HEIGHT * ((high / 2 - value / 2) / (high / 2 - low / 2)) for value in values)
    return list(map(Tick, places, texts)), ""


def _depth(height: float) -> int:
    return HEIGHT - round(HEIGHT * min(max(height, 0.0), 1.0))


def _runs(*series: Values) -> list[tuple[int, list[list[int]]]]:
    """Return where each stretch without a gap starts, and the depths of each series along it."""
    windows = enumerate(zip(*series, strict=True))
    runs = (list(run) for is_gap, run in groupby(windows, lambda w: None in w[1]) if not is_gap)
    return [
        (run[0][0], [list(map(_depth, side)) for side in zip(*(w for _, w in run), strict=True)])
        for run in runs
    ]


def _steps(depths: list[int], direction: int = 1) -> str:
    levels = [(depth, direction * len(list(run))) for depth, run in groupby(depths[::direction])]
    later = (f"v{depth - before}h{width}" for (before, _), (depth, width) in pairwise(levels))
    return f"h{levels[0][1]}{''.join(later)}"


def _line(heights: Values) -> str:
    return "".join(f"M{start} {depths[0]}{_steps(depths)}" for start, (depths,) in _runs(heights))


def _area(upper: Values, lower: Values | None = None) -> str:
    return "".join(
        f"M{start} {top[0]}{_steps(top)}V{bottom[-1]}{_steps(bottom, -1)}z"
        for start, (top, bottom) in _runs(upper, lower or [0.0] * len(upper))
    )
