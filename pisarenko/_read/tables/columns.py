"""From a table to streams of one column each."""

import dataclasses
import re

import numpy as np

from ..._checks import Array
from ..._errors import InputError
from ..options import ReadOptions
from ..stream import Origin, Stream
from ..table import Column, Table
from ..time.clocks import is_stated_clock, time_columns
from ..time.precedence import claims_on
from ..time.span import span_of
from ..time.timeline import Timeline, timeline_of
from .choice import first_signal, holds_times
from .fills import blank_fills
from .sensors import sensors_in

LISTED = 24  # the most names in a message
# So many rows on either side of a span are read too, to show what is a fill value.
CONTEXT = 2**16


def _listing(columns: list[Column]) -> str:
    names = [
        f"{column.number} {column.label!r}" if column.name else column.label for column in columns
    ]
    return ", ".join(names[:LISTED]) + ", …" * (len(names) > LISTED)


def columns_named(table: Table, wanted: int | str) -> list[Column]:
    """By the exact name, else by the number, else by the name or path without case or unit."""
    numeric = [column for column in table.columns if not column.is_text]
    text = str(wanted).strip()

    def bare(name: str) -> str:
        return name.replace("/", ".").strip(" .").casefold()

    for matches in (
        [column for column in numeric if column.label == wanted and not text.isdecimal()],
        [column for column in numeric if str(column.number) == text],
        [each for each in numeric if bare(text) in (bare(each.name), bare(each.path or each.name))],
        [each for each in numeric if bare(re.split(r"[(\[]", each.name)[0]) == bare(text)],
        [column for column in numeric if bare(column.path).endswith(f".{bare(text)}")],
        [column for column in numeric if bare(column.path).startswith(f"{bare(text)}.")],
    ):
        if matches:
            return matches
    return []


def find_column(table: Table, wanted: int | str, option: str = "--column") -> Column:
    matches = columns_named(table, wanted)
    if len(matches) > 1:
        raise InputError(
            f"{wanted!r} names more than one column; give a number: {_listing(matches)}"
        )
    if not matches and wanted in table.empty:
        raise InputError(f"column {wanted!r} is empty, or nearly so; choose another")
    if not matches:
        numeric = _listing([column for column in table.columns if not column.is_text])
        raise InputError(f"there is no column {wanted!r} of numbers; {option} takes {numeric}")
    return matches[0]


def numbers_in(table: Table, column: Column, rows: slice = slice(0, None)) -> Array:
    if column.fault:
        raise InputError(f"column {column.label!r}: {column.fault}")
    with np.errstate(invalid="ignore", over="ignore"):
        values = np.array(column.cells[rows], complex if column.kind == "c" else float)
    if (infinite := np.isinf(values)).any():
        raise InputError(
            f"column {column.label!r} is infinite at "
            f"{table.place(rows.start + int(infinite.argmax()))}; "
            "correct it, or write NA for a missing sample"
        )
    return values


def _groups(table: Table, data: list[Column], options: ReadOptions) -> list[list[Column]]:
    """The column of each stream, or for I and Q its two."""
    width = 2 if options.iq and data[0].kind != "c" else 1
    groups = [data[i : i + width] for i in range(0, len(data) - width + 1, width)]
    if not groups or len({column.length for column in groups[0]}) > 1:
        raise InputError(
            f"--iq needs two columns of samples, I and Q; there is only {data[0].label!r}"
        )
    if options.channel == "all":
        return groups
    if (options.channel or 1) > len(groups):
        raise InputError(
            f"there is no channel {options.channel}; the table has {len(groups)} of samples"
        )
    return [groups[(options.channel or 1) - 1]]


def _sigmas(table: Table, name: int | str, length: int, rows: slice, samples: Array) -> Array:
    column = find_column(table, name, "--sigma-column")
    if column.length != length:
        raise InputError(f"column {column.label!r} is not as long as the column of samples")
    sigmas = numbers_in(table, column, rows).real
    if (is_bad := ~(sigmas > 0) & ~np.isnan(samples)).any():
        raise InputError(
            f"the error in column {column.label!r} is {sigmas[is_bad][0]:g} at "
            f"{table.place(rows.start + int(is_bad.argmax()))}; every sample needs a positive one"
        )
    return sigmas


def _stream(
    table: Table, group: list[Column], timeline: Timeline, options: ReadOptions, streams: int
) -> Stream:
    """One of so many that are read of the table."""
    span = span_of(timeline, group[0].length, options)
    table.require_room(
        max(span.length, len(span.extent)), streams * len(group), "read a part with --duration"
    )
    rows = slice(max(span.extent.start - CONTEXT, 0), span.extent.stop + CONTEXT)
    parts = [numbers_in(table, column, rows) for column in group]
    notes = [*table.warnings, *timeline.notes]
    for column, part in zip(group, parts, strict=True):
        notes += blank_fills(part, options.missing, column.cells.dtype)
    values = parts[0] + 1j * parts[1] if len(parts) == 2 else parts[0]
    sigmas = None
    if options.sigma_column is not None:
        sigmas = _sigmas(table, options.sigma_column, group[0].length, rows, values)
    if len(group) == 1 and group[0].name.lower() in ("re", "real", "i") and len(table.columns) > 1:
        notes.append(f"only column {group[0].name!r} is read; add --iq for complex samples")
    origin = Origin(
        rate=span.rate,
        frequency_unit=timeline.frequency_unit,
        start=span.start,
        column=" + i·".join(column.label for column in group),
        warnings=list(dict.fromkeys(notes)),
        times=span.times,
        sigma=None if sigmas is None else span.placed(sigmas, rows.start),
        _epoch=timeline.epoch,
        _utc_offset=timeline.utc_offset,
        _first_time=float(timeline.first),
    )
    samples = span.placed(values, rows.start)
    return Stream(origin, len(samples), samples.dtype.kind == "c", lambda: iter([samples]))


def _sensor_streams(
    key: str, sensors: dict[str, Table], table: Table, options: ReadOptions
) -> list[Stream]:
    """Each sensor is a channel, and `--column` takes its name too."""
    names, wanted = list(sensors), str(options.column)
    if isinstance(options.channel, int) and options.channel > len(names):
        raise InputError(f"there is no channel {options.channel}; {key!r} has {len(names)} values")
    notes, rest = [], dataclasses.replace(options, channel=None)
    if wanted in sensors and not columns_named(table, wanted):
        chosen, rest = [wanted], dataclasses.replace(rest, column=None)
    elif options.channel == "all":
        chosen = names
    else:
        chosen = [names[(options.channel or 1) - 1]]
        listing = ", ".join(map(repr, names[:LISTED])) + ", …" * (len(names) > LISTED)
        note = f"column {key!r} tells {len(names)} sensors apart ({listing}), and the first is read"
        notes = [f"{note}; choose one with --channel N, or take --channel all"] * (
            not options.channel
        )
    streams = []
    for name in chosen:
        columns = [column for column in sensors[name].columns if column.label != key]
        (stream,) = table_streams(dataclasses.replace(sensors[name], columns=columns), rest)
        label, warnings = f"{stream.origin.column} ({key} {name})", notes + stream.origin.warnings
        origin = dataclasses.replace(stream.origin, column=label, warnings=warnings)
        streams.append(dataclasses.replace(stream, origin=origin))
    return streams


def table_streams(table: Table, options: ReadOptions) -> list[Stream]:
    # A column that merely ascends is a signal, if it has a rate of its own.
    rated = {stated.home for stated in table.rates if stated.home}
    clocks = [c for c in time_columns(table) if is_stated_clock(c) or c.place not in rated]
    sigma = [] if options.sigma_column is None else columns_named(table, options.sigma_column)
    data = [column for column in table.columns if column not in clocks + sigma]
    key, sensors = sensors_in(table, clocks, data) if data else ("", {})
    if sensors:
        return _sensor_streams(key, sensors, table, options)
    if options.column is not None:
        first = find_column(table, options.column)
        data = [first, *(column for column in data if column.number > first.number)]
    if table.empty and options.column is None and all(map(holds_times, data)):
        raise InputError(f"column {table.empty[0]!r} is empty, or nearly so; there are no samples")
    if not data:
        raise InputError(
            f"every column looks like time or an index; "
            f"name one with --column: {_listing(table.columns)}"
        )
    known: dict[tuple[object, ...], Timeline] = {}  # most columns share theirs

    def timeline(column: Column) -> Timeline:
        claims = claims_on(column, table, clocks)
        if (key := (*claims.clocks, *claims.rates, claims.does_rate_lead)) not in known:
            known[key] = timeline_of(table, claims, options)
        return known[key]

    if options.column is None and options.channel is None:
        first, notes = first_signal(data, timeline(data[0]).times is None and not options.iq)
        table.warnings.extend(notes * (not options.iq))
        data = data[data.index(first) :]
    groups = _groups(table, data, options)
    return [_stream(table, group, timeline(group[0]), options, len(groups)) for group in groups]
