"""What may lie behind a number that gained rows, judged by what became of the other numbers."""

import math

import numpy as np

from skgof._columns.curves import cumulative
from skgof._columns.grid import WRONG_TYPE
from skgof._columns.references import SampleReference
from skgof._monitor.checks.case import Case, exactly, telling_step
from skgof._typing import Floats, Integers

_DEFAULT = "; look for a default or a stuck source"
_ALL = 0.99
# Noise hardly moves one share, or a whole cumulative curve, by this many times 1 / sqrt(rows).
_STANDARD_ERRORS, _CURVE_ERRORS = 3, 1.4
# Shares that differ by less than this part of the larger are taken for the same rows.
_ALIKE = 0.1
# Another cell's gain counts as a second spike from this part of the first's.
_RIVAL = 0.25
# Gains elsewhere show a shift of some of the rows from this part of the spike's.
_SPILL = 0.1


def likely_cause(case: Case, reference: SampleReference, cell: int) -> str:
    """Return the end of the sentence: where to look, if the counts give a hint.

    A default takes rows from other values and gives to none. A shift or a change of unit carries a
    common value's rows to another, which looks the same in that one cell.
    """
    batch, before = case.now[:WRONG_TYPE], case.before[:WRONG_TYPE]
    n, m = int(case.now.sum()), int(case.before.sum())
    share, share_before = int(batch[cell]) / n, int(before[cell]) / m
    gain, noise = share - share_before, _STANDARD_ERRORS * math.sqrt(1 / n + 1 / m)
    # A shift can bring to one value only the rows that another held.
    can_be_shift = before[1::2].max(initial=0) / m >= (1 - _ALIKE) * gain - noise / 2
    if can_be_shift and (origin := _same_rank(batch, before, cell)) is not None:
        was = exactly(
            reference.grid.knots.item(origin // 2), reference.unit, telling_step(reference)
        )
        return f", about the share that {was} had; look for a shift, another unit or a recoding"
    if share > _ALL:
        return _DEFAULT
    if share <= 2 * share_before or reference.grid.knots.size <= 2:
        return ""
    # Only these cells have rows enough to gain beyond their noise.
    (full,) = (batch > noise**2 / (1 + noise**2) * n).nonzero()
    if (full := full[full != cell]).size:
        shares = batch[full] / n
        sure = (shares - before[full] / m - noise * np.sqrt(shares * (1 - shares))).clip(min=0)
        if sure.sum() >= _SPILL * gain and before[1::2].max() / m >= gain:
            return "; other values gained too, so look for a shift or another unit"
        if np.count_nonzero(sure >= _RIVAL * gain) >= 2:
            return "; other values gained too, so look for rounding or another unit"
    for side, beyond in (("above", slice(cell + 1, None)), ("below", slice(cell))):
        lost = 0.0 if np.count_nonzero(batch[beyond]) else before[beyond].sum() / m
        if lost and abs(gain - lost) <= _ALIKE * gain + noise * math.sqrt(lost * (1 - lost)):
            return f"; no value lies {side} it, so look for a cap, a default or a stuck source"
    return _DEFAULT


def _same_rank(batch: Integers, reference: Integers, cell: int) -> int | None:
    """Return the cell of another value that held the ranks that this cell holds now, if any did.

    The ranks may also run the other way, as after a change of sign.
    """
    n, m = int(batch.sum()), int(reference.sum())
    before, ranks = cumulative(reference), cumulative(batch)[cell : cell + 2]
    share, error = ranks[1] - ranks[0], math.sqrt(1 / n + 1 / m)
    as_default = _misfit_of_default(batch / n, reference / m, cell)
    if as_default <= _CURVE_ERRORS * error * math.sqrt(1 - share):
        return None
    tolerance = min(_ALIKE * share + _CURVE_ERRORS * error, as_default)
    for ends in (ranks, 1 - ranks[::-1]):
        origin = int(np.searchsorted(before, ends.mean())) - 1
        misfit = np.abs(before[origin : origin + 2] - ends).max()
        if origin % 2 and origin != cell and misfit < tolerance:
            return origin
    return None


def _misfit_of_default(now: Floats, before: Floats, cell: int) -> float:
    """How far the batch is from the reference with a random part of its rows put in this cell."""
    rest = before.sum() - before[cell]
    expected = before * ((1 - now[cell]) / rest if rest else 0.0)
    expected[cell] = now[cell]
    return float(np.abs(np.cumsum(now - expected)).max())
