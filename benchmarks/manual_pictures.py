"""Draw the manual's small pictures from the monitors' own output. Run from the project's root.

Name some, such as `bound window`, to draw only those.
"""

import sys
from datetime import date, timedelta

import matplotlib.pyplot as plt
import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.dates import DateFormatter, DayLocator
from matplotlib.figure import Figure
from PIL import Image
from sklearn.linear_model import Ridge

from skgof import AnomalyDetector, DriftMonitor, LiveMonitor, ModelMonitor

GREY, BLUE, RED, INK = "#9aa3ad", "#2b6cb0", "#c53030", "#222222"
STYLE = {
    "font.size": 10,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "figure.constrained_layout.use": True,
    "legend.frameon": False,
}
FLIGHTS = pl.read_csv("examples/data/flights.csv.gz", try_parse_dates=True)
DATE = pl.col("date")


def bound() -> Figure:
    """A fifth of the air times become 0, in batches of growing size."""
    values = np.random.default_rng(0).permutation(FLIGHTS["air_time"].drop_nulls().to_numpy())
    reference, batch = values[:40_000], values[40_000:60_000].copy()
    batch[::5] = 0
    monitor = DriftMonitor().fit({"air_time": reference})
    sizes = [10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10_000, 20_000]
    bounds = [100 * monitor.test({"air_time": batch[:n]}).moved_share for n in sizes]

    figure, (left, right) = plt.subplots(1, 2, figsize=(8, 2.7))
    edges = np.arange(-10, 411, 20)
    before, now = (100 * np.histogram(x, edges)[0] / len(x) for x in (reference, batch))
    left.stairs(before, edges, fill=True, color=GREY, alpha=0.6, label="reference")
    left.stairs(now, edges, color=BLUE, linewidth=1.5, label="batch")
    left.bar(0, now[0], width=20, color=RED, label="rows that moved")
    left.set(title="20% of the air times became 0", xlabel="minutes", ylabel="% of rows")
    left.legend()
    right.axhline(20, color=RED)
    right.axhline(5, color=INK, linestyle="--", linewidth=1)
    right.semilogx(sizes, bounds, "o-", color=BLUE, markersize=4)
    right.text(10, 20.6, "truly moved", color=RED)
    right.text(20_000, 5.6, "allowance: alarm above this", ha="right")
    right.text(700, 12.5, "the bound", color=BLUE)
    right.set_xticks([10, 100, 1000, 10_000], ["10", "100", "1,000", "10,000"])
    right.set(title="What the monitor can be sure of", xlabel="rows in the batch", ylim=(-1, 24))
    right.set_ylabel("% of rows")
    return figure


def window() -> Figure:
    """Ten ordinary days, each with its own level."""
    days = [date(2013, 4, 5) + timedelta(n) for n in range(10)]
    figure, axes = plt.subplots(figsize=(8, 2.5))
    for n, day in enumerate(days):
        delays = FLIGHTS.filter(day == DATE)["arr_delay"].drop_nulls().to_numpy()
        axes.axvspan(n + 0.03, n + 0.97, color="#eef1f4")
        axes.plot(n + np.linspace(0.08, 0.92, len(delays)), delays, ".", color=GREY, markersize=2)
        median = axes.hlines(np.median(delays), n + 0.03, n + 0.97, color=BLUE, linewidth=2.5)
    year = axes.axhline(FLIGHTS["arr_delay"].median(), color=INK, linestyle="--", linewidth=1)
    names = ["the day's median", "the year's"]
    figure.legend([median, year], names, loc="outside upper right", ncols=2)
    axes.set_xticks(np.arange(len(days)) + 0.5, [f"{day.day} Apr" for day in days])
    axes.set(xlim=(0, len(days)), ylim=(-55, 70), ylabel="arrival delay, minutes")
    figure.suptitle(
        'window="1d": each dot is a flight, each box a window', x=0.08, ha="left", size=10
    )
    return figure


def allowance() -> Figure:
    """Two checks of one column, day by day, against what the rest of the year taught."""
    march = date(2013, 3, 1)
    monitor = DriftMonitor(time="date", window="1d").fit(FLIGHTS.filter(march <= DATE))
    timeline = monitor.timeline(FLIGHTS.filter(march > DATE))
    days = [date.fromisoformat(label) for label in timeline.windows]
    titles = {
        "distribution": "distribution: delays swing, so it allows much",
        "missing": "missing: this is steady, so it allows little",
    }
    figure, panels = plt.subplots(1, 2, figsize=(8, 2.7), sharey=True)
    for axes, (check, title) in zip(panels, titles.items(), strict=True):
        bounds = [100 * report.columns["arr_delay"].bounds[check] for report in timeline.reports]
        allowed = 100 * monitor.allowances_["arr_delay"][check]
        axes.bar(days, bounds, color=[RED if share > allowed else GREY for share in bounds])
        axes.axhline(allowed, color=INK, linestyle="--", linewidth=1)
        axes.text(days[0], allowed + 1, f"learned allowance: {allowed:.0f}%")
        axes.xaxis.set(major_locator=DayLocator([1, 15]), major_formatter=DateFormatter("%d %b"))
        axes.set_title(title)
    panels[0].set_ylabel("the day's bound, % of rows")
    panels[1].text(date(2013, 2, 11), 35, "the storm", color=RED)
    return figure


def forecast() -> Figure:
    """A feed with a trend and a weekly cycle, and one bad day, through both monitors."""
    rng, n_days, n_fitted, bad = np.random.default_rng(0), 126, 49, 108
    days = np.arange(n_days)
    levels = 50 + 0.15 * days + 4 * (days % 7 >= 5) + rng.normal(0, 0.4, n_days)
    levels[bad] = 52
    prices = rng.normal(levels[:, None], 5, size=(n_days, 300))
    feed = pl.DataFrame({"day": days.repeat(300), "price": prices.ravel()})
    past, later = feed[: 300 * n_fitted], feed[300 * n_fitted :]
    timelines = {
        "DriftMonitor: is today like the reference?": (
            DriftMonitor(time="day").fit(past).timeline(later)
        ),
        "LiveMonitor: is today a surprise?": LiveMonitor(time="day").fit(past).update(later),
    }
    medians = np.median(prices, axis=1)
    figure, panels = plt.subplots(1, 2, figsize=(8, 2.7), sharey=True)
    for axes, (title, timeline) in zip(panels, timelines.items(), strict=True):
        alarms = days[n_fitted:][[report.drift for report in timeline.reports]]
        axes.axvspan(-1, n_fitted - 0.5, color="#eef1f4")
        axes.plot(days, medians, ".-", color=GREY, linewidth=0.6, markersize=3)
        axes.plot(alarms, medians[alarms], "o", color=RED, markersize=4, label="alarm")
        axes.text(1, 71, "given to fit")
        axes.text(bad - 3, medians[bad] - 0.6, "a fault", ha="right")
        axes.set(title=title, xlabel="day", xlim=(-1, n_days))
    panels[0].set_ylabel("the day's median price")
    panels[0].legend(loc="upper left", bbox_to_anchor=(-0.03, 0.88), handletextpad=0)
    return figure


def checks() -> Figure:
    """Three faults that the default checks forgive, each under the check that alarms on it."""
    rng, n = np.random.default_rng(0), 3000

    def orders() -> dict[str, np.ndarray]:
        size = rng.normal(10, 2, n)
        tied = {name: size + rng.normal(0, 0.6, n) for name in ("weight", "price", "postage")}
        refund = rng.uniform(5, 45, n) * (rng.random(n) < 0.03)
        return {**tied, "age": rng.uniform(18, 80, n), "refund": refund}

    reference, batch = orders(), orders()
    batch["age"][[500, 1400, 2600]] = 1e9
    batch["refund"][:] = 0
    rng.shuffle(batch["price"])
    report = DriftMonitor(checks="all").fit(reference).test(batch)
    faults = {"age": "three absurd ages", "refund": "no more refunds", "price": "a bad join"}
    figure, panels = plt.subplots(1, 3, figsize=(8, 2.7))
    for axes, (name, fault) in zip(panels, faults.items(), strict=True):
        is_pair = name == "price"
        for side, rows, colour, start in (
            ("reference", reference, GREY, 0),
            ("batch", batch, BLUE, n),
        ):
            x, y = (
                (rows["weight"][:400], rows[name][:400])
                if is_pair
                else (np.arange(n) + start, rows[name])
            )
            axes.plot(x, y, ".", color=colour, markersize=3, label=side)
        axes.set(title=f"{report.columns[name].findings[0].check}: {fault}", ylabel=name)
        axes.set_xlabel("weight" if is_pair else "row")
    panels[0].set_yscale("log")
    panels[0].legend(loc="center left", markerscale=3, handletextpad=0)
    return figure


def effect() -> Figure:
    """Two columns that drift, of which the model leans on one."""
    inputs = ["distance", "air_time", "dep_delay", "day"]
    flights = (
        FLIGHTS.drop_nulls().with_columns(day=DATE.dt.day()).sample(8000, shuffle=True, seed=0)
    )
    monitor = ModelMonitor(Ridge(), random_state=0)
    monitor.fit(flights[:6000].select(inputs), flights[:6000]["arr_delay"])
    late = pl.col("dep_delay") + pl.when(pl.int_range(pl.len()) % 3 == 0).then(45).otherwise(0)
    report = monitor.test(flights[6000:].select(inputs).with_columns(late, day=1))
    figure, (left, right) = plt.subplots(1, 2, figsize=(8, 2), sharey=True)
    moved = [100 * report.columns[name].moved_share for name in inputs]
    left.bar_label(left.barh(inputs, moved, color=GREY), fmt="%.0f%%", padding=3)
    effects = [report.effects.get(name, 0) for name in inputs]
    right.bar_label(right.barh(inputs, effects, color=BLUE), fmt="%.1f", padding=3)
    left.set(title="How much of each column moved", xlabel="% of rows, at least", xlim=(0, 105))
    right.set(title="Its effect on the predicted delay", xlabel="minutes")
    right.margins(x=0.12)
    return figure


def rows() -> Figure:
    """Some flights, a few of them wrong in one value or in a combination."""
    flights = (
        FLIGHTS.select("distance", "air_time").drop_nulls().sample(20_300, shuffle=True, seed=0)
    )
    reference = flights[:20_000]
    wrong = {"distance": [300, 2500, 4200, -999, 1000], "air_time": [330, 60, 500, 120, 900]}
    batch = pl.concat([flights[20_000:], pl.DataFrame(wrong, schema=flights.schema)])
    is_selected = AnomalyDetector(random_state=0).fit(reference).select(batch)
    figure, axes = plt.subplots(figsize=(8, 2.7))
    axes.plot(*reference.to_numpy().T, ".", color=GREY, markersize=2, label="reference")
    axes.plot(*flights[20_000:].to_numpy().T, ".", color=BLUE, markersize=4, label="sound rows")
    axes.plot(*wrong.values(), "x", color=INK, markersize=5, label="wrong rows")
    selected = batch.to_numpy()[is_selected].T
    axes.plot(*selected, "o", color=RED, fillstyle="none", markersize=9, label="selected")
    axes.set(xlabel="distance, miles", ylabel="air time, minutes", ylim=(-40, 980))
    figure.legend(loc="outside right center")
    return figure


def _states(n_broken: int, accept_after: int | None) -> list[str]:
    """Give distances in metres from the third day on, and return each day's state."""
    start = date(2013, 4, 8)
    flights = FLIGHTS.select("date", "distance")
    monitor = LiveMonitor(time="date", window="1d")
    monitor.fit(flights.filter(DATE.is_between(date(2013, 2, 15), start, closed="left")))
    states = []
    for n in range(12):
        day = flights.filter(start + timedelta(n) == DATE)
        if 2 <= n < 2 + n_broken:
            day = day.with_columns(pl.col("distance") * 1609)
        own = [i.state for i in monitor.update(day).incidents if i.column == "distance"]
        states.append(own[0] if own else "")
        if n == accept_after:
            monitor.accept("distance")
            states[-1] += "\naccept()"
    return states


def _box(axes: Axes, x: float, y: float, text: str, fill: str, **style: object) -> None:
    axes.add_patch(plt.Rectangle((x + 0.03, y + 0.05), 0.94, 0.9, color=fill, linewidth=0))
    axes.text(x + 0.5, y + 0.5, text, ha="center", va="center", parse_math=False, **style)


def incident() -> Figure:
    """The three ways in which an incident ends."""
    stories = {
        "The fault is mended": (3, None),
        "The change was meant, and you say so": (10, 3),
        "Nobody answers within patience=7 windows": (10, None),
    }
    fills = {"new": RED, "ongoing": "#f5b5b5", "recovered": "#b7e1c1", "accepted": "#bcd6f2"}
    figure, panels = plt.subplots(3, 1, figsize=(8, 2.9))
    for axes, (title, (n_broken, accept_after)) in zip(panels, stories.items(), strict=True):
        for n, state in enumerate(_states(n_broken, accept_after)):
            fill = fills.get(state.split("\n")[0], "#eef1f4")
            _box(axes, n, 0, state, fill, size=8, color="white" if state == "new" else INK)
        axes.hlines(-0.12, 2.03, 1.97 + n_broken, color=INK, linewidth=2)
        axes.set(title=title, xlim=(0, 12), ylim=(-0.25, 1))
        axes.axis("off")
    figure.supxlabel("One box a day. Underlined days have distances in metres, not miles.", size=9)
    return figure


def types() -> Figure:
    """A table's first rows, and what the monitor makes of each column."""
    rows = [
        {
            "OrderID": 5001 + n,
            "placed": str(date(2024, 3, 1) + timedelta(n)),
            "price": f"${1 + n * 7 % 9},{250 + n % 4 * 100}",
            "age": 23 + n * 11 % 40,
            "zip": ["01234", "90210", "02139"][n % 3],
            "paid": n % 3 != 1,
            "city": ["Lyon", "Oslo", "Lima", "Pune"][n % 4],
        }
        for n in range(200)
    ]
    columns = DriftMonitor().fit(rows).summary().columns
    fills = {"numbers": "#bcd6f2", "labels": "#b7e1c1", "skipped": "#dfe3e8"}
    figure, axes = plt.subplots(figsize=(8, 1.9))
    for x, (name, column) in enumerate(columns.items()):
        _box(axes, x, 0, name, "white", weight="bold")
        for y, row in enumerate(rows[:3], start=1):
            _box(axes, x, y, str(row[name]), "#f6f7f9")
        _box(axes, x, 4, "↓", "white")
        _box(axes, x, 5, column.read_as, fills[column.read_as])
    axes.set(xlim=(0, len(columns)), ylim=(6, 0))
    axes.axis("off")
    return figure


def main() -> None:
    drawings = bound, window, allowance, forecast, checks, effect, rows, incident, types
    pictures = {draw.__name__: draw for draw in drawings}
    for name in sys.argv[1:] or pictures:
        path = f"docs/images/{name}.png"
        with plt.rc_context(STYLE):
            pictures[name]().savefig(path, dpi=140)
        Image.open(path).convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE).save(path)


if __name__ == "__main__":
    main()
