"""A batch against its simultaneous band, as a difference of ECDFs and as a Q-Q plot."""

from typing import Any, Self

import numpy as np

from skgof._estimators.local_levels import LocalLevelsDriftDetector
from skgof._typing import Floats
from skgof.plot._axes import axes_or_new
from skgof.plot._one_column import choose_column, drawn_name
from skgof.stats._local_levels.comparison import LocalComparison
from skgof.stats._local_levels.level import check_significance
from skgof.stats._local_levels.result import LocalLevelsResult
from skgof.stats._local_levels.testing import compare

_BAND = {"color": "0.85", "linewidth": 1}
_OUTSIDE = {"color": "C3", "linestyle": "", "marker": "o", "markersize": 3.5}

# Matplotlib's margins and ticks overflow near the largest float, so such values get a unit.
_HUGE = 1e300


def _unit(values: Floats) -> tuple[float, str]:
    """Return what to divide the values by, and the words that say so in a label."""
    is_huge = np.any(np.abs(values[np.isfinite(values)]) > 1e6 * _HUGE)
    return (_HUGE, f" (in units of {_HUGE:g})") if is_huge else (1.0, "")


class _BandDisplay:
    """The two ways to compute a Display of the test with equal local levels."""

    result: LocalLevelsResult
    name: str | None

    @classmethod
    def _of(cls, comparison: LocalComparison, significance: float, name: str | None) -> Self:
        raise NotImplementedError

    def plot(self, ax: Any = None) -> Self:
        raise NotImplementedError

    @classmethod
    def from_estimator(cls, estimator: Any, X: Any, *, column: Any = None, ax: Any = None) -> Self:
        """Draw one column of a batch against a fitted detector's reference.

        The band is at the detector's significance divided by its number of columns.

        Parameters
        ----------
        estimator : fitted estimator
            A `LocalLevelsDriftDetector`, or a pipeline or search that holds one.
        X : table
            The batch, as `estimator` takes it.
        column : str or int, default=None
            The column to draw. By default the one with the smallest p-value.
        ax : matplotlib Axes, default=None
            Where to draw. By default on a new figure.

        Returns
        -------
        display
            With matplotlib's objects as its attributes.
        """
        detector, name, values, significance = choose_column(
            estimator, LocalLevelsDriftDetector, X, column
        )
        return cls._of(detector._compare(name, values), significance, name).plot(ax)

    @classmethod
    def from_samples(
        cls,
        x: Any,
        reference: Any,
        *,
        alternative: str = "two-sided",
        significance: float = 0.05,
        resolution: int | None = 1024,
        name: str | None = None,
        ax: Any = None,
    ) -> Self:
        """Run `skgof.stats.local_levels_test`, and draw the batch in its band.

        Parameters
        ----------
        x : array-like of shape (n,)
            The batch.
        reference : array-like of shape (m,) or SciPy distribution
            What the batch is compared with: a sample, or a known law.
        alternative : {"two-sided", "less", "greater"}, default="two-sided"
            As in `local_levels_test`.
        significance : float, default=0.05
            Sets the band.
        resolution : int or None, default=1024
            As in `local_levels_test`.
        name : str, default=None
            The column's name, to show.
        ax : matplotlib Axes, default=None
            Where to draw. By default on a new figure.

        Returns
        -------
        display
            With matplotlib's objects as its attributes.
        """
        significance = check_significance(significance)
        return cls._of(compare(x, reference, alternative, resolution), significance, name).plot(ax)

    def _draw_band(self, ax: Any, x: Floats, lower: Floats, upper: Floats, step: str | None) -> Any:
        """Fill the band. An open side runs off the axes, whose limits the rest has set."""
        ax.update_datalim(np.column_stack([np.tile(x, 2), np.append(lower, upper)]))
        ax.autoscale()
        bottom, top = ax.get_ylim()
        label = f"{100 * (1 - self.result.significance):.6g}% simultaneous band"
        edges = np.clip([lower, upper], bottom, top)
        band = ax.fill_between(x, *edges, step=step, label=label, **_BAND)
        ax.set_ylim(bottom, top)
        return band

    def _finish(self, ax: Any) -> Self:
        name = "" if self.name is None else f"{drawn_name(str(self.name))}: "
        ax.set_title(f"{name}p = {self.result.pvalue:.2g}")
        ax.legend(loc="best", fontsize="small")
        self.ax_, self.figure_ = ax, ax.figure
        return self


class ECDFDifferenceDisplay(_BandDisplay):
    """The batch's ECDF less the reference's, inside the band of `local_levels_test`.

    Create it with `from_estimator` or `from_samples`, or from a result that you already have.

    Parameters
    ----------
    result : LocalLevelsResult
        From `local_levels_test`.
    name : str, optional
        The column's name.

    Attributes
    ----------
    line_, band_, outside_, ranges_ : matplotlib artists
        The difference, the band, the points outside it, and the shading of `result.ranges`.
    ax_, figure_ : matplotlib Axes and Figure

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from scipy.stats import norm
    >>> x = norm(0, 1.5).rvs(200, random_state=0)
    >>> display = ECDFDifferenceDisplay.from_samples(x, norm(0, 1), ax=Figure().subplots())
    >>> display.result.ranges[0].side, display.result.ranges[-1].side
    ('above', 'below')
    """

    def __init__(self, result: LocalLevelsResult, *, name: str | None = None) -> None:
        if not isinstance(result, LocalLevelsResult):
            raise TypeError(
                f"result must come from local_levels_test; got {type(result).__name__}. "
                "From a detector's result, pass result.columns[name]."
            )
        self.result, self.name = result, name

    @classmethod
    def _of(cls, comparison: LocalComparison, significance: float, name: str | None) -> Self:
        return cls(comparison.result(significance), name=name)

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
        ax, band = axes_or_new(ax), self.result.band
        table = np.array([band.values, band.batch - band.reference, band.lower, band.upper])
        values, difference, lower, upper = table[:, np.isfinite(band.values)]
        unit, in_units = _unit(values)
        values = values / unit
        # Between two points a law rises smoothly, and a sample's ECDF stays level.
        step = None if self.result.n_reference is None else "post"
        ax.axhline(0, color="0.45", linewidth=0.8)
        style = "steps-post" if step else "default"
        (self.line_,) = ax.plot(values, difference, drawstyle=style, linewidth=1.2, label="batch")
        self.band_ = self._draw_band(ax, values, lower, upper, step)
        is_outside = (difference < lower) | (difference > upper)
        label = "outside the band" if self.result.ranges else None
        marks = _OUTSIDE | {"markersize": 2.5}
        (self.outside_,) = ax.plot(values[is_outside], difference[is_outside], label=label, **marks)
        left, right = ax.get_xlim()
        ends = np.array([[found.lower, found.upper] for found in self.result.ranges])
        ends = np.clip(ends / unit, left, right)
        self.ranges_ = ax.broken_barh(
            [(start, stop - start) for start, stop in ends],
            (0, 1),
            transform=ax.get_xaxis_transform(),
            facecolor="C3",
            alpha=0.1,
        )
        ax.set_xlim(left, right)
        ax.set_xlabel(("value" if self.name is None else drawn_name(str(self.name))) + in_units)
        ax.set_ylabel("batch ECDF less reference ECDF")
        return self._finish(ax)


class QQDisplay(_BandDisplay):
    """The batch's quantiles against the reference's, inside the band of `local_levels_test`.

    Create it with `from_estimator` or `from_samples`. A point is outside the band exactly when
    the test rejects. Infinite and missing values are not drawn.

    Parameters
    ----------
    result : LocalLevelsResult
        From `local_levels_test`.
    reference_quantiles, batch_quantiles : ndarray
        The points.
    lower, upper : ndarray
        The band for `batch_quantiles`, infinite where it is open.
    name : str, optional
        The column's name.

    Attributes
    ----------
    points_, band_, outside_ : matplotlib artists
        The points inside the band, the band, and the points outside it.
    ax_, figure_ : matplotlib Axes and Figure

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from scipy.stats import norm
    >>> display = QQDisplay.from_samples([-1, 0, 1, 9], norm(0, 1), ax=Figure().subplots())
    >>> display.outside_.get_ydata()
    array([9.])
    """

    def __init__(
        self,
        result: LocalLevelsResult,
        *,
        reference_quantiles: Floats,
        batch_quantiles: Floats,
        lower: Floats,
        upper: Floats,
        name: str | None = None,
    ) -> None:
        self.result, self.name = result, name
        self.reference_quantiles, self.batch_quantiles = reference_quantiles, batch_quantiles
        self.lower, self.upper = lower, upper

    @classmethod
    def _of(cls, comparison: LocalComparison, significance: float, name: str | None) -> Self:
        result = comparison.result(significance)
        band = comparison.quantile_band(result.local_level)
        return cls(
            result,
            reference_quantiles=band.reference,
            batch_quantiles=band.batch,
            lower=band.lower,
            upper=band.upper,
            name=name,
        )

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
        ax = axes_or_new(ax)
        table = np.array([self.reference_quantiles, self.batch_quantiles, self.lower, self.upper])
        unit, in_units = _unit(table)
        x, y, lower, upper = table[:, np.isfinite(table[0])] / unit
        is_outside = (y < lower) | (y > upper)
        ax.plot(x, x, color="0.45", linewidth=0.8)
        (self.points_,) = ax.plot(x[~is_outside], y[~is_outside], ".", markersize=4, label="batch")
        label = "outside the band" if is_outside.any() else None
        (self.outside_,) = ax.plot(x[is_outside], y[is_outside], label=label, **_OUTSIDE)
        self.band_ = self._draw_band(ax, x, lower, upper, None)
        ax.set(xlabel=f"reference quantile{in_units}", ylabel=f"batch quantile{in_units}")
        return self._finish(ax)
