"""`pisarenko dehum`: from one sound file to another, a block at a time."""

import contextlib
import math
import shutil
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from statistics import fmean

import numpy as np
import soundfile

from .._checks import Array
from .._errors import InputError
from .._measure.hum.removal import HumRemover, Removed
from .._read.audio.decoder import Decoder
from .._read.audio.sound import decoder_for
from .._read.opening import file_errors, source_of
from .._read.options import ReadOptions
from .._read.source import Source
from .._report import files
from .._results.numbers import counted, plain
from .._results.tables import decibel_text, table
from .terminal import print_result, progress, tell

FORMATS = {
    ".wav": "WAV",
    ".flac": "FLAC",
    ".aiff": "AIFF",
    ".aif": "AIFF",
    ".caf": "CAF",
    ".w64": "W64",
    ".ogg": "OGG",
    ".mp3": "MP3",
}
# The formats that a name in .wav may stand for.
KINDS_OF_WAV = ("WAVEX", "RF64")
# The table lists so many of the strongest harmonics.
LISTED = 12


def _layout_for(target: str, decoder: Decoder) -> tuple[str, str]:
    """Return the format of the output, and the sample type of the input if that can hold it."""
    form = FORMATS[Path(target).suffix.lower()]
    if form == "WAV" and decoder.form in KINDS_OF_WAV:
        form = decoder.form
    is_coded = decoder.form in ("MP3", "OGG") and form != decoder.form
    choices = [decoder.subtype] * (not is_coded) + ["FLOAT", "PCM_24"]
    usable = (each for each in choices if soundfile.check_format(form, each))
    return form, next(usable, soundfile.default_subtype(form))


def _counted(blocks: Iterable[Array], advance: Callable[[float], None]) -> Iterator[Array]:
    done = 0
    for block in blocks:
        yield block
        advance(done := done + len(block))


def _write(draft: Path, blocks: Iterable[Array], decoder: Decoder, layout: tuple[str, str]) -> bool:
    """Return whether any sample has been clipped."""
    (form, subtype), peak = layout, 0.0
    try:
        with soundfile.SoundFile(
            draft, "w", int(decoder.rate), decoder.channels, subtype, format=form
        ) as sound:
            for name, text in decoder.tags.items():
                with contextlib.suppress(soundfile.LibsndfileError):  # not every format has each
                    setattr(sound, name, text)
            for block in blocks:
                peak = max(peak, np.abs(block).max(initial=0))
                # The Vorbis encoder overruns its stack on a long block.
                for piece in np.array_split(block, 1 + len(block) // 2**14):
                    sound.write(piece)
    except soundfile.LibsndfileError as error:
        raise OSError(error.error_string.rstrip(".")) from None
    return peak > 1 and subtype not in ("FLOAT", "DOUBLE")


def _text_for(removed: Removed) -> str:
    if not removed.frequencies:
        return "no hum\n"
    mains, amplitudes = fmean(removed.frequencies), removed.amplitudes
    low, high = (f"{each(removed.frequencies):.2f}" for each in (min, max))
    text = f"took out {counted(len(amplitudes), 'harmonic')} of mains at "
    text += f"{low} Hz" if low == high else f"{low} to {high} Hz"
    text += f", {decibel_text(math.hypot(*amplitudes.values()))} dBFS in all"
    if len(removed.frequencies) < removed.segments:
        text += f", for {len(removed.frequencies) / removed.segments:.0%} of the time"
    strongest = sorted(sorted(amplitudes, key=lambda number: -amplitudes[number])[:LISTED])
    rows = [[str(k), f"{k * mains:.1f}", decibel_text(amplitudes[k])] for k in strongest]
    more = f"These are the {LISTED} strongest.\n" * (len(amplitudes) > LISTED)
    return f"{text}\n\n{table(['harmonic', 'frequency (Hz)', 'dBFS'], rows)}{more}"


def _opened(name: str, stack: contextlib.ExitStack) -> tuple[Source, Decoder]:
    try:
        with file_errors():
            source = source_of(name, stack)
            return source, decoder_for(source, ReadOptions())
    except InputError as error:
        cause = (
            str(error).partition("; for headerless PCM")[0].replace("neither a table nor", "not")
        )
        raise InputError(f"{name}: {cause}; `dehum` takes a sound file") from None


def run(name: str, target: str, mains: float | None) -> None:
    files.check_output(target, FORMATS, [name])
    if Path(target).suffix.lower() not in FORMATS:
        raise InputError(f"{target}: the name must say the format, as out.wav does")
    notes: list[str] = []
    with contextlib.ExitStack() as stack:
        source, decoder = _opened(name, stack)
        remover = HumRemover(decoder.rate, decoder.channels, mains)
        layout = _layout_for(target, decoder)
        with files.drafting(target) as draft, progress("removing hum", decoder.length) as advance:
            blocks = remover.cleaned(_counted(decoder.frames(0, notes), advance))
            is_clipped = _write(draft, blocks, decoder, layout)
            has_hum = any(each.frequencies for each in remover.removed)
            if not has_hum and source.suffix == Path(target).suffix.lower():
                shutil.copyfile(source.path, draft)  # which spares a lossy file a second coding
            elif is_clipped and has_hum:
                notes.append("without the hum, some samples are over full scale, and were clipped")
    for note in dict.fromkeys([*notes, *decoder.faults]):
        tell(f"warning: {name}: {note}")
    texts = (
        f"{plain(name)}, channel {number}: {_text_for(removed)}"
        for number, removed in enumerate(remover.removed, 1)
    )
    outcome = "without the hum" if has_hum else "as it was"
    print_result("\n".join([*texts, f"{plain(target)} has the recording {outcome}.\n"]))
