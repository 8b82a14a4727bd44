"""The peaks that stand out of one spectrum, and that spectrum at ever coarser resolutions."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._checks import Array, Band
from .._kernels import BLOCK_SAMPLES
from .._lines.spectrum import Spectrum
from .._model.penalties import FEATURE
from .._model.thresholds import (
    CLEARLY,
    LOBE_BINS,
    NEAR_BINS,
    NEGLIGIBLE,
    PROMINENT,
    ROUGHNESS,
    VISIBLE,
)
from .floor import evidence, floor_near, floors_beside

# The points of a spectrum from which a floor is read, at two to a bin.
NEAR_POINTS = 2 * NEAR_BINS


class Peak(NamedTuple):
    """In cycles a sample. Its tones lie between `low` and `high`."""

    frequency: float
    low: float
    high: float
    height: float
    ratio: float  # of the height to the floor
    power: float  # over the floor, between `low` and `high`
    is_prominent: bool  # whether it stands out too far for any noise, however that changes in time
    is_masked: bool = False  # whether it shows only with weights, so that its band is mostly noise

    @property
    def width(self) -> float:
        return self.high - self.low


def _coarser(spectrum: Spectrum) -> Spectrum:
    """Smoothed by a binomial filter, at every second point. A bin is the mean of twice as many."""
    power = spectrum.power
    count = (len(power) + 1) // 2
    smooth = np.empty(count, power.dtype)
    for first in range(0, count, BLOCK_SAMPLES):
        start, stop = 2 * first, min(2 * (first + BLOCK_SAMPLES), len(power))
        before, after = spectrum.at(start + np.arange(-2, 0)), spectrum.at(stop + np.arange(2))
        padded = np.concatenate([before, power[start:stop], after])
        sums = (
            padded[:-4:2]
            + padded[4::2]
            + 6 * padded[2:-2:2]
            + 4 * (padded[1:-3:2] + padded[3:-1:2])
        )
        smooth[first : first + BLOCK_SAMPLES] = sums / 16
    size = len(smooth) if spectrum.is_complex else 2 * len(smooth) - 2
    return Spectrum(smooth, size, round(size * spectrum.length / spectrum.size))


def resolutions(spectrum: Spectrum) -> Iterator[tuple[Spectrum, int]]:
    """From fine to coarse, each with the number of the finest's points in one of its own.

    Smoothing a periodogram is the same as averaging those of shorter pieces (Blackman and Tukey).
    """
    pool = 1
    while spectrum.length >= NEAR_BINS:  # fewer have no room for a peak and its floor
        yield spectrum, pool
        spectrum = _coarser(spectrum)
        pool = 2 * pool


def _summits(spectrum: Spectrum, ratio: float) -> Array:
    """The local maxima that may be so many times their floor, going by the medians around them."""
    power = spectrum.power
    block = min(NEAR_POINTS, len(spectrum.power))
    blocks = power[: len(power) // block * block].reshape(-1, block)
    chunks = np.array_split(blocks, 1 + len(blocks) // BLOCK_SAMPLES)
    medians = np.concatenate(
        [np.sort(each[:, ::2], axis=1)[:, block // 5].copy() for each in chunks]
    )
    around = np.concatenate([medians[-1:], medians, medians[:1]])
    least = np.minimum(medians, np.minimum(around[:-2], around[2:]))
    high = np.flatnonzero(blocks > ratio * least[:, None])
    high = np.concatenate([high, np.arange(blocks.size, len(power))])
    here = power[high]
    return high[(here > spectrum.at(high - 1)) & (here >= spectrum.at(high + 1))]


def _extents(spectrum: Spectrum, summits: Array, lowest: Array, side: int) -> Array:
    """The points that each peak goes on for on one side. It outlasts a dip of up to two bins."""
    steps = np.arange(1, NEAR_POINTS)
    is_low = spectrum.at(summits[:, None] + side * steps) < lowest[:, None]
    is_over = is_low[:, :-3] & is_low[:, 1:-2] & is_low[:, 2:-1] & is_low[:, 3:]
    is_over[:, -1] = True
    return np.maximum(is_over.argmax(axis=1) + 1, 3)


def _separate(spectrum: Spectrum, summits: list[int], pool: int) -> list[int]:
    """Of neighbours with no clear valley between them, only the higher stays."""
    kept: list[int] = []
    for summit in summits:
        while kept and (gap := summit - kept[-1]) < 2 * NEAR_POINTS:
            heights = spectrum.power[[kept[-1], summit]]
            valley = spectrum.power[kept[-1] + (gap + 2) // 4 : summit - (gap + 2) // 4 + 1]
            ratio = heights.min() / (valley.mean() if pool == 1 else valley.min())
            bins = pool * gap / 2 * spectrum.length / spectrum.size
            if ratio > VISIBLE and evidence(ratio, pool, bins) > FEATURE:
                break
            summit = (kept.pop(), summit)[int(heights.argmax())]
        kept.append(summit)
    return kept


def _valley_floors(spectrum: Spectrum, summits: Array) -> Array:
    """For each summit that rises clear of the valleys on both its sides, the level between peaks.

    For any other it is infinite. This finds peaks too close for a floor to show between them.
    """
    steps = np.arange(1, NEAR_POINTS)
    heights = spectrum.power[summits]
    sides = spectrum.at(summits[:, None, None] + np.array([-steps, steps]))
    is_past_higher = np.maximum.accumulate(sides, axis=2) > heights[:, None, None]
    valleys = np.where(is_past_higher, np.inf, sides).min(axis=2).max(axis=1)
    quartiles = np.sort(sides.reshape(len(summits), 2 * len(steps)), axis=1)[:, len(steps) // 2]
    is_clear = (heights > VISIBLE * valleys) & (heights > PROMINENT * quartiles)
    return np.where(is_clear, 2 * np.maximum(valleys, quartiles), np.inf)


class Summits(NamedTuple):
    """The highest points of the peaks that stand out, in ascending order."""

    points: Array
    ratios: Array  # to the floor
    are_prominent: Array


def _summits_that_stand_out(
    spectrum: Spectrum,
    averaged: Array,
    least_evidence: float,
    limits: Band | None,
    *,
    is_smoothed: bool,
) -> Summits:
    """Of the floor beside them, or of the valleys around them.

    `averaged` is the number of independent bins in one of the spectrum's, around the circle.
    """
    points = _summits(spectrum, max(CLEARLY, 2 * least_evidence / averaged.max()))
    if not spectrum.is_complex:  # a hump that may go on to 0 is a rumble
        points = points[points * spectrum.length > 2 * LOBE_BINS * spectrum.size]
    if not len(points):
        return Summits(points, np.empty(0), np.empty(0, bool))
    heights = spectrum.power[points]
    places = points / spectrum.size
    lobe = LOBE_BINS / spectrum.length
    levels, bins = floors_beside(spectrum, places - lobe, places + lobe, limits)
    ratios = heights / levels
    counts = averaged[(places * len(averaged)).astype(np.intp)]
    stands_out = (ratios > CLEARLY) & (evidence(ratios, counts, bins * counts) > least_evidence)
    are_prominent = ratios > PROMINENT
    # A periodogram that is not smoothed has valleys everywhere.
    if is_smoothed and heights.max() > PROMINENT * spectrum.power.min():
        over_valleys = heights / _valley_floors(spectrum, points)
        are_prominent |= over_valleys > 0
        stands_out |= over_valleys > 0
        ratios = np.maximum(ratios, over_valleys)
    return Summits(points[stands_out], ratios[stands_out], are_prominent[stands_out])


def _bounds(spectrum: Spectrum, summits: Summits, kept: Array) -> tuple[Array, Array]:
    """The first and the last point of each peak that is kept.

    It extends until it is negligible or nearly at its floor. It takes in the lesser peaks on its
    side of the valleys, but not its own sidelobes.
    """
    points = summits.points
    heights = spectrum.power[summits.points]
    lowest = np.maximum(NEGLIGIBLE * heights, ROUGHNESS * heights / summits.ratios)
    lows = points - _extents(spectrum, points, lowest, -1)
    highs = points + _extents(spectrum, points, lowest, 1)
    valleys = [
        a + int(spectrum.power[a:b].argmin()) if b - a < 2 * NEAR_POINTS else (a + b) // 2
        for a, b in pairwise(points[kept].tolist())
    ]
    firsts = np.searchsorted(points, [-1, *valleys], "right")
    is_sidelobe = heights < NEGLIGIBLE * heights[kept][np.searchsorted(valleys, points)]
    lows = np.minimum.reduceat(np.where(is_sidelobe, np.inf, lows), firsts)
    highs = np.maximum.reduceat(np.where(is_sidelobe, -np.inf, highs), firsts)
    return np.maximum(lows, [-np.inf, *valleys]), np.minimum(highs, [*valleys, np.inf])


def peaks_in(
    spectrum: Spectrum,
    pool: int,
    point: float,
    duty: Array,
    least_evidence: float,
    limits: Band | None,
) -> list[Peak]:
    """Those that stand out of the floor beside them, in ascending order.

    Args:
        spectrum, pool: One of `resolutions`.
        point: The step in frequency between its points.
        duty: As for `survey`.
        least_evidence: In nats.
        limits: The frequencies outside which it holds nothing.
    """
    averaged = np.maximum(pool * duty, 1)
    summits = _summits_that_stand_out(
        spectrum, averaged, least_evidence, limits, is_smoothed=pool > 1
    )
    if not len(summits.points):
        return []
    kept = np.searchsorted(summits.points, _separate(spectrum, summits.points.tolist(), pool))
    lows, highs = _bounds(spectrum, summits, kept)
    peaks = []
    for index, low, high in zip(kept.tolist(), lows.tolist(), highs.tolist(), strict=True):
        summit = int(summits.points[index])
        ratio = float(summits.ratios[index])
        height = float(spectrum.power[summit])
        inside = spectrum.between(low / spectrum.size, high / spectrum.size)
        peak = Peak(
            frequency=summit * point,
            low=low * point,
            high=high * point,
            height=height,
            ratio=ratio,
            power=(float(inside.sum()) - len(inside) * height / ratio) * point,
            is_prominent=bool(summits.are_prominent[index]),
        )
        peaks.append(peak)
    return peaks


def highest_peaks(spectrum: Spectrum, band: Band) -> list[float]:
    """The highest point of each few bins of the band, by how far it stands out of its floor."""
    power = spectrum.between(*band)
    block = min(max(len(power) // 2**16, 16), len(power))
    blocks = power[: len(power) // block * block].reshape(-1, block)
    places = (
        round(band[0] * spectrum.size) + blocks.argmax(axis=1) + block * np.arange(len(blocks))
    ) / spectrum.size
    return places[(-blocks.max(axis=1) / floor_near(spectrum, places)).argsort()].tolist()
