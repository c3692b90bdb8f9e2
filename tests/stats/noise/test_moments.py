"""The polynomials, the noise's forms and their moments."""

import itertools
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from skgof.stats import NoiseMoments, NoiseSample
from skgof.stats._noise.moments import noise_influence, signal_polynomials
from skgof.stats._noise.noise import as_noise

EXPONENTIAL = [1, 0, 1, 2, 9, 44, 265]
# Four equally likely atoms have moments that floats hold exactly.
atoms = st.lists(st.integers(-4, 4), min_size=4, max_size=4)


def raw_moments(values, order):
    return np.array([np.mean(np.asarray(values, dtype=float) ** k) for k in range(order + 1)])


@given(atoms, atoms)
def test_polynomials_are_exactly_unbiased_for_the_signals_moments(signal, noise):
    outcomes = np.array([y + z for y, z in itertools.product(signal, noise)], dtype=float)
    means = signal_polynomials(outcomes, raw_moments(noise, 6)).mean(axis=0)
    assert means.tolist() == raw_moments(signal, 6).tolist()


def test_normal_noise_gives_the_hermite_polynomials():
    points = np.linspace(-3, 3, 7)
    expected = special.eval_hermitenorm(np.arange(7), points[:, None])
    moments = np.array([1.0, 0, 1, 0, 3, 0, 15])
    np.testing.assert_allclose(signal_polynomials(points, moments), expected, atol=1e-12)


def test_noise_influence_is_the_derivative_of_the_estimate():
    data, noise = np.random.default_rng(0).gamma(2, size=(2, 30))
    moments, step = raw_moments(noise, 4), 1e-7
    estimate = signal_polynomials(data, moments).mean(axis=0)
    for value, influence in zip(noise, noise_influence(noise, moments, estimate), strict=True):
        tilted = moments + step * (raw_moments([value], 4) - moments)
        slope = (signal_polynomials(data, tilted).mean(axis=0) - estimate) / step
        np.testing.assert_allclose(influence, slope, rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize(
    ("form", "mean", "std", "shape"),
    [
        (stats.expon(1, 2), 3, 2, EXPONENTIAL),
        (stats.expon(1e6, 2), 1e6 + 2, 2, EXPONENTIAL),
        (stats.expon(0, 1e300), 1e300, 1e300, EXPONENTIAL),
        (stats.expon(0, 1e-300), 1e-300, 1e-300, EXPONENTIAL),
        (stats.Normal(mu=1, sigma=2), 1, 2, [1, 0, 1, 0, 3, 0, 15]),
        (stats.Normal(mu=1e300, sigma=1e300), 1e300, 1e300, [1, 0, 1, 0, 3, 0, 15]),
        (stats.poisson(1), 1, 1, [1, 0, 1, 1, 4, 11, 41]),
        (stats.rv_discrete(values=([1, 5], [0.5, 0.5])), 3, 2, [1, 0, 1, 0, 1, 0, 1]),
        (NoiseMoments(raw=[1, 2, 6, 24, 120, 720]), 1, 1, EXPONENTIAL),
        (NoiseMoments(mean=5, central=[4, 16, 144, 1408, 16960]), 5, 2, EXPONENTIAL),
        (NoiseSample([1, 5] * 5), 3, 2, [1, 0, 1, 0, 1, 0, 1]),
        (NoiseMoments(raw=[0.1, 0.01]), 0.1, 0, [1, 0, 0, 0, 0, 0, 0]),
        (stats.bernoulli(1), 1, 0, [1, 0, 0, 0, 0, 0, 0]),
        (None, 0, 0, [1, 0, 0, 0, 0, 0, 0]),
    ],
)
def test_each_form_gives_the_known_moments(form, mean, std, shape):
    noise = as_noise(pickle.loads(pickle.dumps(form)), "noise", 6, log=False)
    np.testing.assert_allclose([noise.mean, noise.std], [mean, std], rtol=1e-8)
    np.testing.assert_allclose(noise.shape, shape, rtol=1e-4, atol=1e-5)


def test_a_factor_gives_the_moments_of_its_logarithm():
    # The logarithm of a gamma variable has the polygamma functions as its cumulants.
    mean, variance, third = special.polygamma([0, 1, 2], 2.5)
    noise = as_noise(stats.gamma(2.5), "noise", 3, log=True)
    expected = [mean, variance**0.5, third / variance**1.5]
    np.testing.assert_allclose([noise.mean, noise.std, noise.shape[3]], expected, rtol=1e-6)
    die = as_noise(stats.randint(1, 7), "noise", 3, log=True)
    assert die.mean == pytest.approx(np.log(720) / 6)
    assert as_noise(stats.lognorm(0.3), "noise", 3, log=True).is_normal
    assert not as_noise(stats.norm(1, 0.05), "noise", 3, log=True).is_normal


def test_laws_match_only_where_they_differ_by_a_shift():
    def matches(*forms):
        first, second = (as_noise(form, "noise", 3, log=False) for form in forms)
        return first.matches(second)

    assert matches(stats.norm(0, 2), stats.Normal(mu=7, sigma=2))
    assert matches(stats.poisson(2), stats.poisson(2, loc=1))
    assert not matches(stats.norm(0, 2), stats.norm(0, 2.001))
    assert not matches(stats.norm(0, 2**0.5), stats.laplace())
    assert not matches(stats.bernoulli(1e-6), stats.bernoulli(2e-6))
    assert not matches(NoiseMoments(central=[1, 0]), NoiseMoments(central=[1, 0]))


@pytest.mark.parametrize(
    ("law", "order", "lacking"),
    [
        (stats.cauchy(), 3, 1),
        (stats.cauchy(0, 1e200), 3, 1),
        (stats.t(2), 1, 2),
        (stats.t(3), 3, 3),
        (stats.t(5), 6, 5),
        (stats.zipf(3.5), 3, 3),
        # SciPy reports finite values for these three.
        (stats.invweibull(2.5), 3, 3),
        (stats.pareto(4.5), 5, 5),
        (stats.tukeylambda(-0.4), 3, 3),
    ],
)
def test_a_law_without_finite_moments_is_refused(law, order, lacking):
    with pytest.raises(ValueError, match=f"x_noise must have finite moments.*of order {lacking} "):
        as_noise(law, "x_noise", order, log=False)


@pytest.mark.parametrize("law", [stats.t(3.2), stats.lognorm(2), stats.pareto(3.5)])
def test_heavy_tails_with_enough_moments_are_accepted(law):
    assert as_noise(law, "noise", 3, log=False).std == pytest.approx(law.std())


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"raw": [2, 1, 0]}, "variance would be -3"),
        ({"central": [-1, 0]}, "variance would be -1"),
        ({"central": [0, 1]}, "order 3 contradicts"),
        ({"central": [4, 0, 3]}, "order 4 contradicts"),
        ({"central": [1, 2, 4.9]}, "order 4 contradicts"),
        ({"central": [1, 0, 1, 1]}, "order 5 contradicts"),
        ({"central": [1, 0, 3, 0, 8]}, "order 6 contradicts"),
        ({"raw": [0, np.inf]}, "finite numbers"),
        ({"raw": []}, "one or more"),
        ({"central": 4}, "a list"),
        ({"mean": np.nan, "central": [1]}, "mean must be a finite"),
        ({"raw": [1e6, 1e12 + 1, 1e18 + 3e6]}, "so large a mean"),
        ({"raw": [0, 1], "central": [1]}, "either raw, or central"),
        ({}, "either raw, or central"),
        ({"raw": [0], "log": "yes"}, "log must be"),
    ],
)
def test_impossible_moments_are_refused(given, message):
    with pytest.raises(ValueError, match=message):
        NoiseMoments(**given)


@given(st.lists(st.integers(-20, 20), min_size=1, max_size=8))
def test_the_moments_of_any_law_are_accepted(values):
    centred = np.array(values) - np.mean(values)
    form = NoiseMoments(central=raw_moments(centred, 8)[2:])
    assert as_noise(form, "noise", 8, log=False).std == pytest.approx(np.std(values))


@pytest.mark.parametrize("bare", [[0, 4, 0], (0, 4), np.arange(100.0), 2.0, "normal"])
def test_bare_numbers_are_refused_since_they_could_be_either_form(bare):
    with pytest.raises(ValueError, match=r"x_noise must be None.*NoiseMoments.*NoiseSample"):
        as_noise(bare, "x_noise", 3, log=False)


def test_the_forms_cannot_stand_in_for_each_other():
    with pytest.raises(ValueError, match="If these are moments"):
        NoiseSample([0, 4, 0])
    with pytest.raises(ValueError, match="NaN or infinity"):
        NoiseSample([*range(10), np.inf])
    with pytest.raises(TypeError):
        NoiseMoments([0, 4, 0])
    with pytest.raises(ValueError, match="set max_order=2"):
        as_noise(NoiseMoments(central=[4]), "noise", 3, log=False)
    for log in (False, True):
        with pytest.raises(ValueError, match=f"must have log={log}"):
            as_noise(NoiseMoments(central=[4, 0], log=not log), "noise", 3, log=log)
