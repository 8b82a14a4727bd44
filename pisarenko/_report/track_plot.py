"""Tracks over a spectrogram."""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._checks import Array, checked_samples, positive
from .._errors import InputError, ParameterError
from .._model.clock import placed
from .._results.frames import Frame
from .._results.notes import notes_in
from .._results.numbers import note
from .figures import FRAMED_DB, PITCH, Scale, given_or_new, scale_for, set_title
from .frequency_axis import Axis, AxisKind, is_log, require_kind
from .spectra import Spectrogram, decibels

if TYPE_CHECKING:
    from matplotlib.axes import Axes


COLOURS = ("#dc2626", "#2563eb", "#16a34a", "#ea580c", "#9333ea", "#0891b2")
# The spectrogram shows so many dB.
RANGE_DB = 80
# For tracks whose energy is within so many dB of the strongest: the width and the opacity.
STYLES = ((20, 1.8, 1.0), (35, 1.1, 0.85), (50, 0.7, 0.45), (np.inf, 0.5, 0.2))
# A track of fewer windows than this, in a plot of many more, is a scrap.
SCRAP = 3
# In hops. A line may pass over one window that lacks its tone, but over no longer gap.
LONGEST_STEP = 2.5
# With more notes than this, their names would cover one another.
MOST_NAMED = 40
NO_PITCHES = np.empty((0, 2))
# A window whose pitch lies more octaves than this from that of its note is a stray one.
NAMED_OCTAVES = 1 / 3


class Scene(NamedTuple):
    """What a picture of tracks is made from."""

    points: Array  # rows of time, frequency, amplitude and id
    spectrogram: Spectrogram
    times: tuple[float, float]  # that the spectrogram spans
    rate: float
    pitches: Array = NO_PITCHES  # rows of time and pitch

    @property
    def frequencies(self) -> Array:
        """Of the spectrogram's rows."""
        return self.spectrogram.frequencies * self.rate


def _tracks_in(points: Array) -> tuple[Array, Array, Array]:
    """Each point's track, counted from 0, and each track's length and relative energy."""
    _, tracks, lengths = np.unique(points[:, 3], return_inverse=True, return_counts=True)
    powers = (points[:, 2] / points[:, 2].max(initial=1e-300)) ** 2
    return tracks, lengths, np.bincount(tracks, powers)


def with_breaks(points: Array) -> Array:
    """With a row of NaN, which lifts the pen, wherever a track ends or skips some windows."""
    steps, is_same = np.diff(points[:, 0]), np.diff(points[:, 3]) == 0
    is_break = ~is_same | (steps > LONGEST_STEP * steps[is_same].min(initial=np.inf))
    return np.insert(points, np.flatnonzero(is_break) + 1, np.nan, axis=0)


def _draw_lines(ax: "Axes", points: Array, scale: Scale) -> None:
    """The points are in order of their tracks."""
    tracks, lengths, energies = _tracks_in(points)
    energies = decibels(energies)
    grades = np.searchsorted([style[0] for style in STYLES], energies.max(initial=-400) - energies)
    grades[lengths < min(SCRAP, lengths.max(initial=0) / 4)] = len(STYLES) - 1
    colours = (-energies).argsort().argsort() % len(COLOURS)
    for grade, colour in sorted(set(zip(grades.tolist(), colours.tolist(), strict=True))):
        own = points[(grades[tracks] == grade) & (colours[tracks] == colour)]
        own = with_breaks(own)
        _, width, opacity = STYLES[grade]
        style: dict[str, Any] = {
            "lw": width,
            "ms": 1.6 * width,
            "alpha": opacity,
            "zorder": 9 - grade,
        }
        ax.plot(scale.time(own[:, 0]), scale(own[:, 1]), ".-", color=COLOURS[colour], **style)


def track_axis(points: Array, frequencies: Array, kind: AxisKind) -> Axis:
    """It holds all but the faintest points, within the spectrogram's frequencies."""
    require_kind(kind, is_complex := frequencies[0] < 0)
    low, high, step = frequencies[0], frequencies[-1], frequencies[1] - frequencies[0]
    first, last, strongest = low, high, np.empty(0)
    if len(points):
        loud = points[points[:, 2] > points[:, 2].max() * 10 ** (-FRAMED_DB / 20), 1]
        first, last = np.quantile(loud, [0.002, 0.998])
        margin = max(0.2 * (last - first), 6 * step)
        low, high = max(low, first - margin), min(high, last + margin)
        tracks, lengths, energies = _tracks_in(points)
        strongest = (np.bincount(tracks, points[:, 1]) / lengths)[(-energies).argsort()]
    if not is_complex and is_log(kind, strongest, first, last, high - low):
        return Axis(max(first / 1.5, 2 * step), max(high, 4 * step), True)
    return Axis(low, high, False)


def draw_spectrogram(ax: "Axes", scene: Scene, scale: Scale, kind: AxisKind) -> None:
    """On axes that hold the scene's points."""
    from matplotlib.colors import LinearSegmentedColormap

    points, frequencies = scene.points, scene.frequencies
    image = decibels(np.array(scene.spectrogram.columns).T)
    axis, step = track_axis(points, frequencies, kind), frequencies[1] - frequencies[0]
    shown = (frequencies >= axis.low - step) & (frequencies <= axis.high + step)
    edges = scale(frequencies[shown][[0, -1]] + [-step / 2, step / 2])
    top = min(image[shown].max(), 0.0 if scale.level == "dBFS" else np.inf)
    start, end = scale.time(np.array(scene.times))
    picture = ax.imshow(
        image[shown],
        origin="lower",
        aspect="auto",
        extent=(start, end, edges[0], edges[1]),
        cmap=LinearSegmentedColormap.from_list("pale", ["white", "0.5"]),
        vmin=top - RANGE_DB,
        vmax=top,
    )
    ax.figure.colorbar(picture, ax=ax, label=f"level ({scale.level})", pad=0.01)
    ax.set(xlim=(start, end))
    axis.apply(ax, scale, "y")
    scale.label_time(ax)


def _draw_pitch(ax: "Axes", pitches: Array, scale: Scale) -> None:
    """Draw the pitch of audio as a broad line under the tracks, and name its notes."""
    notes = notes_in(pitches)
    for number, (start, end, pitch) in enumerate(notes):
        own = pitches[(pitches[:, 0] >= start) & (pitches[:, 0] <= end)]
        own = own[np.abs(np.log2(own[:, 1] / pitch)) < NAMED_OCTAVES]
        style: dict[str, Any] = {"color": PITCH, "lw": 7, "alpha": 0.6, "zorder": 4}
        ax.plot(scale.time(own[:, 0]), scale(own[:, 1]), label="pitch" * (not number), **style)
        if len(notes) <= MOST_NAMED:
            place = scale.time(own[:1, 0])[0], scale(own[:1, 1])[0]
            name = note(pitch).partition(" ")[0]
            ax.annotate(name, place, (0, -15), textcoords="offset points", weight="bold", zorder=10)
    if notes:
        ax.legend(loc="upper right", fontsize=8)


def draw_tracks(ax: "Axes", scene: Scene, scale: Scale, kind: AxisKind) -> None:
    draw_spectrogram(ax, scene, scale, kind)
    _draw_lines(ax, scene.points[np.argsort(scene.points[:, 3], kind="stable")], scale)
    if scale.level == "dBFS":
        _draw_pitch(ax, scene.pitches, scale)
    if scale.column and not ax.get_title():
        set_title(ax, scale.column)


def plot_tracks(
    frames: Sequence[Frame],
    samples: Any,
    rate: float | None = None,
    *,
    ax: "Axes | None" = None,
    frequency_axis: AxisKind = "auto",
) -> "Axes":
    """Draw the tracks over a spectrogram, the strong ones boldly, and return the axes.

    Args:
        frames: What `track` returned.
        samples, rate: What `track` was given. In place of a path, give what `read` returns for it.
        ax: The Matplotlib axes to draw on. By default a new pyplot figure is made.
        frequency_axis: "linear" or "log". By default it is whichever reads better.
    """
    if hasattr(samples, "frequency_unit"):  # a recording
        samples, rate = samples.samples, samples.rate
    if isinstance(samples, str | os.PathLike):
        raise ParameterError("plot_tracks takes no path; write plot_tracks(frames, read(path))")
    if not all(isinstance(frame, Frame) for frame in frames[:1]):
        raise ParameterError(
            "plot_tracks takes what `track` returned; write "
            "plot_tracks(track(samples, rate), samples, rate)"
        )
    rate = positive("rate", 1.0 if rate is None else rate)
    values, spectrogram = checked_samples(np.squeeze(samples)), Spectrogram()
    places = getattr(frames, "_places", None)
    if places is not None and len(places) == len(values):
        values = placed(values, places)
    if not frames or frames[-1].time * rate > len(values):
        raise InputError("plot_tracks needs the frames that `track` returned for these samples")
    size = round(2 * frames[0].time * rate)
    for frame in frames:
        first = min(max(round(frame.time * rate - size / 2), 0), len(values) - size)
        spectrogram.add(values[first : first + size])
    half = (frames[1].time - frames[0].time) / 2 if len(frames) > 1 else frames[0].time
    points = np.concatenate([frame._points() for frame in frames])
    duration = len(values) / rate
    pitches = np.array([(frame.time, frame.pitch) for frame in frames])
    times = frames[0].time - half, frames[-1].time + half
    scene = Scene(points, spectrogram, times, rate, pitches)
    scale = scale_for(frames[0]._origin.units(rate, duration, rate), duration)
    draw_tracks(ax := given_or_new(ax), scene, scale, frequency_axis)
    return ax
