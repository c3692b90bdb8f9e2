"""Which windows a batch brings, and which of them can be recorded."""

import hashlib
import operator
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from functools import partial, reduce

import numpy as np

from skgof._monitor.engine import Engine
from skgof._monitor.live.digest import MISSING_SHARE, QUANTILES, Digest
from skgof._monitor.live.record import QUANTILES_CHARTED, Record, Window
from skgof._monitor.live.rules import Rules
from skgof._monitor.live.silence import empty_batch, next_label
from skgof._monitor.live.tally import WHOLE, WindowedCounts, WindowTally
from skgof._monitor.reporting.report import DriftReport
from skgof._monitor.windows.rule import window_order
from skgof._passed_over import PassedOver
from skgof._render import wording
from skgof._typing import Label

# After more empty windows than this, a date in the future is taken for a mistake.
_WIDEST_GAP = 7
# A window with less than this share of a batch's usual rows holds strays, not a load.
_STRAY = 0.05
_LABELS_CHARTED = 5


@dataclass
class Arrivals:
    """The windows to record, their reports against the fitted reference, and what was refused.

    `sequels` are the positions whose rows all come after those that are recorded there.
    """

    windows: list[Window] = field(default_factory=list)
    since_fit: dict[int, DriftReport] = field(default_factory=dict)
    passed_over: list[PassedOver] = field(default_factory=list)
    too_old: list[WindowTally] = field(default_factory=list)
    sequels: set[int] = field(default_factory=set)

    def identity(self) -> str:
        """Tell this batch from any other, also once its first windows have left the history."""
        pairs = [(window.label, window.checksum) for window in self.windows]
        pairs += [(t.label, _checksum(t)) for t in self.too_old if t.label is not None]
        listed = ascii(sorted(map(ascii, pairs)))
        return hashlib.sha256(listed.encode()).hexdigest()[:16]

    def refuse(self, tally: WindowTally, reason: str) -> None:
        """Pass over a window's rows."""
        reason = f"their window, {wording.label(tally.label)}, {reason}"
        self.passed_over.append(PassedOver(unit="row", count=tally.counts.n_rows, reason=reason))


class Reception:
    """Takes batches in for one monitor, after these records, at the time `now`."""

    def __init__(
        self, fixed: Engine, rules: Rules, records: Sequence[Record], now: datetime
    ) -> None:
        self._fixed, self._rules, self._records, self._now = fixed, rules, records, now
        self._calendar = rules.calendar
        self._recorded = {record.window.position: record.window for record in records}
        self._by_label = {record.window.label: record.window for record in records}
        self._next = records[-1].window.position + 1 if records else 0

    def receive(self, counts: WindowedCounts) -> Arrivals:
        """Return each window of a batch that is to be recorded."""
        arrivals, placed = Arrivals(), counts._in_order()
        if not counts.n_rows:
            arrivals.windows.append(
                empty_batch(counts._name, self._records, self._rules, self._now)
            )
            return arrivals
        tallies = [tally for _, tally in placed]
        if not placed or (placed[0][0] == WHOLE and self._rules.names_windows):
            raise ValueError(
                f"X has no row with a time in {wording.label(self._rules.time or 'index')}, so its "
                "windows are unknown. Restore the column. Nothing was recorded."
            )
        if n_without_time := counts.n_rows - sum(tally.counts.n_rows for tally in tallies):
            arrivals.passed_over.append(
                PassedOver(unit="row", count=n_without_time, reason="without a time")
            )
        tallies, position = self._without_strays(self._joined(tallies), arrivals), self._next
        taken: list[WindowTally] = []
        # Older windows would leave the history at once.
        for tally in tallies if self._records else tallies[-self._rules.history :]:
            at = self._position(tally, position)
            if self._is_too_old(tally, at):
                arrivals.too_old.append(tally)
                continue
            if reason := self._reason_to_refuse(tally, at, at - position, tallies):
                arrivals.refuse(tally, reason)
                continue
            if self._is_sequel(tally, at):
                arrivals.sequels.add(at)
            position = max(position, at + 1)
            window, arrivals.since_fit[at] = self._window(tally, at)
            arrivals.windows.append(window)
            taken.append(tally)
        if taken and (last := arrivals.windows[-1]).position == position - 1:
            arrivals.windows[-1] = replace(last, may_be_filling=self._may_be_filling(last, taken))
        self._refuse_too_old(arrivals)
        if not arrivals.windows:
            reasons = "; ".join(
                f"{wording.counted(p.count, 'row')}: {p.reason}" for p in arrivals.passed_over[:3]
            )
            raise ValueError(f"Nothing was recorded. Refused {reasons}.")
        return arrivals

    def as_one_window(self, counts: WindowedCounts) -> Arrivals:
        """Return all of a batch as one window, which may be judged but not recorded."""
        tallies = [tally for _, tally in counts._in_order()]
        if not tallies:
            return self.receive(counts)
        sizes = np.array([tally.counts.n_rows for tally in tallies])
        main = [tallies[at] for at in np.flatnonzero(sizes >= sizes.max() / 4)]
        tally = replace(reduce(operator.add, tallies), label=main[-1].label, span=main[-1].span)
        if tally.label is None:
            tally = replace(tally, label=next_label(self._records, self._rules))
        position = self._position(tally, self._next)
        arrivals = Arrivals()
        window, arrivals.since_fit[position] = self._window(tally, position, len(main))
        is_running = position >= self._next - 1 and self._calendar.is_running(
            window.label, self._now
        )
        arrivals.windows.append(replace(window, may_be_filling=is_running))
        if n_without_time := counts.n_rows - tally.counts.n_rows:
            arrivals.passed_over.append(
                PassedOver(unit="row", count=n_without_time, reason="without a time")
            )
        return arrivals

    def _position(self, tally: WindowTally, unused: int) -> int:
        assert tally.label is not None or not self._rules.names_windows
        if self._calendar.period and tally.label is not None:
            return self._calendar.position(tally.label)
        if self._rules.names_windows and tally.label in self._by_label:
            return self._by_label[tally.label].position
        if self._rules.time is not None and not self._rules.names_windows:
            # Runs of so many rows have no name, but the same rows at the same times are a rerun.
            same = (at for at, w in self._recorded.items() if w.checksum == _checksum(tally))
            return next(same, unused)
        return unused

    def _joined(self, tallies: list[WindowTally]) -> list[WindowTally]:
        """Where clocks change by half an hour, two windows start within one period."""
        if self._calendar.period is None:
            return tallies
        joined: dict[int, WindowTally] = {}
        for tally in tallies:
            first = joined.get(at := self._position(tally, self._next))
            joined[at] = replace(first + tally, label=first.label) if first else tally
        return list(joined.values())

    def _without_strays(self, tallies: list[WindowTally], arrivals: Arrivals) -> list[WindowTally]:
        """A few rows dated 1970 or 9999 must not become windows, with a silence in between."""
        if self._calendar.period is None:
            return tallies
        sizes = np.array([tally.counts.n_rows for tally in tallies])
        positions = np.array([self._calendar.position(tally.label or "") for tally in tallies])
        usual = np.sort(sizes)[np.searchsorted(np.cumsum(np.sort(sizes)), sizes.sum() / 2)]
        # A feed that dwindles or grows has small windows too, but with no gap between them.
        runs = np.append(0, np.cumsum(np.diff(positions) > 1))
        joined = positions[np.isin(runs, runs[sizes >= _STRAY * usual])]
        first = min(joined[0], self._next) if self._records else joined[0]
        is_stray = (positions < first) | (positions > joined[-1])
        for at in np.flatnonzero(is_stray).tolist():
            arrivals.refuse(
                tallies[at], "lies apart from the batch's others, with too few rows to be a load"
            )
        return [tally for tally, stray in zip(tallies, is_stray.tolist(), strict=True) if not stray]

    def _is_too_old(self, tally: WindowTally, position: int) -> bool:
        recorded = self._recorded.get(position)
        if not self._records or (recorded and recorded.checksum == _checksum(tally)):
            return False
        return position < earliest_replaceable(self._records, self._rules).window.position

    def _refuse_too_old(self, arrivals: Arrivals) -> None:
        """A folder that grows for years has hundreds of these, so they share one entry."""
        if not (tallies := arrivals.too_old):
            return
        first = earliest_replaceable(self._records, self._rules).window.label
        names = wording.names([tally.label for tally in tallies], most=2)
        subject = f"window, {names}, is" if len(tallies) == 1 else f"windows, {names}, are"
        reason = (
            f"their {subject} older than {first!r}, the oldest that can still be recorded anew. "
            f"To correct {'it' if len(tallies) == 1 else 'them'}, fit again"
        )
        n_rows = sum(tally.counts.n_rows for tally in tallies)
        arrivals.passed_over.append(PassedOver(unit="row", count=n_rows, reason=reason))

    def _reason_to_refuse(
        self, tally: WindowTally, position: int, gap: int, batch: list[WindowTally]
    ) -> str | None:
        recorded, records = self._recorded.get(position), self._records
        if not records or (recorded and recorded.checksum == _checksum(tally)):
            return None
        last = records[-1].window.label
        if position >= self._next:
            if self._calendar.period is None:
                is_late = self._rules.names_windows and window_order([last, tally.label]) == [1, 0]
                return (
                    f"comes before the last one, {last!r}, and was never recorded"
                    if is_late
                    else None
                )
            return self._reason_if_ahead(tally, gap, batch)
        if recorded and len(batch) > 1 and self._is_part_of(tally, recorded, batch):
            return (
                f"is recorded with {wording.counted(recorded.n_rows, 'row')}, of which these seem "
                "only a part. To replace it, send it alone"
            )
        return None

    def _reason_if_ahead(
        self, tally: WindowTally, gap: int, batch: list[WindowTally]
    ) -> str | None:
        """A window that the clock has yet to reach would make all before it late, or close them."""
        calendar, label, last = self._calendar, tally.label or "", self._records[-1].window.label
        # A feed may be dated ahead throughout, and its clock may be that of any zone.
        widest = self._rules.history if calendar.is_future(last, self._now) else _WIDEST_GAP
        if gap > widest and calendar.is_future(label, self._now + timedelta(days=2)):
            return f"lies in the future, far beyond the last one, {last!r}"
        if len(batch) > 1 and tally is batch[-1] and calendar.is_future(label, self._now):
            is_few = tally.counts.n_rows < _STRAY * batch[-2].counts.n_rows
            if is_few and calendar.is_running(batch[-2].label or "", self._now):
                return "has not begun. Send them again with the rest of it"
        return None

    def _is_part_of(self, tally: WindowTally, recorded: Window, batch: list[WindowTally]) -> bool:
        """Late rows, or the start of an export, must not take the place of a whole window."""
        n_rows = tally.counts.n_rows
        if n_rows < min(recorded.n_rows, max(other.counts.n_rows for other in batch)) / 4:
            return True
        is_cut = tally is batch[0] and n_rows < 0.9 * recorded.n_rows and self._calendar.period
        return bool(is_cut and self._calendar.share_elapsed(recorded.label, tally.span[0]) > 0.1)

    def _is_sequel(self, tally: WindowTally, position: int) -> bool:
        recorded = self._recorded.get(position)
        if not (recorded and recorded.digest and recorded.n_rows and self._calendar.period):
            return False
        return self._calendar.share_elapsed(recorded.label, tally.span[0]) > recorded.digest.cover

    def _may_be_filling(self, window: Window, batch: list[WindowTally]) -> bool:
        """The clock says so; or the batch is a stretch of time that ends within this window."""
        if self._calendar.is_running(window.label, self._now):
            return True
        if len(batch) < 2 or not self._rules.names_windows:
            return False
        assert window.digest is not None
        others = batch[-8:-1]
        if window.n_rows < _STRAY * np.median([tally.counts.n_rows for tally in others]):
            return True
        usual = np.median([self._cover(tally) for tally in others])
        return bool(window.digest.cover < usual - 0.1) or (not self._records and not usual > 0)

    def _cover(self, tally: WindowTally) -> float:
        if self._calendar.period is None or not np.isfinite(tally.span[1]):
            return np.nan
        return self._calendar.share_elapsed(tally.label or "", tally.span[1])

    def _window(
        self, tally: WindowTally, position: int, n_windows: int = 1
    ) -> tuple[Window, DriftReport]:
        rules, since_fit = self._rules, self._fixed.test(tally.counts)
        label = tally.label if rules.names_windows and tally.label is not None else position
        digested = partial(self._digested, label, position, n_windows)
        segments = {
            name: digested(
                replace(own, label=tally.label), since_fit.segments[name], rules.segments[name]
            )
            for name, own in tally.segments.items()
        }
        window = replace(digested(tally, since_fit, rules), segments=segments)
        return window, replace(since_fit, window=label)

    def _digested(
        self,
        label: Label,
        position: int,
        n_windows: int,
        tally: WindowTally,
        since_fit: DriftReport,
        rules: Rules,
    ) -> Window:
        n_rows = tally.counts.n_rows
        # Runs of so many rows have no volume, nor has a history that is not split into windows.
        has_volume = rules.names_windows or (rules.windows is None and bool(self._records))
        digest = Digest.of(
            tally, rules.layout, n_rows / n_windows if has_volume else np.nan, self._cover(tally)
        )
        levels = np.full((rules.layout.table, 2 + len(QUANTILES_CHARTED)), np.nan)
        levels[:, 0] = digest.columns[:, MISSING_SHARE]
        levels[:, 1] = [since_fit.columns[name].moved_share for name in rules.layout.names]
        quantiles, at = digest.numbers[:, QUANTILES], np.array(QUANTILES_CHARTED)
        levels[rules.layout.numeric, 2:] = quantiles[:, at] / 2 + quantiles[:, at + 1] / 2
        labels = [dict(list(counts.items())[:_LABELS_CHARTED]) for counts in digest.labels]
        added = sorted(tally.counts._added_columns)
        return Window(label, position, n_rows, _checksum(tally), digest, levels, labels, added)


def _checksum(tally: WindowTally) -> str:
    digest = hashlib.sha256(ascii([tally.checksum, tally.counts.n_rows]).encode())
    for name, counts in sorted(tally.counts._columns.items()):
        for cells in (counts.cells, *counts.own.values()):
            digest.update(ascii(name).encode() + cells.astype("<i8").tobytes())
    return digest.hexdigest()[:16]


def replacement_notes(
    windows: Sequence[Window], recorded: Mapping[int, Record], sequels: Collection[int]
) -> list[str]:
    """Say where fewer or only later rows take a window's place: they may be meant to add to it."""
    return [
        f"The window {wording.label(window.label)} had {wording.counted(old.window.n_rows, 'row')}"
        f", and is replaced by {window.n_rows:,}{' from later in it' if is_sequel else ''}. "
        "To add rows to a window, send all of it again."
        for window in windows
        if (old := recorded.get(window.position))
        and ((is_sequel := window.position in sequels) or window.n_rows < old.window.n_rows)
    ]


def earliest_replaceable(records: Sequence[Record], rules: Rules) -> Record:
    """Return the oldest record before which the memory is still whole."""
    return records[0 if len(records) <= 3 * rules.memory else -rules.memory]
