"""One part of the spectrum as samples in time, with its middle frequency shifted to 0."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._kernels import BLOCK_SAMPLES, fast_length

# A narrowed baseband has so many samples for each bin that it holds.
OVERSAMPLED = 3
# It holds at least so many bins, or its edges would be all that it shows.
NARROWEST_BINS = 16


def _filter(size: int, half: int) -> tuple[Array, Array]:
    """The points of a transform that a low-pass keeps, and their gains for a shorter inverse."""
    kept = 2 * fast_length(OVERSAMPLED * half)
    if kept >= size:
        return np.arange(size), np.ones(size)
    offsets = np.r_[: kept // 2, -kept // 2 : 0]
    factor = size / kept
    taper = np.cos(np.pi / 2 * np.clip(np.abs(offsets) / half - 1, 0, 1)) ** 2
    return offsets, taper * np.exp(1j * np.pi * (factor - 1) / size * offsets) / factor


# Short filters come up again and again. Long ones do not, and would hold on to much memory.
_short_filter = lru_cache(maxsize=256)(_filter)


class Baseband(NamedTuple):
    times: Array  # evenly spaced
    step: float
    values: Array  # zero where samples are missing
    weights: Array
    length: int  # of the record
    is_real: bool  # whether the record is

    def between(self, start: float, end: float) -> "Baseband":
        low, high = np.searchsorted(self.times, [start - 0.5, end - 0.5])
        part = slice(min(low, len(self.times) - 1), max(high, low + 1))
        return self._replace(
            times=self.times[part], values=self.values[part], weights=self.weights[part]
        )

    def in_blocks(self, size: int) -> "Baseband":
        """The means of blocks. They leave a mode a mode and white noise white, even at the ends."""
        count = len(self.values) // size
        times, values, weights = (
            each[: count * size].reshape(count, size).mean(axis=1)
            for each in (self.times, self.values, self.weights)
        )
        return Baseband(times, self.step * size, values, weights, self.length, self.is_real)

    def lowered(self, frequency: float) -> "Baseband":
        """With that frequency of its own shifted to 0."""
        return self._replace(values=self.values * np.exp(-2j * np.pi * frequency * self.times))

    def _low_pass(self, half_bandwidth: float) -> tuple[int, Array, Array]:
        """The size of its transform, the points that the filter keeps, and their gains."""
        count = len(self.values)
        size = 2 * fast_length(count)
        half = round(max(half_bandwidth * self.step, NARROWEST_BINS / 2 / count) * size)
        filter_of = _filter if size > BLOCK_SAMPLES // NARROWEST_BINS else _short_filter
        return size, *filter_of(size, min(half, size))

    def energy_within(self, half_bandwidth: float) -> float:
        """That of `narrowed`, for each sample of the record."""
        size, offsets, gains = self._low_pass(half_bandwidth)
        points = np.fft.fft(self.values, size)[offsets] * gains
        return float(np.vdot(points, points).real) * self.step * size / len(offsets) ** 2

    def narrowed(self, half_bandwidth: float) -> "Baseband":
        """Low-passed, and at a lower rate. The filter is flat as far as `half_bandwidth`."""
        count = len(self.values)
        size, offsets, gains = self._low_pass(half_bandwidth)
        if len(offsets) == size:
            return self
        factor = size / len(offsets)
        values = np.fft.ifft(np.fft.fft(self.values, size)[offsets] * gains)
        kept = max(round(count / factor), 1)
        bounds = np.arange(kept + 1) * factor
        totals = np.interp(bounds, np.arange(1, count + 1), self.weights.cumsum(), left=0.0)
        times = self.times[0] + self.step * (bounds[:-1] + (factor - 1) / 2)
        weights = np.maximum(totals[1:] - totals[:-1], 0) / factor
        return Baseband(
            times, self.step * factor, values[:kept], weights, self.length, self.is_real
        )
