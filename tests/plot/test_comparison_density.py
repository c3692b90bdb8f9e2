import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from skgof import LPSmoothDensity, LPSmoothDriftDetector
from skgof.plot import ComparisonDensityDisplay

OPTIONS = {"n_resamples": 99, "random_state": 0}


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def ticks(display):
    axis = display.value_axis_
    return axis.get_xticks(), [label.get_text() for label in axis.get_xticklabels()]


def test_a_continuous_plot_shows_the_result_in_the_units_of_the_data():
    law, ax = stats.norm(100, 10), plt.subplots()[1]
    x = np.random.default_rng(0).normal(105, 10, 400)
    display = ComparisonDensityDisplay.from_samples(x, law, ax=ax, **OPTIONS)
    result, (places, labels) = display.result, ticks(display)
    assert display.ax_ is ax
    assert_array_equal(display.line_.get_xydata().T, [result.u, result.comparison_density])
    assert display.band_.get_paths()[0].vertices[:, 1].max() == result.band_upper.max()
    assert_allclose(np.array(labels, dtype=float), law.ppf(places), atol=0.06)
    sides = ["above the band", "below the band"]
    legend = [text.get_text() for text in ax.get_legend().get_texts()]
    assert legend == ["95% null band", "standard error", "estimate", *sides]


def test_a_discrete_plot_has_a_step_as_wide_as_each_mass():
    law = stats.binom(3, 0.5)
    display = ComparisonDensityDisplay.from_samples([0, 1, 3, 3] * 30, law, **OPTIONS)
    u, heights = display.line_.get_data()
    assert_allclose(u[1::2] - u[::2], law.pmf(range(4)))
    assert_array_equal(heights[::2], display.result.comparison_density)
    assert ticks(display)[1] == ["0", "1", "2", "3"]


def test_from_estimator_picks_a_column_and_keeps_its_name_as_text():
    reference, batch = np.random.default_rng(0).normal(size=(2, 2, 300))
    names = ["a", "$\\broken{ $\n"]
    detector = LPSmoothDriftDetector(**OPTIONS).fit(dict(zip(names, reference, strict=True)))
    X = dict(zip(names, batch + np.array([[0], [1]]), strict=True))
    display = ComparisonDensityDisplay.from_estimator(detector, X)
    display.figure_.canvas.draw()
    assert display.name == names[1]
    for column in ("a", 0):
        assert ComparisonDensityDisplay.from_estimator(detector, X, column=column).name == "a"
    with pytest.raises(ValueError, match="column must be names or positions"):
        ComparisonDensityDisplay.from_estimator(detector, X, column="b")
    with pytest.raises(TypeError, match="estimator must be"):
        ComparisonDensityDisplay.from_estimator(LPSmoothDensity(), X)
    with pytest.raises(ValueError, match=r"result\.columns\[name\]"):
        ComparisonDensityDisplay(detector.test(X))


@pytest.mark.parametrize(
    ("reference", "batch"),
    [
        ([1.0] * 9, [1.0] * 9),
        ([np.nan] * 9, [np.nan]),
        ([1.0], [2.0]),
        (np.linspace(-1, 1, 99) * 1e308, [np.inf, -np.inf, np.nan, 0] * 9),
    ],
)
def test_awkward_columns_still_draw(reference, batch):
    detector = LPSmoothDriftDetector(**OPTIONS).fit({"x": reference})
    display = ComparisonDensityDisplay.from_estimator(detector, {"x": batch})
    display.figure_.canvas.draw()
    lowest, highest = display.ax_.get_ylim()
    assert lowest < 1 < highest < np.inf
    assert ticks(display)[1]
