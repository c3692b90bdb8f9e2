"""Readings that are beyond their limits for a reason that is no fault of their own."""

import calendar
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from itertools import pairwise

import numpy as np

from skgof._monitor.live.digest import ABSENT, ATOM_SHARE, ENDS, MISSING_SHARE, Digest
from skgof._monitor.live.gauges.location import FEWEST_VALUES
from skgof._monitor.live.lifecycle import is_retired
from skgof._monitor.live.memory import Memory
from skgof._monitor.live.outlook import GaugeScore
from skgof._monitor.live.record import Window
from skgof._typing import Booleans, Floats, Label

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
# A column has lost detail where this much more of it is missing or holds its commonest value.
_LESS_DETAIL = 0.25
# One value a window is a column's way once that has changed so often, and in this share of them.
_FEWEST_STEPS, _STEP_SHARE = 3, 0.1
# What sets one number apart from its neighbours says nothing where a window has no other.
_OF_ONE_NUMBER = ("spike", "rare", "precision")


def excused(scores: list[GaugeScore], window: Window, memory: Memory) -> list[GaugeScore]:
    """Silence what a column of dates or of daily values, or a loss of detail, must bring about."""
    digest = window.digest
    assert digest is not None
    ringing = [score for score in scores if np.any(score.bound > score.allowance)]
    columns = {c for s in ringing for c in s.gauge.columns[s.bound > s.allowance].tolist()}
    dated = [column for column in columns if _tells_the_date(column, window, memory)]
    stepping = {column: _checks_of_a_step(column, digest, memory) for column in columns}
    absent = np.flatnonzero(digest.columns[:, ABSENT] > 0).tolist()
    has_lost_detail = not all(is_retired(column, memory) for column in absent) or any(
        score.gauge.check in _LOSE_DETAIL for score in ringing
    )
    kept = []
    for score in scores:
        gauge, is_ringing = score.gauge, score.bound > score.allowance
        silenced = dated + [c for c, checks in stepping.items() if gauge.check in checks]
        if gauge.name == "repeated rows" and is_ringing.any():
            is_excused = has_lost_detail or _has_less_detail(digest, gauge.past()[:, 0], memory)
            kept.append(_unread(score, is_ringing) if is_excused else score)
        elif silenced and gauge.name not in _LOSSES:
            kept.append(_unread(score, np.isin(gauge.columns, silenced)))
        else:
            kept.append(score)
    return kept


def _has_less_detail(digest: Digest, readings: Floats, memory: Memory) -> bool:
    """Compare with the windows that have `readings`, for a loss that is expected by now."""

    def sameness(each: Digest) -> Floats:
        labels = [max(counts.values(), default=0) / each.n_rows for counts in each.labels]
        commonest = np.append(np.nan_to_num(each.numbers[:, ATOM_SHARE.start]), labels)
        return commonest + np.nan_to_num(each.columns[memory.layout.valued, MISSING_SHARE])

    past = [sameness(memory.digests[row]) for row in np.flatnonzero(~np.isnan(readings))]
    return bool(past and np.any(sameness(digest) > np.max(past, axis=0) + _LESS_DETAIL))


def _checks_of_a_step(column: int, digest: Digest, memory: Memory) -> tuple[str, ...]:
    """Name the checks that cannot judge a column with one value a window, such as a day's rate.

    A number's level is still forecast. So are new labels, unless it keeps taking on new ones.
    """
    if len(_values(column, digest, memory)) != 1 or digest.n_rows < FEWEST_VALUES:
        return ()
    found = (_values(column, each, memory) for each in memory.digests if each.n_rows)
    past = [values for values in found if values][-memory.length :]
    steady = [next(iter(values)) for values in past if len(values) == 1]

    def is_often(n_steps: int, n_windows: int) -> bool:
        return n_steps >= max(_FEWEST_STEPS, _STEP_SHARE * n_windows)

    n_steps = sum(one != other for one, other in pairwise(steady))
    if len(steady) < (1 - _STEP_SHARE) * len(past) or not is_often(n_steps, len(steady)):
        return ()
    if column in memory.layout.numeric:
        return _OF_ONE_NUMBER
    early = len(steady) // 4
    is_renewed = is_often(len({*steady[early:]} - {*steady[:early]}), len(steady) - early)
    return "distribution", "spike", "rare", *(["unseen"] if is_renewed else [])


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
        return {end for end in digest.numbers[at, ENDS][[0, -1]].tolist() if not np.isnan(end)}
    return set()


def _plain(label: Label) -> Label:
    if not isinstance(label, str):
        return label
    return int(label) if label.isdecimal() and len(label) < 9 else label.lower()


def _is_range_of(values: set[Label], expected: set[int | str]) -> bool:
    """A part that takes many values in a window, as the day does in a month, would fit anything."""
    return len(expected) <= 2 and values <= expected
