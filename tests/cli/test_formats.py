"""Each form of a file gives the values of the clean one, or a message that names the cause."""

import bz2
import csv
import gzip
import io
import json
import lzma
import unicodedata
from datetime import date, datetime
from decimal import Decimal

import pandas as pd
import polars as pl
import pytest
import xlsxwriter
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from skgof import DriftMonitor, ReadingWarning
from tests.cli.support import read, read_like, read_path, write

VALUES = {
    "city": ["Zürich", "Köln, Süd", "NA", 'the "Hub"', "Zürich", None],
    "zip": ["00123", "04567", "12345", "00123", None, "99999"],
    "price": [1234.5, 17.25, None, -2.125, 0.5, 99.75],
    "count": [1200, 3, 45000, 7, 12, 1300],
    "ok": [True, False, True, None, False, True],
}
HEADER, ROWS = list(VALUES), list(zip(*VALUES.values(), strict=True))
MONITOR = DriftMonitor().fit(VALUES)


def text(header=HEADER, rows=ROWS, number=str, **dialect):
    file = io.StringIO()
    cells = [[number(c) if type(c) in (int, float) else c for c in row] for row in rows]
    csv.writer(file, lineterminator="\n", **dialect).writerows([header, *cells])
    return file.getvalue()


def german(number):
    return f"{number:,}".translate(str.maketrans(",.", ".,"))


def json_lines(records):
    return "".join(json.dumps(record) + "\n" for record in records)


def parquet(frame):
    file = io.BytesIO()
    frame.write_parquet(file)
    return file.getvalue()


def workbook(**sheets):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"default_date_format": "dd/mm/yyyy hh:mm"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for position, row in enumerate(rows):
                sheet.write_row(position, 0, row)
    return file.getvalue()


CLEAN = text()
LINES = CLEAN.splitlines(keepends=True)
RECORDS = [dict(zip(HEADER, row, strict=True)) for row in ROWS]
FORMS = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": text(delimiter="\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "separate accents": unicodedata.normalize("NFD", CLEAN),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "doubled cr": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "tabs": text(delimiter="\t"),
    "bars": text(delimiter="|"),
    "decimal commas": text(delimiter=";", number=lambda n: str(n).replace(".", ",")),
    "thousands points": text(delimiter=";", number=german),
    "quoted decimal commas": text(number=german),
    "thousands commas": text(number="{:,}".format),
    "thousands spaces": text(delimiter=";", number=lambda n: german(n).replace(".", "\u202f")),
    "thousands apostrophes": text(number=lambda n: f"{n:,}".replace(",", "'")),
    "accounting": text(number=lambda n: f"${n:,}" if n > 0 else f"(${-n})"),
    "exponents": text(number="{:.6E}".format),
    "all quoted": text(quoting=csv.QUOTE_ALL),
    "space after separator": text(delimiter="|", quoting=csv.QUOTE_ALL).replace("|", ", "),
    "sep line": "sep=:\n" + text(delimiter=":"),
    "title": "Sales, March\n\n" + text(delimiter=";", number=german),
    "padded title": "Sales,,,,\nExported:,2024-03-01,,,\n,,,,\n" + CLEAN,
    "group names": "Place,,Amounts,,\n" + CLEAN,
    "comments": "# from the warehouse\n# zip codes are text\n" + CLEAN,
    "empty rows": "\n" + "".join([*LINES[:3], "\n", ",,,,\n", "  \n", *LINES[3:], ",,,,\n" * 9]),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "trailing separators below the header": LINES[0] + "".join(LINES[1:]).replace("\n", ",\n"),
    "pandas index": pd.DataFrame(VALUES).to_csv(),
    "pandas index twice": pd.DataFrame({"Unnamed: 0": range(6), **VALUES}).to_csv(),
    "R row names": text(rows=[(str(i), *row) for i, row in enumerate(ROWS, 1)]),
    "header spaces": text([f" {name} " for name in HEADER]),
    "two files joined": "".join([*LINES[:3], "\ufeff", LINES[0], *LINES[3:]]),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "json lines": json_lines(RECORDS),
    "json lines without null keys": json_lines(
        {k: v for k, v in record.items() if v is not None} for record in RECORDS
    ),
    "json lines with NaN": json_lines(RECORDS).replace("null", "NaN"),
    "json lines in utf-16, gzipped": gzip.compress(json_lines(RECORDS).encode("utf-16")),
    "parquet": parquet(pl.DataFrame(VALUES)),
    "parquet, gzipped": gzip.compress(parquet(pl.DataFrame(VALUES))),
    "parquet with an index": pd.DataFrame(VALUES, index=[5, 1, 2, 9, 8, 7]).to_parquet(),
    "xlsx": workbook(Sheet=[HEADER, *ROWS]),
    "xlsx with numbers as text": workbook(Sheet=list(csv.reader(io.StringIO(text(number=german))))),
    "xlsx off the corner": workbook(Sheet=[[], *([None, None, *row] for row in [HEADER, *ROWS])]),
    "xlsx with a title": workbook(
        Empty=[], Sheet=[["Sales"], [], HEADER, *ROWS[:2], [], *ROWS[2:]]
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_values(form, small_chunks):
    assert read(FORMS[form]) == VALUES
    assert read_like(MONITOR, FORMS[form]) == VALUES
    small_chunks()
    assert read_like(MONITOR, FORMS[form]) == VALUES


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (CLEAN.encode("cp1252"), "Windows-1252, as in 'Zürich.*--encoding"),
        (CLEAN.encode().replace("ö".encode(), b"\xf6"), "Windows-1252"),
        (CLEAN + "Total,,1350.875,47522,\n", "'Total', as a row of totals"),
        (
            "".join([LINES[0], ",,EUR,pieces,\n", *LINES[1:]]),
            "'EUR' and 'pieces', as a row of units",
        ),
        (CLEAN.replace(",7,\n", ",7\n"), "line 5 has 4 fields, and the header 5"),
        (CLEAN.replace("\n", "\n,,,,\n"), "6 rows with all cells empty.*--keep-empty-rows"),
        (workbook(B=[["notes"]], A=[HEADER, *ROWS]), "sheet 'A', and not 'B'. Choose with --sheet"),
    ],
    ids=["cp1252", "one stray byte", "totals", "units", "short row", "empty rows", "sheets"],
)
def test_a_liberty_taken_is_told(content, warning):
    with pytest.warns(ReadingWarning, match=warning):
        assert read(content) == VALUES


def test_options_settle_what_a_file_leaves_open():
    assert read("a\nБлижний\n".encode("cp1251"), encoding="cp1251") == {"a": ["Ближний"]}
    assert read("a\nБлижний\n", encoding="cp1251") == {"a": ["Ближний"]}
    assert read("a b\n1 2\n", separator=" ") == {"a": [1], "b": [2]}
    assert read("a,b\n1,2\n", separator=";") == {"a": [1], "b": [2]}
    assert read("400.5,401.5\n1,2\n", header_line=1) == {"400.5": [1], "401.5": [2]}
    assert read("by,me\na,b\nx,y\n", header_line=2) == {"a": ["x"], "b": ["y"]}
    assert read("a,b\n,\n1,2\n,\n", keep_empty_rows=True) == {
        "a": [None, 1, None],
        "b": [None, 2, None],
    }
    book = workbook(A=[["a"], [1]], B=[[], [], ["b"], [2]])
    assert read(book, sheet="B") == read(book, sheet="B", header_line=3) == {"b": [2]}


@pytest.mark.parametrize(
    ("content", "values"),
    [
        ("price\n1,5\n2,25\n3,5\n", {"price": [1.5, 2.25, 3.5]}),
        ('a\n1\n\n""\n4\n\n\n', {"a": [1, None, None, 4]}),
        ("0,1\n0.5,2\n0.7,3\n", {"0": [0.5, 0.7], "1": [2, 3]}),
        ("age,2020\n30,1\n40,2\n", {"age": [30, 40], "2020": [1, 2]}),
        ("a,,c\n1,2,3\n4,5,6\n", {"a": [1, 4], "Unnamed: 1": [2, 5], "c": [3, 6]}),
        ("a,tags\n1,x|y|z\n2,y|z|w\n", {"a": [1, 2], "tags": ["x|y|z", "y|z|w"]}),
        ("a, m;b, kg\n1,5;2,5\n3,5;4,5\n", {"a, m": [1.5, 3.5], "b, kg": [2.5, 4.5]}),
        ('a,b\n5" disk,1\nx,2\n3" disk,3\n', {"a": ['5" disk', "x", '3" disk'], "b": [1, 2, 3]}),
        ("Date,2024-03-01\nBy,me\n\na,b\nx,1\ny,2\nz,3\n", {"a": ["x", "y", "z"], "b": [1, 2, 3]}),
        ("a,b\nx,y\n\nz,w\n", {"a": ["x", "z"], "b": ["y", "w"]}),
        ("kind,n\nTotal,1\nx,2\nTotal,3\n", {"kind": ["Total", "x", "Total"], "n": [1, 2, 3]}),
        ("a,,c\nx,y,z\nx,v,w\n", {"a": ["x", "x"], "Unnamed: 1": ["y", "v"], "c": ["z", "w"]}),
        ('{"^a$": 0.30000000000000004, "*": "[x"}', {"^a$": [0.1 + 0.2], "*": ["[x"]}),
        ('{"a": 0.30000000000000004}\n{"a": 1e-300}', {"a": [0.1 + 0.2, 1e-300]}),
        ("PAR1,b\n1,2\n", {"PAR1": [1], "b": [2]}),
        ("^a.*$,*\n1.5,x\n", {"^a.*$": [1.5], "*": ["x"]}),
    ],
)
def test_tables_that_invite_a_wrong_guess(content, values):
    assert read(content) == values


CELL = st.text('ab,;"\n é', max_size=4).map(lambda cell: f"x{cell}x")


@settings(suppress_health_check=list(HealthCheck), max_examples=25)
@given(st.lists(st.tuples(CELL, CELL), min_size=1, max_size=12), st.integers(4, 60), st.booleans())
def test_quoted_fields_survive_any_cut_into_chunks(small_chunks, rows, n_bytes, is_windows):
    small_chunks(n_bytes)
    content = text(["p", "q"], rows).replace("\n", "\r\n" if is_windows else "\n")
    assert list(zip(*read(content).values(), strict=True)) == rows


def test_names_match_the_reference_whatever_their_case():
    assert read_like(MONITOR, text([f" {name.upper()}" for name in HEADER])) == VALUES
    both = DriftMonitor().fit({"a": [1.0], "A": [2.0], " b ": [3.0]})
    assert read_like(both, "A,a,B\n2,1,3\n") == {"a": [1], "A": [2], " b ": [3]}


def test_nested_values_are_alike_in_json_lines_and_parquet():
    records = [{"user": {"age": 30, "tags": ["a", "b"]}}, {"user": None}]
    values = {"user.age": [30, None], "user.tags": ['["a", "b"]', None]}
    assert read(json_lines(records)) == read(parquet(pl.DataFrame(records))) == values
    assert read(json_lines([{"tags": ["a", 1]}])) == {"tags": ['["a", 1]']}


def test_a_rare_key_is_missing_and_not_absent(small_chunks):
    small_chunks()
    monitor = DriftMonitor().fit({"a": [1.0], "b": [2.0]})
    content = json_lines([{"a": 1}] * 30 + [{"a": 1, "b": 2}])
    assert read_like(monitor, content)["b"] == [None] * 30 + [2]
    assert "b" not in read_like(monitor, json_lines([{"a": 1}]))
    write("logs/1.jsonl", json_lines([{"a": 1}]))
    write("logs/2.jsonl", json_lines([{"a": 1, "b": 2}]))
    assert read_path("logs") == {"a": [1, 1], "b": [None, 2]}


def test_parquet_and_xlsx_keep_their_types():
    frame = pl.DataFrame(
        {
            "digits": ["12", "34"],
            "decimal": [Decimal("1.250"), None],
            "day": [date(2024, 1, 2), None],
            "bytes": [b"ab", None],
        }
    )
    assert read(parquet(frame), columns=frame.columns) == {
        "digits": ["12", "34"],
        "decimal": [1.25, None],
        "day": ["2024-01-02T00:00:00", None],
        "bytes": ["ab", None],
    }
    book = workbook(A=[["t", "x"], [datetime(2024, 1, 2, 3, 4), 1.234], [date(2024, 2, 1), 5.678]])
    assert read(book, time="t", decimal=",") == {
        "t": ["2024-01-02T03:04:00", "2024-02-01T00:00:00"],
        "x": [1.234, 5.678],
    }


def test_folders_and_patterns():
    write("data/part-10.csv", "A,b\n3,z\n")
    write("data/part-2.csv.gz", gzip.compress(b"b;a\ny;2\n"))
    write("data/part-1.parquet", parquet(pl.DataFrame({"a": [1], "b": ["x"]})))
    write("data/part-3.csv", "a,b\n")
    write("data/_SUCCESS", "")
    write("data/.part-1.csv.crc", "?")
    values = {"a": [1, 2, 3], "b": ["x", "y", "z"]}
    assert read_path("data") == read_path("data/*") == read_path("**/part-*") == values
    write("data/README.txt", "Our data")
    with pytest.warns(ReadingWarning, match=r"Passed over 1 file.*'README\.txt'"):
        assert read_path("data") == values
    write("data/part-11.csv", "")
    with pytest.warns(ReadingWarning, match="1 file .*part-11.csv: empty"):
        assert read_path("data/part*") == values
    write("data/part-11.csv", "a\n4\n")
    with pytest.warns(ReadingWarning, match="files lack 'b'"):
        assert read_path("data/part*")["b"] == ["x", "y", "z", None]
    assert read_path(write("odd [1]*.parquet", FORMS["parquet"])) == VALUES


def test_folders_named_for_a_value_give_a_column():
    write("data/city=New%20York/0.csv", "a\n1\n")
    write("data/city=__HIVE_DEFAULT_PARTITION__/0.csv", "a\n2\n")
    assert read_path("data") == {"a": [1, 2], "city": ["New York", None]}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("\n \n", "is empty"),
        ("a,b\n", "a header but no rows"),
        (parquet(pl.DataFrame(VALUES).clear()), "a header but no rows"),
        ("1.5,2.5\n3.5,4.5\n", "no header.*--header-line"),
        ("a,b,a\n1,2,3\n", "more than one column named 'a'"),
        ("a,b\n" + "1,2\n" * 300 + "1,2,3\n", "line 302 has 3 fields, and the header 2"),
        ('a,b\n1,"x\ny"\n2,"open\n3,z\n', "line 4: a quote opens a field"),
        (gzip.compress(CLEAN.encode())[:-20], "cut short or damaged"),
        (CLEAN.encode("utf-16")[:-1], "starts as UTF-16"),
        (FORMS["parquet"][:-50], "cannot be read as Parquet"),
        (FORMS["xlsx"][:-500], "cannot be read as a workbook"),
        ('{"a": 1}\n\n{"a": 2\n', "line 3 is not a JSON object"),
        ('[{"a": 1}, {"a": 2}]', "jq -c"),
        ('{"a": {"0": 1, "1": 2}}', "a whole table in one JSON object"),
        ('{"0": {"a": 1}, "1": {"a": 2}}', "a whole table in one JSON object"),
        ('{"columns": ["a"], "data": [[1], [2]]}', "a whole table in one JSON object"),
        (str(dict.fromkeys("ab", [0] * 10)).replace("'", '"'), "a whole table in one JSON object"),
        ("<!DOCTYPE html><title>404</title>", "holds HTML"),
        (bytes(range(256)) * 4, "not a table in a known format"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
@pytest.mark.filterwarnings("ignore:.*Windows-1252")
def test_broken_files_are_refused_by_name(content, message, small_chunks):
    with pytest.raises(ValueError, match=f"^table.*{message}"):
        read(content)
    small_chunks()
    with pytest.raises(ValueError, match=f"^table.*{message}"):
        read(content)


def test_the_limit_on_columns():
    names = [f"c{i}" for i in range(10_001)]
    record = dict.fromkeys(names, 1)
    forms = [text(names, [record.values()]), json_lines([record]), parquet(pl.DataFrame(record))]
    for content in forms:
        with pytest.raises(ValueError, match="10,001 columns, and the limit is 10,000"):
            read(content)


def test_the_limit_on_a_line():
    longest = "x" * 2**24
    assert len(read_like(MONITOR, f"city\n{longest}\n")["city"][0]) == 2**24
    for content in (f"city\n{longest}x\n", f'{{"city": "{longest}"}}'):
        with pytest.raises(ValueError, match="a line of more than 16 MiB"):
            read_like(MONITOR, content)
