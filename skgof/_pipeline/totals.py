"""What a guard keeps of a window's rows, and how each kind of detector judges that."""

from collections import deque
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from skgof._columns.table import read_table
from skgof._estimators.live_monitor import LiveMonitor
from skgof._monitor.reporting.report import DriftReport
from skgof._pipeline.forms import with_rows
from skgof._pipeline.requests import stacked

# For a detector that needs the rows themselves, a larger window is sampled.
_MOST_ROWS, _MOST_CELLS = 100_000, 2**23
_WINDOWS_CARRIED, _INCIDENTS_REMEMBERED = 3, 10_000


class Verdict(NamedTuple):
    """A detector's result, and whether the guard is to act on it."""

    result: Any
    is_news: bool


class CountTotal:
    """Counts, which add, and whose size does not grow with the rows."""

    def __init__(self, detector: Any) -> None:
        self.detector, self._total = detector, None

    def add(self, table: Any) -> None:
        """Take rows in. If that fails, nothing has changed."""
        counts = self.detector.count(table)
        self._total = counts if self._total is None else self._total + counts

    def take(self) -> Any:
        """Return all that was added, or None, and start again."""
        total, self._total = self._total, None
        return total

    def judge(self, total: Any, *, is_whole_period: bool) -> list[Verdict]:
        """Test what `take` gave."""
        result = self.detector.test(total)
        return [Verdict(result, result.drift)]


class LiveTotal(CountTotal):
    """Counts that a live monitor records. Only an incident that opens is news."""

    def __init__(self, detector: Any) -> None:
        super().__init__(detector)
        self._carried: Any = None
        # The guard may have started late in this window, and so have seen only a part of it.
        self._first: Any = None
        self._told: deque[Any] = deque(maxlen=_INCIDENTS_REMEMBERED)

    def judge(self, total: Any, *, is_whole_period: bool) -> list[Verdict]:
        names_windows = self.detector._engine.rules.names_windows
        if self._carried is not None:
            total = self._carried + total
        timeline = self.detector.update(total)
        if names_windows:
            self._carry(total, timeline.windows)
        if names_windows and self._first is None:
            self._first = next((report.window for report in timeline if report.n_batch), None)
        *earlier, last = timeline.reports
        last = replace(last, notes=timeline.notes + last.notes, passed_over=timeline.passed_over)
        # Where the guard has cut a window short, its size says nothing about the traffic.
        is_whole = is_whole_period and not names_windows
        verdicts = (Verdict(r, self._is_news(r, r.window != self._first)) for r in earlier)
        return [
            # A window that was only carried along has been handed over already.
            *(v for v in verdicts if v.is_news or v.result.window not in timeline.repeated_windows),
            Verdict(last, self._is_news(last, is_whole)),
        ]

    def _carry(self, total: Any, recorded: list[Any]) -> None:
        """Rows replace the window that their time names, so its earlier ones must come again."""
        kept = [(key, tally) for key, tally in total._in_order() if tally.label in recorded]
        windows = dict(kept[-_WINDOWS_CARRIED:])
        n_rows = sum(tally.counts.n_rows for tally in windows.values())
        self._carried = replace(total, n_rows=n_rows, _windows=windows)

    def _is_news(self, report: DriftReport, is_whole: bool) -> bool:
        # "volume" also finds rows that came twice, which no early cut explains.
        traces = [finding._trace or {} for finding in report.table.findings] if report.table else []
        is_whole = is_whole or any(trace.get("kind") == "repeated" for trace in traces)
        opened = [i for i in report.incidents if i.state == "new" and not i.muted]
        keys = {(i.column, i.segment, i.since) for i in opened if is_whole or i.check != "volume"}
        news = [key for key in keys if key not in self._told]
        self._told.extend(news)
        return bool(news)


class RowTotal(CountTotal):
    """The rows themselves, or of too many those that drew the smallest random numbers."""

    def __init__(self, detector: Any, names: list[str]) -> None:
        super().__init__(detector)
        self._names, self._most = names, min(_MOST_ROWS, _MOST_CELLS // len(names))
        self._random = np.random.default_rng(0)
        self._tables: list[Any] = []
        self._draws = np.empty(0)

    def add(self, table: Any) -> None:
        draws = self._random.random(read_table(table, allow_sparse=True).n_rows)
        rows = self._smallest(draws)
        self._tables.append(with_rows(table, rows))  # a copy, since it may be the caller's
        self._draws = np.append(self._draws, draws[rows])
        if self._draws.size > 2 * self._most:
            self._thin()

    def _smallest(self, draws: Any) -> Any:
        return np.sort(np.argsort(draws)[: self._most])

    def _thin(self) -> None:
        tables, draws, rows = self._tables, self._draws, self._smallest(self._draws)
        self._tables, self._draws = [], np.empty(0)
        self._tables, self._draws = [with_rows(stacked(tables, self._names), rows)], draws[rows]

    def take(self) -> Any:
        if not self._tables:
            return None
        self._thin()
        self._draws = np.empty(0)
        return self._tables.pop()


def needs_rows(detector: Any) -> bool:
    """Say whether a detector tests the rows themselves, and not their counts."""
    return not hasattr(detector, "count")


def total_for(detector: Any, names: list[str]) -> CountTotal:
    """Return an empty total of the kind that this detector can judge."""
    if isinstance(detector, LiveMonitor):
        return LiveTotal(detector)
    return RowTotal(detector, names) if needs_rows(detector) else CountTotal(detector)
