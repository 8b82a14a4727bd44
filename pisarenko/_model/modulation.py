"""Whether a complex envelope moves as one tone does, or as several tones or noise do."""

import math
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._kernels import fast_length
from .penalties import FEATURE

# The kurtosis of the pitch is 1.5 in a sinusoidal vibrato, and 1 if it hops between two values.
HOPPING_KURTOSIS = 1.3
# The steps of a vibrato have so many times more energy in the phase than in the magnitude.
VIBRATO_RATIO = 4
# Those of a fade have so many times more in the magnitude. Unequal tones that beat have less.
FADE_RATIO = 16
# Any bend is one period of some sine, so a modulation must show about two.
FEWEST_PERIODS = 1.8
# The sine of a modulation explains so much of how a tone varies. A random course seldom gives that.
LEAST_SHARE = 0.7


class Modulation(NamedTuple):
    """The energy of an envelope's steps from sample to sample, along it and across it.

    Separate tones, and noise, move the magnitude as much as the phase.
    """

    of_magnitude: float
    of_phase: float
    kurtosis: float  # of its frequency

    @property
    def is_vibrato(self) -> bool:
        return (
            VIBRATO_RATIO * self.of_magnitude < self.of_phase and self.kurtosis > HOPPING_KURTOSIS
        )

    @property
    def is_fade(self) -> bool:
        return FADE_RATIO * self.of_phase < self.of_magnitude


def modulation_of(values: Array) -> Modulation:
    """The steps of the phase are taken about their mean, and are weighted by power."""
    turns = values[1:] * values[:-1].conj()
    weights = np.abs(turns)
    squares = np.angle(turns * turns.sum().conjugate()) ** 2
    of_phase = float(weights @ squares)
    kurtosis = float(weights @ squares**2) * float(weights.sum()) / (of_phase**2 + 1e-300)
    steps = np.diff(np.abs(values))
    return Modulation(float(steps @ steps), of_phase, kurtosis)


def rate_of(values: Array) -> float:
    """That at which the level and the phase of an envelope swing most, in cycles a sample."""
    turns = values[1:] * values[:-1].conj()
    swings = (
        np.diff(np.abs(values) ** 2) / 2 + 1j * (turns * np.exp(-1j * np.angle(turns.sum()))).imag
    )
    size = 8 * fast_length(len(values))
    rates = np.abs(np.fft.fftfreq(size))
    heights = np.abs(np.fft.fft(swings - swings.mean(), size))
    # A harmonic of the rate may take larger steps than the rate itself does.
    lowest = rates[heights > heights.max() / 2].min(initial=0.5)
    return float(rates[np.where(rates < lowest + 1 / len(values), heights, 0).argmax()])


class Periodic(NamedTuple):
    """The tremolo or the vibrato of a tone, in cycles a sample. What it does not have is 0."""

    rate: float = 0.0
    depth: float = 0.0  # the swing of its level, as a share of the mean
    deviation: float = 0.0  # the peak swing of its frequency


class _Sine(NamedTuple):
    periods: float  # in the whole time
    amplitude: float
    share: float  # of the variance about a straight line, that it explains


def _best_sine(values: Array, weights: Array) -> _Sine:
    """Return the sine that, on a straight line, fits the values best by weighted least squares."""
    times, roots = np.arange(len(values)) / len(values), np.sqrt(weights)
    line, _ = np.linalg.qr(np.c_[roots, roots * times])
    rest = values * roots - line @ (line.T @ (values * roots))
    heights = np.abs(np.fft.rfft(rest * roots, 4 * len(values))) ** 2
    periods = heights.argmax() / 4
    if (
        periods < FEWEST_PERIODS - 0.5
        or 4 * heights.max() < LEAST_SHARE * (rest @ rest) * weights.sum()
    ):
        return _Sine(0.0, 0.0, 0.0)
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
    mean = np.average(sizes, weights=fall**2) + 1e-300
    level = _best_sine(sizes / mean, fall**2)
    turns = values[1:] * values[:-1].conj()
    pitch = _best_sine(np.angle(turns * turns.sum().conjugate()), np.abs(turns) + 1e-300)
    pitch_rate = pitch.periods / (span - step)
    deviation = pitch.amplitude / (2 * np.pi * step * np.sinc(pitch_rate * step))
    least = math.sqrt(4 * FEATURE * noise / (np.mean(np.abs(values) ** 2) + 1e-300))

    def is_there(sine: _Sine, index: float) -> bool:
        return sine.periods > FEWEST_PERIODS and sine.share > LEAST_SHARE and index > least

    has_tremolo = is_there(level, level.amplitude)
    if is_there(pitch, deviation / (pitch_rate + 1e-300)):
        is_alike = has_tremolo and abs(level.periods - pitch.periods) < 0.5
        return Periodic(pitch_rate, level.amplitude * is_alike, deviation)
    return Periodic(level.periods / span, level.amplitude) if has_tremolo else Periodic()
