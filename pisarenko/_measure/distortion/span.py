"""The span over which distortion is measured: where the tone sounds, less its switching."""

import numpy as np

from ..._checks import Array
from ..._model.record import Record
from ..._model.tone import Model, Partial
from ..._results.found import Found
from .carrier import envelope_of

# The record is judged in up to so many blocks, of at least so many samples.
MOST_BLOCKS = 1024
SHORTEST_BLOCK = 8
# A tone sounds while it has this share of its usual amplitude, which is 20 dB under it.
SOUNDING = 0.1
# A pause shorter than this share of the time that it sounds is a dropout, and is measured too.
DROPOUT = 0.05
# It is switched at the very start or end if it has less than this share of its amplitude there.
SWITCHED = 0.5
# A fade is over once the amplitude is within so many median deviations of its median.
SETTLED = 5.0
# A transient is over once so many blocks in a row hold less than so many times the median power.
CALM_BLOCKS = 4
CALM = 2.0
# At most this share of the span goes at each end.
MOST_TRIMMED = 0.3
# With uneven times, this share always does.
UNEVEN_TRIMMED = 0.05
# A tone that lasts less than this share of the span may be a transient.
LASTING = 0.5


def _loudest_stretch(sizes: Array, usual: float) -> tuple[int, int]:
    sounding = np.flatnonzero(sizes >= SOUNDING * usual)
    stretches = np.split(
        sounding, np.flatnonzero(np.diff(sounding) > 1 + DROPOUT * len(sounding)) + 1
    )
    best = max(stretches, key=lambda blocks: np.sum(sizes[blocks] ** 2))
    return int(best[0]), int(best[-1]) + 1


def _unsettled(is_settled: Array) -> int:
    """How many blocks go from the start. The first always does, as the edge may lie in it."""
    most = int(MOST_TRIMMED * len(is_settled))
    calm = (block for block in range(1, most) if is_settled[block : block + CALM_BLOCKS].all())
    return min(next(calm, most) + 1, most)


def span_of(tone: Partial, found: Found, record: Record) -> tuple[int, int]:
    """The first sample, and the one after the last."""
    count = min(max(record.length // SHORTEST_BLOCK, 1), MOST_BLOCKS)
    bounds = np.linspace(0, record.length, count + 1).round().astype(int)
    sizes = np.abs(envelope_of(tone.members, tone.frequency, record.length, count))
    usual = float(np.quantile(sizes, 0.5, weights=sizes**2 + 1e-300, method="inverted_cdf"))
    first, last = _loudest_stretch(sizes, usual)
    starts = first > 0 or tone.onset > 0 or sizes[0] < SWITCHED * usual
    stops = last < count or tone.end < record.length or sizes[-1] < SWITCHED * usual
    if not (starts or stops):
        return 0, record.length

    span = bounds[last] - bounds[first]
    if not record.is_even:  # its blocks may be empty, and so cannot show a transient
        return int(bounds[first] + starts * span * UNEVEN_TRIMMED), int(
            bounds[last] - stops * span * UNEVEN_TRIMMED
        )
    least = LASTING * min(tone.members[0].duration, span)
    lasting = tuple(each for each in found.model.tones if each.duration > least)
    # The trend is left in, because a thump bends it.
    rest = record.residual_of(Model(lasting, np.empty(0)))
    rest -= np.median(rest[:, bounds[first] : bounds[last]], axis=1, keepdims=True)
    powers = np.add.reduceat((rest**2).sum(axis=0), bounds[:-1])[first:last]
    deviations = np.abs(sizes[first:last] - np.median(sizes[first:last]))
    is_settled = deviations <= SETTLED * np.median(deviations) + record.resolution
    is_settled &= powers <= CALM * np.median(powers) + record.resolution**2 * span
    first, last = (
        first + starts * _unsettled(is_settled),
        last - stops * _unsettled(is_settled[::-1]),
    )
    return int(bounds[first]), int(bounds[last])
