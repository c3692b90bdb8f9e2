"""`watch`: judge a batch, report it, and then record it."""

from argparse import Namespace
from contextlib import ExitStack
from dataclasses import replace

from skgof._cli.live.batches import updated
from skgof._cli.live.monitor_file import MonitorFile, monitor_source, read_live
from skgof._cli.messages import say
from skgof._cli.outputs import checked_outputs, completed, write_result
from skgof._cli.reading.ledger import Ledger
from skgof._cli.reading.sources import Source, find_sources
from skgof._monitor.live.engine import LiveEngine
from skgof._monitor.live.record import OPEN
from skgof._monitor.reporting.findings import Incident
from skgof._monitor.reporting.timeline import DriftTimeline

_BLOCK_BYTES = 2**20


def watch(arguments: Namespace) -> bool:
    """Say whether the run fails, as `--fail-on` defines it."""
    with ExitStack() as cleanup:
        ledger, saved = Ledger("batch"), monitor_source(arguments.monitor, cleanup)
        batch = find_sources(arguments.data, cleanup, ledger)
        outputs = checked_outputs(arguments, [saved, *batch])
        file = None
        if not arguments.dry_run:
            _drain_pipes(batch)
            file = cleanup.enter_context(MonitorFile.locked(arguments.monitor, arguments.wait))
            file.refuse_as_outputs(outputs)
        before = file.read() if file else read_live(saved)
        after, timeline = updated(before, batch, arguments)
        timeline = completed(timeline, [ledger], arguments.title)
        # A page and a scrape are for the present state, of which one batch shows too little.
        state = _history(after, timeline) if {"html", "prometheus"} & set(outputs) else None
        if file and after is not before:
            file.draft(after)
        write_result(timeline, outputs, dict(arguments.label or ()), state)
        if not file:
            say(f"dry run: {arguments.monitor} is unchanged")
        elif after is before:
            say(f"this batch was recorded before: {arguments.monitor} is unchanged")
        else:
            file.commit()
    return (
        _is_any_open(after, timeline) if arguments.fail_on == "open" else _has_news(after, timeline)
    )


def _drain_pipes(sources: list[Source]) -> None:
    """A slow producer must not keep the monitor locked."""
    for source in sources:
        for _ in () if source.path else source.blocks(_BLOCK_BYTES):
            pass


def _history(monitor: LiveEngine, batch: DriftTimeline) -> DriftTimeline:
    """The batch's own reports have what the monitor does not keep, such as `since_fit`."""
    history, own = monitor.history(), dict(zip(batch.windows, batch.reports, strict=True))
    return replace(
        history,
        reports=[own.get(*pair) for pair in zip(history.windows, history.reports, strict=True)],
        notes=batch.notes + history.notes,
        passed_over=batch.passed_over,
        title=batch.title,
    )


def _has_news(monitor: LiveEngine, timeline: DriftTimeline) -> bool:
    """What another batch has recorded was reported then."""
    repeated = set(timeline.repeated_windows)
    own = (report for report in timeline if report.window not in repeated)
    opened = {i.column for report in own for i in report.incidents if i.state == "new"}
    return bool(opened.difference(monitor.muted()))


def _is_any_open(monitor: LiveEngine, timeline: DriftTimeline) -> bool:
    """Now; or in the batch's last window, so that a broken batch does not pass on a later rerun."""
    incidents = monitor.incidents()
    if now := [incident for incident in incidents if incident.state in OPEN and not incident.muted]:
        reported = {incident_key(i) for i in timeline.incidents}
        for incident in (i for i in now if incident_key(i) not in reported):
            say(f"open since {incident.since}, after this batch: {incident.message}")
        return True
    settled = {incident_key(i) for i in incidents if i.muted or i.state == "accepted"}
    last = timeline.reports[-1].incidents
    return any(i.state in OPEN and incident_key(i) not in settled for i in last)


def incident_key(incident: Incident) -> tuple[object, ...]:
    """Return what stays the same from an incident's first window to its last."""
    return incident.column, incident.segment, incident.since
