"""Windows without rows: those that never came, and the one that an empty batch is about."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np

from skgof._monitor.live.calendar import Calendar
from skgof._monitor.live.digest import Digest
from skgof._monitor.live.record import QUANTILES_CHARTED, Record, Window
from skgof._monitor.live.rules import Rules
from skgof._typing import Label

# Of a long silence, only so many windows get a record each.
_MOST_EMPTY = 30
# A feed further behind the clock than this many windows and a long weekend is a replay.
_LONGEST_LAG, _LONGEST_REST, _MOST_NAMED = 7, 4 * 86_400, 500
_EMPTY_BATCH = "empty batch"


def empty_window(label: Label, position: int, rules: Rules) -> Window:
    """Return a window for which no row came."""
    layout = rules.layout
    levels = np.full((layout.table, 2 + len(QUANTILES_CHARTED)), np.nan)
    return Window(
        label, position, 0, "", Digest.empty(layout), levels, [{} for _ in layout.labelled]
    )


def never_came(last: Window, following: Window, rules: Rules) -> list[Window]:
    """Return the windows between two, of which the first stands for any that are too many."""
    n_missed = following.position - last.position - 1 if rules.calendar.period else 0
    steps = range(max(n_missed - _MOST_EMPTY, 0) + 1, n_missed + 1)
    windows = [
        replace(
            empty_window(rules.calendar.label_after(last.label, step), last.position + step, rules),
            is_history=following.is_history,
        )
        for step in steps
    ]
    if n_missed > _MOST_EMPTY:
        windows[0] = replace(windows[0], n_empty=n_missed - _MOST_EMPTY + 1)
    return windows


def next_label(records: Sequence[Record], rules: Rules) -> Label:
    """Name the window after the last."""
    last = records[-1].window
    if rules.calendar.period:
        return rules.calendar.label_after(last.label, 1)
    return f"after {last.label}" if rules.names_windows else last.position + 1


def without_rows(records: Sequence[Record], calendar: Calendar) -> dict[str, int]:
    """Return the position of each period that an empty batch may name: a gap, or one to come."""
    if calendar.period is None:
        return {}
    last = records[-1].window
    gaps = {str(r.window.label): r.window.position for r in records if not r.window.n_rows}
    steps = range(1, _longest_lag(calendar) + 1)
    return gaps | {calendar.label_after(last.label, n): last.position + n for n in steps}


def empty_batch(name: str, records: Sequence[Record], rules: Rules, now: datetime) -> Window:
    """With no row to say which window it is, it is the next; or, run again, the same.

    The `name` tells one batch from another, or is one of those `without_rows`.
    """
    recorded = {record.window.position: record.window for record in records}
    last, calendar = records[-1].window, rules.calendar
    checksum = f"{_EMPTY_BATCH} {name}".rstrip()
    label, position = next_label(records, rules), last.position + 1
    same: Window | None = None
    if name in (named := without_rows(records, calendar)) and not calendar.is_future(name, now):
        label, position, same = name, named[name], recorded.get(named[name])
    elif rules.time is not None or rules.names_windows:
        keeps_up = bool(calendar.period) and calendar.is_future(
            calendar.label_after(label, _longest_lag(calendar) + 1), now
        )
        # A window that has ended since the last batch is no retry of that.
        candidates = recorded.values() if name else [] if keeps_up else [last]
        same = next((window for window in candidates if window.checksum == checksum), None)
        # A retry may make its empty file anew, but cannot be about a window that is not over.
        if keeps_up and not _has_ended(label, calendar, now):
            same = same or (last if last.checksum.startswith(_EMPTY_BATCH) else None)
        # Monday's empty batch must not be booked as the weekend's usual rest.
        while keeps_up and _has_ended(calendar.label_after(label, 1), calendar, now):
            earlier = (recorded.get(position - cycle) for cycle in calendar.cycles())
            if not any(window and not window.n_rows for window in earlier):
                break
            label, position = calendar.label_after(label, 1), position + 1
    window = same or replace(empty_window(label, position, rules), checksum=checksum)
    return replace(window, may_be_filling=calendar.is_running(window.label, now))


def _longest_lag(calendar: Calendar) -> int:
    seconds = calendar.period.seconds if calendar.period else 0
    return _LONGEST_LAG + (min(_LONGEST_REST // seconds, _MOST_NAMED) if seconds else 0)


def _has_ended(label: Label, calendar: Calendar, now: datetime) -> bool:
    return not (calendar.is_running(label, now) or calendar.is_future(label, now))
