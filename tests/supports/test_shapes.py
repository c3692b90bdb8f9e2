"""Given supports: depths, laws and samples against values found another way."""

import itertools
import pickle
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.optimize import minimize

from skgof.supports import Ball, Box, Polytope, Shell
from tests.support import FLUKE

TRIANGLE = [[0, 0], [4, 0], [0, 3]]
LONG = [[0, 0], [10, 0], [11, 1], [0.5, 1.5]]


def cube_halfspaces(upper):
    axes = np.eye(len(upper))
    return np.vstack([axes, -axes]), np.append(upper, np.zeros(len(upper)))


# Each support, with a box around it.
SHAPES = {
    "box": (Box([0, 0, 0], [1, 2, 5]), [0, 0, 0], [1, 2, 5]),
    "ball": (Ball([1, 2, 3], 2), [-1, 0, 1], [3, 4, 5]),
    "interval": (Polytope([[1], [-1], [2]], [3, -1, 9]), [1], [3]),
    "triangle": (Polytope.from_vertices(TRIANGLE), [0, 0], [4, 3]),
    "simplex": (Polytope(np.vstack([-np.eye(3), [1, 2, 1]]), [0, 0, 0, 2]), [0] * 3, [2, 1, 2]),
    "long": (Polytope.from_vertices(LONG), [0, 0], [11, 1.5]),
    "cube by vertices": (
        Polytope.from_vertices(list(itertools.product([0, 1], repeat=4))),
        [0] * 4,
        [1] * 4,
    ),
    "brick": (Polytope(*cube_halfspaces([1, 2, 3, 1])), [0] * 4, [1, 2, 3, 1]),
    "brick in 8": (Polytope(*cube_halfspaces([1] * 7 + [2])), [0] * 8, [1] * 7 + [2]),
    "ball shell": (Shell(Ball([0, 0, 0], 2), 0.5), [-2] * 3, [2] * 3),
    "cube shell": (Shell(Box([0, 0], 1), 0.5), [0, 0], [1, 1]),
    "triangle shell": (Shell(Polytope.from_vertices(TRIANGLE), 0.4), [0, 0], [4, 3]),
    "off-center shell": (Shell(Ball([0, 0], 2), Ball([0.5, 0], 1)), [-2, -2], [2, 2]),
    "square less disc": (Shell(Box([0, 0], [3, 2]), Ball([1, 1], 0.9)), [0, 0], [3, 2]),
}


@pytest.mark.parametrize("name", SHAPES)
def test_samples_and_laws_match_plain_rejection(name):
    support, lower, upper = SHAPES[name]
    rng = np.random.default_rng(0)
    proposals = rng.uniform(lower, upper, (40_000, len(lower)))
    plain, drawn = proposals[support.contains(proposals)], support.sample(8000, 1)
    assert drawn.shape == (8000, support.n_features)
    assert support.contains(drawn).all()
    direction = rng.normal(size=len(lower))
    for view in (support.depth, lambda X: X @ direction, lambda X: X[:, 0]):
        assert stats.ks_2samp(view(plain), view(drawn), method="asymp").pvalue > FLUKE
    if support.has_closed_form:
        assert stats.kstest(support.depth(plain), support.depth_cdf).pvalue > FLUKE
    assert support._distance(plain).max() <= support.inradius * (1 + 1e-6)
    assert support.depth(plain).max() > (0.9 if support.n_features <= 3 else 0.6)


def test_which_laws_are_closed_form():
    closed = {name for name, (support, *_) in SHAPES.items() if support.has_closed_form}
    expected = {"box", "ball", "interval", "triangle", "simplex", "cube by vertices", "ball shell"}
    assert closed == expected
    with pytest.raises(ValueError, match="no closed form"):
        SHAPES["long"][0].depth_cdf([0.5])


def test_a_redundant_halfspace_keeps_the_closed_form_and_a_cut_corner_loses_it():
    normals, offsets = cube_halfspaces([1, 1])
    assert Polytope([*normals, [1, 1]], [*offsets, 2.5]).has_closed_form
    assert not Polytope([*normals, [1, 1]], [*offsets, 1.9]).has_closed_form


def test_the_ball_shells_formula_is_wrong_for_cubes():
    depths = SHAPES["cube shell"][0].depth(SHAPES["cube shell"][0].sample(50_000, 0))
    assert stats.kstest(depths, Shell(Ball([0, 0], 1), 0.5).depth_cdf).pvalue < 1e-9


def test_inradii_by_hand():
    assert Polytope.from_vertices(TRIANGLE).inradius == pytest.approx(1)
    assert SHAPES["off-center shell"][0].inradius == pytest.approx(0.75)
    # On the diagonal, equally far from the walls and from the hole's corner.
    by_hand = 0.25 * np.sqrt(2) / (1 + np.sqrt(2))
    assert SHAPES["cube shell"][0].inradius == pytest.approx(by_hand)
    assert Shell(Polytope(*cube_halfspaces([1, 1])), 0.5).inradius == pytest.approx(by_hand)


def test_distance_to_a_polytope_hole_is_euclidean():
    rng = np.random.default_rng(0)
    hole = Polytope.from_vertices(rng.normal(size=(12, 3)))
    points = 4 * rng.normal(size=(15, 3))
    inside = {"type": "ineq", "fun": lambda x: hole.offsets - hole.normals @ x}
    for point, gap in zip(points, hole._gap(points), strict=True):
        nearest = minimize(lambda x, p=point: np.sum((x - p) ** 2), hole.center, constraints=inside)
        assert max(gap, 0) == pytest.approx(np.sqrt(nearest.fun), abs=1e-3)


@settings(max_examples=25)
@given(st.integers(0, 2**32), st.sampled_from([1e-300, 1e-9, 1.0, 1e9, 1e300]))
def test_depth_ignores_position_scale_and_rotation(seed, scale):
    rng = np.random.default_rng(seed)
    points, shift = rng.uniform(-1, 5, (20, 2)), rng.uniform(-100, 100, 2)
    turn = stats.ortho_group.rvs(2, random_state=rng)

    def moved(X, turn=turn):
        return scale * (np.asarray(X) @ turn + shift)

    pairs = [
        (Polytope.from_vertices(TRIANGLE), Polytope.from_vertices(moved(TRIANGLE)), turn),
        (Shell(Ball([1, 1], 3), 0.2), Shell(Ball(moved([1, 1]), 3 * scale), 0.2), turn),
        (
            Shell(Box([0, 0], [4, 3]), 0.3),
            Shell(Box(*moved([[0, 0], [4, 3]], np.eye(2))), 0.3),
            np.eye(2),
        ),
    ]
    for before, after, rotation in pairs:
        assert_allclose(after.depth(moved(points, rotation)), before.depth(points), atol=1e-7)


def test_a_polytope_far_from_the_origin_or_very_long():
    far = Polytope.from_vertices(np.array(TRIANGLE) + 1e9)
    assert far.inradius == pytest.approx(1, rel=1e-5)
    loose = Polytope([[-1, 0], [0, -1], [3, 4], [1, 1]], [0, 0, 12, 1e15])
    assert loose.inradius == pytest.approx(1)
    long = Polytope(*cube_halfspaces([1e6, 1]))
    assert long.inradius == pytest.approx(0.5)
    assert stats.kstest(long.sample(2000, 0)[:, 0] / 1e6, "uniform").pvalue > FLUKE


@pytest.mark.parametrize(
    "support",
    [
        Box(np.zeros(1000), np.linspace(1, 2, 1000)),
        Ball(np.zeros(1000)),
        Shell(Ball([0] * 1000), 0.999),
    ],
    ids=["box", "ball", "shell"],
)
def test_a_thousand_dimensions(support):
    depths = support.depth(support.sample(500, 0))
    assert stats.kstest(depths, support.depth_cdf).pvalue > FLUKE


def test_a_simplex_takes_any_dimension():
    simplex = Polytope(np.vstack([-np.eye(40), np.ones(40)]), [0] * 40 + [1])
    assert stats.kstest(simplex.sample(1000, 0)[:, 0], stats.beta(1, 40).cdf).pvalue > FLUKE
    assert Polytope.from_vertices(np.vstack([np.eye(12), np.zeros(12)])).has_closed_form


def test_many_facets_and_many_rows_need_no_matrix_of_both():
    angles = np.linspace(0, 2 * np.pi, 2000, endpoint=False)
    polygon = Polytope.from_vertices(np.column_stack([np.cos(angles), np.sin(angles)]))
    points = Ball([0, 0]).sample(5000, 0)
    tracemalloc.start()
    depths = polygon.depth(points)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 2000 * 5000 / 10
    assert_allclose(depths, Ball([0, 0]).depth(points), atol=1e-5)


def test_rounding_stays_inside_and_far_rows_stay_finite():
    assert Box([0], [0.1]).contains(np.float32([[0.1]])).all()
    for support, *_ in SHAPES.values():
        depths = support.depth(np.outer([1e3, 1.7e308, -1.7e308], np.ones(support.n_features)))
        assert np.isfinite(depths).all()
        assert (depths < 0).all()


def test_seeds_copies_and_the_callers_arrays():
    upper = np.array([1.0, 2.0])
    box = Box(0, upper)
    upper[0] = 9
    assert_array_equal(box.upper, [1, 2])
    for support, *_ in SHAPES.values():
        assert_array_equal(pickle.loads(pickle.dumps(support)).sample(3, 7), support.sample(3, 7))
    assert box.sample(2, np.random.RandomState(0)).shape == (2, 2)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Box([0, 1], [1, 1]), "empty.*column 1"),
        (lambda: Box([0, 0], [1, np.inf]), "upper must be finite.*bounded"),
        (lambda: Box([0, 0], [1, 1, 1]), "one length"),
        (lambda: Box([], []), "lower must be a flat list"),
        (lambda: Box("a", "b"), "lower must hold real numbers only"),
        (lambda: Ball([0, 0], 0), "radius.*empty"),
        (lambda: Ball([0, 0], np.inf), "radius.*unbounded"),
        (lambda: Polytope([[1, 0], [0, 1], [-1, 0]], [1, 1, 1]), "unbounded"),
        (lambda: Polytope([[1, 0], [-1, 0]], [1, 1]), "unbounded"),
        (lambda: Polytope([[1, 0], [0, 1], [-1, -1]], [0, 0, -1]), "empty"),
        (lambda: Polytope(*cube_halfspaces([1, 0])), "empty"),
        (lambda: Polytope([[1, 0], [0, 0]], [1, 1]), "row of zeros"),
        (lambda: Polytope([[1], [-1]], [1]), "one entry for each"),
        (lambda: Polytope.from_vertices([[0, 0], [1, 1], [2, 2]]), "empty"),
        (lambda: Polytope.from_vertices([[1], [1]]), "empty"),
        (lambda: Polytope.from_vertices(Ball([0] * 20).sample(99, 0)), "too many facets.*Box"),
        (lambda: Shell(Ball([0, 0], 1), Ball([0, 0], 2)), "empty"),
        (lambda: Shell(Box([0, 0], 1), Box([0, 0], 1)), "empty"),
        (lambda: Shell(Ball([0, 0], 1), Box([-2, -2], 2)), "empty"),
        (lambda: Shell(Ball([0, 0]), 1), "inner must be"),
        (lambda: Shell("ball", 0.5), "outer must be"),
        (lambda: Shell(Ball([0, 0]), Ball([0], 0.5)), "dimensions"),
        (lambda: Shell(Box([0, 0], 1), 1 - 1e-7).sample(5, 0), "too thin"),
        (lambda: Box(0, 1).depth([[0.5, 0.5]]), "2 columns.*1 dimension"),
        (lambda: Box(0, 1).depth([0.5]), "reshape"),
        (lambda: Box(0, 1).depth([[np.nan]]), "NaN"),
        (lambda: Box(0, 1).sample(0), "n_samples"),
    ],
)
def test_refusals(build, message):
    with pytest.raises(ValueError, match=message):
        build()


@pytest.mark.parametrize(
    "support",
    [
        Box([48.8, 2.2], [48.9, 2.4]),
        Ball([48.85, 2.3], 0.05),
        Polytope.from_vertices([[48.8, 2.2], [48.9, 2.2], [48.83, 2.4]]),
        Shell(Ball([48.85, 2.3], 0.05), 0.5),
    ],
)
def test_float32_takes_no_row_out_of_a_set_far_from_the_origin(support):
    rows = support.sample(100_000, 0)
    rounded = rows.astype(np.float32)
    # Steps of this size along the first column find rows that only rounding puts outside.
    nudged = rows[support.depth(rows) < 0.01, None] + np.outer(np.arange(-40, 41), [2e-6, 0])
    nudged = nudged.reshape(-1, 2)
    edge = nudged[support.depth(nudged) > 0].astype(np.float32)
    assert support._distance(edge.astype(float)).min() < -1e-6 * support.inradius
    assert support.contains(edge).all()
    assert support.contains(rounded).all()


def test_only_float32_rounding_is_forgiven():
    box = Box([48.8, 0], [48.9, 1e6])
    assert not box.contains([[48.900001, 5e5], [np.float32(48.90002), 5e5]]).any()
    assert not Box([1e6 + 0.01], [1e6 + 0.11]).contains([[1e6]]).any()
