"""The spectra behind the plots, on one scale: a tone of amplitude A peaks at A²."""

from typing import Any

import numpy as np

from .._checks import Array
from .._model.tone import Model
from .._model.waves import joined

LONGEST_SEGMENT = 2**20


def decibels(power: Array) -> Array:
    return 10 * np.log10(np.maximum(power, 1e-40))


def amplitude_spectrum(samples: Array, size: int, is_tapered: bool = True) -> tuple[Array, Array]:
    """Ascending frequencies in cycles a sample, and squared amplitudes. The taper is Hann's."""
    window = (np.hanning(len(samples) + 2)[1:-1] if is_tapered else 1.0) * ~np.isnan(samples)
    weighted = np.nan_to_num(samples) * (window / max(window.sum(), 1e-9))
    if samples.dtype.kind == "c":
        return np.fft.fftshift(np.fft.fftfreq(size)), np.abs(
            np.fft.fftshift(np.fft.fft(weighted, size))
        ) ** 2
    return np.fft.rfftfreq(size), np.abs(2 * np.fft.rfft(weighted, size)) ** 2


def spectrum_of(record: Any, model: Model, is_tapered: bool) -> tuple[Array, Array, float]:
    """Of what a model leaves of a record. A very long one goes in segments.

    Also returns the number of grid points in a bin.
    """
    samples = joined(record.residual_of(model))
    if not record.is_even:
        power, size, length = record.periodogram(samples * record.weights)
        frequencies = np.arange(len(power)) / size
        if record.is_complex:
            frequencies, power = np.fft.fftshift(np.fft.fftfreq(size)), np.fft.fftshift(power)
        return frequencies, power / record.unit_height, size / length
    samples[record.absent] = np.nan
    length = min(len(samples), LONGEST_SEGMENT)
    size = 2 ** int(np.ceil(np.log2(max(2 * length, min(16 * length, 2**16)))))
    starts = np.linspace(0, len(samples) - length, -(-len(samples) // length)).astype(int)
    frequencies, total = amplitude_spectrum(samples[:length], size, is_tapered)
    for start in starts[1:]:
        total += amplitude_spectrum(samples[start : start + length], size, is_tapered)[1]
    return frequencies, total / len(starts), size / length


def pooled(values: Array, count: int) -> Array:
    """Rows of `count` neighbours, without the remainder."""
    return values[: len(values) // count * count].reshape(-1, count)


class Spectrogram:
    """Gathers the spectra of any number of windows in bounded memory, keeping their peaks."""

    MOST_COLUMNS, MOST_ROWS = 1024, 4096

    def __init__(self) -> None:
        self.columns: list[Array] = []
        self.frequencies = np.empty(0)
        self.windows_per_column = 1
        self._count = 0

    def add(self, window: Array) -> None:
        mean = np.nansum(window) / max(np.count_nonzero(~np.isnan(window)), 1)
        frequencies, power = amplitude_spectrum(window - mean, 2 * len(window))
        pool = -(-len(power) // self.MOST_ROWS)
        self.frequencies = pooled(frequencies, pool).mean(axis=1)
        column = pooled(power, pool).max(axis=1).astype(np.float32)
        if len(self.columns) == self.MOST_COLUMNS and self._count % self.windows_per_column == 0:
            self.columns = list(map(np.maximum, self.columns[::2], self.columns[1::2]))
            self.windows_per_column *= 2
        if self._count % self.windows_per_column:
            np.maximum(self.columns[-1], column, out=self.columns[-1])
        else:
            self.columns.append(column)
        self._count += 1
