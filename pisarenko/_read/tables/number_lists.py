"""Text that is a list of numbers, any number to a line, as harminv takes it."""

import re

import numpy as np

from ..._checks import Array
from ..table import Column, Table
from .dialect import is_comment

COMPLEX = re.compile(
    r"(?<![^\s,;(])[-+]?[\d.]+(?:[eE][-+]?\d+)?(?:[-+]{1,2}[\d.]+(?:[eE][-+]?\d+)?)?[ij](?![^\s,;)])"
)
# Columns are one list if the steps from each to the next differ by less than this factor, and
# differ from those to the next but one by more than this one. Noise alone makes all steps alike.
ALIKE, UNLIKE = 1.25, 1.5
FEWEST_COLUMNS, FEWEST_ROWS = 3, 16


def _numbers(line: str) -> list[complex] | None:
    words = re.split(r"[\s,;]+", line.partition("#")[0].strip(" \t,;[]"))
    try:
        return [complex(re.sub(r"i\b", "j", word).replace("+-", "-")) for word in words]
    except ValueError:
        return None


def listed_table(lines: list[str]) -> Table | None:
    """For complex numbers like 1+2i, or for lines of unlike lengths. None for any other text."""
    opening = [line for line in lines[:200] if line.strip() and not is_comment(line)]
    has_complex = sum(bool(COMPLEX.search(line[:1000])) for line in opening) > len(opening) / 2
    widths = [len(line.split()) for line in opening]
    is_ragged = len(widths) > 3 and max(map(widths.count, widths)) < 0.6 * len(widths)
    if not (has_complex or (is_ragged and not re.search("[,;\t]", "".join(opening)))):
        return None
    lines = [line for line in lines if line.strip() and not is_comment(line)]
    rows = list(map(_numbers, lines))
    names = re.split(r"\s*[,;\t]\s*| +", lines[0].strip()) if has_complex and not rows[0] else []
    if None in rows[bool(names) :]:
        return None
    numbers = [row for row in rows if row]
    if has_complex and len(set(map(len, numbers))) == 1:
        vectors = [each if each.imag.any() else each.real for each in np.array(numbers).T]
        if names or len(vectors) == 1 or vectors[0].dtype.kind == "f":
            names = [name.strip('"') for name in names] + [""] * len(vectors)
            return Table([Column(i + 1, names[i], each) for i, each in enumerate(vectors)])
    values = np.concatenate(numbers)
    return Table([Column(1, "", values if has_complex else values.real)], warnings=[ROW_BY_ROW])


ROW_BY_ROW = "the numbers are read row by row as one series, as harminv reads them"


def unwrapped(table: Table, rest: list[float]) -> Array | None:
    """The rows end to end, and then `rest`, if each runs on into the next as a series would."""
    if len(table.columns) < FEWEST_COLUMNS or table.columns[0].length < FEWEST_ROWS:
        return None
    width = len(table.columns)
    values = np.column_stack([column.cells[:4096] for column in table.columns]).ravel()
    if not np.isfinite(values).all():
        return None
    values = values / (np.abs(values).max() + 1e-300)
    steps = (np.diff(values)[: -width + 1].reshape(-1, width) ** 2).mean(axis=0) + 1e-300
    leaps = np.mean((values[2:] - values[:-2]) ** 2) / steps.mean()
    # A short last line speaks for a list.
    allowed = (ALIKE + 8 / np.sqrt(len(values) / width)) * (2 if rest else 1)
    if steps.max() > allowed * steps.min() or 1 / UNLIKE < leaps < UNLIKE:
        return None
    return np.r_[np.column_stack([column.values for column in table.columns]).ravel(), rest]
