"""The short cuts for small files give what the full rules give."""

import random
import warnings
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from skgof._cli.reading import header, parquet
from skgof._cli.reading.dataset import Dataset
from skgof._cli.reading.ledger import Ledger
from skgof._cli.reading.names import folded
from skgof._cli.reading.options import ReadOptions
from skgof._cli.reading.sample import SampledRows, is_figure, is_word, stripped
from skgof._cli.reading.sources import find_sources

NAMES = ["id", "Price", "shop", "day"]
CELLS = [
    ["1", "2", "30", "-4", "0", " 5"],
    ["1.5", "2.25", "", "NA", "1,5", "3"],
    ["north", "south", "é", "", "Note: x", "a b c d"],
    ["2024-03-01", "2024-03-02"],
]
ODD_LINES = [
    *["", "# a comment", "-- x", "Source: our own files", "(12 rows)", "a;b", "Sales in March"],
    *["||", "|||", "Total|99||", "kg|EUR||", "id|Price|shop|day", "day|shop|Price|id"],
    *["Note: late|1|north|2024-03-01", '7|"1"|"a|b"|', "\ufeffid|Price|shop|day", "1|2|3|4|5"],
]


def awkward_file(rng):
    order = rng.sample(range(4), rng.choice([1, 2, 4, 4, 4]))
    order = sorted(order) if rng.random() < 0.7 else order
    lines = ["|".join(NAMES[i] for i in order)]
    lines += ["|".join(rng.choice(CELLS[i]) for i in order) for _ in range(rng.choice([1, 5, 70]))]
    for _ in range(rng.choice([0, 1, 1, 2, 3])):
        at = rng.choice([0, 1, len(lines), len(lines), rng.randrange(len(lines))])
        lines.insert(at, rng.choice(ODD_LINES))
    return "\n".join(lines).replace("|", rng.choice(",;\t")) + rng.choice(["", "\n"])


def outcome(path, expected):
    with ExitStack() as cleanup, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        ledger = Ledger("batch")
        try:
            chunks = Dataset(find_sources([path], cleanup, ledger), ReadOptions(), expected)
            cells = [{n: text.source.to_list() for n, text in c.series.items()} for c in chunks]
        except ValueError as error:
            return str(error)
        return cells, ledger.totals(), [str(warning.message) for warning in caught]


def without_short_cuts(monkeypatch):
    def searched(rows, expected):
        return header._search_for_header(rows, set(map(folded, expected)))

    reading = "skgof._cli.reading"
    monkeypatch.setattr(f"{reading}.delimited._SPLIT_BYTES", 0)
    monkeypatch.setattr(f"{reading}.layout.find_header", searched)
    monkeypatch.setattr(f"{reading}.heading.all_stripped", lambda rows: [*map(stripped, rows)])
    for name in (
        "layout._beats_one_column",
        "sieve.Sieve._is_all_data",
        "sieve.Sieve._ends_in_data",
    ):
        monkeypatch.setattr(f"{reading}.{name}", lambda *arguments: False)


@pytest.mark.parametrize("n_files", [100, pytest.param(1500, marks=pytest.mark.slow)])
def test_short_cuts_change_no_cell_and_no_message(n_files, monkeypatch):
    rng, n_read = random.Random(0), 0
    for _ in range(n_files):
        Path("a.csv").write_text(text := awkward_file(rng), encoding="utf-8")
        expected = rng.choice([(), NAMES, NAMES[:2], [*NAMES, "year"]])
        quick = outcome("a.csv", expected)
        with monkeypatch.context() as patch:
            without_short_cuts(patch)
            assert outcome("a.csv", expected) == quick, text
        n_read += not isinstance(quick, str)
    assert n_read > n_files / 2


def test_a_column_is_of_figures_where_they_outnumber_words():
    rng = random.Random(0)
    for _ in range(300):
        cells = rng.choices(["1", "2.5", "x", "", "NA"], [rng.random() for _ in range(5)], k=9)
        is_of_figures = sum(map(is_figure, cells)) > sum(map(is_word, cells))
        sample = SampledRows([[cell] for cell in cells])
        assert sample.has_figures(["3", "4"]) == is_of_figures == (sample.figures == [0])


@pytest.mark.parametrize(("group_rows", "n_scans"), [(500, 20), (2000, 6), (10_000, 3)])
def test_a_large_row_group_is_not_scanned_for_each_chunk(group_rows, n_scans, monkeypatch):
    pl.DataFrame({"x": np.arange(9900)}).write_parquet("a.parquet", row_group_size=group_rows)
    monkeypatch.setattr("skgof._cli.reading.rows.CHUNK_CELLS", 500)
    scans, scan = [], parquet.ParquetFile._columns
    monkeypatch.setattr(parquet.ParquetFile, "_columns", lambda *a: scans.append(a) or scan(*a))
    with ExitStack() as cleanup:
        (source,) = find_sources(["a.parquet"], cleanup, Ledger("batch"))
        frames = list(parquet.ParquetFile(source, ReadOptions(), ()).frames())
    expected = [list(range(at, min(at + 500, 9900))) for at in range(0, 9900, 500)]
    assert [frame["x"].to_list() for frame in frames] == expected
    assert len(scans) <= n_scans
