"""The methods as functions on arrays."""

from skgof.stats._boundary.uniform import boundary_test
from skgof.stats._local_levels.bands import band_from_bounds, band_from_local_levels, classical_band
from skgof.stats._local_levels.crossing import crossing_probability
from skgof.stats._local_levels.level import local_level
from skgof.stats._local_levels.testing import local_levels_test
from skgof.stats._lp.bidirectional import bidirectional_sampler
from skgof.stats._lp.criterion import lp_smoothing_criterion
from skgof.stats._lp.density import lp_coefficients, lp_density, lp_scores
from skgof.stats._lp.laws import distribution_from_density
from skgof.stats._lp.testing import lp_smooth_test
from skgof.stats._noise.forms import NoiseMoments, NoiseSample
from skgof.stats._noise.testing import contaminated_shift_test
from skgof.stats._trimmed.credibility import (
    credibility_bounds,
    credibility_index,
    trimmed_ks_bounds,
)
from skgof.stats._trimmed.distance import optimal_trimming, trimmed_ks_distance
from skgof.stats._trimmed.dominated import dominated_contamination_bound
from skgof.stats._trimmed.intervals import interval_bound
from skgof.stats._trimmed.normal_region import normal_tolerance_region
from skgof.stats._trimmed.testing import contamination_index, trimmed_ks_design, trimmed_ks_test

__all__ = [
    "NoiseMoments",
    "NoiseSample",
    "band_from_bounds",
    "band_from_local_levels",
    "bidirectional_sampler",
    "boundary_test",
    "classical_band",
    "contaminated_shift_test",
    "contamination_index",
    "credibility_bounds",
    "credibility_index",
    "crossing_probability",
    "distribution_from_density",
    "dominated_contamination_bound",
    "interval_bound",
    "local_level",
    "local_levels_test",
    "lp_coefficients",
    "lp_density",
    "lp_scores",
    "lp_smooth_test",
    "lp_smoothing_criterion",
    "normal_tolerance_region",
    "optimal_trimming",
    "trimmed_ks_bounds",
    "trimmed_ks_design",
    "trimmed_ks_distance",
    "trimmed_ks_test",
]
