"""Cut subbands out of the residual's transform, and put back what a fit has changed.

A fit sees the exact residual in a subband, plus the ideal waves of its own tones. The cut makes a
small truncation error in whatever the residual still holds, so each pass leaves far less than the
last.
"""

import math
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._kernels import BLOCK_SAMPLES, fast_length, round_length, transforms
from .._lines.spectrum import LONGEST_AT_ONCE, PIECES, Spectrum, in_pieces
from .._model.grid import Grid
from .._model.record import Record
from .._model.waves import joined, rows_of
from .subband import FLAT, Subband

# A sample of a subband counts as missing if less than this share of the record's is present in it.
LEAST_PRESENT = 0.2


class Layout(NamedTuple):
    """What all the subbands of one width have in common."""

    step: float  # between their samples
    weights: Array  # of those
    offsets: Array  # of their points from the carrier
    to_subband: Array  # the factors that make those points their own
    to_record: Array  # and those that put a change of them back


def _shares_present(record: Record, step: float) -> Array:
    """Return the share of the samples that is present in each step, or 0 if that is small."""
    bounds = np.minimum(np.arange(math.ceil(record.length / step) + 1) * step, record.length)
    whole = bounds.astype(int)
    absent = np.searchsorted(record.absent, whole)
    absent = absent + (bounds - whole) * (np.searchsorted(record.absent, whole + 1) - absent)
    shares = np.diff(bounds - absent) / step
    return np.where(shares > LEAST_PRESENT * shares.max(), shares, 0.0)


def _layout_of(record: Record, size: int, width: int, parts: int) -> Layout:
    """Return the layout of `width` points out of a transform of that size.

    A taper keeps what is loud at one time from ringing on at others. A real subband has none, since
    its noise gets a model of its colour, which a taper would spoil.
    """
    step = size / width
    offsets = np.arange(width // 2 + 1) if parts == 1 else np.r_[: width // 2, -width // 2 : 0]
    beyond = np.maximum(np.abs(offsets) / width - FLAT, 0) / (0.5 - FLAT)
    taper = 1.0 if parts == 1 else np.cos(np.pi / 2 * beyond) ** 2
    # These move each sample to the middle of its step.
    factors = np.exp(1j * np.pi * (step - 1) / size * offsets) * (parts / len(record.rows) / step)
    return Layout(step, _shares_present(record, step), offsets, taper * factors, taper / factors)


class Transform:
    """It owns its points, and changes them in `put_back`."""

    def __init__(self, record: Record, values: Array) -> None:
        self._record = record
        self.least_level = record.least_level
        if record.length <= LONGEST_AT_ONCE:
            self.size = 2 * round_length(max(record.length, 32))
            forward, _ = transforms(values)
            self._points = forward(values, self.size)
        else:  # with no room for padding
            from scipy.fft import next_fast_len

            self.size = PIECES * next_fast_len(record.length // PIECES + 1, real=True)
            self._points = in_pieces(values, self.size)
        self._layouts = lru_cache(maxsize=8)(partial(_layout_of, record, self.size))

    def periodogram(self) -> Spectrum:
        points, record = self._points, self._record
        if self.size >= 2 * record.length:
            power = np.divide(points.real**2 + points.imag**2, record.present, dtype=float)
            return Spectrum(power, self.size, record.length)
        # The difference of two neighbours stands in for the point between them.
        power = np.empty(2 * len(points), np.float32)
        np.abs(points, out=power[::2])
        for first in range(0, len(points), BLOCK_SAMPLES):
            between = np.abs(np.diff(points[first : first + BLOCK_SAMPLES + 1]))
            power[2 * first + 1 :: 2][: len(between)] = between
        power[-1] = abs(points[-1] - points[0])
        power *= power
        power[1::2] *= 0.5
        power *= 1 / record.present
        return Spectrum(power if record.is_complex else power[:-1], 2 * self.size, record.length)

    def _at(self, indices: Array) -> Array:
        indices = indices % self.size
        if self._record.is_complex or indices.max() < len(self._points):
            return self._points[indices]
        is_mirrored = indices >= len(self._points)
        points = self._points[np.where(is_mirrored, self.size - indices, indices)]
        return np.where(is_mirrored, points.conj(), points)

    def between(self, low: float, high: float) -> Array:
        """The points in an interval, scaled so that their squares sum to its periodogram's bins."""
        first, stop = math.floor(low * self.size), math.ceil(high * self.size) + 1
        is_plain = 0 <= first < stop <= len(self._points)
        points = self._points[first:stop] if is_plain else self._at(np.arange(first, stop))
        return points * math.sqrt(self._record.length / self.size / self._record.present)

    def envelope(self, low: float, high: float) -> Array:
        """What lies in an interval, as complex samples over the record, in no particular unit."""
        points = self.between(low, high)
        count = fast_length(2 * len(points))
        return np.fft.ifft(points, count)[: math.ceil(count * self._record.length / self.size)]

    def subband(self, frequency: float, bins: float, *, is_real: bool) -> Subband:
        """One with so many bins around that frequency. A real one lies at 0 or at half the rate."""
        record = self._record
        width = 2 * round_length(math.ceil(bins * self.size / record.length / 2))
        parts = 1 if is_real else 2
        step, weights, *_ = self._layouts(min(width, self.size // 4 * 2), parts)
        carrier = round(frequency * self.size) / self.size
        grid = Grid((step - 1) / 2, step, carrier, float(record.length))
        return Subband(record, grid, parts, weights)

    def _points_of(self, subband: Subband) -> tuple[Array, Layout]:
        """Return the indices of a subband's points, and its layout."""
        layout = self._layouts(round(self.size / subband.grid.step), subband.parts)
        return round(subband.grid.carrier * self.size) + layout.offsets, layout

    def cut(self, subband: Subband) -> Array:
        """The residual's rows in a subband that `subband` has made."""
        indices, layout = self._points_of(subband)
        points = self._at(indices) * layout.to_subband
        if subband.parts == 1:
            rows = np.fft.irfft(points)[None, : subband.count]
        else:
            values = np.fft.ifft(points)[: subband.count]
            rows = rows_of(values, 2)
        shares = subband.weights
        return rows * ((shares > 0) / np.maximum(shares, 1e-9))

    def put_back(self, subband: Subband, change: Array) -> None:
        """Add a change of the residual in a subband, so that those which overlap it see it."""
        indices, layout = self._points_of(subband)
        width = round(self.size / subband.grid.step)
        values = joined(change * subband.weights)
        forward, _ = transforms(values)
        points = forward(values, width) * layout.to_record
        if indices.min() >= 0 and indices.max() < len(self._points):
            self._points[indices] += points
            return
        indices = indices % self.size
        is_kept = indices < len(self._points)
        self._points[indices[is_kept]] += points[is_kept]
        self._points[self.size - indices[~is_kept]] += points[~is_kept].conj()
