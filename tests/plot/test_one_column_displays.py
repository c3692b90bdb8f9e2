import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot as plt
from scipy import stats

from skgof import LocalLevelsDriftDetector, TrimmedKSDriftDetector
from skgof.plot import ECDFDifferenceDisplay, QQDisplay, TrimmedKSDisplay
from skgof.stats import trimmed_ks_test

DETECTORS = {
    ECDFDifferenceDisplay: LocalLevelsDriftDetector,
    QQDisplay: LocalLevelsDriftDetector,
    TrimmedKSDisplay: TrimmedKSDriftDetector,
}
ODD_NAME = "$\\price{$\n"


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


@pytest.fixture
def frames():
    reference, batch = np.random.default_rng(0).normal(size=(2, 600, 2))
    batch[:150, 1] += 6
    return [pd.DataFrame(table, columns=["quiet", ODD_NAME]) for table in (reference, batch)]


@pytest.mark.parametrize("kind", DETECTORS)
def test_draws_the_detectors_own_result_for_the_worst_column(kind, frames):
    detector = DETECTORS[kind]().fit(frames[0])
    display = kind.from_estimator(detector, frames[1])
    assert display.result == detector.test(frames[1]).columns[ODD_NAME]
    display.figure_.canvas.draw()
    assert display.ax_.get_title().startswith(r"\$\price{\$\n")
    for column in ("quiet", 0):
        other = kind.from_estimator(detector, frames[1], column=column, ax=display.ax_)
        assert (other.name, other.ax_) == ("quiet", display.ax_)
    with pytest.raises(ValueError, match=r"column must be .* X has 'quiet'"):
        kind.from_estimator(detector, frames[1], column="absent")
    with pytest.raises(TypeError, match=DETECTORS[kind].__name__):
        kind.from_estimator(object(), frames[1])


@pytest.mark.parametrize("kind", [ECDFDifferenceDisplay, QQDisplay])
@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
@pytest.mark.parametrize(
    "reference", [stats.norm(), stats.norm.ppf(np.linspace(0.001, 0.999, 999))]
)
def test_marks_points_only_where_the_batch_leaves_the_band(kind, alternative, reference):
    x = np.append(stats.norm.ppf(np.linspace(0.01, 0.99, 200)), np.linspace(5, 6, 10))
    display = kind.from_samples(x, reference, alternative=alternative)
    marked = display.outside_.get_xdata()
    assert (marked.size > 0) == (alternative != "greater")
    assert np.all(marked > 1)
    assert np.isfinite(display.band_.get_paths()[0].vertices).all()


@pytest.mark.parametrize("kind", DETECTORS)
@pytest.mark.parametrize(
    ("reference", "batch"),
    [
        ([1.0] * 9, [1.0]),
        ([np.nan] * 9, [np.nan] * 3),
        (np.arange(50.0), [np.inf, -np.inf, np.nan, 3] * 5),
        (np.arange(50) * 1e300, [9e301] * 9),
    ],
)
def test_awkward_columns_still_draw(kind, reference, batch):
    detector = DETECTORS[kind]().fit(np.reshape(reference, (-1, 1)))
    display = kind.from_estimator(detector, np.reshape(batch, (-1, 1)))
    display.figure_.canvas.draw()
    assert np.isfinite(display.ax_.axis()).all()


@pytest.mark.parametrize("trim", ["batch", "both"])
def test_trimmed_curves_are_the_tests_and_meet_at_the_index(frames, trim):
    reference, x = (frame[ODD_NAME] for frame in frames)
    display = TrimmedKSDisplay.from_samples(x, reference, trim=trim, tolerance=0.01)
    for i in (0, 40, -1):
        share = display.line_.get_xdata()[i]
        result = trimmed_ks_test(x, reference, contamination=share, trim=trim, tolerance=0.01)
        assert display.line_.get_ydata()[i] == pytest.approx(result.statistic)
        assert display.threshold_line_.get_ydata()[i] == pytest.approx(result.threshold)
    ((index, height),) = display.index_marker_.get_xydata()
    assert index == result.tk_index > 0.1
    assert height == pytest.approx(np.interp(index, display.contaminations, display.thresholds))


@pytest.mark.parametrize("display", [ECDFDifferenceDisplay, QQDisplay])
def test_values_near_the_largest_float_are_drawn_in_a_unit(display):
    x = np.linspace(-1, 1, 50) * 1.7e308
    drawn = display.from_samples(x, x / 3)
    drawn.figure_.canvas.draw()
    assert drawn.ax_.get_xlabel().endswith("(in units of 1e+300)")
    assert 5e7 < drawn.ax_.get_xlim()[1] < 2e8
