"""Running integrals of a density, from Gauss's rule on many small panels."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import roots_sh_legendre

from skgof._typing import Floats

_NODES, _WEIGHTS = roots_sh_legendre(8)
_MOST_SPLITS = 45
_MOST_PANELS = 200_000
_TOLERANCE = 1e-12


def gauss_rule(lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """Return the nodes and weights of each panel, along a new last axis."""
    width = (upper - lower)[..., None]
    return lower[..., None] + width * _NODES, width * _WEIGHTS


def integrals(function: Callable[[Floats], Floats], lower: Floats, upper: Floats) -> Floats:
    """Integrate over each panel."""
    nodes, weights = gauss_rule(lower, upper)
    values = function(nodes.ravel()).reshape(nodes.shape)
    return np.sum(np.where(weights > 0, values, 0.0) * weights, axis=-1)


def refined(function: Callable[[Floats], Floats], edges: Floats) -> tuple[Floats, float]:
    """Halve panels until that changes nothing. Return the edges and the relative error left."""
    lower, upper = edges[:-1], edges[1:]
    found, settled, error = [edges], 0.0, 0.0
    for _ in range(_MOST_SPLITS):
        middle = lower / 2 + upper / 2
        halves = integrals(function, lower, middle) + integrals(function, middle, upper)
        change = np.abs(halves - integrals(function, lower, upper))
        total = settled + halves.sum()
        is_rough = change > _TOLERANCE * total
        error = float(change[is_rough].sum() / total) if is_rough.any() else 0.0
        if not is_rough.any() or is_rough.sum() > _MOST_PANELS:
            break
        settled += halves[~is_rough].sum()
        found.append(middle[is_rough])
        lower = np.append(lower[is_rough], middle[is_rough])
        upper = np.append(middle[is_rough], upper[is_rough])
    return np.unique(np.concatenate(found)), error


@dataclass(frozen=True, eq=False)
class RunningIntegral:
    """The integral of `function` from the first edge on. `totals` holds it at every edge."""

    function: Callable[[Floats], Floats]
    edges: Floats
    totals: Floats

    @classmethod
    def of(cls, function: Callable[[Floats], Floats], edges: Floats) -> "RunningIntegral":
        panels = integrals(function, edges[:-1], edges[1:])
        return cls(function, edges, np.append(0.0, np.cumsum(panels)))

    def share_below(self, x: Floats) -> Floats:
        """Return the share of the whole integral that lies below each x."""
        x = np.clip(x, self.edges[0], self.edges[-1])
        panel = np.searchsorted(self.edges, x, side="right") - 1
        below = self.totals[panel] + integrals(self.function, self.edges[panel], x)
        return np.clip(below / self.totals[-1], 0.0, 1.0)
