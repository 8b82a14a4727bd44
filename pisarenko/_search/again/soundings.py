"""Which segments of a train are one sounding, and whether it is a train at all.

Enough segments can imitate any tone. So each joint between two is put to a test: a jump there must
explain the samples around it better than a smooth curve does.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..._checks import Array
from ..._model.penalties import FEATURE, WEAK_EVIDENCE
from ..._model.thresholds import DEPTH, MISFIT, NEGLIGIBLE, PROMINENT, ROUGHNESS
from .train import EDGE_SHARE, Residual, Train

# The smooth curve is a polynomial with so many terms, which follows half a cycle of a tremolo.
SMOOTH_TERMS = 4
# The main segment of a sounding holds this share of its energy. The rest are its soft edges.
MAIN_SHARE = 0.6
# A curve is fitted to so many means of the samples.
POINTS = 64


class Run(NamedTuple):
    """The segments of one sounding."""

    first: int
    main: int
    last: int
    onset: int  # the sample from which it has half the main segment's amplitude
    end: int
    is_smooth: bool  # whether it is a part of a tone that swells, beats or wanders


def _jump_at(residual: Residual, train: Train, levels: Array, edge: int, reach: int) -> float:
    """The nats by which a jump beats a smooth curve, within so many samples of an edge."""
    start, stop = max(edge - reach, 0), min(edge + reach, residual.record.count)
    if min(edge - start, stop - edge) < SMOOTH_TERMS:
        return 0.0
    samples = np.arange(start, stop)
    times, weights = residual.times[samples], residual.weights[samples]
    envelope = residual.envelope(train, residual.segments_at(train, samples), times)
    sums = residual.lowered(train.frequency, start, stop) + envelope * weights
    firsts = np.union1d(np.arange(0, len(samples), 1 + len(samples) // POINTS), edge - start)
    roots = np.sqrt(np.add.reduceat(weights, firsts)) + 1e-150
    points = np.add.reduceat(sums, firsts, axis=1).T / roots[:, None]
    points /= residual.gain * np.sqrt(levels)
    since = (times[firsts] + times[np.r_[firsts[1:], len(times)] - 1]) / 2 - times[0]
    waves = (roots * np.exp(-train.decay * since))[:, None]
    is_after = firsts >= edge - start

    def nats(curves: Array) -> float:
        basis, _ = np.linalg.qr(curves * waves)
        return float(np.linalg.norm(basis.T @ points) ** 2)

    smooth = np.vander(since / since[-1] - 0.5, SMOOTH_TERMS)
    return nats(np.c_[is_after, ~is_after]) - nats(smooth)


def _bodies(residual: Residual, train: Train) -> Array:
    """The segments that are neither steps of a soft edge nor a neighbour's leak into a silence."""
    heights, durations = residual.heights(train), residual.durations(train)
    top = heights.argmax()
    is_long = durations > EDGE_SHARE * durations[top]
    starts, stops = train.starts, train.stops
    chains = np.cumsum(np.r_[False, starts[1:] > stops[:-1]])
    tops = np.maximum.reduceat(heights, np.flatnonzero(np.diff(chains, prepend=-1)))[chains]
    is_body = heights > np.where(is_long, NEGLIGIBLE, MISFIT) * tops
    return np.flatnonzero(is_body & (heights > np.where(is_long, DEPTH, NEGLIGIBLE) * heights[top]))


def runs_of(residual: Residual, train: Train, levels: Array) -> list[Run]:
    """`levels` are those of the noise in each channel."""
    starts, stops = train.starts, train.stops
    per_tick = residual.record.count / residual.record.length
    lengths = np.minimum(residual.durations(train) * per_tick + 0.5, stops - starts).astype(int)
    heights, sizes = residual.heights(train), np.linalg.norm(train.amplitudes, axis=0)

    def is_break(before: int, after: int) -> bool:
        """Whether a silence or a jump lies between two bodies."""
        between = slice(before + 1, after)
        is_loud = sizes[between] > min(sizes[before], sizes[after]) / 2
        pause = starts[after] - stops[before] - (stops - starts)[between][is_loud].sum()
        shorter, longer = sorted(lengths[[before, after]].tolist())
        if pause > shorter / POINTS:
            return True
        edges = starts[before + 1 : after + 1].tolist()
        jump = max(_jump_at(residual, train, levels, edge, shorter) for edge in edges)
        return jump > (FEATURE if shorter < EDGE_SHARE * longer else -WEAK_EVIDENCE)

    bodies = _bodies(residual, train)
    breaks = np.flatnonzero([is_break(*pair) for pair in pairwise(bodies)]) + 1
    groups = np.split(bodies, breaks)
    # Each of the other segments goes to the nearest body.
    middles = [(stops[one[-1]] + starts[other[0]]) / 2 for one, other in pairwise(groups)]
    owns = np.split(np.arange(len(starts)), np.searchsorted(starts, middles))
    runs: list[Run] = []
    for own, group in zip(owns, groups, strict=True):
        main = group[heights[group].argmax()]
        is_near = (stops[own] > starts[group[0]] - lengths[main] / 2) | (own >= main)
        is_near &= starts[own] < stops[group[-1]] + lengths[main] / 2
        loud = own[is_near & (sizes[own] >= sizes[main] / 2)]
        onset, end = starts[loud[0]], stops[max(loud[-1], group[-1])]
        since = (runs[-1].end if runs[-1].end < onset else runs[-1].onset) if runs else 0
        half = lengths[group].sum() // 2
        reach = min(half, onset - since)  # which must be long enough to dwarf a soft edge
        edges = {onset, starts[main]} if 2 * reach > half else ()
        jump = max((_jump_at(residual, train, levels, each, reach) for each in edges), default=0)
        is_in_steps = len(group) > 2 and heights[main] < MAIN_SHARE * heights[group].sum()
        is_clear = (
            heights[main] > ROUGHNESS * PROMINENT * levels.mean()
        )  # else noise drew its shape
        is_smooth = bool(is_clear and (is_in_steps or jump < -FEATURE))
        runs.append(Run(own[0], main, own[-1], int(onset), int(end), is_smooth))
    return runs
