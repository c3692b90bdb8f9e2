"""Type aliases."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Booleans: TypeAlias = NDArray[np.bool_]
Label: TypeAlias = bool | int | float | str
Seed: TypeAlias = int | np.random.Generator | np.random.RandomState | np.random.SeedSequence | None
