"""The sampling noise of a fitted detector's score."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from skgof._columns.table import read_table
from skgof._parameters import check_count, check_probability, refuse
from skgof._pipeline.forms import with_rows
from skgof._pipeline.unwrap import detector_and_input
from skgof._typing import Floats, Integers, Seed
from skgof.stats._resampling import BLOCK_COST, resample
from skgof.stats._result import Result
from skgof.stats._trimmed.credibility import Bounds

# Each replicate is a call of its own, so small blocks cost nothing and share out evenly.
_REPLICATES_PER_BLOCK = 8


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class BootstrapResult(Result):
    """A score and its spread over resampled batches.

    Attributes
    ----------
    score : float
        The score of the batch itself.
    scores : ndarray of shape (n_resamples,)
    mean, standard_error : float
        The mean and the standard deviation of `scores`.
    confidence_interval : (lower, upper)
        The central 1 - significance of `scores`.
    """

    score: float
    mean: float
    standard_error: float
    confidence_interval: Bounds
    scores: Floats = field(repr=False)


def resampled_rows(n_rows: int, block_size: int, rng: np.random.Generator) -> Integers:
    """Draw blocks of consecutive rows, wrapping around so that every row is as likely."""
    starts = rng.integers(n_rows, size=-(-n_rows // block_size))
    return (starts[:, None] + np.arange(block_size)).ravel()[:n_rows] % n_rows


def _scores(
    detector: Any, method: str, X: Any, block_size: int, rng: np.random.Generator, size: int
) -> Floats:
    n_rows, score = read_table(X, allow_sparse=True).n_rows, getattr(detector, method)
    batches = (with_rows(X, resampled_rows(n_rows, block_size, rng)) for _ in range(size))
    return np.array([score(batch) for batch in batches], dtype=np.float64)


def bootstrap_score(
    estimator: Any,
    X: Any,
    *,
    method: str = "score",
    n_resamples: int = 999,
    block_size: int | None = None,
    significance: float = 0.05,
    random_state: Seed = None,
    n_jobs: int | None = None,
    verbose: int = 0,
) -> BootstrapResult:
    """Return the spread of a fitted detector's score over batches resampled from `X`.

    It describes sampling noise in the batch. It is not the guaranteed bound, which the score or
    the detector's result already is.

    Parameters
    ----------
    estimator : fitted estimator
        A detector, or anything that `check_drift` takes. Preprocessing is applied once.
    X : table
        The batch, as `estimator` takes it.
    method : str, default="score"
        The detector's method that gives one number for a batch, such as "contamination_score".
    n_resamples : int, default=999
        The number of resamples.
    block_size : int, default=None
        Resample blocks of this many consecutive rows, for rows that depend on their neighbours.
    significance : float, default=0.05
        The share of the scores that `confidence_interval` leaves out.
    random_state : int or Generator, default=None
        Makes the draws repeatable.
    n_jobs : int, default=None
        The number of workers. It never changes the result.
    verbose : int, default=0
        Show progress on standard error.

    Returns
    -------
    BootstrapResult
        With `score`, `standard_error`, `confidence_interval` and the resamples' `scores`.

    See Also
    --------
    check_drift : Tests the batch itself.

    Examples
    --------
    >>> import numpy as np
    >>> from skgof import TrimmedKSDriftDetector
    >>> reference, batch = np.random.default_rng(0).normal(size=(2, 5000, 1))
    >>> batch[:1000] += 6
    >>> detector = TrimmedKSDriftDetector().fit(reference)
    >>> spread = bootstrap_score(detector, batch, method="contamination_score", random_state=0)
    >>> round(spread.score, 2), round(spread.standard_error, 2)
    (0.19, 0.01)
    """
    n_resamples = check_count("n_resamples", n_resamples, minimum=2)
    tail = check_probability("significance", significance) / 2
    detector, batch = detector_and_input(estimator, X)
    n_rows = read_table(batch, allow_sparse=True).n_rows
    if block_size is not None and check_count("block_size", block_size) >= n_rows:
        rule = f"below the batch's {n_rows:,} rows"
        refuse("block_size", rule, block_size, "One block would only reorder them.")
    score = getattr(detector, method, None) if isinstance(method, str) else None
    observed = score(batch) if callable(score) else None
    if not isinstance(observed, int | float | np.number):
        rule = f"a method of {type(detector).__name__} that gives one number for a batch"
        remedy = 'Use "score"' if hasattr(detector, "score") else "Use a DriftMonitor"
        refuse("method", rule, method, f"{remedy}, for example.")
    scores = resample(
        partial(_scores, detector, method, batch, block_size or 1),
        n_resamples,
        cost=BLOCK_COST // _REPLICATES_PER_BLOCK,
        random_state=random_state,
        n_jobs=n_jobs,
        verbose=verbose,
    )
    return BootstrapResult(
        score=float(observed),
        mean=float(scores.mean()),
        standard_error=float(scores.std(ddof=1)),
        confidence_interval=Bounds(*np.quantile(scores, [tail, 1 - tail]).tolist()),
        scores=scores,
    )
