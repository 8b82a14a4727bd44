"""The sections of a page that show tracks."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._checks import Array
from ..._results.frames import Frame, strongest_tracks, track_columns
from ..._results.notes import Note, note_columns, notes_in
from ..._results.numbers import note
from ..._results.provenance import Units
from ..figures import PITCH, Scale
from ..frequency_axis import Axis, AxisKind
from ..spectra import decibels
from ..track_plot import COLOURS, RANGE_DB, Scene, track_axis, with_breaks
from .document import (
    MOST_ROWS,
    View,
    boxed,
    chart,
    element,
    frequency_axis,
    mark_trace,
    on_time_axis,
    sortable_table,
    time_axis,
)

# What a page has room for beside its players: the spectrogram's cells, and the tracks' points.
MOST_CELLS = 300_000
MOST_POINTS = 16_000
# So many of the strongest tracks are drawn boldly.
BOLD = 24


def sound_of(frames: Sequence[Frame], size: int, rate: float, count: int) -> Array:
    """The first so many samples of the frames' tones, faded from each window into the next."""
    total, weights = np.zeros((2, count + size))
    times, taper = np.arange(size) / rate, np.hanning(size + 2)[1:-1] ** 2
    for frame in frames:
        is_on = (frame.onsets[:, None] <= times) & (times < frame.ends[:, None])
        since = (times - frame.onsets[:, None]) * is_on
        sizes = frame.onset_amplitudes[:, None] * np.exp(-frame.decays[:, None] * since) * is_on
        # A frequency is the mean, weighted by power, and a phase is that at the first sample.
        middles = sizes**2 @ times / ((sizes**2).sum(axis=1) + 1e-300)
        firsts = frame.frequencies - frame.drifts * middles
        cycles = np.outer(firsts, times) + np.outer(frame.drifts, times**2 / 2)
        wave = (sizes * np.cos(2 * np.pi * cycles + frame.phases[:, None])).sum(axis=0)
        if (start := round(frame.time * rate - size / 2)) < count:
            total[start : start + size] += taper * wave
            weights[start : start + size] += taper
    return (total / np.where(weights > 0, weights, 1))[:count]


def picture(scene: Scene, scale: Scale, axis: Axis) -> dict[str, Any]:
    frequencies, image = scene.frequencies, np.array(scene.spectrogram.columns).T
    starts = np.searchsorted(frequencies, axis.points(MOST_CELLS // image.shape[1]))
    starts = np.unique(starts.clip(max=len(frequencies) - 1))
    levels = decibels(np.maximum.reduceat(image[: starts[-1] + 1], starts))
    middles = np.add.reduceat(frequencies[: starts[-1] + 1], starts) / np.diff(
        starts, append=starts[-1] + 1
    )
    return {
        "type": "heatmap",
        "x": on_time_axis(np.linspace(*scene.times, image.shape[1] + 1), scale),
        "y": scale(middles),
        "z": (levels - levels.max() + RANGE_DB).clip(0).astype(np.uint8),
        "colorscale": [[0, "white"], [1, "grey"]],
        "showscale": False,
        "hoverinfo": "skip",
    }


def _lines(tracks: list[Array], scale: Scale) -> list[dict[str, Any]]:
    """Long tracks are thinned alike, until all fit."""
    step = 1 + sum(map(len, tracks)) // MOST_POINTS
    hover = (
        f"track %{{customdata[1]}}<br>%{{y:.8~g}} {scale.unit} at %{{x}}<br>"
        "amplitude %{customdata[0]:.4~g}<extra></extra>"
    )
    traces = []
    for chosen, width, opacity in ((tracks[BOLD:], 1, 0.45), (tracks[:BOLD], 2, 1.0)):
        for first, colour in enumerate(COLOURS[: len(chosen)]):
            own = with_breaks(
                np.concatenate([each[::step] for each in chosen[first :: len(COLOURS)]])
            )
            traces.append(
                {
                    "x": on_time_axis(own[:, 0], scale),
                    "y": scale(own[:, 1]),
                    "customdata": own[:, 2:].astype(np.float32),
                    "mode": "lines+markers",
                    "line": {"color": colour, "width": width},
                    "marker": {"size": 1.5 * width},
                    "opacity": opacity,
                    "hovertemplate": hover,
                    "showlegend": False,
                }
            )
    return traces


def _envelopes(tracks: list[Array], scale: Scale) -> str:
    traces = []
    for track, colour in zip(tracks, COLOURS, strict=False):
        own = with_breaks(track[:: 1 + len(track) * len(COLOURS) * 2 // MOST_POINTS])
        traces.append(
            {
                "name": f"track {track[0, 3]:.0f}",
                "x": on_time_axis(own[:, 0], scale),
                "y": decibels(own[:, 2] ** 2).astype(np.float32),
                "mode": "lines+markers",
                "line": {"color": colour, "width": 1.5},
                "marker": {"size": 3},
                "showlegend": True,
            }
        )
    side = {"title": f"level ({scale.level})"}
    return element("h2", "Envelopes of the strongest tracks") + chart(
        "envelopes", traces, 340, xaxis=time_axis(scale), yaxis=side
    )


def _pitch_line(notes: list[Note], scale: Scale) -> dict[str, Any]:
    ends = np.array([(each.start, each.end, np.nan) for each in notes]).ravel()
    return {
        "name": "pitch",
        "x": on_time_axis(ends, scale),
        "y": np.repeat([each.pitch for each in notes], 3),
        "mode": "lines",
        "line": {"color": PITCH, "width": 8},
        "opacity": 0.6,
        "hovertext": np.repeat([note(each.pitch) for each in notes], 3),
        "hoverinfo": "text",
        "showlegend": True,
    }


def _view_of(times: Array, frequencies: Array, scene: Scene, scale: Scale) -> View:
    """Of a track or a note. Its margins are its own length or some windows, and some bins."""
    column = (scene.times[1] - scene.times[0]) / len(scene.spectrogram.columns)
    start, end = times.min() - column / 2, times.max() + column / 2
    first, last, beyond = on_time_axis(
        np.array([start, end, end + (end - start) / 2 + column]), scale
    )
    bins = 4 * (scene.frequencies[1] - scene.frequencies[0]) * scale.factor
    band = scale(np.array([frequencies.min(), frequencies.max()]))
    return boxed(np.array([first, last]), band, (float(beyond - last), float(bins)))


def _track_table(tracks: list[Array], scene: Scene, scale: Scale, units: Units) -> str:
    columns = track_columns(tracks, units)
    _, frequency, *_ = columns
    keys = {
        "from": [own[0, 0] for own in tracks],
        "to": [own[-1, 0] for own in tracks],
        "note,\ncents": [float(np.median(own[:, 1])) for own in tracks],
    }
    views = [_view_of(own[:, 0], own[:, 1], scene, scale) for own in tracks]
    is_all = sum(map(len, tracks)) == len(scene.points)
    title = element("h2", "Tracks" if is_all else f"The {len(tracks):,} strongest tracks")
    return title + sortable_table({frequency: columns[frequency]} | columns, keys, views, "tracks")


def _note_table(notes: list[Note], scene: Scene, scale: Scale) -> str:
    shifted = [Note(start + scale.start, end + scale.start, pitch) for start, end, pitch in notes]
    columns = note_columns(shifted, scene.pitches[1, 0] - scene.pitches[0, 0])
    views = [
        _view_of(np.array([start, end]), np.array([pitch]), scene, scale) | {"play": [start, end]}
        for start, end, pitch in notes
    ]
    keys = {"note, cents": [each.pitch for each in notes]}
    title = "Notes" if len(notes) < MOST_ROWS // 2 else f"The first {len(notes)} notes"
    return element("h2", title) + sortable_table(columns, keys, views, "tracks")


def sections(scene: Scene, scale: Scale, kind: AxisKind, units: Units) -> str:
    axis = track_axis(scene.points, scene.frequencies, kind)
    tracks = strongest_tracks(scene.points, MOST_ROWS // 2)
    notes = notes_in(scene.pitches) if units.origin.is_audio else []
    pitch = [_pitch_line(notes, scale)] if notes else []
    traces = [picture(scene, scale, axis), *pitch, *_lines(tracks, scale), mark_trace("lines")]
    across = time_axis(scale) | {"range": on_time_axis(np.array(scene.times), scale).tolist()}
    hint = "Drag to zoom in, double-click to zoom out, and point at a track for its figures."
    text = element("h2", "Tracks over the spectrogram") + element("p", hint, "hint")
    text += chart("tracks", traces, 520, xaxis=across, yaxis=frequency_axis(axis, scale))
    if notes:
        text += _note_table(notes[: MOST_ROWS // 2], scene, scale)
    if tracks:
        text += _track_table(tracks, scene, scale, units) + _envelopes(tracks, scale)
    return text
