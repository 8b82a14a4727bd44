"""`pisarenko track`: from options to printed frames and a plot."""

import contextlib
import math
import sys
import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from .._checks import Array, Band, band_in_cycles, checked_samples, positive
from .._errors import InputError, ParameterError
from .._measure.batch import baseband, request_from
from .._measure.converter import converter_of_file
from .._measure.parallel import job_count
from .._measure.tracking import Windows, cut, follow, windows_for
from .._measure.window_size import SAMPLES_SEEN, fitting_size, usual_size
from .._read.opening import STDIN, files_of, open_streams
from .._read.stream import Stream
from .._report import files, machine, text
from .._report.frequency_axis import AxisKind, require_kind
from .._report.page.document import is_page, require_plotly
from .._results.fields import frame_fields, origin_fields
from .._results.provenance import provenance_of
from .._units import span_in
from .compiling import noting_compilation
from .delivery import can_show, form_for, writer
from .terminal import hush_progress, progress, tell
from .track_view import Points, View

# Seconds by which the analysis may lag a live stream before it says so.
BEHIND = 2.0


def _check_outputs(file: str, plot: str | None, output: str | None) -> None:
    if plot is not None:
        files.check_output(plot, files.REPORT_SUFFIXES, files_of(file))
    if is_page(plot):
        require_plotly()
    if output is not None:
        files.check_output(output, (), [*files_of(file), *filter(None, [plot])])


def _blocks(stream: Stream, view: View | None) -> Iterator[Array]:
    for block in map(checked_samples, filter(len, stream.blocks())):
        if view:
            view.add_samples(block)
        yield block


def _batches(stream: Stream, windows: Windows, view: View | None) -> Iterator[list[Array]]:
    for batch in cut(_blocks(stream, view), windows):
        if view:
            for samples in batch:
                view.add_window(samples)
        yield batch


def _with_default_size(
    stream: Stream, band: Band | None, *, may_read_ahead: bool
) -> tuple[Stream, int]:
    """The stream, whose start may have been read and held back, and the window that suits it."""
    if not may_read_ahead:
        return stream, usual_size(stream.origin.rate, stream.length)
    blocks, held = stream.blocks(), [np.empty(0)]
    while sum(map(len, held)) < SAMPLES_SEEN and (block := next(blocks, None)) is not None:
        held.append(block)
    size = fitting_size(np.concatenate(held), stream.origin.rate, stream.length or 0, band)
    return replace(stream, blocks=lambda: chain(held, blocks)), size


def _summary(points: Points, stream: Stream) -> str:
    origin = stream.origin
    units = provenance_of(origin).units(origin.rate, (stream.length or 0) / origin.rate, 1.0)
    return text.tracks_text(points.tones, np.add(points.pitches, [origin.start, 0]), units)


def _check_options(window: Any, hop: Any, channel: Any, kind: AxisKind, *, is_drawn: bool) -> None:
    for name, value in (("window", window), ("hop", hop)):
        if value is not None:
            positive(name, span_in(value))
    if channel == "all":
        raise ParameterError("track follows one channel; give its number")
    if kind != "auto" and not is_drawn:
        raise ParameterError("--frequency-axis is for a plot; give --plot FILE or --show too")


def run(
    file: str,
    stack: contextlib.ExitStack,
    *,
    window: float | str | None,
    hop: float | str | None,
    tones: int | None,
    band: tuple[float, float] | None,
    form: str | None,
    plot: str | None,
    show: bool,
    frequency_axis: AxisKind,
    output: str | None,
    jobs: int | None,
    **reading: Any,
) -> None:
    request, jobs = request_from(reading | {"tones": tones, "band": band}), job_count(jobs)
    _check_options(
        window, hop, request.reading.channel, frequency_axis, is_drawn=bool(plot or show)
    )
    _check_outputs(file, plot, output)
    is_read_by_a_person = form is None and output is None and sys.stdout.isatty()
    show, form = can_show(show, plot), form_for(form, output)
    (stream,) = open_streams(file, request.reading, stack, live=True)
    origin, rate = stream.origin, stream.origin.rate
    if origin.times is not None:
        raise InputError(
            "`track` needs even times; use `analyze`, or give --rate to take them as even"
        )
    require_kind(frequency_axis, stream.is_complex)
    converter = converter_of_file(origin, stream.length or 0)
    band = converter.band(request.band)
    cycles = band_in_cycles(band, rate, stream.is_complex, origin.center_frequency)
    is_live = file == STDIN or not stream.length
    stream, size = _with_default_size(stream, cycles, may_read_ahead=window is None and not is_live)
    windows = windows_for(rate, stream.length or None, size, window, hop, converter.seconds)

    view = View(stream, windows, plot) if plot is not None or show else None
    batches = _batches(stream, windows, view)
    about = origin_fields(file, origin)
    title = f"{text.heading(about)}, windows of {windows.size:,} samples"
    duration = (stream.length or 0) / rate
    table = text.TrackTable(origin, duration, windows.hop / rate)
    header, render = {
        "table": (f"{title}\n\n{table.heading}", table.rows),
        "csv": (machine.csv_lines([machine.TRACK_COLUMNS]), machine.frame_csv),
        "json": ("", lambda fields: machine.json_line(about | fields)),
    }[form]
    if form == "csv":
        tell(title)
    stack.enter_context(noting_compilation())
    advance = stack.enter_context(progress("tracking", stream.length))
    band = baseband(band, origin.center_frequency)
    frames = follow(
        batches, rate, windows, tones, band, jobs, provenance_of(origin), stream.may_pause
    )
    head_start = math.inf
    summed = Points() if is_read_by_a_person and not is_live else None
    writing = stack.enter_context(contextlib.ExitStack())
    write = writing.enter_context(writer(output))
    for frame in stack.enter_context(contextlib.closing(frames)):
        lag = time.monotonic() - frame.time
        head_start = min(head_start, lag)
        if is_live and origin.is_audio and lag - head_start > BEHIND:
            is_live = False
            tell("warning: this has fallen behind the stream; give a longer --hop")
        if summed:
            summed.add(frame)
        else:
            write(header + render(frame_fields(frame, origin)))
            header = ""
        advance(frame.time * rate)
        if view:
            view.add_frame(frame)
    if summed:
        hush_progress()
        write(f"{title}\n{_summary(summed, stream)}")
    writing.close()
    for warning in origin.warnings:
        tell(f"warning: {file}: {warning}")
    if view:
        stack.close()
        view.deliver(text.heading(about | {"source": Path(file).name}), frequency_axis, show=show)
