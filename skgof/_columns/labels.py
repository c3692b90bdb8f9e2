"""The reference of a column of labels."""

import re
import zlib
from dataclasses import dataclass

import numpy as np

from skgof._columns.column import Column, as_labels
from skgof._columns.counts import ColumnCounts
from skgof._columns.frequent import most_frequent
from skgof._columns.grid import MISSING, WRONG_TYPE
from skgof._typing import Floats, Integers, Label

MAX_LABELS = 1000
# Saved monitors hold counts in these buckets, so neither their number nor the hash may change.
_BUCKETS = 256
# No leading zeros: "007" is a code, and not the number 7.
_PLAIN_NUMBER = re.compile(r"(-?(?:0|[1-9]\d{0,37}))(\.\d+)?", re.ASCII)


@dataclass(frozen=True, eq=False)
class LabelReference:
    """Labels and their counts, most frequent first, then the cells of new labels and of missing.

    Labels with fewer than `kept_from` rows are not kept, and cannot be told from new ones. Where
    there are such, both kinds go by their hash to buckets, which come after the kept labels. One
    of them that takes over a batch then still shows, as a spike in its bucket.

    `n_distinct` counts all labels, and `n_singletons` those with exactly one row.
    """

    labels: tuple[Label, ...]
    counts: Integers
    kept_from: int
    n_distinct: int
    n_singletons: int

    @classmethod
    def fit(cls, column: Column) -> "LabelReference":
        column = as_labels(column)
        return cls.of_tally(column.labels, column.tally(), int(np.sum(column.codes < 0)))

    @classmethod
    def of_tally(cls, labels: list[Label], tally: Integers, n_missing: int) -> "LabelReference":
        """Build the reference from each distinct label's number of rows."""
        # Labels with equal counts share one fate, so that the order of the rows decides nothing.
        kept_from = int(np.sort(tally)[-MAX_LABELS - 1]) + 1 if tally.size > MAX_LABELS else 1
        kept = sorted(
            np.flatnonzero(tally >= kept_from), key=lambda i: (-tally[i], repr(labels[i]))
        )
        reference = cls(
            tuple(labels[i] for i in kept),
            np.zeros(n_label_cells(len(kept), kept_from), dtype=np.int64),
            kept_from,
            int(np.sum(tally > 0)),
            int(np.sum(tally == 1)),
        )
        reference.counts[:] = reference.count_tally(labels, tally, n_missing).cells
        return reference

    def cells_of(self, labels: list[Label]) -> Integers:
        """Return each label's cell."""
        known: dict[Label, int] = {label: cell for cell, label in enumerate(self.labels)}
        cells = np.array([known.get(label, -1) for label in labels], dtype=np.int64)
        if (unknown := np.flatnonzero(cells < 0)).size:
            # One stray word turns a file's whole column of codes into text, on either side.
            respelled = {spelled(label): cell for label, cell in known.items()} | known
            values = (spelled(labels[index]) for index in unknown.tolist())
            cells[unknown] = [
                respelled[v] if v in respelled else self._other_cell(v) for v in values
            ]
        return cells

    def _other_cell(self, label: Label) -> int:
        if self.kept_from == 1:
            return len(self.labels)
        text = ascii(int(label) if isinstance(label, bool) else label)
        return len(self.labels) + zlib.crc32(text.encode()) % _BUCKETS

    def pooled(self, counts: Integers) -> Integers:
        """Return counts, along the last axis, with the buckets added to the cell of new labels."""
        if self.kept_from == 1:
            return counts
        n_kept = len(self.labels)
        others = counts[..., n_kept:MISSING].sum(axis=-1, keepdims=True)
        return np.concatenate([counts[..., :n_kept], others, counts[..., MISSING:]], axis=-1)

    def locate(self, column: Column) -> Integers:
        """Return each row's cell."""
        column = as_labels(column)
        return column.lookup(self.cells_of(column.labels), self.counts.size + MISSING)

    def count(self, column: Column) -> ColumnCounts:
        """Count a batch in the cells."""
        column = as_labels(column)
        tally = column.tally()
        return self.count_tally(column.labels, tally, int(column.codes.size - tally.sum()))

    def count_tally(self, labels: list[Label], tally: Integers, n_missing: int) -> ColumnCounts:
        """Count a batch that is given as each distinct label's number of rows."""
        cell_of_label, cells = self.cells_of(labels), np.zeros_like(self.counts)
        np.add.at(cells, cell_of_label, tally)
        cells[MISSING] = n_missing
        unknown = np.where(cell_of_label >= len(self.labels), tally, 0)
        return ColumnCounts(cells, unknown=most_frequent(labels, unknown))

    def log_tail(self, column: Column) -> Floats:
        """Return the log of the share of rows whose label is no more common than each row's."""
        counts = self.pooled(self.counts)
        kept, others = counts[:WRONG_TYPE], counts[WRONG_TYPE]
        rising, n_labelled = np.sort(kept), max(counts[:MISSING].sum(), 1)
        # Where singletons abound, so will new labels: a new one is half as likely as a singleton.
        rows = np.full(self.counts.size, max(others, self.n_singletons / 2, 0.25), dtype=np.float64)
        no_commoner = np.append(0, np.cumsum(rising))[np.searchsorted(rising, kept, "right")]
        rows[: kept.size] = others + no_commoner
        tails = rows / n_labelled
        tails[MISSING] = max(counts[MISSING], 0.25) / counts.sum()
        return np.log(tails)[self.locate(column)]


def n_label_cells(n_kept: int, kept_from: int) -> int:
    """Return the length of a label column's counts."""
    return n_kept + (_BUCKETS if kept_from > 1 else 0) + 2


def spelled(label: Label) -> Label:
    """Return the number or the boolean that a text spells plainly, or else the label itself."""
    if not isinstance(label, str):
        return label
    if match := _PLAIN_NUMBER.fullmatch(label):
        is_whole = not (match[2] or "").strip(".0")
        return int(match[1]) if is_whole else float(label)
    return {"true": True, "false": False}.get(label.lower(), label)
