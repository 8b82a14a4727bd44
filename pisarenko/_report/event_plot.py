"""The tones of each event over a spectrogram."""

from typing import TYPE_CHECKING

import numpy as np

from .._checks import Array
from .._model.record import Record
from .._model.waves import joined
from .._results.analysis import Analysis
from .._results.event_table import name_of, strongest_in
from .figures import Scale
from .frequency_axis import AxisKind
from .labels import Label, place_labels
from .spectra import Spectrogram
from .track_plot import COLOURS, Scene, draw_spectrogram

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The spectrogram's windows fit so many times into the usual event, and lie a quarter apart.
WINDOWS_PER_EVENT, HOPS = 3, 4
SHORTEST_WINDOW, LONGEST_WINDOW = 16, 2**13
# Tones within so many dB of the strongest of their event are drawn, the fainter the thinner.
DRAWN_DB = 30
# More labels could not be read.
MOST_LABELS = 60


def _on_ticks(record: Record) -> Array:
    """Uneven samples go to the nearest tick, which is close enough for a picture."""
    values = joined(record.rows)
    if (times := record.grid.times) is None:
        return values
    even = np.full(record.length, np.nan, values.dtype)
    even[times.round().astype(int).clip(0, record.length - 1)] = values
    return even


def scene_of(analysis: Analysis, lines: Array) -> Scene:
    """The spectrogram behind those lines of `lines_of`."""
    onsets, _, frequencies, levels, _ = lines.T
    points = np.column_stack([onsets, frequencies, 10 ** (levels / 20), np.arange(len(onsets))])
    values, rate = _on_ticks(analysis._record), analysis._tick_rate
    usual = np.median([each.end - each.start for each in analysis.events]) * rate
    size = int(np.clip(usual / WINDOWS_PER_EVENT, SHORTEST_WINDOW, LONGEST_WINDOW))
    size = min(size, len(values))
    hop = max(size // HOPS, min(size, len(values) // Spectrogram.MOST_COLUMNS), 1)
    spectrogram = Spectrogram()
    for start in range(0, len(values) - size + 1, hop):
        spectrogram.add(values[start : start + size])
    first = (size - hop) / 2
    last = first + len(spectrogram.columns) * spectrogram.windows_per_column * hop
    return Scene(points, spectrogram, (first / rate, last / rate), rate)


def lines_of(analysis: Analysis) -> Array:
    """A row of onset, end, frequency, level in its event in dB, and event, for each sounding."""
    lines = []
    for number, event in enumerate(analysis.events):
        energies = event.amplitudes**2 * (event.ends - event.onsets) + 1e-300
        levels = 10 * np.log10(energies / energies.max())
        spans = event.start + event.onsets, event.start + event.ends
        own = np.column_stack([*spans, event.frequencies, levels, np.full(len(event), number)])
        lines.append(own[levels > -DRAWN_DB])
    return np.concatenate(lines)


def draw_events(ax: "Axes", analysis: Analysis, scale: Scale, kind: AxisKind) -> None:
    onsets, ends, frequencies, levels, numbers = (lines := lines_of(analysis)).T
    draw_spectrogram(ax, scene_of(analysis, lines), scale, kind)
    limits, picture = ax.get_ylim(), ax.images[-1]
    bottom, top = picture.get_clim()
    picture.set_clim(max(bottom, float(np.ma.median(picture.get_array()))), top)  # noise is white
    colours = [COLOURS[int(number) % len(COLOURS)] for number in numbers]
    widths = np.interp(levels, (-DRAWN_DB, 0), (0.4, 2.4))
    ax.hlines(scale(frequencies), scale.time(onsets), scale.time(ends), colours, linewidths=widths)
    ax.set(xlim=scale.time(np.array([0, analysis._duration])), ylim=limits)


def label_events(ax: "Axes", analysis: Analysis, scale: Scale) -> None:
    """Over the highest of their strongest tones. The layout must be final."""
    events = analysis._event_fields()
    labels = [
        Label(
            scale.time((event["start"] + event["end"]) / 2 * scale.factor),
            strongest_in(event)[-1]["frequency"],
            name_of(event, scale.a4),
            COLOURS[number % len(COLOURS)],
        )
        for number, event in enumerate(events)
    ]
    if len({label.text for label in labels}) > 1 and len(labels) <= MOST_LABELS:
        place_labels(ax, labels, np.empty((0, 2)))
    else:
        place_labels(ax, labels[:1], np.empty((0, 2)))
