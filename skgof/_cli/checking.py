"""`check` and `timeline`, which judge and learn nothing."""

from argparse import Namespace
from contextlib import ExitStack

from skgof._cli.column_options import (
    find_allowances,
    find_column,
    find_columns,
    saved_columns,
    with_fields,
)
from skgof._cli.fitting import check_windows, fit_fixed
from skgof._cli.live.batches import judged_as_one, updated
from skgof._cli.outputs import checked_outputs, completed, write_result
from skgof._cli.overrides import overridden, report_without, timeline_without, with_live_allowances
from skgof._cli.reading.ledger import Ledger
from skgof._cli.reading.sources import Source, find_sources
from skgof._cli.tables import is_meant_as_monitor, open_batch, read_monitor
from skgof._columns.partitions import Partitions
from skgof._columns.selection import time_column
from skgof._monitor.engine import Engine
from skgof._monitor.live.engine import LiveEngine
from skgof._monitor.reporting.report import DriftReport
from skgof._monitor.reporting.timeline import DriftTimeline
from skgof._render import wording

_WINDOW_OPTIONS = ("time", "window")
_FIT_OPTIONS = (
    "contamination",
    "significance",
    "checks",
    "columns",
    "categorical",
    "segments",
    "direction",
)


def check_or_timeline(arguments: Namespace) -> bool:
    """Test a batch, as one or window by window, and say whether it has drifted."""
    if "-" in arguments.reference and "-" in arguments.data:
        raise ValueError("Standard input can be the reference or the batch, but not both.")
    with ExitStack() as cleanup:
        ledgers = Ledger("reference"), Ledger("batch")
        reference = find_sources(arguments.reference, cleanup, ledgers[0])
        batch = find_sources(arguments.data, cleanup, ledgers[1])
        outputs = checked_outputs(arguments, reference + batch)
        if is_meant_as_monitor(reference):
            result = _against_saved(reference[0], batch, arguments)
        else:
            result = _against_fixed(fit_fixed(reference, arguments), batch, arguments)
    result = completed(result, ledgers, arguments.title)
    write_result(result, outputs, dict(arguments.label or ()))
    return result.drift


def _against_saved(
    source: Source, batch: list[Source], arguments: Namespace
) -> DriftReport | DriftTimeline:
    is_check = arguments.command == "check"
    _refuse(_FIT_OPTIONS + (_WINDOW_OPTIONS if is_check else ()), source, arguments)
    monitor = read_monitor(source)
    baseline = (monitor.fixed if isinstance(monitor, LiveEngine) else monitor).baseline
    names = saved_columns(baseline)
    ignored = find_columns("--ignore", arguments.ignore, names, source.name)
    ignored = with_fields(ignored or (), baseline)
    if set(baseline.watches) <= set(ignored):
        raise ValueError(f"--ignore leaves no column of {source.name} to test. Name fewer.")
    allowances = find_allowances(arguments.allowance, names, source.name)
    if not isinstance(monitor, LiveEngine):
        return _against_fixed(overridden(monitor, allowances, ignored), batch, arguments)
    # Its history is in its own windows, so others cannot be judged. Naming them again is harmless.
    differing = [n for n in _WINDOW_OPTIONS if getattr(arguments, n) != vars(monitor.settings)[n]]
    _refuse(tuple(differing), source, arguments)
    monitor = with_live_allowances(monitor, allowances)
    if is_check:
        return report_without(judged_as_one(monitor, batch, arguments), ignored)
    return timeline_without(updated(monitor, batch, arguments)[1], ignored)


def _refuse(options: tuple[str, ...], source: Source, arguments: Namespace) -> None:
    if given := [f"--{name}" for name in options if getattr(arguments, name) is not None]:
        raise ValueError(
            f"{source.name} is a saved monitor, so it is too late for {wording.listed(given)}. "
            "Pass that to `skgof fit`."
        )


def _against_fixed(
    monitor: Engine, batch: list[Source], arguments: Namespace
) -> DriftReport | DriftTimeline:
    dataset = open_batch(monitor.baseline, batch, arguments)
    if arguments.command == "check":
        return monitor.test(Partitions(dataset))
    time = monitor.settings.time if arguments.time is None else arguments.time
    window = monitor.settings.window if arguments.window is None else arguments.window
    check_windows(time, window, are_needed=True)
    if time is not None:
        name = time if isinstance(time, str) else time_column(time, monitor.baseline.header.names)
        names = list(monitor.baseline.schema.line_up(dataset.first_chunk()).series)
        time = find_column("--time", str(name), names, dataset.name)
    return monitor.timeline(Partitions(dataset, may_hold_times=True), time, window)
