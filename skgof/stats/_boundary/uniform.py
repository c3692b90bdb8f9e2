"""The test that rows are uniform on a support, given or estimated."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from skgof._parameters import check_choice, check_count, refuse
from skgof._seeds import seed_sequence
from skgof._typing import Booleans, Floats, Seed
from skgof.stats._boundary.comparison import ALTERNATIVES, BoundaryResult, DepthLaw, compare_depths
from skgof.stats._boundary.outside import box_pvalue, shape_pvalue
from skgof.stats._resampling import resample
from skgof.supports import Support
from skgof.supports._estimated import METHODS, EstimatedSupport, check_estimable, check_radius
from skgof.supports._inputs import as_points

# For a fresh batch and an estimated support; the rest goes to the count of rows outside.
_DEPTH_SHARE = 0.8
# Simulated rows come this many to a replicate, since each draw has a fixed cost.
_ROWS_PER_DRAW = 100
# A union of balls around m rows fills in sharp dents, with a mass of the order log(m) / m that a
# large batch would find. So its null law is simulated from at most this many times m rows.
_UNION_PRECISION = 5


def check_support(support: Any, points: Floats, names: Sequence[Any] | None) -> Support | str:
    """Return a given support that fits the points, or a method that can estimate one."""
    if isinstance(support, Support):
        as_points(points[:1], n_features=support.n_features)
        return support
    method = "box" if support is None else support
    if not (isinstance(method, str) and method in METHODS):
        rule = 'None, "box", "hull", "balls", or a set from skgof.supports'
        refuse("support", rule, support, "Pass, for example, Box(lower, upper).")
    check_estimable(points, method, names)
    return method


def _uniform_depths(support: Support, rng: np.random.Generator, size: int) -> Floats:
    return support.depth(support.sample(size * _ROWS_PER_DRAW, rng))


@dataclass(frozen=True, eq=False)
class UniformNull:
    """A support, and the law of depth of its uniform rows."""

    support: Support
    law: DepthLaw

    @classmethod
    def fit(
        cls,
        points: Floats,
        support: Support | str,
        radius: float | str,
        n_null_rows: int,
        random_state: Seed,
    ) -> "UniformNull":
        """Estimate a named support. Take its closed form, or else simulate `n_null_rows` rows."""
        if isinstance(support, str):
            support = EstimatedSupport(points, support, radius)
        if support.has_closed_form:
            return cls(support, support.depth_cdf)
        if isinstance(support, EstimatedSupport) and support.method == "balls":
            n_null_rows = min(n_null_rows, _UNION_PRECISION * support.n_rows)
        depths = resample(
            partial(_uniform_depths, support),
            -(-n_null_rows // _ROWS_PER_DRAW),
            cost=_ROWS_PER_DRAW * support.n_features,
            random_state=random_state,
        )
        return cls(support, np.sort(depths[:n_null_rows]))

    def depth(self, points: Floats) -> Floats:
        """Return the rows' depths."""
        return self.support.depth(points)

    def test(self, points: Floats, alternative: str, *, own_rows: bool = False) -> BoundaryResult:
        """Test fresh rows, or with `own_rows` those that the support was estimated from."""
        support, depths = self.support, self.support.depth(points)
        n_outside = int(np.sum(depths < 0))
        if not isinstance(support, EstimatedSupport):
            # Under the null not one row can be outside.
            share, outside_pvalue = 1.0, 0.0 if n_outside else 1.0
        elif own_rows:
            depths = _own_depths(support, points, depths)
            share, outside_pvalue = 1.0, 1.0
        else:
            depths, outside_pvalue = _fresh_depths(support, points, depths)
            share = 1.0 if alternative == "deeper" else _DEPTH_SHARE
            outside_pvalue = 1.0 if share == 1 else outside_pvalue / (1 - share)
        statistic, pvalue, direction = compare_depths(depths, self.law, alternative)
        is_outside = n_outside > 0 and outside_pvalue <= min(pvalue / share, 0.5)
        return BoundaryResult(
            statistic=statistic,
            pvalue=min(pvalue / share, outside_pvalue, 1.0),
            alternative=alternative,
            direction="outside" if is_outside else direction,
            null_law="closed-form" if callable(self.law) else "simulated",
            n_batch=len(points),
            n_tested=depths.size,
            n_outside=n_outside,
            _depths=depths,
            _law=self.law,
            _level_share=share,
        )


def _own_depths(support: EstimatedSupport, points: Floats, depths: Floats) -> Floats:
    """Leave out what holds up the boundary. Given that, the rest is uniform inside it.

    Further rows on the boundary stay in, since a uniform law has no ties.
    """
    if support.method != "box":
        return np.delete(depths, support.boundary_rows)
    is_free, columns = np.ones(points.shape, dtype=bool), np.arange(support.n_features)
    is_free[points.argmin(axis=0), columns] = is_free[points.argmax(axis=0), columns] = False
    return _box_depths(support, points, is_free)


def _fresh_depths(
    support: EstimatedSupport, points: Floats, depths: Floats
) -> tuple[Floats, float]:
    """Return the depths inside, which are uniform there, and the p-value of the count outside."""
    n_batch, n_reference = len(points), support.n_rows
    if support.method != "box":
        count = int(np.sum(depths <= 0))
        return depths[depths > 0], shape_pvalue(count, n_batch, n_reference, support._n_essential)
    is_free = (points > support.lower) & (points < support.upper)
    pvalue = box_pvalue(n_batch - is_free.sum(axis=0), n_batch, n_reference)
    return _box_depths(support, points, is_free), pvalue


def _box_depths(support: EstimatedSupport, points: Floats, is_free: Booleans) -> Floats:
    """Take each row's depth over its free values only, and restate it for all the columns.

    With many columns nearly every row has some value on or beyond the range, so leaving out whole
    rows would leave nothing. Over k free values the depth has the law 1 - (1 - y) ** k.
    """
    scaled = support._scaled(points)
    np.abs(2 * scaled - 1, out=scaled)
    eccentricity = np.max(scaled, axis=1, where=is_free, initial=0.0)
    n_free = is_free.sum(axis=1)
    return (1 - eccentricity ** (n_free / support.n_features))[n_free > 0]


def boundary_test(
    X: Any,
    support: Support | str | None = None,
    *,
    alternative: str = "two-sided",
    radius: float | str = "rate",
    n_null_rows: int = 20_000,
    random_state: Seed = None,
) -> BoundaryResult:
    """Test that the rows of `X` are uniform on a support, by their distances to its boundary.

    The level is exact for a given support, an estimated box and an estimated hull. For a union of
    balls it rests on simulation. A law with the uniform's mass at every depth is not detected.

    Parameters
    ----------
    X : array-like of shape (n_rows, n_features)
        The rows to test, of finite numbers.
    support : Support or {"box", "hull", "balls"}, default=None
        A set from `skgof.supports`: one row outside it refutes the null, and the p-value is 0.
        A name estimates the support from `X`, as `estimate_support` does; None is "box". For a
        support that `estimate_support` returned, `X` is a fresh batch.
    alternative : {"two-sided", "deeper", "shallower"}, default="two-sided"
        Whether rows may lie farther from the boundary than uniform ones, or nearer to it.
    radius : {"rate", "connected"} or float, default="rate"
        For "balls"; see `estimate_support`.
    n_null_rows : int, default=20_000
        The uniform rows to draw where the law of depth has no closed form. The p-value allows for
        their sampling error, so this affects only the power. A union of balls takes at most five
        for each row that it was estimated from.
    random_state : int or Generator, default=None
        Makes the draws repeatable.

    Returns
    -------
    BoundaryResult
        With `statistic`, `pvalue`, `direction`, `n_outside` and `summary()`.

    See Also
    --------
    skgof.BoundaryUniformityTest : The same test as an estimator, also against a reference.

    Examples
    --------
    >>> import numpy as np
    >>> from skgof.supports import Box
    >>> X = np.random.default_rng(0).beta(1.3, 1.3, size=(100, 20))
    >>> result = boundary_test(X, Box([0] * 20, 1))
    >>> result.pvalue < 0.001, result.summary()
    (True, 'rows lie farther from the boundary than uniform ones')
    """
    check_choice("alternative", alternative, ALTERNATIVES)
    radius, n_null_rows = check_radius(radius), check_count("n_null_rows", n_null_rows)
    points = as_points(X)
    support = check_support(support, points, getattr(X, "columns", None))
    null = UniformNull.fit(points, support, radius, n_null_rows, seed_sequence(random_state))
    return null.test(points, alternative, own_rows=isinstance(support, str))
