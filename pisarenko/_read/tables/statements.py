"""Rates and time steps that a file states, in a line of its preamble or as a named value.

A statement counts only if its label, its number and its unit are all understood.
"""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..._units import NUMBER, hertz_in, seconds_of
from ..table import Place, StatedRate, tokens_in, words_in

# No rate in Hz, and no step in seconds, is further from 1 than this factor.
PLAUSIBLE = 1e30
# Names with their words run together. A vague one may be that of a serial port or of a stage.
RATE = r"fs|sr|sfreq|srate|fsamp(le)?|samp(le|ling)?(rate|freq|frequency)|abtastrate"
STEP = r"dt|deltat|timestep|time(interval|increment)|sampl(e|ing)(interval|period)"
VAGUE_RATE = r"rate|(scan|data|acquisition)(rate|freq|frequency)"
VAGUE_STEP = r"(x|wf)(spacing|increment)|increment|deltax"
# The words of a label that leave it the rate of these samples, as "maximum" would not.
QUALIFIERS = {"the", "actual", "nominal", "effective", "adc", "audio", "data", "signal", "is", "in"}

_LABEL = r"[^\W\d][^:=,;|\t\d]*?"
_GROUPED = r"\d+(?:[.,]\d+|[' \xa0\u202f]\d{3}(?!\d))*(?:[eE][-+]?\d{1,3})?"
# A label, perhaps a cell with the unit, the number, and the rest of the number's cell.
STATEMENT = re.compile(
    rf"(?:^|(?<=[,;|\t]))\W*(?P<label>{_LABEL}(?:[(\[][^)\]]*[)\]])?)"
    r"(?:[,;\t] *(?P<before>[^\W\d][^\s:=,;\d]*)(?=[,;\t]))??"
    rf"(?P<gap>[\s:=,;|]+)\+?(?P<number>{_GROUPED})(?P<rest>[^,;|\t]*)"
    r"(?=[,;|\t] *(?P<next>(?:1/|[^\d\s.,;|:=+-])[^\d,;|\t:=]*)(?:[,;|\t]|$)|)"
)
# The space before a further statement on the line, as in "fs=100 gain=2".
NEXT_LABEL = re.compile(r"([:=] *\d[^\s,;]*(?: [^\s:=,;]+)?) +(?=[^\W\d]\w* ?[:=])")
TIME_UNIT = re.compile(
    r"(?i)\b(?:(?:horizontal|time|x|x[- ]axis)[ _]?units?[\s:=,;\"]+|times? (?:is |are )?in )"
    r"([^\W\d_]+)\.?\s*(?:[,;\t\"]|$)"
)


def _parsed(name: str) -> tuple[str, str, list[str]] | None:
    """Its longest run of words that names a rate or a step, the unit after that, and the rest."""
    name, bracket, unit = re.sub(r"\[", "(", name).partition("(")
    tokens = tokens_in(name)
    for size in (3, 2, 1):
        for start in range(len(tokens) - size + 1):
            key, after = "".join(tokens[start : start + size]), tokens[start + size :]
            if not re.fullmatch(f"({RATE})(hz)?|{STEP}|{VAGUE_RATE}|{VAGUE_STEP}", key):
                continue
            # Names are seldom careful of case, and no one counts samples in millihertz.
            last = "".join(after[-1:]).replace("mhz", "MHz").replace("ghz", "GHz")
            if not bracket and _hertz(key, 1.0, last) and last:
                return key, last, [word for word in tokens[:start] + after[:-1] if word != "in"]
            return key, unit.rstrip(" )]"), tokens[:start] + after
    return None


def _hertz(key: str, number: float, *units: str) -> float | None:
    """The rate, if the units agree and suit the key. Without any, it is in Hz or in seconds."""
    is_rate = not re.fullmatch(f"{STEP}|{VAGUE_STEP}", key)
    scales = {(hertz_in if is_rate else seconds_of)(unit) for unit in units if unit} or {1.0}
    value = number * (scales.pop() or 0.0) * (not scales)
    if not 1 / PLAUSIBLE < value < PLAUSIBLE:
        return None
    return float(f"{value if is_rate else 1 / value:.15g}")


def may_state_rate(name: str) -> bool:
    return _parsed(name) is not None


def stated_by(home: Place, name: str, value: Any, unit: str = "") -> StatedRate | str | None:
    """For a value such as `fs = 48000` or `dt_ms = 2`. A note if that is not understood."""
    if (parsed := _parsed(name)) is None or np.size(value) != 1:
        return None
    key, named_unit, owner = parsed
    if owner and key == "rate":  # as in heart_rate
        return None
    value, path = np.asarray(value).item(), repr("/".join((*home, name)))
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    found = re.fullmatch(rf"({NUMBER}) ?(.*)", text.strip())
    units = (found[2], unit.strip(), named_unit) if found else ()
    is_clear = any(units) or not re.fullmatch("data.*|increment|deltax", key)
    if found and is_clear and (hertz := _hertz(key, float(found[1]), *units)):
        return StatedRate(hertz, path, home, frozenset(owner), key == "rate")
    return f"{path} is not understood as a sample rate, and is not used; give --rate"


def _number(text: str, decimal: str) -> float:
    """A mark is one of thousands if three digits follow it and it is not the decimal mark."""
    text = re.sub(r"[' \xa0\u202f]", "", text)
    other = "," if decimal == "." else "."
    for mark, point in ((other, decimal), (decimal, other)):
        groups = "+" if mark == other else "{2,}"
        if re.fullmatch(rf"[1-9]\d{{0,2}}(\{mark}\d{{3}}){groups}(\{point}\d+)?", text):
            text = text.replace(mark, "")
    return float(text.replace(",", ".")) if len(re.findall("[.,]", text)) < 2 else 0.0


def _hertz_stated(
    found: re.Match[str], line: str, decimal: str, known: set[str], time_unit: str
) -> float | None:
    key, named_unit, others = _parsed(found["label"]) or ("", "", [""])
    number, unit = found["number"], found["rest"].strip()
    if found["gap"].strip() == "," and decimal == "." and f'"{number}' not in line and not unit:
        number = number.partition(",")[0]  # the comma parts cells
    unit = re.sub(r"^[(\[](.*)[)\]]$", r"\1", unit.removesuffix("."))
    units = [named_unit, found["before"] or "", unit]
    if not any(units):
        is_step = re.fullmatch(f"{STEP}|{VAGUE_STEP}", key)
        units = [(found["next"] or "").strip() or (time_unit if is_step else "")]
    is_clear = any(units) or not re.fullmatch(f"{VAGUE_RATE}|{VAGUE_STEP}", key)
    if not (is_clear and known.issuperset(others)):
        return None
    return _hertz(key, _number(number, decimal), *units)


def stated_rates(
    lines: Iterable[str], decimal: str, names: Iterable[str], time_unit: str
) -> list[StatedRate | str]:
    """Those of a preamble, with a note for any that is not understood. `names` are the columns'."""
    known = QUALIFIERS.union(*map(words_in, names))
    stated: list[StatedRate | str] = []
    for line in (line[:1000].strip() for line in lines):
        for found in STATEMENT.finditer(NEXT_LABEL.sub(r"\1;", line.replace('"', ""))):
            key, *_ = _parsed(found["label"]) or ("rate",)
            if key in ("rate", "sr"):  # in prose these say too little even for a note
                continue
            quoted = repr(line[:60])
            hertz = _hertz_stated(found, line, decimal, known, time_unit)
            note = f"the line {quoted} is not understood as a sample rate; give --rate"
            stated.append(StatedRate(hertz, quoted) if hertz else note)
    return stated


def stated_time_unit(lines: Iterable[str]) -> str:
    words = (found[1].lower() for line in lines if (found := TIME_UNIT.search(line[:1000])))
    return next(filter(seconds_of, words), "")
