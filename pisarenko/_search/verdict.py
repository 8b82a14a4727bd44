"""Every tone must stand out of the noise right beside it, which also gives it its errors."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._fit.fit import Fit, fit_of
from .._lines.spectrum import Spectrum
from .._model.penalties import FEATURE, SHARED_EDGE
from .._model.tone import Tone
from .._model.waves import joined, wave_of
from .._survey.floor import (
    CLIPPED_MEAN,
    DISAGREEMENT,
    NEAR_BINS,
    ROUGHNESS,
    Floor,
    evidence,
    floor_beside,
)
from .description import Description
from .region import SKIRT_SHARE
from .scope import FEWEST_BESIDE

# In bins. This near to 0 the noise may rise unseen, so it is taken to be pink, or else brown.
SLOW_BINS = 8.0
# In bins: the mean distance from a tone of the bins that give its floor.
FLOOR_DISTANCE = 14.0
# The share of a tone's height over the noise, and of the independent bins, that that taper leaves.
TAPER_LOSS = 2 / 3


def _floor_at(left: Fit, spectrum: Spectrum, tone: Tone) -> Floor:
    subband = left.subband
    half = tone.half_bandwidth + 1.5 / tone.duration
    interval = subband.interval(tone.frequency - half, tone.frequency + half)
    return floor_beside(spectrum, *interval, subband.limits)


def _usual_floor(left: Fit, tone: Tone) -> Floor:
    """Beside a tone, or in all of the subband if too little is beside it."""
    subband, floor = left.subband, _floor_at(left, left.filled, tone)
    if floor.bins >= FEWEST_BESIDE:
        return floor
    return Floor(left.energy / subband.present + subband.least_level, subband.reals / 2)


def _floor_while_sounding(left: Fit, tone: Tone, floor: Floor) -> Floor:
    """Its usual floor, or that at the times when it sounds if that is higher."""
    subband = left.subband
    if tone.duration == subband.record.length and not tone.is_spline:
        return floor
    power = np.abs(wave_of([tone], subband.grid, subband.count)) ** 2 * subband.weights + 1e-300
    power *= subband.present / power.sum()
    spectrum = subband.spectrum_of(joined(left.whitened * np.sqrt(power)))
    bins = max(round(spectrum.length * subband.present / float(power @ power)), 1)
    during = _floor_at(left, spectrum._replace(length=bins), tone)
    if during.bins < FEWEST_BESIDE:  # it is too brief to have a beside
        level = float(power @ np.abs(joined(left.whitened)) ** 2) / subband.present
        during = Floor(level + subband.least_level, max(bins * subband.parts / 2, 1))
    ratio = during.level / floor.level
    is_louder = ratio > 1 and evidence(ratio, during.bins, floor.bins) > DISAGREEMENT
    return during if during.bins >= 1 and is_louder else floor


def _floor_without_leakage(left: Fit, tone: Tone) -> Floor:
    """That of a periodogram under Hann's taper, to which steep noise far away adds nothing."""
    taper = np.sin(np.pi * (np.arange(left.subband.count) + 0.5) / left.subband.count) ** 2
    spectrum = left.subband.spectrum_of(joined(left.whitened * taper / np.sqrt(np.mean(taper**2))))
    floor = _floor_at(left, spectrum, tone)
    return Floor(floor.level, max(floor.bins * TAPER_LOSS, 1.0))


def _nats(tone: Tone, height: float, floor: Floor, length: int) -> float:
    """The evidence for a tone of that height in the periodogram, less what its shape costs."""
    if not tone.is_spline:
        features = max(tone.envelope.features, 0) * FEATURE + len(tone.edges(length)) * SHARED_EDGE
        return floor.bins * math.log1p(height / floor.level / floor.bins) - features
    ratio = height / floor.level / len(tone.coefficients)
    return evidence(ratio, len(tone.coefficients), floor.bins) if ratio > ROUGHNESS else 0


def _rise_towards_zero(description: Description, tone: Tone) -> float:
    """How many times the floor above it the noise may be at a slow tone."""
    cycles = tone.frequency * tone.duration
    if description.subband.record.is_complex or cycles > SLOW_BINS:
        return 1.0
    noise, below = description.noise, np.array([0.0, description.subband.cycles(tone.frequency)])
    if description.subband.record.is_even and noise.colour(below).max() < 1:  # it falls there
        return 1.0
    return (1 + FLOOR_DISTANCE / cycles) ** (1 if noise.is_white else 2)


def _heights(description: Description) -> Array:
    """Of each tone in the periodogram of the weighted samples, if it were a line."""
    subband, fit = description.subband, description.as_fit
    if subband.parts == 2:
        return fit.weighted_energies
    # Near 0 and half the rate, a real tone may have far less energy than its complex wave has.
    waves = (wave_of([tone], subband.grid, subband.count).real for tone in fit.tones)
    return np.array([wave**2 @ subband.weights for wave in waves]) / 2


def evidences(description: Description) -> list[float]:
    """For each tone, in nats, against the floor beside it."""
    left, length, found = description.left, description.subband.record.length, []
    for tone, height in zip(description.tones, _heights(description), strict=True):
        floor = _floor_while_sounding(left, tone, _usual_floor(left, tone))
        found.append(_nats(tone, height / _rise_towards_zero(description, tone), floor, length))
    return found


def _whitened(description: Description) -> Fit:
    """What is left, through the filter that whitens it."""
    left, filters = description.left, description.noise.filters
    if len(filters) == 1:
        return left
    values = np.convolve(joined(left.whitened), filters[-1])[: left.subband.count]
    roots = left.subband.roots
    # The filter has nothing to go by right after a gap.
    is_whole = np.convolve(roots == 0, np.ones(len(filters)))[: len(roots)] == 0
    is_whole[: len(filters) - 1] = False
    values *= (
        is_whole
        / np.maximum(roots, 1e-300)
        * math.sqrt(left.subband.present / max(is_whole.sum(), 1))
    )
    rows = np.array([values.real, values.imag][: left.subband.parts])
    return replace(left, residual=rows)


def _with_covariances(description: Description) -> Description:
    """For unit noise in each part."""
    filters = description.noise.filters
    for tones in description.batches():
        start = fit_of(description.subband, tones, description.trend, description.residual)
        fit = start.refitted(tones, filters=filters, steps=0, with_errors=True)
        pairs = zip(tones, fit.tones, strict=True)
        kept = tuple(old._replace(covariance=new.covariance) for old, new in pairs)
        fit = replace(start, tones=kept)
        description = description.with_tones(tones, fit)
    return description


def _plain_to_see(description: Description) -> set[int]:
    """The ids of the tones that stand for a sure peak, and still hold much of it."""
    subband = description.subband
    record = subband.record
    powers = description.as_fit.energies * record.to_power / subband.to_energy
    power_of = dict(zip(map(id, description.tones), powers, strict=True))
    return {
        id(tone)
        for region in description.regions
        if region.is_sure or region.ratio > record.penalties.tone
        for tone in region.tones
        if power_of[id(tone)] > SKIRT_SHARE * region.power / len(region.tones)
    }


def _is_undetermined(tone: Tone, *, is_complex: bool) -> bool:
    """Whether its fit cannot tell its frequency to within its own bandwidth, or from the trend."""
    if "frequency" not in tone.envelope.free or not tone.significant:
        return False
    most = min(2 * tone.half_bandwidth, math.inf if is_complex else tone.frequency / 3)
    return not 1e-250 < tone.covariance[2, 2] < most**2


class Floors(NamedTuple):
    """The noise beside a tone while it sounds."""

    plain: Floor
    white: Floor  # after the filter that whitens the noise
    coloured: Floor  # that, times the noise's colour at the tone
    rise_in_time: float  # the plain one over that of the whole record


def _floors_of(description: Description, white: Fit, tone: Tone) -> Floors:
    left, noise = description.left, description.noise
    usual = _usual_floor(left, tone)
    plain = _floor_while_sounding(left, tone, usual)
    rise = plain.level / usual.level
    if noise.is_white:
        return Floors(plain, plain, plain, rise)
    floor = _floor_while_sounding(white, tone, _usual_floor(white, tone))
    if not description.subband.record.is_even:
        return Floors(plain, floor, plain, rise)
    colour = float(noise.colour(np.array(description.subband.cycles(tone.frequency))))
    return Floors(plain, floor, floor._replace(level=floor.level * colour), rise)


def _stands_out(description: Description, tone: Tone, height: float, floors: Floors) -> bool:
    """Whether it pays its penalty against the noise beside it.

    Steep noise leaks over a plain spectrum, where it hides some tones and makes others. There a
    tone must stand out under a taper, or else lower the score.
    """
    record = description.subband.record
    rise = _rise_towards_zero(description, tone)
    # Where noise changes, its colour over the whole record says nothing about a moment.
    is_lasting = tone.duration > record.length / 2 and not tone.is_spline
    if description.noise.is_white or rise > 1 or not (is_lasting and record.is_even):
        return _nats(tone, height / rise, floors.plain, record.length) > record.penalties.tone
    tapered = _floor_without_leakage(description.left, tone)
    if _nats(tone, height * TAPER_LOSS, tapered, record.length) > record.penalties.tone:
        return True
    nats = max(_nats(tone, height, each, record.length) for each in (floors.plain, floors.coloured))
    gain = description.without([tone]).score - description.score
    return nats > record.penalties.tone and gain > description.chance_gain


def _with_errors(description: Description, tone: Tone, floors: Floors, weight: float) -> Tone:
    """With its covariance scaled to the noise. `weight` is the mean of those while it sounds."""
    subband = description.subband
    rigid = sum(each.parameters for each in description.tones if not each.is_spline)
    unbiased = subband.reals / max(subband.reals - rigid - len(description.trend), 0.5)
    variance = (floors.white.level - subband.least_level / CLIPPED_MEAN) * unbiased
    variance = max(variance, subband.quantisation) + 1e-6 * subband.rounding
    level = variance * floors.coloured.level / floors.white.level * subband.to_level
    # A plain spectrum spreads the noise of a loud moment over all times, and may show it better.
    floor = level * min(1 / weight, subband.mean_loudness) / floors.rise_in_time
    return tone._replace(
        covariance=tone.covariance * variance / subband.parts, level=level / weight, floor=floor
    )


def confirmed(description: Description) -> Description:
    """Without the tones that do not pay, and with the errors and the noise level of the others."""
    if not description.tones:
        return description
    subband, white = description.subband, _whitened(description)
    measured = _with_covariances(description)
    plain_to_see = _plain_to_see(measured)
    splines = (r.tones[-1] for r in measured.regions if r.is_sure and not r.is_rigid)
    beyond_doubt = plain_to_see.intersection(map(id, splines))
    weights = measured.as_fit.weighted_energies / (measured.as_fit.energies + 1e-300) + 1e-300
    tones, failing = [], []
    for tone, height, weight in zip(measured.tones, _heights(measured), weights, strict=True):
        floors = _floors_of(description, white, tone)
        tones.append(_with_errors(description, tone, floors, weight))
        if id(tone) in beyond_doubt or not tone.significant:
            continue
        if id(tone) in plain_to_see:  # the survey has measured its floor on more bins
            bins = max(floors.plain.bins, 2 * NEAR_BINS)
            floors = floors._replace(plain=floors.plain._replace(bins=bins))
        if not _stands_out(measured, tone, height, floors):
            failing.append(tones[-1])
    if not failing:  # tones that only imitate one another go one at a time: the last may be real
        is_complex = subband.record.is_complex
        failing = [tone for tone in tones if _is_undetermined(tone, is_complex=is_complex)][:1]
    described = measured.with_tones(measured.tones, replace(measured.as_fit, tones=tuple(tones)))
    if not failing:
        return described
    return confirmed(described.without(failing).jointly(description.noise.filters))
