import numpy as np
import pytest
from scipy import special, stats

from skgof.stats import band_from_bounds, band_from_local_levels, classical_band, local_level
from tests.support import assert_rate_at_least, assert_rate_at_most


def divergence(u, v, s):
    """Jager and Wellner's K_s, from its general formula."""
    if s == 1:
        return special.xlogy(u, u / v) + special.xlogy(1 - u, (1 - u) / (1 - v))
    if s == 0:
        return divergence(v, u, 1)
    return (1 - u**s * v ** (1 - s) - (1 - u) ** s * (1 - v) ** (1 - s)) / (s * (1 - s))


POWERS = {
    "higher-criticism": 2,
    "berk-jones": 1,
    "reversed-berk-jones": 0,
    "studentized-higher-criticism": -1,
}


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
@pytest.mark.parametrize("test", POWERS)
def test_a_sample_leaves_the_band_when_the_statistic_rejects(test, alternative):
    n, s = 30, POWERS[test]
    band = classical_band(test, n, 0.1, alternative=alternative)
    samples = np.sort(np.random.default_rng(0).random((20_000, n)))
    ecdf, statistic = np.arange(n + 1) / n, np.zeros(len(samples))
    for u, sign, ignored in ((ecdf[1:], 1, "less"), (ecdf[:-1], -1, "greater")):
        kept = (s > 0) | ((u > 0) & (u < 1))
        u, v = u[kept], samples[:, kept]
        if alternative != ignored:
            terms = np.where(sign * (u - v) > 0, divergence(u, v, s), 0).max(axis=1)
            statistic = np.maximum(statistic, np.sqrt(2 * n * terms))
    leaves = ((samples <= band.lower) | (samples >= band.upper)).any(axis=1)
    np.testing.assert_array_equal(leaves, statistic >= band.critical_value)
    assert band.significance == pytest.approx(0.1)
    assert_rate_at_most(leaves, 0.1)
    assert_rate_at_least(leaves, 0.1)


@pytest.mark.parametrize("significance", [1e-8, 0.05, 0.9])
def test_ks_has_scipys_critical_values(significance):
    for alternative, law in (("two-sided", stats.kstwo), ("less", stats.ksone)):
        band = classical_band("ks", 100, significance, alternative=alternative)
        assert band.critical_value / 10 == pytest.approx(law.isf(significance, 100), rel=1e-7)


def test_ks_looks_at_the_centre_and_higher_criticism_at_the_extremes():
    ks, criticism = classical_band("ks", 500), classical_band("higher-criticism", 500)
    equal = local_level(500)
    assert ks.local_levels[0] < equal < ks.local_levels[250]
    assert criticism.local_levels[250] < equal < criticism.local_levels[0]


def test_a_band_has_the_levels_chosen_for_it():
    levels, share = np.random.default_rng(0).random((2, 40)) * [[0.01], [1]]
    band = band_from_local_levels(levels, lower_share=share)
    order = stats.beta(np.arange(1, 41), np.arange(40, 0, -1))
    np.testing.assert_allclose(order.cdf(band.lower), levels * share)
    np.testing.assert_allclose(order.sf(band.upper), levels * (1 - share))
    again = band_from_bounds(band.lower, band.upper)
    np.testing.assert_allclose(again.local_levels, levels)
    np.testing.assert_allclose(again.upper_levels, levels * (1 - share))
    assert levels.max() < again.significance < levels.sum()


def test_levels_may_be_vanishingly_small():
    levels = [0.05, 1e-200, 1e-250, 0, 1e-280]
    band = band_from_local_levels(levels, alternative="greater")
    np.testing.assert_allclose(band.local_levels, levels)
    assert band.significance == pytest.approx(0.05)


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
def test_equal_levels_scale_to_the_local_level(alternative):
    band = band_from_local_levels(np.ones(60), significance=0.05, alternative=alternative)
    np.testing.assert_allclose(band.local_levels, local_level(60, alternative=alternative), 1e-6)
    assert band.lower.any() == (alternative != "less")
    assert (band.upper < 1).any() == (alternative != "greater")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: classical_band("anderson", 10), "test must be one of"),
        (lambda: classical_band("reversed-berk-jones", 1), "at least 2"),
        (
            lambda: classical_band("reversed-berk-jones", 2, 0.9, alternative="less"),
            "below 0.75, the most",
        ),
        (lambda: classical_band("studentized-higher-criticism", 5, 1e-50), "floats can hold"),
        (lambda: band_from_local_levels([0.1, 2]), "from 0 to 1"),
        (lambda: band_from_local_levels([0, 0], significance=0.1), "must not all be 0"),
        (lambda: band_from_local_levels([0.1], lower_share=[0, 1]), "one entry for each"),
        (lambda: band_from_local_levels([0.1], lower_share=1, alternative="less"), "be None"),
    ],
)
def test_refuses_bad_parameters(call, message):
    with pytest.raises(ValueError, match=message):
        call()
