"""Whether the smoothed bootstrap estimates a mean better than the ordinary one (Theorem 4.1)."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from skgof._parameters import refuse
from skgof._typing import Floats
from skgof.stats._inputs import as_sample
from skgof.stats._lp.basis import check_max_terms, cosine_levels, legendre_scores
from skgof.stats._lp.quadrature import gauss_rule
from skgof.stats._lp.starts import ContinuousStart, Start, as_start, inside_support


def lp_smoothing_criterion(
    x: Any,
    reference: Any,
    function: Callable[[Floats], ArrayLike] | None = None,
    *,
    max_terms: int = 10,
) -> Floats:
    """Estimate what smoothing with m terms gains in estimating the mean of `function(X)`.

    The gain is the mean squared error of the sample's own mean, less that of the mean under
    Barton's density with the first m terms. Where it is positive, smoothing is the better. It is
    estimated without bias, and holds for Gajek's density as far as the two agree.

    Parameters
    ----------
    x : array-like of shape (n,)
        The sample, of finite numbers.
    reference : SciPy distribution or array-like
        The start. A sample is taken as the true law.
    function : callable, default=None
        Takes and returns an array. None is the identity.
    max_terms : int, default=10
        The largest m.

    Returns
    -------
    ndarray of shape (n_terms + 1,)
        Entry m is the gain with m terms. Entry 0 is for the start as it stands.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy.stats import poisson
    >>> x = np.random.default_rng(0).poisson(5, size=200)
    >>> gain = lp_smoothing_criterion(x, poisson(4), lambda x: x >= 8, max_terms=3)
    >>> bool(gain[0] > 0), bool(gain[2] > 0)
    (False, True)
    """
    start = as_start(reference, check_max_terms(max_terms))
    values = inside_support(as_sample(x, "x", finite=True), start, "x")
    if values.size < 2:
        refuse("x", "at least two values", values.tolist(), "One value shows no variance.")
    nodes, weights, scores = _quadrature(start)
    at_nodes, exact = _evaluated(function, nodes), _evaluated(function, values)
    # The smoothed mean is the sample mean of the function's expansion in the first m scores.
    terms = start.scores(values) * ((weights * at_nodes) @ scores)
    expansions = weights @ at_nodes + np.cumsum(np.insert(terms, 0, 0.0, axis=1), axis=1)
    rest, n = exact[:, None] - expansions, values.size
    squared_bias = rest.mean(axis=0) ** 2 - rest.var(axis=0, ddof=1) / n
    return (exact.var(ddof=1) - expansions.var(axis=0, ddof=1)) / n - squared_bias


def _quadrature(start: Start) -> tuple[Floats, Floats, Floats]:
    """Values, weights and scores that give expectations under the start."""
    if isinstance(start, ContinuousStart):
        tail = np.logspace(-13, -5, 17)
        edges = np.unique(np.concatenate([cosine_levels(2049), tail, 1 - tail]))
    elif start.is_pooled:
        edges = start.edges
    else:
        return start.knots, start.masses, start.table
    levels, weights = (part.ravel() for part in gauss_rule(edges[:-1], edges[1:]))
    levels = np.clip(levels, 1e-15, 1 - 1e-15)
    if isinstance(start, ContinuousStart):
        return start.law.quantile(levels), weights, legendre_scores(levels, start.n_terms)
    nodes = start.quantile(levels)
    return nodes, weights, start.scores(nodes)


def _evaluated(function: Any, values: Floats) -> Floats:
    if function is not None and not callable(function):
        refuse("function", "a function or None", function, "Pass, for example, lambda x: x > 3.")
    results = values if function is None else np.asarray(function(values), dtype=np.float64)
    if results.shape != values.shape or not np.isfinite(results).all():
        raise ValueError(
            "function must return one finite number for each value that the reference can "
            f"produce; got the shape {results.shape} for {values.shape}, with "
            f"{np.sum(~np.isfinite(results)):,} not finite. Write it with NumPy's functions."
        )
    return results
