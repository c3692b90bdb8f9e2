"""Reading a file's content into plain lists, as the monitor would see it."""

from contextlib import ExitStack
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from skgof._cli.reading.dataset import Dataset
from skgof._cli.reading.ledger import Ledger
from skgof._cli.reading.options import ReadOptions
from skgof._cli.reading.sources import find_sources
from skgof._cli.tables import ColumnOptions, read_batch, read_reference
from skgof._columns.column import Labels
from skgof._columns.table import read_table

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
        return [v and datetime.fromtimestamp(v, UTC).isoformat()[:19] for v in values]
    return values


def _lists(chunks):
    lists = {}
    for table in map(read_table, chunks):
        for name in table.names:
            lists.setdefault(name, []).extend(_values(table.column(name)))
    return lists


def read_path(path, *, time=None, columns=None, categorical=None, **options):
    with ExitStack() as cleanup:
        dataset = Dataset(find_sources([path], cleanup, Ledger()), ReadOptions(**options))
        named = ColumnOptions(time=time, columns=columns, categorical=categorical)
        return _lists(read_reference(dataset, named, needs_times=True)[0])


def read(content, **options):
    """Read as a reference."""
    return read_path(write("table", content), **options)


def read_like(monitor, content, **options):
    """Read as a batch."""
    columns = monitor._baseline.columns
    with ExitStack() as cleanup:
        sources = find_sources([write("table", content)], cleanup, Ledger())
        return _lists(read_batch(Dataset(sources, ReadOptions(**options), columns), columns))
