"""Output files: checked before the work, never over an input, and written whole or not at all."""

import contextlib
import io
import os
import re
import secrets
import shutil
import stat
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from .._checks import Array
from .._errors import InputError, ParameterError
from .._units import seconds_in, time_unit

PLOT_SUFFIXES = (".png", ".svg", ".pdf")
REPORT_SUFFIXES = (*PLOT_SUFFIXES, ".html")
AUDIO_SUFFIXES = (".wav", ".flac", ".aiff")
SAMPLE_SUFFIXES = (*AUDIO_SUFFIXES, ".npy", ".csv", ".txt")


def _unwritable(name: str, error: OSError) -> InputError:
    cause = "its folder does not exist" if isinstance(error, FileNotFoundError) else error.strerror
    return InputError(f"{name} cannot be written: {cause or error}; choose another place")


def _beside(target: Path) -> Path:
    return target.with_name(f".{secrets.token_hex(4)}{target.suffix}")


def is_stream(name: str) -> bool:
    """Whether it is a pipe or a device, or a name such as /dev/stdout for a file that is open."""
    if re.fullmatch(r"/dev/(stdout|stderr|fd/\d+)|/proc/\w+/fd/\d+", name):
        return True
    try:
        mode = Path(name).stat().st_mode
    except (OSError, ValueError):
        return False
    return stat.S_ISFIFO(mode) or stat.S_ISCHR(mode)


def is_same_file(first: str, second: str) -> bool:
    try:
        # Standard input may be redirected from the very file.
        return os.path.samestat(
            Path(first).stat(), os.fstat(0) if second == "-" else Path(second).stat()
        )
    except OSError:
        return os.path.realpath(first) == os.path.realpath(second)


def check_output(name: str, suffixes: Iterable[str], others: Iterable[str]) -> None:
    """`others` are the inputs and the other outputs."""
    is_device = is_stream(name) and not Path(name).suffix
    if suffixes and not is_device and Path(name).suffix.lower() not in suffixes:
        raise ParameterError(f"{name}: the name must end in one of {', '.join(suffixes)}")
    for other in others:
        if is_same_file(name, other) and not Path(name).is_char_device():
            raise InputError(
                f"{name} would overwrite an input or another output; choose another name"
            )
    if is_stream(name):
        return
    try:
        target = Path(name).resolve()
        if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
            raise InputError(f"{name} is a folder or read-only; choose another name")
        (probe := _beside(target)).touch()
        probe.unlink()
    except OSError as error:
        raise _unwritable(name, error) from None


@contextlib.contextmanager
def drafting(name: str) -> Iterator[Path]:
    """Yield a path to write to, which takes the name only once all of it is on the disk."""
    target = Path(name).resolve()
    draft = _beside(Path(tempfile.gettempdir(), Path(name).name) if is_stream(name) else target)
    try:
        yield draft
        with draft.open("r+b") as written:
            os.fsync(written.fileno())
            if is_stream(name):
                with Path(name).open("ab") as stream:
                    shutil.copyfileobj(written, stream)
                return
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise _unwritable(name, error) from None
    finally:
        draft.unlink(missing_ok=True)


@contextlib.contextmanager
def replacing(name: str) -> Iterator[BinaryIO]:
    """As `drafting`, with the file open."""
    with drafting(name) as draft, draft.open("wb") as file:
        yield file


@contextlib.contextmanager
def composing(name: str) -> Iterator[BinaryIO]:
    """As `replacing`, but through memory, since libraries in C let a failed write pass."""
    with replacing(name) as file:
        yield (whole := io.BytesIO())
        file.write(whole.getvalue())


def check_samples_fit(name: str, rate: float) -> None:
    if Path(name).suffix.lower() in AUDIO_SUFFIXES and not (rate == round(rate) and rate < 2**31):
        raise InputError(
            f"{name}: audio needs a whole rate, not {rate:g}; write .npy or .csv instead"
        )


def _write_audio(file: BinaryIO, suffix: str, columns: Array, rate: float, subtype: str) -> None:
    import soundfile

    peak = np.fmax.reduce(np.abs(columns), axis=None)
    if subtype != "FLOAT" and np.isnan(columns).any():
        raise InputError("FLAC cannot mark missing samples; write .wav, .npy or .csv instead")
    if subtype != "FLOAT" and peak > 1 + 1e-12:
        raise InputError(
            f"the signal peaks at {peak:.4g} and would clip; scale the amplitudes by "
            f"{np.floor(1e3 / peak) / 1e3:g}, or write .npy or .csv instead"
        )
    try:
        soundfile.write(file, columns, int(rate), subtype, format=suffix[1:])
    except soundfile.LibsndfileError as error:
        raise OSError(error.error_string) from None


def _names(values: Array) -> list[str]:
    parts, count = ("re", "im") if values.dtype.kind == "c" else ("value",), values.shape[1]
    return [part + str(i + 1) * (count > 1) for i in range(count) for part in parts]


def _as_text(times: Array, utc_offset: float | None) -> Array:
    """Dates have the coarsest unit that loses nothing, and their zone if that is known."""
    if times.dtype.kind != "M":
        return times.astype(str)
    minutes = round((utc_offset or 0) / 60)
    zone = f"{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}"
    times = times + np.timedelta64(minutes, "m")
    units = ("D", "m", "s", "ms", "us") if utc_offset is None else ("s", "ms", "us")
    rounded = (times.astype(f"M8[{unit}]") for unit in units)
    texts = next((each for each in rounded if (each == times).all()), times).astype(str)
    return texts if utc_offset is None else np.char.add(texts, zone if minutes else "Z")


def write_timed(
    name: str, channels: list[Array], times: Array, frequency_unit: str, utc_offset: float | None
) -> None:
    """Samples with their times, as a table whose first column holds those with all their digits."""
    values, suffix = np.column_stack(channels), Path(name).suffix.lower()
    if suffix in AUDIO_SUFFIXES:
        raise InputError(f"{name}: audio cannot hold uneven times; write .csv or .npy instead")
    is_named = times.dtype.kind == "f" and seconds_in(frequency_unit)
    names = [f"time_{time_unit(frequency_unit)}" if is_named else "time", *_names(values)]
    columns = values.view(float).T
    with composing(name) as file:
        if suffix == ".npy":
            np.save(file, np.rec.fromarrays([times, *columns], names=names))  # type: ignore[call-overload]
        else:
            cells = np.column_stack([_as_text(times, utc_offset), *columns.astype(str)])
            np.savetxt(file, cells, "%s", ",", header=",".join(names), comments="")


def write_samples(
    name: str, channels: list[Array], rate: float, *, as_float: bool, timed: bool = True
) -> None:
    """Complex samples take two channels or columns, but stay complex in `.npy`."""
    values, suffix = np.column_stack(channels), Path(name).suffix.lower()
    names, columns = _names(values), values.view(float)
    if suffix == ".npy":
        with composing(name) as file:
            np.save(file, values[:, 0] if len(channels) == 1 else values)
    elif suffix in AUDIO_SUFFIXES:
        subtype = "FLOAT" if as_float and suffix != ".flac" else "PCM_24"
        with composing(name) as file:
            _write_audio(file, suffix, columns, rate, subtype)
    else:
        if timed:
            names = ["time", *names]
            columns = np.column_stack([np.arange(len(values)) / rate, columns])
        with replacing(name) as file:
            np.savetxt(file, columns, "%.17g", ",", header=",".join(names), comments="")
