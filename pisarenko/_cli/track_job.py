"""`pisarenko track`: from options to printed frames and a plot."""

import array
import contextlib
import math
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from .._checks import Array, band_in_cycles, checked_samples, positive
from .._errors import InputError, ParameterError
from .._measure.batch import baseband, request_from
from .._measure.inputs import band_for
from .._measure.parallel import job_count
from .._measure.tracking import Windows, cut, follow, windows_for
from .._read.opening import STDIN, files_of, open_streams
from .._read.stream import Stream
from .._report import figures, files, machine, text, track_plot
from .._report.frequency_axis import AxisKind, require_kind
from .._report.spectra import Spectrogram
from .._results.fields import frame_fields, origin_fields
from .._results.provenance import provenance_of
from .._units import span_in
from .compiling import noting_compilation
from .delivery import can_show, deliver_plot, form_for, writer
from .terminal import progress, tell

# Seconds by which the analysis may lag a live stream before it says so.
BEHIND = 2.0


def _check_outputs(file: str, plot: str | None, output: str | None) -> None:
    if plot is not None:
        files.check_output(plot, files.PLOT_SUFFIXES, files_of(file))
    if output is not None:
        files.check_output(output, (), [*files_of(file), *filter(None, [plot])])


def _batches(
    stream: Stream, windows: Windows, spectrogram: Spectrogram | None
) -> Iterator[list[Array]]:
    """The stream's windows, each of which is added to the spectrogram if there is one."""
    for batch in cut((checked_samples(block) for block in stream.blocks() if len(block)), windows):
        if spectrogram is not None:
            for samples in batch:
                spectrogram.add(samples)
        yield batch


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
    for name, value in (("window", window), ("hop", hop)):
        if value is not None:
            positive(name, span_in(value, "Hz"))
    if request.reading.channel == "all":
        raise ParameterError("track follows one channel; give its number")
    _check_outputs(file, plot, output)
    if frequency_axis != "auto" and plot is None and not show:
        raise ParameterError("--frequency-axis is for a plot; give --plot FILE or --show too")
    show, form = can_show(show, plot), form_for(form, output)
    is_drawn = plot is not None or show
    (stream,) = open_streams(file, request.reading, stack, live=True)
    origin, rate, spectrogram = stream.origin, stream.origin.rate, Spectrogram()
    if origin.times is not None:
        raise InputError(
            "`track` needs even times; use `analyze`, or give --rate to take them as even"
        )
    require_kind(frequency_axis, stream.is_complex)
    band = band_for(request.band, origin.frequency_unit)
    band_in_cycles(band, rate, stream.is_complex, origin.center_frequency, origin.frequency_unit)
    windows = windows_for(rate, stream.length or None, window, hop, origin.frequency_unit)

    batches = _batches(stream, windows, spectrogram if is_drawn else None)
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
    points = array.array("d")
    is_live, head_start = file == STDIN or not stream.length, math.inf
    writing = stack.enter_context(contextlib.ExitStack())
    write = writing.enter_context(writer(output))
    for frame in stack.enter_context(contextlib.closing(frames)):
        lag = time.monotonic() - frame.time
        head_start = min(head_start, lag)
        if is_live and origin.is_audio and lag - head_start > BEHIND:
            is_live = False
            tell("warning: this has fallen behind the stream; give a longer --hop")
        write(header + render(frame_fields(frame, origin)))
        header = ""
        advance(frame.time * rate)
        if is_drawn:
            points.extend(frame._points().flat)
    writing.close()
    for warning in origin.warnings:
        tell(f"warning: {file}: {warning}")
    if is_drawn:
        (ax,), first = (
            figures.new_figure(1, in_window=show),
            (windows.size - windows.hop) / 2 / rate,
        )
        last = (
            first + len(spectrogram.columns) * spectrogram.windows_per_column * windows.hop / rate
        )
        scale = figures.scale_for(origin, rate, duration)
        rows = np.array(points).reshape(-1, 4)
        track_plot.draw_tracks(ax, rows, spectrogram, (first, last), rate, scale, frequency_axis)
        figures.set_title(ax, text.heading(about | {"source": Path(file).name}))
        stack.close()
        deliver_plot(ax, plot, show)
