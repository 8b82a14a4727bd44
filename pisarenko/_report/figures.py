"""What all plots share: their colours, the frequency axis, and the figure that is saved."""

import math
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from .._results.numbers import plain
from .._units import SECONDS, natural_unit, time_unit
from .files import replacing
from .fonts import families_for

if TYPE_CHECKING:
    from matplotlib.axes import Axes

TONE, SIGNAL, FLOOR, SPUR = "#c2410c", "#64748b", "#0369a1", "#7e22ce"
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


def scale_for(origin: Any, rate: float, duration: float) -> Scale:
    factor, unit = natural_unit(origin.frequency_unit, rate, duration)
    level = "dBFS" if origin.is_audio else Scale().level
    is_dated = origin.frequency_unit == "Hz" and duration > SECONDS["minute"]
    epoch = origin._epoch if is_dated else None
    return Scale(unit, origin.center_frequency, factor, level, origin.start, epoch)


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
    figure: Any = ax.figure.figure
    inches = 0.85 * ax.get_position().width * figure.get_figwidth()
    needed = len(labels) * 0.45 + 0.068 * sum(map(len, labels))
    rows = math.ceil(needed / inches)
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


def set_title(ax: "Axes", text: str) -> None:
    text = plain(text if len(text) < 100 else "…" + text[-99:])
    ax.set_title(text, fontsize=10, family=families_for(text), parse_math=False, usetex=False)


def save_figure(ax: "Axes", name: str) -> None:
    from matplotlib import rc_context

    figure: Any = ax.figure
    # In SVG the text stays text, so that a viewer's own fonts draw any script.
    with replacing(name) as path, rc_context({"svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently")
        figure.savefig(path, dpi=110, format=Path(name).suffix[1:] or "png")
