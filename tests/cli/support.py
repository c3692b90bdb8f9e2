"""Reading a file's content into plain lists, as the monitor would see it."""

import warnings
from contextlib import ExitStack
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from skgof import ReadingWarning
from skgof._cli.reading.dataset import Dataset
from skgof._cli.reading.ledger import Ledger
from skgof._cli.reading.options import ReadOptions
from skgof._cli.reading.sources import find_sources
from skgof._columns.column import Labels, Numbers, as_labels
from skgof._columns.inference.reading import UNITS
from skgof._columns.partitions import Partitions
from skgof._columns.selection import Selection
from skgof._columns.zones import offset_name
from skgof._monitor.fitting.fit import SurveyedReference

SAMPLES = Path(__file__).resolve().parents[2] / "examples" / "data"


def write(name, content):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return name


def _values(column):
    if isinstance(column, Labels):
        return column.lookup(np.array(column.labels, dtype=object), None).tolist()
    values = [None if value != value else value for value in column.values.tolist()]
    if column.unit == "time":
        values = [v and datetime.fromtimestamp(v, UTC).isoformat()[:19] for v in values]
    words = _values(column.strays) if column.strays else [None] * len(values)
    return [value if word is None else word for value, word in zip(values, words, strict=True)]


def _times(table, name):
    clock = table.clock(table.time_series(name), name)
    walls = _values(Numbers(clock.wall, "time"))
    if clock.offset is None:
        return walls
    return [wall and wall + offset_name(o) for wall, o in zip(walls, clock.offset, strict=True)]


def _lists(tables, names, time=None):
    lists, tables = {}, list(tables)
    lacking = frozenset.intersection(*(table.lacking for table in tables))
    for table in tables:
        for name in [name for name in names if name in table.series and name not in lacking]:
            if name == time:
                values = _times(table, name)
            else:
                column = table.column(name)
                values = _values(
                    column if table.readings[name].kind in UNITS else as_labels(column)
                )
            lists.setdefault(name, []).extend(values)
    return lists


def read_path(path, *, time=None, columns=None, categorical=None, **options):
    with ExitStack() as cleanup:
        dataset = Dataset(find_sources([path], cleanup, Ledger()), ReadOptions(**options))
        survey = SurveyedReference.of(Partitions(dataset)).survey
        plan = Selection(columns, None, categorical, time).plan(survey)
        for doubt in plan.doubts:
            warnings.warn(doubt, ReadingWarning, stacklevel=1)
        return _lists(map(plan.schema.read_own, dataset), plan.schema.readings, time)


def read(content, **options):
    """Read as a reference."""
    return read_path(write("table", content), **options)


def read_like(monitor, content, **options):
    """Read as a batch."""
    baseline = monitor._engine.baseline
    with ExitStack() as cleanup:
        sources = find_sources([write("table", content)], cleanup, Ledger())
        dataset = Dataset(sources, ReadOptions(**options), baseline.columns)
        return _lists(map(baseline.schema.read, dataset), baseline.references)
