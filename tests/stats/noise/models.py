"""The models of Pommeret's simulations, section 4. N(a, b) there gives a standard deviation."""

import numpy as np
from scipy import stats

from skgof.stats import contaminated_shift_test

# The first signal and its noise, then the second signal and its noise.
MODELS = {
    "MOD1": (stats.chi2(2), stats.norm(0, 2), stats.chi2(2), stats.norm(0, 0.1)),
    "MOD2": (stats.chi2(2), stats.norm(0, 2), stats.chi2(2), stats.norm(0, 1)),
    "MOD3": (stats.chi2(2), stats.norm(0, 2), stats.chi2(2), stats.norm(0, 2)),
    "MOD4": (stats.binom(10, 0.5), stats.poisson(2), stats.binom(10, 0.5), stats.poisson(1)),
    "A11": (stats.chi2(2), stats.norm(0, 2), stats.chi2(3), stats.norm(0, 0.1)),
    "A21": (stats.binom(10, 0.5), stats.poisson(2), stats.binom(10, 0.4), stats.poisson(1)),
}
NULLS = ["MOD1", "MOD2", "MOD3", "MOD4"]


def draw(model, rng, x_shape, y_shape, *, dependent=False):
    """Return both samples. In dependent pairs, half of the units keep their signal."""
    shapes = (x_shape, x_shape, y_shape, y_shape)
    signal, noise, other_signal, other_noise = (
        law.rvs(shape, random_state=rng) for law, shape in zip(MODELS[model], shapes, strict=True)
    )
    if dependent:
        other_signal = np.where(rng.random(x_shape) < 0.5, signal, other_signal)
    return signal + noise, other_signal + other_noise


def noises(model):
    return {"x_noise": MODELS[model][1], "y_noise": MODELS[model][3]}


def alarms(xs, ys, rng, *, n_resamples=99, **options):
    """Test each pair of samples at 0.05."""
    return [
        contaminated_shift_test(x, y, n_resamples=n_resamples, random_state=rng, **options).pvalue
        <= 0.05
        for x, y in zip(xs, ys, strict=True)
    ]
