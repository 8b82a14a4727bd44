"""The rate and the depth of a tone's tremolo or vibrato, from its envelope."""

import math
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._kernels import fast_length
from .levels import hann
from .penalties import FEATURE
from .thresholds import CLEARLY

# Any bend is one period of some sine, so a modulation must show about two.
FEWEST_PERIODS = 1.8
# The sine of a modulation explains so much of how a tone varies. A random course seldom gives that.
LEAST_SHARE = 0.7
# With so many periods, a modulation may also keep its rate only to within this share.
LOOSE_PERIODS, LOOSENESS = 6, 0.2
# Its band then holds so much of all that varies about as fast or faster.
LEAST_LOOSE_SHARE = 0.5


class Periodic(NamedTuple):
    """The tremolo or the vibrato of a tone, in cycles a sample. What it does not have is 0."""

    rate: float = 0.0
    depth: float = 0.0  # the swing of its level, as a share of the mean
    deviation: float = 0.0  # the peak swing of its frequency


class _Sine(NamedTuple):
    periods: float  # in the whole time
    amplitude: float
    share: float  # of the variance about a straight line, that it explains


NO_SINE = _Sine(0.0, 0.0, 0.0)


def _exact_sine(rest: Array, roots: Array, line: Array, periods: float) -> _Sine:
    """Return the sine with about so many periods that fits weighted values best, beside a line."""
    times = np.arange(len(rest)) / len(rest)
    for reach in (0.3, 0.03):
        tried = periods + reach * np.linspace(-1, 1, 11)
        angles = 2 * np.pi * np.outer(tried, times)
        waves = np.stack([np.cos(angles), np.sin(angles)], axis=1) * roots
        waves -= waves @ line @ line.T
        products = waves @ rest
        parts = (np.linalg.pinv(waves @ waves.swapaxes(1, 2)) @ products[:, :, None])[:, :, 0]
        explained = (parts * products).sum(axis=1)
        periods = tried[best := explained.argmax()]
    share = explained[best] / (rest @ rest + 1e-300)
    return _Sine(float(periods), float(np.linalg.norm(parts[best])), float(share))


def _loose_sine(heights: Array, per_period: float, to_variance: float) -> _Sine:
    """Return the sine that a band of a spectrum stands for, as that of a singer's vibrato does.

    There are `per_period` heights to a period. Slower changes do not count against the band, as
    long as a valley parts them from it.
    """
    totals = np.r_[0, heights.cumsum()]
    middles = np.arange(per_period * LOOSE_PERIODS, len(heights) / (1 + LOOSENESS))
    if not len(middles):
        return NO_SINE
    edges = np.outer([1 - 3 * LOOSENESS, 1 - LOOSENESS, 1 + LOOSENESS], middles).astype(int)
    valleys, bands = np.diff(totals[edges], axis=0)
    best = np.where(bands > CLEARLY * valleys, bands, 0).argmax()
    start, low, high = edges[:, best]
    if not bands[best] > CLEARLY * valleys[best]:
        return NO_SINE
    periods = np.average(np.arange(low, high), weights=heights[low:high]) / per_period
    amplitude = math.sqrt(2 * bands[best] * to_variance)
    return _Sine(float(periods), amplitude, bands[best] / (totals[-1] - totals[start]))


def _best_sine(values: Array, weights: Array) -> _Sine:
    """Return the sine that the values follow on a straight line, exactly or else loosely."""
    times, roots = np.arange(len(values)) / len(values), np.sqrt(weights)
    line = np.array([roots, roots * (times - times @ weights / weights.sum())]).T
    line /= np.linalg.norm(line, axis=0) + 1e-300
    rest = values * roots - line @ (line.T @ (values * roots))
    size = fast_length(4 * len(values))
    heights, per_period = np.abs(np.fft.rfft(rest * roots, size)) ** 2, size / len(values)
    periods = heights.argmax() / per_period
    rough_share = 2 * heights.max() / (rest @ rest * weights.sum() + 1e-300)
    if periods > FEWEST_PERIODS - 0.5 and rough_share > LEAST_SHARE / 2:
        sine = _exact_sine(rest, roots, line, periods)
        if sine.share > LEAST_SHARE and sine.periods > FEWEST_PERIODS:
            return sine
    sine = _loose_sine(heights, per_period, 2 / (size * (weights @ weights) + 1e-300))
    return sine if sine.share > LEAST_LOOSE_SHARE else NO_SINE


def periodic_in(values: Array, step: float, decay: float, noise: float) -> Periodic:
    """Return the sine that an envelope's level or frequency follows, if either follows one.

    Args:
        values, step: The envelope, and the samples of the record between two of its own.
        decay: That of the tone, which is no part of its tremolo.
        noise: The variance that noise gives the mean of the values.
    """
    if len(values) < 8 * FEWEST_PERIODS:
        return Periodic()
    span = step * len(values)
    fall = np.exp(-np.clip(decay * span, -20, 20) * np.linspace(0, 1, len(values)))
    sizes = np.abs(values) / fall
    # The taper keeps a period that is cut short out of the mean.
    mean = np.average(sizes, weights=fall**2 * hann(len(sizes))) + 1e-300
    level = _best_sine(sizes / mean, fall**2)
    turns = values[1:] * values[:-1].conj()
    pitch = _best_sine(np.angle(turns * turns.sum().conjugate()), np.abs(turns) + 1e-300)
    pitch_rate = pitch.periods / (span - step)
    deviation = pitch.amplitude / (2 * np.pi * step * np.sinc(pitch_rate * step))
    least = math.sqrt(4 * FEATURE * noise / (np.mean(np.abs(values) ** 2) + 1e-300))

    has_tremolo = level.amplitude > least
    if deviation > least * pitch_rate:
        is_alike = has_tremolo and abs(level.periods - pitch.periods) < 0.5
        return Periodic(pitch_rate, level.amplitude * is_alike, deviation)
    return Periodic(level.periods / span, level.amplitude) if has_tremolo else Periodic()
