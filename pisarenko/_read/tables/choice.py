"""Which of a table's columns carry a signal."""

import math
from itertools import filterfalse, islice

import numpy as np

from ..._checks import Array
from ..table import Column, are_whole, words_in
from ..time.clocks import is_time_named

# The words that name a column of identifiers, of facts about the samples, and of their errors.
KEY_WORDS = {
    *("id", "sensor", "station", "channel", "device", "site", "node", "probe", "tag", "name"),
    *("variable", "parameter", "axis", "location", "source", "subject", "band", "filter", "type"),
}
FACT_WORDS = {
    *("index", "idx", "no", "nr", "num", "number", "serial", "seq", "record", "row", "scan", "run"),
    *("flag", "flags", "status", "quality", "qc", "code", "mode", "marker", "label", "unnamed"),
}
ERROR_WORDS = {"error", "sigma", "unc", "uncertainty", "stddev", "stdev", "std"}
# A column counts or tells the time if this share of its steps are the same to within this share.
MOSTLY, SAME_STEP = 0.9, 0.01
# A column of flags has at most so many values.
MOST_FLAGS = 8
# White noise passes for a signal in about this share of columns.
FALSE_ALARM = 1e-3
# The first signal is sought among so many columns of measurements.
MOST_WEIGHED = 256
# Fewer rows cannot show that a column is idle. Of a long one, the test takes so many.
FEWEST_ROWS, MOST_ROWS = 32, 2**22


def _finite(column: Column) -> Array:
    values = column.cells[:MOST_ROWS]
    return values[np.isfinite(values)].astype(complex if values.dtype.kind == "c" else float)


def is_error(column: Column) -> bool:
    """Whether it holds error bars. Those are never negative, as a servo's error may be."""
    words = words_in(column.name)
    is_named = any(word in ERROR_WORDS or word.endswith("err") for word in words)
    is_named |= len(words) > 1 and words[0] == "e"
    return is_named and bool((_finite(column).real >= 0).all())


def is_bookkeeping(column: Column) -> bool:
    """Whether it is a constant, an identifier, a count or a time."""
    values, words = _finite(column), set(words_in(column.name))
    if len(values) < 2 or (values == values[0]).all():
        return not column.fault
    if values.dtype.kind == "c":
        return False
    steps, is_whole = np.diff(values[:2000]), are_whole(values[:2000])
    step = np.median(steps)
    if step and np.mean(np.abs(steps - step) <= SAME_STEP * abs(step)) > MOSTLY:
        return (
            (steps * step >= 0).all()
            or bool(words & (FACT_WORDS | KEY_WORDS))
            or is_time_named(column)
        )
    if is_time_named(column) and (steps >= 0).all():
        return True
    is_numbered = any(map(str.isdigit, column.name))  # as "sensor 2" and "channel_1" are
    is_key = (
        bool(words)
        and words <= KEY_WORDS
        and not is_numbered
        and len(set(values[:2000])) < len(steps) / 5
    )
    # A name such as "ADC code" or "sunspot number" does not outweigh values that vary as a signal.
    is_fact = bool(words & {"id", *FACT_WORDS}) and (
        len(set(values[:2000])) <= MOST_FLAGS or (steps >= 0).all() or is_idle(column)
    )
    return is_whole and (is_key or bool(is_fact))


def is_idle(column: Column) -> bool:
    return not column.fault and is_white(_finite(column))


def is_white(values: Array) -> bool:
    """Whether they are white noise: with no peak in their spectrum, and none in their course."""
    if len(values) < FEWEST_ROWS:
        return False
    values = values / (np.abs(values).max() + 1e-300)
    values -= values.mean()
    energy = np.vdot(values, values).real + 1e-300
    power = np.abs((np.fft.fft if values.dtype.kind == "c" else np.fft.rfft)(values)) ** 2
    highest = math.log(len(values) / FALSE_ALARM)
    is_flat = abs(np.vdot(values[1:], values[:-1])) / energy * math.sqrt(len(values)) < 4
    is_even = np.abs(values).max() ** 2 * len(values) / energy < 3 * highest
    return bool(power.max() / energy < highest and is_flat and is_even)


def holds_times(column: Column) -> bool:
    return is_time_named(column) and bool(is_bookkeeping(column))


def _names(columns: list[Column]) -> str:
    return ", ".join(repr(column.label) for column in columns[:6]) + ", …" * (len(columns) > 6)


def first_signal(data: list[Column], is_evenly_timed: bool) -> tuple[Column, list[str]]:
    """With a note that names the others that could have been meant."""
    if len(data) == 1:
        note = f"the only column, {data[0].label!r}, seems to hold times"
        return data[0], [note] if holds_times(data[0]) else []
    measured = list(islice(filterfalse(is_bookkeeping, data), MOST_WEIGHED)) or data
    measured = list(filterfalse(is_error, measured)) or measured
    live = (
        each for each in measured if not (len(measured) > 1 and is_evenly_timed and is_idle(each))
    )
    chosen = next(live, measured[0])
    skipped = data[: data.index(chosen)]
    others = measured[measured.index(chosen) + 1 :]
    parts = [
        f"{_names(skipped)} before it seem{'s' * (len(skipped) == 1)} to carry no signal"
    ] * bool(skipped)
    parts += [f"{_names(others)} could be meant too"] * bool(others)
    note = f"column {chosen.label!r} is read; {', and '.join(parts)}; choose with --column"
    return chosen, [note] * bool(parts)
