"""The harmonics of a test tone, or the partials of a note, as text for people."""

import math
from typing import NamedTuple

from .behaviour import decay_cells, is_decaying
from .fields import Fields
from .numbers import A4, fixed, note, rounded, time_span, with_error
from .tables import Columns, on_the_point, table, with_errors

# A table lists so many harmonics, the lowest first.
LISTED_HARMONICS = 24
# So many partials of a note are enough to know it by.
LISTED_PARTIALS = 16
# A steady tone with a THD above this may be a synthesiser's note, and gets its name too.
RICH_DB = -20


def ratio_lines(measured: Fields, center: float) -> list[str]:
    def ratio(name: str, key: str, error_key: str = "", unit: str = "dB") -> str:
        error = measured.get(error_key) or 0.0
        return f"{name} {measured[key]:.2f}{f' ± {error:.2f}' * (error >= 0.005)} {unit}".rstrip()

    weighted = f"dB({measured['weighting']})" if measured["weighting"] else "dB"
    percent = f" ({100 * 10 ** (measured['thd_db'] / 20):.3g} %)"
    lines = [
        [
            ratio("THD", "thd_db", "thd_error_db") + percent,
            ratio("THD+N", "thd_n_db", "", weighted),
        ],
        [ratio("SINAD", "sinad_db", "sinad_error_db", weighted), ratio("ENOB", "enob", "", "bits")],
        [ratio("SFDR", "sfdr_db")],
    ]
    if measured["snr_db"] is not None:
        lines[1].insert(1, ratio("SNR", "snr_db", "", weighted))
        lines[2][0] += f" (worst spur at {measured['spur_frequency']:.{10 if center else 7}g})"
    if measured["image_db"] is not None:
        lines[2].append(ratio("image", "image_db", "", "dBc"))
    return ["   ".join(line) for line in lines]


def is_note(measured: Fields, *, is_audio: bool) -> bool:
    return is_audio and not measured["test_tone"]


def _opening(measured: Fields, unit: str, name: str) -> str:
    value, error = with_error(measured["fundamental"], measured["fundamental_error"])
    text = f"{name and name + ', '}fundamental {value} ± {error} {unit}".rstrip()
    if measured["inharmonicity"]:
        text += f", inharmonicity {measured['inharmonicity']:.3g}"
    if measured["span_end"]:
        start, end = (
            time_span(time, unit) if unit and time else f"{time:g}"
            for time in (measured["span_start"], measured["span_end"])
        )
        text += f"\nmeasured from {start} to {end}"
    return text + "\n"


def _left_out(shown: list[Fields], levels: list[Fields], noun: str) -> str:
    text = f"These are the first {len(shown)} of {len(levels)} {noun}; --format json lists all.\n"
    return text * (len(shown) < len(levels))


def _frequencies(levels: list[Fields], measured: Fields, digits: int) -> list[str]:
    error = measured["fundamental_error"]
    return on_the_point(
        [rounded(level["frequency"], abs(level["number"]) * error, digits) for level in levels]
    )


def note_name(frequency: float, a4: float) -> str:
    """Empty if it is too low or too high to hear."""
    name, _, cents = note(frequency, a4).partition(" ")
    return name and f"note {name} {cents.strip()} cents" + f" (A4 = {a4:g} Hz)" * (a4 != A4)


class HarmonicTable(NamedTuple):
    opening: str  # the fundamental, and when it was measured
    columns: Columns
    left_out: str
    measures: list[str]

    def __str__(self) -> str:
        rows = list(zip(*self.columns.values(), strict=True))
        listing = table(list(self.columns), rows, left=[4, 5])
        return (
            self.opening + listing + self.left_out + "".join(f"{each}\n" for each in self.measures)
        )


def _note_table(measured: Fields, a4: float) -> HarmonicTable:
    first = measured["fundamental"]
    levels = [level for level in measured["levels"] if level["significant"]]
    shown = levels[:LISTED_PARTIALS]
    strongest = max(level["level_db"] for level in levels)
    cents = (1200 * math.log2(abs(each["frequency"] / each["number"] / first)) for each in shown)
    columns = {
        "partial": [str(level["number"]) for level in shown],
        "frequency (Hz)": _frequencies(shown, measured, 7),
        "cents off\nthe multiple": [fixed(each, 1) for each in cents],
        "dB re\nstrongest": [fixed(level["level_db"] - strongest, 1) for level in shown],
    }
    if any(map(is_decaying, shown)):
        cells = (decay_cells(level) if is_decaying(level) else ("", "") for level in shown)
        columns["decay (1/s)"], columns["T60 (s)"] = map(with_errors, zip(*cells, strict=True))
    opening = _opening(measured, "Hz", note_name(first, a4))
    return HarmonicTable(opening, columns, _left_out(shown, levels, "partials"), [])


def _measures(measured: Fields, center: float) -> list[str]:
    if measured["thd_db"] is None:
        return ["The fundamental is missing, so THD and the other ratios to it are undefined."]
    lines = ratio_lines(measured, center)
    if measured["test_tone"]:
        return lines
    return [lines[0], "This is no steady test tone; --format json has SINAD, SFDR and ENOB."]


def _remark(level: Fields) -> str:
    remarks = {"aliased": level["aliased"], "in the noise": not level["significant"]}
    return ", ".join(remark for remark, applies in remarks.items() if applies)


def harmonic_table(
    measured: Fields, unit: str, center: float, *, is_audio: bool, a4: float = A4
) -> HarmonicTable:
    if is_note(measured, is_audio=is_audio):
        return _note_table(measured, a4)
    levels = measured["levels"]
    shown = levels[:LISTED_HARMONICS]
    level_unit = "dB re strongest" if measured["thd_db"] is None else "dBc"
    columns = {
        "harmonic": [str(level["number"]) for level in shown],
        "frequency": _frequencies(shown, measured, 11 if center else 9),
        "amplitude": [f"{level['amplitude']:.4g}" for level in shown],
        level_unit: [fixed(level["level_db"], 2) for level in shown],
        "": list(map(_remark, shown)),
    }
    is_rich = is_audio and (measured["thd_db"] or 0) > RICH_DB
    opening = _opening(measured, unit, note_name(measured["fundamental"], a4) * is_rich)
    left_out = _left_out(shown, levels, "harmonics")
    return HarmonicTable(opening, columns, left_out, _measures(measured, center))
