"""The description of last resort: one wandering tone, which holds any width and any shape."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._checks import Band
from ..._fit.fit import Fit
from ..._fit.subband import FLAT
from ..._model.envelopes.wandering import wandering_tone
from ..._model.tone import Tone
from ..._survey.floor import evidence, floor_beside
from ..._survey.peaks import LEAST_RATIO
from ..scope import Scope

# A real tone's spline reaches at most this share of its frequency to either side.
WIDEST_WANDER = 0.3
# A peak whose middle half is wider than this share of its frequency is noise: its Q is under 5.
BROADEST = 0.2
# A subband has so many samples for each coefficient, or the truncation error grows at its ends.
SAMPLES_PER_KNOT = 5.0
# A spline's band grows by this factor while what it leaves beside it stands out.
GROWTH = 1.5
# A spline's coefficients are held to 0 by this share of the noise, and at most so much of their own
# energy. Else those in a gap or at an end, which the samples hardly show, would run wild.
RIDGE, LARGEST_RIDGE = 0.3, 1e-4
# The share of a tone's power under which noise is negligible.
NEGLIGIBLE = 1e-4
# A disturbance of a tone is brief if it takes under this share of the time.
BRIEF = 0.1


def _most_width(scope: Scope) -> float:
    """The widest band that the subband has the samples for."""
    subband = scope.subband
    return subband.reals / 2 / (2 if subband.is_whole else SAMPLES_PER_KNOT) / subband.record.length


def _within_limits(scope: Scope, low: float, high: float, frequency: float) -> Band:
    low, high = max(low, scope.room[0]), min(high, scope.room[1])
    if scope.subband.record.is_complex:
        return low, high
    return max(low, frequency * (1 - WIDEST_WANDER)), min(
        high, frequency * (1 + WIDEST_WANDER), 0.5
    )


def quartiles(scope: Scope) -> tuple[float, float]:
    """The median frequency of the region's power, and the width of its middle half."""
    subband = scope.subband
    low, high = subband.interval(scope.low, scope.high)
    totals = scope.blank.spectrum.between(low, high).cumsum()
    places = np.interp([0.25, 0.5, 0.75], totals / totals[-1], np.linspace(low, high, len(totals)))
    width = max(places[2] - places[0] - 1 / subband.bins, 0) / subband.grid.step
    return subband.frequency(places[1]), width


def is_too_broad(scope: Scope) -> bool:
    frequency, width = quartiles(scope)
    return width > BROADEST * (0.25 if scope.subband.record.is_complex else frequency)


def solved(scope: Scope, tones: Sequence[Tone], level: float) -> Fit:
    """With the ridge that suits noise of that level."""
    power = float(np.mean(scope.blank.residual**2)) * scope.subband.parts + 1e-300
    ridge = min(RIDGE * level / power, LARGEST_RIDGE)
    subband = scope.subband
    # Noise that is far under the tone needs no weights, and may be the spline's own misfit.
    least = min(NEGLIGIBLE * power / level, 1.0)
    if least <= subband.weights.min() or not tones[-1].is_spline:
        return scope.current.refitted(tones, steps=0, ridge=ridge)
    evener = replace(subband, weights=np.maximum(subband.weights, least * (subband.weights > 0)))
    fit = replace(scope.current, subband=evener).refitted(tones, steps=0, ridge=ridge)
    return replace(fit, subband=subband)


def _has_skirt(scope: Scope, fit: Fit, band: Band, wider: Band) -> bool:
    """Whether what the fit leaves between two bands stands out of the floor beyond them."""
    subband, spectrum = scope.subband, fit.spectrum
    inner, outer = subband.interval(*band), subband.interval(*wider)
    if subband.limits and max(np.abs(outer)) >= FLAT and not subband.is_whole:
        return False
    level, bins = floor_beside(spectrum, *outer, subband.limits)
    # A spline follows the outermost part of its own band only roughly.
    inset = (inner[1] - inner[0]) / 8
    sides = (
        spectrum.between(outer[0], inner[0] + inset),
        spectrum.between(inner[1] - inset, outer[1]),
    )
    skirt = np.concatenate(sides)
    ratio, count = skirt.mean() / level, len(skirt) * spectrum.length / spectrum.size
    return ratio > LEAST_RATIO / 2 and evidence(ratio, count, bins) > scope.tone_penalty / 2


def widened(scope: Scope, fit: Fit) -> tuple[Fit, Band]:
    """With its spline's band grown until only noise is left beside it, as far as there is room.

    Also returns the band that it asks for, which may need a wider subband than this.
    """
    *others, spline = fit.tones
    half = (len(spline.coefficients) - 3) / spline.span / 2
    band = spline.frequency - half, spline.frequency + half
    frequency = quartiles(scope)[0]
    while True:
        more = (GROWTH - 1) / 2 * (band[1] - band[0]) + 1 / spline.span
        wider = _within_limits(scope, band[0] - more, band[1] + more, frequency)
        if wider[1] - wider[0] < band[1] - band[0] + more / 2 or not _has_skirt(
            scope, fit, band, wider
        ):
            return fit, band
        if wider[1] - wider[0] > _most_width(scope):
            return fit, band if scope.subband.is_whole else wider
        band, spline = (
            wider,
            wandering_tone(*wider, spline.onset, spline.end),
        )
        fit = solved(scope, [*others, spline], scope.floor(fit).level)


def _gates(scope: Scope, rigid: Fit) -> list[tuple[int, int]]:
    """Where it sounds, from a soft start or a sharp one, unless a strike or an onset is known."""
    soft, end, blur = scope.sounding(rigid)
    length = scope.subband.record.length
    sharp = min((tone.onset for tone in rigid.tones), default=soft)
    sharp_end = max((tone.end for tone in rigid.tones), default=end)
    ends = [sharp_end] * (0 < end - sharp_end < 2 * blur) + [min(round(end + blur), length)]
    known = [edge for edge in scope.edges if soft - blur < edge < soft + 2 * blur]
    known = [soft] if soft in scope.subband.record.strikes else known
    onsets = [min(known, key=lambda edge: abs(edge - sharp))] if known else [soft]
    onsets += [sharp] * (not known and 0 < sharp - soft < 2 * blur)
    return [(onset, each) for onset in onsets for each in ends if onset < each]


def _band_for(scope: Scope) -> Band:
    """That of the region, as far as a spline may reach."""
    frequency = quartiles(scope)[0]
    low, high = _within_limits(scope, scope.low, scope.high, frequency)
    half = min(high - low, _most_width(scope)) / 2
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
    level, band = scope.floor(rigid).level, _band_for(scope)
    splines = [wandering_tone(*band, *gate) for gate in _gates(scope, rigid)]
    fits = [solved(scope, [spline], level) for spline in splines if scope.subband.admits(spline)]
    fits = [fit for fit in fits if math.isfinite(fit.energy)]
    return min(fits, key=lambda fit: fit.energy, default=None)


def disturb(scope: Scope, rigid: Fit) -> Fit | None:
    """The tones as they are, plus a spline for the moment at which something happens to them."""
    frequency = quartiles(scope)[0]
    around = scope.envelope(rigid.of_only(None), frequency)
    variance = max(
        scope.variance_in(around, rigid), BRIEF**2 * np.abs(around.values).max() ** 2 / 10
    )
    onset, end = around.sounding(variance)
    if end - onset > BRIEF * min(tone.duration for tone in rigid.tones):
        return None
    margin = round(2 * around.step)
    gate = max(onset - margin, 0), min(end + margin, around.length)
    low, high = _within_limits(scope, scope.low, scope.high, frequency)
    if high - low > _most_width(scope):
        return None
    return solved(scope, [*rigid.tones, wandering_tone(low, high, *gate)], scope.floor(rigid).level)
