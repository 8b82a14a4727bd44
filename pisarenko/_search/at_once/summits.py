"""The peaks of a window's spectrum, and the floor between them."""

import math

import numpy as np

from ..._checks import Array
from ..._kernels import compilable, compiled
from ..._lines.spectrum import Spectrum
from ..._model.thresholds import NEAR_BINS

# The quantile of the bins around a point that shows its floor, even between close harmonics.
TERCILE = 1 / 3
# Noise is exponential in a periodogram, so that quantile is this share of its level.
TERCILE_SHARE = -math.log1p(-TERCILE)


@compilable
def _at(power: Array, size: int, index: int) -> float:
    """As `Spectrum.at`, for one index."""
    if not 0 <= index < len(power):
        index %= size
        index = index if index < len(power) else size - index
    return power[index]  # type: ignore[no-any-return]


@compilable
def _fill_around(power: Array, size: int, point: int, stride: int, around: Array) -> None:
    for i in range(len(around)):
        around[i] = _at(power, size, point + stride * (i - NEAR_BINS))


@compilable
def _is_over_tercile(around: Array, level: float) -> bool:
    count = 0
    for i in range(len(around)):
        count += around[i] <= level
    return count > TERCILE * len(around)


@compiled
def _floors(power: Array, size: int, points: Array, stride: int) -> Array:
    around = np.empty(2 * NEAR_BINS + 1)
    floors = np.empty(len(points))
    for index, point in enumerate(points):
        _fill_around(power, size, point, stride, around)
        lowest = math.inf
        for level in around:
            if level < lowest and _is_over_tercile(around, level):
                lowest = level
        floors[index] = lowest / TERCILE_SHARE
    return floors


def floors_between_lines(spectrum: Spectrum, points: Array, stride: int = 2) -> Array:
    """At those points, from others that are so many apart."""
    return _floors(spectrum.power, spectrum.size, points, stride)


@compiled
def _are_summits(power: Array, size: int, half: int, least_ratio: float) -> Array:
    around = np.empty(2 * NEAR_BINS + 1)
    are_summits = np.zeros(len(power), np.bool_)
    for point, height in enumerate(power):
        is_top = height > _at(power, size, point - 1)
        for distance in range(-half, half + 1):
            is_top &= height >= _at(power, size, point + distance)
        if is_top:
            _fill_around(power, size, point, 2, around)
            are_summits[point] = _is_over_tercile(around, height * TERCILE_SHARE / least_ratio)
    return are_summits


def summits_of(spectrum: Spectrum, half: int, least_ratio: float) -> Array:
    """The points that are the highest within so many of them, and so far over their floor."""
    return np.flatnonzero(_are_summits(spectrum.power, spectrum.size, half, least_ratio))
