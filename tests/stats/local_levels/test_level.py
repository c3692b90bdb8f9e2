import json
import math

import numpy as np
import pytest
from scipy import linalg, stats

from skgof.stats import local_level
from skgof.stats._local_levels import level as level_module
from skgof.stats._local_levels.crossing import equal_levels_crossing
from skgof.stats._local_levels.extrapolation import escape_rate
from skgof.stats._local_levels.solving import solve_level
from tests.support import shared_file

ALTERNATIVE = {1: "less", 2: "two-sided"}


@pytest.mark.parametrize(
    "sizes", [range(1001), pytest.param(range(1001, 10**6), marks=pytest.mark.slow)]
)
def test_agrees_with_every_value_of_qqconf(sizes):
    cases = json.loads(shared_file("oracles/local_levels.json").read_text())["cases"]
    for case in (case for case in cases if case["n"] in sizes):
        alternative = ALTERNATIVE[case["sides"]]
        found = local_level(case["n"], case["alpha"], alternative=alternative, method="exact")
        assert found == pytest.approx(case["local_level"], rel=1e-7)


def test_solves_ten_thousand_in_five_evaluations_and_then_remembers(monkeypatch):
    calls = []

    def counted(*args):
        calls.append(args)
        return equal_levels_crossing(*args)

    monkeypatch.setattr(level_module, "equal_levels_crossing", counted)
    level_module.solved_level.cache_clear()
    for _ in range(2):
        # From the R package qqconf 1.3.1.
        assert local_level(10_000, method="exact") == pytest.approx(6.7073833737e-4, rel=1e-7)
    assert 1 <= len(calls) == len(set(calls)) <= 5


@pytest.mark.parametrize("sides", [1, 2])
@pytest.mark.parametrize("significance", [1e-50, 1e-6, 0.2, 0.999])
@pytest.mark.parametrize("n", [1, 2, 15, 200])
def test_gives_the_overall_level(n, significance, sides):
    found = local_level(n, significance, alternative=ALTERNATIVE[sides])
    assert equal_levels_crossing(n, found, sides) == pytest.approx(significance, rel=1e-7, abs=0)


@pytest.mark.parametrize(
    ("n", "significance", "sides"),
    [
        (15_000, 1e-6, 2),
        *(
            pytest.param(100_000, significance, sides, marks=pytest.mark.slow)
            for significance in (1e-6, 0.2)
            for sides in (1, 2)
        ),
    ],
)
def test_auto_is_near_exact_where_it_extrapolates(n, significance, sides):
    found = local_level(n, significance, alternative=ALTERNATIVE[sides])
    assert equal_levels_crossing(n, found, sides) == pytest.approx(significance, rel=0.004)


def test_auto_answers_at_any_size_and_falls_with_it():
    levels = [local_level(n) for n in (5000, 5001, 10**400)]
    assert levels == sorted(levels, reverse=True)
    assert levels[1] == pytest.approx(levels[0], rel=1e-4)
    assert levels[-1] > 0


@pytest.mark.parametrize("sides", [1, 2])
@pytest.mark.parametrize("z", [0.5, 2.0, 4.4, 4.6])
def test_escape_rate_is_the_smallest_eigenvalue_of_the_killed_process(z, sides):
    x, step = np.linspace(-z if sides == 2 else -9, z, 4001, retstep=True)
    flow = stats.norm.pdf(x[:-1] + step / 2) / step**2
    density = stats.norm.pdf(x[1:-1])
    diagonal = (flow[1:] + flow[:-1]) / density
    beside = -flow[1:-1] / np.sqrt(density[1:] * density[:-1])
    expected = linalg.eigvalsh_tridiagonal(diagonal, beside, select="i", select_range=(0, 0))[0]
    assert escape_rate(stats.norm.sf(z), sides) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("significance", "overall"), [(0.01, 0.00994765), (0.05, 0.04985360), (0.1, 0.10041237)]
)
def test_finite_approximation_has_the_levels_that_qqconf_finds(significance, overall):
    found = local_level(10_000, significance, method="finite")
    assert equal_levels_crossing(10_000, found, 2) == pytest.approx(overall, abs=1e-8)


def test_asymptotic_values_follow_their_formulas():
    n = round(math.exp(math.exp(3)))  # log log n is 3
    hazard = -math.log(0.95)
    assert local_level(n, method="asymptotic") == pytest.approx(hazard / (6 * math.exp(3)))
    for sides, method in ((1, "hc-one-sided"), (2, "hc-two-sided")):
        # The critical value is the 95% point of a Gumbel law, centred and scaled.
        critical = stats.norm.isf(local_level(n, method=method) / sides)
        gumbel = math.sqrt(6) * critical - 6 - math.log(3 / math.pi) / 2
        assert math.exp(-sides * math.exp(-gumbel)) == pytest.approx(0.95)


def test_solver_stops_just_below_a_jump():
    found = solve_level(lambda x: 0.2 * (x >= 0.003), 0.05, safe=1e-5, guess=0.5, rtol=0.01)
    assert 0.00297 < found < 0.003


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"n": 0}, "n must be a whole number"),
        ({"significance": 1}, "significance must be above 0"),
        ({"significance": 1e-60}, "at least 1e-50"),
        ({"alternative": "both"}, "alternative must be one of"),
        ({"method": "fast"}, "method must be one of"),
        ({"n": 10, "method": "asymptotic"}, "n must be at least 16"),
        ({"significance": 0.02, "method": "finite"}, "0.01, 0.05 or 0.1"),
        ({"alternative": "less", "method": "finite"}, "alternative must be 'two-sided'"),
    ],
)
def test_refuses_bad_parameters(arguments, message):
    with pytest.raises(ValueError, match=message):
        local_level(**{"n": 100} | arguments)
