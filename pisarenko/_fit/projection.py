"""The amplitudes of given waves, for measurements that choose no model."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from .._checks import Array
from .._kernels import BLOCK_SAMPLES
from .._model.envelopes.steady import steady_tone
from .._model.grid import Grid
from .._model.record import Record
from .._model.tone import Tone
from .._model.waves import wave_of

Waves = Callable[[Grid, int], Array]  # one or more complex waves in so many samples


def _blocks(record: Record, residual: Array, waves: Waves) -> Iterator[tuple[Array, Array]]:
    """Each block of the residual's rows, and the waves there, which are 0 at missing samples."""
    for start in range(0, record.count, BLOCK_SAMPLES):
        rows = residual[:, start : start + BLOCK_SAMPLES]
        grid = record.grid.part(start, start + BLOCK_SAMPLES)
        values = np.atleast_2d(waves(grid, rows.shape[1]))
        values[:, np.isnan(record.rows[0, start : start + BLOCK_SAMPLES])] = 0
        yield rows, values


def _coefficients(record: Record, residual: Array, waves: Waves, count: int) -> Array:
    normal = np.zeros((2 * count,) * 2)
    right = np.zeros(2 * count)
    for rows, values in _blocks(record, residual, waves):
        values = np.concatenate([values, 1j * values])
        for row, columns in zip(rows, (values.real.copy(), values.imag.copy()), strict=False):
            normal += columns @ columns.T
            right += columns @ row
    solution = np.linalg.lstsq(normal, right, rcond=1e-12)[0].reshape(2, -1)
    return solution[0] + 1j * solution[1]


def take_out(record: Record, residual: Array, wave: Waves) -> float:
    """Take the nearest multiple of one wave out of the residual's rows, and return its size."""
    (coefficient,) = _coefficients(record, residual, wave, 1)
    for rows, (values,) in _blocks(record, residual, wave):
        values *= coefficient
        rows -= [values.real, values.imag][: len(rows)]
    return abs(complex(coefficient))


def projected(record: Record, residual: Array, frequencies: Sequence[float]) -> list[Tone]:
    """The steady tones that together come nearest to the residual's rows."""
    units = [
        steady_tone(f, record.length)._replace(coefficients=np.ones(1, complex))
        for f in frequencies
    ]

    def waves(grid: Grid, count: int) -> Array:
        return np.array([wave_of([unit], grid, count, is_gated=False) for unit in units])

    values = _coefficients(record, residual, waves, len(units)) if units else np.empty(0)
    return [unit._replace(coefficients=values[i : i + 1]) for i, unit in enumerate(units)]
