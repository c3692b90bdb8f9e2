"""Two ways to describe a noise with numbers. As bare lists they would look alike."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from skgof._parameters import is_number, refuse
from skgof._render import wording
from skgof._typing import Floats
from skgof.stats._inputs import as_sample
from skgof.stats._noise.moments import first_impossible_order, shifted

_FEWEST_VALUES = 10
_ROUNDING = 8 * np.finfo(np.float64).eps
# Raw moments are refused when rounding alone could move a standardised moment by more than this.
_LARGEST_ERROR = 1e-3


@dataclass(frozen=True, kw_only=True, repr=False)
class NoiseMoments:
    """A noise that is known by its moments, up to the test's `max_order`.

    Give either `raw`, or `central` with `mean`.

    Parameters
    ----------
    raw : sequence of float, optional
        The means of Z, Z ** 2, Z ** 3 and so on.
    mean : float, optional
        The mean of Z, with `central`. The default is 0.
    central : sequence of float, optional
        The variance, the third central moment and so on.
    log : bool, default=False
        True says that Z is the logarithm of a noise that multiplies the signal. The moments of
        the factor itself do not determine those of its logarithm.

    Examples
    --------
    A bias of 1, a standard deviation of 2 and no skew, written both ways:

    >>> NoiseMoments(mean=1, central=[4, 0])
    NoiseMoments(mean=1.0, central=(4.0, 0.0))
    >>> NoiseMoments(raw=[1, 5, 13])
    NoiseMoments(raw=(1.0, 5.0, 13.0))
    """

    raw: Sequence[float] | None = None
    mean: float | None = None
    central: Sequence[float] | None = None
    log: bool = False

    def __post_init__(self) -> None:
        if (self.raw is None) == (self.central is None and self.mean is None):
            raise ValueError(
                "NoiseMoments takes either raw, or central with mean. Write, for example, "
                "NoiseMoments(raw=[1, 5, 13]) or NoiseMoments(mean=1, central=[4, 0])."
            )
        if not isinstance(self.log, bool | np.bool_):
            refuse("log", "True or False", self.log, "Pass True for a logarithm's moments.")
        if self.mean is not None:
            if not (is_number(self.mean) and np.isfinite(self.mean)):
                refuse("mean", "a finite number", self.mean, "Give the noise's bias, or 0.")
            object.__setattr__(self, "mean", float(self.mean))
        for name in ("raw", "central"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, _finite_numbers(name, getattr(self, name)))
        standardised(self)

    def __repr__(self) -> str:
        given = {
            key: item for key, item in vars(self).items() if item is not None and item is not False
        }
        return f"NoiseMoments({', '.join(f'{key}={item!r}' for key, item in given.items())})"


class NoiseSample:
    """A noise that is known by a sample of it, such as a sensor's errors against a standard.

    The values must be independent of each other and of the data to be tested. The test counts
    their sampling error. For a noise that multiplies the signal, give the factors.

    Parameters
    ----------
    values : array-like of shape (n_values,)
        At least 10 finite numbers.

    Examples
    --------
    >>> NoiseSample(np.random.default_rng(0).laplace(size=2000))
    NoiseSample(<2,000 values>)
    """

    def __init__(self, values: Any) -> None:
        self.values = as_sample(values, "A NoiseSample", finite=True).copy()
        self.values.flags.writeable = False
        if self.values.size < _FEWEST_VALUES:
            raise ValueError(
                f"A NoiseSample must have at least {_FEWEST_VALUES} values; got "
                f"{self.values.size}. If these are moments, pass NoiseMoments(raw=[...])."
            )

    def __repr__(self) -> str:
        return f"NoiseSample(<{wording.counted(self.values.size, 'value')}>)"


def standardised(moments: NoiseMoments) -> tuple[float, float, Floats]:
    """Return the mean, standard deviation and standardised moments, or refuse impossible ones."""
    if moments.raw is None:
        mean, central = moments.mean or 0.0, np.array([1.0, 0.0, *(moments.central or ())])
    else:
        mean, central = moments.raw[0], _central_from_raw(np.array([1.0, *moments.raw]))
    variance = central[2] if central.size > 2 else 0.0
    if variance < 0:
        raise ValueError(
            f"No distribution has {moments!r}: its variance would be {variance:.4g}. Raw moments "
            "are the means of Z, Z ** 2 and so on; central ones start with the variance."
        )
    std, shape = float(np.sqrt(variance)), central.copy()
    if std > 0:
        for order in range(1, shape.size):  # a step at a time, since std ** order may overflow
            shape[order:] /= std
        impossible = first_impossible_order(shape)
    else:
        impossible = next((k for k in range(3, shape.size) if shape[k]), None)
    if impossible is not None:
        raise ValueError(
            f"No distribution has {moments!r}: the moment of order {impossible} contradicts the "
            "lower ones. Give moments in the data's units, not a skewness or a kurtosis."
        )
    return mean, std, shape


def _finite_numbers(name: str, values: Any) -> tuple[float, ...]:
    items = list(values) if np.iterable(values) else []
    if not items or not all(is_number(item) and np.isfinite(item) for item in items):
        remedy = "The test needs a noise with finite moments."
        refuse(name, "a list of one or more finite numbers", values, remedy)
    return tuple(map(float, items))


def _central_from_raw(raw: Floats) -> Floats:
    with np.errstate(over="ignore", invalid="ignore"):
        central = shifted(raw, -raw[1])
        error = _ROUNDING * shifted(np.abs(raw), abs(raw[1]))
        central[np.abs(central) <= error] = 0.0
        std = np.sqrt(max(central[2], 0.0)) if raw.size > 2 else 0.0
        is_lost = std > 0 and np.any(error > _LARGEST_ERROR * std ** np.arange(raw.size))
    if is_lost or not np.isfinite(error).all():
        rule = "moments that keep the noise's spread after rounding"
        remedy = "With so large a mean, pass NoiseMoments(mean=..., central=[...])."
        refuse("raw", rule, raw[1:].tolist(), remedy)
    return central
