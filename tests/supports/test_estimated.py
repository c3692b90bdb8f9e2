"""Supports estimated from data."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage, stats
from scipy.spatial import KDTree

from skgof.supports import Ball, Box, Shell, estimate_support
from tests.support import FLUKE

RING = Shell(Ball([0, 0], 1), 0.5)


@pytest.mark.parametrize(
    ("d", "radius", "step"), [(2, 0.08, 0.002), (2, 0.2, 0.003), (3, 0.2, 0.016)]
)
def test_union_of_balls_equals_a_dilation_and_erosion_of_pixels(d, radius, step):
    X = Shell(Ball([0] * d), 0.5).sample(300, 0)
    X = (X - X.min(axis=0)) / np.ptp(X, axis=0)
    support = estimate_support(X, "balls", radius=radius)
    axis = np.arange(-radius - 2 * step, 1 + radius + 2 * step, step)
    pixels = np.stack(np.meshgrid(*[axis] * d), axis=-1)
    covered = np.isfinite(KDTree(X).query(pixels, distance_upper_bound=radius)[0])
    slow = (ndimage.distance_transform_edt(covered) * step - radius).ravel()[::7]
    fast = (support.depth(pixels.reshape(-1, d)[::7])) * support.inradius
    # Pixels miss the tips of the gaps between balls, so they can only be deeper.
    assert (np.maximum(fast, 0) <= np.maximum(slow, 0) + 1e-9).all()
    assert np.quantile((slow - fast)[slow > step], 0.95) < 2.5 * step
    assert slow.max() == pytest.approx(support.inradius, abs=2.5 * step)


@pytest.mark.parametrize("method", ["box", "hull", "balls"])
def test_an_estimate_holds_its_rows_and_samples_uniformly(method):
    X = RING.sample(300, 0) * [1, 1000]
    support = estimate_support(X, method)
    depths = support.depth(X)
    assert (depths >= 0).all()
    assert_array_equal(np.flatnonzero(depths == 0), support.boundary_rows)
    proposals = Box(support.lower, support.upper).sample(10_000, 1)
    plain, drawn = proposals[support.contains(proposals)], support.sample(5000, 2)
    for view in (support.depth, lambda rows: rows[:, 1]):
        assert stats.ks_2samp(view(plain), view(drawn), method="asymp").pvalue > FLUKE


@settings(max_examples=20)
@given(
    st.sampled_from(["box", "hull", "balls"]),
    st.sampled_from([1e-300, -3.0, 1e9, 1e300]),
    st.integers(0, 2**32),
)
def test_rescaling_a_column_changes_no_depth(method, scale, seed):
    X, batch = np.random.default_rng(seed).uniform(size=(2, 60, 2))
    before = estimate_support(X, method).depth(batch)
    after = estimate_support((X + 5) * [scale, 1], method).depth((batch + 5) * [scale, 1])
    assert_allclose(after, before, atol=1e-6)


def test_rate_radius_is_equation_4():
    radius = estimate_support(RING.sample(500, 0), "balls").radius
    assert radius == pytest.approx((2 / (0.5 * np.pi)) ** 0.5 * (np.log(500) / 500) ** 0.5)


def test_connected_radius_bridges_two_pieces_and_the_rate_does_not():
    X = np.random.default_rng(0).uniform(size=(1000, 2))
    X[500:, 0] += 2
    assert estimate_support(X, "balls").radius < 1 / 6
    # The gap is a third of the range, and a ball across it has half of that radius.
    assert estimate_support(X, "balls", radius="connected").radius == pytest.approx(1 / 6, rel=0.05)


@pytest.mark.parametrize("method", ["hull", "balls"])
@pytest.mark.parametrize("d", [2, 3])
def test_rows_on_a_lattice_with_repeats(method, d):
    X = np.random.default_rng(0).integers(7, size=(3000, d))
    support = estimate_support(X, method, radius=0.3)
    assert support.contains(X).all()
    assert support.depth([[3] * d]) == pytest.approx(1, abs=0.05)
    assert support.contains(support.sample(50, 0)).all()


def test_the_hull_of_one_column_is_its_range():
    assert_allclose(estimate_support([[0], [1], [4]], "hull").depth([[1], [2]]), [0.5, 1])


NOISE = np.random.default_rng(0).uniform(size=(50, 7))


@pytest.mark.parametrize(
    ("X", "options", "message"),
    [
        (NOISE, {"method": "hull"}, 'at most 6 columns.*"box"'),
        (NOISE[:, :4], {"method": "balls"}, '2 or 3 columns.*"hull".*"box"'),
        (NOISE[:, :1], {"method": "balls"}, "2 or 3 columns"),
        (NOISE[:2], {}, "at least 3 rows"),
        (pd.DataFrame({"a": NOISE[:, 0], "b": 1.0}), {}, "'b' is constant"),
        (NOISE[:, [0, 0]], {"method": "hull"}, "span no volume"),
        (NOISE[:, [0, 0]], {"method": "balls"}, "span no volume"),
        (NOISE[:, :2], {"method": "balls", "radius": 1e-3}, "empty once eroded"),
        (NOISE[:, :2], {"method": "balls", "radius": -1}, "radius must be"),
        (NOISE[:, :2], {"method": "balls", "radius": "auto"}, "radius must be"),
        (NOISE, {"method": "cube"}, "method must be"),
    ],
)
def test_refusals(X, options, message):
    with pytest.raises(ValueError, match=message):
        estimate_support(X, **options)
