"""`accept`, `mute`, `unmute` and `history`."""

from argparse import Namespace
from collections.abc import Callable
from contextlib import ExitStack

from skgof._cli.column_options import find_columns, saved_columns, with_fields
from skgof._cli.live.monitor_file import MonitorFile, monitor_source, read_live
from skgof._cli.live.watch import incident_key
from skgof._cli.outputs import checked_outputs, completed, write_result
from skgof._cli.terminal import show
from skgof._monitor.live.engine import LiveEngine
from skgof._monitor.live.record import OPEN
from skgof._render import wording
from skgof._render.terminal import printable

# Takes a monitor and the columns that were named; gives the next monitor and the lines to show.
_Step = Callable[[LiveEngine, list[str]], tuple[LiveEngine, list[str]]]


def history(arguments: Namespace) -> None:
    """Report all that a monitor has kept. It needs no lock, since the file is always whole."""
    with ExitStack() as cleanup:
        saved = monitor_source(arguments.monitor, cleanup)
        outputs = checked_outputs(arguments, [saved])
        result = completed(read_live(saved).history(), [], arguments.title)
    write_result(result, outputs, dict(arguments.label or ()))


def accept(arguments: Namespace) -> None:
    """End the open incidents of some columns, or all, and make their change normal."""

    def step(monitor: LiveEngine, columns: list[str]) -> tuple[LiveEngine, list[str]]:
        named: list[str | None] = [*columns, *([None] if arguments.table else ())]
        after = monitor.accept(named or None)
        were_open, are_open = (
            [i for i in m.incidents() if i.state in OPEN] for m in (monitor, after)
        )
        left = set(map(incident_key, are_open))
        ended = [incident for incident in were_open if incident_key(incident) not in left]
        lines = [f"Accepted, since {incident.since}: {incident.message}" for incident in ended]
        if after is monitor and named:
            subjects = wording.listed(list(map(_subject, named)))
            lines.append(f"Nothing to accept: no incident is open for {subjects}.")
        elif after is not monitor and not ended:
            lines.append("Accepted a change that had opened no incident, as in a muted column.")
        if others := [*dict.fromkeys(_subject(incident.column) for incident in are_open)]:
            lines.append(f"Still open: {wording.listed(others, most=10)}.")
        return after, lines or ["Nothing to accept: no incident is open."]

    _change(arguments, step)


def mute(arguments: Namespace) -> None:
    """Let some columns open no incident."""

    def step(monitor: LiveEngine, columns: list[str]) -> tuple[LiveEngine, list[str]]:
        length = "until `skgof unmute`"
        if arguments.windows:
            length = f"for {wording.counted(arguments.windows, monitor.rules.calendar.noun)}"
        line = f"Muted {wording.names(columns, most=10)} {length}."
        return monitor.mute(columns, arguments.windows), [line]

    _change(arguments, step)


def unmute(arguments: Namespace) -> None:
    """Let some columns open incidents again."""

    def step(monitor: LiveEngine, columns: list[str]) -> tuple[LiveEngine, list[str]]:
        muted, lines = monitor.muted(), []
        if ended := [name for name in columns if name in muted]:
            lines.append(f"Unmuted {wording.names(ended, most=10)}.")
        if others := [name for name in columns if name not in muted]:
            lines.append(f"Not muted to begin with: {wording.names(others, most=10)}.")
        return monitor.unmute(ended) if ended else monitor, lines

    _change(arguments, step)


def _subject(column: str | None) -> str:
    return "the table" if column is None else wording.label(column)


def _change(arguments: Namespace, step: _Step) -> None:
    name = arguments.monitor
    with ExitStack() as cleanup:
        checked_outputs(arguments, [monitor_source(name, cleanup)])
        file = cleanup.enter_context(MonitorFile.locked(name, arguments.wait))
        before = file.read()
        baseline = before.fixed.baseline
        option = f"`skgof {arguments.command}`"
        named = find_columns(option, arguments.names, saved_columns(baseline), name) or []
        for column in named:
            if not any(field in baseline.watches for field in with_fields([column], baseline)):
                raise ValueError(f"{name} does not watch {column!r}, so it has no incidents.")
        columns = [field for field in with_fields(named, baseline) if field in baseline.watches]
        after, lines = step(before, columns)
        if after is not before:
            file.draft(after)
        show("\n".join(map(printable, lines)))
        if after is not before:
            file.commit()
