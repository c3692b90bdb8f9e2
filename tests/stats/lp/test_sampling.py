import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from skgof.stats import bidirectional_sampler, distribution_from_density
from tests.support import FLUKE


def polynomial(x):
    """Eq. 15 of Algeri and Zhang."""
    return 4.19 - 0.25 * x + 0.0038 * x**2


@pytest.mark.parametrize(
    ("density", "support", "law"),
    [
        (lambda x: np.exp(-(x**2) / 2), (-math.inf, math.inf), stats.norm()),
        (lambda x: np.exp(-((x - 1000) ** 2) / 2), (0, math.inf), stats.norm(1000)),
        (lambda x: 1 / (1 + x**2), (-math.inf, math.inf), stats.cauchy()),
        (lambda x: x**20 * np.exp(-x), (0, math.inf), stats.gamma(21)),
        (lambda x: x**-0.5, (0, 1), stats.beta(0.5, 1)),
        (lambda x: 1.0 * (x < 0.3), (0, 1), stats.uniform(0, 0.3)),
        (lambda x: 7.0, (2, 3), stats.uniform(2, 1)),
    ],
)
def test_a_density_becomes_its_distribution(density, support, law):
    built, levels = distribution_from_density(density, support), np.linspace(0.01, 0.99, 21)
    assert_allclose(built.cdf(law.ppf(levels)), levels, atol=1e-8)
    assert_allclose(built.ppf(levels), law.ppf(levels), rtol=1e-6, atol=1e-8)
    assert_allclose(built.pdf(law.ppf(levels)), law.pdf(law.ppf(levels)), rtol=1e-7)
    assert built.rvs(size=(2, 3), random_state=0).shape == (2, 3)


def test_masses_become_their_distribution():
    built = distribution_from_density(lambda k: 0.7**k, (1, math.inf), discrete=True)
    assert_allclose(built.cdf([0, 1, 2.5, 9]), stats.geom(0.3).cdf([0, 1, 2.5, 9]))
    assert_allclose(built.ppf([0.1, 0.5, 0.99]), stats.geom(0.3).ppf([0.1, 0.5, 0.99]))


@pytest.mark.parametrize(
    ("density", "support", "discrete", "message"),
    [
        (lambda x: 1 / x, (0, 1), False, "does not settle"),
        (lambda x: 1 / (1 - x), (0, 1), False, "does not settle"),
        (lambda x: 1 / x, (1, math.inf), False, "does not settle"),
        (lambda x: 1 / x, (1, math.inf), True, "does not settle"),
        (np.ones_like, (-math.inf, math.inf), False, "does not settle"),
        (np.exp, (0, math.inf), False, "does not settle"),
        (np.exp, (0, math.inf), True, "does not settle"),
        (np.zeros_like, (0, 1), False, "it is 0"),
        (np.sin, (0, 7), False, "at least 0"),
        (np.sqrt, (-1, 1), False, "got nan"),
        (np.exp, (1, 0), False, "support must be"),
        (np.exp, (-math.inf, 0), True, "support must be"),
        (3, (0, 1), False, "density must be a function"),
    ],
)
def test_an_improper_density_is_refused(density, support, discrete, message):
    with pytest.raises(ValueError, match=message):
        distribution_from_density(density, support, discrete=discrete)


CASES = {
    "bounded": (distribution_from_density(polynomial, (0, 30)), stats.truncexpon(6, scale=5)),
    "heavy": (stats.t(1.5), stats.norm(0.5, 1)),
    "half-line": (stats.gamma(2), stats.gamma(2.6)),
    "discrete": (stats.poisson(7.5), stats.binom(15, 0.5)),
}


@pytest.mark.parametrize("case", CASES)
def test_both_outputs_have_their_law_at_the_rate_of_the_bound(case):
    start, truth = CASES[case]
    sampler = bidirectional_sampler(truth.rvs(300, random_state=0), start, max_terms=4)
    draws = sampler.sample(40_000, random_state=0)
    grid = start.ppf(np.linspace(0.001, 0.999, 400))
    limit = stats.kstwo.isf(FLUKE, 40_000)
    distance = np.abs(start.cdf(grid) - sampler.density.cdf(grid)).max()
    assert distance > 4 * limit
    for values, rate, cdf in (
        (draws.start, draws.start_rate, start.cdf),
        (draws.corrected, draws.corrected_rate, sampler.density.cdf),
    ):
        assert values.shape == (40_000,)
        assert np.abs(stats.ecdf(values).cdf.evaluate(grid) - cdf(grid)).max() < limit
        accepted = round(rate * draws.n_proposals)
        assert stats.binomtest(accepted, draws.n_proposals, 1 / sampler.bound).pvalue > FLUKE
    # No instrument can do better than the area under the larger density.
    u = (np.arange(20_000) + 0.5) / 20_000
    best = np.maximum(sampler.density.comparison_density(u), 1).mean()
    assert best - 1e-3 <= sampler.bound < 1.2 * best


def test_a_given_instrument_sets_the_bound():
    x = np.random.default_rng(0).beta(2, 2, size=1000)
    sampler = bidirectional_sampler(x, stats.uniform(), instrument=stats.uniform(0, 2))
    highest = sampler.density.pdf(np.linspace(0, 1, 1001)).max()
    assert sampler.bound == pytest.approx(2 * highest, rel=1e-3)
    draws = sampler.sample(5000, random_state=0)
    assert stats.kstest(draws.corrected, sampler.density.cdf).pvalue > FLUKE
    assert pickle.loads(pickle.dumps(sampler)).sample(5000, random_state=0) == draws


@pytest.mark.parametrize(
    ("start", "instrument", "message"),
    [
        (stats.norm(), stats.uniform(), "too little mass"),
        (stats.cauchy(), stats.norm(), "too little mass"),
        (stats.beta(0.5, 1), None, "too little mass"),
        (stats.norm(), stats.poisson(1), "instrument must be continuous"),
        (stats.rv_discrete(values=([0.2, 0.4], [0.5, 0.5])), None, "instrument must be given"),
    ],
)
def test_a_sampler_that_would_not_end_is_refused(start, instrument, message):
    with pytest.raises(ValueError, match=message):
        bidirectional_sampler([0.2, 0.4], start, instrument=instrument, max_terms=1)


def test_an_instrument_whose_draws_belie_its_density_is_stopped():
    instrument = stats.uniform()
    instrument.rvs = lambda size, random_state: np.full(size, 5.0)
    sampler = bidirectional_sampler([0.2, 0.8], stats.uniform(), instrument=instrument)
    with pytest.raises(ValueError, match="Only 0 of"):
        sampler.sample(10)
