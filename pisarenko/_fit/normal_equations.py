"""The normal equations of a list of functions, and their Cholesky factor.

Each function has two real parameters, which multiply it by two complex factors. Entries are kept
only where functions overlap, so a spline of any length costs no more for each knot.
"""

import math
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._kernels import ROUNDING, compilable
from .functions import Function, values_of

# The product of two exponentials is summed in closed form if it turns through so many radians.
# That is then as exact as a sum of its terms, and quicker.
CLOSED_FORM_RADIANS = 100.0

Sums = tuple[float, float, float, float]  # of xu, yv, xv and yu, for x + iy and u + iv


class Equations(NamedTuple):
    functions: Array
    store: Array  # of their whitened values
    parts: int  # 1 if only real parts count, and else 2
    # Of each function's exponential from sample to sample, except in `margin` samples at each end.
    # It is 0 where there is no one such ratio.
    ratios: Array
    margin: int
    factors: Array  # of each parameter
    # Row i of the matrix holds its columns from firsts[i] on, at lower[rows[i] + column].
    firsts: Array
    rows: Array
    lower: Array
    norms: Array  # the energy of each column
    right: Array  # the right-hand side, after forward substitution
    solution: Array


@compilable
def equations_for(functions: Array, parts: int, margin: int) -> Equations:
    """Empty ones, with room for every product of two functions that overlap."""
    total = 2 * len(functions)
    entries = 0
    samples = 0
    firsts = np.zeros(total, np.int64)
    rows = np.zeros(total, np.int64)
    first = 0
    for f in range(len(functions)):
        samples += functions[f].stop - functions[f].start
        while first and functions[first - 1].stop > functions[f].start:
            first -= 1
        if functions[f].power:  # the derivatives are in no order
            first = 0
        while first < f and functions[first].stop <= functions[f].start:
            first += 1
        for i in range(2 * f, 2 * f + 2):  # both rows have room for the block on the diagonal
            firsts[i] = 2 * first
            rows[i] = entries - 2 * first
            entries += 2 * (f + 1 - first)
    return Equations(
        functions=functions,
        store=np.empty((2, samples)),
        parts=parts,
        ratios=np.zeros(len(functions), np.complex128),
        margin=margin,
        factors=np.zeros(total, np.complex128),
        firsts=firsts,
        rows=rows,
        lower=np.zeros(entries),
        norms=np.zeros(total),
        right=np.zeros(total),
        solution=np.zeros(total),
    )


@compilable
def dot(x: Array, y: Array) -> float:
    total = 0.0
    for i in range(len(x)):
        total += x[i] * y[i]
    return total


@compilable
def _products(x: Array, y: Array, u: Array, v: Array) -> Sums:
    xu = yv = xv = yu = 0.0
    for i in range(len(x)):
        xu += x[i] * u[i]
        yv += y[i] * v[i]
        xv += x[i] * v[i]
        yu += y[i] * u[i]
    return xu, yv, xv, yu


@compilable
def _inner(sums: Sums, a: complex, b: complex, parts: int) -> float:
    """The inner product of a·(x + iy) and b·(u + iv), or of their real parts."""
    xu, yv, xv, yu = sums
    real = a.real * (b.real * xu - b.imag * xv) - a.imag * (b.real * yu - b.imag * yv)
    imaginary = a.real * (b.real * yv + b.imag * yu) + a.imag * (b.real * xv + b.imag * xu)
    return real + imaginary if parts == 2 else real


@compilable
def _summed(store: Array, one: Function, other: Function, start: int, stop: int) -> Sums:
    """The products of two functions over those samples, term by term."""
    here, there = one.at + start - one.start, other.at + start - other.start
    until = here + stop - start
    return _products(store[0, here:until], store[1, here:until], store[0, there:], store[1, there:])


@compilable
def _from_ends(
    store: Array, one: Function, other: Function, span: tuple[int, int], ratio: complex, sign: float
) -> complex:
    """Σ a·b, or Σ a·b̄ for a sign of −1, where the terms are a polynomial times a geometric series.

    Summing by parts leaves only the first three terms and the last three.
    """

    def term(i: int) -> complex:
        here, there = one.at + i - one.start, other.at + i - other.start
        own = complex(store[0, here], store[1, here])
        return own * complex(store[0, there], sign * store[1, there])

    start, stop = span
    first, second, third = term(start), term(start + 1), term(start + 2)
    last, before, earlier = term(stop - 1), term(stop - 2), term(stop - 3)
    total = 0j
    factor = 1 + 0j
    for _ in range(one.power + other.power + 1):
        factor /= 1 - ratio
        total += factor * (first - ratio * last)
        first, second = second - ratio * first, third - ratio * second
        last, before = last - ratio * before, before - ratio * earlier
    return total


@compilable
def _sums_of(
    store: Array, one: Function, other: Function, ratios: tuple[complex, complex], margin: int
) -> Sums:
    """The products of two functions wherever both are stored."""
    start, stop = max(one.start, other.start), min(one.stop, other.stop)
    inner = start + margin, stop - margin
    count = stop - start - 2 * margin
    plus, minus = ratios[0] * ratios[1], ratios[0] * ratios[1].conjugate()
    if plus == 0 or min(abs(1 - plus), abs(1 - minus)) * count < CLOSED_FORM_RADIANS:
        return _summed(store, one, other, start, stop)
    plus = _from_ends(store, one, other, inner, plus, 1.0) / 2
    minus = _from_ends(store, one, other, inner, minus, -1.0) / 2
    xu, yv = (minus + plus).real, (minus - plus).real
    xv, yu = (plus - minus).imag, (plus + minus).imag
    for edge in (start, stop - margin):
        at_edge = _summed(store, one, other, edge, edge + margin)
        xu, yv, xv, yu = xu + at_edge[0], yv + at_edge[1], xv + at_edge[2], yu + at_edge[3]
    return xu, yv, xv, yu


@compilable
def fill_rows(equations: Equations, begin: int, done: int) -> None:
    """Those of the functions from `begin` up to `done`."""
    functions, factors, ratios = equations.functions, equations.factors, equations.ratios
    lower, rows = equations.lower, equations.rows
    for f in range(begin, done):
        for g in range(equations.firsts[2 * f] // 2, f + 1):
            one, other = functions[f], functions[g]
            sums = 0.0, 0.0, 0.0, 0.0
            if max(one.start, other.start) < min(one.stop, other.stop):
                sums = _sums_of(
                    equations.store, one, other, (ratios[f], ratios[g]), equations.margin
                )
            for i in range(2 * f, 2 * f + 2):
                if g == f:
                    equations.norms[i] = (sums[0] + sums[1]) * abs(factors[i]) ** 2
                for j in range(2 * g, 2 * g + 2):
                    lower[rows[i] + j] = _inner(sums, factors[i], factors[j], equations.parts)


@compilable
def factorise(equations: Equations, begin: int, done: int) -> None:
    """Turn the rows of those functions into the Cholesky factor's.

    A column that the earlier ones span to within rounding gets a huge pivot, which holds it still.
    """
    firsts, rows, lower = equations.firsts, equations.rows, equations.lower
    for i in range(2 * begin, 2 * done):
        own = rows[i]
        for j in range(firsts[i], i + 1):
            value = lower[own + j]
            for k in range(max(firsts[i], firsts[j]), j):
                value -= lower[np.uint64(own + k)] * lower[np.uint64(rows[j] + k)]
            if j < i:
                lower[own + j] = value / lower[rows[j] + j]
            else:
                least = ROUNDING * equations.norms[i] + 1e-280
                lower[own + j] = math.sqrt(value) if value > least else 1e140


@compilable
def solve(equations: Equations, left: Array, begin: int, done: int) -> float:
    """For the parameters of the functions from `begin` up to `done`, with the earlier ones
    projected out. Returns by how much they would lower the energy of the rows `left`."""
    firsts, rows, lower, right = equations.firsts, equations.rows, equations.lower, equations.right
    explained = 0.0
    for f in range(done):
        function = equations.functions[f]
        x, y = values_of(function, equations.store)
        sums = _products(x, y, left[0, function.start :], left[-1, function.start :])
        for i in range(2 * f, 2 * f + 2):
            known = dot(right[firsts[i] : i], lower[rows[i] + firsts[i] :])
            match = _inner(sums, equations.factors[i], 1 + 0j, equations.parts)
            right[i] = (match - known) / lower[rows[i] + i]
            if f >= begin:
                explained += right[i] ** 2
    for i in range(2 * done - 1, 2 * begin - 1, -1):
        equations.solution[i] = value = right[i] / lower[rows[i] + i]
        for j in range(firsts[i], i):
            right[j] -= value * lower[rows[i] + j]
    return explained


@compilable
def invert_column(equations: Equations, unit: int, column: Array) -> None:
    """One column of the Cholesky factor's inverse, into an array of zeros."""
    if not equations.factors[unit]:
        return
    rows, lower = equations.rows, equations.lower
    for i in range(unit, len(column)):
        first = max(equations.firsts[i], unit)
        known = dot(column[first:i], lower[rows[i] + first :])
        column[i] = ((i == unit) - known) / lower[rows[i] + i]
