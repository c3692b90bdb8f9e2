"""A seed for the added noise that differs from batch to batch.

One draw that served every batch would act on all of them as the same bias. So the seed takes in a
hash of the data. Over the choice of `random_state` the draw is still independent of the data, since
every hash gives it the same law.
"""

import hashlib

import numpy as np

from skgof._typing import Floats
from skgof.stats._noise.sides import ScaledSides

# Few values in coarse steps, so that the rounding of a new origin or unit moves none across a step.
_N_VALUES, _STEPS = 64, 256
# An irrational phase keeps whole numbers and round shares off the edges of the steps.
_PHASE = np.sqrt(0.2)


def seed_for(sides: ScaledSides, seed: np.random.SeedSequence) -> np.random.SeedSequence:
    """Return a child of `seed` that depends on the data, but not on their origin or unit."""
    marks = np.concatenate([_marks(sides.batch.values), _marks(sides.reference.values)])
    steps = np.floor(_STEPS * marks + _PHASE).astype("<i8")
    digest = hashlib.blake2b(steps.tobytes(), digest_size=16).digest()
    words = np.frombuffer(digest, dtype="<u4").tolist()
    return np.random.SeedSequence(seed.entropy, spawn_key=(*seed.spawn_key, *words))


def _marks(values: Floats) -> Floats:
    """Return some of the values, and sums that vary even where the values are sorted or tied."""
    places = (values - values.min()) / (np.ptp(values) or 1.0)
    sums = np.array([values.sum(), places.sum(), places @ places]) / np.sqrt(values.size)
    return np.append(places[:: -(-values.size // _N_VALUES)], sums)
