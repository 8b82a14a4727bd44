"""The events of an analysis, with their tones and their pitch."""

import math
from collections.abc import Sequence

import numpy as np

from ..._model.record import Record
from ..._model.thresholds import MISFIT
from ..._model.tone import Partial, Sounding
from ..._results.analysis import Analysis
from ..._results.arrays import arrays_of, columns_of
from ..._results.events import Event
from ..distortion.octave import HIGHEST_STRONGEST, find_series, is_explained, share_of
from .grouping import Member, grouped, soundings_of
from .soundings import counted_from

# A pitch is told from so many of the strongest tones.
MOST_PARTIALS = 48
# In so short a time, the partials of a real note miss its multiples by up to this share.
OUT_OF_TUNE = 0.005
# Any two tones are near to some series, so it takes so many partials to show one.
FEWEST_PARTIALS = 3


def _pitch_of(soundings: Sequence[Sounding], start: int, end: int, record: Record) -> float:
    piece = record.piece(start, end)
    tones: list[Partial] = []
    for sounding in sorted(soundings, key=lambda each: -each.energy)[:MOST_PARTIALS]:
        members = tuple(tone.delayed(-start) for tone in sounding.figures.members)
        tones.append(counted_from(sounding, start, end - start)._replace(members=members))
    series = find_series(tones, piece)
    if series is None:
        return math.nan
    numbers = np.array([tone.frequency for tone in tones]) / series.fundamental
    is_near = np.abs(numbers - numbers.round()) < OUT_OF_TUNE * np.minimum(
        numbers, HIGHEST_STRONGEST
    )
    near = np.average(is_near, weights=[tone.amplitude**2 + 1e-300 for tone in tones])
    if len(series.tones) < FEWEST_PARTIALS:
        is_note = bool(near > 1 - MISFIT)
    else:
        is_note = is_explained(series, max(share_of(series, tones, piece), near))
    return series.fundamental if is_note else math.nan


def _event(analysis: Analysis, start: float, rows: list[int], own: Sequence[Sounding]) -> Event:
    record, rate, first = analysis._record, analysis._tick_rate, round(start)
    ends, energies = np.array([(each.end, each.energy + 1e-300) for each in own]).T
    end = min(float(np.quantile(ends, 0.5, weights=energies, method="inverted_cdf")), record.length)
    end = max(end, start + 1)
    tones = [
        counted_from(each, first, max(each.end - each.onset, 1))._replace(
            end=min(each.end, record.length) - first  # type: ignore[arg-type]
        )
        for each in own
    ]
    arrays = arrays_of(columns_of(tones), record, rate)
    arrays["steady"] = arrays["shapes"] == "steady"
    return Event(
        **arrays,
        start=start / rate,
        end=end / rate,
        pitch=_pitch_of(own, first, math.ceil(end), record) * rate,
        rows=np.array(rows),
        _analysis=analysis,
        _origin=analysis._origin,
    )


def _soundings_in(analysis: Analysis) -> dict[Member, Sounding]:
    return {
        Member(row, number): sounding
        for row, partial in enumerate(analysis._partials)
        for number, sounding in enumerate(soundings_of(partial, analysis._record))
    }


def events_of(analysis: Analysis, lead: Analysis | None = None) -> tuple[Event, ...]:
    """Channels that list the same tones all have the events of the one that leads them."""
    own, lead = _soundings_in(analysis), lead or analysis
    leading = own if lead is analysis else _soundings_in(lead)
    real = {key: each for key, each in leading.items() if each.figures.significant}
    return tuple(
        _event(analysis, start, [each.row for each in members], [own[each] for each in members])
        for start, members in grouped(real, lead._found.cuts, lead._record)
    )
