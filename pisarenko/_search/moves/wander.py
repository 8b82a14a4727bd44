"""The description of last resort: one wandering tone, which holds any width and any shape."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._checks import Band
from ..._fit.fit import Fit
from ..._fit.subband import FLAT
from ..._model.envelopes.wandering import followed_band, wandering_tone
from ..._model.thresholds import BRIEF, DEPTH, ROUGHNESS
from ..._model.tone import Tone
from ..._survey.floor import evidence, floor_beside
from ..admission import admits
from ..gates import gate_of_sound, sounding
from ..scorer import RegionScorer

# A real tone's spline extends at most this share of its frequency to either side.
WIDEST_WANDER = 0.3
# A peak whose middle half is wider than this share of its frequency is noise: its Q is under 5.
BROADEST = 0.2
# A narrow subband has so many samples for each coefficient, or its truncation error would grow.
SAMPLES_PER_KNOT = 5
# A spline's coefficients are held to 0 by this share of the noise. Else those in a gap or at an
# end, which the samples hardly show, would run wild.
SPLINE_RIDGE = 0.3
# A disturbance lasts while it has this share of its highest power.
SLIGHTEST_DISTURBANCE = 1e-3
# However loud the noise is, the ridge is no more than this, or it would bias the amplitude.
LARGEST_RIDGE = 1e-4


def _most_width(scorer: RegionScorer) -> float:
    """Return the widest band that the subband has the samples for."""
    subband = scorer.subband
    return subband.reals / 2 / (2 if subband.is_whole else SAMPLES_PER_KNOT) / subband.record.length


def _within_limits(scorer: RegionScorer, low: float, high: float) -> Band:
    """Return the part of that band which a spline may take."""
    lowest, highest = scorer.room
    if not scorer.subband.record.is_complex:
        median, _ = scorer.quartiles
        lowest = max(lowest, median * (1 - WIDEST_WANDER))
        highest = min(highest, median * (1 + WIDEST_WANDER), 0.5)
    return max(low, lowest), min(high, highest)


def is_too_broad(scorer: RegionScorer) -> bool:
    """Return whether a region's peak is so wide for its frequency that it is noise, and no tone."""
    frequency, width = scorer.quartiles
    if scorer.subband.record.is_complex:  # it has no 0 to go by, so take the middle of a real band
        frequency = 0.25
    # A hump that goes on to half the rate has its median about one such width from there.
    return width > min(BROADEST * frequency, (0.5 - frequency) / 2)


def solved(scorer: RegionScorer, tones: Sequence[Tone], level: float) -> Fit:
    """Fit tones whose last may be a spline, with the ridge that suits noise of that level."""
    power = float(np.mean(scorer.blank.residual**2)) * scorer.subband.parts + 1e-300
    ridge = min(SPLINE_RIDGE * level / power, LARGEST_RIDGE)
    subband = scorer.subband
    # Noise that is far under the tone needs no weights, and may be the spline's own misfit.
    least = min(DEPTH * power / level, 1.0)
    if least <= subband.weights.min() or not tones[-1].is_spline:
        return scorer.current.refitted(tones, steps=0, ridge=ridge)
    evener = replace(subband, weights=np.maximum(subband.weights, least * (subband.weights > 0)))
    fit = replace(scorer.current, subband=evener).refitted(tones, steps=0, ridge=ridge)
    return replace(fit, subband=subband)


def _has_skirt(scorer: RegionScorer, fit: Fit, band: Band, wider: Band) -> bool:
    """Whether what the fit leaves between two bands stands out of the floor beyond them."""
    subband = scorer.subband
    spectrum = fit.spectrum
    low, high = subband.interval(*band)
    lower, higher = subband.interval(*wider)
    if max(-lower, higher) >= FLAT and not subband.is_whole:
        return False
    level, bins = floor_beside(spectrum, lower, higher, subband.limits)
    inset = (high - low) / 8  # a spline follows the outermost part of its own band only roughly
    sides = spectrum.between(lower, low + inset), spectrum.between(high - inset, higher)
    skirt = np.concatenate(sides)
    ratio = skirt.mean() / level
    count = len(skirt) * spectrum.length / spectrum.size
    return ratio > ROUGHNESS and evidence(ratio, count, bins) > scorer.tone_penalty / 2


def widened(scorer: RegionScorer, fit: Fit) -> tuple[Fit, Band]:
    """Grow a fit's spline until only noise is left beside it, as far as there is room.

    Returns the fit and the band that it asks for, which may need a wider subband than this one.
    """
    *others, spline = fit.tones
    low, high = followed_band(spline)
    while True:
        more = (high - low) / 4 + 1 / spline.span
        lower, higher = _within_limits(scorer, low - more, high + more)
        has_room = higher - lower >= high - low + more / 2
        if not (has_room and _has_skirt(scorer, fit, (low, high), (lower, higher))):
            return fit, (low, high)
        if higher - lower > _most_width(scorer):
            return fit, (low, high) if scorer.subband.is_whole else (lower, higher)
        low, high = lower, higher
        spline = wandering_tone(low, high, spline.onset, spline.end)
        fit = solved(scorer, [*others, spline], scorer.floor(fit).level)


def _gate_for(scorer: RegionScorer, rigid: Fit) -> tuple[int, int]:
    """Return the gate of a spline, which is the time in which the region sounds."""
    onset, end, smear = sounding(scorer, rigid)
    return onset, min(round(end + smear), scorer.subband.record.length)


def _band_for(scorer: RegionScorer) -> Band:
    """Return the region's band, as far as a spline may extend."""
    frequency, _ = scorer.quartiles
    low, high = _within_limits(scorer, scorer.low, scorer.high)
    half = min(max(high - low, 0.0), _most_width(scorer)) / 2
    middle = min(max(frequency, low + half), high - half)
    return middle - half, middle + half


def covering(scorer: RegionScorer, fit: Fit) -> Fit:
    """Fit a spline again, and make it cover the region if that has grown."""
    *others, spline = fit.tones
    wider = wandering_tone(*_band_for(scorer), spline.onset, spline.end)
    is_grown = len(wider.coefficients) > len(spline.coefficients)
    return solved(scorer, [*others, wider if is_grown else spline], scorer.floor(fit).level)


def wander(scorer: RegionScorer, rigid: Fit) -> Fit | None:
    """Return one spline over the region. `rigid` is the best description without one."""
    onset, end = _gate_for(scorer, rigid)
    if onset >= end or not admits(
        scorer.subband, spline := wandering_tone(*_band_for(scorer), onset, end)
    ):
        return None
    fit = solved(scorer, [spline], scorer.floor(rigid).level)
    return fit if math.isfinite(fit.energy) else None


def disturb(scorer: RegionScorer, rigid: Fit) -> Fit | None:
    """Return the tones as they are, plus a spline for the moment at which something happens to
    them.
    """
    frequency, _ = scorer.quartiles
    around = scorer.envelope(rigid.of_only(None), frequency)
    variance = max(
        scorer.variance_in(around, rigid), SLIGHTEST_DISTURBANCE * np.abs(around.values).max() ** 2
    )
    onset, end = gate_of_sound(around, variance)
    if end - onset > BRIEF * min(tone.duration for tone in rigid.tones):
        return None
    margin = round(2 * around.step)
    gate = max(onset - margin, 0), min(end + margin, around.length)
    low, high = _within_limits(scorer, scorer.low, scorer.high)
    if high - low > _most_width(scorer):
        return None
    return solved(
        scorer, [*rigid.tones, wandering_tone(low, high, *gate)], scorer.floor(rigid).level
    )
