"""Cut a tone into pieces, where it goes on and off or where its phase jumps."""

import numpy as np

from ..._fit.fit import Fit
from ..._model.baseband import Baseband
from ..._model.envelopes.steady import STEADY, steady_tone
from ..._survey.levels import quantile
from ..scope import WIDER, Scope
from . import Offers
from .edge import END_SAMPLES

# For all but this share of the time it lies within this share of its loud level, or of 0.
RAGGED = 0.2
MOST_BURSTS = 64
# A jump is this many times the step that all but a few of a tone's samples take.
JUMP = 8.0


def _gates_of_bursts(around: Baseband) -> list[list[int]]:
    """None unless its magnitude is either at one level or near 0 for nearly all of the time."""
    sizes = np.abs(around.values)
    loud = float(sizes**2 @ sizes / (sizes @ sizes + 1e-300))
    is_on = sizes > loud / 2
    samples = np.flatnonzero(np.diff(is_on, prepend=False, append=False)).reshape(-1, 2)
    if not 1 < len(samples) <= MOST_BURSTS:
        return []
    is_off_clean = quantile(sizes[~is_on], 1 - RAGGED) < RAGGED * loud
    if not (is_off_clean and quantile(sizes[is_on], RAGGED) > (1 - RAGGED) * loud):
        return []
    gates: list[list[int]] = (
        np.minimum(np.rint(samples * around.step), around.length).astype(int).tolist()
    )
    return gates


def bursts(scope: Scope, fit: Fit, frequency: float) -> Offers:
    """Their edges show best in a wide band. The regions beside may be only their sidelobes."""
    wide, room = WIDER * (scope.high - scope.low), scope.room[1] - scope.room[0]
    for width in (wide, room) if room < wide else (wide,):
        if gates := _gates_of_bursts(scope.baseband(fit).narrowed(width / 2)):
            line = steady_tone(frequency, scope.subband.record.length)
            yield scope.trial(list(filter(scope.subband.admits, (line.gated(*g) for g in gates))))
            return


def slip(scope: Scope, fit: Fit) -> Offers:
    """One tone as two pieces, which meet where it jumps, as it does when samples are lost."""
    tone, subband = fit.tones[0], scope.subband
    around = fit.baseband(tone.frequency).between(tone.onset, tone.end)
    steps = np.abs(around.values[2:] - around.values[:-2])[END_SAMPLES:-END_SAMPLES]
    if len(steps) and steps.max() > JUMP * quantile(steps, 1 - RAGGED):
        edge = round(around.times[steps.argmax() + 1 + END_SAMPLES])
        line = tone.as_kind(STEADY)
        pieces = [line.gated(tone.onset, edge), line.gated(edge, tone.end)]
        yield scope.trial(pieces) if all(map(subband.admits, pieces)) else None
