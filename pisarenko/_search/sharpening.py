"""Move each edge found in a subband to its very sample, or its skirt comes back as tones."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._checks import Array
from .._fit.record import Record
from .._model.penalties import EDGE
from .._model.tone import Model, Tone
from .._model.waves import add_tones, energy_of
from .moves.edge import END_SAMPLES, SLACK
from .region import Region

# Only a tone with this share of the energy can show an edge a few samples from the record's end.
STRONG = 0.03


def _best_sample(record: Record, model: Model, tones: list[Tone], now: int, reach: int) -> int:
    """For the edge at which those tones start or end."""
    low, high = max(now - reach, 0), min(now + reach, record.length)
    wave, grid = np.zeros((len(record.rows), high - low)), record.grid._replace(first=float(low))
    for tone in tones:
        add_tones([tone], grid, wave, 1 if tone.onset == now else -1, is_gated=False)
    wave[:, record.absent[slice(*np.searchsorted(record.absent, [low, high]))] - low] = 0
    # With the edge at `low`. Moving it past a sample puts the wave there back into the residual.
    left = record.residual_of(model, low, high)
    left[:, : now - low] -= wave[:, : now - low]
    costs = np.sum(left**2) + np.r_[0, ((left + wave) ** 2 - left**2).sum(axis=0).cumsum()]
    best = int(costs.argmin())
    variance = max(costs[best], 0) / max(left.size, 1) + record.resolution**2
    needed = SLACK if 0 < now < record.length else 2 * EDGE
    return low + best if costs[now - low] - costs[best] > 2 * needed * variance else now


def sharpened(
    record: Record, trend: Array, regions: Sequence[Region], steps: Sequence[float]
) -> tuple[list[Region], Record]:
    """`steps` are the distances between the samples of each region's subband.

    The record's strikes move with their tones. An edge that a spline shares stays where it is,
    since a spline cannot be carried past it.
    """
    tones = [(tone, step) for each, step in zip(regions, steps, strict=True) for tone in each.tones]
    energies = [energy_of(tone) for tone, _ in tones]
    least = STRONG * sum(energies)
    sharing: dict[tuple[int, int], list[tuple[Tone, float]]] = {}
    for (tone, step), energy in zip(tones, energies, strict=True):
        for now in (tone.onset, tone.end):
            if 0 < now < record.length:
                sharing.setdefault((now, 0), []).append((tone, step))
            elif energy > least:
                sharing[now, id(tone)] = [(tone, step)]
    gated = {id(tone): tone for tone, _ in tones}
    strikes = set(record.strikes)
    # One at a time, and the strikes last, or a right edge would move to make up for a wrong one.
    for (now, _), members in sorted(sharing.items(), key=lambda item: item[0][0] in strikes):
        group, longest = [tone for tone, _ in members], max(step for _, step in members)
        if any(tone.is_spline for tone in group):
            continue
        reach = int(min((END_SAMPLES + 1) * longest, min(tone.duration for tone in group) / 2))
        edge = _best_sample(record, Model(tuple(gated.values()), trend), group, now, reach)
        for tone in group if edge != now else ():
            own = gated[id(tone)]
            gate = (edge, own.end) if tone.onset == now else (own.onset, edge)
            gated[id(tone)] = own.gated(*gate)
        if now and now in strikes:
            strikes = strikes - {now} | {edge} - {0}
    moved = [
        replace(region, tones=tuple(gated[id(tone)] for tone in region.tones))
        if any(gated[id(tone)] is not tone for tone in region.tones)
        else region
        for region in regions
    ]
    return moved, record if strikes == record.strikes else replace(
        record, strikes=frozenset(strikes)
    )
