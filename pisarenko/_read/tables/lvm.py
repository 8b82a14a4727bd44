"""LabVIEW's text files: a header, then segments of rows, each of which may have its own header."""

import dataclasses
import re

import numpy as np

from ..._errors import InputError
from ..options import ReadOptions
from ..source import Source
from ..table import Column, StatedRate, Table
from .dialect import Dialect
from .layout import Layout
from .lines import lines_of
from .text import table_in

TIME = "X_Value"
# A time step that is rounded by more than this share of itself is worth a warning.
COARSE_STEP = 1e-5


def _parts(lines: list[str], separator: str) -> tuple[dict[str, list[str]], list[str], list[str]]:
    """The header's fields, the lines with all but the rows made comments, and any notes."""
    fields: dict[str, list[str]] = {}
    rows, is_row = [], re.compile(rf"{separator}*(?:[-+]?\d|NaN|[-+]?Inf)")
    for line in lines:
        rows.append(line if is_row.match(line) else "#")
        if rows[-1] == "#":
            key, *values = map(str.strip, line.split(separator))
            if fields.setdefault(key, values) != values and key in (TIME, "Delta_X"):
                return fields, rows, [f"a different measurement from line {len(rows)} is not read"]
    return fields, rows, []


def _step_note(text: str) -> list[str]:
    digits = re.fullmatch(r"0[.,](\d+)", text)
    share = 0.5 / int(digits[1]) if digits and digits[1][-1] != "0" else 0.0
    note = f"Delta_X is rounded to {text}, so frequencies may be off by {100 * share:.2g} %"
    return [f"{note}; give --rate if it is known"] * (COARSE_STEP < share < 0.05)


def read(source: Source, options: ReadOptions) -> Table:
    lines = lines_of(source.path.read_bytes())
    separator = "," if any(re.match("Separator.Comma", line) for line in lines[:20]) else "\t"
    fields, rows, notes = _parts(lines, separator)
    held = [index for index, row in enumerate(rows) if row != "#"]
    if not held or TIME not in fields:
        raise InputError("it is a LabVIEW file with no rows of samples")
    has_commas = separator == "\t" and any(
        "," in rows[index].split("\t")[1] for index in held[:9] if "\t" in rows[index]
    )
    dialect = Dialect(separator, options.decimal or ("," if has_commas else "."))
    names = [TIME, *fields[TIME]]
    is_timed = fields.get("X_Columns", ["One"])[0] != "No"
    kinds = [
        "text" if n in ("Comment", "") or (n == TIME and not is_timed) else "number" for n in names
    ]
    layout = Layout(dialect, held[0], held[-1] + 1, kinds, names, [""] * len(names))  # type: ignore[arg-type]
    table = table_in(rows, layout)

    steps = [cell for cell in fields.get("Delta_X", []) if (dialect.number(cell) or 0) > 0]
    rates = [1 / (dialect.number(cell) or 1) for cell in steps]
    channels: list[Column] = [column for column in table.columns if column.name != TIME]
    clock = next((column for column in table.columns if column.name == TIME), None)
    is_restarted = clock is not None and (np.diff(clock.values) < 0).any()
    if clock is not None and len(set(rates)) < 2 and not is_restarted:
        channels.insert(0, dataclasses.replace(clock, name="time", unit="s"))
        return Table(channels, table.lines, warnings=notes)
    if rates:
        notes += _step_note(steps[0]) + ["its segments are joined end to end"] * bool(is_restarted)
    channels = [dataclasses.replace(each, place=(str(each.number),)) for each in channels]
    stated = [
        StatedRate(rates[min(index, len(rates) - 1)], "Delta_X", column.place)
        for index, column in enumerate(channels if rates else ())
    ]
    return Table(channels, table.lines, stated, notes)
