"""The choice of a region's description: exact if it can be, and else brief."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._fit.fit import Fit
from .._model.modulation import modulation_of
from .._model.profile import COEFFICIENT
from .._model.thresholds import BRIEF_MISFIT, MISFIT, MOST_BRIEF, NEGLIGIBLE
from .._model.tone import Tone
from .improvement import improved, is_plain_line, is_progress, one_tone, size_of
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
    starts_loud,
    with_exact_rows,
)
from .scorer import RegionScorer
from .singles import peak_by_peak, with_a_profile
from .valleys import valley_beside
from .verdict import SLOW_BINS


class Choice(NamedTuple):
    """The description that a region gets."""

    fit: Fit
    is_exact: bool
    rigid: tuple[Tone, ...] = ()  # the best description by rigid tones, if this is a spline
    valleys: tuple[float, ...] = ()  # at which the region is to be parted instead


class Rivals(NamedTuple):
    """What the offers for a region have come to."""

    best: Fit  # by the score
    peaks: Fit | None = None  # a tone for each clear peak
    pencil: Pencil | None = None
    rigid: tuple[Tone, ...] = ()  # the best description without a profile


def _has_profile(fit: Fit) -> bool:
    return any(tone.profile for tone in fit.tones)


def _more_tones(scorer: RegionScorer, one: Fit) -> Offers:
    """Offer the present tones if there are several, and the one tone with lines added."""
    current = scorer.current
    if len(current.tones) > 1 and all(tone.is_rigid for tone in current.tones):
        yield current
    if scorer.is_exact(one):
        return
    yield from add_lines(scorer, one)


def _several_tones(
    scorer: RegionScorer, one: Fit, gate: tuple[int, int], pencil: Pencil | None
) -> Fit:
    """Return the best description by any number of rigid tones."""
    is_steady = scorer.subband.is_steady
    count = pencil.count_of_modes(is_steady=is_steady) if pencil else 0
    offers = [one, *_more_tones(scorer, one)]
    if pencil and count > 1:
        offers += modes(scorer, pencil, count)
    best = scorer.best(list(filter(None, offers))) or one
    if is_steady:
        best = _with_faint_or_crowded(scorer, best, one, gate, pencil if count > 1 else None)
    if best is one or not is_progress(scorer, one, best):
        return one
    return improved(scorer, best, may_add=True)


def _with_faint_or_crowded(
    scorer: RegionScorer, best: Fit, one: Fit, gate: tuple[int, int], pencil: Pencil | None
) -> Fit:
    """Also try a mode that the pencil hardly shows, and tones within a bin of one another.

    Only steady noise can bear these out.
    """
    if pencil and not scorer.is_exact(best):
        best = scorer.best([best, *modes(scorer, pencil, pencil.rank + 1)]) or best
    is_done = scorer.is_exact(best) and all(tone.is_plain for tone in best.tones)
    if not is_done and _may_be_crowd(scorer, one, gate):
        best = scorer.best([best, *crowd(scorer, best, gate)]) or best
    return best


def _may_be_crowd(scorer: RegionScorer, one: Fit, gate: tuple[int, int]) -> bool:
    """Return whether the region may hold several steady tones that are too close for a spectrum.

    It may if no one tone rules it, and it neither dies away nor keeps its magnitude.
    """
    values = scorer.sound.between(*gate).values
    early, late = (np.sum(np.abs(half) ** 2) for half in np.array_split(values, 2))
    is_lasting = late > MISFIT * early
    return scorer.left_by(one) > MISFIT and is_lasting and not modulation_of(values).is_vibrato


def all_modes(scorer: RegionScorer) -> Fit | None:
    """Return the fit of as many modes as the pencil of the whole region shows, or of one more."""
    pencil = pencil_of(scorer, scorer.blank, (0, scorer.subband.record.length), 2 * MOST_BEAMS)
    if not (pencil and (count := pencil.count_of_modes(is_steady=True))):
        return None
    return scorer.best([*modes(scorer, pencil, count), *modes(scorer, pencil, count + 1)])


def _as_brief(scorer: RegionScorer, fit: Fit | None) -> Fit | None:
    """Return the fit with its rows, if its tones make peaks of their own and explain nearly all."""
    if not (fit and fit.tones) or scorer.left_by(fit) > BRIEF_MISFIT:
        return None
    tones = by_peaks(scorer, fit.tones)
    if not tones or is_modulated(scorer, fit, is_exact=False):
        return None
    return replace(fit, tones=tones)


def _few_modes(scorer: RegionScorer, best: Fit, pencil: Pencil | None) -> Fit | None:
    """Return a brief description by the best fit or by the pencil's modes, or None if there is
    none.
    """
    count = pencil.count_for(NEGLIGIBLE) if pencil else 0
    if (brief := _as_brief(scorer, best)) or not (pencil and 1 < count <= MOST_BRIEF):
        return brief
    brief = _as_brief(scorer, scorer.best(modes(scorer, pencil, count)))
    if not brief and scorer.subband.is_steady and count < pencil.rank <= MOST_BRIEF:
        return _as_brief(scorer, scorer.best(modes(scorer, pencil, pencil.rank)))
    return brief


def _is_blow(disturbed: Fit) -> bool:
    """Return whether all that disturbs a mode is the strike that starts it, which counts
    as noise."""
    mode = disturbed.tones[0]
    spline = disturbed.tones[-1]
    return (
        mode.onset in disturbed.subband.record.strikes and spline.onset <= mode.onset < spline.end
    )


def _is_line(tone: Tone) -> bool:
    """Return whether a tone is steady, and has too many cycles to be a part of the trend."""
    return tone.is_plain and abs(tone.frequency) * tone.duration > SLOW_BINS


def _rough(scorer: RegionScorer, best: Fit) -> Choice:
    """Return the last resort where no spline may stand.

    That is the best tones if they explain most of the region, and otherwise only its clear lines.
    """
    if scorer.left_by(best) >= 0.5 and not all(map(_is_line, best.tones)):
        lines = scorer.best(add_lines(scorer, scorer.blank))
        best = lines if lines and all(map(_is_line, lines.tones)) else scorer.blank
    return Choice(best, is_exact=False)


def _exact_or_brief(
    scorer: RegionScorer, one: Fit, best: Fit, pencil: Pencil | None
) -> Choice | None:
    """Return the best tones if they are exact, unless a few modes make more rows than they do."""
    exact = with_exact_rows(scorer, best) if best.tones and scorer.is_exact(best) else None
    if exact and not any(tone.row for tone in exact.tones):
        return Choice(exact, is_exact=True)
    few = _few_modes(scorer, best, pencil) if scorer.left_by(one) > 2 * BRIEF_MISFIT else None
    if exact and not (few and row_count(few.tones) > row_count(exact.tones)):
        return Choice(exact, is_exact=True)
    return Choice(few, is_exact=False) if few else None


def _gain_by_chance(scorer: RegionScorer, modes: Fit, shaped: Fit) -> bool:
    """Return whether some modes explain no more than a shaped tone does, number for number."""
    gain = scorer.in_nats(shaped.energy - modes.energy, modes)
    return gain < COEFFICIENT * (size_of(scorer, modes) - size_of(scorer, shaped))


def _wandering(scorer: RegionScorer, one: Fit, rivals: Rivals) -> Choice | None:
    """Return one wandering tone, or None if the region cannot hold one.

    Where a spline for just a moment makes a rigid tone exact, that is taken. Otherwise one spline
    covers all of the time.
    """
    if scorer.is_masked or is_too_broad(scorer):
        return None
    fit = disturb(scorer, one) if scorer.left_by(one) < MISFIT else None
    if not (fit and scorer.is_exact(fit)):
        fit = wander(scorer, one)
    elif _is_blow(fit):
        return Choice(one, is_exact=True)
    if fit and scorer.left_by(fit) < max(scorer.left_by(rivals.best), MISFIT):
        return Choice(as_one_row(fit), is_exact=False, rigid=rivals.rigid)
    return None


def _with_any_shapes(
    scorer: RegionScorer, one: Fit, rigid: Fit, gate: tuple[int, int]
) -> tuple[Fit, Fit | None]:
    """Return the best of the rigid tones and the shaped ones, and a tone for each clear peak.

    `one` is the best rigid tone, and `rigid` is the best sum of such tones.
    """
    is_exact = scorer.is_exact(rigid)
    if not scorer.subband.is_steady:
        return rigid_or_shaped(scorer, [rigid, with_a_profile(scorer, one)]), None
    are_modes = is_multiplet(rigid.tones) and scorer.left_by(rigid) < NEGLIGIBLE
    if are_modes and starts_loud(rigid.tones):
        return rigid, None
    single = with_a_profile(scorer, one, is_due=is_exact and rigid is not one)
    if is_exact and not is_plain_line(scorer, rigid):
        single = rigid_or_shaped(scorer, [single, *filter(None, [swell(scorer, rigid)])])
    if not (rigid is one and is_exact):
        swung = [settled(scorer, each) for each in filter(None, vibratos(scorer, rigid, gate))]
        single = rigid_or_shaped(scorer, [single, *swung])
    are_lines = is_exact and len(rigid.tones) <= 2 and all(tone.is_plain for tone in rigid.tones)
    peaks = None if are_lines or scorer.is_exact(single) else peak_by_peak(scorer, single, gate)
    best = rigid_or_shaped(scorer, [rigid, single, *filter(None, [peaks])])
    if are_modes and is_exact and _has_profile(best) and not _gain_by_chance(scorer, rigid, best):
        return rigid, None
    if len(best.tones) > 1 and _has_profile(best):
        best = improved(scorer, best, may_add=False)
    return best, peaks


def _offered(scorer: RegionScorer, one: Fit, gate: tuple[int, int]) -> Rivals:
    """Offer every kind of description but a spline, starting from the best rigid tone."""
    current = scorer.current
    if not (one.tones and scorer.holds(one.tones[0])):
        return Rivals(current if _has_profile(current) else scorer.blank)
    # Where noise changes, no pencil can show more than one new tone that is exact.
    needs_pencil = scorer.subband.is_steady or current.tones or not scorer.is_exact(one)
    pencil = pencil_of(scorer, one, gate) if needs_pencil else None
    rigid = _several_tones(scorer, one, gate, pencil)
    best, peaks = _with_any_shapes(scorer, one, rigid, gate)
    return Rivals(best, peaks, pencil, rigid.tones)


def _as_rows(fit: Fit) -> Fit:
    return replace(fit, tones=in_row(fit.tones, 0))


def _by_its_peaks(scorer: RegionScorer, one: Fit, rivals: Rivals) -> Choice | None:
    """Return the exact or brief description that lists the most of the region's peaks."""
    choice = _exact_or_brief(scorer, one, rivals.best, rivals.pencil)
    rows, peaks = row_count(choice.fit.tones) if choice else 0, rivals.peaks
    if peaks and scorer.left_by(peaks) < MISFIT and len(peaks.tones) > rows:
        return Choice(_as_rows(peaks), is_exact=False)
    return choice


def _parted(scorer: RegionScorer, one: Fit, best: Fit) -> Choice | None:
    """Ask for the region to be parted, if it holds a tone and something else on one side of it."""
    if not best.tones or scorer.left_by(one) > 1 - MISFIT:
        return None
    valley = valley_beside(scorer, one)
    return None if valley is None else Choice(one, is_exact=False, valleys=(valley,))


def choose(scorer: RegionScorer) -> Choice:
    """Return the description of a region.

    The best by the score is taken if it leaves only noise. Otherwise more tones would only imitate
    the misfit, so the answer is the first of these that the region allows: a tone for each of its
    peaks, two smaller regions, one wandering tone, or just its clear lines.
    """
    if is_plain_line(scorer, scorer.current):
        return Choice(scorer.current, is_exact=True)
    one, gate = one_tone(scorer)
    is_alone = len(scorer.current.tones) < 2 and one.tones and scorer.holds(one.tones[0])
    if is_alone and is_plain_line(scorer, one):
        return Choice(one, is_exact=True)
    rivals = _offered(scorer, one, gate)
    best = rivals.best
    if (best is rivals.peaks or _has_profile(best)) and scorer.is_exact(best):
        return Choice(_as_rows(best), is_exact=True)
    return (
        _by_its_peaks(scorer, one, rivals)
        or _parted(scorer, one, best)
        or _wandering(scorer, one, rivals)
        or _rough(scorer, best)
    )
