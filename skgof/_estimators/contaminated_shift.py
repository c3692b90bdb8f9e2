"""The test of two noisy samples as a detector."""

import dataclasses
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

from skgof._estimators.columnwise import ColumnwiseDetector, per_column
from skgof._estimators.results import ColumnwiseResult
from skgof._exceptions import CalibrationWarning
from skgof._parameters import is_number
from skgof._render import wording
from skgof._seeds import seed_sequence
from skgof._typing import Floats, Seed
from skgof.stats._noise.noise import Noise, as_noise, require_positive, unknown_form
from skgof.stats._noise.storage import without_storage_error
from skgof.stats._noise.testing import ContaminatedShiftResult, Options, check_flag, shift_result
from skgof.stats._resampling import enough_resamples

_MOST_NOTES = 5


class ContaminatedShiftDetector(ColumnwiseDetector[ContaminatedShiftResult]):
    """Alarm when the signal has moved, and not when only its known noise has changed.

    Each value is a signal plus an independent noise. Only the signal's first `max_order` moments
    are compared. The detector keeps the reference's rows, which must be finite numbers.
    The row methods, such as `predict`, judge values as they are, noise included.

    Parameters
    ----------
    reference_noise, batch_noise : noise, or a list or dict of one for each column, default=None
        A noise is None, a SciPy distribution, a `skgof.stats.NoiseMoments` or a
        `skgof.stats.NoiseSample`. A list always runs over columns, so bare numbers are refused.
    multiplicative : bool, or a list or dict of one for each column, default=False
        True where the noise is a positive factor. That column is tested on its logarithms.
    paired : bool, default=False
        True if each row of a batch measures the same unit as that row of the reference.
    max_order : int, default=3
        The most moments to compare, up to 10.
    calibration : {"auto", "added-noise", "resampled", "chi2"}, default="auto"
        "auto" is the exact "added-noise" where both noises can be drawn. Elsewhere it is
        "resampled", and warns where the level is in doubt.
        See `skgof.stats.contaminated_shift_test`.
    significance : float, default=0.05
        The chance of a false alarm on one batch, over all columns together. `predict` flags this
        share of the reference's rows.
    n_resamples : int, default=999
        For each column. A column that may have drifted gets more, if these are too few to resolve
        its share of `significance`.
    random_state : int, NumPy generator or None, default=None
        Fixes the added noise and the resamples. It is read in `fit`, so a fitted detector always
        gives the same batch the same result. Each other batch gets its own draw of the noise.
    n_jobs : int, default=None
        The number of workers that share the resamples. It never changes the result.
    verbose : int, default=0
        Above 0, progress goes to standard error.

    Attributes
    ----------
    offset_ : float
        `predict` flags rows whose `score_samples` is below this.
    n_features_in_ : int
    feature_names_in_ : ndarray of str
        Only where the columns have names.

    See Also
    --------
    skgof.stats.contaminated_shift_test : The same test for two samples.
    skgof.stats.NoiseMoments, skgof.stats.NoiseSample : Ways to state a noise.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy import stats
    >>> rng = np.random.default_rng(0)
    >>> reference = rng.gamma(4, size=(1000, 2))
    >>> batch = rng.gamma(4, size=(500, 2)) + rng.laplace(0.5, 1, size=(500, 2))
    >>> detector = ContaminatedShiftDetector(batch_noise=stats.laplace(0.5, 1), random_state=0)
    >>> detector.fit(reference).test(batch).drift
    False
    >>> detector.test(batch + [0, 1]).drifted_columns
    ['x1']
    """

    _finite_only = True

    def __init__(
        self,
        reference_noise: Any = None,
        batch_noise: Any = None,
        *,
        multiplicative: Any = False,
        paired: bool = False,
        max_order: int = 3,
        calibration: str = "auto",
        significance: float = 0.05,
        n_resamples: int = 999,
        random_state: Seed = None,
        n_jobs: int | None = None,
        verbose: int = 0,
    ) -> None:
        self.reference_noise = reference_noise
        self.batch_noise = batch_noise
        self.multiplicative = multiplicative
        self.paired = paired
        self.max_order = max_order
        self.calibration = calibration
        self.significance = significance
        self.n_resamples = n_resamples
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _check_parameters(self) -> None:
        self._options(n_columns=1)

    def _options(self, n_columns: int) -> Options:
        return Options(
            paired=self.paired,
            max_order=self.max_order,
            calibration=self.calibration,
            n_resamples=self.n_resamples,
            n_jobs=self.n_jobs,
            verbose=self.verbose,
            level=self.significance / n_columns,
            n_finer_resamples=enough_resamples(self.n_resamples, self.significance, n_columns),
        )

    def _noises(self, columns: Mapping[str, Floats]) -> dict[str, tuple[Noise, Noise]]:
        """Return each column's batch and reference noise, and refuse values that do not suit."""
        flags = per_column(self.multiplicative, list(columns), "multiplicative")
        logs = {name: check_flag("multiplicative", flag) for name, flag in flags.items()}
        _require_positive(columns, [name for name in columns if logs[name]])
        batch = _column_noises(self.batch_noise, "batch_noise", logs, self.max_order)
        reference = _column_noises(self.reference_noise, "reference_noise", logs, self.max_order)
        return {name: (batch[name], reference[name]) for name in columns}

    def _fit_columns(self, columns: Mapping[str, Floats]) -> None:
        self._noises(columns)
        self._seed = seed_sequence(self.random_state)
        self._reference_values = {name: values.copy() for name, values in columns.items()}

    def _test_columns(self, columns: Mapping[str, Floats]) -> dict[str, ContaminatedShiftResult]:
        references = self._reference_values
        n_batch, n_reference = (next(iter(side.values())).size for side in (columns, references))
        if self.paired and n_batch != n_reference:
            raise ValueError(
                f"X must have the reference's {wording.counted(n_reference, 'row')} when "
                f"paired=True; got {n_batch:,}. Match the rows one to one, or set paired=False."
            )
        # Read afresh, so that set_params(batch_noise=...) describes a new sensor without a refit.
        noises, options = self._noises(columns), self._options(len(columns))
        _require_positive(references, [name for name in columns if noises[name][0].log])
        seeds = seed_sequence(self._seed).spawn(len(columns))
        results, alerts = {}, {}
        for (name, values), seed in zip(columns.items(), seeds, strict=True):
            samples = values, references[name]
            if all(noise.is_constant and noise.mean == 0 for noise in noises[name]):
                samples = without_storage_error(*samples)
            results[name], alerts[name] = shift_result(*samples, noises[name], options, seed)
        for alert in _grouped(alerts):
            warnings.warn(alert, CalibrationWarning, stacklevel=4)
        return results

    def test(self, X: Any) -> ColumnwiseResult[ContaminatedShiftResult]:
        """Say whether the signal in this batch has drifted, and in which columns.

        Parameters
        ----------
        X : table
            A batch with the fitted columns.

        Returns
        -------
        ColumnwiseResult
            With `drift`, `pvalue`, `drifted_columns`, and each column's own result in `columns`.
        """
        result = super().test(X)
        notes = _grouped({name: column.notes for name, column in result.columns.items()})
        return dataclasses.replace(result, notes=result.notes + notes)


def _require_positive(columns: Mapping[str, Floats], names: Iterable[str]) -> None:
    for name in names:
        require_positive(columns[name], f"Column {wording.label(name)}")


def _column_noises(
    value: Any, parameter: str, logs: Mapping[str, bool], order: int
) -> dict[str, Noise]:
    if not isinstance(value, list | tuple | Mapping):
        shared = {log: as_noise(value, parameter, order, log=log) for log in set(logs.values())}
        return {name: shared[log] for name, log in logs.items()}
    # Ahead of the count of entries, whose error would hide the real mistake.
    if not isinstance(value, Mapping) and any(map(is_number, value)):
        raise unknown_form(value, parameter)
    return {
        name: as_noise(noise, f"{parameter}[{wording.label(name)}]", order, log=logs[name])
        for name, noise in per_column(value, list(logs), parameter).items()
    }


def _grouped(notes: Mapping[str, list[str]]) -> list[str]:
    """Give each note once, after the columns that it is about."""
    columns_of: dict[str, list[str]] = {}
    for name, column_notes in notes.items():
        for note in column_notes:
            columns_of.setdefault(note, []).append(name)
    lines = [f"In {wording.names(names)}: {note}" for note, names in columns_of.items()]
    if len(lines) > _MOST_NOTES:
        lines[_MOST_NOTES:] = [f"{len(lines) - _MOST_NOTES:,} more in the columns' own notes."]
    return lines
