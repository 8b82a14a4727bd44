"""Which tones of a sum are listed by themselves, and which are the terms of one tone."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise, starmap
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._fit.fit import Fit
from .._model.modulation import modulation_of
from .._model.penalties import WEAK_EVIDENCE
from .._model.profile import SOFT
from .._model.thresholds import (
    BRIEF,
    BRIEF_MISFIT,
    ROUGHNESS,
    SLOW_MODULATION,
)
from .._model.tone import Tone, energy_of
from .._model.waves import envelope_of
from .._survey.sidebands import IN_STEP
from .moves.modes import are_parted_modes, has_died, mean_width
from .region import CLOSE, Region
from .scorer import RegionScorer

# In bins: steady tones so far apart make two peaks, whatever their phases.
# Nearer ones may be a fade.
RESOLVED_BINS = 1.8
# The terms that imitate a wandering tone get ever fainter, so a tone needs so many penalties.
RESOLVED_PENALTIES = 10
# A mode that is so many times as wide as another is the floor of that one, and no part of it.
BASELINE_WIDTHS = 10


class Gap(NamedTuple):
    lower: Tone
    upper: Tone
    width: float


def in_row(tones: Iterable[Tone], row: int) -> tuple[Tone, ...]:
    """Return the tones as the terms of that row. Row 0 lists each tone by itself."""
    return tuple(tone._replace(row=row) for tone in tones)


def as_one_row(fit: Fit) -> Fit:
    return replace(fit, tones=in_row(fit.tones, 1))


def row_count(tones: Sequence[Tone]) -> int:
    return sum(not tone.row for tone in tones) + len({tone.row for tone in tones} - {0})


def _gaps(tones: Sequence[Tone]) -> list[Gap]:
    """Return each two tones that are neighbours in frequency and sound together."""
    ascending = sorted(tones, key=lambda tone: tone.frequency)
    pairs = [(a, b) for a, b in pairwise(ascending) if max(a.onset, b.onset) < min(a.end, b.end)]
    return [Gap(a, b, b.frequency - a.frequency) for a, b in pairs]


def is_multiplet(tones: Sequence[Tone]) -> bool:
    """Return whether the tones are separate modes, even if their sum looks like one fade."""
    gaps = _gaps(tones)
    return bool(gaps) and all(are_parted_modes(one, other) for one, other, _ in gaps)


def starts_loud(tones: Sequence[Tone]) -> bool:
    """Return whether a sum starts near its highest level. Modes that imitate a swell do not."""
    sizes = np.abs(envelope_of(tones).values)
    return bool(sizes[0] > SOFT * sizes.max())


def _is_ramp(scorer: RegionScorer, fit: Fit) -> bool:
    """Return whether two lasting tones are a linear fade, which is their limit as their gap closes.

    The samples tell the square of that gap, so that is what must differ from 0.
    """
    energy = float(np.vdot(fit.wave, fit.wave).real) * scorer.subband.parts / 2
    if any(map(has_died, fit.tones)) or fit.energies.sum() < ROUGHNESS * energy:
        return False  # only tones that cancel can be that limit
    values = envelope_of(fit.tones).values
    has_null_inside = BRIEF < np.abs(values).argmin() / len(values) < 1 - BRIEF  # as a beat has
    if has_null_inside or not modulation_of(values).is_fade:
        return False
    one, other = fit.refitted(fit.tones, steps=0, with_errors=True).tones
    error = sum(math.sqrt(abs(tone.variance_of("frequency"))) for tone in (one, other))
    of_gap = ((one.frequency - other.frequency) / (2 * error + 1e-300)) ** 2
    return not error or scorer.in_nats(of_gap, fit) < WEAK_EVIDENCE


def _keeps_its_magnitude(scorer: RegionScorer, fit: Fit, sizes: Array) -> bool:
    """Return whether the level of a sum is even, to within its noise.

    That of tones which only happen to lie like a vibrato's sidebands is not.
    """
    nats = scorer.in_nats(float(fit.weighted_energies.sum()), fit)
    sidebands = 1 - fit.energies.max() / fit.energies.sum()
    allowed = BRIEF_MISFIT * sidebands + len(fit.tones) * scorer.tone_penalty / nats
    return bool(sizes.var() < allowed * np.mean(sizes**2))


def is_modulated(scorer: RegionScorer, fit: Fit, *, is_exact: bool) -> bool:
    """Return whether the tones are the terms of one tone, which is a fade or a slow vibrato."""
    gaps = _gaps(fit.tones)
    if not gaps:  # they follow one another
        return all(_are_close(fit.tones[0], tone, 1) for tone in fit.tones)
    widest = max(gap * min(a.duration, b.duration) for a, b, gap in gaps)
    if is_exact and len(fit.tones) == 2:
        return widest < 1 and _is_ramp(scorer, fit)
    values = envelope_of(fit.tones).values
    modulation = modulation_of(values)
    if modulation.is_fade and len(fit.tones) > 2:
        return widest < RESOLVED_BINS and all(tone.is_plain for tone in fit.tones)
    if widest > SLOW_MODULATION or not modulation.is_vibrato:
        return False
    return not is_exact or _keeps_its_magnitude(scorer, fit, np.abs(values))


def _is_baseline(one: Tone, other: Tone) -> bool:
    """Return whether one mode is so much wider than the other that it is that one's floor."""
    narrow, wide = sorted([one.decay, other.decay])
    return has_died(one) and has_died(other) and wide > BASELINE_WIDTHS * narrow


def _are_close(one: Tone, other: Tone, factor: float) -> bool:
    """Return whether two tones lie within so many times the sum of their half-bandwidths."""
    gap = abs(one.frequency - other.frequency)
    return gap < factor * (one.half_bandwidth + other.half_bandwidth)


def are_apart(one: Tone, other: Tone, length: int) -> bool:
    """Return whether each of two tones makes a peak of its own."""
    gap = abs(one.frequency - other.frequency)
    if _is_baseline(one, other):  # at one frequency they are the two slopes of one decay
        return gap > min(one.half_bandwidth, other.half_bandwidth) / 2
    sweep = sum(abs(tone.drift) * tone.duration for tone in (one, other)) / 2
    span = min(length if has_died(tone) else tone.span for tone in (one, other))
    is_together = min(one.end, other.end) - max(one.onset, other.onset) > BRIEF * span
    return not is_together or gap > sweep + max(mean_width(one, other), RESOLVED_BINS / span)


def _heads(tones: Sequence[Tone], length: int) -> list[Tone]:
    """Return the strongest tone of each peak, with the strongest of all first."""
    heads: list[Tone] = []
    for tone in sorted(tones, key=energy_of, reverse=True):
        if all(are_apart(tone, head, length) for head in heads):
            heads.append(tone)
    return heads


def _are_a_crowd(below: Gap, above: Gap) -> bool:
    """Return whether three modes lie within a few bins, at uneven gaps.

    So many modes can imitate any peak. The lines of a multiplet lie as close, but at even gaps.
    """
    is_even = abs(below.width - above.width) < IN_STEP * above.width
    return not is_even and all(_are_close(one, other, CLOSE) for one, other, _ in (below, above))


def _with_their_heads(tones: Sequence[Tone], heads: Sequence[Tone]) -> tuple[Tone, ...]:
    """Return the tones, each in the row of the head that is nearest to it."""
    places = np.array([head.frequency for head in heads])
    rows = [1 + int(np.abs(places - tone.frequency).argmin()) for tone in tones]
    return tuple(
        tone._replace(row=row if rows.count(row) > 1 else 0)
        for tone, row in zip(tones, rows, strict=True)
    )


def by_peaks(scorer: RegionScorer, tones: Sequence[Tone]) -> tuple[Tone, ...] | None:
    """Return the tones with a row for each peak that they make, or None if they may be one tone.

    They are not one tone if each is a peak, or if the peaks are modes that need at most two terms
    each.
    """
    heads = _heads(tones, scorer.subband.record.length)
    is_crowd = any(starmap(_are_a_crowd, pairwise(_gaps(heads))))
    if is_crowd and has_died(heads[0]) and not scorer.subband.is_steady:
        return None
    if len(heads) == len(tones) > 1:
        return in_row(tones, 0)
    if len(heads) < 2 or len(tones) > 2 * len(heads) or not all(map(has_died, heads)):
        return None
    return _with_their_heads(tones, heads)


def one_row_a_peak(region: Region, length: int) -> Region:
    """Return a region with its tones that share a peak as one row, unless they leave only noise."""
    if region.is_exact or len(region.tones) < 2 or any(tone.row for tone in region.tones):
        return region
    return replace(region, tones=_with_their_heads(region.tones, _heads(region.tones, length)))


def _are_resolved(scorer: RegionScorer, fit: Fit, one: Tone, other: Tone) -> bool:
    """Return whether two neighbours of an exact sum are two tones, and not the imitation of one."""
    gap = other.frequency - one.frequency
    subband = scorer.subband
    if not _are_close(one, other, RESOLVED_BINS if one.is_plain and other.is_plain else CLOSE):
        return True
    is_alike = (one.onset, one.end) == (other.onset, other.end) and not (one.drift or other.drift)
    is_alike &= subband.is_steady  # noise that changes may be the misfit of a fade
    if is_alike and len(fit.tones) == 2 and one.is_plain and other.is_plain:
        return True
    energies = dict(zip(map(id, fit.tones), fit.weighted_energies.tolist(), strict=True))
    nats = scorer.in_nats(min(energies[id(one)], energies[id(other)]), fit)
    is_distinct = are_apart(one, other, subband.record.length) or (
        is_alike and gap > mean_width(one, other) / 2
    )
    return is_distinct and nats > RESOLVED_PENALTIES * scorer.tone_penalty


def _unresolved_terms(scorer: RegionScorer, fit: Fit) -> tuple[list[Tone], list[Tone]]:
    """Return the run of tones that may imitate one tone, and all the others."""
    gaps = [gap for gap in _gaps(fit.tones) if not _are_resolved(scorer, fit, gap.lower, gap.upper)]
    if not gaps:
        return [], list(fit.tones)
    low, high = gaps[0].lower.frequency, gaps[-1].upper.frequency
    terms = [tone for tone in fit.tones if low <= tone.frequency <= high]
    return terms, [tone for tone in fit.tones if not low <= tone.frequency <= high]


def with_exact_rows(scorer: RegionScorer, fit: Fit) -> Fit:
    """Return an exact fit with its rows.

    Each tone is a row, except for terms that make one tone together, as an attack and its decay do.
    Where the noise changes, an exact fit says little about modes, so those go by their peaks.
    """
    if len(fit.tones) == 1:
        return replace(fit, tones=in_row(fit.tones, 0)) if fit.tones[0].row else fit
    if is_modulated(scorer, fit, is_exact=True):
        return as_one_row(fit)
    if has_died(max(fit.tones, key=energy_of)) and not scorer.subband.is_steady:
        return replace(fit, tones=by_peaks(scorer, fit.tones) or in_row(fit.tones, 1))
    terms, others = _unresolved_terms(scorer, fit)
    are_modes = bool(terms) and has_died(max(terms, key=energy_of))
    peaks = by_peaks(scorer, terms) if are_modes else None
    return replace(fit, tones=(*in_row(others, 0), *(peaks or in_row(terms, 1))))
