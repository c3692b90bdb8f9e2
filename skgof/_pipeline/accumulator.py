"""Requests from many threads, added up into windows. Each row is in exactly one."""

import threading
import time
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from skgof._monitor.reporting.report import DriftReport
from skgof._monitor.windows.period import Period
from skgof._parameters import check_count, refuse
from skgof._passed_over import PassedOver
from skgof._pipeline.requests import Request, alike, as_one_table
from skgof._pipeline.totals import CountTotal, Verdict

# Counting costs much the same for one row as for a thousand, so this many wait to share the cost.
_MOST_REQUESTS, _MOST_CELLS = 1024, 2**18
_SECONDS_IN_A_MONTH = 2_629_746


class WindowLength(NamedTuple):
    """A window closes at `rows` rows or, if it has `seconds`, once both are reached."""

    rows: int
    seconds: float = 0

    @classmethod
    def parse(cls, accumulate: Any, min_samples: int) -> "WindowLength":
        try:
            if isinstance(accumulate, Integral) and not isinstance(accumulate, np.timedelta64):
                return cls(check_count("accumulate", accumulate))
            period = Period.parse(accumulate)
        except ValueError:
            rule = "None, a number of rows from 1 up, or a length of time"
            remedy = 'Pass, for example, 1000, "15min", "1h" or "1d".'
            return refuse("accumulate", rule, accumulate, remedy)
        return cls(min_samples, period.seconds + period.months * _SECONDS_IN_A_MONTH)


@dataclass
class Outcome:
    """What came of some work: the `total` and `verdicts` of a window, and any failures."""

    total: Any = None
    verdicts: list[Verdict] = field(default_factory=list)
    failures: list[tuple[int, Exception]] = field(default_factory=list)


class _Turn(NamedTuple):
    """Requests to count, and the rows of the window that they close, or 0."""

    requests: list[Request]
    n_closed: int
    is_whole_period: bool
    after: threading.Event
    done: threading.Event


class Accumulator:
    """The open window of one guard in one process.

    The lock is held only to file a request. The counting is done by the thread whose request
    calls for it, in turns, so that windows are judged in order while other requests go by.
    """

    def __init__(self, total: CountTotal) -> None:
        self._total, self._lock = total, threading.Lock()
        self._waiting: list[Request] = []
        self._n_cells = self._n_unread = self.n_rows = 0
        self._end: float | None = None
        self._last_turn = threading.Event()
        self._last_turn.set()

    def close_period(self, length: WindowLength, *, judges: bool) -> Outcome | None:
        """Judge the window if its time is up. One with too few rows runs for another period."""
        with self._lock:
            now = time.monotonic()
            if self._end is None:
                self._end = now + length.seconds
            if now < self._end:
                return None
            self._end += length.seconds * (1 + (now - self._end) // length.seconds)
            if self.n_rows < length.rows:
                return None
            turn = self._turn(closes=True, is_whole_period=True)
        return self._work(turn, judges)

    def add(self, request: Request, length: WindowLength, *, judges: bool) -> Outcome | None:
        """File a request, and judge the window if that fills it."""
        with self._lock:
            self._waiting.append(request)
            self.n_rows += request.n_rows
            self._n_cells += request.n_cells
            closes = not length.seconds and self.n_rows >= length.rows
            has_room = len(self._waiting) < _MOST_REQUESTS and self._n_cells < _MOST_CELLS
            if request.join and has_room and not closes:
                return None
            turn = self._turn(closes=closes)
        return self._work(turn, judges)

    def flush(self, *, judges: bool) -> Outcome:
        """Judge the window as it is, after any that are still being judged."""
        with self._lock:
            turn, self._end = self._turn(closes=True), None
        return self._work(turn, judges)

    def _turn(self, *, closes: bool, is_whole_period: bool = False) -> _Turn:
        n_closed = self.n_rows if closes else 0
        turn = _Turn(self._waiting, n_closed, is_whole_period, self._last_turn, threading.Event())
        self._waiting, self._n_cells, self._last_turn = [], 0, turn.done
        self.n_rows -= n_closed
        return turn

    def _work(self, turn: _Turn, judges: bool) -> Outcome:
        outcome, n_rows = Outcome(), turn.n_closed
        try:
            turn.after.wait()
            for requests in alike(turn.requests):
                self._count(requests, outcome)
            if turn.n_closed:
                n_unread, self._n_unread = self._n_unread, 0
                outcome.total, n_rows = self._total.take(), n_rows - n_unread
                if judges and outcome.total is not None:
                    verdicts = self._total.judge(
                        outcome.total, is_whole_period=turn.is_whole_period
                    )
                    outcome.verdicts = [*verdicts[:-1], _noting(verdicts[-1], n_unread)]
        except Exception as error:
            outcome.failures.append((n_rows, error))
        finally:
            turn.done.set()
        return outcome

    def _count(self, requests: list[Request], outcome: Outcome) -> None:
        """Halve what fails, so that a request that cannot be read takes no other with it."""
        try:
            self._total.add(as_one_table(requests))
        except Exception as error:
            if half := len(requests) // 2:
                self._count(requests[:half], outcome)
                self._count(requests[half:], outcome)
            else:
                self._n_unread += requests[0].n_rows
                outcome.failures.append((requests[0].n_rows, error))


def _noting(verdict: Verdict, n_unread: int) -> Verdict:
    report = verdict.result
    if not (n_unread and isinstance(report, DriftReport)):
        return verdict
    entry = PassedOver(unit="row", count=n_unread, reason="in requests that could not be read")
    notes, passed_over = [str(entry), *report.notes], [*report.passed_over, entry]
    return verdict._replace(result=replace(report, notes=notes, passed_over=passed_over))
