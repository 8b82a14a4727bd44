"""The best way to cut one tone's baseband into segments and silences, by dynamic programming.

It is Jackson's (2005) optimal partitioning. A segment scores what one decaying wave explains of it,
and pays for its start and for an end that leaves silence.
"""

from typing import NamedTuple

import numpy as np

from ..._checks import Array
from ..._kernels import compiled

# A start that has not yet paid off is given up once it is this many times as old as its place is
# round. So the time is nearly linear, and a faint segment is still placed to a few percent.
PATIENCE = 8


class Prices(NamedTuple):
    """In nats, at each border of a cell."""

    starts: Array
    ends: Array  # before a silence
    earliest: Array  # the first border at which a segment that starts here may end
    brief_until: Array  # one that ends before this border is brief
    brevity: float  # which that pays too


@compiled
def _best_choices(sums: Array, weights: Array, falls: Array, prices: Prices) -> Array:
    """Three rows by border: where the best segment that ends at it starts, where the last one
    before a silence there ends, and whether a segment that starts at it follows a silence."""
    start_costs, end_costs, earliest, brief_until, brevity = prices
    channels, count = sums.shape
    choices = np.zeros((3, count + 1), np.int64)
    firsts = np.empty(count, np.int64)
    bases, norms, levels = np.empty(count), np.empty(count), np.empty(count)
    totals = np.empty((count, channels), np.complex128)
    silent, sounding, live = 0.0, -np.inf, 0
    for cell in range(count):
        # A jump pays half an end, or noise would fill a silence to save the end before it.
        jumping = sounding - end_costs[cell] / 2
        choices[2, cell] = silent >= jumping
        fresh = max(silent, jumping)
        firsts[live], bases[live] = cell, fresh - start_costs[cell]
        norms[live], levels[live] = 1e-300, 1.0
        totals[live] = 0
        sounding, kept = -np.inf, 0
        for index in range(live + 1):
            first, level, explained = firsts[index], levels[index], 0.0
            norm = norms[index] + weights[cell] * level * level
            for channel in range(channels):
                total = totals[index, channel] + sums[channel, cell] * level
                totals[kept, channel] = total
                explained += total.real**2 + total.imag**2
            score = bases[index] + explained / norm
            net = score - brevity * (cell + 1 < brief_until[first])
            if net > sounding and cell + 1 >= earliest[first]:
                sounding, choices[0, cell + 1] = net, first
            is_young = not first or cell - max(earliest[first], brief_until[first]) < PATIENCE * (
                first & -first
            )
            if is_young or score > fresh - start_costs[cell] / 4:
                firsts[kept], bases[kept], norms[kept] = first, bases[index], norm
                levels[kept] = level * falls[cell] if level > 1e-100 else 0.0
                kept += 1
        live = kept
        choices[1, cell + 1] = choices[1, cell]
        if sounding - end_costs[cell + 1] >= silent:
            silent, choices[1, cell + 1] = sounding - end_costs[cell + 1], cell + 1
    return choices


def best_segments(sums: Array, weights: Array, falls: Array, prices: Prices) -> Array:
    """Two rows: the first cell of each segment, and the cell after its last.

    Args:
        sums: By channel and cell, of samples whose noise has variance 1.
        weights: The number of samples in each cell.
        falls: The factor by which the tone decays from each cell to the next.
        prices: What a segment pays.
    """
    starts, ends, follows_silence = _best_choices(sums, weights, falls, prices)
    segments = []
    stop = ends[-1]
    while stop:
        segments.append((start := starts[stop], stop))
        stop = ends[start] if follows_silence[start] else start
    return np.array(segments[::-1], int).reshape(-1, 2).T
