"""Sound files: through libsndfile where it can, and else through ffmpeg."""

import contextlib
import dataclasses
import os
import re
import select
import threading
from functools import partial
from typing import BinaryIO

import soundfile

from ..._errors import InputError
from ..options import ReadOptions
from ..source import Source, scratch
from ..stream import Stream
from . import ffmpeg, riff
from .channels import streams_of
from .decoder import UNREAD, Decoder, open_file, open_pipe, open_wide_wav, raw_layout
from .mp3 import counted_length

WAV_MARKS = (b"RIFF", b"RIFX", b"RF64")
# The chunks and the names with which radio programs mark their recordings.
RADIO_CHUNKS = {b"auxi", b"kiwi"}
RADIO_NAME = re.compile(r"sdr|gqrx|baseband|(?<![a-z])(iq|khz_rf)(?![a-z])", re.IGNORECASE)
# Samples. The length of an MP3 with no length header may be guessed short by this without loss.
MP3_SLACK = 2304


def _layout(options: ReadOptions) -> dict[str, object]:
    if options.sample_type is None:
        return {}
    return raw_layout(options.sample_type, options.channel_count or (2 if options.iq else 1))


def _through_ffmpeg(source: Source) -> Decoder:
    faults = ffmpeg.decode(source.path, target := scratch(source.stack))
    return dataclasses.replace(open_file(target, {}), faults=faults)


def _decoder(source: Source, options: ReadOptions) -> Decoder:
    path = source.path
    try:
        decoder = open_file(path, _layout(options))
    except soundfile.LibsndfileError as error:
        if ffmpeg.is_media(source.head) or source.suffix in ffmpeg.SUFFIXES:
            return _through_ffmpeg(source)
        if source.head.startswith(WAV_MARKS) and (wide := open_wide_wav(path)):
            return wide
        raise InputError(
            f"it is neither a table nor audio that can be decoded "
            f"({error.error_string.rstrip('.')}); "
            "for headerless PCM give --sample-type and --rate"
        ) from None
    if decoder.is_length_guessed and counted_length(path) > (decoder.length or 0) + MP3_SLACK:
        if ffmpeg.program():
            return _through_ffmpeg(source)
        return dataclasses.replace(decoder, faults=(UNREAD,))
    return decoder


def decoder_for(source: Source, options: ReadOptions) -> Decoder:
    chunks = [] if options.sample_type else riff.chunks_of(source.path)
    if sum(chunk.name == b"data" for chunk in chunks) > 1:
        riff.join_data(source.path, chunks, joined := scratch(source.stack))
        source = source._replace(path=joined)
    decoder = _decoder(source, options)
    is_radio = RADIO_CHUNKS & {chunk.name for chunk in chunks} or RADIO_NAME.search(
        source.name.name
    )
    if is_radio and chunks and decoder.channels == 2 and not options.iq:
        hint = "it seems to be a radio recording; if its two channels are I and Q, add --iq"
        decoder = dataclasses.replace(decoder, faults=(*decoder.faults, hint))
    return decoder


def read(source: Source, options: ReadOptions) -> list[Stream]:
    return streams_of(decoder_for(source, options), options)


def _pump(head: bytes, source: int, target: int) -> None:
    with contextlib.suppress(OSError), os.fdopen(target, "wb") as pipe:
        while head:
            pipe.write(head)
            pipe.flush()
            head = os.read(source, 2**16)


def _is_drained(source: BinaryIO) -> bool:
    try:
        readable, _, _ = select.select([source], [], [], 0)
    except OSError:  # Windows cannot tell that of a pipe
        return False
    return not readable


def live_streams(
    head: bytes, source: BinaryIO, options: ReadOptions, stack: contextlib.ExitStack
) -> list[Stream]:
    """Decode a pipe as it comes. A second pipe puts back the bytes that told its kind."""
    output, target = os.pipe()
    stack.callback(os.close, output)
    threading.Thread(target=_pump, args=(head, source.fileno(), target), daemon=True).start()
    try:
        streams = streams_of(open_pipe(output, _layout(options), options.rate), options)
    except soundfile.LibsndfileError as error:
        raise InputError(f"the WAV stream cannot be decoded: {error.error_string}") from None
    return [dataclasses.replace(each, may_pause=partial(_is_drained, source)) for each in streams]
