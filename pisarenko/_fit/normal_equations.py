"""The normal equations of a list of functions, and their Cholesky factor.

Each function has two real parameters, which multiply it by two complex factors. Entries are kept
only where functions overlap, so a spline of any length costs no more for each knot.
"""

import math
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._kernels import compilable
from .functions import AT, BLOCK, POWER, START, STOP

# A column whose own part is less than this share of its energy is held still.
DEPENDENT = 1e-13
# The product of two exponentials is summed in closed form if that is quicker, as it is beyond so
# many cells, and as exact, as it is when the product turns through so many radians.
FEWEST_CELLS, APART = 300, 40.0


class Equations(NamedTuple):
    # Row i holds its columns from firsts[i] on, at lower[rows[i] + column].
    firsts: Array
    rows: Array
    lower: Array
    factors: Array
    norms: Array  # the energy of each column
    right: Array  # the right-hand side, after forward substitution
    solution: Array


@compilable
def equations_for(functions: Array) -> Equations:
    total, size = 2 * len(functions) - 2, 0
    firsts, rows = np.zeros(total, np.int64), np.zeros(total, np.int64)
    for f in range(total // 2):
        first = 0
        while first < f and functions[first, STOP] <= functions[f, START]:
            first += 1
        for i in range(2 * f, 2 * f + 2):  # both rows have room for the block on the diagonal
            firsts[i], rows[i] = 2 * first, size - 2 * first
            size += 2 * (f + 1 - first)
    factors, numbers = np.zeros(total, np.complex128), np.zeros((3, total))
    return Equations(firsts, rows, np.zeros(size), factors, numbers[0], numbers[1], numbers[2])


@compilable
def dot(x: Array, y: Array) -> float:
    total = 0.0
    for i in range(len(x)):
        total += x[i] * y[i]
    return total


@compilable
def _products(x: Array, y: Array, u: Array, v: Array) -> tuple[float, float, float, float]:
    xu = yv = xv = yu = 0.0
    for i in range(len(x)):
        xu += x[i] * u[i]
        yv += y[i] * v[i]
        xv += x[i] * v[i]
        yu += y[i] * u[i]
    return xu, yv, xv, yu


@compilable
def _inner(sums: tuple[float, float, float, float], a: complex, b: complex, parts: int) -> float:
    """That of a·(x + iy) and b·(u + iv), or of their real parts."""
    xu, yv, xv, yu = sums
    real = a.real * (b.real * xu - b.imag * xv) - a.imag * (b.real * yu - b.imag * yv)
    imaginary = a.real * (b.real * yv + b.imag * yu) + a.imag * (b.real * xv + b.imag * xu)
    return real + imaginary * (parts - 1)


@compilable
def _from_ends(
    store: Array, here: int, there: int, length: int, ratio: complex, sign: float, degree: int
) -> complex:
    """Σ a·b, or Σ a·b̄ for a sign of −1, where the terms are a polynomial times a geometric series.

    Summing by parts leaves only the first three terms and the last three.
    """

    def term(i: int) -> complex:
        own = complex(store[0, here + i], store[1, here + i])
        return own * complex(store[0, there + i], sign * store[1, there + i])

    first, second, third = term(0), term(1), term(2)
    last, before, earlier = term(length - 1), term(length - 2), term(length - 3)
    total, factor = 0j, 1 + 0j
    for _ in range(degree + 1):
        factor /= 1 - ratio
        total += factor * (first - ratio * last)
        first, second = second - ratio * first, third - ratio * second
        last, before = last - ratio * before, before - ratio * earlier
    return total


@compilable
def fill_rows(
    equations: Equations,
    functions: Array,
    store: Array,
    begin: int,
    done: int,
    shape: tuple[int, int],
    ratios: Array,
    margin: int,
) -> None:
    """Those of the functions from `begin` up to `done`.

    A function whose ratio is not 0 is τ to its power times an exponential with that ratio from
    cell to cell, except in so many cells at each end.
    """
    (firsts, rows, lower, factors, norms, _, _), (parts, count) = equations, shape
    for i in range(2 * begin, 2 * done):
        norms[i] = 0.0
        for j in range(firsts[i], i // 2 * 2 + 2):
            lower[rows[i] + j] = 0.0
    for block in range(0, count, BLOCK):
        for f in range(begin, done):
            low, high = max(functions[f, START], block), min(functions[f, STOP], block + BLOCK)
            for g in range(firsts[2 * f] // 2, (f + 1) * (high > low)):
                start, stop = max(low, functions[g, START]), min(high, functions[g, STOP])
                if stop <= start:
                    continue
                here, there = (
                    functions[f, AT] - functions[f, START],
                    functions[g, AT] - functions[g, START],
                )
                first = max(functions[f, START], functions[g, START])
                inner = min(functions[f, STOP], functions[g, STOP]) - first - 2 * margin
                plus, minus = ratios[f] * ratios[g], ratios[f] * ratios[g].conjugate()
                gap = min(
                    (1 - plus.real) ** 2 + plus.imag**2, (1 - minus.real) ** 2 + minus.imag**2
                )
                xu = yv = xv = yu = 0.0
                is_closed = plus != 0 and inner > FEWEST_CELLS and gap * inner**2 > APART**2
                if is_closed:
                    if start > first:  # it was done in its first block
                        continue
                    degree, at = functions[f, POWER] + functions[g, POWER], first + margin
                    plus = _from_ends(store, here + at, there + at, inner, plus, 1.0, degree) / 2
                    minus = _from_ends(store, here + at, there + at, inner, minus, -1.0, degree) / 2
                    xu, yv = (minus + plus).real, (minus - plus).real
                    xv, yu = (plus - minus).imag, (plus + minus).imag
                    stop = at
                for _ in range(1 + is_closed):
                    x, y = (
                        store[0, here + start : here + stop],
                        store[1, here + start : here + stop],
                    )
                    sums = _products(x, y, store[0, there + start :], store[1, there + start :])
                    xu, yv, xv, yu = xu + sums[0], yv + sums[1], xv + sums[2], yu + sums[3]
                    start, stop = stop + inner, stop + inner + margin
                sums = xu, yv, xv, yu
                for i in range(2 * f, 2 * f + 2):
                    if g == f:
                        norms[i] += (sums[0] + sums[1]) * abs(factors[i]) ** 2
                    for j in range(2 * g, 2 * g + 2):
                        lower[rows[i] + j] += _inner(sums, factors[i], factors[j], parts)


@compilable
def factorise(equations: Equations, begin: int, done: int) -> None:
    """Turn the rows of those functions into the Cholesky factor's."""
    firsts, rows, lower, _, norms, _, _ = equations
    for i in range(2 * begin, 2 * done):
        own = rows[i]
        for j in range(firsts[i], i + 1):
            shared = max(firsts[i], firsts[j])
            value = lower[own + j] - dot(lower[own + shared : own + j], lower[rows[j] + shared :])
            if j < i:
                lower[own + j] = value / lower[rows[j] + j]
            else:
                lower[own + j] = (
                    math.sqrt(value) if value > DEPENDENT * norms[i] + 1e-280 else 1e140
                )


@compilable
def solve(
    equations: Equations,
    functions: Array,
    store: Array,
    left: Array,
    begin: int,
    done: int,
    parts: int,
) -> float:
    """For the parameters of the functions from `begin` up to `done`, with the earlier ones
    projected out. Returns by how much they would lower the energy of `left`."""
    (firsts, rows, lower, factors, _, right, solution), gain = equations, 0.0
    for f in range(done):
        start, at, until = functions[f, START], functions[f, AT], functions[f + 1, AT]
        sums = _products(store[0, at:until], store[1, at:until], left[0, start:], left[1, start:])
        for i in range(2 * f, 2 * f + 2):
            known = dot(right[firsts[i] : i], lower[rows[i] + firsts[i] :])
            right[i] = (_inner(sums, factors[i], 1 + 0j, parts) - known) / lower[rows[i] + i]
            gain += right[i] ** 2 * (f >= begin)
    for i in range(2 * done - 1, 2 * begin - 1, -1):
        solution[i] = value = right[i] / lower[rows[i] + i]
        for j in range(firsts[i], i):
            right[j] -= value * lower[rows[i] + j]
    return gain


@compilable
def invert_column(equations: Equations, unit: int, column: Array) -> None:
    """One column of the Cholesky factor's inverse, into an array of zeros."""
    firsts, rows, lower, factors, _, _, _ = equations
    for i in range(unit, len(column) if factors[unit] else unit):
        first = max(firsts[i], unit)
        known = dot(column[first:i], lower[rows[i] + first :])
        column[i] = ((i == unit) - known) / lower[rows[i] + i]
