"""The sections of a page that show tracks."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._checks import Array
from ..._results.frames import Frame, strongest_tracks, track_columns
from ..._results.provenance import Units
from ..figures import Scale
from ..frequency_axis import Axis, AxisKind
from ..spectra import decibels
from ..track_plot import COLOURS, RANGE_DB, Scene, track_axis, with_breaks
from .document import (
    MOST_ROWS,
    chart,
    element,
    frequency_axis,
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


def _picture(scene: Scene, scale: Scale, axis: Axis) -> dict[str, Any]:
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


def sections(scene: Scene, scale: Scale, kind: AxisKind, units: Units) -> str:
    points, frequencies = scene.points, scene.frequencies
    axis = track_axis(points, frequencies, kind)
    tracks = strongest_tracks(points, MOST_ROWS // 2)
    traces = [_picture(scene, scale, axis), *_lines(tracks, scale)]
    across = time_axis(scale) | {"range": on_time_axis(np.array(scene.times), scale).tolist()}
    hint = "Drag to zoom in, double-click to zoom out, and point at a track for its figures."
    text = element("h2", "Tracks over the spectrogram") + element("p", hint, "hint")
    text += chart("tracks", traces, 520, xaxis=across, yaxis=frequency_axis(axis, scale))
    if not tracks:
        return text
    margin = 4 * (frequencies[1] - frequencies[0])
    ranges = scale(
        np.array([(own[:, 1].min() - margin, own[:, 1].max() + margin) for own in tracks])
    )
    is_all = sum(map(len, tracks)) == len(points)
    text += element("h2", "Tracks" if is_all else f"The {len(tracks):,} strongest tracks")
    text += sortable_table(track_columns(tracks, units), {}, ranges, "tracks", "yaxis")
    return text + _envelopes(tracks, scale)
