"""Numbers, notes, periods and users' text, as people read them."""

import math
import unicodedata

from .._units import SECONDS, seconds_in

NOTES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
# In Hz: the pitch to which notes are tuned, unless the caller gives another.
A4 = 440.0


def plain(text: str) -> str:
    """Users' text, with whatever could steer a terminal written out as an escape."""
    return "".join(
        repr(letter)[1:-1]
        if unicodedata.category(letter) in ("Cc", "Cf", "Cs", "Zl", "Zp")
        else letter
        for letter in text
    )


def counted(count: int, noun: str) -> str:
    number = f"{count:,}" if count else "no"
    return f"{number} {noun}" if count == 1 else f"{number} {noun}s"


def with_error(value: float, error: float) -> tuple[str, str]:
    """Both to the error's first digit, or its first two if they are below 30."""
    error = max(error, abs(value) * 1e-13, 1e-300)
    place = math.floor(math.log10(error / 3))
    size = math.floor(math.log10(max(abs(value), error)))
    if -5 < size < 12:
        digits = max(0, -place)
        error_text = f"{round(error, -place):.{digits}f}" if place > -8 else f"{error:.0e}"
        return f"{round(value, -place) + 0.0:.{digits}f}", error_text
    return f"{value:.{max(0, size - place)}e}", f"{error:.0e}"


def rounded(value: float, error: float, most: int = 6) -> str:
    """With only the digits that the error leaves, and no more than `most`."""
    text, _ = with_error(value, max(error, abs(value) * 3 * 10.0 ** (1 - most)))
    return text


def fixed(value: float, digits: int) -> str:
    return f"{round(value, digits) + 0.0:.{digits}f}"


def note(frequency: float, a4: float = A4) -> str:
    """The nearest note of equal temperament, and the cents from it."""
    if not 16 <= frequency <= 20000:
        return ""
    key = 69 + 12 * math.log2(frequency / a4)
    return f"{NOTES[round(key) % 12]}{round(key) // 12 - 1} {round(100 * (key - round(key))):+3d}"


def hertz(rate: float) -> str:
    """The rates of audio are known by their full numbers, and higher ones by a prefix."""
    scale, prefix = next(each for each in ((1e9, "G"), (1e6, "M"), (1, "")) if rate >= each[0])
    return f"{rate / scale:.9g} {prefix}Hz"


def natural_time(seconds: float) -> tuple[float, str]:
    """The length in seconds and the name of the unit that suits a span of time."""
    for name, least in (("year", 0.9), ("day", 2), ("hour", 1), ("minute", 5)):
        if seconds >= 0.999 * least * SECONDS[name]:
            return SECONDS[name], name
    if 0 < seconds < 1e-3:
        return (1e-6, "µs") if seconds >= 1e-6 else (1e-9, "ns")
    return 1.0, "s"


def time_span(value: float, frequency_unit: str, error: float = 0.0) -> str:
    """A time that is given in the recording's unit, in the unit that suits it."""
    seconds = seconds_in(frequency_unit)
    scale, name = (
        natural_time(value * seconds) if seconds else (1.0, frequency_unit.removeprefix("cycles/"))
    )
    factor = (seconds or 1.0) / scale
    text = rounded(value * factor, error * factor) if error else f"{value * factor:.6g}"
    is_symbol = name in ("s", "µs", "ns")
    return f"{text} {name}" if is_symbol or text == "1" else f"{text} {name}s"
