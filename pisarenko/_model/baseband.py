"""One part of the spectrum as samples in time, with its middle frequency shifted to 0."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._kernels import fast_length

# A narrowed baseband has so many samples for each bin that it holds, and holds at least so many.
OVERSAMPLED, NARROWEST_BINS = 3, 16
# Its filter leaves about this share of the variance that white noise would have at its rate.
NOISE_SHARE = 0.5
# A tone is followed down to this many times the power of the noise, and this share of its peak's.
AUDIBLE, FAINTEST = 10.0, 1e-4
# The nats by which a silence must show before a tone gets an edge. Its samples are not independent.
EDGE_NATS = 25.0
# Separate tones, and noise, move the magnitude as much as the phase. One tone whose pitch moves
# keeps its magnitude's share under this, and one that only fades keeps its phase's.
LOPSIDED = 0.25
# The kurtosis of the pitch is 1.5 in a sinusoidal vibrato, and 1 if it hops between two values.
HOPPING = 1.3
# A modulation with up to so many periods in the record, and so sidebands so many bins apart,
# belongs to its tone. One that repeats exactly more often than that is listed as its sidebands.
SLOW_MODULATION = 12.0


@lru_cache(maxsize=64)
def _filter(size: int, half: int) -> tuple[Array, Array]:
    """The points of a transform that a low-pass keeps, and their gains for a shorter inverse."""
    kept = 2 * fast_length(OVERSAMPLED * half)
    if kept >= size:
        return np.arange(size), np.ones(size)
    offsets, factor = np.r_[: kept // 2, -kept // 2 : 0], size / kept
    taper = np.cos(np.pi / 2 * np.clip(np.abs(offsets) / half - 1, 0, 1)) ** 2
    return offsets, taper * np.exp(1j * np.pi * (factor - 1) / size * offsets) / factor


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
        return size, *_filter(size, min(half, size))

    def energy_within(self, half_bandwidth: float) -> float:
        """That of `narrowed`, for each sample of the record."""
        size, offsets, gains = self._low_pass(half_bandwidth)
        points = np.fft.fft(self.values, size)[offsets] * gains
        return float(np.vdot(points, points).real) * self.step * size / len(offsets) ** 2

    def narrowed(self, half_bandwidth: float) -> "Baseband":
        """Low-passed, and at a lower rate. The filter is flat as far as `half_bandwidth`."""
        count, (size, offsets, gains) = len(self.values), self._low_pass(half_bandwidth)
        if len(offsets) == size:
            return self
        factor = size / len(offsets)
        values = np.fft.ifft(np.fft.fft(self.values, size)[offsets] * gains)
        cells = max(round(count / factor), 1)
        bounds = np.arange(cells + 1) * factor
        totals = np.interp(bounds, np.arange(1, count + 1), self.weights.cumsum(), left=0.0)
        times = self.times[0] + self.step * (bounds[:-1] + (factor - 1) / 2)
        weights = np.maximum(totals[1:] - totals[:-1], 0) / factor
        return Baseband(times, self.step * factor, values[:cells], weights, *self[4:])

    def sounding(self, variance: float) -> tuple[int, int]:
        """The first and the last sample at which it is over noise of that variance."""
        power = np.abs(self.values) ** 2 + 1e-300
        # Where it is at its loudest it counts in full, however loud the noise is then.
        ratios = power * np.maximum(self.weights, power / power.max()) / variance
        ratios = np.minimum(ratios / NOISE_SHARE, 1 / FAINTEST) * (power > FAINTEST * power.max())
        # The log-likelihood ratio of each sample for a tone, against noise alone.
        expected = min(max(float(ratios.mean()) - 1, 1.0), AUDIBLE)
        nats = ratios * expected / (1 + expected) - math.log1p(expected) * (self.weights > 0)
        totals = np.concatenate([[-EDGE_NATS], nats.cumsum()])
        totals[-1] += EDGE_NATS
        stop = int((totals - np.minimum.accumulate(totals)).argmax())
        start = int(totals[: stop + 1].argmin())
        if stop == start:
            return 0, self.length
        onset = round(start * self.step) if start > 1 else 0
        return onset, round(stop * self.step) if stop < len(power) - 1 else self.length


class Modulation(NamedTuple):
    """How a complex envelope moves from sample to sample, weighted by its power."""

    of_magnitude: float
    of_phase: float
    kurtosis: float  # of its frequency

    @property
    def is_vibrato(self) -> bool:
        return self.of_magnitude < LOPSIDED * self.of_phase and self.kurtosis > HOPPING

    @property
    def is_fade(self) -> bool:
        return self.of_phase < LOPSIDED**2 * self.of_magnitude


def modulation_of(values: Array) -> Modulation:
    turns = values[1:] * values[:-1].conj()
    weights, steps = np.abs(turns), np.angle(turns * turns.sum().conjugate())
    of_phase = float(weights @ steps**2)
    kurtosis = float(weights @ steps**4) * float(weights.sum()) / (of_phase**2 + 1e-300)
    return Modulation(float(np.sum(np.diff(np.abs(values)) ** 2)), of_phase, kurtosis)
