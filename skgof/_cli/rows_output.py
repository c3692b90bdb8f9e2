"""A listing of unusual rows, as text, JSON and CSV."""

import csv
import io
import json
import re
from dataclasses import dataclass
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np

from skgof._cli.messages import say
from skgof._cli.terminal import show
from skgof._columns.column import Numbers, Unreadable, as_labels
from skgof._columns.series import as_column, read_cells
from skgof._columns.table import Table
from skgof._export import to_plain
from skgof._files import write_atomically
from skgof._passed_over import PassedOver
from skgof._render import wording
from skgof._render.terminal import aligned, section
from skgof._typing import Integers

_VERSION = 1
# Spreadsheets pass over blanks before a formula, and some take the full-width signs too.
_FORMULA = re.compile(r"[\t\r\n]|[\s\x00-\x1f\ufeff]*[-+=@\uff0b\uff0d\uff1d\uff20]")
_SIGNED_NUMBER = re.compile(r" *[-+](?:[0-9]+(?:[.,][0-9]+)*\.?|\.[0-9]+)(?:[eE][-+]?[0-9]+)? *")


@dataclass(frozen=True, kw_only=True)
class ListedRow:
    """`row` counts a file's rows of data from 1. `cells` are as the file spells them."""

    file: str
    row: int
    score: float
    pvalue: float
    selected: bool
    columns: list[str]
    message: str
    cells: dict[str, str]


@dataclass(frozen=True, kw_only=True)
class Listing:
    """`rows` has the most unusual first. `n_selected` counts over the whole batch."""

    version: int = _VERSION
    n_batch: int
    n_reference: int
    n_selected: int
    false_discovery_rate: float
    rows: list[ListedRow]
    skipped: dict[str, str]
    passed_over: list[PassedOver]


def cells_as_text(chunk: Table, rows: Integers) -> list[dict[str, str]]:
    """Return some rows' cells as they came. A missing one is empty."""
    texts = {
        name: _texts(series[rows])
        for name, series in chunk.series.items()
        if rows.size and not isinstance(series, Unreadable)
    }
    return [{name: cells[at] for name, cells in texts.items()} for at in range(rows.size)]


def _texts(series: Any) -> list[str]:
    column = as_column(read_cells(series))
    if isinstance(column, Numbers) and column.unit is None:
        return ["" if value != value else str(value) for value in column.values]
    if isinstance(column, Numbers) and column.unit == "time" and isinstance(series, nw.Series):
        # The column has only instants, and the series has their zone.
        texts = series.cast(nw.String).fill_null("").to_list()
        return [re.sub(r"\.0+(?![0-9])", "", text) for text in texts]
    labels = as_labels(column)
    return list(labels.lookup(np.array(list(map(str, labels.labels)), dtype=object), ""))


def inert(cell: str) -> str:
    """Put an apostrophe before what a spreadsheet would run. A signed number stays a number.

    >>> inert("=1+1"), inert("-1.5"), inert("-1+1")
    ("'=1+1", '-1.5', "'-1+1")
    """
    return f"'{cell}" if _FORMULA.match(cell) and not _SIGNED_NUMBER.fullmatch(cell) else cell


def write_listing(
    listing: Listing, outputs: dict[str, str], names: list[str], *, names_files: bool
) -> None:
    """Files come first, so that a table on the screen means that all went well.

    `names` head a CSV without rows. With `names_files`, each row says which file it is from.
    """
    texts = {
        path: _as_csv(listing, names, names_files) if kind == "csv" else _as_json(listing)
        for kind, path in outputs.items()
    }
    for path in texts.keys() - {"-"}:
        write_atomically(path, texts[path])
    if outputs.get("csv") == "-":  # which has no place for them
        for entry in listing.passed_over:
            say(str(entry))
    show(texts.get("-") or _as_text(listing, names_files), as_utf8="-" in texts)


def _as_json(listing: Listing) -> str:
    return json.dumps(to_plain(listing), allow_nan=False) + "\n"


def _as_csv(listing: Listing, names: list[str], names_files: bool) -> str:
    names = list(dict.fromkeys(name for row in listing.rows for name in row.cells)) or names
    own = [*["file"] * names_files, "row", "score", "pvalue", "selected", "message"]
    while not set(own).isdisjoint(names):
        own = [f"skgof_{name}" if name in names else name for name in own]
    text = io.StringIO()
    # A spreadsheet that also splits at semicolons would otherwise start a cell within one.
    writer = csv.writer(text, quoting=csv.QUOTE_ALL, lineterminator="\n")
    writer.writerow(map(inert, [*own, *names]))
    for row in listing.rows:
        figures = [str(row.row), f"{row.score:.4g}", f"{row.pvalue:.3g}", str(row.selected).lower()]
        cells = [row.cells.get(name, "") for name in names]
        writer.writerow(map(inert, [*[row.file] * names_files, *figures, row.message, *cells]))
    return text.getvalue()


def _as_text(listing: Listing, names_files: bool) -> str:
    n_selected, rate = listing.n_selected, wording.percent(listing.false_discovery_rate)
    count, verb = f"{n_selected:,}" if n_selected else "None", "stand" + "s" * (n_selected < 2)
    lines = [
        f"{count} of {wording.counted(listing.n_batch, 'row')} {verb} out from the reference's "
        f"{listing.n_reference:,}, at a false discovery rate of {rate}."
    ]
    if listing.rows:
        marks = ", and * marks those that stand out" if n_selected else ""
        lines += [f"The most unusual come first{marks}.", ""]
        table = [["file", "row", "p-value", "", "reason"]] + [
            [row.file, str(row.row), f"{row.pvalue:.2g}", "*" * row.selected, row.message]
            for row in listing.rows
        ]
        first = 0 if names_files else 1
        lines += aligned([cells[first:] for cells in table], "<>><<"[first:])
    skipped = [f"{wording.label(name)} is {why}" for name, why in listing.skipped.items()]
    notes = [f"Not scored: {wording.listed(skipped)}."] if skipped else []
    lines += section([*notes, *map(str, listing.passed_over)], "- ")
    return "\n".join(lines)
