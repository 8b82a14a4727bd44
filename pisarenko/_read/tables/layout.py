"""Where the data begin in a text table, and what its columns are called."""

import itertools
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from ..._errors import InputError
from ..table import words_in
from .dialect import Dialect, Kind, is_comment, sniff

SAMPLE = 120
UNITS = re.compile(
    r"[(\[].*[)\]]|[numµμk]?(s|V|A|Pa|g|N|m|Hz|W)|sec(ond)?s?|volts?|sequence|min|h|d|°?[CFK]|%|"
    r"ppm|dB\w*|m/s\S*|counts?|-|",
    re.IGNORECASE,
)

# Klipper's accelerometer logs have this header, and count in seconds.
KLIPPER = ("time", "accel_x", "accel_y", "accel_z")

SUMMARY = re.compile(
    r"(?:grand )?(?:totals?|sum|summe|mean|average|avg|mittelwert|median|min|max|minimum|maximum"
    r"|std|stdev|std\.? ?dev|sd|rms|count|rows|n)\.? ?[:=]?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Layout:
    dialect: Dialect
    first: int  # the index of the first line of data
    stop: int  # and of the line after the last
    kinds: list[Kind]
    names: list[str]
    units: list[str]
    preamble: Sequence[str] = ()  # all that may state a rate or a unit


def _has_content(line: str) -> bool:
    return bool(line.strip(' \t,;|"')) and not is_comment(line)


def _sample(lines: list[str]) -> list[str]:
    """Lines from all over the file, so that no preamble outweighs the data."""
    picked = [line for line in lines[:: 1 + len(lines) // (4 * SAMPLE) * 2] if _has_content(line)]
    picked = picked or [line for line in lines if _has_content(line)]
    data = [line[:2000] for line in picked if re.search(r"\d", line)]
    wordless = [line for line in data if not re.search(r"[A-Za-z]{4}", line)]
    data = wordless if len(wordless) > 0.3 * len(data) else data
    return data[len(data) // 10 :: 1 + len(data) // SAMPLE]


def _kinds(dialect: Dialect, rows: list[list[str]]) -> list[Kind]:
    rows = [row for row in rows if any(dialect.kind(cell) == "number" for cell in row)]
    width = max(
        size
        for size, count in Counter(map(len, rows)).items()
        if count >= len(rows) / 4 or size == len(rows[-1])
    )
    kinds: list[Kind] = []
    for column in range(width):
        counts = Counter(dialect.kind(row[column]) for row in rows if column < len(row))
        present = sum(counts.values()) - counts.pop("missing", 0)
        kinds.append(counts.most_common(1)[0][0] if present > 0.05 * len(rows) else "missing")
    return kinds


def _is_data(dialect: Dialect, kinds: list[Kind], line: str) -> bool:
    if not _has_content(line):
        return False
    cells = dialect.cells(line)
    pairs = [
        (kind, dialect.kind(cell))
        for kind, cell in zip(kinds, cells, strict=False)
        if kind in ("number", "date")
    ]
    is_full = len(pairs) == sum(kind in ("number", "date") for kind in kinds)
    return is_full and all(found in (kind, "missing") for kind, found in pairs)


def _is_dirty_row(dialect: Dialect, kinds: list[Kind], line: str, above: str) -> bool:
    """Whether the line before the clean rows is a row with a bad cell, and so no header."""
    cells = dialect.cells(line)
    if len(cells) != len(kinds):
        return False
    first, *others = (dialect.kind(cell) == kind for cell, kind in zip(cells, kinds, strict=True))
    if kinds[0] not in ("number", "date") or first:
        return first and kinds[0] in ("number", "date")
    # A line of a preamble, such as "Points,60", has no digits in its name and no header above it.
    names = dialect.cells(above)
    is_headed = len(names) == len(kinds) and all(dialect.kind(name) == "text" for name in names)
    is_headed = is_headed and words_in(names[0])[:1] in (["t"], ["time"], ["date"], ["timestamp"])
    return all(others) and (is_headed or bool(re.search(r"\d[-.,:]\d", cells[0])))


def _is_blank_units(dialect: Dialect, line: str) -> bool:
    """A row of units in which no column has one."""
    cells = dialect.cells(line)
    return len(cells) > 1 and not "".join(cells).strip("-")


def _headers(dialect: Dialect, width: int, above: list[str]) -> tuple[list[str], list[str]]:
    """The names and units, from the last lines before the data that have the table's width."""
    rows: list[list[str]] = []
    filled = (line for line in reversed(above) if re.search(r"[^\s\-=_,;|#]", line))
    for line in itertools.islice(filled, 3):
        cells = dialect.cells(re.sub(r"^[#%!/]+ ?", "", line))
        if dialect.delimiter is None and len(cells) > width:  # "Time (s)" is one name
            cells = (
                [" ".join(cells)]
                if width == 1
                else re.findall(r"\S+(?: [(\[]\S*)?", " ".join(cells))
            )
        if len(cells) >= width and (dialect.delimiter or len(cells) == width):
            rows.append(cells)
        elif rows or not is_comment(line):
            break
    if len(rows) > 1 and 2 * sum(bool(UNITS.fullmatch(cell)) for cell in rows[0][:width]) >= width:
        is_title = sum(map(bool, rows[1])) < min(2, width) or (width == 1 and " " in rows[1][0])
        # A line such as "Points,60" belongs to the preamble.
        is_setting = "number" in map(dialect.kind, rows[1]) and not UNITS.fullmatch(rows[0][0])
        if not (is_title or is_setting):
            return rows[1], rows[0]
    return rows[0] if rows else [], []


def _is_summary(dialect: Dialect, line: str) -> bool:
    return any(SUMMARY.fullmatch(cell) for cell in dialect.cells(line))


def _stop(dialect: Dialect, kinds: list[Kind], lines: list[str], first: int) -> int:
    """After the last row of data. Totals and means under the rows are none."""
    middle = lines[(first + len(lines)) // 2]
    has_summaries = not any(_is_summary(dialect, line) for line in (lines[first], middle))
    return next(
        i
        for i in range(len(lines), first, -1)
        if _is_data(dialect, kinds, lines[i - 1])
        and not (has_summaries and _is_summary(dialect, lines[i - 1]))
    )


def layout_of(lines: list[str], decimal: str | None) -> Layout:
    sample = _sample(lines)
    if not sample:
        raise InputError("it is text, but holds no numbers; a table needs a column of samples")
    opening = list(itertools.takewhile(lambda line: not re.match(r"\s*-?\d", line), lines[:1000]))
    header = next((line for line in reversed(opening) if _has_content(line)), "")
    dialect = sniff(sample, header, decimal)
    whole = (
        sample
        if len(lines) > 1000 or max(map(len, sample)) < 2000
        else list(filter(_has_content, lines))[-9:]
    )
    kinds = _kinds(dialect, [dialect.cells(line) for line in whole])
    rows = (i for i, line in enumerate(lines) if _is_data(dialect, kinds, line))
    first = next((i for i in rows if not _is_blank_units(dialect, lines[i])), None)
    if first is None or "number" not in kinds:
        raise InputError(
            "it is text, but not a table of numbers: no two lines have the same columns"
        )
    stop = _stop(dialect, kinds, lines, first)
    while first and len(kinds) > 1:
        if not _is_dirty_row(dialect, kinds, lines[first - 1], lines[first - 2] * (first > 1)):
            break
        first -= 1
    above = lines[max(0, first - 1000) : first]
    used = max(i for i, kind in enumerate(kinds) if kind != "missing") + 1
    names, units = _headers(dialect, used, above)
    pairs = [f"{name}: {unit}" for name, unit in zip(names, units, strict=False)]
    preamble = pairs + above + lines[first : first + 20]
    if tuple(names[:4]) == KLIPPER:
        units = ["s"]
    if names[:1] == ["X"] and {"Start", "Increment"} <= set(names):  # Rigol's oscilloscopes
        preamble.append("time unit: s")
    names, units = (
        [cell.strip("\"' ") for cell in cells[: len(kinds)]] + [""] * (len(kinds) - len(cells))
        for cells in (names, units)
    )
    return Layout(dialect, first, stop, kinds, names, units, preamble)
