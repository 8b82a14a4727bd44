"""Rates and time steps that a file holds as named values, such as `fs = 48000` or `dt_ms = 2`."""

import re
from typing import Any

import numpy as np

from ..._units import NUMBER
from ..table import Place, StatedRate, tokens_in
from .preamble import PLAUSIBLE, scale_of

RATE_NAME = re.compile(
    r"(fs|sr|sfreq|srate|fsamp(le)?|rate|(samp(le|ling)?|scan)(rate|freq|frequency))(hz)?"
)
STEP_NAME = re.compile(
    r"dt|deltat|(x|wf)(spacing|increment)|timestep|sampl(e|ing)(interval|period)"
)


def _parsed(name: str) -> tuple[str, str, frozenset[str]] | None:
    """Its longest run of words that names a rate or a step, the unit after that, and the rest."""
    tokens = tokens_in(name)
    for size in (3, 2, 1):
        for start in range(len(tokens) - size + 1):
            key, after = "".join(tokens[start : start + size]), tokens[start + size :]
            if (is_rate := bool(RATE_NAME.fullmatch(key))) or STEP_NAME.fullmatch(key):
                # Names are seldom careful of case, and no one counts samples in millihertz.
                unit = "".join(after[-1:]).replace("mhz", "MHz").replace("ghz", "GHz")
                if not scale_of(unit, is_rate):
                    return key, "", frozenset(tokens[:start] + after)
                return key, unit, frozenset(tokens[:start] + after[:-1]) - {"in"}
    return None


def may_state_rate(name: str) -> bool:
    return _parsed(name) is not None


def stated_by(home: Place, name: str, value: Any, unit: str = "") -> StatedRate | None:
    """The unit may stand in the name, beside the value or in `unit`. Without one it is Hz or s."""
    if (parsed := _parsed(name)) is None or np.size(value) != 1:
        return None
    key, named_unit, owner = parsed
    value = np.asarray(value).item()
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    found = re.fullmatch(rf"({NUMBER}) ?(\S*)", text.strip())
    if not found or (owner and key == "rate"):  # as in heart_rate
        return None
    is_rate, unit = bool(RATE_NAME.fullmatch(key)), found[2] or unit.strip() or named_unit
    number = float(found[1]) * ((scale_of(unit, is_rate) or 0.0) if unit else 1.0)
    if not 1 / PLAUSIBLE < number < PLAUSIBLE:
        return None
    hertz = float(f"{number if is_rate else 1 / number:.15g}")
    return StatedRate(hertz, repr("/".join((*home, name))), home, owner, key == "rate")
