"""One tone for each peak, rigid or shaped, fitted in turn until none gains by the others' gain.

Until then each is the others' noise, and any larger description would only imitate that.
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
from .._model.thresholds import CLEARLY, FEW, MISFIT, MOST_BRIEF, NEGLIGIBLE, ROUGHNESS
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
from .scope import Scope
from .valleys import summits_of, valleys_between

# Each sweep gains some 10 dB.
MOST_SWEEPS = 10
# One that takes a smaller share out of the residual is the last.
LEAST_FALL = 0.2
# A shaped tone has a peak of its own beyond so many times the sum of two half-bandwidths.
SHAPED_APART = 1.25
# With more peaks than this, tones could imitate the speckle of any spectrum.
MOST_PEAKS = 8


def with_a_profile(scope: Scope, one: Fit, share: float = 1.0, is_due: bool = False) -> Fit:
    """The best of a rigid tone, that tone with a profile, and the present shaped ones."""
    offers = [one]
    if any(tone.profile for tone in scope.current.tones):
        offers.append(settled(scope, scope.current, share))
    is_due = is_due or (may_be_shaped(scope, one) and not is_plain_line(scope, one))
    if is_due and (shaped := reprofiled(scope, one, 0)):
        offers.append(settled(scope, shaped, share) if is_closer(scope, one, shaped) else shaped)
    return rigid_or_shaped(scope, offers, share)


def _best_single(scope: Scope) -> Fit:
    """The closest description by one tone, unless the present one is closer."""
    current = scope.current
    if is_plain_line(scope, current):
        return current
    one, gate = one_tone(scope)
    if not (one.tones and scope.holds(one.tones[0])):
        return settled(scope, current)
    if len(current.tones) < 2 and is_plain_line(scope, one):
        return one
    single = with_a_profile(scope, one, ROUGH_PENALTY)
    offers = [single, current] if current.tones else [single]
    if scope.left_by(single) > MISFIT:
        offers += filter(None, vibratos(scope, single, gate))
    return rigid_or_shaped(scope, offers, ROUGH_PENALTY)


def _set_aside(description: Description, indices: Sequence[int]) -> dict[int, Array]:
    """The part of the residual that lies in each of those regions that is open, by its index."""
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
    """With a region's tone chosen anew, if it misfits or its floor is clearly under that level.

    Also returns the floor of its last choice.
    """
    region, scope = description.regions[index], description.scope(index)
    current = scope.current
    is_misfit = region.is_exact and not scope.is_exact(current)
    if is_misfit or CLEARLY * scope.level_in_record(current) < level:
        fit = _best_single(scope)
        level = scope.level_in_record(fit)
    else:
        fit = settled(scope, current, ROUGH_PENALTY)
    if fit is current:
        return description, level
    if scope.in_nats(current.energy - fit.energy, fit) > scope.tone_penalty:
        region = replace(region, chosen_at=math.inf)
    elif not region.is_open and fit.parameters > current.parameters:
        return description, level
    return description.with_region(index, region, fit), level


def as_singles(description: Description) -> Description:
    """With each open region as one tone, fitted again and again while the residual falls."""
    live = {i: each for i, each in enumerate(description.regions) if each.tones or each.is_open}
    is_alone = len(live) == 1  # then an open region has no neighbour to wait for
    due = [i for i, each in live.items() if each.is_rigid and not (is_alone and each.is_open)]
    if not description.subband.shows_profiles:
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
    """Whether any two share a peak. Such a pair can imitate anything."""

    def is_shared(one: Tone, other: Tone) -> bool:
        if one.is_rigid and other.is_rigid:
            return not are_apart(one, other, length)
        is_together = min(one.end, other.end) - max(one.onset, other.onset) > 0
        reach = SHAPED_APART * (one.half_bandwidth + other.half_bandwidth)
        return abs(one.frequency - other.frequency) < reach and is_together

    return any(starmap(is_shared, combinations(tones, 2)))


def _each_in_its_peak(scope: Scope, fit: Fit) -> Fit | None:
    """With each of its tones made the best single one between the valleys beside it."""
    tones = sorted(fit.tones, key=lambda tone: tone.frequency)
    whole = Region(*scope.with_skirts, power=1.0, room=scope.room)
    parts = whole.parted(valleys_between(tones), list(map(energy_of, tones)))
    regions = tuple(replace(part, tones=(tone,)) for part, tone in zip(parts, tones, strict=True))
    start = Description(
        scope.subband, regions, fit.trend, fit.residual, scope.edges, scope.most_order
    )
    return scope.trial(as_singles(start).tones, TRIAL_STEPS)


def _has_a_twin(fit: Fit, line: Tone) -> bool:
    """Whether as much is left on the other side of the nearest tone, as of that tone's misfit."""
    near = min(fit.tones, key=lambda tone: abs(tone.frequency - line.frequency)).frequency
    half = abs(line.frequency - near) / 2
    own, twin = (
        fit.spectrum.between(*fit.subband.interval(place - half, place + half)).sum()
        for place in (line.frequency, 2 * near - line.frequency)
    )
    return bool(own < ROUGHNESS * twin)


def peak_by_peak(scope: Scope, single: Fit, gate: tuple[int, int]) -> Fit | None:
    """A tone for each clear peak of the region, and for each that those leave. None for one."""
    fit, length = single, scope.subband.record.length
    if len(single.tones) == 1 and scope.left_by(single) > NEGLIGIBLE:
        tone = single.tones[0].gated(*gate)
        starts = [tone.as_kind(DECAYING, frequency=f) for f in summits_of(scope, gate[1] - gate[0])]
        rough = scope.trial(starts, FEW) if 1 < len(starts) <= MOST_PEAKS else None
        if rough and scope.left_by(rough) < min(scope.left_by(single) / 2, 1 / len(starts)):
            rough = scope.best([rough, *move_edges(scope, rough)]) or rough
            fit = _each_in_its_peak(scope, rough) or single
            fit = single if _overlap(fit.tones, length) else fit
    while len(fit.tones) < MOST_BRIEF and not scope.is_exact(fit):
        if _has_a_twin(fit, strongest_line(scope, fit)):
            break
        new, _ = one_tone(replace(scope, current=fit.of_only(None)))
        tones = [*fit.tones, *new.tones]
        more = None if _overlap(tones, length) else scope.trial(tones, 0)
        more = more and _each_in_its_peak(scope, more)
        if not (more and is_closer(scope, fit, more)) or _overlap(more.tones, length):
            break
        fit = more
    return fit if len(fit.tones) > 1 and not _overlap(fit.tones, length) else None
