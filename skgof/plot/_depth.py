"""The depths of a batch against their null law."""

from typing import Any, Self

import numpy as np

from skgof._estimators.boundary import BoundaryUniformityTest
from skgof._parameters import check_probability, refuse
from skgof._pipeline.unwrap import detector_of_kind
from skgof._render import wording
from skgof._typing import Floats
from skgof.plot._axes import axes_or_new
from skgof.stats._boundary.comparison import BoundaryResult, critical_distance, law_cdf

_POINTS = 1000
# Rows farther outside than the support is deep are drawn at this depth.
_SHALLOWEST = -1.0


class DepthDisplay:
    """The share of rows up to each depth, with the band that the null allows.

    A curve above the band means rows too near the boundary, and one below it rows too deep.
    Build it with `from_estimator` or `from_result`.

    Parameters
    ----------
    depths : ndarray
        Increasing relative depths.
    observed, expected : ndarray
        The share of the batch, and of the null law, up to each depth.
    lower, upper : ndarray
        The band's edges. The depths alone reject where `observed` leaves it.
    null_name : str, default="Uniform"
    title : str, default=""

    Attributes
    ----------
    line_, null_line_, band_, ax_, figure_
        matplotlib's objects, once drawn.

    Examples
    --------
    >>> import numpy as np
    >>> reference, batch = np.random.default_rng(0).uniform(size=(2, 500, 3))
    >>> display = DepthDisplay.from_estimator(BoundaryUniformityTest().fit(reference), batch)
    >>> display.ax_.get_xlabel()
    'Relative depth (0 is the boundary)'
    """

    def __init__(
        self,
        *,
        depths: Floats,
        observed: Floats,
        expected: Floats,
        lower: Floats,
        upper: Floats,
        null_name: str = "Uniform",
        title: str = "",
    ) -> None:
        self.depths = depths
        self.observed = observed
        self.expected = expected
        self.lower = lower
        self.upper = upper
        self.null_name = null_name
        self.title = title

    @classmethod
    def from_estimator(cls, estimator: Any, X: Any, *, ax: Any = None, **line_kwargs: Any) -> Self:
        """Test the batch `X` with a fitted `BoundaryUniformityTest`, and draw the result."""
        detector, X = detector_of_kind(estimator, BoundaryUniformityTest, X)
        return cls.from_result(detector.test(X), ax=ax, **line_kwargs)

    @classmethod
    def from_result(
        cls,
        result: BoundaryResult,
        *,
        significance: float | None = None,
        ax: Any = None,
        **line_kwargs: Any,
    ) -> Self:
        """Draw what `boundary_test` or the estimator returned.

        The band is at `significance`: by default the estimator's, or else 0.05.
        """
        if not isinstance(result, BoundaryResult):
            rule = "the result of boundary_test or BoundaryUniformityTest"
            refuse("result", rule, result, "Pass one of these.")
        if significance is None:
            significance = getattr(result, "significance", 0.05)
        margin = critical_distance(result, check_probability("significance", significance))
        tested = np.sort(result._depths)
        depths = _depth_grid(tested, result)
        expected = law_cdf(result._law, depths)
        below = 1.0 if result.alternative == "shallower" else margin
        above = 1.0 if result.alternative == "deeper" else margin
        title = f"p = {result.pvalue:.2g}"
        if result.n_outside:
            title += f"; {result.n_outside:,} of {wording.counted(result.n_batch, 'row')} outside"
        return cls(
            depths=depths,
            observed=law_cdf(tested, depths) if tested.size else np.full(depths.size, np.nan),
            expected=expected,
            lower=np.maximum(expected - below, 0.0),
            upper=np.minimum(expected + above, 1.0),
            null_name="Reference" if result.null_law == "reference" else "Uniform",
            title=title,
        ).plot(ax, **line_kwargs)

    def plot(self, ax: Any = None, **line_kwargs: Any) -> Self:
        """Draw on `ax`, or on a new figure. `line_kwargs` style the batch's curve."""
        self.ax_ = ax = axes_or_new(ax)
        self.figure_ = ax.figure
        self.band_ = ax.fill_between(
            self.depths, self.lower, self.upper, color="0.88", linewidth=0, label="Within chance"
        )
        (self.null_line_,) = ax.plot(
            self.depths, self.expected, color="0.35", linewidth=1, label=self.null_name
        )
        style = {"label": "Batch", "drawstyle": "steps-post", **line_kwargs}
        (self.line_,) = ax.plot(self.depths, self.observed, **style)
        if self.depths[0] < 0:
            ax.axvline(0, color="0.35", linewidth=0.8, linestyle=":")
        ax.set(
            xlabel="Relative depth (0 is the boundary)",
            ylabel="Share of rows at most this deep",
            title=self.title,
            ylim=(-0.02, 1.02),
        )
        ax.margins(x=0.01)
        ax.locator_params(axis="x", nbins=6)
        ax.legend(loc="best")
        return self


def _depth_grid(tested: Floats, result: BoundaryResult) -> Floats:
    """Cover the batch and the null law, which in many dimensions both crowd near 0."""
    candidates = np.geomspace(1e-7, 1.0, 300)
    deepest = candidates[np.argmax(law_cdf(result._law, candidates) >= 0.999)]
    samples = [tested] if callable(result._law) else [tested, result._law]
    steps = [ordered[:: ordered.size // _POINTS + 1] for ordered in samples]
    seen = np.maximum(np.concatenate([*steps, tested[-1:], [0.0, deepest]]), _SHALLOWEST)
    return np.union1d(seen, np.linspace(seen.min(), seen.max(), _POINTS))
