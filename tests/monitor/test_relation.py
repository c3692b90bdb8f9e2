import numpy as np
import pytest

from benchmarks.further_checks import correlated, fitted, label_and_number, parabola, two_labels
from skgof import DriftMonitor
from skgof._monitor.checks.relation.loss import _rescaled, _selected, untied
from tests.support import assert_rate_at_most


def loose(monitor, batch):
    """The sentence of each column on which `relation` alarms."""
    return {
        name: finding.message
        for name, column in monitor.test(batch).columns.items()
        for finding in column.findings
        if finding.check == "relation" and finding.bound > finding.allowance
    }


def with_shuffled(rng, table, *names):
    order = rng.permutation(len(table[names[0]]))
    return table | {name: table[name][order] for name in names}


def opposed(rng, n):
    table = correlated(rng, n)
    return table | {"x1": -np.exp(table["x1"])}


def hub(rng, n):
    a, b = rng.normal(size=(2, n))
    return {"a": a, "b": b, "sum": a + b}


@pytest.mark.parametrize("draw", [correlated, opposed, parabola, label_and_number, two_labels])
def test_of_two_tied_columns_both_are_named(rng, draw):
    monitor, batch = fitted(draw(rng, 3000)), draw(rng, 1000)
    assert loose(monitor, batch) == {}
    found = loose(monitor, with_shuffled(rng, batch, "x0"))
    assert found.keys() == {"x0", "x1"}
    assert "no longer tied to 'x1', and one of the two has come loose" in found["x0"]


@pytest.mark.parametrize("width", [3, 6, 40])
def test_among_more_only_the_loose_column_is_named(rng, width):
    monitor, batch = fitted(correlated(rng, 3000, width)), correlated(rng, 300, width)
    for name in list(batch)[:6]:
        found = loose(monitor, with_shuffled(rng, batch, name))
        assert list(found) == [name]
        assert "it has come loose from" in found[name]


@pytest.mark.parametrize("name", ["a", "b", "sum"])
def test_partners_need_not_be_tied_to_each_other(rng, name):
    found = loose(fitted(hub(rng, 3000)), with_shuffled(rng, hub(rng, 1000), name))
    assert list(found) == [name]


def test_columns_that_come_loose_together_are_named(rng):
    batch = with_shuffled(rng, correlated(rng, 1000, 4), "x0", "x1")
    found = loose(fitted(correlated(rng, 3000, 4)), batch)
    assert "loose from 'x" in found["x0"]
    assert "'x1'" not in found["x0"]


def test_ties_of_every_kind_are_found_among_many_columns(rng):
    def draw(n):
        pairs = [opposed, parabola, label_and_number, two_labels]
        tied = {f"{p.__name__}_{k}": v for p in pairs for k, v in p(rng, n).items()}
        return tied | correlated(rng, n, 40, rho=0)

    batch = draw(1000)
    tied = [name for name in batch if "_" in name]
    assert list(loose(fitted(draw(3000)), with_shuffled(rng, batch, *tied[::2]))) == tied


def test_without_its_partner_a_column_has_lost_nothing(rng):
    monitor, batch = fitted(correlated(rng, 3000, 3)), correlated(rng, 1000, 3)
    del batch["x2"]
    assert monitor.test(batch).drifted_columns == ["x2"]
    assert loose(monitor, with_shuffled(rng, batch, "x0")).keys() == {"x0", "x1"}


def between(x, low, high):
    return (x >= np.quantile(x, low)) & (x <= np.quantile(x, high))


@pytest.mark.parametrize("rho", [0.6, 0.8, 0.99, None])
def test_a_change_of_values_or_of_range_is_no_lost_relation(rng, rho):
    reference, batch = (
        correlated(rng, 20_000, 2, rho) if rho else parabola(rng, 20_000) for _ in range(2)
    )
    monitor, (x, y) = fitted(reference), batch.values()
    missing = [np.where(rows, np.nan, y) for rows in (y > np.median(y), rng.random(y.size) < 0.6)]
    for changed in (y + 0.3, y - 1, y + 9, y / 10, y * 2, np.exp(y), 0 * y, *missing):
        assert loose(monitor, {"x0": x, "x1": changed}) == {}
    for span in ((0.25, 0.75), (0.45, 0.55), (0, 0.4), (0.8, 1)):
        for rows in (between(y, *span), between(x, *span) & between(y, *span)):
            if rows.any():
                assert loose(monitor, {"x0": x[rows], "x1": y[rows]}) == {}


def test_an_overwritten_partner_takes_the_blame(rng):
    batch = correlated(rng, 5000, 2, 0.95)
    batch["x1"][:1500] = 0.1
    assert fitted(correlated(rng, 5000, 2, 0.95)).test(batch).drifted_columns == ["x1"]


def test_the_bound_is_below_the_share_that_was_shuffled(rng):
    batch = correlated(rng, 20_000, 2, 0.99)
    batch["x0"][:6000] = rng.permutation(batch["x0"][:6000])
    assert 0.12 < fitted(correlated(rng, 20_000, 2, 0.99)).test(batch).moved_share < 0.3


def test_the_predicted_tables_keep_what_they_promise(rng):
    usual, shares = rng.dirichlet(np.ones(36), 2).reshape(2, 6, 6)
    for predict in (_rescaled, _selected):
        np.testing.assert_allclose(untied(predict(usual, shares)), untied(shares), atol=1e-9)
        np.testing.assert_allclose(predict(usual, usual), usual, atol=1e-12)
    # Picking rows multiplies the table by a number for each row and one for each column.
    assert np.linalg.matrix_rank(_selected(usual, shares) / usual, 1e-9) == 1


@pytest.mark.slow
@pytest.mark.parametrize("draw", [correlated, parabola, label_and_number, two_labels])
@pytest.mark.parametrize("m", [100, 400])
def test_choosing_ties_on_the_reference_does_not_raise_the_level(rng, draw, m):
    monitor = DriftMonitor(0, significance=0.5, checks=["relation"], columns=["x0", "x1"])
    batch = draw(rng, 20_000)
    assert_rate_at_most(["x0" in loose(monitor.fit(draw(rng, m)), batch) for _ in range(200)], 0.05)
