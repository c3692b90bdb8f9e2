"""How much each check may find before it alarms: given, or learned from the reference's windows."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from skgof._exceptions import CalibrationWarning, warn_caller
from skgof._monitor.baseline import Allowances, Baseline, WindowSummary
from skgof._monitor.checks.check import Watch
from skgof._monitor.checks.sides import Sides
from skgof._parameters import check_choice, is_number, refuse
from skgof._render import wording
from skgof._typing import Floats, Integers, Label

# Windows are checked in slabs of about this many cells, which stay in the processor's cache.
_CELLS_AT_ONCE = 2**16
# A check below this scale is fine: it alarms on a small share of the rows.
_FINE = 0.5
_SPARE_MARGIN = 0.1


def count_by_window(
    cells: Integers, n_cells: int, window_of_row: Integers, n_windows: int
) -> Integers:
    """Return a row of counts for each window, from each row's cell or cells."""
    joint = (window_of_row * n_cells + cells).ravel()
    return np.bincount(joint, minlength=n_windows * n_cells).reshape(n_windows, n_cells)


def left_out_bounds(watches: Sequence[Watch], windows: Integers, error: float) -> Floats:
    """Check each row of `windows`, a part of the reference's counts, against all the rest.

    The watches share their cells, and each gives a column of the result.
    """
    first, step = watches[0], max(_CELLS_AT_ONCE // windows.shape[1], 1)
    # A segment may have no rows in a window, or none in any other.
    sizes = windows.sum(axis=1)
    if not (is_checked := (sizes > 0) & (sizes < first.counts.sum())).all():
        padded = np.zeros((len(windows), len(watches)))
        if is_checked.any():
            padded[is_checked] = left_out_bounds(watches, windows[is_checked], error)
        return padded
    bounds = []
    for slab in (windows[start : start + step] for start in range(0, len(windows), step)):
        sides = Sides(
            slab, first.counts - slab, [first.column], [first.cells] if first.cells else []
        )
        bounds.append(np.array([watch.check.bounds(sides, error).values for watch in watches]).T)
    return np.fmax(np.concatenate(bounds), 0.0)


def joint_allowances(
    bounds: Floats, least: Floats | float, significance: float, scales: Floats | float = 1.0
) -> Floats:
    """Set one allowance for each column of `bounds`, which has a row for each window.

    Each check gets its own high mark, the mean of its largest bounds, and all get a common
    margin beyond that mark. A window's score is the margin that it would need, with the marks
    taken from the other windows. The margin is the scores' quantile that a new, exchangeable
    window exceeds with probability `significance`.

    Everything is on the square-root scale, where a share's noise does not depend on its size. On
    the plain scale a margin wide enough for the noisy checks would blunt the quiet ones. No
    allowance is below `least`.

    A check's small bounds are first divided by its scale, and its larger ones by more, so that none
    passes 1. A few stray rows can still make a fine check need a wide margin, which would blind the
    others. So those get only a little more than the most that any window needed of them.
    """
    n_windows = len(bounds)
    roots = np.sqrt(bounds / (scales + (1 - scales) * bounds))
    ordered, ranks = np.sort(roots, axis=0), np.argsort(np.argsort(roots, axis=0), axis=0)
    n_top = min(max(round(significance * n_windows), 1), n_windows - 1)
    top_sum, middle = ordered[-n_top:].sum(axis=0), (n_windows - 1) // 2

    # Leaving out a window moves the next one up into the top, or into the middle.
    is_top = ranks >= n_windows - n_top
    others_mark = (top_sum + is_top * (ordered[-n_top - 1] - roots)) / n_top
    others_median = np.where(ranks <= middle, ordered[middle + 1], ordered[middle])
    needed = (roots - others_mark) / _unit(others_mark, others_median)
    needed = np.where(bounds > least, needed, -np.inf)
    scores = np.sort(needed.max(axis=1))

    rank = min(max((1 - significance) * (n_windows + 1), 1), n_windows)
    lower, upper = scores[math.floor(rank) - 1], scores[math.ceil(rank) - 1]
    margin = upper if lower == -np.inf else lower + (rank % 1) * (upper - lower)
    is_fine = np.less(scales, _FINE)
    ample = needed.max(where=~is_fine, initial=0.0) + _SPARE_MARGIN
    mark, margin = top_sum / n_top, np.where(is_fine, margin, min(margin, ample))
    allowed_roots = np.maximum(mark + margin * _unit(mark, ordered[middle]), 0.0)
    allowed = np.minimum(allowed_roots**2, 1.0)
    return np.maximum(np.minimum(allowed * scales / (1 - allowed * (1 - scales)), 1.0), least)


def _unit(mark: Floats, median: Floats) -> Floats:
    """A check's unit of margin: larger where it varies, and never zero where it does not."""
    return 1 + mark - median


def learn_allowances(
    baseline: Baseline, sizes: Integers, window_counts: Callable[[Label | None, Watch], Integers]
) -> None:
    """Raise the flat allowances of a baseline and its segments, together, to suit its windows.

    `window_counts` gives a watch's counts in each window, for a segment or else for all rows.
    """
    n_windows, significance = len(sizes), baseline.significance
    needed = math.ceil(1 / significance - 1 - 1e-9)
    if n_windows < 2:
        warn_caller(
            f"The reference has {wording.counted(n_windows, 'complete window')}, so no allowance "
            f"could be learned. That needs {needed} windows: use a longer reference or a shorter "
            "window.",
            CalibrationWarning,
        )
        return
    level = significance if n_windows >= needed else 1 / (n_windows + 1)
    if n_windows < needed:
        warn_caller(
            f"With {n_windows} reference windows the false-alarm rate can be held to {level:.3f}, "
            f"not to significance={significance:g}. That needs {needed} windows: use a longer "
            "reference or a shorter window.",
            CalibrationWarning,
        )
    bounds, watches = [], []
    for segment, part in baseline.parts().items():
        for group in (group for name in part.watches for group in part.sharing_cells(name)):
            bounds.append(left_out_bounds(group, window_counts(segment, group[0]), part.error))
            watches += [(part.allowances[watch.column.name], watch) for watch in group]
    least = np.array([allowances[watch.check.name] for allowances, watch in watches])
    scales = np.array([watch.check.scale(watch) for _, watch in watches])
    learned = joint_allowances(np.hstack(bounds), least, significance, scales)
    for (allowances, watch), allowance in zip(watches, learned.tolist(), strict=True):
        allowances[watch.check.name] = allowance
    small, usual, large = (round(size) for size in np.quantile(sizes, [0.05, 0.5, 0.95]).tolist())
    baseline.windows = WindowSummary(n_windows, (small, usual, large), level)


def flat_allowances(baseline: Baseline) -> Allowances:
    """Return the allowances for independent rows."""
    return {
        name: {c: w.check.least_allowance(w, baseline.contamination) for c, w in watches.items()}
        for name, watches in baseline.watches.items()
    }


def check_overrides(given: Any, baseline: Baseline, structs: Mapping[str, list[str]]) -> Allowances:
    """Check the `allowances` parameter, and spell it out column by column and check by check."""
    if given is None:
        return {}
    example = 'Pass, for example, {"price": 0.2, "city": {"unseen": 0.1}}.'
    if not isinstance(given, Mapping):
        refuse("allowances", "a dict by column name", given, example)
    overrides: Allowances = {}
    for key, value in given.items():
        names = [name for name in structs.get(str(key), [str(key)]) if name in baseline.watches]
        if not names:
            remedy = f"The monitored columns are {wording.names(list(baseline.watches), most=10)}."
            refuse("Each key of allowances", "a monitored column", key, remedy)
        checks = list(dict.fromkeys(check for name in names for check in baseline.watches[name]))
        shares = value if isinstance(value, Mapping) else dict.fromkeys(checks, value)
        for check, share in shares.items():
            check_choice(f"Each check in allowances[{str(key)!r}]", check, checks)
            if not (is_number(share) and 0 <= share <= 1):
                refuse(f"allowances[{str(key)!r}]", "a share from 0 to 1", share, example)
            for name in (name for name in names if check in baseline.watches[name]):
                overrides.setdefault(name, {})[check] = float(share)
    return overrides


def with_allowances(baseline: Baseline, overrides: Allowances) -> Baseline:
    """Return a baseline with checked allowances in place of its own, and of its segments'."""
    if not overrides:
        return baseline
    allowances = {
        name: {check: overrides.get(name, {}).get(check, share) for check, share in own.items()}
        for name, own in baseline.allowances.items()
    }
    segments = {
        label: replace(segment, baseline=with_allowances(segment.baseline, overrides))
        for label, segment in baseline.segments.items()
    }
    return replace(baseline, allowances=allowances, segments=segments)
