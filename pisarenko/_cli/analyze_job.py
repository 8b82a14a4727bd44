"""`pisarenko analyze`: from checked options to printed results."""

import contextlib
import dataclasses
import shutil
from collections.abc import Generator, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._checks import positive
from .._errors import InputError, ParameterError
from .._measure.batch import FileResult, Request, analyses_of, files_in, request_from, run_request
from .._measure.parallel import job_count, using_cores
from .._read.opening import files_of
from .._report import figures, files, machine
from .._report.journal import Journal
from .._report.page.document import is_page, require_plotly
from .._report.summary import Summary
from .._report.text import analysis_text, joint_text
from .._results.fields import Fields
from .analyze_events import EVENT_SUFFIXES, is_labels, with_events_written
from .analyze_samples import write_like, write_prediction
from .compiling import noting_compilation
from .delivery import can_show, deliver_plot, form_for, is_workbook, writer
from .terminal import progress, tell

OWN_OUTPUT = (b"source,channel,column,", b'{"source": ')


@dataclass(frozen=True)
class Delivery:
    """The options that say where the work is done and where its results go."""

    form: str | None
    a4: float
    plot: str | None
    show: bool
    waveform: bool
    pseudospectrum: bool
    roots: bool
    frequency_axis: Any
    residual: str | None
    fitted: str | None
    predict: tuple[float | str, str] | None
    events: str | None
    summary: str | None
    output: str | None
    resume: bool
    jobs: int | None
    scheduler: str | None

    @property
    def is_drawn(self) -> bool:
        return self.plot is not None or self.show

    @property
    def sample_files(self) -> list[str]:
        return [
            name for name in (self.residual, self.fitted, self.predict and self.predict[1]) if name
        ]

    @property
    def is_journalled(self) -> bool:
        return self.output is not None and not files.is_stream(self.output)


def _is_earlier_output(name: str) -> bool:
    with contextlib.suppress(OSError), Path(name).open("rb") as file:
        return file.read(32).startswith(OWN_OUTPUT)
    return False


def _checked_sources(names: list[str], request: Request, to: Delivery) -> list[str]:
    if (
        to.waveform or to.pseudospectrum or to.roots or to.frequency_axis != "auto"
    ) and not to.is_drawn:
        raise ParameterError(
            "--waveform, --pseudospectrum, --roots and --frequency-axis are for a plot; "
            "give --plot FILE or --show too"
        )
    if is_page(to.plot):
        require_plotly()
    if to.resume and not to.is_journalled:
        raise ParameterError("--resume carries on with an --output that is a file; give that too")
    job_count(to.jobs)
    positive("--a4", to.a4)
    sources = files_in(names, raw=bool(request.reading.sample_type))
    # They may lie in a folder that is analysed.
    for own in filter(None, (to.output, to.events, to.summary)):
        if not files.is_stream(own) and _is_earlier_output(own):
            sources = [n for n in sources if n in names or not files.is_same_file(own, n)]
    if (to.is_drawn or to.sample_files) and len(sources) > 1:
        raise ParameterError(
            f"a plot, or a file of samples, takes one recording; there are {len(sources)}"
        )
    if is_labels(to.events) and len(sources) > 1:
        raise ParameterError(f"{to.events}: labels are for one recording; write .csv or .xlsx")
    taken = [name for source in sources for name in files_of(source)]
    for name, suffixes in (
        (to.plot, files.REPORT_SUFFIXES),
        *((name, files.SAMPLE_SUFFIXES) for name in to.sample_files),
        (to.events, EVENT_SUFFIXES),
        (to.summary, (".csv", ".xlsx")),
        (to.output, ()),
    ):
        if name is not None:
            files.check_output(name, suffixes, taken)
            taken.append(name)
    return sources


def _with_files(source: str, request: Request, to: Delivery) -> FileResult:
    """Analyse one recording here, and write its plot and its files of samples."""
    try:
        with using_cores(job_count(to.jobs)):
            found = list(analyses_of(source, source, request))
    except InputError as error:
        return FileResult(source, [], str(error))
    if to.residual:
        residuals = [each.analysis.residual(keep_trend=True) for each in found]
        write_like(to.residual, found[0].recording, residuals)
    if to.fitted:
        write_like(to.fitted, found[0].recording, [each.analysis._tones_alone() for each in found])
    if to.predict:
        span, name = to.predict
        write_prediction(name, span, found)
    if to.is_drawn:
        from .analyze_plot import drawn, write_report

        if is_page(to.plot):
            write_report(found, to, is_joint=request.joint)
        if to.show or not is_page(to.plot):  # a window waits for the results
            ax = drawn(found, to, is_joint=request.joint)
            deliver_plot(ax, None if is_page(to.plot) else to.plot, show=False)
    return FileResult(source, [each.fields for each in found], None)


def _cluster(address: str, stack: contextlib.ExitStack) -> Executor:
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--scheduler needs Dask; install it with `pip install distributed`"
        ) from None
    try:
        client = stack.enter_context(distributed.Client(address, timeout=10))
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address} ({error})") from None
    return client.get_executor(pure=False)


def _results(
    sources: list[str],
    request: Request,
    to: Delivery,
    journal: Journal | None,
    stack: contextlib.ExitStack,
) -> Iterator[FileResult]:
    if to.is_drawn or to.sample_files:
        yield _with_files(sources[0], request, to)
        return
    done = [journal.results_for(files_of(name)) if journal else None for name in sources]
    executor = _cluster(to.scheduler, stack) if to.scheduler else None
    rest = [name for name, results in zip(sources, done, strict=True) if results is None]
    fresh = stack.enter_context(contextlib.closing(run_request(rest, request, executor, to.jobs)))
    for name, results in zip(sources, done, strict=True):
        result = next(fresh) if results is None else FileResult(name, results, None)
        if journal and results is None and result.error is None:
            journal.add(files_of(name), result.results)
        yield result


def _rendered(found: list[Fields], to: Delivery, request: Request, *, is_batch: bool) -> list[str]:
    """A text for each channel, or one table for channels that share their tones."""
    if to.form == "json":
        return list(map(machine.json_line, found))
    if to.form == "csv":
        return [machine.analysis_csv(fields, keep_empty=is_batch) for fields in found]
    width = shutil.get_terminal_size().columns
    style: dict[str, Any] = {"in_full": request.tones is not None, "width": width, "a4": to.a4}
    if request.joint and len(found) > 1:
        return [joint_text(found, **style)]
    return [analysis_text(fields, **style) for fields in found]


def _texts(
    results: Iterator[FileResult], to: Delivery, request: Request, count: int, failed: list[str]
) -> Generator[str, None, None]:
    is_first = True
    with noting_compilation(), progress("analysing", count if count > 1 else None) as advance:
        for index, (source, found, error) in enumerate(results, 1):
            name = "standard input" if source == "-" else source
            if error is not None:
                tell(f"error: {name}: {error}")
                failed.append(source)
            for warning in dict.fromkeys(each for fields in found for each in fields["warnings"]):
                tell(f"warning: {name}: {warning}")
            if to.form == "csv" and found and is_first:
                yield machine.csv_lines([machine.analysis_columns("harmonics" in found[0])])
            for text in _rendered(found, to, request, is_batch=count > 1):
                yield "\n" * (to.form == "table" and not is_first) + text
                is_first = False
            advance(index)


def _summed_up(
    results: Iterator[FileResult], summary: Summary, name: str | None
) -> Iterator[FileResult]:
    """Add each result to the summary, and after the last write that to the file of that name."""
    for result in results:
        summary.add(*result)
        yield result
    if name:
        with writer(name, "summary") as write:
            write(summary.text())


def run(names: list[str], given: dict[str, Any]) -> bool:
    """Whether every file could be analysed."""
    to = Delivery(**{field.name: given.pop(field.name) for field in dataclasses.fields(Delivery)})
    columns = list(given["column"])
    given["column"] = columns if len(columns) > 1 else next(iter(columns), None)
    request = request_from(given)
    sources = _checked_sources(names, request, to)
    to = dataclasses.replace(to, form=form_for(to.form, to.output), show=can_show(to.show, to.plot))
    options = {name: value for name, value in given.items() if value and value != "refined"}
    if given["missing"] is not None:  # it may be 0, or NaN, which equals nothing
        options["missing"] = str(given["missing"])
    journal = (
        Journal(to.output, options, resume=to.resume) if to.output and to.is_journalled else None
    )
    failed: list[str] = []
    with contextlib.ExitStack() as stack:
        results = _results(sources, request, to, journal, stack)
        if to.events:
            results = with_events_written(results, to.events, to.a4)
        with_harmonics = bool(request.harmonics or request.fundamental or request.weighting)
        summary = Summary(with_harmonics=with_harmonics, a4=to.a4)
        if to.summary or is_workbook(to.output):
            results = _summed_up(results, summary, to.summary)
        texts = _texts(results, to, request, len(sources), failed)
        stack.callback(texts.close)
        if journal is None:
            with writer(to.output, summary=summary.text) as write:
                for text in texts:
                    write(text)
        else:
            if whole := "".join(texts):  # where nothing could be analysed, an earlier output stays
                with writer(to.output, summary=summary.text) as write:
                    write(whole)
            journal.close(keep=bool(failed and whole))  # then --resume tries just the failed files
    if to.show and not failed:
        figures.show_figures()
    return not failed
