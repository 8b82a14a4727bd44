"""The autocovariance of a record."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .._checks import MAX_SAMPLES, Array, checked_samples, whole
from .._errors import InputError
from .._kernels import BLOCK_SAMPLES, fast_length, transforms

# In the time of one term of a dot product: a call into NumPy, and one level of an FFT a sample.
CALL_COST = 5000
FFT_COST = 12


def _lagged_sums(values: Array, lags: int) -> Array:
    count = len(values)
    by_dots = lags * (count + CALL_COST)
    by_transforms = FFT_COST * (count * math.log2(min(count, BLOCK_SAMPLES) + lags) + 2 * CALL_COST)
    if by_dots < by_transforms:
        return np.array([np.vdot(values[: count - lag], values[lag:]) for lag in range(lags)])
    forward, inverse = transforms(values)
    size = fast_length(min(count, max(BLOCK_SAMPLES, 4 * lags)) + lags)
    hop = size - lags
    cross = sum(
        forward(values[start : start + size], size)
        * forward(values[start : start + hop], size).conj()
        for start in range(0, count, hop)
    )
    return inverse(cross, size)[:lags].copy()


def autocovariance(samples: ArrayLike, lags: int, *, unbiased: bool = False) -> Array:
    """Estimate r[k], the mean of x[n + k]·conj(x[n]), for k = 0 … lags − 1.

    The mean of x is not removed. By default the sums are divided by the number of samples,
    which makes the Toeplitz matrix positive definite; `unbiased` divides each by its number
    of terms. A NaN is a missing sample and takes no part.

    >>> autocovariance([1, 2, 3, 4], 2).tolist()
    [7.5, 5.0]
    """
    values = checked_samples(samples)
    lags = whole("lags", lags, 1, MAX_SAMPLES)
    if lags > len(values):
        raise InputError(f"{len(values)} samples have at most {len(values)} lags; got {lags}")
    missing = np.isnan(values)
    if missing.any():
        values = np.where(missing, 0, values)
        terms = np.rint(_lagged_sums(1.0 - missing, lags))
    else:
        terms = len(values) - np.arange(lags)
    if not (terms.all() if unbiased else terms[0]):
        raise InputError(f"no two samples that are present lie {terms.argmin()} apart")
    with np.errstate(over="ignore", invalid="ignore"):
        sums = _lagged_sums(values, lags)
    if not np.isfinite(sums).all():
        raise InputError("the squares of the samples overflow; scale them down")
    sums[0] = sums[0].real
    return sums / (terms if unbiased else terms[0])
