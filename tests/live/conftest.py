import copy

import pytest

from tests.live import shop


@pytest.fixture(scope="session")
def six_weeks():
    return shop.fit()


@pytest.fixture
def monitor(six_weeks):
    """A monitor that has seen six weeks of the shop. The next day is a Monday."""
    return copy.copy(six_weeks)
