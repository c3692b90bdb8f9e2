"""What `fit`, `check` and `timeline` do."""

import dataclasses
import re
import warnings
from argparse import Namespace
from collections.abc import Collection
from contextlib import ExitStack
from functools import partial
from typing import Any

from skgof._cli.column_options import find_column, find_columns
from skgof._cli.outputs import checked_outputs, write_result
from skgof._cli.reading.dataset import Dataset
from skgof._cli.reading.formats import head_text
from skgof._cli.reading.ledger import Ledger
from skgof._cli.reading.options import ReadOptions
from skgof._cli.reading.sources import Source, find_sources
from skgof._cli.terminal import progress_bar, show
from skgof._columns.origin import ReadingWarning
from skgof._columns.partitions import Partitions
from skgof._columns.selection import time_column
from skgof._monitor.engine import Engine
from skgof._monitor.fitting.fit import SurveyedReference
from skgof._monitor.live.engine import LiveEngine
from skgof._monitor.reporting.report import DriftReport
from skgof._monitor.reporting.timeline import DriftTimeline
from skgof._monitor.saving.file import FORMAT, MAX_BYTES
from skgof._monitor.saving.monitors import load_monitor, save_monitor
from skgof._monitor.settings import Settings
from skgof._monitor.windows.period import Period
from skgof._monitor.windows.rule import needs_time, window_rule
from skgof._render import wording
from skgof._render.summary import summary_text

_WINDOW_OPTIONS = ("time", "window")
_COLUMN_OPTIONS = ("columns", "ignore", "categorical")
_FIT_OPTIONS = ("contamination", "significance", "checks", *_COLUMN_OPTIONS)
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
            save_monitor(monitor, arguments.output)
            # The reference's own notes went to standard error as they were made.
            summary = dataclasses.replace(monitor.summary(), notes=[*map(str, ledgers[0].totals())])
            show(summary_text(summary.to_dict(), saved_as=arguments.output))
            return False
        monitor = (_load if _is_meant_as_monitor(reference) else _fit)(reference, arguments)
        test = _check if arguments.command == "check" else _timeline
        result = test(monitor, _batch(monitor, batch, arguments), arguments)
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
    asked = [arguments.time, *(arguments.columns or ())]
    return Dataset(sources, options, expected, asked=asked, progress=progress)


def _batch(monitor: Engine, sources: list[Source], arguments: Namespace) -> Dataset:
    header = monitor.baseline.header
    dataset = _dataset(
        sources, arguments, dict.fromkeys([*header.names, *monitor.baseline.columns])
    )
    if not header.named and len(names := dataset.first_chunk().names) != len(header.names):
        raise ValueError(
            f"{dataset.name} has {wording.counted(len(names), 'column')}. The monitor was "
            f"fitted on {len(header.names):,} without names, and needs those, in their order."
        )
    return dataset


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


def _fit(sources: list[Source], arguments: Namespace) -> Engine:
    # A slip in an option should not wait for a large file to be read.
    _check_windows(arguments.time, arguments.window, are_needed=arguments.command == "timeline")
    given = {name: getattr(arguments, name) for name in ("contamination", "significance", "window")}
    settings = Settings(**{name: value for name, value in given.items() if value is not None})
    if arguments.checks:
        checks = [name.strip() for text in arguments.checks for name in text.split(",")]
        settings = dataclasses.replace(settings, checks="all" if checks == ["all"] else checks)
    settings.check()

    dataset = _dataset(sources, arguments, ())
    reference = SurveyedReference.of(Partitions(dataset, may_hold_times=True))
    names = [*reference.survey.columns(), *reference.survey.structs()]
    named: dict[str, Any] = {
        name: find_columns(f"--{name}", getattr(arguments, name), names, dataset.name)
        for name in _COLUMN_OPTIONS
    }
    if arguments.time is not None:
        named["time"] = find_column("--time", arguments.time, names, dataset.name)
    monitor = Engine.fit(dataclasses.replace(settings, **named), reference)
    for note in monitor.baseline.notes:
        warnings.warn(note, ReadingWarning, stacklevel=1)
    return monitor


def _load(sources: list[Source], arguments: Namespace) -> Engine:
    (source,) = sources
    fixed = _FIT_OPTIONS + (_WINDOW_OPTIONS if arguments.command == "check" else ())
    if given := [f"--{name}" for name in fixed if getattr(arguments, name) is not None]:
        raise ValueError(
            f"{source.name} is a saved monitor, so it is too late for {wording.listed(given)}. "
            "Pass that to `skgof fit`."
        )
    path = source.plain_file(MAX_BYTES)
    try:
        monitor = load_monitor(path)
        return monitor.fixed if isinstance(monitor, LiveEngine) else monitor
    except ValueError as error:
        raise ValueError(str(error).replace(str(path), source.name)) from error


def _check(monitor: Engine, dataset: Dataset, arguments: Namespace) -> DriftReport:
    return monitor.test(dataset)


def _timeline(monitor: Engine, dataset: Dataset, arguments: Namespace) -> DriftTimeline:
    time = monitor.settings.time if arguments.time is None else arguments.time
    window = monitor.settings.window if arguments.window is None else arguments.window
    _check_windows(time, window, are_needed=True)
    if time is not None:
        name = time if isinstance(time, str) else time_column(time, monitor.baseline.header.names)
        names = list(monitor.baseline.schema.line_up(dataset.first_chunk()).series)
        time = find_column("--time", str(name), names, dataset.name)
    return monitor.timeline(Partitions(dataset, may_hold_times=True), time, window)


def _check_windows(time: Any, window: Any, *, are_needed: bool) -> None:
    rule = window_rule(time, window, None, None)
    if rule is None and are_needed:
        raise ValueError(
            "A timeline needs windows. Pass --time COLUMN --window 1d, say, or --window alone "
            "as a number of rows."
        )
    if rule and time is None and isinstance(rule.length, Period):
        raise needs_time()
