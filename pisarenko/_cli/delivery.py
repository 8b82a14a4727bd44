"""Where results and plots go: to standard output, a file, a pipe or a window."""

import contextlib
import io
import tempfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from .._errors import InputError, ParameterError
from .._report import figures, files
from .terminal import hush_progress, print_result, tell

FORMATS = {".csv": "csv", ".json": "json", ".jsonl": "json", ".ndjson": "json", ".xlsx": "csv"}
# The endings of formats that text is not, and which other programs would fail to open.
NOT_TEXT = (
    *files.REPORT_SUFFIXES,
    *files.AUDIO_SUFFIXES,
    *(".xls", ".xlsm", ".ods", ".docx", ".parquet", ".feather", ".npy", ".npz", ".mat", ".h5"),
    *(".hdf5", ".nc", ".pkl", ".jpg", ".mp3", ".zip", ".gz"),
)


def is_workbook(output: str | None) -> bool:
    return Path(output or "").suffix.lower() == ".xlsx"


def form_for(form: str | None, output: str | None) -> str:
    suffix = Path(output or "").suffix.lower()
    if suffix in NOT_TEXT:
        other = "; a plot or a report goes to --plot" * (suffix in files.REPORT_SUFFIXES)
        raise ParameterError(
            f"{output}: results cannot be written as {suffix}; end the name in .csv, .json, .xlsx "
            f"or .txt{other}"
        )
    if is_workbook(output) and form not in (None, "csv"):
        raise ParameterError(f"{output}: a workbook has the columns of CSV; leave out --format")
    return form or FORMATS.get(suffix, "table")


@contextlib.contextmanager
def _workbook_writer(
    output: str, title: str, summary: Callable[[], str] | None
) -> Iterator[Callable[[str], Any]]:
    from .._report.workbook import write_workbook

    with tempfile.TemporaryFile("w+", encoding="utf-8", newline="") as lines:
        yield lines.write
        lines.seek(0)
        sheets: dict[str, Iterable[str]] = {title: lines}
        if summary:
            sheets["summary"] = io.StringIO(summary(), newline="")
        with files.composing(output) as file:
            write_workbook(file, sheets)


@contextlib.contextmanager
def writer(
    output: str | None, title: str = "tones", summary: Callable[[], str] | None = None
) -> Iterator[Callable[[str], None]]:
    """A pipe or a device gets each text at once. A file appears when all is written.

    The first sheet of a workbook has that title, and the summary follows it.
    """
    if output is None:
        yield print_result
        return
    if is_workbook(output):
        with _workbook_writer(output, title, summary) as add:
            yield add
        return
    is_stream = files.is_stream(output)
    with Path(output).open("ab") if is_stream else files.replacing(output) as file:

        def write(text: str) -> None:
            if is_stream:
                hush_progress()
            file.write(text.encode(errors="backslashreplace"))
            file.flush()

        yield write


def can_show(show: bool, plot: str | None) -> bool:
    """Asked before the work. Without a display, a plot that also goes to a file is still made."""
    if not show or figures.has_display():
        return show
    problem = "--show finds no display, or no toolkit such as Tk to open a window with"
    if plot is None:
        raise InputError(f"{problem}; write the plot to a file with --plot FILE")
    tell(f"warning: {problem}; the plot is in {plot}")
    return False


def deliver_plot(ax: Any, plot: str | None, show: bool) -> None:
    if plot is not None:
        figures.save_figure(ax, plot)
    if show:
        figures.show_figures()
