"""Judging simulated rates, and finding the optional data that some tests read."""

import warnings
from pathlib import Path

import pytest
from scipy import stats
from sklearn.exceptions import SkipTestWarning
from sklearn.utils.estimator_checks import check_estimator

# The chance that one correct claim fails for its seed. A few hundred claims stay under 5% in all.
FLUKE = 1e-4

SHARED = Path(__file__).resolve().parents[2] / "shared"


def assert_rate_at_most(outcomes, rate):
    """Fail if the share of true outcomes is significantly above `rate`."""
    hits, n = int(sum(outcomes)), len(outcomes)
    assert stats.binom.sf(hits - 1, n, rate) > FLUKE, f"{hits} of {n} is above {rate}"


def assert_rate_at_least(outcomes, rate):
    """Fail if the share of true outcomes is significantly below `rate`."""
    hits, n = int(sum(outcomes)), len(outcomes)
    assert stats.binom.cdf(hits, n, rate) > FLUKE, f"{hits} of {n} is below {rate}"


def shared_file(relative):
    """Return a data or oracle file kept outside the repository, or skip the test without it."""
    path = SHARED / relative
    if not path.exists():
        pytest.skip(f"needs {relative}, which is not distributed with the project")
    return path


def assert_passes_sklearn_checks(estimator):
    """Run scikit-learn's checks with no expected failures."""
    with warnings.catch_warnings():
        # The array API check runs only where an environment variable was set before import.
        warnings.filterwarnings("ignore", ".*check_array_api_input", SkipTestWarning)
        check_estimator(estimator)
