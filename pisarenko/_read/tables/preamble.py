"""What an instrument writes above its columns: the rate, or the unit of time."""

import re

from ..._units import HERTZ, PREFIXES, TIME_UNITS, seconds_in
from ..table import StatedRate

# No rate in Hz, and no step in seconds, is further from 1 than this factor.
PLAUSIBLE = 1e30
RATE_KEY = r"sampl\w*[ _]?(?:rate|freq[a-z]*)|(?:scan|data|acquisition)[ _]?rate|abtastrate|\bfs"
STEP_KEY = (
    r"sampl\w*[ _]?(?:interval|period)|time[ _]?(?:step|interval)|increment|delta_x"
    r"|\bdt(?= ?[=:(\[])"
)
UNIT = rf"{HERTZ}|[^\W\d_]+"
STATEMENT = re.compile(
    rf"(?i:(?P<rate>{RATE_KEY})|{STEP_KEY})"
    rf"(?:[\s:=,;\"(\[_/]+(?:in )?(?P<before>{UNIT})[)\]]?)?(?P<gap>[\s:=,;\"]+)"
    r"\+?(?P<number>\d+(?:[.,]\d+|[' \xa0\u202f]\d{3}(?!\d))*(?:[eE][-+]?\d{1,3})?)"
    rf"(?:(?P<space>[\s,;\"(\[]*)(?P<after>{UNIT})(?![^\W\d_]))?"
)
TIME_UNIT = re.compile(
    r"\b(?:horizontal|time|x|x[- ]axis)[ _]?units?[\s:=,;\"]+([^\W\d_]+)"
    r"|\btimes? (?:is |are )?in (\w+)",
    re.IGNORECASE,
)


def _number(text: str, decimal: str, is_in_cells: bool) -> float:
    """A mark is one of thousands if three digits follow it and it is not the decimal mark."""
    text = re.sub(r"[' \xa0\u202f]", "", text.partition(",")[0] if is_in_cells else text)
    other = "," if decimal == "." else "."
    for mark, point in ((other, decimal), (decimal, other)):
        groups = "+" if mark == other else "{2,}"
        if re.fullmatch(rf"[1-9]\d{{0,2}}(\{mark}\d{{3}}){groups}(\{point}\d+)?", text):
            text = text.replace(mark, "")
    return float(text.replace(",", ".")) if len(re.findall("[.,]", text)) < 2 else 0.0


def scale_of(unit: str, is_rate: bool) -> float | None:
    """The unit in Hz, or in seconds."""
    if is_rate:
        found = re.fullmatch(HERTZ, unit) or re.fullmatch("([kKMG])|1/s|s\\^?-1", unit)
        return 10.0 ** PREFIXES[found[1] or ""] if found else None
    per_unit, name = TIME_UNITS.get(unit.lower(), (1.0, ""))
    return (seconds_in(name) or 0) / per_unit or None


def stated_rates(lines: list[str], decimal: str) -> tuple[list[StatedRate], list[str]]:
    """With a note if the only ones are stated in a way that is not understood."""
    rates, notes = [], []
    for found in filter(None, (STATEMENT.search(line[:1000]) for line in lines)):
        is_rate, has_own_unit = bool(found["rate"]), found["space"] in ("", " ")
        is_in_cells = found["gap"].strip() == "," and not has_own_unit and decimal == "."
        value = _number(found["number"], decimal, is_in_cells)
        scales = [scale_of(unit, is_rate) for unit in (found["before"], found["after"]) if unit]
        is_plain = not (found["before"] or has_own_unit)
        value *= next(filter(None, scales), 1.0 if is_plain else 0.0)
        if 1 / PLAUSIBLE < value < PLAUSIBLE:
            hertz = float(f"{value if is_rate else 1 / value:.15g}")
            rates.append(StatedRate(hertz, repr(found[0][:60])))
        else:
            notes = [f"the rate in {found[0][:60]!r} is not understood; give --rate"]
    return rates, [] if rates else notes


def stated_time_unit(lines: list[str]) -> str:
    words = (found[1] or found[2] for line in lines if (found := TIME_UNIT.search(line[:1000])))
    return next((word.lower() for word in words if word.lower() in TIME_UNITS), "")
