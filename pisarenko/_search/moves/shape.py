"""Give a tone another envelope, or take from some tones what they do not need."""

from itertools import product

import numpy as np

from ..._fit.fit import TRIAL_STEPS, Fit
from ..._model.envelopes import DECAYING, ENVELOPES
from ..._model.penalties import FEATURE
from ..._model.tone import Envelope, Tone
from ..scope import Scope
from . import Offers


def reshape(scope: Scope, fit: Fit, index: int) -> Offers:
    """One tone as each of the other kinds."""
    tone = fit.tones[index]
    others = [*fit.tones[:index], *fit.tones[index + 1 :]]
    if others:
        around = scope.envelope(fit.of_only(index), tone.frequency)
    else:
        around = scope.sound.lowered(tone.frequency - scope.middle)
    for kind in ENVELOPES:
        for start in kind.starts(tone, around):
            yield scope.trial([start, *others], TRIAL_STEPS)


def _richest_envelopes() -> list[Envelope]:
    """Those whose free rates no other kind has all of."""
    frees = [set(each.free) for each in ENVELOPES]
    return [each for each in ENVELOPES if not any(set(each.free) < other for other in frees)]


def richest(scope: Scope, line: Tone) -> Offers:
    """A tone with as many rates as any has. If that cannot explain the region, no plainer can."""
    around = scope.sound.lowered(line.frequency - scope.middle)
    gates = {(start.onset, start.end): start for start in DECAYING.starts(line, around)}
    for decaying, kind in product(gates.values(), _richest_envelopes()):
        for start in kind.starts(decaying, around):
            yield scope.trial([start], TRIAL_STEPS)


def _nats(value: float, variance: float) -> float:
    """What a fit would lose if that value were 0, by Wald's test."""
    return value**2 / (2 * variance + 1e-300)


def _plainest(tone: Tone, variance: float) -> Tone:
    """As the simplest kind that has its sure rates. Wald's test is rough, so it has a margin."""
    sure = {"frequency"} | {
        name
        for name in tone.envelope.free
        if _nats(getattr(tone, name), variance * tone.variance_of(name)) > FEATURE + 1
    }
    kind = next(each for each in ENVELOPES if sure <= set(each.free))
    if len(kind.free) >= len(tone.envelope.free):
        return tone
    return tone.as_kind(kind, **{name: getattr(tone, name) for name in kind.free})


def simplify(scope: Scope, fit: Fit) -> Offers:
    """Without the weakest tone that is in doubt, and without the rates that are."""
    if len(fit.tones) == 1 and fit.tones[0].is_plain:
        return
    variance = scope.floor(fit).level / scope.subband.parts
    tones = fit.refitted(fit.tones, steps=0, with_errors=True).tones
    plainer = [_plainest(tone, variance) for tone in tones]
    if any(new is not old for new, old in zip(plainer, tones, strict=True)):
        yield scope.trial(plainer)
    sureness = np.array(
        [_nats(abs(t.coefficients[0]), variance * t.covariance[:2, :2].trace() / 2) for t in tones]
    )
    is_doubtful = (sureness < 2 * scope.tone_penalty) & (len(tones) > 1)
    if is_doubtful.any():
        weakest = int(np.where(is_doubtful, fit.energies, np.inf).argmin())
        yield scope.trial([*tones[:weakest], *tones[weakest + 1 :]])
