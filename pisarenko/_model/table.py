"""Tones as the rows of a table, which is how compiled code sees them, and the waves of one row."""

import math
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from .._checks import Array
from .._kernels import LARGEST_EXPONENT, compilable, compiled
from .grid import Grid, is_even, position, samples_before, share_before
from .splines import DEGREE, POLYNOMIALS
from .tone import RATES, Tone

Row = Any  # of a table
ROW = np.dtype(
    (
        np.record,
        [
            *((name, float) for name in (*RATES, "origin", "onset", "end")),
            ("terms", np.int64),  # of its spline
            *((f"frees_{name}", bool) for name in RATES),
        ],
    ),
    align=True,
)
# Samples. Work on more is done in pieces of this size, which stay in the processor's cache.
CACHED_SAMPLES = 2048


@cache
def _flags(free: tuple[str, ...]) -> tuple[bool, ...]:
    return tuple(name in free for name in RATES)


def _row_of(tone: Tone) -> tuple[float, ...]:
    rates = tone.frequency, tone.decay, tone.drift, tone.bell
    times = tone.origin, tone.onset, tone.end
    return *rates, *times, len(tone.coefficients), *_flags(tone.envelope.free)


def table_of(tones: Sequence[Tone]) -> Array:
    return np.array([_row_of(tone) for tone in tones], ROW)


def rates_in(table: Array) -> list[dict[str, Any]]:
    """Those of each row, by name. A row begins with them."""
    return [dict(zip(RATES, row, strict=False)) for row in table.tolist()]


@compilable
def highest_free_power(row: Row) -> int:
    """Of τ in the terms of the exponent whose rates are fitted."""
    if row.frees_drift or row.frees_bell:
        return 2
    return int(row.frees_frequency or row.frees_decay)


@compilable
def exp_of(nepers: float, cycles: float) -> complex:
    """exp(nepers + 2πi·cycles), which neither overflows nor loses digits to whole cycles."""
    size = math.exp(min(nepers, LARGEST_EXPONENT))
    angle = 2 * math.pi * (cycles - np.rint(cycles))
    return complex(size * math.cos(angle), size * math.sin(angle))


@compilable
def _exponential_at(row: Row, carrier: float, tau: float) -> complex:
    """Of a tone at τ from its origin, with its frequency lowered by the carrier."""
    offset = carrier * row.origin
    cycles = (row.frequency - carrier + row.drift * tau / 2) * tau - (offset - np.rint(offset))
    return exp_of(-(row.decay + row.bell * tau) * tau, cycles)


@compilable
def gate_of(row: Row, grid: Grid, count: int) -> tuple[float, float]:
    """Where a tone's gate opens and closes, on a scale on which sample j spans j to j + 1."""
    low, high = 0.0, float(count)
    if row.onset > 0:
        low = share_before(grid.times, (row.onset - 0.5 - grid.first) / grid.step)
        low = min(max(low, 0.0), count)
    if row.end < grid.length:
        high = share_before(grid.times, (row.end - 0.5 - grid.first) / grid.step)
        high = min(max(high, low), count)
    return low, high


@compilable
def knot_scale(row: Row, grid: Grid) -> tuple[float, float]:
    """Position j lies at a + b·j, in the intervals of the tone's spline. Returns a and b."""
    per_sample = max(row.terms - DEGREE, 1) / (row.end - row.onset)
    return (grid.first + 0.5 - row.onset) * per_sample, grid.step * per_sample


@compilable
def ratio_of(row: Row, grid: Grid) -> complex:
    """Of a tone's value to that in the sample before, or 0 if there is no one such ratio."""
    is_bent = row.drift or row.bell or highest_free_power(row) == 2
    if is_bent or row.terms > 1 or not is_even(grid.times):
        return 0j
    return exp_of(-row.decay * grid.step, (row.frequency - grid.carrier) * grid.step)


@compilable
def fill_powers(turn: complex, bend: complex, out: Array) -> None:
    """The running products of a turn that is itself turned by `bend` at each step."""
    power = 1 + 0j
    for i in range(out.shape[1]):
        out[0, i], out[1, i] = power.real, power.imag
        power *= turn
        turn *= bend


@compilable
def _fill_even(row: Row, grid: Grid, start: int, real: Array, imaginary: Array) -> None:
    """Each block of samples is its first value times a row of powers.

    So there are few sines and cosines, and the loops do not depend on their last turn.
    """
    step = grid.step
    block = 8 * (1 + int(math.sqrt(len(real))) // 4)
    tau = grid.first - row.origin + start * step
    turn = exp_of(
        -(row.decay + row.bell * (2 * tau + step)) * step,
        (row.frequency - grid.carrier + row.drift * (tau + step / 2)) * step,
    )
    powers = np.empty((2, block))
    ramp = np.empty((2, block))
    fill_powers(turn, exp_of(-2 * row.bell * step**2, row.drift * step**2), powers)
    is_bent = row.drift != 0 or row.bell != 0
    if is_bent:  # the ramp turns the powers of one block into those of the next
        turn = exp_of(-2 * row.bell * step**2 * block, row.drift * step**2 * block)
        fill_powers(turn, 1 + 0j, ramp)
    for at in range(0, len(real), block):
        anchor = _exponential_at(row, grid.carrier, tau + at * step)
        x, y = real[at : at + block], imaginary[at : at + block]
        for i in range(len(x)):
            x[i] = anchor.real * powers[0, i] - anchor.imag * powers[1, i]
            y[i] = anchor.real * powers[1, i] + anchor.imag * powers[0, i]
        if is_bent:
            for i in range(block):
                u, v = powers[0, i], powers[1, i]
                powers[0, i] = u * ramp[0, i] - v * ramp[1, i]
                powers[1, i] = u * ramp[1, i] + v * ramp[0, i]


@compiled
def fill_carrier(row: Row, grid: Grid, start: int, real: Array, imaginary: Array) -> None:
    """The exponential of a tone, without gate or spline, from sample `start` on."""
    if is_even(grid.times):
        _fill_even(row, grid, start, real, imaginary)
        return
    for i in range(len(real)):
        value = _exponential_at(row, grid.carrier, position(grid.times, start + i) - row.origin)
        real[i], imaginary[i] = value.real, value.imag


@compilable
def _multiply_by_polynomial(polynomial: Array, places: Array, x: Array, y: Array) -> None:
    for i in range(len(x)):
        a = b = 0.0
        for k in range(DEGREE, -1, -1):
            a = a * places[i] + polynomial[0, k]
            b = b * places[i] + polynomial[1, k]
        x[i], y[i] = a * x[i] - b * y[i], a * y[i] + b * x[i]


@compilable
def _multiply_by_spline(
    row: Row, coefficients: Array, grid: Grid, start: int, x: Array, y: Array
) -> None:
    """The values x + iy of the samples from `start` on, one interval of the spline at a time."""
    degree = min(row.terms - 1, DEGREE)
    last = row.terms - degree - 1
    at_zero, per_sample = knot_scale(row, grid)
    polynomial = np.zeros((2, DEGREE + 1))
    places = np.empty(len(x))
    done = 0
    while done < len(x):
        interval = min(max(int(at_zero + per_sample * position(grid.times, start + done)), 0), last)
        until = len(x)
        if interval < last:
            stop = samples_before(grid.times, (interval + 1 - at_zero) / per_sample)
            until = min(until, max(stop - start, done + 1))
        for k in range(degree + 1):
            total = 0j
            for j in range(degree + 1):
                total += coefficients[interval + j] * POLYNOMIALS[degree, j, k]
            polynomial[0, k], polynomial[1, k] = total.real, total.imag
        for i in range(until - done):
            place = at_zero + per_sample * position(grid.times, start + done + i)
            places[i] = min(max(place - interval, 0.0), 1.0)
        _multiply_by_polynomial(polynomial, places, x[done:until], y[done:until])
        done = until


@compiled
def add_row(
    table: Array, index: int, coefficients: Array, grid: Grid, is_gated: bool, out: Array
) -> None:
    """Add one tone to `out`, which has a row for the real part and may have one for the other."""
    row = table[index]
    count = out.shape[1]
    low, high = gate_of(row, grid, count) if is_gated else (0.0, float(count))
    stop = math.ceil(high)
    if is_gated and row.decay > 0 and not row.bell:  # in the end it is under its own rounding
        gone = min(row.onset - math.log(np.finfo(np.float64).epsneg) / row.decay, row.end)
        stop = min(stop, samples_before(grid.times, (gone - grid.first) / grid.step) + 1)
    work = np.empty((2, min(count, CACHED_SAMPLES)))
    amplitude = coefficients[0]
    for start in range(int(low), stop, CACHED_SAMPLES):
        until = min(stop, start + CACHED_SAMPLES)
        x, y = work[0, : until - start], work[1, : until - start]
        fill_carrier(row, grid, start, x, y)
        if row.terms > 1:
            _multiply_by_spline(row, coefficients, grid, start, x, y)
            amplitude = 1 + 0j
        for values in (x, y):
            values[0] *= min(start + 1 - low, 1.0)
            values[-1] *= min(high - until + 1, 1.0)
        real, imaginary = out[0, start:until], out[-1, start:until]
        for i in range(len(x)):
            real[i] += amplitude.real * x[i] - amplitude.imag * y[i]
        if len(out) == 2:
            for i in range(len(x)):
                imaginary[i] += amplitude.real * y[i] + amplitude.imag * x[i]
