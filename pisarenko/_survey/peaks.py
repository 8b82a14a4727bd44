"""The peaks that stand out of one spectrum, and that spectrum at ever coarser resolutions."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._checks import Array, Band
from .._kernels import BLOCK_SAMPLES
from .._lines.spectrum import Spectrum
from .floor import NEAR_BINS, evidence, floors_beside

# A peak has at least this many times the power of its floor, since real noise is never smooth.
LEAST_RATIO = 4.0
# A peak extends until it has fallen to this share of its height, or to twice the floor.
SKIRT = 0.01
# Two peaks are separate if the valley between them is lower by so many nats, and by this factor.
SEPARATION, VALLEY = 7.0, 12.0
# A peak with such valleys on both sides stands out if it is this many times the lower quartile.
PROMINENT = 40.0
# A peak this many times its floor is there for sure.
SURE = 40.0
# A peak of a real spectrum needs so many bins below it, to show a floor on that side too.
LOWEST_BIN = 4
# Bins. A spectrum with fewer has no room for a peak and its floor.
FEWEST_BINS = 32


class Peak(NamedTuple):
    """In cycles a sample. Its tones lie between `low` and `high`."""

    frequency: float
    low: float
    high: float
    height: float
    ratio: float  # of the height to the floor
    power: float  # over the floor, between `low` and `high`
    is_sure: bool  # whether it stands out too far for any noise, however that changes in time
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
    while spectrum.length >= FEWEST_BINS:
        yield spectrum, pool
        spectrum, pool = _coarser(spectrum), 2 * pool


def _summits(spectrum: Spectrum, ratio: float) -> Array:
    """The local maxima that may be so many times their floor, going by the medians around them."""
    power, block = spectrum.power, min(2 * NEAR_BINS, len(spectrum.power))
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
    steps = np.arange(1, 2 * NEAR_BINS)
    is_low = spectrum.at(summits[:, None] + side * steps) < lowest[:, None]
    is_over = is_low[:, :-3] & is_low[:, 1:-2] & is_low[:, 2:-1] & is_low[:, 3:]
    is_over[:, -1] = True
    return np.maximum(is_over.argmax(axis=1) + 1, 3)


def _separate(spectrum: Spectrum, summits: list[int], pool: int) -> list[int]:
    """Of neighbours with no clear valley between them, only the higher stays."""
    kept: list[int] = []
    for summit in summits:
        while kept and (gap := summit - kept[-1]) < 4 * NEAR_BINS:
            heights = spectrum.power[[kept[-1], summit]]
            valley = spectrum.power[kept[-1] + (gap + 2) // 4 : summit - (gap + 2) // 4 + 1]
            ratio = heights.min() / (valley.mean() if pool == 1 else valley.min())
            bins = pool * gap / 2 * spectrum.length / spectrum.size
            if ratio > VALLEY and evidence(ratio, pool, bins) > SEPARATION:
                break
            summit = (kept.pop(), summit)[int(heights.argmax())]
        kept.append(summit)
    return kept


def _valley_floors(spectrum: Spectrum, summits: Array) -> Array:
    """For each summit that rises clear of the valleys on both its sides, the level between peaks.

    For any other it is infinite. This finds peaks too close for a floor to show between them.
    """
    steps, heights = np.arange(1, 2 * NEAR_BINS), spectrum.power[summits]
    sides = spectrum.at(summits[:, None, None] + np.array([-steps, steps]))
    is_past_higher = np.maximum.accumulate(sides, axis=2) > heights[:, None, None]
    valleys = np.where(is_past_higher, np.inf, sides).min(axis=2).max(axis=1)
    quartiles = np.sort(sides.reshape(len(summits), 2 * len(steps)), axis=1)[:, len(steps) // 2]
    is_prominent = (heights > VALLEY * valleys) & (heights > PROMINENT * quartiles)
    return np.where(is_prominent, 2 * np.maximum(valleys, quartiles), np.inf)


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
    size, averaged = spectrum.size, np.maximum(pool * duty, 1)
    summits = _summits(spectrum, max(LEAST_RATIO, 2 * least_evidence / averaged.max()))
    if not spectrum.is_complex:  # a hump that may go on to 0 is a rumble
        summits = summits[summits * spectrum.length > LOWEST_BIN * size]
    if not len(summits):
        return []
    places, lobe = summits / size, 2 / spectrum.length
    levels, bins = floors_beside(spectrum, places - lobe, places + lobe, limits)
    ratios = spectrum.power[summits] / levels
    counts = averaged[(places * len(averaged)).astype(np.intp)]
    stands_out = (ratios > LEAST_RATIO) & (evidence(ratios, counts, bins * counts) > least_evidence)
    is_sure = ratios > SURE
    if (
        pool > 1 and spectrum.power[summits].max() > PROMINENT * spectrum.power.min()
    ):  # a periodogram that is not smoothed has valleys everywhere
        over_valleys = spectrum.power[summits] / _valley_floors(spectrum, summits)
        is_sure |= over_valleys > 0
        stands_out |= over_valleys > 0
        ratios = np.maximum(ratios, over_valleys)
    if not stands_out.any():
        return []
    summits, ratios, is_sure = summits[stands_out], ratios[stands_out], is_sure[stands_out]
    heights = spectrum.power[summits]
    lowest = np.maximum(SKIRT * heights, 2 * heights / ratios)
    lows = summits - _extents(spectrum, summits, lowest, -1)
    highs = summits + _extents(spectrum, summits, lowest, 1)

    kept = np.searchsorted(summits, _separate(spectrum, summits.tolist(), pool))
    valleys = [
        a + int(spectrum.power[a:b].argmin()) if b - a < 4 * NEAR_BINS else (a + b) // 2
        for a, b in zip(summits[kept[:-1]].tolist(), summits[kept[1:]].tolist(), strict=True)
    ]
    # A peak takes in the lesser ones that lie on its side of the valleys.
    firsts = np.searchsorted(summits, [-1, *valleys], "right")
    is_sidelobe = heights < SKIRT * heights[kept][np.searchsorted(valleys, summits)]
    lows = np.minimum.reduceat(np.where(is_sidelobe, np.inf, lows), firsts)
    highs = np.maximum.reduceat(np.where(is_sidelobe, -np.inf, highs), firsts)
    lows, highs = np.maximum(lows, [-np.inf, *valleys]), np.minimum(highs, [*valleys, np.inf])
    peaks = []
    for index, low, high in zip(kept.tolist(), lows.tolist(), highs.tolist(), strict=True):
        height, ratio = float(heights[index]), float(ratios[index])
        power = np.sum(spectrum.between(low / size, high / size) - height / ratio) * point
        peaks.append(
            Peak(
                summits[index] * point,
                low * point,
                high * point,
                height,
                ratio,
                power,
                is_sure[index],
            )
        )
    return peaks
