import joblib
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from skgof import DriftMonitor, TrimmedKSDriftDetector
from tests.support import assert_rate_at_least, assert_rate_at_most

both = pytest.mark.parametrize("kind", [TrimmedKSDriftDetector, DriftMonitor])


@both
@pytest.mark.parametrize("share", [0, 0.05, 0.2])
@pytest.mark.parametrize("n_columns", [1, 30])
def test_the_contamination_share_of_the_reference_is_flagged(rng, kind, share, n_columns):
    reference = rng.lognormal(size=(3000, n_columns))
    flagged = kind(share).fit(reference).predict(reference) == -1
    assert flagged.mean() == pytest.approx(share, abs=0.001)


def test_the_share_holds_for_a_known_law_and_for_a_large_reference(rng):
    fresh = rng.normal(size=(5000, 2))
    known = TrimmedKSDriftDetector(reference=stats.norm()).fit([[9, 9]])
    for detector in (known, TrimmedKSDriftDetector().fit(rng.normal(size=(80_000, 2)))):
        assert_rate_at_most(detector.predict(fresh) == -1, 0.05)
        assert_rate_at_least(detector.predict(fresh) == -1, 0.05)


@both
@pytest.mark.parametrize("share", [0, 0.05])
def test_one_far_value_flags_its_row_among_many_columns(rng, kind, share):
    reference = rng.standard_cauchy(size=(200, 100))
    reference[:, 0], reference[:, 1], reference[:40, 2] = rng.normal(size=200), 7.0, np.inf
    rows = np.tile(np.median(reference, axis=0), (5, 1))
    rows[1, 0], rows[2, 0], rows[3, 1], rows[4, 2] = 10, -np.inf, 8, 1e9
    assert kind(share).fit(reference).predict(rows).tolist() == [1, -1, -1, -1, -1]


@pytest.mark.parametrize("law", [None, stats.norm(), stats.uniform(-4, 8), stats.poisson(1)])
def test_scores_keep_falling_beyond_the_range_and_stay_finite(rng, law):
    detector = TrimmedKSDriftDetector(reference=law).fit(rng.normal(size=(500, 1)))
    scores = detector.score_samples([[1], [3], [10], [1e3], [1e6], [1e300], [np.inf]])
    assert np.all(np.diff(scores) < 0)
    assert np.isfinite(scores).all()


def test_labels_score_by_rarity_and_missing_by_its_share():
    reference = {"city": ["a"] * 800 + ["b"] * 170 + ["c"] * 10 + [None] * 20}
    monitor = DriftMonitor().fit(pd.DataFrame(reference).sample(frac=1, random_state=0))
    rows = {"city": ["a", "b", None, "c", "new"]}
    assert np.all(np.diff(monitor.score_samples(rows)) < 0)
    assert monitor.predict(rows).tolist() == [1, 1, -1, -1, -1]
    with pytest.raises(ValueError, match="'city'"):
        monitor.predict({"town": ["a"]})


@both
def test_a_row_scores_alike_alone_and_among_500_and_nothing_changes(rng, kind):
    reference, batch = (pd.DataFrame(rng.normal(size=(500, 3)).round(d)) for d in (1, 2))
    detector, original = kind().fit(reference), batch.copy()
    before = joblib.hash(detector)
    scores = detector.score_samples(batch)
    assert [detector.score_samples(batch.iloc[[i]])[0] for i in range(20)] == scores[:20].tolist()
    np.testing.assert_array_equal(detector.decision_function(batch), scores - detector.offset_)
    detector.test(batch)
    assert joblib.hash(detector) == before
    pd.testing.assert_frame_equal(batch, original)
