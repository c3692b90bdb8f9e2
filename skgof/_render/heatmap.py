"""A timeline as a map of columns by windows, in a size that does not grow with the windows."""

import re
from bisect import bisect_right
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

from skgof._render import wording
from skgof._render.charts import Tick
from skgof._render.verdicts import deciding_check, has_larger_bound

# Beyond this many windows, a cell stands for the worst of several.
_MOST_CELLS = 400
_MOST_TIPS = 1500
_MOST_TICKS = 6
# Shade 0 is no change, 1 and 2 are inside the allowance, and the alarms' shades part at these.
_FIRST_ALARM_SHADE = 3
_ALARM_STEPS = (0.25, 0.5)
# The lengths of a year, a month and a day in ISO 8601.
_CALENDAR_PREFIXES = (4, 7, 10)


class Tip(NamedTuple):
    """What pointing at a cell says."""

    cell: int
    text: str


@dataclass(frozen=True)
class Strip:
    """One row of the map: an SVG path for each shade in it. Each cell is one unit wide."""

    paths: dict[int, str]
    tips: list[Tip]
    n_alarms: int


@dataclass(frozen=True)
class HeatMap:
    """A strip for the table as a whole, and one for each column."""

    n_cells: int
    windows_per_cell: int
    table: Strip
    columns: dict[str, Strip]
    ticks: list[Tick]


def shade(column: dict[str, Any]) -> int:
    """Grade a column's result in one window, from 0 to 5."""
    if column["status"] == "ok":
        return 0
    _, bound, allowance = deciding_check(column)
    if column["status"] == "drift":
        return _FIRST_ALARM_SHADE + bisect_right(_ALARM_STEPS, max(column["bounds"].values()))
    return 1 if bound < allowance / 2 else 2


def cells_of(n_windows: int) -> list[range]:
    """Return the windows that each cell along a time axis stands for."""
    size = -(-n_windows // _MOST_CELLS)
    return [range(n_windows)[start : start + size] for start in range(0, n_windows, size)]


def heat_map(timeline: dict[str, Any], names: list[str]) -> HeatMap:
    """Draw the tested columns in `names`, and above them the alarms of any column."""
    reports, windows = timeline["reports"], [str(window) for window in timeline["windows"]]
    cells = cells_of(len(windows))
    size = len(cells[0])

    columns, n_tips = {}, 0
    for name in names:
        results = [report["columns"][name] for report in reports]
        shades = [shade(result) for result in results]
        worst = [max(cell, key=shades.__getitem__) for cell in cells]
        alarms = [at for at in worst if results[at]["status"] == "drift"][: _MOST_TIPS - n_tips]
        n_tips += len(alarms)
        columns[name] = Strip(
            _paths([shades[at] for at in worst]),
            [Tip(at // size, _column_tip(windows[at], results[at])) for at in alarms],
            sum(result["status"] == "drift" for result in results),
        )

    shades = [
        max((shade(report["columns"][name]) for name in report["drifted_columns"]), default=0)
        for report in reports
    ]
    worst = [max(cell, key=shades.__getitem__) for cell in cells]
    tips = [Tip(at // size, _table_tip(windows[at], reports[at])) for at in worst]
    table = Strip(_paths([shades[at] for at in worst]), tips, timeline["n_alarms"])
    return HeatMap(len(cells), size, table, columns, window_ticks(windows, size * len(cells)))


def _paths(shades: list[int]) -> dict[int, str]:
    """An alarm fills the strip's height and a change half of it, so no colour is needed."""
    paths: dict[int, str] = {}
    start = 0
    for value, run in groupby(shades):
        length = len(list(run))
        if value:
            top = 0 if value >= _FIRST_ALARM_SHADE else 1
            paths[value] = f"{paths.get(value, '')}M{start} {top}h{length}V2H{start}z"
        start += length
    return dict(sorted(paths.items()))


def _column_tip(window: str, column: dict[str, Any]) -> str:
    check, bound, allowance = deciding_check(column)
    moved, allowed = wording.bound_and_allowance(bound, allowance)
    if has_larger_bound(column):
        in_all = wording.percent(column["moved_share"], at_least=True)
        return f"{window}: at least {in_all} moved; {moved} by {check}, which allows {allowed}"
    return f"{window}: at least {moved} moved, {allowed} allowed ({check})"


def _table_tip(window: str, report: dict[str, Any]) -> str:
    drifted = wording.names(report["drifted_columns"], most=3)
    found = f"drift in {drifted}" if drifted else "no drift"
    return f"{window}: {wording.counted(report['n_batch'], 'row')}, {found}"


def window_ticks(windows: list[str], span: int) -> list[Tick]:
    """Mark where years, months or days begin; failing that, windows at even steps."""
    marks = list(enumerate(windows))
    if all(re.match(r"\d{4}-\d\d-\d\d", window) for window in windows):
        for length in _CALENDAR_PREFIXES:
            periods = [window[:length] for window in windows]
            starts = [(at, p) for at, p in enumerate(periods) if not at or p != periods[at - 1]]
            if len(starts) >= 4:
                marks = starts
                break
        else:
            # Within a few days, the time tells more than the year and the zone.
            marks = [(at, re.sub(r"^\d{4}-(.{5})T([\d:]+).*", r"\1 \2", w)) for at, w in marks]
    # Periods may hold very unequal numbers of windows, so thin by place and not by count.
    ticks: list[Tick] = []
    room = 100 / _MOST_TICKS * (0.95 if max(len(text) for _, text in marks) <= 10 else 1.45)
    for at, text in marks:
        place = 100 * at / span
        if not ticks or (place - ticks[-1].place >= room and place <= 100 - 0.8 * room):
            ticks.append(Tick(place, text))
    return ticks
