"""The width of a resonance that noise drives, by Whittle's (1953) likelihood of its periodogram."""

import math

import numpy as np

from .._checks import Array, Band
from .._kernels import fast_length
from .baseband import Baseband
from .modulation import modulation_of
from .thresholds import CLEARLY, NEAR_BINS, ROUGHNESS

# A fit starts with a floor of at least this share of the peak, so that its logarithm is finite.
LOWEST_FLOOR = 1e-6
# The inverse variances of the start. Its floor is known to a factor of 2, and the rest hardly.
PRIOR = (0.1, 0.1, 0.1, 4.0)
# The fit ends after so many steps, or with one that gains fewer nats than this.
MOST_STEPS, LEAST_GAIN = 24, 0.1


def is_driven(sound: Baseband, width: float, decay: float) -> bool:
    """Whether it is far wider than its decay or its gate would make it, and moves its magnitude as
    much as its phase, as a vibrato or a fade does not."""
    *moves, _ = modulation_of(sound.values)
    least = max(abs(decay) / math.pi, 1 / (len(sound.values) * sound.step))
    return width > ROUGHNESS * least and CLEARLY * min(moves) > max(moves)


def _lorentzian(numbers: Array, places: Array) -> tuple[Array, Array]:
    """Its values over a floor, and the derivatives of their logarithms.

    The numbers are its middle, and the logarithms of its half-width, its height and the floor.
    """
    middle, (half, height, floor) = numbers[0], np.exp(numbers[1:])
    offsets = (places - middle) / half
    shape = 1 / (1 + offsets**2)
    slope = 2 * height * shape**2 * offsets
    values = height * shape + floor
    derivatives = [slope / half, slope * offsets, height * shape, np.full(len(places), floor)]
    return values, np.array(derivatives) / values


def resonance_width(sound: Baseband, half_band: float, level: float, rough: Band) -> float:
    """From the part of its spectrum within `half_band` of 0, by Fisher's scoring.

    `rough` is its middle and its width by the autocovariance, which lacks the far tails and so is
    low. Those tails are a part of the `level` beside it, so the floor is near half of that.
    """
    middle, width = rough
    size = 2 * fast_length(len(sound.values))
    frequencies = np.fft.fftfreq(size, sound.step)
    is_inside = np.abs(frequencies) < half_band
    if np.count_nonzero(is_inside) < NEAR_BINS:
        return width
    power = np.abs(np.fft.fft(sound.values, size)[is_inside]) ** 2 * sound.step / len(sound.values)
    places = (frequencies[is_inside] - middle) / (width / 2)
    height = power.sum() / (1 / (1 + places**2)).sum()
    start = np.array([0, 0, math.log(height), math.log(level / 2 + LOWEST_FLOOR * height)])
    prior = np.diag(PRIOR)
    numbers = start
    for _ in range(MOST_STEPS):
        values, derivatives = _lorentzian(numbers, places)
        gradient = derivatives @ (power / values - 1) - prior @ (numbers - start)
        change = np.linalg.solve(derivatives @ derivatives.T + prior, gradient).clip(-0.5, 0.5)
        numbers = numbers + change
        if change @ gradient < LEAST_GAIN:
            break
    return min(width * math.exp(numbers[1]), 2 * half_band)
