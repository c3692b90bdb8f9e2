import numpy as np
import pytest

from benchmarks.further_checks import fitted
from skgof import DriftMonitor
from skgof._monitor.checks.other_rows import GROUPS, RUNS, _groups, _in_runs
from tests.support import assert_rate_at_most


def column(usual, *others, n_rows=5000):
    """The other values, each with its rows, in a fixed random order among the usual one."""
    values = [value for value, rows in others for _ in range(rows)]
    values += [usual] * (n_rows - len(values))
    return {"x": [values[i] for i in np.random.default_rng(0).permutation(n_rows)]}


CHANGES = [
    (0, [(5, 235)], [], "always 0): its other values fell from 4.7% to 0% of rows"),
    (0, [(5, 25)], [(5, 150)], "its other values rose from 0.5% to 3% of rows"),
    (0, [(5, 75), (6, 75)], [(500, 75), (600, 75)], "values above 6 rose from 0% to 3%"),
    (1, [(-3, 100), (3, 100)], [(3, 200)], "values equal to -3 fell from 2% to 0% of rows"),
    (False, [(True, 150)], [], "always False): its other values fell from 3% to 0%"),
    ("ok", [("a", 100), ("b", 90)], [("b", 190)], "the label 'a' fell from 2% to 0% of rows"),
    ("ok", [("a", 150)], [("a", 150), ("z", 150)], "new labels ('z') rose from 0% to 3% of rows"),
    (None, [(2.5, 150)], [], "always missing): values of any kind fell from 3% to 0% of rows"),
    (7, [], [(8, 100)], "always 7): its other values rose from 0% to 2% of rows"),
]


@pytest.mark.parametrize(("usual", "before", "now", "told"), CHANGES)
def test_other_rows_that_vanish_multiply_or_move(usual, before, now, told):
    reference, batch = column(usual, *before), column(usual, *now)
    found = fitted(reference, ["rare"]).test(batch).columns["x"]
    (finding,) = (finding for finding in found.findings if finding.check == "rare")
    assert found.status == "drift"
    assert told in finding.message
    assert finding.bound < abs(finding.batch_share - finding.reference_share)

    default = fitted(reference, None).test(batch)
    assert not default.drift
    assert any(told.split("): ")[-1] in note for note in default.columns["x"].notes)


def test_a_small_change_in_a_million_rows_is_forgiven(rng):
    def draw(share):
        return {"x": np.where(rng.random(10**6) < share, rng.exponential(size=10**6), 0)}

    reference, batch = draw(0.03), draw(0.032)
    assert not fitted(reference).test(batch).drift
    assert fitted(reference, None).test(batch).columns["x"].notes == []
    assert fitted(reference).test(draw(0.04)).drift


def test_missing_values_are_left_to_their_own_check():
    batch = column(0, (5, 150), (None, 150))
    assert not fitted(column(0, (5, 150))).test(batch).drift


def test_only_a_column_that_is_nearly_all_one_value_is_watched():
    for rows, is_watched in ((500, True), (1000, True), (1001, False)):
        table = column(0, (5, rows))
        assert ("rare" in fitted(table).test(table).columns["x"].bounds) == is_watched


def test_a_dead_column_alarms_under_any_contamination():
    monitor = DriftMonitor(0.4, checks=["rare"]).fit(column(0, (5, 300)))
    assert monitor.test(column(0)).drift


def test_runs_of_groups_equal_a_slow_twin(rng):
    counts = rng.integers(0, 9, (3, 40))
    groups = _groups(counts, np.array([1, 7, -1]))
    slow = [
        [c[(g >= a) & (g < b)].sum() for a, b in RUNS] for c, g in zip(counts, groups, strict=True)
    ]
    np.testing.assert_array_equal(_in_runs(counts, groups), slow)
    assert slow[1][0] == counts[1].sum() - counts[1, [7, -1]].sum()
    assert np.all(np.diff(groups[1][groups[1] < GROUPS]) >= 0)


OTHERS = {
    "numbers": lambda rng, size: rng.pareto(1, size),
    "long tail": lambda rng, size: rng.zipf(1.3, size),
    "even labels": lambda rng, size: rng.integers(1, 200, size),
}


@pytest.mark.parametrize("n_labels", [300, 3000, 30_000])
def test_many_rare_labels_are_not_taken_for_new_ones(rng, n_labels):
    codes = rng.integers(1, n_labels, (2, 20_000)) * (rng.random((2, 20_000)) < 0.1)
    reference, batch = ({"x": np.char.add("k", side.astype(str))} for side in codes)
    assert fitted(reference).test(batch).columns["x"].bounds["rare"] == 0
    assert "would alarm" not in str(fitted(reference, None).test(batch).columns["x"].notes)


@pytest.mark.slow
@pytest.mark.parametrize(("m", "n"), [(100, 20_000), (1000, 1000), (20_000, 200)])
@pytest.mark.parametrize("share", [0.005, 0.1])
@pytest.mark.parametrize("kind", ["numbers", "long tail", "even labels"])
def test_the_bound_holds_its_level_with_nothing_allowed(rng, m, n, share, kind):
    def draw(size):
        others = OTHERS[kind](rng, size)
        values = np.where(rng.random(size) < share, others, 0)
        return {"x": values if kind == "numbers" else np.char.add("k", values.astype(str))}

    monitor = DriftMonitor(0, significance=0.25, checks=["rare"], columns=["x"])
    bounds = [monitor.fit(draw(m)).test(draw(n)).columns["x"].bounds for _ in range(200)]
    assert_rate_at_most([each.get("rare", 0) > 0 for each in bounds], 0.05)
