"""One window in a few numbers for each column, whatever its number of rows."""

import zlib
from dataclasses import dataclass

import numpy as np

from skgof._columns.counts import ColumnCounts
from skgof._columns.grid import MISSING, WRONG_TYPE
from skgof._monitor.live.dependence import dependence
from skgof._monitor.live.layout import Layout
from skgof._monitor.live.sketches import NumberSketch, RowSample, finished
from skgof._monitor.live.tally import WindowTally
from skgof._typing import Floats, Integers, Label

N_QUANTILES, N_ATOMS, N_PLACES = 40, 6, 24
LEVELS = (np.arange(N_QUANTILES) + 0.5) / N_QUANTILES
# The parts of a row of `Digest.numbers`. The ends are the smallest value, the one 1% further in,
# and likewise at the top. An atom is a frequent value: its cell's two ends, the value to name, its
# share of rows, and its neighbours'. "Others" are the values other than the first atom.
QUANTILES, ENDS = slice(0, 40), slice(40, 44)
ATOM_LOW, ATOM_HIGH, ATOM_VALUE, ATOM_SHARE, ATOM_NEIGHBOURS = (
    slice(44 + N_ATOMS * part, 44 + N_ATOMS * (part + 1)) for part in range(5)
)
OTHERS, N_VALUES, PLACES = slice(74, 77), 77, slice(78, 78 + N_PLACES)
NUMBERS_WIDTH = 78 + N_PLACES
# The parts of a row of `Digest.columns`: three shares of rows, then what `dependence` gives.
ABSENT, MISSING_SHARE, WRONG_SHARE, TIE, PARTNER, SMOOTHNESS = range(6)
COLUMNS_WIDTH = 6

_MOST_LABELS, _N_KEYS = 100, 32
# Two cells on either side, in counts that have been padded with two.
_NEIGHBOURS = np.array([0, 1, 3, 4], dtype=np.int64)
_LARGE, _HEAVY = 1e300, 0.1


@dataclass(frozen=True, eq=False)
class Digest:
    """NaN stands where a window has nothing to show.

    `labels` has the rows of each label column's commonest labels, `words` a column's values of the
    wrong type, and `counted` the counts for each of the layout's `counted`, if it has any.

    `n_sampled` distinct rows stand behind the ties and the decimal places; `repeated` is the share
    of them that came more than once, `n_loads` divides all their numbers of copies, and `keys`
    identify a few. `cover` is how far into its period the window's last row lies. `volume` is its
    number of rows, or NaN if that means nothing.
    """

    n_rows: int
    volume: float
    cover: float
    n_sampled: int
    repeated: float
    n_loads: int
    keys: list[int]
    numbers: Floats
    columns: Floats
    labels: list[dict[Label, int]]
    words: dict[str, list[Label]]
    counted: list[Integers | None]

    @classmethod
    def empty(cls, layout: Layout) -> "Digest":
        """Return the digest of a window without rows."""
        return cls(
            *(0, 0.0, np.nan, 0, np.nan, 0, []),
            np.full((layout.numeric.size, NUMBERS_WIDTH), np.nan),
            np.full((layout.table, COLUMNS_WIDTH), np.nan),
            [{} for _ in layout.labelled],
            {},
            [None] * len(layout.counted),
        )

    @classmethod
    def of(cls, tally: WindowTally, layout: Layout, volume: float, cover: float) -> "Digest":
        """Reduce a window's tally."""
        n_rows, counts, sample = tally.counts.n_rows, tally.counts._columns, tally.sample
        columns, words = np.full((layout.table, COLUMNS_WIDTH), np.nan), {}
        for row, name in zip(columns, layout.names, strict=True):
            is_there = name in counts and name not in tally.counts._lacking
            row[ABSENT] = 1 - counts[name].cells.sum() / n_rows if is_there else 1.0
            if not row[ABSENT]:
                row[[MISSING_SHARE, WRONG_SHARE]] = (
                    counts[name].cells[[MISSING, WRONG_TYPE]] / n_rows
                )
        numbers = np.full((layout.numeric.size, NUMBERS_WIDTH), np.nan)
        for row, sketch, at in zip(numbers, tally.numbers, layout.numeric.tolist(), strict=True):
            if batch := counts.get(layout.names[at]):
                _describe(row, sketch, batch, n_rows)
                if batch.unknown:
                    words[layout.names[at]] = list(batch.unknown)[:3]
        numbers[:, PLACES] = decimal_places(
            sample.values[:, : layout.numeric.size], layout.magnitudes
        )
        tie, partner, smoothness = dependence(sample, layout.numeric.size, layout.is_derived)
        columns[layout.valued, TIE], columns[layout.valued, SMOOTHNESS] = tie, smoothness
        columns[layout.valued, PARTNER] = layout.valued[partner]
        is_whole = dict(zip(layout.names, (columns[:, ABSENT] == 0).tolist(), strict=True))
        counted = [
            (batch.own[watch.check.name] if watch.cells else batch.cells) if batch else None
            for watch in layout.counted
            for batch in [counts[watch.column.name] if is_whole[watch.column.name] else None]
        ]
        repeats = _repeated_share(sample), int(np.gcd.reduce(sample.copies))
        labels = list(map(_commonest, tally.labels))
        return cls(
            *(n_rows, volume, cover, sample.hashes.size, *repeats, _keys(sample, tally)),
            *(numbers, columns, labels, words, counted),
        )


def unclipped(value: float) -> float:
    """Return the infinity that a digest holds as a large number, so that its sums stay finite."""
    return value * np.inf if abs(value) >= _LARGE / 2 else value


def _describe(row: Floats, sketch: NumberSketch, batch: ColumnCounts, n_rows: int) -> None:
    row[N_VALUES] = n_values = int(sketch.counts.sum())
    if not n_values:
        return
    counts, (low, high) = sketch.counts, (end.clip(-_LARGE, _LARGE) for end in sketch.cell_ends())
    top = np.argsort(-counts, kind="stable")[:N_ATOMS]
    named = low[top]
    for at, cell in enumerate(top.tolist() if sketch.dropped else ()):
        inside = (v for v in map(float, batch.numbers) if low[cell] <= v <= high[cell])
        named[at] = value = next(inside, low[cell])
        # A cell this full is one value, which must not be smeared over its width.
        if counts[cell] > _HEAVY * n_values and batch.numbers.get(value, 0) > counts[cell] / 2:
            low[cell] = high[cell] = value
    atoms, padded = np.full((5, N_ATOMS), np.nan), np.concatenate([[0, 0], counts, [0, 0]])
    neighbours = padded[top[:, None] + _NEIGHBOURS].max(axis=1)
    atoms[:, : top.size] = low[top], high[top], named, counts[top] / n_rows, neighbours / n_rows
    row[ATOM_LOW.start : ATOM_NEIGHBOURS.stop] = atoms.ravel()
    through = np.cumsum(counts)

    def at_ranks(ranks: Integers) -> Floats:
        cells = np.searchsorted(through, ranks, "right")
        across = (ranks + 0.5 - (through[cells] - counts[cells])) / counts[cells]
        return low[cells] + across * (high[cells] - low[cells])

    inner = min(max(n_values // 100, 1), (n_values - 1) // 2)
    row[QUANTILES] = at_ranks((LEVELS * n_values).astype(np.int64))
    row[ENDS] = low[0], *at_ranks(np.array([inner, n_values - 1 - inner])), high[-1]
    if 2 * counts[top[0]] > n_values > counts[top[0]]:
        ranks = (np.array([0.25, 0.5, 0.75]) * (n_values - counts[top[0]])).astype(np.int64)
        row[OTHERS] = at_ranks(ranks + counts[top[0]] * (ranks >= through[top[0]] - counts[top[0]]))


def decimal_places(values: Floats, magnitudes: Integers) -> Floats:
    """Count each column's values by the place of their last digit that is not 0.

    Count 0 is for values with over six digits, and count 12 for a last digit in the place of the
    column's usual first. What float32 or jitter adds to a value is no digit of it.

    >>> decimal_places(np.array([[1.5], [20.0], [np.float32(0.1)], [1 / 3]]), np.zeros(1, int))[
    ...     0, [0, 11, 12, 13]
    ... ].tolist()
    [1.0, 2.0, 0.0, 1.0]
    """
    with np.errstate(all="ignore"):
        sizes = np.abs(values) / 10.0 ** magnitudes.clip(-300, 300)
        is_counted = np.isfinite(sizes) & (sizes > 1e-6)
        sizes = np.where(is_counted, sizes, 1.0)
        first = np.floor(np.log10(sizes) + 1e-7)
        digits = sizes * 10.0 ** (5 - first)
    whole = np.rint(digits)
    is_short = np.abs(digits - whole) <= 1.2e-7 * digits
    zeros = sum(whole.astype(np.int64) % 10**power == 0 for power in range(1, 6))
    places = np.where(is_short, (first - 5 + zeros + N_PLACES // 2).clip(1, N_PLACES - 1), 0)
    cells = (places.astype(np.int64) + N_PLACES * np.arange(values.shape[1]))[is_counted]
    return (
        np.bincount(cells, minlength=N_PLACES * values.shape[1]).reshape(-1, N_PLACES).astype(float)
    )


def _commonest(rows_by_label: dict[Label, int]) -> dict[Label, int]:
    """Equal counts go by their spelling, so that the order of the rows decides nothing."""
    ranked = sorted(rows_by_label.items(), key=lambda item: (-item[1], ascii(item[0])))
    return dict(ranked[:_MOST_LABELS])


def _repeated_share(sample: RowSample) -> float:
    """Rows that have lost their values are alike without being copies, so the fullest speak."""
    n_missing = np.isnan(sample.values).sum(axis=1)
    return float(np.mean(sample.copies[n_missing <= np.median(n_missing)] > 1))


def _keys(sample: RowSample, tally: WindowTally) -> list[int]:
    """A row counts as the same only with as many copies, since rows of few values always recur."""
    if not sample.values.shape[1]:  # only summaries, whose counts must stand for the rows
        own = (c.tobytes() for batch in tally.counts._columns.values() for c in batch.own.values())
        return [zlib.crc32(b"".join(own))]
    keys = finished(sample.hashes[:_N_KEYS] + sample.copies[:_N_KEYS].astype(np.uint64))
    return (keys >> np.uint64(32)).tolist()
