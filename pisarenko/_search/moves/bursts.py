"""Cut a tone into pieces, where it goes on and off or where its phase jumps."""

import numpy as np

from ..._fit.fit import Fit
from ..._model.baseband import Baseband
from ..._model.envelopes.steady import STEADY, steady_tone
from ..._model.levels import quantile
from ..._model.thresholds import AUDIBLE
from ..admission import admits, admitted
from ..region import OTHER_SCALE
from ..scope import Scope
from . import Offers
from .edge import END_SAMPLES
from .lines import MOST_LINES

# For all but this share of the time, bursts lie within this share of their loud level, or of 0.
RAGGED = 0.2


def _gates_of_bursts(around: Baseband) -> list[list[int]]:
    """None unless its magnitude is either at one level or near 0 for nearly all of the time."""
    sizes = np.abs(around.values)
    loud = float(sizes**2 @ sizes / (sizes @ sizes + 1e-300))
    is_on = sizes > loud / 2
    samples = np.flatnonzero(np.diff(is_on, prepend=False, append=False)).reshape(-1, 2)
    if not 1 < len(samples) <= MOST_LINES:
        return []
    is_off_clean = quantile(sizes[~is_on], 1 - RAGGED) < RAGGED * loud
    if not (is_off_clean and quantile(sizes[is_on], RAGGED) > (1 - RAGGED) * loud):
        return []
    gates: list[list[int]] = (
        np.minimum(np.rint(samples * around.step), around.length).astype(int).tolist()
    )
    return gates


def bursts(scope: Scope, fit: Fit) -> Offers:
    """Of the fit's one tone. Their edges show best in a wide band, whose other regions may be only
    their sidelobes."""
    if gates := _gates_of_bursts(scope.baseband(fit).narrowed(OTHER_SCALE * scope.width / 2)):
        line = steady_tone(fit.tones[0].frequency, scope.subband.record.length)
        yield scope.trial(admitted(scope.subband, (line.gated(*gate) for gate in gates)))


def slip(scope: Scope, fit: Fit) -> Offers:
    """One tone as two pieces, which meet where it jumps, as it does when samples are lost."""
    tone = fit.tones[0]
    subband = scope.subband
    if tone.duration <= tone.span / 2:  # it dies away, and so is no test tone
        return
    around = fit.baseband(tone.frequency).between(tone.onset, tone.end)
    steps = np.abs(around.values[2:] - around.values[:-2])[END_SAMPLES:-END_SAMPLES]
    if len(steps) and steps.max() > AUDIBLE * quantile(steps, 1 - RAGGED):
        edge = round(around.times[steps.argmax() + 1 + END_SAMPLES])
        line = tone.as_kind(STEADY)
        pieces = [line.gated(tone.onset, edge), line.gated(edge, tone.end)]
        if all(admits(subband, piece) for piece in pieces):
            yield scope.trial(pieces)
