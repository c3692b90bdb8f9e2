"""A warning for a reference whose rows plainly depend on their neighbours."""

import numpy as np

from skgof._columns.inference.schema import TypedTable
from skgof._exceptions import CalibrationWarning, warn_caller
from skgof._monitor.baseline import Baseline
from skgof._monitor.columns import Excerpt
from skgof._monitor.fitting.allowances import count_by_window, left_out_bounds
from skgof._render import wording

# The chance of this warning on independent rows.
_FALSE_WARNING = 1e-3
# (blocks, most rows in each): long blocks show slow drift, short ones quick changes.
_SCALES = ((8, 8000), (24, 500))
_FEWEST_ROWS = 40
# One column that disagrees is enough, so a wide table is only sampled.
_MOST_COLUMNS = 50


def warn_if_blocks_disagree(baseline: Baseline, table: TypedTable) -> None:
    """Warn, once, if a block of consecutive reference rows would alarm against the others."""
    blocks = []
    for n_blocks, most_rows in _SCALES:
        size = min(table.n_rows // n_blocks, most_rows)
        if size >= _FEWEST_ROWS:
            starts = np.linspace(0, table.n_rows - size, n_blocks).astype(np.int64)
            blocks += [np.arange(start, start + size) for start in starts]
    if not (blocks and baseline.references):
        return
    names = list(baseline.references)[:: -(-len(baseline.references) // _MOST_COLUMNS)]
    if baseline.segment_column:
        names = list(dict.fromkeys([baseline.segment_column.name, *names]))
    rows, block_of_row = (
        np.concatenate(blocks),
        np.repeat(np.arange(len(blocks)), list(map(len, blocks))),
    )
    for name in names:
        column = baseline.columns[name]
        watches = [watch for watch in baseline.watches[name].values() if watch.check.is_default]
        cells = column.locate(Excerpt(table, rows))
        counts = count_by_window(cells, column.counts.size, block_of_row, len(blocks))
        error = _FALSE_WARNING / (len(blocks) * len(names) * len(watches))
        bounds = left_out_bounds(watches, counts, error)
        if np.any(bounds > [baseline.allowances[name][watch.check.name] for watch in watches]):
            if column.has_segments:  # the rows are grouped by segment, so blocks show nothing more
                return
            moved = wording.percent(bounds.max(), at_least=True)
            warn_caller(
                f"Consecutive blocks of the reference disagree: in one, at least {moved} of "
                f"{wording.label(name)} differs from the rest. If batches are consecutive rows, "
                'ordinary ones will alarm. Pass time= with window="1d", say, or window= alone as a '
                "row count, to learn what is ordinary. If the rows are only sorted, shuffle them.",
                CalibrationWarning,
            )
            return
