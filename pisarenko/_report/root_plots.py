"""Plots of the eigenvector. Each draws on `ax`, or on a new pyplot figure, and returns the axes."""

from typing import TYPE_CHECKING

import numpy as np

from .._checks import Array
from .._results.analysis import Analysis, require_fit
from .._results.numbers import counted
from .figures import SIGNAL, TONE, Scale, given_or_new, scale_of
from .frequency_axis import AxisKind, axis_for, with_stems
from .spectra import decibels

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The points on the curve for each root, and at least.
POINTS_PER_ROOT, FEWEST_POINTS = 16, 2**14


def _of_the_eigenvector(analysis: Analysis) -> tuple[Array, Array, str]:
    """Return the frequencies in cycles a tick, the heights in dB, and what the curve is."""
    vector, is_complex = analysis.eigenpair.vector, analysis._record.is_complex
    size = max(FEWEST_POINTS, POINTS_PER_ROOT * len(vector))
    origin, stretch = analysis._lines_axis
    grid = np.arange(size if is_complex else size // 2 + 1)
    frequencies = origin + stretch * grid / size
    frequencies = frequencies - (frequencies > 0.5) * is_complex
    ascending = frequencies.argsort()
    heights = -decibels(np.abs(np.fft.fft(vector, size)[grid[ascending]]) ** 2)
    heights = heights.clip(max=np.sort(heights)[-3:][0])  # a root may lie right on a point
    return frequencies[ascending], heights, f"at order {len(vector)}"


def _of_the_tones(analysis: Analysis, low: float, high: float) -> tuple[Array, Array, str]:
    """As above, for the autocovariance of the listed tones in white noise, between those ends.

    The smallest eigenvector of that has a root at each tone and no other, so it is their product.
    """
    tones = analysis.frequencies / analysis._tick_rate
    roots = tones if analysis._record.is_complex else np.r_[tones, -tones]
    near = (high - low) / FEWEST_POINTS / 100  # how near to a root its peak is cut off
    frequencies = np.union1d(np.linspace(low, high, FEWEST_POINTS), tones)
    heights = np.zeros(len(frequencies))
    for root in roots.tolist():
        heights -= decibels(4 * (np.sin(np.pi * (frequencies - root)) ** 2 + (np.pi * near) ** 2))
    return frequencies, heights, f"of {counted(len(tones), 'tone')}"


def draw_pseudospectrum(ax: "Axes", analysis: Analysis, scale: Scale, kind: AxisKind) -> None:
    axis, rate = axis_for(analysis, kind), analysis._tick_rate
    if analysis._is_order_given:
        frequencies, heights, name = _of_the_eigenvector(analysis)
    else:
        frequencies, heights, name = _of_the_tones(analysis, axis.low / rate, axis.high / rate)
    first, last = np.searchsorted(frequencies * rate, axis[:2])
    shown = slice(max(first - 1, int(axis.is_log)), last + 1)
    ax.plot(scale(frequencies[shown] * rate), heights[shown], color=SIGNAL, lw=0.9)
    for frequency in analysis.frequencies[with_stems(analysis)]:
        ax.axvline(scale(frequency), color=TONE, lw=0.8, alpha=0.3, zorder=0)
    axis.apply(ax, scale)
    ax.set_ylabel("1 / |V(f)|² (dB)")
    ax.set_title(f"pseudospectrum {name}; its heights are not powers", fontsize=10)


def plot_pseudospectrum(analysis: Analysis, *, ax: "Axes | None" = None) -> "Axes":
    """Draw Pisarenko's pseudospectrum with the tones marked, and return the axes.

    It is 1/|V(f)|², where V is the transform of the smallest eigenvector, so it has a peak at each
    root. By default the matrix is that of the listed tones, and they are its only peaks. With an
    `order` or the classic method it is that of the samples. The heights of the peaks are no powers.
    """
    require_fit(analysis, "plot_pseudospectrum")
    draw_pseudospectrum(ax := given_or_new(ax), analysis, scale_of(analysis), "auto")
    return ax


def plot_roots(analysis: Analysis, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the eigenvector's roots on the unit circle, sized by power, and ring the tones."""
    require_fit(analysis, "plot_roots")
    ax = given_or_new(ax)
    circle = np.exp(2j * np.pi * np.linspace(0, 1, 361))
    ax.plot(circle.real, circle.imag, color="0.85", lw=0.8, zorder=0)
    powers = np.maximum(analysis.lines.powers, 0)
    sizes = 3 + 70 * np.sqrt(powers / (powers.max(initial=0) or 1))
    for sign in (1,) if analysis._record.is_complex else (1, -1):
        roots = np.exp(2j * sign * np.pi * analysis.lines.frequencies / analysis._tick_rate)
        tones = np.exp(
            2j * sign * np.pi * analysis.frequencies[with_stems(analysis)] / analysis._tick_rate
        )
        ax.scatter(
            roots.real, roots.imag, sizes, SIGNAL, lw=0, label="roots, by power" * (sign > 0)
        )
        ax.scatter(tones.real, tones.imag, 130, "none", edgecolors=TONE, label="tones" * (sign > 0))
    ax.set(
        aspect="equal",
        xlabel="real part",
        ylabel="imaginary part",
        xlim=(-1.15, 1.15),
        ylim=(-1.15, 1.15),
    )
    ax.legend(loc="center", fontsize=8, frameon=False)
    return ax
