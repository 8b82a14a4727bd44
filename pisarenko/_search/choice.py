"""The choice of a region's description: exact if it can be, and else brief."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._fit.fit import Fit
from .._model.modulation import modulation_of
from .._model.profile import COEFFICIENT
from .._model.thresholds import BRIEF_MISFIT, MISFIT, MOST_BRIEF, NEGLIGIBLE
from .._model.tone import Tone
from .improvement import improved, is_plain_line, is_progress, one_tone
from .moves import Offers
from .moves.crowd import crowd
from .moves.lines import add_lines
from .moves.modes import MOST_BEAMS, Pencil, modes, pencil_of
from .moves.shaped import rigid_or_shaped, settled
from .moves.swell import swell
from .moves.vibrato import vibratos
from .moves.wander import disturb, is_too_broad, wander
from .rows import (
    as_one_row,
    by_peaks,
    in_row,
    is_modulated,
    is_multiplet,
    row_count,
    with_exact_rows,
)
from .scope import Scope
from .singles import peak_by_peak, with_a_profile
from .valleys import valley_beside
from .verdict import SLOW_BINS


class Choice(NamedTuple):
    fit: Fit
    is_exact: bool
    rigid: tuple[Tone, ...] = ()  # the best description by rigid tones, if this is none
    valleys: tuple[float, ...] = ()  # at which the region is to be parted instead


class Rivals(NamedTuple):
    best: Fit  # by the score
    peaks: Fit | None  # a tone for each clear peak


def _more_tones(scope: Scope, one: Fit) -> Offers:
    """The present tones if there are several, and the one tone with lines added."""
    current = scope.current
    if len(current.tones) > 1 and all(tone.is_rigid for tone in current.tones):
        yield current
    if scope.is_exact(one):
        return
    yield from add_lines(scope, one)


def _several_tones(scope: Scope, one: Fit, gate: tuple[int, int], pencil: Pencil | None) -> Fit:
    """The best description by any number of tones with a few rates."""
    is_steady = scope.subband.is_steady
    count = pencil.count_of_modes(is_steady=is_steady) if pencil else 0
    offers = [one, *_more_tones(scope, one)]
    if pencil and count > 1:
        offers += modes(scope, pencil, count)
    best = scope.best(list(filter(None, offers))) or one
    if is_steady:
        best = _with_faint_or_crowded(scope, best, one, gate, pencil if count > 1 else None)
    if best is one or not is_progress(scope, one, best):
        return one
    return improved(scope, best, may_add=True)


def _with_faint_or_crowded(
    scope: Scope, best: Fit, one: Fit, gate: tuple[int, int], pencil: Pencil | None
) -> Fit:
    """Steady noise can bear out a mode that the pencil hardly shows, or tones within a bin."""
    if pencil and not scope.is_exact(best):
        best = scope.best([best, *modes(scope, pencil, pencil.rank + 1)]) or best
    is_done = scope.is_exact(best) and all(tone.is_plain for tone in best.tones)
    if not is_done and _may_be_crowd(scope, one, gate):
        best = scope.best([best, *crowd(scope, best, gate)]) or best
    return best


def _may_be_crowd(scope: Scope, one: Fit, gate: tuple[int, int]) -> bool:
    """Whether no one tone rules the region, and it neither dies away nor keeps its magnitude."""
    values = scope.sound.between(*gate).values
    early, late = (np.sum(np.abs(half) ** 2) for half in np.array_split(values, 2))
    is_lasting = late > MISFIT * early
    return scope.left_by(one) > MISFIT and is_lasting and not modulation_of(values).is_vibrato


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
    tones = by_peaks(scope, fit.tones)
    if not tones or is_modulated(scope, fit, is_exact=False):
        return None
    return replace(fit, tones=tones)


def _few_modes(scope: Scope, best: Fit, pencil: Pencil | None) -> Fit | None:
    count = pencil.count_for(NEGLIGIBLE) if pencil else 0
    if (brief := _as_brief(scope, best)) or not (pencil and 1 < count <= MOST_BRIEF):
        return brief
    brief = _as_brief(scope, scope.best(modes(scope, pencil, count)))
    if not brief and scope.subband.is_steady and count < pencil.rank <= MOST_BRIEF:
        return _as_brief(scope, scope.best(modes(scope, pencil, pencil.rank)))
    return brief


def _is_blow(disturbed: Fit) -> bool:
    """Whether all that disturbs a mode is the strike that starts it, which is noise."""
    mode = disturbed.tones[0]
    spline = disturbed.tones[-1]
    return (
        mode.onset in disturbed.subband.record.strikes and spline.onset <= mode.onset < spline.end
    )


def _is_line(tone: Tone) -> bool:
    return tone.is_plain and abs(tone.frequency) * tone.duration > SLOW_BINS


def _rough(scope: Scope, best: Fit) -> Choice:
    """Where no spline may stand: tones that explain most of the region, or else only its lines."""
    if scope.left_by(best) >= 0.5 and not all(map(_is_line, best.tones)):
        lines = scope.best(add_lines(scope, scope.blank))
        best = lines if lines and all(map(_is_line, lines.tones)) else scope.blank
    return Choice(best, is_exact=False)


def _exact_or_brief(scope: Scope, one: Fit, best: Fit, pencil: Pencil | None) -> Choice | None:
    """An exact sum that is listed as one tone gives way to a few modes that make more rows."""
    exact = with_exact_rows(scope, best) if best.tones and scope.is_exact(best) else None
    if exact and not any(tone.row for tone in exact.tones):
        return Choice(exact, is_exact=True)
    few = _few_modes(scope, best, pencil) if scope.left_by(one) > 2 * BRIEF_MISFIT else None
    if exact and not (few and row_count(few.tones) > row_count(exact.tones)):
        return Choice(exact, is_exact=True)
    return Choice(few, is_exact=False) if few else None


def is_needless(scope: Scope, spline: Fit, rigid: Fit) -> bool:
    """Whether a spline adds only noise to tones that explain most of the region.

    They may be inexact because of a neighbour in their skirts, over which the spline would grow.
    """
    gain = scope.in_nats(rigid.energy - spline.energy, spline)
    is_slight = gain < COEFFICIENT * (spline.parameters - rigid.parameters)
    return is_slight and scope.left_by(rigid) < MISFIT


def _wandering(scope: Scope, one: Fit, best: Fit) -> Choice | None:
    """One tone with a spline for a moment, if that is exact, or else a spline for all of it."""
    if scope.is_masked or is_too_broad(scope):
        return None
    fit = disturb(scope, one) if scope.left_by(one) < MISFIT else None
    if not (fit and scope.is_exact(fit)):
        fit = wander(scope, one)
    elif _is_blow(fit):
        return Choice(one, is_exact=True)
    if fit and scope.left_by(fit) < max(scope.left_by(best), MISFIT):
        return Choice(as_one_row(fit), is_exact=False, rigid=best.tones)
    return None


def _with_any_shapes(scope: Scope, one: Fit, rigid: Fit, gate: tuple[int, int]) -> Rivals:
    """`one` is the best rigid tone, and `rigid` the best sum of them."""
    is_exact = scope.is_exact(rigid)
    if not scope.subband.shows_profiles:
        return Rivals(rigid_or_shaped(scope, [rigid, with_a_profile(scope, one)]), None)
    if is_multiplet(rigid.tones) and scope.left_by(rigid) < NEGLIGIBLE:
        return Rivals(rigid, None)
    single = with_a_profile(scope, one, is_due=is_exact and rigid is not one)
    if is_exact and not is_plain_line(scope, rigid):
        single = rigid_or_shaped(scope, [single, *filter(None, [swell(scope, rigid)])])
    if not (rigid is one and is_exact):
        swung = [settled(scope, each) for each in filter(None, vibratos(scope, rigid, gate))]
        single = rigid_or_shaped(scope, [single, *swung])
    are_lines = is_exact and len(rigid.tones) <= 2 and all(tone.is_plain for tone in rigid.tones)
    peaks = None if are_lines or scope.is_exact(single) else peak_by_peak(scope, single, gate)
    return Rivals(rigid_or_shaped(scope, [rigid, single, *filter(None, [peaks])]), peaks)


def choose(scope: Scope) -> Choice:
    """Tones that explain the region down to its noise are taken as they are, however close.

    If none do, more tones only imitate the misfit. The answer is then a few modes that lie apart
    and explain nearly all of it, or else one wandering tone.
    """
    if is_plain_line(scope, scope.current):
        return Choice(scope.current, is_exact=True)
    one, gate = one_tone(scope)
    pencil = peaks = None
    plainer: tuple[Tone, ...] = ()
    best = scope.current if any(tone.profile for tone in scope.current.tones) else scope.blank
    if one.tones and scope.holds(one.tones[0]):
        if len(scope.current.tones) < 2 and is_plain_line(scope, one):
            return Choice(one, is_exact=True)
        # Where noise changes, no pencil can show more than one new tone that is exact.
        if scope.subband.is_steady or scope.current.tones or not scope.is_exact(one):
            pencil = pencil_of(scope, one, gate)
        rigid = _several_tones(scope, one, gate, pencil)
        best, peaks = _with_any_shapes(scope, one, rigid, gate)
        if len(rigid.tones) == len(best.tones) and scope.left_by(rigid) < NEGLIGIBLE:
            plainer = rigid.tones if any(tone.profile for tone in best.tones) else ()
        if (best is peaks or any(tone.profile for tone in best.tones)) and scope.is_exact(best):
            return Choice(replace(best, tones=in_row(best.tones, 0)), is_exact=True, rigid=plainer)
    choice = _exact_or_brief(scope, one, best, pencil)
    rows = row_count(choice.fit.tones) if choice else 0
    if peaks and scope.left_by(peaks) < MISFIT and len(peaks.tones) > rows:
        choice = Choice(replace(peaks, tones=in_row(peaks.tones, 0)), is_exact=False)
    is_tone = best.tones and scope.left_by(one) < 1 - MISFIT
    if not choice and is_tone and (valley := valley_beside(scope, one)) is not None:
        choice = Choice(one, is_exact=False, valleys=(valley,))
    return choice or _wandering(scope, one, best) or _rough(scope, best)._replace(rigid=plainer)
