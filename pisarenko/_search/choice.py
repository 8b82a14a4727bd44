"""The choice of a region's description: exact if it can be, and else brief."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._fit.fit import Fit
from .._model.baseband import modulation_of
from .._model.envelopes import ALTERNATING, DRIFTING_AND_DECAYING, STEADY
from .._model.penalties import FEATURE
from .._model.tone import Tone
from .moves import Offers
from .moves.bursts import bursts, slip
from .moves.edge import MOST_ALONE, move_edges
from .moves.lines import add_lines, crowd, strongest_line
from .moves.modes import MOST_BEAMS, Pencil, modes, pencil_of, starts_of
from .moves.shape import TRIAL_STEPS, reshape, richest, simplify
from .moves.wander import disturb, is_too_broad, wander
from .region import CLOSE
from .rows import (
    are_bursts,
    are_parted,
    as_one_row,
    by_peaks,
    is_modulated,
    row_count,
    with_exact_rows,
)
from .scope import Scope
from .verdict import SLOW_BINS

# A description is improved in at most so many rounds of moves, and one more for each of its tones.
ROUNDS = 4
# Until it is exact, a round must leave at most this share of the misfit. Less is only imitation.
STRIDE = 0.3
# A few modes describe a region if they leave at most this share of it, and are at most so many.
BRIEF_MISFIT, MOST_BRIEF = 0.02, 12
# Where noise changes, more modes than this can imitate anything, unless their starts lie apart.
MOST_UNPROVEN = 5
# Where nothing else can, any tones describe it that leave at most this share.
ROUGH_MISFIT = 0.1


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


def improved(scope: Scope, fit: Fit, *, may_add: bool) -> Fit:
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
    tone, subband = fit.tones[0], scope.subband
    is_clear = subband.record.is_complex or 0.5 - tone.frequency > CLOSE * tone.half_bandwidth
    if not (is_clear and scope.is_exact(fit)):
        return False
    shaped = fit.refitted([tone.as_kind(DRIFTING_AND_DECAYING, frequency=tone.frequency)], steps=2)
    nats = (fit.energy - shaped.energy) * subband.parts / 2 / scope.floor(fit).level
    return nats < FEATURE and not any(move_edges(scope, fit))


def one_tone(scope: Scope) -> tuple[Fit, tuple[int, int]]:
    """The best single tone, from the strongest root, and the gate in which the region sounds."""
    current = scope.current
    if [tone.envelope for tone in current.tones] == [STEADY] and not current.tones[0].onset:
        line, rough = current.tones[0].gated(0, scope.subband.record.length), current
    else:
        line = strongest_line(scope, scope.blank)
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
    return improved(scope, fit, may_add=False), gate


def _best_or_bursts(scope: Scope, fits: list[Fit]) -> Fit:
    """Bursts can imitate nothing, and their sidelobes leave the score too little floor to go by."""
    best = scope.best(fits) or fits[0]
    keyed = (fit for fit in fits if are_bursts(fit.tones) and scope.left_by(fit) < BRIEF_MISFIT)
    return next(keyed, best) if scope.left_by(best) > ROUGH_MISFIT else best


def _several_tones(scope: Scope, one: Fit, gate: tuple[int, int], pencil: Pencil | None) -> Fit:
    """The best description by any number of tones with a few rates."""
    offers: list[Fit | None] = [one]
    if len(scope.current.tones) > 1 and not any(tone.is_spline for tone in scope.current.tones):
        offers.append(scope.current)
    count = pencil.count_of_modes(is_steady=scope.subband.is_steady) if pencil else 0
    if pencil and count > 1:
        offers += modes(scope, pencil, count)
    if not scope.is_exact(one):
        offers += add_lines(scope, one)
        offers += bursts(scope, one, one.tones[0].frequency)
        if one.tones[0].duration > one.tones[0].span / 2:
            offers += slip(scope, one)
    if (
        scope.current.tones
        and not scope.current.tones[-1].is_spline
        and not scope.is_exact(scope.current)
    ):
        offers += add_lines(scope, scope.current)
    best = _best_or_bursts(scope, [offer for offer in offers if offer])
    if pencil and count > 1 and scope.subband.is_steady and not scope.is_exact(best):
        best = scope.best([best, *modes(scope, pencil, count + 1)]) or best  # one may be faint
    is_done = scope.is_exact(best) and all(tone.is_plain for tone in best.tones)
    if not is_done and scope.subband.is_steady and _may_be_crowd(scope, one, gate):
        best = scope.best([best, *crowd(scope, best, gate)]) or best
    is_hopeless = scope.left_by(best) > STRIDE * scope.left_by(one) and not scope.is_exact(best)
    return one if best is one or is_hopeless else improved(scope, best, may_add=True)


def _may_be_crowd(scope: Scope, one: Fit, gate: tuple[int, int]) -> bool:
    """Whether no one tone rules the region, and it neither dies away nor keeps its magnitude."""
    values = scope.sound.between(*gate).values
    early, late = (np.sum(np.abs(half) ** 2) for half in np.array_split(values, 2))
    is_lasting = late > ROUGH_MISFIT * early
    return scope.left_by(one) > ROUGH_MISFIT and is_lasting and not modulation_of(values).is_vibrato


def all_modes(scope: Scope) -> Fit | None:
    """As many as the pencil of the whole region shows, or one more, which may be faint."""
    pencil = pencil_of(scope, scope.blank, (0, scope.subband.record.length), 2 * MOST_BEAMS)
    if not (pencil and (count := pencil.count_of_modes(is_steady=True))):
        return None
    return scope.best([*modes(scope, pencil, count), *modes(scope, pencil, count + 1)])


def _as_brief(scope: Scope, fit: Fit | None) -> Fit | None:
    """With its rows, if its tones make peaks of their own and explain nearly all of the region."""
    if not (fit and fit.tones) or scope.left_by(fit) > BRIEF_MISFIT:
        return None
    if are_bursts(fit.tones):  # their edges have yet to be sharpened
        return as_one_row(fit)
    tones = by_peaks(scope, fit.tones)
    if not tones or is_modulated(scope, fit, is_exact=False):
        return None
    return replace(fit, tones=tones)


def _few_modes(scope: Scope, best: Fit, pencil: Pencil | None) -> Fit | None:
    count = pencil.count_for(BRIEF_MISFIT / 2) if pencil else 0
    if (brief := _as_brief(scope, best)) or not (pencil and 1 < count <= MOST_BRIEF):
        return brief
    is_many = count > MOST_UNPROVEN and not scope.subband.is_steady
    if is_many and not are_parted(starts_of(scope, pencil, count), scope.subband.record.length):
        return None
    brief = _as_brief(scope, scope.best(modes(scope, pencil, count)))
    if not brief and scope.subband.is_steady and count < pencil.rank <= MOST_BRIEF:
        return _as_brief(scope, scope.best(modes(scope, pencil, pencil.rank)))
    return brief


def _is_blow(disturbed: Fit) -> bool:
    """Whether all that disturbs a mode is the strike that starts it, which is noise."""
    mode, spline = disturbed.tones[0], disturbed.tones[-1]
    return (
        mode.onset in disturbed.subband.record.strikes and spline.onset <= mode.onset < spline.end
    )


def choose(scope: Scope) -> Choice:
    """Tones that explain the region down to its noise are taken as they are, however close.

    If none do, more tones only imitate the misfit. The answer is then a few modes that lie apart
    and explain nearly all of it, or else one wandering tone.
    """
    if is_plain_line(scope, scope.current):
        return Choice(scope.current, is_exact=True)
    one, gate = one_tone(scope)
    if not one.tones or not scope.holds(one.tones[0]):
        pencil, best = None, scope.blank
    elif is_plain_line(scope, one) and len(scope.current.tones) < 2:
        return Choice(one, is_exact=True)
    else:
        is_final = not (scope.subband.is_steady or scope.current.tones) and scope.is_exact(one)
        pencil = None if is_final else pencil_of(scope, one, gate)
        best = _several_tones(scope, one, gate, pencil)
    has_few = pencil is None or pencil.rank <= MOST_BRIEF
    exact = with_exact_rows(scope, best) if best.tones and scope.is_exact(best) else None
    if exact and not any(tone.row for tone in exact.tones):
        return Choice(exact, True, has_few)
    few = _few_modes(scope, best, pencil) if scope.left_by(one) > 2 * BRIEF_MISFIT else None
    if exact and not (few and row_count(few.tones) > row_count(exact.tones)):
        return Choice(exact, True, has_few)
    if few:
        return Choice(few, False, has_few)
    if not (scope.is_masked or is_too_broad(scope)):
        fit = disturb(scope, one) if scope.left_by(one) < ROUGH_MISFIT else None
        fit = fit if fit and scope.is_exact(fit) else None
        if fit and _is_blow(fit):
            return Choice(one, True, has_few)
        fit = fit or wander(scope, one)
        if fit and scope.left_by(fit) < max(scope.left_by(best), ROUGH_MISFIT):
            return Choice(as_one_row(fit), False, has_few, best.tones)
    return Choice(_rough(scope, best), is_exact=False)


def _rough(scope: Scope, best: Fit) -> Fit:
    """Where no spline may stand: tones that explain most of the region, or else only its lines."""
    if scope.left_by(best) >= 0.5 and not all(map(_is_line, best.tones)):
        lines = scope.best(add_lines(scope, scope.blank))
        best = lines if lines and all(map(_is_line, lines.tones)) else scope.blank
    is_one = len(best.tones) > 1 and is_modulated(scope, best, is_exact=False)
    return as_one_row(best) if is_one else best


def _is_line(tone: Tone) -> bool:
    return tone.is_plain and abs(tone.frequency) * tone.duration > SLOW_BINS
