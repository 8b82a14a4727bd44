"""The section of a page that shows the shapes of the tones that several channels share."""

import html
from collections.abc import Sequence

import numpy as np

from ..._results.analysis import Analysis
from ..._results.numbers import plain
from ..._results.shapes import shape_cells
from ..._results.tables import frequency_columns
from ..figures import SERIES, Scale
from ..shape_plot import shape_views
from .document import MOST_ROWS, chart, element, sortable_table


def section(analyses: Sequence[Analysis], names: Sequence[str], scale: Scale) -> str:
    if not len(analyses[0]):
        return ""
    labels, views = shape_views(analyses, scale)
    # Plotly reads markup in a name, and shows it as text only if it is escaped.
    ticks = [html.escape(plain(name), quote=False) for name in names]
    across = {"tickvals": list(range(len(names))), "ticktext": ticks}
    text = element("h2", "Shapes")
    for number, (title, values) in enumerate(views.items(), 1):
        mode = "lines+markers" if number == 1 else "markers"
        traces = [
            {"name": label, "y": row, "mode": mode, "line": {"color": colour}, "showlegend": True}
            for label, row, colour in zip(labels, values, SERIES, strict=False)
        ]
        text += chart(f"shapes-{number}", traces, 340, xaxis=across, yaxis={"title": title})
    parts = [each._table_parts() for each in analyses]
    tones = list(zip(*(rows for rows, _, _ in parts), strict=True))
    sizes = np.max([each.amplitudes for each in analyses], axis=0)
    tones = [tones[index] for index in np.sort((-sizes).argsort()[: MOST_ROWS // len(names)])]
    columns = frequency_columns([versions[0] for versions in tones], parts[0][1], periods=False)
    hint = "Each channel's amplitude and phase are relative to those of the strongest channel."
    return text + element("p", hint) + sortable_table(columns | shape_cells(names, tones))
