"""A distribution that alarms only one way."""

import numpy as np
import pytest
from scipy import stats

import skgof
from skgof import DriftMonitor, LiveMonitor
from skgof._monitor.checks.distribution import half_line_margin
from tests.support import assert_rate_at_most


def table(rng, shift=0.0, scale=1.0, n_rows=2000):
    return {"latency": rng.normal(shift, scale, n_rows), "size": rng.normal(size=n_rows)}


@pytest.mark.parametrize(("way", "sign"), [("up", 1), ("down", -1)])
def test_only_a_move_that_way_alarms(rng, tmp_path, way, sign):
    DriftMonitor(direction={"latency": way}).fit(table(rng)).save(tmp_path / "monitor.json")
    monitor = skgof.load(tmp_path / "monitor.json")
    finding = monitor.test(table(rng, sign * 0.8)).columns["latency"].findings[0]
    assert finding.batch_share > finding.reference_share
    assert np.isinf(finding.value_range.upper if way == "up" else finding.value_range.lower)
    other_way = monitor.test(table(rng, -sign * 0.8))
    assert not other_way.drift
    assert f"only for moves {way}" in other_way.columns["latency"].notes[0]
    assert monitor.test(table(rng) | {"size": rng.normal(-sign, 1, 2000)}).drift


def test_the_bound_is_the_one_sided_ks_statistic_less_its_margin(rng):
    reference, batch = table(rng, n_rows=700), table(rng, -0.3, 3.0, n_rows=500)
    monitor = DriftMonitor(direction={"latency": "up"}, resolution=None).fit(reference)
    gap = stats.ks_2samp(reference["latency"], batch["latency"], "greater", method="asymp")[0]
    expected = gap - half_line_margin(500, 700, 0.05 / 8)
    assert monitor.test(batch).columns["latency"].bounds["distribution"] == pytest.approx(expected)


def test_the_level_holds(rng):
    monitors = (DriftMonitor(0.0, direction={"latency": "up"}) for _ in range(100))
    reports = (m.fit(table(rng, n_rows=200)).test(table(rng, n_rows=200)) for m in monitors)
    assert_rate_at_most([report.drift for report in reports], 0.05)


def test_other_faults_still_alarm(rng):
    monitor = DriftMonitor(direction={"latency": "up"}).fit(table(rng))
    batch = table(rng)
    batch["latency"][:500] = -999
    assert monitor.test(batch).columns["latency"].findings[0].check == "unseen"


def test_a_live_monitor_alarms_only_that_way(rng):
    monitor = LiveMonitor(window=500, direction={"latency": "up"}).fit(table(rng, n_rows=12_000))
    assert monitor.test(table(rng, 1.0, n_rows=500)).drifted_columns == ["latency"]
    assert not monitor.update(table(rng, -1.0, n_rows=500)).drift
    assert not monitor.update(table(rng, n_rows=500)).drift


@pytest.mark.parametrize(
    ("direction", "cause"),
    [
        ("up", "a dict by column"),
        ({"latency": "higher"}, "'up'"),
        ({"latncy": "up"}, "Did you mean 'latency'"),
        ({"kind": "up"}, "numeric column"),
    ],
)
def test_a_direction_that_makes_no_sense_is_refused(rng, direction, cause):
    with pytest.raises(ValueError, match=cause):
        DriftMonitor(direction=direction).fit(table(rng) | {"kind": ["a", "b"] * 1000})
