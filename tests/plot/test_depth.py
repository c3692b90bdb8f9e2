"""The depth Display shows what the test decided."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from skgof import BoundaryUniformityTest, TrimmedKSDriftDetector
from skgof.plot import DepthDisplay
from skgof.stats import boundary_test
from skgof.supports import Ball, Box


@pytest.fixture
def ax():
    yield plt.subplots()[1]
    plt.close("all")


@pytest.mark.parametrize("alternative", ["two-sided", "deeper", "shallower"])
def test_the_curve_leaves_the_band_just_when_the_test_rejects(alternative, ax):
    X = Box([0, 0], 1).sample(80, 0)
    result = boundary_test(X, Box([0, 0], 1), alternative=alternative)
    for factor, leaves in [(1.05, True), (0.95, False)]:
        level = factor * result.pvalue
        shown = DepthDisplay(result, significance=level).plot(ax)
        assert np.any((shown.observed > shown.upper) | (shown.observed < shown.lower)) == leaves


def test_the_axis_follows_the_depths_in_many_dimensions(ax):
    ball = Ball(np.zeros(500))
    shown = DepthDisplay.from_samples(ball.sample(50, 0), ball, ax=ax)
    assert shown.depths[-1] < 0.05
    assert shown.observed[-1] == 1


@pytest.mark.parametrize("null", ["uniform", "reference"])
def test_a_batch_far_outside_still_draws(null, ax):
    X = Box([0, 0], 1).sample(100, 0)
    detector = BoundaryUniformityTest(null=null, random_state=0).fit(X)
    shown = DepthDisplay.from_estimator(detector, X + 1e300, ax=ax)
    shown.figure_.canvas.draw()
    assert "100 of 100 rows outside" in ax.get_title()
    assert shown.null_line_.get_label() == null


def test_a_pipeline_is_unwrapped(ax):
    X = 100 + Box([0, 0], 1).sample(100, 0)
    pipeline = make_pipeline(StandardScaler(), BoundaryUniformityTest()).fit(X)
    assert DepthDisplay.from_estimator(pipeline, X, ax=ax).result.n_outside == 0


def test_other_detectors_are_refused():
    with pytest.raises(TypeError, match="BoundaryUniformityTest"):
        DepthDisplay.from_estimator(TrimmedKSDriftDetector(), [[0]])
