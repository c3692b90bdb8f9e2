"""Segments: where a change is, at one false-alarm rate for all of them."""

import json

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import skgof
from skgof import DriftMonitor
from tests.support import assert_rate_at_least, assert_rate_at_most

REGIONS = [f"r{at:02}" for at in range(30)]


def shops(rng, sizes=500, n_regions=30):
    """Each region has a level of its own, and its own favourite way to pay."""
    region = np.repeat(np.arange(n_regions), sizes)
    return pd.DataFrame(
        {
            "region": np.array(REGIONS)[region],
            "amount": rng.normal(region / 3),
            "items": rng.poisson(2 + region % 3),
            "paid": np.where(rng.random(region.size) < 0.2 + region % 2 / 2, "card", "cash"),
        }
    )


def shifted(rows, region="r07", by=2.0):
    return rows.assign(amount=rows["amount"] + by * (rows["region"] == region))


def alarming(report):
    return [label for label, own in report.segments.items() if own.drift]


@pytest.fixture(scope="module")
def reference():
    return shops(np.random.default_rng(1))


@pytest.fixture(scope="module")
def monitor(reference):
    return DriftMonitor(segments="region").fit(reference)


def test_a_shift_in_one_segment_is_named_in_every_output(monitor, reference, rng):
    batch = shifted(shops(rng))
    assert not DriftMonitor().fit(reference.sample(frac=1, random_state=0)).test(batch).drift
    report = monitor.test(batch)
    assert (report.drift, report.drifted_columns, alarming(report)) == (True, ["amount"], ["r07"])
    finding = report.columns["amount"].findings[0]
    assert finding.segment == "r07"
    assert finding.message.startswith("Where 'region' is 'r07': At least ")
    assert (report.segments["r07"].n_batch, report.segments["r07"].n_reference) == (500, 500)
    assert json.loads(report.to_json())["segments"]["r07"]["drifted_columns"] == ["amount"]
    for output in (repr(report), report.to_html(), report.to_frame("pandas").to_csv()):
        assert "r07" in output
    assert 'skgof_segment_drift{segment="r07"} 1' in report.to_prometheus()
    with pytest.raises(ValueError, match="series have the label 'segment'"):
        report.to_prometheus(labels={"segment": "retail"})


def test_a_segment_s_label_stays_text(rng):
    label = '<b>"x"\n\x1b[2J'
    rows = shops(rng, 200, 3).replace({"r01": label})
    report = DriftMonitor(segments="region").fit(rows).test(shifted(rows, label))
    assert alarming(report) == [label]
    assert '<b>"x"' not in report.to_html()
    assert "\x1b" not in repr(report) + report.to_prometheus()
    assert 'segment="<b>\\"x\\"\\n' in report.to_prometheus()


def test_the_rows_behind_a_segment_s_finding_are_its_own(monitor, rng):
    batch = shops(rng).sample(frac=1, random_state=0, ignore_index=True)
    is_broken = (batch["region"] == "r07") & (batch.index % 2 == 0)
    batch["paid"] = batch["paid"].mask(is_broken | (batch.index == 1))
    report = monitor.test(batch)
    for rows in (report.rows(batch), report.segments["r07"].rows(batch)):
        np.testing.assert_array_equal(rows, np.flatnonzero(is_broken))


def test_a_segment_s_bounds_are_those_of_a_monitor_of_its_rows_alone(rng):
    reference, batch = shops(rng, 300, 3), shifted(shops(rng, 200, 3), "r01", 1.0)
    batch.loc[::7, "paid"] = "gift"
    together = DriftMonitor(segments="region", resolution=None).fit(reference).test(batch)
    alone = DriftMonitor(significance=0.05 / 4, ignore=["region"], resolution=None)
    alone.fit(reference[reference["region"] == "r01"])
    expected = alone.test(batch[batch["region"] == "r01"]).columns
    for name in ("amount", "items", "paid"):
        bounds = together.segments["r01"].columns[name].bounds
        assert bounds == pytest.approx(expected[name].bounds, abs=0.01)
    assert expected["amount"].bounds["distribution"] > 0.1


@pytest.mark.slow
@pytest.mark.parametrize("checks", [None, "all"])
def test_the_level_holds_over_all_segments_and_a_shifted_one_is_named_alone(checks):
    false_alarms, named_alone = [], []
    for seed in range(10):
        rng = np.random.default_rng(seed)
        monitor = DriftMonitor(0.0, segments="region", checks=checks).fit(shops(rng))
        for region in rng.choice(REGIONS, 6):
            false_alarms.append(monitor.test(shops(rng)).drift)
            named_alone.append(alarming(monitor.test(shifted(shops(rng), region))) == [region])
    assert_rate_at_most(false_alarms, 0.05)
    assert_rate_at_least(named_alone, 0.95)


def test_a_change_of_mix_blames_no_column_within_a_segment(monitor, rng):
    report = monitor.test(shops(rng, np.where(np.arange(30) < 10, 1500, 100)))
    assert "region" in report.drifted_columns
    assert alarming(report) == []


def test_a_change_in_every_segment_is_told_once(monitor, rng):
    rows = shops(rng)
    column = monitor.test(rows.assign(amount=rows["amount"] + 3)).columns["amount"]
    assert {finding.segment for finding in column.findings} == {None}
    assert "30 of 30 segments" in column.notes[0]


def test_a_vanished_and_a_new_segment_are_findings(monitor, rng):
    rows = shops(rng)
    gone = monitor.test(rows[rows["region"] != "r03"])
    new = monitor.test(pd.concat([rows, rows[:300].assign(region="Mars")]))
    for report, label, kind in ((gone, "r03", "vanished"), (new, "Mars", "new")):
        finding = report.columns["region"].findings[0]
        assert report.drifted_columns == ["region"]
        assert (finding.check, finding.labels) == ("segments", [label])
        assert f"{label!r} ({kind})" in finding.message


def test_a_label_or_a_value_of_another_segment_is_unseen_here(rng):
    rows = shops(rng, 500, 2)
    is_first = rows["region"] == "r00"
    rows["paid"] = rows["paid"].where(is_first, "cheque")
    rows["amount"] = np.where(is_first, 0.0, 5 + rows["amount"].abs())
    monitor = DriftMonitor(segments="region", resolution=16).fit(rows)
    own = monitor.test(rows.assign(paid="cheque", amount=0.0)).segments
    assert own["r00"].columns["paid"].findings[0].labels[0] == "cheque"
    assert " 0" in own["r01"].columns["amount"].findings[0].message
    assert own["r00"].drifted_columns == ["paid"]


def test_small_segments_are_pooled_and_no_row_is_lost(rng):
    rows = shops(rng, [400, 400, 400, 20, 30], 5)
    rows.loc[:99, "region"] = None
    report = DriftMonitor(segments="region").fit(rows).test(rows)
    sizes = {label: own.n_batch for label, own in report.segments.items()}
    assert sizes == {"r01": 400, "r02": 400, "r00": 300, "(missing)": 100, "(small segments)": 50}
    assert any("'r04' and 'r03'" in note for note in report.notes)


def test_numbers_can_be_segments_and_need_not_be_listed(rng):
    rows = shops(rng, 200, 3).assign(store=np.repeat([10, 20, 30], 200))
    report = DriftMonitor(segments="store", columns=["amount"]).fit(rows).test(shifted(rows, "r01"))
    assert alarming(report) == [20]


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"segments": "amount"}, "identifier"),
        ({"segments": "regoin"}, "Did you mean 'region'"),
        ({"segments": ["region", "paid"]}, "one column"),
        ({"segments": "region", "ignore": ["region"]}, "listed in ignore"),
        ({"segments": "region", "window": 100}, "10 in each window"),
        ({"segments": "region", "columns": ["region"]}, "no column to monitor"),
    ],
)
def test_what_cannot_be_segments_is_refused(reference, parameters, cause):
    with pytest.raises(ValueError, match=cause):
        DriftMonitor(**parameters).fit(reference)


def test_a_batch_without_the_segment_column_says_so(monitor, rng):
    report = monitor.test(shops(rng).drop(columns="region"))
    assert (report.drifted_columns, report.segments) == (["region"], {})


@settings(max_examples=5, deadline=None, derandomize=True, database=None)
@given(seed=st.integers(0, 99), n_parts=st.integers(2, 4))
def test_counts_add_by_segment(monitor, seed, n_parts):
    rng = np.random.default_rng(seed)
    batch = shifted(shops(rng, 60), by=4.0)
    owners = rng.integers(n_parts, size=len(batch))
    counts = sum(monitor.count(batch[owners == part]) for part in range(n_parts))
    assert monitor.test(counts) == monitor.test(batch)


def days(rng, n_days, n_regions=6):
    """Every region's level wanders from day to day, the first region's most."""
    spread = np.where(np.arange(n_regions) == 0, 1.0, 0.15)
    for day in range(n_days):
        rows = shops(rng, 150, n_regions).assign(day=day)
        yield rows.assign(amount=rows["amount"] + np.repeat(rng.normal(0, spread), 150))


def test_chunks_and_a_saved_file_give_the_same_monitor(rng, tmp_path):
    *history, batch = days(rng, 22, 3)
    parameters = {"segments": "region", "time": "day", "checks": "all"}
    whole = DriftMonitor(**parameters).fit(pd.concat(history))
    whole.save(tmp_path / "monitor.json")
    lazy = DriftMonitor(**parameters).fit(pl.from_pandas(pd.concat(history)).lazy())
    batch = shifted(batch, "r02")
    assert alarming(whole.test(batch)) == ["r02"]
    for twin in (
        DriftMonitor(**parameters).fit(history),
        lazy,
        skgof.load(tmp_path / "monitor.json"),
    ):
        assert twin.test(batch) == whole.test(batch)
    assert whole.timeline(batch).reports[0] == whole.test(batch)


@pytest.mark.slow
def test_windows_give_each_segment_its_own_allowance_at_one_level():
    false_alarms, caught = [], []
    for seed in range(12):
        windows = list(days(np.random.default_rng(seed), 80))
        monitor = DriftMonitor(segments="region", time="day").fit(pd.concat(windows[:60]))
        false_alarms += [monitor.test(rows).drift for rows in windows[60:]]
        caught += ["r03" in alarming(monitor.test(shifted(rows, "r03"))) for rows in windows[60:65]]
    assert_rate_at_most(false_alarms, 0.05)
    assert_rate_at_least(caught, 0.9)


def tied(rng, noises, sizes):
    region = np.repeat(np.arange(len(noises)), sizes)
    x = rng.normal(size=region.size)
    return pd.DataFrame({"region": region, "x": x, "y": rng.normal(x, np.array(noises)[region])})


def test_a_sentinel_that_the_table_holds_is_not_far_in_a_segment_that_missed_it():
    def ages(rng):
        age = np.where(rng.random(3000) < 0.005, 99_999, rng.normal(40, 10, 3000))
        return {"region": rng.integers(10, size=3000), "age": age}

    monitor = DriftMonitor(segments="region", checks="far")
    rngs = map(np.random.default_rng, range(20))
    assert_rate_at_most([monitor.fit(ages(rng)).test(ages(rng)).drift for rng in rngs], 0.05)


def test_a_large_segment_with_a_firmer_tie_than_the_table_s_keeps_the_level():
    monitor = DriftMonitor(segments="region", checks="relation")
    pairs = np.random.default_rng(0).spawn(12)
    pairs = ([tied(rng, [0.6, 1.5], [12_000, 8000]) for _ in "ab"] for rng in pairs)
    assert_rate_at_most([monitor.fit(before).test(now).drift for before, now in pairs], 0.05)


@pytest.mark.parametrize("window", [None, 500])
def test_a_bad_join_in_one_segment_is_named(rng, tmp_path, window):
    reference, batch = (tied(rng, [0.5] * 10, 1500).sample(frac=1, random_state=0) for _ in "ab")
    is_broken = batch["region"] == 3
    batch.loc[is_broken, "y"] = rng.permutation(batch.loc[is_broken, "y"].to_numpy())
    parameters = {"segments": "region", "checks": "all", "window": window}
    monitor = DriftMonitor(**parameters).fit(reference)
    report = monitor.test(batch)
    assert alarming(report) == [3]
    finding = report.columns["y"].findings[0]
    assert finding.check == "relation"
    # All regions have one law, so this one's usual share is about the table's.
    whole = monitor.test(batch.assign(y=batch["y"].to_numpy()[::-1])).columns["y"].findings[0]
    assert whole.segment is None
    assert finding.reference_share == pytest.approx(whole.reference_share, abs=0.03)
    monitor.save(tmp_path / "monitor.json")
    assert skgof.load(tmp_path / "monitor.json").test(batch) == report
    chunks = [reference[at : at + 4000] for at in range(0, len(reference), 4000)]
    assert DriftMonitor(**parameters).fit(chunks).test(batch) == report


def uneven(rng, n_rows):
    region = rng.choice(list("ABCDEFGH"), n_rows, p=[0.5, 0.2] + [0.05] * 6)
    return pd.DataFrame({"region": region, "amount": rng.normal(size=n_rows)})


@pytest.mark.parametrize("regions", ["ABCDEFGH", "A"])
def test_a_fault_is_not_put_down_to_the_only_segments_large_enough_to_show_it(rng, regions):
    monitor, are_right = DriftMonitor(segments="region").fit(uneven(rng, 10_000)), []
    for _ in range(20):
        batch = uneven(rng, 1000)
        is_lost = batch["region"].isin(list(regions)) & (
            rng.random(1000) < 0.15 + (regions == "A") / 4
        )
        batch.loc[is_lost, "amount"] = np.nan
        report = monitor.test(batch)
        where = report.columns["amount"].findings[0].segment
        found = report.rows(batch, "amount").tolist()
        are_right.append(
            where == ("A" if regions == "A" else None) and found == np.flatnonzero(is_lost).tolist()
        )
    assert_rate_at_least(are_right, 0.95)
