"""The CD-plot."""

import math
from typing import Any, Self

import numpy as np

from skgof._estimators.lp_smooth import LPSmoothDriftDetector
from skgof._parameters import refuse
from skgof._pipeline.unwrap import detector_of_kind
from skgof._render import wording
from skgof._render.terminal import printable
from skgof._typing import Floats, Seed
from skgof.plot._axes import as_plain_text, axes_or_new
from skgof.plot._one_column import most_drifted, named_column
from skgof.stats._lp.result import LPSmoothResult, typical_step
from skgof.stats._lp.testing import lp_smooth_test

_ESTIMATE, _BAND, _EXCESS, _DEFICIT = "#1b6b54", "#d9d9d9", "#d9730d", "#3572b0"
# A step narrower than this cannot be seen, so it does not set the vertical range.
_VISIBLE = 0.002
_TICK_GAP = 0.045


class ComparisonDensityDisplay:
    """The CD-plot: the batch's density over the reference's, and the band that chance explains.

    Where the estimate is above the grey band the batch has too many values, and where it is below,
    too few. The lower axis gives quantile levels, and the upper one the same points in the data's
    units.

    Parameters
    ----------
    result : result of `skgof.stats.lp_smooth_test`
        Or one of the `columns` in the result of `LPSmoothDriftDetector.test`.
    name : str, default=None
        The column's name.

    Attributes
    ----------
    line_, band_, errors_ : matplotlib artists
        The estimate, the null band, and one standard error to each side of the estimate.
    ax_, value_axis_, figure_
        The axes, the upper axis and the figure.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> import numpy as np
    >>> from scipy.stats import norm
    >>> x = np.random.default_rng(0).normal(scale=1.3, size=500)
    >>> display = ComparisonDensityDisplay.from_samples(x, norm(0, 1), random_state=0)
    >>> display.ax_.get_title()
    'Wider spread (p = 0.001)'
    >>> plt.close(display.figure_)
    """

    def __init__(self, result: LPSmoothResult, *, name: str | None = None) -> None:
        if not isinstance(result, LPSmoothResult):
            remedy = "From a detector's result, pass result.columns[name]."
            refuse("result", "the result of lp_smooth_test", type(result).__name__, remedy)
        self.result = result
        self.name = name

    @classmethod
    def from_estimator(cls, estimator: Any, X: Any, *, column: Any = None, ax: Any = None) -> Self:
        """Test a batch with a fitted detector, and draw one column.

        The title gives the column's own p-value, before the adjustment for the other columns.

        Parameters
        ----------
        estimator : fitted estimator
            A `LPSmoothDriftDetector`, or a pipeline or search that holds one.
        X : table
            The batch, as `estimator` takes it.
        column : str or int, default=None
            The column to draw. By default the one with the strongest evidence of drift.
        ax : matplotlib Axes, default=None
            Where to draw. By default on a new figure.

        Returns
        -------
        display
            With matplotlib's objects as its attributes.
        """
        detector, X = detector_of_kind(estimator, LPSmoothDriftDetector, X)
        results = detector.test(X).columns
        name = most_drifted(results) if column is None else named_column(column, list(results))
        return cls(results[name], name=name).plot(ax)

    @classmethod
    def from_samples(
        cls,
        x: Any,
        reference: Any,
        *,
        name: str | None = None,
        ax: Any = None,
        max_terms: int = 10,
        selection: str | None = "bic",
        significance: float = 0.05,
        known_params: dict[str, float] | None = None,
        n_resamples: int = 999,
        random_state: Seed = None,
        n_jobs: int | None = None,
    ) -> Self:
        """Run `skgof.stats.lp_smooth_test`, and draw its result.

        Parameters
        ----------
        x : array-like of shape (n,)
            The batch.
        reference : SciPy distribution or family, or array-like of shape (m,)
            What the batch is compared with.
        name : str, default=None
            The column's name, to show.
        ax : matplotlib Axes, default=None
            Where to draw. By default on a new figure.
        max_terms : int, default=10
            The number of LP scores to choose from.
        selection : {"bic", "aic", "none"}, default="bic"
            The rule that chooses among them. "none" keeps all.
        significance : float, default=0.05
            Sets the band.
        known_params : dict, default=None
            Parameters of a family to hold fixed.
        n_resamples : int, default=999
            The number of resamples.
        random_state : int or Generator, default=None
            Makes the draws repeatable.
        n_jobs : int, default=None
            The number of workers that share the resamples. It never changes the result.

        Returns
        -------
        display
            With matplotlib's objects as its attributes.
        """
        result = lp_smooth_test(
            x,
            reference,
            max_terms=max_terms,
            selection=selection,
            significance=significance,
            known_params=known_params,
            n_resamples=n_resamples,
            random_state=random_state,
            n_jobs=n_jobs,
        )
        return cls(result, name=name).plot(ax)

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
        ax, result = axes_or_new(ax), self.result
        u, (estimate, lower, upper, errors) = self._curves()
        digits = 1 + math.ceil(-math.log10(result.significance))
        coverage = f"{100 * (1 - result.significance):.{digits}g}%"
        self.band_ = ax.fill_between(
            u, lower, upper, color=_BAND, linewidth=0, label=f"{coverage} null band"
        )
        ax.axhline(1.0, color="0.45", linewidth=0.8, linestyle="--")
        self.errors_ = ax.fill_between(
            u,
            np.maximum(estimate - errors, 0.0),
            estimate + errors,
            color=_ESTIMATE,
            alpha=0.25,
            linewidth=0,
            label="standard error",
        )
        (self.line_,) = ax.plot(u, estimate, color=_ESTIMATE, linewidth=1.8, label="estimate")
        for where, color, label in (
            (estimate > upper, _EXCESS, "above the band"),
            (estimate < lower, _DEFICIT, "below the band"),
        ):
            if where.any():
                strip = {"transform": ax.get_xaxis_transform(), "linewidth": 0}
                ax.fill_between(u, 0.975, 1, where=where, color=color, label=label, **strip)
        is_pooled = result.n_reference is not None
        ax.set(
            xlim=(0, 1),
            ylim=self._vertical_range(),
            xlabel=f"Quantile level in the {'pooled rows' if is_pooled else 'reference'}",
            ylabel="Comparison density",
        )
        finding = result.summary() if result.n_outside else result.interpretation
        ax.set_title(f"{finding[0].upper()}{finding[1:]} (p = {result.pvalue:.2g})", fontsize=11)
        ax.legend(loc="best", ncols=2, fontsize="small", frameon=False, borderaxespad=1.0)
        self.value_axis_ = ax.secondary_xaxis("top")
        self.value_axis_.set_xticks(*self._value_ticks(), fontsize="small")
        name = "Value" if self.name is None else as_plain_text(printable(str(self.name)))
        self.value_axis_.set_xlabel(name)
        self.ax_, self.figure_ = ax, ax.figure
        return self

    @property
    def _has_cells(self) -> bool:
        return bool(self.result.u[0] > 0)

    def _places(self) -> Floats:
        """The middle of each cell, or the points themselves."""
        u = self.result.u
        return u - np.diff(u, prepend=0.0) / 2 if self._has_cells else u

    def _curves(self) -> tuple[Floats, Floats]:
        result = self.result
        curves = np.array(
            [
                result.comparison_density,
                result.band_lower,
                result.band_upper,
                result.standard_errors,
            ]
        )
        if not result.is_discrete:
            return self._places(), curves
        return np.repeat(np.append(0.0, result.u), 2)[1:-1], np.repeat(curves, 2, axis=1)

    def _vertical_range(self) -> tuple[float, float]:
        result = self.result
        shown = np.diff(result.u, prepend=0.0) >= (_VISIBLE if result.is_discrete else 0.0)
        shown |= not shown.any()
        estimate, errors = result.comparison_density[shown], result.standard_errors[shown]
        lowest = max(min(result.band_lower[shown].min(), (estimate - errors).min()), 0.0)
        highest = max(result.band_upper[shown].max(), (estimate + errors).max())
        span = max(highest - lowest, 1e-3)
        # The room above is for the legend.
        return lowest - 0.04 * span, highest + 0.28 * span

    def _value_ticks(self) -> tuple[list[float], list[str]]:
        result, places = self.result, self._places()
        if result.is_discrete:
            widths = np.diff(result.u, prepend=0.0)
            candidates = np.argsort(-widths, kind="stable")
            at = places
        else:
            at = result.u
            candidates = np.abs(at[:, None] - [0.5, 0.05, 0.95, 0.2, 0.8, 0.35, 0.65]).argmin(
                axis=0
            )
        step = typical_step(result.u, result.values)
        ticks: dict[float, str] = {}
        for index in candidates.tolist():
            value = float(result.values[index])
            if not result.is_discrete and math.isfinite(step):
                value = round(value, 1 - math.floor(math.log10(step)))
            text = "missing" if math.isnan(value) else wording.number(value, step=step)
            # Long labels need more room.
            gaps = ((abs(at[index] - p), len(text) + len(other)) for p, other in ticks.items())
            if all(gap >= max(_TICK_GAP, 0.012 * length) for gap, length in gaps):
                ticks[float(at[index])] = text
        return sorted(ticks), [ticks[place] for place in sorted(ticks)]
