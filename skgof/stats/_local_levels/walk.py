"""The chance that a count leaves its limits, stepped from checkpoint to checkpoint.

The mass that crosses is summed, since 1 - P(stay) is noise below 1e-12. The walk runs from both
ends to the middle: each tail then has full precision, and a symmetric band costs half.
"""

import math
from typing import NamedTuple

import numpy as np

from skgof._typing import Floats, Integers
from skgof.stats._local_levels.processes import TINY, Process, Spans

# All paths that are dropped as too unlikely come to about this share of the answer.
_DROPPED = 1e-13
_STEPS_AT_ONCE = 1024


class Limits(NamedTuple):
    """The count must be from `floor` to `cap` at each of the rising `spans`, up to the middle."""

    spans: Spans
    floor: Integers
    cap: Integers


def leaving_probability(process: Process, left: Limits, right: Limits) -> float:
    """Return the chance of breaking a limit. `right` counts rows and spans from the far end."""
    log_least = max(_log_lower_bound(process, left), _log_lower_bound(process, right))
    if log_least == -math.inf:
        return 0.0
    n_steps = left.spans.size + right.spans.size
    depth = min(math.log(4 * n_steps / _DROPPED) - log_least, -math.log(TINY))
    from_left = _walk(process, left, depth)
    is_symmetric = all(np.array_equal(a, b) for a, b in zip(left, right, strict=True))
    from_right = from_left if is_symmetric else _walk(process, right, depth)

    # Given the count in the middle, the two halves are independent.
    before, after = left.spans[-1:], right.spans[-1:]
    least, greatest = process.window(before, after, depth)
    counts = np.arange(least[0], greatest[0] + 1)
    mass = np.exp(process.log_mass(counts, before, after))
    counts, mass = counts[mass > TINY], mass[mass > TINY]
    crossed_left = from_left.crossed_at(process, counts, after, mass)
    crossed_right = from_right.crossed_at(process, process.n - counts, before, mass)
    both = float(np.sum(crossed_left / mass * crossed_right))
    return min(from_left.crossed + from_right.crossed - both, 1.0)


class _Half(NamedTuple):
    """The chance of crossing before the middle, and there the unconditioned law of the rest."""

    crossed: float
    stayed: Floats
    first_count: int

    def crossed_at(self, process: Process, counts: Integers, after: Spans, mass: Floats) -> Floats:
        """Return the chance of having crossed and of being at each count, whose law is `mass`."""
        stayed = np.pad(self.stayed, 1).take(counts - self.first_count + 1, mode="clip")
        crossed = mass - stayed * np.exp(process.log_finish(counts, after))
        # The difference carries rounding noise, which must not outweigh a tiny answer.
        return np.clip(crossed, 0.0, self.crossed)


def _log_lower_bound(process: Process, limits: Limits) -> float:
    """The log chance of the likeliest single count that breaks a limit."""
    spans, after = limits.spans, process.length - limits.spans
    centre = np.rint(process.mean(spans)).astype(np.int64)
    outside = np.array([np.maximum(limits.cap + 1, centre), np.minimum(limits.floor - 1, centre)])
    return float(process.log_mass(outside, spans, after).max())


def _walk(process: Process, limits: Limits, depth: float) -> _Half:
    after = process.length - limits.spans
    least, greatest = process.window(limits.spans, after, depth)
    floors, caps = np.maximum(limits.floor, least), np.minimum(limits.cap, greatest)
    steps = np.diff(limits.spans, prepend=0)
    stayed, first, crossed = np.ones(1), 0, 0.0
    for start in range(0, steps.size, _STEPS_AT_ONCE):
        block = slice(start, start + _STEPS_AT_ONCE)
        kernels, jumps = _kernels(process, steps[block], depth)
        spills: list[Floats] = []
        firsts: list[int] = []
        for kernel, jump, floor, cap in zip(
            kernels, jumps, floors[block].tolist(), caps[block].tolist(), strict=True
        ):
            reached = np.convolve(stayed, kernel)
            first += jump
            low = max(floor - first, 0)
            high = max(cap + 1 - first, low)
            spills += reached[:low].copy(), reached[high:].copy()
            firsts += first, first + high
            stayed, first = reached[low:high], first + low
            if not stayed.size:
                break
        sizes = np.array([spill.size for spill in spills])
        spans = np.repeat(np.repeat(after[block], 2)[: sizes.size], sizes)
        finish = np.exp(process.log_finish(_runs(np.array(firsts), sizes), spans))
        crossed += float(np.concatenate(spills) @ finish)
        if not stayed.size:
            break
    return _Half(crossed, stayed, first)


def _kernels(process: Process, steps: Spans, depth: float) -> tuple[list[Floats], list[int]]:
    """Each step's law without its negligible ends, and the count at which that starts."""
    least, greatest = process.window(steps, process.length - steps, depth)
    sizes = greatest - least + 1
    mass = np.exp(process.log_step(_runs(least, sizes), np.repeat(steps, sizes)))
    ends = np.cumsum(sizes).tolist()
    return [mass[a:b] for a, b in zip([0, *ends], ends, strict=False)], least.tolist()


def _runs(firsts: Integers, sizes: Integers) -> Integers:
    """Join runs of consecutive integers."""
    return np.arange(sizes.sum()) + np.repeat(firsts - (np.cumsum(sizes) - sizes), sizes)
