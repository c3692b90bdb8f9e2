"""The depths of a batch against their null law."""

from typing import Any, Self

import numpy as np

from skgof._estimators.boundary import BoundaryUniformityTest
from skgof._parameters import check_probability
from skgof._pipeline.unwrap import detector_of_kind
from skgof._render import wording
from skgof._typing import Floats, Seed
from skgof.plot._axes import axes_or_new
from skgof.stats._boundary.comparison import BoundaryResult, critical_distance, law_cdf
from skgof.stats._boundary.uniform import boundary_test

_POINTS = 1000
# Rows farther outside than the support is deep are drawn at this depth.
_SHALLOWEST = -1.0


class DepthDisplay:
    """The share of rows up to each depth, with the band that the null allows.

    A curve above the band means rows too near the boundary, and one below it rows too deep.
    Create it with `from_estimator` or `from_samples`, or from a result that you already have.

    Parameters
    ----------
    result : BoundaryResult
        From `boundary_test` or `BoundaryUniformityTest.test`.
    significance : float, optional
        Of the band: by default the estimator's, or else 0.05.

    Attributes
    ----------
    depths : ndarray
        Increasing relative depths.
    observed, expected : ndarray
        The share of the batch, and of the null law, up to each depth.
    lower, upper : ndarray
        The band's edges. The depths alone reject where `observed` leaves it.
    line_, null_line_, band_, ax_, figure_
        matplotlib's objects, once drawn.

    Examples
    --------
    >>> import numpy as np
    >>> reference, batch = np.random.default_rng(0).uniform(size=(2, 500, 3))
    >>> display = DepthDisplay.from_estimator(BoundaryUniformityTest().fit(reference), batch)
    >>> display.ax_.get_xlabel()
    'relative depth (0 is the boundary)'
    """

    def __init__(self, result: BoundaryResult, *, significance: float | None = None) -> None:
        if not isinstance(result, BoundaryResult):
            raise TypeError(
                "result must come from boundary_test or BoundaryUniformityTest; got "
                f"{type(result).__name__}."
            )
        if significance is None:
            significance = getattr(result, "significance", 0.05)
        margin = critical_distance(result, check_probability("significance", significance))
        tested = np.sort(result._depths)
        self.result, self.depths = result, _depth_grid(tested, result)
        self.expected = law_cdf(result._law, self.depths)
        self.observed = law_cdf(tested, self.depths) if tested.size else self.depths * np.nan
        below = 1.0 if result.alternative == "shallower" else margin
        above = 1.0 if result.alternative == "deeper" else margin
        self.lower = np.maximum(self.expected - below, 0.0)
        self.upper = np.minimum(self.expected + above, 1.0)

    @classmethod
    def from_estimator(cls, estimator: Any, X: Any, *, ax: Any = None) -> Self:
        """Test a batch with a fitted detector, and draw the result.

        Parameters
        ----------
        estimator : fitted estimator
            A `BoundaryUniformityTest`, or a pipeline or search that holds one.
        X : table
            The batch, as `estimator` takes it.
        ax : matplotlib Axes, default=None
            Where to draw. By default on a new figure.

        Returns
        -------
        display
            With matplotlib's objects as its attributes.
        """
        detector, X = detector_of_kind(estimator, BoundaryUniformityTest, X)
        return cls(detector.test(X)).plot(ax)

    @classmethod
    def from_samples(
        cls,
        X: Any,
        support: Any = None,
        *,
        alternative: str = "two-sided",
        significance: float = 0.05,
        random_state: Seed = None,
        ax: Any = None,
    ) -> Self:
        """Run `skgof.stats.boundary_test`, and draw the rows against uniform ones.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_features)
            The rows to test.
        support : Support or {"box", "hull", "balls"}, default=None
            As in `boundary_test`.
        alternative : {"two-sided", "deeper", "shallower"}, default="two-sided"
            As in `boundary_test`.
        significance : float, default=0.05
            Sets the band.
        random_state : int or Generator, default=None
            Makes the draws repeatable.
        ax : matplotlib Axes, default=None
            Where to draw. By default on a new figure.

        Returns
        -------
        display
            With matplotlib's objects as its attributes.
        """
        result = boundary_test(X, support, alternative=alternative, random_state=random_state)
        return cls(result, significance=significance).plot(ax)

    def plot(self, ax: Any = None) -> Self:
        """Draw the result.

        Parameters
        ----------
        ax : matplotlib Axes, default=None
            Where to draw. By default on a new figure.

        Returns
        -------
        self
            With matplotlib's objects as its attributes.
        """
        result = self.result
        null_name = "reference" if result.null_law == "reference" else "uniform"
        title = f"p = {result.pvalue:.2g}"
        if result.n_outside:
            title += f"; {result.n_outside:,} of {wording.counted(result.n_batch, 'row')} outside"
        self.ax_ = ax = axes_or_new(ax)
        self.figure_ = ax.figure
        self.band_ = ax.fill_between(
            self.depths, self.lower, self.upper, color="0.88", linewidth=0, label="within chance"
        )
        (self.null_line_,) = ax.plot(
            self.depths, self.expected, color="0.35", linewidth=1, label=null_name
        )
        (self.line_,) = ax.plot(self.depths, self.observed, label="batch", drawstyle="steps-post")
        if self.depths[0] < 0:
            ax.axvline(0, color="0.35", linewidth=0.8, linestyle=":")
        ax.set(
            xlabel="relative depth (0 is the boundary)",
            ylabel="share of rows at most this deep",
            title=title,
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
