"""Which tones of a sum are listed by themselves, and which are the terms of one tone."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise, starmap
from typing import NamedTuple

import numpy as np

from .._fit.fit import Fit
from .._model.modulation import modulation_of
from .._model.penalties import WEAK_EVIDENCE
from .._model.profile import SOFT
from .._model.thresholds import (
    AUDIBLE,
    BRIEF,
    ROUGHNESS,
    SLOW_MODULATION,
)
from .._model.tone import Tone, energy_of
from .._model.waves import envelope_of
from .._survey.sidebands import IN_STEP
from .moves.modes import are_parted_modes, has_died, mean_width
from .region import CLOSE, Region
from .scope import Scope

# In bins: steady tones so far apart make two peaks, whatever their phases.
# Nearer ones may be a fade.
RESOLVED_BINS = 1.8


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


def is_multiplet(tones: Sequence[Tone]) -> bool:
    """Whether they are modes whose peaks hardly overlap, however like a fade their sum may be."""
    gaps = _gaps(tones)
    if not (gaps and all(are_parted_modes(one, other) for one, other, _ in gaps)):
        return False
    sizes = np.abs(envelope_of(tones).values)
    return bool(sizes[0] > SOFT * sizes.max())  # those that imitate a swell cancel at their start


def _is_ramp(scope: Scope, fit: Fit) -> bool:
    """Whether two lasting tones are a linear fade, which is their limit as their gap closes.

    The samples tell the square of that gap, so that is what must differ from 0.
    """
    energy = float(np.vdot(fit.wave, fit.wave).real) * scope.subband.parts / 2
    if any(map(has_died, fit.tones)) or fit.energies.sum() < ROUGHNESS * energy:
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
    gaps = _gaps(fit.tones)
    if not gaps:
        return True
    widest = max(gap * min(a.duration, b.duration) for a, b, gap in gaps)
    if is_exact:
        return len(fit.tones) == 2 and widest < 1 and _is_ramp(scope, fit)
    return widest <= SLOW_MODULATION and modulation_of(envelope_of(fit.tones).values).is_vibrato


def _is_baseline(one: Tone, other: Tone) -> bool:
    """Whether one mode is so much wider that it is the other's floor, and no part of it."""
    narrow, wide = sorted([one.decay, other.decay])
    return has_died(one) and has_died(other) and wide > AUDIBLE * narrow


def _are_close(one: Tone, other: Tone, factor: float) -> bool:
    gap = abs(one.frequency - other.frequency)
    return gap < factor * (one.half_bandwidth + other.half_bandwidth)


def are_apart(one: Tone, other: Tone, length: int) -> bool:
    """Whether each makes a peak of its own."""
    gap = abs(one.frequency - other.frequency)
    if _is_baseline(one, other):  # at one frequency they are the two slopes of one decay
        return gap > min(one.half_bandwidth, other.half_bandwidth) / 2
    sweep = sum(abs(tone.drift) * tone.duration for tone in (one, other)) / 2
    span = min(length if has_died(tone) else tone.span for tone in (one, other))
    is_together = min(one.end, other.end) - max(one.onset, other.onset) > BRIEF * span
    return not is_together or gap > sweep + max(mean_width(one, other), RESOLVED_BINS / span)


def _heads(tones: Sequence[Tone], length: int) -> list[Tone]:
    """The strongest tone of each peak, with the strongest of all first."""
    heads: list[Tone] = []
    for tone in sorted(tones, key=energy_of, reverse=True):
        if all(are_apart(tone, head, length) for head in heads):
            heads.append(tone)
    return heads


def _are_a_crowd(below: Gap, above: Gap) -> bool:
    """Whether three modes lie within a few bins, at uneven gaps. So many can imitate any peak.

    The lines of a multiplet lie as close, but at even gaps.
    """
    is_even = abs(below.width - above.width) < IN_STEP * above.width
    return not is_even and all(_are_close(one, other, CLOSE) for one, other, _ in (below, above))


def _with_their_heads(tones: Sequence[Tone], heads: Sequence[Tone]) -> tuple[Tone, ...]:
    """Each tone in the row of the head that is nearest to it."""
    places = np.array([head.frequency for head in heads])
    rows = [1 + int(np.abs(places - tone.frequency).argmin()) for tone in tones]
    return tuple(
        tone._replace(row=row if rows.count(row) > 1 else 0)
        for tone, row in zip(tones, rows, strict=True)
    )


def by_peaks(scope: Scope, tones: Sequence[Tone]) -> tuple[Tone, ...] | None:
    """With a row for each peak that they make, if there are several and the tones are brief.

    They are brief if each is a peak, or if modes are and each needs one term more at the most.
    """
    heads = _heads(tones, scope.subband.record.length)
    is_crowd = any(starmap(_are_a_crowd, pairwise(_gaps(heads))))
    if is_crowd and has_died(heads[0]) and not scope.subband.is_steady:
        return None
    if len(heads) == len(tones) > 1:
        return in_row(tones, 0)
    if len(heads) < 2 or len(tones) > 2 * len(heads) or not all(map(has_died, heads)):
        return None
    return _with_their_heads(tones, heads)


def one_row_a_peak(region: Region, length: int) -> Region:
    """Tones that leave a misfit prove nothing, so those that share a peak become one row."""
    if region.is_exact or len(region.tones) < 2 or any(tone.row for tone in region.tones):
        return region
    return replace(region, tones=_with_their_heads(region.tones, _heads(region.tones, length)))


def _are_proven(scope: Scope, fit: Fit, one: Tone, other: Tone) -> bool:
    """Whether two neighbours of an exact sum are two tones, and not the imitation of one.

    Those that imitate a wandering tone get fainter and fainter, so both must be far over the noise.
    """
    gap = other.frequency - one.frequency
    subband = scope.subband
    if not _are_close(one, other, RESOLVED_BINS if one.is_plain and other.is_plain else CLOSE):
        return True
    is_alike = (one.onset, one.end) == (other.onset, other.end) and not (one.drift or other.drift)
    if is_alike and len(fit.tones) == 2 and one.is_plain and other.is_plain:
        return True
    energies = dict(zip(map(id, fit.tones), fit.weighted_energies.tolist(), strict=True))
    nats = scope.in_nats(min(energies[id(one)], energies[id(other)]), fit)
    is_distinct = are_apart(one, other, subband.record.length) or (
        is_alike and gap > mean_width(one, other) / 2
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
    if has_died(max(fit.tones, key=energy_of)) and not scope.subband.is_steady:
        return replace(fit, tones=by_peaks(scope, fit.tones) or in_row(fit.tones, 1))
    terms, others = _unproven_terms(scope, fit)
    are_modes = bool(terms) and has_died(max(terms, key=energy_of))
    peaks = by_peaks(scope, terms) if are_modes else None
    return replace(fit, tones=(*in_row(others, 0), *(peaks or in_row(terms, 1))))
