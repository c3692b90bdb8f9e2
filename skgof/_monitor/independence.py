"""A warning for a reference whose rows plainly depend on their neighbours."""

import warnings

import numpy as np

from skgof._columns.table import Table
from skgof._exceptions import CalibrationWarning
from skgof._monitor.allowances import count_by_window, left_out_bounds
from skgof._monitor.baseline import Baseline
from skgof._monitor.checks import CHECKS
from skgof._render import wording

# The chance of this warning on independent rows.
_FALSE_WARNING = 1e-3
# (blocks, most rows in each): long blocks show slow drift, short ones quick changes.
_SCALES = ((8, 8000), (24, 500))
_FEWEST_ROWS = 40
# One column that disagrees is enough, so a wide table is only sampled.
_MOST_COLUMNS = 50


def warn_if_blocks_disagree(baseline: Baseline, table: Table) -> None:
    """Warn, once, if a block of consecutive reference rows would alarm against the others."""
    blocks = []
    for n_blocks, most_rows in _SCALES:
        size = min(table.n_rows // n_blocks, most_rows)
        if size >= _FEWEST_ROWS:
            starts = np.linspace(0, table.n_rows - size, n_blocks).astype(np.int64)
            blocks += [np.arange(start, start + size) for start in starts]
    if not blocks:
        return
    names = list(baseline.references)[:: -(-len(baseline.references) // _MOST_COLUMNS)]
    rows, block_of_row = (
        np.concatenate(blocks),
        np.repeat(np.arange(len(blocks)), list(map(len, blocks))),
    )
    error = _FALSE_WARNING / (len(blocks) * len(names) * len(CHECKS))
    for name in names:
        reference = baseline.references[name]
        counts = count_by_window(reference, table.column(name, rows), block_of_row, len(blocks))
        bounds = left_out_bounds(reference, counts, error)
        if np.any(bounds > [baseline.allowances[name][check] for check in CHECKS]):
            moved = wording.percent(bounds.max(), at_least=True)
            warnings.warn(
                f"Consecutive blocks of the reference disagree: in one, at least {moved} of "
                f"{wording.label(name)} differs from the rest. If batches are consecutive rows, "
                'ordinary ones will alarm. Pass time= with window="1d", say, or window= alone as a '
                "row count, to learn what is ordinary. If the rows are only sorted, shuffle them.",
                CalibrationWarning,
                stacklevel=3,
            )
            return
