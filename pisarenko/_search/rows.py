"""Which tones of a sum are listed by themselves, and which are the terms of one tone."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import median
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._fit.fit import Fit
from .._model.modulation import modulation_of
from .._model.penalties import WEAK_EVIDENCE
from .._model.profile import SOFT
from .._model.thresholds import (
    AUDIBLE,
    BRIEF,
    BRIEF_MISFIT,
    FEW,
    MISFIT,
    ROUGHNESS,
    SLOW_MODULATION,
)
from .._model.tone import Tone, energy_of
from .._model.waves import envelope_of
from .._survey.sidebands import IN_STEP, WIDEST_FAMILY
from .moves.modes import CHANCE_NEPERS
from .moves.wander import WIDEST_WANDER
from .region import CLOSE
from .scope import Scope
from .valleys import FAINTEST_SUMMIT

# In bins: steady tones so far apart make two peaks, whatever their phases.
# Nearer ones may be a fade.
RESOLVED_BINS = 1.8
# Modes that imitate a decay that is not exponential lie within this share of their mean width.
MULTIPLET = 0.75


class Gap(NamedTuple):
    lower: Tone
    upper: Tone
    width: float


def in_row(tones: Iterable[Tone], row: int) -> tuple[Tone, ...]:
    return tuple(tone._replace(row=row) for tone in tones)


def as_one_row(fit: Fit) -> Fit:
    return replace(fit, tones=in_row(fit.tones, 1))


def row_count(tones: Sequence[Tone]) -> int:
    return sum(not tone.row for tone in tones) + len({tone.row for tone in tones} - {0})


def _gaps(tones: Sequence[Tone]) -> list[Gap]:
    """Each two that are neighbours in frequency and sound together, with their distance."""
    ascending = sorted(tones, key=lambda tone: tone.frequency)
    pairs = [(a, b) for a, b in pairwise(ascending) if max(a.onset, b.onset) < min(a.end, b.end)]
    return [Gap(a, b, b.frequency - a.frequency) for a, b in pairs]


def _mean_width(one: Tone, other: Tone) -> float:
    return (abs(one.decay) + abs(other.decay)) / (2 * math.pi)


def _has_died(tone: Tone) -> bool:
    return tone.decay * tone.span > CHANCE_NEPERS


def _pulsates(tones: Sequence[Tone]) -> bool:
    """Whether its strong tones are a carrier and the sidebands of one slow rate."""
    most = max(map(energy_of, tones))
    strong = [tone for tone in tones if energy_of(tone) > MISFIT * most]
    frequencies = np.sort([tone.frequency for tone in strong])
    if len(strong) <= 2 or any(map(_has_died, strong)):
        return False
    gaps = np.diff(frequencies)
    rate = median(gaps)
    is_regular = np.count_nonzero(np.abs(gaps - rate) < IN_STEP * rate) > len(gaps) / 2
    is_slow = rate * min(tone.duration for tone in strong) < SLOW_MODULATION
    return bool(is_regular and is_slow and gaps.sum() < WIDEST_FAMILY * abs(frequencies.mean()))


def is_multiplet(tones: Sequence[Tone]) -> bool:
    """Whether they are modes whose peaks hardly overlap, however like a fade their sum may be."""
    gaps = _gaps(tones)
    are_parted = all(gap > MULTIPLET * _mean_width(a, b) for a, b, gap in gaps)
    if not (gaps and are_parted and all(map(_has_died, tones))):
        return False
    sizes = np.abs(envelope_of(tones).values)
    return bool(sizes[0] > SOFT * sizes.max())  # those that imitate a swell cancel at their start


def _keeps_its_magnitude(scope: Scope, fit: Fit, sizes: Array) -> bool:
    """To within its noise. Tones that only happen to lie like a vibrato's sidebands do not."""
    nats = scope.in_nats(float(fit.weighted_energies.sum()), fit)
    sidebands = 1 - fit.energies.max() / fit.energies.sum()
    allowed = BRIEF_MISFIT * sidebands + len(fit.tones) * scope.tone_penalty / nats
    return bool(sizes.var() < allowed * np.mean(sizes**2))


def _moves_as_one(scope: Scope, fit: Fit, widest: float, *, is_exact: bool) -> bool:
    """Whether the envelope of a sum, with gaps of at most so many bins, is that of one tone."""
    tones = fit.tones
    values = envelope_of(fit.tones).values
    modulation = modulation_of(values)
    sizes = np.abs(values)
    is_pair = len(tones) == 2 or np.count_nonzero(fit.energies > MISFIT * fit.energies.max()) == 2
    if is_pair and not is_exact:  # sidebands come on both sides of their carrier
        return False
    if is_exact and len(tones) <= FEW + 1 and widest > 2 * RESOLVED_BINS:
        return False
    if modulation.is_fade:
        return widest < RESOLVED_BINS and all(tone.is_plain for tone in tones)
    return modulation.is_vibrato and (not is_exact or _keeps_its_magnitude(scope, fit, sizes))


def _is_ramp(scope: Scope, fit: Fit) -> bool:
    """Whether two lasting tones are a linear fade, which is their limit as their gap closes.

    The samples tell the square of that gap, so that is what must differ from 0.
    """
    energy = float(np.vdot(fit.wave, fit.wave).real) * scope.subband.parts / 2
    if any(map(_has_died, fit.tones)) or fit.energies.sum() < ROUGHNESS * energy:
        return False  # only tones that cancel can be that limit
    values = envelope_of(fit.tones).values
    has_null_inside = BRIEF < np.abs(values).argmin() / len(values) < 1 - BRIEF  # as a beat has
    if has_null_inside or not modulation_of(values).is_fade:
        return False
    one, other = fit.refitted(fit.tones, steps=0, with_errors=True).tones
    error = sum(math.sqrt(abs(tone.variance_of("frequency"))) for tone in (one, other))
    of_gap = ((one.frequency - other.frequency) / (2 * error + 1e-300)) ** 2
    return not error or scope.in_nats(of_gap, fit) < WEAK_EVIDENCE


def is_modulated(scope: Scope, fit: Fit, *, is_exact: bool) -> bool:
    """Whether the sum of its tones is one tone's pulses, slow vibrato or fade."""
    tones = fit.tones
    gaps = _gaps(fit.tones)
    if not gaps:
        return True
    lowest, highest = gaps[0].lower.frequency, gaps[-1].upper.frequency
    is_wide = highest - lowest > WIDEST_WANDER * (highest + lowest)
    if is_wide and not scope.subband.record.is_complex:
        return False  # harmonics lie as sidebands do
    if not scope.subband.is_steady and _pulsates(tones):
        return True
    widest = max(gap * min(a.duration, b.duration) for a, b, gap in gaps)
    if len(tones) == 2 and is_exact:
        return widest < 1 and _is_ramp(scope, fit)
    if widest > SLOW_MODULATION:
        return False
    return _moves_as_one(scope, fit, widest, is_exact=is_exact)


def _is_baseline(one: Tone, other: Tone) -> bool:
    """Whether one mode is so much wider that it is the other's floor, and no part of it."""
    narrow, wide = sorted([one.decay, other.decay])
    return _has_died(one) and _has_died(other) and wide > AUDIBLE * narrow


def _are_close(one: Tone, other: Tone, factor: float) -> bool:
    gap = abs(one.frequency - other.frequency)
    return gap < factor * (one.half_bandwidth + other.half_bandwidth)


def are_apart(one: Tone, other: Tone, length: int) -> bool:
    """Whether each makes a peak of its own."""
    gap = abs(one.frequency - other.frequency)
    if _is_baseline(one, other):  # at one frequency they are the two slopes of one decay
        return gap > min(one.half_bandwidth, other.half_bandwidth) / 2
    sweep = sum(abs(tone.drift) * tone.duration for tone in (one, other)) / 2
    span = min(length if _has_died(tone) else tone.span for tone in (one, other))
    is_together = min(one.end, other.end) - max(one.onset, other.onset) > BRIEF * span
    return not is_together or gap > sweep + max(_mean_width(one, other), RESOLVED_BINS / span)


def are_parted(tones: Sequence[Tone], length: int) -> bool:
    """Whether nearly each makes a peak of its own."""
    return sum(not are_apart(one, other, length) for one, other, _ in _gaps(tones)) <= 1


def _heads(scope: Scope, tones: Sequence[Tone]) -> list[Tone]:
    """The strongest tone of each peak. In changing noise, a faint one by a mode is its misfit."""
    heads: list[Tone] = []
    length = scope.subband.record.length
    most = max(map(energy_of, tones))
    for tone in sorted(tones, key=energy_of, reverse=True):
        is_faint = not scope.subband.is_steady and energy_of(tone) < MISFIT * most
        is_misfit = is_faint and any(map(_has_died, heads))
        is_misfit = is_misfit and any(_are_close(tone, head, 2 * CLOSE) for head in heads)
        if not is_misfit and all(are_apart(tone, head, length) for head in heads):
            heads.append(tone)
    return heads


def _row_of(tone: Tone, heads: Sequence[Tone]) -> int:
    """That of the nearest head, from 1. A baseline and a narrow peak share no terms."""
    is_head = any(tone is head for head in heads)

    def remoteness(index: int) -> tuple[bool, float]:
        head = heads[index]
        return not is_head and _is_baseline(tone, head), abs(head.frequency - tone.frequency)

    return 1 + min(range(len(heads)), key=remoteness)


def _are_of_a_kind(one: Tone, other: Tone) -> bool:
    """Whether two modes have like decays and levels, as the lines of a multiplet have."""
    slow, fast = sorted([one.decay, other.decay])
    faint, loud = sorted(map(energy_of, (one, other)))
    return fast < 1.5 * slow and faint > FAINTEST_SUMMIT * loud


def by_peaks(scope: Scope, tones: Sequence[Tone]) -> tuple[Tone, ...] | None:
    """With a row for each peak that they make, if there are several and the tones are brief.

    They are brief if each is a peak, or if modes are and each needs one term more at the most.
    """
    heads = _heads(scope, tones)
    # With a mode for every few bins anything can be imitated, unless steady noise bears it out.
    gaps = _gaps(heads)
    are_close = [_are_close(one, other, CLOSE) for one, other, _ in gaps]
    if not scope.subband.is_steady and _has_died(heads[0]) and any(map(all, pairwise(are_close))):
        if not all(_are_of_a_kind(one, other) for one, other, _ in gaps):
            return None
    if len(heads) == len(tones) > 1:
        return in_row(tones, 0)
    if len(heads) < 2 or len(tones) > 2 * len(heads) or not all(map(_has_died, heads)):
        return None
    rows = [_row_of(tone, heads) for tone in tones]
    return tuple(
        tone._replace(row=row if rows.count(row) > 1 else 0)
        for tone, row in zip(tones, rows, strict=True)
    )


def _are_proven(scope: Scope, fit: Fit, one: Tone, other: Tone) -> bool:
    """Whether two neighbours of an exact sum are two tones, and not the imitation of one.

    Those that imitate a wandering tone get fainter and fainter, so both must be far over the noise.
    """
    gap = other.frequency - one.frequency
    subband = scope.subband
    if not _are_close(one, other, RESOLVED_BINS if one.is_plain and other.is_plain else CLOSE):
        return True
    if any(tone.decay * tone.span < -CHANCE_NEPERS for tone in (one, other)):  # modes do not grow
        return False
    is_alike = (one.onset, one.end) == (other.onset, other.end) and not (one.drift or other.drift)
    is_alike &= subband.is_steady
    if is_alike and len(fit.tones) == 2 and one.is_plain and other.is_plain:
        return True
    energies = dict(zip(map(id, fit.tones), fit.weighted_energies.tolist(), strict=True))
    nats = scope.in_nats(min(energies[id(one)], energies[id(other)]), fit)
    is_distinct = are_apart(one, other, subband.record.length) or (
        is_alike and gap > _mean_width(one, other) / 2
    )
    return is_distinct and nats > AUDIBLE * scope.tone_penalty


def _unproven_terms(scope: Scope, fit: Fit) -> tuple[list[Tone], list[Tone]]:
    """The tones from the first to the last pair that may imitate one tone, and the others."""
    gaps = [gap for gap in _gaps(fit.tones) if not _are_proven(scope, fit, gap.lower, gap.upper)]
    if not gaps:
        return [], list(fit.tones)
    low, high = gaps[0].lower.frequency, gaps[-1].upper.frequency
    terms = [tone for tone in fit.tones if low <= tone.frequency <= high]
    return terms, [tone for tone in fit.tones if not low <= tone.frequency <= high]


def with_exact_rows(scope: Scope, fit: Fit) -> Fit:
    """The tones of an exact sum are rows, except those that are one tone, as an attack and its
    decay are. Where noise changes, it proves nothing about modes that they are exact."""
    if len(fit.tones) == 1:
        return replace(fit, tones=in_row(fit.tones, 0)) if fit.tones[0].row else fit
    if is_modulated(scope, fit, is_exact=True):
        return as_one_row(fit)
    if _has_died(max(fit.tones, key=energy_of)) and not scope.subband.is_steady:
        return replace(fit, tones=by_peaks(scope, fit.tones) or in_row(fit.tones, 1))
    terms, others = _unproven_terms(scope, fit)
    are_modes = bool(terms) and _has_died(max(terms, key=energy_of))
    peaks = by_peaks(scope, terms) if are_modes else None
    return replace(fit, tones=(*in_row(others, 0), *(peaks or in_row(terms, 1))))
