"""Every line of a file is its header, a row of data, or passed over for a reason that is told."""

import io
from contextlib import ExitStack

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from skgof import ReadingWarning
from skgof._cli.reading.formats import open_table
from skgof._cli.reading.ledger import Ledger
from skgof._cli.reading.options import ReadOptions
from skgof._cli.reading.sources import find_sources
from skgof._cli.reading.tally import LineReason
from tests.cli.support import write
from tests.cli.test_formats import workbook

pytestmark = pytest.mark.filterwarnings("ignore::skgof.ReadingWarning")


def opened(content, expected=(), **options):
    """Return the reader, all its cells as text, and how many lines it passed over, by reason."""
    ledger = Ledger()
    with ExitStack() as cleanup:
        [source] = find_sources([write("table", content)], cleanup, ledger)
        file = open_table(source, ReadOptions(**options), expected)
        frame = pl.concat(file.frames()).fill_null("")
    return file, frame, {LineReason(entry.reason).name: entry.count for entry in ledger.totals()}


def account(content, expected=(), **options):
    _, frame, passed = opened(content, expected, **options)
    return frame.columns, frame.height, passed


def lines(pattern, n=30):
    return "".join(pattern.format(i=i, k="abc"[i % 3], v=i % 7 + 0.5) + "\n" for i in range(n))


def savetxt(**options):
    file = io.StringIO()
    np.savetxt(file, np.arange(60).reshape(30, 2) / 7, **options)
    return file.getvalue()


KV, XY, LABELS = lines("{k},{v}"), lines("{v},{i}"), lines("{k},u{i}")
TABLE, NAMES = "k,v\n" + KV, ["k", "v"]
RNG = np.random.default_rng(0)
LEVELS = pd.DataFrame(
    RNG.normal(size=(30, 3)), columns=pd.MultiIndex.from_tuples(["Ax", "Ay", "Bx"])
)
JOINED = ["A.x", "A.y", "B.x"]
INDEXED = ["Unnamed: 0", "Unnamed: 1", "label"]

# The content, its names, its number of rows, and what is passed over.
FILES = {
    "zeros under 0": ("0\n" + "0\n1\n0\n" * 10, ["0"], 30, {}),
    "one-hot under 0,1": ("0,1\n" + "0,1\n1,0\n" * 15, ["0", "1"], 30, {}),
    "a label that names its column": ("spam\n" + "ham\n" * 29 + "spam\n", ["spam"], 30, {}),
    "yes,no": ("yes,no\n" + "no,no\nyes,no\nyes,yes\n" * 10, ["yes", "no"], 30, {}),
    "a feed stuck at 0,1": ("0,1\n" + lines("{v},{v}") + "0,1\n" * 9, ["0", "1"], 39, {}),
    "joined": (TABLE * 3, NAMES, 90, {"HEADER": 2}),
    "joined labels": (("k,u\n" + LABELS) * 2, ["k", "u"], 60, {"HEADER": 1}),
    "joined column": (("v\n" + lines("{v}")) * 2, ["v"], 60, {"HEADER": 1}),
    "joined column with marks": (("\ufeffk\n" + lines("{k}")) * 2, ["k"], 60, {"HEADER": 1}),
    "joined with quotes": (('\ufeff"k","v"\n' + KV) * 2, NAMES, 60, {"HEADER": 1}),
    "joined under 0,1": (("0,1\n" + lines("{v},{v}")) * 2, ["0", "1"], 60, {"HEADER": 1}),
    "joined index": ((",0\n" + lines("{i},0")) * 2, ["Unnamed: 0", "0"], 60, {"HEADER": 1}),
    "joined by DOS": ((TABLE + "\x1a") * 2, NAMES, 60, {"HEADER": 1}),
    "a header before each row": (lines("k,v\n{k},{v}"), NAMES, 30, {"HEADER": 29}),
    "joined titles": (
        f"Sales in May\n\n{TABLE}Sales in June\n\n{TABLE}",
        NAMES,
        60,
        {"TITLE": 2, "BLANK": 2, "HEADER": 1},
    ),
    "sep line": ("sep=,\n" + TABLE, NAMES, 30, {"SEPARATOR": 1}),
    "empty rows": (TABLE + ",\n\n" + KV + ",\n,\n\n", NAMES, 60, {"EMPTY": 3, "BLANK": 2}),
    "an index that counts on": (
        ",v,w\n" + lines("{i},{v},1") + "30,,\n31,,\n",
        ["Unnamed: 0", "v", "w"],
        32,
        {},
    ),
    "an editor's blank line": ("v\n" + lines("{v}") + "\n", ["v"], 30, {"BLANK": 1}),
    "two unnamed levels": (",,label\n" + lines("{k},{k},cat"), INDEXED, 30, {}),
    "unnamed levels of unique text": (",,label\n" + lines("a{i},b{i},c{i}"), INDEXED, 30, {}),
    "unnamed levels over numbers": (",,label\n" + lines("{i},{i},{v}"), INDEXED, 30, {}),
    "a title over unnamed levels": ("T\n,,label\n" + lines("{k},{k},x"), INDEXED, 30, {"TITLE": 1}),
    "one name among blanks": (
        ",k,\n" + lines("{i},{k},{v}"),
        ["Unnamed: 0", "k", "Unnamed: 2"],
        30,
        {},
    ),
    "underlined names": ("k,v\n-,-\n" + KV, NAMES, 30, {"RULE": 1}),
    "levels of names": (LEVELS.to_csv(index=False), JOINED, 30, {}),
    "levels over an index": (LEVELS.to_csv(), ["Unnamed: 0", *JOINED], 30, {}),
    "levels over a named index": (LEVELS.rename_axis("id").to_csv(), ["id", *JOINED], 30, {}),
    "one level is enough": (
        LEVELS.iloc[:, 1:].rename_axis("id").to_csv(),
        ["id", "A", "B"],
        30,
        {"LEVEL": 1},
    ),
    "years": ("k,2015,2020\n" + lines("{k},{v},{i}"), ["k", "2015", "2020"], 30, {}),
    "quantiles": (",0.1,0.9\n" + lines("{i},{v},{v}"), ["Unnamed: 0", "0.1", "0.9"], 30, {}),
    **{
        f"the comment {comment}": (f"{comment}\n{TABLE}", NAMES, 30, {"COMMENT": 1})
        for comment in ("# by x, v1", "#by x,v1", '// a,"b', "% a;b;c", "-- a, b, c", '"# a, b",')
    },
    "a comment over labels": ("# by x, v1\nk,u\n" + LABELS, ["k", "u"], 30, {"COMMENT": 1}),
    "a comment over 0,1": ("# by x, v1\n0,1\n" + XY, ["0", "1"], 30, {"COMMENT": 1}),
    "a comment over yes,no": (
        "# by x, v1\nyes,no\n" + "yes,no\nno,yes\n" * 15,
        ["yes", "no"],
        30,
        {"COMMENT": 1},
    ),
    "a comment below a title": ("Sales\n# a, b\n" + TABLE, NAMES, 30, {"TITLE": 1, "COMMENT": 1}),
    "a comment below the header": ("x,y\n# in m, s\n" + XY, ["x", "y"], 30, {"COMMENT": 1}),
    "long comments": ("# a, b\n" * 300 + TABLE, NAMES, 30, {"COMMENT": 300}),
    "savetxt": (savetxt(delimiter=",", header="run 1, a\nx,y"), ["x", "y"], 30, {"COMMENT": 1}),
    **{
        f"the name {name}": (f"{name},v\n{rows}", [name, "v"], 30, {})
        for name, rows in [("#", XY), ("#id", LABELS), ("% up", XY), ("# of items", XY)]
    },
    "comments between rows": (
        f'{TABLE}# paused\n{KV}# a, b\n{KV}// it,"is\n{KV}#x\n# a, b, c\n',
        NAMES,
        120,
        {"COMMENT": 5},
    ),
    "a comment among numbers": ("v\n" + lines("{v}") + "# a\n2\n", ["v"], 31, {"COMMENT": 1}),
    "colours": ("#hex,v\n" + lines("#ff00{i:02},{v}") + "#ffffff\n", ["#hex", "v"], 31, {}),
    "hashtags": ("tag\n" + lines("#{k}"), ["tag"], 30, {}),
    "errors": ("x,y\n#N/A,#N/A\n" + XY + "#DIV/0!,\n--,3\n#N/A,\n", ["x", "y"], 34, {}),
    "a label with a mark": (TABLE + "# of items,3\n" + KV, NAMES, 61, {}),
    **{
        f"the footer {footer!r}": (TABLE + footer, NAMES, 30, {"FOOTNOTE": n, **others})
        for footer, n, others in [
            ("\nSource: national office,\nNote: provisional,\n", 2, {"BLANK": 1}),
            (",\nPrepared by Finance,\n,\n,\n", 1, {"EMPTY": 3}),
            ("Source: office\n", 1, {}),
            ("Source: office, 2024\n", 1, {}),
            ("* provisional,\n", 1, {}),
            ("Figures are rounded, provisional, and may change\n", 1, {}),
            ("\nNotes\n1) rounded, mostly\n", 2, {"BLANK": 1}),
            ("\nProvisional, see notes, page 4\n", 1, {"BLANK": 1}),
            ("(30 rows)\n\n", 1, {"BLANK": 1}),
            ("Total,100\n\nSource: office\n", 1, {"TOTALS": 1, "BLANK": 1}),
        ]
    },
    "a count below one column": (
        "k\n" + lines("{k}") + "\n(30 rows affected)\n",
        ["k"],
        30,
        {"FOOTNOTE": 1, "BLANK": 1},
    ),
    **{
        f"the last row {last!r}": (TABLE + last, NAMES, 31, {"BLANK": 1} if last[0] == "\n" else {})
        for last in ("a,\n", "\na,\n", "New York,\n", "d", "Total,2.5\n", "sum,7\n", "\nz,1\n")
    },
    "a last remark": ("t,v\n" + lines("it is {k},{v}") + "Note: late,2\n", ["t", "v"], 31, {}),
    "totals": (TABLE + "Total,100\n", NAMES, 30, {"TOTALS": 1}),
    "units": ("x,y\nkg,m/s\n" + XY, ["x", "y"], 30, {"UNITS": 1}),
    "one unit": ("k,v\n,[mm]\n" + KV, NAMES, 30, {"UNITS": 1}),
    "a first row of words": ("x,y\nunknown,error\n" + XY, ["x", "y"], 31, {}),
    "a first record like units": ("k,x,y\na,m,s\n" + lines("{k},{v},1"), ["k", "x", "y"], 31, {}),
    "words after a blank line": (
        "x,y\n1,2\n3,4\n\nerror,error\n" + XY,
        ["x", "y"],
        33,
        {"BLANK": 1},
    ),
    "stray quotes": (f'{TABLE}"a,1\n{KV}b",2\n{KV}', NAMES, 92, {}),
    "stray quotes among labels": (f'k,u\n{LABELS}a,"x\n{LABELS}b,y"\n', ["k", "u"], 62, {}),
    "stray quotes in one column": (f'k\n{lines("{k}")}"a\n{lines("{k}")}b"\n', ["k"], 62, {}),
    "stray quotes around empty ones": (TABLE + '"a,1\n' + '"",2\n' * 9 + 'b",3\n', NAMES, 41, {}),
    "a long field": ("t\n" + lines("u{i}") + '"' + lines("w{i}") + '"\n', ["t"], 31, {}),
    "late values without a name": ("a,,c\n" + "1,,2\n" * 300 + ",5,\n", ["a", "c"], 301, {}),
    "ditto marks": (f'{TABLE}",1\n",2\n{KV}', NAMES, 62, {}),
    "addresses": ("n,to\n" + lines('{i},"{i} High St\n{i}, York"'), ["n", "to"], 30, {}),
    "lists": ("k,to\n" + lines('{k},"' + "Li, A\n" * 6 + 'Wu, B"'), ["k", "to"], 30, {}),
    "NUL bytes at the end": (TABLE + "\0" * 4096, NAMES, 30, {"NUL": 1}),
    "NUL bytes in front": ("\0" * 512 + TABLE + "\0" * 99 + KV, NAMES, 60, {}),
    "the end of a DOS file": (TABLE + "\x1a\r\n", NAMES, 30, {"BLANK": 1}),
}


@pytest.mark.parametrize("name", FILES)
def test_which_lines_are_data(name, small_chunks):
    content, *expected = FILES[name]
    assert list(account(content)) == expected
    assert list(account(content, [n for n in expected[0] if n != "Unnamed: 0"])) == expected
    small_chunks(40)
    assert list(account(content)) == expected


def test_a_commented_header_is_spelled_as_the_reference_has_it():
    content = savetxt(delimiter=",", header="x,y")
    assert account(content, ["# x", "y"])[0] == ["# x", "y"]
    assert account("# k,v\n" + KV, NAMES) == (NAMES, 30, {})
    assert account(savetxt(header="x y"), separator=" ") == (["x", "y"], 30, {})


def test_a_sheet_has_the_same_rules():
    rows = [["abc"[i % 3], i % 7 + 0.5] for i in range(30)]
    sheet = [["Sales"], [], NAMES, *rows, [], ["# checked"], NAMES, *rows, ["Total", 200]]
    passed = {"TITLE": 1, "ABOVE": 1, "EMPTY": 2, "COMMENT": 1, "HEADER": 1, "TOTALS": 1}
    book = workbook(A=[*sheet, [], ["Source: office"]])
    assert account(book) == (NAMES, 60, {**passed, "FOOTNOTE": 1})
    merged = [[None, "A", None, "B"], [None, "x", "y", "x"], ["id"], *LEVELS.to_records().tolist()]
    assert account(workbook(A=merged)) == (["id", *JOINED], 30, {})


@pytest.mark.parametrize(
    ("name", "warning"),
    [
        ("stray quotes", "quotes on lines 32 and 63 have whole rows between them"),
        ("a long field", "one row of lines 32 to 62"),
        ("late values without a name", "field 2 has no name"),
        ("NUL bytes at the end", "line 32 has NUL bytes"),
        ("the last row 'd'", "line 32 has 1 field, and the header 2. It may be cut short"),
        ("the footer 'Source: office\\n'", "'Source: office'.*a note below the table"),
        ("joined under 0,1", "a repeated header"),
    ],
)
def test_what_may_have_been_data_is_a_warning(name, warning):
    with pytest.warns(ReadingWarning, match=warning):
        opened(FILES[name][0])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TABLE + "a,1,2\n", "line 32 has 3 fields"),
        ("k,u\n" + LABELS + "Li, A,u1\n", "line 32 has 3 fields"),
        (f'{TABLE}"a,1\n{KV}5" disk,2\n', "line 32: a quote opens a field"),
        (TABLE + "v,k\n" + lines("{v},{k}"), "again in another order"),
        ("n,n\n1,2\n", "more than one column named 'n'"),
        ("# x\n", "a header but no rows"),
    ],
    ids=range(6),
)
def test_what_cannot_be_read_is_refused(content, message, skgof):
    assert message in skgof("fit", write("a.csv", content), "-o", "m.json").error


def test_columns_that_share_a_name_are_left_out():
    for content in ("n,k,n,\n1,a,2,\n3,,4,\n", workbook(A=[["n", "k", "n"], [1, "a", 2], [3]])):
        file, frame, _ = opened(content)
        assert frame.to_dict(as_series=False) == {"k": ["a", ""]}
        assert list(file.unreadable) == ["n"]
        assert file.unreadable["n"].startswith("table has more than one column named 'n'. ")


def test_predictions_saved_by_pandas_drift(skgof):
    for name, n_ones in (("r.csv", 200), ("b.csv", 20)):
        pd.DataFrame((np.arange(400) * 7 % 400 < n_ones).astype(int)).to_csv(name, index=False)
    report = skgof("check", "r.csv", "b.csv", "--json", "-").json
    assert (report["drift"], report["n_batch"], report["passed_over"]) == (True, 400, [])


def test_a_feed_that_dies_is_never_passed_in_silence(skgof):
    check = "check", write("r.csv", TABLE + KV * 9), "b.csv", "--json", "-"
    write("b.csv", TABLE + KV * 4 + ",\n" * 150 + "\n")
    kept = skgof(*check, "--keep-empty-rows").json
    assert (kept["drift"], kept["n_batch"]) == (True, 300)
    run = skgof(*check)
    passed = {(x["side"], x["reason"]): x["count"] for x in run.json["passed_over"]}
    assert passed == {("batch", "all cells empty"): 150, ("batch", "a blank line"): 1}
    assert "150 rows with all cells empty" in run.err
    write("b.csv", TABLE + "\n" * 150)
    assert "150 blank lines" in skgof(*check).err


@pytest.mark.parametrize(
    "values", [[1.5] * 9 + [None] * 9, [None, 1.5, None, 2.5, None], [1.5, 2.5, None, 3.5]]
)
def test_one_column_has_the_rows_that_were_written(values):
    by_pandas = pd.DataFrame({"v": values}).to_csv(index=False)
    for content in (by_pandas, pl.DataFrame({"v": values}).write_csv()):
        _, frame, passed = opened(content)
        assert (frame["v"].to_list(), passed) == ([str(v or "") for v in values], {})


ROWS = ["a,1.5,2", "b,,3", ",2.5,4", '"c, d",3.5,5', '"e\nf",4.5,6', "#ff0000,5.5,7", "a,,"]
OTHERS = {"": "BLANK", ",,": "EMPTY", "k,x,y": "HEADER", '# a,"b': "COMMENT"}


@settings(suppress_health_check=list(HealthCheck), max_examples=40)
@given(
    above=st.lists(st.sampled_from(["Sales", "", "Run 7,,"]), max_size=3),
    body=st.lists(st.sampled_from([*ROWS, *OTHERS]), max_size=120),
    below=st.lists(st.sampled_from(["Source: office", "Note: a, b, c, d", ""]), max_size=3),
    n_bytes=st.sampled_from([8, 50, 300, 2**20]),
    keep=st.booleans(),
)
def test_rows_read_and_passed_over_are_the_records_written(
    small_chunks, above, body, below, n_bytes, keep
):
    small_chunks(n_bytes)
    body = [*ROWS[:1] * 5, *body, ROWS[0]]
    records = [*above, "k,x,y", *body, *below]
    _, frame, passed = opened("\n".join(records) + "\n", ["k", "x", "y"], keep_empty_rows=keep)
    data = [record for record in body if record in ROWS or (keep and record == ",,")]
    assert frame["y"].to_list() == [record.rpartition(",")[2] for record in data]
    assert frame.height + sum(passed.values()) == len(records) - 1
