"""A classifier trained to tell a batch from its reference, and what it has learned."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.base import clone

from skgof._typing import Floats, Integers
from skgof.stats._joint.features import LabelEncoding, NumberEncoding, Pooled

# Rows are scored in blocks of about this many values, before labels spread into their flags.
_BLOCK_VALUES = 2**18
# Training takes at most this many reference rows for each batch row, but at least the floor.
_IMBALANCE, _REFERENCE_FLOOR = 10, 1000
_IMPORTANCE_ROWS = 1000


@dataclass(frozen=True, eq=False)
class RowsBySide:
    """Some positions in the pooled columns, from each side."""

    reference: Integers
    batch: Integers

    def both(self) -> Integers:
        return np.append(self.reference, self.batch)

    def first(self, n_reference: int, n_batch: int) -> "RowsBySide":
        return RowsBySide(self.reference[:n_reference], self.batch[:n_batch])


def split_rows(
    n_reference: int, n_batch: int, max_samples: int, rng: np.random.Generator
) -> tuple[RowsBySide, RowsBySide]:
    """Return training and held-out rows, each in random order. At least half are held out."""
    reference, batch = rng.permutation(n_reference), n_reference + rng.permutation(n_batch)
    n = min(n_batch // 2, max_samples)
    m = min(n_reference // 2, max_samples, max(_IMBALANCE * n, _REFERENCE_FLOOR))
    return RowsBySide(reference[:m], batch[:n]), RowsBySide(reference[m:], batch[n:])


@dataclass(frozen=True, eq=False)
class BatchLikeness:
    """A fixed function of a row, higher where the row is more like the batch."""

    classifier: Any
    encodings: list[NumberEncoding | LabelEncoding]

    @classmethod
    def train(
        cls, classifier: Any, columns: Sequence[Pooled], rows: RowsBySide, rng: np.random.Generator
    ) -> "BatchLikeness":
        """Fit a clone of `classifier`, seeded from `rng` wherever its seed was left open."""
        classifier = clone(classifier)
        for name, value in classifier.get_params().items():
            if name.rpartition("__")[2] == "random_state" and value is None:
                classifier.set_params(**{name: int(rng.integers(2**31))})
        order = rng.permutation(rows.reference.size + rows.batch.size)
        training, is_batch = rows.both()[order], order >= rows.reference.size
        encodings = [column.encoding(training, is_batch) for column in columns]
        features = np.hstack([encoding.training_features(training) for encoding in encodings])
        classifier.fit(features, is_batch.astype(np.int64))
        return cls(classifier, encodings)

    def _features(self, rows: Integers) -> list[Floats]:
        return [encoding.features(rows) for encoding in self.encodings]

    def _predict(self, features: Floats) -> Floats:
        if hasattr(self.classifier, "decision_function"):
            scores = self.classifier.decision_function(features)
        elif hasattr(self.classifier, "predict_proba"):
            scores = self.classifier.predict_proba(features)[:, 1]
        else:
            scores = self.classifier.predict(features)
        scores = np.asarray(scores, dtype=np.float64)
        if np.isnan(scores).any():
            raise ValueError(
                f"{type(self.classifier).__name__} gave NaN scores, so there is no verdict. "
                "Use another estimator, such as the default."
            )
        return scores

    def scores(self, rows: Integers) -> Floats:
        """Score these rows."""
        step = max(_BLOCK_VALUES // len(self.encodings), 256)
        blocks = (rows[i : i + step] for i in range(0, rows.size, step))
        return np.concatenate([self._predict(np.hstack(self._features(b))) for b in blocks])

    def importances(self, held_out: RowsBySide, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Shuffle each column among held-out rows, and return the loss in AUC with its error.

        The AUC is 1/2 plus the difference between the two sides' mean ranks. Ranks are taken among
        the unshuffled scores, so that each row has a loss of its own and the errors are paired.
        """
        size = min(held_out.reference.size, held_out.batch.size, _IMPORTANCE_ROWS)
        parts = self._features(held_out.first(size, size).both())
        features = np.hstack(parts)
        scores = self._predict(features)
        ordered = np.sort(scores)

        def ranks(values: Floats) -> Floats:
            places = ordered.searchsorted(values) + ordered.searchsorted(values, "right")
            return places.reshape(2, -1) / (2 * ordered.size)

        before, losses, errors, start = ranks(scores), [], [], 0
        for part in parts:
            block = np.s_[:, start : start + part.shape[1]]
            features[block] = rng.permutation(part)
            reference, batch = before - ranks(self._predict(features))
            features[block], start = part, start + part.shape[1]
            losses.append(batch.mean() - reference.mean())
            errors.append(np.sqrt((batch.var() + reference.var()) / batch.size))
        return np.array(losses), np.array(errors)
