"""The harmonics of a test tone, or the partials of a note, as text for people."""

import math

from .behaviour import decay_cells, is_decaying
from .fields import Fields
from .numbers import A4, fixed, note, rounded, time_span, with_error
from .tables import on_the_point, table, with_errors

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


def _note_text(measured: Fields, a4: float) -> str:
    first = measured["fundamental"]
    text = _opening(measured, "Hz", note_name(first, a4))
    levels = [level for level in measured["levels"] if level["significant"]]
    shown = levels[:LISTED_PARTIALS]
    strongest = max(level["level_db"] for level in levels)
    rows = [
        [
            str(level["number"]),
            frequency,
            fixed(1200 * math.log2(abs(level["frequency"] / level["number"] / first)), 1),
            fixed(level["level_db"] - strongest, 1),
        ]
        for level, frequency in zip(shown, _frequencies(shown, measured, 7), strict=True)
    ]
    headings = ["partial", "frequency (Hz)", "cents off\nthe multiple", "dB re\nstrongest"]
    decays = [decay_cells(level) if is_decaying(level) else ("", "") for level in shown]
    if any(decay for decay, _ in decays):
        headings += ["decay (1/s)", "T60 (s)"]
        columns = map(with_errors, zip(*decays, strict=True))
        rows = [[*row, *cells] for row, *cells in zip(rows, *columns, strict=True)]
    return text + table(headings, rows, [4, 5]) + _left_out(shown, levels, "partials")


def _measures(measured: Fields, center: float) -> list[str]:
    if measured["thd_db"] is None:
        return ["The fundamental is missing, so THD and the other ratios to it are undefined."]
    lines = ratio_lines(measured, center)
    if measured["test_tone"]:
        return lines
    return [lines[0], "This is no steady test tone; --format json has SINAD, SFDR and ENOB."]


def harmonic_text(
    measured: Fields, unit: str, center: float, *, is_audio: bool, a4: float = A4
) -> str:
    if is_note(measured, is_audio=is_audio):
        return _note_text(measured, a4)
    levels = measured["levels"]
    shown = levels[:LISTED_HARMONICS]
    frequencies = _frequencies(shown, measured, 11 if center else 9)
    rows = []
    for level, frequency in zip(shown, frequencies, strict=True):
        remarks = {"aliased": level["aliased"], "in the noise": not level["significant"]}
        remark = ", ".join(remark for remark, applies in remarks.items() if applies)
        figures = f"{level['amplitude']:.4g}", fixed(level["level_db"], 2)
        rows.append([str(level["number"]), frequency, *figures, remark])
    level_unit = "dB re strongest" if measured["thd_db"] is None else "dBc"
    is_rich = is_audio and (measured["thd_db"] or 0) > RICH_DB
    return (
        _opening(measured, unit, note_name(measured["fundamental"], a4) * is_rich)
        + table(["harmonic", "frequency", "amplitude", level_unit, ""], rows, [4])
        + _left_out(shown, levels, "harmonics")
        + "".join(line + "\n" for line in _measures(measured, center))
    )
