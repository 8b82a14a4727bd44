"""Spectrograms at several lengths of frame, of the channels' summed power."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._checks import Array, Band
from .._kernels import transforms
from .._lines.lines import in_band
from .._model.levels import hann


class Spectrogram(NamedTuple):
    """Frame k holds the samples from k·hop on. White noise has its variance as its level."""

    power: Array  # by frame and bin
    size: int  # of a frame
    hop: int

    @property
    def frequencies(self) -> Array:
        bins = self.power.shape[1]
        return np.fft.fftfreq(bins) if bins == self.size else np.arange(bins) / self.size

    def within(self, band: Band | None) -> Array:
        """The power of the bins in a band."""
        return self.power if band is None else self.power[:, in_band(self.frequencies, band)]


def in_single_precision(values: Array) -> Array:
    return values.astype(np.complex64 if values.dtype.kind == "c" else np.float32, copy=False)


def spectrogram(channels: Array, size: int, hop: int) -> Spectrogram:
    """Of real or complex values by channel and sample, with every frame inside them."""
    taper = (hann(size) / np.sqrt(3 / 8)).astype(np.float32)
    forward, _ = transforms(channels)
    power = 0
    for values in in_single_precision(channels):
        # Only with a norm does NumPy transform in single precision, which is three times as fast.
        points = forward(sliding_window_view(values, size)[::hop] * taper, norm="ortho")
        power += np.square(points.real) + np.square(points.imag)
    return Spectrogram(np.asarray(power), size, hop)


def frame_sizes(shortest: int, longest: float) -> list[int]:
    """Each is four times the last, so one of them loses under 2 dB of any burst."""
    sizes = (shortest << 2 * step for step in range(16))
    return [size for size in sizes if size <= longest]
