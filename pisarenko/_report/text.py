"""Whole results as text for people."""

import math
from typing import Any

import numpy as np

from .._checks import Array
from .._results.behaviour import behaviour_of
from .._results.event_table import event_table
from .._results.fields import Fields, with_soundings
from .._results.frames import strongest_tracks, track_columns
from .._results.harmonic_text import HarmonicTable, harmonic_table, is_note
from .._results.natural import rescaled, searched, table_style, unit_for
from .._results.notes import note_columns, notes_in
from .._results.numbers import A4, counted, fixed, hertz, note, plain, time_span, with_error
from .._results.provenance import Units, date_text
from .._results.shapes import channel_name, joint_table
from .._results.tables import frequency_text, table, tone_table
from .._units import natural_unit, time_unit

# A table lists this many of the strongest tones unless a number of tones was asked for.
LISTED = 24
# And so many events, from the first.
LISTED_EVENTS = 200


def heading(about: Fields, channels: int = 1) -> str:
    """What was read: the file, its channel or column, the rate, and the span if it is known."""
    unit = about["frequency_unit"]
    name = channel_name(about) if about["channel"] else f"column {plain(about['column'])}"
    parts = [counted(channels, "channel") if channels > 1 else name]
    if about.get("uneven"):
        parts.append("uneven times")
    elif unit == "cycles/sample":
        parts.append("no rate given")
    elif unit == "cycles/unit":
        parts.append(f"rate {about['rate']:.9g} per unit of time")
    elif unit == "Hz" and about["rate"] >= 1:
        parts.append(hertz(about["rate"]))
    else:
        parts.append(f"every {time_span(1 / about['rate'], unit)}")
    if about["center_frequency"]:
        parts.append(f"centred on {about['center_frequency'] / 1e6:.12g} MHz")
    if "duration" in about:
        span = f"{time_span(about['duration'], unit)}, " * (unit != "cycles/sample")
        parts.append(span + counted(about["sample_count"], "sample"))
        parts += [f"{about['missing']:,} missing"] * bool(about["missing"])
    parts += [f"from {time_span(about['start'], unit)}"] * bool(about["start"])
    source = "standard input" if about["source"] == "-" else plain(about["source"])
    return f"{source}: {', '.join(parts)}"


def _shown(tones: list[Fields], *, in_full: bool) -> list[int]:
    """The places of the strongest and of the known ones, by ascending frequency."""
    places = sorted(range(len(tones)), key=lambda index: -tones[index]["amplitude"])
    known = [index for index in places if not tones[index]["frequency_error"]]
    return sorted({*places[: None if in_full else LISTED], *known})


def _summary(tones: list[Fields], unit: str) -> str:
    """The count of the tones, and which is the strongest."""
    text = counted(len(tones), "tone")
    if found := [tone for tone in tones if tone["significant"]]:
        value, _ = frequency_text(max(found, key=lambda tone: tone["amplitude"]))
        text += f"{', the strongest' * (len(tones) > 1)} at {value} {unit}"
    return text


def _left_out(shown: int, count: int) -> str:
    return f"These are the {shown} strongest; --tones or --format csv lists more.\n" * (
        shown < count
    )


def _opening(result: Fields, channels: int = 1) -> str:
    lines = [heading(result, channels)]
    if result["frequency_unit"] == "cycles/unit":
        # A rate would take uneven rows as even.
        other = "" if result.get("uneven") else ", or in --rate as in 12kHz or 1/day"
        lines.append(f"name the unit of time with --time-unit{other}")
    if result.get("uneven"):
        lines.append(searched(result))
    return "".join(line + "\n" for line in lines)


def harmonics_text(result: Fields, a4: float) -> str:
    return str(harmonics_table(result, a4))


def harmonics_table(result: Fields, a4: float) -> HarmonicTable:
    factor, unit = unit_for(result)
    measured, center = rescaled(result["harmonics"], factor), result["center_frequency"]
    return harmonic_table(measured, unit, center, is_audio=result["is_audio"], a4=a4)


def tones_summary(result: Fields) -> str:
    factor, unit = unit_for(result)
    return _summary([rescaled(tone, factor) for tone in result["tones"]], unit)


def summary_of(result: Fields) -> str:
    deviation = math.sqrt(max(result["noise_variance"] or 0.0, 0.0))
    return f"{tones_summary(result)}; noise {deviation:.3g} RMS, offset {result['offset']:.4g}"


def _lasts(result: Fields) -> bool:
    """Whether its harmonics are those of most of the recording, and not just of one event."""
    measured = result["harmonics"]
    return bool(measured["span_end"] - measured["span_start"] > result["duration"] / 2)


def _tones_of(result: Fields) -> list[Fields]:
    """In the units that people read."""
    factor, _ = unit_for(result)
    tones = with_soundings(result["tones"], result["events"])
    return [rescaled(tone, factor) for tone in tones]


def events_text(result: Fields, a4: float = A4) -> str:
    """Nothing unless there are several."""
    (factor, unit), events = unit_for(result), result["events"]
    if len(events) < 2:
        return ""
    shown = [rescaled(each, factor) for each in events[:LISTED_EVENTS]]
    more = f"These are the first {len(shown)}; --events FILE writes all.\n" * (
        len(shown) < len(events)
    )
    listing = event_table(shown, unit, is_audio=result["is_audio"], a4=a4)
    return f"\n{counted(len(events), 'event')}\n\n{listing}{more}"


def analysis_text(result: Fields, *, in_full: bool, width: int, a4: float = A4) -> str:
    """A note's partials come first, and its other tones only if they were asked for."""
    (_, unit), tones = unit_for(result), _tones_of(result)
    shown = [tones[index] for index in _shown(tones, in_full=in_full)]
    listing = summary_of(result) + "\n"
    if tones:
        style = {"is_audio": result["is_audio"], "a4": a4} | table_style(result)
        listing += f"\n{tone_table(shown, unit, width, **style)}{_left_out(len(shown), len(tones))}"
    events = events_text(result, a4)
    if not result.get("harmonics") or (events and not _lasts(result)):
        return _opening(result) + listing + events
    listing += events
    if not is_note(result["harmonics"], is_audio=result["is_audio"]):
        return f"{_opening(result)}{listing}\n{harmonics_text(result, a4)}"
    if not in_full:
        listing = f"{summary_of(result)}\nLeave out --harmonics, or give --tones, to list them.\n"
    return f"{_opening(result)}{harmonics_text(result, a4)}\n{listing}"


def joint_text(results: list[Fields], *, in_full: bool, width: int, a4: float = A4) -> str:
    """For channels that list the same tones."""
    first, names = results[0], list(map(channel_name, results))
    _, unit = unit_for(first)
    tones = list(zip(*map(_tones_of, results), strict=True))
    strongest = [max(versions, key=lambda tone: tone["amplitude"]) for versions in tones]
    shown = [tones[index] for index in _shown(strongest, in_full=in_full)]
    text = f"{_opening(first, len(results))}{_summary(strongest, unit)}\n"
    if tones:
        text += "\n" + joint_table(
            names, shown, unit, width=width, is_audio=first["is_audio"], **table_style(first)
        )
        text += _left_out(len(shown), len(tones))
        text += events_text(max(results, key=lambda r: sum(t["amplitude"] for t in r["tones"])), a4)
    for name, result in zip(names, results, strict=True):
        if result.get("harmonics"):
            text += f"\n{name}: {harmonics_text(result, a4)}"
    return text


class TrackTable:
    """It has columns of fixed width, as rows are printed before the later ones are known."""

    def __init__(self, origin: Any, duration: float, hop: float) -> None:
        self._factor, unit = natural_unit(origin.frequency_unit, origin.rate, duration)
        self._epoch = origin._shown_epoch if origin.frequency_unit == "Hz" else None
        self._hop = hop
        name = "time" if self._epoch is not None else f"time ({time_unit(unit)})"
        self._width = max(len(name), 10, len(self._time(0.0)))
        frequency = f"frequency ({unit})"
        self._is_audio = origin.is_audio
        self._digits = 17 if origin.is_audio else max(len(frequency), 24)
        self.heading = f"{name:>{self._width}}  track  {frequency:>{self._digits}}  amplitude  "
        self.heading += f"dB over noise{'pitch':>18}\n" if origin.is_audio else "dB over noise\n"

    def _time(self, time: float) -> str:
        if self._epoch is None:
            return f"{time / self._factor:.7g}"
        return date_text(self._epoch + time, self._hop)

    def rows(self, frame: Fields) -> str:
        """The note of a window of audio stands in its first row."""
        time, lines = self._time(frame["time"]), list[str]()
        pitch = note(frame["pitch"] or 0) * self._is_audio
        for tone in (rescaled(each, self._factor) for each in frame["tones"]):
            frequency = " ± ".join(with_error(tone["frequency"], tone["frequency_error"]))
            line = (
                f"{time:>{self._width}}  {tone['track']:>5}  {frequency:>{self._digits}}  "
                f"{tone['amplitude']:>9.4g}  {fixed(tone['prominence_db'], 0):>13}  "
                f"{behaviour_of(tone):<8} {'' if lines else pitch:>7}"
            )
            lines.append(line.rstrip() + "\n")
        return "".join(lines)


def tracks_text(points: Array, pitches: Array, units: Units) -> str:
    """Sum up a tracked recording by its strongest tracks and, for audio, by its notes.

    `points` has a row of time, frequency, amplitude and track for each tone of each window, and
    `pitches` a row of time and pitch for each window.
    """
    count = len(np.unique(points[:, 3]))
    text = f"{counted(count, 'track')} in {counted(len(pitches), 'window')}\n"
    tracks = sorted(strongest_tracks(points, LISTED), key=lambda own: (own[0, 0], own[0, 1]))
    if tracks:
        columns = track_columns(tracks, units)
        del columns["windows"]  # for which a terminal has no room
        text += "\n" + table(list(columns), list(zip(*columns.values(), strict=True)))
        text += f"These are the {LISTED} strongest. " * (count > LISTED)
        text += "--format table lists every window.\n"
    if units.origin.is_audio and (notes := notes_in(pitches)):
        columns = note_columns(notes[:LISTED_EVENTS], pitches[1, 0] - pitches[0, 0])
        text += f"\n{counted(len(notes), 'note')}\n\n"
        text += table(list(columns), list(zip(*columns.values(), strict=True)))
        text += f"These are the first {LISTED_EVENTS}.\n" * (len(notes) > LISTED_EVENTS)
    return text
