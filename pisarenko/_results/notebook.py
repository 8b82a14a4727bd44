"""Results as pandas tables, and as HTML for a notebook."""

from collections.abc import Iterable
from html import escape
from typing import TYPE_CHECKING, Any

from .tables import Columns

if TYPE_CHECKING:
    from pandas import DataFrame


def data_frame(columns: dict[str, Any], frequency_unit: str) -> "DataFrame":
    try:
        import pandas as pd
    except ImportError:
        raise ImportError("to_frame needs pandas; install it with `pip install pandas`") from None
    frame = pd.DataFrame(columns)
    frame.attrs["frequency_unit"] = frequency_unit
    return frame


def html_lines(lines: Iterable[str]) -> str:
    # A notebook would set what stands between two dollar signs as a formula.
    text = "<br>".join(map(escape, lines)).replace("$", "<span>$</span>")
    return f"<p>{text}</p>"


def html_table(columns: Columns) -> str:
    if not columns:
        return ""
    head = "".join(f"<th>{escape(name.replace(chr(10), ' '))}</th>" for name in columns)
    rows = (
        "".join(f"<td>{escape(cell.strip())}</td>" for cell in cells)
        for cells in zip(*columns.values(), strict=True)
    )
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
