import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from skgof.stats import distribution_from_density, lp_coefficients, lp_smooth_test
from skgof.stats._lp.basis import selected
from skgof.stats._lp.families import Family, as_family
from skgof.stats._lp.replicates import RefittedCounts
from skgof.stats._lp.starts import as_start
from tests.support import shared_file


@pytest.mark.parametrize(
    ("family", "truth", "known"),
    [
        (stats.poisson, [3.0], {}),
        (stats.poisson, [1e6], {}),
        (stats.geom, [0.01], {}),
        (stats.bernoulli, [0.2], {}),
        (stats.zipf, [2.5], {}),
        (stats.nbinom, [2.5, 0.2], {}),
        (stats.nbinom, [3.0, 0.001], {}),
        (stats.skellam, [3.0, 8.0], {}),
        (stats.betabinom, [20, 2.0, 5.0], {"n": 20}),
    ],
)
def test_discrete_fits_reach_the_maximum_likelihood(family, truth, known):
    x = family.rvs(*truth, size=300, random_state=0).astype(float)
    fitted = as_family(family, known).fit(x, "x")

    def loss(free):
        return np.nan_to_num(-family.logpmf(x, *known.values(), *free).sum(), nan=1e99)

    best = optimize.minimize(loss, truth[len(known) :], method="Nelder-Mead")
    assert loss(fitted[len(known) : -1]) < best.fun + 1e-4


def test_a_fit_at_the_edge_of_the_family_is_its_limit():
    x = np.random.default_rng(0).binomial(10, 0.5, size=300).astype(float)
    family = as_family(stats.nbinom, None)
    law = family.law(family.fit(x, "x"))
    assert_allclose(law.mass(np.arange(12)), stats.poisson(x.mean()).pmf(np.arange(12)), atol=1e-4)


def test_continuous_fits_match_scipy_in_any_units():
    x = np.random.default_rng(0).gamma(3, size=200)
    shape, _, scale = stats.gamma.fit(x, floc=0)
    for unit in (1.0, 1e300, 1e-300):
        fitted = as_family(stats.gamma, {"loc": 0}).fit(x * unit, "x")
        assert_allclose(fitted, [shape, 0, scale * unit])
    assert_allclose(as_family(stats.norm, {"scale": 5}).fit(x, "x"), [x.mean(), 5])


def test_normal_rows_fitted_at_once_match_each_alone():
    family, rows = as_family(stats.norm, None), np.random.default_rng(0).normal(3, 2, (4, 30))
    rows[0], rows[1] = 1e300 * rows[0], 7.0
    assert_allclose(family.fit_rows(rows), [family.try_fit(row) for row in rows])


def test_refitted_counts_match_fitting_each_replicate_alone():
    family, start = as_family(stats.poisson, None), as_start(stats.poisson(4), 5)
    draw = RefittedCounts(60, family, start, np.array([4.0, 0.0]), start.masses)
    coefficients = draw(np.random.default_rng(0), 6).coefficients
    counts = np.random.default_rng(0).multinomial(60, start.masses, 6)
    for row, found in zip(counts, coefficients, strict=True):
        x = np.repeat(start.knots, row)
        assert_allclose(found, lp_coefficients(x, stats.poisson(x.mean()), max_terms=5), atol=1e-6)


def test_the_covid_result_of_the_paper():
    path = shared_file("data/covid_onset_to_hospital.csv.gz")
    days = np.genfromtxt(path, delimiter=",", skip_header=1, usecols=1)
    result = lp_smooth_test(
        days, stats.betanbinom, known_params={"n": 33}, n_resamples=199, random_state=0
    )
    assert result.parameters["a"] == pytest.approx(11.098, abs=2e-3)
    assert result.parameters["b"] == pytest.approx(1.218, abs=1e-3)
    assert result.selected_terms == [3]
    assert result.pvalue <= 0.02
    # The paper cuts the fitted law at 33 days before it takes the scores.
    cut = distribution_from_density(
        stats.betanbinom(**result.parameters).pmf, (0, 33), discrete=True
    )
    expected = -0.159 * (np.arange(10) == 2)
    assert_allclose(selected(lp_coefficients(days, cut), len(days), "bic"), expected, atol=5e-4)


def failing_normal(fails):
    class Fragile(type(stats.norm)):
        def fit(self, data, **fixed):
            if fails(data):
                raise stats.FitError
            return super().fit(data, **fixed)

    return Fragile(name="fragile")


def test_failed_fits_are_left_out_and_counted():
    x = np.sort(np.random.default_rng(0).exponential(size=200))
    result = lp_smooth_test(x, failing_normal(lambda z: z[0] > 1), n_resamples=199, random_state=0)
    assert 20 < result.n_failed_fits < 70
    assert result.pvalue == 1 / (200 - result.n_failed_fits)
    assert np.isfinite([result.band_upper, result.standard_errors]).all()


def test_mostly_failed_fits_are_an_error():
    x = np.sort(np.random.default_rng(0).normal(size=50))
    with pytest.raises(ValueError, match="could not be refitted in 99 of 99"):
        lp_smooth_test(x, failing_normal(lambda z: np.any(np.diff(z) < 0)), n_resamples=99)


@pytest.mark.parametrize(
    ("x", "family", "known", "message"),
    [
        ([1, 1, 1], stats.norm, None, "two different values"),
        ([1, 2, 3], stats.binom, None, "binom's n"),
        ([1, 2.5], stats.poisson, None, "can produce every value"),
        ([-1, 2, 3], stats.gamma, {"loc": 0}, "can produce every value"),
        ([1, 2], stats.norm, {"mu": 0}, "known_params must be.*'loc' and 'scale'"),
        ([1, 2], stats.norm, {"scale": -1}, "could not be fitted"),
        ([1, 2], stats.norm(), {"loc": 0}, "known_params must be None"),
    ],
)
def test_what_cannot_be_fitted_is_explained(x, family, known, message):
    with pytest.raises(ValueError, match=message):
        lp_smooth_test(x, family, known_params=known)


def test_a_family_with_every_parameter_known_is_a_distribution():
    x = np.random.default_rng(0).normal(size=50)
    known = lp_smooth_test(x, stats.norm, known_params={"loc": 0, "scale": 2}, random_state=0)
    assert known == lp_smooth_test(x, stats.norm(0, 2), random_state=0)


def test_the_shortcuts_agree_with_scipy():
    x = np.array([2.0, 3.0, 7.0])
    cdf = Family(stats.norm, {}).evaluate("cdf", x, np.array([[1.0, 2.0]]))
    assert_allclose(cdf[0], stats.norm(1, 2).cdf(x))
    assert_allclose(Family(stats.poisson, {"loc": 1.0}).try_fit(x), [3, 1])
    assert np.isnan(Family(stats.poisson, {"loc": 3.0}).try_fit(x)).all()
    assert np.isnan(Family(stats.poisson, {"loc": 0.0}).try_fit(x / 2)).all()
