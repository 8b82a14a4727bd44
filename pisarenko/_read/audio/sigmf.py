"""SigMF recordings: headerless samples, with a JSON file beside them that describes them."""

import contextlib
import dataclasses
import json
import math
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..._errors import InputError
from ..options import MAX_CHANNELS, ReadOptions
from ..source import Source
from ..stream import Stream
from .channels import streams_of
from .pieces import Piece, open_pieces

FAULTS = (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError)
DATATYPE = re.compile(r"([cr])(?:(f)(32|64)|([iu])(8|16|32))(?:_(le|be))?")
# Seconds. A computer's clock may stamp a capture this late, though no sample was lost.
LATE_STAMP = 0.01


class Capture(NamedTuple):
    start: int  # in frames of the file
    frequency: float | None
    header: int  # bytes before it
    counted: int | None  # the index of its first frame in the receiver's own count
    time: str | None

    @classmethod
    def of(cls, fields: dict[str, Any]) -> "Capture":
        def given(name: str, kind: type) -> Any:
            return None if fields.get(f"core:{name}") is None else kind(fields[f"core:{name}"])

        start, header = given("sample_start", int) or 0, given("header_bytes", int) or 0
        if min(start, header) < 0 or not math.isfinite(given("frequency", float) or 0):
            raise ValueError("a capture has an impossible start, header or frequency")
        index, time = given("global_index", int), given("datetime", str)
        return cls(start, given("frequency", float), header, index, time)


def dataset_of(meta: Path) -> Path:
    """The file of samples. It always lies in the folder of its metadata."""
    with contextlib.suppress(OSError, *FAULTS):
        name = json.loads(meta.read_bytes())["global"]["core:dataset"]
        if re.fullmatch(r"[^/\\\0]*[^/\\\0.]", name):
            return meta.with_name(name)
    return meta.with_suffix(".sigmf-data")


def _lost(before: Capture, after: Capture, rate: float) -> int:
    """The frames that were not recorded between two captures."""
    held = after.start - before.start
    if after.counted is not None:
        return after.counted - (before.start if before.counted is None else before.counted) - held
    if not (before.time and after.time):
        return 0
    first, second = (np.datetime64(time.rstrip("Zz"), "ns") for time in (before.time, after.time))
    pause = float((second - first) / np.timedelta64(1, "s")) - held / rate
    is_fine = "." in before.time + after.time
    return round(pause * rate) if pause > (LATE_STAMP if is_fine else 1.0) else 0


def _pieces(captures: list[Capture], size: int, frame: int, rate: float) -> list[Piece]:
    """One for each capture. `size` is that of the file, and `frame` that of a frame, in bytes."""
    pieces: list[Piece] = []
    first = offset = 0
    for capture, following in zip(captures, [*captures[1:], None], strict=True):
        offset += capture.header
        count = max((size - offset) // frame, 0)
        if following is None or count <= following.start - capture.start:
            return [*pieces, Piece(first, count, offset)]
        pieces.append(Piece(first, count := following.start - capture.start, offset))
        first += count + max(_lost(capture, following, rate), 0)
        offset += count * frame
    return pieces


def _centre(
    captures: list[Capture], pieces: list[Piece], options: ReadOptions, rate: float
) -> float:
    first, count = options.in_unit("Hz").span(rate, pieces[-1].first + pieces[-1].length)
    centre = 0.0
    for capture, piece in zip(captures, pieces, strict=False):
        if capture.frequency is not None and piece.first <= first:
            centre = capture.frequency
        elif capture.frequency not in (None, centre) and piece.first < first + (count or 0):
            raise InputError(
                f"the receiver is retuned at {piece.first / rate:.9g} s; choose a span on one "
                "side of that with --start and --duration"
            )
    return centre


def streams_in(meta: Path, options: ReadOptions) -> list[Stream]:
    data = dataset_of(meta)
    for part in (meta, data):
        if not part.is_file():
            raise InputError(f"a SigMF recording has two files, and {part.name} is missing")
    try:
        description = json.loads(meta.read_bytes())
        top = description["global"]
        if not (parts := DATATYPE.fullmatch(top["core:datatype"])):
            raise ValueError(f"there is no sample type {top['core:datatype']!r}")
        order = ">" if parts[6] == "be" else "<"
        kind = np.dtype(f"{order}{parts[2] or parts[4]}{int(parts[3] or parts[5]) // 8}")
        channels = int(top.get("core:num_channels", 1)) * (2 if parts[1] == "c" else 1)
        rate = options.rate or float(top.get("core:sample_rate", math.nan))
        if not 0 < rate < math.inf or not 1 <= channels <= MAX_CHANNELS:
            raise InputError(f"{meta.name} gives no usable rate or channel count; add --rate")
        captures = sorted(map(Capture.of, description.get("captures") or [{}]), key=lambda c: c[0])
        offset, first = int(top.get("core:offset", 0)), captures[0]
        if (earlier := first.start - offset) > 0:  # samples that no capture describes
            index = None if first.counted is None else first.counted - earlier
            captures.insert(0, Capture(offset, first.frequency, 0, index, None))
        size = data.stat().st_size - int(top.get("core:trailing_bytes", 0))
        pieces = _pieces(captures, size, kind.itemsize * channels, rate)
    except InputError:
        raise
    except FAULTS as error:
        raise InputError(
            f"{meta.name} is not SigMF metadata ({type(error).__name__}: {error})"
        ) from None

    faults = ["the data file is truncated: it lacks some captures"] * (len(pieces) < len(captures))
    if lost := pieces[-1].first - sum(piece.length for piece in pieces[:-1]):
        faults.append(f"{lost:,} samples were lost between captures, and count as missing")
    decoder = open_pieces(data, pieces, kind, channels, rate)
    decoder = dataclasses.replace(decoder, faults=tuple(faults), is_audio=False)
    centre = _centre(captures, pieces, options, rate)
    return streams_of(decoder, options, centre, is_complex=parts[1] == "c")


def read(source: Source, options: ReadOptions) -> list[Stream]:
    return streams_in(source.name.with_suffix(".sigmf-meta"), options)
