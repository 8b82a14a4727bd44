"""netCDF's conventions, which xarray applies, and its classic files. Version 4 is HDF5."""

import warnings
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..._checks import Array
from ..options import ReadOptions
from ..source import Source, damage_named, needed
from ..table import Place, Table, words_in
from ..time.clocks import TIME_WORDS
from .arrays import Index, Variable, rates_among, table_of, text_of

KIND = "a netCDF file"
PACKING = ("_FillValue", "missing_value", "scale_factor", "add_offset", "_Unsigned")
# What stands in a cell that was never written, unless the variable names its own fill.
DEFAULT_FILLS = {"i2": -32767, "u2": 65535, "i4": -(2**31) + 1, "u4": 2**32 - 1}
DEFAULT_FILLS |= {"f4": 15 * 2**119, "f8": 15 * 2**119}


class Dataset(NamedTuple):
    """An array as netCDF or HDF5 stores it."""

    place: Place
    array: Any
    attributes: Mapping[str, Any]
    dimensions: Sequence[str]  # their names, if it is netCDF's

    def text(self, name: str) -> str:
        return text_of(self.attributes.get(name, ""))


def _decoded(values: Array, attributes: dict[str, Any], **options: Any) -> Array:
    xarray = needed("xarray", "xarray", "netCDF")
    with warnings.catch_warnings(action="ignore"):
        stored = xarray.Dataset({"x": ("row", values.ravel(), attributes)})
        return xarray.decode_cf(stored, **options)["x"].to_numpy().reshape(values.shape)


def _unpacked(dataset: Dataset, index: Index) -> Array:
    """xarray leaves the default fills and the valid range to its caller."""
    stored, given = np.asarray(dataset.array[index]), dataset.attributes
    rules: dict[str, Any] = {name: given[name] for name in PACKING if name in given}
    for name in rules.keys() & {"scale_factor", "add_offset"}:
        rules[name] = float(np.ravel(rules[name])[0])  # or it would round to single precision
    if "_Unsigned" in rules:
        rules["_Unsigned"] = dataset.text("_Unsigned").lower()
    values = _decoded(stored, rules) if rules else stored
    is_missing = np.zeros(stored.shape, bool)
    if dataset.dimensions and not rules.keys() & {"_FillValue", "_Unsigned"}:
        is_missing |= stored == DEFAULT_FILLS.get(stored.dtype.str[1:], np.nan)
    for name, side, is_beyond in (("valid_min", 0, np.less), ("valid_max", -1, np.greater)):
        limit = np.ravel(given.get(name, given.get("valid_range", "")))[side]
        if limit.dtype.kind == "f" and stored.dtype.kind != "f":  # it is in the unit of the values
            is_missing |= is_beyond(values, limit)
        elif limit.dtype.kind in "fiu":
            kind = f"u{stored.itemsize}" if rules.get("_Unsigned") == "true" else stored.dtype
            is_missing |= is_beyond(stored.astype(kind), limit.astype(kind))
    return np.where(is_missing, np.nan, values) if is_missing.any() else values


def _unit_of(dataset: Dataset) -> str:
    """With its epoch in ISO 8601, or with none if that is no date of our calendar."""
    unit = dataset.text("units") or dataset.text("unit")
    step, since, _ = unit.partition(" since ")
    if not since:
        return unit
    rules = {"units": unit, "calendar": dataset.text("calendar") or "standard"}
    coder = needed("xarray", "xarray", "netCDF").coders.CFDatetimeCoder(
        use_cftime=False, time_unit="us"
    )
    try:
        (epoch,) = _decoded(np.zeros(1, int), rules, decode_times=coder)
    except ValueError:
        return step
    return f"{step} since {epoch.astype('M8[us]')}Z"


def variables_of(datasets: list[Dataset]) -> list[Variable]:
    """Without the coordinates of other axes than time, and without the bounds of cells."""
    clocks = [each for each in datasets if " since " in each.text("units")]
    named = {name for each in datasets for name in each.dimensions}
    timed = {each.dimensions[0] for each in clocks if len(each.dimensions) == 1}
    timed |= {name for name in named if TIME_WORDS & set(words_in(name)) or name == "t"}
    left_out = {each.text("bounds") for each in datasets} | (named - timed if timed else set())
    return [
        Variable(
            each.place,
            each.array.shape,
            each.array.dtype,
            partial(_unpacked, each) if each.array.dtype.kind in "fiu" else each.array.__getitem__,
            _unit_of(each),
            next((axis for axis, name in enumerate(each.dimensions) if name in timed), None),
        )
        for each in datasets
        if each.place[-1] not in left_out
    ]


def read(source: Source, _: ReadOptions) -> Table:
    from scipy.io import netcdf_file

    with damage_named(KIND), warnings.catch_warnings(action="ignore"):
        # Its arrays are views of the file, which stay valid when it is closed.
        with netcdf_file(source.path, mmap=True) as file:
            rates, datasets = rates_among((), file._attributes), []
            for name, each in file.variables.items():
                rates += rates_among((name,), each._attributes)
                datasets.append(Dataset((name,), each.data, each._attributes, each.dimensions))
        return table_of(rates + variables_of(datasets), source, KIND)
