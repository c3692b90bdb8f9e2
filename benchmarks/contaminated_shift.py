"""Level, power and speed of the test of two noisy samples, on the models of Pommeret's paper.

Run `python benchmarks/contaminated_shift.py [part ...]`, where a part is level, asymptotic, power,
columns, samples, moments, limit or speed.
"""

import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any
from unittest import mock

import numpy as np
from scipy import stats

from skgof import CalibrationWarning, ContaminatedShiftDetector
from skgof.stats import NoiseMoments, NoiseSample, contaminated_shift_test
from skgof.stats._noise import sums
from skgof.stats._noise.noise import as_noise
from skgof.stats._noise.sides import on_common_scale, with_equal_noise
from skgof.stats._noise.statistic import compare

RNG = np.random.default_rng(2026)
# The first signal and its noise, then the second signal and its noise.
MODELS = {
    "MOD1": (stats.chi2(2), stats.norm(0, 2), stats.chi2(2), stats.norm(0, 0.1)),
    "MOD2": (stats.chi2(2), stats.norm(0, 2), stats.chi2(2), stats.norm(0, 1)),
    "MOD3": (stats.chi2(2), stats.norm(0, 2), stats.chi2(2), stats.norm(0, 2)),
    "MOD4": (stats.binom(10, 0.5), stats.poisson(2), stats.binom(10, 0.5), stats.poisson(1)),
    "A11": (stats.chi2(2), stats.norm(0, 2), stats.chi2(3), stats.norm(0, 0.1)),
    "A21": (stats.binom(10, 0.5), stats.poisson(2), stats.binom(10, 0.4), stats.poisson(1)),
}
NULLS = ["MOD1", "MOD2", "MOD3", "MOD4"]


def draw(model: str, runs: int, n: int, m: int) -> tuple[Any, Any]:
    signal, noise, other_signal, other_noise = MODELS[model]
    x = signal.rvs((runs, n), random_state=RNG) + noise.rvs((runs, n), random_state=RNG)
    y = other_signal.rvs((runs, m), random_state=RNG) + other_noise.rvs((runs, m), random_state=RNG)
    return x, y


def alarm_rate(model: str, n: int, m: int, runs: int, n_resamples: int = 99, **given: Any) -> float:
    """At 99 resamples a level of 0.05 is still met exactly, and the run is far shorter."""
    test = partial(
        contaminated_shift_test,
        x_noise=MODELS[model][1],
        y_noise=MODELS[model][3],
        n_resamples=n_resamples,
        random_state=RNG,
        **given,
    )
    samples = zip(*draw(model, runs, n, m), strict=True)
    return float(np.mean([test(x, y).pvalue <= 0.05 for x, y in samples]))


def show(label: str, values: list[float]) -> None:
    print(f"{label:<46}" + "".join(f"{value:8.4f}" for value in values), flush=True)


def levels(calibration: str, sizes: list[int], models: list[str]) -> None:
    print("False alarms at 0.05, 1,000 runs:", *models)
    unequal = [(False, 1000, 100), (False, 100, 1000)]
    for paired, n, m in [(p, n, n) for p in (False, True) for n in sizes] + unequal:
        rates = [
            alarm_rate(model, n, m, 1000, paired=paired, calibration=calibration)
            for model in models
        ]
        show(f"{calibration}, {n} and {m}{', paired' * paired}", rates)


def level() -> None:
    levels("auto", [30, 50, 100, 200], NULLS)


def asymptotic() -> None:
    levels("resampled", [30, 100], ["MOD1", "MOD4"])
    for order in (3, 10):
        options = {"paired": True, "calibration": "chi2", "max_order": order}
        rate = alarm_rate("MOD1", 100, 100, 1000, **options)
        show(f"chi2, MOD1, 100 pairs, {order} orders", [rate])


def power() -> None:
    print("Power at n = 100, 1,000 runs: A11 A21")
    for calibration in ("auto", "resampled"):
        for paired in (False, True):
            options = {"paired": paired, "calibration": calibration}
            rates = [alarm_rate(model, 100, 100, 1000, 999, **options) for model in ("A11", "A21")]
            show(calibration + ", paired" * paired, rates)


def columns() -> None:
    print("False alarms at 0.05 over 20 columns, 300 runs")
    for calibration, paired, n, models in [
        ("auto", False, 100, NULLS * 5),
        ("auto", True, 100, NULLS * 5),
        ("resampled", False, 100, ["MOD1"] * 20),
        ("resampled", True, 2000, ["MOD1"] * 20),
    ]:
        detector = ContaminatedShiftDetector(
            [MODELS[model][3] for model in models],
            [MODELS[model][1] for model in models],
            paired=paired,
            calibration=calibration,
            n_resamples=99,
            random_state=RNG,
        )
        batches, references = np.stack([draw(model, 300, n, n) for model in models], axis=-1)
        alarms = [detector.fit(r).test(b).drift for b, r in zip(batches, references, strict=True)]
        show(f"{calibration}, {n} rows{', paired' * paired}", [float(np.mean(alarms))])


def samples() -> None:
    print("False alarms at 0.05 with a noise sample, 400 rows, 600 runs: normal, exponential noise")

    def alarms(noise: Callable[..., Any], size: int) -> bool:
        x, y = RNG.chisquare(2, (2, 400))
        sample = NoiseSample(noise(size=size))
        result = contaminated_shift_test(
            x + noise(size=400), y, x_noise=sample, n_resamples=99, random_state=RNG
        )
        return result.pvalue <= 0.05

    noises = [partial(RNG.normal, 0, 2), partial(RNG.exponential, 2)]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", CalibrationWarning)
        for size in (30, 100, 400):
            rates = [float(np.mean([alarms(noise, size) for _ in range(600)])) for noise in noises]
            show(f"{size} noise values", rates)


def moments() -> None:
    print("False alarms at 0.05 with NoiseMoments on one side, 400 runs: 100, 500, 2,500 rows")
    print("and then the same for false alarms that came with no caution")
    for family in (stats.norm, stats.laplace, stats.expon):
        for share in (0.3, 0.6, 0.9):
            law = family(0, np.sqrt(share / (1 - share) / family.var()))
            mean, variance, skewness = map(float, law.stats("mvs"))
            test = partial(
                contaminated_shift_test,
                x_noise=NoiseMoments(mean=mean, central=[variance, skewness * variance**1.5]),
                calibration="resampled",
                n_resamples=39,
                random_state=RNG,
            )
            rates, unwarned = [], []
            for n in (100, 500, 2500):
                xs, ys = RNG.normal(size=(2, 400, n))
                pairs = zip(xs + law.rvs(xs.shape, random_state=RNG), ys, strict=True)
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore", CalibrationWarning)
                    results = [test(x, y) for x, y in pairs]
                rates.append(float(np.mean([r.pvalue <= 0.05 for r in results])))
                unwarned.append(float(np.mean([r.pvalue <= 0.05 and not r.notes for r in results])))
            show(f"{family.name}, {share:.0%} of the variance", rates + unwarned)


def limit() -> None:
    print("The limit's tail at the 0.05 and 0.0025 points of 20,000 full resamples")
    laws = (stats.norm(0, 0.2), stats.laplace(0, 0.02))
    x_noise, y_noise = (as_noise(law, "noise", 3, log=False) for law in laws)
    signals = {"normal": stats.norm(), "lognormal": stats.lognorm(1.5), "rare": stats.poisson(0.01)}
    for name, signal in signals.items():
        for n, m, paired, added in [
            (2001, 2001, True, True),
            (2001, 2001, False, False),
            (2001, 50_000, False, True),
            (2001, 50_000, False, False),
        ]:
            x, y = (
                signal.rvs(size, random_state=RNG) + law.rvs(size, random_state=RNG)
                for size, law in zip((n, m), laws, strict=True)
            )
            sides = on_common_scale(x, y, x_noise, y_noise, 3)
            sides = with_equal_noise(sides, x_noise, y_noise, RNG) if added else sides
            replicates = []
            for longest in (np.inf, sums.LONGEST_FULL_SUM):
                with mock.patch.object(sums, "LONGEST_FULL_SUM", longest):
                    comparison = compare(sides, paired=paired, pooled=added)
                assert comparison is not None
                replicates.append(np.hstack([comparison.replicates(RNG, 500) for _ in range(40)]))
            points = np.quantile(replicates[0], [0.95, 0.9975])
            label = f"{name}, {n} and {m}{', paired' * paired}{', added noise' * added}"
            show(label, [float(np.mean(replicates[1] > point)) for point in points])


def speed() -> None:
    print("CPU time on MOD1 with the defaults, in units of scipy.stats.ks_2samp on the same data")

    def seconds(work: Callable[[], Any]) -> float:
        start = time.process_time()
        work()
        return time.process_time() - start

    for n, m in [(100_000, 100_000), (1_000_000, 1_000_000), (100, 1_000_000)]:
        x, y = (side[0] for side in draw("MOD1", 1, n, m))
        noises = {"x_noise": MODELS["MOD1"][1], "y_noise": MODELS["MOD1"][3]}
        test = partial(contaminated_shift_test, x, y, **noises)
        unit = min(seconds(partial(stats.ks_2samp, x, y)) for _ in range(3))
        show(f"{n:,} and {m:,}", [min(seconds(test) for _ in range(3)) / unit])
        if n == 100_000:
            with mock.patch.object(sums, "LONGEST_FULL_SUM", np.inf):
                show("the same without the limit", [seconds(test) / unit])


if __name__ == "__main__":
    everything = level, power, columns, samples, limit, speed, asymptotic, moments
    parts = {part.__name__: part for part in everything}
    for name in sys.argv[1:] or parts:
        # Each part has its own stream, so it prints the same alone as among the others.
        RNG = np.random.default_rng([2026, list(parts).index(name)])
        parts[name]()
