"""Every form of `random_state`, as NumPy's seed sequences and generators."""

from numbers import Integral

import numpy as np

from skgof._parameters import refuse
from skgof._typing import Seed


def seed_sequence(random_state: Seed) -> np.random.SeedSequence:
    """Turn any form of `random_state` into a root for independent streams, by `spawn`."""
    if isinstance(random_state, np.random.SeedSequence):
        # A copy, since spawning changes a sequence and the same seed must give the same streams.
        return np.random.SeedSequence(random_state.entropy, spawn_key=random_state.spawn_key)
    if isinstance(random_state, np.random.Generator | np.random.RandomState):
        return np.random.SeedSequence(int.from_bytes(random_state.bytes(16), "little"))
    if random_state is None:
        return np.random.SeedSequence()
    if not isinstance(random_state, Integral) or random_state < 0:
        rule = "None, a whole number from 0 up, or a NumPy generator"
        refuse("random_state", rule, random_state, "Pass an int for repeatable results.")
    return np.random.SeedSequence(int(random_state))


def generator(random_state: Seed) -> np.random.Generator:
    """Return a generator for any form of `random_state`."""
    return np.random.default_rng(seed_sequence(random_state))
