"""Tones that are the carrier and the sidebands of one slow rate, and so are one tone."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._checks import Array
from .._model.modulation import modulation_of
from .._model.penalties import FEATURE
from .._model.thresholds import CLEARLY, SLOW_MODULATION
from .._model.tone import Tone, energy_of
from .._model.waves import envelope_of
from .region import Region

# Two frequencies are the same within so many errors, which noise passes once in 500 tries or less.
SAME = math.sqrt(2 * FEATURE) + 0.5


def _in_step(frequencies: Array, errors: Array, middle: int) -> tuple[list[int], bool]:
    """Return the lines that go on at the spacing of three, and whether they are multiples
    of that."""
    members, orders = [middle - 1, middle, middle + 1], [-1, 0, 1]

    def miss(frequency: Array | float, error: Array | float, order: int) -> Array:
        weights = errors[members] ** -2
        mean = np.average(orders, weights=weights)
        since = np.array(orders) - mean
        rate = weights @ (since * frequencies[members]) / (weights @ since**2)
        place = np.average(frequencies[members], weights=weights) + rate * (order - mean)
        variance = 1 / weights.sum() + (order - mean) ** 2 / (weights @ since**2)
        return np.abs(frequency - place) / np.sqrt(variance + error**2)

    for side in (-1, 1):
        order = last = side
        while abs(order - last) < 2:  # a vibrato may lack one of its sidebands
            order += side
            misses = miss(frequencies, errors, order)
            misses[members] = np.inf
            if misses.min() < SAME:
                members.append(int(misses.argmin()))
                orders.append(last := order)
    to_zero = round(2 * frequencies[middle] / (frequencies[middle + 1] - frequencies[middle - 1]))
    return members, bool(miss(0.0, 0.0, -to_zero) < SAME and abs(to_zero) < 4 * SLOW_MODULATION)


def _families(lines: Sequence[Tone]) -> list[list[Tone]]:
    """Return the groups of lines that are one modulated tone. The lines are in ascending order.

    Harmonics are evenly spaced too, but are no family.
    """
    frequencies = np.array([tone.frequency for tone in lines])
    errors = np.sqrt(np.abs([tone.variance_of("frequency") for tone in lines])) + 1e-15
    gaps, spans = np.diff(frequencies), np.array([tone.span for tone in lines[1:-1]])
    spread = np.sqrt(errors[:-2] ** 2 + 4 * errors[1:-1] ** 2 + errors[2:] ** 2)
    is_even = (np.abs(np.diff(gaps)) < SAME * spread) & (gaps[1:] * spans < SLOW_MODULATION)
    families, taken = [], set[int]()
    for middle in (1 + np.flatnonzero(is_even)[spread[is_even].argsort()]).tolist():
        if taken.isdisjoint([middle - 1, middle, middle + 1]):
            members, are_harmonics = _in_step(frequencies, errors, middle)
            family = [lines[each] for each in members if each not in taken]
            taken.update(members)
            modulation = modulation_of(envelope_of(family).values)
            if (modulation.is_fade or modulation.is_vibrato) and not are_harmonics:
                families.append(family)
    return families


def with_modulated_tones(regions: Sequence[Region]) -> tuple[Region, ...]:
    """Return the regions with one more for each family of sidebands, in which it is one row."""
    lines = [
        t
        for r in regions
        if not r.is_known
        for t in r.tones
        if t.is_plain and t.significant and not t.row
    ]
    if len(lines) < 3 or not (families := _families(sorted(lines, key=lambda t: t.frequency))):
        return tuple(regions)
    homes = {id(tone): region for region in regions for tone in region.tones}
    gone = {id(tone) for family in families for tone in family}
    kept = [replace(r, tones=tuple(t for t in r.tones if id(t) not in gone)) for r in regions]
    for family in families:
        region = homes[id(family[0])].covering(tone.band for tone in family)
        kept.append(replace(region, tones=tuple(tone._replace(row=1) for tone in family)))
    return tuple(kept)


def _unevenness(tones: Sequence[Tone]) -> float:
    """Return the variance of the level of their sum, as a share of its power."""
    sizes = np.abs(envelope_of(tones).values)
    return float(sizes.var() / (np.mean(sizes**2) + 1e-300))


def are_sidebands_of(parts: Sequence[Tone], main: Sequence[Tone]) -> bool:
    """Return whether some tones are slow sidebands that a wandering tone has left out.

    A tone of its own would add a beat to the level, whose variance is half its share of the power.
    Sidebands add none, and may even take a ripple away.
    """
    share = sum(map(energy_of, parts)) / sum(map(energy_of, [*main, *parts]))
    return CLEARLY * _unevenness([*main, *parts]) < _unevenness(main) + share / 2
