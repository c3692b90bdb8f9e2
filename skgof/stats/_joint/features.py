"""Columns of any kind as finite features from 0 to 1, which every classifier takes.

An encoding is learned from the training rows of both sides together. One learned from the whole
reference would know the held-out reference rows' rare labels and not the batch's, and the
classifier would tell the two sides apart by that alone.
"""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from skgof._columns.column import Column, as_labels, as_numbers, parse_number
from skgof._columns.grid import Grid
from skgof._columns.ties import at_tied_values, tied_values
from skgof._typing import Booleans, Floats, Integers, Label

# The most frequent labels get a feature each. The others are known by their counts.
_OWN_FEATURES = 32
# The counts of a training row's label come from the other folds.
_FOLDS = 10


@dataclass(frozen=True, eq=False)
class PooledNumbers:
    """The reference's values, then the batch's. Those of the wrong type are NaN and `foreign`."""

    values: Floats
    foreign: Booleans

    def encoding(self, training: Integers, is_batch: Booleans) -> "NumberEncoding":
        values, foreign = self.values[training], self.foreign[training]
        absent = np.isnan(values)
        return NumberEncoding(self, np.sort(values[~absent]), absent.any(), foreign.any())


@dataclass(frozen=True, eq=False)
class NumberEncoding:
    """A value's mid-rank among the training values, and flags for what is not a number."""

    column: PooledNumbers
    ordered: Floats
    flags_absent: np.bool_
    flags_foreign: np.bool_

    def features(self, rows: Integers) -> Floats:
        values = self.column.values[rows]
        absent = np.isnan(values)
        ranks = self.ordered.searchsorted(values) + self.ordered.searchsorted(values, "right")
        features = [np.where(absent, 0.5, (ranks + 1) / (2 * self.ordered.size + 2))]
        if self.flags_absent:
            features.append(absent)
        if self.flags_foreign:
            features.append(self.column.foreign[rows])
        return np.column_stack(features)

    def training_features(self, training: Integers) -> Floats:
        return self.features(training)


@dataclass(frozen=True, eq=False)
class PooledLabels:
    """The reference's codes, then the batch's. Missing is the code 0."""

    codes: Integers

    def encoding(self, training: Integers, is_batch: Booleans) -> "LabelEncoding":
        codes, n_labels = self.codes[training], self.codes.max() + 1

        def tallies(rows: slice) -> Integers:
            cells = 2 * codes[rows].astype(np.intp) + is_batch[rows]
            return np.bincount(cells, minlength=2 * int(n_labels)).reshape(-1, 2)

        by_side = tallies(np.s_[:])
        tally, sizes = by_side.sum(axis=1), by_side.sum(axis=0)
        # Equal counts are ordered by their first training row, which no held-out row affects.
        present, first = np.unique(codes, return_index=True)
        frequent = present[np.lexsort((first, -tally[present]))[:_OWN_FEATURES]]
        if present.size <= _OWN_FEATURES:
            # A label seen once in training and one never seen must look alike.
            frequencies = np.log(np.maximum(tally, 1))[:, None] / np.log(training.size)
            return LabelEncoding(self, frequent, frequencies, frequencies[codes])
        # Counts that include a row give its side away, as they cannot for a held-out row.
        elsewhere = by_side[codes]
        for fold in (np.s_[start::_FOLDS] for start in range(_FOLDS)):
            elsewhere[fold] -= tallies(fold)[codes[fold]]
        return LabelEncoding(self, frequent, _summary(by_side, sizes), _summary(elsewhere, sizes))


def _summary(counts: Integers, sizes: Integers) -> Floats:
    """From a label's count on each side: its log frequency, and how far it leans to the batch."""
    # One more row's worth on each side draws a rare label towards 1/2.
    reference, batch = (counts / sizes + 2 / sizes.sum()).T
    frequency = np.log1p(counts.sum(axis=1)) / np.log1p(sizes.sum())
    return np.column_stack([frequency, batch / (reference + batch)])


@dataclass(frozen=True, eq=False)
class LabelEncoding:
    """A flag for each frequent label, and a summary of the label's counts in training."""

    column: PooledLabels
    frequent: Integers
    of_label: Floats
    of_training_row: Floats

    def features(self, rows: Integers) -> Floats:
        codes = self.column.codes[rows]
        return np.column_stack([codes[:, None] == self.frequent, self.of_label[codes]])

    def training_features(self, training: Integers) -> Floats:
        codes = self.column.codes[training]
        return np.column_stack([codes[:, None] == self.frequent, self.of_training_row])


Pooled: TypeAlias = PooledNumbers | PooledLabels


@dataclass(frozen=True, eq=False)
class KeptNumbers:
    """A numeric reference column, row by row."""

    own: PooledNumbers
    unit: str | None
    ties: Grid

    @classmethod
    def of(cls, column: Column, unit: str | None) -> "KeptNumbers":
        ties = tied_values(as_numbers(column, unit)[0])
        return cls(_read_numbers(column, unit, ties), unit, ties)

    def pooled_with(self, column: Column) -> PooledNumbers:
        batch = _read_numbers(column, self.unit, self.ties)
        return PooledNumbers(
            np.append(self.own.values, batch.values), np.append(self.own.foreign, batch.foreign)
        )


def _read_numbers(column: Column, unit: str | None, ties: Grid) -> PooledNumbers:
    values, foreign = as_numbers(column, unit)
    # A copy, since the caller may go on to change the table.
    values = np.array(at_tied_values(values, ties))
    return PooledNumbers(values, np.zeros(values.size, dtype=bool) if foreign is None else foreign)


@dataclass(frozen=True, eq=False)
class KeptLabels:
    """A reference column of labels, row by row."""

    codes: Integers
    code_of: dict[Label | None, int]

    @classmethod
    def of(cls, column: Column) -> "KeptLabels":
        column = as_labels(column)
        return cls(column.codes + 1, {label: i + 1 for i, label in enumerate(column.labels)})

    def pooled_with(self, column: Column) -> PooledLabels:
        column, known = as_labels(column), self.code_of
        # One stray word turns a file's whole column of codes into text.
        codes = [
            known.get(label) or known.get(parse_number(label)) or len(known) + 1 + i
            for i, label in enumerate(column.labels)
        ]
        return PooledLabels(np.append(self.codes, column.lookup(np.array(codes, np.int64), 0)))
