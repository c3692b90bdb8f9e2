"""Moments, and the polynomials that take a noise's moments out of a sample's.

A sequence of moments is an array indexed by order, so it starts with 1.
"""

from math import comb

import numpy as np

from skgof._typing import Floats

_SLACK = 1e-9


def powers(values: Floats, order: int) -> Floats:
    """Return one row for each value, holding its powers from 0 to `order`."""
    return np.vander(values, order + 1, increasing=True)


def moments_of_sum(moments: Floats) -> Floats:
    """Return the matrix that turns the moments of Y into those of Y + Z, given those of Z."""
    matrix = np.zeros((moments.size, moments.size))
    for i, j in zip(*np.tril_indices(moments.size), strict=True):
        matrix[i, j] = comb(i, j) * moments[i - j]
    return matrix


def shifted(moments: Floats, shift: float) -> Floats:
    """Return the moments of Z + shift."""
    return moments_of_sum(moments) @ shift ** np.arange(moments.size)


def signal_polynomials(values: Floats, noise_moments: Floats) -> Floats:
    """Return P_0 to P_k at each value, where the mean of P_i(Y + Z) is the mean of Y ** i.

    >>> signal_polynomials(np.array([3.0]), np.array([1.0, 0.0, 4.0, 0.0]))
    array([[ 1.,  3.,  5., -9.]])
    """
    matrix = moments_of_sum(noise_moments)
    coefficients = np.eye(noise_moments.size)
    for i in range(noise_moments.size):
        coefficients[i] -= matrix[i, :i] @ coefficients[:i]
    return powers(values, noise_moments.size - 1) @ coefficients.T


def noise_influence(noise_values: Floats, noise_moments: Floats, signal_moments: Floats) -> Floats:
    """Return how each value of a noise sample moves the signal's estimated moments.

    Generating functions obey M_Y = M_X / M_Z, so an error e in M_Z moves M_Y by -M_Y * e / M_Z.
    """
    polynomials = signal_polynomials(noise_values, noise_moments)
    return signal_moments - polynomials @ moments_of_sum(signal_moments).T


def standardise(
    values: Floats, order: int, weights: Floats | None = None
) -> tuple[float, float, Floats]:
    """Return the mean, the standard deviation and the standardised moments, at any magnitude."""
    unit = binary_unit(float(np.abs(values).max()))
    # Measured from one of the values, so that a constant has no spread at all.
    anchor = values[values.size // 2] / unit
    offsets = values / unit - anchor
    mean = np.average(offsets, weights=weights)
    std = np.sqrt(np.average((offsets - mean) ** 2, weights=weights))
    shape = np.average(powers((offsets - mean) / (std or 1.0), order), axis=0, weights=weights)
    return float((anchor + mean) * unit), float(std * unit), shape


def binary_unit(magnitude: float) -> float:
    """Return a power of two near `magnitude`. Dividing by it rounds nothing."""
    return float(np.ldexp(0.5, np.frexp(magnitude)[1]))


def first_impossible_order(shape: Floats) -> int | None:
    """Return the lowest order at which no law has these standardised moments, if there is one.

    No square of a polynomial has a negative mean, so each Hankel matrix is positive semidefinite.
    If a square has mean zero, the law sits on that polynomial's roots, which fixes all the rest.
    """
    for degree in range(1, (shape.size + 1) // 2):
        hankel = shape[np.add.outer(np.arange(degree + 1), np.arange(degree + 1))]
        polynomial = np.append(-np.linalg.solve(hankel[:-1, :-1], hankel[:-1, -1]), 1.0)
        means = np.correlate(shape, polynomial)[degree:]
        slack = _SLACK * np.correlate(np.abs(shape) + 1, np.abs(polynomial))[degree:]
        if means[0] < -slack[0]:
            return 2 * degree
        if means[0] <= slack[0]:
            broken = np.flatnonzero(np.abs(means) > np.sqrt(_SLACK) * slack / _SLACK)
            return 2 * degree + int(broken[0]) if broken.size else None
    return None
