"""What a report says of a column must be true, and must send its reader to the right place."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from skgof import DriftMonitor
from skgof._columns.grid import Grid

LATTICES = {
    "peaked": lambda rng, n: rng.choice(7, n, p=[0.05, 0.1, 0.15, 0.47, 0.01, 0.12, 0.1]) + 37.0,
    "quarters": lambda rng, n: rng.choice(5, n, p=[0.03, 0.07, 0.7, 0.05, 0.15]) / 4 - 0.25,
    "mostly zero": lambda rng, n: (rng.random(n) < 0.3) * rng.integers(-6, 7, n) * 1.0,
    "counts": lambda rng, n: rng.poisson(1.2, n) * 1.0,
}


def said(reference, batch):
    column = DriftMonitor().fit({"v": reference}).test({"v": batch}).columns["v"]
    assert column.status == "drift"
    return " ".join(finding.message for finding in column.findings)


@pytest.mark.parametrize("lattice", LATTICES)
@pytest.mark.parametrize("n", [300, 20_000])
def test_a_shifted_or_rescaled_lattice_is_not_called_stuck(rng, lattice, n):
    reference, batch = LATTICES[lattice](rng, 10_000), LATTICES[lattice](rng, n)
    step, low = np.diff(np.unique(reference))[0], reference.min()
    for moved in (batch + step, batch + 2 * step, batch + step / 2, 2 * batch - low):
        assert "stuck" not in said(reference, moved)
        assert "stuck" not in said(-reference, -moved)
    assert "stuck" not in said(reference, batch - step)


def test_a_shift_names_the_value_that_the_rows_came_from(rng):
    reference, batch = LATTICES["peaked"](rng, 10_000), LATTICES["peaked"](rng, 10_000)
    assert re.search("sits at 41, .* the share that 40 had", said(reference, batch + 1))
    half = batch + (rng.random(batch.size) < 0.5)
    assert "look for a shift" in said(reference, half)


@pytest.mark.parametrize("lattice", LATTICES)
@pytest.mark.parametrize("share", [0.3, 0.47, 0.7, 1])
@pytest.mark.parametrize("n", [300, 20_000])
def test_a_real_default_is_still_called_one(rng, lattice, share, n):
    reference, batch = LATTICES[lattice](rng, 10_000), LATTICES[lattice](rng, n)
    values, counts = np.unique(reference, return_counts=True)
    for default in values[counts < 1300]:
        filled = np.where(rng.random(n) < share, default, batch)
        assert "a default or a stuck source" in said(reference, filled), default


def test_a_cap_rounding_and_a_merged_label_are_told_as_such(rng):
    reference, batch = rng.normal(50, 10, (2, 5000))
    assert "no value lies above it, so look for a cap" in said(reference, batch.clip(max=55))
    assert "look for rounding" in said(reference, batch.round(-1))
    labels = np.tile(["a", "b", "c"], 1000)
    merged = said(labels, np.where(labels == "b", "a", labels))
    assert "the label 'a' rose from 33% to 67% of rows, and 'b' fell from 33% to 0%" in merged


@given(
    st.sampled_from([1.0, -1.0, 0.3, 1e9, 1e-300, -1e300]),
    st.integers(2, 200),
    st.integers(1, 5),
    st.sampled_from([None, 2, 16, 1024]),
    st.booleans(),
)
def test_no_reference_row_lies_outside_its_own_range(end, n_twins, apart, resolution, mirrored):
    twins = end - abs(np.spacing(end)) * apart * np.arange(n_twins)
    values = np.append(end - abs(end) * np.random.default_rng(0).random(3000), twins)
    values *= -1 if mirrored else 1
    grid = Grid.of_sample(values, resolution)
    counts = grid.count(values)
    assert (counts[0], counts[-3]) == (0, 0)
    assert grid.knots.size <= (resolution or values.size)
    assert np.all(np.diff(grid.edges) >= 0)


def test_saturated_probabilities_are_in_range_in_chunks_too(rng):
    p = rng.random(32_000)
    p[::200] = 1 - 2.0**-52 * np.arange(1, 161)
    for reference in ({"p": p}, [{"p": chunk} for chunk in np.split(p, 4)]):
        profile = DriftMonitor().fit(reference).test({"p": p}).columns["p"].profile
        above = profile.roles.index("above")
        assert profile.reference[above] == profile.batch[above] == 0


DAY = np.repeat(np.arange(40), 400)


def test_a_change_that_passes_for_a_renamed_label_in_the_reference_is_told(rng):
    pay = np.where(rng.random(DAY.size) < 0.6, "cash", np.where(DAY < 30, "credit card", "card"))
    monitor = DriftMonitor(time="day").fit({"day": DAY, "pay": pay})
    assert 0.15 < max(monitor.allowances_["pay"].values()) < 0.4
    report = monitor.test({"pay": np.repeat(["cash", "credit card", "card"], [340, 45, 15])})
    assert not report.drift
    assert "This change passes only because" in report.columns["pay"].notes[0]
    assert "for spike in 'pay'" in str(monitor.summary())


def test_the_summary_says_when_a_calendar_flag_has_blunted_every_check(rng):
    table = {"day": DAY, "x": rng.normal(size=DAY.size), "eve": DAY == 8, "feast": DAY == 9}
    blunted = DriftMonitor(time="day").fit(table)
    assert blunted.allowances_["x"]["missing"] > 0.25
    assert "Every check allows" in str(blunted.summary())
    mended = DriftMonitor(time="day", ignore=["eve", "feast"]).fit(table)
    assert "Every check allows" not in str(mended.summary())
    assert "Every check allows" not in str(DriftMonitor(0.3, columns=["x"]).fit(table).summary())


def test_a_few_broken_windows_in_the_reference_are_told(rng):
    x, y = rng.normal(size=(2, DAY.size))
    x[np.isin(DAY, [5, 6, 20]) & (rng.random(DAY.size) < 0.4)] = np.nan
    monitor = DriftMonitor(time="day").fit({"day": DAY, "x": x, "y": y})
    allowed = f"the missing check allows {monitor.allowances_['x']['missing']:.0%}"
    ordinary = monitor.test({"x": x[:400], "y": y[:400]}).columns
    assert allowed in ordinary["x"].notes[0]
    assert ordinary["x"].cautions == ordinary["y"].notes == []
    broken = monitor.test({"x": np.where(np.arange(400) < 130, np.nan, x[:400]), "y": y[:400]})
    assert allowed in broken.columns["x"].cautions[0]
    assert str(broken).startswith("No drift in 2 columns, but 'x' needs a look.")


@pytest.mark.parametrize("allowances", [None, {"x": 0.3}, {"x": {"distribution": 0.5}}])
def test_the_note_on_a_small_batch_gives_the_shares_that_do_alarm(rng, allowances):
    x = np.sin(DAY) + rng.normal(size=DAY.size)
    monitor = DriftMonitor(time="day", allowances=allowances).fit({"day": DAY, "x": x})
    batch = np.quantile(x, np.linspace(0.01, 0.99, 50))
    gone, shift = map(int, re.findall(r"(\d+)%", monitor.test({"x": batch}).notes[0]))

    def alarms(check, share, value):
        changed = np.where(np.arange(50) >= 50 - round(share / 2), value, batch)
        column = monitor.test({"x": changed}).columns["x"]
        return column.bounds[check] > column.allowances[check]

    assert [alarms("missing", gone + more, np.nan) for more in (-4, 4)] == [False, True]
    assert [alarms("distribution", shift + more, -99) for more in (-4, 4)] == [False, True]


def test_the_note_on_a_small_batch_admits_that_columns_differ(rng):
    table = dict(zip("xy", rng.normal(size=(2, 5000)), strict=True))

    def note(**allowances):
        monitor = DriftMonitor(allowances=allowances).fit(table)
        return monitor.test({name: values[:40] for name, values in table.items()}).notes[0]

    assert re.search(r"a shift of 3\d% to 5\d% of rows \(by column\)", note(y=0.25))
    assert "for some columns, not even all will do" in note(y=0.95)
    assert "even a change in every value" in note(x=0.95, y=0.95)
