"""Random sums, with and without the normal limit, against plain resampling."""

import numpy as np
import pytest
from scipy import stats

from skgof.stats._noise.sums import ResampledRows
from tests.support import FLUKE

DRAWS = 2000


def skewed_rows(n, rng):
    values = rng.lognormal(size=n)
    return np.column_stack([values, values**3])


def assert_same_law(fast, plain):
    for column in range(2):
        assert stats.ks_2samp(fast[:, column], plain[:, column]).pvalue > FLUKE


@pytest.mark.parametrize(("n_rows", "n_chosen"), [(60, 20), (1500, 30), (5000, 2500), (9000, 2100)])
def test_subset_sums(n_rows, n_chosen):
    rng = np.random.default_rng(n_rows)
    rows = skewed_rows(n_rows, rng)
    split = ResampledRows.split(rows, rows[:, 0], n_chosen)
    assert (split.n_others > 0) == (n_chosen > 2000)
    plain = [np.ones(n_chosen) @ rows[rng.permutation(n_rows)[:n_chosen]] for _ in range(DRAWS)]
    assert_same_law(split.subset_sums(rng, DRAWS, n_chosen), np.array(plain))


@pytest.mark.parametrize("n_rows", [40, 2500])
@pytest.mark.parametrize("is_skewed", [True, False])
def test_flipped_and_bootstrap_sums(n_rows, is_skewed):
    rng = np.random.default_rng(n_rows)
    rows = skewed_rows(n_rows, rng) if is_skewed else rng.uniform(1, 2, (n_rows, 2))
    flipped = ResampledRows.split(rows, rows[:, 0], n_rows, symmetric=True).flipped_sums(rng, DRAWS)
    assert_same_law(flipped, rng.choice([-1.0, 1.0], (DRAWS, n_rows)) @ rows)
    drawn = ResampledRows.split(rows, rows[:, 0], n_rows).bootstrap_sums(rng, DRAWS)
    assert_same_law(drawn, rows[rng.integers(n_rows, size=(DRAWS, n_rows))].sum(axis=1))


def test_a_subsets_variance_keeps_its_finite_population_factor():
    rng = np.random.default_rng(0)
    rows = rng.uniform(size=(6000, 2))
    sums = ResampledRows.split(rows, rows[:, 0], 3000).subset_sums(rng, 4000, 3000)
    np.testing.assert_allclose(sums.var(axis=0), 1500 * rows.var(axis=0), rtol=0.1)
