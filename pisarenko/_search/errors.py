"""The noise beside each tone while it sounds, and the errors that this gives the tone."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._fit.fit import Fit, fit_of
from .._lines.spectrum import Spectrum
from .._model.levels import hann
from .._model.penalties import WEAK_EVIDENCE
from .._model.tone import Tone
from .._model.waves import joined, rows_of, wave_of
from .._survey.floor import CLIPPED_MEAN, FEWEST_BESIDE, Floor, evidence, floor_beside
from .description import Description


def _floor_at(left: Fit, spectrum: Spectrum, tone: Tone) -> Floor:
    subband = left.subband
    half = tone.half_bandwidth + 1.5 / tone.duration
    interval = subband.interval(tone.frequency - half, tone.frequency + half)
    return floor_beside(spectrum, *interval, subband.limits)


def _usual_floor(left: Fit, tone: Tone) -> Floor:
    """Return the floor beside a tone, or that of the whole subband if too few bins lie
    beside it."""
    subband = left.subband
    floor = _floor_at(left, left.filled, tone)
    if floor.bins >= FEWEST_BESIDE:
        return floor
    return Floor(left.energy / subband.present + subband.least_level, subband.reals / 2)


def _floor_while_sounding(left: Fit, tone: Tone, floor: Floor) -> Floor:
    """Return a tone's usual floor, or that at the times when it sounds if that is higher."""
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
    is_louder = ratio > 1 and evidence(ratio, during.bins, floor.bins) > WEAK_EVIDENCE
    return during if during.bins >= 1 and is_louder else floor


def floor_without_leakage(left: Fit, tone: Tone) -> Floor:
    """Return a tone's floor under Hann's taper, to which steep noise far away adds nothing.

    The taper leaves two thirds of a tone's height over the noise, and of the independent bins.
    """
    taper = hann(left.subband.count)
    loss = float(taper.sum() ** 2 / (taper @ taper) / len(taper))
    spectrum = left.subband.spectrum_of(joined(left.whitened * taper / np.sqrt(np.mean(taper**2))))
    floor = _floor_at(left, spectrum, tone)
    return Floor(floor.level / loss, max(floor.bins * loss, 1.0))


def _whitened(description: Description) -> Fit:
    """Return what the tones leave, after the filter that whitens it."""
    left = description.left
    filters = description.noise.filters
    if description.noise.is_white:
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
    rows = rows_of(values, left.subband.parts)
    return replace(left, residual=rows)


def _with_covariances(description: Description) -> Description:
    """Return the description with each tone's covariance, for noise of variance 1 in each part."""
    filters = description.noise.filters
    for tones in description.batches():
        start = fit_of(description.subband, tones, description.trend, description.residual)
        fit = start.refitted(tones, filters=filters, steps=0, with_errors=True)
        pairs = zip(tones, fit.tones, strict=True)
        kept = tuple(old._replace(covariance=new.covariance) for old, new in pairs)
        fit = replace(start, tones=kept)
        description = description.with_tones(tones, fit)
    return description


class Floors(NamedTuple):
    """The noise beside a tone while it sounds."""

    plain: Floor
    white: Floor  # after the filter that whitens the noise
    coloured: Floor  # that, times the noise's colour at the tone
    rise_in_time: float  # the plain one over that of the whole record


def floor_of(left: Fit, tone: Tone) -> Floor:
    """Return the floor beside a tone, while it sounds."""
    return _floor_while_sounding(left, tone, _usual_floor(left, tone))


def _floors_of(description: Description, white: Fit, tone: Tone) -> Floors:
    left, noise = description.left, description.noise
    usual = _usual_floor(left, tone)
    plain = _floor_while_sounding(left, tone, usual)
    rise = plain.level / usual.level
    if noise.is_white:
        return Floors(plain, plain, plain, rise)
    floor = floor_of(white, tone)
    if not description.subband.record.is_even:
        return Floors(plain, floor, plain, rise)
    colour = float(noise.colour(np.array(description.subband.cycles(tone.frequency))))
    return Floors(plain, floor, floor._replace(level=floor.level * colour), rise)


def _with_errors(description: Description, tone: Tone, floors: Floors, weight: float) -> Tone:
    """Return a tone with its covariance scaled to the noise. `weight` is the mean while
    it sounds."""
    subband = description.subband
    unbiased = subband.reals / max(subband.reals - description.rigid_parameters, 0.5)
    variance = (floors.white.level - subband.least_level / CLIPPED_MEAN) * unbiased
    variance = max(variance, subband.quantisation) + 1e-6 * subband.rounding
    level = variance * floors.coloured.level / floors.white.level * subband.to_level
    # A plain spectrum spreads the noise of a loud moment over all times, and may show it better.
    floor = level * min(1 / weight, subband.mean_loudness) / floors.rise_in_time
    return tone._replace(
        covariance=tone.covariance * variance / subband.parts, level=level / weight, floor=floor
    )


def measured(description: Description) -> tuple[Description, list[Floors]]:
    """Return the description with each tone's errors and noise level, and the floors that gave
    them.
    """
    white = _whitened(description)
    fit = description.as_fit
    floors = [_floors_of(description, white, tone) for tone in description.tones]
    weights = fit.weighted_energies / (fit.energies + 1e-300) + 1e-300
    columns = zip(_with_covariances(description).tones, floors, weights.tolist(), strict=True)
    tones = tuple(_with_errors(description, *column) for column in columns)
    return description.with_tones(description.tones, replace(fit, tones=tones)), floors


def with_errors(description: Description) -> Description:
    if description.tones:
        description, _ = measured(description)
    return description
