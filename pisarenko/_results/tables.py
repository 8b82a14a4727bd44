"""Tones and harmonics as tables for people."""

import io
import math
from collections.abc import Callable, Sequence

from .fields import Fields
from .numbers import fixed, note, rounded, time_span, with_error

# A wandering tone's decay or drift is shown if it is this many times its error.
CLEAR = 3.0


def table(headings: Sequence[str], rows: Sequence[Sequence[str]], left: Sequence[int] = ()) -> str:
    """Columns are set to the right, but for those in `left`."""
    from rich.box import SIMPLE_HEAD
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    grid = Table(box=SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for index, heading in enumerate(headings):
        grid.add_column(Text(heading), justify="left" if index in left else "right", no_wrap=True)
    for row in rows:
        grid.add_row(*map(Text, row))
    text = io.StringIO()
    Console(file=text, width=10_000, color_system=None, force_jupyter=False).print(grid)
    return "".join(line.rstrip() + "\n" for line in text.getvalue().splitlines())


def _on_the_point(numbers: list[str]) -> list[str]:
    """Padded so that the decimal points stand in one column."""
    parts = [number.partition(".") for number in numbers]
    whole, rest = (max(len(part[i]) for part in parts) for i in (0, 2))
    return [a.rjust(whole) + (b + c).ljust(rest + bool(rest)) for a, b, c in parts]


def remark(tone: Fields) -> str:
    if not tone["significant"]:
        return "not significant"
    shape = tone.get("shape", "" if tone["steady"] else "not steady")  # an old journal has none
    return "" if shape == "steady" else shape


def _shape_columns(tones: list[Fields], unit: str, duration: float) -> dict[str, list[str]]:
    """Those that some tone needs. A wandering tone shows only the rates that are clear."""

    def is_clear(tone: Fields, name: str) -> bool:
        error = (tone.get(f"{name}_error") or 0) * CLEAR * (tone.get("shape") == "wandering")
        return abs(tone.get(name) or 0) > error

    def cells(name: str, is_shown: list[bool], error: Callable[[Fields], float]) -> list[str]:
        pairs = zip(tones, is_shown, strict=True)
        return _on_the_point([rounded(t[name], error(t), 4) if shown else "" for t, shown in pairs])

    decays, drifts = ([is_clear(tone, name) for tone in tones] for name in ("decay", "drift"))
    starts = [tone.get("onset", 0) > 0 for tone in tones]
    stops = [tone.get("end", duration) < (1 - 1e-12) * duration for tone in tones]
    is_cut = [any(each) for each in zip(decays, starts, stops, strict=True)]
    time = "s" if unit == "Hz" else unit.removeprefix("cycles/")
    per_time, in_time = (f"\n(1/{time})", f"\n({time})") if time else ("", "")
    columns = {
        "amplitude\nat onset": cells(
            "onset_amplitude", is_cut, lambda t: t["onset_amplitude"] / 300
        ),
        f"decay{per_time}": cells(
            "decay", decays, lambda t: min(t["decay_error"], abs(t["decay"]) / 4)
        ),
        "Q": [
            rounded(
                q := tone["quality_factor"] or 0,
                q * min(tone["decay_error"] / tone["decay"], 0.2),
                4,
            )
            if shown and tone["decay"] > 0
            else ""
            for tone, shown in zip(tones, decays, strict=True)
        ],
        "drift" + (("\n(Hz/s)" if unit == "Hz" else f"\n(1/{time}²)") if time else ""): cells(
            "drift", drifts, lambda t: t["drift_error"]
        ),
        f"onset{in_time}": cells("onset", starts, lambda _: duration / 3e3),
        f"end{in_time}": cells("end", stops, lambda _: duration / 3e3),
    }
    return {name: column for name, column in columns.items() if "".join(column).strip()}


def tone_table(
    tones: list[Fields],
    unit: str = "",
    *,
    duration: float,
    is_audio: bool = False,
    periods: bool = False,
    width: int = 80,
) -> str:
    if not tones:
        return ""
    values, errors = zip(
        *(with_error(t["frequency"], t["frequency_error"]) for t in tones), strict=True
    )
    columns = {
        f"frequency ({unit})" if unit else "frequency": [
            f"{value} ± {error}"
            for value, error in zip(_on_the_point(list(values)), errors, strict=True)
        ]
    }
    if periods:
        columns["period"] = [
            time_span(1 / abs(t["frequency"]), unit, t["frequency_error"] / t["frequency"] ** 2)
            if t["frequency"]
            else ""
            for t in tones
        ]
    # The error of an unsteady amplitude is how far it varies; its mean has more digits.
    columns["amplitude"] = _on_the_point(
        [rounded(t["amplitude"], min(t["amplitude_error"], t["amplitude"] / 30), 5) for t in tones]
    )
    columns["dBFS" if is_audio else "dB"] = [
        fixed(20 * math.log10(t["amplitude"] + 1e-300), 1) for t in tones
    ]
    columns["phase"] = [
        fixed(t["phase"], 3 if t["phase_error"] < 0.03 else 2 if t["phase_error"] < 0.3 else 1)
        for t in tones
    ]
    columns["phase"] = _on_the_point(columns["phase"])
    columns["SNR dB"] = [fixed(tone["snr_db"], 0) for tone in tones]
    if is_audio:
        columns["note, cents"] = [note(tone["frequency"]) for tone in tones]
    shapes = _shape_columns(tones, unit, duration)
    remarks = [remark(tone) for tone in tones]
    last = {"": remarks} if any(remarks) else {}
    whole = _table_of(columns | shapes | last)
    if max(map(len, whole.splitlines())) <= width or not (shapes or last):
        return whole
    # The tones that change, or need a remark, get a table of their own.
    rows = [
        i
        for i, cells in enumerate(zip(remarks, *shapes.values(), strict=True))
        if "".join(cells).strip()
    ]
    second = {"frequency": _on_the_point(list(values))} | shapes | last
    second = {name: [cells[i] for i in rows] for name, cells in second.items()}
    return f"{_table_of(columns)}\n{_table_of(second)}"


def _table_of(columns: dict[str, list[str]]) -> str:
    left = [i for i, name in enumerate(columns) if i == 0 or name in ("amplitude", "phase", "")]
    return table(list(columns), list(zip(*columns.values(), strict=True)), left)


def _ratio_lines(measured: Fields, center: float) -> list[str]:
    def ratio(name: str, key: str, error_key: str = "", unit: str = "dB") -> str:
        error = measured.get(error_key) or 0.0
        return f"{name} {measured[key]:.2f}{f' ± {error:.2f}' * (error >= 0.005)} {unit}".rstrip()

    weighted = f"dB({measured['weighting']})" if measured.get("weighting") else "dB"
    percent = f" ({100 * 10 ** (measured['thd_db'] / 20):.3g} %)"
    lines = [
        [
            ratio("THD", "thd_db", "thd_error_db") + percent,
            ratio("THD+N", "thd_n_db", "", weighted),
        ],
        [ratio("SINAD", "sinad_db", "sinad_error_db", weighted), ratio("ENOB", "enob", "", "bits")],
        [ratio("SFDR", "sfdr_db")],
    ]
    if "snr_db" in measured:  # an old journal has none
        lines[1].insert(1, ratio("SNR", "snr_db", "", weighted))
        lines[2][0] += f" (worst spur at {measured['spur_frequency']:.{10 if center else 7}g})"
    if measured.get("image_db") is not None:
        lines[2].append(ratio("image", "image_db", "", "dBc"))
    return ["   ".join(line) for line in lines]


def harmonic_table(measured: Fields, unit: str, center: float = 0.0) -> str:
    value, error = with_error(measured["fundamental"], measured["fundamental_error"])
    base = measured["fundamental"] - center
    rows = []
    for level in measured["levels"]:
        number = level["number"]
        frequency = level["frequency"]
        is_aliased = abs(frequency - center) < (abs(number) - 0.15) * abs(base)
        remarks = {"aliased": is_aliased, "in the noise": not level["significant"]}
        rows.append(
            [
                str(number),
                rounded(
                    frequency, abs(number) * measured["fundamental_error"], 11 if center else 9
                ),
                f"{level['amplitude']:.4g}",
                fixed(level["level_db"], 2),
                ", ".join(remark for remark, applies in remarks.items() if applies),
            ]
        )
    text = f"fundamental {value} ± {error} {unit}".rstrip()
    if measured.get("inharmonicity"):
        text += f", inharmonicity {measured['inharmonicity']:.3g}"
    if measured.get("span_end"):
        start, end = (
            time_span(time, unit) if unit and time else f"{time:g}"
            for time in (measured["span_start"], measured["span_end"])
        )
        text += f"\nmeasured from {start} to {end}"
    is_missing = measured["thd_db"] is None
    level_unit = "dB re strongest" if is_missing else "dBc"
    text += "\n" + table(["harmonic", "frequency", "amplitude", level_unit, ""], rows, [4])
    missing = "The fundamental is missing, so THD and the other ratios to it are undefined."
    return text + "\n".join([missing] if is_missing else _ratio_lines(measured, center)) + "\n"
