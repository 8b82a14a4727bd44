"""COMTRADE, in which power systems record their faults: `.cfg` with `.dat`, or one `.cff`."""

import re
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._errors import InputError
from ..kinds import comtrade_partner
from ..options import ReadOptions
from ..source import Source, damage_named, needed
from ..table import Column, StatedRate, Table
from .lines import PADDING, decoded

SECTION = re.compile(rb"^--- *file type: *(\w+)[^\n]*\n", re.IGNORECASE | re.MULTILINE)
# Bytes. No row of samples is shorter, whatever its format, which bounds what a header may claim.
SHORTEST_ROW = 6
# What stands for a missing sample in text, by the revisions of 1991, 1999 and 2013.
MISSING = ("999999", "99999", "")


def _contents(source: Source) -> tuple[bytes, bytes]:
    """Its configuration and its data."""
    own = source.path.read_bytes()
    if SECTION.search(own[:200]):
        found = {}
        for mark in SECTION.finditer(own):
            found[mark[1].upper()] = own[mark.end() :]
            if b"DAT" in found:
                return SECTION.split(found[b"CFG"], 1)[0], found[b"DAT"]
        raise InputError("it is a COMTRADE file without its samples, and may be truncated")
    if (partner := comtrade_partner(source.name)) is None:
        raise InputError(
            "a COMTRADE record has two files, and its .dat is missing; put that beside it"
        )
    return (partner.read_bytes(), own) if source.suffix == ".dat" else (own, partner.read_bytes())


def _with_gaps_marked(rows: str, analog_count: int) -> Iterator[str]:
    """Recorders mix up the revisions' marks, of which the library knows only one for each."""
    for row in rows.rstrip(PADDING).splitlines():
        cells = row.split(",")
        analog = slice(2, 2 + analog_count)
        cells[analog] = ["nan" if cell.strip() in MISSING else cell for cell in cells[analog]]
        yield ",".join(cells)


def _record(comtrade: Any, source: Source) -> Any:
    header, data = _contents(source)
    text = decoded(header)
    options = {"use_numpy_arrays": True, "use_double_precision": True, "ignore_warnings": True}
    configuration = comtrade.Cfg(**options)
    configuration.read(text)
    _, rows = configuration.sample_rates[-1]
    if rows * max(SHORTEST_ROW, configuration.analog_count) > len(data):
        raise InputError(
            f"it is truncated: its data cannot hold the {rows:,} samples that it lists"
        )
    record = comtrade.Comtrade(**options)
    if configuration.ft.upper() == "ASCII":
        record.read(text, "\n".join(_with_gaps_marked(decoded(data), configuration.analog_count)))
    else:
        record.read(text, data)
    return record


def read(source: Source, _: ReadOptions) -> Table:
    comtrade = needed("comtrade", "comtrade", "COMTRADE")
    with damage_named("a COMTRADE record"), warnings.catch_warnings(action="ignore"):
        record = _record(comtrade, source)
    times = np.asarray(record.time, float)
    # The rows that a short file lacks are left as zeros.
    count = 1 + int(np.flatnonzero(times).max(initial=0))
    notes = [f"the file is truncated: it has {count:,} of its {len(times):,} samples"]
    notes *= count < len(times)
    channels = record.cfg.analog_channels
    if len({channel.skew for channel in channels}) > 1:
        notes.append("its channels are sampled with different skews, which their phases include")
    columns = [
        Column(number, channel.name, np.asarray(values, float)[:count], channel.uu)
        for number, (channel, values) in enumerate(zip(channels, record.analog, strict=True), 1)
    ]
    if not columns:
        raise InputError("it is a COMTRADE record with no analog channels")
    rate, *others = {rate for rate, _ in record.cfg.sample_rates}
    if rate and not (others or record.cfg.timestamp_critical):
        return Table(columns, rates=[StatedRate(float(rate), "its configuration")], warnings=notes)
    return Table([*columns, Column(len(columns) + 1, "time", times[:count], "s")], warnings=notes)
