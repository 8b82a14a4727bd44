"""The passes over several channels: fit all the tones to all of them, and look for more."""

import logging
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..._checks import Array, Band
from ..._fit.joint import in_channel, mixed
from ..._fit.transform import Transform
from ..._fit.uneven_subband import whole_of
from ..._lines.lines import roots_between
from ..._model.envelopes.steady import steady_tone
from ..._model.penalties import FEATURE
from ..._model.record import Record
from ..._model.thresholds import ROUGHNESS
from ..._model.tone import Model, Tone, energy_of
from ..._model.waves import joined, rows_of
from ..._survey.floor import floor_near
from ..._survey.peaks import highest_peaks
from ..findings import MOST_PASSES, Findings
from ..groups import groups_of
from ..known import known_regions
from ..moves.lines import MOST_LINES, STRONGEST_ORDER
from ..region import CLOSE, Region, regions_for
from ..residual import with_noise_map
from ..search import HIGHEST_ROOT_ORDER, search
from ..verdict import SLOW_BINS
from ..weighting import weighted
from .choice import with_region_chosen, without_faint_lines
from .description import JointDescription
from .measures import summed
from .mixing import components_of, principal_mixing, whitening_of
from .proposals import clearest

log = logging.getLogger("pisarenko")

Change = Callable[[JointDescription], JointDescription]


@dataclass(frozen=True, eq=False)
class JointFindings:
    records: Sequence[Record]  # which all lack the same samples
    mixing: Array  # of the principal components
    shared: Findings  # whose tones and trend have a column for each channel

    @cached_property
    def residual(self) -> Array:
        tones, trend = self.shared.model
        return np.array(
            [
                record.residual_of(
                    Model(tuple(in_channel(t, index) for t in tones), trend[:, index])
                )
                for index, record in enumerate(self.records)
            ]
        )

    @property
    def log_variance(self) -> float:
        """Of the residual, as a mean over the channels."""
        variances = np.mean(self.residual**2, axis=(1, 2)) + self.shared.record.resolution**2
        return float(np.log(variances).mean())


def _unfitted(region: Region, channels: int) -> Region:
    tones = (
        tone._replace(coefficients=np.zeros((len(tone.coefficients), channels), complex))
        for tone in region.tones
    )
    return replace(region, tones=tuple(tones))


def _proposed(records: Sequence[Record], band: Band | None) -> JointFindings:
    """The tones of the components, with no amplitudes yet. A click in any is left out of all."""
    bare = np.array([each.residual_of(Model((), each.plain_trend())) for each in records])
    mixing = principal_mixing(records, bare)
    components = []
    for number, component in enumerate(components_of(records, mixing), 1):
        log.info("component %d of %d", number, len(mixing))
        findings, _ = search(component, band)
        record = replace(findings.record, rows=records[0].rows)  # so that its own are let go
        components.append(replace(findings, record=record))
    absent = np.unique(np.concatenate([each.record.absent for each in components]))
    strikes = components[0].record.strikes
    records = [replace(each, absent=absent, strikes=strikes) for each in records]
    record = max(records, key=lambda each: each.resolution)
    regions = [*known_regions(record), *(replace(r, chosen_at=0.0) for r in clearest(components))]
    trend = np.zeros((max(len(each.trend) for each in components), len(records)))
    unfitted = tuple(_unfitted(region, len(records)) for region in regions)
    return JointFindings(
        records, mixing, Findings(record, band, HIGHEST_ROOT_ORDER, unfitted, trend)
    )


def _as_seen_in(region: Region, beam: Array, record: Record) -> Region:
    """With the power that its misfit goes by, which an exact one has none of."""
    tones = (tone._replace(coefficients=tone.coefficients @ beam) for tone in region.tones)
    power = 0.0 if region.is_exact else sum(map(energy_of, tones)) * record.to_power
    return replace(region, power=power)


def _subbands(findings: JointFindings) -> Iterator[JointDescription]:
    """Each with the weights that the noise of the first component has."""
    shared, residual, rank = findings.shared, findings.residual, len(findings.mixing)
    record, beam = shared.record, findings.mixing[0] / np.linalg.norm(findings.mixing[0])
    mapped = replace(
        with_noise_map(record, rows_of(mixed(beam, residual), residual.shape[1])), number=1
    )
    if shared.is_one_subband:
        parts = [(whole_of(record), residual, list(shared.regions))]
    else:
        transforms = [Transform(record, joined(rows)) for rows in residual]
        parts = []
        for group in groups_of(record, [region for region in shared.regions if region.tones]):
            plain = transforms[0].subband(group.frequency, group.bins, is_real=group.is_real)
            parts.append((plain, np.array([each.cut(plain) for each in transforms]), group.regions))
    for plain, rows, regions in parts:
        seen = [_as_seen_in(region, beam, record) for region in regions if region.tones]
        subband = weighted(
            plain, rows_of(mixed(beam, rows), plain.parts), mapped, np.empty(0), seen
        )
        trend = shared.trend if plain.has_trend else shared.trend[:0]
        yield JointDescription(subband, tuple(regions), trend, rows, shared.holes, rank)


def _described(findings: JointFindings, change: Change) -> JointFindings:
    shared = findings.shared
    regions = [] if shared.is_one_subband else [each for each in shared.regions if not each.tones]
    trend = shared.trend
    for description in map(change, _subbands(findings)):
        regions += description.regions
        trend = description.trend if len(description.trend) else trend
    return replace(findings, shared=replace(shared, regions=tuple(regions), trend=trend))


def _with_splines(description: JointDescription) -> JointDescription:
    for index, region in enumerate(description.regions):
        if not region.is_rigid:
            description = description.with_spline_solved(index)
    return description


def _with_amplitudes(description: JointDescription) -> JointDescription:
    """In the order in which the search has met them: a line inside a spline's band is what that
    spline has left, unless it is known or was heard in its pauses."""
    first = tuple(region for region in description.regions if region.is_overlaid)
    rest = tuple(region for region in description.regions if not region.is_overlaid)
    lines = replace(description, regions=first).jointly(steps=0)
    return _with_splines(replace(lines, regions=lines.regions + rest)).jointly(steps=0)


def _with_rates(description: JointDescription) -> JointDescription:
    return _with_splines(without_faint_lines(description).jointly())


def _chosen(description: JointDescription) -> JointDescription:
    description = without_faint_lines(description)
    for index, region in enumerate(description.regions):
        if region.tones and not (region.is_known or region.is_under_wide_sound):
            description = with_region_chosen(description, index)
    return description


def _settled(findings: JointFindings) -> JointFindings:
    """Fitted again for as long as that makes the residual clearer."""
    for _ in range(MOST_PASSES):
        before, findings = findings, _described(findings, _with_rates)
        if before.log_variance - findings.log_variance < math.log(ROUGHNESS):
            break
    return findings


def _faint_lines(findings: JointFindings) -> Iterator[Tone]:
    """At the root of each peak of the channels' summed spectra that no region holds."""
    shared, residual, rank = findings.shared, findings.residual, len(findings.mixing)
    record, weights = shared.record, shared.record.weights
    whitening = whitening_of(residual, weights, record.least_level)
    spectra = (record.periodogram(values * weights) for values in mixed(whitening, residual))
    spectrum = summed(spectra, record.least_level * float(np.vdot(whitening, whitening).real))
    places = np.array(highest_peaks(spectrum, shared.band or record.band)[:MOST_LINES])
    ratios = spectrum.near(places) / floor_near(spectrum, places, whole_of(record).limits)
    half = CLOSE / record.length
    taken = [(region.middle, region.width) for region in shared.regions if not region.is_known]
    taken += [] if record.is_complex else [(0.0, SLOW_BINS / record.length)]
    for place in places[rank * ratios > record.penalties.of_shared_tone(rank) - FEATURE].tolist():
        if all(abs(place - middle) > width for middle, width in taken):
            roots, _ = roots_between(spectrum, place - half, place + half, STRONGEST_ORDER)
            yield steady_tone(float(roots[0]), record.length)
            taken.append((place, 2 * half))
            if len(record.absent) or not record.is_even:  # the next may be this one's alias
                return


def _surveyed(findings: JointFindings) -> JointFindings:
    shared = findings.shared
    new = regions_for(list(_faint_lines(findings)), chosen_at=math.inf)
    new = tuple(_unfitted(region, len(findings.records)) for region in new)
    return (
        replace(findings, shared=replace(shared, regions=(*shared.regions, *new)))
        if new
        else findings
    )


def _by_channel(findings: JointFindings) -> list[Findings]:
    shared = findings.shared
    regions: list[list[Region]] = [[] for _ in findings.records]
    for description in _subbands(findings):
        for own, more in zip(regions, description.by_channel(), strict=True):
            own += more
    return [
        replace(shared, record=record, regions=tuple(own), trend=shared.trend[:, index].copy())
        for index, (record, own) in enumerate(zip(findings.records, regions, strict=True))
    ]


def search_channels(records: Sequence[Record], band: Band | None) -> list[Findings]:
    """For each channel the same regions and tones, with its own amplitudes, errors and trend."""
    absent = np.unique(np.concatenate([record.absent for record in records]))
    findings = _proposed([replace(record, absent=absent) for record in records], band)
    findings = _settled(_described(findings, _with_amplitudes))
    findings = _described(_surveyed(findings), _chosen)
    for number in range(MOST_PASSES):
        log.info("all channels, pass %d", number + 1)
        findings = _settled(findings)
        if (more := _surveyed(findings)) is findings:
            break
        findings = _described(more, _with_rates)
    return _by_channel(findings)
