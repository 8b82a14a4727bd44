"""The choice of a region's description: exact if it can be, and else brief."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._fit.fit import Fit
from .._model.baseband import SLOW_MODULATION, modulation_of
from .._model.envelopes import ALTERNATING
from .._model.penalties import FEATURE
from .._model.tone import Tone
from .._model.waves import envelope_of
from .moves import Offers
from .moves.bursts import bursts
from .moves.edge import MOST_ALONE, move_edges
from .moves.lines import add_lines, crowd, strongest_line
from .moves.modes import MOST_BEAMS, Pencil, modes, pencil_of, starts_of
from .moves.shape import TRIAL_STEPS, reshape, richest, simplify
from .moves.wander import disturb, is_too_broad, wander
from .region import CLOSE
from .scope import Scope

# A description is improved in at most so many rounds of moves, and one more for each of its tones.
ROUNDS = 4
# Until it is exact, a round must leave at most this share of the misfit. Less is only imitation.
STRIDE = 0.3
# A few modes describe a region if they leave at most this share of it, and are at most so many.
BRIEF_MISFIT, MOST_BRIEF = 0.02, 12
# Where nothing else can, any tones describe it that leave at most this share.
ROUGH_MISFIT = 0.1
# A close tone is believed if it has this many times its penalty. Those that imitate a wandering
# tone get fainter and fainter, down to the noise.
CONVINCING = 8.0
# In bins: steady tones so far apart make two peaks, whatever their phases.
RESOLVED_BINS = 1.8
# Modes have one frequency if they are within this share of their mean width.
SAME_FREQUENCY = 0.5
# In bins: steady tones with such gaps may be one fade.
FADE_BINS = 1.6
# The variance of a vibrato's magnitude is under this share of the power of its sidebands.
UNEVEN_MAGNITUDE = 0.02


class Choice(NamedTuple):
    fit: Fit
    is_exact: bool
    is_promising: bool = False
    rigid: tuple[Tone, ...] = ()  # the best description without a spline, if this has one


def _offers(scope: Scope, fit: Fit, *, may_add: bool) -> Offers:
    yield from move_edges(scope, fit)
    yield from simplify(scope, fit)
    if scope.is_exact(fit):
        if len(fit.tones) == 1 and fit.tones[0].is_plain:
            yield from reshape(scope, fit, 0)
    elif may_add:
        for index in range(len(fit.tones) * (len(fit.tones) <= MOST_ALONE)):
            yield from reshape(scope, fit, index)
        yield from add_lines(scope, fit)


def _improved(scope: Scope, fit: Fit, *, may_add: bool) -> Fit:
    """By the moves that lower the score, for as long as they get somewhere."""
    for _ in range(ROUNDS + len(fit.tones)):
        better = scope.best([fit, *_offers(scope, fit, may_add=may_add)])
        if better is fit or not better:
            break
        is_slow = scope.left_by(better) > STRIDE * scope.left_by(fit) and not scope.is_exact(better)
        if is_slow and _size(scope, better) >= _size(scope, fit):
            return better if _size(scope, better) == _size(scope, fit) else fit
        fit = better
    return fit


def _size(scope: Scope, fit: Fit) -> int:
    """The count of its free numbers."""
    edges = {edge for tone in fit.tones for edge in tone.edges(scope.subband.record.length)}
    return fit.parameters + len(edges - scope.edges)


def is_plain_line(scope: Scope, fit: Fit) -> bool:
    """Whether it is one steady tone that leaves too little for any other description to pay."""
    if len(fit.tones) != 1 or not fit.tones[0].is_plain or scope.is_hemmed_in:
        return False
    tone, subband, spectrum = fit.tones[0], scope.subband, fit.spectrum
    half = CLOSE * tone.half_bandwidth
    near = spectrum.between(*subband.interval(tone.frequency - half, tone.frequency + half))
    nats = near.sum() * spectrum.length / spectrum.size / scope.floor(fit).level
    is_clear = subband.record.is_complex or 0.5 - tone.frequency > half
    return nats < FEATURE and is_clear and scope.is_exact(fit) and not any(move_edges(scope, fit))


def _one_tone(scope: Scope) -> tuple[Fit, tuple[int, int]]:
    """The best single tone, from the strongest root, and the gate in which the region sounds."""
    line, current = strongest_line(scope, scope.blank), scope.current
    rough = current.refitted([line], steps=0)
    gate = scope.sure_gate(rough)
    offers = list(richest(scope, line.gated(*gate)))
    if len(current.tones) == 1 and not current.tones[0].is_spline:
        offers.insert(0, current)
    offers += [scope.trial([start]) for start in ALTERNATING.starts(line, scope.sound)]
    fit = scope.best(offers) or scope.trial([line]) or rough
    if not scope.subband.is_steady and scope.left_by(fit) > ROUGH_MISFIT:
        return fit, gate
    if scope.subband.is_steady and not current.tones:
        fit = scope.best([fit, scope.trial([line], TRIAL_STEPS)]) or fit
    return _improved(scope, fit, may_add=False), gate


def _gaps(tones: Sequence[Tone]) -> list[tuple[Tone, Tone, float]]:
    """Each two that are neighbours in frequency and sound together, with their distance."""
    ascending = sorted(tones, key=lambda tone: tone.frequency)
    pairs = [(a, b) for a, b in pairwise(ascending) if max(a.onset, b.onset) < min(a.end, b.end)]
    return [(a, b, b.frequency - a.frequency) for a, b in pairs]


def _mean_width(one: Tone, other: Tone) -> float:
    return (abs(one.decay) + abs(other.decay)) / (2 * math.pi)


def _is_modulated(scope: Scope, fit: Fit) -> bool:
    """Whether the sum of its tones is one tone's bursts, a slow vibrato or a fade."""
    tones, gaps = fit.tones, _gaps(fit.tones)
    if not gaps:
        return True
    widest = max(gap * min(a.duration, b.duration) for a, b, gap in gaps)
    if widest > SLOW_MODULATION or len(tones) == 2:
        return False
    values = envelope_of(tones).values
    modulation, sizes = modulation_of(values), np.abs(values)
    if modulation.is_fade:
        return widest < FADE_BINS
    # Tones that only happen to lie like a vibrato's sidebands leave its magnitude uneven.
    total = float(fit.weighted_energies.sum()) * scope.subband.parts / 2 / scope.floor(fit).level
    sidebands = 1 - fit.energies.max() / fit.energies.sum()
    allowed = UNEVEN_MAGNITUDE * sidebands + len(tones) * scope.tone_penalty / total
    return modulation.is_vibrato and sizes.var() < allowed * np.mean(sizes**2)


def _are_apart(one: Tone, other: Tone) -> bool:
    """Whether each makes a peak of its own."""
    gap = abs(one.frequency - other.frequency)
    sweep = sum(abs(tone.drift) * tone.duration for tone in (one, other)) / 2
    return gap > sweep + max(_mean_width(one, other), RESOLVED_BINS / min(one.span, other.span))


def _are_proven(scope: Scope, fit: Fit, one: Tone, other: Tone) -> bool:
    """Whether two neighbours of an exact sum are two tones, and not the imitation of one."""
    gap = other.frequency - one.frequency
    if gap > CLOSE * (one.half_bandwidth + other.half_bandwidth):
        return True
    is_alike = (one.onset, one.end) == (other.onset, other.end) and not (one.drift or other.drift)
    is_alike &= scope.subband.is_steady
    if is_alike and len(fit.tones) == 2 and one.is_plain and other.is_plain:
        return True
    energies = dict(zip(map(id, fit.tones), fit.weighted_energies.tolist(), strict=True))
    nats = (
        min(energies[id(one)], energies[id(other)])
        * scope.subband.parts
        / 2
        / scope.floor(fit).level
    )
    is_distinct = _are_apart(one, other) or (
        is_alike and gap > SAME_FREQUENCY * _mean_width(one, other)
    )
    return is_distinct and nats > CONVINCING * scope.tone_penalty


def _with_terms_marked(scope: Scope, fit: Fit) -> Fit:
    """Those of an exact sum that are one tone, such as an attack and its decay."""
    if len(fit.tones) > 1 and _is_modulated(scope, fit):
        terms = set(map(id, fit.tones))
    else:
        pairs = [(a, b) for a, b, _ in _gaps(fit.tones) if not _are_proven(scope, fit, a, b)]
        places = [tone.frequency for pair in pairs for tone in pair]
        terms = {id(t) for t in fit.tones if pairs and min(places) <= t.frequency <= max(places)}
    return replace(fit, tones=tuple(t._replace(is_term=id(t) in terms) for t in fit.tones))


def _rows(fit: Fit) -> int:
    """How many tones are listed for it."""
    return sum(not tone.is_term for tone in fit.tones) + any(tone.is_term for tone in fit.tones)


def _several_tones(scope: Scope, one: Fit, gate: tuple[int, int], pencil: Pencil | None) -> Fit:
    """The best description by any number of tones with a few rates."""
    offers: list[Fit | None] = [one]
    if len(scope.current.tones) > 1 and not any(tone.is_spline for tone in scope.current.tones):
        offers.append(scope.current)
    if pencil and (count := pencil.count_of_modes(is_steady=scope.subband.is_steady)) > 1:
        offers += modes(scope, pencil, count)
    if not scope.is_exact(one):
        offers += add_lines(scope, one)
        offers += bursts(scope, one, one.tones[0].frequency)
    if (
        scope.current.tones
        and not scope.current.tones[-1].is_spline
        and not scope.is_exact(scope.current)
    ):
        offers += add_lines(scope, scope.current)
    best = scope.best(offers) or one
    is_done = scope.is_exact(best) and all(tone.is_plain for tone in best.tones)
    if not is_done and scope.subband.is_steady and _may_be_crowd(scope, one, gate):
        best = scope.best([best, *crowd(scope, best, gate)]) or best
    is_hopeless = scope.left_by(best) > STRIDE * scope.left_by(one) and not scope.is_exact(best)
    return one if best is one or is_hopeless else _improved(scope, best, may_add=True)


def _may_be_crowd(scope: Scope, one: Fit, gate: tuple[int, int]) -> bool:
    """Whether no one tone rules the region, and it neither dies away nor keeps its magnitude."""
    values = scope.sound.between(*gate).values
    early, late = (np.sum(np.abs(half) ** 2) for half in np.array_split(values, 2))
    is_lasting = late > BRIEF_MISFIT * early
    return scope.left_by(one) > ROUGH_MISFIT and is_lasting and not modulation_of(values).is_vibrato


def several_tones(scope: Scope) -> Fit | None:
    """As many as the pencil of the whole region shows."""
    pencil = pencil_of(scope, scope.blank, (0, scope.subband.record.length), 2 * MOST_BEAMS)
    count = pencil.count_of_modes(is_steady=True) if pencil else 0
    fit = scope.best(modes(scope, pencil, count)) if pencil and count else None
    return fit and _improved(scope, fit, may_add=True)


def _is_brief(scope: Scope, fit: Fit | None) -> bool:
    """Whether it has tones that lie apart and explain nearly all of the region."""
    if not fit or len(fit.tones) < 2 or scope.left_by(fit) > BRIEF_MISFIT:
        return False
    are_apart = all(_are_apart(one, other) for one, other, _ in _gaps(fit.tones))
    return are_apart and not _is_modulated(scope, fit)


def _seem_apart(scope: Scope, pencil: Pencil, count: int) -> bool:
    starts = starts_of(scope, pencil, count)
    return len(starts) > 1 and all(_are_apart(one, other) for one, other, _ in _gaps(starts))


def _few_modes(scope: Scope, best: Fit, pencil: Pencil | None) -> Fit | None:
    count = pencil.count_for(BRIEF_MISFIT / 2) if pencil else 0
    if _is_brief(scope, best):
        return best
    if not (pencil and 1 < count <= MOST_BRIEF):
        return None
    fit = scope.best(modes(scope, pencil, count)) if _seem_apart(scope, pencil, count) else None
    return fit if _is_brief(scope, fit) else None


def choose(scope: Scope) -> Choice:
    """Tones that explain the region down to its noise are taken as they are, however close.

    If none do, more tones only imitate the misfit. The answer is then a few modes that lie apart
    and explain nearly all of it, or else one wandering tone.
    """
    if is_plain_line(scope, scope.current):
        return Choice(scope.current, is_exact=True)
    one, gate = _one_tone(scope)
    if not one.tones or not scope.holds(one.tones[0]):
        pencil, best = None, scope.blank
    elif is_plain_line(scope, one) and len(scope.current.tones) < 2:
        return Choice(one, is_exact=True)
    else:
        is_final = not (scope.subband.is_steady or scope.current.tones) and scope.is_exact(one)
        pencil = None if is_final else pencil_of(scope, one, gate)
        best = _several_tones(scope, one, gate, pencil)
    has_few = pencil is None or pencil.count <= MOST_BRIEF
    exact = _with_terms_marked(scope, best) if best.tones and scope.is_exact(best) else None
    if exact and not any(tone.is_term for tone in exact.tones):
        return Choice(exact, True, has_few)
    few = _few_modes(scope, best, pencil) if scope.left_by(one) > 2 * BRIEF_MISFIT else None
    if exact and not (few and len(few.tones) > _rows(exact)):
        return Choice(exact, True, has_few)
    if few:
        return Choice(few, False, has_few)
    if not is_too_broad(scope):
        fit = disturb(scope, one) if scope.left_by(one) < ROUGH_MISFIT else None
        fit = fit if fit and scope.is_exact(fit) else wander(scope, one)
        if fit and scope.left_by(fit) < max(scope.left_by(best), ROUGH_MISFIT):
            terms = tuple(tone._replace(is_term=True) for tone in fit.tones)
            return Choice(replace(fit, tones=terms), False, has_few, best.tones)
    is_described = scope.left_by(best) < ROUGH_MISFIT or _are_narrow(best.tones)
    return Choice(best if is_described else scope.blank, is_exact=False)


def _are_narrow(tones: Sequence[Tone]) -> bool:
    return all(np.abs(tone.frequency) * tone.duration > 8 for tone in tones)
