"""Rows fall on the right day, wherever their time is kept and whatever its zone is made of."""

import datetime as dt
from contextlib import nullcontext
from importlib.metadata import version
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from dateutil import tz

from skgof import DriftMonitor, load

pytestmark = pytest.mark.filterwarnings("ignore::skgof.CalibrationWarning")
# New York's clocks change on the tenth.
HOURS = pd.date_range("2024-03-01", periods=24 * 14, freq="h")
UTC = HOURS.tz_localize("UTC")
X = np.arange(HOURS.size) % 5


def days(timeline):
    return dict(zip(timeline.windows, (report.n_batch for report in timeline.reports), strict=True))


def true_days(times):
    return pd.Series(times.strftime("%Y-%m-%d")).value_counts().to_dict()


ZONES = {
    "zoneinfo": lambda: ZoneInfo("America/New_York"),
    "pytz": lambda: pytest.importorskip("pytz").timezone("America/New_York"),
    "pytz offset": lambda: pytest.importorskip("pytz").FixedOffset(330),
    "dateutil": lambda: tz.gettz("America/New_York"),
    "dateutil offset": lambda: tz.tzoffset("X", -12_600),
    "offset": lambda: dt.timezone(dt.timedelta(hours=5.75)),
    "offset with a zone's name": lambda: dt.timezone(dt.timedelta(hours=-8), "CET"),
}
HOLDERS = {
    "pandas": lambda times: pd.DataFrame({"t": times, "x": X}),
    "category": lambda times: pd.DataFrame({"t": pd.Categorical(times), "x": X}),
    "index": lambda times: pd.DataFrame({"x": X}, times.rename("t")),
    "objects": lambda times: {"t": list(times.to_pydatetime()), "x": X},
    "arrow": lambda times: pa.table({"t": times, "x": X}),
    "dictionary": lambda times: pa.table({"t": pa.array(times).dictionary_encode(), "x": X}),
    "polars": lambda times: pl.DataFrame({"t": pd.Series(times), "x": X}),
}


@pytest.mark.parametrize(
    ("zone", "holder"),
    [
        *((zone, holder) for zone in ZONES for holder in ("pandas", "objects")),
        *(("zoneinfo", holder) for holder in ("category", "index", "dictionary", "polars")),
        *((zone, "arrow") for zone in ("zoneinfo", "offset")),
    ],
)
def test_a_saved_monitor_keeps_the_days_of_its_zone(tmp_path, zone, holder):
    if zone == "dateutil" and pd.__version__ < "3" <= version("python-dateutil"):
        pytest.skip("pandas 2 cannot convert to the zones of this dateutil")
    times = UTC.tz_convert(ZONES[zone]())
    reference = HOLDERS[holder](times)
    DriftMonitor(time="t", window="1d").fit(reference).save(tmp_path / "m.json")
    monitor = load(tmp_path / "m.json")
    assert days(monitor.timeline(reference)) == true_days(times)
    # A bare offset on each value, as parsed text has, may be that of one season only.
    is_unsure = holder == "objects" and "offset" in zone
    with pytest.warns(UserWarning, match="may be an hour out") if is_unsure else nullcontext():
        assert days(monitor.timeline(HOLDERS["pandas"](UTC))) == true_days(times)


def test_dateutil_names_its_zone_without_pandas():
    times = [moment.astimezone(ZONES["dateutil"]()) for moment in UTC.to_pydatetime()]
    monitor = DriftMonitor(time="t", window="1d").fit({"t": times, "x": X})
    expected = true_days(UTC.tz_convert(ZONES["zoneinfo"]()))
    assert days(monitor.timeline(HOLDERS["pandas"](UTC))) == expected


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%dT%H:%M:%S+01:00[Europe/Paris]",
        "%Y-%m-%d %H:%M:%S +0100 CET",
        "%d/%b/%Y:%H:%M:%S +0100",
        "%a, %d %b %Y %H:%M:%S GMT",
        "%Y%m%d%H",
        "%Y%m%d%H%M",
        "%Y%m%d%H%M%S",
    ],
)
def test_times_as_programs_write_them(form):
    table = {"t": list(HOURS.strftime(form)), "x": X}
    assert days(DriftMonitor(time="t", window="1d").fit(table).timeline(table)) == true_days(HOURS)


INDEXES = {
    "named": (HOURS.rename("t"), "t"),
    "unnamed": (HOURS, None),
    "periods": (HOURS.to_period(), None),
    "dates": (pd.Index(HOURS.date), None),
    "text": (pd.Index(HOURS.astype(str), name="t"), "t"),
    "a level": (pd.MultiIndex.from_arrays([X, HOURS], names=["k", "t"]), "t"),
    "an unnamed level": (pd.MultiIndex.from_arrays([X, HOURS]), None),
}


@pytest.mark.parametrize("name", INDEXES)
def test_the_time_may_be_in_the_index(name):
    index, time = INDEXES[name]
    frame = pd.DataFrame({"x": X}, index)
    monitor = DriftMonitor(time=time, window="1d").fit(frame)
    assert days(monitor.timeline(frame)) == true_days(HOURS)


def test_the_time_may_be_in_the_index_of_a_dask_frame():
    frame = pytest.importorskip("dask.dataframe").from_pandas(pd.DataFrame({"x": X}, HOURS), 3)
    assert days(DriftMonitor(window="1d").fit(frame).timeline(frame)) == true_days(HOURS)


@pytest.mark.parametrize("far", ["9999-12-31T23:59:59Z", "0001-01-01T00:00:00Z"])
def test_a_far_date_has_a_window_of_its_own(far):
    monitor = DriftMonitor(time="t", window="1d").fit(HOLDERS["pandas"](UTC.tz_convert("Japan")))
    timeline = monitor.timeline({"t": ["2024-04-01T20:00:00Z", far], "x": [1, 2]})
    assert days(timeline) == {"2024-04-02": 1, far[:10]: 1}
