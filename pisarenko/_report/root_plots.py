"""Plots of the eigenvector. Each draws on `ax`, or on a new pyplot figure, and returns the axes."""

from typing import TYPE_CHECKING

import numpy as np

from .._results.analysis import Analysis, require_fit
from .figures import SIGNAL, TONE, Scale, given_or_new, scale_of
from .frequency_axis import AxisKind, axis_for, with_stems
from .spectra import decibels

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The points on the curve for each root, and at least.
POINTS_PER_ROOT, FEWEST_POINTS = 16, 2**14


def draw_pseudospectrum(ax: "Axes", analysis: Analysis, scale: Scale, kind: AxisKind) -> None:
    vector, axis = analysis.eigenpair.vector, axis_for(analysis, kind)
    size = max(FEWEST_POINTS, POINTS_PER_ROOT * len(vector))
    origin, stretch = analysis._lines_axis
    grid = np.arange(size if analysis._record.is_complex else size // 2 + 1)
    frequencies = origin + stretch * grid / size
    frequencies = (
        frequencies - (frequencies > 0.5) * analysis._record.is_complex
    ) * analysis._tick_rate
    ascending = frequencies.argsort()
    frequencies = frequencies[ascending]
    heights = -decibels(np.abs(np.fft.fft(vector, size)[grid[ascending]]) ** 2)
    first, last = np.searchsorted(frequencies, axis[:2])
    shown = slice(max(first - 1, int(axis.is_log)), last + 1)
    frequencies, heights = frequencies[shown], heights[shown]
    heights = heights.clip(max=np.sort(heights)[-3:][0])  # a root may lie right on a point
    ax.plot(scale(frequencies), heights, color=SIGNAL, lw=0.7)
    for frequency in analysis.frequencies[with_stems(analysis)]:
        ax.axvline(scale(frequency), color=TONE, lw=0.8, alpha=0.6, zorder=0)
    axis.apply(ax, scale)
    ax.set_ylabel("1 / |V(f)|² (dB)")
    ax.set_title(f"pseudospectrum at order {len(vector)}; its heights are not powers", fontsize=10)


def plot_pseudospectrum(analysis: Analysis, *, ax: "Axes | None" = None) -> "Axes":
    """Draw Pisarenko's pseudospectrum with the tones marked, and return the axes.

    It is 1/|V(f)|², where V is the eigenvector's transform, so it has a peak at every root. The
    heights of those peaks are no powers.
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
