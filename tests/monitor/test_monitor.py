import itertools
import json
import pickle
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.base import clone
from sklearn.exceptions import NotFittedError

from skgof import DriftMonitor, TrimmedKSDriftDetector
from tests.support import assert_passes_sklearn_checks


def orders(seed, n):
    rng = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "price": rng.normal(100, 10, n).round(2),
            "items": rng.poisson(5, n),
            "city": rng.choice(list("abcdef"), n, p=[0.3, 0.3, 0.1, 0.1, 0.1, 0.1]),
        }
    )


MONITOR, BATCH = DriftMonitor().fit(orders(0, 20_000)), orders(1, 2000)
THIRD = np.arange(2000) % 3 == 0


def test_sklearn_checks():
    assert_passes_sklearn_checks(DriftMonitor())


@pytest.mark.parametrize(
    ("name", "break_it", "check", "pattern"),
    [
        (
            "price",
            lambda x: x + 10,
            "distribution",
            r"values (above 10\d|of 10\d\S* or more).* rose .* "
            r"median went from (about )?(99|100)\S* to (about )?1(09|10)",
        ),
        ("price", lambda x: x - 10, "distribution", r"values (below|up to) 9\d\S* rose from"),
        (
            "price",
            lambda x: 100 + (x - 100) / 3,
            "distribution",
            r"values \D+9\d\S* \D+10\d\S* rose from",
        ),
        (
            "price",
            lambda x: x * 100,
            "unseen",
            r"100% of rows lie above the reference's maximum of 1\d\d",
        ),
        (
            "price",
            lambda x: x.mask(THIRD, -999),
            "unseen",
            r"33% of rows lie below .* mostly at -999\.$",
        ),
        ("price", lambda x: x.mask(THIRD, 101.2345), "spike", r"the excess sits at 101\.2"),
        (
            "items",
            lambda x: x.mask(THIRD, 0),
            "spike",
            r"the excess sits at 0, which rose from 0\.\d+% to 34%",
        ),
        (
            "city",
            lambda x: x.mask(THIRD, "f"),
            "spike",
            r"the label 'f' rose from (9\.\d|10)% to (39|4\d)%",
        ),
        (
            "city",
            lambda x: x.replace({"a": "c", "b": "d"}),
            "distribution",
            r"'[cd]' and '[cd]' rose from 20% to 8.% of rows, "
            r"and '[ab]' and '[ab]' fell from 6.% to 0%",
        ),
    ],
)
def test_findings_say_what_moved_which_way_and_where(name, break_it, check, pattern):
    report = MONITOR.test(BATCH.assign(**{name: break_it(BATCH[name])}))
    assert report.drifted_columns == [name]
    finding = report.columns[name].findings[0]
    assert finding.check == check
    assert finding.allowance < finding.bound <= abs(finding.batch_share - finding.reference_share)
    assert finding.message.startswith("At least ")
    assert f"of '{name}' has moved (5% is allowed): " in finding.message
    assert re.search(pattern, finding.message), finding.message


def test_sentences_stay_true_when_rounded(rng):
    def message(reference, batch, **parameters):
        monitor = DriftMonitor(**parameters).fit({"v": rng.permutation(reference)})
        return " ".join(map(str, monitor.test({"v": batch}).columns["v"].findings))

    values = rng.normal(1000, 300, 5000)
    gone = np.where(np.arange(1000) < 158, np.nan, values[:1000])
    moved, allowed = re.findall(r"([\d.]+)%", message(values, gone, contamination=0.122))[:2]
    assert float(moved) > float(allowed) == 12.2
    assert "sits at 999.99," in message(values, np.where(np.isnan(gone), 999.99, gone))
    halves = np.repeat([0, 100], [300, 700])
    assert "from 100 to somewhere between 0 and 100" in message(halves, halves / 100)
    assert "stuck" not in message(halves // 100, np.repeat([0, 1], 500))


def test_digits_are_enough_to_tell_the_values_apart(rng):
    reference, batch = 1e9 + rng.normal(size=(2, 5000))
    finding = DriftMonitor().fit({"v": reference}).test({"v": batch + 1}).columns["v"].findings[0]
    assert "1000000000." in finding.message


def test_report_as_text_dict_json_and_frame():
    report = MONITOR.test(BATCH.assign(city="z", items=BATCH["items"].mask(THIRD)))
    assert report.drifted_columns == ["city", "items"]
    assert report.moved_share == report.columns["city"].moved_share > 0.99
    assert (report.columns["city"].tk_index, report.columns["price"].tk_index) == (None, 0)
    lines = str(report).splitlines()
    assert lines[0] == "Drift in 2 of 3 columns: 'city' and 'items'."
    assert [line.split()[:2] for line in lines[4:7]] == [
        ["city", "drift"],
        ["items", "drift"],
        ["price", "ok"],
    ]
    assert json.loads(report.to_json()) == report.to_dict()
    assert report.to_dict()["version"] == 1
    for backend in ("pandas", "polars"):
        frame = report.to_frame(backend)
        assert list(frame["status"]) == ["ok", "drift", "drift"]
        assert list(frame["check"])[1:] == ["missing", "unseen"]
    with pytest.raises(AttributeError):
        report.drift = False
    assert pickle.loads(pickle.dumps(report)) == report


@given(st.lists(st.integers(0, 2000), max_size=6))
def test_counts_add_to_the_whole(cuts):
    batch = BATCH.assign(price=BATCH["price"].mask(THIRD, -1), city=BATCH["city"].mask(THIRD, "z"))
    ends = [0, *sorted(cuts), 2000]
    total = sum(MONITOR.count(batch[start:stop]) for start, stop in itertools.pairwise(ends))
    assert total == MONITOR.count(batch)
    assert MONITOR.test(total) == MONITOR.test(batch)


def test_counts_of_single_rows_still_name_the_sentinel():
    batch = BATCH[:300].assign(price=BATCH["price"].mask(THIRD, -1))
    report = MONITOR.test(sum(MONITOR.count(batch[i : i + 1]) for i in range(300)))
    assert "mostly at -1" in report.columns["price"].findings[0].message


def test_a_column_absent_from_some_pieces_is_a_schema_alarm():
    report = MONITOR.test(
        MONITOR.count(BATCH[:1500]) + MONITOR.count(BATCH[1500:].drop(columns="city"))
    )
    finding = report.columns["city"].findings[0]
    assert (report.drifted_columns, finding.check, finding.bound) == (["city"], "schema", 0.25)


def test_counts_of_different_monitors_refuse_to_mix():
    other = DriftMonitor().fit(orders(2, 20_000))
    with pytest.raises(ValueError, match="different monitor"):
        MONITOR.count(BATCH) + other.count(BATCH)
    with pytest.raises(ValueError, match="different monitor"):
        MONITOR.test(other.count(BATCH))
    copy = pickle.loads(pickle.dumps(MONITOR))
    assert (copy.count(BATCH) + MONITOR.count(BATCH)).n_rows == 4000


def test_a_long_column_is_counted_in_slices(monkeypatch):
    whole = MONITOR.count(BATCH)
    monkeypatch.setattr("skgof._monitor.baseline._VALUES_AT_ONCE", 300)
    assert MONITOR.count(BATCH) == whole


@settings(max_examples=20)
@given(st.integers(0, 1000))
def test_a_columns_report_does_not_depend_on_its_neighbours(seed):
    """Numeric columns are checked in one stack, padded to the longest."""
    rng = np.random.default_rng(seed)
    reference, batch = rng.normal(size=(2, 1000, 3))
    batch = np.where(
        rng.random(batch.shape) < rng.random(3) / 2, rng.choice([0, 3, 9, np.nan], 3), batch
    )
    reference, batch = (
        (X * [1, 5, 1000]).round() for X in (reference, batch + rng.normal(0, 0.2, 3))
    )
    together = DriftMonitor(significance=0.75).fit(reference).test(batch)
    for j, name in enumerate(together.columns):
        alone = DriftMonitor(significance=0.25, columns=[j]).fit(reference).test(batch)
        assert alone.columns[name] == together.columns[name]
        exact = TrimmedKSDriftDetector(significance=0.25).fit(reference[:, [j]])
        assert alone.columns[name].tk_index == exact.contamination_score(batch[:, [j]])


def test_threads_change_nothing(monkeypatch):
    monkeypatch.setattr("skgof._threads._WORTH_THREADS", 0)
    threaded = DriftMonitor(n_jobs=2).fit(orders(0, 20_000))
    assert threaded.test(orders(1, 200_000)) == MONITOR.test(orders(1, 200_000))


def test_columns_by_name_or_position_and_overridden_allowances():
    monitor = DriftMonitor(
        ignore=[0], categorical="items", allowances={"city": 0.5, "items": {"spike": 0.2}}
    )
    report = clone(monitor).fit(orders(0, 5000)).test(BATCH.assign(city=BATCH["city"].mask(THIRD)))
    assert [(c.status, c.kind) for c in report.columns.values()] == [
        ("skipped", None),
        ("ok", "labels"),
        ("changed", "labels"),
    ]
    assert report.columns["items"].allowances == {
        "distribution": 0.05,
        "missing": 0.05,
        "unseen": 0.05,
        "spike": 0.2,
    }


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"contamination": -0.1}, "contamination must be at least 0 and below 1; got -0.1"),
        ({"significance": "5%"}, "significance must be above 0 and below 1; got '5%'"),
        ({"resolution": 2.5}, "resolution must be a whole number"),
        ({"columns": ["prise"]}, "columns must be .* got 'prise'. Did you mean 'price'"),
        ({"columns": []}, "columns must be a list of at least one"),
        ({"categorical": [7]}, "categorical must be .* got 7"),
        ({"ignore": ["price", "items", "city"]}, "no column to monitor"),
        ({"allowances": 0.1}, "allowances must be a dict"),
        ({"allowances": {"town": 0.1}}, "a monitored column; got 'town'"),
        ({"allowances": {"city": {"schema": 0.1}}}, "got 'schema'"),
        ({"allowances": {"city": 2}}, "a share from 0 to 1; got 2"),
    ],
)
def test_bad_parameters_are_named_and_leave_the_monitor_unfitted(parameters, message):
    monitor = DriftMonitor(**parameters)
    with pytest.raises(ValueError, match=message):
        monitor.fit(BATCH)
    with pytest.raises(NotFittedError):
        monitor.test(BATCH)
