"""The contamination bound of a classifier's held-out scores, and the columns and rows behind it."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from skgof._columns.curves import Curves
from skgof._seeds import generator
from skgof._typing import Floats, Integers, Seed
from skgof.stats._inputs import as_curves
from skgof.stats._joint.copies import copied_rows
from skgof.stats._joint.features import Pooled
from skgof.stats._joint.scorer import BatchLikeness, split_rows

# Two rows of each side to train on, and two to hold out.
FEWEST_ROWS = 4
# A column drives the drift if its loss is this many standard errors, and this share of the largest.
_DRIVER_ERRORS, _DRIVER_SHARE = 3.0, 0.1


@dataclass(frozen=True, eq=False)
class Attribution:
    """Each column's importance, the columns that count, and batch rows from the most suspect."""

    importances: Floats
    drivers: Integers
    suspects: Integers


class Separation:
    """How far a classifier trained on some rows tells the others apart."""

    def __init__(
        self,
        classifier: Any,
        columns: Sequence[Pooled],
        sizes: tuple[int, int],
        max_samples: int,
        random_state: Seed,
    ) -> None:
        self._classifier, self._columns, self._sizes = classifier, columns, sizes
        self._rng = generator(random_state)
        self._training, self._held_out = split_rows(*sizes, max_samples, self._rng)
        self._scorer = BatchLikeness.train(classifier, columns, self._training, self._rng)
        self._batch_scores = self._scorer.scores(self._held_out.batch)
        self.curves = _upward(self._batch_scores, self._scorer.scores(self._held_out.reference))

    def cautions(self) -> list[str]:
        """Say so if the rows do not look independent."""
        return copied_rows(self._columns, self._sizes[0])

    def explain(self) -> Attribution:
        """Train once more, the other way round, so that no row is scored by a model that saw it."""
        losses, errors = self._scorer.importances(self._held_out, self._rng)
        ranked = np.argsort(-losses, kind="stable")
        counts = (losses > _DRIVER_ERRORS * errors) & (losses >= _DRIVER_SHARE * losses.max())
        training, (n_reference, n_batch) = self._training, self._sizes
        mirrored = self._held_out.first(training.reference.size, training.batch.size)
        mirror = BatchLikeness.train(self._classifier, self._columns, mirrored, self._rng)
        scores = np.empty(n_batch)
        scores[self._held_out.batch - n_reference] = self._batch_scores
        scores[training.batch - n_reference] = mirror.scores(training.batch)
        return Attribution(losses, ranked[counts[ranked]], np.argsort(-scores, kind="stable"))


def _upward(batch: Floats, reference: Floats) -> Curves:
    """Keep only the evidence that the batch scores higher, which can only lower the statistic.

    A batch that shares rows with its reference scores lower: each held-out row's twin was learned
    under the other side's label. That is no drift.
    """
    curves = as_curves(batch, reference)
    return dataclasses.replace(curves, batch=np.minimum(curves.batch, curves.reference))
