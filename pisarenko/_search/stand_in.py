"""Even samples that stand in for a long record whose clock only drifts or jitters a little.

They are the model at even times, plus what it leaves at the true times, moved onto the even ones.
Moving makes a small error in that residual alone, so each pass leaves far less than the last, and
the search ends at the fit to the true times. It has its subbands all the while, and their speed.
"""

from dataclasses import replace

import numpy as np

from .._checks import Array
from .._model.record import Record
from .._model.tone import Model
from .._model.uneven_record import UnevenRecord
from .._model.waves import joined, rows_of
from .findings import LONGEST_WHOLE, Findings
from .moves.click import without_clicks


def has_stand_in(record: Record) -> bool:
    is_long = record.length > LONGEST_WHOLE
    return isinstance(record, UnevenRecord) and record.has_one_a_tick and is_long


def reaches_half_the_rate(model: Model) -> bool:
    """There even times take a tone for its alias, which the true times tell apart."""
    return any(abs(tone.frequency) + tone.half_bandwidth > 0.5 for tone in model.tones)


def without_stand_in(record: Record) -> Record:
    """For a search that its stand-in has misled."""
    assert isinstance(record, UnevenRecord)
    return replace(record, has_one_a_tick=False)


def _at_ticks(record: UnevenRecord, rows: Array) -> Array:
    """The even rows that have the same spectrum."""
    import finufft

    count = record.length
    angles = 2 * np.pi / count * record.times
    points = finufft.nufft1d1(angles, joined(rows) + 0j, count, isign=-1, modeord=1, nthreads=1)
    return rows_of(np.fft.ifft(points), len(rows))


def on_ticks(record: Record, values: Array) -> Array:
    """Real or complex values by channel, at even times. Uneven ones keep their spectrum."""
    if not isinstance(record, UnevenRecord):
        return values
    return np.array([joined(_at_ticks(record, rows_of(each, len(record.rows)))) for each in values])


def _empty_ticks(record: UnevenRecord) -> Array:
    """Those in the gaps between the samples that are present."""
    times = np.r_[-1, np.delete(record.times, record.absent), record.length]
    ticks = np.arange(record.length)
    after = np.searchsorted(times, ticks)
    distances = np.minimum(times[after] - ticks, ticks - times[after - 1])
    steps = np.rint(times[after] - times[after - 1])
    return np.flatnonzero((steps > 1) & (distances > 0.5))


def stand_in_for(record: Record, model: Model) -> Record:
    """The record itself, unless it has one."""
    if not has_stand_in(record):
        return record
    residual = record.residual_of(model)
    seen = without_clicks(record, residual)
    assert isinstance(seen, UnevenRecord)
    residual[:, seen.absent] = 0.0
    rows = _at_ticks(seen, residual)
    even = Record(
        rows=rows,
        scale=record.scale,
        absent=_empty_ticks(seen),
        resolution=record.resolution,
        band=record.band,
        known=record.known,
    )
    rows = (rows + even.values_of(model)) * record.scale
    rows[:, even.absent] = np.nan
    return replace(even, rows=rows)


def at_true_times(record: Record, findings: Findings, residual: Array) -> tuple[Findings, Array]:
    """The findings and the residual of the record, from those of its stand-in."""
    if not has_stand_in(record):
        return findings, residual
    residual = record.residual_of(findings.model)
    seen = replace(without_clicks(record, residual), strikes=findings.record.strikes)
    return replace(findings, record=seen), residual
