"""What a report must admit about the size of its batch and of its reference."""

import numpy as np

from skgof._bounds.binomial import lower_limit, upper_limit
from skgof._monitor.baseline import Baseline
from skgof._monitor.checks.distribution import half_line_margin
from skgof._render import wording

# From this sampling margin on, the report says how little the rows can show.
_WIDE_MARGIN = 0.2
# A batch this many times smaller or larger than nearly all reference windows is not like them.
_FAR_FROM_WINDOW = 2


def size_notes(baseline: Baseline, n_rows: int, drift: bool) -> list[str]:
    """Say what weakens the verdict on a batch of this size."""
    notes = []
    margin = float(half_line_margin(n_rows, baseline.n_rows, baseline.error))
    if margin > _WIDE_MARGIN:
        notes.append(_few_rows(baseline, n_rows, margin, drift))
    if windows := baseline.windows:
        small, usual, large = windows.sizes
        if not small / _FAR_FROM_WINDOW <= n_rows <= large * _FAR_FROM_WINDOW:
            notes.append(
                f"The batch has {wording.counted(n_rows, 'row')}, far from the window size of "
                f"about {usual:,} that the allowances are for, so the false-alarm rate may differ."
            )
        if windows.level > baseline.significance:
            notes.append(
                f"With only {wording.counted(windows.n_windows, 'reference window')}, an ordinary "
                f"window alarms with a chance of up to {wording.percent(windows.level)}."
            )
    return notes


def _few_rows(baseline: Baseline, n_rows: int, margin: float, drift: bool) -> str:
    scarce = (n_rows, "row") if n_rows <= baseline.n_rows else (baseline.n_rows, "reference row")
    few = f"Only {wording.counted(*scarce)}, too few to show much"
    if drift:
        return f"{few}: far more may have moved than the bounds say."
    # The most telling change is one into a set where the reference has no row at all.
    error, allowed = baseline.error / 4, baseline.contamination
    shares = np.linspace(0, 1, min(n_rows, 200) + 1)
    bounds = lower_limit(shares * n_rows, n_rows, error) - upper_limit(0, baseline.n_rows, error)
    if bounds[-1] <= allowed:
        return f"{few}: even a change in every value can hardly raise an alarm."
    gone = f"about {wording.percent(shares[np.argmax(bounds > allowed)])} of rows missing or unseen"
    if allowed + margin >= 1:
        return f"{few}: an alarm needs {gone}, and a shift within the range hardly shows."
    shift = f"a shift of {wording.percent(allowed + margin)} of rows"
    return f"{few}: an alarm needs {gone}, or {shift}."
