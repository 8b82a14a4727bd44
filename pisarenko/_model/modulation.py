"""Whether a complex envelope moves as one tone does, or as several tones or noise do."""

from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._kernels import fast_length

# The kurtosis of the pitch is 1.5 in a sinusoidal vibrato, and 1 if it hops between two values.
HOPPING_KURTOSIS = 1.3
# The steps of a vibrato have so many times more energy in the phase than in the magnitude.
VIBRATO_RATIO = 4
# Those of a fade have so many times more in the magnitude. Unequal tones that beat have less.
FADE_RATIO = 16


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
