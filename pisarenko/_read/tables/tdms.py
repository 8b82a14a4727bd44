"""LabVIEW's binary TDMS files."""

from collections.abc import Iterator
from typing import Any

from ..options import ReadOptions
from ..source import Source, damage_named, needed
from ..table import Table
from .arrays import Variable, loaded, rates_among, table_of

KIND = "a TDMS file"
STEP, STEP_UNIT = "wf_increment", "wf_xunit_string"


def _rates(place: tuple[str, ...], properties: dict[str, Any]) -> Iterator[Variable]:
    yield from rates_among(place, {name: properties[name] for name in properties if name != STEP})
    if STEP in properties:
        step, unit = properties[STEP], str(properties.get(STEP_UNIT) or "s")
        # LabVIEW writes a step of one second where it knows none, so that says less than others.
        yield loaded((*(() if (step, unit) == (1, "s") else place), STEP), step, unit)


def _variables(file: Any) -> Iterator[Variable]:
    yield from _rates((), file.properties)
    for group in file.groups():
        yield from _rates((group.name,), group.properties)
        for channel in group.channels():
            place, unit = (group.name, channel.name), str(channel.properties.get("unit_string", ""))
            yield from _rates(place, channel.properties)
            load = lambda at, channel=channel: channel[at[0] if at else slice(None)]  # noqa: E731
            yield Variable(place, (len(channel),), channel.dtype, load, unit)


def read(source: Source, _: ReadOptions) -> Table:
    nptdms = needed("nptdms", "npTDMS", "TDMS")
    nptdms.log.log_manager.set_level("CRITICAL")  # it would print what the warning below says
    with damage_named(KIND):
        opened = source.stack.enter_context(source.path.open("rb"))
        file = source.stack.enter_context(nptdms.TdmsFile.open(opened))
        table = table_of(list(_variables(file)), source, KIND, "/")
    if file.file_status.incomplete_final_segment:
        table.warnings.append("the file is truncated: its last segment is not whole")
    return table
