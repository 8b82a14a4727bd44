"""The section of a page that shows the events of an analysis, each to be heard and listed."""

from typing import Any

import numpy as np

from ..._checks import Array
from ..._results.analysis import Analysis
from ..._results.event_table import event_columns, name_of, strongest_in
from ..._results.fields import Fields
from ..._results.numbers import A4
from ..._results.tables import tone_columns
from ..event_plot import MOST_LABELS, lines_of, scene_of
from ..figures import Scale
from ..frequency_axis import AxisKind
from ..track_plot import COLOURS, track_axis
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
from .track_page import picture

# An event lists so many of its strongest tones.
LISTED = 12
# Each line has so many points, since only a point can be clicked.
LINE_POINTS = 5
# A tone within so many dB of the strongest of its event is drawn boldly.
BOLD_DB = 15


def _line_traces(lines: Array, scale: Scale) -> list[dict[str, Any]]:
    traces = []
    shares = np.r_[np.linspace(0, 1, LINE_POINTS), np.nan]
    for colour_number, colour in enumerate(COLOURS):
        for is_bold in (False, True):
            is_own = (lines[:, 4] % len(COLOURS) == colour_number) & (
                (lines[:, 3] > -BOLD_DB) == is_bold
            )
            onsets, ends, frequencies, _, numbers = lines[is_own].T
            times = onsets[:, None] + np.outer(ends - onsets, shares)
            trace = {
                "x": on_time_axis(times.ravel(), scale),
                "y": scale(frequencies).repeat(len(shares)),
                "customdata": numbers.astype(np.int32).repeat(len(shares)),
                "mode": "lines",
                "line": {"color": colour, "width": 3 if is_bold else 1},
                "hovertemplate": f"%{{y:.6~g}} {scale.unit}<extra></extra>",
                "showlegend": False,
            }
            traces += [trace] * bool(len(onsets))
    return traces


def _names(events: list[Fields], scale: Scale) -> dict[str, Any]:
    middles = np.array([(each["start"] + each["end"]) / 2 * scale.factor for each in events])
    return {
        "x": on_time_axis(middles, scale),
        "y": [strongest_in(each)[-1]["frequency"] for each in events],
        "text": [name_of(each, scale.a4) for each in events],
        "mode": "text",
        "textposition": "top center",
        "hoverinfo": "skip",
        "showlegend": False,
    }


def _view_of(number: int, analysis: Analysis, lines: Array, scale: Scale, *, plays: bool) -> View:
    event, frequencies = analysis.events[number], scale(lines[lines[:, 4] == number, 2])
    times = on_time_axis(np.array([event.start, event.end]), scale)
    bins = 4 * scale.factor / (event.end - event.start)
    margins = float(times[1] - times[0]) / 2, float(max(bins, np.ptp(frequencies) / 10))
    view = boxed(times, np.array([frequencies.min(), frequencies.max()]), margins)
    del view["y"]  # all frequencies stay in sight, so that events can be compared
    return view | {"event": number, "play": [event.start, event.end] if plays else None}


def _tone_list(number: int, event: Fields, unit: str, style: dict[str, Any], plot: str) -> str:
    tones = sorted(event["tones"], key=lambda tone: -tone["amplitude"])[:LISTED]
    tones.sort(key=lambda tone: tone["frequency"])
    columns, changes = tone_columns(
        tones, unit, **style | {"duration": event["end"] - event["start"]}
    )
    title = "The tones" if len(tones) == len(event["tones"]) else f"The {LISTED} strongest tones"
    listing = element("h3", f"{title} of event {number + 1}") + sortable_table(columns | changes)
    return f"<div hidden data-tones-of={plot} data-event={number}>{listing}</div>"


def section(analysis: Analysis, scale: Scale, kind: AxisKind, *, plays: bool) -> str:
    """If the page `plays` this channel, a click on an event does so."""
    events, plot = analysis._event_fields()[: MOST_ROWS // 4], "events"
    lines = lines_of(analysis)
    scene, lines = scene_of(analysis, lines), lines[lines[:, 4] < len(events)]
    axis = track_axis(scene.points, scene.frequencies, kind)
    names = [_names(events, scale)] * (len(events) <= MOST_LABELS)
    behind = picture(scene, scale, axis) | {"hoverinfo": "none"}  # so that it takes clicks
    traces = [behind, *_line_traces(lines, scale), *names, mark_trace("lines")]
    across = time_axis(scale)
    across["range"] = on_time_axis(np.array([0, analysis._duration]), scale).tolist()

    _, unit, style = analysis._table_parts()
    style |= {"a4": scale.a4 or A4}
    columns = event_columns(events, unit, is_audio=style["is_audio"], a4=style["a4"])
    keys = {"note, cents": [each["pitch"] or 0.0 for each in events]}
    views = [_view_of(number, analysis, lines, scale, plays=plays) for number in range(len(events))]
    is_all = len(events) == len(analysis.events)
    return "".join(
        [
            element("h2", "Events" if is_all else f"The first {len(events)} events"),
            element("p", f"Click an event to {'hear it and to ' * plays}list its tones.", "hint"),
            chart(plot, traces, 420, xaxis=across, yaxis=frequency_axis(axis, scale)),
            *(_tone_list(number, each, unit, style, plot) for number, each in enumerate(events)),
            sortable_table(columns, keys, views, plot),
        ]
    )
