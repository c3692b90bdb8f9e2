"""The one-sided bound for contamination that lies to one side (the paper's section 5)."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

from skgof._parameters import check_choice, check_probability
from skgof._typing import Floats, Seed
from skgof.stats._inputs import as_curves
from skgof.stats._resampling import enough_resamples, resample

_SHAPES: dict[str, Callable[[Floats], Floats]] = {
    "constant": np.ones_like,
    "linear": lambda share: share,
    "standard": lambda share: np.sqrt(share * (1 - share)),
}


def _largest_standardised_excess(n: int, rng: np.random.Generator, size: int) -> Floats:
    totals = np.cumsum(rng.exponential(size=(size, n + 1)), axis=1)
    uniforms = totals[:, :-1] / totals[:, -1:]
    return np.max((np.arange(1, n + 1) / n - uniforms) / _SHAPES["standard"](uniforms), axis=1)


def dominated_contamination_bound(
    x: Any,
    reference: Any,
    *,
    significance: float = 0.05,
    side: str = "lower",
    bounding: str = "constant",
    n_resamples: int = 999,
    random_state: Seed = None,
    n_jobs: int | None = None,
    verbose: int = 0,
) -> float:
    """Return a lower confidence bound on the share of `x` that is contamination on one side.

    This is the estimate of Meinshausen and Rice that the paper compares with the tK-index: the
    largest (F_n(t) - F_0(t) - margin(t)) / (1 - F_0(t)). For p-values against the uniform law it
    bounds the share of false null hypotheses. It is blind to contamination on the other side.

    Parameters
    ----------
    x : array-like of shape (n,)
        The batch.
    reference : array-like of shape (m,) or SciPy distribution
        A sample's own error takes half of `significance`.
    significance : float, default=0.05
        The chance that the bound is too high.
    side : {"lower", "upper"}, default="lower"
        Where the contamination lies: towards small values, as false nulls do, or large ones.
    bounding : {"constant", "linear", "standard"}, default="constant"
        The margin's shape in t = F_0: 1, t or sqrt(t (1 - t)). The last two see contamination in
        the far tail better. "constant" bounds the law's contamination; the other two bound the
        share of these n rows that are contamination.
    n_resamples : int, default=999
        The size of the simulation that scales the "standard" margin.
    random_state : int or Generator, default=None
        Makes the draws repeatable.
    n_jobs : int, default=None
        The number of workers that share the resamples. It never changes the result.
    verbose : int, default=0
        Above 0, progress goes to standard error.

    Returns
    -------
    float
        A share of `x`, from 0 to 1.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy.stats import uniform
    >>> pvalues = np.random.default_rng(0).uniform(size=1000)
    >>> pvalues[:200] *= 1e-6
    >>> round(dominated_contamination_bound(pvalues, uniform(0, 1), bounding="linear"), 2)
    0.2
    """
    error = check_probability("significance", significance)
    check_choice("side", side, ("lower", "upper"))
    check_choice("bounding", bounding, _SHAPES)
    curves = as_curves(x, reference)
    n, batch, expected = int(curves.n_batch), curves.batch, curves.reference
    if side == "upper":
        batch, expected = 1 - batch, 1 - expected
    if math.isfinite(curves.n_reference):
        error /= 2
        expected = expected + stats.ksone.isf(error, int(curves.n_reference))
    if bounding == "constant":
        scale = float(stats.ksone.isf(error, n))
    elif bounding == "linear":
        scale = 1 / error - 1  # Daniels: P(sup F_n(t) / t >= c) = 1 / c
    else:
        excess = resample(
            partial(_largest_standardised_excess, n),
            enough_resamples(n_resamples, error),
            cost=3 * n,
            random_state=random_state,
            n_jobs=n_jobs,
            verbose=verbose,
        )
        scale = float(np.sort(excess)[-int(error * (excess.size + 1))])
    batch, expected = batch[expected < 1], expected[expected < 1]
    bounds = (batch - expected - scale * _SHAPES[bounding](expected)) / (1 - expected)
    return float(np.max(bounds, initial=0.0))
