"""One interface to SciPy's frozen and new-style distributions."""

import copyreg
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from skgof._columns.grid import TIE_REACH
from skgof._columns.ties import at_tied_values, tied_values
from skgof._typing import Floats

# From here on a square overflows.
_FAR = 1e150


def _reduce_normal(normal: Any) -> tuple[Any, ...]:
    return object.__new__, (stats.Normal,), normal.__dict__


# Normal.__new__ returns a standard normal when it is called without arguments, which is how copy
# and pickle call it. A copy of Normal(mu=1, sigma=2) then silently has the wrong law. Searches
# copy their parameter grids, and mixtures their components, before any code of ours sees them, so
# the only complete remedy is to tell copy and pickle how to rebuild the class.
copyreg.pickle(stats.Normal, _reduce_normal)


def is_family(value: Any) -> bool:
    """Say whether `value` is a SciPy family without its parameters, such as `scipy.stats.norm`."""
    return isinstance(value, stats.rv_continuous | stats.rv_discrete) and not (
        isinstance(value, stats.rv_histogram) or hasattr(value, "xk")
    )


def is_distribution(value: Any) -> bool:
    """Say whether `value` is meant as a distribution and not as data."""
    return isinstance(value, Distribution) or (
        hasattr(value, "cdf") and (hasattr(value, "ppf") or hasattr(value, "icdf"))
    )


@dataclass(frozen=True)
class Distribution:
    """A known law of one number. Build it with `as_distribution`."""

    source: Any
    is_discrete: bool
    # Where the atoms are a whole number apart: how far each lies above an integer.
    atom_offset: float | None = None

    @property
    def _is_new_style(self) -> bool:
        return hasattr(self.source, "icdf")

    def _at(self, frozen_method: str, new_method: str, x: ArrayLike) -> Floats:
        method = getattr(self.source, new_method if self._is_new_style else frozen_method)
        with np.errstate(all="ignore"):  # far values overflow on the way to an exact 0 or 1
            return np.asarray(method(np.asarray(x, dtype=np.float64)), dtype=np.float64)

    def _settled(self, results: Floats, x: ArrayLike, low_end: float, high_end: float) -> Floats:
        """Put the limits in where SciPy gives NaN at the ends of the floats, as Poisson's does."""
        failed = np.isnan(results)
        if not failed.any():
            return results
        x = np.asarray(x, dtype=np.float64)
        if (inside := failed & (np.abs(x) < _FAR)).any():
            raise ValueError(
                f"The distribution gives NaN at {x[inside][0]}, so nothing can be compared with "
                "it there. Check its parameters, or pass a sample of it."
            )
        return np.where(failed & ~np.isnan(x), np.where(x < 0, low_end, high_end), results)

    def _stepped(self, x: ArrayLike) -> ArrayLike:
        """Round down to an atom, since some discrete laws interpolate their cdf between atoms."""
        if self.atom_offset is None:
            return x
        return np.floor(np.subtract(x, self.atom_offset)) + self.atom_offset

    def at_atoms(self, values: Floats) -> Floats:
        """Put values that only jitter or float32 rounding sets apart from an atom back onto it."""
        if not self.is_discrete:
            return values
        if self.atom_offset is None:
            table = getattr(self.source, "dist", self.source).xk
            atoms = table + (self.support()[0] - table[0])
            return at_tied_values(values, tied_values(np.repeat(atoms, 2), resolution=None))
        nearest = np.rint(values - self.atom_offset) + self.atom_offset
        with np.errstate(invalid="ignore"):  # infinities stay as they are
            return np.where(np.abs(values - nearest) <= TIE_REACH, nearest, values)

    def cdf(self, x: ArrayLike) -> Floats:
        """Return P(X <= x)."""
        return self._settled(self._at("cdf", "cdf", self._stepped(x)), x, 0.0, 1.0)

    def sf(self, x: ArrayLike) -> Floats:
        """Return P(X > x), accurately far into the upper tail."""
        return self._settled(self._at("sf", "ccdf", self._stepped(x)), x, 1.0, 0.0)

    def mass(self, x: ArrayLike) -> Floats:
        """Return P(X = x), which is zero for a continuous law."""
        if not self.is_discrete:
            return np.zeros(np.shape(x))
        return self._settled(self._at("pmf", "pmf", x), x, 0.0, 0.0)

    def cdf_below(self, x: ArrayLike) -> Floats:
        """Return P(X < x)."""
        return np.maximum(self.cdf(x) - self.mass(x), 0.0)

    def log_density(self, x: ArrayLike) -> Floats:
        """Return the log of the density, or of the mass for a discrete law."""
        method = "logpmf" if self.is_discrete else "logpdf"
        return np.where(
            np.isinf(x), -np.inf, self._settled(self._at(method, method, x), x, -np.inf, -np.inf)
        )

    def quantile(self, probability: ArrayLike) -> Floats:
        """Return the smallest x whose cdf reaches `probability`."""
        return self._at("ppf", "icdf", probability)

    def support(self) -> tuple[float, float]:
        """Return the two ends of the support."""
        lower, upper = self.source.support()
        return float(lower), float(upper)

    def sample(self, shape: int | tuple[int, ...], rng: np.random.Generator) -> Floats:
        """Draw from `rng`: clones of a frozen law would repeat the draws of its own generator."""
        if self._is_new_style:
            return np.asarray(self.source.sample(shape, rng=rng), dtype=np.float64)
        return np.asarray(self.source.rvs(size=shape, random_state=rng), dtype=np.float64)


def as_distribution(value: Any, name: str = "reference") -> Distribution:
    """Check a SciPy distribution, given as the parameter `name`, and wrap it."""
    if isinstance(value, Distribution):
        return value
    if is_family(value) or isinstance(value, type) or not is_distribution(value):
        shown = f"the family {value.name}" if is_family(value) else repr(value)
        raise ValueError(
            f"{name} must be a SciPy distribution with its parameters set; got {shown}. "
            "Pass, for example, scipy.stats.norm(0, 1) or scipy.stats.Normal(mu=0, sigma=1)."
        )
    median = Distribution(value, is_discrete=False).quantile(0.5)
    if median.ndim or not np.isfinite(median):
        raise ValueError(
            f"{name} must be one distribution with valid parameters; its median is {median}. "
            "Give each parameter a single value within its domain."
        )
    # New-style continuous laws have a pmf too, and on a transformed one it recurses without end.
    with np.errstate(divide="ignore"):  # a density may have a pole there
        has_density = hasattr(value, "pdf") and np.isfinite(value.pdf(median))
    if (
        has_density
        or not hasattr(value, "pmf")
        or (hasattr(value, "pdf") and not value.pmf(median))
    ):
        return Distribution(value, is_discrete=False)
    if hasattr(getattr(value, "dist", value), "xk"):  # a table of values
        return Distribution(value, is_discrete=True)
    if float(median) * 1024 % 1:
        raise ValueError(
            f"{name} must have its atoms where floats are exact; its loc puts one at {median}, and "
            "SciPy finds no mass at some such values. Subtract the loc from the data instead."
        )
    return Distribution(value, is_discrete=True, atom_offset=float(median) % 1)
