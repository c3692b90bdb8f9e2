import json

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from skgof.stats import distribution_from_density, lp_coefficients, lp_density, lp_scores
from skgof.stats._lp.basis import cell_ends, discrete_scores, legendre_means, selected
from skgof.stats._lp.starts import as_start
from tests.support import shared_file


def law_of(pmf):
    return stats.rv_discrete(values=(np.arange(len(pmf)), np.divide(pmf, np.sum(pmf))))


def exact_gram_schmidt(pmf, n_terms):
    """Eq. 5 as it is written, in 80 digits."""
    with mpmath.workdps(80):
        p = np.array([mpmath.mpf(float(mass)) for mass in pmf])
        p = p / p.sum()
        first = (np.cumsum(p) - p / 2 - 0.5) / mpmath.sqrt((1 - (p**3).sum()) / 12)
        scores = [first**0]
        for power in range(1, n_terms + 1):
            new = first**power - sum(score * (p * first**power * score).sum() for score in scores)
            scores.append(new / mpmath.sqrt((p * new**2).sum()))
        return np.array(scores[1:], dtype=float).T


def test_scores_match_values_from_the_r_package_lpgraph():
    scores = lp_scores([0, 3], law_of([0.5, 0.3, 0.15, 0.05]))
    expected = [[-0.9423902945, 0.3320365404, -0.0406481083], [1.79054156, 2.45300285, 3.12677756]]
    assert_allclose(scores, expected, atol=1e-8)


def test_scores_match_the_whole_oracle():
    oracle = json.loads(shared_file("oracles/lp_basis.json").read_text())
    cases = [(oracle["legendre"]["u"], stats.uniform(), oracle["legendre"]["basis"])]
    cases += [(range(len(c["pmf"])), law_of(c["pmf"]), c["basis"]) for c in oracle["discrete"]]
    for x, law, basis in cases:
        assert_allclose(lp_scores(list(x), law, max_terms=len(basis[0])), basis, atol=1e-9, rtol=0)


@pytest.mark.parametrize("index", range(6))
def test_fits_match_the_whole_oracle(index):
    oracle = json.loads(shared_file("oracles/lp_fits.json").read_text())
    case = oracle["cases"][index]
    total = sum(case.get("pmf", [1.0]))
    if "pmf" in case:
        law = law_of(case["pmf"])
        u = law.cdf(case["lattice"])
    elif case["name"].startswith("beta"):
        law, u = stats.uniform(), oracle["u_grid"]
    else:
        law = distribution_from_density(lambda x: 4.19 - 0.25 * x + 0.0038 * x**2, (0, 30))
        u = oracle["u_grid"]
        assert_allclose(law.cdf(case["x"]), case["u"], atol=1e-9)
    for fit in case["fits"]:
        settings = {"max_terms": fit["m"], "selection": (fit["selection"] or "none").lower()}
        # One case has masses that sum to 0.9987, which scales the package's scores.
        every_term = lp_coefficients(case["x"], law, max_terms=settings["max_terms"])
        coefficients = selected(every_term, len(case["x"]), settings["selection"]) / np.sqrt(total)
        assert_allclose(coefficients, fit["LP"], atol=1e-6, rtol=0)
        assert case["n"] * np.sum(coefficients**2) == pytest.approx(fit["deviance"], abs=1e-6)
        barton = lp_density(case["x"], law, correction="barton", **settings)
        assert barton.selected_terms == fit["selected"]
        series = 1 + (barton.comparison_density(u) - 1) / total
        assert_allclose(series, fit["eq14_barton"], atol=1e-6, rtol=0)
        if total > 0.9999:
            gajek = lp_density(case["x"], law, **settings)
            assert gajek.constant == pytest.approx(fit["eq13_K"], abs=1e-6)
            assert_allclose(gajek.comparison_density(u), fit["eq13_gajek"], atol=1e-6, rtol=0)


@pytest.mark.parametrize("law", [stats.binom(12, 0.3), stats.poisson(4), stats.geom(0.3)])
def test_discrete_scores_match_exact_arithmetic(law):
    start = as_start(law, 10)
    weights = np.sqrt(start.masses)[:, None]
    expected = exact_gram_schmidt(start.masses, start.n_terms)
    assert start.n_terms == 10
    assert_allclose(weights * start.table, weights * expected, atol=1e-8)


@given(st.lists(st.floats(-9, 0), min_size=1, max_size=40), st.integers(1, 20))
def test_discrete_scores_are_orthonormal_however_uneven_the_masses(exponents, max_terms):
    start = as_start(law_of(10.0 ** np.array(exponents)), max_terms)
    table = np.column_stack([np.ones(start.masses.size), start.table])
    assert start.n_terms <= min(max_terms, len(exponents) - 1)
    assert_allclose(table.T @ (start.masses[:, None] * table), np.eye(table.shape[1]), atol=1e-8)


def test_many_laws_at_once_match_each_alone():
    masses = np.random.default_rng(0).dirichlet(np.ones(9), size=4)
    expected = [exact_gram_schmidt(row, 5) for row in masses]
    assert_allclose(discrete_scores(masses, 5), expected, atol=1e-9)


def test_the_recurrence_matches_the_scores():
    u = np.random.default_rng(0).random(200)
    assert_allclose(legendre_means(u, 50), lp_scores(u, stats.uniform(), max_terms=50).mean(axis=0))


def test_coefficients_of_a_long_sample_are_the_mean_scores():
    x = np.random.default_rng(0).normal(0.1, size=70_000)
    assert_allclose(lp_coefficients(x, stats.norm()), lp_scores(x, stats.norm()).mean(axis=0))


def test_scores_of_a_sample_are_orthonormal_under_it():
    sample = np.random.default_rng(0).normal(size=500).round(1)
    scores = lp_scores(sample, sample, max_terms=6)
    assert_allclose(scores.T @ scores / 500, np.eye(6), atol=1e-10)
    assert_allclose(lp_coefficients(sample, sample), 0, atol=1e-12)
    between, ends = lp_scores([1.5, -9, 9], [1, 2, 3, 4]), lp_scores([1, 2, 4], [1, 2, 3, 4])
    assert_allclose(between, [ends[:2].mean(axis=0), ends[0], ends[2]])


@given(st.integers(0, 10_000), st.sampled_from(["bic", "aic"]), st.integers(2, 2000))
def test_selection_maximises_eq_36(seed, selection, n):
    coefficients = np.random.default_rng(seed).normal(scale=2 / np.sqrt(n), size=10)
    order = np.argsort(-(coefficients**2))
    cost = np.log(n) if selection == "bic" else 2
    best = np.argmax(np.append(0, np.cumsum(coefficients[order] ** 2 - cost / n)))
    assert set(np.flatnonzero(selected(coefficients, n, selection))) == set(order[:best])


@pytest.mark.parametrize(
    "law",
    [
        stats.poisson(1e7),
        stats.randint(0, 10**9),
        stats.geom(1e-6),
        stats.zipf(2.5),
        stats.poisson(3, loc=0.5),
        stats.skellam(30, 50),
        stats.rv_discrete(values=([0.1, 0.25, 7], [0.2, 0.3, 0.5]))(loc=2),
    ],
)
def test_wide_and_shifted_discrete_laws_get_their_true_masses(law):
    start = as_start(law, 10)
    some = np.arange(start.knots.size - 1)[:200]
    assert start.knots.size < 1500
    assert_allclose(start.edges[some + 1], law.cdf(start.knots[some] + 1e-9), atol=1e-7)


@given(st.lists(st.integers(1, 1000), min_size=1, max_size=300))
def test_cells_cover_all_atoms_and_leave_a_heavy_one_alone(counts):
    counts = np.array([*counts, 10 * sum(counts), *counts])
    ends, heavy = cell_ends(np.cumsum(counts), 20), len(counts) // 2
    assert ends[-1] == counts.size - 1
    assert np.all(np.diff(ends) > 0)
    assert {heavy - 1, heavy} <= set(ends)


@pytest.mark.parametrize(
    ("x", "law"), [([-1.0], stats.expon()), ([1.5], stats.poisson(2)), ([np.inf], stats.norm())]
)
def test_values_outside_the_support_have_no_scores(x, law):
    with pytest.raises(ValueError, match="x must lie in the support"):
        lp_scores(x, law)


@pytest.mark.parametrize("n_terms", [1, 2, 7, 50])
def test_the_fast_means_are_the_means_of_the_scores(n_terms):
    u = np.append(np.random.default_rng(0).random(40), [0, 1])
    slow = lp_scores(u, stats.uniform(), max_terms=n_terms).mean(axis=0)
    assert_allclose(lp_coefficients(u, stats.uniform(), max_terms=n_terms), slow, atol=1e-12)
