"""Parquet and xlsx files that their readers stumble on."""

import io
import uuid
import zipfile
from contextlib import ExitStack
from datetime import time, timedelta
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter

from skgof._cli.reading.ledger import Ledger
from skgof._cli.reading.options import ReadOptions
from skgof._cli.reading.parquet import ParquetFile
from skgof._cli.reading.sources import find_sources
from tests.cli.support import read, write

ID = uuid.UUID(int=2**100 + 5)


def cells(path="a.parquet"):
    with ExitStack() as cleanup:
        file = ParquetFile(find_sources([path], cleanup, Ledger())[0], ReadOptions(), ())
        (frame,) = file.frames()
        return frame.to_dict(as_series=False), file.unreadable


def write_table(values, kind, extension=None, **options):
    metadata = extension and {"ARROW:extension:name": extension, "ARROW:extension:metadata": ""}
    schema = pa.schema([pa.field("^c$", kind, metadata=metadata), ("x", pa.float64())])
    pq.write_table(pa.table([values, [1.5, 2.5]], schema=schema), "a.parquet", **options)


@pytest.mark.parametrize(
    ("value", "kind", "extension", "expected"),
    [
        ("{}", pa.string(), "arrow.json", "{}"),
        (ID.bytes, pa.binary(16), "arrow.uuid", str(ID)),
        (7, pa.int64(), "some.unit", 7),
        (np.float16(1.5), pa.float16(), None, 1.5),
        (Decimal("-1.25"), pa.decimal256(76, 38), None, -1.25),
        (Decimal("-1.25"), pa.decimal256(20, 2), None, Decimal("-1.25")),
        (5, pa.time32("s"), None, time(0, 0, 5)),
        (5, pa.duration("s"), "some.unit", timedelta(seconds=5)),
        (0, pa.timestamp("ms", "+05:30"), None, "1970-01-01T05:30:00+05:30"),
        (1, pa.timestamp("ms", "-03:30"), None, "1969-12-31T20:30:00.001-03:30"),
    ],
)
def test_parquet_types_that_polars_stumbles_on(value, kind, extension, expected, capfd):
    write_table([value, None], kind, extension)
    assert cells() == ({"^c$": [expected, None], "x": [1.5, 2.5]}, {})
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("frequency", ["Y", "Y-MAR", "Q", "Q-FEB", "M", "W", "W-WED", "D", "2h"])
def test_a_period_is_its_start(frequency):
    periods = pd.period_range("2024-02-28", periods=3, freq=frequency)
    zoned = pd.date_range("2024-03-01", periods=3, tz="Asia/Tokyo")
    pd.DataFrame({"p": periods, "t": zoned, "i": pd.interval_range(0, 3)}).to_parquet("a.parquet")
    columns, _ = cells()
    assert columns["p"] == list(periods.start_time)
    assert [t.isoformat() for t in columns["t"]] == [t.isoformat() for t in zoned]
    assert columns["i"] == ["(0, 1]", "(1, 2]", "(2, 3]"]


def test_a_half_hour_offset_gives_local_days(skgof):
    times = pd.date_range("2024-03-01T00:10+05:30", periods=48, freq="h")
    pd.DataFrame({"t": times, "x": np.arange(48) % 3}).to_parquet("a.parquet")
    run = skgof("timeline", "a.parquet", "a.parquet", "--time=t", "--window=1d", "--json=-")
    assert run.json["windows"] == ["2024-03-01", "2024-03-02"]


def test_a_column_that_cannot_be_read_is_set_aside():
    write_table([0, 1], pa.timestamp("us", "Mars/Olympus"))
    columns, unreadable = cells()
    assert columns == {"x": [1.5, 2.5]}
    assert "'Mars/Olympus' is unknown" in unreadable["^c$"]
    encoding = {"use_dictionary": False, "column_encoding": {"^c$": "BYTE_STREAM_SPLIT"}}
    write_table([b"abcde"] * 2, pa.binary(5), **encoding)
    columns, unreadable = cells()
    assert columns["x"] == [1.5, 2.5]
    assert "^c$" in columns or unreadable["^c$"].startswith("a.parquet is whole, but its column")


def test_parquet_that_is_broken():
    pq.write_table(pa.table([[1], [2]], names=["a", "a"]), "a.parquet")
    whole = Path("a.parquet").read_bytes()
    footer = len(whole) - 8 - int.from_bytes(whole[-8:-4], "little")
    for content, message in [
        (whole, "more than one column named 'a'"),
        (whole[:-1], "cut short"),
        (whole[:4], "cut short"),
        (whole[:footer] + b"\xff" * 9 + whole[footer + 9 :], "damaged"),
    ]:
        with pytest.raises(ValueError, match=f"^table.*{message}"):
            read(content)


def workbook():
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        book.add_worksheet("data").write_column(0, 0, ["x", 1.5, 2.5])
        book.add_worksheet("notes").write(0, 0, "by us")
        book.add_worksheet("blank")
        book.add_worksheet("lookup").hide()
        book.add_chartsheet("chart").set_chart(chart := book.add_chart({"type": "bar"}))
        chart.add_series({"values": "=data!$A$2:$A$3"})
    return file.getvalue()


def test_sheets_are_accounted_for(skgof):
    write("r.csv", "x\n1.5\n2.5\n")
    run = skgof("check", "r.csv", write("a.xlsx", workbook()), "--json", "-")
    passed = [entry["examples"] for entry in run.json["passed_over"] if entry["unit"] == "sheet"]
    assert sorted(passed) == [["blank", "chart"], ["lookup"], ["notes"]]


def test_a_workbook_whose_zip_times_disagree():
    content = bytearray(workbook())
    content[10] ^= 1
    assert read(bytes(content), sheet="data") == {"x": [1.5, 2.5]}


def test_a_workbook_that_is_broken():
    stored, other = io.BytesIO(), io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook())) as book, zipfile.ZipFile(stored, "w") as copy:
        for member in book.namelist():
            copy.writestr(member, book.read(member))
    with zipfile.ZipFile(other, "w") as archive:
        archive.writestr("a.csv", "x\n1\n")
    for content, message in [
        (workbook()[:-30], "cut short"),
        (stored.getvalue().replace(b"<v>2.5", b"<v>9.5"), "damaged"),
        (other.getvalue(), "zip archive of 'a.csv'. Unpack it"),
    ]:
        with pytest.raises(ValueError, match=f"^table.*{message}"):
            read(content)


@pytest.mark.parametrize(("top", "left"), [(0, 0), (2, 1)])
def test_a_cell_that_is_merged_downwards_holds_for_each_of_its_rows(top, left):
    index = pd.MultiIndex.from_tuples(
        map(tuple, ["na", "nb", "nc", "sa", "sb"]), names=["region", "shop"]
    )
    frame, file = pd.DataFrame({"v": [1, 2, None, 4, 5]}, index), io.BytesIO()
    frame.to_excel(file, engine="xlsxwriter", startrow=top, startcol=left)
    expected = {"region": list("nnnss"), "shop": list("abcab"), "v": [1, 2, None, 4, 5]}
    assert read(file.getvalue()) == expected
