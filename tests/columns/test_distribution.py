import copy
import pickle

import numpy as np
import pytest
from scipy import stats

from skgof import LocalLevelsDriftDetector, LPSmoothDriftDetector, TrimmedKSDriftDetector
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


def test_transformed_new_style_laws_are_continuous():
    for law in (stats.truncate(stats.Normal(), lb=0), abs(stats.Normal()), stats.dgamma(0.5)):
        assert not as_distribution(law).is_discrete
    assert as_distribution(abs(stats.Normal())).cdf(1.959964) == pytest.approx(0.95)


def test_atoms_that_floats_cannot_hold_are_refused():
    with pytest.raises(ValueError, match="Subtract the loc"):
        as_distribution(stats.poisson(3, loc=0.1))


@pytest.mark.parametrize(
    "kind", [LocalLevelsDriftDetector, LPSmoothDriftDetector, TrimmedKSDriftDetector]
)
def test_detectors_forgive_rounding_at_a_laws_atoms(rng, kind):
    table = stats.rv_discrete(values=([0.1, 0.2, 0.7], [0.3, 0.3, 0.4]))
    counts, tenths = rng.poisson(3, (500, 1)), rng.choice(table.xk, (500, 1), p=table.pk)
    for law, exact, rounded in [
        (stats.poisson(3), counts, counts + rng.normal(0, 1e-9, (500, 1))),
        (table, tenths, np.float32(tenths)),
    ]:
        (exact_result,), (rounded_result,) = (
            kind(reference=law).fit(exact).test(X).columns.values() for X in (exact, rounded)
        )
        assert rounded_result.statistic == exact_result.statistic
