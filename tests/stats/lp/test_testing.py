import itertools
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from joblib import parallel_config
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from skgof.stats import (
    distribution_from_density,
    lp_coefficients,
    lp_density,
    lp_scores,
    lp_smooth_test,
)
from skgof.stats._lp.comparison import _uniform_null
from tests.support import FLUKE, assert_rate_at_least, assert_rate_at_most, shared_file

NORMAL, POISSON = stats.norm(), stats.poisson(3)

# Each gives a batch of n rows and its reference, under the null.
NULLS = {
    "simple": lambda rng, n, m: (rng.normal(size=n), NORMAL),
    "discrete": lambda rng, n, m: (rng.poisson(3, n), POISSON),
    "composite": lambda rng, n, m: (rng.normal(3, 2, n), stats.norm),
    "composite-discrete": lambda rng, n, m: (rng.poisson(3, n), stats.poisson),
    "samples": lambda rng, n, m: (rng.normal(size=n), rng.normal(size=m)),
    "tied-samples": lambda rng, n, m: (rng.poisson(3, n), rng.poisson(3, m)),
}
DESIGNS = [(null, n, n) for null in NULLS for n in (50, 300)] + [
    (null, n, m) for null in ("samples", "tied-samples") for n, m in ((50, 5000), (5000, 50))
]


def null_outcomes(null, n, m, n_runs, **options):
    rng = np.random.default_rng(0)
    results = [
        lp_smooth_test(*NULLS[null](rng, n, m), n_resamples=1, random_state=rng, **options)
        for _ in range(n_runs)
    ]
    return [r.pvalue <= r.significance for r in results], [bool(r.ranges) for r in results]


@pytest.mark.slow
@pytest.mark.parametrize(("null", "n", "m"), DESIGNS)
def test_the_level_and_the_coverage_hold_after_selection(null, n, m):
    for outcomes in null_outcomes(null, n, m, 400 if "composite" in null else 1000):
        assert_rate_at_most(outcomes, 0.05)
        assert_rate_at_least(outcomes, 0.04)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("null", "n", "m"),
    [
        ("simple", 50, 0),
        ("simple", 2000, 0),
        ("discrete", 50, 0),
        ("composite", 50, 0),
        ("composite-discrete", 50, 0),
        ("samples", 50, 2000),
        ("tied-samples", 2000, 50),
    ],
)
def test_the_level_and_the_coverage_are_neither_high_nor_low(null, n, m):
    for outcomes in null_outcomes(null, n, m, 100, significance=0.25, selection="aic", max_terms=4):
        assert_rate_at_most(outcomes, 0.25)
        assert_rate_at_least(outcomes, 0.24)


def test_the_two_sample_pvalue_is_that_of_all_permutations():
    pool = np.array([0, 0, 1, 2, 2, 2, 3, 5, 8, 9.0])
    scores = lp_scores(pool, pool, max_terms=3)

    def deviance(rows):
        in_batch = np.isin(np.arange(10), rows)
        squares = 2.4 * (scores[in_batch].mean(axis=0) - scores[~in_batch].mean(axis=0)) ** 2
        return squares[squares >= 2].sum()

    batch = [3, 7, 8, 9]
    exact = np.mean(
        [deviance(rows) >= deviance(batch) - 1e-9 for rows in itertools.combinations(range(10), 4)]
    )
    result = lp_smooth_test(
        pool[batch],
        np.delete(pool, batch),
        max_terms=3,
        selection="aic",
        n_resamples=49_999,
        random_state=0,
    )
    assert result.statistic == pytest.approx(deviance(batch))
    assert stats.binomtest(round(result.pvalue * 50_000) - 1, 49_999, exact).pvalue > FLUKE


def test_counts_on_nodes_stand_in_for_uniform_rows():
    null, u = _uniform_null(513, 10), (np.arange(400_000) + 0.5) / 400_000
    for power in (2, 3, 12):
        expected = np.mean(lp_scores(u, stats.uniform())[:, -1] ** power)
        assert null.masses @ null.scores[:, -1] ** power == pytest.approx(expected, rel=1e-3)


def test_without_selection_the_limits_are_the_classical_ones():
    x = np.random.default_rng(0).random(5000)
    result = lp_smooth_test(
        x, stats.uniform(), max_terms=4, selection=None, n_resamples=20_000, random_state=0
    )
    assert result.statistic == pytest.approx(5000 * np.sum(result.coefficients**2))
    assert result.pvalue == pytest.approx(stats.chi2.sf(result.statistic, 4), abs=0.015)
    errors = np.sqrt(np.sum(lp_scores(result.u, stats.uniform(), max_terms=4) ** 2, axis=1) / 5000)
    assert_allclose(result.null_standard_errors, errors, rtol=0.07)


@pytest.mark.parametrize("index", range(3))
def test_bands_match_the_r_package_within_simulation_error(index):
    run = json.loads(shared_file("oracles/lp_bands.json").read_text())["runs"][index]
    if run["name"].startswith("binomial"):
        law = distribution_from_density(stats.poisson(7.5).pmf, (0, 15), discrete=True)
    else:
        law = distribution_from_density(lambda x: 4.19 - 0.25 * x + 0.0038 * x**2, (0, 30))
    options = {"max_terms": run["m"], "selection": (run["selection"] or "none").lower()}
    rows = []
    for seed in range(12):
        r = lp_smooth_test(run["x"], law, n_resamples=run["B"], random_state=seed, **options)
        assert r.statistic / run["n"] == pytest.approx(run["deviance_package"], abs=1e-6)
        at = np.minimum(np.searchsorted(r.u, run["u"]), r.u.size - 1)
        rows.append([r.critical_value, *r.null_standard_errors[at], *r.standard_errors[at]])
        assert r.pvalue == pytest.approx(run["p_value"], abs=0.08 if run["p_value"] % 1 else 0.002)
    # The oracle is one more run of the same size.
    gaps = np.mean(rows, axis=0) - [run["c_alpha"], *run["se_null"], *run["se_smoothed"]]
    assert np.abs(gaps / np.std(rows, axis=0, ddof=1)).max() < 4


@pytest.mark.parametrize(
    ("truth", "reference"),
    [
        (stats.norm(0.3, 0.8), NORMAL),
        (stats.binom(9, 0.4), POISSON),
        (stats.gamma(9), stats.norm),
        (stats.nbinom(6, 0.6), stats.poisson),
    ],
)
def test_standard_errors_are_those_of_samples_from_the_corrected_density(truth, reference):
    options = {"max_terms": 3, "selection": "none"}
    x = truth.rvs(200, random_state=0)
    result = lp_smooth_test(x, reference, n_resamples=600, random_state=0, **options)
    points = np.searchsorted(result.u, [0.2, 0.5, 0.8])
    samples = lp_density(x, reference, **options).sample(200 * 150, 1).reshape(150, 200)
    fits = [lp_density(sample, reference, **options) for sample in samples]
    at = result.values[points]
    curves = [
        f.comparison_density(f.start.cdf(at) if result.is_discrete else result.u[points])
        for f in fits
    ]
    assert_allclose(result.standard_errors[points], np.std(curves, axis=0), rtol=0.25)


def test_refitting_takes_most_of_the_variance_from_the_first_term():
    x = np.random.default_rng(0).normal(size=200)
    result = lp_smooth_test(x, stats.norm, max_terms=1, selection="none", random_state=0)
    # The first score has variance 1, and its regression on the fitted mean explains 3 / pi.
    expected = np.sqrt(3 * (1 - 3 / np.pi) / 200)
    assert result.null_standard_errors[-1] == pytest.approx(expected, rel=0.1)


def test_two_sample_standard_errors_match_new_pairs_of_samples():
    rng, options = np.random.default_rng(0), {"max_terms": 2, "selection": "none"}
    pairs = [(rng.normal(0.3, size=150), rng.normal(size=450)) for _ in range(150)]
    result = lp_smooth_test(*pairs[0], random_state=0, **options)
    others = [lp_smooth_test(*pair, n_resamples=9, significance=0.5, **options) for pair in pairs]
    spread = np.std([other.comparison_density[[30, 50, 70]] for other in others], axis=0)
    assert_allclose(result.standard_errors[[30, 50, 70]], spread, rtol=0.25)


def test_the_estimate_is_the_fitted_density():
    x = np.random.default_rng(0).gamma(4, 0.25, size=400) - 1
    result, density = lp_smooth_test(x, NORMAL, random_state=0), lp_density(x, NORMAL)
    assert density.constant > 0.001
    assert_allclose(result.comparison_density, density.comparison_density(result.u), atol=1e-4)
    assert_allclose(result.coefficients, lp_coefficients(x, NORMAL))
    assert result.selected_terms == density.selected_terms


@pytest.mark.parametrize(
    ("law", "phrase"),
    [
        (stats.norm(0.3), "higher location"),
        (stats.norm(-0.3), "lower location"),
        (stats.norm(0, 1.3), "wider spread"),
        (stats.norm(0, 0.8), "narrower spread"),
        (stats.gamma(6, -5.8, 1), "more right skew"),
        (stats.t(2, 0, 0.72), "heavier tails"),
        (stats.uniform(-1.6, 3.2), "lighter tails"),
    ],
)
def test_the_leading_term_is_put_in_words(law, phrase):
    x = law.ppf((np.arange(3000) + 0.5) / 3000)
    x = x / x.std() if "skew" in phrase else x
    for reference in (NORMAL, NORMAL.ppf((np.arange(4000) + 0.5) / 4000)):
        result = lp_smooth_test(x, reference, max_terms=4, n_resamples=99, random_state=0)
        assert result.summary().startswith(phrase)


@pytest.mark.parametrize("is_sample", [False, True])
def test_a_bump_is_found_in_the_units_of_the_data(is_sample):
    rng = np.random.default_rng(0)
    x = np.append(rng.normal(100, 10, 1800), rng.normal(110, 1, 200))
    sample = rng.normal(100, 10, 3000)
    result = lp_smooth_test(x, sample if is_sample else stats.norm(100, 10), random_state=0)
    (bump,) = [d for d in result.ranges if d.lower < 110 < d.upper]
    assert bump.side == "above"
    assert 103 < bump.lower < bump.upper < 117
    assert bump.batch_share == pytest.approx(np.mean((x >= bump.lower) & (x <= bump.upper)))
    expected = np.diff(stats.norm(100, 10).cdf([bump.lower, bump.upper]))[0]
    assert bump.reference_share == pytest.approx(expected, abs=0.03 if is_sample else 1e-9)
    assert str(bump) in result.summary()


def test_extra_zeros_are_named():
    x = np.append(np.random.default_rng(0).poisson(3, 900), np.zeros(100))
    assert "more values equal to 0 (1" in lp_smooth_test(x, POISSON, random_state=0).summary()


def test_no_selected_term_gives_a_pvalue_of_one_and_a_band_of_some_width():
    x = (np.arange(100_000) + 0.5) / 100_000
    result = lp_smooth_test(x, stats.uniform(), n_resamples=99, random_state=0)
    assert (result.statistic, result.pvalue, result.ranges) == (0, 1, [])
    assert result.summary() == "no term stands out"
    assert np.all(result.standard_errors > 0)
    half_width = (result.band_upper - 1) / np.sqrt(np.log(x.size) / x.size)
    assert 0.5 < half_width.min() < half_width.max() < 6


@pytest.mark.parametrize(
    ("x", "reference", "is_different"),
    [
        ([4.0] * 50, [4.0] * 50, False),
        ([5.0] * 50, [4.0] * 50, True),
        ([4.0] * 999 + [5.0], [4.0] * 1000, False),
        ([0, 1] * 50, stats.bernoulli(0.5), False),
        ([0, 1] * 50, stats.bernoulli(0.1), True),
        ([0, 1] * 50, stats.bernoulli, False),
        ([0] * 50, stats.poisson, False),
        ([0] * 50, stats.poisson(0), False),
        ([0.0] * 50, NORMAL, True),
        ([0.3], NORMAL, False),
        ([0.3], [0.5], False),
        ([np.inf] * 30, np.arange(50), True),
        ([1.0000001, *np.linspace(0.05, 0.95, 40)], stats.uniform(), True),
        (np.float32([0.1, 0.7] * 99), [0.1, 0.7] * 99, True),
        (np.float32([0.1, 0.7] * 9), stats.rv_discrete(values=([0.1, 0.7], [0.5, 0.5])), True),
        (stats.geom(0.002).rvs(40, random_state=0), stats.geom, False),
    ],
)
@pytest.mark.parametrize("selection", ["bic", "none"])
def test_degenerate_data_get_a_defined_result(x, reference, is_different, selection):
    result = lp_smooth_test(x, reference, selection=selection, n_resamples=99, random_state=0)
    assert (result.pvalue <= 0.05) == is_different
    curves = [result.comparison_density, result.band_upper, result.standard_errors]
    assert np.isfinite(curves).all()
    assert json.loads(result.to_json())["pvalue"] == result.pvalue
    assert result.summary()


@pytest.mark.parametrize(("odd", "law"), [(-1, stats.expon()), (2.5, POISSON), (np.inf, NORMAL)])
def test_an_impossible_value_refutes_a_law(odd, law):
    result = lp_smooth_test([1, 2, odd], law, n_resamples=99)
    assert (result.pvalue, result.n_outside) == (0, 1)
    assert result.summary() == "1 value that the reference cannot produce"


@settings(max_examples=20)
@given(st.integers(0, 1000), st.integers(1, 300), st.integers(1, 300))
def test_two_samples_are_compared_by_rank_and_evenly(seed, n, m):
    rng = np.random.default_rng(seed)
    x, y = rng.normal(size=n).round(2), rng.normal(0.3, size=m).round(2)
    # Each distinct value is mapped once, since `exp` may round it differently in another array.
    distinct, codes = np.unique(np.append(x, y), return_inverse=True)
    far_x, far_y = np.split((1e300 * np.exp(distinct))[codes], [n])
    plain, moved, swapped = (
        lp_smooth_test(a, b, n_resamples=99, random_state=0)
        for a, b in ((x, y), (far_x[::-1], far_y), (y, x))
    )
    assert (plain.statistic, plain.pvalue) == (moved.statistic, moved.pvalue)
    assert_array_equal(plain.band_upper, moved.band_upper)
    assert_allclose(plain.coefficients, -swapped.coefficients, atol=1e-12)


@pytest.mark.parametrize("null", NULLS)
def test_n_jobs_changes_nothing(null):
    x, reference = NULLS[null](np.random.default_rng(0), 40, 60)
    options = {"selection": "none", "max_terms": 3, "n_resamples": 600, "random_state": 0}
    alone = lp_smooth_test(x, reference, **options)
    with parallel_config("threading"):
        assert lp_smooth_test(x, reference, n_jobs=2, **options) == alone


@pytest.mark.slow
@pytest.mark.parametrize("null", NULLS)
def test_worker_processes_change_nothing(null):
    x, reference = NULLS[null](np.random.default_rng(0), 40, 60)
    alone = lp_smooth_test(x, reference, selection="aic", random_state=0)
    assert lp_smooth_test(x, reference, selection="aic", random_state=0, n_jobs=2) == alone


@pytest.mark.parametrize(
    "option",
    [
        {"max_terms": 0},
        {"max_terms": 51},
        {"selection": "BIC"},
        {"significance": 5},
        {"n_resamples": 0},
        {"n_jobs": 0},
        {"random_state": "a"},
    ],
)
def test_a_bad_parameter_is_named(option):
    with pytest.raises(ValueError, match=f"{next(iter(option))} must be"):
        lp_smooth_test([0.1, 0.2], NORMAL, **option)
