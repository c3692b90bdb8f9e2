"""The trimmed Kolmogorov distance against the contamination that is allowed."""

import math
from typing import Any, Self

import numpy as np

from skgof._bounds.kolmogorov import critical_value, variance
from skgof._columns.curves import Curves
from skgof._estimators.trimmed_ks import TrimmedKSDriftDetector
from skgof._parameters import check_choice, check_probability, check_share
from skgof._render import wording
from skgof._typing import Floats
from skgof.plot._axes import axes_or_new
from skgof.plot._one_column import choose_column, drawn_name
from skgof.stats._inputs import as_curves
from skgof.stats._trimmed.distance import TRIMS, distance_of
from skgof.stats._trimmed.testing import TrimmedKSResult, trimmed_ks_result

_N_POINTS = 101


class TrimmedKSDisplay:
    """The trimmed distance and its threshold against contamination. They meet at the tK-index.

    Create it with `from_estimator` or `from_samples`.

    Parameters
    ----------
    result : result of `trimmed_ks_test`
        Gives the tK-index and the allowed contamination.
    contaminations, distances, thresholds : ndarray
        The two curves.
    name : str, optional
        The column's name.

    Attributes
    ----------
    line_, threshold_line_, index_marker_, contamination_line_ : matplotlib artists
    ax_, figure_ : matplotlib Axes and Figure

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from scipy.stats import norm
    >>> x = norm.rvs(size=5000, random_state=0)
    >>> x[:500] += 6
    >>> display = TrimmedKSDisplay.from_samples(x, norm(0, 1), ax=Figure().subplots())
    >>> round(display.result.tk_index, 2)
    0.08
    """

    def __init__(
        self,
        result: TrimmedKSResult,
        *,
        contaminations: Floats,
        distances: Floats,
        thresholds: Floats,
        name: str | None = None,
    ) -> None:
        self.result, self.name = result, name
        self.contaminations, self.distances, self.thresholds = contaminations, distances, thresholds

    @classmethod
    def from_estimator(cls, estimator: Any, X: Any, *, column: Any = None, ax: Any = None) -> Self:
        """Draw one column of a batch against a fitted detector's reference.

        The threshold is at the detector's significance divided by its number of columns.

        Parameters
        ----------
        estimator : fitted estimator
            A `TrimmedKSDriftDetector`, or a pipeline or search that holds one.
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
            estimator, TrimmedKSDriftDetector, X, column
        )
        curves = detector._references[name].curves(values)
        contamination, tolerance = float(detector.contamination), float(detector.tolerance)
        result = trimmed_ks_result(curves, contamination, significance, tolerance, detector.trim)
        return cls._of(curves, result, name).plot(ax)

    @classmethod
    def from_samples(
        cls,
        x: Any,
        reference: Any,
        *,
        contamination: float = 0.05,
        significance: float = 0.05,
        tolerance: float = 0.0,
        trim: str = "batch",
        name: str | None = None,
        ax: Any = None,
    ) -> Self:
        """Run `skgof.stats.trimmed_ks_test`, and draw the distance at each contamination.

        Parameters
        ----------
        x : array-like of shape (n,)
            The batch.
        reference : array-like of shape (m,) or SciPy distribution
            What the batch is compared with: a sample, or a known law.
        contamination : float, default=0.05
            The share of `x` that may come from anywhere.
        significance : float, default=0.05
            Sets the threshold.
        tolerance : float, default=0.0
            As in `trimmed_ks_test`.
        trim : {"batch", "both"}, default="batch"
            As in `trimmed_ks_test`.
        name : str, default=None
            The column's name, to show.
        ax : matplotlib Axes, default=None
            Where to draw. By default on a new figure.

        Returns
        -------
        display
            With matplotlib's objects as its attributes.
        """
        curves = as_curves(x, reference)
        result = trimmed_ks_result(
            curves,
            check_share("contamination", contamination),
            check_probability("significance", significance),
            check_share("tolerance", tolerance),
            check_choice("trim", trim, TRIMS),
        )
        return cls._of(curves, result, name).plot(ax)

    @classmethod
    def _of(cls, curves: Curves, result: TrimmedKSResult, name: str | None) -> Self:
        marked = [result.tk_index, result.contamination]
        # The threshold has a pole at 1.
        end = min(max(2 * max(marked), 0.02), (1 + 3 * max(marked)) / 4)
        contaminations = np.union1d(np.linspace(0, end, _N_POINTS), marked)
        sizes = curves.n_batch, curves.n_reference
        noise = [math.sqrt(variance(*sizes, a, result.trim)) / (1 - a) for a in contaminations]
        return cls(
            result,
            contaminations=contaminations,
            distances=np.array([distance_of(curves, a, result.trim) for a in contaminations]),
            thresholds=result.tolerance + critical_value(result.significance) * np.array(noise),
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
        ax, result, shares = axes_or_new(ax), self.result, self.contaminations
        (self.line_,) = ax.plot(shares, self.distances, label="trimmed distance")
        label = f"threshold at significance {result.significance:.3g}"
        (self.threshold_line_,) = ax.plot(shares, self.thresholds, "--", color="0.35", label=label)
        rejected = self.distances, self.thresholds, shares <= result.tk_index
        ax.fill_between(shares, *rejected, color="C3", alpha=0.1, linewidth=0)
        index = "tK-index" if result.trim == "batch" else "moved share"
        (self.index_marker_,) = ax.plot(
            [result.tk_index],
            [np.interp(result.tk_index, shares, self.distances)],
            "o",
            color="C3",
            clip_on=False,
            label=f"{index}: {wording.percent(result.tk_index, at_least=True)}",
        )
        label = f"allowed: {wording.percent(result.contamination)}"
        self.contamination_line_ = ax.axvline(result.contamination, ls=":", c="0.35", label=label)
        ax.set(xlabel="contamination", ylabel="trimmed Kolmogorov distance")
        ax.set(xlim=(0, shares[-1]), ylim=(0, 1.1 * max(*self.distances, *self.thresholds)))
        ax.xaxis.set_major_formatter(lambda share, _: f"{100 * share:.4g}%")
        finding = result.summary() if result.tk_index else "no sure contamination"
        ax.set_title(finding if self.name is None else f"{drawn_name(str(self.name))}: {finding}")
        ax.legend(loc="best", fontsize="small")
        self.ax_, self.figure_ = ax, ax.figure
        return self
