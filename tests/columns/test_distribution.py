import copy
import pickle

import numpy as np
import pytest
from scipy import stats

from skgof._columns.distribution import as_distribution

POINTS = np.array([-np.inf, -1, 0, 0.5, 2, 2.5, 11, np.inf])
PAIRS = [(stats.Normal(mu=1, sigma=2), stats.norm(1, 2))]
if hasattr(stats, "Binomial"):
    PAIRS.append((stats.Binomial(n=10, p=0.3), stats.binom(10, 0.3)))


@pytest.mark.parametrize(("new", "frozen"), PAIRS)
def test_both_styles_agree(new, frozen):
    new, old = as_distribution(new), as_distribution(frozen)
    assert new.is_discrete == old.is_discrete == hasattr(frozen, "pmf")
    np.testing.assert_allclose(old.cdf(POINTS), frozen.cdf(POINTS))
    for method in ("cdf", "sf", "mass", "cdf_below", "log_density"):
        np.testing.assert_allclose(
            getattr(new, method)(POINTS), getattr(old, method)(POINTS), atol=1e-14
        )


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda law: pickle.loads(pickle.dumps(law))])
def test_copies_of_a_new_style_normal_keep_their_parameters(duplicate):
    assert duplicate(stats.Normal(mu=1, sigma=2)).cdf(1) == 0.5
    mixture = stats.Mixture([stats.Normal(mu=4, sigma=2), stats.Normal()])
    assert duplicate(mixture).mean() == 2


def test_a_law_from_a_table_of_values_needs_no_freezing():
    law = as_distribution(stats.rv_discrete(values=([0.5, 2.5], [0.25, 0.75])))
    assert law.cdf_below([0.5, 1, 2.5, 3]).tolist() == [0, 0.25, 0.25, 1]


def test_a_discrete_cdf_is_level_between_atoms():
    for law, atom in ((stats.yulesimon(3), 2), (stats.yulesimon(3, loc=0.5), 2.5)):
        assert as_distribution(law).cdf([atom, atom + 0.75]) == pytest.approx([0.9, 0.9])
