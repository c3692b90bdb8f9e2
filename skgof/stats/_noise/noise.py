"""One checked description of a noise, whichever form the user gave."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from skgof._columns.distribution import Distribution, as_distribution, is_distribution
from skgof._render import wording
from skgof._typing import Floats
from skgof.stats._noise.forms import NoiseMoments, NoiseSample, standardised
from skgof.stats._noise.laws import NEGLIGIBLE_MASS, integrated_moments, law_moments
from skgof.stats._noise.moments import standardise

# Laws are compared at these normal scores, which keep clear of the round masses of discrete laws.
_PROBES = np.linspace(-3.7, 3.7, 64)
_SAME = 1e-7


@dataclass(frozen=True, eq=False, kw_only=True)
class Noise:
    """A noise that is added to the signal, or to its logarithm where `log` is true.

    `name` is the parameter that gave it, and `shape` holds its standardised moments by order.
    A sample's `values` are logarithms already; a `law` is still that of the factor.
    """

    name: str
    mean: float
    std: float
    shape: Floats
    log: bool = False
    law: Distribution | None = None
    values: Floats | None = None

    def central_moments(self, order: int, unit: float) -> Floats:
        """Return the central moments from 0 to `order`, measured in `unit`."""
        return self.shape[: order + 1] * (self.std / unit) ** np.arange(order + 1)

    def can_draw(self, size: int) -> bool:
        """Say whether `size` independent values can be had. A sample gives each value once."""
        if self.is_constant or self.law is not None:
            return True
        return self.values is not None and self.values.size >= size

    def draw(self, size: int, rng: np.random.Generator) -> Floats:
        """Return independent values of the noise, less its mean."""
        if self.is_constant:
            return np.zeros(size)
        if self.law is not None:
            draws = self.law.sample(size, rng)
            tiny = np.finfo(np.float64).tiny
            return (np.log(np.maximum(draws, tiny)) if self.log else draws) - self.mean
        assert self.values is not None, "can_draw was not asked"
        return rng.choice(self.values, size, replace=False) - self.mean

    @property
    def is_constant(self) -> bool:
        """True for no noise or a plain bias. A mean alone says nothing of the spread."""
        return self.std == 0 and self.shape.size > 2

    @property
    def is_normal(self) -> bool:
        return self._profile is not None and _agree(self._profile, _PROBES)

    def matches(self, other: "Noise") -> bool:
        """Say whether the two are known to differ in nothing but their means."""
        if self.is_constant and other.is_constant:
            return True
        if self.values is not None and other.values is not None:
            return np.array_equal(self.values, other.values)
        if self._profile is None or other._profile is None:
            return False
        return (
            abs(self.std - other.std) <= _SAME * self.std
            and _agree(self._profile, other._profile)
            and _agree(self.shape, other.shape)
        )

    @cached_property
    def _profile(self) -> Floats | None:
        """A law's standardised quantiles, which identify it however it was written or copied."""
        if self.law is None or self.std == 0:
            return None
        quantiles = self.law.quantile(special.ndtr(_PROBES))
        return ((np.log(quantiles) if self.log else quantiles) - self.mean) / self.std


def as_noise(value: Any, name: str, order: int, *, log: bool) -> Noise:
    """Check the parameter `name`, which must give moments up to `order`."""
    # The fourth moment says how far a variance may stray by chance.
    n_kept = max(order, 4)
    if value is None:
        return Noise(name=name, mean=0.0, std=0.0, shape=np.eye(n_kept + 1)[0], log=log)
    if isinstance(value, NoiseMoments):
        return _from_moments(value, name, order, log)
    if isinstance(value, NoiseSample):
        if log:
            require_positive(value.values, name)
        values = np.log(value.values) if log else value.values
        mean, std, shape = standardise(values, n_kept)
        return Noise(name=name, mean=mean, std=std, shape=shape, log=log, values=values)
    if is_distribution(value):
        return _from_law(as_distribution(value, name), name, order, n_kept, log)
    raise unknown_form(value, name)


def unknown_form(value: Any, name: str) -> ValueError:
    """Return the error for a value that is none of the forms of a noise."""
    shown = repr(value) if np.isscalar(value) else f"a bare {type(value).__name__}"
    return ValueError(
        f"{name} must be None, a SciPy distribution, a NoiseMoments or a NoiseSample; got {shown}. "
        "Say what the numbers are: scipy.stats.norm(mean, sd), "
        "skgof.stats.NoiseMoments(raw=[...]) or skgof.stats.NoiseSample(values)."
    )


def require_positive(values: Floats, name: str) -> None:
    """Refuse values that have no logarithm."""
    n_bad = int(np.sum(values <= 0))
    if n_bad:
        raise ValueError(
            f"{name} must be positive, since multiplicative=True takes logarithms; found "
            f"{wording.counted(n_bad, 'value')} at or below zero, down to {values.min():.4g}. "
            "Drop them, or describe the noise as additive."
        )


def _from_moments(moments: NoiseMoments, name: str, order: int, log: bool) -> Noise:
    if moments.log != log:
        raise ValueError(
            f"{name} must have log={log} when multiplicative={log}; got {moments!r}. For a noise "
            "that multiplies the signal, give the moments of its logarithm and set both to True."
        )
    mean, std, shape = standardised(moments)
    if std == 0 and shape.size > 2:
        shape = np.eye(max(order, 2) + 1)[0]
    if shape.size <= order:
        raise ValueError(
            f"{name} must give moments up to max_order={order}; got {moments!r}, which stops at "
            f"order {shape.size - 1}. Add the rest, or set max_order={shape.size - 1}."
        )
    return Noise(name=name, mean=mean, std=std, shape=shape, log=log)


def _from_law(law: Distribution, name: str, order: int, n_kept: int, log: bool) -> Noise:
    if log and law.cdf(0.0) > NEGLIGIBLE_MASS:
        raise ValueError(
            f"{name} must be the law of a positive factor, since multiplicative=True takes "
            f"logarithms; it is at or below zero with probability {float(law.cdf(0.0)):.3g}. "
            "Pass, for example, scipy.stats.lognorm(0.1) for errors of about 10%."
        )
    mean, std, shape = (
        integrated_moments(law, n_kept, log=True) if log else law_moments(law, n_kept)
    )
    needed = max(order, 2)
    exists = np.isfinite([1.0, mean, std, *shape[3 : needed + 1]])
    if not exists.all():
        lacking = int(np.argmin(exists))
        lower = f"Set max_order={lacking - 1}, or use" if lacking > 2 else "Use"
        raise ValueError(
            f"{name} must have finite moments up to order {needed}; its moment of order {lacking} "
            f"is infinite or undefined. {lower} a law with lighter tails, such as a truncated one."
        )
    return Noise(name=name, mean=mean, std=std, shape=shape, log=log, law=law)


def _agree(first: Floats, second: Floats) -> bool:
    return np.allclose(first, second, rtol=_SAME, atol=_SAME, equal_nan=True)
