"""Take a bank's tones out of some samples, and project what is left on each of them.

The samples go by in blocks that stay in the processor's cache. In a block, a tone is its first
value times a row of powers, and a ramp turns those powers into the next block's.
"""

import numpy as np

from ..._checks import Array
from ..._kernels import compilable, compiled
from ..._model.table import exp_of, fill_powers
from ..._model.waves import MANY_TONES, joined, rows_of
from .bank import Bank

# Samples. A longer block takes longer to set up, and a shorter one needs more sines and cosines.
BLOCK = 256


@compilable
def _fill_first_powers(bank: Bank, count: int, powers: Array, ramps: Array) -> None:
    step = 1 / count
    for tone, drift in enumerate(bank.drifts):
        pitch = bank.frequencies[tone] + drift * (0.5 - count // 2) * step
        turn = exp_of(-bank.decays[tone] * step, pitch * step)
        fill_powers(turn, exp_of(0.0, drift * step**2), powers[tone])
        if drift:
            fill_powers(exp_of(0.0, drift * step**2 * BLOCK), 1 + 0j, ramps[tone])


@compilable
def _turn(drifts: Array, powers: Array, ramps: Array) -> None:
    """The powers, into those of the next block."""
    for tone in range(len(drifts)):
        if drifts[tone]:
            for i in range(BLOCK):
                u, v = powers[tone, 0, i], powers[tone, 1, i]
                p, q = ramps[tone, 0, i], ramps[tone, 1, i]  # before any store, or it gets no SIMD
                powers[tone, 0, i], powers[tone, 1, i] = u * p - v * q, u * q + v * p


@compilable
def _subtract(amplitudes: Array, firsts: Array, powers: Array, left: Array) -> None:
    for tone in range(len(firsts)):
        value = amplitudes[tone] * firsts[tone]
        for part in range(len(left)):
            for i in range(BLOCK):
                left[part, i] -= value.real * powers[tone, 0, i] - value.imag * powers[tone, 1, i]
            value *= -1j  # whose real part is the imaginary part


@compilable
def _add_moments(firsts: Array, powers: Array, left: Array, times: Array, moments: Array) -> None:
    for tone in range(len(firsts)):
        factor = firsts[tone].conjugate()
        for part in range(len(left)):
            r0 = r1 = r2 = i0 = i1 = i2 = 0.0
            for i in range(BLOCK):
                x, y = left[part, i] * powers[tone, 0, i], left[part, i] * powers[tone, 1, i]
                square = times[i] * times[i]
                r0, r1, r2 = r0 + x, r1 + x * times[i], r2 + x * square
                i0, i1, i2 = i0 + y, i1 + y * times[i], i2 + y * square
            moments[tone, 0] += factor * complex(r0, -i0)
            moments[tone, 1] += factor * complex(r1, -i1)
            moments[tone, 2] += factor * complex(r2, -i2)
            factor *= 1j


@compiled
def take_out_in_blocks(bank: Bank, rows: Array, offset: float, residual: Array) -> Array:
    parts, count = rows.shape
    size = len(bank.frequencies)
    left = np.zeros((parts, BLOCK))
    powers = np.empty((size, 2, BLOCK))  # their real and their imaginary parts
    ramps = np.empty((size, 2, BLOCK))
    firsts = np.empty(size, np.complex128)
    moments = np.zeros((size, 3), np.complex128)
    times = np.empty(BLOCK)
    _fill_first_powers(bank, count, powers, ramps)
    for start in range(0, count, BLOCK):
        held = min(BLOCK, count - start)
        for i in range(BLOCK):
            times[i] = (start + i - count // 2) / count
        for tone in range(size):
            cycles = (bank.frequencies[tone] + bank.drifts[tone] * times[0] / 2) * times[0]
            firsts[tone] = exp_of(-bank.decays[tone] * times[0], cycles)
        for part in range(parts):
            for i in range(BLOCK):
                left[part, i] = rows[part, start + i] - offset if i < held else 0.0
        _subtract(bank.amplitudes, firsts, powers, left)
        for part in range(parts):
            for i in range(held):
                residual[part, start + i] = left[part, i]
            left[part, held:] = 0.0
        _add_moments(firsts, powers, left, times, moments)
        _turn(bank.drifts, powers, ramps)
    return moments


def _take_out_by_transforms(bank: Bank, rows: Array, offset: float, residual: Array) -> Array:
    """Steady tones are the non-uniform transform of their amplitudes."""
    import finufft

    parts, count = rows.shape
    angles = 2 * np.pi / count * bank.frequencies
    options = {"eps": 1e-15 * count + 1e-11, "nthreads": 1}
    waves = finufft.nufft1d1(angles, bank.amplitudes, count, **options)
    residual[:] = rows - offset - rows_of(waves, parts)
    times = (np.arange(count) - count // 2) / count
    weighted = joined(residual) * np.array([np.ones(count), times, times * times], complex)
    return np.ascontiguousarray(finufft.nufft1d2(angles, weighted, **options).T)


def take_out(bank: Bank, rows: Array, offset: float, residual: Array) -> Array:
    """Fill `residual` with the rows less the tones and the offset.

    Returns a row for each tone: the residual's products with its wave times 1, t and t².
    """
    if bank.size > 2 * MANY_TONES and not (bank.decays.any() or bank.drifts.any()):
        return _take_out_by_transforms(bank, rows, offset, residual)
    return take_out_in_blocks(bank, rows, offset, residual)
