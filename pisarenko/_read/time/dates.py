"""Dates and clock times that are written as text, as seconds."""

import datetime
import re
import warnings
from typing import NamedTuple

import numpy as np

from ..._checks import Array
from .calendar import DAY

EPOCH = datetime.datetime(1970, 1, 1)
# The ways to write a day, once every separator is a space.
YEAR_FIRST = "%y %m %d"
DAYS = ("%Y %m %d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y", YEAR_FIRST, "%Y %m", "%m %Y")
OTHER_DAYS = ("%Y%m%d", "%Y %j")
NAMED_DAYS = tuple(
    form.replace("%b", month)
    for form in (
        "%d %b %Y",
        "%d %b %y",
        "%b %d %Y",
        "%Y %b %d",
        "%d%b%Y",
        "%b %Y",
        "%b %y",
        "%Y %b",
    )
    for month in ("%b", "%B")
)
WEEKDAY = r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +"
ZONE = r"z|utc|gmt|[a-z]{1,3}t"
CLOCK = re.compile(
    r"(?:^|[T _])(\d{1,4}):(\d\d?)(?::(\d\d?))?(?:[.,:](\d+))? ?([ap]m)? ?"
    rf"({ZONE})?(?: ?([-+])(\d\d):?(\d\d)?)?(?: (\d{{4}}))?$",
    re.IGNORECASE,
)


class Stamps(NamedTuple):
    """One way to read a table's times."""

    values: Array
    per_unit: float = 1.0  # how many of them make the unit of time
    unit: str = "Hz"  # of frequency; empty if the table does not say
    epoch: float | None = None  # the Unix time at which they are 0, if they are dates
    is_local: bool = False  # whether daylight saving may have changed their clock
    is_year_first: bool = False
    note: str = ""
    utc_offset: float | None = None  # in seconds, if they say which zone they are in


def _utc_offset(text: str) -> float | None:
    """In seconds, if the text ends in a zone."""
    found = re.search(
        r"(?i)(?:z|utc|gmt|(?::\d\d|T\d+)[.,\d]* ?(?:utc|gmt)? ?([-+])(\d\d):?(\d\d)?)$", text
    )
    if not found:
        return None
    return int(f"{found[1] or ''}1") * (3600.0 * int(found[2] or 0) + 60 * int(found[3] or 0))


def from_datetimes(values: Array) -> Stamps:
    values = values.astype("datetime64[us]") if values.dtype.str[-4:] != "[ns]" else values
    first, second = values[0].astype("datetime64[s]"), np.timedelta64(1, "s")
    return Stamps((values - first) / second, epoch=float(first.astype(np.int64)), is_local=True)


def _from_iso(texts: list[str]) -> Stamps | None:
    if not re.match(r"\d{4}-\d\d(?!\d)|\d{8}T|\d{4}-?W", texts[0]):
        return None
    try:
        with warnings.catch_warnings(action="ignore"):  # that offsets are turned into UTC
            kind = "datetime64[ns]" if re.search(r"\.\d{7}", texts[0]) else "datetime64[us]"
            values = np.array(texts, kind)
        if not np.isnat(values).any():
            return from_datetimes(values)
    except (ValueError, OverflowError):
        pass
    try:
        stamps = [datetime.datetime.fromisoformat(text) for text in texts]
        seconds = np.array([(stamp - stamps[0]).total_seconds() for stamp in stamps])
    except (ValueError, TypeError):
        return None
    return Stamps(
        seconds, epoch=stamps[0].replace(tzinfo=stamps[0].tzinfo or datetime.UTC).timestamp()
    )


def _split_clock(text: str) -> tuple[str, float]:
    """The day, and the seconds since its midnight."""
    found = CLOCK.search(text)
    if not found:
        return text, 0.0
    hours = int(found[1]) % 12 + 12 * (found[5].lower() == "pm") if found[5] else int(found[1])
    fraction = float(f"0.{found[4] or 0}") * (1 if found[3] else 60)
    seconds = 3600 * hours + 60 * int(found[2]) + int(found[3] or 0) + fraction
    if found[7]:
        seconds -= int(f"{found[7]}1") * (3600 * int(found[8]) + 60 * int(found[9] or 0))
    return f"{text[: found.start()]} {found[10] or ''}".strip(), seconds


def seconds_of_day(texts: list[str]) -> Array:
    return np.array([_split_clock(text)[1] for text in texts])


def is_clock_alone(text: str) -> bool:
    return bool(CLOCK.match(text))


def from_clocks(texts: list[str], header: str) -> Stamps:
    """Times with no date, which start again at midnight. Two fields may be minutes and seconds."""
    seconds, header = seconds_of_day(texts), header.lower()
    is_short = all(text.count(":") == 1 and text[-1].isdigit() for text in texts)
    is_hourly = re.search(r"h+:m|hour", header) or (
        (np.diff(seconds) < -DAY / 2).any() and seconds.max() <= DAY
    )
    if not is_short or (is_hourly and "m:s" not in header):
        return Stamps(np.unwrap(seconds, period=DAY) if seconds.max() <= DAY else seconds)
    is_sure = re.search(r"m+:s|min.*sec", header) or any(
        not text[-3:].startswith(":") for text in texts
    )
    note = "times like {} are taken for {}; if they are not, write {} in the header of their column"
    if is_sure or seconds.max() > DAY:
        note = "" if is_sure else note.format(texts[-1], "minutes and seconds", "hh:mm")
        return Stamps(np.unwrap(seconds / 60, period=3600), note=note)
    return Stamps(seconds, note=note.format(texts[-1], "hours and minutes", "mm:ss"))


def _day_start(day: str, form: str) -> float:
    day = re.sub(r"[-/., ]+", " ", re.sub(f"(?i)^{WEEKDAY}", "", day)).strip()
    if elapsed := re.fullmatch(r"(\d+) days?", day):
        return int(elapsed[1]) * DAY
    day = re.sub(r"(?i)^(\d{4}) ?Q([1-4])$", lambda q: f"{q[1]} {3 * int(q[2]) - 2}", day)
    day = re.sub(r"(?i)^(\d{4}) ?M(\d\d?)$", r"\1 \2", day)
    if form == "%Y %j" and len(day) != len("2024 001"):
        raise ValueError
    return (datetime.datetime.strptime(day, form) - EPOCH).total_seconds()


def readings(texts: list[str], header: str) -> tuple[list[Stamps], int]:
    """Every way to read the texts as times, and if there is none, the row that fails."""
    offset = _utc_offset(texts[-1])
    if stamps := _from_iso(texts):
        return [stamps._replace(is_local=offset is None, utc_offset=offset)], 0
    days, clocks = zip(*map(_split_clock, texts), strict=True)
    if not any(days):
        return [from_clocks(texts, header)], 0
    found, furthest = [], 0
    for form in DAYS + OTHER_DAYS + NAMED_DAYS:
        starts = {}
        try:
            for day in dict.fromkeys(days):
                starts[day] = _day_start(day, form)
        except ValueError:
            furthest = max(furthest, days.index(day))
            continue
        seconds, epoch = np.array([starts[day] for day in days]), starts[days[0]]
        stamps = Stamps(seconds - epoch + clocks, epoch=epoch, is_year_first=form == YEAR_FIRST)
        found.append(stamps._replace(is_local=offset is None, utc_offset=offset))
    return found, furthest
