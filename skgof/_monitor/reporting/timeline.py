"""The monitor's reports over consecutive windows."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from os import PathLike
from typing import Any

import numpy as np

from skgof._export import Exportable, to_frame, to_plain
from skgof._files import written_if_asked
from skgof._monitor.reporting.concerns import concerns
from skgof._monitor.reporting.findings import ColumnReport, Incident
from skgof._monitor.reporting.frames import timeline_columns
from skgof._monitor.reporting.report import REPORT_VERSION, DriftReport, Titled, versioned
from skgof._monitor.windows.rule import partial_windows
from skgof._passed_over import PassedOver
from skgof._render import wording
from skgof._render.html import timeline_html
from skgof._render.prometheus import timeline_metrics
from skgof._render.text import timeline_text
from skgof._render.windows import worst_windows
from skgof._typing import Label


@dataclass(frozen=True, kw_only=True)
class AlarmRun(Exportable):
    """Consecutive windows in which one column alarmed.

    Attributes
    ----------
    start, end
        The labels of the first and the last of them.
    length : int
    beyond_chance : bool
        Whether false alarms in independent windows would hardly give a run this long.
    """

    start: Label
    end: Label
    length: int
    beyond_chance: bool


@dataclass(frozen=True, kw_only=True, repr=False)
class DriftTimeline(Titled):
    """A report for each window of a table, in order.

    A `DriftMonitor` passes over windows without rows. A `LiveMonitor` reports them.

    Attributes
    ----------
    drift : bool
        Whether any window alarmed. Each window is tested at `significance`, so a long timeline
        has some alarms by chance: see `concerns`.
    drifted_columns : list of str
        Those that alarmed in any window, the most often first.
    windows : list
        The windows' labels. A period of time is labelled by its start, in ISO 8601.
    reports : list of DriftReport
        One for each of `windows`. `timeline[label]` looks one up.
    partial_windows : list
        The first or last window, where the table covers only a part of it.
    n_alarms : int
        The windows that alarmed.
    expected_alarms : float
        How many would alarm by chance alone, on average and at most.
    longest_chance_run : int
        A longer run has a chance of at most `significance` anywhere in the timeline, if false
        alarms in different windows are independent.
    first_alarm : dict of str to label
        For each of `drifted_columns`.
    runs : dict of str to list of AlarmRun
        For each of `drifted_columns`.
    notes : list of str
    significance : float
    passed_over : list of PassedOver
        The rows without a time, and what the command left out, and why. `notes` words them.
    concerns : list of str
        What chance does not explain, or what cannot wait: too many alarms, a long run, an absent
        column, a gross alarm, or one in the last window. Empty for an ordinary timeline, and for
        a live monitor's, which has `incidents` instead.
    incidents : list of Incident
        From a live monitor: those of these windows, each in its latest state.
    repeated_windows : list
        From an update: the windows that another batch had already recorded, with the same rows.
    muted : dict of str to int or None
        From a history: the muted columns, each with the windows that it has left.
    title : str or None
        See `with_title`.

    See Also
    --------
    DriftMonitor.timeline, LiveMonitor.update, LiveMonitor.history : Return one.

    Examples
    --------
    >>> from skgof import DriftMonitor
    >>> monitor = DriftMonitor().fit({"size": ["S", "M", "L"] * 100})
    >>> timeline = monitor.timeline({"size": ["S", "M", "L"] * 30 + ["S"] * 90}, window=90)
    >>> timeline.first_alarm, timeline[1].drift
    ({'size': 1}, True)
    """

    drift: bool
    drifted_columns: list[str]
    windows: list[Label]
    reports: list[DriftReport]
    partial_windows: list[Label]
    n_alarms: int
    expected_alarms: float
    longest_chance_run: int
    first_alarm: dict[str, Label]
    runs: dict[str, list[AlarmRun]]
    notes: list[str]
    significance: float
    passed_over: list[PassedOver] = field(default_factory=list)
    concerns: list[str] = field(default_factory=list)
    incidents: list[Incident] = field(default_factory=list)
    repeated_windows: list[Label] = field(default_factory=list)
    muted: dict[str, int | None] = field(default_factory=dict)
    title: str | None = None

    def __len__(self) -> int:
        return len(self.windows)

    def __getitem__(self, window: Label) -> DriftReport:
        if window not in self.windows:
            raise KeyError(f"No window {window!r}; there are {wording.names(self.windows)}.")
        return self.reports[self.windows.index(window)]

    def __contains__(self, item: object) -> bool:
        """A label must be found as `timeline[label]` finds it, though iteration gives reports."""
        return item in self.windows or item in self.reports

    def __iter__(self) -> Any:
        """Iterate over the reports."""
        return iter(self.reports)

    def to_dict(self) -> dict[str, Any]:
        """Return the timeline as nested dicts and lists.

        Returns
        -------
        dict
            The format's `version`, and a key for each field. A number that is not finite is None.
        """
        plain = {"version": REPORT_VERSION, **to_plain(self)}
        return {**plain, "reports": list(map(versioned, plain["reports"]))}

    def to_frame(self, backend: str | None = None) -> Any:
        """Return a frame with one row for each window and column.

        Parameters
        ----------
        backend : {"pandas", "polars"}, default=None
            By default the first that is installed.

        Returns
        -------
        DataFrame
            With `window` and `n_batch`, and then the columns of `DriftReport.to_frame`.
        """
        return to_frame(timeline_columns(self), backend)

    def to_html(self, path: str | PathLike[str] | None = None) -> str:
        """Return the timeline as one self-contained page.

        Parameters
        ----------
        path : str or path, default=None
            A file to write as well, atomically.

        Returns
        -------
        str
            The page. It has no script and makes no request, but holds some of the data's values.
        """
        return written_if_asked(timeline_html(self._drawn_outline()), path)

    def to_prometheus(
        self, path: str | PathLike[str] | None = None, *, labels: Mapping[str, str] | None = None
    ) -> str:
        """Return the last window's report, and the counts of alarms, in Prometheus's text format.

        Parameters
        ----------
        path : str or path, default=None
            A file to write as well. It is replaced at once, so no scrape reads half of it.
        labels : dict of str to str, default=None
            Labels for every series, such as `{"model": "fares"}`, to tell monitors apart.

        Returns
        -------
        str
            Gauges without timestamps.
        """
        return written_if_asked(timeline_metrics(self._outline(), labels), path)

    def _repr_html_(self) -> str:
        return timeline_html(self._drawn_outline(), fragment=True)

    def __repr__(self) -> str:
        return timeline_text(self._outline())

    def _outline(self) -> dict[str, Any]:
        """`to_dict` without its bulk: the profiles, and `since_fit` before the last window."""
        reports = list(map(_outlined, self.reports))
        reports[-1] = replace(reports[-1], since_fit=self.reports[-1].since_fit)
        return replace(self, reports=reports).to_dict()

    def _drawn_outline(self) -> dict[str, Any]:
        """The outline, with the profiles that the page draws."""
        outline = self._outline()
        last = self.reports[-1]
        drawn = dict.fromkeys(last.columns, -1) if last.table else worst_windows(outline)
        for name, at in drawn.items():
            outline["reports"][at]["columns"][name] = self.reports[at].columns[name].to_dict()
        return outline


def _outlined(report: DriftReport) -> DriftReport:
    columns = {name: _undrawn(column) for name, column in report.columns.items()}
    segments = {label: _outlined(own) for label, own in report.segments.items()}
    return replace(report, columns=columns, segments=segments, since_fit=None)


def _undrawn(column: ColumnReport) -> ColumnReport:
    return replace(column, profile=None) if column.profile else column


def longest_chance_run(n_windows: int, level: float, significance: float) -> int:
    """Return the length that a run of independent alarms passes with at most this significance.

    A run starts in the first window or after a quiet one, and the union bound adds these up.
    """
    for length in range(1, n_windows + 1):
        if level**length * (1 + (n_windows - length) * (1 - level)) <= significance and length > 1:
            return length - 1
    return n_windows


def build_timeline(
    windows: list[Label], reports: list[DriftReport], level: float, n_without_time: int
) -> DriftTimeline:
    """Sum up the windows' reports; an ordinary window alarms with probability `level`."""
    significance = reports[0].significance
    longest = longest_chance_run(len(windows), level, significance)
    alarms: dict[str, list[int]] = {}
    for position, report in enumerate(reports):
        for name in report.drifted_columns:
            alarms.setdefault(name, []).append(position)
    drifted = sorted(alarms, key=lambda name: -len(alarms[name]))
    runs = {
        name: [
            AlarmRun(
                start=windows[run[0]],
                end=windows[run[-1]],
                length=run.size,
                beyond_chance=run.size > longest,
            )
            for run in np.split(alarms[name], np.flatnonzero(np.diff(alarms[name]) > 1) + 1)
        ]
        for name in drifted
    }
    lengths = {name: max(run.length for run in runs[name]) for name in drifted}
    long_runs = {name: length for name, length in lengths.items() if length > longest}
    is_partial = partial_windows(np.array([report.n_batch for report in reports]))
    partial = [windows[position] for position in np.flatnonzero(is_partial)]
    notes = []
    if partial:
        notes.append(f"Short of rows, so perhaps only partly covered: {wording.names(partial)}.")
    passed_over = []
    if n_without_time:
        passed_over.append(PassedOver(unit="row", count=n_without_time, reason="without a time"))
        notes.append(f"Not tested, for want of a time: {wording.counted(n_without_time, 'row')}.")
    return DriftTimeline(
        drift=bool(drifted),
        drifted_columns=drifted,
        windows=windows,
        reports=[replace(r, window=w) for w, r in zip(windows, reports, strict=True)],
        partial_windows=partial,
        n_alarms=sum(report.drift for report in reports),
        expected_alarms=level * len(windows),
        longest_chance_run=longest,
        first_alarm={name: runs[name][0].start for name in drifted},
        runs=runs,
        notes=notes,
        significance=significance,
        passed_over=passed_over,
        concerns=concerns(windows, reports, long_runs, level),
    )
