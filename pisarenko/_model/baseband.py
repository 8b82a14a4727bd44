"""One part of the spectrum as samples in time, with its middle frequency shifted to 0."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._kernels import fast_length

# A narrowed baseband has so many samples for each bin that it holds.
OVERSAMPLED = 3
# It holds at least so many bins, or its edges would be all that it shows.
NARROWEST_BINS = 16
# Points. The gains of a filter that is flat over fewer are kept, which takes 8 MB at most.
LONGEST_KEPT = 256


def _gains(size: int, half: int, kept: int) -> Array:
    """Return the gains of a low-pass from 0 up, for an inverse transform of `kept` points."""
    offsets, factor = np.arange(2 * half), size / kept
    taper = np.cos(np.pi / 2 * np.maximum(offsets / half - 1, 0)) ** 2 / factor
    return taper * np.exp(1j * np.pi * (factor - 1) / size * offsets)


_short_gains = lru_cache(maxsize=1024)(_gains)


class Baseband(NamedTuple):
    times: Array  # evenly spaced
    step: float
    values: Array  # zero where samples are missing
    weights: Array
    length: int  # of the record
    is_real: bool  # whether the record is

    def between(self, start: float, end: float) -> "Baseband":
        low, high = self.times.searchsorted((start - 0.5, end - 0.5)).tolist()
        part = slice(min(low, len(self.times) - 1), max(high, low + 1))
        return self._replace(
            times=self.times[part], values=self.values[part], weights=self.weights[part]
        )

    def in_blocks(self, size: int) -> "Baseband":
        """The means of blocks. They leave a mode a mode and white noise white, even at the ends."""
        count, shares = len(self.values) // size, np.full(size, 1 / size)
        times, values, weights = (
            each[: count * size].reshape(count, size) @ shares
            for each in (self.times, self.values, self.weights)
        )
        return Baseband(times, self.step * size, values, weights, self.length, self.is_real)

    def lowered(self, frequency: float) -> "Baseband":
        """With that frequency of its own shifted to 0."""
        return self._replace(values=self.values * np.exp(-2j * np.pi * frequency * self.times))

    def _low_passed(self, half_bandwidth: float) -> tuple[Array | None, float]:
        """Return its transform after a low-pass, and by what factor that has been shortened.

        There is no transform if the filter would pass everything.
        """
        count = len(self.values)
        size = 2 * fast_length(count)
        half = round(max(half_bandwidth * self.step, NARROWEST_BINS / 2 / count) * size)
        kept = 2 * fast_length(OVERSAMPLED * min(half, size))
        if kept >= size:
            return None, 1.0
        gains = (_short_gains if half < LONGEST_KEPT else _gains)(size, half, kept)
        points, passed = np.fft.fft(self.values, size), np.zeros(kept, complex)
        passed[: 2 * half] = points[: 2 * half] * gains
        passed[: -2 * half : -1] = points[: -2 * half : -1] * gains[1:].conj()
        return passed, size / kept

    def energy_within(self, half_bandwidth: float) -> float:
        """That of `narrowed`, for each sample of the record."""
        points, factor = self._low_passed(half_bandwidth)
        if points is None:
            return float(np.vdot(self.values, self.values).real) * self.step
        return float(np.vdot(points, points).real) * self.step * factor / len(points)

    def narrowed(self, half_bandwidth: float) -> "Baseband":
        """Low-passed, and at a lower rate. The filter is flat as far as `half_bandwidth`."""
        count = len(self.values)
        points, factor = self._low_passed(half_bandwidth)
        if points is None:
            return self
        values = np.fft.ifft(points)
        kept = max(round(count / factor), 1)
        bounds = np.arange(kept + 1) * factor
        totals = np.interp(bounds, np.arange(1, count + 1), self.weights.cumsum(), left=0.0)
        times = self.times[0] + self.step * (bounds[:-1] + (factor - 1) / 2)
        weights = np.maximum(totals[1:] - totals[:-1], 0) / factor
        return Baseband(
            times, self.step * factor, values[:kept], weights, self.length, self.is_real
        )
