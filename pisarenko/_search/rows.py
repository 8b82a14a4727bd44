"""Which tones of a sum are listed by themselves, and which are the terms of one tone."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import median

import numpy as np

from .._checks import Array
from .._fit.fit import Fit
from .._model.baseband import SLOW_MODULATION, modulation_of
from .._model.tone import Tone
from .._model.waves import energy_of, envelope_of
from .._survey.survey import IN_STEP, WIDEST_FAMILY
from .moves.modes import CHANCE_NEPERS
from .moves.wander import WIDEST_WANDER
from .region import CLOSE
from .scope import Scope

# A close tone is believed if it has this many times its penalty. Those that imitate a wandering
# tone get fainter and fainter, down to the noise.
CONVINCING = 8.0
# In bins: steady tones so far apart make two peaks, whatever their phases.
RESOLVED_BINS = 1.8
# Modes have one frequency if they are within this share of their mean width.
SAME_FREQUENCY = 0.5
# Those that imitate a decay that is not exponential lie within this share of it.
MULTIPLET = 0.75
# Where noise changes, a tone with under this share of the energy of a close one is part of that.
FAINT = 0.1
# A mode this many times as wide as another is its baseline, and no part of it.
BASELINE = 10.0
# In bins: steady tones with such gaps may be one fade.
FADE_BINS = 1.6
# A swell is all that has over this share of its greatest magnitude. A beat of a few tones can
# look like one, but then fills more than that share of their time.
SWELL_FOOT, LONGEST_SWELL = 0.25, 0.6
# True modes may cancel at their start by chance, but not for this share of their time.
SILENT_LEAD = 0.15
# The variance of a vibrato's magnitude is under this share of the power of its sidebands.
UNEVEN_MAGNITUDE = 0.02


def as_one_row(fit: Fit) -> Fit:
    return replace(fit, tones=tuple(tone._replace(row=1) for tone in fit.tones))


def row_count(tones: Sequence[Tone]) -> int:
    return sum(not tone.row for tone in tones) + len({tone.row for tone in tones} - {0})


def _gaps(tones: Sequence[Tone]) -> list[tuple[Tone, Tone, float]]:
    """Each two that are neighbours in frequency and sound together, with their distance."""
    ascending = sorted(tones, key=lambda tone: tone.frequency)
    pairs = [(a, b) for a, b in pairwise(ascending) if max(a.onset, b.onset) < min(a.end, b.end)]
    return [(a, b, b.frequency - a.frequency) for a, b in pairs]


def are_bursts(tones: Sequence[Tone]) -> bool:
    """Whether they are several steady tones, one after the other."""
    return len(tones) > 1 and all(tone.is_plain for tone in tones) and not _gaps(tones)


def _mean_width(one: Tone, other: Tone) -> float:
    return (abs(one.decay) + abs(other.decay)) / (2 * math.pi)


def _has_died(tone: Tone) -> bool:
    return tone.decay * tone.span > CHANCE_NEPERS


def _pulsates(tones: Sequence[Tone]) -> bool:
    """Whether its strong tones are a carrier and the sidebands of one slow rate."""
    most = max(map(energy_of, tones))
    strong = [tone for tone in tones if energy_of(tone) > FAINT * most]
    frequencies = np.sort([tone.frequency for tone in strong])
    if len(strong) < 3 or any(map(_has_died, strong)):
        return False
    gaps = np.diff(frequencies)
    rate = median(gaps)
    is_regular = np.count_nonzero(np.abs(gaps - rate) < IN_STEP * rate) > len(gaps) / 2
    is_slow = rate * min(tone.duration for tone in strong) < SLOW_MODULATION
    return bool(is_regular and is_slow and gaps.sum() < WIDEST_FAMILY * abs(frequencies.mean()))


def _is_one_swell(sizes: Array, after: float) -> bool:
    """Whether a magnitude rises from near 0, after that share of the time, and falls again."""
    loud = np.flatnonzero(sizes > SWELL_FOOT * sizes.max())
    is_inside = loud[0] > after * len(sizes) and loud[-1] < len(sizes) - 1
    is_unbroken = np.ptp(loud) < len(loud)
    return bool(is_inside and is_unbroken and len(loud) < LONGEST_SWELL * len(sizes))


def is_modulated(scope: Scope, fit: Fit, *, is_exact: bool) -> bool:
    """Whether the sum of its tones is one tone's bursts, pulses, slow vibrato or fade."""
    tones, gaps = fit.tones, _gaps(fit.tones)
    if not gaps:
        return True
    lowest, highest = gaps[0][0].frequency, gaps[-1][1].frequency
    if not scope.subband.record.is_complex and highest - lowest > WIDEST_WANDER * (
        highest + lowest
    ):
        return False  # harmonics lie as sidebands do
    if not scope.subband.is_steady and _pulsates(tones):
        return True
    widest = max(gap * min(a.duration, b.duration) for a, b, gap in gaps)
    if widest > SLOW_MODULATION or (len(tones) == 2 and is_exact):
        return False
    values = envelope_of(tones).values
    modulation, sizes = modulation_of(values), np.abs(values)
    are_proven_modes = is_exact and scope.subband.is_steady and all(map(_has_died, tones))
    if _is_one_swell(sizes, after=SILENT_LEAD if are_proven_modes else 0.0):
        return True
    if len(tones) == 2:
        return False
    if modulation.is_fade:
        # Modes that die away are a multiplet if their peaks hardly overlap, whatever their phases.
        is_multiplet = all(gap > MULTIPLET * _mean_width(a, b) for a, b, gap in gaps)
        is_multiplet = is_multiplet or by_peaks(scope, tones) is not None
        return widest < FADE_BINS and not (is_multiplet and _has_died(max(tones, key=energy_of)))
    if not is_exact:
        return modulation.is_vibrato
    # Tones that only happen to lie like a vibrato's sidebands leave its magnitude uneven.
    total = float(fit.weighted_energies.sum()) * scope.subband.parts / 2 / scope.floor(fit).level
    sidebands = 1 - fit.energies.max() / fit.energies.sum()
    allowed = UNEVEN_MAGNITUDE * sidebands + len(tones) * scope.tone_penalty / total
    return modulation.is_vibrato and sizes.var() < allowed * np.mean(sizes**2)


def _is_baseline(one: Tone, other: Tone) -> bool:
    narrow, wide = sorted([one.decay, other.decay])
    return _has_died(one) and _has_died(other) and wide > BASELINE * narrow


def _are_close(one: Tone, other: Tone, factor: float) -> bool:
    gap = abs(one.frequency - other.frequency)
    return gap < factor * (one.half_bandwidth + other.half_bandwidth)


def _are_apart(one: Tone, other: Tone, length: int) -> bool:
    """Whether each makes a peak of its own."""
    gap = abs(one.frequency - other.frequency)
    if _is_baseline(one, other):
        return True
    sweep = sum(abs(tone.drift) * tone.duration for tone in (one, other)) / 2
    span = min(length if _has_died(tone) else tone.span for tone in (one, other))
    is_together = max(one.onset, other.onset) < min(one.end, other.end)
    return not is_together or gap > sweep + max(_mean_width(one, other), RESOLVED_BINS / span)


def are_parted(tones: Sequence[Tone], length: int) -> bool:
    """Whether nearly each makes a peak of its own."""
    return sum(not _are_apart(one, other, length) for one, other, _ in _gaps(tones)) <= 1


def by_peaks(scope: Scope, tones: Sequence[Tone]) -> tuple[Tone, ...] | None:
    """With a row for each peak that they make, if there are several and the tones are brief.

    They are brief if each is a peak, or if modes are and each needs one term more at the most.
    """
    heads: list[Tone] = []
    length, most = scope.subband.record.length, max(map(energy_of, tones))
    for tone in sorted(tones, key=energy_of, reverse=True):
        is_faint = not scope.subband.is_steady and energy_of(tone) < FAINT * most
        is_faint &= any(map(_has_died, heads))
        if all(
            _are_apart(tone, head, length) and not (is_faint and _are_close(tone, head, 2 * CLOSE))
            for head in heads
        ):
            heads.append(tone)
    # With a mode for every few bins anything can be imitated, unless steady noise bears it out.
    are_close = [_are_close(one, other, CLOSE) for one, other, _ in _gaps(heads)]
    if not scope.subband.is_steady and _has_died(heads[0]) and any(map(all, pairwise(are_close))):
        return None
    if len(heads) == len(tones) > 1:
        return tuple(tone._replace(row=0) for tone in tones)
    if len(heads) < 2 or len(tones) > 2 * len(heads) or not all(map(_has_died, heads)):
        return None

    def row_of(tone: Tone) -> int:
        distances = [abs(head.frequency - tone.frequency) for head in heads]
        if not any(tone is head for head in heads):
            distances += np.array([_is_baseline(tone, head) for head in heads])
        return 1 + int(np.argmin(distances))

    rows = [row_of(tone) for tone in tones]
    return tuple(
        tone._replace(row=row if rows.count(row) > 1 else 0)
        for tone, row in zip(tones, rows, strict=True)
    )


def _are_proven(scope: Scope, fit: Fit, one: Tone, other: Tone) -> bool:
    """Whether two neighbours of an exact sum are two tones, and not the imitation of one."""
    gap, subband = other.frequency - one.frequency, scope.subband
    if not _are_close(one, other, CLOSE):
        return True
    is_alike = (one.onset, one.end) == (other.onset, other.end) and not (one.drift or other.drift)
    is_alike &= subband.is_steady
    if is_alike and len(fit.tones) == 2 and one.is_plain and other.is_plain:
        return True
    energies = dict(zip(map(id, fit.tones), fit.weighted_energies.tolist(), strict=True))
    height = min(energies[id(one)], energies[id(other)]) * subband.parts / 2
    is_distinct = _are_apart(one, other, subband.record.length) or (
        is_alike and gap > SAME_FREQUENCY * _mean_width(one, other)
    )
    return is_distinct and height > CONVINCING * scope.tone_penalty * scope.floor(fit).level


def with_exact_rows(scope: Scope, fit: Fit) -> Fit:
    """The tones of an exact sum are rows, except those that are one tone, as an attack and its
    decay are."""
    if len(fit.tones) > 1 and is_modulated(scope, fit, is_exact=True):
        return as_one_row(fit)
    are_modes = _has_died(max(fit.tones, key=energy_of))
    if len(fit.tones) > 1 and are_modes and not scope.subband.is_steady:  # exactness proves nothing
        return replace(fit, tones=by_peaks(scope, fit.tones) or as_one_row(fit).tones)
    pairs = [(a, b) for a, b, _ in _gaps(fit.tones) if not _are_proven(scope, fit, a, b)]
    places = [tone.frequency for pair in pairs for tone in pair] or [math.inf]
    terms = [tone for tone in fit.tones if min(places) <= tone.frequency <= max(places)]
    others = [tone._replace(row=0) for tone in fit.tones if not any(tone is each for each in terms)]
    are_modes = bool(terms) and _has_died(max(terms, key=energy_of))
    peaks = by_peaks(scope, terms) if are_modes else None
    return replace(fit, tones=(*others, *(peaks or (tone._replace(row=1) for tone in terms))))
