"""Survey the residual, and give each new thing that stands out of it a region."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from .._checks import Band
from .._fit.transform import Transform
from .._fit.uneven_subband import whole_of
from .._lines.lines import in_band
from .._lines.spectrum import Spectrum, periodogram
from .._model.modulation import modulation_of
from .._model.thresholds import DEPTH, FEWEST_FOR_FLOOR, MOST_BRIEF, NEGLIGIBLE
from .._model.waves import joined
from .._survey.floor import fillings_of
from .._survey.leakage import without_leakage
from .._survey.peaks import Peak
from .._survey.survey import survey
from .findings import Findings
from .region import Region, with_peaks
from .residual import MappedResidual

# Bins in the widest region, which bounds the time and the memory of one fit.
WIDEST_REGION = 2**15
# A peak of the weighted spectrum with under this share of the power in its band shows only in the
# pauses of another sound.
MASKED_SHARE = 0.05
# Two aliases that fit equally well differ by this share between the points of a spectrum.
ALIAS = 0.8
# Over the time after a strike. One of these decays loses under 2 dB of any ring from 4 to 64.
RING_NEPERS = (8, 32)
# More strikes than this are the events of a record, each of which is searched by itself.
MOST_STRIKES = 3


def _is_one_tone(transform: Transform | None, peak: Peak) -> bool:
    """Return whether a run of peaks moves as one vibrato or one fade does."""
    if transform is None:
        return False
    modulation = modulation_of(transform.envelope(peak.low, peak.high))
    return modulation.is_vibrato or modulation.is_fade


def _spectrum_to_survey(
    findings: Findings, mapped: MappedResidual
) -> tuple[Spectrum, Transform | None]:
    """Return the residual's periodogram, weighted by the map once the first tones are out
    of that."""
    record = mapped.record
    is_weighted = not (mapped.is_first or mapped.noise.is_even)
    weighted = mapped.noise.whitened if is_weighted else np.asarray
    if record.is_even:
        values = joined(mapped.residual)
        transform = Transform(record, weighted(values)) if is_weighted else mapped.transform
        spectrum = transform.periodogram()
    else:
        transform = None
        spectrum = record.periodogram(weighted(joined(mapped.residual)) * record.weights)
    spectrum.power[:] += record.least_level + DEPTH * spectrum.power.mean()
    for points, level in fillings_of(spectrum, findings.holes):
        spectrum.power[points] += level
    return spectrum, transform


def _that_outlast_the_noise(peaks: list[Peak], mapped: MappedResidual) -> Iterator[Peak]:
    """Yield the peaks that are more than the resonances of a noise that is loud for a moment."""
    for peak in peaks:
        is_even = not mapped.is_first and mapped.noise.is_even_at(peak.frequency)
        if is_even or peak.is_prominent or peak.ratio > mapped.record.penalties.tone:
            points = mapped.transform.between(peak.low, peak.high)
            unweighted = float(np.vdot(points, points).real) / mapped.record.count
            yield peak._replace(is_masked=peak.power < MASKED_SHARE * unweighted)


def _that_matter(peaks: list[Peak], spectrum: Spectrum, band: Band) -> list[Peak]:
    """Return the peaks in the band, and those whose leakage into it is not negligible."""
    low, high = band
    level = float(np.median(spectrum.near(np.linspace(low, high, 257))))

    def matters(peak: Peak) -> bool:
        bins = max(low - peak.high, peak.low - high, 0) * spectrum.length
        return peak.power * spectrum.length > NEGLIGIBLE * level * (np.pi * bins) ** 2

    return list(filter(matters, peaks))


def _peaks_of(findings: Findings, mapped: MappedResidual) -> list[Peak]:
    """Return the peaks of the residual that the search may take up."""
    record = mapped.record
    spectrum, transform = _spectrum_to_survey(findings, mapped)
    has_duties = mapped.is_first and not (mapped.noise.is_even or findings.is_one_subband)
    duty = mapped.noise.duties_around() if has_duties else np.ones(1)
    limits = None if record.is_even else whole_of(record).limits
    is_one = partial(_is_one_tone, transform)
    peaks = survey(spectrum, duty, record.penalties.hopeful, is_one, limits)
    if not record.is_even:  # of two aliases that are as high, that in the band is meant
        peaks = [
            p if in_band(p.frequency, record.band) else p._replace(height=ALIAS * p.height)
            for p in peaks
        ]
    if len(record.absent) or not record.is_even:
        peaks = without_leakage(peaks, spectrum, record.window)
    peaks = [peak for peak in peaks if peak.width * record.length <= WIDEST_REGION]
    if not record.is_even:
        return [peak for peak in peaks if in_band(peak.frequency, record.band)]
    if findings.band and not findings.is_one_subband:
        return _that_matter(peaks, spectrum, findings.band)
    return peaks


def _peaks_after_strikes(findings: Findings, mapped: MappedResidual) -> Iterator[Peak]:
    """Yield the peaks that show only in the time just after a strike, as those of a brief
    ring do."""
    record = mapped.record
    if (
        mapped.is_first
        or len(findings.tones) > MOST_BRIEF
        or not 0 < len(record.strikes) <= MOST_STRIKES
    ):
        return
    values = mapped.noise.whitened(joined(mapped.residual))
    for start, nepers in product(sorted(record.strikes), RING_NEPERS):
        decay = nepers / (record.length - start)
        if len(ring := values[start : start + int(3 / decay)]) >= FEWEST_FOR_FLOOR:
            spectrum = periodogram(ring * np.exp(-decay * np.arange(len(ring))), record.present)
            spectrum.power[:] += record.least_level + DEPTH * spectrum.power.mean()
            peaks = survey(spectrum, np.ones(1), record.penalties.tone, lambda _: False)
            yield from (peak for peak in peaks if in_band(peak.frequency, findings.band))


def _in_focus(peaks: list[Peak], findings: Findings) -> list[Peak]:
    """Return the peaks that the focus of the search does not leave out."""
    depth, frequencies, _ = findings.focus
    if frequencies:
        peaks = [each for each in peaks if any(each.low < f < each.high for f in frequencies)]
    if not depth or (findings.tones and findings.is_exact):
        return peaks
    most = max([0.0, *(each.power for each in findings.regions), *(each.power for each in peaks)])
    return [peak for peak in peaks if peak.power > depth * most]


def surveyed(findings: Findings, mapped: MappedResidual) -> Findings:
    """Return the findings with a region for each peak of the residual."""
    peaks = _peaks_of(findings, mapped)
    if not (mapped.noise.is_even or findings.is_one_subband):
        peaks = list(_that_outlast_the_noise(peaks, mapped))
    taken: list[Peak | Region] = [*peaks, *(each for each in findings.regions if each.tones)]
    for peak in _peaks_after_strikes(findings, mapped):
        if not any(each.low < peak.high and peak.low < each.high for each in taken):
            peaks.append(peak)
            taken.append(peak)
    peaks = _in_focus(peaks, findings)
    regions = with_peaks(findings.regions, peaks, mapped.record)
    return replace(findings, record=mapped.record, regions=regions)
