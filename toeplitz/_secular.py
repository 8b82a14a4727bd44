"""Secular equations: what one pass at a shift μ says about them.

The plain equation is f(μ) = −(last pivot), with poles at the eigenvalues of Tₙ₋₁. A real
matrix also has an even and an odd equation, whose poles are those of Tₙ₋₂ with the same
symmetry and so lie further from λ₁. Each equation has a vector u with f = −uᴴ(T − μI)u and
f′ = ‖u‖².
"""

import math
from typing import NamedTuple

import numpy as np

from ._column import Array
from ._durbin import Predictor
from ._jit import compilable_exactly, compiled

# Where a shift lies: below λ₁, between λ₁ and the first pole, or beyond that pole.
BELOW, BETWEEN, BEYOND = 0, 1, 2


class Knot(NamedTuple):
    """The equations at one shift. Beyond the pole, a shorter vector padded with zeros."""

    shift: float
    place: int
    values: Array  # f, one for each equation
    vectors: Array  # u, a row for each equation
    log_det: float  # of the submatrix whose eigenvalues are the poles


@compiled
def inner(left: Array, right: Array) -> float:
    """Re leftᴴright; BLAS would cost more to call than to run, at small orders."""
    total = 0.0
    for i in range(len(left)):
        total += (np.conj(left[i]) * right[i]).real
    return total


@compiled
def _equations(predictor: Predictor, n: int, split: bool) -> tuple[Array, Array]:
    coefficients = predictor.coefficients
    length = len(coefficients)
    values = np.empty(2 if split else 1)
    vectors = np.zeros((len(values), n), coefficients.dtype)
    if split:
        values[0] = -(predictor.pivot + predictor.mismatch.real)
        values[1] = -(predictor.pivot - predictor.mismatch.real)
        for i in range(n):
            ahead = coefficients[i] if i < length else 0.0
            behind = coefficients[n - 1 - i] if i else 0.0
            vectors[0, i] = (ahead + behind) * math.sqrt(0.5)
            vectors[1, i] = (ahead - behind) * math.sqrt(0.5)
    else:
        values[0] = -predictor.pivot
        for i in range(length):
            vectors[0, i] = coefficients[i]
    return values, vectors


@compilable_exactly
def knot_from(predictor: Predictor, shift: float, n: int, split: bool) -> Knot:
    """The knot from a pass to order n − 1, or to n − 2 if `split` into even and odd."""
    complete = len(predictor.coefficients) == (n - 1 if split else n)
    values, vectors = _equations(predictor, n, split and complete)
    if not complete:
        place = BEYOND
    elif values[0] < 0 and values[-1] < 0:
        place = BELOW
    else:
        place = BETWEEN
    return Knot(shift, place, values, vectors, predictor.log_det)


@compilable_exactly
def newton_step(knot: Knot, equation: int) -> float:
    """Newton's iterate, which is also the Rayleigh quotient of the vector and so ≥ λ₁."""
    vector = knot.vectors[equation]
    return knot.shift - knot.values[equation] / inner(vector, vector)


@compiled
def inverse_column(knot: Knot) -> Array:
    """The first column of (T − μI)⁻¹, from a knot below λ₁."""
    first = np.zeros_like(knot.vectors[0])
    for equation in range(len(knot.values)):
        vector = knot.vectors[equation]
        weight = vector[0].real / -knot.values[equation]
        for i in range(len(first)):
            first[i] += weight * vector[i]
    return first


@compiled
def characteristic_step(knot: Knot) -> float:
    """Newton's iterate for the characteristic polynomial, from below λ₁ and so still below it.

    The step is 1 / trace((T − μI)⁻¹), which Gohberg and Semencul's formula gives in O(n).
    """
    first = inverse_column(knot)
    n, trace = len(first), 0.0
    for i in range(n):
        trace += (n - 2 * i) * (first[i].real ** 2 + first[i].imag ** 2)
    return knot.shift + first[0].real / trace
