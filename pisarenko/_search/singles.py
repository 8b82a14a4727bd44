"""Give each peak one tone, rigid or shaped, and fit these in turn until they settle.

Until then each tone is the others' noise, and a larger description would only imitate that noise.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, starmap

import numpy as np

from .._checks import Array
from .._fit.fit import TRIAL_STEPS, Fit
from .._kernels import fast_length
from .._model.envelopes import DECAYING
from .._model.thresholds import CLEARLY, MISFIT, MOST_BRIEF, NEGLIGIBLE, ROUGHNESS
from .._model.tone import Tone, energy_of
from .._model.waves import joined, rows_of
from .description import Description
from .improvement import is_plain_line, one_tone
from .moves.edge import move_edges
from .moves.lines import strongest_line
from .moves.shaped import (
    ROUGH_PENALTY,
    is_closer,
    may_be_shaped,
    reprofiled,
    rigid_or_shaped,
    settled,
)
from .moves.vibrato import vibratos
from .region import Region
from .rows import are_apart
from .scorer import RegionScorer
from .valleys import summits_of, valleys_between

# Each sweep gains some 10 dB.
MOST_SWEEPS = 10
# One that takes a smaller share out of the residual is the last.
LEAST_FALL = 0.2
# A shaped tone has a peak of its own beyond so many times the sum of two half-bandwidths.
SHAPED_APART = 1.25
# With more peaks than this, tones could imitate the speckle of any spectrum.
MOST_PEAKS = 8
# So many steps show whether a tone at each peak explains the region.
ROUGH_STEPS = 3


def with_a_profile(scorer: RegionScorer, one: Fit, share: float = 1.0, is_due: bool = False) -> Fit:
    """Return the best of a rigid tone, that tone with a profile, and the present shaped tones."""
    offers = [one]
    if any(tone.profile for tone in scorer.current.tones):
        offers.append(settled(scorer, scorer.current, share))
    is_due = is_due or (may_be_shaped(scorer, one) and not is_plain_line(scorer, one))
    if is_due and (shaped := reprofiled(scorer, one, 0)):
        offers.append(settled(scorer, shaped, share) if is_closer(scorer, one, shaped) else shaped)
    return rigid_or_shaped(scorer, offers, share)


def _best_single(scorer: RegionScorer) -> Fit:
    """Return the best description by one tone, or the present one if that is better."""
    current = scorer.current
    if is_plain_line(scorer, current):
        return current
    one, gate = one_tone(scorer)
    if not (one.tones and scorer.holds(one.tones[0])):
        return settled(scorer, current)
    if len(current.tones) < 2 and is_plain_line(scorer, one):
        return one
    single = with_a_profile(scorer, one, ROUGH_PENALTY)
    offers = [single, current] if current.tones else [single]
    if scorer.left_by(single) > MISFIT:
        offers += filter(None, vibratos(scorer, single, gate))
    return rigid_or_shaped(scorer, offers, ROUGH_PENALTY)


def _set_aside(description: Description, indices: Sequence[int]) -> dict[int, Array]:
    """Return, for each of those regions that is open, the part of the residual that lies in it.

    A region's part is put back when its turn comes, so that it does not leak into the others before
    then.
    """
    subband = description.subband
    waiting = {i: description.regions[i] for i in indices if description.regions[i].is_open}
    if len(waiting) < 2 or subband.present < subband.count or not subband.record.is_even:
        return {}
    size = 2 * fast_length(subband.count)
    points = np.fft.fft(joined(description.residual), size)
    parts = {}
    for index, region in waiting.items():
        low, high = subband.interval(region.low, region.high)
        own = np.arange(math.ceil(low * size), math.floor(high * size) + 1) % size
        part = np.zeros(size, complex)
        part[own], points[own] = points[own], 0
        values = np.fft.ifft(part)[: subband.count] * (2 / subband.parts)
        parts[index] = rows_of(values, subband.parts)
    return parts


def _fitted_again(description: Description, index: int, level: float) -> tuple[Description, float]:
    """Fit a region's tone again, and choose it anew if it misfits or its floor has clearly fallen.

    `level` is the floor at its last choice, and is returned as it then stands.
    """
    region, scorer = description.regions[index], description.scorer(index)
    current = scorer.current
    is_misfit = region.is_exact and not scorer.is_exact(current)
    if is_misfit or CLEARLY * scorer.level_in_record(current) < level:
        fit = _best_single(scorer)
        level = scorer.level_in_record(fit)
    else:
        fit = settled(scorer, current, ROUGH_PENALTY)
    if fit is current:
        return description, level
    if scorer.in_nats(current.energy - fit.energy, fit) > scorer.tone_penalty:
        region = replace(region, chosen_at=math.inf)
    elif not region.is_open and fit.parameters > current.parameters:
        return description, level
    return description.with_region(index, region, fit), level


def as_singles(description: Description) -> Description:
    """Return the description with each open region as one tone, fitted while the residual falls."""
    live = {i: each for i, each in enumerate(description.regions) if each.tones or each.is_open}
    is_alone = len(live) == 1  # then an open region has no neighbour to wait for
    due = [i for i, each in live.items() if each.is_rigid and not (is_alone and each.is_open)]
    if not description.subband.is_steady:
        due = [i for i in due if any(tone.profile for tone in live[i].tones)]
    if not due:
        return description
    levels = {i: live[i].chosen_at for i in sorted(due, key=lambda i: -live[i].power)}
    aside = _set_aside(description, due)
    description = replace(description, residual=description.residual - sum(aside.values()))
    for _ in range(1 if is_alone else MOST_SWEEPS):
        energy = math.inf if aside else description.left.energy
        for index in levels:
            description = replace(description, residual=description.residual + aside.pop(index, 0))
            description, levels[index] = _fitted_again(description, index, levels[index])
        if description.left.energy > (1 - LEAST_FALL) * energy:
            break
    return description


def _overlap(tones: Sequence[Tone], length: int) -> bool:
    """Return whether any two tones share a peak. Such a pair can imitate anything."""

    def is_shared(one: Tone, other: Tone) -> bool:
        if one.is_rigid and other.is_rigid:
            return not are_apart(one, other, length)
        is_together = min(one.end, other.end) - max(one.onset, other.onset) > 0
        reach = SHAPED_APART * (one.half_bandwidth + other.half_bandwidth)
        return abs(one.frequency - other.frequency) < reach and is_together

    return any(starmap(is_shared, combinations(tones, 2)))


def _each_in_its_peak(scorer: RegionScorer, fit: Fit) -> Fit | None:
    """Return the fit with each tone replaced by the best single one between the valleys
    beside it."""
    tones = sorted(fit.tones, key=lambda tone: tone.frequency)
    whole = Region(*scorer.with_skirts, power=1.0, room=scorer.room)
    parts = whole.parted(valleys_between(tones), list(map(energy_of, tones)))
    regions = tuple(replace(part, tones=(tone,)) for part, tone in zip(parts, tones, strict=True))
    start = Description(
        scorer.subband, regions, fit.trend, fit.residual, scorer.edges, scorer.most_order
    )
    return scorer.trial(as_singles(start).tones, TRIAL_STEPS)


def _has_a_twin(fit: Fit, line: Tone) -> bool:
    """Return whether as much is left on the other side of the line's nearest tone.

    Then the line is a part of that tone's misfit, which lies on both its sides.
    """
    near = min(fit.tones, key=lambda tone: abs(tone.frequency - line.frequency)).frequency
    half = abs(line.frequency - near) / 2
    own, twin = (
        fit.spectrum.between(*fit.subband.interval(place - half, place + half)).sum()
        for place in (line.frequency, 2 * near - line.frequency)
    )
    return bool(own < ROUGHNESS * twin)


def peak_by_peak(scorer: RegionScorer, single: Fit, gate: tuple[int, int]) -> Fit | None:
    """Return a tone for each clear peak of the region, or None if it has only one."""
    fit, length = single, scorer.subband.record.length
    if len(single.tones) == 1 and scorer.left_by(single) > NEGLIGIBLE:
        tone = single.tones[0].gated(*gate)
        starts = [
            tone.as_kind(DECAYING, frequency=f) for f in summits_of(scorer, gate[1] - gate[0])
        ]
        rough = scorer.trial(starts, ROUGH_STEPS) if 1 < len(starts) <= MOST_PEAKS else None
        if rough and scorer.left_by(rough) < min(scorer.left_by(single) / 2, 1 / len(starts)):
            rough = scorer.best([rough, *move_edges(scorer, rough)]) or rough
            fit = _each_in_its_peak(scorer, rough) or single
            fit = single if _overlap(fit.tones, length) else fit
    while len(fit.tones) < MOST_BRIEF and not scorer.is_exact(fit):
        if _has_a_twin(fit, strongest_line(scorer, fit)):
            break
        new, _ = one_tone(replace(scorer, current=fit.of_only(None)))
        tones = [*fit.tones, *new.tones]
        more = None if _overlap(tones, length) else scorer.trial(tones, 0)
        more = more and _each_in_its_peak(scorer, more)
        if not (more and is_closer(scorer, fit, more)) or _overlap(more.tones, length):
            break
        fit = more
    return fit if len(fit.tones) > 1 and not _overlap(fit.tones, length) else None
