"""Files that only describe samples which another file holds."""

from typing import NoReturn

from ..._errors import InputError
from ..options import ReadOptions
from ..source import Source

FORMATS = {".hea": "WFDB", ".vhdr": "BrainVision", ".vmrk": "BrainVision", ".hdr": "header"}


def read(source: Source, _: ReadOptions) -> NoReturn:
    raise InputError(
        f"it is a {FORMATS[source.suffix]} file, which only "
        "describes the samples in another file; export them as CSV, or name that file with --rate"
    )
