"""Give a tone another envelope, or take from some tones what they do not need."""

import numpy as np

from ..._fit.fit import Fit
from ..._model.envelopes import DECAYING, DRIFTING_AND_DECAYING, ENVELOPES
from ..._model.penalties import FEATURE
from ..._model.tone import RATES, Tone
from ..scope import Scope
from . import Offers

# Gauss–Newton steps in which another kind of tone must show that it is better.
TRIAL_STEPS = 10
# In nats. Wald's test is rough, so a fit without a rate is tried unless it is clearly worth more.
SURE_RATE = 1.25 * FEATURE


def reshape(scope: Scope, fit: Fit, index: int) -> Offers:
    """One tone as each of the other kinds."""
    tone, others = fit.tones[index], [*fit.tones[:index], *fit.tones[index + 1 :]]
    if others:
        around = scope.envelope(fit.of_only(index), tone.frequency)
    else:
        around = scope.sound.lowered(tone.frequency - scope.middle)
    for kind in ENVELOPES:
        for start in kind.starts(tone, around):
            yield scope.trial([start, *others], TRIAL_STEPS)


def richest(scope: Scope, line: Tone) -> Offers:
    """A tone with all its rates free. If that cannot explain the region, no plainer one can."""
    around = scope.sound.lowered(line.frequency - scope.middle)
    decays = (_at_known_onset(scope, start) for start in DECAYING.starts(line, around))
    for decaying in {(start.onset, start.end): start for start in decays}.values():
        for start in DRIFTING_AND_DECAYING.starts(decaying, around):
            yield scope.trial([start], TRIAL_STEPS)


def _at_known_onset(scope: Scope, tone: Tone) -> Tone:
    blur = 3 * scope.sound.step
    known = [edge for edge in scope.edges if abs(edge - tone.onset) < blur and edge < tone.end]
    return tone._replace(onset=min(known)) if known and tone.decay > 0 else tone


def _nats(value: float, variance: float) -> float:
    """What a fit would lose if that value were 0, by Wald's test."""
    return value**2 / (2 * variance + 1e-300)


def _plainest(tone: Tone, variance: float) -> Tone:
    """As the kind that has only those of its rates that are sure."""
    rates = {
        name: getattr(tone, name)
        for place, name in enumerate(RATES, 2)
        if name == "frequency"
        or _nats(getattr(tone, name), variance * tone.covariance[place, place]) > SURE_RATE
    }
    kind = next(each for each in ENVELOPES if set(each.free) == set(rates))
    return tone.as_kind(kind, **rates) if len(rates) < len(tone.envelope.free) else tone


def simplify(scope: Scope, fit: Fit) -> Offers:
    """Without the tones that are least sure, and without the rates that are not."""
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
    if 1 < is_doubtful.sum() < len(tones):
        yield scope.trial([t for t, doubt in zip(tones, is_doubtful, strict=True) if not doubt])
