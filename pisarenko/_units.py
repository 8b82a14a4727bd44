"""Numbers with units, as people type them: 2.4M, 12kHz, 1/day and 1:23.5."""

import datetime
import numbers
import re

from ._errors import InputError, ParameterError

# The units of time beyond the second, longest first, and their lengths in seconds.
SECONDS = {
    "year": 365.25 * 86400,
    "month": 365.25 * 7200,
    "week": 604800,
    "day": 86400,
    "hour": 3600,
    "minute": 60,
}
# The words for a unit of time: how many of it make the unit that results are given in, and that.
_SPELLINGS = {
    "s sec secs second seconds sek sekunde sekunden secondes segundos": (1.0, "Hz"),
    "ms msec msecs millis millisec millisecs millisecond milliseconds": (1e3, "Hz"),
    "us µs μs usec usecs µsec μsec micros microsec microsecs microsecond microseconds": (1e6, "Hz"),
    "ns nsec nsecs nanos nanosecond nanoseconds": (1e9, "Hz"),
    "ps psec picosecond picoseconds": (1e12, "Hz"),
    "min mins minute minutes": (1.0, "cycles/minute"),
    "h hr hrs hour hours": (1.0, "cycles/hour"),
    "d day days jd mjd hjd bjd rjd bkjd btjd": (1.0, "cycles/day"),
    "week weeks": (1.0, "cycles/week"),
    "month months": (1.0, "cycles/month"),
    "yr yrs year years": (1.0, "cycles/year"),
}
TIME_UNITS = {word: unit for words, unit in _SPELLINGS.items() for word in words.split()}
# Samples a second. A slower series is shown in cycles an hour, a day or a year.
SLOW_RATE = 0.1
PREFIXES = {"": 0, "m": -3, "k": 3, "K": 3, "M": 6, "G": 9}
NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?"
HERTZ = r"([mkKMG]?) ?(?i:hz|hertz|sps|(?:s|sa|samples?|pts|points) ?(?:/|per) ?s(?:ec|econd)?)"


def _scaled(number: str, prefix: str) -> float:
    """Scaled in decimal, so that 44.1k is exactly 44100."""
    digits, _, exponent = number.lower().partition("e")
    return float(f"{digits}e{int(exponent or 0) + PREFIXES[prefix]}")


def seconds_in(frequency_unit: str) -> float | None:
    """The length of the unit of time, where it is known."""
    return 1.0 if frequency_unit == "Hz" else SECONDS.get(frequency_unit.removeprefix("cycles/"))


def seconds_of(unit: str) -> float | None:
    """The length of a unit of time, if the whole text is one."""
    per_unit, name = TIME_UNITS.get(unit.lower(), (1.0, ""))
    return (seconds_in(name) or 0) / per_unit or None


def hertz_in(unit: str) -> float | None:
    """The size of a unit of rate such as kHz, MS/s or samples per minute, if it is one whole."""
    if found := re.fullmatch(HERTZ, unit) or re.fullmatch(r"([kKMG])|s\^?-1", unit):
        return 10.0 ** PREFIXES[found[1] or ""]
    found = re.fullmatch(r"(?i)(?:1|sa?|samples?|scans?|pts|points)? ?(?:/|per) ?(\w+)", unit)
    seconds = seconds_of(found[1]) if found else None
    return seconds and 1 / seconds


def time_unit(frequency_unit: str) -> str:
    """Its name on an axis or over a column."""
    return "s" if frequency_unit == "Hz" else frequency_unit.removeprefix("cycles/") + "s"


def frequency_of(text: str) -> float | None:
    """A number that may end in k, M or G, and in Hz."""
    found = re.fullmatch(rf"({NUMBER}) ?(?:([kKMG]?)|([mkKMG]?)(?i:hz))", text.strip())
    return _scaled(found[1], found[2] or found[3] or "") if found else None


def time_of(text: str) -> tuple[float, bool] | None:
    """A number, one with a unit as in 500ms, or minutes and seconds as in 1:23.5, or hours too.

    Also returns whether it is in seconds, and not in whatever unit of time a recording has.
    """
    if re.fullmatch(NUMBER, text := text.strip()):
        return float(text), False
    if found := re.fullmatch(rf"({NUMBER}) ?([^\W\d]+)", text):
        per_unit, unit = TIME_UNITS.get(found[2].lower(), (1.0, ""))
        return (float(found[1]) / per_unit * (seconds_in(unit) or 0), True) if unit else None
    if not re.fullmatch(r"\d+(:[0-5]?\d){1,2}(\.\d*)?", text):
        return None
    parts = enumerate(reversed(text.split(":")))
    return sum(float(part) * 60**place for place, part in parts), False


def date_of(given: object, utc_offset: float = 0.0) -> float | None:
    """The Unix time of a date, or of its text as in 2024-01-15 or 2024-01-15T12:00."""
    text = "" if isinstance(given, numbers.Real) else str(given).strip()
    if not re.match(r"\d{4}-\d\d", text):
        return None
    try:
        date = datetime.datetime.fromisoformat(text + "-01" * (len(text) == len("2024-01")))
    except ValueError:
        return None
    zone = date.tzinfo or datetime.timezone(datetime.timedelta(seconds=utc_offset))
    return date.replace(tzinfo=zone).timestamp()


def known_seconds(seconds: float | None, text: str) -> float:
    """The length of the unit of time, which a text with a unit of its own needs."""
    if not seconds:
        raise InputError(
            f"{text} cannot be used, as the unit of time is unknown; give a bare number, or name "
            "the unit with --time-unit or in --rate"
        )
    return seconds


def span_in(span: float | str, seconds: float | None = 1.0) -> float:
    """A time such as 500ms, in a unit that is so many seconds long."""
    if not isinstance(span, str):
        return span
    if (found := time_of(span)) is None:
        raise ParameterError(
            f"a time must be a number, which may have a unit as in 500ms; got {span!r}"
        )
    value, is_in_seconds = found
    return value / known_seconds(seconds, span) if is_in_seconds else value


def typed_span(span: float, seconds: float | None, digits: int = 6) -> str:
    """As an option takes it. One of hours or more gets a unit, lest it be taken for days."""
    for name in ("day", "hour") if seconds == 1 else ():
        if round(span) >= SECONDS[name]:
            return f"{span / SECONDS[name]:.{digits}g}{name[0]}"
    return f"{span:.{digits}g}"


def rate_of(text: str) -> tuple[float, str | None]:
    """The samples per unit of time, and the unit of frequency if the text names one."""
    text = text.strip()
    if found := re.fullmatch(rf"({NUMBER}) ?{HERTZ}", text):
        return _scaled(found[1], found[2]), "Hz"
    if (bare := frequency_of(text)) is not None:
        return bare, None
    if found := re.fullmatch(rf"({NUMBER}) ?(?:/|per) ?({NUMBER})? ?([^\W\d]+)", text):
        count, span, word = found.groups("1")
        if word.lower() in TIME_UNITS and float(span) > 0:
            per_unit, unit = TIME_UNITS[word.lower()]
            return float(count) * per_unit / float(span), unit
    raise ParameterError(
        f"rate must be a number, which may have a unit as in 12kHz or 1/day; got {text!r}"
    )


def natural_unit(unit: str, rate: float, duration: float) -> tuple[float, str]:
    """The unit of frequency that people use for such a series, and the factor that leads to it."""
    if unit != "Hz" or rate >= SLOW_RATE or duration < 2 * SECONDS["hour"]:
        return 1.0, unit
    is_yearly = duration > 2 * SECONDS["year"] and rate * SECONDS["day"] < 1.5
    name = "year" if is_yearly else "day" if duration >= 2 * SECONDS["day"] else "hour"
    return SECONDS[name], f"cycles/{name}"
