"""One-step-ahead forecasts of many series at once, through gaps, trends and cycles.

Each of a few simple forecasters is a weighted mean of the past, so all steps of all series are one
matrix product. A series gets the mix of them that has missed it least.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from skgof._typing import Floats, Integers

# The weight that each further window back keeps: from the last one alone to nearly all alike.
_DECAYS = (0.02, 0.5, 0.75, 0.9, 0.98)
_CYCLE_DECAY = 0.8
# A forecaster that misses by a tenth more gets about half the weight.
_SHARPNESS = 6
_LONGEST_FOUND_CYCLE = 31
_STEPS_TO_TELL = 8


class Forecast(NamedTuple):
    """`values` has a row for each past window and one for the next; NaN before any past.

    `cycle` is the one that each series' forecast mostly rests on, or 0.
    """

    values: Floats
    cycle: Integers


@lru_cache(maxsize=4)
def _by_age(n_windows: int) -> Floats:
    lag = np.arange(n_windows + 1.0)[:, None] - np.arange(n_windows)
    # A floor under the weights keeps a long gap from leaving none.
    return np.array(
        [np.where(lag > 0, np.maximum(d ** np.maximum(lag - 1, 0), 1e-200), 0) for d in _DECAYS]
    )


def _by_phase(positions: Integers, cycle: int) -> Floats:
    lag = positions[:, None] - positions[:-1]
    is_alike = (lag > 0) & (lag % cycle == 0)
    weights = np.zeros(lag.shape)
    weights[is_alike] = _CYCLE_DECAY ** np.minimum(lag[is_alike] / cycle, 1000)
    return weights


def _weighted_mean(weights: Floats, series: Floats) -> Floats:
    known = ~np.isnan(series)
    return (weights @ np.where(known, series, 0.0)) / (weights @ known.astype(np.float64))


def forecast(series: Floats, positions: Integers, cycles: Sequence[int]) -> Forecast:
    """Forecast each column of `series`, in which NaN is a window to pass over.

    `positions` number the windows, the next one too. The last row is the forecast for that.
    """
    n_windows, n_series = series.shape
    if not n_windows:
        return Forecast(np.full((1, n_series), np.nan), np.zeros(n_series, dtype=np.int64))
    known = ~np.isnan(series)
    # Around its last value, a series that stays the same is forecast without any rounding.
    origin = series[n_windows - 1 - known[::-1].argmax(axis=0), np.arange(n_series)]
    series, weights = series - origin, _by_age(n_windows)
    with np.errstate(invalid="ignore", divide="ignore", under="ignore"):
        total = weights @ known.astype(np.float64)
        levels = (weights @ np.where(known, series, 0.0)) / total
        times = (positions - positions[-1]).astype(np.float64)[:, None]
        ages = times - (weights[2:] @ (known * times[:-1])) / total[2:]
        # A mean lags behind a trend by its age, so two means of different ages give the slope.
        apart = ages[2] - ages[1]
        slope = np.where(apart > 0.5, (levels[3] - levels[4]) / apart, 0.0)
        # A trend is not followed far into a gap.
        reach = np.minimum(ages[:2], 30.0)
        candidates, rests_on = [*levels, *(levels[2:4] + slope * reach)], [0] * 7
        for cycle in (cycle for cycle in cycles if cycle < n_windows - 1):
            usual = _weighted_mean(_by_phase(positions, cycle), series)
            # How the latest windows ran against their own points in the cycle carries over.
            lately = np.nan_to_num(_weighted_mean(weights[[1, 3]], series - usual[:-1]))
            seasonal = np.array([usual, *(usual + lately)])
            candidates += list(np.where(np.isnan(seasonal), levels[3], seasonal))
            rests_on += [cycle] * 3
        # Slow means take long to find a steep slope, as of a counter. The latest steps show it.
        lags = times - (weights[:2] @ (known * times[:-1])) / total[:2]
        pace = np.where(lags[1] - lags[0] > 0.1, (levels[0] - levels[1]) / (lags[1] - lags[0]), 0.0)
        all_values = np.array([*candidates, levels[0] + pace * np.minimum(lags[0], 30.0)])
        rests_on.append(0)
        misses = np.nansum(np.abs(all_values[:, 2:-1] - series[2:]), axis=1) + 1e-12
        # It magnifies noise, so it has no say unless it is plainly the best.
        is_plain = (misses[-1] < misses[:-1].min(axis=0) / 2) & (
            known.sum(axis=0) >= _STEPS_TO_TELL
        )
        misses[-1, ~is_plain] = np.inf
        shares = (misses.min(axis=0) / misses) ** _SHARPNESS
        shares /= shares.sum(axis=0)
    values = np.einsum("fts,fs->ts", all_values, shares) + origin
    by_cycle = {c: shares[np.equal(rests_on, c)].sum(axis=0) for c in sorted(set(rests_on))}
    return Forecast(values, np.array(list(by_cycle))[np.argmax(list(by_cycle.values()), axis=0)])


def found_cycles(series: Floats) -> tuple[int, ...]:
    """Return the shortest cycle that plainly foretells some series, where no calendar names one."""

    def miss(lag: int) -> Floats:
        steps = np.abs(series[lag:] - series[:-lag])
        n_steps = np.sum(~np.isnan(steps), axis=0)
        return np.where(
            n_steps >= _STEPS_TO_TELL, np.nansum(steps, axis=0) / np.maximum(n_steps, 1), np.inf
        )

    lags = range(2, min(len(series) // 2, _LONGEST_FOUND_CYCLE) + 1)
    plain = miss(1) if lags else np.empty(0)
    varies = np.isfinite(plain) & (plain > 0)
    if not varies.any():
        return ()
    series = series[:, varies]
    ratios = np.array([np.min(miss(lag) / plain[varies]) for lag in lags])
    return (lags[int(np.argmax(ratios <= 1.3 * ratios.min()))],) if ratios.min() < 0.5 else ()
