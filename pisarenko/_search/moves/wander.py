"""The description of last resort: one wandering tone, which holds any width and any shape."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._checks import Band
from ..._fit.fit import Fit
from ..._fit.subband import FLAT
from ..._model.envelopes.wandering import followed_band, wandering_tone
from ..._model.thresholds import AUDIBLE, BRIEF, DEPTH, NEGLIGIBLE, ROUGHNESS
from ..._model.tone import Tone
from ..._survey.floor import evidence, floor_beside
from ..admission import admits
from ..gates import gate_of_sound, sounding
from ..scope import Scope

# A real tone's spline extends at most this share of its frequency to either side.
WIDEST_WANDER = 0.3
# A peak whose middle half is wider than this share of its frequency is noise: its Q is under 5.
BROADEST = 0.2
# A narrow subband has so many samples for each coefficient, or its truncation error would grow.
SAMPLES_PER_KNOT = 5
# A spline's coefficients are held to 0 by this share of the noise. Else those in a gap or at an
# end, which the samples hardly show, would run wild.
SPLINE_RIDGE = 0.3


def _most_width(scope: Scope) -> float:
    """The widest band that the subband has the samples for."""
    subband = scope.subband
    return subband.reals / 2 / (2 if subband.is_whole else SAMPLES_PER_KNOT) / subband.record.length


def _within_limits(scope: Scope, low: float, high: float) -> Band:
    """The part of that band which a spline may take."""
    lowest, highest = scope.room
    if not scope.subband.record.is_complex:
        median, _ = scope.quartiles
        lowest = max(lowest, median * (1 - WIDEST_WANDER))
        highest = min(highest, median * (1 + WIDEST_WANDER), 0.5)
    return max(low, lowest), min(high, highest)


def is_too_broad(scope: Scope) -> bool:
    frequency, width = scope.quartiles
    if scope.subband.record.is_complex:  # it has no 0 to go by, so take the middle of a real band
        frequency = 0.25
    # A hump that goes on to half the rate has its median about one such width from there.
    return width > min(BROADEST * frequency, (0.5 - frequency) / 2)


def solved(scope: Scope, tones: Sequence[Tone], level: float) -> Fit:
    """With the ridge that suits noise of that level."""
    power = float(np.mean(scope.blank.residual**2)) * scope.subband.parts + 1e-300
    ridge = min(SPLINE_RIDGE * level / power, DEPTH)
    subband = scope.subband
    # Noise that is far under the tone needs no weights, and may be the spline's own misfit.
    least = min(DEPTH * power / level, 1.0)
    if least <= subband.weights.min() or not tones[-1].is_spline:
        return scope.current.refitted(tones, steps=0, ridge=ridge)
    evener = replace(subband, weights=np.maximum(subband.weights, least * (subband.weights > 0)))
    fit = replace(scope.current, subband=evener).refitted(tones, steps=0, ridge=ridge)
    return replace(fit, subband=subband)


def _has_skirt(scope: Scope, fit: Fit, band: Band, wider: Band) -> bool:
    """Whether what the fit leaves between two bands stands out of the floor beyond them."""
    subband = scope.subband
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
    return ratio > ROUGHNESS and evidence(ratio, count, bins) > scope.tone_penalty / 2


def widened(scope: Scope, fit: Fit) -> tuple[Fit, Band]:
    """With its spline's band grown until only noise is left beside it, as far as there is room.

    Also returns the band that it asks for, which may need a wider subband than this.
    """
    *others, spline = fit.tones
    low, high = followed_band(spline)
    while True:
        more = (high - low) / 4 + 1 / spline.span
        lower, higher = _within_limits(scope, low - more, high + more)
        has_room = higher - lower >= high - low + more / 2
        if not (has_room and _has_skirt(scope, fit, (low, high), (lower, higher))):
            return fit, (low, high)
        if higher - lower > _most_width(scope):
            return fit, (low, high) if scope.subband.is_whole else (lower, higher)
        low, high = lower, higher
        spline = wandering_tone(low, high, spline.onset, spline.end)
        fit = solved(scope, [*others, spline], scope.floor(fit).level)


def _gate_for(scope: Scope, rigid: Fit) -> tuple[int, int]:
    """Where it sounds, from a strike or a known onset if there is one."""
    onset, end, smear = sounding(scope, rigid)
    return onset, min(round(end + smear), scope.subband.record.length)


def _band_for(scope: Scope) -> Band:
    """That of the region, as far as a spline may extend."""
    frequency, _ = scope.quartiles
    low, high = _within_limits(scope, scope.low, scope.high)
    half = min(max(high - low, 0.0), _most_width(scope)) / 2
    middle = min(max(frequency, low + half), high - half)
    return middle - half, middle + half


def covering(scope: Scope, fit: Fit) -> Fit:
    """With its spline fitted again, and made to cover the region if that has grown."""
    *others, spline = fit.tones
    wider = wandering_tone(*_band_for(scope), spline.onset, spline.end)
    is_grown = len(wider.coefficients) > len(spline.coefficients)
    return solved(scope, [*others, wider if is_grown else spline], scope.floor(fit).level)


def wander(scope: Scope, rigid: Fit) -> Fit | None:
    """One spline over the region. `rigid` is the best description without one."""
    onset, end = _gate_for(scope, rigid)
    if onset >= end or not admits(
        scope.subband, spline := wandering_tone(*_band_for(scope), onset, end)
    ):
        return None
    fit = solved(scope, [spline], scope.floor(rigid).level)
    return fit if math.isfinite(fit.energy) else None


def disturb(scope: Scope, rigid: Fit) -> Fit | None:
    """The tones as they are, plus a spline for the moment at which something happens to them."""
    frequency, _ = scope.quartiles
    around = scope.envelope(rigid.of_only(None), frequency)
    variance = max(
        scope.variance_in(around, rigid), NEGLIGIBLE * np.abs(around.values).max() ** 2 / AUDIBLE
    )
    onset, end = gate_of_sound(around, variance)
    if end - onset > BRIEF * min(tone.duration for tone in rigid.tones):
        return None
    margin = round(2 * around.step)
    gate = max(onset - margin, 0), min(end + margin, around.length)
    low, high = _within_limits(scope, scope.low, scope.high)
    if high - low > _most_width(scope):
        return None
    return solved(scope, [*rigid.tones, wandering_tone(low, high, *gate)], scope.floor(rigid).level)
