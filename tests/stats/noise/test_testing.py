"""The test's values, invariances, words and refusals."""

import itertools
import json
from functools import partial

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from joblib import parallel_config
from scipy import stats

from skgof import CalibrationWarning
from skgof.stats import NoiseMoments, NoiseSample, contaminated_shift_test
from skgof.stats._noise.noise import as_noise
from skgof.stats._noise.seeding import seed_for
from skgof.stats._noise.sides import on_common_scale
from tests.stats.noise.models import draw, noises
from tests.support import FLUKE

run = partial(contaminated_shift_test, random_state=0)
CALIBRATIONS = ["added-noise", "resampled", "chi2"]


def printed_polynomials(x, law):
    """P_1 to P_3 as the paper writes them, on the data as they come."""
    z1, z2, z3 = (law.moment(k) for k in (1, 2, 3))
    p1 = x - z1
    p2 = x**2 - 2 * z1 * p1 - z2
    return np.column_stack([p1, p2, x**3 - 3 * z1 * p2 - 3 * z2 * p1 - z3])


def plain_statistic(p, q, design):
    """Equations 5 and 6, with a matrix inverse for each order."""
    n, m = len(p), len(q)
    covariance = {
        "paired": lambda: (p - q).T @ (p - q) / n**2,
        "separate": lambda: np.cov(p.T) / n + np.cov(q.T) / m,
        "pooled": lambda: np.cov(np.vstack([p, q]).T, ddof=0) * (1 / n + 1 / m),
    }[design]()
    d = p.mean(axis=0) - q.mean(axis=0)
    values = [d[:k] @ np.linalg.inv(covariance[:k, :k]) @ d[:k] for k in (1, 2, 3)]
    best = np.argmax(values - np.log(2 * n * m / (n + m)) * np.arange(1, 4))
    return values[best], best + 1


@pytest.mark.parametrize(("paired", "m"), [(True, 80), (False, 80), (False, 35), (False, 200)])
def test_statistic_and_order_follow_the_papers_formulas(paired, m):
    rng, orders = np.random.default_rng(m), set()
    z, w = stats.expon(1, 0.5), stats.poisson(1)
    for _ in range(25):
        x = rng.gamma(2, size=80) + z.rvs(80, random_state=rng)
        y = rng.normal(2, rng.uniform(0.7, 2), m) + w.rvs(m, random_state=rng)
        p, q = printed_polynomials(x, z), printed_polynomials(y, w)
        statistic, order = plain_statistic(p, q, "paired" if paired else "separate")
        result = run(x, y, x_noise=z, y_noise=w, paired=paired, calibration="chi2")
        assert (result.statistic, result.order) == (pytest.approx(statistic), order)
        assert result.pvalue == pytest.approx(stats.chi2.sf(statistic, 1))
        orders.add(order)
    assert orders == {1, 2, 3}


@pytest.mark.parametrize("design", ["paired", "separate", "pooled"])
def test_pvalue_agrees_with_listing_every_rearrangement(design):
    rng, none = np.random.default_rng(1), stats.bernoulli(0)
    x, y = rng.normal(1, size=9 if design == "paired" else 5), rng.normal(size=9)
    p, q = printed_polynomials(x, none), printed_polynomials(y, none)
    if design == "paired":
        swaps = np.array(list(itertools.product([False, True], repeat=9)))[:, :, None]
        deals = [(np.where(swap, q, p), np.where(swap, p, q)) for swap in swaps]
    else:
        rows, subsets = np.vstack([p, q]), itertools.combinations(range(14), 5)
        deals = [(rows[list(s)], np.delete(rows, s, axis=0)) for s in subsets]
    null = np.array([plain_statistic(*deal, design)[0] for deal in deals])
    calibration = "resampled" if design == "separate" else "added-noise"
    result = run(x, y, paired=design == "paired", calibration=calibration, n_resamples=19_999)
    assert result.statistic == pytest.approx(null[0])
    hits = round(result.pvalue * 20_000) - 1
    assert stats.binomtest(hits, 19_999, np.mean(null >= null[0] - 1e-9)).pvalue > FLUKE


@pytest.mark.parametrize("calibration", CALIBRATIONS)
@pytest.mark.parametrize(("paired", "n"), [(False, 60), (True, 60), (False, 2500), (True, 2500)])
@pytest.mark.parametrize("model", ["MOD1", "MOD4"])
def test_adding_a_million_changes_nothing(model, paired, n, calibration):
    x, y = draw(model, np.random.default_rng(n), n, n)
    test = partial(run, paired=paired, calibration=calibration, **noises(model))
    near, far = test(x, y), test(x + 1e6, y + 1e6)
    assert far.pvalue == pytest.approx(near.pvalue, rel=1e-6)
    assert (far.order, far.moment) == (near.order, near.moment)
    assert near.uses_limit == (n > 2000 and calibration != "chi2")


@pytest.mark.parametrize("paired", [False, True])
def test_ties_between_replicates_survive_a_far_origin(paired):
    for x, y in np.random.default_rng(0).integers(4, size=(15, 2, 25)) / 10:
        assert run(x + 1e6, y + 1e6, paired=paired).pvalue == run(x, y, paired=paired).pvalue


@settings(max_examples=30)
@given(
    scale=st.sampled_from([1e-300, 1e-30, 1e-3, 0.7, 1000.0, 1e40, 1e300]),
    form=st.sampled_from(["normal", "laplace", "short sample", "long sample"]),
    calibration=st.sampled_from(["auto", "resampled"]),
    paired=st.booleans(),
    n=st.sampled_from([300, 2200]),
)
def test_rescaling_data_and_noise_changes_nothing(scale, form, calibration, paired, n):
    rng = np.random.default_rng(n)
    x, y = draw("MOD2", rng, n, n)
    sample = rng.normal(0, 2, 280 if form == "short sample" else 2500)

    def test(c):
        laws = {"normal": stats.norm(0, 2 * c), "laplace": stats.laplace(0.1 * c, 1.4 * c)}
        given = {"x_noise": laws.get(form, NoiseSample(c * sample)), "y_noise": stats.norm(0, c)}
        return run(c * x, c * y, paired=paired, calibration=calibration, n_resamples=199, **given)

    plain, scaled = test(1.0), test(scale)
    assert (scaled.pvalue, scaled.moment) == (plain.pvalue, plain.moment)
    json.loads(scaled.to_json())


@pytest.mark.parametrize("backend", ["threading", pytest.param("loky", marks=pytest.mark.slow)])
def test_n_jobs_changes_nothing(backend):
    x, y = draw("MOD1", np.random.default_rng(0), 150, 150)
    for paired, calibration in itertools.product([False, True], CALIBRATIONS[:2]):
        test = partial(run, x, y, paired=paired, calibration=calibration, **noises("MOD1"))
        with parallel_config(backend=backend):
            assert test(n_jobs=2) == test()


def test_progress_goes_to_standard_error(capsys):
    run(*np.random.default_rng(0).normal(size=(2, 50)), verbose=1)
    assert "999 of 999 resamples" in capsys.readouterr().err


def test_moments_and_a_law_give_the_same_resampled_test():
    x, y = draw("MOD4", np.random.default_rng(0), 150, 120)
    by_law = run(x, y, calibration="resampled", **noises("MOD4"))
    given = {
        "x_noise": NoiseMoments(raw=[2, 6, 22]),
        "y_noise": NoiseMoments(mean=1, central=[1, 1]),
    }
    by_moments = run(x, y, **given)
    assert by_moments.statistic == pytest.approx(by_law.statistic)
    assert (by_moments.pvalue, by_moments.calibration) == (by_law.pvalue, "resampled")


def test_auto_adds_noise_wherever_both_can_be_drawn():
    rng = np.random.default_rng(0)
    x, y = rng.normal(0, 3, 300), rng.normal(0, 3, 200)
    short, enough = NoiseSample(rng.normal(size=199)), NoiseSample(rng.normal(size=200))
    assert run(x, y, x_noise=enough).calibration == "added-noise"
    assert run(x, y, y_noise=enough).calibration == "resampled"
    assert run(x, y, x_noise=short).calibration == "resampled"
    assert run(x, y, x_noise=NoiseSample(np.ones(10))).calibration == "added-noise"
    with pytest.raises(ValueError, match=r"200 values of x_noise.*a sample of only 199"):
        run(x, y, x_noise=short, calibration="added-noise")
    with pytest.raises(ValueError, match=r"300 values of y_noise.*only moments"):
        run(x, y, y_noise=NoiseMoments(central=[1, 0]), calibration="added-noise")
    for shared in (short, stats.laplace()):
        both = run(x, y, x_noise=shared, y_noise=shared)
        assert both.statistic == pytest.approx(run(x, y).statistic)


def test_a_noise_samples_error_joins_the_variance():
    rng = np.random.default_rng(0)
    x, y, z = rng.normal(2, 3, 400), rng.normal(0, 3, 300), rng.normal(1, 1, 100)
    variance = sum(values.var(ddof=1) / values.size for values in (x, y, z))
    result = run(x, y, x_noise=NoiseSample(z), max_order=1)
    assert result.statistic == pytest.approx((x.mean() - z.mean() - y.mean()) ** 2 / variance)


@pytest.mark.parametrize("calibration", CALIBRATIONS[:2])
def test_multiplicative_noise_is_additive_on_logarithms(calibration):
    x, y = draw("MOD2", np.random.default_rng(0), 150, 150)
    plain = run(x, y, calibration=calibration, **noises("MOD2"))
    test = partial(run, np.exp(x), np.exp(y), multiplicative=True, calibration=calibration)
    result = test(x_noise=stats.lognorm(2), y_noise=stats.lognorm(1))
    assert (result.pvalue, result.statistic) == (plain.pvalue, pytest.approx(plain.statistic))
    assert result.summary().startswith("the signal's logarithm differs")


def test_multiplicative_samples_and_moments():
    rng = np.random.default_rng(0)
    x, y, z = rng.normal(size=(3, 150)) * [[2], [2], [1]]
    for additive, factor in [
        (NoiseSample(z), NoiseSample(np.exp(z))),
        (NoiseMoments(central=[1, 0]), NoiseMoments(central=[1, 0], log=True)),
    ]:
        result = run(np.exp(x), np.exp(y), x_noise=factor, multiplicative=True)
        assert result.pvalue == run(x, y, x_noise=additive).pvalue


@pytest.mark.parametrize("paired", [False, True])
@pytest.mark.parametrize("calibration", CALIBRATIONS[:2])
@pytest.mark.parametrize(
    ("signal", "moment", "values"),
    [
        (stats.norm(11, 2), "mean", (11, 10)),
        (stats.norm(10, 3), "standard deviation", (3, 2)),
        (stats.expon(8, 2), "skewness", (2, 0)),
        (stats.laplace(10, 2**0.5), "kurtosis", (6, 3)),
    ],
)
def test_the_moment_that_differs_is_named(signal, moment, values, calibration, paired):
    rng, noise, n = np.random.default_rng(0), stats.gamma(2, scale=0.5), 20_000
    x, y = signal.rvs(n, random_state=rng) + noise.rvs(n, random_state=rng), rng.normal(10, 2, n)
    result = run(
        x, y, x_noise=noise, max_order=4, calibration=calibration, paired=paired, n_resamples=199
    )
    assert (result.pvalue, result.moment) == (0.005, moment)
    assert (result.batch_value, result.reference_value) == pytest.approx(values, rel=0.1, abs=0.1)
    assert f"differs most in its {moment}: " in result.summary()


@pytest.mark.parametrize("paired", [False, True])
@pytest.mark.parametrize("calibration", CALIBRATIONS)
def test_few_distinct_values_lower_the_order(calibration, paired):
    test = partial(run, calibration=calibration, paired=paired, max_order=5)
    rng = np.random.default_rng(0)
    assert test(*rng.integers(2, size=(2, 200))).max_order == 1
    assert test(*rng.integers(3, size=(2, 200))).max_order == 2
    assert test(*rng.normal(size=(2, 200))).max_order == 5
    assert test(rng.random(200) < 0.8, rng.random(200) < 0.3).pvalue <= 0.001
    same = test(np.full(50, 0.3), np.full(50, 0.1 + 0.2))
    assert (same.statistic, same.pvalue, same.order) == (0, 1, 1)
    assert same.summary() == "the signal has the same mean on both sides"
    other = test(np.full(50, 2.0), np.full(50, 1.0))
    assert other.pvalue <= 0.001
    assert other.summary().endswith("mean: 2 in the batch, 1 in the reference")
    bias = NoiseMoments(mean=0.2, central=[0])
    assert test(np.full(50, 0.3), np.full(50, 0.1), x_noise=bias).pvalue == 1


@settings(max_examples=60)
@given(
    st.lists(
        st.tuples(*[st.floats(-1e308, 1e308) | st.sampled_from([0.0, 1.0])] * 2),
        min_size=1,
        max_size=8,
    ),
    st.booleans(),
    st.sampled_from(CALIBRATIONS[:2]),
)
@example([(0.0, 5e-324)], False, "added-noise")
def test_any_finite_data_give_a_pvalue(pairs, paired, calibration):
    x, y = np.array(pairs).T
    result = run(x, y, paired=paired, calibration=calibration, n_resamples=19)
    assert 0.05 <= result.pvalue <= 1
    assert np.isfinite(result.statistic)
    assert 1 <= result.order <= result.max_order <= 3
    assert run(x, x, paired=paired, calibration=calibration, n_resamples=19).pvalue == 1


def test_noise_larger_than_the_data_gets_a_warning():
    x, y = np.random.default_rng(0).normal(0, 2, (2, 100))
    with pytest.warns(
        CalibrationWarning, match="y_noise has a standard deviation of 4, but the reference"
    ):
        assert len(run(x, y, y_noise=stats.norm(0, 4)).notes) == 1
    with pytest.warns(CalibrationWarning, match="x_noise has a standard deviation of 1, .* only 0"):
        run(np.ones(50), y, x_noise=stats.norm())


@pytest.mark.parametrize("law", [stats.norm(), stats.laplace(), stats.bernoulli(0.01)])
def test_data_that_are_all_noise_get_no_warning(law):
    for x in law.rvs((40, 60), random_state=0):
        assert not run(x, x, x_noise=law, y_noise=law, n_resamples=1).notes


def test_auto_warns_where_the_level_is_in_doubt():
    rng, moments = np.random.default_rng(0), NoiseMoments(central=[1, 0])
    x, y = rng.normal(0, 3, (2, 100))
    assert not run(x, y, x_noise=moments).notes
    with pytest.warns(CalibrationWarning, match="a side has fewer than 100"):
        run(x[:99], y, x_noise=moments)
    with pytest.warns(CalibrationWarning, match="a noise sample has fewer than 100"):
        run(x, y, x_noise=NoiseSample(rng.normal(size=30)))
    assert "too frequent" in run(x[:99], y, x_noise=moments, calibration="resampled").notes[0]
    assert "too often" in run(x, y, calibration="chi2").notes[0]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"paired": True}, "same length when paired=True; got 3 and 4"),
        ({"multiplicative": True, "x": [0, 1]}, "x must be positive.*1 value at or below zero"),
        ({"multiplicative": True, "y": [-2, 1]}, "y must be positive.*down to -2"),
        ({"multiplicative": True, "x_noise": stats.norm()}, "positive factor.*probability 0.5"),
        ({"multiplicative": True, "y_noise": NoiseSample(range(10))}, "y_noise must be positive"),
        ({"x_noise": stats.norm}, "the family norm"),
        ({"x": [1, np.nan]}, "x must not hold NaN"),
        ({"y": []}, "y must be one column"),
        ({"max_order": 0}, "max_order must be"),
        ({"max_order": 11}, "at most 10"),
        ({"calibration": "exact"}, "calibration must be one of"),
        ({"calibration": "chi2", "x": [1]}, "single row"),
        ({"paired": "no"}, "paired must be True or False"),
        ({"multiplicative": 1}, "multiplicative must be True or False"),
        ({"n_resamples": 0}, "n_resamples must be"),
        ({"n_jobs": 0}, "n_jobs must be"),
    ],
)
def test_bad_input_is_refused(given, message):
    with pytest.raises(ValueError, match=message):
        run(**{"x": [1, 2, 3], "y": [1, 2, 3, 4], **given})


@pytest.mark.parametrize("paired", [False, True])
def test_tied_values_are_compared_exactly_at_any_origin(paired):
    x, y = np.random.default_rng(0).normal(size=(2, 200))
    test = partial(run, paired=paired, n_resamples=199)
    for a, b in [
        (np.full(200, 0.05), np.zeros(200)),
        (y.round() + 0.02, y.round()),
        (np.where(x > 1, x, 0.04), np.where(y > 1, y, 0)),
    ]:
        assert test(a + 1e6, b + 1e6).pvalue == test(a, b).pvalue
    assert test(np.full(200, 0.1, dtype=np.float32), np.full(200, 0.1)).pvalue == 0.005


@pytest.mark.parametrize(
    ("law", "n"),
    [(stats.expon(0, 2), 100), (stats.expon(0, 2), 3000), (stats.laplace(0, 2), 500)],
)
def test_moments_of_a_large_or_skewed_noise_need_more_rows(law, n):
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=n) + law.rvs(n, random_state=rng), rng.normal(size=n)
    mean, variance, skewness = map(float, law.stats("mvs"))
    moments = NoiseMoments(mean=mean, central=[variance, skewness * variance**1.5])
    with pytest.warns(CalibrationWarning, match="too frequent.*SciPy distribution.*max_order=1"):
        run(x, y, x_noise=moments, n_resamples=19)
    assert not run(x, y, x_noise=moments, max_order=1, n_resamples=19).notes
    assert not run(x, y, x_noise=law, n_resamples=19).notes


def test_moments_of_a_long_tailed_noise_are_not_called_oversized():
    rng, law = np.random.default_rng(0), stats.lognorm(1)
    mean, variance, skewness = map(float, law.stats("mvs"))
    moments = NoiseMoments(mean=mean, central=[variance, skewness * variance**1.5])
    for x in law.rvs((40, 100), random_state=rng):
        assert len(run(x, x, x_noise=moments, y_noise=moments, calibration="chi2").notes) == 1


def test_batches_get_different_noise_even_when_sorted_or_tied():
    rng, none = np.random.default_rng(0), as_noise(None, "noise", 3, log=False)
    y, seed = rng.normal(size=300), np.random.SeedSequence(0)
    batches = [*np.sort(rng.uniform(size=(20, 5000))), *rng.normal(size=(20, 1))]
    batches += [1.0 * (np.arange(5000) < k) for k in range(20)]

    def keys(scale, shift):
        moved = ((scale * x + shift, scale * y + shift) for x in batches)
        return [seed_for(on_common_scale(*xy, none, none, 3), seed).spawn_key for xy in moved]

    assert len(set(keys(1, 0))) == len(batches)
    assert keys(1, 0) == keys(0.7, 1e6) == keys(1e300, 0)
