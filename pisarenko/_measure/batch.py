"""Analyse files, one or many."""

import contextlib
import dataclasses
import os
from collections.abc import Generator, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._checks import (
    MAX_ORDER,
    MAX_TONES,
    Band,
    band_in_cycles,
    band_up_to,
    magnitude_of,
    ordered_band,
    positive,
    require_few_channels,
    whole,
)
from .._errors import InputError, ParameterError, unforeseen
from .._read.kinds import SUFFIXES
from .._read.opening import STDIN, files_of, open_streams
from .._read.options import ReadOptions
from .._read.recording import Recording, gather
from .._read.stream import Stream
from .._results.analysis import Analysis
from .._results.events import Event
from .._results.fields import Fields, analysis_fields, harmonic_fields
from .._results.harmonics import Harmonics
from .._results.natural import searched
from .analysis import Method, analyze, require_method
from .converter import Converter, converter_of_file, converter_of_result
from .distortion.harmonics import harmonics
from .distortion.weighting import Weighting, require_weighting
from .known import require_in_band
from .parallel import job_count, map_on_cores, submit_in_order, using_cores


class Measured(NamedTuple):
    """All that is known of one channel."""

    recording: Recording
    analysis: Analysis
    harmonics: Harmonics | None
    fields: Fields


class FileResult(NamedTuple):
    """What `analyze_files` yields for one file.

    Attributes:
        source: The file's path.
        results: For each channel, the dictionary that `analyze --format json` prints.
        error: Why the file could not be analysed, or None if it was.
    """

    source: str
    results: list[Fields]
    error: str | None


@dataclass(frozen=True, kw_only=True)
class Request:
    """What is to be done with each file, checked."""

    reading: ReadOptions
    tones: int | None = None
    band: Band | None = None
    order: int | None = None
    method: Method = "refined"
    harmonics: bool = False
    fundamental: float | str | None = None
    weighting: Weighting | None = None
    known: Sequence[float | str] | None = None
    joint: bool = False

    def __post_init__(self) -> None:
        Converter().known(self.known)
        if self.joint and (self.order is not None or self.method != "refined"):
            raise ParameterError("--joint has no --order and no classic method; leave those out")
        if self.joint and isinstance(self.reading.channel, int):
            raise ParameterError("--joint takes --channel all, or --column for each channel")
        if self.tones is not None:
            whole("tones", self.tones, 1, MAX_TONES)
        if self.order is not None:
            whole("order", self.order, 2, MAX_ORDER)
        if self.band is not None:
            ordered_band(Converter().band(self.band))  # type: ignore[arg-type]
        if self.fundamental is not None:  # that of complex samples may be negative
            fundamental = Converter().frequency("fundamental", self.fundamental)
            positive("fundamental", magnitude_of(fundamental))
        require_weighting(self.weighting)
        require_method(self.method)


def request_from(options: dict[str, Any]) -> Request:
    reading = {field.name for field in dataclasses.fields(ReadOptions)} - {"rate_unit", "seconds"}
    if (
        unknown := set(options)
        - reading
        - {field.name for field in dataclasses.fields(Request)[1:]}
    ):
        raise ParameterError(
            f"unknown option {min(unknown)!r}; `read` and `analyze` name those there are"
        )
    if options.get("joint") and options.get("column") is None and options.get("channel") is None:
        options = options | {"channel": "all"}
    return Request(
        reading=ReadOptions(**{name: options[name] for name in options.keys() & reading}),
        **{name: options[name] for name in options.keys() - reading},
    )


def baseband(band: Band | None, center: float) -> Band | None:
    return None if band is None else (band[0] - center, band[1] - center)


def _harmonics_of(recording: Recording, analysis: Analysis, request: Request) -> Harmonics:
    is_bare_rate = recording.frequency_unit == "cycles/unit" and request.reading.rate is not None
    if request.weighting and recording.frequency_unit != "Hz" and not is_bare_rate:
        raise InputError("a weighting needs frequencies in Hz; give the --rate, or --time-unit s")
    guess = converter_of_result(analysis).frequency("fundamental", request.fundamental)
    guess = guess and guess - recording.center_frequency
    return harmonics(analysis, fundamental=guess, weighting=request.weighting)


def _options_for(stream: Stream, request: Request) -> dict[str, Any]:
    """Those of `analyze`, checked in the recording's own frequencies before it is read."""
    origin = stream.origin
    center, converter = origin.center_frequency, converter_of_file(origin, stream.length or 0)
    band, known = converter.band(request.band), converter.known(request.known)
    if origin.times is None:
        band_in_cycles(band, origin.rate, stream.is_complex, center)
        whole = np.add(band_up_to(origin.rate / 2, is_complex=stream.is_complex), center)
        require_in_band(known, *(band or whole), is_real=not stream.is_complex)
    return {"tones": request.tones, "band": baseband(band, center), "known": known - center}


def _harmonic_fields_of(event: Event, recording: Recording, request: Request) -> Fields | None:
    """Each event has its own fundamental."""
    try:
        measured = harmonics(event, weighting=request.weighting)
    except InputError:
        return None
    return harmonic_fields(measured, recording.center_frequency)


def _measured(source: str, recording: Recording, analysis: Analysis, request: Request) -> Measured:
    fields = analysis_fields(source, recording, analysis)
    if analysis.uneven and request.band is None:
        fields["warnings"].append(
            f"the times are uneven, and were {searched(fields)}; --band can look higher"
        )
    measured = None
    if request.harmonics or request.fundamental or request.weighting:
        try:
            measured = _harmonics_of(recording, analysis, request)
            fields["warnings"] += measured.warnings * (len(analysis.events) < 2)
        except InputError as error:
            fields["warnings"].append(str(error))
        fields["harmonics"] = measured and harmonic_fields(measured, recording.center_frequency)
        if measured and len(analysis.events) > 1:
            for event, own in zip(analysis.events, fields["events"], strict=True):
                own["harmonics"] = _harmonic_fields_of(event, recording, request)
    return Measured(recording, analysis, measured, fields)


def _jointly(streams: list[Stream], request: Request) -> Iterator[tuple[Recording, Analysis]]:
    from .channels import analyze_channels

    require_few_channels(len(streams), streams[0].length or 0)
    options = _options_for(streams[0], request)
    recordings = list(map(gather, streams))
    if len(recordings) == 1:
        recordings[0].warnings.append("there is only one channel, so --joint changes nothing")
    return zip(recordings, analyze_channels(recordings, **options), strict=True)


def _singly(streams: list[Stream], request: Request) -> Iterator[tuple[Recording, Analysis]]:
    for stream in streams:
        options = _options_for(stream, request)
        recording = gather(stream)
        yield recording, analyze(recording, order=request.order, method=request.method, **options)


def analyses_of(source: str, path: str, request: Request) -> Iterator[Measured]:
    """A result for each channel asked for. `path` is where `source` is found."""
    with contextlib.ExitStack() as stack:
        streams = open_streams(path, request.reading, stack)
        for recording, analysis in (_jointly if request.joint else _singly)(streams, request):
            yield _measured(source, recording, analysis, request)


def _cause_of(error: Exception) -> str:
    """In one line, whatever a file has raised."""
    if isinstance(error, InputError | ArithmeticError | OSError):
        return str(error)
    if isinstance(error, MemoryError):
        return "there is not enough memory; take a shorter --duration"
    return unforeseen(error)


def _analyze_file(task: tuple[str, str, Request], cores: int = 1) -> FileResult:
    try:
        with using_cores(cores):
            return FileResult(task[0], [each.fields for each in analyses_of(*task)], None)
    except ParameterError:  # it would be the same for every file
        raise
    except Exception as error:
        return FileResult(task[0], [], _cause_of(error))


def _killed(task: tuple[str, str, Request]) -> FileResult:
    cause = "its worker process was killed, perhaps for lack of memory; try it again with --jobs 1"
    return FileResult(task[0], [], cause)


def files_in(paths: Iterable[str | os.PathLike[str]], *, raw: bool = False) -> list[str]:
    """The paths, with each folder replaced by the recordings in and below it, by name."""
    suffixes = {".raw", ".pcm", ".bin", ".iq", ".dat"} if raw else SUFFIXES
    files = []
    for name in (os.fspath(path) for path in paths):
        found = []
        if name != STDIN and os.path.isdir(name):  # noqa: PTH112  (Path's raises on a bad name)
            found = [
                str(path)
                for path in sorted(Path(name).rglob("*"))
                if path.suffix.lower() in suffixes and not path.is_dir()
                if path.suffix.lower() != ".cfg" or len(files_of(str(path))) > 1
                if not any(part.startswith(".") for part in path.relative_to(name).parts)
            ]
            # The samples of SigMF and COMTRADE records are found through their descriptions.
            metas = (each for each in found if each.lower().endswith(("-meta", ".cfg")))
            described = {data for meta in metas for data in files_of(meta)[1:]}
            found = [path for path in found if path not in described]
        files += found or [name]
    return files


def run_request(
    sources: list[str], request: Request, executor: Executor | None, jobs: int | None
) -> Generator[FileResult, None, None]:
    # A worker may have another working folder; standard input is this process's alone.
    tasks = [
        (name, name if name == STDIN else str(Path(name).absolute()), request) for name in sources
    ]
    if executor is None and len(tasks) == 1:  # its pieces share the cores, as files otherwise do
        yield _analyze_file(tasks[0], job_count(jobs))
        return
    if executor is None or STDIN in sources:
        yield from map_on_cores(
            _analyze_file, tasks, 1 if STDIN in sources else job_count(jobs), _killed
        )
        return
    for name, future in zip(sources, submit_in_order(executor, _analyze_file, tasks), strict=True):
        try:
            result = future.result()
        except Exception as error:  # its worker died, again and again
            result = FileResult(name, [], f"the worker failed: {type(error).__name__}: {error}")
        yield result


def analyze_files(
    paths: Iterable[str | os.PathLike[str]],
    *,
    executor: Executor | None = None,
    jobs: int | None = None,
    **options: Any,
) -> Iterator[FileResult]:
    """Analyse files and folders in parallel, and yield a result for each file, in order.

    A file that cannot be analysed gives a result with its `error` set, and the rest go on.

    Args:
        paths: Files, and folders to search for recordings.
        executor: Any executor whose workers see the same paths, such as Dask's
            ``client.get_executor(pure=False)``. By default, processes on this machine.
        jobs: How many of those processes; by default one for each core.
        **options: Those of `read` (also ``channel="all"``) and of `analyze`, and
            ``harmonics=True``, ``fundamental=`` or ``weighting=`` to measure distortion. With
            ``joint=True`` all channels, or a list given as ``column``, are one measurement.
    """
    request = request_from(options)
    paths = [paths] if isinstance(paths, str | os.PathLike) else paths
    return run_request(
        files_in(paths, raw=bool(request.reading.sample_type)), request, executor, jobs
    )
