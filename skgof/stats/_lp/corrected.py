"""The paper's estimator as a law: a start times a comparison density."""

from dataclasses import dataclass

import numpy as np

from skgof._typing import Floats
from skgof.stats._lp.basis import is_selected
from skgof.stats._lp.forms import Form, StepForm, fit_form
from skgof.stats._lp.starts import Start, inside_support


@dataclass(frozen=True, eq=False)
class Corrected:
    """A start and its fitted form. `constant` is the form's K."""

    start: Start
    form: Form
    coefficients: Floats
    constant: float
    n_rows: int
    n_kept: int

    @classmethod
    def of(
        cls, values: Floats, start: Start, selection: str, correction: str, what: str
    ) -> "Corrected":
        """Fit the form, with parameters that have been checked."""
        coefficients = start.coefficients(inside_support(values, start, what))
        is_kept = is_selected(coefficients, values.size, selection)
        form, constant = fit_form(start, coefficients, is_kept, correction)
        return cls(start, form, coefficients, constant, values.size, int(is_kept.sum()))

    def ratio(self, values: Floats) -> Floats:
        """Return the comparison density at values in the data's units."""
        if isinstance(self.form, StepForm):
            return self.form.heights[self.form.start.locate(values)]
        return self.form(self.start.law.cdf(values))

    def pdf(self, values: Floats) -> Floats:
        """Return the density or the mass. Barton's may be negative."""
        values = self.start.snapped(values)
        with np.errstate(invalid="ignore"):  # a pole of the start, times zero
            density = np.exp(self.start.law.log_density(values)) * self.ratio(values)
        return np.where(np.isnan(density), 0.0, density)

    def logpdf(self, values: Floats) -> Floats:
        """Return the log of `pdf`, and minus infinity where that is not positive."""
        values = self.start.snapped(values)
        ratio = self.ratio(values)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(ratio > 0, self.start.law.log_density(values) + np.log(ratio), -np.inf)

    def cdf(self, values: Floats) -> Floats:
        """Return P(X <= x)."""
        values, form = self.start.snapped(values), self.form
        if isinstance(form, StepForm) and not form.start.is_pooled:
            return form.totals[np.searchsorted(form.start.knots, values, side="right")]
        return form.cdf(self.start.law.cdf(values))

    def mass(self, values: Floats) -> Floats:
        """Return P(X = x)."""
        return self.pdf(values) if self.start.law.is_discrete else np.zeros(values.shape)

    def step(self, values: Floats) -> tuple[Floats, Floats]:
        """Return the cdf just below each value, and at it.

        The far tail of a discrete start is one step, as SciPy would sum up to each value there.
        """
        listing = self.form.start.listing if isinstance(self.form, StepForm) else None
        last = np.inf if listing is None else listing.values[-1]
        values = self.start.snapped(values)
        upper, is_far = self.cdf(np.minimum(values, last)), values > last
        return np.where(is_far, upper, upper - self.mass(values)), np.where(is_far, 1.0, upper)

    def quantile(self, levels: Floats, rng: np.random.Generator | None = None) -> Floats:
        """Return the smallest values whose cdf reaches these levels.

        With `rng`, the far tail of a discrete start is drawn instead: SciPy would sum up to it.
        """
        form = self.form
        if not isinstance(form, StepForm):
            return self.start.law.quantile(form.quantile(levels))
        if not form.start.is_pooled:
            return form.start.knots[np.searchsorted(form.totals[1:-1], levels)]
        return form.start.quantile(form.quantile(levels), rng)

    def draw(self, size: int, rng: np.random.Generator) -> Floats:
        """Draw values."""
        form = self.form
        if isinstance(form, StepForm):
            return form.start.draw_within(form.sample_cells(size, rng), rng)
        return self.start.law.quantile(form.sample(size, rng))
