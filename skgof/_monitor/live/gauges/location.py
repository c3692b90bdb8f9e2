"""Where a numeric column's values lie: its lower end, its middle, its upper end and its extremes.

A distance between two distribution curves is at its maximum once they no longer overlap, which
ordinary weeks of a seasonal column often do not. How far the values moved has no such ceiling.
"""

from dataclasses import replace

import numpy as np

from skgof._monitor.live.digest import ENDS, N_QUANTILES, N_VALUES, QUANTILES, Digest, unclipped
from skgof._monitor.live.gauges.gauge import (
    RISE,
    Alarm,
    Gauge,
    Surprise,
    Words,
    quantiles_by_column,
)
from skgof._monitor.live.memory import Memory
from skgof._render import wording
from skgof._typing import Floats

PARTS = ("lower", "middle", "upper", "spread")
_BANDS = {"lower": slice(0, 6), "middle": slice(6, 34), "upper": slice(34, 40)}
_PLAIN_QUANTILES = {
    "lower": ("its lowest tenth ends at", 10),
    "middle": ("its median is", 50),
    "upper": ("its highest tenth starts at", 90),
}
FEWEST_VALUES = 5
_WINDOWS_COMPARED = 4
_WORTH_MEASURING = 0.15


class Scales:
    """Each numeric column's recent centre and width, and its remembered quantiles and ends.

    What came before an accepted change is carried into the units that hold since, so that the
    allowances learned on it still fit.
    """

    def __init__(self, memory: Memory) -> None:
        numeric = memory.layout.numeric
        is_known = memory.taught[:, numeric] & (memory.numbers[:, :, N_VALUES] >= FEWEST_VALUES)
        values = np.where(is_known[:, :, None], memory.numbers[:, :, : ENDS.stop], np.nan)
        for at, column in enumerate(numeric.tolist()):
            for row in memory.breaks.get(column, ()):
                _carry_over(values[:, at], row)
        self.quantiles = values[:, :, QUANTILES]
        recent = np.where(memory.recent[:, numeric, None], values, np.nan)
        pooled = (
            recent[:, :, 1:N_QUANTILES:2]
            .transpose(0, 2, 1)
            .reshape(-1, numeric.size or 1)[:, : numeric.size]
        )
        least, lower, self.centre, upper, most = quantiles_by_column(
            pooled, [0.01, 0.16, 0.5, 0.84, 0.99]
        )
        self.width, self.is_mostly_tied = np.ones(numeric.size), lower == upper
        for width in (np.abs(self.centre) / 100, (most - least) / 2, (upper - lower) / 2):
            self.width = np.where(width > 0, width, self.width)
        self.smallest = np.fmin.reduce(recent[:, :, ENDS.start], axis=0, initial=np.nan)
        self.largest = np.fmax.reduce(recent[:, :, ENDS.stop - 1], axis=0, initial=np.nan)
        self.past = self.parts(self.quantiles)

    def parts(self, quantiles: Floats) -> dict[str, Floats]:
        """Return the PARTS, on a scale that is linear at the centre and logarithmic far out."""
        with np.errstate(over="ignore"):
            scaled = np.arcsinh(
                ((quantiles - self.centre[:, None]) / self.width[:, None]).clip(-1e300, 1e300)
            )
        parts = {name: scaled[..., band].mean(axis=-1) for name, band in _BANDS.items()}
        return parts | {"spread": np.log(parts["upper"] - parts["lower"] + 0.05)}


def _carry_over(values: Floats, row: int) -> None:
    """Shift and stretch a column's windows before `row`, in place, to meet those after."""
    known = np.flatnonzero(~np.isnan(values[:, 0]))
    before, after = known[known < row][-_WINDOWS_COMPARED:], known[known >= row][:_WINDOWS_COMPARED]
    if not (before.size and after.size):
        return
    (old_low, old_middle, old_high), (low, middle, high) = (
        values[rows][:, [3, 20, 36]].mean(axis=0) for rows in (before, after)
    )
    if (old_high > old_low) != (high > low):  # it has come to life, or has stopped
        values[:row] = np.nan
        return
    stretch = (high - low) / (old_high - old_low) if high > low else 1.0
    # Within this, a new spread may be only these few windows' own.
    stretch = 1.0 if 2 / 3 < stretch < 1.5 else stretch
    with np.errstate(over="ignore"):
        values[:row] = (middle + stretch * (values[:row] - old_middle)).clip(-1e300, 1e300)


def _quantile(percent: int) -> Floats:
    """Return the weights of the two kept quantiles that a multiple of 5% lies between."""
    weights, above = np.zeros(N_QUANTILES), percent * N_QUANTILES // 100
    weights[above - 1 : above + 1] = 0.5
    return weights


class Location(Gauge):
    """The mean of a band of quantiles, or the distance between the outer two."""

    check, is_soft, first_scale = "distribution", True, 0.2

    def __init__(self, memory: Memory, scales: Scales, part: str) -> None:
        super().__init__(memory, memory.layout.numeric)
        self.name, self._scales = part, scales

    def past(self) -> Floats:
        return self._scales.past[self.name]

    def read(self, digest: Digest) -> Floats:
        readings = self._scales.parts(digest.numbers[:, QUANTILES])[self.name]
        return np.where(digest.numbers[:, N_VALUES] >= FEWEST_VALUES, readings, np.nan)

    def noise(self, digest: Digest) -> Floats:
        """An end that is pinned at a limit seems never to vary, until some day it does a little."""
        least = 0.0 if self.name == "middle" else 0.1
        return least + 0.1 / np.sqrt(np.fmax(digest.numbers[:, N_VALUES], 1))

    def weigh(self, digest: Digest, change: Surprise) -> tuple[Floats, Floats]:
        """A move of one standard deviation carries about 40% of the rows past each other.

        Near an alarm, the share that did move is measured and takes the place of that rule. It
        also caps any large share that the rule gives.
        """
        parts = self._scales.parts(digest.numbers[:, QUANTILES])
        # Where most values are tied, the few others can move far and carry few rows along.
        least = np.where(self._scales.is_mostly_tied, 1.0, 0.02)
        deviation = (
            1.0 if self.name == "spread" else np.fmax((parts["upper"] - parts["lower"]) / 3, least)
        )
        bound, allowance = (x / (x + 2.5 * deviation) for x in (change.excess, change.limit))
        is_near = change.excess > change.limit / 2
        for at in np.flatnonzero(is_near | (bound > _WORTH_MEASURING)).tolist():
            moved = self._moved(digest, at)
            if is_near[at]:
                allowance[at] *= moved / bound[at]
            bound[at] = moved if is_near[at] else min(moved, bound[at])
        ways = self.memory.layout.directions
        is_watched = (ways * (change.now - change.forecast) > 0) & (self.name != "spread")
        return bound * (is_watched | (ways == 0)), allowance

    def floor(self, digest: Digest, change: Surprise, contamination: Floats) -> Floats:
        return contamination + 1 / np.sqrt(np.fmax(digest.numbers[:, N_VALUES], 1))

    def _moved(self, digest: Digest, at: int) -> float:
        """The largest gap between the window's curve and the last windows', or a cycle's ago."""
        past, now = self._scales.quantiles[:, at], digest.numbers[at, QUANTILES]
        known = np.flatnonzero(~np.isnan(past[:, 0]))
        cycles = self.memory.calendar.cycles()
        baselines = [known[-_WINDOWS_COMPARED:], *(known[known == len(past) - c] for c in cycles)]
        # float32 or jitter must not set a tied value apart from itself.
        reach = 1e-6 * np.abs(now) + 1e-7 * min(self._scales.width[at], 1.0)
        reach = np.minimum(reach, 1e-3 * self._scales.width[at])
        gaps = [0.0]
        for before in (np.sort(past[rows].ravel()) for rows in baselines if rows.size):
            below = (
                np.searchsorted(now, now, "right") / now.size
                - np.searchsorted(before, now + reach, "right") / before.size
            )
            above = (
                np.searchsorted(before, now - reach) / before.size
                - np.searchsorted(now, now) / now.size
            )
            gaps += [below.max(), above.max()]
        return float(max(gaps))

    def _statistic(self, alarm: Alarm, rose: bool) -> tuple[str, Floats]:
        """Name a quantile that shows the change, with its weights on a digest's quantiles."""
        if self.name == "spread":
            return "its middle 80% spans", _quantile(90) - _quantile(10)
        subject, percent = _PLAIN_QUANTILES[self.name]
        is_current = self.memory.current[:, self.columns[alarm.at]]
        past = self.memory.numbers[is_current, alarm.at, QUANTILES][-_WINDOWS_COMPARED:]
        steps = (alarm.digest.numbers[alarm.at, QUANTILES] - past) * (1 if rose else -1)

        def moved(percent: int) -> float:
            return float(np.fmin.reduce(steps @ _quantile(percent), initial=np.inf))

        # Where most values are tied, the usual quantile stays put.
        if moved(percent) <= 0 < moved(other := max(range(5, 100, 5), key=moved)):
            subject, percent = f"its {other}th percentile is", other
        return subject, _quantile(percent)

    def _as_shift(self, alarm: Alarm, span: Floats) -> Words | None:
        """Far from the centre the scale is compressed, so a mere shift reads as another spread."""
        now, past = (
            n[..., alarm.at, QUANTILES] for n in (alarm.digest.numbers, self.memory.numbers)
        )
        spans, medians = (self.quoted(alarm, past @ weights) for weights in (span, _quantile(50)))
        median = float(now @ _quantile(50))
        if not spans.size or medians.min() <= median <= medians.max():
            return None
        if not 0.8 * spans.min() <= now @ span <= 1.25 * spans.max():
            return None
        middle = Location(self.memory, self._scales, "middle")
        return middle.words(replace(alarm, now=median, forecast=float(medians[-1])))

    def words(self, alarm: Alarm) -> Words:
        at, unit = alarm.at, self.memory.layout.units[alarm.at]
        step = float(self._scales.width[at]) / 10

        rose = alarm.now > alarm.forecast
        subject, weights = self._statistic(alarm, rose)
        if self.name == "spread" and (shift := self._as_shift(alarm, weights)):
            return shift

        def write(value: float) -> str:
            is_span = self.name == "spread" and unit == "time"
            return wording.number(unclipped(value), "duration" if is_span else unit, step=step)

        now = write(float(alarm.digest.numbers[at, QUANTILES] @ weights))
        verb = (
            ("widened" if rose else "narrowed")
            if self.name == "spread"
            else "risen"
            if rose
            else "fallen"
        )
        usual = self.usual(alarm, self.memory.numbers[:, at, QUANTILES] @ weights, write)
        return Words(f"has {verb}: {subject} {now}; {usual}", (self._moved(alarm.digest, at), 0.0))


class FarValues(Gauge):
    """How many ranges beyond the recent range the outermost 1% of values lie; at least two rows."""

    name = check = "far"
    side, is_relative = RISE, True

    def __init__(self, memory: Memory, scales: Scales) -> None:
        super().__init__(memory, memory.layout.numeric)
        self._low, self._high = scales.smallest, scales.largest
        self._range = np.where(self._high > self._low, self._high - self._low, np.nan)

    def _beyond(self, values: Floats) -> Floats:
        with np.errstate(over="ignore"):
            gaps = np.maximum(self._low[:, None] - values, values - self._high[:, None])
            return (gaps / self._range[:, None]).clip(0.0, 1e300)

    def read(self, digest: Digest) -> Floats:
        return np.log1p(self._beyond(digest.numbers[:, ENDS][:, 1:3]).max(axis=1))

    def noise(self, digest: Digest) -> Floats:
        return 0.2 * self.few_windows()

    def _share(self, digest: Digest) -> Floats:
        n_values = np.fmax(digest.numbers[:, N_VALUES], 1)
        at_least = np.minimum(np.maximum(n_values // 100, 1) + 1, n_values) / n_values
        seen = np.mean(self._beyond(digest.numbers[:, QUANTILES]) > 0.5, axis=1)
        return np.maximum(seen, at_least) * n_values / digest.n_rows

    def weigh(self, digest: Digest, change: Surprise) -> tuple[Floats, Floats]:
        share, larger = self._share(digest), np.maximum(change.excess, change.limit)
        return share * change.excess / larger, share * change.limit / larger

    def floor(self, digest: Digest, change: Surprise, contamination: Floats) -> float:
        return 0.0

    def words(self, alarm: Alarm) -> Words:
        at, numbers, unit = alarm.at, alarm.digest.numbers, self.memory.layout.units[alarm.at]
        below, above = self._beyond(numbers[:, ENDS])[at, 1:3]
        end = unclipped(float(numbers[at, ENDS][0 if below > above else -1]))
        share, step = float(self._share(alarm.digest)[at]), float(self._range[at]) / 100
        end_text, low, high = (
            wording.number(float(x), unit, step=step) for x in (end, self._low[at], self._high[at])
        )
        return Words(
            f"has values as far {'down' if below > above else 'up'} as {end_text}, in about "
            f"{wording.percent(share)} of rows or more; "
            f"{self.recent_windows(alarm)} had {low} to {high}",
            (share, 0.0),
        )
