"""The search of a record: map the noise, survey, describe, subtract, and look again."""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .._checks import Array, Band
from .._fit.record import Record
from .._fit.transform import PADDED_UP_TO, Transform
from .._fit.uneven_subband import whole_of
from .._lines.spectrum import Spectrum
from .._model.baseband import modulation_of
from .._model.tone import Model, Tone
from .._model.waves import joined
from .._survey.floor import filling_for
from .._survey.noise_map import typical_power
from .._survey.onsets import strikes_in
from .._survey.peaks import Peak
from .._survey.survey import survey, without_leakage
from .describe import describe
from .description import Description
from .moves.click import without_clicks
from .region import Region, sure_edges, with_peaks
from .sharpening import sharpened
from .sketch import is_comb, sketched_comb
from .subbands import WIDEST_REGION, Look, describe_in_subbands, filled, look_at, new_peaks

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
# A peak of the weighted spectrum is masked if it has under this share of the power in its band.
MASKED = 0.05
# The frequencies at which the survey is told how much of the record holds the noise.
DUTY_POINTS = 256

Change = Callable[[Description], Description]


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
        edges = self.record.strikes.union(
            () if self.is_one_subband else sure_edges(self.regions, length)
        )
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


def _spectrum_to_survey(findings: Findings, look: Look) -> tuple[Spectrum, Transform | None]:
    """The residual's periodogram, weighted by the map once the first tones are out of that."""
    record, values = findings.record, joined(look.residual)
    if look.number and not look.noise.is_even:
        values = look.noise.whitened(values)
        transform = Transform(record, values) if record.is_even else None
    else:
        transform = look.transform if record.is_even else None
    spectrum = transform.periodogram() if transform else record.periodogram(values * record.weights)
    spectrum.power[:] += record.least_level + DEEPEST * spectrum.power.mean()
    holes = [hole for region in findings.regions for hole in region.holes]
    if len(findings.trend) > 2:
        holes.append((0.0, len(findings.trend) / 2 / record.length))
    if holes:
        spectrum.power[:] += filling_for(spectrum, holes)
    return spectrum, transform


def _is_clear(peak: Peak, look: Look, record: Record) -> bool:
    """What is loud for a moment has resonances of its own. A tone must stand out of those too."""
    is_even = look.number and look.noise.is_even_at(peak.frequency)
    return bool(is_even or peak.is_sure or peak.ratio > record.penalties.tone)


def _weighed(peak: Peak, look: Look) -> Peak:
    points = look.transform.between(peak.low, peak.high)
    power = np.vdot(points, points).real / look.residual.shape[1]
    return peak._replace(is_masked=peak.power < MASKED * power)


def _surveyed(findings: Findings, look: Look) -> Findings:
    """With a region for each peak of the residual."""
    record, (spectrum, transform) = findings.record, _spectrum_to_survey(findings, look)
    is_unweighted = not (look.number or look.noise.is_even or findings.is_one_subband)
    duty = look.noise.duty(np.arange(DUTY_POINTS) / DUTY_POINTS) if is_unweighted else np.ones(1)
    limits = None if record.is_even else whole_of(record).limits
    peaks = survey(spectrum, duty, record.penalties.tone, partial(_is_one_tone, transform), limits)
    if len(record.absent) or not record.is_even:
        peaks = without_leakage(peaks, spectrum, record.window)
    if not (look.noise.is_even or findings.is_one_subband):
        peaks = [_weighed(peak, look) for peak in peaks if _is_clear(peak, look, record)]
    peaks = [peak for peak in peaks if peak.width * record.length <= WIDEST_REGION]
    if not record.is_even:
        peaks = [peak for peak in peaks if record.band[0] <= peak.frequency <= record.band[1]]
    if findings.band and not findings.is_one_subband:
        peaks = _that_matter(peaks, spectrum, findings.band)
    return replace(findings, regions=with_peaks(findings.regions, peaks, record))


def _outline(description: Description) -> list[object]:
    tones = [(t.envelope, t.onset, t.end, len(t.coefficients)) for t in description.tones]
    return [len(description.trend), *tones]


def _described_whole(findings: Findings, look: Look, change: Change) -> Findings:
    whole = findings.as_whole(look.residual)
    holes = [hole for region in findings.regions for hole in region.holes]
    subband = look.weighted(whole.subband, look.residual, np.empty((0, 2)), whole.regions)
    subband = filled(subband, look.residual, holes, new_peaks(whole.regions))
    done = change(replace(whole, subband=subband))
    is_calm = not any(region.is_open for region in whole.regions)
    is_settled = is_calm and _outline(done) == _outline(whole)
    return replace(findings, regions=done.regions, trend=done.trend, is_settled=is_settled)


def described(findings: Findings, look: Look, change: Change) -> Findings:
    """After that change to the description of each subband."""
    if findings.is_one_subband:
        return _described_whole(findings, look, change)
    done = describe_in_subbands(findings.as_whole(look.residual), look, change)
    regions, record = sharpened(findings.record, done.trend, done.regions, done.steps)
    is_sharp = all(each in done.regions or not each.is_precise for each in regions)
    is_settled = is_sharp and not done.has_moved
    return replace(
        findings, record=record, regions=tuple(regions), trend=done.trend, is_settled=is_settled
    )


def _after_pass(findings: Findings, look: Look) -> Findings:
    findings, record = _surveyed(findings, look), findings.record
    power = float(np.vdot(look.residual, look.residual)) / record.present * len(record.rows) / 2
    if not findings.is_one_subband and is_comb(findings.regions, record.length, power):
        findings = described(findings, look, sketched_comb)
        look = replace(look, residual=record.residual_of(findings.model))
    findings = described(findings, look, describe)
    if not look.number and (findings.tones or not look.noise.is_even):  # only now can it be mapped
        return replace(findings, is_settled=False)
    return findings


def search(
    record: Record,
    band: Band | None,
    most_order: int = HIGHEST_ROOT_ORDER,
    most_passes: int = MOST_PASSES,
) -> tuple[Findings, Array]:
    """The trend and all tones that stand out of the noise, and their residual with its clicks."""
    findings = Findings(record, band, most_order, (), record.plain_trend())
    energy = typical = math.inf
    for number in range(most_passes):
        with_clicks = record.residual_of(findings.model)
        earlier, energy = energy, float(np.vdot(with_clicks, with_clicks))
        usual, typical = typical, typical_power(with_clicks, record.least_level / record.present)
        is_falling = energy < CLEARER_PASS * earlier
        is_clearer = is_falling or typical < CLEARER_PASS * usual
        # While the residual falls, what a tone has still to take up may look like a click.
        seen = findings.record if is_falling and number else without_clicks(record, with_clicks)
        residual = with_clicks if seen.present == record.present else with_clicks.copy()
        residual[:, seen.absent] = 0.0
        seen = replace(seen, strikes=findings.record.strikes)
        seen = seen.with_spurs(residual, is_falling=energy < FALLING * earlier)
        is_same = (seen.present, seen.spurs) == (findings.record.present, findings.record.spurs)
        is_rough = not all(region.is_exact for region in findings.regions)
        if findings.is_settled and not is_clearer and (is_same or is_rough):
            return findings, with_clicks
        del with_clicks  # a long record has no room for two residuals
        if record.is_even and record.length > PADDED_UP_TO:  # its transform has no more digits
            residual = residual.astype(np.float32)
        look = look_at(seen, residual)
        if not number and record.is_even:
            seen = replace(seen, strikes=frozenset(strikes_in(joined(residual), look.noise)))
        look = Look(seen, residual, look.noise, number, is_falling, is_clearer)
        findings = _after_pass(replace(findings, record=seen), look)
        log.info("pass %d: %d tones", number + 1, len(findings.tones))
        del residual, look
    return findings, record.residual_of(findings.model)
