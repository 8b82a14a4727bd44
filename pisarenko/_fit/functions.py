"""The complex functions that a fit combines, each stored only where it is not zero.

A model is a sum of linear ones: the trend's polynomials, and each tone's B-splines times its
exponential. Its derivatives by a tone's rates are multiples of τ and τ² times that tone.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array
from .._kernels import compilable, compiled, unfixed
from .._model.grid import Grid, position, samples_before
from .._model.splines import DEGREE, POLYNOMIALS
from .._model.table import CACHED_SAMPLES, fill_carrier, gate_of, highest_free_power, knot_scale

Function = Any  # a row of the list of functions
FUNCTION = np.dtype(
    (
        np.record,
        [
            ("start", np.int64),  # it is zero before this sample
            ("stop", np.int64),  # and from this one on
            ("tone", np.int64),  # its row in the table, or −1 for the trend
            ("term", np.int64),  # the number of its B-spline, or the degree of its polynomial
            ("power", np.int64),  # of τ; the linear functions have 0
            ("at", np.int64),  # where its values begin in the store
        ],
    )
)


class Whitening(NamedTuple):
    """What makes the noise white and of one level."""

    scales: Array  # the square root of each sample's weight
    filters: Array  # as in `Noise`
    depths: Array  # of each sample: how many have been present since the last gap, with itself


@compilable
def _append(
    functions: Array, count: int, span: tuple[int, int], tone: int, term: int, power: int
) -> None:
    """After so many others. The linear ones go by where they stop, which keeps the normal
    equations narrow."""
    start, stop = span
    place = count
    while place and not power:
        before = functions[place - 1]
        if before.stop < stop or (before.stop == stop and before.start >= start):
            break
        functions[place] = before
        place -= 1
    new = functions[place]
    new.start = start
    new.stop = stop
    new.tone = tone
    new.term = term
    new.power = power


@compilable
def _support(table: Array, tone: int, term: int, grid: Grid, count: int) -> tuple[int, int]:
    """The samples in which one B-spline of a tone is not zero."""
    row = table[tone]
    low, high = gate_of(row, grid, count)
    start, stop = int(low), math.ceil(high)
    at_zero, per_sample = knot_scale(row, grid)
    if term > DEGREE:
        first = samples_before(grid.times, (term - DEGREE - at_zero) / per_sample)
        start = min(max(first, start), stop)
    if term < row.terms - DEGREE - 1:
        last = samples_before(grid.times, (term + 1 - at_zero) / per_sample)
        stop = min(max(last, start), stop)
    return start, stop


@compilable
def list_functions(table: Array, trend: int, grid: Grid, count: int, tail: int) -> Array:
    """The linear ones, and then the derivatives. A filter makes each `tail` samples longer."""
    total = trend
    for row in table:
        total += row.terms + highest_free_power(row)
    functions: Array = np.zeros(total, FUNCTION)
    zero = unfixed(0)
    for term in range(trend):
        _append(functions, term, (zero, count), zero - 1, term, zero)
    made = trend
    for power in range(3):
        for tone in range(len(table)):
            row = table[tone]
            terms = int(power <= highest_free_power(row)) if power else row.terms
            for term in range(terms):
                start, stop = _support(table, tone, term, grid, count)
                _append(functions, made, (start, min(stop + tail, count)), tone, term, power)
                made += 1
    at = 0
    for function in functions:
        function.at = at
        at += function.stop - function.start
    return functions


@compilable
def values_of(function: Function, store: Array) -> tuple[Array, Array]:
    """Its real and its imaginary part, from its start to its stop."""
    until = function.at + function.stop - function.start
    return store[0, function.at : until], store[1, function.at : until]


@compilable
def whitening_for(scales: Array, filters: Array) -> Whitening:
    depths = np.zeros(len(scales), np.int64)
    depth = 0
    for i in range(len(scales)):
        depth = depth + 1 if scales[i] else 0
        depths[i] = depth
    return Whitening(scales, filters, depths)


@compiled
def whiten(x: Array, y: Array, start: int, whitening: Whitening) -> None:
    """In place, for the real and the imaginary part of a function that is 0 before `start`."""
    scales = whitening.scales[start:]
    filters = whitening.filters
    for i in range(len(x)):
        x[i] *= scales[i]
        y[i] *= scales[i]
    order = len(filters) - 1
    if not order:
        return
    plain = np.zeros((2, order + len(x)))
    for i in range(len(x)):
        plain[0, order + i], plain[1, order + i] = x[i], y[i]
    for block in range(0, len(x), CACHED_SAMPLES):
        p, q = x[block : block + CACHED_SAMPLES], y[block : block + CACHED_SAMPLES]
        for k in range(1, order + 1):
            a, b = filters[order, k].real, filters[order, k].imag
            u, v = plain[0, block + order - k :], plain[1, block + order - k :]
            for i in range(len(p)):
                p[i] += a * u[i] - b * v[i]
                q[i] += a * v[i] + b * u[i]
    for i in range(len(x)):
        depth = whitening.depths[start + i]
        if depth <= order:  # just after a gap, a shorter filter must do
            total = 0j
            for k in range(depth):
                earlier = complex(plain[0, order + i - k], plain[1, order + i - k])
                total += filters[depth - 1, k] * earlier
            x[i], y[i] = total.real, total.imag


@compilable
def fill_function(
    function: Function, table: Array, waves: Array, trend: Array, grid: Grid, x: Array, y: Array
) -> None:
    """Its real and its imaginary part. `waves` are those of `fill_waves`."""
    start, term = function.start, function.term
    if function.tone < 0:
        for i in range(len(x)):
            x[i], y[i] = trend[term, i], 0.0
        return
    row = table[function.tone]
    real, imaginary = waves[function.tone, 0, start:], waves[function.tone, 1, start:]
    if row.terms == 1:
        first = grid.first - row.origin
        power = function.power
        for i in range(len(x)):
            tau = first + position(grid.times, start + i) * grid.step
            size = 1.0 if power == 0 else tau if power == 1 else tau * tau
            x[i], y[i] = size * real[i], size * imaginary[i]
        return
    degree = min(row.terms - 1, DEGREE)
    last = row.terms - degree - 1
    at_zero, per_sample = knot_scale(row, grid)
    for i in range(len(x)):
        place = min(max(at_zero + per_sample * position(grid.times, start + i), 0.0), last + 1)
        interval = min(int(place), last)
        size = 0.0
        if 0 <= term - interval <= degree:
            for k in range(DEGREE, -1, -1):
                size = size * (place - interval) + POLYNOMIALS[degree, term - interval, k]
        x[i], y[i] = size * real[i], size * imaginary[i]


@compilable
def fill_waves(table: Array, profiles: Array, grid: Grid, waves: Array) -> None:
    """Each tone's exponential in its gate, of which the first and last sample may hold a part."""
    for tone in range(len(table)):
        low, high = gate_of(table[tone], grid, waves.shape[2])
        start, stop = int(low), math.ceil(high)
        if stop > start:
            x, y = waves[tone, 0, start:stop], waves[tone, 1, start:stop]
            fill_carrier(table[tone], grid, start, x, y)
            for values in (x, y):
                values[0] *= min(start + 1 - low, 1.0)
                values[-1] *= min(high - stop + 1, 1.0)
            for i in range(len(x) if len(profiles) else 0):
                value = complex(x[i], y[i]) * profiles[tone, start + i]
                x[i], y[i] = value.real, value.imag


@compilable
def subtract(value: complex, x: Array, y: Array, rows: Array, start: int) -> None:
    """Take value·(x + iy) from the rows, from `start` on. A single row loses the real part."""
    real, imaginary = rows[0, start:], rows[-1, start:]
    for i in range(len(x)):
        real[i] -= value.real * x[i] - value.imag * y[i]
    if len(rows) == 2:
        for i in range(len(x)):
            imaginary[i] -= value.real * y[i] + value.imag * x[i]
