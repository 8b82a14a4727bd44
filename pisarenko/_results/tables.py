"""Tones as tables for people."""

import io
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from .behaviour import behaviour_of, decay_cells, is_clear, is_decaying, is_resonance, measured
from .families import families_in, family_text
from .fields import MODULATION_FIELDS, Fields
from .numbers import A4, fixed, note, rounded, time_span, with_error

# In a longer list, so many of the strongest tones are numbered.
RANKED = 6
LEVEL = "amplitude\nwhile on"

Columns = dict[str, list[str]]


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


def on_the_point(numbers: list[str]) -> list[str]:
    """Padded so that the decimal points stand in one column."""
    parts = [number.partition(".") for number in numbers]
    whole, rest = (max(len(part[i]) for part in parts) for i in (0, 2))
    return [a.rjust(whole) + (b + c).ljust(rest + bool(rest)) for a, b, c in parts]


def with_errors(cells: Iterable[str]) -> list[str]:
    """Cells such as "1.5 ± 0.2", padded so that the values' decimal points stand in one column."""
    parts = [cell.partition(" ± ") for cell in cells]
    values = on_the_point([value for value, _, _ in parts])
    return [value + sign + error for value, (_, sign, error) in zip(values, parts, strict=True)]


def _damping(tone: Fields, duration: float) -> tuple[str, str]:
    """Its Q and its damping ratio in percent, where it has them."""
    ratio = tone["damping_ratio"] or 0.0
    if is_resonance(tone):
        share = (tone["width"] * duration) ** -0.5
    elif is_clear(tone, "decay") and ratio > 0:
        share = tone["decay_error"] / tone["decay"]
    else:
        return "", ""
    if share > 0.5:  # as for a decay, it must be twice its error
        return "", ""
    return measured(0.5 / ratio, share), rounded(100 * ratio, 100 * ratio * min(share, 0.2), 4)


def _modulation_columns(tones: list[Fields], unit: str, *, is_audio: bool) -> Columns:
    def cells(values: Iterable[float]) -> list[str]:
        return on_the_point([rounded(value, value / 30) if value else "" for value in values])

    rates, depths, deviations = ([tone[name] or 0 for tone in tones] for name in MODULATION_FIELDS)
    in_unit = f" ({unit})" if unit else ""
    shares = (
        each / (abs(t["frequency"]) + 1e-300) for each, t in zip(deviations, tones, strict=True)
    )
    return {
        f"modulation\nrate{in_unit}": cells(rates),
        "depth\n(%)": cells(100 * depth for depth in depths),
        f"deviation\n{in_unit.strip()}".strip(): cells(deviations),
        "deviation\n(cents)": cells(1200 * math.log2(1 + share) * is_audio for share in shares),
    }


def shape_columns(tones: list[Fields], unit: str, duration: float, *, is_audio: bool) -> Columns:
    """Those that some tone needs."""

    def cells(name: str, is_shown: list[bool], error: Callable[[Fields], float]) -> list[str]:
        pairs = zip(tones, is_shown, strict=True)
        return on_the_point([rounded(t[name], error(t), 4) if shown else "" for t, shown in pairs])

    decays = [is_clear(tone, "decay") and not is_resonance(tone) for tone in tones]
    drifts = [is_clear(tone, "drift") for tone in tones]
    starts = [bool(tone["onset"]) for tone in tones]
    stops = [(tone["end"] or duration) < (1 - 1e-12) * duration for tone in tones]
    if "times" in tones[0]:  # the table of events has these
        starts = stops = [False] * len(tones)
    is_cut = [any(each) for each in zip(decays, starts, stops, strict=True)]
    qualities, percents = zip(*(_damping(tone, duration) for tone in tones), strict=True)
    time = "s" if unit == "Hz" else unit.removeprefix("cycles/")
    per_time, in_time = (f"\n(1/{time})", f"\n({time})") if time else ("", "")
    of_drift = ("\n(Hz/s)" if unit == "Hz" else f"\n(1/{time}²)") if time else ""
    columns = {
        "amplitude\nat onset": cells(
            "onset_amplitude", is_cut, lambda t: t["onset_amplitude"] / 300
        ),
        f"decay{per_time}": cells(
            "decay", decays, lambda t: min(t["decay_error"], abs(t["decay"]) / 4)
        ),
        "damping\n(%)": on_the_point(list(percents)),
        "Q": with_errors(qualities),
        "T60 (s)": with_errors(
            decay_cells(tone)[1] if is_audio and has_decay and is_decaying(tone) else ""
            for tone, has_decay in zip(tones, decays, strict=True)
        ),
        f"drift{of_drift}": cells("drift", drifts, lambda t: t["drift_error"]),
        f"onset{in_time}": cells("onset", starts, lambda _: duration / 3e3),
        f"end{in_time}": cells("end", stops, lambda _: duration / 3e3),
    } | _modulation_columns(tones, unit, is_audio=is_audio)
    return {name: column for name, column in columns.items() if "".join(column).strip()}


def frequency_text(tone: Fields) -> tuple[str, str]:
    """Its digits, and its error with its sign. Only a known frequency has none."""
    if not tone["frequency_error"]:
        return f"{tone['frequency']:.12g}", "known"
    value, error = with_error(tone["frequency"], tone["frequency_error"])
    return value, f"± {error}"


def frequency_columns(tones: list[Fields], unit: str, *, periods: bool) -> Columns:
    values, errors = zip(*map(frequency_text, tones), strict=True)
    cells = [" ".join(pair) for pair in zip(on_the_point(list(values)), errors, strict=True)]
    columns = {{"": "frequency", "Hz": "frequency (Hz)"}.get(unit, f"frequency\n({unit})"): cells}
    if periods:
        columns["period"] = [
            time_span(1 / abs(t["frequency"]), unit, t["frequency_error"] / t["frequency"] ** 2)
            if t["frequency"]
            else ""
            for t in tones
        ]
    return columns


def _phase(tone: Fields) -> str:
    error = tone["phase_error"]
    return fixed(tone["phase"], 3 if error < 0.03 else 2 if error < 0.3 else 1)


def decibel_text(amplitude: float) -> str:
    return fixed(20 * math.log10(amplitude + 1e-300), 1)


def level_columns(tones: list[Fields], *, is_audio: bool | None) -> Columns:
    """Without a level in dB if `is_audio` is None."""
    has_events = "times" in tones[0]
    # The error of an unsteady amplitude is how far it varies; its mean has more digits.
    shares = [min(t["amplitude_error"] / (t["amplitude"] + 1e-300), 1 / 30) for t in tones]
    sizes = [tone["level" if has_events else "amplitude"] for tone in tones]
    cells = [rounded(size, size * share, 5) for size, share in zip(sizes, shares, strict=True)]
    columns = {"times": [str(tone["times"] or "") for tone in tones]} if has_events else {}
    columns[LEVEL if has_events else "amplitude"] = on_the_point(cells)
    if is_audio is not None:
        columns["dBFS" if is_audio else "dB"] = list(map(decibel_text, sizes))
    if not has_events:  # each time has a phase of its own
        columns["phase"] = on_the_point(list(map(_phase, tones)))
    heights = [tone["prominence_db"] for tone in tones]
    return columns | {
        "dB over\nnoise": ["" if each is None else fixed(each, 0) for each in heights]
    }


def remark_columns(tones: list[Fields]) -> Columns:
    remarks = list(map(behaviour_of, tones))
    for family in families_in(tones):
        remarks[family.carrier] = "carrier"
        for place, order in family.orders.items():
            remarks[place] = f"sideband {order:+d}"
    return {"": remarks} if any(remarks) else {}


def _width(columns: Columns) -> int:
    sizes = (max(map(len, [*name.splitlines(), *cells])) for name, cells in columns.items())
    return sum(size + 2 for size in sizes) - 2


def _table_of(columns: Columns) -> str:
    names = ("amplitude", LEVEL, "phase", "strongest in", "Q", "T60 (s)", "")
    left = [i for i, name in enumerate(columns) if name in names or name.startswith("frequency")]
    return table(list(columns), list(zip(*columns.values(), strict=True)), left)


def in_pieces(tones: list[Fields], first: Columns, more: Columns, width: int) -> str:
    """One table if that is narrow enough. Else `more` follows in others, for the tones that have
    something in it."""
    if first and (_width(first | more) <= width or not more):
        return _table_of(first | more)
    rows = [i for i, cells in enumerate(zip(*more.values(), strict=True)) if "".join(cells).strip()]
    key = {"frequency": on_the_point([frequency_text(tones[i])[0] for i in rows])}
    pieces = [key]
    for name, cells in more.items():
        column = {name: [cells[i] for i in rows]}
        if name and len(pieces[-1]) > 1 and _width(pieces[-1] | column) > width:
            pieces.append(key)
        pieces[-1] = pieces[-1] | column
    return "\n".join(map(_table_of, filter(None, [first, *pieces])))


def tone_columns(
    tones: list[Fields],
    unit: str,
    *,
    duration: float,
    is_audio: bool,
    periods: bool,
    a4: float = A4,
) -> tuple[Columns, Columns]:
    """Those that every tone has, and those that say how some change."""
    columns = frequency_columns(tones, unit, periods=periods)
    if len(tones) > RANKED:
        places = sorted(range(len(tones)), key=lambda index: -tones[index]["amplitude"])[:RANKED]
        ranks = {index: str(rank) for rank, index in enumerate(places, 1)}
        columns["rank"] = [ranks.get(index, "") for index in range(len(tones))]
    columns |= level_columns(tones, is_audio=is_audio)
    if is_audio:
        columns["note, cents"] = [note(tone["frequency"], a4) for tone in tones]
    return columns, shape_columns(tones, unit, duration, is_audio=is_audio) | remark_columns(tones)


def tone_table(tones: list[Fields], unit: str, width: int = 80, **style: Any) -> str:
    """`style` is that of `tone_columns`."""
    if not tones:
        return ""
    columns, changes = tone_columns(tones, unit, **style)
    briefer = {name: cells for name, cells in columns.items() if name != "dB"}
    if _width(briefer | changes) <= width < _width(columns | changes):
        columns = briefer
    key = {"frequency": [frequency_text(tone)[0] for tone in tones]}
    if "T60 (s)" in changes and _width(key | changes) > width:
        changes.pop("damping\n(%)", None)  # which Q says too
    families = "".join(family_text(each, tones, unit) for each in families_in(tones))
    return in_pieces(tones, columns, changes, width) + families
