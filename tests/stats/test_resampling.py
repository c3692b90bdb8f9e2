import numpy as np
import pytest
from joblib import parallel_config

from skgof.stats._resampling import (
    BLOCK_COST,
    enough_resamples,
    resample,
    resample_blocks,
    resampled_pvalue,
)


def uniforms(rng, size):
    return rng.random(size)


@pytest.mark.parametrize("backend", ["threading", "loky"])
def test_workers_never_change_the_result(backend):
    options = {"cost": BLOCK_COST // 7, "random_state": 3}
    with parallel_config(backend=backend):
        parallel = resample(np.random.Generator.random, 300, n_jobs=2, **options)
    np.testing.assert_array_equal(parallel, resample(uniforms, 300, **options))
    assert np.unique(parallel).size == 300


@pytest.mark.parametrize(
    "seed", [int, np.random.default_rng, np.random.RandomState, np.random.SeedSequence]
)
def test_every_form_of_seed_repeats(seed):
    first, again, other = (resample(uniforms, 5, cost=1, random_state=seed(s)) for s in (1, 1, 2))
    np.testing.assert_array_equal(first, again)
    assert not np.any(first == other)


def test_blocks_are_bounded_and_drawn_on_demand():
    sizes = []
    blocks = resample_blocks(lambda rng, size: sizes.append(size), 1000, cost=BLOCK_COST // 10)
    next(blocks)
    assert sizes == [10]
    assert len(list(blocks)) == 99


def test_pvalue_counts_the_observed_value_near_ties_and_failures():
    assert resampled_pvalue(5.0, np.zeros(9)) == 0.1
    assert resampled_pvalue(0.1 + 0.2, np.array([0.3, 0.29, 0.0])) == 0.5
    assert resampled_pvalue(1.0, np.array([np.nan, 0.0, 0.0])) == 0.5
    assert resampled_pvalue(np.inf, np.array([np.inf, 1e300, 0.0])) == 0.5


def test_enough_resamples_leaves_room_for_an_alarm():
    assert 100 / (1 + enough_resamples(99, 0.05, 100)) < 0.05
    assert enough_resamples(999, 0.05) == 999


def test_progress_goes_to_standard_error_only_when_asked(capsys):
    resample(uniforms, 1000, cost=BLOCK_COST // 5)
    assert capsys.readouterr() == ("", "")
    resample(uniforms, 1000, cost=BLOCK_COST // 5, verbose=1)
    out, err = capsys.readouterr()
    assert (out, len(err.splitlines())) == ("", 10)
    assert "1,000 of 1,000" in err


@pytest.mark.parametrize("options", [{"random_state": "a"}, {"random_state": -1}, {"n_jobs": 0}])
def test_bad_options_are_named(options):
    with pytest.raises(ValueError, match=f"{next(iter(options))} must be"):
        resample(uniforms, 5, cost=1, **options)
