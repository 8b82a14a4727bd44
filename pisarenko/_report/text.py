"""Whole results as text for people."""

import math
from typing import Any

import numpy as np

from .._results.fields import Fields
from .._results.natural import rescaled, searched, table_style, unit_for
from .._results.numbers import counted, fixed, hertz, plain, time_span, with_error
from .._results.shapes import channel_name, joint_table
from .._results.tables import frequency_text, harmonic_table, remark, tone_table
from .._units import SECONDS, natural_unit, time_unit

# A table lists this many of the strongest tones unless a number of tones was asked for.
LISTED = 24


def heading(about: Fields, channels: int = 1) -> str:
    """What was read: the file, its channel or column, the rate, and the span if it is known."""
    unit = about["frequency_unit"]
    name = channel_name(about) if about["channel"] else f"column {channel_name(about)}"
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
    return f"{heading(result, channels)}\n" + (
        f"{searched(result)}\n" if result.get("uneven") else ""
    )


def analysis_text(result: Fields, *, in_full: bool, width: int) -> str:
    factor, unit = unit_for(result)
    tones = [rescaled(tone, factor) for tone in result["tones"]]
    shown = [tones[index] for index in _shown(tones, in_full=in_full)]
    deviation = math.sqrt(max(result["noise_variance"] or 0.0, 0.0))
    text = _opening(result)
    text += f"{_summary(tones, unit)}; noise {deviation:.3g} RMS, offset {result['offset']:.4g}\n"
    if tones:
        text += "\n" + tone_table(
            shown, unit, width, is_audio=result["is_audio"], **table_style(result)
        )
        text += _left_out(len(shown), len(tones))
    if result.get("harmonics"):
        measured = rescaled(result["harmonics"], factor)
        text += "\n" + harmonic_table(measured, unit, result["center_frequency"])
    return text


def joint_text(results: list[Fields], *, in_full: bool, width: int) -> str:
    """For channels that list the same tones."""
    first, names = results[0], list(map(channel_name, results))
    factor, unit = unit_for(first)
    by_channel = ([rescaled(tone, factor) for tone in each["tones"]] for each in results)
    tones = list(zip(*by_channel, strict=True))
    strongest = [max(versions, key=lambda tone: tone["amplitude"]) for versions in tones]
    shown = [tones[index] for index in _shown(strongest, in_full=in_full)]
    text = f"{_opening(first, len(results))}{_summary(strongest, unit)}\n"
    if tones:
        text += "\n" + joint_table(names, shown, unit, width=width, **table_style(first))
        text += _left_out(len(shown), len(tones))
    for name, result in zip(names, results, strict=True):
        if result.get("harmonics"):
            measured = rescaled(result["harmonics"], factor)
            text += f"\n{name}: {harmonic_table(measured, unit, result['center_frequency'])}"
    return text


class TrackTable:
    """It has columns of fixed width, as rows are printed before the later ones are known."""

    def __init__(self, origin: Any, duration: float, hop: float) -> None:
        self._factor, unit = natural_unit(origin.frequency_unit, origin.rate, duration)
        self._epoch = origin._epoch if origin.frequency_unit == "Hz" else None
        steps = {"D": 2 * SECONDS["day"], "m": 2 * SECONDS["minute"], "s": 2, "ms": 2e-3, "us": 0}
        self._precision: Any = next(name for name, least in steps.items() if hop >= least)
        name = "time" if self._epoch is not None else f"time ({time_unit(unit)})"
        self._width = max(len(name), 10, len(self._time(0.0)))
        frequency = f"frequency ({unit})"
        self.heading = f"{name:>{self._width}}  track  {frequency:>24}  amplitude  SNR dB\n"

    def _time(self, time: float) -> str:
        if self._epoch is None:
            return f"{time / self._factor:.7g}"
        moment = np.datetime64(round((self._epoch + time) * 1e6), "us")
        return str(np.datetime_as_string(moment, self._precision)).replace("T", " ")

    def rows(self, frame: Fields) -> str:
        time, tones = (
            self._time(frame["time"]),
            [rescaled(tone, self._factor) for tone in frame["tones"]],
        )
        return "".join(
            f"{time:>{self._width}}  {tone['track']:>5}  "
            f"{' ± '.join(with_error(tone['frequency'], tone['frequency_error'])):>24}  "
            f"{tone['amplitude']:>9.4g}  {fixed(tone['snr_db'], 0):>6}  {remark(tone)}".rstrip()
            + "\n"
            for tone in tones
        )
