"""Results for each window of a partitioned table, whose windows may span partitions."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, NamedTuple, TypeVar

from skgof._columns.partitions import Partitions
from skgof._columns.table import Table
from skgof._monitor.windows import WindowRule, window_order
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
    work: Callable[[Table, Integers], T],
    add: Callable[[T, T], T],
    match: Callable[[Table], Table],
) -> WindowResults[T]:
    """Run `work` on each window's rows in each partition, and `add` up the results by window."""
    rule.require_local()
    found = partitions.fold(
        partial(_work_by_window, rule, work, match),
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
        ordered[0].zone if ordered else None,
    )


def _work_by_window(
    rule: WindowRule,
    work: Callable[[Table, Integers], T],
    match: Callable[[Table], Table],
    table: Table,
    first_row: int,
) -> dict[Any, WindowResult[T]]:
    if not table.n_rows:
        return {}
    table = match(table)
    windows = rule.place(table, first_row)
    table = table.typed()
    found = {
        key: WindowResult(label, windows.zone, work(table, rows))
        for key, label, rows in zip(windows.keys, windows.labels, windows.rows(), strict=True)
    }
    if (rows := (windows.of_row < 0).nonzero()[0]).size:
        found[None] = WindowResult("", None, work(table, rows))
    return found


def _merge(
    add: Callable[[T, T], T], first: dict[Any, WindowResult[T]], second: dict[Any, WindowResult[T]]
) -> dict[Any, WindowResult[T]]:
    for key, window in second.items():
        total = add(first[key].result, window.result) if key in first else window.result
        first[key] = WindowResult(window.label, window.zone, total)
    return first
