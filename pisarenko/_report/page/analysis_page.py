"""The sections of a page that show one analysis."""

from typing import Any

import numpy as np

from ..._checks import Array
from ..._results.analysis import Analysis
from ..._results.harmonics import Harmonics
from ..._results.tables import Columns, tone_columns
from ..courses import blank_in_gaps, envelopes_of, page_grid, real_part
from ..curves import UNDER_FLOOR, Spectra, lowest_level
from ..figures import FLOOR, LEFT, SERIES, SIGNAL, SPUR, TONE, Scale
from ..frequency_axis import Axis, AxisKind, axis_for
from ..spectra import decibels
from ..spectrum_plot import MOST_RANGE, harmonic_levels
from .document import (
    MOST_ROWS,
    chart,
    element,
    frequency_axis,
    mark_trace,
    on_time_axis,
    sortable_table,
    time_axis,
)
from .players import playable_length, players

# The spectra of one page have so many points across their bands, and as many again around their
# strongest tones, where each has so many bins on either side, at so many points to a bin.
CURVE_POINTS = 8000
ZOOM_BINS, BIN_POINTS = 12, 4
# The envelopes of one page have so many points each.
ENVELOPE_POINTS = 1200
# An envelope is shown down to so many dB under the highest.
ENVELOPE_DB = 80


def _places(analysis: Analysis, axis: Axis, count: int) -> Array:
    """Where the spectrum is drawn. It goes on beyond the frame, for a reader who zooms out."""
    steps = np.linspace(-ZOOM_BINS, ZOOM_BINS, 2 * ZOOM_BINS * BIN_POINTS + 1) / analysis._duration
    strongest = analysis.frequencies[(-analysis.amplitudes).argsort()[: count // len(steps)]]
    near = np.add.outer(strongest, steps).ravel()
    whole = np.linspace(*analysis.band, count // 4)
    return np.sort(np.r_[axis.points(count), near, whole].clip(*analysis.band))


def _line(name: str, x: Array, y: Array, colour: str, width: float, **more: Any) -> dict[str, Any]:
    line = {"color": colour, "width": width}
    return {"name": name, "x": x, "y": y.astype(np.float32), "mode": "lines", "line": line} | more


def _hover_texts(columns: Columns) -> list[str]:
    names = [name.replace("\n", " ") + ": " * bool(name) for name in columns]
    return [
        "<br>".join(a + " ".join(b.split()) for a, b in zip(names, row, strict=True) if b.strip())
        for row in zip(*columns.values(), strict=True)
    ]


def _harmonic_marks(analysis: Analysis, found: Harmonics, scale: Scale) -> list[dict[str, Any]]:
    levels = harmonic_levels(analysis, found)
    marks = {
        "name": "harmonics",
        "x": scale(found.frequencies),
        "y": levels,
        "text": [f"H{number}" for number in found.numbers],
        "mode": "markers+text",
        "textposition": "top center",
        "marker": {"symbol": "circle-open", "size": 12, "color": TONE},
        "hoverinfo": "skip",
    }
    if not (np.isfinite(found.sfdr_db) and found.test_tone):
        return [marks]
    spur = {
        "name": f"worst spur, {-found.sfdr_db:.1f} dBc",
        "x": [scale(found.spur_frequency)],
        "y": [levels[0] - found.sfdr_db],
        "mode": "markers",
        "marker": {"symbol": "square-open", "size": 17, "color": SPUR},
        "hoverinfo": "skip",
    }
    return [marks, spur]


def _spectrum(
    name: str,
    analysis: Analysis,
    scale: Scale,
    axis: Axis,
    points: int,
    marks: list[dict[str, Any]],
) -> str:
    """The first of the marks are those of the tones."""
    tones, *others = marks
    spectra = Spectra(analysis)
    curves = spectra.curves(_places(analysis, axis, points))
    traces = [
        _line(label, scale(frequencies), levels, colour, 1, hoverinfo="skip")
        for (label, (frequencies, levels)), colour in zip(
            curves.items(), (SIGNAL, LEFT), strict=False
        )
    ]
    centres, floor = spectra.floor(axis)
    traces.append(_line("noise floor", scale(centres), floor, FLOOR, 1.5, hoverinfo="skip"))
    top = max(traces[0]["y"].max(), tones["y"].max(initial=-np.inf)) + UNDER_FLOOR / 2
    bottom = max(lowest_level(floor), top - MOST_RANGE)
    bottom = min(bottom, tones["y"].min(initial=top) - UNDER_FLOOR)
    stems = {"array": 0 * tones["y"], "arrayminus": tones["y"] - bottom, "width": 0, "thickness": 1}
    traces += [tones | {"error_y": stems | {"symmetric": False}}, *others, mark_trace("markers")]
    levels = {"title": f"level ({scale.level})", "range": [float(bottom), float(top)]}
    hint = "Drag to zoom in, double-click to zoom out, and point at a tone for its figures."
    return (
        element("h2", "Spectrum")
        + element("p", hint, "hint")
        + chart(name, traces, 460, xaxis=frequency_axis(axis, scale), yaxis=levels)
    )


def _envelopes(name: str, analysis: Analysis, scale: Scale) -> str:
    record = analysis._record
    grid = page_grid(record, ENVELOPE_POINTS)
    ticks = grid.centres(ENVELOPE_POINTS)
    times, blank = on_time_axis(ticks / analysis._tick_rate, scale), blank_in_gaps(record, ticks)
    envelopes = envelopes_of(analysis, scale, grid, ENVELOPE_POINTS, len(SERIES))
    levels = {label: decibels(envelope**2) for label, envelope in envelopes.items()}
    top = max(level.max() for level in levels.values())
    bottom = max(min(level.min() for level in levels.values()), top - ENVELOPE_DB)
    traces = [
        _line(label, times, level + blank, colour, 1.5, showlegend=True)
        for (label, level), colour in zip(levels.items(), SERIES, strict=False)
    ]
    side = {"title": f"level ({scale.level})", "range": [float(bottom) - 3, float(top) + 3]}
    return element("h2", "Envelopes of the strongest tones") + chart(
        name, traces, 340, xaxis=time_axis(scale), yaxis=side
    )


def listening(analysis: Analysis) -> str:
    """Nothing, unless the samples are sound."""
    record = analysis._record
    if not analysis._origin.is_audio or record.is_complex or not record.is_even:
        return ""
    samples = record.rows[0, : playable_length(analysis.rate)]
    tones = real_part(analysis._model._replace(trend=np.empty(0)), record.grid, len(samples))
    is_whole = len(samples) == record.count
    return players(samples, tones * record.scale, analysis.rate, is_whole=is_whole)


def sections(
    analysis: Analysis,
    harmonics: Harmonics | None,
    scale: Scale,
    kind: AxisKind,
    place: tuple[int, int],
) -> str:
    """`place` is the number of this channel and the count of those that share the page's room."""
    number, count = place
    rows, unit, style = analysis._table_parts()
    shown = np.sort((-analysis.amplitudes).argsort()[: MOST_ROWS // count])
    rows = [rows[index] for index in shown]
    style |= {"a4": scale.a4} if scale.a4 else {}
    columns, changes = tone_columns(rows, unit, **style) if rows else ({}, {})
    places = scale(analysis.frequencies[shown])
    tones = {
        "name": "tones",
        "x": places,
        "y": decibels(analysis.amplitudes[shown] ** 2),
        "mode": "markers",
        "marker": {"color": TONE, "size": 7},
        "hovertext": _hover_texts(columns | changes),
        "hoverinfo": "text",
    }
    plot = f"spectrum-{number}"
    marks = _harmonic_marks(analysis, harmonics, scale) if harmonics else []
    also = np.r_[harmonics.frequencies, harmonics.spur_frequency] if harmonics else np.empty(0)
    axis = axis_for(analysis, kind, also[np.isfinite(also)])
    text = _spectrum(plot, analysis, scale, axis, CURVE_POINTS // count, [tones, *marks])
    if not rows:
        return text
    halves = scale.factor * np.fmax(ZOOM_BINS / analysis._duration, 3 * analysis.widths[shown])
    views = [
        {"x": [x - half, x + half], "mark": [[x], [y]]}
        for x, y, half in np.column_stack([places, tones["y"], halves]).tolist()
    ]
    keys = {"note, cents": places.tolist(), "period": (-np.abs(places)).tolist()}
    title = "Tones" if len(rows) == len(analysis) else f"The {len(rows):,} strongest tones"
    text += element("h2", title) + sortable_table(columns | changes, keys, views, plot)
    return text + _envelopes(f"envelopes-{number}", analysis, scale)
