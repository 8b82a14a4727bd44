"""Raw I and Q samples, whose name gives their type, and may give their rate and centre."""

import re

import numpy as np

from ..._errors import InputError
from ..._units import frequency_of
from ..options import ReadOptions
from ..source import Source
from ..stream import Stream
from .channels import streams_of
from .pieces import Piece, open_pieces

TYPES = {".cu8": "u1", ".cs8": "i1", ".cs16": "<i2", ".cf32": "<f4", ".cfile": "<f4"}
# UHD and GNU Radio put the letters the other way round.
TYPES |= {".sc8": "i1", ".sc16": "<i2", ".fc32": "<f4", ".fc64": "<f8", ".cf64": "<f8"}
# Universal Radio Hacker's endings count the bits of I and Q together.
TYPES |= {".complex": "<f4", ".complex16u": "u1", ".complex16s": "i1"}
TYPES |= {".complex32u": "<u2", ".complex32s": "<i2"}
QUANTITY = re.compile(r"([a-z]*)(_?)(?<![\d.])(\d+(?:\.\d+)?)([kmg]?)(hz|sps|)(?![a-z])")
RATE_LABELS = ("sr", "fs", "rate", "srate", "samplerate")
OTHER_LABELS = ("bw", "bandwidth", "span", "if", "offset", "dev", "deviation", "baud", "filter")
# The converter of an RTL-SDR has its zero between two codes.
CU8_ZERO = 127.5


def _named(stem: str) -> tuple[float | None, float]:
    """In rtl_433's names, M or Hz marks the centre, and k or sps the rate: g001_433.92M_250k."""
    rates, centres = [], []
    for label, gap, number, prefix, unit in QUANTITY.findall(stem.lower()):
        value = frequency_of(number + prefix.upper()) or 0.0
        if label in OTHER_LABELS or not (prefix or unit):
            continue
        # A number that says what it is comes first, and one that ends a word last.
        doubt = bool(label and not gap)
        if unit == "sps" or label in RATE_LABELS:
            rates.append((-1, value))
        elif (prefix, unit) == ("k", ""):
            rates.append((doubt, value))
        elif unit == "hz" or prefix == "m":
            centres.append((doubt, value))
    rate, centre = (min(each, key=lambda x: x[0], default=(0, 0.0))[1] for each in (rates, centres))
    return rate or None, centre


def read(source: Source, options: ReadOptions) -> list[Stream]:
    kind, (rate, centre) = np.dtype(TYPES[source.suffix]), _named(source.name.stem)
    if not (rate := options.rate or rate):
        raise InputError(
            "raw IQ does not say its rate; add --rate, or put it in the name, "
            f"as in g001_433.92M_250k{source.suffix}"
        )
    whole = Piece(0, source.path.stat().st_size // (2 * kind.itemsize), 0)
    zero = CU8_ZERO if kind == np.uint8 else None
    decoder = open_pieces(source.path, [whole], kind, 2, rate, zero)
    return streams_of(decoder, options, centre, is_complex=True)
