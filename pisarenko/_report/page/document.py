"""The parts of a page as HTML. Every text that they are given is escaped here."""

import html
import json
from collections.abc import Iterable, Mapping, Sequence
from importlib import resources, util
from pathlib import Path
from typing import Any

import numpy as np

from ... import __version__
from ..._checks import Array
from ..._errors import InputError
from ..._results.numbers import plain
from ..._results.tables import Columns
from ..._units import SECONDS, time_unit
from ..figures import Scale
from ..files import replacing
from ..frequency_axis import Axis

# The browser itself then refuses to fetch anything.
POLICY = (
    "default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval'; style-src 'unsafe-inline'; "
    "img-src data: blob:; media-src data:"
)
# Plotly's own choice of buttons includes one that uploads the data.
BUTTONS = ["toImage", "zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "autoScale2d", "resetScale2d"]
# The tables of one page have at most so many rows, which keeps it small and quick to sort.
MOST_ROWS = 1000

# What page.js shows for a row: the ranges `x` and `y`, the points of its `mark`, the number of its
# `event`, and the seconds that it should `play`. A range that is left out is that of the start.
View = dict[str, Any]


def is_page(name: str | None) -> bool:
    return Path(name or "").suffix.lower() == ".html"


def require_plotly() -> None:
    if util.find_spec("plotly") is None:
        raise InputError(
            "a report in HTML needs Plotly; install it with `pip install plotly`, or write a .png"
        )


def element(tag: str, text: str, kind: str = "") -> str:
    lines = "\n".join(html.escape(plain(line)) for line in text.split("\n"))
    return f"<{tag}{f' class={kind}' * bool(kind)}>{lines}</{tag}>"


def opening(title: str, answers: Iterable[str], warnings: Iterable[str]) -> str:
    leads = (element("p", answer, "lead") for answer in answers)
    notes = (element("p", f"Warning: {warning}", "warning") for warning in warnings)
    return "".join([element("h1", title), *leads, *notes])


def sortable_table(
    columns: Columns,
    keys: Mapping[str, Sequence[float]] | None = None,
    views: Sequence[View] = (),
    plot: str = "",
) -> str:
    """Columns in `keys` sort by those numbers. Each row may have a view of the chart `plot`."""
    head = "".join(f"<th>{element('button', name or 'remark')}</th>" for name in columns)
    rows, keys = [], keys or {}
    for index, texts in enumerate(zip(*columns.values(), strict=True)):
        cells = "".join(
            f"<td{f' data-key={keys[name][index]:.15g}' if name in keys else ''}>"
            f"{html.escape(plain(text.strip()))}</td>"
            for name, text in zip(columns, texts, strict=True)
        )
        view = views and f" tabindex={-bool(index)} data-view='{json.dumps(views[index])}'"
        rows.append(f"<tr{view or ''}>{cells}</tr>")
    hint = "Click a heading to sort by it. Click a row, or use the arrow keys and Enter, to see it."
    return (
        element("p", hint, "hint") * bool(views)
        + f'<div class=rows><table data-plot="{plot}">'
        + f"<thead><tr>{head}</tr></thead><tbody>{''.join(rows)}</tbody></table></div>"
        + element("p", f"Scroll the table to see all of it. It has {len(rows):,} rows.", "hint")
    )


def boxed(times: Array, frequencies: Array, margins: tuple[float, float]) -> View:
    """The view that frames those two ranges with those margins, and marks them by a box."""
    (start, end), (low, high), (across, up) = times.tolist(), frequencies.tolist(), margins
    low, high = low - up / 4, high + up / 4
    mark = [[start, end, end, start, start], [low, low, high, high, low]]
    return {"x": [start - across, end + across], "y": [low - up, high + up], "mark": mark}


def mark_trace(mode: str) -> dict[str, Any]:
    """The last trace of a chart, which page.js moves to the row that is chosen."""
    ring = {"symbol": "circle-open", "size": 18, "color": "black", "line": {"width": 2}}
    line = {"color": "black", "width": 1.5, "dash": "dot"}
    style = {"mode": mode, "marker": ring, "line": line, "hoverinfo": "skip", "showlegend": False}
    return {"x": [], "y": [], "name": "chosen"} | style


def frequency_axis(axis: Axis, scale: Scale) -> dict[str, Any]:
    ends = scale(np.array(axis[:2]))
    return {
        "title": scale.label,
        "type": "log" if axis.is_log else "linear",
        "range": (np.log10(ends) if axis.is_log else ends).tolist(),
        "exponentformat": "none",
        "minorloglabels": "complete",
    }


def time_axis(scale: Scale) -> dict[str, Any]:
    if scale.epoch is not None:
        return {"type": "date"}
    return {"title": f"time ({time_unit(scale.unit)})" if scale.unit else "time"}


def on_time_axis(times: Array, scale: Scale) -> Array:
    """Plotly counts dates in milliseconds."""
    return scale.time(times) * (1 if scale.epoch is None else 1000 * SECONDS["day"])


def chart(name: str, traces: list[dict[str, Any]], height: int, **layout: Any) -> str:
    """Plotly reads markup in its texts, so a user's text must come escaped."""
    from plotly import graph_objects

    figure = graph_objects.Figure(traces, layout)
    figure.update_layout(
        template="plotly_white",
        margin={"l": 60, "r": 20, "t": 30, "b": 50},
        legend={"orientation": "h", "y": 1.02, "yanchor": "bottom"},
        hovermode="closest",
        height=height,
    )
    options = {"displaylogo": False, "modeBarButtons": [BUTTONS]}
    return figure.to_html(options, include_plotlyjs=False, full_html=False, div_id=name)


def write_page(name: str, title: str, parts: Iterable[str]) -> None:
    from plotly.offline import get_plotlyjs

    style, script = (
        resources.files(__package__).joinpath(f"page.{kind}").read_text(encoding="utf-8")
        for kind in ("css", "js")
    )
    page = (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">'
        f"{element('title', title)}<style>{style}</style><script>{get_plotlyjs()}</script></head>"
        f"<body>{''.join(parts)}{element('footer', f'Made by pisarenko {__version__}.')}"
        f"<script>{script}</script></body></html>\n"
    )
    with replacing(name) as file:
        file.write(page.encode())
