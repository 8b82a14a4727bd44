"""An analysis in time: the samples, what was fitted to them, and what that leaves."""

from typing import TYPE_CHECKING

import numpy as np

from .._checks import Array
from .._model.grid import Grid
from .._model.tone import Model
from .._model.trend import add_trend
from .._model.waves import add_tones, wave_of
from .._results.analysis import Analysis
from .._results.numbers import rounded
from .figures import FLOOR, SIGNAL, TONE, Scale, given_or_new

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Up to so many samples are drawn one by one. More are drawn as their range in so many columns.
MOST_DOTS, COLUMNS = 3000, 1500
# The fitted signal is a curve of so many points, unless it has more than so many cycles.
CURVE_POINTS, MOST_CYCLES = 6000, 150
# A long record is taken in blocks of about so many samples, so that it needs little memory.
BLOCK = 2**18
ENVELOPE_COLOURS = (TONE, "#15803d", "#7e22ce", "#ca8a04", "#be185d")


def _real_part(model: Model, grid: Grid, count: int) -> Array:
    rows = add_tones(model.tones, grid, np.zeros((1, count)))
    add_trend(model.trend, grid, rows[0])
    return rows[0]


def _page_grid(length: int, count: int, carrier: float = 0.0) -> Grid:
    step = (length - 1) / (count - 1)
    return Grid(0.0, step, carrier, float(length))


def _ranges(analysis: Analysis) -> tuple[Array, Array]:
    """The time of each column, and the least and greatest of its samples and of its residual."""
    record, model = analysis._record, analysis._model
    width = 1 if record.count <= MOST_DOTS else -(-record.count // COLUMNS)
    size, times, ranges = max(BLOCK // width, 1) * width, [], []
    for start in range(0, record.count, size):
        samples = record.rows[0, start : start + size] / record.scale
        grid, firsts = record.grid.part(start, start + size), np.arange(0, len(samples), width)
        both = np.array([samples, samples - _real_part(model, grid, len(samples))])
        ranges.append([each.reduceat(both, firsts, axis=1) for each in (np.fmin, np.fmax)])
        times.append(grid.centres(len(samples))[np.minimum(firsts + width // 2, len(samples) - 1)])
    return np.concatenate(times), np.concatenate(ranges, axis=2) * record.scale


def _draw_fit(ax: "Axes", analysis: Analysis, scale: Scale) -> None:
    record, model, rate = analysis._record, analysis._model, analysis._tick_rate
    grid = _page_grid(record.length, CURVE_POINTS)
    times = scale.time(grid.centres(CURVE_POINTS) / rate)
    strongest = (-analysis.amplitudes).argsort()[: len(ENVELOPE_COLOURS)]
    if np.abs(analysis.frequencies[strongest]).max(initial=0) / rate * record.length <= MOST_CYCLES:
        fitted = _real_part(model, grid, CURVE_POINTS) * record.scale
        ax.plot(times, fitted, color=TONE, lw=0.9, label="fitted")
        return
    ax.set_title("in time, with the envelopes of the strongest tones", fontsize=10)
    trend = _real_part(Model((), model.trend), grid, CURVE_POINTS)
    digits = 5 + round(np.log10(1 + abs(scale.center) / rate))
    for index, colour in zip(strongest, ENVELOPE_COLOURS, strict=False):
        tone = analysis._partials[index]
        own = grid._replace(carrier=tone.members[0].frequency)
        envelope = np.abs(wave_of(tone.members, own, CURVE_POINTS)) + trend
        name = rounded(
            scale(tone.frequency * rate), tone.frequency_error * rate * scale.factor, digits
        )
        ax.plot(
            times,
            envelope * record.scale,
            color=colour,
            lw=1.2,
            label=f"{name} {scale.unit}".strip(),
        )


def draw_waveform(ax: "Axes", analysis: Analysis, scale: Scale) -> None:
    places, (lows, highs) = _ranges(analysis)
    times = scale.time(places / analysis._tick_rate)
    # The residual is drawn about the offset, or a large one would squash all else flat.
    centre = (
        analysis.offset if abs(analysis.offset) > np.nanmax(highs[0]) - np.nanmin(lows[0]) else 0.0
    )
    names = "samples", "residual" + " + offset" * bool(centre)
    for row, (name, colour) in enumerate(zip(names, (SIGNAL, FLOOR), strict=True)):
        low, high = lows[row] + row * centre, highs[row] + row * centre
        if analysis._record.count <= MOST_DOTS:
            ax.plot(times, low, ".", color=colour, ms=3 - row, label=name, zorder=1.5 + row / 4)
        else:
            ax.fill_between(
                times, low, high, color=colour, alpha=0.35 + row / 2, lw=0.4, label=name
            )
    _draw_fit(ax, analysis, scale)
    bottom, top = ax.get_ylim()
    ax.set(
        ylim=(bottom, top + 0.14 * (top - bottom)),
        ylabel="real part" if analysis._record.is_complex else "value",
    )
    ax.margins(x=0.005)
    scale.label_time(ax)
    ax.grid(alpha=0.2)
    ax.legend(
        loc="upper right", ncols=7, fontsize=8, frameon=False, columnspacing=1, handlelength=1.4
    )


def plot_waveform(analysis: Analysis, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the samples and the residual against time, with what was fitted, and return the axes.

    A record of few cycles shows the fitted signal. A longer one shows the envelope of each of its
    five strongest tones, which is how a decay or an onset is checked.

    Args:
        analysis: What `analyze` returned.
        ax: The Matplotlib axes to draw on. By default a new pyplot figure is made.
    """
    draw_waveform(ax := given_or_new(ax), analysis, Scale())
    return ax
