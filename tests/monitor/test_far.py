import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from benchmarks.further_checks import LAWS, fitted
from skgof import DriftMonitor
from skgof._monitor.checks.far import far_bounds
from skgof._monitor.checks.ladder import RUNGS
from skgof._monitor.checks.surplus import surplus_bound
from tests.support import assert_rate_at_most


def far_finding(reference, batch):
    findings = fitted({"x": reference}).test({"x": batch}).columns["x"].findings
    return next((finding for finding in findings if finding.check == "far"), None)


@pytest.mark.parametrize(("n", "m"), [(200, 5000), (5000, 5000), (100_000, 100)])
@pytest.mark.parametrize(("now", "before"), [(0.003, 0.003), (0.03, 0.01), (0.2, 0.2), (0.9, 0.1)])
def test_a_surplus_bound_is_too_high_at_most_as_often_as_its_error(rng, n, m, now, before):
    bounds = surplus_bound(rng.binomial(n, now, 4000), n, rng.binomial(m, before, 4000), m, 0.1)
    assert_rate_at_most(bounds > now - before, 0.1)


@pytest.mark.parametrize("extrapolates", [False, True])
def test_the_bound_equals_a_slow_twin_on_rows(rng, extrapolates):
    before, now = rng.geometric(0.4, 2000) - 1, np.append(rng.geometric(0.4, 900) - 1, [30] * 9)
    error, top, thirtieth = 0.01, before.max(), np.sort(before)[-30]
    climbs = np.maximum(before - thirtieth, 0).sum() + 1
    survival = max(stats.beta.isf(error / 4, climbs + 1, 30), 0.5) if extrapolates else 1
    expected = []
    for out in range(3, 30 - top):
        k, half = np.sum(now > top + out), 0.75 * error / (out - 2) / (out - 1) / 2
        matched = (half ** (-1 / k) - 1) * now.size / before.size * survival**out
        expected.append(stats.beta.ppf(half, k, now.size - k + 1) * (1 - matched))
    counts = [
        np.bincount(RUNGS + rungs * rng.choice([-1, 1], rungs.size), minlength=2 * RUNGS + 1)[None]
        for rungs in (now, before)
    ]
    found = far_bounds(*counts, np.array([extrapolates]), error).values[0]
    assert found == pytest.approx(max(expected))
    assert 0 < found < 9 / 909


@pytest.mark.parametrize(
    ("value", "n_rows", "told"),
    [
        (1e9, 1, "1 row lies over 500,000,000 ranges above the reference's maximum of 1."),
        (
            -999,
            40,
            "40 rows lie over 500 ranges below the reference's minimum of 0, mostly at -999",
        ),
        (np.inf, 2, "2 rows hold infinity."),
        (-np.inf, 1, "1 row holds -infinity."),
    ],
)
def test_the_sentence_says_how_many_rows_and_how_far(rng, value, n_rows, told):
    reference, batch = np.append(rng.random(5000), [0, 1]), rng.random(5000)
    batch[:n_rows] = value
    finding = far_finding(reference, batch)
    assert told in finding.message
    assert finding.batch_share == n_rows / 5000 > finding.bound > finding.allowance == 0
    assert finding.value_range.lower <= value <= finding.value_range.upper


def test_what_the_reference_holds_is_not_far(rng):
    reference, batch = rng.normal(size=(2, 5000))
    reference[:2], batch[:40] = [np.inf, -9999], [np.inf, -9999] * 20
    assert far_finding(reference, batch) is None
    batch[40:45] = 1e12
    assert "5 rows lie over" in far_finding(reference, batch).message


def test_a_small_reference_is_not_asked_to_have_seen_a_rare_sentinel(rng):
    reference, batch = rng.normal(size=100), rng.normal(size=20_000)
    batch[:200] = -1e9
    assert far_finding(reference, batch) is None
    batch[:4000] = -1e9
    assert far_finding(reference, batch).batch_share == 0.2


@given(st.lists(st.floats(), min_size=1, max_size=8), st.lists(st.floats(), min_size=1, max_size=8))
def test_any_numbers_are_judged_and_the_references_own_are_not_far(before, now):
    reference = np.repeat(before, 150)
    monitor = fitted({"x": reference})
    assert not monitor.test({"x": reference}).drift
    assert 0 <= monitor.test({"x": np.repeat(now, 150)}).moved_share <= 1
    assert DriftMonitor(columns=["x"]).fit({"x": before}).test({"x": now * 99}).n_batch


def test_a_window_with_far_values_of_its_own_teaches_the_allowance(rng):
    def allowance(x):
        monitor = DriftMonitor(checks=["far"], window=500).fit({"x": x})
        return monitor.test({"x": x[-500:]}).columns["x"].allowances["far"]

    x = rng.normal(size=20 * 500)
    assert allowance(x) == 0
    x[:50] = 1e6
    assert allowance(x) > 0.04


def test_the_default_checks_tell_of_a_far_sentinel(rng):
    reference, batch = rng.normal(size=(2, 5000))
    monitor = DriftMonitor().fit({"x": reference})
    batch[:100] = 9
    assert monitor.test({"x": batch}).columns["x"].notes == []
    batch[:100] = -999
    assert monitor.test({"x": batch}).columns["x"].notes == [
        'It has values far out of range, such as -999. checks="all" would alarm.'
    ]


@pytest.mark.slow
@pytest.mark.parametrize("law", [law for law in LAWS if "labels" not in law])
@pytest.mark.parametrize("m", [30, 500, 1000])
def test_far_holds_its_own_share_of_the_level(rng, law, m):
    batch = LAWS[law](rng, 100_000)
    alarms = [bool(far_finding(LAWS[law](rng, m), batch)) for _ in range(200)]
    assert_rate_at_most(alarms, 0.01)
