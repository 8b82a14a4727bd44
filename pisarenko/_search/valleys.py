"""Where a region that no exact tones explain falls into several peaks, each a thing of its own."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._fit.fit import Fit
from .._kernels import fast_length
from .._model.baseband import Baseband
from .._model.levels import hann, smoothed
from .._model.modulation import rate_of
from .._model.thresholds import (
    CLEARLY,
    DEPTH,
    LOBE_BINS,
    MOST_BRIEF,
    PROMINENT,
    SLOW_MODULATION,
    VISIBLE,
)
from .._model.tone import Tone
from .._survey.floor import evidence
from .region import Region
from .scorer import RegionScorer

# Hann's taper makes so many bins of a spectrum rise and fall together.
TAPERED_BINS = 2.0
# A lower peak may be a sidelobe of the highest. It gets its tone once that one is out.
FAINTEST_SUMMIT = 0.03
# Bins. The splines of inexact sidebands that lie closer have no room for their skirts.
NARROWEST_PART = 2 * SLOW_MODULATION


def _means(totals: Array, size: int) -> Array:
    """Return the running means of so many points, from their running sums."""
    return np.maximum(totals[size:] - totals[:-size], 1e-14 * totals[-1]) / size


def _highest_beside(totals: Array, size: int, width: int) -> Array:
    """Return the highest mean of `size` points below each valley of that width, and that above."""
    means, count = _means(totals, size), len(totals) - width
    highest = np.zeros((2, count))
    highest[0, size:] = np.maximum.accumulate(means[: count - size])
    highest[1, : count - size] = np.maximum.accumulate(means[: width - 1 : -1])[::-1]
    return highest


def _depths(totals: Array, width: int, per_bin: float) -> Array:
    """Return, for a valley of so many points at each place, the evidence of a peak on both its
    sides.
    """
    valleys = _means(totals, width)
    sides = np.zeros((2, len(valleys)))
    for size in (4**k for k in range(((len(valleys) - 1).bit_length() + 1) // 2)):
        ratios = _highest_beside(totals, size, width) / valleys
        if size == 1 and ratios.min(axis=0).max() < PROMINENT:  # as in any spectrum of noise
            break
        nats = evidence(ratios, max(size / per_bin, 1), width / per_bin)
        sides = np.maximum(sides, np.where(ratios > VISIBLE, nats, 0))
    return sides.min(axis=0)


def _duration_of(sound: Baseband) -> float:
    sizes = np.abs(sound.values) + 1e-100
    return float(sound.step * sizes.sum() ** 2 / (sizes @ sizes))


def _may_part(sound: Baseband, frequencies: Array, power: Array) -> Array:
    """Return, for each frequency, whether a valley there would lie between two tones.

    The sidebands of a modulation have twins on the other side of their carrier. They part from it
    only if the modulation is fast, and then the first ones must.
    """
    middle, rate = np.average(frequencies, weights=power), rate_of(sound.values) / sound.step
    distances = np.abs(frequencies - middle)
    below = np.interp(middle - distances, frequencies, power.cumsum(), left=0)
    above = np.interp(middle + distances, frequencies, power[::-1].cumsum()[::-1], right=0)
    has_no_twin = np.where(frequencies < middle, below > VISIBLE * above, above > VISIBLE * below)
    return has_no_twin | ((distances < rate) & (rate * _duration_of(sound) > NARROWEST_PART))


class _Peaks(NamedTuple):
    """The spectrum of a region while it sounds, under Hann's taper."""

    frequencies: Array
    power: Array
    per_bin: float  # how many points there are in a bin of that time
    narrowest: int  # the points of a valley that is too wide to lie between slow sidebands

    def part(self, points: slice) -> "_Peaks":
        return self._replace(frequencies=self.frequencies[points], power=self.power[points])


def _evidence_of_valleys(peaks: _Peaks) -> Array:
    """Return the evidence of a valley at each point, in nats, for the width that gives the most."""
    nats, width = np.zeros(len(peaks.power)), peaks.narrowest
    power = peaks.power + DEPTH * peaks.power.mean() + 1e-300
    totals = np.r_[0, power.cumsum()]
    while width < len(power) - 2:
        depths = _depths(totals, width, TAPERED_BINS * peaks.per_bin)
        if not depths.any():  # a wider valley would be shallower still
            break
        own = nats[width // 2 :][: len(depths)]
        np.maximum(own, depths, out=own)
        width *= 2
    return nats


def _valleys(scorer: RegionScorer, peaks: _Peaks, gate: tuple[int, int]) -> list[float]:
    """Return the deepest valley, and in the same way those on each side of it."""
    nats = _evidence_of_valleys(peaks)
    if nats.max() > scorer.tone_penalty:
        nats *= _may_part(scorer.sound.between(*gate), peaks.frequencies, peaks.power)
    if nats.max() <= scorer.tone_penalty:
        return []
    valley = float(peaks.frequencies[place := nats.argmax()])
    lower = _valleys(replace(scorer, high=valley), peaks.part(slice(place)), gate)
    upper = _valleys(replace(scorer, low=valley), peaks.part(slice(place, None)), gate)
    return [*lower, valley, *upper]


def wide_valleys(scorer: RegionScorer) -> list[float]:
    """Return the valleys under the spline of a region, in ascending order."""
    spline = scorer.current.tones[-1]
    if scorer.width * spline.span < SLOW_MODULATION + 2 * TAPERED_BINS:
        return []
    sound = scorer.sound.between(spline.onset, spline.end)
    count = len(sound.values)
    size = 2 * fast_length(count)
    offsets = np.fft.fftshift(np.fft.fftfreq(size, sound.step))
    power = np.abs(np.fft.fftshift(np.fft.fft(sound.values * hann(count), size))) ** 2
    # Past 0 and half the rate lie only the mirror images of real tones.
    is_mirrored = sound.is_real & (np.abs(scorer.middle + offsets - 0.25) >= 0.25)
    is_inside = (np.abs(offsets) < scorer.width / 2) & ~is_mirrored
    narrowest = round(SLOW_MODULATION * size * sound.step / _duration_of(sound))
    peaks = _Peaks(scorer.middle + offsets[is_inside], power[is_inside], size / count, narrowest)
    return _valleys(scorer, peaks, (spline.onset, spline.end))


def _smooth_spectrum(scorer: RegionScorer, duration: float) -> tuple[Array, Array]:
    """Return the region's frequencies, and its power without the sidelobes of a gate so long."""
    subband, spectrum = scorer.subband, scorer.blank.spectrum
    low, high = subband.interval(*scorer.with_skirts)
    power = spectrum.between(low, high)
    frequencies = np.linspace(subband.frequency(low), subband.frequency(high), len(power))
    size = round(2 * spectrum.size * subband.grid.step / duration)
    order = frequencies.argsort()
    return frequencies[order], smoothed(power, size)[order]


def summits_of(scorer: RegionScorer, duration: float) -> list[float]:
    """Return the frequencies of the region's main peaks."""
    frequencies, power = _smooth_spectrum(scorer, duration)
    is_top = (power[1:-1] > power[:-2]) & (power[1:-1] >= power[2:])
    tops = 1 + np.flatnonzero(is_top & (power[1:-1] > FAINTEST_SUMMIT * power.max()))
    tops = tops[(scorer.low < frequencies[tops]) & (frequencies[tops] < scorer.high)]
    kept: list[int] = []
    for top in tops[np.argsort(-power[tops])][: MOST_BRIEF + 1].tolist():
        dips = (power[min(top, other) : max(top, other)].min() for other in kept)
        if CLEARLY * max(dips, default=0.0) < power[top]:
            kept.append(top)
    return frequencies[kept].tolist()


def valleys_between(tones: Sequence[Tone]) -> tuple[float, ...]:
    """Return a frequency between each two tones, nearer to the narrower one."""
    pairs = pairwise(sorted(tones, key=lambda tone: tone.frequency))
    return tuple(
        float(np.average([a.frequency, b.frequency], weights=[b.half_bandwidth, a.half_bandwidth]))
        for a, b in pairs
    )


def parted_at(valleys: Sequence[float], region: Region, scorer: RegionScorer) -> list[Region]:
    bands = pairwise([region.low, *valleys, region.high])
    spectrum, subband = scorer.blank.spectrum, scorer.subband
    return region.parted(valleys, [spectrum.between(*subband.interval(*b)).sum() for b in bands])


def valley_beside(scorer: RegionScorer, one: Fit) -> float | None:
    """Return the valley between a tone and something on one side of it, or None if there is none.

    A tone's own misfit lies in its peak and on both sides of that, so it has no such valley.
    """
    tone, subband = one.tones[0], scorer.subband
    low, high = subband.interval(scorer.low, scorer.high)
    power = np.maximum(one.spectrum.between(low, high) - scorer.floor(one).level, 0)
    frequencies = np.linspace(subband.frequency(low), subband.frequency(high), len(power))
    distances = (frequencies - tone.frequency) / (tone.half_bandwidth + LOBE_BINS / tone.duration)
    rim = np.abs(frequencies - scorer.middle) > scorer.width / 2 - LOBE_BINS / tone.duration
    is_inside = CLEARLY * power[rim].max(initial=0) < power.max()
    for is_beside in (distances < -1, distances > 1):
        # The skirt of something outside the region is highest at its rim.
        if power[is_beside].sum() > VISIBLE * power[~is_beside].sum() and is_inside:
            other = np.average(frequencies[is_beside], weights=power[is_beside])
            return float(other + np.clip(other, *tone.band)) / 2
    return None
