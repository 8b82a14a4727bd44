"""The noise floor beside a part of a spectrum, and the evidence that the part stands out of it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._checks import Array, Band, Numbers
from .._kernels import compilable, compiled
from .._lines.spectrum import Spectrum
from .._model.levels import quantile
from .._model.penalties import WEAK_EVIDENCE
from .._model.thresholds import CLEARLY, LOBE_BINS, NEAR_BINS, ROUGHNESS

# Points that are clearly over the mean are lines. Noise without them has this share of its mean.
CLIPPED_MEAN = 0.97
# A longer stretch is sampled at so many pairs of points, which fix its level to 6 %.
MOST_PAIRS = 256
# A floor needs at least so many bins, which fix it to a third.
FEWEST_BESIDE = 8


class Floor(NamedTuple):
    """The level of the noise, and the number of bins that it was measured on."""

    level: float
    bins: float

    def evidence_for(self, height: float) -> float:
        """In nats, for a line of that height over a floor that is only known from its bins."""
        return self.bins * math.log1p(height / self.level / self.bins)


@compilable
def evidence(ratio: Numbers, bins: Numbers, reference_bins: Numbers) -> Numbers:
    """The log-likelihood ratio that two stretches of a periodogram differ in level, in nats.

    The mean of `bins` bins is `ratio` times the mean of `reference_bins` others. Each bin of
    Gaussian noise is exponential, so noise gives more than x nats about once in eˣ times.
    """
    total = bins + reference_bins
    pooled = (bins * ratio + reference_bins) / total
    return total * np.log(pooled) - bins * np.log(ratio + 1e-300)


@compilable
def _gather(spectrum: Spectrum, first: int, count: int, out: Array) -> tuple[Array, float]:
    """So many points from the first on, or some of them. A negative count runs downwards.

    They are taken as the means of pairs, since a tone's leakage has a null in every bin. Negative
    points are masked. Also returns how many points the others stand for.
    """
    power, size = spectrum.power, spectrum.size
    pairs = min((abs(count) + 1) // 2, len(out))
    start = first % size
    stride = count / max(pairs, 1)
    side = 1 if count > 0 else -1
    kept = 0
    for i in range(pairs):
        out[kept] = 0.0
        for half in range(2):
            index = start + int(i * stride) + half * side
            index += size * ((index < 0) - (index >= size))
            out[kept] += power[index if index < len(power) else size - index] / 2
        kept += out[kept] >= 0
    return out[:kept], abs(count) * kept / max(pairs, 1)


@compilable
def _clipped_mean(values: Array) -> float:
    """The mean of the noise in those points of a periodogram, without their lines."""
    mean = math.inf
    kept_before = -1.0
    while True:
        total = kept = 0.0
        for i in range(len(values)):
            is_noise = 1.0 * (values[i] <= CLEARLY * mean)
            total += is_noise * values[i]
            kept += is_noise
        lower = total / max(kept, 1.0) / CLIPPED_MEAN
        if kept == kept_before or not lower < mean:
            return lower + 1e-300
        mean = lower
        kept_before = kept


@compilable
def _both_sides(
    left: float, right: float, left_bins: float, right_bins: float
) -> tuple[float, float]:
    """The level and the bins of both sides if they agree, and else those of the higher.

    So a slope, or the edge of a filter's band, is not taken for a peak.
    """
    if left_bins * right_bins and evidence(left / right, left_bins, right_bins) < WEAK_EVIDENCE:
        bins = left_bins + right_bins
        return (left * left_bins + right * right_bins) / bins, bins
    return (left, left_bins) if left > right else (right, right_bins)


@compiled
def fill_floors(spectrum: Spectrum, lows: Array, highs: Array, limits: Band, out: Array) -> None:
    """That of the nearest bins, or of four times as many where those agree with them."""
    size = spectrum.size
    density = spectrum.length / spectrum.size
    lowest, highest = limits
    buffer = np.empty(MOST_PAIRS)
    for i in range(len(lows)):
        below, above = int(np.floor(lows[i] * size)), int(np.ceil(highs[i] * size))
        half_turn = (size - above + below) // 2
        room_below = max(min(below - int(lowest * size), half_turn), 0)
        room_above = max(min(int(highest * size) - above, half_turn), 0)
        level = bins = 0.0
        for extent in (NEAR_BINS, 4 * NEAR_BINS):
            count = max(int(extent / density), (above - below) // 2)
            left, left_count = _gather(spectrum, below, -min(count, room_below), buffer)
            left_level = _clipped_mean(left)
            right, right_count = _gather(spectrum, above, min(count, room_above), buffer)
            wider, more = _both_sides(
                left_level, _clipped_mean(right), left_count * density, right_count * density
            )
            if bins < FEWEST_BESIDE or (
                more > bins and evidence(level / wider, bins, more) < WEAK_EVIDENCE / 2
            ):
                level = wider
                bins = more
        out[0, i], out[1, i] = level, min(bins, 1.5 * MOST_PAIRS)


def floors_beside(
    spectrum: Spectrum, lows: Array, highs: Array, limits: Band | None = None
) -> Array:
    """Two rows: the level beside each interval, and its bins. Nothing past `limits` counts."""
    whole = (-2.0, 2.0) if spectrum.is_complex else (0.0, 0.5)
    out = np.empty((2, len(lows)))
    fill_floors(spectrum, lows, highs, limits or whole, out)
    return out


def floor_beside(spectrum: Spectrum, low: float, high: float, limits: Band | None = None) -> Floor:
    """`floors_beside` for one interval."""
    return Floor(*floors_beside(spectrum, np.array([low]), np.array([high]), limits)[:, 0].tolist())


def floor_near(spectrum: Spectrum, frequencies: Array, limits: Band | None = None) -> Array:
    """The level beside lines at those frequencies, without their lobes."""
    lobe = LOBE_BINS / spectrum.length
    levels, _ = floors_beside(spectrum, frequencies - lobe, frequencies + lobe, limits)
    return levels


def fillings_of(spectrum: Spectrum, holes: Sequence[Band]) -> list[tuple[Array, float]]:
    """The points of a residual's spectrum where splines have taken the noise out with the tones,
    and the level to add to each run of them.

    That is the level of its higher rim. Else what lies between two holes is a peak.
    """
    joined: list[list[int]] = []
    for low, high in sorted(holes):
        first, last = math.floor(low * spectrum.size), math.ceil(high * spectrum.size)
        if joined and first - NEAR_BINS <= joined[-1][1]:
            joined[-1][1] = max(joined[-1][1], last)
        else:
            joined.append([first, last])
    fillings = []
    for first, last in joined:
        rim = np.arange(max((last - first) // 8, NEAR_BINS))
        median = max(quantile(spectrum.at(side), 0.5) for side in (first - rim, last + rim))
        fillings.append((spectrum.folded(np.arange(first, last)), median / math.log(2)))
    return fillings


def filling_for(spectrum: Spectrum, holes: Sequence[Band], peaks: Sequence[Band]) -> Array:
    """What to add to fill those holes, and to mask the peaks that have yet to be taken out."""
    filling = np.zeros_like(spectrum.power)
    for points, level in fillings_of(spectrum, holes):
        filling[points] = level
    for low, high in peaks:
        points = np.arange(round(low * spectrum.size), round(high * spectrum.size))
        filling[spectrum.folded(points)] = -1e200
    return filling


@compiled
def has_excess(power: Array, density: float, floor: Floor, nats: float) -> bool:
    """Whether any stretch of these points, of any width, has so much `evidence` over the floor.

    `density` is the share of a bin that one point stands for.
    """
    width = 1
    while width <= len(power):
        highest = 0.0
        for start in range(0, len(power) - width + 1, max(width // 4, 1)):
            total = 0.0
            for i in range(start, start + width):
                total += power[i]
            highest = max(highest, total)
        ratio = highest / width / floor.level
        if ratio > ROUGHNESS and evidence(ratio, max(width * density, 1.0), floor.bins) >= nats:
            return True
        width *= 2
    return False


def is_uneven_in_time(residual: Array, nats: float) -> bool:
    """Whether any stretch of its samples has so much evidence of being louder than the rest.

    The power of a complex sample is exponential, as that of a bin is. A real one is half of it.
    """
    power = np.square(residual).sum(axis=0)
    power = power if len(residual) == 2 else power[:-1:2] / 2 + power[1::2] / 2
    floor = Floor(float(power.mean()) + 1e-300, float(len(power)))
    return bool(has_excess(power, 1.0, floor, nats))
