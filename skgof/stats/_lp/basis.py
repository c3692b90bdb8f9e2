"""The LP score functions (eq. 5), and the choice of terms (eq. 36)."""

import math
from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev, Legendre, legendre

from skgof._parameters import check_choice, check_count, refuse
from skgof._typing import Booleans, Floats, Integers

SELECTIONS = ("bic", "aic", "none")
MOST_TERMS = 50

# A new score must keep this share of its length once the earlier ones are taken out of it.
_BREAKDOWN = 1e-6
_ROUNDING = 1e-12


def check_max_terms(value: Any) -> int:
    """Return the number of terms to choose from."""
    if check_count("max_terms", value) > MOST_TERMS:
        refuse("max_terms", f"at most {MOST_TERMS}", value, "Ten terms suit most data.")
    return int(value)


def check_selection(value: Any) -> str:
    """Return the name of a selection rule. None is another way to write "none"."""
    return check_choice("selection", "none" if value is None else value, SELECTIONS)


def _norms(n_terms: int) -> Floats:
    return np.sqrt(2.0 * np.arange(1, n_terms + 1) + 1)


def legendre_scores(u: Floats, n_terms: int) -> Floats:
    """Return a continuous law's scores at the quantile levels `u`, along a new last axis."""
    return legendre.legvander(2 * u - 1, n_terms)[..., 1:] * _norms(n_terms)


@cache
def _from_chebyshev(n_terms: int) -> Floats:
    """A column for each score, with its weights on the Chebyshev polynomials from degree 0."""
    weights = np.zeros((n_terms + 1, n_terms))
    for degree in range(1, n_terms + 1):
        weights[: degree + 1, degree - 1] = Legendre.basis(degree).convert(kind=Chebyshev).coef
    return weights * _norms(n_terms)


def legendre_means(u: Floats, n_terms: int) -> Floats:
    """Average the scores over the last axis of `u`, holding only a few arrays of its size.

    Chebyshev polynomials up to half the degree suffice, as 2 T(j) T(k) = T(j + k) + T(j - k).
    """
    previous, current = np.ones_like(u), 2 * u - 1
    doubled, half_n = 2 * current, u.shape[-1] / 2
    means = np.ones((*u.shape[:-1], n_terms + 2))
    first = current.mean(axis=-1)
    for degree in range(1, n_terms + 1, 2):
        if degree > 1:
            previous, current = current, np.subtract(doubled * current, previous, out=previous)
        means[..., degree] = np.einsum("...i,...i", current, previous) / half_n - first
        means[..., degree + 1] = np.einsum("...i,...i", current, current) / half_n - 1
    return means[..., : n_terms + 1] @ _from_chebyshev(n_terms)


def legendre_series(constant: float, coefficients: Floats) -> Legendre:
    """Return `constant` plus the weighted scores, as a polynomial on [0, 1]."""
    weights = np.append(constant, coefficients * _norms(coefficients.size))
    return Legendre(weights, domain=[0, 1]).trim()


def discrete_scores(masses: Floats, n_terms: int) -> Floats:
    """Return the scores of laws with these masses, in the shape (..., cells, n_terms).

    Each score is the last one times the mid-distribution, less its part in all earlier ones. That
    spans the same powers as eq. 5, which themselves are too alike to orthogonalise. A law with
    too few cells for a score has zeros in its place.
    """
    centred = np.cumsum(masses, axis=-1) - masses / 2 - 0.5
    scores = np.zeros((*masses.shape[:-1], n_terms + 1, masses.shape[-1]))
    scores[..., 0, :] = 1.0
    for degree in range(1, n_terms + 1):
        earlier, new = scores[..., :degree, :], centred * scores[..., degree - 1, :]
        before = np.sqrt(np.sum(masses * new**2, axis=-1, keepdims=True))
        for _ in range(2):  # the second pass removes the rounding of the first
            overlaps = earlier @ (masses * new)[..., None]
            new = new - (overlaps.swapaxes(-1, -2) @ earlier)[..., 0, :]
        length = np.sqrt(np.sum(masses * new**2, axis=-1, keepdims=True))
        exists = length > np.maximum(_BREAKDOWN * before, _ROUNDING)
        np.divide(new, length, out=scores[..., degree, :], where=exists)
    return scores[..., 1:, :].swapaxes(-1, -2)


def existing_scores(masses: Floats, max_terms: int) -> Floats:
    """Return as many of one discrete law's first `max_terms` scores as it has."""
    scores = discrete_scores(masses, min(max_terms, masses.size - 1))
    return np.ascontiguousarray(scores[:, scores.any(axis=0)])


def cosine_levels(count: int) -> Floats:
    """Return levels from 0 to 1 that are denser at the ends, where the scores change fastest."""
    return (1 + np.sin(np.pi / 2 * np.linspace(-1, 1, count))) / 2


def cell_ends(cumulative: Any, most: int) -> Integers:
    """Group ordered atoms into about `most` cells, and return the last atom of each.

    `cumulative` is the running total of their masses. A heavy atom gets a cell to itself.
    """
    if cumulative.size <= most:
        return np.arange(cumulative.size)
    total = cumulative[-1]
    # In the array's own type, or the search would first convert all of it.
    levels = (cosine_levels(most + 1)[1:] * total).astype(cumulative.dtype)
    ends = np.searchsorted(cumulative, levels)
    inner = ends[ends > 0]
    heavy = inner[cumulative[inner] - cumulative[inner - 1] > total / most]
    return np.unique(np.concatenate([ends, heavy - 1, [cumulative.size - 1]]))


def penalty(selection: str, n: float) -> float:
    """Return what n times a squared coefficient must reach for its term to be kept."""
    return {"bic": math.log(max(n, 1.0)), "aic": 2.0, "none": 0.0}[selection]


def is_selected(coefficients: Floats, n: float, selection: str) -> Booleans:
    """Say which terms maximise eq. 36. It is a sum over terms, so each is judged alone."""
    return n * coefficients**2 >= penalty(selection, n)


def selected(coefficients: Floats, n: float, selection: str) -> Floats:
    """Return the coefficients, with zero for each term that is dropped or is mere rounding."""
    is_kept = is_selected(coefficients, n, selection) & (np.abs(coefficients) > _ROUNDING)
    return np.where(is_kept, coefficients, 0.0)


def term_numbers(coefficients: Floats, n: float, selection: str) -> list[int]:
    """Return the selected terms, counted from 1."""
    return [int(index) + 1 for index in np.flatnonzero(is_selected(coefficients, n, selection))]
