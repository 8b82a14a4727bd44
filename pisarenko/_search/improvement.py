"""The best rigid tone for a region, and the moves that improve any description of one."""

from .._fit.fit import Fit
from .._model.envelopes import ALTERNATING, DRIFTING_AND_DECAYING, STEADY
from .._model.penalties import FEATURE
from .._model.thresholds import CLEARLY, FEW, MISFIT
from .gates import sure_gate
from .moves import Offers
from .moves.edge import move_edges
from .moves.lines import add_lines, strongest_line
from .moves.shape import reshape, richest, simplify
from .region import CLOSE
from .scope import Scope


def _offers(scope: Scope, fit: Fit, *, may_add: bool) -> Offers:
    yield from move_edges(scope, fit)
    yield from simplify(scope, fit)
    if scope.is_exact(fit):
        if len(fit.tones) == 1 and fit.tones[0].is_plain:
            yield from reshape(scope, fit, 0)
    elif may_add:
        if len(fit.tones) <= FEW:
            for index in range(len(fit.tones)):
                yield from reshape(scope, fit, index)
        yield from add_lines(scope, fit)


def is_progress(scope: Scope, before: Fit, after: Fit) -> bool:
    """Whether it is exact, or leaves clearly less. A smaller step only imitates the misfit."""
    return CLEARLY * scope.left_by(after) <= scope.left_by(before) or scope.is_exact(after)


def improved(scope: Scope, fit: Fit, *, may_add: bool) -> Fit:
    """By the moves that lower the score, for as long as they get somewhere."""
    for _ in range(FEW + 1 + len(fit.tones)):
        better = scope.best([fit, *_offers(scope, fit, may_add=may_add)])
        if better is fit or not better:
            break
        if not is_progress(scope, fit, better) and _size(scope, better) >= _size(scope, fit):
            return better if _size(scope, better) == _size(scope, fit) else fit
        fit = better
    return fit


def _size(scope: Scope, fit: Fit) -> int:
    """The count of its free numbers."""
    edges = {edge for tone in fit.tones for edge in tone.edges(scope.subband.record.length)}
    return fit.parameters + len(edges - scope.edges)


def is_plain_line(scope: Scope, fit: Fit) -> bool:
    """Whether it is one steady tone that leaves too little for any other description to win."""
    if len(fit.tones) != 1 or not fit.tones[0].is_plain:
        return False
    tone = fit.tones[0]
    subband = scope.subband
    if tone.span < subband.record.length:  # the misfit of a soft edge is its own floor
        return False
    is_clear = subband.record.is_complex or 0.5 - tone.frequency > CLOSE * tone.half_bandwidth
    if not (is_clear and scope.is_exact(fit)):
        return False
    shaped = fit.refitted([tone.as_kind(DRIFTING_AND_DECAYING, frequency=tone.frequency)], steps=2)
    nats = scope.in_nats(fit.energy - shaped.energy, fit)
    return nats < FEATURE and not any(move_edges(scope, fit))


def one_tone(scope: Scope) -> tuple[Fit, tuple[int, int]]:
    """The best single tone, from the strongest root, and the gate in which the region sounds."""
    current = scope.current
    if [tone.envelope for tone in current.tones] == [STEADY] and not current.tones[0].onset:
        line = current.tones[0].gated(0, scope.subband.record.length)
        rough = current
    else:
        line = strongest_line(scope, scope.blank)
        rough = current.refitted([line], steps=0)
    gate = sure_gate(scope, rough)
    offers = list(richest(scope, line.gated(*gate)))
    if len(current.tones) == 1 and current.tones[0].is_rigid:
        offers.insert(0, current)
    offers += [scope.trial([start]) for start in ALTERNATING.starts(line, scope.sound)]
    fit = scope.best(offers) or scope.trial([line]) or rough
    if not scope.subband.is_steady and scope.left_by(fit) > MISFIT:
        return fit, gate
    return improved(scope, fit, may_add=False), gate
