"""The tones of an analysis, over its spectrum and its noise floor."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from .._checks import Array
from .._results.analysis import Analysis, require_fit
from .._results.harmonic_text import note_name
from .._results.harmonics import Harmonics
from .._results.numbers import note, rounded
from .curves import UNDER_FLOOR, Spectra, lowest_level
from .figures import (
    FLOOR,
    LEFT,
    SIGNAL,
    SPUR,
    TONE,
    Scale,
    given_or_new,
    legend_above,
    scale_of,
    set_title,
)
from .frequency_axis import Axis, AxisKind, axis_for, with_stems
from .labels import Label, place_labels
from .spectra import decibels

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The points across the page at which the spectrum is drawn.
CURVE_POINTS = 4000
# In dB: the least and the most that the frame spans without need.
LEAST_RANGE, MOST_RANGE = 30, 140
# The share of that range which is left above the highest tone, for its label.
HEADROOM = 0.14
# So many of the strongest tones of a sound get the name of their note.
NAMED_NOTES = 10
# The most channels that are drawn behind the loudest.
MOST_OTHERS = 7


def _draw_curves(ax: "Axes", analysis: Analysis, axis: Axis, scale: Scale) -> tuple[float, float]:
    """Returns the highest level of the spectrum and the lowest that shows its noise."""
    spectra = Spectra(analysis)
    curves = spectra.curves(axis.points(CURVE_POINTS))
    for (label, (frequencies, levels)), colour in zip(curves.items(), (SIGNAL, LEFT), strict=False):
        ax.plot(scale(frequencies), levels, color=colour, lw=0.6, label=label)
    centres, floor = spectra.floor(axis)
    ax.plot(scale(centres), floor, color=FLOOR, lw=1.3, ls="--", label="noise floor")
    return float(max(levels.max() for _, levels in curves.values())), lowest_level(floor)


def _draw_markers(ax: "Axes", analysis: Analysis, places: Array, levels: Array) -> None:
    has_stem = np.isin(range(len(levels)), with_stems(analysis))
    for chosen, marker, fill, label in (
        (analysis.significant & analysis.steady, "o", TONE, "tone"),
        (analysis.significant & ~analysis.steady, "D", "white", "tone, not steady"),
        (~analysis.significant, "x", TONE, "not significant"),
    ):
        if chosen.any():
            style: dict[str, Any] = {"color": TONE, "mfc": fill, "marker": marker, "ls": ""}
            ax.plot(
                places[chosen & has_stem], levels[chosen & has_stem], ms=5, label=label, **style
            )
            ax.plot(places[chosen & ~has_stem], levels[chosen & ~has_stem], ms=2.5, **style)


def _tone_labels(analysis: Analysis, levels: Array, scale: Scale) -> list[Label]:
    digits = 6 + round(np.log10(1 + abs(scale.center) / analysis._tick_rate))
    places, errors = scale(analysis.frequencies), analysis.frequency_errors * scale.factor
    labels = []
    for rank, index in enumerate(with_stems(analysis)):
        text = rounded(places[index], errors[index], digits)
        if scale.a4 and rank < NAMED_NOTES:
            text = f"{text} {note(places[index], scale.a4).partition(' ')[0]}".rstrip()
        labels.append(Label(places[index], levels[index], text, TONE))
    return labels


def _headline(found: Harmonics, scale: Scale) -> str:
    """What the measurement is for."""
    if scale.a4 and not found.test_tone:
        return note_name(found.fundamental, scale.a4)
    if not np.isfinite(found.thd_db):
        return ""
    unit = f"dB({found.weighting})" if found.weighting else "dB"
    sinad = f", SINAD {found.sinad_db:.1f} {unit}" * found.test_tone
    return f"THD {found.thd_db:.1f} dB{sinad}"


def harmonic_levels(analysis: Analysis, found: Harmonics) -> Array:
    """In dB, as a plot has them. A harmonic that is listed as a tone lies at that tone's marker."""
    levels = decibels(found.amplitudes**2)
    listed, heights = {}, decibels(analysis.amplitudes**2)
    for index in np.flatnonzero(found.significant) if len(analysis) else ():
        gaps = np.abs(analysis.frequencies - found.frequencies[index])
        if gaps.min() < 4 * analysis.frequency_errors[gaps.argmin()] + 1 / found.span_end:
            listed[index] = heights[gaps.argmin()]
    # The plot's levels are means over the whole record, which may be longer than the span.
    levels += next((height - levels[index] for index, height in listed.items()), 0.0)
    levels[list(listed)] = list(listed.values())
    return levels


def _mark_harmonics(ax: "Axes", analysis: Analysis, found: Harmonics, scale: Scale) -> list[Label]:
    places, levels = scale(found.frequencies), harmonic_levels(analysis, found)
    ax.plot(places, levels, "o", color=TONE, mfc="none", ms=8, mew=0.7, label="harmonic")
    labels = [
        Label(place, level, f"H{number}".replace("H-", "H−"), TONE)
        for number, place, level in zip(found.numbers, places, levels, strict=True)
    ]
    if np.isfinite(found.sfdr_db) and found.test_tone:
        x, y = scale(found.spur_frequency), levels[0] - found.sfdr_db
        style: dict[str, Any] = {"color": SPUR, "mfc": "none", "ms": 12, "mew": 1.3}
        ax.plot(x, y, "s", label=f"worst spur, {-found.sfdr_db:.1f} dBc".replace("-", "−"), **style)
    ax.plot([], [], " ", label=_headline(found, scale).replace("-", "−"))
    return labels


def draw_spectrum(
    ax: "Axes", analysis: Analysis, scale: Scale, kind: AxisKind, harmonics: Harmonics | None
) -> None:
    also = np.r_[harmonics.frequencies, harmonics.spur_frequency] if harmonics else np.empty(0)
    axis = axis_for(analysis, kind, also[np.isfinite(also)])
    peak, lowest = _draw_curves(ax, analysis, axis, scale)
    places, levels = scale(analysis.frequencies), decibels(analysis.amplitudes**2)
    _draw_markers(ax, analysis, places, levels)
    labels = _mark_harmonics(ax, analysis, harmonics, scale) if harmonics else []
    named = [label.y for label in labels]
    labels += [each for each in _tone_labels(analysis, levels, scale) if each.y not in named]

    marked = np.r_[levels, [label.y for label in labels]]
    peak = max(peak, marked.max(initial=-np.inf))
    bottom = min(max(lowest, peak - MOST_RANGE), peak - LEAST_RANGE)
    bottom = min(bottom, marked.min(initial=np.inf) - UNDER_FLOOR / 2)
    stems = np.column_stack([places, levels])[with_stems(analysis)]
    ax.vlines(stems[:, 0], bottom, stems[:, 1], color=TONE, lw=1.0)
    axis.apply(ax, scale)
    ax.set(ylim=(bottom, peak + HEADROOM * (peak - bottom)), ylabel=f"level ({scale.level})")
    ax.grid(alpha=0.2)
    legend_above(ax)
    place_labels(ax, labels, stems)


def draw_joint_spectrum(
    ax: "Axes", analyses: Sequence[Analysis], scale: Scale, kind: AxisKind
) -> None:
    """The loudest channel over a few others, with each tone as high as it is in any."""
    loudest, *others = sorted(analyses, key=lambda each: -(each.amplitudes**2).sum())
    highest = np.max([each.amplitudes for each in analyses], axis=0)
    loudest = replace(loudest, amplitudes=highest)
    places = axis_for(loudest, kind).points(CURVE_POINTS)
    for index, other in enumerate(others[:MOST_OTHERS]):
        frequencies, curve = Spectra(other).of_samples(places)
        ax.plot(
            scale(frequencies), curve, color="0.8", lw=0.5, label="other channels" * (not index)
        )
    draw_spectrum(ax, loudest, scale, kind, None)


def plot_spectrum(
    analysis: Analysis,
    *,
    ax: "Axes | None" = None,
    harmonics: Harmonics | None = None,
    frequency_axis: AxisKind = "auto",
) -> "Axes":
    """Draw the tones as labelled stems over the spectrum and its noise floor, and return the axes.

    Args:
        analysis: What `analyze` returned.
        ax: The Matplotlib axes to draw on. By default a new pyplot figure is made.
        harmonics: What `harmonics` returned for this analysis. The harmonics are then numbered,
            and a test tone shows its THD, its SINAD and its worst spur.
        frequency_axis: "linear" or "log". By default the axis is logarithmic if the strong tones
            would otherwise be crammed together at its low end.
    """
    require_fit(analysis, "plot_spectrum")
    ax = given_or_new(ax)
    scale = scale_of(analysis)
    if scale.column and not ax.get_title():
        set_title(ax, scale.column)
    draw_spectrum(ax, analysis, scale, frequency_axis, harmonics)
    return ax
