"""A tone that dies away, or grows, exponentially."""

import math
from collections.abc import Iterator

import numpy as np

from ..._checks import Array
from ..._kernels import compiled
from ..baseband import Baseband
from ..tone import Envelope, Tone

# Trial decays are this factor apart. The fit finds its way from within half a rung.
RUNG = 2.5
# In nepers a cell. What dies faster is a click.
FASTEST = 0.5
# A start with a new onset is worth a fit of its own if it explains this many times as much.
CLEARLY_MORE = 1.02


@compiled
def _climb_ladder(values: Array, weights: Array, out: Array) -> None:
    """Match decays to the values, and fill two rows with the best: (energy, decay, first cell).

    The first row's decay begins at cell 0, and the second's wherever it explains most.
    """
    decay = 1 / len(values)
    while decay < FASTEST:
        keep, total, norm, energy = math.exp(-decay), 0j, 1e-300, 0.0
        for cell in range(len(values) - 1, -1, -1):
            total = total * keep + values[cell] * weights[cell]
            norm = norm * keep * keep + weights[cell]
            energy = (total.real**2 + total.imag**2) / norm
            if energy > out[1, 0]:
                out[1, 0], out[1, 1], out[1, 2] = energy, decay, cell
        if energy > out[0, 0]:
            out[0, 0], out[0, 1] = energy, decay
        decay *= RUNG


def _best_decays(values: Array, weights: Array) -> list[list[float]]:
    out = np.zeros((2, 3))
    _climb_ladder(np.ascontiguousarray(values), np.ascontiguousarray(weights), out)
    return out.tolist()


def _starts(tone: Tone, around: Baseband) -> Iterator[Tone]:
    gated = around.between(tone.onset, tone.end)
    (falling, decay, _), _ = _best_decays(gated.values, gated.weights)
    (rising, growth, _), _ = _best_decays(gated.values[::-1], gated.weights[::-1])
    if tone.envelope is not DECAYING:
        rate = tone.decay or (decay if falling >= rising else -growth) / around.step
        start = tone.as_kind(DECAYING, decay=rate)
        # A steady tone in a short gate is the likeliest imitation of one that dies away.
        has_died = rate * tone.span > 1 and tone.is_plain
        yield start._replace(end=around.length) if has_died else start
    struck, decay, cell = _best_decays(around.values, around.weights)[1]
    if struck > CLEARLY_MORE * max(falling, rising):
        onset, rate = round(cell * around.step) * (cell > 1), decay / around.step
        yield tone.as_kind(DECAYING, decay=rate)._replace(onset=onset, end=around.length)


DECAYING = Envelope("decaying", ("frequency", "decay"), 1, _starts)
