import datetime as dt
import hashlib
import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.exceptions import NotFittedError

import skgof
from skgof import DriftMonitor

FORMAT_1 = Path(__file__).parent / "data" / "format_1.json"
FORMAT_2 = FORMAT_1.with_name("format_2.json")


def table(n=2400, shift=0):
    """Every kind of column, from arithmetic alone, so that the kept file's rows can be rebuilt."""
    row = np.arange(n)
    return pd.DataFrame(
        {
            "t": pd.date_range("2024-03-01", periods=n, freq="15min", tz="America/New_York"),
            "id": row,
            "x": np.where(row % 10 == 0, np.nan, row * 37 % 101 / 10 + row // 96 % 3 + shift),
            "label": pd.Series(
                ["a", "1", 1, 2.5, False, np.inf, None, "é\n"] * (n // 8), dtype=object
            ),
            "code": row * 7 % 5,
            "wait": pd.to_timedelta(row % 12, unit="min"),
            "empty": np.nan,
            "rare": [f"r{number}" for number in np.where(row % 16, row * 7 % 1100, -1)],
        }
    )


def fuller_table(n=2400):
    """With the kinds of column that format 2 added, and work for each further check."""
    row = np.arange(n)
    level = row * 53 % 97
    return table(n).assign(
        level=level,
        twice=2 * level + row % 7,
        sparse=np.where(row % 24 == 5, level + 1, 0),
        flag=row % 3 == 0,
        clock=[dt.time(number % 24) for number in row],
        struct=[{"a": number % 4, "b": "xy"[number % 2]} for number in range(n)],
        text=[f"remark {number} {'on it ' * (3 + number % 8)}" for number in row],
        tags=[[f"t{number * k % (23 + k)}" for k in range(1, 4 + number % 2)] for number in row],
        vector=[[number * k % (89 + k) / 8 for k in (3, 11, 29)] for number in range(n)],
        big=2**60 + row % 3,
        left_out=0,
    )


def fitted():
    options = {"categorical": ["code"], "allowances": {"code": {"spike": 0.2}}, "resolution": 32}
    return DriftMonitor(0.04, time="t", window=dt.timedelta(days=1), **options).fit(table())


@pytest.fixture
def saved(tmp_path):
    fitted().save(tmp_path / "monitor.json")
    return tmp_path / "monitor.json"


def test_a_loaded_monitor_answers_alike(saved):
    monitor, loaded = fitted(), skgof.load(saved)
    batch = table(480, shift=4).assign(t=lambda t: t["t"].dt.tz_convert("UTC"))
    assert monitor.test(batch).drifted_columns == ["x"]
    assert loaded.test(batch).to_json() == monitor.test(batch).to_json()
    assert loaded.timeline(batch) == monitor.timeline(batch)
    np.testing.assert_array_equal(loaded.decision_function(batch), monitor.decision_function(batch))
    assert loaded.get_params() == monitor.get_params()
    assert (loaded.allowances_, loaded.n_windows_) == (monitor.allowances_, monitor.n_windows_)
    assert list(loaded.feature_names_in_) == list(batch.columns)
    assert (loaded.count(batch) + monitor.count(batch)).n_rows == 960
    text = saved.read_text()
    json.loads(text, parse_constant=pytest.fail)
    loaded.save(saved)
    assert saved.read_text() == text


def test_the_format_1_file_opens_whole():
    """This file stays as it is for good: every later release must read it."""
    monitor = skgof.load(FORMAT_1)
    assert (monitor.contamination, monitor.window, monitor.n_windows_) == (
        0.04,
        dt.timedelta(1),
        25,
    )
    assert monitor.allowances_["code"]["spike"] == 0.2
    report = monitor.test(table())
    statuses = [column.status for column in report.columns.values()]
    assert statuses == ["skipped", "skipped", "ok", "ok", "ok", "ok", "ok", "ok"]
    for name, counts in monitor.count(table())._columns.items():
        np.testing.assert_array_equal(counts.cells, monitor._references[name].counts)
    assert monitor.test(table(480, shift=4)).drifted_columns == ["x"]
    in_utc = table(96).assign(t=lambda t: t["t"].dt.tz_convert("UTC"))
    assert monitor.timeline(in_utc).windows == ["2024-03-01"]
    assert 0.02 < np.mean(monitor.predict(table()) == -1) <= 0.04


def test_the_format_2_file_opens_whole():
    """This file stays as it is for good, too."""
    monitor, rows = skgof.load(FORMAT_2), fuller_table()
    assert (monitor.checks, monitor.window, monitor.n_windows_) == ("all", dt.timedelta(1), 25)
    report = monitor.test(rows)
    assert [n for n, c in report.columns.items() if c.status != "ok"] == ["t", "left_out"]
    counted = monitor.count(rows)._columns
    for name, watches in monitor._engine.baseline.watches.items():
        for check, watch in watches.items():
            found = counted[name].own[check] if watch.cells else counted[name].cells
            np.testing.assert_array_equal(found, watch.counts)
    broken = rows.assign(
        id=None,
        x=rows["x"].mask(rows.index % 100 == 1, 1e6),
        sparse=0,
        twice=np.roll(rows["twice"], 9),
        text=rows["text"].str[:12],
        tags=[["new"] * len(tags) for tags in rows["tags"]],
        vector=[[-value for value in vector] for vector in rows["vector"]],
    )
    columns = monitor.test(broken).columns
    alarms = {(n, f.check) for n, c in columns.items() if c.status == "drift" for f in c.findings}
    assert alarms >= {
        ("id", "missing"),
        ("x", "far"),
        ("sparse", "rare"),
        ("twice", "relation"),
        ("text", "length"),
        ("tags", "members"),
        ("vector", "vector"),
    }


def test_arrays_and_numpy_parameters(rng, tmp_path):
    X = rng.normal(size=(300, 3)) * [1, 1e307, 1e-307]
    monitor = DriftMonitor(np.float32(0.25), columns=np.array([1, 2])).fit(X)
    monitor.save(str(tmp_path / "m"))
    loaded = skgof.load(str(tmp_path / "m"))
    assert loaded.test(X * 2) == monitor.test(X * 2)
    assert not hasattr(loaded, "feature_names_in_")


def test_the_size_does_not_grow_with_the_rows(rng, tmp_path):
    sizes = []
    for n in (20_000, 400_000):
        reference = {"x": rng.normal(size=n), "c": rng.integers(3000, size=n)}
        DriftMonitor(categorical=["c"]).fit(reference).save(tmp_path / "m")
        sizes.append((tmp_path / "m").stat().st_size)
    assert sizes[1] < 1.2 * sizes[0] < 60_000


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[: len(text) // 2], "truncated"),
        (lambda text: "", "truncated"),
        (lambda text: "[" * 100_000, "not JSON"),
        (lambda text: text.replace('"contamination":0.04', '"contamination":NaN'), "strict JSON"),
        (
            lambda text: text.replace('"spike":0.2', '"spike":0.9'),
            "edited or damaged: its checksum",
        ),
        (lambda text: text.replace('"format_version":2', '"format_version":3'), "newer.*Upgrade"),
        (lambda text: text.replace('"format_version":2', '"format_version":"2"'), "damaged"),
        (lambda text: text.replace('"sha256"', '"sum"'), "lacks 'sha256'"),
        (lambda text: '{"drift": true}', "not a saved monitor"),
        (lambda text: "[]", "not a saved monitor"),
    ],
)
def test_a_damaged_or_newer_file_is_refused(saved, damage, message):
    saved.write_text(damage(saved.read_text()))
    with pytest.raises(ValueError, match=rf"monitor\.json .*{message}"):
        skgof.load(saved)


@pytest.mark.parametrize(
    "edit",
    [
        lambda m: m["columns"][2]["counts"].pop(),
        lambda m: m["columns"][2]["knots"].reverse(),
        lambda m: m["columns"][2].update(kind="pickle"),
        lambda m: m["columns"][2]["allowances"].update(spike=None),
        lambda m: m["columns"][3]["labels"].append([]),
        lambda m: m["columns"].append(m["columns"][0]),
        lambda m: m["parameters"].update(command="run"),
        lambda m: m.update(n_rows=5),
        lambda m: m.update(columns=None),
        lambda m: m.pop("offset"),
    ],
)
def test_nonsense_with_a_matching_checksum_is_refused(saved, edit):
    document = json.loads(saved.read_text())
    edit(document["monitor"])
    canonical = json.dumps(document["monitor"], sort_keys=True, separators=(",", ":"))
    saved.write_text(
        json.dumps(document | {"sha256": hashlib.sha256(canonical.encode()).hexdigest()})
    )
    with pytest.raises(ValueError, match=r"edited or damaged: (?!its checksum)"):
        skgof.load(saved)


def test_a_pretty_printed_file_still_opens(saved):
    saved.write_text(
        json.dumps(json.loads(saved.read_text()), indent=2, sort_keys=True), newline="\r\n"
    )
    assert skgof.load(saved).test(table()) == fitted().test(table())


def test_the_size_limit_holds_both_ways(saved, monkeypatch):
    monkeypatch.setattr("skgof._monitor.saving.file.MAX_BYTES", 1000)
    for call in (skgof.load, fitted().save):
        with pytest.raises(ValueError, match="limit"):
            call(saved)


def test_a_failed_save_leaves_the_old_file_and_no_other(saved, monkeypatch):
    def disk_full(descriptor):
        raise OSError(28, "No space left on device")

    before = saved.read_text()
    with pytest.raises(NotFittedError):
        DriftMonitor().save(saved)
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(OSError, match=r"No space.*monitor\.json"):
        DriftMonitor().fit(np.eye(3)).save(saved)
    assert (saved.read_text(), list(saved.parent.iterdir())) == (before, [saved])


def as_doubles(text):
    """Read every number as a double and write it in its shortest form, as jq and JavaScript do."""

    def number(spelling):
        value = float(spelling)
        return int(value) if value.is_integer() and abs(value) < 1e17 else value

    return json.dumps(json.loads(text, parse_float=number, parse_int=number), indent=1)


@pytest.mark.parametrize(
    "path", sorted(FORMAT_1.parent.glob("format_*.json")), ids=lambda p: p.stem
)
def test_a_kept_file_survives_the_respelling_of_its_numbers(path, tmp_path):
    (tmp_path / "respelled").write_text(as_doubles(path.read_text()))
    skgof.load(path).save(tmp_path / "expected")
    skgof.load(tmp_path / "respelled").save(tmp_path / "found")
    assert (tmp_path / "found").read_text() == (tmp_path / "expected").read_text()


def test_large_and_whole_numbers_survive_respelling(tmp_path):
    row = np.arange(300)
    X = {
        "code": 2**60 + row % 3,
        "large": row % 7 * 1e16,
        "zero": row % 2 * -0.0,
        "x": row % 9 * 1.0,
    }
    monitor = DriftMonitor(0.0, categorical=["code"], checks="all").fit(X)
    monitor.save(path := tmp_path / "monitor.json")
    path.write_text(as_doubles(path.read_text()))
    batch = {name: np.sort(values)[:150] for name, values in X.items()}
    assert skgof.load(path).test(batch) == monitor.test(batch)
