"""Values such as −999, which a logger writes where it has no sample."""

import re

import numpy as np

from ..._checks import Array
from .choice import is_white

# Runs of one digit, the limits of integer types, and the well loggers' −999.25.
USUAL = re.compile(r"-?9(\.?9)+|-?([678])\2{3,}|-999\.25|-?(3276[78]|6553[56]|214748364[78])")
HUGE = 1e19
# How far outside the rest a value must lie, in their range: if it is a usual one, and if it is
# one of these, which are often real values too.
FAR_IF_USUAL, FAR_IF_ROUND, ROUND = 1.0, 10.0, (0, -1, -100, -1000, -10000)
# The rest must have so many levels, or the value may be one level of a switched signal.
FEWEST_LEVELS = 8
# A round value in more than this share of the samples is one too.
LEVEL_SHARE = 0.1
MOST_FILLS = 4


def _is_fill(value: float, values: Array) -> bool:
    is_usual = (
        abs(value) > HUGE or USUAL.fullmatch(f"{value:.10g}") or USUAL.fullmatch(f"{value:.7g}")
    )
    if not (is_usual or value in ROUND):
        return False
    rest = values[(values != value) & np.isfinite(values)]
    if len(np.unique(rest[:: 1 + len(rest) // 1009])) < FEWEST_LEVELS:
        return False
    # Another fill may lie between it and the samples, or on their other side.
    low, high = rest.min(), rest.max()
    for _ in range(MOST_FILLS):
        inner = rest[(rest > low) & (rest < high)]
        is_low, is_high = (abs(x) > HUGE or USUAL.fullmatch(f"{x:.7g}") for x in (low, high))
        if not (len(inner) and (is_low or is_high)):
            break
        low, high = inner.min() if is_low else low, inner.max() if is_high else high
    # Samples that make sense with a round value, or hold nothing without it, stay as they are.
    if not is_usual and (np.mean(values == value) > LEVEL_SHARE or is_white(rest)):
        return False
    far = FAR_IF_USUAL if is_usual else FAR_IF_ROUND
    return bool(max(low - value, value - high) / far > high - low)


def blank_fills(values: Array, missing: float | None, stored: np.dtype) -> list[str]:
    """Make them NaN in place, and say so if they were guessed."""
    if missing is not None:
        with np.errstate(over="ignore"):
            values[values == (stored.type(missing) if stored.kind == "f" else missing)] = np.nan
        return []
    notes: list[str] = []
    while len(notes) < MOST_FILLS and len(values) and values.dtype.kind == "f":
        ends = np.fmin.reduce(values), np.fmax.reduce(values)
        with np.errstate(over="ignore"):
            fill = next((end for end in ends if _is_fill(end, values)), None)
        if fill is None:
            break
        count = np.count_nonzero(values == fill)
        values[values == fill] = np.nan
        notes.append(
            f"the value {fill:.10g} lies far outside the rest, and is taken for a missing sample "
            f"({count:,} in all); --missing {fill:.10g} confirms that, and --missing nan keeps it"
        )
    return notes
