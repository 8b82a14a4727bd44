"""How a text table separates its cells and writes its numbers."""

import csv
import math
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from typing import Literal

from ..._errors import InputError
from ..time.dates import WEEKDAY, ZONE

Kind = Literal["number", "date", "missing", "text"]

COMMENTS = ("#", "%", "//", "!")
SPREADSHEET_ERRORS = ("#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!")
MISSING = {"", "na", "n/a", "nan", "null", "none", "-", "--", "---", "?", ".", *SPREADSHEET_ERRORS}
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DAY = "|".join(
    [
        r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.] ?\d\d?[-/.] ?\d\d(?:\d\d)?|\d{8}(?=[T _])",
        r"\d{4}[-/]\d{1,3}|\d\d?[-/]\d{4}|\d{4}[- ]?(?:Q[1-4]|M\d\d?|W\d\d)|\d+ days?,?",
        rf"\d\d?\.?[-/ ]?{_MONTH}[-/ ]?\d{{2,4}}|{_MONTH}[- ](?:\d\d?,? )?\d{{2,4}}",
        rf"\d{{4}}[-/ ]{_MONTH}(?:[-/ ]\d\d?)?|{_MONTH} +\d\d?(?= +\d+:)",
    ]
)
_CLOCK = (
    r"\d{1,4}:\d\d?(?::\d\d?)?(?:MARK\d+|(?<=:\d\d):\d{3})?(?: ?[ap]m)?"
    rf"(?: ?(?:{ZONE}))?(?: ?[-+]\d\d(?::?\d\d)?)?"
)
_MOMENT = rf"(?:{WEEKDAY})?(?:{_DAY})(?:(?:[T_]|,? +)(?:{_CLOCK})(?: \d{{4}})?|T\d{{6}}Z?)?"
DATE = {
    mark: re.compile(f"{_MOMENT}|{_CLOCK}".replace("MARK", f"[.{mark}]"), re.IGNORECASE)
    for mark in ".,"
}
# One number parts all its thousands with the same mark.
GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}([,'’ ])\d{3}(\1\d{3})*(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}([.'’ ])\d{3}(\1\d{3})*(,\d*)?"),
}


def is_comment(line: str) -> bool:
    line = line.lstrip(' \t"')
    return line.startswith(COMMENTS) and not line.lower().startswith(SPREADSHEET_ERRORS)


@dataclass(frozen=True)
class Dialect:
    delimiter: str | None  # None for runs of white space
    decimal: str

    def cells(self, line: str) -> list[str]:
        if '"' not in line:
            return [cell.strip() for cell in line.partition(" # ")[0].split(self.delimiter)]
        if self.delimiter is None:
            return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
        try:
            reader = csv.reader([line], delimiter=self.delimiter, skipinitialspace=True)
            return [cell.strip() for cell in next(reader)]
        except csv.Error:
            return [line]

    def number(self, cell: str) -> float | None:
        """NaN for a missing value, and None for what is no number."""
        if cell.lower() in MISSING:
            return math.nan
        if not cell.isascii():
            cell = unicodedata.normalize("NFKC", cell).replace("−", "-")
        cell = cell.strip("'")
        if GROUPED[self.decimal].fullmatch(cell):
            cell = re.sub(rf"[^-+\d{self.decimal}]", "", cell)
        if "_" in cell or (self.decimal == "," and "." in cell):
            return None
        try:
            return float(cell.replace(self.decimal, ".").replace("D", "E"))
        except ValueError:
            return None

    def kind(self, cell: str) -> Kind:
        value = self.number(cell)
        if value is not None:
            return "missing" if math.isnan(value) else "number"
        return "date" if DATE[self.decimal].fullmatch(cell) else "text"

    def score(self, lines: list[str]) -> tuple[float, int]:
        """The share of lines with data in the usual number of cells, less that of text cells."""
        rows = [[self.kind(cell) for cell in self.cells(line)[:64]] for line in lines]
        rows = [row for row in rows if "number" in row]
        if not rows:
            return 0.0, 0
        width, count = Counter(map(len, rows)).most_common(1)[0]
        text = sum(row.count("text") for row in rows) / sum(map(len, rows))
        penalty = 0.5 if self.delimiter else 0.9  # any prose splits at its spaces
        return (len(rows) + 0.1 * count) / len(lines) - penalty * text, width


def _settle_lone_commas(lines: list[str], header: str) -> str:
    """Lines like `12,5`: one column with a decimal comma, or two of whole numbers?"""
    pairs = [line.strip().split(",") for line in lines if re.fullmatch(r"\s*-?\d+,\d+\s*", line)]
    if header:
        return "." if len(Dialect(",", ".").cells(header)) == 2 else ","
    if any(whole == "-0" or re.match(r"0\d", fraction) for whole, fraction in pairs):
        return ","
    firsts = [int(whole[:18]) for whole, _ in pairs]
    if len(firsts) > 3 and firsts == sorted(set(firsts)):
        return "."
    raise InputError(
        f"{lines[0].strip()[:40]!r} may be one number with a decimal comma, or two columns; "
        "add --decimal , for the first or --decimal . for the second"
    )


def _check_grouping(dialect: Dialect, lines: list[str]) -> None:
    """`1,234` among plain whole numbers may be a thousand and more, or just above one."""
    for cells in zip(*(dialect.cells(line)[:64] for line in lines), strict=False):
        for mark in ",.":
            marked = [
                cell for cell in cells if re.fullmatch(rf"-?[1-9]\d{{0,2}}\{mark}\d{{3}}", cell)
            ]
            plain = [cell for cell in cells if re.fullmatch(r"-?\d{1,3}", cell)]
            has_hundreds = sum(len(cell.lstrip("-")) == 3 for cell in plain) > 1
            if marked and has_hundreds and len(marked) + len(plain) == len(cells):
                raise InputError(
                    f"in {marked[0]!r} the {mark!r} may mark decimals or thousands; "
                    "say which is the decimal mark with --decimal . or --decimal ,"
                )


def _check_units(sample: list[str]) -> None:
    """For text that is no table: whether that is because its numbers are written with units."""
    cells = (cell.strip(' "') for line in sample for cell in re.split(r"[,;|\t]", line))
    found = [cell for cell in cells if re.fullmatch(r"[-+]?\d[\d.]* ?([^\W\d]|[%°/])+", cell)]
    if len(found) > len(sample) / 2:
        raise InputError(
            f"its cells have units in them, as in {found[-1]!r}; move the unit to the header"
        )


def sniff(sample: list[str], header: str, decimal: str | None) -> Dialect:
    """The dialect in which the sample's lines look most like data."""
    dialects = [
        Dialect(delimiter, mark)
        for delimiter in ("\t", ";", ",", "|", None)
        for mark in decimal or ".,"
        if delimiter is None or any(delimiter in line for line in sample)
        if delimiter != mark or any('"' in line for line in sample)
    ]
    scores = [dialect.score(sample) for dialect in dialects]
    top = max(score for score, _ in scores)
    if not top and all(DATE["."].fullmatch(line.strip(' \t,;|"')) for line in sample):
        raise InputError("it holds dates, but the column of samples is empty; export it again")
    if top < 0.4:
        _check_units(sample)
        raise InputError(
            "it is text, but not a table of numbers; see the input formats in the docs, "
            "or give --sample-type if it is headerless PCM"
        )
    best = [dialect for dialect, (score, _) in zip(dialects, scores, strict=True) if score == top]
    if Dialect(",", ".") in best and Dialect(None, ",") in best and decimal is None:
        rows = [line for line in sample if "," in line and Dialect(None, ",").score([line])[0]]
        if rows and all(re.fullmatch(r"\s*-?\d+,\d+\s*", line) for line in rows):
            return (
                Dialect(",", ".")
                if _settle_lone_commas(rows, header) == "."
                else Dialect(None, ",")
            )
    if decimal is None:
        _check_grouping(best[0], [line for line in sample if best[0].score([line])[0]])
    return best[0]
