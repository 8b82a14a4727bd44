"""One row for each recording of a batch: what a reader of two hundred files wants first."""

from .._results.event_table import level_of
from .._results.fields import Fields
from .._results.harmonic_text import is_note
from .._results.numbers import note
from .machine import csv_lines

OF_RECORDING = ("source", "channel", "column", "frequency_unit", "duration", "tones", "events")
OF_STRONGEST = ("frequency", "frequency_error", "amplitude")
OF_ANY_SOUND = ("thd_db", "thd_n_db")
OF_TEST_TONE = ("sinad_db", "snr_db", "sfdr_db", "enob")


def summary_columns(with_harmonics: bool) -> tuple[str, ...]:
    distortion = (*OF_ANY_SOUND, *OF_TEST_TONE) * with_harmonics
    return (
        *OF_RECORDING,
        *OF_STRONGEST,
        "pitch",
        "note",
        "cents",
        *distortion,
        "warnings",
        "error",
    )


def _pitch_of(result: Fields, a4: float) -> Fields:
    """That of the event with the most energy."""
    events = result["events"]
    if not events:
        return {}
    pitch = max(events, key=lambda e: level_of(e) * (e["end"] - e["start"]) ** 0.5)["pitch"]
    name, _, cents = (note(pitch or 0, a4) * result["is_audio"]).partition(" ")
    return {"pitch": pitch, "note": name, "cents": int(cents) if name else None}


def _row_of(result: Fields, a4: float) -> Fields:
    tones = [tone for tone in result["tones"] if tone["significant"]]
    row = {name: result[name] for name in OF_RECORDING} | _pitch_of(result, a4)
    row |= {"tones": len(tones), "warnings": "; ".join(result["warnings"])}
    row["events"] = len(result["events"]) if result["events"] or not tones else None
    if strongest := max(tones, key=lambda tone: tone["amplitude"], default=None):
        row |= {name: strongest[name] for name in OF_STRONGEST}
    if measured := result.get("harmonics"):
        of_converter = () if is_note(measured, is_audio=result["is_audio"]) else OF_TEST_TONE
        row |= {name: measured[name] for name in (*OF_ANY_SOUND, *of_converter)}
    return row


class Summary:
    """Gathers the rows. A file has one for each channel that was analysed, or one for its error."""

    def __init__(self, *, with_harmonics: bool, a4: float) -> None:
        self._names, self._a4 = summary_columns(with_harmonics), a4
        self._lines = [csv_lines([self._names])]

    def add(self, source: str, results: list[Fields], error: str | None) -> None:
        rows = [_row_of(each, self._a4) for each in results] or [{"source": source, "error": error}]
        self._lines.append(csv_lines([row.get(name) for name in self._names] for row in rows))

    def text(self) -> str:
        """As CSV."""
        return "".join(self._lines)
