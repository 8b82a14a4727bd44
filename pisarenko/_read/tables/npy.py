"""NumPy's files of one array."""

import numpy as np

from ..._errors import InputError
from ..options import ReadOptions
from ..source import Source
from ..table import Table
from .arrays import loaded, table_of

PICKLED = "it holds pickled Python objects, which are never loaded; save an array of numbers"


def read(source: Source, _: ReadOptions) -> Table:
    try:
        array = np.load(source.path, mmap_mode="r", allow_pickle=False)
    except Exception as error:  # a damaged header fails in many ways
        if "object" in str(error).lower() or "pickle" in str(error):
            raise InputError(PICKLED) from None
        raise InputError(f"it is a truncated or damaged .npy file ({error})") from None
    return table_of([loaded(("",), array)], source, "an .npy file")
