"""An analysis in time, at the points that a page can show."""

import numpy as np

from .._checks import Array
from .._model.grid import Grid
from .._model.record import Record
from .._model.tone import Model
from .._model.trend import add_trend
from .._model.waves import add_tones, wave_of
from .._results.analysis import Analysis
from .._results.numbers import rounded
from .figures import Scale

# A long record is taken in blocks of so many samples, so that it needs little memory.
BLOCK = 2**18
# No line crosses a gap that is this share of the record, and so many of its usual steps.
GAP_SHARE, GAP_STEPS = 0.01, 5


def real_part(model: Model, grid: Grid, count: int) -> Array:
    rows = add_tones(model.tones, grid, np.zeros((1, count)))
    add_trend(model.trend, grid, rows[0])
    return rows[0]


def page_grid(record: Record, count: int) -> Grid:
    return Grid(0.0, (record.length - 1) / (count - 1), 0.0, float(record.length))


def blank_in_gaps(record: Record, ticks: Array) -> Array:
    """To add to a curve at those ticks: NaN in the gaps between the samples, and otherwise 0."""
    if record.is_even and not len(record.absent):
        return np.zeros(len(ticks))
    present = np.delete(record.grid.centres(record.count), record.absent)
    steps = np.diff(present, prepend=0, append=record.length - 1)
    is_gap = steps > max(GAP_SHARE * record.length, GAP_STEPS * np.median(steps))
    return np.where(is_gap[np.searchsorted(present, ticks)], np.nan, 0.0)


def samples_and_residual(analysis: Analysis, start: int, stop: int) -> tuple[Array, Array]:
    """The ticks of those samples, and a row for the real part of each of the two."""
    record = analysis._record
    samples = record.rows[0, start:stop]
    grid = record.grid.part(start, start + len(samples))
    fitted = real_part(analysis._model, grid, len(samples)) * record.scale
    return grid.centres(len(samples)), np.array([samples, samples - fitted])


def ranges_of(analysis: Analysis, columns: int) -> tuple[Array, Array, Array]:
    """The tick of each column, and the least and the greatest of its samples and its residual.

    They are NaN where it has no sample.
    """
    record = analysis._record
    lows, highs = np.full((2, 2, columns), np.nan)
    for start in range(0, record.count, BLOCK):
        ticks, both = samples_and_residual(analysis, start, start + BLOCK)
        places = (ticks * (columns / record.length)).astype(int).clip(0, columns - 1)
        filled, firsts = np.unique(places, return_index=True)
        for extremes, choose in ((lows, np.fmin), (highs, np.fmax)):
            extremes[:, filled] = choose(extremes[:, filled], choose.reduceat(both, firsts, axis=1))
    return (np.arange(columns) + 0.5) * record.length / columns, lows, highs


def envelopes_of(
    analysis: Analysis, scale: Scale, grid: Grid, count: int, most: int
) -> dict[str, Array]:
    """Those of the strongest tones, by their frequencies as text."""
    rate = analysis._tick_rate
    digits = 5 + round(np.log10(1 + abs(scale.center) / rate))
    envelopes: dict[str, Array] = {}
    for index in (-analysis.amplitudes).argsort()[:most]:
        tone = analysis._partials[index]
        own = grid._replace(carrier=tone.members[0].frequency)
        error = tone.frequency_error * rate * scale.factor
        name = f"{rounded(scale(tone.frequency * rate), error, digits)} {scale.unit}".strip()
        while name in envelopes:
            name += " "
        envelopes[name] = np.abs(wave_of(tone.members, own, count)) * analysis._record.scale
    return envelopes
