import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from skgof.stats import contamination_index, optimal_trimming, trimmed_ks_distance
from tests.support import shared_file

tied_samples = st.lists(st.integers(-4, 4).map(float), min_size=1, max_size=25)
samples = tied_samples | st.lists(st.floats(-3, 3), min_size=1, max_size=25)
shares = st.just(0.0) | st.floats(0.001, 0.9)
LAWS = [stats.norm(0.3, 1.5), stats.binom(4, 0.4), stats.uniform(-1, 2), stats.poisson(1)]


def curve_points(x, reference):
    """Which values of x count at each point where the curves are compared, and the reference."""
    x = np.asarray(x)
    if hasattr(reference, "cdf"):
        points = np.unique(x)
        through = reference.cdf(points)
        below = through - (reference.pmf(points) if hasattr(reference, "pmf") else 0)
    else:
        points = np.unique([*x, *reference])
        through = np.mean(np.less_equal.outer(reference, points), axis=0)
        below = np.mean(np.less.outer(reference, points), axis=0)
    return np.vstack([x < points[:, None], x <= points[:, None]]), np.append(below, through)


def programme(x, reference, contamination):
    """Minimise d over weights in [0, 1 / (n (1 - a))] that sum to 1, with |F_w - F_0| <= d."""
    counted, target = curve_points(x, reference)
    n, slack = len(x), -np.ones((len(target), 1))
    solution = optimize.linprog(
        np.append(np.zeros(n), 1),
        A_ub=np.block([[1.0 * counted, slack], [-1.0 * counted, slack]]),
        b_ub=np.append(target, -target),
        A_eq=[np.append(np.ones(n), 0)],
        b_eq=[1],
        bounds=[(0, 1 / (n * (1 - contamination)))] * n + [(0, None)],
        options={"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10},
    )
    return solution.fun


@given(samples, samples | st.sampled_from(LAWS), shares)
def test_distance_equals_the_linear_programme(x, reference, contamination):
    expected = programme(x, reference, contamination)
    assert trimmed_ks_distance(x, reference, contamination) == pytest.approx(expected, abs=1e-9)


@given(samples, samples | st.sampled_from(LAWS), shares)
def test_optimal_weights_are_a_trimming_that_attains_the_distance(x, reference, contamination):
    trimming = optimal_trimming(x, reference, contamination)
    weights = trimming.weights
    assert np.all((weights >= 0) & (weights <= 1))
    assert weights.mean() == pytest.approx(1 - contamination, abs=1e-9)
    counted, target = curve_points(x, reference)
    attained = np.abs(counted @ weights / weights.sum() - target).max()
    assert attained == pytest.approx(trimming.distance, abs=1e-9)


@given(tied_samples, tied_samples, shares, st.sampled_from(["batch", "both"]))
def test_distance_ignores_monotone_maps(x, reference, contamination, trim):
    distance = trimmed_ks_distance(x, reference, contamination, trim=trim)
    for transform in (np.exp, np.negative, lambda values: 1e300 * np.asarray(values)):
        mapped = trimmed_ks_distance(transform(x), transform(reference), contamination, trim=trim)
        assert mapped == pytest.approx(distance, abs=1e-12)


@given(tied_samples, tied_samples, shares)
def test_trimming_both_sides_is_symmetric_and_zero_within_total_variation(x, y, contamination):
    distance = trimmed_ks_distance(x, y, contamination, trim="both")
    assert distance == pytest.approx(trimmed_ks_distance(y, x, contamination, trim="both"))
    assert distance <= trimmed_ks_distance(x, y, contamination) + 1e-12
    variation = sum(abs(x.count(v) / len(x) - y.count(v) / len(y)) for v in {*x, *y}) / 2
    if variation <= contamination:
        assert distance == pytest.approx(0, abs=1e-12)


def test_without_trimming_it_is_the_kolmogorov_statistic(rng):
    x, y = rng.normal(size=300), rng.normal(0.2, size=200)
    assert trimmed_ks_distance(x, y, 0) == pytest.approx(stats.ks_2samp(x, y).statistic)
    expected = stats.kstest(x, "norm").statistic
    assert trimmed_ks_distance(x, stats.norm(), 0) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("mean", "std", "expected"),
    [(0.5, 1, 0.157333), (1, 1, 0.350701), (0, 0.7, 0.073988), (0, 1.05, 0), (0, 1.5, 0.066441)],
)
def test_normal_laws_have_the_papers_closed_form_distance(mean, std, expected):
    distance = trimmed_ks_distance(stats.norm(mean, std), stats.norm(), 0.1)
    assert distance == pytest.approx(expected, abs=1e-6)


def test_uniform_laws_of_the_papers_first_example():
    unit = stats.uniform(0, 1)
    wider = trimmed_ks_distance(stats.uniform(0, 1.3), unit, 0.1)
    assert wider == pytest.approx(1 - 1 / (1.3 * 0.9), abs=1e-5)
    assert trimmed_ks_distance(stats.uniform(0, 0.8), unit, 0.5) == pytest.approx(0.2, abs=1e-5)


def test_a_law_against_a_sample():
    # The sample needs 1/2 at the point 0, where the law has only 1/4 / (1 - 0.2).
    distance = trimmed_ks_distance(stats.bernoulli(0.75), [0, 1], 0.2)
    assert distance == pytest.approx(0.5 - 0.25 / 0.8)


def test_heights_of_the_papers_section_6():
    people = pd.read_csv(shared_file("data/nhanes_heights.csv.gz"))

    def heights_and_normal(first_age, last_age):
        heights = people.loc[people["age"].between(first_age, last_age), "height_cm"]
        return heights, stats.norm(heights.mean(), heights.std())

    adults = heights_and_normal(19, 200)
    distances = [trimmed_ks_distance(*adults, share) for share in (0.015, 0.035, 0.055, 0.06)]
    assert distances == pytest.approx([0.018428, 0.014272, 0.010980, 0.010263], abs=1e-6)
    indices = [
        contamination_index(*heights_and_normal(*ages), significance=0.05 / (0.999 * np.e**2))
        for ages in ((2, 10), (11, 18), (19, 200))
    ]
    assert indices == pytest.approx([0.3665, 0.0057, 0.0597], abs=1e-4)


def test_infinities_are_contamination():
    assert trimmed_ks_distance([-np.inf, 1, 2, np.inf], [1, 2], 0.5) == 0
    assert trimmed_ks_distance([np.inf, np.inf], stats.norm(), 0.5) == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([], [1], 0.1), "x must be one column with at least one value"),
        (([1, np.nan], [1], 0.1), "x must not hold NaN; found 1 among 2"),
        (([1], [None, 2], 0.1), "reference must not hold NaN"),
        ((["a"], [1], 0.1), "x must hold real numbers only.*DriftMonitor"),
        (([[1, 2], [3, 4]], [1], 0.1), r"shape \(2, 2\)"),
        (([1], stats.norm, 0.1), "the family norm"),
        (([1], stats.norm(0, -1), 0.1), "valid parameters"),
        (([1], stats.norm([0, 1]), 0.1), "one distribution"),
        (([1], [1], 5), "contamination must be at least 0 and below 1; got 5. Give a fraction"),
        (([1], [1], np.nan), "contamination"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        trimmed_ks_distance(*arguments)
