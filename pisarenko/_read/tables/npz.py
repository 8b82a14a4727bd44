"""NumPy's archives of arrays."""

import zipfile
from functools import cache, partial

from numpy.lib import format as npy

from ..._checks import Array
from ..._errors import InputError
from ..options import ReadOptions
from ..packed import is_clutter, require_small_zip
from ..source import Source, damage_named
from ..table import Table
from .arrays import Variable, table_of
from .npy import PICKLED

KIND = "an .npz file"


def _load(archive: zipfile.ZipFile, name: str) -> Array:
    with archive.open(name) as member:
        return npy.read_array(member, allow_pickle=False)


def _described(archive: zipfile.ZipFile, name: str) -> Variable:
    with archive.open(name) as member:
        is_first = npy.read_magic(member) == (1, 0)
        shape, _, kind = (npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0)(
            member
        )
    whole = cache(partial(_load, archive, name))
    return Variable((name.removesuffix(".npy").strip('"'),), shape, kind, lambda at: whole()[at])


def read(source: Source, _: ReadOptions) -> Table:
    with damage_named(KIND):
        require_small_zip(source)
        archive = source.stack.enter_context(zipfile.ZipFile(source.path))
        names = [n for n in archive.namelist() if n.endswith(".npy") and not is_clutter(n)]
        held = [_described(archive, name) for name in names]
        if not (plain := [each for each in held if not each.dtype.hasobject]):
            raise InputError(PICKLED)
        table = table_of(plain, source, KIND)
    if pickled := [repr(each.place[0]) for each in held if each.dtype.hasobject]:
        table.warnings.append(f"pickled objects are never loaded, so {pickled[0]} is left out")
    return table
