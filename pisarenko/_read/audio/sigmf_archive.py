"""SigMF archives: a recording's two files in a tar or a zip."""

import contextlib
import tarfile
import zipfile
from collections.abc import Callable
from pathlib import PurePosixPath
from typing import Any

from ..._errors import InputError
from ..options import ReadOptions
from ..packed import is_clutter, unpack
from ..source import Source, damage_named, scratch
from ..stream import Stream
from .sigmf import dataset_of, streams_in


def _members(source: Source, stack: contextlib.ExitStack) -> tuple[list[str], Callable[..., Any]]:
    """The names of its plain files, and how to open one."""
    if source.head.startswith(b"PK"):
        zipped = stack.enter_context(zipfile.ZipFile(source.path))
        return zipped.namelist(), zipped.open
    tar = stack.enter_context(tarfile.open(source.path, "r:"))  # noqa: SIM115
    return [member.name for member in tar if member.isfile()], tar.extractfile


def read(source: Source, options: ReadOptions) -> list[Stream]:
    folder = scratch(source.stack).parent
    with damage_named("a SigMF archive"), contextlib.ExitStack() as stack:
        names, opener = _members(source, stack)
        metas = [name for name in names if name.endswith(".sigmf-meta") and not is_clutter(name)]
        if len(metas) != 1:
            raise InputError(
                f"it is an archive of {len(metas)} SigMF recordings; unpack it, and name one file"
            )
        # The members go by their last names alone, so that none can land outside the folder.
        unpack(opener(metas[0]), meta := folder / PurePosixPath(metas[0]).name, source)
        data = dataset_of(meta)
        for name in names:
            if PurePosixPath(name) == PurePosixPath(metas[0]).with_name(data.name):
                unpack(opener(name), data, source)
    return streams_in(meta, options)
