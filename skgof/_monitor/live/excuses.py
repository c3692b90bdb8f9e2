"""Readings that are beyond their limits for a reason that is no fault of their own."""

import calendar
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime

import numpy as np

from skgof._monitor.live.digest import ABSENT, ENDS, Digest
from skgof._monitor.live.memory import Memory
from skgof._monitor.live.outlook import GaugeScore
from skgof._monitor.live.record import Window
from skgof._typing import Booleans, Label

# These checks see a column lose detail, which makes rows alike that were not.
_LOSE_DETAIL = ("missing", "spike", "precision", "rare")
# The calendar cannot explain a value that is lost.
_LOSSES = ("missing", "wrong type")
_PARTS_OF_A_DATE: tuple[Callable[[datetime], int | str], ...] = (
    lambda time: time.year,
    lambda time: (time.month + 2) // 3,
    lambda time: time.month,
    lambda time: time.month - 1,
    lambda time: time.isocalendar().week,
    lambda time: time.timetuple().tm_yday,
    lambda time: time.day,
    lambda time: time.weekday(),
    lambda time: time.isoweekday(),
    lambda time: time.isoweekday() % 7,
    lambda time: time.isoweekday() % 7 + 1,
    lambda time: time.hour,
    lambda time: 100 * time.year + time.month,
    lambda time: f"{time:%Y-%m}",
    lambda time: f"q{(time.month + 2) // 3}",
    lambda time: calendar.month_name[time.month].lower(),
    lambda time: calendar.month_abbr[time.month].lower(),
    lambda time: calendar.day_name[time.weekday()].lower(),
    lambda time: calendar.day_abbr[time.weekday()].lower(),
)
_WINDOWS_TO_TELL = 8


def excused(scores: list[GaugeScore], window: Window, memory: Memory) -> list[GaugeScore]:
    """Silence a column that only tells the date, and duplicates that a broken column has made."""
    assert window.digest is not None
    ringing = [score for score in scores if np.any(score.bound > score.allowance)]
    columns = {c for s in ringing for c in s.gauge.columns[s.bound > s.allowance].tolist()}
    dated = [column for column in columns if _tells_the_date(column, window, memory)]
    has_lost_detail = np.any(window.digest.columns[:, ABSENT] > 0) or any(
        score.gauge.check in _LOSE_DETAIL for score in ringing
    )
    kept = []
    for score in scores:
        if score.gauge.name == "repeated rows" and has_lost_detail:
            kept.append(_unread(score, score.bound > score.allowance))
        elif dated and score.gauge.name not in _LOSSES:
            kept.append(_unread(score, np.isin(score.gauge.columns, dated)))
        else:
            kept.append(score)
    return kept


def _unread(score: GaugeScore, marked: Booleans) -> GaugeScore:
    """Such a reading must not teach either."""
    change = score.change._replace(now=np.where(marked, np.nan, score.change.now))
    return replace(score, change=change, bound=np.where(marked, 0.0, score.bound))


def _tells_the_date(column: int, window: Window, memory: Memory) -> bool:
    """Say whether a column holds the month or the like, in this window and the last few."""
    if memory.calendar.period is None or column == memory.layout.table:
        return False
    rows = np.flatnonzero(memory.current[:, column])[-_WINDOWS_TO_TELL:].tolist()
    parts = _PARTS_OF_A_DATE if rows else ()
    for each in (window, *(memory.records[row].window for row in rows)):
        assert each.digest is not None
        if not (parts and (values := _values(column, each.digest, memory))):
            return False
        times = memory.calendar.times_within(each.label)
        parts = tuple(part for part in parts if _is_range_of(values, set(map(part, times))))
    return bool(parts)


def _values(column: int, digest: Digest, memory: Memory) -> set[Label]:
    """Return a column's labels, or its smallest and largest number."""
    for at in np.flatnonzero(memory.layout.labelled == column).tolist():
        return {_plain(label) for label in digest.labels[at]}
    for at in np.flatnonzero(memory.layout.numeric == column).tolist():
        return set(digest.numbers[at, ENDS][[0, -1]].tolist())
    return set()


def _plain(label: Label) -> Label:
    if not isinstance(label, str):
        return label
    return int(label) if label.isdecimal() and len(label) < 9 else label.lower()


def _is_range_of(values: set[Label], expected: set[int | str]) -> bool:
    """A part that takes many values in a window, as the day does in a month, would fit anything."""
    return len(expected) <= 2 and values <= expected
