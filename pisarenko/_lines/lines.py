"""The lines of a band of a spectrum: the roots of its smallest eigenvector, and their powers."""

import math
from typing import NamedTuple

import numpy as np

import toeplitz

from .._checks import Array, Band
from .._kernels import DIAGONAL_LOADING
from .decomposition import Decomposition, lines_of
from .spectrum import Spectrum, band_autocovariance


class Lines(NamedTuple):
    eigenpair: toeplitz.Eigenpair
    decomposition: Decomposition
    # An origin and a stretch. A root at f′ stands for the frequency origin + stretch·f′.
    axis: tuple[float, float] = (0.0, 1.0)


def wrapped(frequencies: Array) -> Array:
    return frequencies - np.rint(frequencies)


def in_band(frequencies: Array | float, band: Band | None) -> Array:
    low, high = band or (-np.inf, np.inf)
    return np.logical_and(frequencies >= low, frequencies <= high)


def default_order(length: int) -> int:
    """Half of a short record. In a long one a higher order costs time and finds no more."""
    return max(2, min((length + 1) // 2, max(256, int(6 * length**0.5))))


def lines_in(spectrum: Spectrum, band: Band | None, order: int) -> Lines:
    """Decompose the autocovariance of the band."""
    column, (origin, stretch) = band_autocovariance(spectrum, band, order)
    pair = toeplitz.smallest_eigenpair(column)
    frequencies, powers, noise = lines_of(column, pair.vector, pair.value)
    if spectrum.is_complex:
        if pair.vector.dtype.kind == "f":  # a symmetric spectrum: each line is two
            frequencies = np.r_[frequencies, -frequencies]
            powers = np.r_[powers, powers] / 2
        frequencies = wrapped(origin + stretch * (frequencies % 1))
        ascending = frequencies.argsort()
        return Lines(
            pair, Decomposition(frequencies[ascending], powers[ascending], noise), (origin, stretch)
        )
    return Lines(
        pair,
        Decomposition(np.minimum(origin + stretch * frequencies, 0.5), powers, noise),
        (origin, stretch),
    )


def roots_between(spectrum: Spectrum, low: float, high: float, most_order: int) -> Array:
    """Two rows: the frequencies of one band's lines, the strongest first, and their shares of it.

    The band is stretched over the half circle of a real spectrum, so that every root lands in it
    and the real solver does for complex samples too.
    """
    first, last = math.floor(low * spectrum.size), math.ceil(high * spectrum.size)
    power = spectrum.at(np.arange(first, last + 1)).astype(float)
    column = np.fft.irfft(power / power.max() + DIAGONAL_LOADING)[: min(last - first, most_order)]
    pair = toeplitz.smallest_eigenpair(column)
    frequencies, powers, _ = lines_of(column, pair.vector, pair.value)
    frequencies = (first + 2 * (last - first) * frequencies) / spectrum.size
    return np.array([frequencies, powers / column[0]])[:, (-powers).argsort()]
