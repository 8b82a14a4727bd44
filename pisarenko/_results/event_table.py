"""Events as a table for people, and the few words that name each."""

import math

import numpy as np

from .fields import Fields
from .numbers import A4, fixed, note, rounded
from .tables import Columns, decibel_text, on_the_point, table

# An event is shown by so many of its strongest tones.
STRONGEST = 3
# A tone with a smaller share of the strongest amplitude says little about its event.
FAINTEST = 0.1


def _power(tone: Fields) -> float:
    return float(tone["amplitude"] * math.sqrt(max(tone["end"] - tone["onset"], 0)))


def strongest_in(event: Fields) -> list[Fields]:
    """Those within 20 dB of the strongest, by ascending frequency."""
    tones = sorted(event["tones"], key=_power, reverse=True)[:STRONGEST]
    loud = (tone for tone in tones if _power(tone) >= FAINTEST * _power(tones[0]))
    return sorted(loud, key=lambda tone: tone["frequency"])


def _frequency(frequency: float) -> str:
    """To about four digits, and at least to the unit, since a radio's centre takes many."""
    return rounded(frequency, min(1e-3 * abs(frequency), 3.0), 12)


def _frequencies(event: Fields) -> list[str]:
    return [_frequency(tone["frequency"]) for tone in strongest_in(event)]


def level_of(event: Fields) -> float:
    """The amplitude of one steady tone with its power."""
    return math.hypot(*map(_power, event["tones"])) / math.sqrt(event["end"] - event["start"])


def name_of(event: Fields, a4: float | None) -> str:
    """Its note if it is one in audio, and otherwise its strongest tones."""
    if a4 and (name := note(event["pitch"] or 0, a4)):
        return name.split()[0]
    return " + ".join(_frequencies(event))


def _harmonic_columns(events: list[Fields]) -> Columns:
    def cells(name: str) -> list[str]:
        values = [(each.get("harmonics") or {}).get(name) for each in events]
        return ["" if value is None else fixed(value, 1) for value in values]

    return {"THD\n(dB)": cells("thd_db"), "THD+N\n(dB)": cells("thd_n_db")}


def event_columns(events: list[Fields], unit: str, *, is_audio: bool, a4: float = A4) -> Columns:
    time = "s" if unit == "Hz" else unit.removeprefix("cycles/")
    in_time, in_unit = (f"\n({time})", f"\n({unit})") if unit else ("", "")
    step = float(np.median([each["end"] - each["start"] for each in events])) / 100
    columns: Columns = {
        name + in_time: on_the_point([rounded(each[name], step, 12) for each in events])
        for name in ("start", "end")
    }
    pitches = [each["pitch"] for each in events]
    if any(pitches):
        cells = [_frequency(p) if p else "" for p in pitches]
        columns["pitch" + in_unit] = on_the_point(cells)
    if is_audio and any(pitches):
        columns["note, cents"] = [note(pitch or 0, a4) for pitch in pitches]
    columns["dBFS" if is_audio else "dB"] = [decibel_text(level_of(each)) for each in events]
    if "harmonics" in events[0]:
        columns |= _harmonic_columns(events)
    strongest = ["  ".join(_frequencies(each)) for each in events]
    columns["strongest tones" + in_unit] = strongest
    return columns


def event_table(events: list[Fields], unit: str, *, is_audio: bool, a4: float = A4) -> str:
    columns = event_columns(events, unit, is_audio=is_audio, a4=a4)
    return table(list(columns), list(zip(*columns.values(), strict=True)), [len(columns) - 1])
