import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from skgof._columns.curves import range_of_cells
from skgof._columns.frequent import CAPACITY, merged
from skgof._columns.grid import Grid

LARGEST = np.finfo(float).max
SPECIAL = [0.0, -0.0, np.nan, -np.nan, np.inf, -np.inf, LARGEST, -LARGEST, 5e-324, -5e-324]
SHAPES = {
    "normal": lambda rng, n: rng.normal(size=n),
    "skewed": lambda rng, n: rng.lognormal(0, 3, n),
    "negative": lambda rng, n: -rng.lognormal(0, 3, n),
    "tied": lambda rng, n: rng.poisson(3, n) - 2.0,
    "offset": lambda rng, n: 1e9 + rng.normal(size=n),
    "two clusters": lambda rng, n: rng.choice([1e3, 5e6], n) + rng.normal(0, 1e-3, n),
    "huge range": lambda rng, n: rng.choice([-1, 1], n) * 10 ** rng.uniform(-320, 308, n),
    "constant": lambda rng, n: np.zeros(n),
}


def slow_cells(grid, values):
    """Count the edges at or below each value by comparing with every one of them."""
    cells = sum((values >= edge).astype(int) for edge in grid.edges)
    return np.where(np.isnan(values), grid.n_cells - 1, cells)


def around(values):
    with np.errstate(over="ignore"):
        return [values, np.nextafter(values, np.inf), np.nextafter(values, -np.inf), SPECIAL]


@pytest.mark.parametrize("shape", SHAPES)
def test_table_lookup_is_exact(rng, shape):
    grid = Grid.of_sample(SHAPES[shape](rng, 5000), 256)
    values = np.concatenate([SHAPES[shape](rng, 40_000), *around(grid.edges)])
    expected = slow_cells(grid, values)
    np.testing.assert_array_equal(grid.locate(values), expected)
    np.testing.assert_array_equal(grid.count(values), np.bincount(expected, minlength=grid.n_cells))


@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1), st.lists(st.floats())
)
def test_lookup_is_exact_for_any_floats(sample, others):
    grid = Grid.of_sample(np.array(sample * 2), 16)
    assert np.all(grid.edges[1:] >= grid.edges[:-1])
    values = np.concatenate([others, *around(grid.edges)])
    many = np.resize(values, 25_000)
    np.testing.assert_array_equal(grid.locate(many), np.resize(slow_cells(grid, values), many.size))
    np.testing.assert_array_equal(grid.locate(values), slow_cells(grid, values))
    np.testing.assert_array_equal(grid.locate(grid.knots), 2 * np.arange(grid.knots.size) + 1)


def test_knots_are_bounded_span_the_range_and_are_denser_in_the_tails(rng):
    values = rng.random(100_000)
    knots = Grid.of_sample(values, 100).knots
    assert (knots.size, knots[0], knots[-1]) == (100, values.min(), values.max())
    assert np.diff(knots)[[1, -2]].max() < np.diff(knots)[50] / 5
    assert Grid.of_sample(values, None).knots.size == values.size


def test_values_that_differ_by_rounding_share_a_knot():
    grid = Grid.of_sample(np.array([0.1, 0.1, 0.3, 0.1 + 0.2, 0.5, 0.5]), None)
    assert grid.knots.tolist() == [0.1, 0.3, 0.5]
    assert grid.locate(np.array([0.1 + 0.2, np.float32(0.3), 0.301])).tolist() == [3, 3, 4]


@pytest.mark.parametrize(
    ("start", "stop", "words"),
    [
        (0, 1, "below 1"),
        (0, 2, "up to 1"),
        (1, 2, "equal to 1"),
        (2, 3, "between 1 and 2"),
        (1, 4, "from 1 to 2"),
        (1, 3, "from 1 to below 2"),
        (2, 4, "above 1 and up to 2"),
        (3, 5, "of 2 or more"),
        (4, 5, "above 2"),
        (0, 5, "of any size"),
    ],
)
def test_cells_in_words(start, stop, words):
    assert range_of_cells(np.array([1.0, 2.0]), start, stop).describe() == words


def test_summary_stays_bounded_and_keeps_a_value_that_turns_frequent_late():
    summary = {}
    for value in [*range(500), *range(500), *(-999 if i % 3 else i for i in range(600))]:
        summary = merged(summary, {value: 1})
        assert len(summary) <= CAPACITY
    assert next(iter(summary)) == -999
    assert 400 - 1600 / CAPACITY <= summary[-999] <= 400
