"""The law of a column that was given no start: its atoms, and a corrected start for the rest."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from skgof._columns.distribution import Distribution
from skgof._columns.ties import at_tied_values, tied_values
from skgof._typing import Floats
from skgof.stats._lp.column_kinds import is_count
from skgof.stats._lp.corrected import Corrected
from skgof.stats._lp.laws import Atoms

# The weight of a Cauchy law under the density. It changes no total, and leaves no score infinite.
_FAINT = 1e-9


def log_cauchy(values: Floats, law: Distribution) -> Floats:
    """Return the log density of the Cauchy law with this law's median and quartiles."""
    first, median, third = law.quantile([0.25, 0.5, 0.75])
    width = max(third / 2 - first / 2, float(law.is_discrete), 2 * np.spacing(abs(median)))
    log_distance = np.log(np.hypot(width / 2, values / 2 - median / 2)) + np.log(2)
    return np.log(width) - np.log(np.pi) - 2 * log_distance


@dataclass(frozen=True, eq=False)
class ColumnLaw:
    """A mixture of `atoms`, whose masses are shares of all rows, and of `smooth`.

    The smooth part was fitted to values from `lowest` to `highest`. Its density keeps their sign,
    and its draws keep their range. Where there are `recorded` values, all draws are among those.
    With `rounds`, the values were whole, though some were too large for a law of whole numbers.
    """

    smooth: Corrected
    atoms: Atoms
    lowest: float
    highest: float
    recorded: Atoms | None = None
    rounds: bool = False

    @property
    def _is_discrete(self) -> bool:
        return self.smooth.start.law.is_discrete

    @property
    def _smooth_share(self) -> float:
        return max(1 - float(self.atoms.pk.sum()), np.finfo(np.float64).eps)

    def _levels_between(self, lower: float, upper: float) -> tuple[float, float]:
        """The smooth part's cdf just below `lower`, and at `upper`."""
        ends = np.array([lower, upper])
        first, last = self.smooth.cdf(ends)
        return max(first - self.smooth.mass(ends)[0], 0.0), last

    @property
    def _signs(self) -> tuple[float, float]:
        return 0.0 if self.lowest >= 0 else -np.inf, 0.0 if self.highest <= 0 else np.inf

    @cached_property
    def _signed_levels(self) -> tuple[float, float]:
        return self._levels_between(*self._signs)

    def _snapped(self, values: Floats) -> Floats:
        """Put an atom's float32 back onto it. Any wider reach would take in its true neighbours."""
        if not self.atoms.xk.size:
            return self.smooth.start.law.at_atoms(values)
        with np.errstate(over="ignore"):
            rounded = self.atoms.xk.astype(np.float32).astype(np.float64)
        nearest = np.minimum(np.searchsorted(rounded, values), rounded.size - 1)
        atom = self.atoms.xk[nearest]
        is_near = np.abs(rounded[nearest] - atom) <= 2.0**-24 * np.abs(atom)
        # Whole numbers from 2**24 up can be one another's float32.
        is_near &= (values == rounded[nearest]) & (atom != np.rint(atom))
        return np.where(is_near, atom, self.smooth.start.law.at_atoms(values))

    def _atom_mass(self, values: Floats) -> Floats:
        return self.atoms.pmf(values) if self.atoms.xk.size else np.zeros(values.shape)

    def logpdf(self, values: Floats) -> Floats:
        """Return the log of the mass at an atom or a whole number, and else of the density."""
        values, (lower, upper) = self._snapped(values), self._signs
        if self._is_discrete and not is_count(np.array([self.lowest, self.highest])):
            # Over so wide a range these are amounts, and a fraction is no impossible value.
            values = np.rint(values)
        first, last = self._signed_levels
        logs = self.smooth.logpdf(values) - np.log(last - first)
        logs = np.where((values >= lower) & (values <= upper) & (logs < np.inf), logs, -np.inf)
        faint = np.log(_FAINT) + log_cauchy(values, self.smooth.start.law)
        if self._is_discrete:
            faint[values != np.rint(values)] = -np.inf
        logs = np.logaddexp(logs, faint) + np.log(self._smooth_share)
        mass = self._atom_mass(values)
        is_atom = mass > 0
        shared = np.exp(logs[is_atom]) if self._is_discrete else 0.0
        logs[is_atom] = np.log(mass[is_atom] + shared)
        return logs

    def pdf(self, values: Floats) -> Floats:
        """Return the mass at an atom or a whole number, and else the density."""
        return np.exp(self.logpdf(values))

    def cdf(self, values: Floats) -> Floats:
        """Return P(X <= x)."""
        if self.recorded is not None:
            return self.recorded.cdf(_as_recorded(values, self.recorded))
        values = self._snapped(values)
        below = np.append(0.0, np.cumsum(self.atoms.pk))
        smooth = self._smooth_share * self._smooth_cdf(values, *self._signed_levels)
        return np.minimum(smooth + below[np.searchsorted(self.atoms.xk, values, "right")], 1.0)

    def _smooth_cdf(self, values: Floats, first: float, last: float) -> Floats:
        return np.clip((self.smooth.cdf(values) - first) / (last - first), 0.0, 1.0)

    def step(self, values: Floats) -> tuple[Floats, Floats]:
        """Return the cdf just below each value, and at it."""
        if self.recorded is not None:
            mass = self.recorded.pmf(_as_recorded(values, self.recorded))
        else:
            mass = self.pdf(values) if self._is_discrete else self._atom_mass(self._snapped(values))
        upper = self.cdf(values)
        return upper - mass, upper

    def quantile(self, levels: Floats, rng: np.random.Generator | None = None) -> Floats:
        """Return the quantiles of the law that draws follow. No default start needs `rng`."""
        if self.recorded is not None:
            return self.recorded.ppf(levels)
        first, last = self._levels_between(self.lowest, self.highest)
        atoms, share = self.atoms, self._smooth_share
        below = np.append(0.0, np.cumsum(atoms.pk))
        tops = share * self._smooth_cdf(atoms.xk, first, last) + below[1:]
        passed = np.searchsorted(tops, levels)
        is_atom = levels > np.append(tops - atoms.pk, np.inf)[passed]
        within = np.clip((levels - below[passed])[~is_atom] / share, 0.0, 1.0)
        values = np.append(atoms.xk, np.nan)[passed]
        smooth = self.smooth.quantile(first + (last - first) * within)
        values[~is_atom] = np.clip(
            np.rint(smooth) if self.rounds else smooth, self.lowest, self.highest
        )
        return values

    def draw(self, size: int, rng: np.random.Generator) -> Floats:
        """Draw values."""
        return self.quantile(rng.random(size))


def _as_recorded(values: Floats, recorded: Atoms) -> Floats:
    """Move values that only float32 or jitter sets apart from a recorded one onto it."""
    nearest = at_tied_values(values, tied_values(np.repeat(recorded.xk, 2), resolution=None))
    return np.where(recorded.pmf(values) > 0, values, nearest)


def smooth_part(law: Corrected | ColumnLaw) -> Corrected:
    """Return the corrected start that a column's law holds, or is."""
    return law.smooth if isinstance(law, ColumnLaw) else law
