"""Frames of audio from libsndfile, or from SciPy for the integer widths that it lacks."""

import contextlib
import os
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

from ..._checks import Array
from ..._errors import InputError
from ..options import SAMPLE_TYPES
from .integrity import is_cut_short, leaves_audio_unread
from .mp3 import states_length

BLOCK = 2**15
_chatter = threading.Lock()


@dataclass(frozen=True)
class Decoder:
    rate: float
    channels: int
    length: int | None  # as the header claims
    is_length_sure: bool
    bits: int
    # Blocks of frames × channels from a first frame on. Adds what it finds amiss to a list.
    frames: Callable[[int, list[str]], Iterator[Array]]
    is_live: bool = False  # a pipe, which can be read only once
    is_length_guessed: bool = False
    is_audio: bool = True
    faults: tuple[str, ...] = ()  # those known before any frame is read
    # What a copy of the file must keep, in the words of libsndfile.
    form: str = "WAV"
    subtype: str = "DOUBLE"
    tags: Mapping[str, str] = field(default_factory=dict)


class _Forward(soundfile.SoundFile):
    """Reads straight on. soundfile would seek after every read, which garbles MP3."""

    def seekable(self) -> bool:
        return False


@contextlib.contextmanager
def _quiet() -> Iterator[None]:
    """The MP3 decoder writes its notes straight to the process's standard error."""
    with _chatter, Path(os.devnull).open("wb") as nowhere:
        try:
            saved = os.dup(2)
        except OSError:  # there is no standard error
            yield
            return
        os.dup2(nowhere.fileno(), 2)
        try:
            yield
        finally:
            os.dup2(saved, 2)
            os.close(saved)


def raw_layout(sample_type: str, channels: int) -> dict[str, Any]:
    return {
        "format": "RAW",
        "subtype": SAMPLE_TYPES[sample_type.removesuffix("be")],
        "endian": "BIG" if sample_type.endswith("be") else "LITTLE",
        "channels": channels,
        "samplerate": 1,
    }


def _open(descriptor: int, layout: dict[str, Any]) -> _Forward:
    with _quiet():
        return _Forward(os.dup(descriptor), **layout)


def _bits(sound: _Forward) -> int:
    return 8 if sound.subtype in ("PCM_S8", "PCM_U8") else 16


def _blocks(sound: _Forward, size: int, notes: list[str]) -> Iterator[Array]:
    guard = _quiet if sound.format == "MP3" else contextlib.nullcontext
    while True:
        block = np.full((max(1, size // max(1, sound.channels // 8)), sound.channels), np.inf)
        try:
            with guard():
                block = sound.read(out=block)
        except soundfile.LibsndfileError as error:
            notes.append(f"the file is truncated or damaged ({error.error_string.rstrip('.')})")
            yield block[: np.isinf(block[:, 0]).argmax()]  # what came before the fault
            return
        if not len(block):
            return
        yield block


def _skipping(blocks: Iterator[Array], count: int) -> Iterator[Array]:
    for block in blocks:
        if count < len(block):
            yield block[count:]
        count = max(0, count - len(block))


def open_file(path: Path, layout: dict[str, Any]) -> Decoder:
    """Raises LibsndfileError if the file is not of a kind that libsndfile reads."""
    with path.open("rb", buffering=0) as file, _open(file.fileno(), layout) as sound:
        is_plain = sound.format != "FLAC" and sound.subtype[:3] in (
            "PCM",
            "FLO",
            "DOU",
            "ULA",
            "ALA",
        )
        claimed = sound.frames if 0 < sound.frames < 2**62 or is_plain else None
        faults = ["the file is truncated: it is shorter than its header says"] * is_cut_short(
            path, sound
        )
        rate, channels, bits = sound.samplerate, sound.channels, _bits(sound)
        kept: dict[str, Any] = {"form": sound.format, "subtype": sound.subtype}
        with contextlib.suppress(UnicodeError):
            kept["tags"] = sound.copy_metadata()
    if leaves_audio_unread(path, sound.format, None):
        faults.append(UNREAD)
        if claimed == 0:
            raise InputError(
                f"its header says that it holds no samples, yet it is not empty; {REWRITE}"
            )

    is_guessed = sound.format == "MP3" and not states_length(path)

    def frames(first: int, notes: list[str]) -> Iterator[Array]:
        notes += faults
        with path.open("rb", buffering=0) as file, _open(file.fileno(), layout) as sound:
            # Only plain samples can be sought exactly; the rest are decoded from their start.
            position = sound.seek(first) if is_plain and first else 0
            known = len(notes)
            for block in _skipping(_blocks(sound, BLOCK, notes), first - position):
                yield block
                first += len(block)
            is_explained = len(notes) > known or faults or is_guessed
            if claimed and first < 0.99 * claimed and not is_explained:
                notes.append(
                    f"the file is truncated: it ends at {first / rate:.6g} s of the "
                    f"{claimed / rate:.6g} s that its header says"
                )
            elif sound.format == "MP3" and leaves_audio_unread(path, "MP3", file.tell()):
                notes.append(UNREAD)

    return Decoder(
        rate, channels, claimed, is_plain, bits, frames, is_length_guessed=is_guessed, **kept
    )


REWRITE = "convert it first, as with `ffmpeg -i FILE out.wav`"
UNREAD = f"the file holds more audio than its header lets be decoded; to read it all, {REWRITE}"


def open_pipe(descriptor: int, layout: dict[str, Any], rate: float | None) -> Decoder:
    sound = _open(descriptor, layout)
    size = max(1, min(BLOCK, int((rate or sound.samplerate) / 4)))  # so that results come promptly

    def frames(first: int, notes: list[str]) -> Iterator[Array]:
        with sound:
            yield from _skipping(_blocks(sound, size, notes), first)

    return Decoder(sound.samplerate, sound.channels, None, False, _bits(sound), frames, True)


def open_wide_wav(path: Path) -> Decoder | None:
    """A WAV of integers wider than 32 bits, or None if SciPy cannot read it either."""
    from scipy.io import wavfile

    try:
        with warnings.catch_warnings(action="ignore"):
            rate, values = wavfile.read(path)
    except Exception:  # SciPy fails on damaged files in many ways
        return None
    if values.dtype.str[1:] != "i8" or rate <= 0:
        return None
    values = values.reshape(len(values), -1) / 2.0**63
    return Decoder(
        rate, values.shape[1], len(values), True, 16, lambda first, _: iter([values[first:]])
    )
