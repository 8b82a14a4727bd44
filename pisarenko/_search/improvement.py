"""The best rigid tone for a region, and the moves that improve any description of one."""

from .._fit.fit import Fit
from .._model.envelopes import ALTERNATING, DRIFTING_AND_DECAYING, STEADY
from .._model.penalties import FEATURE
from .._model.thresholds import CLEARLY, MISFIT
from .gates import inner_gate
from .moves import Offers
from .moves.edge import move_edges
from .moves.lines import add_lines, strongest_line
from .moves.shape import reshape, richest, simplify
from .region import CLOSE
from .scorer import RegionScorer

# Other envelopes are tried for each of up to so many tones. The time grows with their square.
MOST_RESHAPED = 3
# A description gets one move for each tone and so many more: two edges, a decay and a drift.
SPARE_MOVES = 4


def _offers(scorer: RegionScorer, fit: Fit, *, may_add: bool) -> Offers:
    """Offer other edges and fewer rates, and for an inexact fit also other envelopes and more
    lines.
    """
    yield from move_edges(scorer, fit)
    yield from simplify(scorer, fit)
    if scorer.is_exact(fit):
        if len(fit.tones) == 1 and fit.tones[0].is_plain:
            yield from reshape(scorer, fit, 0)
    elif may_add:
        if len(fit.tones) <= MOST_RESHAPED:
            for index in range(len(fit.tones)):
                yield from reshape(scorer, fit, index)
        yield from add_lines(scorer, fit)


def is_progress(scorer: RegionScorer, before: Fit, after: Fit) -> bool:
    """Return whether a new fit is exact or leaves clearly less. A smaller step imitates
    the misfit."""
    return CLEARLY * scorer.left_by(after) <= scorer.left_by(before) or scorer.is_exact(after)


def improved(scorer: RegionScorer, fit: Fit, *, may_add: bool) -> Fit:
    """Return the fit after the moves that lower its score, for as long as they make progress."""
    for _ in range(SPARE_MOVES + len(fit.tones)):
        better = scorer.best([fit, *_offers(scorer, fit, may_add=may_add)])
        if better is fit or not better:
            break
        growth = size_of(scorer, better) - size_of(scorer, fit)
        if growth >= 0 and not is_progress(scorer, fit, better):
            return fit if growth else better
        fit = better
    return fit


def size_of(scorer: RegionScorer, fit: Fit) -> int:
    """Return the count of a fit's free numbers and edges."""
    edges = {edge for tone in fit.tones for edge in tone.edges(scorer.subband.record.length)}
    return fit.parameters + len(edges - scorer.edges)


def is_plain_line(scorer: RegionScorer, fit: Fit) -> bool:
    """Return whether a fit is one steady tone that leaves too little for any other to win."""
    if len(fit.tones) != 1 or not fit.tones[0].is_plain:
        return False
    tone = fit.tones[0]
    subband = scorer.subband
    if tone.span < subband.record.length:  # the misfit of a soft edge is its own floor
        return False
    is_clear = subband.record.is_complex or 0.5 - tone.frequency > CLOSE * tone.half_bandwidth
    if not (is_clear and scorer.is_exact(fit)):
        return False
    shaped = fit.refitted([tone.as_kind(DRIFTING_AND_DECAYING, frequency=tone.frequency)], steps=2)
    nats = scorer.in_nats(fit.energy - shaped.energy, fit)
    return nats < FEATURE and not any(move_edges(scorer, fit))


def one_tone(scorer: RegionScorer) -> tuple[Fit, tuple[int, int]]:
    """Return the best rigid tone from the strongest root, and the gate in which the
    region sounds."""
    current = scorer.current
    if [tone.envelope for tone in current.tones] == [STEADY] and not current.tones[0].onset:
        line = current.tones[0].gated(0, scorer.subband.record.length)
        rough = current
    else:
        line = strongest_line(scorer, scorer.blank)
        rough = current.refitted([line], steps=0)
    gate = inner_gate(scorer, rough)
    offers = list(richest(scorer, line.gated(*gate)))
    if len(current.tones) == 1 and current.tones[0].is_rigid:
        offers.insert(0, current)
    offers += [scorer.trial([start]) for start in ALTERNATING.starts(line, scorer.sound)]
    fit = scorer.best(offers) or scorer.trial([line]) or rough
    if not scorer.subband.is_steady and scorer.left_by(fit) > MISFIT:
        return fit, gate
    return improved(scorer, fit, may_add=False), gate
