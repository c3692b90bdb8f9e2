"""Laws that SciPy has no class for, with the methods of a frozen distribution."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize.elementwise import find_root

from skgof._parameters import is_number, refuse
from skgof._seeds import generator
from skgof._typing import Floats, Seed
from skgof.stats._lp.basis import cosine_levels
from skgof.stats._lp.quadrature import RunningIntegral, refined

_MOST_ATOMS = 1_000_000
# The most that may lie in the farthest part examined, or be lost to the quadrature.
_NEGLIGIBLE = 1e-6


class Law:
    """What follows from a law's `cdf` and `ppf`."""

    def cdf(self, x: ArrayLike) -> Floats:
        raise NotImplementedError

    def ppf(self, probability: ArrayLike) -> Floats:
        raise NotImplementedError

    def sf(self, x: ArrayLike) -> Floats:
        """Return P(X > x)."""
        return 1 - self.cdf(x)

    def rvs(self, size: int | tuple[int, ...] = 1, random_state: Seed = None) -> Floats:
        """Draw values."""
        return self.ppf(generator(random_state).random(size))


@dataclass(frozen=True, eq=False, repr=False)
class Atoms(Law):
    """The law with the masses `pk` at the increasing values `xk`."""

    xk: Floats
    pk: Floats

    @classmethod
    def of_sample(cls, values: Floats) -> "Atoms":
        distinct, counts = np.unique(values, return_counts=True)
        return cls(distinct, counts / values.size)

    def __repr__(self) -> str:
        if not self.xk.size:
            return "<no values>"
        return f"<law on {self.xk.size:,} values from {self.xk[0]:g} to {self.xk[-1]:g}>"

    def support(self) -> tuple[float, float]:
        """Return the smallest and the largest value."""
        return float(self.xk[0]), float(self.xk[-1])

    def pmf(self, x: ArrayLike) -> Floats:
        """Return P(X = x)."""
        atom = np.minimum(np.searchsorted(self.xk, np.asarray(x)), self.xk.size - 1)
        return np.where(self.xk[atom] == x, self.pk[atom], 0.0)

    def logpmf(self, x: ArrayLike) -> Floats:
        """Return the log of P(X = x)."""
        with np.errstate(divide="ignore"):
            return np.log(self.pmf(x))

    def cdf(self, x: ArrayLike) -> Floats:
        """Return P(X <= x)."""
        totals = np.append(0.0, np.cumsum(self.pk))
        return totals[np.searchsorted(self.xk, np.asarray(x), side="right")] / totals[-1]

    def ppf(self, probability: ArrayLike) -> Floats:
        """Return the smallest value whose cdf reaches `probability`."""
        return self.xk[np.searchsorted(self.cdf(self.xk[:-1]), np.asarray(probability))]


@dataclass(frozen=True, eq=False, repr=False)
class DensityLaw(Law):
    """A continuous law, integrated numerically from its density."""

    integral: RunningIntegral
    lower: float
    upper: float

    def __repr__(self) -> str:
        return f"<law of a density from {self.lower:g} to {self.upper:g}>"

    def support(self) -> tuple[float, float]:
        """Return the two ends of the support."""
        return self.lower, self.upper

    def pdf(self, x: ArrayLike) -> Floats:
        """Return the density, scaled to integrate to 1."""
        x = np.asarray(x, dtype=np.float64)
        inside = (x >= self.lower) & (x <= self.upper) & np.isfinite(x)
        density = np.zeros(x.shape)
        density[inside] = self.integral.function(x[inside]) / self.integral.totals[-1]
        return density

    def logpdf(self, x: ArrayLike) -> Floats:
        """Return the log of the density."""
        with np.errstate(divide="ignore"):
            return np.log(self.pdf(x))

    def cdf(self, x: ArrayLike) -> Floats:
        """Return P(X <= x)."""
        x = np.asarray(x, dtype=np.float64)
        return np.where(np.isnan(x), np.nan, self.integral.share_below(np.nan_to_num(x)))

    def ppf(self, probability: ArrayLike) -> Floats:
        """Return the value whose cdf is `probability`."""
        level = np.asarray(probability, dtype=np.float64)
        edges, totals = self.integral.edges, self.integral.totals
        panel = np.clip(np.searchsorted(totals / totals[-1], level), 1, edges.size - 1)
        bracket = edges[panel - 1], edges[panel]
        root = find_root(
            lambda x, level: self.cdf(x) - level,
            bracket,
            args=(level,),
            tolerances={"fatol": 1e-15},
        )
        inner = np.where(np.isnan(root.x), bracket[1], root.x)
        return np.where(level <= 0, self.lower, np.where(level >= 1, self.upper, inner))


@dataclass(frozen=True)
class _CheckedDensity:
    """A user's function, refused as soon as it returns what no density can."""

    function: Callable[[Floats], ArrayLike]

    def __call__(self, x: Floats) -> Floats:
        values = self.raw(x)
        # Far out, a power that overflows times an exponential that underflows is NaN.
        values = np.where(np.isnan(values) & (np.abs(x) > 1e6), 0.0, values)
        is_bad = ~(values >= 0)
        if is_bad.any():
            raise ValueError(
                f"density must be at least 0 all over its support; got {values[is_bad][0]:g} at "
                f"{x[is_bad][0]:g}. Narrow the support, or correct the function."
            )
        # A node can round onto a pole, which as a single point has no mass.
        poles = x[np.isinf(values)]
        if poles.size:
            nearby = 1e-9 * np.abs(poles) + 1e-100
            is_pole = ~(np.isinf(self.raw(poles - nearby)) & np.isinf(self.raw(poles + nearby)))
            values[np.isinf(values)] = np.where(is_pole, 0.0, np.inf)
        return values

    def raw(self, x: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.broadcast_to(np.asarray(self.function(x), dtype=np.float64), x.shape)


def distribution_from_density(
    density: Callable[[Floats], ArrayLike], support: tuple[float, float], *, discrete: bool = False
) -> Any:
    """Turn a density, known up to a constant, into a distribution to use as a reference or start.

    Parameters
    ----------
    density : callable
        Takes an array of values and returns their densities. It need not integrate to 1.
    support : (float, float)
        Its two ends. Either may be infinite, but the lower end of a discrete law may not.
    discrete : bool, default=False
        If true, `density` gives the masses of the whole numbers in `support`.

    Returns
    -------
    distribution
        With `pdf` or `pmf`, their logs, `cdf`, `sf`, `ppf`, `rvs` and `support`, as in SciPy.

    Examples
    --------
    >>> law = distribution_from_density(lambda x: x**2, (0, 2))
    >>> round(float(law.cdf(1.0)), 6)
    0.125
    """
    if not callable(density):
        refuse("density", "a function", density, "Pass, for example, lambda x: x**2.")
    ends = list(support) if np.iterable(support) else []
    if not (len(ends) == 2 and all(map(is_number, ends)) and ends[0] < ends[1]):
        refuse("support", "two increasing numbers", support, "Pass, for example, (0, math.inf).")
    build = _discrete_law if discrete else _continuous_law
    with np.errstate(over="ignore", invalid="ignore"):  # an infinite total is refused below
        return build(_CheckedDensity(density), float(ends[0]), float(ends[1]))


def _refuse_improper(lower: float, upper: float, total: float) -> NoReturn:
    found = "it is 0 wherever it was evaluated" if total == 0 else "its total does not settle"
    raise ValueError(
        f"density must have a finite, positive total from {lower:g} to {upper:g}, but {found}. "
        "Give a finite support that fits closely around its mass."
    )


def _discrete_law(density: _CheckedDensity, lower: float, upper: float) -> Atoms:
    if math.isinf(lower) or _MOST_ATOMS < upper - lower < math.inf:
        rule = f"at most {_MOST_ATOMS:,} wide, or open above, for a discrete law"
        refuse("support", rule, (lower, upper), "Narrow it to where the mass is.")
    values = np.arange(math.ceil(lower), math.floor(min(upper, lower + _MOST_ATOMS)) + 1.0)
    masses = np.where(np.isinf(density.raw(values)), np.inf, density(values))
    total = masses.sum()
    far = masses[masses.size // 2 :].sum() if math.isinf(upper) else 0.0
    if not 0 < total < math.inf or far > _NEGLIGIBLE * total:
        _refuse_improper(lower, upper, total)
    return Atoms(values[masses > 0], masses[masses > 0] / total)


def _continuous_law(density: _CheckedDensity, lower: float, upper: float) -> DensityLaw:
    if math.isfinite(upper - lower):
        edges = np.append(lower + (upper - lower) * cosine_levels(1025)[:-1], upper)
    else:
        # The scale is unknown, so the panels widen steadily over 36 orders of magnitude.
        anchor = next((end for end in (lower, upper) if math.isfinite(end)), 0.0)
        reach = np.logspace(-12, 24, 3601)
        edges = np.clip(anchor + np.concatenate([-reach, [0.0], reach]), lower, upper)
    edges, error = refined(density, np.unique(edges))
    integral = RunningIntegral.of(density, edges)
    total = integral.totals[-1]
    if not 0 < total < math.inf or not error <= _NEGLIGIBLE:
        _refuse_improper(lower, upper, total)
    # Halving stops at neighbouring floats, where the total of a pole only seems to have settled.
    is_tiny = np.diff(edges) < 64 * np.spacing(np.abs(edges[1:]))
    if np.diff(integral.totals)[is_tiny].sum() > _NEGLIGIBLE * total:
        _refuse_improper(lower, upper, total)
    below, up_to = integral.share_below(np.array([-1e22, 1e22]))
    if below * math.isinf(lower) + (1 - up_to) * math.isinf(upper) > _NEGLIGIBLE:
        _refuse_improper(lower, upper, total)
    return DensityLaw(integral, lower, upper)
