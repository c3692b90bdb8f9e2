"""Cells become the numbers, labels and times that they stand for, in the reference's types."""

import math
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from skgof import DriftMonitor, ReadingWarning
from skgof._columns.inference.numbers import parse_numbers
from skgof._columns.strings import PolarsStrings
from tests.cli.support import read, read_like, read_path, write


def column(*cells, separator=";"):
    """A file with the cells in its column v."""
    return f"k{separator}v\n" + "".join(f'k{separator}"{cell}"\n' for cell in cells)


def like(reference, *cells, **options):
    monitor = DriftMonitor(columns=["v"]).fit({"v": reference})
    return read_like(monitor, column(*cells), **options)["v"]


@given(st.floats(-1e12, 1e12), st.integers(0, 5), st.sampled_from([",.", ".,", " ,", "'.", " ."]))
def test_a_number_is_read_back_in_any_convention(number, decimals, marks):
    written = f"{number:,.{decimals}f}".translate(str.maketrans(",.", marks))
    assert parse_numbers(PolarsStrings(pl.Series([written])), marks[1])[0] == float(
        f"{number:.{decimals}f}"
    )


def test_other_ways_to_write_a_number():
    cells = {"\u22122": -2, "2-": -2, "+.5": 0.5, "1,23,456": 123456, "\uff11\uff12": 12}
    cells |= {"3,50 €": 3.5, "-$4": -4, "-Infinity": -math.inf, "007": 7, "TRUE": 1}
    assert like([1.5], *cells) == list(cells.values())


@pytest.mark.parametrize(
    "word", ["1,2,3", "1.2.3", "12 34", "1_000", "0x10", "-", ".", "$", "%", "5 kg"]
)
def test_what_is_no_number_stays_a_word(word):
    assert like([1.5], "0.5", word) == [0.5, word]


def test_missing_words_are_missing_among_numbers_and_labels_among_labels():
    words = ["NA", "N/A", "null", "NaN", "#N/A", "None"]
    assert read(column("1", "", " ", *words))["v"] == [1] + [None] * 8
    assert read(column("EU", "", *words))["v"] == ["EU", None, *words]
    assert read(column("true", "NA", "FALSE"))["v"] == [True, None, False]


def test_na_in_a_batch_follows_the_reference():
    assert like(["EU", "NA", None], "NA", "") == ["NA", None]
    assert like(["EU", None], "NA") == [None]
    assert like(["EU"], "NA") == ["NA"]
    with pytest.warns(ReadingWarning, match="--missing 'NA'"):
        assert read_like(DriftMonitor().fit({"v": ["EU", "NA"]}), "k,v\nk,\n")["v"] == [None]


def test_further_words_for_missing():
    missing = ("?", "-999")
    assert read(column("1.5", "?", "-999.0"), missing=missing)["v"] == [1.5, None, None]
    assert read(column("a", "?"), missing=missing)["v"] == ["a", None]
    assert like(["a"], "a", "?", missing=missing) == ["a", None]


def test_a_stray_word_does_not_retype_the_reference(small_chunks):
    small_chunks()
    with pytest.warns(ReadingWarning, match="read as numbers, but has 1 cell such as 'error'"):
        assert read(column(*[1, 2] * 20, "error"))["v"] == [*[1, 2] * 20, "error"]
    with pytest.warns(ReadingWarning, match="read as labels.*'\\?'.*--missing"):
        assert read(column(1, 2, 3, "?", "?"))["v"] == ["1", "2", "3", "?", "?"]
    with pytest.warns(ReadingWarning, match="read as numbers"):
        assert read(column(1, 2, "?"))["v"] == [1, 2, "?"]
    with pytest.warns(ReadingWarning, match="read as numbers"):
        assert read(column(1.5, 2, 3, "?", "?"))["v"] == [1.5, 2, 3, "?", "?"]
    with pytest.warns(ReadingWarning, match="come with a unit, as in '1.5 kg'"):
        read(column("1.5 kg", "2 kg"))


def test_a_leading_zero_anywhere_makes_codes(small_chunks):
    small_chunks()
    assert read(column(*["12345"] * 50, "01234"))["v"] == [*["12345"] * 50, "01234"]
    assert read(column("0", "0.5", "10"))["v"] == [0, 0.5, 10]
    assert like(["01234", "12345"], "1234", "01234", "12345.0") == ["1234", "01234", "12345"]


def test_labels_take_the_type_and_spelling_of_the_reference():
    assert like([True, False], "TRUE", "0", "1.0", "maybe") == [True, False, True, "maybe"]
    assert like([" a", "e\u0301", "1.1"], "a", "é ", "1.10") == [" a", "e\u0301", "1.10"]
    big = 2**60 + 1
    monitor = DriftMonitor(categorical=["v"]).fit({"v": [3, big]})
    assert read_like(monitor, column("3.0", big, big - 1, "NA"))["v"] == [3, big, big - 1, None]
    assert read(column("3.0", "3", big), categorical=["v"])["v"] == [3, 3, big]


def test_an_open_decimal_mark_is_never_guessed():
    for cell, separator in [("1,234", ";"), ("1.234", ";"), ("1,234", ","), ("1,234", "\t")]:
        content = column(cell, separator=separator)
        with pytest.raises(ValueError, match=f"'{cell}' in the column 'v'.*--decimal"):
            read(content)
        assert read(content, decimal=cell[1])["v"] == [1.234]
        assert read(content, decimal="," if cell[1] == "." else ".")["v"] == [1234]


def test_a_files_own_numbers_settle_the_decimal_mark(small_chunks):
    assert read("a;b\n1.234;0,5\n", decimal=".")["a"] == [1234]
    assert read("a;b\n1,234;0,5\n")["a"] == [1.234]
    assert read("a,b\n1.234,x\n", decimal=",")["a"] == [1.234]
    assert read(column("950", "1,234", separator=","))["v"] == [950, 1234]
    small_chunks()
    assert read(column(*["1.234"] * 30, "0,5"))["v"] == [1234] * 30 + [0.5]


@pytest.mark.parametrize(
    ("cell", "moment"),
    [
        ("2013-02-18", "2013-02-18T00:00:00"),
        ("2013/2/18 7:05", "2013-02-18T07:05:00"),
        ("2013-02-18T17:30:05.250", "2013-02-18T17:30:05"),
        ("18/02/2013 17:30", "2013-02-18T17:30:00"),
        ("18.2.2013", "2013-02-18T00:00:00"),
        ("2/18/13 5:30 PM", "2013-02-18T17:30:00"),
        ("2/18/2013, 12:30:00 am", "2013-02-18T00:30:00"),
        ("18 Feb 2013", "2013-02-18T00:00:00"),
        ("18-FEB-13", "2013-02-18T00:00:00"),
        ("February 18, 2013", "2013-02-18T00:00:00"),
        ("2013-02-18T17:30:00Z", "2013-02-18T17:30:00"),
        ("2013-02-18 17:30:00 UTC", "2013-02-18T17:30:00"),
        ("2013-02-18 17:30:00-05", "2013-02-18T22:30:00"),
        ("18/02/2013 17:30 +0530", "2013-02-18T12:00:00"),
    ],
)
def test_ways_to_write_a_time(cell, moment):
    assert read(column(cell, "NA"), columns=["v"])["v"] == [moment, None]


@pytest.mark.parametrize("cell", ["1360281600", "1360281600.0", "1360281600000000000", "20130208"])
def test_digits_in_the_time_column(cell):
    assert read(column(cell), time="v")["v"] == ["2013-02-08T00:00:00"]
    pl.DataFrame({"v": [float(cell)]}).write_parquet("a.parquet")
    assert read_path("a.parquet", time="v")["v"] == ["2013-02-08T00:00:00"]


def test_the_time_column_keeps_its_offsets_so_that_days_are_local():
    content = column("18/02/2013 23:30 -05:00", "18/07/2013 23:30 -0330")
    assert read(content, time="v")["v"] == [
        "2013-02-18T23:30:00-05:00",
        "2013-07-18T23:30:00-03:30",
    ]


def test_day_and_month_are_never_guessed():
    content = column("01/02/2013")
    with pytest.raises(ValueError, match=r"'01/02/2013' in the column 'v'.*--date-order"):
        read(content, time="v")
    assert read(content, time="v", date_order="dmy")["v"] == ["2013-02-01T00:00:00"]
    assert read(content, time="v", date_order="mdy")["v"] == ["2013-01-02T00:00:00"]


def test_a_later_row_or_another_file_settles_day_and_month(small_chunks):
    small_chunks()
    content = column(*["01/02/2013"] * 30, "01/13/2013")
    assert read(content, time="v", date_order="dmy")["v"][0] == "2013-01-02T00:00:00"
    write("days/1.csv", column("01/02/2013"))
    write("days/2.csv", column("13/02/2013"))
    assert read_path("days", time="v")["v"][0] == "2013-02-01T00:00:00"
    write("days/3.csv", column("02/14/2013"))
    with pytest.raises(ValueError, match="--date-order"):
        read_path("days", time="v")


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["13/01/2013", *["01/01/2013"] * 30, "01/13/2013"], "day first in '13/01/2013', and"),
        ([*["2013-01-01T10:00Z"] * 30, "2013-01-01T10:00"], "with and without a zone"),
        (["41295.5"], "'41295.5', which is not a time"),
    ],
)
def test_times_that_cannot_be_placed(cells, message, small_chunks):
    small_chunks()
    with pytest.raises(ValueError, match=message):
        read(column(*cells), time="v")


@pytest.mark.parametrize("stray", ["soon", "2013-02-30", "2013-02-01 25:00", "1/13/2013 13:00 PM"])
def test_a_stray_among_times_is_in_no_window(stray):
    with pytest.warns(ReadingWarning, match=f"'{stray}', which is not a date"):
        assert read(column("2013-01-01", stray), time="v")["v"] == ["2013-01-01T00:00:00", None]


def test_an_accountant_s_dash_is_no_money():
    assert read(column(" $1,250.50 ", " $-   ", " -  € ", "$3.00"))["v"] == [1250.5, 0, 0, 3]


def test_durations_as_sql_writes_them():
    cells = "1 day 02:00:01", "02:00:01", "-00:00:01.5", "100:00:00"
    assert like([timedelta(1), timedelta(2)], *cells) == [93_601, 7201, -1.5, 360_000]


def test_another_column_does_not_make_thousands_of_decimals_without_a_word():
    content = 'grade,answers\n3.274,"1,2"\n2.500,"2,3"\n'
    with pytest.warns(ReadingWarning, match=r"'grade'.*'answers'.*--decimal '\.'"):
        assert read(content)["grade"] == [3274, 2500]
    assert read(content, decimal=".")["grade"] == [3.274, 2.5]


@pytest.mark.parametrize("ending", ["csv", "parquet"])
def test_unix_times_follow_the_reference_s_zone(skgof, ending):
    start = datetime(2024, 1, 1, tzinfo=ZoneInfo("America/Los_Angeles"))
    times = [start + timedelta(hours=hour) for hour in range(24 * 21)]
    pl.DataFrame({"at": times, "v": [1.5, 2.5] * 252}).write_parquet("r.parquet")
    batch = pl.DataFrame({"at": [int(time.timestamp()) for time in times[:24]], "v": 1.5})
    getattr(batch, f"write_{ending}")("b")
    run = skgof("timeline", "r.parquet", "b", "--time", "at", "--window", "1d", "--json")
    assert run.json["windows"] == ["2024-01-01"]


def test_listed_rows_keep_their_dates_and_zones(skgof):
    at = datetime(2024, 1, 2, 23, 48, tzinfo=ZoneInfo("America/Los_Angeles"))
    pl.DataFrame({"at": [at] * 200, "day": at.date(), "v": [1.5, 2.5] * 100}).write_parquet("t")
    cells = skgof("rows", "t", "t", "--json").json["rows"][0]["cells"]
    assert (cells["at"], cells["day"]) == ("2024-01-02 23:48:00-08:00", "2024-01-02")
