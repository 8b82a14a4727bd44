"""HDF5 files, with netCDF 4 and MATLAB 7.3 among them. Nothing outside the file itself is read."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._errors import InputError
from ..options import ReadOptions
from ..packed import most_unpacked
from ..source import Source, damage_named, needed
from ..table import Place, Table
from .arrays import MOST_COLUMNS, WIDEST_CELL, Variable, loaded, rates_among, table_of, text_of
from .matlab import sparse_variable
from .netcdf import Dataset, variables_of

KIND = "an HDF5 file"
COMPLEX_FIELDS = ("real", "imag")  # as MATLAB stores a complex number
BARE_DIMENSION = "This is a netCDF dimension but not"


def _as_numbers(cells: Any) -> Any:
    return cells["real"] + 1j * cells["imag"] if cells.dtype.names == COMPLEX_FIELDS else cells


class _Walk:
    """Visits each object of a file once, however its links and references run."""

    def __init__(self, h5py: Any, file: Any, most_bytes: int) -> None:
        self.h5py, self.file, self.most_bytes = h5py, file, most_bytes
        self.outside: list[str] = []  # the paths of what lies in other files
        self.seen: set[Any] = set()
        self.datasets: list[Dataset] = []  # those that netCDF's conventions may apply to

    def variables(self, item: Any, place: Place) -> Iterator[Variable]:
        if item.id in self.seen or {"MATLAB_empty", "MATLAB_object_decode"} & set(item.attrs):
            return
        self.seen.add(item.id)
        yield from rates_among(place, item.attrs)
        if isinstance(item, self.h5py.Dataset):
            yield from self._in_dataset(item, place) if self._is_readable(item, place) else ()
        elif "MATLAB_sparse" in item.attrs:
            yield from self._in_sparse(item, place)
        elif isinstance(item, self.h5py.Group):
            for name in item:
                link = item.get(name, getlink=True)
                if isinstance(link, self.h5py.ExternalLink):
                    self.outside.append("/".join((*place, name)))
                elif isinstance(link, self.h5py.HardLink) and not name.startswith("#"):
                    yield from self.variables(item[name], (*place, name))

    def _is_readable(self, dataset: Any, place: Place) -> bool:
        if dataset.is_virtual or dataset.external:
            self.outside.append("/".join(place))
            return False
        if math.prod(dataset.chunks or ()) * dataset.dtype.itemsize > self.most_bytes:
            raise InputError(f"the chunks of {place[-1]!r} are larger than the limit; save it anew")
        is_dimension = text_of(dataset.attrs.get("NAME")).startswith(BARE_DIMENSION)
        return bool(dataset.size) and not is_dimension

    def _in_dataset(self, dataset: Any, place: Place) -> Iterator[Variable]:
        matlab_class, shape = text_of(dataset.attrs.get("MATLAB_class", "")), dataset.shape
        if self.h5py.check_ref_dtype(dataset.dtype) is self.h5py.Reference:
            yield from self._in_references(dataset, place, is_cell=matlab_class == "cell")
        elif matlab_class == "char":
            if dataset.size < WIDEST_CELL // 4:
                yield loaded(place, "".join(map(chr, np.ravel(dataset[()]))))
        elif self.h5py.check_string_dtype(dataset.dtype):
            yield Variable(place, shape, dataset.dtype, dataset.__getitem__)
        elif dataset.dtype.names == COMPLEX_FIELDS:
            yield Variable(place, shape, np.dtype(complex), lambda at: _as_numbers(dataset[at]))
        elif dataset.dtype.kind != "O":
            self.datasets.append(Dataset(place, dataset, dataset.attrs, self._dimensions(dataset)))

    def _dimensions(self, dataset: Any) -> list[str]:
        """Their names, if it is a variable of netCDF."""
        if not {"_NCProperties", "_Netcdf4Dimid"} & {*self.file.attrs, *dataset.attrs}:
            return []
        if dataset.is_scale:
            return [dataset.name.rpartition("/")[2]]
        scales = (axis[0] if axis else None for axis in dataset.dims)
        return [scale.name.rpartition("/")[2] if scale else "" for scale in scales]

    def _in_references(self, dataset: Any, place: Place, *, is_cell: bool) -> Iterator[Variable]:
        """MATLAB's cell array, or one field of all the structs in an array of them."""
        is_field = text_of(dataset.parent.attrs.get("MATLAB_class")) == "struct" and len(place) > 1
        if not (is_cell or is_field) or dataset.size > MOST_COLUMNS:
            return
        at = len(place) - (1 if is_cell else 2)
        for index, reference in enumerate(np.ravel(dataset[()]), 1):
            own = (*place[:at], f"{place[at]}({index})", *place[at + 1 :])
            yield from self.variables(self.file[reference], own) if reference else ()

    def _in_sparse(self, group: Any, place: Place) -> Iterator[Variable]:
        from scipy.sparse import csc_array

        names = ("data", "ir", "jc")
        if not all(isinstance(group.get(x, getlink=True), self.h5py.HardLink) for x in names):
            return
        parts = [group[name] for name in names]
        if all(self._is_readable(each, place) and each.nbytes < self.most_bytes for each in parts):
            shape = int(group.attrs["MATLAB_sparse"]), len(parts[-1]) - 1
            data, rows, starts = (_as_numbers(each[()]) for each in parts)
            matrix = csc_array((data, rows.astype(int), starts.astype(int)), shape)
            yield sparse_variable(place, matrix)


def read(source: Source, options: ReadOptions) -> Table:
    h5py = needed("h5py", "h5py", "HDF5, netCDF 4 and MATLAB 7.3")
    with damage_named(KIND):
        file = source.stack.enter_context(h5py.File(source.path, "r", locking=False))
        walk = _Walk(h5py, file, most_unpacked(source))
        variables, outside = [*walk.variables(file, ())], walk.outside
        variables = variables_of(walk.datasets) + variables
        link = f"{outside[0]!r} is a link to another file, and is not followed" if outside else ""
        is_wanted = str(options.column).lstrip("/") in outside
        if is_wanted or (outside and all(each.size < 2 for each in variables)):
            raise InputError(f"{link}; name the file that holds the samples")
        table = table_of(variables, source, KIND, "/")
    table.warnings.extend([link] * bool(outside))
    return table
