"""`pisarenko analyze`: the panels of its plot, and the sections of its report."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._measure.batch import Measured
from .._report import event_plot, figures, root_plots, shape_plot, spectrum_plot, waveform_plot
from .._report.page import analysis_page, document, event_page, shape_page
from .._report.text import harmonics_table, heading, summary_of, tones_summary
from .._results.fields import Fields
from .._results.shapes import channel_name
from .terminal import tell

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_CHANNELS = 8


def _title_of(measured: Measured, channels: int = 1) -> str:
    return heading(measured.fields | {"source": Path(measured.fields["source"]).name}, channels)


def _extra_panels(to: Any) -> int:
    return int(to.waveform + to.pseudospectrum + to.roots)


def _has_events(measured: Measured) -> bool:
    return len(measured.analysis.events) > 1


def _draw_extras(axes: Iterator["Axes"], measured: Measured, to: Any) -> None:
    analysis, scale = measured.analysis, figures.scale_of(measured.analysis, to.a4)
    if to.waveform:
        waveform_plot.draw_waveform(next(axes), analysis, scale)
    if to.pseudospectrum:
        root_plots.draw_pseudospectrum(next(axes), analysis, scale, to.frequency_axis)
    if to.roots:
        root_plots.plot_roots(analysis, ax=next(axes))


def _power_of(measured: Measured) -> float:
    return float(np.nanvar(measured.recording.samples))


def _loudest_channels(found: list[Measured]) -> tuple[list[Measured], list[str]]:
    """Return as many as there is room for, in their own order, and a warning if that is not all."""
    if len(found) <= MOST_CHANNELS:
        return found, []
    places = sorted(range(len(found)), key=lambda index: -_power_of(found[index]))
    warning = f"only the {MOST_CHANNELS} loudest of the {len(found)} channels have their own plots"
    tell(f"warning: {warning}")
    return [found[index] for index in sorted(places[:MOST_CHANNELS])], [warning]


def _drawn_jointly(found: list[Measured], to: Any) -> "Axes":
    """The other panels are those of the loudest channel."""
    analyses = [each.analysis for each in found]
    loudest = max(found, key=lambda each: (each.analysis.amplitudes**2).sum())
    scale, shapes = figures.scale_of(loudest.analysis, to.a4), shape_plot.shape_panels(analyses)
    panels = 1 + shapes + _extra_panels(to) + _has_events(loudest)
    ax, *rest = figures.new_figure(panels, in_window=to.show)
    figures.set_title(ax, _title_of(loudest, len(found)))
    shape_plot.draw_shapes(rest[:shapes], analyses, [channel_name(m.fields) for m in found], scale)
    _draw_extras(iter(rest[shapes:]), loudest, to)
    if _has_events(loudest):
        event_plot.draw_events(rest[-1], loudest.analysis, scale, to.frequency_axis)
    spectrum_plot.draw_joint_spectrum(ax, analyses, scale, to.frequency_axis)
    if _has_events(loudest):
        event_plot.label_events(rest[-1], loudest.analysis, scale)
    return ax


def drawn(found: list[Measured], to: Any, *, is_joint: bool) -> "Axes":
    """One figure for all the channels. `to` has the options that choose its panels."""
    if is_joint and len(found) > 1:
        return _drawn_jointly(found, to)
    found, _ = _loudest_channels(found)
    panels = sum(1 + _has_events(each) + _extra_panels(to) for each in found)
    axes, spectra, in_time = iter(figures.new_figure(panels, in_window=to.show)), [], []
    for each in found:
        ax, scale = next(axes), figures.scale_of(each.analysis, to.a4)
        figures.set_title(ax, _title_of(each))
        if _has_events(each):
            event_plot.draw_events(ax, each.analysis, scale, to.frequency_axis)
            in_time.append((ax, each.analysis, scale))
            ax = next(axes)
        spectra.append((ax, each.analysis, scale, to.frequency_axis, each.harmonics))
        _draw_extras(axes, each, to)
    for spectrum in spectra:  # last, as their labels are placed for the final layout
        spectrum_plot.draw_spectrum(*spectrum)
    for view in in_time:
        event_plot.label_events(*view)
    return ax


def _opening(measured: Measured, a4: float, warnings: list[str]) -> str:
    """The title and the answer: the harmonics if they were asked for, and the tones."""
    fields = measured.fields
    lines = [summary_of(fields)]
    if fields.get("harmonics"):
        table = harmonics_table(fields, a4)
        lines = [*table.measures, table.opening.strip().replace("\n", ", "), *lines]
    return document.opening(_title_of(measured), lines, [*warnings, *fields["warnings"]])


def _harmonics_section(fields: Fields, a4: float) -> str:
    if not fields.get("harmonics"):
        return ""
    table = harmonics_table(fields, a4)
    left_out = document.element("p", table.left_out, "hint")
    return document.element("h2", "Harmonics") + document.sortable_table(table.columns) + left_out


def write_report(found: list[Measured], to: Any, *, is_joint: bool) -> None:
    """The loudest channel has the players and the events. Joint channels lead with their shapes."""
    if to.pseudospectrum or to.roots:
        tell("warning: a report has no pseudospectrum and no roots; plot those as .png or .svg")
    loudest, (shown, warnings) = max(found, key=_power_of), _loudest_channels(found)
    scale, parts = figures.scale_of(loudest.analysis, to.a4), []
    if is_joint and len(found) > 1:
        names = [channel_name(each.fields) for each in found]
        parts.append(
            document.opening(
                _title_of(loudest, len(found)), [tones_summary(loudest.fields)], warnings
            )
        )
        parts.append(shape_page.section([each.analysis for each in found], names, scale))
    for number, each in enumerate(shown, 1):
        analysis, scale = each.analysis, figures.scale_of(each.analysis, to.a4)
        parts.append(_opening(each, to.a4, [] if parts else warnings))
        if each is loudest:
            parts.append(players := analysis_page.listening(analysis))
            if _has_events(each):
                parts.append(
                    event_page.section(analysis, scale, to.frequency_axis, plays=bool(players))
                )
        parts.append(_harmonics_section(each.fields, to.a4))
        place = number, len(shown)
        parts.append(
            analysis_page.sections(analysis, each.harmonics, scale, to.frequency_axis, place)
        )
    document.write_page(to.plot, Path(found[0].fields["source"]).name, parts)
