"""Take a bank's tones out of some samples, and project what is left on each of them.

The samples go by in blocks that stay in the processor's cache. In a block, a tone is its first
value times a row of powers, and a ramp turns those powers into the next block's.
"""

import numpy as np

from ..._checks import Array
from ..._kernels import compilable, compiled
from ..._model.table import exp_of
from ..._model.waves import MANY_TONES, joined, nufft_options, rows_of
from .bank import Bank

# Samples. A longer block takes longer to set up, and a shorter one spends more on its loops' ends.
BLOCK = 192


@compilable
def _fill_first_block(bank: Bank, tone: int, count: int, powers: Array, leaps: Array) -> None:
    """Its powers and its ramp, each as two rows. Its leaps are its first value, the factor that
    gives the next block's, and the factor by which that one changes."""
    decay, drift = bank.decays[tone], bank.drifts[tone]
    step, leap, start = 1 / count, BLOCK / count, -(count // 2) / count
    pitch = bank.frequencies[tone] + drift * start
    leaps[tone, 0] = exp_of(-decay * start, (pitch - drift * start / 2) * start)
    leaps[tone, 1] = exp_of(-decay * leap, (pitch + drift * leap / 2) * leap)
    leaps[tone, 2] = exp_of(0.0, drift * leap**2)
    turn = exp_of(-decay * step, (pitch + drift * step / 2) * step)
    bend, slope = exp_of(0.0, drift * step**2), exp_of(0.0, drift * step * leap)
    power = ramp = 1 + 0j
    for i in range(BLOCK):  # in one loop, the three products do not wait for one another
        powers[tone, 0, i], powers[tone, 1, i] = power.real, power.imag
        powers[tone, 2, i], powers[tone, 3, i] = ramp.real, ramp.imag
        power, turn, ramp = power * turn, turn * bend, ramp * slope


@compilable
def _turn(powers: Array, tone: int) -> None:
    """A tone's powers, into those of the next block."""
    for i in range(BLOCK):
        u, v, p, q = powers[tone, 0, i], powers[tone, 1, i], powers[tone, 2, i], powers[tone, 3, i]
        powers[tone, 0, i], powers[tone, 1, i] = u * p - v * q, u * q + v * p


@compilable
def _subtract(powers: Array, tone: int, value: complex, left: Array) -> None:
    for part in range(len(left)):
        for i in range(BLOCK):
            left[part, i] -= value.real * powers[tone, 0, i] - value.imag * powers[tone, 1, i]
        value *= -1j  # whose real part is the imaginary part


@compilable
def _add_moments(
    powers: Array, tone: int, first: complex, left: Array, times: Array, moments: Array
) -> None:
    factor = first.conjugate()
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
    """Each tone's powers are fetched once a block: for the last one's moments, and for this one."""
    parts, count = rows.shape
    size = len(bank.frequencies)
    left, last = np.zeros((parts, BLOCK)), np.zeros((parts, BLOCK))
    last_times = np.empty(BLOCK)
    powers = np.empty((size, 4, BLOCK))
    leaps = np.zeros((size, 3), np.complex128)
    moments = np.zeros((size, 3), np.complex128)
    for start in range(0, count + BLOCK, BLOCK):
        held = min(BLOCK, count - start)
        for part in range(parts):
            for i in range(held):
                left[part, i] = rows[part, start + i] - offset
        for tone in range(size):
            if start:
                _add_moments(powers, tone, leaps[tone, 0], last, last_times, moments)
                leaps[tone, 0] *= leaps[tone, 1]
                leaps[tone, 1] *= leaps[tone, 2]
                if bank.drifts[tone]:
                    _turn(powers, tone)
            else:
                _fill_first_block(bank, tone, count, powers, leaps)
            _subtract(powers, tone, bank.amplitudes[tone] * leaps[tone, 0], left)
        for i in range(BLOCK):
            last_times[i] = (start + i - count // 2) / count
        for part in range(parts):
            for i in range(BLOCK):
                last[part, i] = left[part, i] if i < held else 0.0
            for i in range(held):
                residual[part, start + i] = left[part, i]
    return moments


def _take_out_by_transforms(bank: Bank, rows: Array, offset: float, residual: Array) -> Array:
    """Steady tones are the non-uniform transform of their amplitudes."""
    import finufft

    parts, count = rows.shape
    angles = 2 * np.pi / count * bank.frequencies
    options = nufft_options(count)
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
