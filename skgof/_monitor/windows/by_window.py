"""Results for each window of a partitioned table, whose windows may span partitions."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from skgof._columns.inference.schema import TypedTable
from skgof._columns.partitions import Partitions, joined
from skgof._columns.table import Table
from skgof._columns.zones import common_zone
from skgof._monitor.windows.rule import WindowRule, ranks_in_time, window_order
from skgof._typing import Integers, Label

T = TypeVar("T")


class WindowResult(NamedTuple, Generic[T]):
    label: Label
    zone: str | None
    result: T


@dataclass(frozen=True)
class WindowResults(Generic[T]):
    """The windows in order, and the result for the rows that have no window, if any."""

    labels: list[Label]
    results: list[T]
    without_window: T | None
    zone: str | None


def fold_by_window(
    partitions: Partitions,
    rule: WindowRule,
    work: Callable[[TypedTable, Integers], T],
    add: Callable[[T, T], T],
    read: Callable[[Table], TypedTable],
) -> WindowResults[T]:
    """Run `work` on each window's rows in each partition, and `add` up the results by window."""
    if rule.sorts_rows and partitions.may_hold_times:
        keys = partitions.fold(partial(_sort_keys, rule, read), joined) or []
        rule = replace(rule, ranks=ranks_in_time(np.concatenate([*keys, []])))
    rule.require_local()
    found = partitions.fold(
        partial(_work_by_window, rule, work, read),
        partial(_merge, add),
        positions=rule.counts_rows,
    )
    found = found or {}
    rest = found.pop(None, None)
    windows = list(found.values())
    ordered = [windows[position] for position in window_order(list(found))]
    return WindowResults(
        [window.label for window in ordered],
        [window.result for window in ordered],
        rest.result if rest else None,
        common_zone([window.zone for window in ordered]),
    )


def _sort_keys(
    rule: WindowRule, read: Callable[[Table], TypedTable], table: Table, first_row: int
) -> list[Any]:
    return [rule.sort_keys(read(table))] if table.n_rows else []


def _work_by_window(
    rule: WindowRule,
    work: Callable[[TypedTable, Integers], T],
    read: Callable[[Table], TypedTable],
    table: Table,
    first_row: int,
) -> dict[Any, WindowResult[T]]:
    if not table.n_rows:
        return {}
    typed = read(table).keeping()
    windows = rule.place(typed, first_row)
    found = {
        key: WindowResult(label, windows.zone, work(typed, rows))
        for key, label, rows in zip(windows.keys, windows.labels, windows.rows(), strict=True)
    }
    if (rows := (windows.of_row < 0).nonzero()[0]).size:
        found[None] = WindowResult("", None, work(typed, rows))
    return found


def _merge(
    add: Callable[[T, T], T], first: dict[Any, WindowResult[T]], second: dict[Any, WindowResult[T]]
) -> dict[Any, WindowResult[T]]:
    for key, window in second.items():
        total = add(first[key].result, window.result) if key in first else window.result
        first[key] = WindowResult(window.label, window.zone, total)
    return first
