"""The peaks that gaps in the samples, or uneven times, make of other peaks."""

import numpy as np

from .._checks import Array
from .._kernels import LARGEST_FIT
from .._lines.spectrum import Spectrum
from .._model.thresholds import CLEARLY
from .peaks import Peak


def without_leakage(peaks: list[Peak], spectrum: Spectrum, window: Array) -> list[Peak]:
    """Without the peaks that gaps in the samples may have made of higher ones.

    `window` is the share of a peak that shows at each distance from it, from 0 to 1. A peak that is
    left out comes back in the next pass, if it is real.
    """
    if len(peaks) < 2:
        return peaks
    frequencies, heights = np.transpose([(peak.frequency, peak.height) for peak in peaks])
    sources = np.argsort(-heights)[: LARGEST_FIT // len(peaks)]
    leakage = np.zeros(len(peaks))
    for sign in (1,) if spectrum.is_complex else (1, -1):
        distances = np.abs(frequencies[:, None] - sign * frequencies[sources])
        points = np.rint(distances * (len(window) - 1)).astype(np.intp)
        shares = np.max([window.take(points + side, mode="clip") for side in (-1, 0, 1)], axis=0)
        is_higher = heights[sources] > heights[:, None]
        leakage += (shares * heights[sources] * is_higher).max(axis=1)
    return [peak for peak, leak in zip(peaks, leakage, strict=True) if peak.height > CLEARLY * leak]
