import json
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.spatial.distance import cdist
from sklearn.datasets import load_digits

import skgof
from skgof import DriftMonitor
from skgof._cli.main import main
from skgof._monitor.checks.summaries.neighbours import Neighbours
from skgof._monitor.checks.summaries.rises import largest_rise
from tests.support import assert_rate_at_least, assert_rate_at_most

WORDS = np.array(["the", "parcel", "arrived", "late", "and", "was", "damaged", "très", "大きい"])
SUMMARIES = {"length", "members", "vector"}


def texts(n, rng):
    return [" ".join(rng.choice(WORDS, size)) for size in rng.integers(6, 30, n)]


def tags(n, rng, n_tags=300, decay=1.0):
    weights, sizes = 1 / np.arange(1, n_tags + 1) ** decay, rng.integers(2, 8, n)
    drawn = np.char.add("t", rng.choice(n_tags, sizes.sum(), p=weights / weights.sum()).astype(str))
    return [row.tolist() for row in np.split(drawn, np.cumsum(sizes)[:-1])]


def amounts(n, rng):
    return [rng.normal(size=size).tolist() for size in rng.integers(1, 8, n)]


def vectors(n, rng, width=24):
    drawn = rng.normal(size=(n, width))
    return (drawn / np.linalg.norm(drawn, axis=1, keepdims=True)).tolist()


def table(n, rng, start=0):
    columns = {"text": texts(n, rng), "tags": tags(n, rng), "amounts": amounts(n, rng)}
    columns |= {"id": [f"order-{start + i}" for i in range(n)], "vector": vectors(n, rng)}
    columns["tags"][1] = columns["amounts"][1] = []
    for values in columns.values():
        values[2] = None
    return columns


def fit(values, **parameters):
    return DriftMonitor(checks="all", **parameters).fit({"v": values})


def judged(monitor, values):
    return monitor.test({"v": values}).columns["v"]


def bounds_of(report):
    return {name: column.bounds for name, column in report.columns.items()}


@pytest.fixture(scope="module")
def reference():
    return table(600, np.random.default_rng(1))


@pytest.fixture(scope="module")
def monitor(reference):
    return DriftMonitor(checks="summaries").fit(reference)


@pytest.fixture(scope="module")
def batch():
    return table(300, np.random.default_rng(2), start=900)


@pytest.fixture(scope="module")
def broken(batch):
    changes = {
        "text": lambda text: text[: len(text) // 3],
        "id": lambda text: f"{text}-eu",
        "tags": lambda row: [*row, "new"],
        "amounts": lambda row: [x + 2 for x in row],
        "vector": lambda row: [x + 0.2 for x in row] if row[0] > -0.2 else row[:5],
    }
    return {name: [v and change(v) for v in batch[name]] for name, change in changes.items()}


def test_each_kind_of_column_gets_its_checks(monitor, reference, batch):
    assert {name: SUMMARIES & set(checks) for name, checks in monitor.allowances_.items()} == {
        "text": {"length"},
        "id": {"length"},
        "tags": {"length", "members"},
        "amounts": {"length", "members"},
        "vector": {"vector"},
    }
    assert monitor.test(reference).moved_share == 0
    assert monitor.test(batch).moved_share == 0


def test_labels_get_summaries_only_where_most_are_rare(rng):
    def checks(values):
        return set(fit([values[row] for row in rng.permutation(len(values))]).allowances_["v"])

    common, rare = [f"c{i % 5}" for i in range(400)], texts(600, rng)
    assert SUMMARIES.isdisjoint(checks(common * 2 + rare))
    assert SUMMARIES.isdisjoint(checks([[label] for label in common]))
    assert {"spike", "length"} <= checks(common + rare)
    assert {"spike", "members"} <= checks([["a"]] * 400 + tags(600, rng))


@pytest.mark.parametrize(
    ("name", "change", "check", "words"),
    [
        ("text", lambda v: v[:9], "length", "values of at most"),
        ("text", lambda v: v * 9, "length", "or more characters rose"),
        ("id", lambda v: v[:3], "length", "at most 6 characters rose from 0% to 100%"),
        ("id", lambda v: v + "-eu", "length", "8 or more characters (a number counts as one)"),
        ("tags", lambda v: [], "length", "lists of at most 1 member rose"),
        ("tags", ",".join, "length", "values that are no lists"),
        ("tags", lambda v: ["new", *v[1:]], "members", "lists with a new member rose from 0%"),
        ("tags", lambda v: ["t30", *v[1:]], "members", "lists with 't30' rose"),
        ("tags", lambda v: [t if t != "t0" else f"t{len(v)}" for t in v], "members", "'t0' fell"),
        ("amounts", lambda v: [x + 1 for x in v], "members", "lists with a mean above"),
        ("amounts", lambda v: [None, *v[1:]], "members", "lists with a null"),
        ("amounts", lambda v: ["?"] * len(v), "members", "or a word rose from 0% to 100%"),
        ("vector", lambda v: v[:8], "vector", "fewer than 24 numbers rose from 0% to 100%"),
        ("vector", lambda v: v * 2, "vector", "more than 24 numbers"),
        ("vector", lambda v: [np.nan, *v[1:]], "vector", "vectors with a NaN"),
        ("vector", lambda v: [1e300, *v[1:]], "vector", "or an infinity"),
        ("vector", lambda v: [0] * 24, "vector", "all-zero vectors rose from 0% to 100%"),
        ("vector", lambda v: [1.03 * x for x in v], "vector", "a norm above 1 rose"),
        ("vector", lambda v: "failed", "vector", "values that are no vectors"),
        ("vector", lambda v: [1] + [0] * 23, "vector", "to 100% of vectors"),
    ],
)
def test_a_fault_is_named_and_drawn(monitor, batch, name, change, check, words):
    report = monitor.test({**batch, name: [v and change(v) for v in batch[name]]})
    column = report.columns[name]
    assert report.drifted_columns == [name]
    assert column.findings[0].check == check
    assert words in column.findings[0].message
    profile, finding = column.profile, column.findings[0]
    assert (sum(profile.batch), sum(profile.reference)) == pytest.approx((1, 1))
    assert np.dot(profile.batch, profile.moved) == pytest.approx(finding.batch_share)
    assert finding.bound < abs(finding.batch_share - finding.reference_share)


@pytest.mark.parametrize("name", ["text", "id", "tags", "amounts", "vector"])
def test_values_that_go_missing_or_come_back_are_one_finding(reference, batch, name):
    def halved(values):
        return [value if row % 2 else None for row, value in enumerate(values)]

    whole = fit(reference[name])
    for monitor, values in [
        (whole, halved(batch[name])),
        (whole, [None] * 300),
        (fit(halved(reference[name])), batch[name]),
    ]:
        assert [finding.check for finding in judged(monitor, values).findings] == ["missing"]


@pytest.mark.parametrize("shuffle", [False, True])
@pytest.mark.parametrize("form", ["order-{}", "{}-of-2024", "user{}@example.com"])
def test_a_counter_may_get_longer_or_start_again(rng, form, shuffle):
    monitor = fit([form.format(i) for i in (rng.permutation(999) if shuffle else range(999))])
    for start in (0, 1000, 10**7):
        assert judged(monitor, [form.format(start + i) for i in range(99)]).status == "ok"


def test_numbers_that_are_no_counter_may_not_get_longer(rng):
    phones = [f"tel {number}" for number in rng.integers(10**8, 10**9, 1000)]
    assert judged(fit(phones[:500]), [f"{phone}00" for phone in phones[500:]]).status == "drift"


def test_lists_of_rising_identifiers_may_rise():
    lists = [list(range(10 * i, 10 * i + 1 + i % 4)) for i in range(1000)]
    assert judged(fit(lists[:500]), lists[500:]).status == "ok"


def test_a_mix_that_changes_in_many_small_steps_shows(rng):
    column = judged(fit(tags(3000, rng, 200, decay=0)), tags(3000, rng, 100, decay=0))
    assert column.status == "drift"
    assert "some members (such as 't" in column.findings[0].message


def test_text_cut_to_a_third_is_caught(rng):
    lengths = rng.lognormal(3, 1.5, (2, 2, 5000)).astype(int) + 9
    for before, now in lengths:
        monitor = fit([rng.bytes(size).hex()[:size] for size in before])
        assert (
            judged(monitor, [rng.bytes(size).hex()[: size // 3] for size in now]).status == "drift"
        )


@pytest.mark.parametrize("held_out", [[1, 8, 9], pytest.param(range(10), marks=pytest.mark.slow)])
def test_a_new_class_of_embeddings_is_caught(rng, held_out):
    pixels, digits = load_digits(return_X_y=True)
    embedded, alarms = np.tanh((pixels - pixels.mean(0)) @ rng.normal(size=(64, 384)) / 40), []
    for digit in held_out:
        known, new = (
            rng.permutation(embedded[rows]) for rows in (digits != digit, digits == digit)
        )
        monitor = fit(list(known[:1000]))
        assert judged(monitor, list(known[1000:])).status != "drift"
        for start in (0, 70):
            mixed = [*known[1000 + start :][:400], *new[start:][:100]]
            alarms.append(judged(monitor, mixed).status == "drift")
    assert_rate_at_least(alarms, 0.99)


MIDDLES = np.random.default_rng(3).normal(size=(30, 64))
LAWS = {
    # Those that are common in a small reference only by luck must not count as having shrunk.
    "clusters": lambda n, rng: list(rng.normal(MIDDLES[rng.integers(30, size=n)], 0.5)),
    "text": texts,
    "tags": tags,
    "rare tags": lambda n, rng: tags(n, rng, 1000, decay=0),
    "amounts": amounts,
    "vectors": lambda n, rng: vectors(n, rng, 64),
    # One row's members all agree, so they are worth one draw.
    "dependent members": lambda n, rng: [[x] * int(2 + abs(x) * 9) for x in rng.normal(size=n)],
}


@pytest.mark.parametrize("runs", [15, pytest.param(300, marks=pytest.mark.slow)])
@pytest.mark.parametrize("law", LAWS)
def test_the_level_holds_for_a_small_reference_with_nothing_allowed(rng, law, runs):
    batches = [LAWS[law](2000, rng) for _ in range(1 + runs // 15)]
    monitors = (fit(LAWS[law](100, rng), contamination=0) for _ in range(runs))
    alarms = [judged(m, batches[i // 15]).status == "drift" for i, m in enumerate(monitors)]
    assert_rate_at_most(alarms, 0.05)


def test_a_known_kind_of_vector_that_grows_is_given_its_shares(rng):
    def draw(kinds):
        return list(rng.normal(MIDDLES[kinds], 0.5))

    reference = draw(np.arange(1200) % 12)
    column = judged(fit(reference), draw(np.maximum(np.arange(800) % 16 - 4, 0)))
    (finding,) = column.findings
    assert column.status == "drift"
    assert "1 of the reference's 12 regions" in finding.message
    assert finding.batch_share == 5 / 16
    assert finding.reference_share == pytest.approx(1 / 12, abs=0.02)
    assert column.profile.reference[-1] == 0


def test_windows_with_topics_of_their_own_are_ordinary(rng):
    def days(n_days):
        topics = rng.normal(size=(n_days, 1, 3, 32))
        rows = rng.normal(topics, 0.5, (n_days, 30, 3, 32)).reshape(-1, 32)
        return {"v": list(rows), "day": np.arange(n_days).repeat(90)}

    monitor = DriftMonitor(checks="all", time="day").fit(days(40))
    assert_rate_at_most([report.drift for report in monitor.timeline(days(40)).reports], 0.05)


def in_arrays(columns, dtype):
    numeric = ("amounts", "vector")
    return columns | {
        n: [v if v is None else np.array(v, dtype) for v in columns[n]] for n in numeric
    }


def in_chunks(columns):
    return [pl.DataFrame(columns)[a:b] for a, b in [(0, 2), (2, 3), (3, 140), (140, None)]]


FORMS = {
    "pandas": pd.DataFrame,
    "arrays": lambda columns: pd.DataFrame(in_arrays(columns, np.float64)),
    "float32": lambda columns: pd.DataFrame(in_arrays(columns, np.float32)),
    "polars": pl.DataFrame,
    "arrow": pa.table,
    "pandas from arrow": lambda columns: pa.table(columns).to_pandas(),
    "pandas on arrow": lambda columns: pa.table(columns).to_pandas(types_mapper=pd.ArrowDtype),
    "records": lambda columns: pl.DataFrame(columns).to_dicts(),
    "chunks": in_chunks,
    "pandas chunks": lambda columns: [pd.DataFrame(c.to_dicts()) for c in in_chunks(columns)],
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_table_gives_the_same_bounds(monitor, reference, broken, form):
    expected, convert = monitor.test(broken), FORMS[form]
    assert len(expected.drifted_columns) == 5
    assert bounds_of(monitor.test(convert(broken))) == bounds_of(expected)
    refitted = DriftMonitor(checks="summaries").fit(convert(reference))
    assert bounds_of(refitted.test(broken)) == bounds_of(expected)


def test_vectors_of_a_fixed_size_type_or_in_json_are_the_same(reference, batch):
    monitor, values = fit(reference["vector"]), batch["vector"]
    for same in (
        pl.DataFrame({"v": values}, schema={"v": pl.Array(pl.Float32, 24)}),
        pa.table({"v": pa.array([None, *values], pa.list_(pa.float32(), 24))})[1:],
        {"v": [value and json.dumps(value) for value in values]},
    ):
        assert monitor.count(same) == monitor.count({"v": values})


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.permutations(range(40)), st.integers(1, 39))
def test_counts_add_in_any_order(monitor, broken, order, cut):
    def own_counts(*parts):
        tables = ({n: [v[row] for row in rows] for n, v in broken.items()} for rows in parts)
        return sum(map(monitor.count, tables))._columns

    assert own_counts(order[:cut], order[cut:]) == own_counts(range(40))


def test_long_tables_are_counted_in_pieces(monitor, broken, monkeypatch):
    expected = monitor.count(broken)
    for watches in monitor._engine.baseline.watches.values():
        for cells in filter(None, (watch.cells for watch in watches.values())):
            monkeypatch.setattr(cells, "rows_at_once", 70)
    monkeypatch.setattr("skgof._monitor.baseline._VALUES_AT_ONCE", 4 * 160)
    assert monitor.count(broken) == monitor.count(pl.DataFrame(broken)) == expected


def test_a_saved_or_pickled_monitor_judges_alike(monitor, broken, tmp_path):
    monitor.save(tmp_path / "monitor.json")
    for copy in (skgof.load(tmp_path / "monitor.json"), pickle.loads(pickle.dumps(monitor))):
        assert copy.test(broken).to_dict() == monitor.test(broken).to_dict()


@pytest.mark.slow
def test_wide_vectors_are_saved_in_under_a_megabyte(rng, tmp_path):
    drawn = rng.normal(size=(2200, 1000)).astype(np.float32)
    fit(list(drawn[:2000])).save(path := tmp_path / "monitor.json")
    assert path.stat().st_size < 10**6
    assert judged(skgof.load(path), list(drawn[2000:])).status == "ok"
    drawn[:, 900:] += 2
    drawn[:, :900] *= 0.75
    assert judged(skgof.load(path), list(drawn[2000:])).status == "drift"


def test_a_reference_without_a_sound_vector_still_has_a_length(rng):
    spoilt = [[np.nan, *row] for row in vectors(200, rng)]
    monitor = fit(spoilt[:100])
    assert judged(monitor, spoilt[100:]).status == "ok"
    assert "fewer than 25" in judged(monitor, vectors(100, rng)).findings[0].message


@pytest.mark.parametrize(
    ("suffix", "names"),
    [("parquet", None), ("jsonl", None), ("parquet", ["vector"]), ("csv", ["text", "id"])],
)
def test_the_command_agrees(reference, broken, tmp_path, capsys, suffix, names):
    frames = [pl.DataFrame(columns).select(names or pl.all()) for columns in (reference, broken)]
    # A CSV reader passes over a row that is empty in every column.
    frames = [frame.drop_nulls() if suffix == "csv" else frame for frame in frames]
    paths = [str(tmp_path / f"{side}.{suffix}") for side in ("reference", "batch")]
    for frame, path in zip(frames, paths, strict=True):
        getattr(frame, f"write_{suffix.replace('jsonl', 'ndjson')}")(path)
    assert main(["check", *paths, "--checks", "all", "--json", "-"]) == 1
    found = json.loads(capsys.readouterr().out)["columns"]
    expected = DriftMonitor(checks="all").fit(frames[0]).test(frames[1])
    assert {name: column["bounds"] for name, column in found.items()} == bounds_of(expected)


def test_the_distance_is_to_the_nearest_other_kept_row(rng):
    drawn = rng.normal(size=(700, 384)).astype(np.float32)
    neighbours = Neighbours.of(drawn[:300], has_windows=False)
    rounded = np.rint((drawn.astype(float) - neighbours.centre) * neighbours.weights)
    distances = cdist(rounded.clip(-127, 127), neighbours.kept)
    assert np.sum(distances == 0) == 300
    to_clustered = distances[:, :100]
    regions = np.where(
        to_clustered.all(axis=1), neighbours.regions[to_clustered.argmin(axis=1)], 12
    )
    distances[distances == 0] = np.inf
    position = neighbours.place(drawn)
    np.testing.assert_allclose(position.distances, distances.min(axis=1), rtol=1e-14)
    np.testing.assert_array_equal(position.regions, regions)


def test_a_rise_is_the_best_of_its_sets(rng):
    def bound(now, before):
        low = stats.beta.ppf(0.01**1.1, now, 201 - now)
        high = stats.beta.isf(0.01**1.1, before + 1, 90 - before)
        return now / 200 - before / 90 - np.hypot(now / 200 - low, high - before / 90)

    now, before = rng.integers(1, 201, (5, 30)), rng.integers(0, 90, (5, 30))
    rise = largest_rise(now, np.full(5, 200), before, np.full(5, 90), 0.01)
    np.testing.assert_allclose(rise.bounds, bound(now, before).max(axis=1))
    np.testing.assert_array_equal(rise.chosen, bound(now, before).argmax(axis=1))


@pytest.mark.parametrize("error", [0.02, 1e-4, 1e-7])
@pytest.mark.parametrize(("n", "m"), [(1, 30), (8, 8), (60, 60), (400, 20), (20, 400)])
def test_a_rise_is_too_high_with_at_most_its_error(n, m, error):
    now, before = (counts.reshape(-1, 1) for counts in np.indices((n + 1, m + 1)))
    sizes = np.ones(now.size, dtype=int)
    bounds = largest_rise(now, n * sizes, before, m * sizes, error).bounds.reshape(n + 1, m + 1)
    shares = np.sin(np.linspace(0, np.pi / 2, 60)) ** 2
    of_now, of_before = (stats.binom.pmf(np.arange(k + 1), k, shares[:, None]) for k in (n, m))
    for i, j in zip(*np.tril_indices(shares.size), strict=True):
        assert of_now[i] @ (bounds > shares[i] - shares[j]) @ of_before[j] <= error
