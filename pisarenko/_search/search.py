"""The search of a record: map the noise, survey, describe, subtract, and look again."""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .._checks import Array, Band
from .._fit.record import Record
from .._fit.transform import Transform
from .._fit.uneven_subband import whole_of
from .._lines.spectrum import Spectrum
from .._model.baseband import modulation_of
from .._model.tone import Model, Tone
from .._model.waves import joined
from .._survey.floor import filling_for
from .._survey.noise_map import NoiseMap, map_noise, typical_power
from .._survey.onsets import strikes_in
from .._survey.peaks import Peak
from .._survey.survey import survey, without_leakage
from .describe import describe
from .description import Description
from .moves.click import without_clicks
from .region import Region, sure_edges, with_peaks
from .sharpening import sharpened
from .subbands import WIDEST_REGION, describe_in_subbands, filled, new_peaks, weighted

log = logging.getLogger("pisarenko")

# Samples. A record up to this long is one subband.
LONGEST_WHOLE = 2048
# Each pass gains 20 dB or more, so these are enough for all the digits that a sample has.
MOST_PASSES = 12
# Another pass follows any that leaves less than this share of the energy, since more may show then.
CLEARER_PASS = 0.5
# In cycles a sample. A wider peak is no one tone.
WIDEST_TONE = 0.1
# While a pass leaves less than this share, what it leaves may be mostly its truncation error.
FALLING = 1e-3
# A peak outside the band is described too if it leaks this share of the band's level into it.
LEAKING = 0.03
# The order of a region's autocovariance is that of its bins, but by default no more than this.
HIGHEST_ROOT_ORDER = 1024
# The floor is taken to be at least this share of the residual's mean level. What lies deeper, as in
# the band that a codec has emptied, is made by the rest of the sound.
DEEPEST = 1e-4
# The frequencies at which the survey is told how much of the record holds the noise.
DUTY_POINTS = 256


@dataclass(frozen=True, eq=False)
class Findings:
    """What the search has so far."""

    record: Record  # without its clicks
    band: Band | None  # in which tones are sought
    most_order: int  # of an autocovariance
    regions: tuple[Region, ...]
    trend: Array
    is_settled: bool = False  # whether the last pass has left nothing for another

    @property
    def tones(self) -> tuple[Tone, ...]:
        return tuple(tone for region in self.regions for tone in region.tones)

    @property
    def model(self) -> Model:
        return Model(self.tones, self.trend)

    @property
    def is_one_subband(self) -> bool:
        return self.record.length <= LONGEST_WHOLE or not self.record.is_even

    def as_whole(self, residual: Array) -> Description:
        length = self.record.length
        edges = self.record.strikes.union(() if self.is_one_subband else sure_edges(self.regions, length))
        subband = whole_of(self.record)
        return Description(subband, self.regions, self.trend, residual, edges, self.most_order)


def _is_one_tone(transform: Transform | None, peak: Peak) -> bool:
    if transform is None or peak.width > WIDEST_TONE:
        return False
    modulation = modulation_of(transform.envelope(peak.low, peak.high))
    return modulation.is_vibrato or modulation.is_fade


def _that_matter(peaks: list[Peak], spectrum: Spectrum, band: Band) -> list[Peak]:
    """Those in the band, and those that leak into it."""
    level = float(np.median(spectrum.around(np.linspace(*band, 257), np.zeros(1))))

    def matters(peak: Peak) -> bool:
        distance = max(band[0] - peak.high, peak.low - band[1], 0) * spectrum.length
        return peak.power * spectrum.length > LEAKING * level * (np.pi * distance) ** 2

    return list(filter(matters, peaks))


def _surveyed(
    findings: Findings,
    residual: Array,
    transform: Transform | None,
    noise: NoiseMap,
    is_first: bool,
) -> Findings:
    """With a region for each peak of the residual. At first the map has the tones in it too."""
    record, values = findings.record, joined(residual)
    duty = np.ones(DUTY_POINTS)
    if is_first or noise.is_even:
        if not findings.is_one_subband:
            duty = noise.duty(np.arange(DUTY_POINTS) / DUTY_POINTS)
        spectrum = (
            transform.periodogram() if transform else record.periodogram(values * record.weights)
        )
    else:
        values = noise.whitened(values)
        transform = transform and Transform(record, values)
        spectrum = (
            transform.periodogram() if transform else record.periodogram(values * record.weights)
        )
    spectrum.power[:] += record.least_level + DEEPEST * spectrum.power.mean()
    holes = [hole for region in findings.regions for hole in region.holes]
    holes += [(0.0, len(findings.trend) / 2 / record.length)] * (len(findings.trend) > 2)
    if holes:
        spectrum.power[:] += filling_for(spectrum, holes)
    limits = None if record.is_even else whole_of(record).limits
    peaks = survey(spectrum, duty, record.penalties.tone, partial(_is_one_tone, transform), limits)
    if len(record.absent) or not record.is_even:
        peaks = without_leakage(peaks, spectrum, record.window)
    if is_first and not (noise.is_even or findings.is_one_subband):
        peaks = [peak for peak in peaks if peak.is_sure or peak.ratio > record.penalties.tone]
    peaks = [peak for peak in peaks if peak.width * record.length <= WIDEST_REGION]
    if not record.is_even:
        peaks = [peak for peak in peaks if record.band[0] <= peak.frequency <= record.band[1]]
    if findings.band and not findings.is_one_subband:
        peaks = _that_matter(peaks, spectrum, findings.band)
    return replace(findings, regions=with_peaks(findings.regions, peaks, record.to_power))


def described(
    findings: Findings,
    residual: Array,
    transform: Transform | None,
    noise: NoiseMap | None,
    change: Callable[[Description], Description],
    *,
    is_second: bool = False,
    is_clearer: bool = False,
) -> Findings:
    """After that change to the description of each subband."""
    whole = findings.as_whole(residual)
    if findings.is_one_subband or transform is None:
        holes = [hole for region in findings.regions for hole in region.holes]
        subband = filled(
            weighted(whole.subband, residual, noise), residual, holes, new_peaks(whole.regions)
        )
        done = change(replace(whole, subband=subband))
        is_calm = not any(region.is_open for region in whole.regions)
        is_settled = is_calm and _outline(done) == _outline(whole)
        return replace(findings, regions=done.regions, trend=done.trend, is_settled=is_settled)
    regions, trend, steps, has_moved = describe_in_subbands(
        whole, transform, noise, change, is_second=is_second, is_clearer=is_clearer
    )
    model = replace(findings, regions=tuple(regions), trend=trend).model
    sharp = sharpened(findings.record, model, regions, steps)
    is_settled = not has_moved and sharp == regions
    pairs = zip(model.tones, (tone for each in sharp for tone in each.tones), strict=True)
    moved = {old.onset: new.onset for old, new in pairs if new.onset}
    strikes = frozenset(moved.get(strike, strike) for strike in findings.record.strikes)
    record = findings.record
    record = record if strikes == record.strikes else replace(record, strikes=strikes)
    return replace(findings, record=record, regions=tuple(sharp), trend=trend, is_settled=is_settled)


def _outline(description: Description) -> list[object]:
    tones = [(t.envelope, t.onset, t.end, len(t.coefficients)) for t in description.tones]
    return [len(description.trend), *tones]


def search(
    record: Record,
    band: Band | None,
    most_order: int = HIGHEST_ROOT_ORDER,
    most_passes: int = MOST_PASSES,
) -> Findings:
    """All the tones that stand out of the noise, and the trend."""
    findings = Findings(record, band, most_order, (), record.plain_trend())
    energy = math.inf
    for number in range(most_passes):
        residual = record.residual_of(findings.model)
        before, energy = energy, typical_power(residual, record.least_level / record.present)
        is_clearer = energy < CLEARER_PASS * before
        # While the residual falls, what a tone has still to take up may look like a click.
        seen = findings.record if is_clearer and number else without_clicks(record, residual)
        residual[:, seen.absent] = 0.0
        seen = replace(seen, strikes=findings.record.strikes)
        seen = seen.with_spurs(residual, is_falling=energy < FALLING * before)
        is_same = (seen.present, seen.spurs) == (findings.record.present, findings.record.spurs)
        is_rough = not all(region.is_exact for region in findings.regions)
        if findings.is_settled and not is_clearer and (is_same or is_rough):
            break
        findings = _after_pass(replace(findings, record=seen), residual, number, is_clearer)
        log.info("pass %d: %d tones", number + 1, len(findings.tones))
    return findings


def _after_pass(findings: Findings, residual: Array, number: int, is_clearer: bool) -> Findings:
    record = findings.record
    noise = map_noise(joined(residual), record.absent, record.least_level)
    if not number and record.is_even:
        record = replace(record, strikes=frozenset(strikes_in(joined(residual), noise)))
        findings = replace(findings, record=record)
    transform = Transform(record, joined(residual)) if record.is_even else None
    findings = _surveyed(findings, residual, transform, noise, not number)
    findings = described(
        findings,
        residual,
        transform,
        noise if number else None,
        describe,
        is_second=number == 1,
        is_clearer=is_clearer,
    )
    return (
        findings
        if number or (noise.is_even and not findings.tones)
        else replace(findings, is_settled=False)
    )
