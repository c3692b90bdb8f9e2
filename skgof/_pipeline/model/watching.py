"""The user's monitor, set to watch a model's predictions and its target too."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np
from sklearn.base import clone

from skgof._columns.table import Table, read_table
from skgof._monitor.live.reports import live_timeline
from skgof._monitor.reporting.report import DriftReport
from skgof._monitor.reporting.timeline import DriftTimeline
from skgof._monitor.tracing.finder import RowFinder
from skgof._typing import Integers


def free_names(stem: str, suffixes: list[str], taken: Collection[str]) -> list[str]:
    """Name some further columns, so that none has the name of an input."""
    while any(stem + suffix in taken for suffix in suffixes):
        stem += "_"
    return [stem + suffix for suffix in suffixes]


def extended(table: Table, names: list[str], matrix: Any) -> Table:
    """Return a table with further columns. Without a `matrix`, it has none of these names."""
    series = {name: values for name, values in table.series.items() if name not in names}
    if matrix is not None:
        series |= zip(names, np.ascontiguousarray(matrix.T), strict=True)
    in_place = (*table.all_names, *names) if table.all_names else ()
    return replace(table, series=series, named=True, all_names=in_place)


def also_watching(monitor: Any, n_inputs: int, added: list[str], labels: list[str]) -> Any:
    """Return an unfitted copy of `monitor` for a table with columns `added` after its own."""

    def from_the_start(given: Any) -> Any:
        if isinstance(given, Iterable) and not isinstance(given, str):
            return list(map(from_the_start, given))
        return given + n_inputs if isinstance(given, Integral) and int(given) < 0 else given

    def listed(given: Any) -> list[Any]:
        given = from_the_start(given)
        return given if isinstance(given, list) else [] if given is None else [given]

    return clone(monitor).set_params(
        columns=None if monitor.columns is None else [*listed(monitor.columns), *added],
        categorical=[*listed(monitor.categorical), *labels] or None,
        ignore=from_the_start(monitor.ignore),
        time=from_the_start(monitor.time),
        segments=from_the_start(monitor.segments),
    )


def without(monitor: Any, names: list[str]) -> Any:
    """Take these columns out of the parameters of a copy of `monitor`, whose table lacks them."""
    monitor = clone(monitor)
    for parameter in ("allowances", "direction"):
        if isinstance(given := getattr(monitor, parameter), dict):
            kept = {name: value for name, value in given.items() if name not in names}
            monitor.set_params(**{parameter: kept or None})
    return monitor


@dataclass(frozen=True, eq=False)
class _FinderByPosition(RowFinder):
    """The monitor's own table has names, and more columns than the user's array."""

    names: tuple[str, ...] = ()

    def rows(self, report: DriftReport, X: Any, column: Any, check: str | None) -> Integers:
        table = read_table(X, allow_sparse=True).matched(self.names, False, "ModelMonitor")
        return super().rows(report, replace(table, named=True), column, check)


def finding_by_position(report: DriftReport, names: list[str]) -> DriftReport:
    """Let `report.rows` take an array of the model's inputs."""
    if (finder := vars(report).get("_finder")) is None:
        return report
    return replace(
        report, _finder=_FinderByPosition(finder.baseline, finder.windows, names=tuple(names))
    )


def with_target(report: DriftReport, other: DriftReport, names: list[str]) -> DriftReport:
    """Add what a live monitor of the target alone says of it."""
    columns = {name: other.columns[name] for name in names}
    drifted = [name for name in other.drifted_columns if name in names]
    return replace(
        report,
        drift=report.drift or bool(drifted),
        drifted_columns=report.drifted_columns + drifted,
        moved_share=max(report.moved_share, *(c.moved_share or 0 for c in columns.values())),
        columns=report.columns | columns,
        incidents=report.incidents + [i for i in other.incidents if i.column in names],
    )


def with_reports(timeline: DriftTimeline, reports: list[DriftReport]) -> DriftTimeline:
    """Return a live monitor's timeline with other reports for the same windows."""
    rebuilt = live_timeline(reports, timeline.partial_windows, timeline.significance)
    kept = ("notes", "passed_over", "repeated_windows")
    return replace(rebuilt, **{name: getattr(timeline, name) for name in kept})


def rows_by_report(monitor: Any, table: Table, timeline: DriftTimeline) -> dict[int, Integers]:
    """Return the rows of each window that a live monitor has just recorded, by its position."""
    engine, n_reports = monitor._engine, len(timeline.reports)
    if (rule := engine.rules.windows) is None:
        return {n_reports - 1: np.arange(table.n_rows)}
    windows = rule.place(engine.fixed.baseline.schema.read(table))
    if not engine.rules.names_windows:
        return dict(zip(range(n_reports)[::-1], windows.rows()[::-1], strict=False))
    rows = dict(zip(windows.labels, windows.rows(), strict=True))
    return {at: rows[label] for at, label in enumerate(timeline.windows) if label in rows}
