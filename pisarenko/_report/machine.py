"""Results as JSON Lines and CSV."""

import csv
import io
import json
import re
from collections.abc import Iterable
from typing import Any

from .._results.event_table import name_of
from .._results.fields import (
    ALL_TONE_FIELDS,
    MEASURES,
    MODULATION_FIELDS,
    MORE_MEASURES,
    PEAK_FIELDS,
    SHAPE_FIELDS,
    TONE_FIELDS,
    Fields,
)
from .._results.harmonic_text import is_note
from .._results.numbers import plain

# What could steer a terminal. Tabs and line ends are left, as CSV quotes them.
CONTROL = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]")
FORMULA_STARTS = tuple("=+-@\t\r")
ABOUT = ("source", "channel", "column", "rate", "frequency_unit")
EVENT_COLUMNS = (*ABOUT, "event", "event_start", "event_end", "pitch", "row")
TRACK_COLUMNS = ("time", "track", *ALL_TONE_FIELDS, "pitch")


def json_line(fields: Fields) -> str:
    return json.dumps(fields, allow_nan=False) + "\n"


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        value = value.encode(errors="backslashreplace").decode()
        value = CONTROL.sub(lambda code: plain(code[0]), value)
        # A spreadsheet would run these as formulas. A lone "-" is standard input.
        return (
            "'" + value if value != "-" and value.lstrip(" ").startswith(FORMULA_STARTS) else value
        )
    return value


def csv_lines(rows: Iterable[Iterable[Any]]) -> str:
    text = io.StringIO()
    for row in rows:
        csv.writer(text).writerow(map(_cell, row))  # its "\r\n" makes it quote both characters
        text.seek(text.tell() - 2)
        text.write("\n")
        text.truncate()
    return text.getvalue()


def analysis_columns(with_harmonics: bool) -> tuple[str, ...]:
    extra = ("harmonic", *MEASURES) if with_harmonics else ()
    last = ("harmonics_snr_db", *MORE_MEASURES[1:], "weighting") if with_harmonics else ()
    first = (*ABOUT, *TONE_FIELDS, "noise_variance", *extra)
    return (*first, *SHAPE_FIELDS, *last, "uneven", *PEAK_FIELDS, *MODULATION_FIELDS)


def _harmonic_numbers(result: Fields) -> dict[int, int]:
    """By the index of the tone. A harmonic measured over a shorter span lies slightly beside it."""
    numbers: dict[int, int] = {}
    tones, measured = result["tones"], result.get("harmonics") or {}
    for level in measured.get("levels", ()) if tones else ():
        gaps = [abs(tone["frequency"] - level["frequency"]) for tone in tones]
        nearest = gaps.index(min(gaps))
        tolerance = 4 * tones[nearest]["frequency_error"] + 0.05 / result["duration"]
        if level["significant"] and gaps[nearest] <= tolerance:
            numbers.setdefault(nearest, level["number"])
    return numbers


def analysis_csv(result: Fields, *, keep_empty: bool) -> str:
    """A row for each tone; with `keep_empty`, a result without any has a row of blanks."""
    measured = result.get("harmonics") or {}
    measured = measured | {"harmonics_snr_db": measured.get("snr_db"), "snr_db": None}
    if result.get("harmonics") and is_note(result["harmonics"], is_audio=result["is_audio"]):
        measured["enob"] = None  # which is a figure of a converter
    rows, numbers = [], _harmonic_numbers(result)
    tones: list[Fields] = result["tones"] or [{}] * keep_empty
    for index, tone in enumerate(tones):
        row = result | measured | tone | {"harmonic": numbers.get(index)}
        rows.append([row.get(name) for name in analysis_columns("harmonics" in result)])
    return csv_lines(rows)


def event_columns(with_harmonics: bool) -> tuple[str, ...]:
    return (*EVENT_COLUMNS, *ALL_TONE_FIELDS, *MEASURES * with_harmonics)


def events_csv(result: Fields) -> str:
    """A row for each tone of each event. Events count from 1."""
    rows, names = [], event_columns("harmonics" in result)
    for number, event in enumerate(result["events"], 1):
        own = {"event": number, "event_start": event["start"], "event_end": event["end"]}
        own |= {"pitch": event["pitch"]} | (event.get("harmonics") or {})
        rows += [[(result | own | tone).get(name) for name in names] for tone in event["tones"]]
    return csv_lines(rows)


def event_labels(result: Fields, a4: float) -> str:
    """As Audacity imports them: the start, the end and a name, in seconds of the whole file."""
    start, tuning = result["start"], a4 if result["is_audio"] else None
    return "".join(
        f"{start + event['start']:.6f}\t{start + event['end']:.6f}\t{name_of(event, tuning)}\n"
        for event in result["events"]
    )


def frame_csv(frame: Fields) -> str:
    return csv_lines([frame["time"], *tone.values(), frame["pitch"]] for tone in frame["tones"])
