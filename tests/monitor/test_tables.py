"""The awkward tables that users bring."""

import datetime as dt
import itertools
import json
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse

from skgof import DriftMonitor, TrimmedKSDriftDetector
from tests.support import assert_rate_at_most


def column_report(reference, batch, **parameters):
    return DriftMonitor(**parameters).fit({"v": reference}).test({"v": batch}).columns["v"]


def checks(column):
    return [finding.check for finding in column.findings if not finding.implied_by]


def overwrite(values, share, value):
    values = np.array(values, dtype=object if isinstance(value, str | None) else float)
    values[: round(share * len(values))] = value
    return values


def strict(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_large_samples_with_a_tiny_shift(rng):
    reference, batch = rng.normal(size=(2, 200_000, 1))
    for kind in (DriftMonitor, TrimmedKSDriftDetector):
        assert not kind().fit(reference).test(batch + 0.02).drift


def test_a_million_rows_with_the_top_clipped_or_a_rare_label_gone(rng):
    reference, batch = rng.normal(size=(2, 1_000_000))
    clipped = column_report(reference, np.minimum(batch, np.quantile(reference, 0.99)))
    reference, batch = rng.choice(3, (2, 1_000_000), p=[0.6, 0.39, 0.01])
    gone = column_report(reference, batch % 2, categorical=["v"])
    for column in (clipped, gone):
        assert column.status == "changed"
        assert 0.006 < column.moved_share < 0.0105
        assert all(finding.bound <= finding.allowance for finding in column.findings)
    assert clipped.tk_index > 0.5


def test_a_table_against_itself_and_the_same_input_twice(rng):
    table = pd.DataFrame({"x": rng.lognormal(size=3000), "c": rng.zipf(1.5, 3000).astype(str)})
    monitor = DriftMonitor(0).fit(table)
    assert [column.status for column in monitor.test(table).columns.values()] == ["ok", "ok"]
    broken = table.assign(x=table["x"] * 2)
    assert monitor.test(broken) == monitor.test(broken) == DriftMonitor(0).fit(table).test(broken)


@pytest.mark.parametrize("n", [1, 8, 50])
def test_small_batches_hold_the_level_and_say_how_little_they_show(rng, n):
    def table(size):
        return {"x": rng.normal(size=size), "c": rng.choice(["a", "b", "c"], size)}

    monitor = DriftMonitor(0).fit(table(5000))
    reports = [monitor.test(table(n)) for _ in range(200)]
    assert_rate_at_most([report.drift for report in reports], 0.05)
    assert f"Only {n} row" in reports[0].notes[0]
    assert "too few to show much" in str(reports[0])
    assert monitor.test(table(1000)).notes == []


def test_the_note_on_a_small_batch_is_true(rng):
    monitor = DriftMonitor().fit({"x": rng.normal(size=5000)})
    assert "can hardly raise an alarm" in monitor.test({"x": [np.nan]}).notes[0]
    assert "about 50% of rows missing" in monitor.test({"x": rng.normal(size=8)}).notes[0]
    batches = ({"x": overwrite(rng.normal(size=8), share, np.nan)} for share in (3 / 8, 4 / 8))
    assert [monitor.test(batch).drift for batch in batches] == [False, True]


def test_an_empty_batch_is_an_error(rng):
    table = pd.DataFrame({"x": rng.normal(size=50)})
    monitor = DriftMonitor().fit(table)
    for call in (
        monitor.test,
        monitor.predict,
        DriftMonitor().fit,
        TrimmedKSDriftDetector().fit(table).test,
    ):
        with pytest.raises(ValueError, match="empty"):
            call(table[:0])
    with pytest.raises(ValueError, match="empty"):
        monitor.test(monitor.count(table[:0]))


def test_a_hundred_unchanged_columns(rng):
    monitor = DriftMonitor(0).fit(rng.normal(size=(2000, 100)))
    assert_rate_at_most([monitor.test(rng.normal(size=(300, 100))).drift for _ in range(30)], 0.05)


@pytest.mark.parametrize(("m", "n"), [(100_000, 100), (100, 100_000)])
def test_equal_label_shares_at_unequal_sizes(m, n):
    labels = np.array(list("aaaaabbbcd"))
    assert column_report(np.resize(labels, m), np.resize(labels, n)).status == "ok"


@pytest.mark.parametrize("values", [[1.5, 2.5], ["a", "b"]], ids=["numbers", "labels"])
def test_a_column_wholly_missing(rng, make_frame, values):
    def table(n, *, missing, shift=0):
        column = [None] * n if missing else np.resize(values, n)
        return make_frame({"v": column, "other": rng.normal(shift, size=n)})

    for in_reference, in_batch in ((True, False), (False, True), (True, True)):
        monitor = DriftMonitor().fit(table(500, missing=in_reference))
        report = monitor.test(table(300, missing=in_batch, shift=2))
        assert report.columns["other"].status == "drift"
        assert checks(report.columns["v"]) == (["missing"] if in_reference != in_batch else [])
        assert report.columns["v"].status == ("drift" if in_reference != in_batch else "ok")
        assert not monitor.test(table(1, missing=in_batch)).drift
        assert np.isfinite(monitor.score_samples(table(5, missing=in_batch))).all()
        strict(report.to_json())


def test_the_missing_share_rises_or_falls(rng):
    reference, batch = rng.normal(size=(2, 1000))
    rose = column_report(reference, overwrite(batch, 0.4, np.nan))
    assert (rose.status, checks(rose)) == ("drift", ["missing"])
    assert "missing values rose from 0% to 40% of rows" in rose.findings[0].message
    fell = column_report(rng.permutation(overwrite(reference, 0.4, np.nan)), batch)
    assert "missing values fell from 40% to 0% of rows" in fell.findings[0].message


def test_shares_are_of_all_rows_in_a_mostly_missing_column(rng):
    reference, batch = np.where(rng.random((2, 50_000)) < 0.9, np.nan, rng.normal(size=(2, 50_000)))
    column = column_report(reference, overwrite(batch, 0.04, 99))
    assert column.status == "changed"
    assert 0.03 < column.moved_share < 0.04


def test_infinities_are_out_of_range(rng):
    reference, batch = rng.normal(size=(2, 1000))
    few = DriftMonitor().fit({"v": reference}).test({"v": [np.inf, -np.inf, *batch]})
    assert not few.drift
    assert strict(few.to_json())["columns"]["v"]["profile"]["batch"][0] > 0
    many = column_report(reference, overwrite(batch, 0.3, np.inf))
    assert checks(many) == ["unseen"]
    assert "mostly at infinity" in many.findings[0].message
    assert strict(many.to_json())["findings"][0]["value_range"]["upper"] is None
    usual = rng.permutation(overwrite(reference, 0.3, np.inf))
    assert column_report(usual, overwrite(batch, 0.3, np.inf)).status == "ok"
    assert column_report(np.full(100, np.inf), batch).status == "drift"


@pytest.mark.parametrize(
    ("value", "other"),
    [
        (0, 1),
        (0.0, 1e-6),
        (5.5, 5.501),
        (20240101, 20240102),
        (1e-300, 2e-300),
        (1e300, -1e300),
        ("a", "b"),
        (True, False),
    ],
)
def test_a_constant_column(value, other):
    statuses = [
        column_report([value] * 1000, [other] * odd + [value] * (1000 - odd)).status
        for odd in (0, 1, 1000)
    ]
    assert statuses == ["ok", "ok", "drift"]


@pytest.mark.parametrize(
    "spell", [lambda v: v, lambda v: np.array([str(x) for x in v])], ids=["mixed", "text"]
)
def test_a_stray_word_among_numbers(rng, spell):
    reference, batch = rng.normal(size=(2, 1000))
    stray = column_report(reference, spell(overwrite(batch, 0.001, "oops")))
    assert stray.status == "ok"
    assert stray.notes == ["Values of the wrong type in 1 row ('oops')."]
    assert (
        checks(column_report(reference, spell(overwrite(batch + 1, 0.001, "oops"))))[0]
        == "distribution"
    )
    many = column_report(reference, spell(overwrite(batch, 0.2, "oops")))
    assert (checks(many), many.findings[0].labels) == (["unseen"], ["oops"])
    in_reference = column_report(spell(overwrite(reference, 0.001, "oops")), batch)
    assert (in_reference.kind, in_reference.status) == ("numbers", "ok")


def test_a_new_label_is_named_and_alarms_only_when_frequent(rng):
    reference, batch = rng.choice(["a", "b"], (2, 1000))
    once = column_report(reference, overwrite(batch, 0.001, "zzz"))
    assert (once.status, once.notes) == ("ok", ["New labels in 1 row ('zzz')."])
    often = column_report(reference, overwrite(batch, 0.2, "zzz"))
    assert (often.status, checks(often)) == ("drift", ["unseen"])
    assert "new labels ('zzz') fill 20% of rows" in often.findings[0].message


@pytest.mark.parametrize(
    "draw",
    [lambda rng, n: rng.zipf(1.2, n), lambda rng, n: rng.integers(5000, size=n)],
    ids=["zipf", "even"],
)
@pytest.mark.parametrize("m", [500, 20_000])
def test_a_long_tail_of_rare_labels(rng, draw, m):
    columns = [column_report(draw(rng, m), draw(rng, 20_000), categorical="v") for _ in range(10)]
    assert_rate_at_most([column.status != "ok" for column in columns], 0.05)


def test_a_long_tail_does_not_hide_the_loss_of_the_commonest_label(rng):
    reference, batch = rng.zipf(1.3, 50_000), rng.zipf(1.3, 3000)
    column = column_report(reference, batch[batch > 1], categorical="v")
    assert column.status == "drift"
    assert "1 fell from" in column.findings[0].message


@pytest.mark.parametrize("n_labels", [1500, 20_000])
def test_a_label_that_takes_over_shows_among_thousands(rng, n_labels):
    reference = rng.permutation(np.resize(np.arange(n_labels), 60_000))
    for label in ("UNKNOWN", 7):
        batch = rng.choice(reference, 3000).astype(object)
        batch[:900] = label
        column = column_report(reference, batch, categorical="v")
        assert (column.status, column.findings[0].labels) == ("drift", [label])
        assert 0.24 < column.moved_share < 0.3
        assert "labels too rare to keep" in column.notes[-1]


def test_numbers_with_many_placeholders_stay_numbers(rng):
    reference, batch = (
        np.where(rng.random(3000) < 0.4, "?", rng.normal(m, 1, 3000).astype(str)) for m in (0, 1)
    )
    column = column_report(reference, batch)
    assert (column.kind, checks(column)) == ("numbers", ["distribution"])


@pytest.mark.parametrize("sentinel", [-99_999, 2**31 - 1])
def test_a_far_sentinel_does_not_make_neighbours_equal(rng, sentinel):
    assert (
        column_report(np.where(rng.random(2000) < 0.01, sentinel, 0), np.ones(500)).moved_share
        > 0.9
    )


def test_codes_match_their_text_on_either_side_but_not_with_leading_zeros(rng):
    codes, flags = rng.integers(1, 6, 1000), rng.random(1000) < 0.3
    for values in (codes, flags, codes / 4):
        text = [*map(str, values), "?"]
        assert column_report(text, values).status == "ok"
        assert column_report(values, text, categorical="v").status == "ok"
        chunked = DriftMonitor().fit([{"v": values}, {"v": text}])
        assert not chunked.test({"v": values}).drift
        assert not chunked.test({"v": text}).drift
    assert checks(column_report([f"0{code}" for code in codes], codes)) == ["unseen"]


def test_dictionaries_keep_the_type_of_their_values(rng):
    codes = rng.integers(1, 6, 500)
    for values in (codes, codes > 2, codes / 10):
        forms = [
            pa.chunked_array([pa.array(values).dictionary_encode()]),
            pd.Series(values, dtype="category"),
        ]
        forms.append(pd.Series(np.float32(values), dtype="category"))
        for reference, batch in itertools.permutations(forms, 2):
            column = column_report(reference, batch)
            assert (column.kind, column.status, column.notes) == ("labels", "ok", [])
    assert column_report(pl.Series(codes, dtype=pl.Int128), codes).status == "ok"


UNMONITORED = {
    "uuid": (lambda rng, n: [f"{value:x}" for value in rng.integers(2**60, size=n)], "identifier"),
    "text": (lambda rng, n: [f"note number {i}" for i in range(n)], "free text"),
    "counter": (lambda rng, n: np.arange(n), "identifier"),
    "shuffled": (lambda rng, n: rng.permutation(2 * n)[:n], "identifier"),
    "user_id": (lambda rng, n: rng.integers(2**50, size=n), "identifier"),
    "time": (lambda rng, n: pd.date_range("2024", periods=n, freq="h", tz="UTC"), "timestamp"),
    "day": (lambda rng, n: [dt.date(2024, 1, 1 + i // 50) for i in range(n)], "timestamp"),
    "iso": (lambda rng, n: [f"2024-01-{1 + i // 50:02}" for i in range(n)], "timestamp"),
    "one duplicate": (lambda rng, n: np.maximum(np.arange(n), 1), "identifier"),
    "order_id": (lambda rng, n: np.arange(n) // 3, "identifier"),
    "large": (lambda rng, n: 2**60 + rng.permutation(n), "identifier"),
    "one blank": (
        lambda rng, n: ["", *(f"2024-01-{1 + i // 50:02}" for i in range(1, n))],
        "timestamp",
    ),
    "month first": (lambda rng, n: [f"1/{1 + i // 50}/2024" for i in range(n)], "timestamp"),
    "digits": (lambda rng, n: 20240101 + np.arange(n) // 50, "timestamp"),
    "epoch": (lambda rng, n: 1.7e9 + np.cumsum(rng.exponential(size=n)), "timestamp"),
}


@pytest.mark.filterwarnings("ignore::skgof.CalibrationWarning")
@pytest.mark.parametrize("name", UNMONITORED)
def test_identifiers_text_and_timestamps_are_skipped_unless_asked_for(rng, name):
    make, reason = UNMONITORED[name]
    table = pd.DataFrame({name: make(rng, 1000), "amount": rng.integers(10**9, size=1000)})
    report = DriftMonitor().fit(table[:500]).test(table[500:])
    assert [column.status for column in report.columns.values()] == ["skipped", "ok"]
    assert reason in report.columns[name].reason
    asked = DriftMonitor(columns=[name]).fit(table[:500]).test(table[500:])
    assert asked.columns[name].status != "skipped"
    assert asked.columns["amount"].reason == "not listed in columns"
    with pytest.raises(ValueError, match=f"no column to monitor: '{name}' is .*columns="):
        DriftMonitor().fit(table[[name]])


def test_times_and_durations_are_reported_in_their_own_units(rng):
    days = pd.to_timedelta(rng.integers(100, size=1000), unit="D")
    born = column_report(pd.Timestamp("2000") + days, pd.Timestamp("2001") + days, columns=["v"])
    assert "maximum of 2000-04-09" in born.findings[0].message
    assert " s" in column_report(days, 2 * days).findings[0].message
    assert checks(column_report(days, np.ones(100))) == ["unseen"]


def test_a_sentinel_on_both_sides(rng):
    reference, batch = np.where(rng.random((2, 5000)) < 0.7, -999, rng.normal(size=(2, 5000)))
    assert column_report(reference, batch).status == "ok"
    assert not TrimmedKSDriftDetector().fit(reference[:, None]).test(batch[:, None]).drift


TIED = {
    "tenths": lambda rng, n: rng.integers(-5, 6, n) / 10,
    "prices": lambda rng, n: rng.integers(123_400, 123_420, n) / 100,
    "zeros among numbers": lambda rng, n: rng.exponential(size=n) * (rng.random(n) < 0.3),
    "tenth among numbers": lambda rng, n: np.where(rng.random(n) < 0.5, 0.1, rng.normal(size=n)),
    "zeros beside tiny numbers": lambda rng, n: rng.lognormal(0, 4, n) * (rng.random(n) < 0.5),
    "constant": lambda rng, n: np.full(n, 0.1),
    "zero": lambda rng, n: np.zeros(n),
}


@pytest.mark.parametrize("kind", [DriftMonitor, TrimmedKSDriftDetector])
@pytest.mark.parametrize("name", TIED)
def test_ties_survive_float32_and_jitter(rng, kind, name):
    reference, batch = TIED[name](rng, 20_000)[:, None], TIED[name](rng, 3000)[:, None]
    detector = kind(0.01).fit(reference)
    assert not detector.test(batch.astype(np.float32)).drift
    assert not detector.test(batch + rng.normal(0, 1e-9, batch.shape)).drift
    assert not kind(0.01).fit(reference.astype(np.float32)).test(batch).drift


@pytest.mark.parametrize("categorical", [None, ["v"]])
def test_integers_floats_and_booleans_are_the_same_values(rng, categorical):
    codes, flags = rng.integers(5, size=1000), rng.random(1000) < 0.3
    pairs = [
        (codes, codes * 1.0),
        (flags, flags * 1),
        (flags, flags * 1.0),
        (codes / 10, np.float32(codes / 10)),
    ]
    for first, second in pairs:
        for reference, batch in ((first, second), (second, first)):
            column = column_report(reference, batch, contamination=0, categorical=categorical)
            assert (column.status, column.notes) == ("ok", [])


def test_large_integer_codes_stay_distinct():
    def codes(value):
        return pd.array([value, None] * 50, dtype="Int64")

    monitor = DriftMonitor(categorical=["v"]).fit(pd.DataFrame({"v": codes(2**60)}))
    assert monitor.test(pd.DataFrame({"v": codes(2**60 + 1)})).drift
    assert not monitor.test(pl.DataFrame({"v": [2**60, None] * 50})).drift


def mixed_table(rng, n, shift):
    gone = rng.random(n) < 0.1 + shift / 4
    return {
        "float": np.where(gone, np.nan, rng.normal(shift, size=n)),
        "int": rng.poisson(3 + 3 * shift, n),
        "text": np.where(gone, None, rng.choice(["a", "b", "c"], n)),
        "flag": np.where(gone, None, rng.random(n) < 0.2 + shift / 2),
    }


def test_every_library_and_type_gives_the_same_report(rng, make_frame):
    reference, batch = mixed_table(rng, 1000, 0), mixed_table(rng, 500, 1)
    plain, other = DriftMonitor().fit(reference), DriftMonitor().fit(make_frame(reference))
    assert len(plain.test(batch).drifted_columns) == 4
    for monitor in (plain, other):
        assert monitor.test(make_frame(batch)) == plain.test(batch)
        np.testing.assert_array_equal(
            monitor.score_samples(make_frame(batch)), plain.score_samples(batch)
        )


def test_categorical_types_and_every_spelling_of_missing(rng):
    reference, batch = mixed_table(rng, 1000, 0), mixed_table(rng, 500, 1)
    expected = DriftMonitor().fit(reference).test(batch)
    unused = pd.CategoricalDtype(["z", "c", "b", "a"])
    for convert in (
        lambda data: pd.DataFrame(data).astype({"text": unused}),
        lambda data: pl.from_pandas(pd.DataFrame(data)).cast({"text": pl.Categorical}),
        lambda data: pl.from_pandas(pd.DataFrame(data)).cast({"text": pl.Enum(list("zcba"))}),
    ):
        assert DriftMonitor().fit(convert(reference)).test(convert(batch)) == expected
    spellings = [None, np.nan, pd.NA, pd.NaT, np.datetime64("NaT", "s"), Decimal("NaN")]
    for name in ("float", "text"):
        values = [spellings[i % 6] if pd.isna(v) else v for i, v in enumerate(batch[name])]
        for column in (values, pd.Series(values, dtype=object)):
            assert DriftMonitor().fit(reference).test(batch | {name: column}) == expected
    masked = np.ma.masked_array(np.nan_to_num(batch["float"]), np.isnan(batch["float"]))
    assert DriftMonitor().fit(reference).test(batch | {"float": masked}) == expected


def test_names_that_polars_reads_as_patterns(rng):
    names = dict(zip(mixed_table(rng, 1, 0), ["^a$", "*", "^.*$", ""], strict=True))
    reference, batch = (
        {names[k]: v.tolist() for k, v in mixed_table(rng, 500, s).items()} for s in (0, 1)
    )
    report = DriftMonitor().fit(pl.DataFrame(reference)).test(pl.DataFrame(batch))
    assert report == DriftMonitor().fit(reference).test(batch)


def test_an_object_column_of_strings_integers_and_none():
    reference = pd.Series(["a", 1, None, "1", 2.5] * 100, dtype=object)
    same = column_report(reference, reference[::-1])
    assert (same.kind, same.status) == ("labels", "ok")
    stuck = column_report(reference, pd.Series([1] * 100, dtype=object))
    assert stuck.findings[0].labels == [1]


def test_odd_values_in_one_column_do_not_abort_the_others(rng):
    odd = [[1, 2], {"a": 1}, b"bytes", 1j, dt.time(3), (1, 2)] * 50
    table = pd.DataFrame({"odd": odd, "x": rng.normal(size=300), "complex": np.ones(300) * 1j})
    report = DriftMonitor().fit(table).test(table.assign(x=odd))
    assert report.drifted_columns == ["x"]
    nested = pl.DataFrame({"list": [[1], [2]] * 50, "struct": [{"a": 1}] * 100})
    assert not DriftMonitor().fit(nested).test(nested).drift


def test_columns_reordered_added_absent_and_repeated(rng):
    table = pd.DataFrame({"a": rng.normal(size=500), "b": rng.normal(9, size=500)})
    monitor = DriftMonitor().fit(table)
    assert monitor.test(table[["b", "a"]]) == monitor.test(table) == monitor.test(table.to_numpy())
    added = monitor.test(table.assign(c=1))
    assert not added.drift
    assert added.notes == ["Not in the reference, so not tested: 'c'."]
    absent = monitor.test(table[["a"]][:1])
    assert (absent.drifted_columns, checks(absent.columns["b"])) == (["b"], ["schema"])
    assert monitor.test(table.rename(columns=str.upper)).drifted_columns == ["a", "b"]
    for call in (monitor.test, DriftMonitor().fit):
        with pytest.raises(ValueError, match="more than one column named 'a'"):
            call(table[["a", "b", "a"]])
    with pytest.raises(ValueError, match="X has 1 features, but DriftMonitor is expecting 2"):
        monitor.test(np.zeros((5, 1)))


@pytest.mark.parametrize("tied", [False, True])
@pytest.mark.parametrize(
    "rescale",
    [lambda x: x * 1e300, lambda x: x * 2e307, lambda x: x * 1e-300, lambda x: 1e9 + x / 1000],
    ids=["1e300", "near overflow", "1e-300", "1e9"],
)
def test_extreme_scales(rng, rescale, tied):
    reference, quiet = rng.normal(size=(2, 3000, 1)).round(1 if tied else 3)
    for batch in (quiet, quiet + 0.5, np.minimum(quiet, 0.5)):
        for kind, answer in ((DriftMonitor, "moved_share"), (TrimmedKSDriftDetector, "pvalue")):
            plain, scaled = kind().fit(reference), kind().fit(rescale(reference))
            expected, result = plain.test(batch), scaled.test(rescale(batch))
            assert result.drift == expected.drift == (batch is not quiet)
            assert getattr(result, answer) == pytest.approx(getattr(expected, answer), abs=0.003)
            assert np.mean(scaled.predict(rescale(batch)) == plain.predict(batch)) > 0.995
            strict(result.to_json())


@pytest.mark.parametrize(
    ("X", "message"),
    [
        (np.zeros(5), "Reshape your data"),
        (None, "must be a table"),
        ("file.csv", "must be a table"),
        (sparse.coo_array(np.ones(3)), "Reshape your data"),
        ({"a": [1, 2], "b": [1]}, "one length"),
        ({"a": 1}, r"\[value\]"),
        (np.zeros((2, 10_001)), "limit is 10,000"),
    ],
    ids=lambda value: type(value).__name__,
)
def test_what_is_no_table_is_refused(X, message):
    with pytest.raises((ValueError, TypeError), match=message):
        DriftMonitor().fit(X)
