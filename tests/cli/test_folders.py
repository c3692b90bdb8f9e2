"""Which files a folder or a pattern stands for, and the account of the others."""

import json
import os
from contextlib import ExitStack
from pathlib import Path

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from skgof import ReadingWarning
from skgof._cli.reading.ledger import Ledger
from skgof._cli.reading.partitions import with_partition
from skgof._cli.reading.sources import Source, find_sources
from tests.cli.support import read_path, write

pytestmark = pytest.mark.filterwarnings("ignore:Passed over")
posix = pytest.mark.skipif(os.name != "posix", reason="needs links")
ROWS = "x\n1.5\n2.5\n"


def search(*arguments):
    """Return each file's partition, and the count passed over for each unit and reason."""
    ledger = Ledger()
    with ExitStack() as cleanup:
        sources = find_sources(arguments, cleanup, ledger)
    files = {Path(source.name).as_posix(): source.partition for source in sources}
    assert len(files) == len(sources)
    return files, {(e.unit, " ".join(e.reason.split()[:2])): e.count for e in ledger.totals()}


def write_all(*names):
    for name in names:
        write(name, ROWS)


@pytest.mark.parametrize(
    "arguments",
    [
        "t",
        "t/",
        "t/*",
        "t/**",
        "t/**/*",
        "t/_k=*",
        "t/*/",
        "t/*/*.csv",
        "**/p.csv",
        "t t/*/p.csv",
        "t/_k=a t/_k=b%2Fc",
        "t/_k=a/p.csv t/_k=b%2Fc/p.csv",
        "t/_SUCCESS t/_k=a t/_k=b%2Fc",
    ],
)
def test_partitions_come_through_any_argument(arguments):
    write_all("t/_k=a/p.csv", "t/_k=b%2Fc/p.csv", "t/_SUCCESS", "t/_k=a/.p.csv.crc")
    expected = {"t/_k=a/p.csv": {"_k": "a"}, "t/_k=b%2Fc/p.csv": {"_k": "b/c"}}
    assert search(*arguments.split())[0] == expected


def test_a_partition_named_alone_is_a_column_only_if_the_reference_has_it(skgof):
    for split in ("train", "test"):
        write(f"t/split={split}/p.csv", "x\n" + "1.5\n2.5\n" * 200)
    run = skgof("check", "t/split=train", "t/split=test/p.csv", "--json", "-")
    assert (run.status, "split" in run.out.replace("split=", "")) == (0, False)
    run = skgof("check", "t", "t/split=test/p.csv")
    assert "'split'" in run.out
    assert "schema" not in run.out


def test_the_folder_decides_where_the_file_has_the_column_too():
    partition = {"K": "a", "month": "03", "day": "2024-03-01", "new": "n", "run": "5"}
    source = Source(Path("p.csv"), ExitStack(), Ledger(), partition, {"run": "5"})
    frame = pl.DataFrame({"k": ["a", "b"], "month": 3, "day": "2024-03-01T00:00:00", "run": [1, 2]})
    with pytest.warns(ReadingWarning, match="other values for 'k'") as caught:
        columns = with_partition(frame.to_dict(), 2, source)
    assert len(caught) == 1
    expected = frame.to_dict(as_series=False) | {"k": ["a", "a"], "new": ["n", "n"]}
    assert {name: column.to_list() for name, column in columns.items()} == expected


@pytest.mark.parametrize("argument", ["t", "t/*", "t/**", "t/**/*.csv*"])
def test_uncommitted_files_are_left_out_and_told(argument):
    write_all("t/a.csv", "t/_temporary/0/b.csv", "t/.spark-staging-1/c.csv", "t/_old.csv")
    write_all("t/d.csv.tmp", "t/e.csv._COPYING_", "t/.f.csv.inprogress.1f", "t/.a.csv.crc")
    with pytest.warns(ReadingWarning) as caught:
        files, passed = search(argument)
    assert list(files) == ["t/a.csv"]
    assert passed == {
        ("folder", "not committed"): 2,
        ("file", "not committed"): 3,
        ("file", "hidden by"): 1,
        ("file", "bookkeeping, with"): 1,
    }
    assert len(caught) == 3


def test_what_is_asked_for_by_name_is_read():
    write_all("t/_temporary/b.csv", "t/_old.csv", "t/d.tmp", "t/e.dat")
    for argument in ("t/_temporary", "t/_temporary/*", "t/_o*", "t/_old.csv", "t/*.tmp", "t/*.dat"):
        assert len(search(argument)[0]) == 1
    assert len(search("t/d.tmp", "t/_temporary")[0]) == 2


def test_the_result_counts_bookkeeping_without_a_warning(skgof):
    write_all("r.csv", "t/a.csv", "t/_SUCCESS", "t/.a.csv.crc")
    run = skgof("check", "r.csv", "t", "--json", "-")
    (entry,) = run.json["passed_over"]
    assert (entry["unit"], entry["count"], entry["side"], run.err) == ("file", 2, "batch", "")


def test_a_pattern_takes_both_its_files_and_its_folders():
    write_all("t/a.csv", "t/b.csv/part-00000", "t/c/000000_0", "t/README.md")
    pl.DataFrame({"x": [1]}).write_parquet("t/c/d")
    expected = ["t/a.csv", "t/b.csv/part-00000", "t/c/000000_0", "t/c/d"]
    assert list(search("t/*")[0]) == list(search("t")[0]) == expected


NAMES = ["a.csv", "_a.csv", "a.tmp", "_SUCCESS", "a.json", "a.png", "part-1", ".a.crc"]


@settings(suppress_health_check=list(HealthCheck), max_examples=25)
@given(st.sets(st.tuples(st.sampled_from(["", "k=1", "_k=2/m=3", "s"]), st.sampled_from(NAMES))))
def test_every_file_is_read_or_counted(tmp_path_factory, paths):
    root = tmp_path_factory.mktemp("table")
    write_all(root / "z.csv", *(root.joinpath(*path) for path in paths))
    for argument in (root, root / "*", root / "**"):
        files, passed = search(str(argument))
        assert len(files) + sum(passed.values()) == len(paths) + 1


@posix
@pytest.mark.parametrize("argument", ["t", "t/**/*.csv"])
def test_links(argument):
    write_all("t/k=1/a.csv", "away/b.csv", "c.csv")
    links = {"t/k=2": "../away", "t/c.csv": "../c.csv", "t/current": "k=1", "t/gone.csv": "no"}
    for link, target in (links | {"t/k=1/up": "..", "t/top": "..", "t/me.csv": "me.csv"}).items():
        os.symlink(target, link)
    files, passed = search(argument)
    assert files == {"t/c.csv": {}, "t/k=1/a.csv": {"k": "1"}, "t/k=2/b.csv": {"k": "2"}}
    assert passed == {("file", "another way"): 1, ("file", "a link"): 2, ("folder", "a link"): 3}
    with pytest.raises(ValueError, match="a link to no, which leads nowhere"):
        search("t/gone.csv")


@pytest.mark.parametrize("argument", ["t", "t/*", "t/*/*.csv", "t/**/*.csv"])
def test_a_folder_that_cannot_be_searched_is_an_error(skgof, monkeypatch, argument):
    write_all("r.csv", "t/a/1.csv", "t/b/2.csv")
    entries = Path.iterdir

    def guarded(folder):
        if folder.name == "b":
            raise PermissionError(13, "Permission denied")
        return entries(folder)

    monkeypatch.setattr(Path, "iterdir", guarded)
    assert "b cannot be searched: Permission denied" in skgof("check", "r.csv", argument).error


@pytest.mark.parametrize(
    ("name", "start", "message"),
    [
        ("b.csv.zst", b"\x28\xb5\x2f\xfd", "Zstandard"),
        ("b.csv.lz4", b"\x04\x22\x4d\x18", "LZ4"),
        ("part-00000.snappy", b"\0\0\x01\x20", "Snappy"),
        ("b.snappy.orc", b"ORC\n", "ORC"),
        ("000000_0", b"ORC", "ORC"),
        ("b.avro", b"Obj\x01", "Avro"),
        ("b.arrow", b"ARROW1\0\0", "Arrow"),
    ],
)
def test_other_formats_are_refused_by_name(name, start, message):
    write_all("t/a.csv")
    write(f"t/{name}", start + bytes(range(200)))
    with pytest.raises(ValueError, match=f"{name} is .*{message}"):
        read_path("t")
    assert read_path(write("plain.csv.zst", "ORC\n1.5\n")) == {"ORC": [1.5]}


def test_the_markers_of_databricks():
    old, new, retried, running = (f"part-{i}-tid-{t}-a.csv" for i, t in enumerate([1, 2, 2, 3]))
    write_all(*(f"t/{name}" for name in (old, new, retried, running, "_started_2", "_started_3")))
    write("t/_committed_1", json.dumps({"added": [old], "removed": []}))
    write("t/_committed_2", json.dumps({"added": [new], "removed": [old]}))
    assert list(search("t")[0]) == list(search("t/*.csv")[0]) == [f"t/{new}"]


def test_the_log_of_a_spark_stream():
    write_all("t/k=1/a.csv", "t/k=1/b.csv")
    write("t/_spark_metadata/9.compact", 'v1\n{"path": "s3a://elsewhere/k=1/a.csv"}')
    assert list(search("t")[0]) == list(search("t/k=1")[0]) == ["t/k=1/a.csv"]


PROTOCOL = {"protocol": {"minReaderVersion": 1}}
METADATA = {"metaData": {"schemaString": "{}"}}


def add(path, **more):
    write_all(f"lake/t/{path}")
    return {"add": {"path": path.replace("%", "%25"), **more}}


def commit(version, *actions):
    write(f"lake/t/_delta_log/{version:020}.json", "\n".join(map(json.dumps, actions)))


@pytest.mark.parametrize(
    "arguments",
    [
        "lake",
        "lake/t",
        "lake/*",
        "**/*.parquet",
        "lake/t/k=a%20b",
        "lake/t/k=a%20b/old.parquet lake/t/k=a%20b/new.parquet",
    ],
)
def test_a_delta_table_is_read_by_its_log(arguments):
    commit(0, PROTOCOL, METADATA, add("k=a%20b/old.parquet"))
    commit(1, add("k=a%20b/new.parquet"), {"remove": {"path": "k=a%2520b/old.parquet"}})
    files, passed = search(*arguments.split())
    assert list(files) == ["lake/t/k=a%20b/new.parquet"]
    assert passed["file", "not in"] == 1


def test_a_delta_log_may_start_at_a_checkpoint():
    values = pa.map_(pa.string(), pa.string())
    adds = [add(f"{name}.parquet", partitionValues=[("k", name)])["add"] for name in "ab"]
    checkpoint = {
        "add": pa.array([*adds, None], pa.struct({"path": pa.string(), "partitionValues": values})),
        "protocol": [None, None, PROTOCOL["protocol"]],
        "metaData": [None, None, METADATA["metaData"]],
    }
    commit(11, {"remove": {"path": "a.parquet"}}, add("c.parquet", partitionValues={"k": None}))
    pq.write_table(pa.table(checkpoint), f"lake/t/_delta_log/{10:020}.checkpoint.parquet")
    assert search("lake/t")[0] == {"lake/t/b.parquet": {"k": "b"}, "lake/t/c.parquet": {"k": ""}}


@pytest.mark.parametrize(
    ("version", "action", "message"),
    [
        (1, {"add": {"path": "a.parquet", "deletionVector": {"storageType": "u"}}}, "deletion v"),
        (1, {"metaData": {"configuration": {"delta.columnMapping.mode": "id"}}}, "column mapping"),
        (1, {"protocol": {"minReaderVersion": 3, "readerFeatures": ["novel"]}}, "'novel'"),
        (1, {"add": {"path": "s3://bucket/b.parquet"}}, "outside its folder"),
        (1, {"add": {"path": "b.parquet"}}, "lacks its file b.parquet"),
        (1, [], "damaged"),
        (2, {}, "lacks version 1"),
    ],
)
def test_a_delta_table_that_cannot_be_followed_is_refused(version, action, message):
    commit(0, PROTOCOL, METADATA, add("a.parquet"))
    commit(version, action)
    with pytest.raises(ValueError, match=f"is a Delta table .*{message}"):
        search("lake/*/*.parquet")


@pytest.mark.parametrize("argument", ["lake", "lake/t/data", "lake/t/data/k=1", "**/*.parquet"])
@pytest.mark.parametrize(
    ("mark", "kind"), [("metadata/v1.metadata.json", "Iceberg"), (".hoodie/a.commit", "Hudi")]
)
def test_iceberg_and_hudi_are_refused(argument, mark, kind):
    write_all("lake/t/data/k=1/a.parquet", f"lake/t/{mark}")
    with pytest.raises(ValueError, match=f"{kind} table"):
        search(argument)
