"""The survey: one peak for each thing that stands out, at the resolution that suits it."""

import bisect
from collections.abc import Callable

from .._checks import Array, Band
from .._lines.spectrum import Spectrum
from .._model.thresholds import MISFIT, ROUGHNESS, SLOW_MODULATION
from .peaks import Peak, peaks_in, resolutions
from .sidebands import are_lines, with_sidebands

# Beside a line that is more than so many times its floor, a hump is only the skirt of that line.
HUMP_RATIO = 100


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


def _are_ripples(inside: list[Peak], hump: Peak) -> bool:
    """Whether the finer peaks on a coarse one are what chance or one tone's shape would give."""
    if len(inside) < 2:
        return all(each.ratio <= HUMP_RATIO for each in inside)  # the hump under it counts
    return not any(each.is_prominent or ROUGHNESS * each.ratio > hump.ratio for each in inside)


def _at_its_clearest(peak: Peak, sightings: list[Peak]) -> Peak:
    """One thing stands out as far as it does at the resolution that shows it best."""
    ratio = max(each.ratio for each in sightings)
    return peak._replace(ratio=ratio, is_prominent=any(each.is_prominent for each in sightings))


def _are_one(inside: list[Peak], hump: Peak, is_one: Callable[[Peak], bool]) -> bool:
    """Whether the finer peaks are one tone. The hump may hold so much noise that it hides that."""
    core = hump._replace(low=inside[0].low, high=inside[-1].high)
    return not are_lines(inside) and (is_one(hump) or (len(inside) > 1 and is_one(core)))


def _refined(
    coarse: list[Peak], fine: list[Peak], is_one: Callable[[Peak], bool], spectrum: Spectrum
) -> list[Peak]:
    """A peak gives way to the finer ones in it, unless they are the sidebands of one tone."""
    places = [peak.frequency for peak in fine]
    kept: list[Peak] = []
    covered: set[int] = set()
    gap = SLOW_MODULATION / spectrum.length
    for peak in coarse:
        first, last = bisect.bisect(places, peak.low), bisect.bisect(places, peak.high)
        inside = _chained(fine[first:last], gap)
        covered.update(range(first, last))
        is_same = len(inside) == 1 and inside[0].power > (1 - MISFIT) * peak.power
        is_hump = _are_ripples(inside, peak)
        is_too_broad = not spectrum.is_complex and peak.width > peak.frequency and bool(inside)
        is_whole = not (is_same or is_too_broad) and (is_hump or _are_one(inside, peak, is_one))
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
                parted[-1] = last._replace(high=border)
                peak = peak._replace(low=border)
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
    least_evidence: float,
    is_one: Callable[[Peak], bool],
    limits: Band | None = None,
) -> list[Peak]:
    """The peaks of a periodogram, from coarse to fine.

    Args:
        spectrum: The periodogram.
        duty: The share of the record that holds the noise's power, at frequencies evenly around
            the circle. Where it is small, neighbouring bins rise and fall together.
        least_evidence: In nats, for a peak against its floor.
        is_one: Whether a peak holds one tone whose pitch or level moves.
        limits: The frequencies outside which the periodogram holds nothing.
    """
    by_resolution = [
        peaks_in(smooth, pool, pool / spectrum.size, duty, least_evidence, limits)
        for smooth, pool in resolutions(spectrum)
    ]
    peaks: list[Peak] = []
    for finer in reversed(by_resolution):
        if spectrum.is_complex:
            finer = sorted(map(_turned, finer))
        else:
            finer = [
                each._replace(low=max(each.low, 0.0), high=min(each.high, 0.5)) for each in finer
            ]
        peaks = _refined(peaks, finer, is_one, spectrum)
    return with_sidebands(peaks, spectrum.length)
