"""Quick measures of a level: a quantile, a running mean, and the taper that they use."""

from functools import cache, lru_cache

import numpy as np

from .._checks import Array

# Samples of a smoothing window. More would not change its result by 1 %.
LONGEST_WINDOW = 48


def quantile(values: Array, share: float) -> float:
    """The nearest of the values. On a few hundred, NumPy's own takes ten times as long."""
    rank = round(share * (len(values) - 1))
    return float(np.partition(values, rank)[rank])


def smoothed(values: Array, size: int) -> Array:
    """The running mean under a Hann window of so many samples, with zeros past the ends.

    A long window is applied to the means of blocks, so that the time is linear.
    """
    block = 1 + size // LONGEST_WINDOW
    starts = np.arange(0, len(values), block)
    means = np.add.reduceat(values, starts, dtype=float) / block
    half = size // block // 2
    smooth = np.convolve(means, _smoothing_window(half))[half : half + len(means)]
    return (
        np.interp(np.arange(len(values)), starts + (block - 1) / 2, smooth) if block > 1 else smooth
    )


@cache
def _smoothing_window(half: int) -> Array:
    return np.hanning(2 * half + 3)[1:-1] / (half + 1)


@lru_cache(maxsize=4)
def hann(count: int) -> Array:
    """Hann's taper, for samples that each stand for one step of it."""
    return np.sin(np.pi / count * (np.arange(count) + 0.5)) ** 2
