"""The rate of new incidents where nothing breaks, and the forecasts that it rests on."""

import numpy as np
import pytest

from skgof import LiveMonitor
from skgof._monitor.live.forecast import forecast, found_cycles
from tests.live.streams import KINDS, new_incidents
from tests.support import assert_rate_at_most


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("n_columns", "n_windows"), [(1, 400), (20, 150)])
def test_new_incidents_keep_to_the_significance(kind, n_columns, n_windows):
    assert_rate_at_most(new_incidents(kind, n_columns, n_windows, seed=1), 0.05)


@pytest.mark.slow
def test_a_cold_start_holds_the_rate_that_it_states():
    opened = []
    for seed in range(60):
        rng = np.random.default_rng(seed)
        first, *windows = (rng.normal(rng.normal(0, 0.3, 5), size=(200, 5)) for _ in range(5))
        monitor = LiveMonitor().fit(first)
        for rows in windows[:-1]:
            monitor.update(rows)
        assert monitor.significance_ >= 0.2
        opened.append(any(i.state == "new" for i in monitor.test(windows[-1]).incidents))
    assert_rate_at_most(opened, 0.2)


def test_a_line_a_cycle_and_a_constant_are_forecast_through_gaps():
    steps = np.arange(71.0)
    truth = np.column_stack([3 * steps, steps % 7 > 4, np.full(71, 0.1)])
    series = truth[:-1].copy()
    series[[30, 31, 66]] = np.nan
    values, cycles = forecast(series, np.arange(71), [7])
    assert values[-1, :2] == pytest.approx(truth[-1, :2], abs=0.05)
    assert (values[-1, 2], cycles[1]) == (0.1, 7)


def test_a_forecast_moves_with_the_scale_and_origin_of_its_series(rng):
    series, positions = rng.normal(size=(40, 3)).cumsum(axis=0), np.arange(41)
    moved = forecast(5 - 2 * series, positions + 700, [7]).values
    np.testing.assert_allclose(moved, 5 - 2 * forecast(series, positions, [7]).values, atol=1e-9)


def test_a_cycle_is_found_where_no_calendar_names_it(rng):
    noise = rng.normal(0, 0.1, (60, 1))
    assert found_cycles(noise + (np.arange(60) % 5 == 0)[:, None]) == (5,)
    assert found_cycles(noise) == ()
