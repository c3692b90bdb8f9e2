"""The files that a command is given: tables, and the saved monitors among them."""

import dataclasses
import re
from argparse import Namespace
from collections.abc import Collection
from functools import partial

from skgof._cli.reading.dataset import Dataset
from skgof._cli.reading.formats import head_text
from skgof._cli.reading.options import ReadOptions
from skgof._cli.reading.sources import Source
from skgof._cli.terminal import progress_bar
from skgof._monitor.baseline import Baseline
from skgof._monitor.engine import Engine
from skgof._monitor.live.engine import LiveEngine
from skgof._monitor.saving.file import FORMAT, MAX_BYTES
from skgof._monitor.saving.monitors import load_monitor
from skgof._render import wording

_MONITOR_START = re.compile(rf'\{{\s*"format"\s*:\s*"{FORMAT}"')


def open_dataset(
    sources: list[Source], arguments: Namespace, expected: Collection[str], *, quietly: bool = False
) -> Dataset:
    """Open files as one table, with the command's reading options."""
    if monitor := next(filter(_is_monitor, sources), None):
        raise ValueError(f"{monitor.name} is a saved monitor, and a table is needed in its place.")
    given = {
        field.name: getattr(arguments, field.name) for field in dataclasses.fields(ReadOptions)
    }
    given["missing"] = tuple(arguments.missing or ())
    options = ReadOptions(**given)
    progress = partial(progress_bar, False if quietly else arguments.progress)
    asked = [getattr(arguments, "time", None) or "", *(getattr(arguments, "columns", None) or ())]
    return Dataset(sources, options, expected, asked=[*filter(None, asked)], progress=progress)


def open_batch(
    baseline: Baseline, sources: list[Source], arguments: Namespace, *, quietly: bool = False
) -> Dataset:
    """Open files as one table, with its columns spelled as in the reference."""
    header = baseline.header
    expected = dict.fromkeys([*header.names, *baseline.columns])
    dataset = open_dataset(sources, arguments, expected, quietly=quietly)
    if not header.named and len(names := dataset.first_chunk().names) != len(header.names):
        raise ValueError(
            f"{dataset.name} has {wording.counted(len(names), 'column')}. The monitor was "
            f"fitted on {len(header.names):,} without names, and needs those, in their order."
        )
    return dataset


def _is_monitor(source: Source) -> bool:
    return bool(_MONITOR_START.match(head_text(source)))


def is_meant_as_monitor(sources: list[Source]) -> bool:
    """One JSON object is no table, and gets the better message if it is taken for a monitor."""
    if len(sources) > 1:
        return False
    text = head_text(sources[0])
    is_one_object = text.startswith("{") and not re.search(r"\}\s*\n\s*\{", text)
    is_long = len(text) > 4000 or "\n" in text.rstrip()
    return _is_monitor(sources[0]) or (
        sources[0].name.endswith(".json") and is_one_object and is_long
    )


def read_monitor(source: Source) -> Engine | LiveEngine:
    """Load a monitor, which may be compressed or piped in."""
    path = source.plain_file(MAX_BYTES)
    try:
        return load_monitor(path)
    except ValueError as error:
        raise ValueError(str(error).replace(str(path), source.name)) from error
