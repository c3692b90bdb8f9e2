"""The steps from a reference to a baseline.

A survey of all rows says what each column is. The cells are laid out on the table or, if it comes
in partitions, on a bounded sample. Then every row is counted, and the allowances are set.
"""

import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from skgof._columns.inference.schema import TypedTable
from skgof._columns.inference.table_survey import TableSurvey
from skgof._columns.partitions import Partitions, as_partitions
from skgof._columns.presence import Presence
from skgof._columns.row_scores import row_offset
from skgof._columns.selection import ColumnPlan, Selection, Skipped, resolve_columns
from skgof._columns.table import Table, read_table
from skgof._monitor.baseline import Baseline
from skgof._monitor.checks import CheckChoice, choose_checks
from skgof._monitor.checks.check import OwnCells, Watch
from skgof._monitor.columns import Excerpt, FittedColumn
from skgof._monitor.fitting.allowances import (
    check_overrides,
    flat_allowances,
    learn_allowances,
    with_allowances,
)
from skgof._monitor.fitting.by_segment import add_segments, require_segments
from skgof._monitor.fitting.in_memory import CountedReferenceTable, Key, WindowCounts, count_table
from skgof._monitor.fitting.in_partitions import count_partitions, widened
from skgof._monitor.fitting.independence import warn_if_blocks_disagree
from skgof._monitor.fitting.sampling import draw_sample
from skgof._monitor.settings import Settings
from skgof._monitor.windows.rule import partial_windows, window_rule
from skgof._parameters import refuse
from skgof._render import wording
from skgof._threads import in_threads
from skgof._typing import Integers, Label


@dataclass(frozen=True)
class SurveyedReference:
    """A reference, in memory or in partitions, of which every cell has been looked at."""

    rows: Table | Partitions
    survey: TableSurvey

    @classmethod
    def of(cls, X: Any, selection: Selection | None = None) -> "SurveyedReference":
        """Survey all that `fit` takes, but not the columns that `selection` leaves out."""
        selection = selection or Selection()
        if not (partitions := as_partitions(X)):
            table = read_table(X, allow_sparse=True)
            return cls(table, TableSurvey.of(table, selection.worth_reading))
        assert partitions.can_repeat, "the caller makes it `repeatable`"
        survey = partitions.fold(partial(_survey_piece, selection), operator.add)
        if survey is None or not survey.n_rows:
            raise ValueError("X is empty: it has 0 rows. Check the query or filter that made it.")
        return cls(partitions, survey)


def _survey_piece(selection: Selection, table: Table, first_row: int) -> TableSurvey:
    return TableSurvey.of(table, selection.worth_reading)


def fit_baseline(
    reference: SurveyedReference, settings: Settings, groups: Any
) -> tuple[Baseline, float]:
    """Return the baseline, and the row score below which `contamination` of its rows lie."""
    choice = choose_checks(settings.checks)
    plan = settings.selection.plan(reference.survey, has_summaries=choice.summaries)
    rule = window_rule(plan.time, settings.window, groups, zone=None)
    if isinstance(reference.rows, Partitions):
        names = [name for name in plan.schema.readings if _needs_values(name, plan, choice)]
        sample = draw_sample(reference.rows, plan.schema, names)
        table = sample.table
        columns = _fit_columns(table, plan, settings)
        columns = {name: widened(c, sample, settings.resolution) for name, c in columns.items()}
        cells = _lay_cells(Excerpt(table, has_windows=rule is not None), columns, choice)
        counted = count_partitions(reference.rows, plan.schema, columns, cells, rule)
    else:
        table = plan.schema.read_own(reference.rows).keeping(numbers=False)
        columns = _fit_columns(table, plan, settings)
        columns |= {n: replace(columns[n], is_derived=True) for n in reference.rows.derived}
        cells = _lay_cells(Excerpt(table, has_windows=rule is not None), columns, choice)
        counted = count_table(table, columns, cells, rule)

    header = reference.survey.header
    baseline = Baseline(
        Table(header.series, 0, header.named, header.has_feature_names),
        counted.columns,
        _watches(counted, cells, choice),
        reference.survey.n_rows,
        float(settings.contamination),
        float(settings.significance),
        notes=plan.doubts,
    )
    overrides = check_overrides(settings.allowances, baseline, plan.structs)
    of_segment = None
    if baseline.segment_column:
        rows = reference.rows if isinstance(reference.rows, Partitions) else table
        n_windows = counted.windows.sizes.size if counted.windows else 0
        baseline, of_segment = add_segments(baseline, rows, table, plan.schema, rule, n_windows)
    _set_allowances(baseline, counted.windows, of_segment)
    baseline = with_allowances(baseline, overrides)
    if rule is None:
        warn_if_blocks_disagree(baseline, table)
    return baseline, row_offset(baseline.references, table, baseline.contamination)


def _needs_values(name: str, plan: ColumnPlan, choice: CheckChoice) -> bool:
    if (skipped := plan.skipped.get(name)) is None:
        return True
    is_vectors = plan.schema.readings[name].kind == "vectors"
    return is_vectors and choice.summaries and not skipped.by_choice


def _fit_columns(
    table: TypedTable, plan: ColumnPlan, settings: Settings
) -> dict[str, FittedColumn]:
    """Type and count each column, or say why it is skipped. At least one must be left to watch."""

    def fit_column(name: str) -> FittedColumn:
        reading, fitted = (
            plan.schema.readings[name],
            plan.fit_column(name, table, settings.resolution),
        )
        if not isinstance(fitted, Skipped):
            return FittedColumn(name, reading, fitted)
        if fitted.by_choice:
            return FittedColumn(name, reading, None, fitted.reason)
        is_missing = table.missing(name) if name in table.series else np.empty(0, dtype=bool)
        return FittedColumn(name, reading, Presence.of(is_missing), fitted.reason)

    names = list(plan.schema.readings)
    columns = dict(zip(names, in_threads(fit_column, zip(names), settings.n_jobs), strict=True))
    if not _watchable(columns, choose_checks(settings.checks)):
        reasons = [f"{wording.label(name)} is {column.reason}" for name, column in columns.items()]
        has_summaries = any(column.reference for column in columns.values())
        raise ValueError(
            f"X has no column to monitor: {'; '.join(reasons[:5])}. List a column in columns= to "
            "monitor it anyway"
            + (', or pass checks="all" for summaries.' if has_summaries else ".")
        )
    if plan.segments is not None:
        require_segments(columns[plan.segments])
        columns[plan.segments] = replace(columns[plan.segments], has_segments=True)
    inner = {name: [name] for name in columns}
    for key, way in (settings.direction or {}).items():
        (name,) = resolve_columns("direction", key, plan.schema.header.names, inner)
        if columns[name].kind != "numbers":
            remedy = "Only numbers, times and durations can rise or fall."
            refuse("Each key of direction", "a monitored numeric column", key, remedy)
        columns[name] = replace(columns[name], direction=way)
    return columns


def _watchable(columns: Mapping[str, FittedColumn], choice: CheckChoice) -> dict[str, FittedColumn]:
    return {n: c for n, c in columns.items() if c.reference and (choice.summaries or not c.reason)}


def _lay_cells(
    sample: Excerpt, columns: Mapping[str, FittedColumn], choice: CheckChoice
) -> dict[Key, OwnCells]:
    cells = {}
    for check in (check for check in choice.checks if check.has_own_cells):
        taken = {n: c for n, c in _watchable(columns, choice).items() if check.takes(c)}
        for name, own in check.lay_cells(taken, sample).items():
            cells[name, check.name] = own
    return cells


def _watches(
    counted: CountedReferenceTable, cells: Mapping[Key, OwnCells], choice: CheckChoice
) -> dict[str, dict[str, Watch]]:
    watches: dict[str, dict[str, Watch]] = {}
    for name, column in _watchable(counted.columns, choice).items():
        watches[name] = {}
        for check in choice.checks:
            if (key := (name, check.name)) in cells:
                watches[name][check.name] = Watch(check, column, counted.own[key], cells[key])
            elif not check.has_own_cells and check.takes(column):
                watches[name][check.name] = Watch(check, column, column.counts)
    return watches


def _set_allowances(
    baseline: Baseline,
    windows: WindowCounts | None,
    of_segment: Callable[[Label, Watch], Integers] | None,
) -> None:
    """Rows outside the complete windows still belong to the reference."""
    for part in baseline.parts().values():
        part.allowances = flat_allowances(part)
    if windows is None:
        return
    if windows.sizes.size > 1 and np.median(windows.sizes) < 2:
        raise ValueError(
            f"Most of the {windows.sizes.size:,} windows hold a single row. Give a longer one, "
            'as in time="date", window="1d". Without window=, each distinct time is a window.'
        )
    complete = ~partial_windows(windows.sizes)

    def window_counts(segment: Label | None, watch: Watch) -> Integers:
        if segment is None or of_segment is None:
            return windows.of_watch(watch)[complete]
        return of_segment(segment, watch)[complete]

    learn_allowances(baseline, windows.sizes[complete], window_counts)
    for part in baseline.parts().values():
        part.time_zone = windows.zone
