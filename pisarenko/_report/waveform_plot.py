"""An analysis in time: the samples, what was fitted to them, and what that leaves."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._model.tone import Model
from .._results.analysis import Analysis, require_fit
from .courses import (
    blank_in_gaps,
    envelopes_of,
    page_grid,
    ranges_of,
    real_part,
    samples_and_residual,
)
from .figures import (
    FLOOR,
    FRAMED_DB,
    SERIES,
    SIGNAL,
    TONE,
    Scale,
    given_or_new,
    legend_above,
    scale_of,
    set_value_label,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Up to so many samples are drawn one by one. More are drawn as their range in so many columns.
MOST_DOTS, COLUMNS = 3000, 1500
# The fitted signal is a curve of so many points, unless it has more than so many cycles.
CURVE_POINTS, MOST_CYCLES = 6000, 150
ENVELOPES = 5
# The height of the samples has room for so many steps of the residual's scale.
STEPS_IN_HEIGHT = 10


def _draw_fit(ax: "Axes", analysis: Analysis, scale: Scale) -> None:
    record, model, rate = analysis._record, analysis._model, analysis._tick_rate
    grid = page_grid(record, CURVE_POINTS)
    ticks = grid.centres(CURVE_POINTS)
    times, blank = scale.time(ticks / rate), blank_in_gaps(record, ticks)
    strongest = (-analysis.amplitudes).argsort()[:ENVELOPES]
    sizes = analysis.amplitudes[strongest]
    seen = strongest[sizes > sizes.max(initial=0) * 10 ** (-FRAMED_DB / 20)]
    if np.abs(analysis.frequencies[seen]).max(initial=0) / rate * record.length <= MOST_CYCLES:
        fitted = real_part(model, grid, CURVE_POINTS) * record.scale
        ax.plot(times, fitted + blank, color=TONE, lw=0.9, label="fitted")
        return
    if not ax.get_title():
        ax.set_title("in time, with the envelopes of the strongest tones", fontsize=10)
    trend = real_part(Model((), model.trend), grid, CURVE_POINTS) * record.scale
    envelopes = envelopes_of(analysis, scale, grid, CURVE_POINTS, ENVELOPES)
    for (name, envelope), colour in zip(envelopes.items(), SERIES, strict=False):
        ax.plot(times, envelope + trend + blank, color=colour, lw=1.2, label=name)


def _label_residual(ax: "Axes", zero: float, low: float, high: float, height: float) -> None:
    """Its own scale stands at the right, and that of the samples ends above it."""
    from matplotlib.ticker import MaxNLocator, ScalarFormatter

    class AboveTheResidual(ScalarFormatter):
        def __call__(self, value: float, pos: int | None = None) -> str:
            return super().__call__(value, pos) if value > zero + high else ""

    ax.yaxis.set_major_formatter(AboveTheResidual())
    shifts: Any = (lambda y: y - zero, lambda y: y + zero)
    side = ax.secondary_yaxis("right", functions=shifts)
    steps = min(int(STEPS_IN_HEIGHT * (high - low) / height), 4)
    ticks = np.array(MaxNLocator(steps).tick_values(low, high) if steps else [0.0])
    side.set_ticks(ticks[(min(low, 0) <= ticks) & (ticks <= max(high, 0))])
    side.tick_params(colors=FLOOR, labelsize=8)


def draw_waveform(ax: "Axes", analysis: Analysis, scale: Scale) -> None:
    """The residual lies under the samples, on the same scale, so that neither hides the other."""
    record = analysis._record
    if is_dotted := record.count <= (MOST_DOTS if record.is_even else 10 * MOST_DOTS):
        ticks, lows = samples_and_residual(analysis, 0, record.count)
        highs = lows
    else:
        ticks, lows, highs = ranges_of(analysis, COLUMNS)
    times = scale.time(ticks / analysis._tick_rate)
    (bottom, least), (top, most) = np.nanmin(lows, axis=1), np.nanmax(highs, axis=1)
    height = top - bottom or abs(top) or 1.0
    zero = bottom - 0.08 * height - most
    for row, (name, colour, shift) in enumerate(
        (("samples", SIGNAL, 0), ("residual", FLOOR, zero))
    ):
        low, high = lows[row] + shift, highs[row] + shift
        if is_dotted:
            size = 3 - row if record.count <= MOST_DOTS else 1
            ax.plot(times, low, ".", color=colour, ms=size, label=name, zorder=1.5)
        else:
            ax.fill_between(times, low, high, color=colour, alpha=0.4 + row / 3, lw=0.4, label=name)
    _draw_fit(ax, analysis, scale)
    _label_residual(ax, zero, least, most, height)
    set_value_label(ax, "real part" if record.is_complex else scale.column or "value")
    ax.margins(x=0.005)
    scale.label_time(ax)
    ax.grid(alpha=0.2)
    legend_above(ax)


def plot_waveform(analysis: Analysis, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the samples and the residual against time, with what was fitted, and return the axes.

    A record of few cycles shows the fitted signal. A longer one shows the envelope of each of its
    five strongest tones, which is how a decay or an onset is checked. The residual lies under
    the samples, and has its zero at the right.

    Args:
        analysis: What `analyze` returned.
        ax: The Matplotlib axes to draw on. By default a new pyplot figure is made.
    """
    require_fit(analysis, "plot_waveform")
    draw_waveform(ax := given_or_new(ax), analysis, scale_of(analysis))
    return ax
