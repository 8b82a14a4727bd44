"""Which reader takes which kind of file. A new format is one file and one entry here."""

import contextlib
import importlib
import re
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from .options import ReadOptions
from .packed import is_clutter
from .source import HEAD, Source
from .stream import Stream
from .table import Table
from .tables.lines import decoded

Test = Callable[[Source], object]


class Kind(NamedTuple):
    # The module, which is imported only for a file of its kind. Its function `read` takes the
    # source and the options, and returns a table, streams, or a source that it has unpacked.
    reader: str
    suffixes: str  # those that are taken from a folder
    matches: Test


def _starts(*marks: bytes) -> Test:
    return lambda source: source.head.startswith(marks)


def _ends(*suffixes: str) -> Test:
    return lambda source: source.name.name.lower().endswith(suffixes)


def _zip_with(pattern: str) -> Test:
    def matches(source: Source) -> bool:
        if not source.head.startswith(b"PK\3\4"):
            return False
        with zipfile.ZipFile(source.path) as archive:
            return any(re.fullmatch(pattern, n) and not is_clutter(n) for n in archive.namelist())

    return matches


def _is_sigmf(source: Source) -> bool:
    return source.suffix in (".sigmf-meta", ".sigmf-data") or (
        source.suffix in RAW_IQ.split() and source.name.with_suffix(".sigmf-meta").is_file()
    )


def _is_hdf5(source: Source) -> bool:
    """Its mark may follow a block of the user's, as in MATLAB's files of version 7.3."""
    return any(source.head[at:].startswith(b"\x89HDF\r\n") for at in (0, 512, 1024, 2048))


def is_text(source: Source) -> bool:
    """Text has no control characters but those that lay it out."""
    return not re.search("[\0-\x08\x0e-\x19\x1c-\x1f]", decoded(source.head).rstrip("\0"))


def _is_configuration(head: bytes) -> bool:
    """That of a COMTRADE record counts its analog and digital channels in its second line."""
    return bool(re.match(rb"[^\n]*\n *\d+ *, *\d+ *[Aa] *, *\d+ *[Dd]", head))


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(HEAD)


def comtrade_partner(name: Path) -> Path | None:
    """The other file of a COMTRADE record's `.cfg` and `.dat`."""
    other = {".cfg": ".dat", ".dat": ".cfg"}.get(name.suffix.lower(), "")
    for path in (name.with_suffix(each) for each in (other, other.upper()) if each):
        configuration = path if other == ".cfg" else name
        with contextlib.suppress(OSError, ValueError):
            if (
                path.is_file()
                and configuration.is_file()
                and _is_configuration(_head(configuration))
            ):
                return path
    return None


def _is_comtrade(source: Source) -> object:
    is_combined = re.match(rb"(?i)\W*file type: *cfg", source.head)
    return is_combined or _is_configuration(source.head) or comtrade_partner(source.name)


RAW_IQ = (
    ".cu8 .cs8 .cs16 .cf32 .cf64 .sc8 .sc16 .fc32 .fc64 .cfile "
    ".complex .complex16u .complex16s .complex32u .complex32s"
)
SOUND = (
    ".wav .wave .w64 .rf64 .bwf .flac .ogg .oga .opus .mp3 .aif .aiff .aifc .caf .au .snd "
    ".m4a .aac .mp4 .mov .mkv .webm .avi .ts .mts .m2ts"
)
# The first that matches takes the file.
KINDS = (
    Kind("audio.sigmf", ".sigmf-meta", _is_sigmf),
    Kind("tables.comtrade", ".cfg .cff", _is_comtrade),
    Kind("audio.raw_iq", RAW_IQ, _ends(*RAW_IQ.split())),
    Kind("audio.sigmf_archive", ".sigmf", lambda source: source.head[257:262] == b"ustar"),
    Kind("audio.sigmf_archive", "", _zip_with(r".*\.sigmf-meta")),
    Kind("tables.xlsx", ".xlsx .xlsm", _zip_with(r"xl/workbook\.xml")),
    Kind("tables.spreadsheets", ".ods .xlsb", _zip_with(r"content\.xml|xl/workbook\.bin")),
    Kind("tables.spreadsheets", ".xls", _starts(b"\xd0\xcf\x11\xe0")),
    Kind("tables.npz", ".npz", _zip_with(r".*\.npy")),
    Kind("packed", ".gz .bz2 .xz .zip", _starts(b"\x1f\x8b\x08", b"BZh", b"\xfd7zXZ", b"PK\3\4")),
    Kind("tables.npy", ".npy", _starts(b"\x93NUMPY")),
    Kind("tables.hdf5", ".h5 .hdf5 .nc", _is_hdf5),
    Kind("tables.netcdf", "", _starts(b"CDF\1", b"CDF\2")),
    Kind("tables.matlab", ".mat", lambda s: s.head.startswith(b"MATLAB") or s.suffix == ".mat"),
    Kind("tables.parquet", ".parquet", _starts(b"PAR1")),
    Kind("tables.tdms", ".tdms", _starts(b"TDSm")),
    Kind(
        "tables.lvm", ".lvm", lambda source: b"LabVIEW Meas" in source.head[:32].replace(b"\0", b"")
    ),
    Kind("tables.descriptions", "", _ends(".hea", ".vhdr", ".vmrk", ".hdr")),
    Kind("audio.sound", "", _starts(b"RIFF", b"RF64", b"fLaC", b"OggS\0", b"ID3\3", b"ID3\4")),
    Kind("tables.text", ".csv .tsv .txt .dat .asc", is_text),
    Kind("audio.sound", SOUND, lambda _: True),
)
SUFFIXES = {suffix for kind in KINDS for suffix in kind.suffixes.split()}


def read_by_kind(source: Source, options: ReadOptions) -> Table | list[Stream] | Source:
    kind = KINDS[-1] if options.sample_type else next(k for k in KINDS if k.matches(source))
    return importlib.import_module(f".{kind.reader}", __package__).read(source, options)
