"""The rows of a table that `--start` and `--duration` ask for, and their places in time."""

from typing import NamedTuple

import numpy as np

from ..._checks import Array
from ..._errors import InputError
from ..options import ReadOptions
from .timeline import Timeline


class Span(NamedTuple):
    start: float  # the time of its first sample, from the table's first
    rate: float
    length: int  # of its samples, with those that are missing
    extent: range  # of the table's rows, which holds all its own
    rows: Array | None = None  # its own, in order of time, unless they are all of those
    places: Array | None = None  # of those rows among its samples, unless none is missing
    times: Array | None = None  # of those rows, if they are uneven

    def placed(self, values: Array, first_row: int) -> Array:
        """Its samples, from the values of the table's rows from that one on."""
        if self.rows is None:
            return values[self.extent.start - first_row : self.extent.stop - first_row]
        if self.places is None:
            return values[self.rows - first_row]
        placed = np.full(self.length, np.nan, values.dtype)
        placed[self.places] = values[self.rows - first_row]
        return placed


def _extent(rows: Array) -> range:
    return range(rows.min(), rows.max() + 1) if len(rows) else range(0)


def _uneven_span(times: Array, rows: Array, rate: float, options: ReadOptions) -> Span:
    since = times - times[0]
    since = since / np.timedelta64(1, "s") if since.dtype.kind == "m" else since
    start, end = options.start, options.start + (options.duration or np.inf)
    if start > since[-1] or since[-1] + 1.5 / rate < end < np.inf:
        raise options.beyond_the_end(since[-1])
    first, last = np.searchsorted(since, [start, end]).tolist()
    if last - first < 2 or since[first] == since[last - 1]:
        raise InputError("that span holds fewer than two times; take a longer --duration")
    rate, rows = float((last - first - 1) / (since[last - 1] - since[first])), rows[first:last]
    return Span(float(since[first]), rate, len(rows), _extent(rows), rows, None, times[first:last])


def span_of(timeline: Timeline, length: int, options: ReadOptions) -> Span:
    options = options.in_unit(timeline.frequency_unit, timeline.epoch, timeline.utc_offset)
    rate, rows, places = timeline.rate, timeline.rows, timeline.places
    if timeline.times is not None and rows is not None:
        return _uneven_span(timeline.times, rows, rate, options)
    first, count = options.span(rate, length if places is None else int(places[-1]) + 1)
    count = count or 0
    if rows is None or places is None:
        return Span(first / rate, rate, count, range(first, first + count))
    own = slice(*np.searchsorted(places, [first, first + count]))
    return Span(first / rate, rate, count, _extent(rows[own]), rows[own], places[own] - first)
