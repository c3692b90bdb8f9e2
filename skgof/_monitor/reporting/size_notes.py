"""What a report must admit about the size of its batch and of its reference."""

import math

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
    error = baseline.error / 4
    shares = np.linspace(0, 1, min(n_rows, 200) + 1)
    bounds = lower_limit(shares * n_rows, n_rows, error) - upper_limit(0, baseline.n_rows, error)
    if bounds[-1] <= min(min(allowed.values()) for allowed in baseline.allowances.values()):
        return f"{few}: even a change in every value can hardly raise an alarm."
    gone = [
        float(shares[np.argmax(bounds > allowed)]) if bounds[-1] > allowed else math.inf
        for allowed in _extremes(baseline, "missing", "unseen")
    ]
    shifts = [allowed + margin for allowed in _extremes(baseline, "distribution")]
    needs = [f"about {_span(gone)} missing or unseen"] if gone[0] <= 1 else []
    if shifts and shifts[0] < 1:
        needs.append(f"a shift of {_span(shifts)}")
    if not needs:
        return f"{few}: most changes can hardly raise an alarm."
    hidden = ", and a shift within the range hardly shows" if shifts and shifts[0] >= 1 else ""
    return f"{few}: an alarm needs {', or '.join(needs)}{hidden}."


def _extremes(baseline: Baseline, *checks: str) -> list[float]:
    """The least and the largest allowance of these checks, if any column has them."""
    found = [each[c] for each in baseline.allowances.values() for c in checks if c in each]
    return [min(found), max(found)] if found else []


def _span(shares: list[float]) -> str:
    """Word the least and the largest share that an alarm needs."""
    least, most = (wording.percent(min(share, 1.0)) for share in shares)
    if shares[1] > 1:
        return f"{least} or more of rows (for some columns, not even all will do)"
    return f"{least} of rows" if least == most else f"{least} to {most} of rows (by column)"
