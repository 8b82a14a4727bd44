"""From the name of a file or a pipe to its streams."""

import contextlib
import dataclasses
import os
import shutil
import sys
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, cast

from .._errors import InputError
from .kinds import comtrade_partner, read_by_kind
from .options import ReadOptions
from .source import HEAD, Source, scratch
from .stream import Stream
from .table import Table

STDIN = "-"


def _read_head(file: BinaryIO, size: int) -> bytes:
    head = b""
    while len(head) < size and (more := file.read(size - len(head))):
        head += more
    if not head:
        raise InputError("it is empty")
    return head


@contextlib.contextmanager
def file_errors() -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise InputError("there is no such file") from None
    except IsADirectoryError:
        raise InputError("it is a folder; name a file in it") from None
    except OSError as error:
        raise InputError(f"it cannot be read: {error.strerror or error}") from None
    except (zipfile.BadZipFile, NotImplementedError, UnicodeDecodeError) as error:
        raise InputError(f"it is truncated or damaged ({error})") from None


def _opened(name: str, stack: contextlib.ExitStack) -> BinaryIO:
    if name != STDIN:
        return stack.enter_context(Path(name).open("rb", buffering=0))
    if sys.stdin is None or sys.stdin.isatty():
        raise InputError("nothing is piped to standard input; name a file, or pipe one in")
    return stack.enter_context(os.fdopen(os.dup(sys.stdin.fileno()), "rb", buffering=0))


def _on_disk(name: str, file: BinaryIO, head: bytes, stack: contextlib.ExitStack) -> Source:
    path = Path(name)
    if name == STDIN or not file.seekable():
        with (path := scratch(stack)).open("wb") as copy:
            copy.write(head)
            shutil.copyfileobj(file, copy)
    with path.open("rb") as copy:
        return Source(path, Path(name), copy.read(HEAD), stack)


def source_of(name: str, stack: contextlib.ExitStack) -> Source:
    file = _opened(name, stack)
    return _on_disk(name, file, _read_head(file, 1), stack)


def contents_of(source: Source, options: ReadOptions) -> Table | list[Stream]:
    contents = read_by_kind(source, options)
    if isinstance(contents, Source):
        contents = read_by_kind(contents, options)
    if isinstance(contents, Source):
        raise InputError("it is a compressed file inside another; unpack it first")
    return contents


def _streams_in(source: Source, options: ReadOptions) -> Iterator[Stream]:
    """A table is read once for all the columns that it holds."""
    first, *_ = asked = [dataclasses.replace(options, column=each) for each in options.columns]
    if not isinstance(table := contents_of(source, first), Table):
        yield from table
        return
    from .tables.columns import columns_named, table_streams

    for own in asked:
        if own is not first and not columns_named(table, own.column):
            table = cast(Table, contents_of(source, own))
        yield from table_streams(table, own)


def open_streams(
    name: str, options: ReadOptions, stack: contextlib.ExitStack, *, live: bool = False
) -> list[Stream]:
    """The streams of a file, which stay readable until the stack closes.

    With `live`, WAV and PCM on a pipe are decoded as they come, and can be read only once.
    """
    with file_errors():
        file = _opened(name, stack)
        head = _read_head(file, 12)
        is_piped = name == STDIN or not file.seekable()
        if live and is_piped and (head[8:] == b"WAVE" or options.sample_type):
            from .audio.sound import live_streams

            return live_streams(head, file, options, stack)
        return list(_streams_in(_on_disk(name, file, head, stack), options))


def files_of(name: str) -> list[str]:
    """The file, and any other that holds a part of the same recording."""
    if partner := comtrade_partner(Path(name)):
        return [name, str(partner)]
    meta = Path(name.rpartition(".")[0] + ".sigmf-meta")
    if not os.path.isfile(meta):  # noqa: PTH113  (Path's raises on a bad name)
        return [name]
    from .audio.sigmf import dataset_of

    pair = [meta, dataset_of(meta)]
    return [name, *(str(path) for path in pair if Path(name) in pair and path != Path(name))]
