"""`pisarenko analyze`: the panels of its plot, and the sections of its report."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._measure.batch import Measured
from .._report import event_plot, figures, root_plots, shape_plot, spectrum_plot, waveform_plot
from .._report.page import analysis_page, document
from .._report.text import events_text, harmonics_text, heading, joint_text, summary_of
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


def _first_channels(found: list[Measured]) -> list[Measured]:
    if len(found) > MOST_CHANNELS:
        tell(f"warning: the plot shows the first {MOST_CHANNELS} of {len(found)} channels")
    return found[:MOST_CHANNELS]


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
    found = _first_channels(found)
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


def write_report(found: list[Measured], to: Any, *, is_joint: bool) -> None:
    """Only the loudest channel has players."""
    if to.pseudospectrum or to.roots:
        tell("warning: a report has no pseudospectrum and no roots; plot those as .png or .svg")
    parts = []
    if is_joint and len(found) > 1:
        named = [each.fields | {"source": Path(each.fields["source"]).name} for each in found]
        parts.append(document.element("pre", joint_text(named, in_full=False, width=120)))
    found = _first_channels(found)
    loudest = max(found, key=lambda each: (each.analysis.amplitudes**2).sum())
    for number, each in enumerate(found, 1):
        analysis, fields = each.analysis, each.fields
        parts.append(document.opening(_title_of(each), summary_of(fields), fields["warnings"]))
        if each is loudest:
            parts.append(analysis_page.listening(analysis))
        if fields.get("harmonics"):
            parts.append(document.element("h2", "Harmonics"))
            parts.append(document.element("pre", harmonics_text(fields, to.a4)))
        if _has_events(each):
            parts.append(document.element("h2", "Events"))
            parts.append(document.element("pre", events_text(fields, to.a4).strip("\n")))
        scale = figures.scale_of(analysis, to.a4)
        parts.append(analysis_page.sections(analysis, scale, to.frequency_axis, number, len(found)))
    document.write_page(to.plot, Path(found[0].fields["source"]).name, parts)
