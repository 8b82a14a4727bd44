"""A covariance that is fitted to a few samples, whose roots part tones that a periodogram blurs.

It is the Toeplitz matrix T of a fine spectrum p, after some steps of p ← p·|aᴴT⁻¹x|²/(aᴴT⁻¹a),
where a is the tone at each frequency. That raises the likelihood of the samples x, as in the
iterative adaptive and likelihood-based estimators of Stoica, Li and others.
"""

import numpy as np

from .._checks import Array
from .spectrum import Spectrum

# The spectrum has so many points to a bin, and has sharpened into lines after so many steps.
POINTS_PER_BIN = 16
ITERATIONS = 20


def fitted_spectrum(values: Array, variance: float) -> Spectrum:
    """Of complex values in white noise of that variance. Its points sum to the tones' power."""
    count = len(values)
    size = POINTS_PER_BIN * len(values)
    lags = np.subtract.outer(np.arange(count), np.arange(count)) % size
    power = np.abs(np.fft.fft(values, size)) ** 2 / (count * size)
    noise = variance * np.eye(count)
    for _ in range(ITERATIONS):
        inverse = np.linalg.inv(np.fft.ifft(power, norm="forward")[lags] + noise)
        diagonals = np.zeros(size, complex)
        np.add.at(diagonals, lags, inverse)
        power *= np.abs(np.fft.fft(inverse @ values, size)) ** 2 / np.fft.fft(diagonals).real
    return Spectrum(power, size, count)
