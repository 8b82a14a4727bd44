"""Uniform B-splines, of which the complex amplitude of a wandering tone is a sum."""

import math

import numpy as np

from .._checks import Array

# At degree 3 a crowd of steady tones fits a smooth wander better than a spline does.
DEGREE = 7


def _pieces() -> Array:
    """[degree, j, k]: the coefficient of uᵏ in the j-th B-spline over one interval, 0 ≤ u ≤ 1."""
    pieces = np.zeros((DEGREE + 1,) * 3)
    for degree, j, k in np.ndindex(pieces.shape):
        if max(j, k) <= degree:
            terms = (
                (-1) ** i * math.comb(degree + 1, i) * (degree - j - i) ** (degree - k)
                for i in range(degree - j + 1)
            )
            pieces[degree, j, k] = sum(terms) * math.comb(degree, k) / math.factorial(degree)
    return pieces


POLYNOMIALS = _pieces()
