"""Maximum likelihood in a SciPy family (eq. 33), for one sample or for many replicates."""

import itertools
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special, stats

from skgof._columns.distribution import Distribution, as_distribution, is_family
from skgof._parameters import is_number, refuse
from skgof._render import wording
from skgof._typing import Floats

_MOST_STEPS = 100
_TOLERANCE = 1e-9
_DIFFERENCE = 1e-4
_LONGEST_STEP = 3.0


@dataclass(frozen=True, eq=False)
class Family:
    """A SciPy family with some parameters known. A failed fit is a row of NaN."""

    source: Any
    known: dict[str, float]

    @property
    def is_discrete(self) -> bool:
        return isinstance(self.source, stats.rv_discrete)

    @property
    def is_free_normal(self) -> bool:
        return not self.known and type(self.source) is type(stats.norm)

    @property
    def names(self) -> list[str]:
        shapes = (self.source.shapes or "").replace(",", " ").split()
        return [*shapes, "loc"] if self.is_discrete else [*shapes, "loc", "scale"]

    @property
    def free(self) -> list[int]:
        """The positions of the parameters to fit."""
        return [index for index, name in enumerate(self.names) if name not in self.known]

    def law(self, parameters: Floats) -> Distribution:
        """Return the member with these parameters."""
        return as_distribution(self.source(*parameters.tolist()))

    def evaluate(self, method: str, values: Any, parameters: Floats) -> Floats:
        """Call a method of the family with one row of parameters for each row of the result."""
        columns = parameters.T[:, :, None]
        with np.errstate(all="ignore"):
            # The same numbers as SciPy's, whose checks of the arguments cost more than they do.
            if method == "cdf" and type(self.source) is type(stats.norm):
                return special.ndtr((values - columns[0]) / columns[1])
            return getattr(self.source, method)(values, *columns)

    def try_fit(self, values: Floats) -> Floats:
        """Return the parameters that fit one sample best."""
        if not self.free:
            return np.array([self.known[name] for name in self.names])
        if not self.is_discrete:
            return self._fit_continuous(values)
        distinct, counts = np.unique(values, return_counts=True)
        distinct, shares = distinct[None], counts[None] / values.size
        return self.fit_shares(distinct, shares, self._guess(distinct, shares))[0]

    def fit(self, values: Floats, what: str) -> Floats:
        """Return the parameters that fit one sample best, or say why there are none."""
        parameters = self.try_fit(values)
        if np.isnan(parameters).any():
            remedy = (
                "Give parameters that are whole numbers, such as binom's n, in known_params."
                if self.is_discrete
                else "A continuous family needs at least two different values."
            )
            raise ValueError(
                f"The family {self.source.name} could not be fitted to {what}, which has "
                f"{wording.counted(values.size, 'sample')} from {values.min():g} to "
                f"{values.max():g}. Check that the family can produce every value. {remedy}"
            )
        return parameters

    def fit_rows(self, rows: Floats) -> Floats:
        """Fit a continuous family to each row: all at once for the normal, the usual choice."""
        if not self.is_free_normal:
            return np.array([self.try_fit(row) for row in rows])
        with np.errstate(all="ignore"):
            unit = np.ptp(rows, axis=1)
            standard = rows - rows[:, :1]
            standard /= unit[:, None]
            mean = standard.mean(axis=1)
            standard -= mean[:, None]
            deviation = np.sqrt(np.einsum("ri,ri->r", standard, standard) / rows.shape[1])
            return np.column_stack([rows[:, 0] + unit * mean, unit * deviation])

    def _fit_continuous(self, values: Floats) -> Floats:
        """Fit in standard units, since SciPy's optimiser and its squares need values near 1."""
        failed = np.full(len(self.names), np.nan)
        fixed = {f"f{name}": value for name, value in self.known.items()}
        fixed |= {name: unit for name, unit in (("floc", 0.0), ("fscale", 1.0)) if name in fixed}
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            shift = self.known["loc"] if "loc" in self.known else 2 * np.median(values / 2)
            unit = self.known.get("scale") or np.sum(np.abs(values - shift) / values.size)
            if not 0 < unit < np.inf:
                return failed
            try:
                *shapes, loc, scale = self.source.fit((values - shift) / unit, **fixed)
            except (ValueError, RuntimeError, ArithmeticError):
                return failed
            parameters = np.array([*shapes, shift + unit * loc, unit * scale])
            is_valid = np.isfinite(parameters).all() and parameters[-1] > 0
        return parameters if is_valid else failed

    def _loss(self, values: Floats, shares: Floats, parameters: Floats) -> Floats:
        logs = np.where(shares > 0, self.evaluate("logpmf", values, parameters), 0.0)
        loss = -np.sum(shares * logs, axis=1)
        return np.where(np.isfinite(loss), loss, np.inf)

    def _guess(self, values: Floats, shares: Floats) -> Floats:
        """The best of a coarse grid. None of it is whole, so whole parameters find no guess."""
        mean = abs(float(values[0] @ shares[0]) - self.known["loc"]) + 1 / np.pi
        trials = [0.5, 0.05, 0.95, 1.5, 5.5, mean, 1 / (1 + mean)]
        choices = [[self.known[name]] if name in self.known else trials for name in self.names]
        grid = np.array(list(itertools.product(*choices)))
        return grid[np.argmin(self._loss(values, shares, grid))]

    def fit_shares(self, values: Floats, shares: Floats, guess: Floats) -> Floats:
        """Fit a discrete family to each row of `shares`, all rows at once, starting at `guess`.

        `values` has one row for all, or one for each.
        """
        values, free = np.broadcast_to(values, shares.shape), self.free
        if type(self.source) is type(stats.poisson):
            counts = values - self.known["loc"]
            is_foreign = ((counts < 0) | (counts % 1 != 0)) & (shares > 0)
            # Never exactly 0, which would leave the start a single cell.
            means = np.maximum(np.einsum("rc,rc->r", counts, shares), _TOLERANCE)
            fits = np.column_stack([means, np.full(means.size, self.known["loc"])])
            return np.where(is_foreign.any(axis=1)[:, None], np.nan, fits)
        links = [self._link(guess, index) for index in free]

        def parameters_at(points: Floats) -> Floats:
            parameters = np.tile(guess, (len(points), 1))
            for index, (_, bounded), column in zip(free, links, points.T, strict=True):
                parameters[:, index] = bounded(column)
            return parameters

        def loss(points: Floats, rows: Any) -> Floats:
            return self._loss(values[rows], shares[rows], parameters_at(points))

        with np.errstate(all="ignore"):
            first = [unbounded(guess[i]) for i, (unbounded, _) in zip(free, links, strict=True)]
            points, losses = _minimise(loss, np.tile(first, (len(shares), 1)))
            return np.where(np.isfinite(losses)[:, None], parameters_at(points), np.nan)

    def _link(self, guess: Floats, index: int) -> tuple[Any, Any]:
        """Map a parameter's domain to the real line and back. SciPy shows the domain by NaN."""
        probes = np.tile(guess, (2, 1))
        probes[:, index] = -0.5, abs(guess[index]) + 1.5
        lower_ends = self.source.support(*probes.T)[0]
        may_be_negative, may_pass_one = ~np.isnan(np.broadcast_to(lower_ends, 2))
        if may_be_negative:
            return np.arcsinh, np.sinh
        return (np.log, np.exp) if may_pass_one else (special.logit, special.expit)


def as_family(value: Any, known_params: Any, name: str = "reference") -> Family | None:
    """Return the parameter `name` as a family, or None if it is something else."""
    if not is_family(value):
        if known_params:
            rule = f"None unless {name} is a SciPy family such as scipy.stats.gamma"
            refuse("known_params", rule, known_params, "Leave it out, or pass the family.")
        return None
    family = Family(value, {})
    known = {} if known_params is None else known_params
    if not isinstance(known, Mapping) or not all(
        key in family.names and is_number(number) for key, number in known.items()
    ):
        rule = f"a dict of numbers for some of {value.name}'s {wording.names(family.names)}"
        refuse("known_params", rule, known_params, "Pass, for example, {'loc': 0}.")
    defaults = {"loc": 0.0} if family.is_discrete else {}
    return Family(value, defaults | {key: float(number) for key, number in known.items()})


def beyond_fit_error(coefficients: Floats, n: int) -> Floats:
    """Zero the coefficients that only the optimiser's tolerance sets apart from zero.

    Where a family fits perfectly, the test would otherwise compare these residues.
    """
    return np.where(coefficients**2 < min(100 * _TOLERANCE, 0.1 / n), 0.0, coefficients)


def _minimise(loss: Callable[[Floats, Any], Floats], points: Floats) -> tuple[Floats, Floats]:
    """Run Newton's method from every row of `points`. SciPy's optimisers take one at a time."""
    rows = np.arange(len(points))
    losses = loss(points, rows)
    rows = rows[np.isfinite(losses)]
    for _ in range(_MOST_STEPS):
        if not rows.size:
            break
        steps, before = _newton_steps(loss, points[rows], losses[rows], rows), losses[rows]
        trying = rows
        for _ in range(20):
            trials = loss(points[trying] - steps, trying)
            is_better = trials <= losses[trying] + 1e-14
            points[trying[is_better]] -= steps[is_better]
            losses[trying[is_better]] = trials[is_better]
            trying, steps = trying[~is_better], steps[~is_better] / 3
            if not trying.size:
                break
        # A best fit at the edge of the domain, such as a Poisson limit, also ends here.
        rows = rows[before - losses[rows] > _TOLERANCE]
    return points, losses


def _newton_steps(
    loss: Callable[[Floats, Any], Floats], points: Floats, centre: Floats, rows: Any
) -> Floats:
    moves = _DIFFERENCE * np.eye(points.shape[1])
    ahead = np.column_stack([loss(points + move, rows) for move in moves])
    behind = np.column_stack([loss(points - move, rows) for move in moves])
    bends = ahead + behind - 2 * centre[:, None]
    hessian = bends[:, :, None] * np.eye(len(moves))
    for i, j in itertools.combinations(range(len(moves)), 2):
        both = loss(points + moves[i] + moves[j], rows) + loss(points - moves[i] - moves[j], rows)
        hessian[:, i, j] = hessian[:, j, i] = (both - 2 * centre - bends[:, i] - bends[:, j]) / 2
    gradient = np.nan_to_num((ahead - behind) / (2 * _DIFFERENCE), posinf=1.0, neginf=-1.0)
    curvatures, axes = np.linalg.eigh(np.where(np.isfinite(hessian), hessian, 0) / _DIFFERENCE**2)
    # By the curvatures' sizes, so that the step goes downhill where the loss is not convex.
    along = np.einsum("rij,ri->rj", axes, gradient) / np.maximum(np.abs(curvatures), 1e-9)
    return np.einsum("rij,rj->ri", axes, np.clip(along, -_LONGEST_STEP, _LONGEST_STEP))
