"""How much each check may find before it alarms: given, or learned from the reference's windows."""

import math
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from skgof._columns.column import Column
from skgof._columns.references import CountedReference
from skgof._exceptions import CalibrationWarning
from skgof._monitor.baseline import Allowances, Baseline, WindowSummary
from skgof._monitor.checks import CHECKS, run_checks
from skgof._parameters import check_choice, is_number, refuse
from skgof._render import wording
from skgof._typing import Floats, Integers

# Windows are checked in slabs of about this many cells, which stay in the processor's cache.
_CELLS_AT_ONCE = 2**16


def count_by_window(
    reference: CountedReference, column: Column, window_of_row: Integers, n_windows: int
) -> Integers:
    """Return a row of counts for each window, from one pass over the column."""
    n_cells = reference.counts.size
    joint = window_of_row * n_cells + reference.locate(column)
    return np.bincount(joint, minlength=n_windows * n_cells).reshape(n_windows, n_cells)


def left_out_bounds(column: CountedReference, windows: Integers, error: float) -> Floats:
    """Check each row of `windows`, a part of the reference's counts, against all the rest."""
    step = max(_CELLS_AT_ONCE // windows.shape[1], 1)
    slabs = (windows[start : start + step] for start in range(0, len(windows), step))
    return np.concatenate([run_checks(column, w, column.counts - w, error).bounds for w in slabs])


def joint_allowances(bounds: Floats, contamination: float, significance: float) -> Floats:
    """Set one allowance for each column of `bounds`, which has a row for each window.

    Each check gets its own high mark, the mean of its largest bounds, and all get a common
    margin beyond that mark. A window's score is the margin that it would need, with the marks
    taken from the other windows. The margin is the scores' quantile that a new, exchangeable
    window exceeds with probability `significance`.

    Everything is on the square-root scale, where a share's noise does not depend on its size. On
    the plain scale a margin wide enough for the noisy checks would blunt the quiet ones.
    """
    n_windows = len(bounds)
    roots = np.sqrt(bounds)
    ordered, ranks = np.sort(roots, axis=0), np.argsort(np.argsort(roots, axis=0), axis=0)
    n_top = min(max(round(significance * n_windows), 1), n_windows - 1)
    top_sum, middle = ordered[-n_top:].sum(axis=0), (n_windows - 1) // 2

    # Leaving out a window moves the next one up into the top, or into the middle.
    is_top = ranks >= n_windows - n_top
    others_mark = (top_sum + is_top * (ordered[-n_top - 1] - roots)) / n_top
    others_median = np.where(ranks <= middle, ordered[middle + 1], ordered[middle])
    needed = (roots - others_mark) / _unit(others_mark, others_median)
    scores = np.sort(np.where(bounds > contamination, needed, -np.inf).max(axis=1))

    rank = min(max((1 - significance) * (n_windows + 1), 1), n_windows)
    lower, upper = scores[math.floor(rank) - 1], scores[math.ceil(rank) - 1]
    margin = upper if lower == -np.inf else lower + (rank % 1) * (upper - lower)
    mark = top_sum / n_top
    allowed_roots = np.clip(mark + margin * _unit(mark, ordered[middle]), 0.0, 1.0)
    return np.maximum(allowed_roots**2, contamination)


def _unit(mark: Floats, median: Floats) -> Floats:
    """A check's unit of margin: larger where it varies, and never zero where it does not."""
    return 1 + mark - median


def learn_allowances(
    baseline: Baseline, sizes: Integers, window_counts: Callable[[str], Integers]
) -> tuple[Allowances, WindowSummary | None]:
    """Learn from windows of these sizes; `window_counts` gives a column's counts in each."""
    n_windows, significance = len(sizes), baseline.significance
    needed = math.ceil(1 / significance - 1 - 1e-9)
    if n_windows < 2:
        warnings.warn(
            f"The reference has {wording.counted(n_windows, 'complete window')}, so no allowance "
            f"could be learned. That needs {needed} windows: use a longer reference or a shorter "
            "window.",
            CalibrationWarning,
            stacklevel=4,
        )
        return flat_allowances(baseline), None
    level = significance if n_windows >= needed else 1 / (n_windows + 1)
    if n_windows < needed:
        warnings.warn(
            f"With {n_windows} reference windows the false-alarm rate can be held to {level:.3f}, "
            f"not to significance={significance:g}. That needs {needed} windows: use a longer "
            "reference or a shorter window.",
            CalibrationWarning,
            stacklevel=4,
        )
    references = baseline.references
    bounds = [
        left_out_bounds(c, window_counts(name), baseline.error) for name, c in references.items()
    ]
    learned = joint_allowances(np.hstack(bounds), baseline.contamination, significance)
    per_column = zip(references, learned.reshape(-1, len(CHECKS)).tolist(), strict=True)
    small, usual, large = (round(size) for size in np.quantile(sizes, [0.05, 0.5, 0.95]).tolist())
    return (
        {name: dict(zip(CHECKS, row, strict=True)) for name, row in per_column},
        WindowSummary(n_windows, (small, usual, large), level),
    )


def flat_allowances(baseline: Baseline) -> Allowances:
    """Allow `contamination` in every check of every column."""
    return {name: dict.fromkeys(CHECKS, baseline.contamination) for name in baseline.references}


def check_overrides(given: Any, monitored: list[str]) -> Allowances:
    """Check the `allowances` parameter, and spell it out check by check."""
    if given is None:
        return {}
    example = 'Pass, for example, {"price": 0.2, "city": {"unseen": 0.1}}.'
    if not isinstance(given, Mapping):
        refuse("allowances", "a dict by column name", given, example)
    overrides: Allowances = {}
    for key, value in given.items():
        name = str(key)
        if name not in monitored:
            remedy = f"The monitored columns are {wording.names(monitored, most=10)}."
            refuse("Each key of allowances", "a monitored column", key, remedy)
        overrides[name] = {}
        for check, share in (
            value if isinstance(value, Mapping) else dict.fromkeys(CHECKS, value)
        ).items():
            check_choice(f"Each check in allowances[{name!r}]", check, CHECKS)
            if not (is_number(share) and 0 <= share <= 1):
                refuse(f"allowances[{name!r}]", "a share from 0 to 1", share, example)
            overrides[name][check] = float(share)
    return overrides
