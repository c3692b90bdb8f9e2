"""`fit`, and the fitting that `check` and `timeline` do when given a table as the reference."""

import os
import warnings
from argparse import Namespace
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from skgof._cli.column_options import find_allowances, find_column, find_columns
from skgof._cli.live.monitor_file import MonitorFile
from skgof._cli.outputs import checked_outputs
from skgof._cli.reading.ledger import Ledger
from skgof._cli.reading.sources import Source, find_sources
from skgof._cli.tables import open_dataset
from skgof._cli.terminal import show
from skgof._columns.partitions import Partitions
from skgof._exceptions import ReadingWarning
from skgof._files import is_replaced
from skgof._monitor.baseline import Baseline
from skgof._monitor.engine import Engine
from skgof._monitor.fitting.fit import SurveyedReference
from skgof._monitor.live.engine import LiveEngine
from skgof._monitor.live.rules import LiveSettings
from skgof._monitor.saving.file import MAX_BYTES
from skgof._monitor.saving.monitors import load_monitor, save_monitor
from skgof._monitor.settings import Settings
from skgof._monitor.windows.period import Period
from skgof._monitor.windows.rule import needs_time, window_rule
from skgof._render import wording
from skgof._render.summary import summary_text

AnySettings = TypeVar("AnySettings", bound=Settings)

_COLUMN_OPTIONS = ("columns", "ignore", "categorical")
_LIVE_OPTIONS = ("memory", "patience")


def fit(arguments: Namespace) -> None:
    """Learn a reference or a history, save the monitor, and show how each column was read."""
    path = arguments.output
    given = [f"--{name}" for name in _LIVE_OPTIONS if getattr(arguments, name) is not None]
    if given and not arguments.live:
        raise ValueError(f"Only a live monitor has {wording.listed(given)}. Add --live.")
    with ExitStack() as cleanup:
        ledger = Ledger("reference")
        sources = find_sources(arguments.reference, cleanup, ledger)
        checked_outputs(arguments, sources)
        file = None
        if is_replaced(path) and ((is_live := _may_be_live(path)) or arguments.live):
            file = cleanup.enter_context(MonitorFile.locked(path, arguments.wait))
            if is_live and not arguments.overwrite:
                _refuse_to_lose_history(path)
        monitor = (_fit_live if arguments.live else fit_fixed)(sources, arguments)
        summary = monitor.summary()
        # The reference's own notes went to standard error as they were made.
        notes = [note for note in summary.notes if note not in _baseline(monitor).notes]
        notes = [*map(str, ledger.totals()), *(notes if arguments.live else ())]
        if file:
            file.draft(monitor)
            file.commit()
        else:
            save_monitor(monitor, path)
    show(summary_text(replace(summary, notes=notes).to_dict(), saved_as=path))


def _baseline(monitor: Engine | LiveEngine) -> Baseline:
    return (monitor.fixed if isinstance(monitor, LiveEngine) else monitor).baseline


def _may_be_live(path: str) -> bool:
    """By its text, so that a damaged one and a later release's count too."""
    if not os.path.isfile(path) or not os.access(path, os.R_OK):
        return False
    with Path(path).open("rb") as file:
        content = file.read(MAX_BYTES)
    return all(word in content for word in (b'"skgof-monitor"', b'"live"', b'"records"'))


def _refuse_to_lose_history(path: str) -> None:
    """A monitor that has only been fitted holds nothing that the user could not make again."""
    try:
        old = load_monitor(path)
    except ValueError:
        holds = "that cannot be read, and may hold a history"
    else:
        if not isinstance(old, LiveEngine):
            return
        n_watched = sum(not record.window.is_history for record in old.records)
        if not (n_watched or old.muted()):
            return
        holds = "with muted columns"
        if n_watched:
            holds = f"with the history of {wording.counted(n_watched, 'watched window')}"
    raise ValueError(
        f"{path} is a live monitor {holds}, which fitting would erase. Choose another path, or "
        "pass --overwrite."
    )


def fit_fixed(sources: list[Source], arguments: Namespace) -> Engine:
    """Learn a reference, as the options say."""
    monitor = Engine.fit(*_surveyed(Settings(), sources, arguments))
    _warn_of_notes(monitor.baseline)
    return monitor


def _fit_live(sources: list[Source], arguments: Namespace) -> LiveEngine:
    settings = LiveSettings()
    if arguments.memory is not None:
        settings = replace(settings, memory=arguments.memory)
    if (patience := arguments.patience) is not None:
        settings = replace(settings, patience=None if patience == "none" else patience)
    monitor = LiveEngine.fit(*_surveyed(settings, sources, arguments))
    _warn_of_notes(monitor.fixed.baseline)
    return monitor


def _warn_of_notes(baseline: Baseline) -> None:
    for note in baseline.notes:
        warnings.warn(note, ReadingWarning, stacklevel=1)


def _surveyed(
    defaults: AnySettings, sources: list[Source], arguments: Namespace
) -> tuple[AnySettings, SurveyedReference]:
    # A slip in an option should not wait for a large file to be read.
    check_windows(arguments.time, arguments.window, are_needed=arguments.command == "timeline")
    given = {name: getattr(arguments, name) for name in ("contamination", "significance", "window")}
    given = {name: value for name, value in given.items() if value is not None}
    if arguments.checks:
        checks = [name.strip() for text in arguments.checks for name in text.split(",")]
        given["checks"] = "all" if checks == ["all"] else None if checks == ["none"] else checks
    settings = replace(defaults, **given)
    settings.check()

    dataset = open_dataset(sources, arguments, ())
    reference = SurveyedReference.of(Partitions(dataset, may_hold_times=True))
    names = [*reference.survey.columns(), *reference.survey.structs()]
    named: dict[str, Any] = {
        name: find_columns(f"--{name}", getattr(arguments, name), names, dataset.name)
        for name in _COLUMN_OPTIONS
    }
    named["allowances"] = find_allowances(arguments.allowance, names, dataset.name)
    for option in ("time", "segments"):
        if (column := getattr(arguments, option)) is not None:
            named[option] = find_column(f"--{option}", column, names, dataset.name)
    if arguments.direction:
        named["direction"] = {
            find_column("--direction", column, names, dataset.name): way
            for column, way in arguments.direction
        }
    return replace(settings, **named), reference


def check_windows(time: Any, window: Any, *, are_needed: bool) -> None:
    """Refuse a `--time` and a `--window` that do not go together."""
    rule = window_rule(time, window, None, None)
    if rule is None and are_needed:
        raise ValueError(
            "A timeline needs windows. Pass --time COLUMN --window 1d, say, or --window alone "
            "as a number of rows."
        )
    if rule and time is None and isinstance(rule.length, Period):
        raise needs_time()
