"""What `fit`, `check` and `timeline` do."""

import dataclasses
import re
from argparse import Namespace
from collections.abc import Collection
from contextlib import ExitStack
from functools import partial
from typing import Any

from skgof._cli.outputs import checked_outputs, write_result
from skgof._cli.reading.dataset import Dataset
from skgof._cli.reading.formats import head_text
from skgof._cli.reading.ledger import Ledger
from skgof._cli.reading.options import ReadOptions
from skgof._cli.reading.sources import Source, find_sources
from skgof._cli.reading.typed import TypedChunks
from skgof._cli.summary import monitor_text
from skgof._cli.tables import ColumnOptions, find_column, read_batch, read_reference
from skgof._cli.terminal import progress_bar, show
from skgof._monitor.clock import Period
from skgof._monitor.monitor import DriftMonitor, load
from skgof._monitor.report import DriftReport
from skgof._monitor.saved import FORMAT, MAX_BYTES
from skgof._monitor.timeline import DriftTimeline
from skgof._monitor.windows import window_rule
from skgof._parameters import check_probability, check_share
from skgof._render import wording

_WINDOW_OPTIONS = ("time", "window")
_FIT_OPTIONS = ("contamination", "significance", "columns", "ignore", "categorical")
_MONITOR_START = re.compile(rf'\{{\s*"format"\s*:\s*"{FORMAT}"')


def run(arguments: Namespace) -> bool:
    """Carry out a command, and say whether it found drift."""
    data = getattr(arguments, "data", [])
    if "-" in arguments.reference and "-" in data:
        raise ValueError("Standard input can be the reference or the batch, but not both.")
    with ExitStack() as cleanup:
        ledgers = Ledger("reference"), Ledger("batch")
        reference = find_sources(arguments.reference, cleanup, ledgers[0])
        batch = find_sources(data, cleanup, ledgers[1])
        outputs = checked_outputs(arguments, reference + batch)
        if arguments.command == "fit":
            monitor = _fit(reference, arguments)
            monitor.save(arguments.output)
            show(monitor_text(monitor._baseline, arguments.output, ledgers[0].totals()))
            return False
        monitor = (_load if _is_meant_as_monitor(reference) else _fit)(reference, arguments)
        test = _check if arguments.command == "check" else _timeline
        result = test(monitor, _dataset(batch, arguments, monitor._baseline.columns), arguments)
    passed_over = [entry for ledger in ledgers for entry in ledger.totals()]
    result = dataclasses.replace(
        result,
        passed_over=passed_over + result.passed_over,
        notes=[*map(str, passed_over), *result.notes],
    )
    write_result(result, outputs, dict(arguments.label or ()))
    return result.drift


def _dataset(sources: list[Source], arguments: Namespace, expected: Collection[str]) -> Dataset:
    if monitor := next(filter(_is_monitor, sources), None):
        raise ValueError(f"{monitor.name} is a saved monitor, and a table is needed in its place.")
    given = {
        field.name: getattr(arguments, field.name) for field in dataclasses.fields(ReadOptions)
    }
    given["missing"] = tuple(arguments.missing or ())
    options = ReadOptions(**given)
    progress = partial(progress_bar, arguments.progress)
    return Dataset(sources, options, expected, is_reread=not expected, progress=progress)


def _is_monitor(source: Source) -> bool:
    return bool(_MONITOR_START.match(head_text(source)))


def _is_meant_as_monitor(sources: list[Source]) -> bool:
    """One JSON object is no table, and gets the better message if it is taken for a monitor."""
    if len(sources) > 1:
        return False
    text = head_text(sources[0])
    is_one_object = text.startswith("{") and not re.search(r"\}\s*\n\s*\{", text)
    is_long = len(text) > 4000 or "\n" in text.rstrip()
    return _is_monitor(sources[0]) or (
        sources[0].name.endswith(".json") and is_one_object and is_long
    )


def _fit(sources: list[Source], arguments: Namespace) -> DriftMonitor:
    # A slip in an option should not wait for a large file to be read.
    length = _window_length(arguments.time, arguments.window)
    if arguments.command == "timeline":
        _require_windows(arguments.time, arguments.window)
    checks = {"contamination": check_share, "significance": check_probability}
    given = {name: getattr(arguments, name) for name in checks}
    levels: dict[str, Any] = {n: checks[n](n, v) for n, v in given.items() if v is not None}
    chunks, columns = read_reference(
        _dataset(sources, arguments, ()),
        ColumnOptions(arguments.time, arguments.columns, arguments.ignore, arguments.categorical),
        needs_times=isinstance(length, Period),
    )
    monitor = DriftMonitor(**levels, **dataclasses.asdict(columns), window=arguments.window)
    return monitor.fit(_for_windows(chunks, columns.time, length))


def _load(sources: list[Source], arguments: Namespace) -> DriftMonitor:
    (source,) = sources
    fixed = _FIT_OPTIONS + (_WINDOW_OPTIONS if arguments.command == "check" else ())
    if given := [f"--{name}" for name in fixed if getattr(arguments, name) is not None]:
        raise ValueError(
            f"{source.name} is a saved monitor, so it is too late for {wording.listed(given)}. "
            "Pass that to `skgof fit`."
        )
    path = source.plain_file(MAX_BYTES)
    try:
        return load(path)
    except ValueError as error:
        raise ValueError(str(error).replace(str(path), source.name)) from error


def _check(monitor: DriftMonitor, dataset: Dataset, arguments: Namespace) -> DriftReport:
    columns = monitor._baseline.columns
    return monitor.test(read_batch(dataset, columns, by_position=not monitor._named))


def _timeline(monitor: DriftMonitor, dataset: Dataset, arguments: Namespace) -> DriftTimeline:
    time = monitor.time if arguments.time is None else arguments.time
    window = monitor.window if arguments.window is None else arguments.window
    _require_windows(time, window)
    length = _window_length(time, window)
    if time is not None:
        fitted = list(monitor._baseline.columns)
        is_position = isinstance(time, int) and str(time) not in fitted
        name = fitted[int(time)] if is_position else str(time)
        time = find_column("--time", name, dataset.first_names(), dataset.name)
    chunks = read_batch(
        dataset,
        monitor._baseline.columns,
        by_position=not monitor._named,
        time=time,
        needs_times=isinstance(length, Period),
    )
    return monitor.timeline(_for_windows(chunks, time, length), time=time, window=window)


def _window_length(time: Any, window: Any) -> int | Period | None:
    rule = window_rule(time, window, None, None)
    return rule.length if rule else None


def _for_windows(chunks: TypedChunks, time: Any, length: int | Period | None) -> Any:
    """Windows of so many rows in the order of time need a sort, and so all rows in memory."""
    return chunks.whole() if time is not None and isinstance(length, int) else chunks


def _require_windows(time: Any, window: Any) -> None:
    if time is None and window is None:
        raise ValueError(
            "A timeline needs windows. Pass --time COLUMN --window 1d, say, or --window alone "
            "as a number of rows."
        )
