"""What the next window's readings should be, and how far from that they may lie.

A reading's limit is the widest of three: a multiple of how far its own forecasts have missed, a
multiple of its sampling noise, and its largest ordinary miss. The multiples share `significance`
among all readings, and one margin on top of them follows the rate of incidents that results.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from skgof._monitor.live.digest import Digest
from skgof._monitor.live.forecast import forecast, found_cycles
from skgof._monitor.live.gauges import gauges_for
from skgof._monitor.live.gauges.gauge import EITHER, Gauge, Surprise, quantiles_by_column
from skgof._monitor.live.memory import Memory
from skgof._monitor.live.record import Episode, Record
from skgof._monitor.live.rules import Rules
from skgof._typing import Booleans, Floats, Integers

# A miss's usual size is read off this quantile, which a tenth of bad windows cannot move.
_QUANTILE = 0.9
# The last few misses take over where they are plainly larger, as in a stormy season.
_LATELY, _LATELY_WEIGHT = 8, 0.8
# With few misses to go by, Student's multiple would be too large to catch anything.
_LARGEST_MULTIPLE = 12.0
# An open incident ends only below this part of its limit, so that it does not flicker.
_TO_RECOVER = 0.85
# The readings that opened it must come back further: a window just inside is likelier more of it.
_TO_RETURN = 0.6
# Real series have heavier tails than any of the three limits assumes, and records get broken.
_HEADROOM = 1.2
# One unruly check must not blunt the quiet ones, which take only this part of the margin.
_LEAST_BLAME = 0.4
_WINDOWS_TO_MEET = 7
_EARLY, _WILD = 20, 8.0


@dataclass(frozen=True, eq=False)
class GaugeScore:
    """One gauge's change in a window, and that as a bound and an allowance on shares of rows."""

    gauge: Gauge
    change: Surprise
    bound: Floats
    allowance: Floats
    cycle: Integers


class Outlook:
    """The outlook for the window at `position`, after these records."""

    def __init__(
        self,
        records: Sequence[Record],
        position: int,
        rules: Rules,
        undone: tuple[str | None, int] | None = None,
    ) -> None:
        self.memory = memory = Memory(records, rules.layout, rules.calendar, rules.memory, undone)
        self.gauges = gauges_for(memory, rules.checks, rules.contamination)
        self._rules, self.margin = rules, records[-1].margin if records else 0.0
        ends = np.cumsum([gauge.columns.size for gauge in self.gauges]).tolist()
        self._parts = [slice(*pair) for pair in zip([0, *ends], ends, strict=False)]
        self._columns = np.concatenate([gauge.columns for gauge in self.gauges])
        self._positions = np.append(memory.positions, position)

        is_relative = self._by_series("is_relative")
        is_taught = memory.taught[:, self._columns] & ~(memory.void[:, self._columns] & is_relative)
        series = np.where(is_taught, np.hstack([gauge.past() for gauge in self.gauges]), np.nan)
        self._cycles = rules.calendar.cycles() or found_cycles(
            series[:, self._by_series("is_soft")]
        )
        first_rows = self._join_at_breaks(series, ~is_relative)
        self._drop_wild_values(series, self._by_series("is_soft") & ~is_relative)
        forecasts, self._cycle = forecast(series, self._positions, self._cycles)
        self._forecast, misses = forecasts[-1], series - forecasts[:-1]
        misses[first_rows] = np.nan
        for cycle in self._cycles:
            if len(series) >= 3 * cycle:  # the first round of a cycle could not be foreseen
                misses[: cycle + 1, self._cycle == cycle] = np.nan
        self._learn(misses)
        self._has_opened = self._openers(records[-1].open_episodes().values() if records else ())

    def _openers(self, episodes: Iterable[Episode]) -> Booleans:
        """Mark the readings that opened these incidents."""
        marks, positions = np.zeros(self._columns.size, bool), self._rules.layout.positions
        starts = {(episode.start, positions[episode.column]) for episode in episodes}
        for record in self.memory.records if starts else ():
            for gauge, part in zip(self.gauges, self._parts, strict=True):
                for at in record.misses.get(gauge.name, ()):
                    marks[part.start + at] |= (record.window.position, gauge.columns[at]) in starts
        return marks

    def _by_series(self, trait: str) -> NDArray[Any]:
        sizes = [gauge.columns.size for gauge in self.gauges]
        return np.repeat([getattr(gauge, trait) for gauge in self.gauges], sizes)

    def _join_at_breaks(self, series: Floats, has_level: Booleans) -> Booleans:
        """Move what came before an accepted change, in place, to the level that holds since.

        The step itself is then no miss, and the misses before it still set the allowance.
        """
        first_rows = np.zeros(series.shape, dtype=bool)
        is_soft = self._by_series("is_soft")
        for column, rows in self.memory.breaks.items():
            own = np.flatnonzero((self._columns == column) & has_level)
            for row, end in zip(rows, [*rows[1:], len(series)], strict=True):
                before, stop = series[:, own].copy(), min(row + _WINDOWS_TO_MEET, end)
                before[row:] = np.nan
                steps = (
                    series[row:stop, own]
                    - forecast(before, self._positions, self._cycles).values[row:stop]
                )
                n_steps = np.sum(~np.isnan(steps), axis=0)
                series[:row, own] += np.nansum(steps, axis=0) / np.maximum(n_steps, 1)
                # What never varied before says nothing of how it will now.
                was_flat = np.fmax.reduce(before, axis=0) == np.fmin.reduce(before, axis=0)
                has_moved = np.nansum(np.abs(steps), axis=0) > 1e-9
                series[:row, own[was_flat & has_moved & is_soft[own]]] = np.nan
                first_rows[row, own] = True
        return first_rows

    def _drop_wild_values(self, series: Floats, has_level: Booleans) -> None:
        """Pass over, in place, the bad windows that came before they could be told from others."""
        low, middle, high = quantiles_by_column(series, [0.1, 0.5, 0.9])
        width = np.maximum((high - low) / 2, self._by_series("first_scale"))
        # While windows are few, the width is less sure, so a value must lie twice as far out.
        reach = _WILD * width * np.where(np.sum(~np.isnan(series), axis=0) < _EARLY, 2, 1)
        early = series[:_EARLY]
        early[has_level & (np.abs(early - middle) > reach)] = np.nan

    def _learn(self, misses: Floats) -> None:
        sides, n_series = self._by_series("side"), self._columns.size
        ordinary = np.fmax(np.where(sides == EITHER, np.abs(misses), misses * sides), 0.0)
        sizes, alarming = np.abs(misses), np.zeros(misses.shape)
        for gauge, part in zip(self.gauges, self._parts, strict=True):
            for row, record in enumerate(self.memory.records):
                for at, miss in record.misses.get(gauge.name, {}).items():
                    # Once accepted, a change is no miss that will come again.
                    if not self.memory.taught[row, gauge.columns[at]]:
                        sizes[row, part.start + at] = alarming[row, part.start + at] = miss
        # Among a few misses, an open incident's own would set the limit, and so end the incident.
        is_early = np.sum(~np.isnan(sizes), axis=0) < _EARLY
        sizes[self.memory.in_open_incident[:, self._columns] & is_early] = np.nan
        self.n_misses = n_misses = np.sum(~np.isnan(sizes), axis=0)
        usual = quantiles_by_column(sizes, [_QUANTILE])[0] / special.ndtri(0.5 + _QUANTILE / 2)
        lately = quantiles_by_column(np.abs(misses[-_LATELY:]), [0.5])[0] / special.ndtri(0.75)
        # A history that is not split into windows stands for more than one.
        n_implied = int(self._rules.windows is None and self.memory.is_unsplit)
        assumed = self._by_series("first_scale") / (1 + np.maximum(n_misses, n_implied)) ** 1.5
        self._largest = ordinary.max(axis=0, initial=0.0)
        self._record = np.where(n_misses >= _EARLY, self._largest, np.inf)
        scale = np.fmax(np.fmax(usual, _LATELY_WEIGHT * lately), assumed)
        margin = self.margin * self._blame(alarming)

        error = self._rules.significance / 2 / n_series / self._rules.n_parts
        tightness = self._by_series("tightness")
        # A quantile wastes about half of the misses, beside their standard deviation.
        multiple = np.minimum(
            -special.stdtrit(np.maximum(n_misses / 2, 1), error), _LARGEST_MULTIPLE
        )
        self._learned = multiple * np.exp(margin) * tightness * scale
        # Sampling noise is known, so the margin has little to add there.
        self._noise_multiple = -special.ndtri(error) * np.exp(0.3 * margin) * tightness
        # One incident may be a fault. A second of its kind starts to look like the column's way.
        self._second_alarm = (
            np.sort(alarming, axis=0)[-2] if len(misses) > 1 else np.zeros(n_series)
        )

    def _blame(self, alarming: Floats) -> Floats:
        """Return each reading's part of the margin: all of it for the check that opens the most."""
        checks, of_series = np.unique(self._by_series("check"), return_inverse=True)
        n_opened = np.sum(alarming @ np.eye(checks.size)[of_series] > 0, axis=0)
        if not n_opened.any():
            return np.ones(of_series.size)
        return np.maximum(n_opened / n_opened.max(), _LEAST_BLAME)[of_series]

    def score(self, digest: Digest, open_columns: Sequence[int]) -> list[GaugeScore]:
        """Read a window, and weigh each reading against its forecast."""
        rules, scores = self._rules, []
        fewer_rows = np.sqrt(max(self.memory.usual_rows / max(digest.n_rows, 1), 1.0))
        for gauge, part in zip(self.gauges, self._parts, strict=True):
            is_of_table = gauge.columns[0] == rules.layout.table
            if not (digest.n_rows or is_of_table):
                continue
            now, expected = gauge.read(digest), self._forecast[part]
            if gauge.is_relative:  # a difference is never below 0, and is expected to be 0 at first
                expected = np.fmax(expected, 0.0)
            excess = (
                np.abs(now - expected)
                if gauge.side == EITHER
                else np.maximum((now - expected) * gauge.side, 0.0)
            )
            noise = self._noise_multiple[part] * gauge.noise(digest)
            ceiling = gauge.ceiling(expected, self._record[part])
            learned = np.fmin(self._learned[part], ceiling / _HEADROOM)
            limit = np.maximum(learned * (1.0 if is_of_table else fewer_rows), noise)
            # A bad window from before anything could be judged must not set the limit.
            limit = _HEADROOM * np.maximum(limit, np.minimum(self._largest[part], 2 * limit))
            limit = np.maximum(limit, np.fmin(self._second_alarm[part], ceiling))
            is_eased = np.isin(gauge.columns, open_columns) & (not gauge.is_soft)
            has_opened = self._has_opened[part]
            limit = limit * np.where(has_opened, _TO_RETURN, np.where(is_eased, _TO_RECOVER, 1.0))
            given = rules.overrides[gauge.columns, rules.checks.index(gauge.check)]
            is_given = ~np.isnan(given)
            change = Surprise(
                now, expected, excess, np.maximum(np.where(is_given, noise, limit), 1e-9)
            )
            bound, allowance = gauge.weigh(digest, change)
            floor = gauge.floor(digest, change, np.full(now.size, rules.contamination))
            eased_floor = np.clip(rules.contamination, _TO_RETURN * np.asarray(floor), floor)
            floor = np.where(has_opened & np.less(floor, 1.0), eased_floor, floor)
            allowance = np.minimum(np.maximum(allowance, np.where(is_given, given, floor)), 1.0)
            scores.append(
                GaugeScore(gauge, change, np.minimum(bound, 1.0), allowance, self._cycle[part])
            )
        return scores
