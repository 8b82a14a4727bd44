"""A tone that runs on through a cut is one sounding."""

import math
from collections.abc import Sequence

import numpy as np

from ..._checks import Array
from ..._model.levels import hann
from ..._model.record import Record
from ..._model.thresholds import MISFIT, PROMINENT
from ..._model.tone import Sounding
from ..._model.waves import joined, wave_of
from .soundings import Versions, lead, lead_of, peak_width, sounding_of

# The versions of one tone in successive pieces.
Chain = list[Versions]

# The two sides of a cut are compared over at least so many cycles, which part a real tone from 0.
FEWEST_CYCLES = 3
# A tone runs on if its complex amplitude changes by less than this share, which is 30° of phase.
MOST_CHANGE = 0.5


def _value(
    soundings: Sequence[Sounding], frequency: float, ticks: range, record: Record, residual: Array
) -> complex:
    """The mean complex amplitude at that frequency, of some soundings plus the residual."""
    times = record.grid.times
    first, stop = (
        (ticks.start, ticks.stop)
        if times is None
        else times.searchsorted([ticks.start, ticks.stop])
    )
    if stop - first < 2:
        return 0j
    times = np.arange(first, stop) if times is None else times[first:stop]
    members = [tone for each in soundings for tone in each.figures.members]
    values = wave_of(members, record.grid.part(first, stop), stop - first)
    values += joined(residual[:, first:stop]) * (2 / len(residual))
    taper = hann(stop - first)
    return complex(values * taper @ np.exp(-2j * np.pi * (frequency * times % 1))) / taper.sum()


def _runs_on(
    before: Sequence[Sounding],
    after: Sequence[Sounding],
    own: Sounding,
    shortest: int,
    record: Record,
    residual: Array,
) -> bool:
    """Whether a sounding just goes on with, or dies after, what its peak held before its piece."""
    tone, cut = own.figures, own.origin
    of_noise = 4 / len(residual) ** 2 * tone.level * 1.5 * record.length / record.present
    needed = max(
        shortest,
        FEWEST_CYCLES / max(abs(tone.frequency), 1e-9),
        PROMINENT * of_noise / own.level**2,
    )
    size = math.ceil(min(needed, own.span, before[0].span))
    ends = (before, range(cut - size, cut)), (after, range(cut, cut + size))
    old, new = (_value(near, tone.frequency, ticks, record, residual) for near, ticks in ends)
    is_same = abs(new - old) < MOST_CHANGE * abs(old) and abs(old) > own.level / 4
    return is_same or max(abs(new), own.level) < abs(old) / 2


def _near(own: Sounding, places: Array, widths: Array) -> list[int]:
    """The indices of those whose peaks overlap its own, the nearest first."""
    gaps = np.abs(places - own.figures.frequency)
    (near,) = np.nonzero(gaps < widths + peak_width(own))
    return sorted(near.tolist(), key=lambda index: gaps[index])


def chains_in(
    pieces: Sequence[Sequence[Versions]], shortest: int, record: Record, residuals: Sequence[Array]
) -> list[Chain]:
    """Of the soundings of each piece. The sides of a cut are compared over `shortest` ticks."""
    chains: list[Chain] = []
    open_chains: list[Chain] = []
    last: Sequence[Versions] = []
    old_peaks = np.empty((2, 0))
    for piece in pieces:
        leads = [lead(each) for each in piece]
        peaks = np.array([(e.figures.frequency, peak_width(e)) for e in leads]).reshape(-1, 2).T
        own_chains: list[Chain] = []
        for versions, own in zip(piece, leads, strict=True):
            channel, old = lead_of(versions), _near(own, *old_peaks)
            before = [last[index][channel] for index in old]
            after = [piece[index][channel] for index in _near(own, *peaks)]
            if old and _runs_on(before, after, own, shortest, record, residuals[channel]):
                chain = open_chains[old[0]]
            else:
                chains.append(chain := [])
            chain.append(versions)
            own_chains.append(chain)
        last, old_peaks, open_chains = piece, peaks, own_chains
    return chains


def _with_tail(head: Sounding, others: Sequence[Sounding]) -> Sounding:
    tone = head.figures
    gain = math.sqrt(1 + sum(each.energy for each in others) / (head.energy + 1e-300))
    members = (*tone.members, *(term for each in others for term in each.figures.members))
    end = max(tone.end, *(each.origin + each.figures.end - head.origin for each in others))
    return head._replace(
        figures=tone._replace(amplitude=gain * tone.amplitude, end=end, members=members)
    )


def as_one(chain: Chain, record: Record) -> Versions:
    """One that has nearly all of its energy in its first piece has the figures of that piece."""
    if len(chain) == 1:
        return chain[0]
    first, *others = map(lead, chain)
    channels = list(zip(*chain, strict=True))
    if sum(each.energy for each in others) < 2 * MISFIT * first.energy:
        return [_with_tail(head, tail) for head, *tail in channels]
    sums = ([tone for each in own for tone in each.figures.members] for own in channels)
    soundings = (sounding_of(tones, record) for tones in sums)
    return [
        each._replace(figures=each.figures._replace(leaves_steady_noise=False))
        for each in soundings
    ]
