"""The smallest contamination that the Kolmogorov test does not reject."""

import math

from skgof._bounds.gaps import largest_gaps, largest_shortfall
from skgof._columns.curves import Curves


def variance(n_batch: float, n_reference: float, contamination: float, trim: str) -> float:
    """Return the factor that stands where the one-sample bounds have 1 / n."""
    kept = 1 - contamination if trim == "batch" else 1.0
    return 1 / n_batch + kept**2 / n_reference


def critical_value(error: float) -> float:
    """Return the Dvoretzky-Kiefer-Wolfowitz bound on sqrt(n) times the ECDF's largest error."""
    return math.sqrt(math.log(2 / error) / 2)


def kolmogorov_index(
    curves: Curves, significance: float, trim: str, tolerance: float = 0.0
) -> float:
    """Return the tK-index, or with both sides trimmed the bound on the share that moved."""
    critical = critical_value(significance)
    if trim == "batch":
        return _tk_index(curves, critical, tolerance)
    margin = critical * math.sqrt(variance(curves.n_batch, curves.n_reference, 0.0, trim))
    half_line, interval = largest_gaps(curves.batch, curves.reference)
    bounds = [0.0]
    for gap, ends in ((half_line, 1), (interval, 2)):
        # Solves (gap - a) / ends - (1 - a) * tolerance = margin for a.
        slack = ends * tolerance
        if gap - ends * margin > slack:
            bounds.append((gap - ends * margin - slack) / (1 - slack))
    return max(bounds)


def _tk_index(curves: Curves, critical: float, tolerance: float) -> float:
    """Solve for the set that rejects most strongly, and repeat until none rejects.

    Each set stops rejecting at one contamination, the root of a quadratic, and the index is the
    largest of these. Every step moves to a set with a larger root, so a few steps end it exactly.
    """
    batch_noise, reference_noise = critical**2 / curves.n_batch, critical**2 / curves.n_reference
    kept = 1.0
    while True:
        size, start, stop, weight = largest_shortfall(curves.batch, curves.reference, 1 - kept)
        if size - kept * tolerance <= math.sqrt(batch_noise + kept**2 * reference_noise):
            return 1 - kept
        expected = weight * (curves.reference.item(stop) - curves.reference.item(start)) - tolerance
        found = weight * (curves.batch.item(stop) - curves.batch.item(start))
        # kept * expected - found = sqrt(batch_noise + kept**2 * reference_noise)
        leading = expected**2 - reference_noise
        root = (
            expected * found + math.sqrt(found**2 * reference_noise + leading * batch_noise)
        ) / leading
        if not root < kept:
            return 1 - kept
        kept = float(root)
