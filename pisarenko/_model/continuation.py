"""The model at any times. Past the record's ends, only what the record supports is carried on."""

from collections.abc import Sequence

import numpy as np

from .._checks import Array
from .envelopes.known import KNOWN
from .grid import Grid
from .record import Record
from .tone import Partial, Tone
from .trend import add_trend
from .waves import add_tones, envelope_of, rows_of

# The last value of a wandering tone is a mean over this share of the time that it keeps its phase.
MEMORY = 0.25


def _carried_on(tone: Tone, edge: float, times: Array) -> Array:
    """A tone with a few rates. It may fall, but it keeps its magnitude where it would rise."""
    since = times - tone.origin
    nepers = np.minimum(-tone.decay * since, -tone.decay * (edge - tone.origin))
    cycles = (tone.frequency + tone.drift * since / 2) * since
    return tone.coefficients[0] * np.exp(nepers + 2j * np.pi * (cycles % 1))


def _fading(terms: Sequence[Tone], partial: Partial, edge: float, times: Array) -> Array:
    """A wandering tone forgets its phase at the rate that its width shows.

    It starts from its mean over a small part of that time, since a spline's very end is unsure.
    """
    sound = envelope_of(terms)
    rate = np.pi * partial.width
    offset = partial.frequency - terms[0].frequency
    distances = np.abs(sound.times - edge)
    weights = np.exp(-rate * (distances - distances.min()) / MEMORY)
    value = np.average(sound.lowered(offset - round(offset)).values, weights=weights)
    return value * np.exp(2j * np.pi * (partial.frequency * times % 1) - rate * abs(times - edge))


def _beyond(partial: Partial, edge: float, times: Array) -> Array:
    """At times that all lie past one end. A tone that is silent at that end stays so."""
    sounding = [tone for tone in partial.members if tone.onset <= edge + 0.5 <= tone.end]
    rigid = [tone for tone in sounding if tone.envelope is KNOWN]
    terms = [tone for tone in sounding if tone.envelope is not KNOWN]
    if len(terms) == 1 and terms[0].is_rigid:
        rigid, terms = sounding, []
    values = _fading(terms, partial, edge, times) if terms else np.zeros(len(times), complex)
    return values + sum(_carried_on(tone, edge, times) for tone in rigid)


def rows_at(record: Record, partials: Sequence[Partial], trend: Array, times: Array) -> Array:
    """For ascending times, in samples. Past the ends the trend is its mean."""
    rows = np.zeros((len(record.rows), len(times)))
    start, end = -0.5, record.length - 0.5
    first, last = np.searchsorted(times, [start, end]).tolist()
    if last > first:
        grid = Grid(0.0, 1.0, 0.0, float(record.length), times[first:last])
        tones = [tone for partial in partials for tone in partial.members]
        rows[:, first:last] = add_tones(tones, grid, rows[:, first:last].copy())
        add_trend(trend, grid, rows[0, first:last])
    for edge, part in ((start, slice(first)), (end, slice(last, None))):
        rows[0, part] += record.mean_of(trend)
        for partial in partials if len(times[part]) else ():
            rows[:, part] += rows_of(_beyond(partial, edge, times[part]), len(rows))
    return rows
