import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from skgof.stats import contamination_index, trimmed_ks_design, trimmed_ks_distance, trimmed_ks_test
from tests.support import assert_rate_at_least, assert_rate_at_most


def contaminated(rng, law, n, share, at):
    return np.where(rng.random(n) < share, at, law.rvs(n, random_state=rng))


@pytest.mark.parametrize("trim", ["batch", "both"])
@pytest.mark.parametrize(("m", "n"), [(None, 200), (100, 100), (5000, 50), (200, 5000)])
@pytest.mark.parametrize(
    ("law", "at"),
    [(stats.norm(), 50), (stats.norm(), 0), (stats.poisson(3), 50), (stats.poisson(3), 3)],
)
@pytest.mark.slow
def test_level_with_contamination_at_its_allowance(rng, law, at, m, n, trim):
    def rejects():
        reference = law if m is None else law.rvs(m, random_state=rng)
        x = contaminated(rng, law, n, 0.1, at)
        return trimmed_ks_test(x, reference, contamination=0.1, trim=trim).pvalue <= 0.05

    assert_rate_at_most([rejects() for _ in range(1000)], 0.05)


def test_level_with_the_distance_at_its_tolerance(rng):
    tolerance = trimmed_ks_distance(stats.norm(0.5), stats.norm(), 0.1)
    options = {"contamination": 0.1, "tolerance": tolerance}
    law = stats.norm()

    def rejects(shift):
        return trimmed_ks_test(rng.normal(shift, size=500), law, **options).pvalue <= 0.05

    assert_rate_at_most([rejects(0.5) for _ in range(400)], 0.05)
    assert_rate_at_least([rejects(0.9) for _ in range(100)], 0.95)


def test_pvalue_and_threshold_follow_the_dkw_bound(rng):
    x, y = rng.normal(0.4, size=400), rng.normal(size=900)
    result = trimmed_ks_test(x, y, contamination=0.1, tolerance=0.01)
    variance = 1 / 400 + 0.9**2 / 900
    expected = 2 * np.exp(-2 * (0.9 * (result.statistic - 0.01)) ** 2 / variance)
    assert result.pvalue == pytest.approx(expected)
    assert result.threshold == pytest.approx(0.01 + np.sqrt(np.log(40) / 2 * variance) / 0.9)
    assert (result.n_batch, result.n_reference) == (400, 900)
    assert json.loads(result.to_json())["tk_index"] == result.tk_index


@given(
    st.integers(0, 1000),
    st.sampled_from(["batch", "both"]),
    st.sampled_from([0.0, 0.02]),
    st.booleans(),
    st.booleans(),
)
def test_index_is_where_bisection_finds_that_rejection_ends(seed, trim, tolerance, tied, known):
    rng = np.random.default_rng(seed)
    x = rng.normal(rng.normal(), rng.uniform(0.3, 3), size=rng.integers(5, 400))
    sample = rng.normal(size=rng.integers(5, 400))
    x, sample = (x.round(), sample.round()) if tied else (x, sample)
    reference = stats.norm() if known else sample
    options = {"tolerance": tolerance, "trim": trim}
    low, high = 0.0, 1.0
    for _ in range(24):
        middle = (low + high) / 2
        rejected = trimmed_ks_test(x, reference, contamination=middle, **options).pvalue < 0.05
        low, high = (middle, high) if rejected else (low, middle)
    assert trimmed_ks_test(x, reference, **options).tk_index == pytest.approx(low, abs=1e-6)


@pytest.mark.parametrize("known", [True, False])
def test_index_of_a_tenth_moved_far(rng, known):
    x = rng.normal(size=10_000)
    x[:1000] += 6
    assert 0.07 < contamination_index(x, stats.norm() if known else rng.normal(size=10_000)) < 0.11


def test_trimming_both_sides_settles_where_the_tk_index_explodes(rng):
    reference, x = rng.normal(size=(2, 200_000))
    clipped = np.minimum(x, stats.norm.ppf(0.99))
    assert contamination_index(clipped, reference) > 0.6
    assert 0.004 < contamination_index(clipped, reference, trim="both") < 0.01


@pytest.mark.parametrize("trim", ["batch", "both"])
def test_values_at_which_scipy_gives_nan(rng, trim):
    x = np.append(rng.poisson(30, 998), [np.inf, 1e308])
    assert trimmed_ks_test(x, stats.poisson(3), trim=trim).tk_index > 0.9


def test_design_matches_the_papers_table_where_the_errors_are_equal():
    designs = [
        trimmed_ks_design(n_batch=1000, contamination=0.1, significance=error, miss_rate=error)
        for error in (0.1, 0.05, 0.01)
    ]
    assert [design.distance for design in designs] == pytest.approx([0.086, 0.095, 0.114], abs=5e-4)
    assert {design.split for design in designs} == {0.5}


def test_design_meets_both_error_bounds_when_they_differ():
    design = trimmed_ks_design(n_batch=1000, contamination=0.1, significance=0.01, miss_rate=0.05)
    for margin, error in ((design.threshold, 0.01), (design.distance - design.threshold, 0.05)):
        assert 2 * np.exp(-2 * 1000 * (0.9 * margin) ** 2) == pytest.approx(error)


@pytest.mark.parametrize("m", [None, 3000])
def test_designed_batch_is_the_smallest_and_finds_its_distance(rng, m):
    distance = trimmed_ks_distance(stats.norm(0.5), stats.norm(), 0.1)
    options = {"contamination": 0.1, "n_reference": m, "tolerance": 0.02}
    design = trimmed_ks_design(distance=distance, **options)
    smaller = trimmed_ks_design(n_batch=design.n_batch - 1, **options)
    assert design.distance <= distance < smaller.distance
    law = stats.norm()
    found = [
        trimmed_ks_distance(
            rng.normal(0.5, size=design.n_batch), rng.normal(size=m) if m else law, 0.1
        )
        for _ in range(200)
    ]
    assert_rate_at_least(np.greater(found, design.threshold), 0.95)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "exactly one"),
        ({"n_batch": 10, "distance": 0.1}, "exactly one"),
        ({"distance": 0.05, "n_reference": 100}, "larger reference"),
        ({"n_batch": 10, "miss_rate": 0}, "miss_rate must be above 0"),
    ],
)
def test_impossible_designs_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        trimmed_ks_design(**options)


@pytest.mark.parametrize("options", [{"method": "dkw"}, {"trim": "reference"}, {"significance": 1}])
def test_bad_options_are_named(options):
    with pytest.raises(ValueError, match=f"{next(iter(options))} must be"):
        contamination_index([1.0], [1.0], **options)
