"""The periodogram, from which come a band's autocovariance and the noise near a tone."""

from typing import NamedTuple

import numpy as np

from .._checks import Array, Band
from .._kernels import fast_length, transforms

# Samples. To save memory, a longer record is transformed in single precision and in pieces.
LONGEST_AT_ONCE = 2**20
# Those pieces are interleaved.
PIECES = 64


class Spectrum(NamedTuple):
    """|FFT|² over the number of samples, so that white noise has its variance as its level.

    The grid has at least two points to a bin. It covers 0 … ½ for real samples and 0 … 1
    for complex ones.
    """

    power: Array
    size: int  # grid points to a whole cycle
    length: int  # of the record

    @property
    def is_complex(self) -> bool:
        return len(self.power) == self.size

    def folded(self, indices: Array) -> Array:
        """Where grid points on either side of 0 and ½ are kept."""
        indices = indices % self.size
        return indices if self.is_complex else np.minimum(indices, self.size - indices)

    def at(self, indices: Array) -> Array:
        return self.power[self.folded(indices)]

    def between(self, low: float, high: float) -> Array:
        """The power at the grid points from one frequency to another."""
        first, last = round(low * self.size), round(high * self.size)
        if 0 <= first <= last < len(self.power):
            return self.power[first : last + 1]
        if self.is_complex and -self.size <= first <= last < self.size and first < 0:
            return np.concatenate(
                [self.power[first:][: last - first + 1], self.power[: max(last + 1, 0)]]
            )
        return self.at(np.arange(first, last + 1))

    def near(self, frequencies: Array) -> Array:
        """The power at the grid points that are nearest to those frequencies."""
        return self.at(np.rint(frequencies * self.size).astype(np.intp))

    def around(self, frequencies: Array, offsets: Array) -> Array:
        """A row for each frequency: the power at so many bins from it."""
        positions = (frequencies[:, None] + offsets / self.length) * self.size
        return self.at(np.rint(positions).astype(np.intp))


def in_pieces(values: Array, size: int, *, as_power: bool = False) -> Array:
    """The FFT, or its squared magnitude, in single precision and with little other memory.

    `size` is a multiple of PIECES. Real values give the first half only.
    """
    is_complex = values.dtype.kind == "c"
    width = size // PIECES
    rows = len(values) // width
    body, tail = values[: rows * width].reshape(rows, width), values[rows * width :]
    kind = np.float32 if as_power else np.complex64
    points = np.empty((width if is_complex else width // 2 + 1, PIECES), kind)
    step = np.exp(-2j * np.pi / size * np.arange(width))
    twiddle = np.ones(width, complex)
    for piece in range(PIECES if is_complex else PIECES // 2 + 1):
        turns = np.exp(-2j * np.pi * piece / PIECES * np.arange(rows + 1))
        parts = np.array([turns[:-1].real, turns[:-1].imag], body.real.dtype) @ body
        folded = parts[0] + np.complex128(1j) * parts[1]
        folded[: len(tail)] += turns[-1] * tail
        folded *= twiddle
        twiddle *= step
        found = np.fft.fft(folded, out=folded)
        found = np.abs(found) ** 2 if as_power else found
        points[:, piece] = found[: len(points)]
        if piece and not is_complex:
            points[:, -piece] = found[::-1][: len(points)].conj()
    return points.ravel()[: size if is_complex else size // 2 + 1]


def periodogram(values: Array, present: float, floor: float = 0.0) -> Spectrum:
    """Of samples with zeros where they are missing. `floor` is added to every point."""
    if len(values) > LONGEST_AT_ONCE:
        size = PIECES * fast_length(-(-2 * len(values) // PIECES))
        power = in_pieces(values, size, as_power=True)
    else:
        size = 2 * fast_length(max(len(values), 32))
        forward, _ = transforms(values)
        transform = forward(values, size)
        power = np.square(transform.real)
        power += np.square(transform.imag)
    power *= 1 / present
    power += floor
    return Spectrum(power, size, len(values))


def _pooled(power: Array, most: int) -> tuple[Array, int]:
    """Sums of neighbours, where the grid is far finer than the lags can tell."""
    pool = -(-len(power) // most)
    if pool == 1:
        return power.astype(float), 1
    whole = len(power) // pool * pool
    return np.r_[
        power[:whole].reshape(-1, pool).sum(axis=1, dtype=float), power[whole:].sum()
    ], pool


def band_autocovariance(spectrum: Spectrum, band: Band | None, lags: int) -> tuple[Array, Band]:
    """The autocovariance of one band, stretched to fill a whole spectrum.

    Also returns the frequency to which 0 maps and the stretch: f = origin + stretch·f′.
    For the whole of a short record this is the biased autocovariance, exactly.
    """
    first = 0
    power = spectrum.power
    if band is not None:
        first = int(np.floor(band[0] * spectrum.size))
        last = min(int(np.ceil(band[1] * spectrum.size)) + 1, first + spectrum.size)
        power = spectrum.power[first:last] if first >= 0 else spectrum.at(np.arange(first, last))
    power, pool = _pooled(power, max(16 * lags, 2**18))
    origin = (first + (pool - 1) / 2) / spectrum.size
    size = len(power) if spectrum.is_complex else 2 * len(power) - 2
    if band is not None or pool > 1:  # fill up to a quick length, at a level that draws no lines
        quick = 2 * fast_length(size // 2 + 1)
        extra = (quick - size) // (1 if spectrum.is_complex else 2)
        power = np.pad(power, (0, extra), constant_values=np.median(power))
        size = quick
    column = (np.fft.ifft if spectrum.is_complex else np.fft.irfft)(power, size)
    column = column[: max(2, min(lags, size // 2))] * (size / spectrum.size)
    column[0] = column[0].real
    return column, (origin, size * pool / spectrum.size)
