"""`pisarenko analyze`: the file of events that it writes."""

from collections.abc import Iterator
from pathlib import Path

from .._measure.batch import FileResult
from .._report import machine
from .._results.fields import Fields
from .delivery import writer
from .terminal import tell

EVENT_SUFFIXES = (".csv", ".xlsx", ".txt")


def is_labels(name: str | None) -> bool:
    return Path(name or "").suffix.lower() == ".txt"


def _lacks_events(fields: Fields) -> bool:
    """Every significant tone belongs to an event, unless a release before 1.3 has found it."""
    return not fields["events"] and any(tone["significant"] for tone in fields["tones"])


def with_events_written(
    results: Iterator[FileResult], name: str, a4: float
) -> Iterator[FileResult]:
    """The file appears after the last result. Where nothing was analysed, an earlier one stays."""
    texts: list[str] = []
    for result in results:
        if any(_lacks_events(fields) for fields in result.results):
            tell(f"warning: {result.source}: the run that is resumed found no events; run it anew")
        if is_labels(name):
            texts += [machine.event_labels(fields, a4) for fields in result.results[:1]]
        else:
            if result.results and not texts:
                names = machine.event_columns("harmonics" in result.results[0])
                texts.append(machine.csv_lines([names]))
            texts += map(machine.events_csv, result.results)
        yield result
    if texts:
        with writer(name) as write:
            write("".join(texts))
