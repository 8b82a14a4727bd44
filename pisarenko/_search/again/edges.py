"""Move the edges of trains, which are found between cells, to their very samples."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..._checks import Array
from ..._model.penalties import FEATURE, WEAK_EVIDENCE
from ..._model.thresholds import ROUGHNESS
from .train import Residual, Train


def _leeways(train: Train, edges: Array, count: int) -> tuple[Array, Array]:
    """The first and the last sample to which each may move. No two can meet."""
    every = train.edges
    places = np.searchsorted(every, edges)
    before, after = np.r_[-every[0] - 2, every][places], np.r_[every, 2 * count + 2][places + 1]
    lows = np.maximum((before + edges) // 2 + 1, edges - train.cell - 2)
    highs = np.minimum((edges + after - 1) // 2, edges + train.cell + 2)
    return lows.clip(0, edges), highs.clip(edges, count)


def _jumps(residual: Residual, train: Train, edges: Array, samples: Array) -> Array:
    """The wave before each edge less that after it, at a row of samples for each edge."""
    times = residual.times[samples]
    before, after = (
        residual.envelope(train, residual.segments_at(train, at)[:, None], times)
        for at in (edges - 1, edges)
    )
    jumps = (before - after) * np.exp(2j * np.pi * (train.frequency * times % 1))
    return np.stack([jumps.real, jumps.imag][: residual.rows.shape[1]], axis=1)


def _best_places(
    residual: Residual, sets: Sequence[tuple[Train, Array]], levels: Array
) -> Iterator[tuple[Array, Array]]:
    """For the k-th edges of some trains, the sample that suits them all, and the nats gained.

    That is given for the first train, then for the first two, and so on.
    """
    count = residual.record.count
    leeways = np.array([_leeways(train, edges, count) for train, edges in sets])
    all_lows, all_highs = np.maximum.accumulate(leeways[:, 0]), np.minimum.accumulate(leeways[:, 1])
    firsts = np.min([all_lows[0], *(edges for _, edges in sets)], axis=0)
    lasts = np.max([all_highs[0], *(edges for _, edges in sets)], axis=0)
    places = firsts[:, None] + np.arange((lasts - firsts).max() + 1)
    samples = np.minimum(places, count - 1)
    weights = residual.weights[samples] * (places < lasts[:, None]) / residual.gain

    def nats(rows: Array) -> Array:
        return np.einsum("cpes,c->es", rows**2, 1 / levels) * weights

    now = residual.rows[:, :, samples]
    early, late = now.copy(), now.copy()  # what is left with all the edges before, or after
    for (train, edges), lows, highs in zip(sets, all_lows, all_highs, strict=True):
        jumps, is_before = _jumps(residual, train, edges, samples), places < edges[:, None]
        early += jumps * is_before
        late -= jumps * ~is_before
        changes = nats(early) - nats(late)
        gains = (nats(now) - nats(early)).sum(axis=1)[:, None] + changes.cumsum(axis=1) - changes
        gains[(places < lows[:, None]) | (places > highs[:, None])] = -np.inf
        yield firsts + gains.argmax(axis=1), gains.max(axis=1)


def _moved(residual: Residual, train: Train, old: Array, new: Array) -> Train:
    if np.array_equal(old, new):
        return train
    edges = train.edges
    places = edges.copy()
    places[np.searchsorted(edges, old)] = new
    starts, stops = (places[np.searchsorted(edges, each)] for each in (train.starts, train.stops))
    since = residual.times[starts] - residual.times[train.starts]
    turns = np.exp((2j * np.pi * train.frequency - train.decay) * since)
    moved = train._replace(starts=starts, stops=stops, amplitudes=train.amplitudes * turns)
    is_changed = (starts != train.starts) | (stops != train.stops)
    residual.exchange(train.only(is_changed), moved.only(is_changed))
    return moved


def sharpened(residual: Residual, train: Train, levels: Array, shared: Array) -> Train:
    """An edge at the start of another train, or at an end of the record, moves only if it must."""
    edges = train.edges
    ((places, gains),) = _best_places(residual, [(train, edges)], levels)
    is_held = np.isin(edges, np.r_[0, shared, residual.record.count])
    is_moved = gains > np.where(is_held, 2 * WEAK_EVIDENCE, 1e-3)
    return _moved(residual, train, edges, np.where(is_moved, places, edges))


def _crowds(trains: Sequence[Train]) -> list[Array]:
    """Of edges that lie near each other, as rows of a sample and the index of its train."""
    owned = [np.c_[each.edges, np.full(len(each.edges), i)] for i, each in enumerate(trains)]
    edges = np.concatenate([np.empty((0, 2), int), *owned])
    edges = edges[edges[:, 0].argsort()]
    reach = min((each.cell for each in trains), default=0) + 2
    crowds = np.split(edges, np.flatnonzero(np.diff(edges[:, 0]) > reach) + 1)
    return [crowd for crowd in crowds if len(np.unique(crowd[:, 1])) > 1]


def gathered(residual: Residual, trains: Sequence[Train], levels: Array) -> list[Train]:
    """With edges that lie near each other moved to one sample, if the residual is high there.

    Where tones start together, or hand their phase on, no edge could move by itself. The trains
    come in the order of their heights, and the loudest two, three and so on are tried.
    """
    trains = list(trains)
    for crowd in _crowds(trains):
        near = slice(max(crowd[0, 0] - 2, 0), crowd[-1, 0] + 2)
        left = residual.rows[:, :, near] ** 2 * residual.weights[near] / levels[:, None, None]
        if left.sum() < FEATURE + ROUGHNESS * len(left) * left.shape[2]:
            continue
        middle = np.median(crowd[:, 0])
        crowd = crowd[np.abs(crowd[:, 0] - middle).argsort()]
        owners, firsts = np.unique(crowd[:, 1], return_index=True)
        sets = [(trains[i], crowd[k, :1]) for i, k in zip(owners, firsts, strict=True)]
        _, *offers = _best_places(residual, sets, levels)
        best = int(np.argmax([gain for _, gain in offers]))
        place, gain = offers[best]
        if gain > 1e-3:
            for owner, (train, edge) in zip(owners[: best + 2], sets, strict=False):
                trains[owner] = _moved(residual, train, edge, place)
    return trains
