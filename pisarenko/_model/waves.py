"""The values of tones at the times of a grid."""

import math
from collections.abc import Sequence

import numpy as np

from .._checks import Array
from .._kernels import BLOCK_SAMPLES
from .baseband import Baseband
from .grid import Grid
from .table import add_row, table_of
from .tone import Tone

# From so many steady tones on, and their square in samples, a non-uniform FFT is quicker.
MANY_TONES = 64
# Points at which an envelope is seen: for each of its turns, and at least.
POINTS_PER_TURN = 4
FEWEST_POINTS = 128


def nufft_options(count: int) -> dict[str, float]:
    """For a transform to so many samples, whose phases have no more digits than this."""
    return {"eps": 1e-15 * count + 1e-11, "nthreads": 1}


def _add_steady(tones: list[Tone], grid: Grid, out: Array, sign: float) -> None:
    """Tones that last the record are the transform of their values at its middle."""
    import finufft

    frequencies = np.array([tone.frequency for tone in tones])
    origins = np.array([tone.origin for tone in tones])
    amplitudes = sign * np.array([tone.coefficients[0] for tone in tones])
    angles = 2 * np.pi * ((frequencies - grid.carrier) * grid.step % 1)
    for start in range(0, out.shape[1], BLOCK_SAMPLES):
        block = out[:, start : start + BLOCK_SAMPLES]
        count = block.shape[1]
        middle = grid.first + (start + count // 2) * grid.step
        cycles = frequencies * (middle - origins) - grid.carrier * middle
        values = amplitudes * np.exp(2j * np.pi * (cycles % 1))
        total = finufft.nufft1d1(angles, values, count, **nufft_options(count))
        block += rows_of(total, len(out))


def add_tones(
    tones: Sequence[Tone], grid: Grid, out: Array, sign: float = 1.0, *, is_gated: bool = True
) -> Array:
    """Add the tones to `out`: a row for the real part, and a second if the imaginary is wanted."""
    if len(tones) >= MANY_TONES and out.shape[1] >= MANY_TONES**2 and grid.times is None:
        steady = [tone for tone in tones if tone.is_plain and tone.span >= grid.length]
        if len(steady) >= MANY_TONES:
            _add_steady(steady, grid, out, sign)
            tones = [tone for tone in tones if not (tone.is_plain and tone.span >= grid.length)]
    table = table_of(tones)
    for index, tone in enumerate(tones):
        if not tone.profile:
            add_row(table, index, tone.coefficients * sign, grid, is_gated, out)
            continue
        first, stop = grid.samples_in(tone.onset, tone.end) if is_gated else (0, out.shape[1])
        for start in range(first, min(stop, out.shape[1]), BLOCK_SAMPLES):
            block = out[:, start : min(start + BLOCK_SAMPLES, stop)]
            part, wave = grid.part(start, start + block.shape[1]), np.zeros((2, block.shape[1]))
            add_row(table, index, tone.coefficients * sign, part, is_gated, wave)
            factors = tone.profile.at(part.centres(block.shape[1]))
            block += rows_of(joined(wave) * factors, len(block))
    return out


def wave_of(tones: Sequence[Tone], grid: Grid, count: int, *, is_gated: bool = True) -> Array:
    """The sum of the tones in so many samples, as complex numbers."""
    return joined(add_tones(tones, grid, np.zeros((2, count)), is_gated=is_gated))


def envelope_of(tones: Sequence[Tone]) -> Baseband:
    """The sum of close tones while any of them sounds, with the frequency of the first at 0."""
    carrier = tones[0].frequency
    onset, end = min(tone.onset for tone in tones), max(tone.end for tone in tones)
    near = [t._replace(frequency=t.frequency - round(t.frequency - carrier)) for t in tones]
    half = max(abs(tone.frequency - carrier) + tone.half_bandwidth for tone in near)
    count = max(math.ceil(2 * POINTS_PER_TURN * half * (end - onset)), FEWEST_POINTS)
    count = min(count, max(math.ceil(end - onset), POINTS_PER_TURN))
    step = (end - onset) / count
    grid = Grid(onset + (step - 1) / 2, step, carrier, math.inf)
    values = wave_of(near, grid, count)
    return Baseband(grid.centres(count), step, values, np.ones(count), end, is_real=False)


def joined(rows: Array) -> Array:
    """Real or complex values, from their one or two rows."""
    if len(rows) == 1:
        return rows[0]
    values = np.empty(rows.shape[1], complex)
    values.real, values.imag = rows
    return values


def rows_of(values: Array, parts: int) -> Array:
    """The inverse of `joined`."""
    return np.array([values.real, values.imag][:parts])
