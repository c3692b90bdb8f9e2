"""From a command's files to a live monitor's verdicts."""

import re
from argparse import Namespace
from dataclasses import replace

from skgof._cli.live.identity import are_dated, deliveries, digest, identity_of, is_named_for
from skgof._cli.overrides import regathered
from skgof._cli.reading.formats import head_text
from skgof._cli.reading.header import NoRowsError
from skgof._cli.reading.names import folded
from skgof._cli.reading.sources import Source
from skgof._cli.tables import open_batch
from skgof._cli.terminal import progress_bar, stopwatch
from skgof._columns.partitions import Partitions
from skgof._monitor.baseline import Baseline
from skgof._monitor.live.engine import LiveEngine
from skgof._monitor.live.silence import without_rows
from skgof._monitor.live.tally import WindowedCounts, count_windows, empty_counts
from skgof._monitor.reporting.report import DriftReport
from skgof._monitor.reporting.timeline import DriftTimeline
from skgof._render import wording

# How Parquet and workbooks start, and the JSON of no records.
_NO_HEADER_LINE = re.compile(r"PAR1|PK\x03\x04|\ufffd|(\[\s*\])?\s*\Z")


def judged_as_one(monitor: LiveEngine, sources: list[Source], arguments: Namespace) -> DriftReport:
    """Judge files as the next window."""
    return monitor.test(_counted(monitor, sources, arguments, in_runs=False))


def updated(
    monitor: LiveEngine, sources: list[Source], arguments: Namespace
) -> tuple[LiveEngine, DriftTimeline]:
    """Judge and record each window of the files. A rerun returns the very same monitor."""
    name = getattr(arguments, "batch_id", None)
    if monitor.rules.time is None and not monitor.rules.names_windows:
        groups = deliveries(sources) if name is None else [sources]
        return _updated_file_by_file(monitor, groups, name, arguments)
    counts = _counted(monitor, sources, arguments)
    if not counts.n_rows:
        identity = _of_empty(identity_of(sources, name), monitor, sources, name)
        counts = empty_counts(monitor.fixed.baseline, _named_window(monitor, sources) or identity)
    n_windows = len(counts._windows)
    is_wanted = arguments.progress if n_windows > 1 else False
    with stopwatch(is_wanted, f"judging {wording.counted(n_windows, 'window')}"):
        monitor, timeline = monitor.update(counts)
    filled = [record.window.label for record in monitor.records if record.window.n_rows]
    if not counts.n_rows or filled[-1] not in timeline.windows:
        return monitor, timeline
    parts = [timeline]
    for group in _empty_at_the_end(monitor, sources, n_windows, arguments):
        monitor, part = monitor.update(empty_counts(monitor.fixed.baseline, identity_of(group)))
        parts.append(part)
    return monitor, _joined(parts) if len(parts) > 1 else timeline


def _empty_at_the_end(
    monitor: LiveEngine, sources: list[Source], n_windows: int, arguments: Namespace
) -> list[list[Source]]:
    """In a folder with a file for each window, the newest may be empty. No later row shows that."""
    groups = deliveries(sources)
    n_filled = len(groups)
    if n_filled == 1 or not monitor.rules.names_windows or not are_dated(groups):
        return []
    while not _has_rows(monitor.fixed.baseline, groups[n_filled - 1], arguments):
        n_filled -= 1
    # Days of a weekly window are only pieces of it, and a piece may well be empty.
    is_one_each = n_filled <= n_windows + sum(not r.window.n_rows for r in monitor.records)
    return groups[n_filled:] if is_one_each else []


def _has_rows(baseline: Baseline, sources: list[Source], arguments: Namespace) -> bool:
    try:
        open_batch(baseline, sources, arguments, quietly=True).first_chunk()
    except NoRowsError:
        return False
    return True


def _joined(parts: list[DriftTimeline]) -> DriftTimeline:
    reports = {label: part[label] for part in parts for label in part.windows}
    return regathered(list(reports.values()), parts)


def _updated_file_by_file(
    monitor: LiveEngine, groups: list[list[Source]], name: str | None, arguments: Namespace
) -> tuple[LiveEngine, DriftTimeline]:
    """A window is recorded under its files' identity and its run's.

    The first tells that the files are known. The second tells a rerun, which gives its answer
    again, from a run over a folder that has grown, whose old incidents are no news.
    """
    identities = [identity_of(group, name) for group in groups]
    run, is_alone = digest(identities), len(groups) == 1
    known = {batch.partition(":")[0]: batch for r in monitor.records for batch in r.batches}
    first = 0
    if len(monitor.records) >= monitor.rules.history:
        first = next((at for at, identity in enumerate(identities) if identity in known), 0)
    for source in (source for group in groups[:first] for source in group):
        reason = "before the first recorded file, and so older than the history"
        source.ledger.record(source.name, "file", 1, reason)
    parts, pairs = [], list(zip(groups, identities, strict=True))[first:]
    is_wanted = False if is_alone else arguments.progress
    with progress_bar(is_wanted, "judging", len(pairs), unit="batch") as advance:
        for group, identity in pairs:
            counts = _counted(monitor, group, arguments, quietly=not is_alone)
            if not counts.n_rows:
                identity = _of_empty(identity, monitor, group, name)
            batch = known.get(identity, own := f"{identity}:{run}")
            monitor, part = monitor.update(counts, identity=batch)
            parts.append(part if batch == own else replace(part, repeated_windows=part.windows))
            advance(len(parts))
    timeline = _joined(sorted(parts, key=lambda part: part.windows[0]))
    if repeated := timeline.repeated_windows:
        note = f"Recorded before, from the same files: {wording.names(repeated)}."
        timeline = replace(timeline, notes=[*timeline.notes, note])
    return monitor, timeline


def _named_window(monitor: LiveEngine, sources: list[Source]) -> str | None:
    """An empty file that is named for a window is about that one, and not about the next."""
    labels = without_rows(monitor.records, monitor.rules.calendar)
    return next((label for label in labels if is_named_for(sources, label)), None)


def _of_empty(identity: str, monitor: LiveEngine, sources: list[Source], name: str | None) -> str:
    """Every empty stream looks alike. One that follows other rows is a new outage."""
    if name is not None or any(source.path for source in sources):
        return identity
    filled = [record.window.position for record in monitor.records if record.window.n_rows]
    return digest([identity, *filled[-1:]])


def _counted(
    monitor: LiveEngine,
    sources: list[Source],
    arguments: Namespace,
    *,
    in_runs: bool = True,
    quietly: bool = False,
) -> WindowedCounts:
    """Reduce files to counts. Files without a row are an empty window, and no error."""
    baseline, rules = monitor.fixed.baseline, monitor.rules
    try:
        dataset = open_batch(baseline, sources, arguments, quietly=quietly)
        rows = Partitions(dataset, may_hold_times=True)
        if not in_runs:
            return monitor.count(rows)
        return count_windows(baseline, rules.layout, rules.windows, rows, None)
    except NoRowsError as error:
        for source in sources:
            if not _is_empty_table(source, baseline):
                raise error if len(sources) > 1 else _not_a_table(source) from None
        return empty_counts(baseline)


def _is_empty_table(source: Source, baseline: Baseline) -> bool:
    """A file of one line may be a header, or the error message of whatever should have made it."""
    text = head_text(source)
    if _NO_HEADER_LINE.match(text) or not baseline.header.named:
        return True
    words = set(re.findall(r"\w+", folded(text)))
    names = (re.findall(r"\w+", folded(name)) for name in baseline.header.names)
    return any(name and words.issuperset(name) for name in names)


def _not_a_table(source: Source) -> ValueError:
    line = wording.label(head_text(source).splitlines()[0])
    return ValueError(
        f"{source.name} has no rows and none of the monitor's columns: it starts with {line}. "
        "Check the job that made it."
    )
