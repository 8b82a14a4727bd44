"""`pisarenko track`: what it gathers on the way for a plot or a report."""

import array

import numpy as np

from .._checks import Array
from .._measure.tracking import Windows
from .._read.stream import Stream
from .._report import figures, track_plot
from .._report.frequency_axis import AxisKind
from .._report.page import document, players, track_page
from .._report.spectra import Spectrogram
from .._results.frames import Frame
from .._results.numbers import counted
from .._results.provenance import provenance_of
from .delivery import deliver_plot


class Points:
    """The tracks and the pitch of all the windows so far, in little memory."""

    def __init__(self) -> None:
        self._tones, self._pitches = array.array("d"), array.array("d")

    def add(self, frame: Frame) -> None:
        self._tones.extend(frame._points().flat)
        self._pitches.extend((frame.time, frame.pitch))

    @property
    def tones(self) -> Array:
        """A row of time, frequency, amplitude and track for each tone of each window."""
        return np.array(self._tones).reshape(-1, 4)

    @property
    def pitches(self) -> Array:
        """A row of time and pitch for each window."""
        return np.array(self._pitches).reshape(-1, 2)


class View:
    """It keeps the spectrogram, the tracks' points, and as much sound as a report can play."""

    def __init__(self, stream: Stream, windows: Windows, plot: str | None) -> None:
        self._origin = stream.origin
        self._windows = windows
        self._plot = plot
        self._spectrogram = Spectrogram()
        self._points = Points()
        self._window_count = 0
        self._sample_count = 0
        is_heard = document.is_page(plot) and stream.origin.is_audio and not stream.is_complex
        self._playable = players.playable_length(stream.origin.rate) * is_heard
        self._sound: list[Array] = []
        self._frames: list[Frame] = []

    def add_samples(self, block: Array) -> None:
        if self._sample_count < self._playable:
            self._sound.append(block[: self._playable - self._sample_count].copy())
        self._sample_count += len(block)

    def add_window(self, samples: Array) -> None:
        self._spectrogram.add(samples)

    def add_frame(self, frame: Frame) -> None:
        self._points.add(frame)
        if self._windows.start(self._window_count) < self._playable:
            self._frames.append(frame)
        self._window_count += 1

    def _times(self) -> tuple[float, float]:
        """Those that the spectrogram spans."""
        (size, hop), spectrogram = self._windows, self._spectrogram
        first = (size - hop) / 2
        last = first + len(spectrogram.columns) * spectrogram.windows_per_column * hop
        return first / self._origin.rate, last / self._origin.rate

    def _listening(self) -> str:
        if not self._sound:
            return ""
        size, rate = self._windows.size, self._origin.rate
        samples = np.concatenate(self._sound)
        tones = track_page.sound_of(self._frames, size, rate, len(samples))
        return players.players(samples, tones, rate, is_whole=len(samples) == self._sample_count)

    def deliver(self, title: str, kind: AxisKind, *, show: bool) -> None:
        rate, plot = self._origin.rate, self._plot
        duration = self._sample_count / rate
        units = provenance_of(self._origin).units(rate, duration, 1.0)
        points = self._points.tones
        scale = figures.scale_for(units, duration)
        scene = track_plot.Scene(
            points, self._spectrogram, self._times(), rate, self._points.pitches
        )
        if plot and document.is_page(plot):
            tracks = counted(len(np.unique(points[:, 3])), "track")
            summary = f"{tracks} in {counted(self._window_count, 'window')}"
            opening = document.opening(title, [summary], self._origin.warnings)
            parts = opening, self._listening(), track_page.sections(scene, scale, kind, units)
            document.write_page(plot, title, parts)
            plot = None
        if plot or show:
            (ax,) = figures.new_figure(1, in_window=show)
            figures.set_title(ax, title)
            track_plot.draw_tracks(ax, scene, scale, kind)
            deliver_plot(ax, plot, show)
