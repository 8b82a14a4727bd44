"""Measure the hum in a few seconds of sound, as a harmonic series whose one phase drifts slowly.

Each harmonic is shifted to 0 and seen in short frames. A frame counts by the inverse of whatever
else sounds in it, so a voice that passes over a harmonic is left out there. The phase and the
amplitudes are smooth curves through the frames.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._checks import Array
from ..._kernels import fast_length
from ..._model.levels import hann

# A frame holds so many cycles of the mains, which keeps each harmonic clear of the next.
FRAME_CYCLES = 10
# Frames start so many times in the length of one. Under Hann's taper, so many count as one.
HOPS, FRAMES_PER_INDEPENDENT = 4, 8 / 3
# Fewer frames than this cannot show that a tone lasts.
FEWEST_FRAMES = 8
# The mains lie within this share of their nominal frequency, also on a recorder that runs off.
TOLERANCE = 0.004
# So many harmonics stay inside a frame's band at any such frequency, and so can tell which it is.
SEARCHED = 10
# Buzz reaches about this far, which is 5 or 6 kHz.
HIGHEST = 100
# Hum has one of its first three harmonics. A series without them is some other sound.
LOWEST = 3
# In nats. Noise and speech give the first less than once in a thousand hours. Once there is hum,
# the second lets noise pass for one of its hundred harmonics once in two hundred tries.
HUM_NATS, HARMONIC_NATS = 25.0, 10.0
# A harmonic with so many times the power of the first three, and of most others, is a note or a
# test tone, such as 1 kHz.
OTHER_TONE_RATIO = 4.0
# A line with a smaller share of that power is only the rounding of a codec.
FAINTEST = 1e-8
# The frequency of the mains walks by this share in the root of a cycle: 0.01 Hz in a second.
FREQUENCY_WALK = 3e-5
# The amplitude of a harmonic walks by this share in the root of a cycle: 2 % in a second.
LEVEL_WALK = 3e-3
# What else sounds at a harmonic is the mean over so many frames, which is about a syllable.
SYLLABLE = 7
# No frame counts for more than this share of the quietest do, or chance would rule the weights.
QUIET_SHARE = 0.05
# The phase, the amplitudes and the weights are fitted in turn so often. More turns change nothing.
TURNS = 5


class Hum(NamedTuple):
    """In samples and in cycles a sample."""

    frequency: float  # near that of the mains
    numbers: Array  # of the harmonics that are there
    nats: float  # the evidence for them all
    times: Array  # of the frames
    phases: Array  # by frame, in radians, on top of that frequency
    amplitudes: Array  # by frame and harmonic, as complex numbers

    @property
    def mean_frequency(self) -> float:
        return self.frequency + float(np.polyfit(self.times, self.phases, 1)[0]) / (2 * np.pi)

    def wave(self, count: int) -> Array:
        """Return its first so many samples."""
        times = np.arange(count)
        # Before the first frame and after the last, the phase goes on as it has begun to.
        ends = np.clip(times, self.times[0], self.times[-1])
        slopes = np.gradient(self.phases, self.times)[np.where(times < ends, 0, -1)]
        phases = np.interp(times, self.times, self.phases) + slopes * (times - ends)
        turns = np.exp(1j * (2 * np.pi * self.frequency * times + phases))
        wave, power, reached = np.zeros(count), np.ones(count, complex), 0
        for number, amplitudes in zip(self.numbers.tolist(), self.amplitudes.T, strict=True):
            power *= turns ** (number - reached)
            reached = number
            wave += (np.interp(times, self.times, amplitudes) * power).real
        return wave


def _demodulated(
    samples: Array, size: int, frequency: float, count: int
) -> tuple[Array, Array, Array]:
    """Return the frames' times, the harmonics' numbers, and the amplitude of each in each frame."""
    numbers = np.arange(1, min(count, math.ceil(0.5 / frequency - 1 / FRAME_CYCLES) - 1) + 1)
    frames = sliding_window_view(samples, size)[:: max(size // HOPS, 1)]
    starts = np.arange(len(frames)) * max(size // HOPS, 1)
    taper = hann(size)
    waves = np.exp(-2j * np.pi * frequency * np.outer(np.arange(size), numbers))
    waves *= 2 * taper[:, None] / taper.sum()
    values = (np.ascontiguousarray(frames) @ waves.view(float)).view(complex)
    values *= np.exp(-2j * np.pi * frequency * np.outer(starts, numbers))
    return starts + (size - 1) / 2, numbers, values


def _weights(others: Array) -> Array:
    """Return the weight of each frame in nats, from what sounds in it beside the hum."""
    from scipy.ndimage import uniform_filter1d

    power = np.abs(others) ** 2
    around = np.maximum(uniform_filter1d(power, SYLLABLE, axis=0), power / 2)
    # The mean of so few frames is low by chance in the quiet ones, by about two thirds.
    quiet = 3 * np.quantile(around, QUIET_SHARE, axis=0) + 1e-12 * power.mean() + 1e-100
    return 1 / (FRAMES_PER_INDEPENDENT * np.maximum(around, quiet))


def _likeliest_offset(values: Array, numbers: Array, step: float, most: float) -> float:
    """Return how far the mains lie from the frequency that was shifted to 0, in cycles a sample."""
    weights = _weights(values)
    size = 4 * SEARCHED * fast_length(len(values))
    nats = np.abs(np.fft.fft(values * weights, size, axis=0)) ** 2 / weights.sum(axis=0)
    reach = math.ceil(most * step * size)
    points = np.arange(-reach, reach + 1)
    totals = nats[np.outer(points, numbers) % size, numbers - 1].sum(axis=1)
    return float(points[totals.argmax()] / (size * step))


def _smoothed(values: Array, weights: Array, walk: float, order: int) -> Array:
    """Return the likeliest curve whose differences of that order have a deviation of `walk`.

    It is Whittaker's smoother. The weights are the inverse variances of the values.
    """
    from scipy.linalg import solveh_banded

    stencil = np.diff(np.eye(order + 1), order)[:, 0]
    bands = np.zeros((order + 1, len(values)))
    for lag in range(order + 1):
        products = stencil[lag:] * stencil[: order + 1 - lag]
        bands[lag, : len(values) - lag] = np.convolve(np.ones(len(values) - order), products)
    bands[0] += weights * walk**2 + 1e-12
    return solveh_banded(bands, values * weights * walk**2, lower=True)


def _as_seen(values: Array, numbers: Array, phases: Array) -> Array:
    """Return the frames with that phase undone, and with the loss of a taper that is off tune."""
    bins = np.outer(np.gradient(phases), numbers) * HOPS / (2 * np.pi)
    gains = np.sinc(bins) + (np.sinc(bins - 1) + np.sinc(bins + 1)) / 2
    return values * np.exp(-1j * np.outer(phases, numbers)) / np.maximum(gains, 0.5)


def _steady_fit(values: Array, weights: Array) -> tuple[Array, Array, Array]:
    """Return each harmonic's mean amplitude, the weights that this leaves, and its nats."""
    weights = _weights(values - np.average(values, axis=0, weights=weights))
    means = np.average(values, axis=0, weights=weights)
    return means, weights, np.abs(means) ** 2 * weights.sum(axis=0)


def _are_hum(means: Array, nats: Array) -> Array:
    """Return for each harmonic whether it is there, and is no other tone that happens to be."""
    powers, is_there = np.abs(means) ** 2, nats > HARMONIC_NATS
    usual = np.quantile(powers[is_there], 0.5, method="lower") if is_there.any() else 0.0
    most = OTHER_TONE_RATIO * max(powers[:LOWEST] @ is_there[:LOWEST], usual)
    return is_there & (powers < most) & (powers > FAINTEST * most)


def _phases_of(values: Array, numbers: Array) -> tuple[Array, Array]:
    """Return the phase that all the harmonics share, by frame, and the weights of the frames.

    A harmonic turns so many times as fast, so the higher ones join once the lower have led the way.
    """
    phases, weights = np.zeros(len(values)), _weights(values)
    walk = 2 * np.pi * FREQUENCY_WALK * (FRAME_CYCLES / HOPS) ** 1.5
    for turn in range(TURNS):
        seen = _as_seen(values, numbers, phases)
        means, weights, nats = _steady_fit(seen, weights)
        is_used = _are_hum(means, nats) & (numbers <= LOWEST * 2**turn)
        slopes = numbers * means * is_used
        precisions = 2 * weights @ np.abs(slopes) ** 2 + 1e-300
        steps = 2 * (weights * (seen * slopes.conj()).imag).sum(axis=1) / precisions
        phases = _smoothed(phases + steps.clip(-1, 1), precisions, walk, order=2)
    return phases, weights


def _amplitudes(values: Array, weights: Array, mean: complex) -> Array:
    """Return one harmonic's amplitude by frame. It is never more than sounds there at all."""
    from scipy.ndimage import maximum_filter1d

    walk = LEVEL_WALK * abs(mean) * math.sqrt(FRAME_CYCLES / HOPS)
    amplitudes = mean + _smoothed(values - mean, weights, walk, order=1)
    most = maximum_filter1d(np.abs(values), SYLLABLE)
    return amplitudes * np.minimum(most / (np.abs(amplitudes) + 1e-300), 1.0)


def hum_near(samples: Array, mains: float) -> Hum | None:
    """Return the hum of mains near that frequency, in cycles a sample, or None if there is none."""
    size = round(FRAME_CYCLES / mains)
    if len(samples) < size * (1 + FEWEST_FRAMES / HOPS):
        return None
    times, numbers, values = _demodulated(samples, size, mains, SEARCHED)
    if not len(numbers):
        return None
    frequency = mains + _likeliest_offset(
        values, numbers, times[1] - times[0], 2 * TOLERANCE * mains
    )
    times, numbers, values = _demodulated(samples, size, frequency, HIGHEST)
    phases, weights = _phases_of(values, numbers)
    seen = _as_seen(values, numbers, phases)
    means, weights, nats = _steady_fit(seen, weights)
    if not nats[:LOWEST].max(initial=0) > HUM_NATS:
        return None
    (kept,) = np.nonzero(_are_hum(means, nats))
    amplitudes = [_amplitudes(seen[:, index], weights[:, index], means[index]) for index in kept]
    hum = Hum(frequency, numbers[kept], nats[kept].sum(), times, phases, np.transpose(amplitudes))
    # A line a little further off is that of a motor or a note.
    return hum if abs(hum.mean_frequency - mains) < TOLERANCE * mains else None
