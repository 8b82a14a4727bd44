"""Move each edge found in a subband to its very sample, or its skirt comes back as tones."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._model.envelopes.known import KNOWN
from .._model.penalties import EDGE, WEAK_EVIDENCE
from .._model.record import Record
from .._model.thresholds import NEGLIGIBLE
from .._model.tone import Model, Tone, energy_of
from .._model.waves import add_tones
from .moves.edge import END_SAMPLES
from .region import Region


class Edge(NamedTuple):
    """A sample at which some tones start or end."""

    sample: int
    members: list[int]  # their places in the list of all tones


def _edges_of(tones: Sequence[Tone], record: Record) -> list[Edge]:
    """Return the edges in the order in which they are moved, with the strikes last.

    Otherwise a right edge would move to make up for a wrong one. A tone that is not negligible may
    also have an edge a few samples from an end of the record, which no subband shows.
    """
    energies = list(map(energy_of, tones))
    least = NEGLIGIBLE * sum(energies)
    edges: dict[tuple[int, int | None], Edge] = {}
    for index, tone in enumerate(tones):
        for sample in (tone.onset, tone.end):
            if 0 < sample < record.length:
                edges.setdefault((sample, None), Edge(sample, [])).members.append(index)
            elif energies[index] > least and tone.envelope is not KNOWN:
                edges[sample, index] = Edge(sample, [index])
    return sorted(edges.values(), key=lambda edge: edge.sample in record.strikes)


def _best_sample(record: Record, model: Model, tones: list[Tone], now: int, leeway: int) -> int:
    """Return the sample at which those tones best start or end, within `leeway` of their
    edge now."""
    low, high = max(now - leeway, 0), min(now + leeway, record.length)
    wave = np.zeros((len(record.rows), high - low))
    for tone in tones:
        sign = 1 if tone.onset == now else -1
        add_tones([tone], record.grid.part(low, high), wave, sign, is_gated=False)
    wave[:, record.absent_between(low, high)] = 0
    # With the edge at `low`. Moving it past a sample puts the wave there back into the residual.
    left = record.residual_of(model, low, high)
    left[:, : now - low] -= wave[:, : now - low]
    costs = np.sum(left**2) + np.r_[0, ((left + wave) ** 2 - left**2).sum(axis=0).cumsum()]
    best = int(costs.argmin())
    variance = max(costs[best], 0) / max(left.size, 1) + record.resolution**2
    needed = WEAK_EVIDENCE if 0 < now < record.length else 2 * EDGE
    return low + best if costs[now - low] - costs[best] > 2 * needed * variance else now


def _with_edge_moved(tone: Tone, old: int, new: int) -> Tone:
    return tone.gated(new, tone.end) if tone.onset == old else tone.gated(tone.onset, new)


def _with_tones(regions: Iterable[Region], tones: Sequence[Tone]) -> Iterator[Region]:
    """Yield the regions with those tones in the place of their own. An unchanged one stays the
    same.
    """
    at = 0
    for region in regions:
        own = tuple(tones[at : at + len(region.tones)])
        at += len(own)
        is_same = all(new is old for new, old in zip(own, region.tones, strict=True))
        yield region if is_same else replace(region, tones=own)


def sharpened(
    record: Record, trend: Array, steps: dict[Region, float]
) -> tuple[list[Region], Record]:
    """Return the regions with each edge at its best sample, and the record with its strikes moved
    too.

    `steps` has the regions, and the distance between the samples of each one's subband. An edge
    that a spline shares stays where it is, since a spline cannot be carried past it.
    """
    tones = [tone for region in steps for tone in region.tones]
    leeways = [(END_SAMPLES + 1) * step for region, step in steps.items() for _ in region.tones]
    strikes = record.strikes
    for now, members in _edges_of(tones, record):
        group = [tones[index] for index in members]
        if any(tone.is_spline for tone in group):
            continue
        leeway = min(max(leeways[i] for i in members), min(tone.duration for tone in group) / 2)
        best, is_moving = now, True
        while is_moving:  # for as long as the best sample lies at the end of the leeway
            group, last = [tones[index] for index in members], best
            best = _best_sample(record, Model(tuple(tones), trend), group, last, int(leeway))
            for index in members if best != last else ():
                tones[index] = _with_edge_moved(tones[index], last, best)
            is_moving = 0 < now < record.length and abs(best - last) >= max(int(leeway), 1)
            is_moving &= min(tones[index].span for index in members) > 2 * leeway
        if best != now and now in strikes - {0}:
            strikes = strikes - {now} | {best} - {0}
    if strikes != record.strikes:
        record = replace(record, strikes=strikes)
    return list(_with_tones(steps, tones)), record
