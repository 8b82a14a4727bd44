"""The choice of a region's description, where all the channels show more than one component did."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from ..._fit.fit import STEPS, TRIAL_STEPS
from ..._fit.joint import JointFit, mixed
from ..._kernels import ROUNDING
from ..._lines.pencil import directions_in, exponents_of
from ..._model.baseband import Baseband
from ..._model.envelopes import DECAYING, STEADY
from ..._model.envelopes.steady import steady_tone
from ..._model.envelopes.wandering import wandering_tone
from ..._model.thresholds import BRIEF_MISFIT, CLEARLY, LOBE_BINS, MISFIT, MOST_BRIEF, VISIBLE
from ..._model.tone import Tone
from ..admission import admits
from ..moves.modes import CHANCE_NEPERS, MOST_BEAMS, PENCIL_OVERSAMPLING
from ..moves.wander import SAMPLES_PER_KNOT
from ..region import Region
from ..rows import are_apart, in_row
from .description import JointDescription
from .measures import Left, left_in, stands_out
from .mixing import whitening_of


def _basebands(blank: JointFit, region: Region, gate: tuple[int, int]) -> list[Baseband]:
    """Return a region's sound in each mix of the channels. A loud start is left out, for the
    pencil.
    """
    subband = blank.subband
    onset, end = gate
    is_clear = (subband.times >= onset) & (CLEARLY * subband.weights > subband.weights.max())
    start = onset if subband.is_steady else subband.times[is_clear.argmax()]
    width = region.width + 4 * (LOBE_BINS + 1) / (end - onset)
    sounds = (
        subband.baseband(values + 0j, region.middle).between(start, end)
        for values in mixed(blank.whitening, blank.target)
    )
    return [s.in_blocks(max(int(1 / (PENCIL_OVERSAMPLING * width * s.step)), 1)) for s in sounds]


def _modes(blank: JointFit, region: Region) -> Iterator[list[Tone]]:
    """Yield the starts that one pencil of all the mixes gives, for its rank and for one less or
    more.
    """
    length = blank.subband.record.length
    gate = min(tone.onset for tone in region.tones), max(tone.end for tone in region.tones)
    sounds = _basebands(blank, region, gate)
    step, count = sounds[0].step, len(sounds[0].values)
    beams = min(math.ceil(region.width * step * count / 4) + LOBE_BINS + 1, (count - 2) // 4)
    if not 1 <= beams <= MOST_BEAMS:
        return
    columns = np.hstack([directions_in(sound.values, beams)[0] for sound in sounds])
    directions, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    energies = sizes[: 2 * beams] ** 2
    rank = int(np.sum(energies > VISIBLE * np.median(energies) + ROUNDING * energies[0]))
    line = steady_tone(region.middle, length).gated(*gate)
    for modes in range(max(rank - 1, 2), min(rank + 1, MOST_BRIEF) + 1):
        starts = [
            line.as_kind(
                DECAYING, frequency=line.frequency + each.imag / (2 * math.pi), decay=-each.real
            )
            for each in (exponents_of(directions[:, :modes]) / step).tolist()
        ]
        starts = [tone for tone in starts if _holds(blank, region, tone)]
        if len(starts) > 1:
            yield starts
        if len(starts) > 1 and all(tone.decay * tone.span < CHANCE_NEPERS for tone in starts):
            yield [tone.as_kind(STEADY) for tone in starts]


def _holds(fit: JointFit, region: Region, tone: Tone) -> bool:
    is_inside = region.distance(tone.frequency) < region.width / 2
    return is_inside and tone.decay * tone.span > -CHANCE_NEPERS and admits(fit.subband, tone)


def _alike_in_shape(fit: JointFit) -> list[tuple[Tone, Tone]]:
    """Return the pairs of tones that have one shape across the channels, as the terms of one tone
    do.
    """
    shapes = fit.shapes / (np.linalg.norm(fit.shapes, axis=1, keepdims=True) + 1e-300)
    return [
        (fit.starts[one], fit.starts[other])
        for one, other in combinations(range(len(shapes)), 2)
        if abs(np.vdot(shapes[one], shapes[other])) ** 2 > 1 - MISFIT
    ]


def _are_distinct(fit: JointFit) -> bool:
    """Return whether some differ in their shapes, and the others make peaks of their own.

    The shapes are seen in the noise that this fit leaves. The noise of an earlier one may hold the
    very difference between them.
    """
    subband = fit.subband
    fit = replace(fit, whitening=whitening_of(fit.residual, subband.weights, subband.least_level))
    alike, length = _alike_in_shape(fit), subband.record.length
    is_one_shape = len(alike) == math.comb(len(fit.starts), 2)
    return not is_one_shape and all(are_apart(*pair, length) for pair in alike)


def _lowest_score(fits: Sequence[JointFit], level: float, rank: int) -> JointFit:
    def score(fit: JointFit) -> float:
        penalties = fit.subband.record.penalties
        nats = fit.energy * fit.subband.parts / 2 / level
        of_channels = len(fit.starts) * penalties.of_channels(rank)
        return nats + of_channels + sum(map(penalties.of_tone, fit.starts))

    return min(fits, key=score)


def _with_decays(fit: JointFit, region: Region, rank: int) -> JointFit:
    """Make each steady or shaped tone a decaying one, if that lowers the score."""
    for index, tone in enumerate(fit.starts):
        if (tone.envelope is STEADY or tone.profile) and not tone.row:
            starts = [*fit.starts[:index], tone.as_kind(DECAYING), *fit.starts[index + 1 :]]
            offer = fit.refitted(starts)
            if all(_holds(fit, region, each) for each in offer.starts):
                fit = _lowest_score([fit, offer], left_in(region, offer, rank).level, rank)
    return fit


def _as_modes(blank: JointFit, region: Region, rank: int) -> tuple[JointFit, Left] | None:
    steps = STEPS if blank.subband.is_steady else TRIAL_STEPS
    fits = [
        fit
        for fit in (blank.refitted(starts, steps) for starts in _modes(blank, region))
        if all(_holds(fit, region, tone) for tone in fit.starts) and _are_distinct(fit)
    ]
    if not fits:
        return None
    closest = min(fits, key=lambda fit: fit.energy)
    best = _lowest_score(fits, left_in(region, closest, rank).level, rank)
    is_sure = all(stands_out(best, index, rank) for index in range(len(best.starts)))
    return (best, left_in(region, best, rank)) if is_sure else None


def _as_wandering(description: JointDescription, index: int, blank: JointFit) -> JointDescription:
    """Describe a region by a spline in each channel, if the subband has room for that."""
    region, subband = description.regions[index], description.subband
    gate = min(tone.onset for tone in region.tones), max(tone.end for tone in region.tones)
    spline = wandering_tone(region.low, region.high, *gate)
    terms = len(spline.coefficients)
    holes = [*description.holes, *(hole for each in description.regions for hole in each.holes)]
    is_taken = any(low < region.middle < high for low, high in holes)  # by another tone's spline
    if is_taken or 2 * SAMPLES_PER_KNOT * terms > subband.reals or not admits(subband, spline):
        return description
    spline = spline._replace(coefficients=np.zeros((terms, len(blank.target)), complex))
    region = replace(region, tones=(spline,), is_exact=False)
    return description.with_region(index, region, blank.target).with_spline_solved(index)


def with_region_chosen(description: JointDescription, index: int) -> JointDescription:
    """Give a region an exact description if there is one, and else a brief one, as in one
    channel."""
    region, rank = description.regions[index], description.rank
    blank = description.fit_of(region.tones)
    whole = left_in(region, blank, rank).excess
    is_misfit = False
    if region.is_rigid:
        is_sum = any(tone.row for tone in region.tones)
        fit = blank.refitted(region.tones, steps=0)
        fit = fit if is_sum else _with_decays(fit, region, rank)
        left = left_in(region, fit, rank)
        are_modes = is_sum and left.is_exact and not _alike_in_shape(fit)
        tones = in_row(fit.tones, 0) if are_modes else fit.tones
        description = description.with_region(index, replace(region, tones=tones), fit.residual)
        if left.is_exact:
            return description
        is_misfit = left.excess > MISFIT * whole
    # Where noise changes, it proves nothing about a wandering tone that modes are exact.
    may_be_modes = region.is_rigid or description.subband.is_steady
    if may_be_modes and (modes := _as_modes(blank, region, rank)):
        fit, left = modes
        if left.is_exact or (is_misfit and left.excess < BRIEF_MISFIT * whole):
            region = replace(region, tones=fit.tones, is_exact=left.is_exact)
            return description.with_region(index, region, fit.residual)
    return _as_wandering(description, index, blank) if is_misfit else description


def without_faint_lines(description: JointDescription) -> JointDescription:
    """The survey's new regions keep their tone only if it stands out in all the channels."""
    for index, region in enumerate(description.regions):
        if region.is_open:
            blank = description.fit_of(region.tones)
            fit = _with_decays(blank.refitted(region.tones), region, description.rank)
            is_kept = _holds(fit, region, fit.starts[0]) and stands_out(fit, 0, description.rank)
            fit = fit if is_kept else blank
            region = replace(region, tones=fit.tones, chosen_at=0.0)
            description = description.with_region(index, region, fit.residual)
    return description
