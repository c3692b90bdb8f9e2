"""The test that two noisy samples hide the same signal."""

import dataclasses
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from skgof._exceptions import CalibrationWarning
from skgof._parameters import check_choice, check_count, check_n_jobs, refuse
from skgof._render import wording
from skgof._seeds import generator, seed_sequence
from skgof._typing import Floats, Seed
from skgof.stats._inputs import as_sample
from skgof.stats._noise.cautions import doubtful_level, oversized_noise, too_few_rows
from skgof.stats._noise.difference import largest_difference
from skgof.stats._noise.noise import Noise, as_noise, require_positive
from skgof.stats._noise.seeding import seed_for
from skgof.stats._noise.sides import can_equalise, on_common_scale, with_equal_noise
from skgof.stats._noise.statistic import MomentDifferences, compare
from skgof.stats._resampling import resample, resampled_pvalue
from skgof.stats._result import StatisticalResult

CALIBRATIONS = ("auto", "added-noise", "resampled", "chi2")
_HIGHEST_ORDER = 10
# Discrete data tie often, and a far origin costs digits: ties are wider here than in the engine.
_NEAR_TIE = 1e-6
# A p-value that rests on fewer replicates than this is drawn again, if a finer one is needed.
_FEW_EXCEEDANCES = 10


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class ContaminatedShiftResult(StatisticalResult):
    """The result of `contaminated_shift_test`, whose `x` is the batch and `y` the reference.

    Attributes
    ----------
    statistic : float
        The smooth statistic at the chosen order. Under "added-noise" it includes that noise.
    pvalue : float
    order : int
        How many moments the Schwarz rule chose to compare.
    max_order : int
        The most that it could choose: as given, or lower where the data have few distinct values.
    moment : str
        Among the first `order` moments of the signal, the one that differs most: "mean",
        "standard deviation", "skewness", "kurtosis", "moment of order 5" and so on.
    batch_value, reference_value : float or None
        Its estimates with the noise taken out; of the logarithm, if `multiplicative`. Skewness
        and beyond are relative to the two sides' common spread, and None if there is none.
    calibration : str
        The one that was used, never "auto".
    n_resamples : int
        The replicates behind the p-value.
    uses_limit : bool
        True where the samples were so large that only their extreme rows were resampled.
    paired, multiplicative : bool
        As given.
    n_batch, n_reference : int
    notes : list of str
        Reasons for caution, if any.
    """

    order: int
    max_order: int
    moment: str
    batch_value: float | None
    reference_value: float | None
    calibration: str
    n_resamples: int = dataclasses.field(repr=False)
    uses_limit: bool = dataclasses.field(repr=False)
    paired: bool = dataclasses.field(repr=False)
    multiplicative: bool = dataclasses.field(repr=False)
    n_batch: int
    n_reference: int
    notes: list[str] = dataclasses.field(repr=False)

    def summary(self) -> str:
        """Say in a few words what the test found.

        Returns
        -------
        str
            A clause, with no capital or full stop.
        """
        signal = "the signal's logarithm" if self.multiplicative else "the signal"
        text = f"{signal} differs most in its {self.moment}"
        if self.batch_value is None or self.reference_value is None:
            return text
        if self.batch_value == self.reference_value:
            return f"{signal} has the same {self.moment} on both sides"
        step = abs(self.batch_value - self.reference_value)
        now, before = (
            wording.number(v, step=step) for v in (self.batch_value, self.reference_value)
        )
        return f"{text}: {now} in the batch, {before} in the reference"


@dataclass(frozen=True, kw_only=True)
class Options:
    """The settings that all columns share, checked.

    `level` is what a p-value will be compared with. A p-value too small for `n_resamples` to
    resolve is drawn again with `n_finer_resamples`, if that is more.
    """

    paired: bool
    max_order: int
    calibration: str
    n_resamples: int
    n_jobs: int | None
    verbose: int
    level: float = 0.05
    n_finer_resamples: int = 0

    def __post_init__(self) -> None:
        check_flag("paired", self.paired)
        if check_count("max_order", self.max_order) > _HIGHEST_ORDER:
            remedy = "Higher moments are too noisy to compare; 3 suits most data."
            refuse("max_order", f"at most {_HIGHEST_ORDER}", self.max_order, remedy)
        check_choice("calibration", self.calibration, CALIBRATIONS)
        check_count("n_resamples", self.n_resamples)
        check_n_jobs(self.n_jobs)


def check_flag(name: str, value: Any) -> bool:
    """Return True or False, and refuse whatever only looks like one."""
    if not isinstance(value, bool | np.bool_):
        refuse(name, "True or False", value, "Pass a bool.")
    return bool(value)


def contaminated_shift_test(
    x: Any,
    y: Any,
    *,
    x_noise: Any = None,
    y_noise: Any = None,
    multiplicative: bool = False,
    paired: bool = False,
    max_order: int = 3,
    calibration: str = "auto",
    n_resamples: int = 999,
    random_state: Seed = None,
    n_jobs: int | None = None,
    verbose: int = 0,
) -> ContaminatedShiftResult:
    """Test whether two samples hide the same signal under their different, known noises.

    Each value is a signal plus an independent noise. Only the signal's first `max_order` moments
    are compared, so a change that keeps them is not seen.

    Parameters
    ----------
    x, y : array-like of shape (n_values,)
        Finite numbers, compared exactly. The result calls `x` the batch and `y` the reference.
    x_noise, y_noise : None, SciPy distribution, NoiseMoments or NoiseSample, default=None
        The noise in each sample. A bare list or array is refused, since it could be either.
    multiplicative : bool, default=False
        True if the noise is a positive factor. The test then runs on logarithms.
    paired : bool, default=False
        True if `x[i]` and `y[i]` measure the same unit.
    max_order : int, default=3
        The most moments to compare, up to 10.
    calibration : {"auto", "added-noise", "resampled", "chi2"}, default="auto"
        "added-noise" gives each side the other's noise and then resamples, which is exact up to
        2,000 rows (for pairs, if the two signals are exchangeable). It needs distributions, or
        samples as long as the other side's data. "resampled" needs only moments and adds none, but
        holds its level only in large samples. "chi2" is the paper's limit, and alarms too often.
        "auto" adds noise where it can; otherwise it resamples, and warns where the level is in
        doubt. Above 2,000 rows a side, a normal limit stands in for all but the extreme rows.
    n_resamples : int, default=999
        The number of resamples.
    random_state : int, NumPy generator or None, default=None
        Fixes the added noise and the resamples. Choose it before seeing any result. Other data get
        another draw of the noise.
    n_jobs : int, default=None
        The number of workers that share the resamples. It never changes the result.
    verbose : int, default=0
        Above 0, progress goes to standard error.

    Returns
    -------
    result
        With `statistic`, `pvalue`, the chosen `order`, the `moment` that differs most with its
        `batch_value` and `reference_value`, the `calibration` used, and `summary()`.

    See Also
    --------
    skgof.ContaminatedShiftDetector : The same test for each column of a table.

    References
    ----------
    D. Pommeret, "Comparing two contaminated samples".

    Examples
    --------
    >>> from scipy import stats
    >>> rng = np.random.default_rng(0)
    >>> y = rng.normal(10, 1, size=500)
    >>> x = rng.normal(10, 1, size=300) + rng.normal(0.5, 2, size=300)
    >>> contaminated_shift_test(x, y, random_state=0).pvalue
    0.001
    >>> contaminated_shift_test(x, y, x_noise=stats.norm(0.5, 2), random_state=0).pvalue > 0.05
    True
    >>> contaminated_shift_test(x + 1, y, x_noise=stats.norm(0.5, 2), random_state=0).moment
    'mean'
    """
    options = Options(
        paired=paired,
        max_order=max_order,
        calibration=calibration,
        n_resamples=n_resamples,
        n_jobs=n_jobs,
        verbose=verbose,
    )
    log = check_flag("multiplicative", multiplicative)
    x, y = as_sample(x, "x", finite=True), as_sample(y, "y", finite=True)
    if paired and x.size != y.size:
        raise ValueError(
            f"x and y must have the same length when paired=True; got {x.size:,} and {y.size:,}. "
            "Match the values one to one, or set paired=False."
        )
    if log:
        require_positive(x, "x")
        require_positive(y, "y")
    noises = (
        as_noise(x_noise, "x_noise", max_order, log=log),
        as_noise(y_noise, "y_noise", max_order, log=log),
    )
    result, alerts = shift_result(x, y, noises, options, seed_sequence(random_state))
    for alert in alerts:
        warnings.warn(alert, CalibrationWarning, stacklevel=2)
    return result


def shift_result(
    x: Floats, y: Floats, noises: tuple[Noise, Noise], options: Options, seed: Seed
) -> tuple[ContaminatedShiftResult, list[str]]:
    """Run the test on checked inputs. Also return those of its notes that deserve a warning."""
    (x_noise, y_noise), paired = noises, bool(options.paired)
    calibration = _calibration(options.calibration, noises, x.size, y.size)
    if x_noise.log:
        x, y = np.log(x), np.log(y)
    noise_seed, *resampling_seeds = seed_sequence(seed).spawn(3)
    tested = sides = on_common_scale(x, y, x_noise, y_noise, options.max_order)
    if calibration == "added-noise":
        tested = with_equal_noise(sides, x_noise, y_noise, generator(seed_for(sides, noise_seed)))
    comparison = compare(tested, paired=paired, pooled=calibration == "added-noise")
    statistic, order = comparison.observed() if comparison else (0.0, 1)
    if comparison and calibration != "chi2":
        pvalue, n_resamples = _resampled(comparison, statistic, options, resampling_seeds)
    else:
        pvalue, n_resamples = float(special.chdtrc(1, statistic)), 0

    alerts = oversized_noise(x, x_noise, "batch") + oversized_noise(y, y_noise, "reference")
    notes = too_few_rows(x.size, y.size, options.level, paired=paired)
    if calibration == "chi2":
        notes = ['calibration="chi2" alarms too often, except in very large samples.']
    elif calibration == "resampled" and not x_noise.matches(y_noise):
        # Whoever asked for this calibration by name has chosen its risk.
        doubts = doubtful_level(sides, noises, options.level)
        (alerts if options.calibration == "auto" else notes).extend(doubts)
    result = ContaminatedShiftResult(
        statistic=statistic,
        pvalue=pvalue,
        order=order,
        max_order=comparison.n_orders if comparison else 1,
        **dataclasses.asdict(largest_difference(sides, order, paired=paired)),
        calibration=calibration,
        n_resamples=n_resamples,
        uses_limit=bool(comparison and n_resamples and comparison.uses_limit),
        paired=paired,
        multiplicative=x_noise.log,
        n_batch=x.size,
        n_reference=y.size,
        notes=alerts + notes,
    )
    return result, alerts


def _calibration(name: str, noises: tuple[Noise, Noise], n_batch: int, n_reference: int) -> str:
    if name == "chi2" and min(n_batch, n_reference) < 2:
        remedy = "One row has no variance; use calibration='auto'."
        refuse("calibration", "other than 'chi2' for a single row", name, remedy)
    if name in ("resampled", "chi2"):
        return name
    if can_equalise(*noises, n_batch, n_reference):
        return "added-noise"
    if name == "auto":
        return "resampled"
    noise, size = (
        (noises[1], n_batch) if noises[0].can_draw(n_reference) else (noises[0], n_reference)
    )
    given = "only moments" if noise.values is None else f"a sample of only {noise.values.size:,}"
    raise ValueError(
        f"calibration='added-noise' must draw {wording.counted(size, 'value')} of {noise.name}, "
        f"which gives {given}. Pass a SciPy distribution or a NoiseSample of that size, or use "
        "calibration='resampled'."
    )


def _resampled(
    comparison: MomentDifferences,
    statistic: float,
    options: Options,
    seeds: list[np.random.SeedSequence],
) -> tuple[float, int]:
    """Return the p-value and its number of replicates.

    The second round keeps the level. A p-value below the first round's cut can only be the second
    round's own, and whether one lies below any higher level is settled by the first round.
    """

    def pvalue_from(n_resamples: int, seed: np.random.SeedSequence) -> float:
        replicates = resample(
            comparison.replicates,
            n_resamples,
            cost=comparison.cost,
            random_state=seed,
            n_jobs=options.n_jobs,
            verbose=options.verbose,
        )
        return resampled_pvalue(statistic - _NEAR_TIE * (statistic + _NEAR_TIE), replicates)

    n_first, n_finer = int(options.n_resamples), options.n_finer_resamples
    pvalue = pvalue_from(n_first, seeds[0])
    cut = max(_FEW_EXCEEDANCES / (n_first + 1), 2 * options.level)
    if n_finer <= n_first or pvalue > cut:
        return pvalue, n_first
    return pvalue_from(n_finer, seeds[1]), n_finer
