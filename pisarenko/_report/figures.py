"""What all plots share: their colours, the frequency axis, and the figure that is saved."""

import math
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from .._results.analysis import Analysis
from .._results.numbers import A4, plain
from .._results.provenance import Units
from .._units import SECONDS, time_unit
from .files import composing
from .fonts import families_for

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.text import Text

TONE, SIGNAL, FLOOR, SPUR = "#c2410c", "#64748b", "#0369a1", "#7e22ce"
LEFT, PITCH = "#93c5fd", "#facc15"
SERIES = (TONE, "#15803d", "#7e22ce", "#ca8a04", "#be185d", FLOOR)
# Tones this far below the strongest do not widen a plot's frame.
FRAMED_DB = 50


class Scale(NamedTuple):
    """How the axes are labelled. A frequency f is shown as (f + center)·factor, in `unit`."""

    unit: str = ""
    center: float = 0.0
    factor: float = 1.0
    level: str = "dB re amplitude 1"
    start: float = 0.0  # the time of the first sample
    epoch: float | None = None  # the Unix time at which times are 0, if they are dates
    a4: float | None = None  # the pitch by which notes are named, if the samples are sound
    column: str | None = None

    def __call__(self, frequencies: Any) -> Any:
        return (frequencies + self.center) * self.factor

    @property
    def label(self) -> str:
        return f"frequency ({self.unit})" if self.unit else "frequency"

    def time(self, times: Any) -> Any:
        """Where times since the first sample lie on the axis. Matplotlib counts dates in days."""
        if self.epoch is None:
            return (times + self.start) / self.factor
        return (times + self.start + self.epoch) / SECONDS["day"]

    def label_time(self, ax: "Axes") -> None:
        if self.epoch is None:
            ax.set_xlabel(f"time ({time_unit(self.unit)})" if self.unit else "time")
            return
        from matplotlib import dates

        ax.xaxis.set_major_locator(locator := dates.AutoDateLocator())
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))


def scale_for(units: Units, duration: float, a4: float = A4) -> Scale:
    origin = units.origin
    is_dated = origin.frequency_unit == "Hz" and duration > SECONDS["minute"]
    return Scale(
        units.name,
        origin.center_frequency,
        units.factor,
        "dBFS" if origin.is_audio else Scale().level,
        origin.start,
        origin.epoch if is_dated else None,
        a4 if origin.is_audio else None,
        origin.column_name,
    )


def scale_of(analysis: Analysis, a4: float = A4) -> Scale:
    return scale_for(analysis._units, analysis._duration, a4)


def given_or_new(ax: "Axes | None") -> "Axes":
    if ax is None:
        import matplotlib.pyplot as plt

        return plt.subplots(figsize=(9, 4.5), layout="constrained")[1]
    return ax


def has_display() -> bool:
    import matplotlib.pyplot as plt

    try:
        figure = plt.figure()
    except Exception:  # each toolkit fails in its own way
        return False
    toolkit = figure.canvas.required_interactive_framework  # closing takes the canvas away
    plt.close(figure)
    return toolkit is not None


def show_figures() -> None:
    import matplotlib.pyplot as plt

    plt.show()


def new_figure(rows: int, columns: int = 1, *, in_window: bool = False) -> list["Axes"]:
    """Its axes. Unless it is for a window, it needs no display."""
    from matplotlib.figure import Figure

    size = 9 if columns == 1 else 7 * columns, 0.6 + 3.8 * rows
    if in_window:
        import matplotlib.pyplot as plt

        figure = plt.figure("pisarenko", figsize=size, layout="constrained")
    else:
        figure = Figure(figsize=size, layout="constrained")
    return list(figure.subplots(rows, columns, squeeze=False).flat)


def legend_above(ax: "Axes") -> None:
    """Inside the top of the axes, in as few rows as their width allows, with room made for it."""
    _, labels = ax.get_legend_handles_labels()
    needed = len(labels) * 0.36 + 0.062 * sum(map(len, labels))
    rows = math.ceil(needed / _inches(ax)[0])
    bottom, top = ax.get_ylim()
    ax.set_ylim(bottom, top + (0.04 + 0.08 * rows) * (top - bottom))
    columns = math.ceil(len(labels) / max(rows, 1))
    ax.legend(
        loc="upper right",
        ncols=columns,
        fontsize=8,
        frameon=False,
        columnspacing=1,
        handlelength=1.4,
    ).set_in_layout(False)


def _set_text(text: "Text", words: str, inches: float) -> None:
    """Users' words stay plain text. If they are longer than that, a file's name gets a line of its
    own, and a line that is still too long loses its middle."""
    words = plain(words)
    text.set(family=families_for(words), parse_math=False, usetex=False)
    figure: Any = text.figure

    def excess(line: str) -> float:
        text.set_text(line)
        return max(text.get_window_extent().size) / figure.dpi / inches

    def shortened(line: str) -> str:
        kept, shown = len(line), line
        while (ratio := excess(shown)) > 1 and kept > 1:
            kept = min(int(kept / ratio), kept - 1)
            shown = f"{line[: kept // 2]}…{line[len(line) - kept // 2 :]}"
        return shown

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently")
        lines = words.split(": ", 1) if excess(words) > 1 else [words]
        text.set_text("\n".join(map(shortened, lines)))


def _inches(ax: "Axes") -> tuple[float, float]:
    figure: Any = ax.figure.figure
    width, height = ax.get_position().size * figure.get_size_inches()
    return width, height


def set_title(ax: "Axes", text: str) -> None:
    _set_text(ax.set_title("", fontsize=10), text, 1.08 * _inches(ax)[0])


def set_value_label(ax: "Axes", text: str) -> None:
    _set_text(ax.set_ylabel(""), text, 0.9 * _inches(ax)[1])


def save_figure(ax: "Axes", name: str) -> None:
    from matplotlib import rc_context

    figure: Any = ax.figure
    # In SVG the text stays text, so that a viewer's own fonts draw any script.
    with composing(name) as file, rc_context({"svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently")
        figure.savefig(file, dpi=110, format=Path(name).suffix[1:] or "png")
