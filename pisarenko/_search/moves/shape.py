"""Give a tone another envelope, or take from some tones what they do not need."""

from itertools import product

import numpy as np

from ..._fit.fit import TRIAL_STEPS, Fit
from ..._model.envelopes import DECAYING, ENVELOPES
from ..._model.penalties import FEATURE
from ..._model.tone import Envelope, Tone
from ..scorer import RegionScorer
from . import Offers


def reshape(scorer: RegionScorer, fit: Fit, index: int) -> Offers:
    """Offer one tone of a fit as each of the other kinds."""
    tone = fit.tones[index]
    others = [*fit.tones[:index], *fit.tones[index + 1 :]]
    if others:
        around = scorer.envelope(fit.of_only(index), tone.frequency)
    else:
        around = scorer.sound.lowered(tone.frequency - scorer.middle)
    for kind in ENVELOPES:
        for start in kind.starts(tone, around):
            yield scorer.trial([start, *others], TRIAL_STEPS)


def _richest_envelopes() -> list[Envelope]:
    """Return the kinds of tone whose free rates no other kind has all of."""
    frees = [set(each.free) for each in ENVELOPES]
    return [each for each in ENVELOPES if not any(set(each.free) < other for other in frees)]


def richest(scorer: RegionScorer, line: Tone) -> Offers:
    """Offer a tone with all the rates there are. If that cannot explain the region, no plainer one
    can.
    """
    around = scorer.sound.lowered(line.frequency - scorer.middle)
    gates = {(start.onset, start.end): start for start in DECAYING.starts(line, around)}
    for decaying, kind in product(gates.values(), _richest_envelopes()):
        for start in kind.starts(decaying, around):
            yield scorer.trial([start], TRIAL_STEPS)


def _nats(value: float, variance: float) -> float:
    """What a fit would lose if that value were 0, by Wald's test."""
    return value**2 / (2 * variance + 1e-300)


def _plainest(tone: Tone, variance: float) -> Tone:
    """Return a tone as the simplest kind that has its significant rates, by Wald's test with a
    margin.
    """
    sure = {"frequency"} | {
        name
        for name in tone.envelope.free
        if _nats(getattr(tone, name), variance * tone.variance_of(name)) > FEATURE + 1
    }
    kind = next(each for each in ENVELOPES if sure <= set(each.free))
    if len(kind.free) >= len(tone.envelope.free):
        return tone
    return tone.as_kind(kind, **{name: getattr(tone, name) for name in kind.free})


def simplify(scorer: RegionScorer, fit: Fit) -> Offers:
    """Offer the fit without the rates that are in doubt, and without the weakest tone that is."""
    if len(fit.tones) == 1 and fit.tones[0].is_plain:
        return
    variance = scorer.floor(fit).level / scorer.subband.parts
    tones = fit.refitted(fit.tones, steps=0, with_errors=True).tones
    plainer = [_plainest(tone, variance) for tone in tones]
    if any(new is not old for new, old in zip(plainer, tones, strict=True)):
        yield scorer.trial(plainer)
    sureness = np.array(
        [_nats(abs(t.coefficients[0]), variance * t.covariance[:2, :2].trace() / 2) for t in tones]
    )
    is_doubtful = (sureness < 2 * scorer.tone_penalty) & (len(tones) > 1)
    if is_doubtful.any():
        weakest = int(np.where(is_doubtful, fit.energies, np.inf).argmin())
        yield scorer.trial([*tones[:weakest], *tones[weakest + 1 :]])
