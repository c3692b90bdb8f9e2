"""A live monitor's whole state. It is never changed: each step returns another."""

import operator
import warnings
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import Any, NamedTuple

import numpy as np

from skgof._columns.inference.lineup import parents_of
from skgof._columns.selection import resolve_columns, time_column
from skgof._exceptions import CalibrationWarning
from skgof._monitor.engine import Engine
from skgof._monitor.fitting.allowances import check_overrides
from skgof._monitor.fitting.fit import SurveyedReference
from skgof._monitor.live.alarms import score_table
from skgof._monitor.live.arrivals import (
    Arrivals,
    Reception,
    earliest_replaceable,
    replacement_notes,
)
from skgof._monitor.live.level import level_after
from skgof._monitor.live.outlook import Outlook
from skgof._monitor.live.record import Record, Window
from skgof._monitor.live.recording import (
    is_news,
    judged_in_turn,
    thinned,
    with_accepted,
    withdrawal_notes,
)
from skgof._monitor.live.reports import live_timeline
from skgof._monitor.live.rules import LiveSettings, Rules
from skgof._monitor.live.segments import all_incidents, judge_whole, whole_report
from skgof._monitor.live.tally import WindowedCounts, count_windows
from skgof._monitor.reporting.findings import Incident
from skgof._monitor.reporting.report import DriftReport
from skgof._monitor.reporting.summary import MonitorSummary
from skgof._monitor.reporting.timeline import DriftTimeline
from skgof._monitor.windows.rule import partial_windows
from skgof._parameters import check_count
from skgof._render import wording

# Beyond this, a full history might not fit in a saved file.
_MOST_SEGMENT_COLUMNS = 1000


class Mute(NamedTuple):
    """A column that opens no incident from the position `first` on, until any `stop`."""

    column: str
    first: int
    stop: int | None

    def holds_at(self, position: int) -> bool:
        return self.first <= position and (self.stop is None or position < self.stop)


class _Outlooks(dict[tuple[int, int], Outlook]):
    """A cache, which a copy or a pickle leaves behind."""

    def __reduce__(self) -> tuple[Any, ...]:
        return _Outlooks, ()


@dataclass(frozen=True, eq=False)
class LiveEngine:
    """`fixed` reads tables, and compares them with the fitted reference."""

    settings: LiveSettings
    fixed: Engine
    rules: Rules
    records: tuple[Record, ...] = ()
    mutes: tuple[Mute, ...] = ()
    _outlooks: _Outlooks = field(default_factory=_Outlooks, init=False)

    @classmethod
    def fit(cls, settings: LiveSettings, X: Any, now: datetime | None = None) -> "LiveEngine":
        """Learn the history so far, which may have been surveyed already, window by window."""
        settings.check()
        reference = (
            X if isinstance(X, SurveyedReference) else SurveyedReference.of(X, settings.selection)
        )
        with warnings.catch_warnings():
            # A fixed reference is not what opens incidents here, so its limits are no concern.
            warnings.simplefilter("ignore", CalibrationWarning)
            fixed = Engine.fit(settings.fixed(), reference)
        baseline, time = fixed.baseline, settings.time
        time = time if isinstance(time, str) else time_column(time, baseline.header.names)
        if len(baseline.segments) * len(baseline.watches) > _MOST_SEGMENT_COLUMNS:
            raise ValueError(
                f"A live monitor keeps the history of each column in each segment, up to "
                f"{_MOST_SEGMENT_COLUMNS:,} in all; here are {len(baseline.watches)} columns in "
                f"{len(baseline.segments)}. Choose fewer with columns=, or merge some segments."
            )
        overrides = check_overrides(settings.allowances, baseline, _structs(baseline.columns))
        engine = cls(
            settings, fixed, Rules(settings, baseline, time, settings.check_names(), overrides)
        )
        counts = count_windows(
            baseline, engine.rules.layout, engine.rules.windows, reference.rows, settings.n_jobs
        )
        arrivals = engine._reception(now).receive(counts)
        first, *rest = (replace(window, is_history=True) for window in arrivals.windows)
        is_partial = bool(partial_windows(np.array([w.n_rows for w in arrivals.windows]))[0])
        notes = [str(replace(entry, side="reference")) for entry in arrivals.passed_over[:5]]
        baseline.notes = baseline.notes + notes
        return engine._recorded([replace(first, is_partial=is_partial), *rest])

    def count(self, X: Any) -> WindowedCounts:
        """Reduce rows to what `test` and `update` need of them. Runs of rows are not split."""
        rule = self.rules.windows if self.rules.names_windows else None
        return count_windows(self.fixed.baseline, self.rules.layout, rule, X, self.settings.n_jobs)

    def test(self, X: Any, now: datetime | None = None) -> DriftReport:
        """Judge a batch as one window, and learn nothing."""
        counts = self.count(X)
        arrivals = self._reception(now).as_one_window(counts)
        (window,), records = arrivals.windows, self.records
        since_fit, notes = arrivals.since_fit.get(window.position), []
        if window.position <= records[-1].window.position:
            if window.position > earliest_replaceable(records, self.rules).window.position:
                records = tuple(r for r in records if r.window.position < window.position)
            else:
                notes.append(
                    "This window is older than the memory, so it is compared with the latest."
                )
                records = (
                    tuple(r for r in records if r.window.checksum != window.checksum) or records
                )
                window = replace(window, position=records[-1].window.position + 1)
        if len(counts._windows) > 1:
            several = wording.counted(len(counts._windows), self.rules.calendar.noun)
            notes.append(f"The rows of {several} were judged as one. A timeline judges each.")
        key = len(records), window.position
        if records is not self.records or (outlook := self._outlooks.get(key)) is None:
            outlook = Outlook(records, window.position, self.rules)
            if records is self.records:
                self._outlooks.clear()
                self._outlooks[key] = outlook
        record = judge_whole(records, window, outlook, self.rules, self._muted_at(window.position))
        report = whole_report(
            [*records, record], len(records), self.fixed.baseline, self.rules, since_fit
        )
        notes += map(str, arrivals.passed_over)
        return replace(report, notes=notes + report.notes, passed_over=arrivals.passed_over)

    def update(
        self, X: Any, now: datetime | None = None, identity: str | None = None
    ) -> tuple["LiveEngine", DriftTimeline]:
        """Judge and record each window of a batch. A rerun returns this very engine.

        Where rows do not name their windows, only an `identity` can tell a rerun from a stale feed.
        """
        counts = count_windows(
            self.fixed.baseline, self.rules.layout, self.rules.windows, X, self.settings.n_jobs
        )
        arrivals = self._reception(now).receive(counts)
        if self.rules.time is not None or self.rules.names_windows or identity is None:
            identity = arrivals.identity()
        elif earlier := [r.as_it_came() for r in self.records if identity in r.batches]:
            since_fit = dict(
                zip((w.position for w in earlier), arrivals.since_fit.values(), strict=False)
            )
            arrivals = Arrivals(earlier, {at: replace(r, window=at) for at, r in since_fit.items()})
        recorded = {record.window.position: record for record in self.records}
        fresh = [w for w in arrivals.windows if is_news(w, recorded.get(w.position))]
        reports: dict[int, DriftReport] = {}
        engine = self._recorded(fresh, identity, arrivals, reports) if fresh else self
        answer = engine._answer(arrivals, identity, reports)
        notes = replacement_notes(fresh, recorded, arrivals.sequels)
        notes += withdrawal_notes(self.records, engine.records)
        return engine, replace(answer, notes=answer.notes + notes)

    def _answer(
        self, arrivals: Arrivals, identity: str, reports: dict[int, DriftReport]
    ) -> DriftTimeline:
        """Report a batch's windows, and any others whose verdicts it has changed or first given."""
        given, repeated = {window.position for window in arrivals.windows}, []
        for at, record in enumerate(self.records):
            position, is_its_own = record.window.position, identity in record.batches
            if position not in reports and (is_its_own or position in given):
                since_fit = arrivals.since_fit.get(position)
                reports[position] = whole_report(
                    self.records, at, self.fixed.baseline, self.rules, since_fit
                )
                repeated += [] if is_its_own else [record.window.label]
        timeline = self._timeline([reports[position] for position in sorted(reports)])
        notes = list(map(str, arrivals.passed_over))
        if repeated:
            notes.append(f"Recorded before, with the same rows: {wording.names(repeated)}.")
        return replace(
            timeline, repeated_windows=repeated, passed_over=arrivals.passed_over, notes=notes
        )

    def _recorded(
        self,
        windows: Sequence[Window],
        identity: str | None = None,
        arrivals: Arrivals | None = None,
        reports: dict[int, DriftReport] | None = None,
    ) -> "LiveEngine":
        """Judge these windows and all after them. `reports` are made before any is dropped."""
        records = list(self.records)
        for records, is_told in judged_in_turn(
            self.records, windows, identity, self._judge, self.rules
        ):
            if is_told and arrivals and reports is not None:
                position = records[-1].window.position
                since_fit = arrivals.since_fit.get(position)
                reports[position] = whole_report(
                    records, len(records) - 1, self.fixed.baseline, self.rules, since_fit
                )
        records = thinned(records, self.rules)
        oldest = records[0].window.position
        mutes = tuple(mute for mute in self.mutes if mute.stop is None or mute.stop > oldest)
        return replace(self, records=tuple(records), mutes=mutes)

    def _judge(self, before: Sequence[Record], window: Window) -> Record:
        """Judge a window, with the outlook that a `test` of it has left, if there is one."""
        is_next = len(before) == len(self.records) > 0 and before[-1] is self.records[-1]
        outlook = self._outlooks.get((len(before), window.position)) if is_next else None
        outlook = outlook or Outlook(before, window.position, self.rules)
        return judge_whole(before, window, outlook, self.rules, self._muted_at(window.position))

    def accept(self, columns: Any = None) -> "LiveEngine":
        """Make the open incidents of these columns, or all, normal from now on."""
        names = None if columns is None else self._named(columns, allows_table=True)
        *records, last = self.records
        filling = [last.as_it_came()] if last.is_filling and records else []
        last = records.pop() if filling else last
        if names and self.rules.segment_column in names:  # its change may be a segment's volume
            names.add(None)
        accepted = [with_accepted(part, names) for part in last.parts()]
        if all(map(operator.is_, accepted, last.parts())):
            return self
        last = last.with_parts(accepted)
        return replace(self, records=(*records, last))._with_unjudged(filling, self.records[-1])

    def _with_unjudged(self, filling: list[Window], old: Record) -> "LiveEngine":
        if not filling:
            return self
        *records, last = self._recorded(filling).records
        return replace(self, records=(*records, replace(last, batches=old.batches)))

    def mute(self, columns: Any, windows: int | None = None) -> "LiveEngine":
        """Let these columns open no incident, for so many windows or until they are unmuted."""
        first = self._next_position()
        stop = None if windows is None else first + check_count("windows", windows)
        added = [Mute(name, first, stop) for name in self._named(columns) if name is not None]
        return replace(self, mutes=(*self.unmute(columns).mutes, *added))

    def unmute(self, columns: Any) -> "LiveEngine":
        """Let these columns open incidents again."""
        names, now = self._named(columns), self._next_position()
        ended = (
            m._replace(stop=now) if m.column in names and m.holds_at(now) else m for m in self.mutes
        )
        return replace(self, mutes=tuple(m for m in ended if m.stop is None or m.first < m.stop))

    def muted(self) -> dict[str, int | None]:
        """Return the muted columns, each with the windows that it has left, or None for no end."""
        now = self._next_position()
        return {m.column: m.stop and m.stop - now for m in self.mutes if m.holds_at(now)}

    def incidents(self) -> list[Incident]:
        """Return the incidents that the history holds, in their latest state."""
        return all_incidents(self.records, self.muted(), self.fixed.baseline)

    def history(self) -> DriftTimeline:
        """Return the reports of all windows that are kept."""
        baseline, positions = self.fixed.baseline, range(len(self.records))
        timeline = self._timeline(
            [whole_report(self.records, at, baseline, self.rules) for at in positions]
        )
        return replace(timeline, incidents=self.incidents(), muted=self.muted())

    def level(self) -> float:
        """Return the rate of false incidents that the windows so far can hold."""
        return level_after(self._next_outlook().memory, self.rules.significance)

    def allowances(self) -> dict[str, dict[str, float]]:
        """Return the allowances for a next window that is like the last ordinary one."""
        outlook, rules = self._next_outlook(), self.rules
        memory, allowances = outlook.memory, {}
        rows = [np.flatnonzero(taught) for taught in memory.taught.T[:-1]]
        tables = {
            int(r[-1]): score_table(outlook.score(memory.digests[r[-1]], []), rules)
            for r in _distinct_last(rows)
        }
        for position, name in enumerate(rules.layout.names):
            shares = (
                tables[int(rows[position][-1])][position, :, 1].tolist()
                if rows[position].size
                else []
            )
            allowances[name] = {c: s for c, s in zip(rules.checks, shares, strict=False) if s == s}
        return allowances

    def summary(self) -> MonitorSummary:
        """Say how each column was read, and what is now allowed of it."""
        summary, allowances = self.fixed.summary(), self.allowances()
        columns = {
            n: replace(c, allowances=allowances.get(n) or c.allowances)
            for n, c in summary.columns.items()
        }
        notes = list(summary.notes)
        if (level := self.level()) > self.rules.significance:
            notes.append(
                f"With so few windows, an ordinary one opens an incident with a chance of up to "
                f"{wording.percent(level)}. That falls as more come."
            )
        return replace(summary, n_windows=len(self.records), columns=columns, notes=notes)

    def _timeline(self, reports: list[DriftReport]) -> DriftTimeline:
        unjudged = {r.window.label for r in self.records if r.is_filling or r.window.is_partial}
        level = max(self.rules.significance, 1 / (len(self.records) + 1))
        return live_timeline(reports, unjudged, level)

    def _next_outlook(self) -> Outlook:
        return Outlook(self.records, self.records[-1].window.position + 1, self.rules)

    def _reception(self, now: datetime | None) -> Reception:
        return Reception(self.fixed, self.rules, self.records, now or datetime.now(UTC))

    def _next_position(self) -> int:
        last = self.records[-1]
        return last.window.position + (not last.is_filling)

    def _muted_at(self, position: int) -> set[str]:
        """What is muted now opens nothing in an earlier window either, but what was told stays."""
        muted = {mute.column for mute in self.mutes if mute.holds_at(position)}
        if self.mutes and position < self._next_position():
            own = (
                part for r in self.records if r.window.position == position for part in r.parts()
            )
            told = {e.column for part in own for e in part.episodes if not e.is_hidden}
            muted |= self.muted().keys() - told
        return muted

    def _named(self, columns: Any, *, allows_table: bool = False) -> set[str | None]:
        baseline = self.fixed.baseline
        given = (
            list(columns)
            if isinstance(columns, Iterable) and not isinstance(columns, str)
            else [columns]
        )
        inner = {name: [name] for name in baseline.columns} | _structs(baseline.columns)
        named = [item for item in given if item is not None or not allows_table]
        names: set[str | None] = {*resolve_columns("columns", named, baseline.header.names, inner)}
        return names | ({None} if len(named) < len(given) else set())


def _structs(names: Collection[str]) -> dict[str, list[str]]:
    parents = parents_of(names).difference(names)
    return {parent: [name for name in names if name.startswith(f"{parent}.")] for parent in parents}


def _distinct_last(rows: list[Any]) -> Iterable[Any]:
    return {int(r[-1]): r for r in rows if r.size}.values()
