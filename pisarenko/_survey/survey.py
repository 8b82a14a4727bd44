"""The survey: one peak for each thing that stands out, at the resolution that suits it."""

import bisect
from collections.abc import Callable

import numpy as np

from .._checks import Array, Band
from .._lines.spectrum import Spectrum
from .._model.baseband import SLOW_MODULATION
from .peaks import Peak, peaks_in, resolutions

# The survey passes on a peak that falls so many nats short of a tone's penalty, since it measures
# roughly. Noise gives about one such peak in a record.
SHORTFALL = 6.0
# A finer peak that has this share of the power of a coarser one is the same, seen more clearly.
NEARLY_ALL = 0.9
# One with less takes its place if it is this many times its floor, as no chance peak on a hump is.
SHARP = 100.0
# Several take its place only if one stands out this share as far as it does.
RIPPLE = 0.5
# Peaks that cover under this share of their span are lines, however their sum may move.
COMB = 0.2
# Sidebands are evenly spaced to this share, and have under that share of the carrier's power.
IN_STEP, SIDEBAND = 0.1, 0.4
MOST_SIDEBANDS = 8
# They span under this share of its frequency. Harmonics are evenly spaced too.
WIDEST_FAMILY = 0.06
# Sharp sidebands that lie more bins apart are tones of their own, as those of a bearing are.
MOST_SWINGS = 48
# A peak waits for the next pass unless it is this many times what the higher ones leak to it.
OVER_LEAKAGE = 6.0
# Only so many of the highest peaks are checked for what they leak.
MOST_SOURCES = 256


def _chained(peaks: list[Peak], gap: float) -> list[Peak]:
    """Those that are less than `gap` apart as one. A fit must tell what they are."""
    chains: list[Peak] = []
    for index, peak in enumerate(peaks):
        if index and peak.frequency - peaks[index - 1].frequency < gap:
            last = chains.pop()
            higher = max(last, peak, key=lambda each: each.height)
            peak = higher._replace(low=last.low, high=peak.high, power=last.power + peak.power)
        chains.append(peak)
    return chains


def _is_comb(peaks: list[Peak]) -> bool:
    span = peaks[-1].high - peaks[0].low
    return sum(peak.width for peak in peaks) < COMB * span


def _sideband_count(peaks: list[Peak], gap: float) -> int:
    """How many far weaker peaks follow the first at multiples of that gap, with few missing."""
    last = 0
    for count, peak in enumerate(peaks[1:]):
        gaps = abs(peak.frequency - peaks[0].frequency) / gap
        order = round(gaps)
        is_in_step = last < order <= last + 2 and abs(gaps - order) < IN_STEP * min(order, 2)
        if not is_in_step or peak.power > SIDEBAND * peaks[0].power:
            return count
        last = order
    return len(peaks) - 1


def _family(peaks: list[Peak], index: int) -> slice:
    """The most peaks around that one, itself included, that lie as a carrier's sidebands do."""
    downwards = peaks[max(index - MOST_SIDEBANDS, 0) : index + 1][::-1]
    upwards = peaks[index : index + MOST_SIDEBANDS + 1]
    gaps = [abs(side[1].frequency - side[0].frequency) for side in (downwards, upwards) if side[1:]]
    counts = [(_sideband_count(downwards, gap), _sideband_count(upwards, gap)) for gap in gaps]
    below, above = max(counts, key=sum, default=(0, 0))
    return slice(index - below, index + above + 1)


def _are_sidebands(family: list[Peak], carrier: Peak, length: int) -> bool:
    """Any neighbour sets a spacing. It takes its mirror image, or two more, to bear that out."""
    if len(family) < 3 or family[-1].high - family[0].low > WIDEST_FAMILY * abs(carrier.frequency):
        return False
    gaps = np.diff([peak.frequency for peak in family])
    if _is_comb(family) and gaps.min() * length > MOST_SWINGS:
        return False
    is_mirrored = family[1] is carrier and np.ptp(gaps) < IN_STEP * gaps.max()
    return len(family) > 3 or bool(is_mirrored)


def _with_sidebands(peaks: list[Peak], length: int) -> list[Peak]:
    """A carrier and its sidebands as one peak. A fit must tell whether they are exact lines."""
    merged, is_taken = [], np.zeros(len(peaks), bool)
    for index in sorted(range(len(peaks)), key=lambda index: -peaks[index].power):
        if is_taken[index]:
            continue
        carrier, members = peaks[index], _family(peaks, index)
        family = peaks[members]
        if _are_sidebands(family, carrier, length) and not is_taken[members].any():
            power = sum(peak.power for peak in family)
            carrier = carrier._replace(low=family[0].low, high=family[-1].high, power=power)
            is_taken[members] = True
        is_taken[index] = True
        merged.append(carrier)
    return sorted(merged)


def _are_ripples(inside: list[Peak], hump: Peak) -> bool:
    """Whether the finer peaks on a coarse one are what chance or one tone's shape would give."""
    if len(inside) < 2:
        return not any(each.ratio > SHARP for each in inside)
    return not any(each.is_sure or each.ratio > RIPPLE * hump.ratio for each in inside)


def _at_its_clearest(peak: Peak, views: list[Peak]) -> Peak:
    """One thing stands out as far as it does at the resolution that shows it best."""
    ratio, is_sure = max(view.ratio for view in views), any(view.is_sure for view in views)
    return peak._replace(ratio=ratio, is_sure=is_sure)


def _refined(
    coarse: list[Peak], fine: list[Peak], is_one: Callable[[Peak], bool], spectrum: Spectrum
) -> list[Peak]:
    """A peak gives way to the finer ones in it, unless they are the sidebands of one tone."""
    places = [peak.frequency for peak in fine]
    kept: list[Peak] = []
    covered: set[int] = set()
    gap, is_real = SLOW_MODULATION / spectrum.length, not spectrum.is_complex
    for peak in coarse:
        first, last = bisect.bisect(places, peak.low), bisect.bisect(places, peak.high)
        inside = _chained(fine[first:last], gap)
        covered.update(range(first, last))
        is_same = len(inside) == 1 and inside[0].power > NEARLY_ALL * peak.power
        is_hump = _are_ripples(inside, peak)
        is_too_broad = is_real and peak.width > peak.frequency and bool(inside)
        is_whole = not (is_same or is_too_broad) and (
            is_hump or (not _is_comb(inside) and is_one(peak))
        )
        if is_whole or is_same:
            kept.append(_at_its_clearest(peak if is_whole else inside[0], [peak, *inside]))
        else:
            kept += inside
    return _disjoint(kept + [peak for index, peak in enumerate(fine) if index not in covered])


def _disjoint(peaks: list[Peak]) -> list[Peak]:
    """Two that overlap part halfway, unless one lies within the other and so belongs to it."""
    parted: list[Peak] = []
    for peak in sorted(peaks):
        while parted and (last := parted[-1]).high > peak.low:
            if last.frequency < peak.low and last.high < peak.frequency:
                border = (last.high + peak.low) / 2
                parted[-1], peak = last._replace(high=border), peak._replace(low=border)
            else:
                wider = max(parted.pop(), peak, key=lambda each: each.width)
                peak = wider._replace(low=min(last.low, peak.low), high=max(last.high, peak.high))
        parted.append(peak)
    return parted


def _turned(peak: Peak) -> Peak:
    """With its frequency between −½ and ½."""
    turns = round(peak.frequency)
    return peak._replace(
        frequency=peak.frequency - turns, low=peak.low - turns, high=peak.high - turns
    )


def survey(
    spectrum: Spectrum,
    duty: Array,
    penalty: float,
    is_one: Callable[[Peak], bool],
    limits: Band | None = None,
) -> list[Peak]:
    """The peaks of a periodogram, from coarse to fine.

    Args:
        spectrum: The periodogram.
        duty: The share of the record that holds the noise's power, at frequencies evenly around
            the circle. Where it is small, neighbouring bins rise and fall together.
        penalty: Of a tone.
        is_one: Whether a peak holds one tone whose pitch or level moves.
        limits: The frequencies outside which the periodogram holds nothing.
    """
    peaks: list[Peak] = []
    for smooth, pool in reversed(list(resolutions(spectrum))):
        finer = peaks_in(smooth, pool, pool / spectrum.size, duty, penalty - SHORTFALL, limits)
        if spectrum.is_complex:
            finer = sorted(map(_turned, finer))
        else:
            finer = [
                each._replace(low=max(each.low, 0.0), high=min(each.high, 0.5)) for each in finer
            ]
        peaks = _refined(peaks, finer, is_one, spectrum)
    return _with_sidebands(peaks, spectrum.length)


def without_leakage(peaks: list[Peak], spectrum: Spectrum, window: Array) -> list[Peak]:
    """Without the peaks that gaps in the samples may have made of higher ones.

    `window` is the share of a peak that shows at each distance from it, from 0 to 1.
    """
    if len(peaks) < 2:
        return peaks
    frequencies, heights = np.transpose([(peak.frequency, peak.height) for peak in peaks])
    sources = np.argsort(-heights)[:MOST_SOURCES]
    leakage = np.zeros(len(peaks))
    for sign in (1,) if spectrum.is_complex else (1, -1):
        distances = np.abs(frequencies[:, None] - sign * frequencies[sources])
        points = np.rint(distances * (len(window) - 1)).astype(np.intp)
        shares = np.max([window.take(points + side, mode="clip") for side in (-1, 0, 1)], axis=0)
        is_higher = heights[sources] > heights[:, None]
        leakage += (shares * heights[sources] * is_higher).max(axis=1)
    return [
        peak for peak, leak in zip(peaks, leakage, strict=True) if peak.height > OVER_LEAKAGE * leak
    ]
