"""Compressed files, which are unpacked to a scratch folder."""

import bz2
import gzip
import lzma
import zipfile
from pathlib import Path, PurePosixPath
from typing import IO, Any

from .._errors import InputError
from .options import ReadOptions
from .source import HEAD, Source, damage_named, scratch

# Any file may unpack to the first size in bytes, and none to more than the second. In between it
# may grow by this factor, which is far more than measurements compress by.
ALWAYS_UNPACKED, MOST_UNPACKED, MOST_GROWTH = 2**26, 2**32, 100
OPENERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZ": bz2.open, b"\xfd7": lzma.open}


def most_unpacked(source: Source) -> int:
    """In bytes. A file that is not compressed is never more than that."""
    size = source.path.stat().st_size
    return max(size, min(max(ALWAYS_UNPACKED, MOST_GROWTH * size), MOST_UNPACKED))


def is_clutter(name: str) -> bool:
    """Whether a member of an archive is a folder, or is hidden as the macOS Finder's notes are."""
    path = PurePosixPath(name)
    return name.endswith("/") or "__MACOSX" in path.parts or path.name.startswith(".")


def require_unpackable(size: int, source: Source) -> None:
    if size > (limit := most_unpacked(source)):
        raise InputError(
            f"it unpacks to more than {limit / 1e6:,.0f} MB, which is the limit for a file of its "
            "size; save it without compression, or save a part of it"
        )


def require_small_zip(source: Source) -> None:
    with zipfile.ZipFile(source.path) as archive:
        require_unpackable(sum(member.file_size for member in archive.infolist()), source)


def unpack(packed: IO[bytes], target: Path, source: Source) -> None:
    with packed, target.open("wb") as file:
        while block := packed.read(2**20):
            require_unpackable(file.tell() + len(block), source)
            file.write(block)


def _only_member(archive: zipfile.ZipFile) -> str:
    names = [name for name in archive.namelist() if not is_clutter(name)]
    if len(names) != 1:
        listing = ", ".join(map(repr, names[:6])) + ", …" * (len(names) > 6)
        raise InputError(
            f"it is a zip of {len(names)} files ({listing}); unpack it, and name one or the folder"
        )
    return names[0]


def read(source: Source, _: ReadOptions) -> Source:
    target = scratch(source.stack)
    with damage_named("a compressed file"):
        if source.head.startswith(b"PK"):
            require_small_zip(source)
            with zipfile.ZipFile(source.path) as archive:
                unpack(archive.open(member := _only_member(archive)), target, source)
            name = PurePosixPath(member).name
        else:
            unpack(OPENERS[source.head[:2]](source.path), target, source)
            name = source.name.stem
    with target.open("rb") as file:
        if not (head := file.read(HEAD)):
            raise InputError("it unpacks to an empty file")
    return Source(target, target.parent / name, head, source.stack)
