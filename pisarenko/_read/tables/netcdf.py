"""netCDF: its rules for packed and missing values, and its classic files. Version 4 is HDF5."""

import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ..._checks import Array
from ..options import ReadOptions
from ..source import Source, damage_named
from ..table import Place, Table
from .arrays import Index, Variable, rates_among, table_of, text_of

KIND = "a netCDF file"
# What stands in a cell that was never written, unless the variable names its own fill.
DEFAULT_FILLS = {
    "i2": -(2**15) + 1,
    "u2": 2**16 - 1,
    "i4": -(2**31) + 1,
    "u4": 2**32 - 1,
    "i8": -(2**63) + 2,
    "u8": 2**64 - 2,
    "f4": 15 * 2.0**119,
    "f8": 15 * 2.0**119,
}
RULES = {"_FillValue", "missing_value", "valid_range", "valid_min", "valid_max"}
RULES |= {"scale_factor", "add_offset", "_Unsigned"}
REAL_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")


def _unpacked(stored: Array, rules: Mapping[str, Any]) -> Array:
    """The limits and the fills are those of the values as they are stored."""
    is_unsigned = text_of(rules.get("_Unsigned")).lower() == "true" and stored.dtype.kind == "i"
    kind = np.dtype(f"u{stored.itemsize}") if is_unsigned else stored.dtype

    def numbers(*names: str) -> Array:
        given = [np.ravel(rules[name]) for name in names if name in rules]
        found = np.concatenate([np.empty(0, kind), *(x for x in given if x.dtype.kind in "fiu")])
        # They share the sign, or the rounding, of the stored values.
        return found.astype(kind) if is_unsigned or kind.kind == "f" else found

    values = stored.astype(kind)
    is_missing = np.isin(values, numbers("_FillValue", "missing_value"))
    for low in numbers("valid_min", "valid_range")[:1]:
        is_missing |= values < low
    for high in numbers("valid_range", "valid_max")[-1:]:
        is_missing |= values > high
    if not (is_missing.any() or {"scale_factor", "add_offset"} & rules.keys()):
        return values  # so whole numbers keep all their digits
    scale, offset = (
        float(np.ravel(rules.get(name, default))[0])
        for name, default in (("scale_factor", 1), ("add_offset", 0))
    )
    return np.where(is_missing, np.nan, values.astype(float) * scale + offset)


def described(
    place: Place, array: Any, attributes: Mapping[str, Any], *, is_netcdf: bool
) -> Variable:
    """Other HDF5 files borrow these attributes, but have no default fills."""
    unit = text_of(attributes.get("units", attributes.get("unit", "")))
    if text_of(attributes.get("calendar", "standard")).lower() not in REAL_CALENDARS:
        unit = unit.partition(" since ")[0]
    rules = {name: attributes[name] for name in RULES & set(attributes)}
    if is_netcdf and (fill := DEFAULT_FILLS.get(array.dtype.str[1:])):
        rules.setdefault("_FillValue", array.dtype.type(fill))
    load: Callable[[Index], Array] = array.__getitem__
    if rules and array.dtype.kind in "fiu":
        load = lambda index: _unpacked(np.asarray(array[index]), rules)  # noqa: E731
    return Variable(place, array.shape, array.dtype, load, unit)


def read(source: Source, _: ReadOptions) -> Table:
    from scipy.io import netcdf_file

    with damage_named(KIND), warnings.catch_warnings(action="ignore"):
        # Its arrays are views of the file, which stay valid when it is closed.
        with netcdf_file(source.path, mmap=True) as file:
            variables = rates_among((), file._attributes)
            for name, each in file.variables.items():
                variables += rates_among((name,), each._attributes)
                variables.append(described((name,), each.data, each._attributes, is_netcdf=True))
        return table_of(variables, source, KIND)
