"""Parquet files."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from ..._checks import Array
from ..options import ReadOptions
from ..packed import most_unpacked
from ..source import Source, damage_named, needed
from ..table import Table
from .arrays import Index, Variable, table_of

KIND = "a Parquet file"
BATCH = 2**16  # rows
# For each family of Arrow's types: what it is cast to, and the kind of array that then comes.
FAMILIES = (
    (("integer",), None, "i8"),  # as floats, Unix times in nanoseconds would lose digits
    (("floating", "decimal", "boolean"), "float64", "f8"),
    (("timestamp",), None, "M8[us]"),
    (("date",), "timestamp[us]", "M8[us]"),
    (("duration",), None, "m8[us]"),
    (("string", "large_string", "time"), "string", "O"),
)


def _cells(column: Any, as_type: str | None) -> Array:
    if (
        hasattr(column, "dictionary") and as_type == "string"
    ):  # each text is held once, however often it stands
        texts = np.array([*column.dictionary.cast("string").to_pylist(), None], object)
        return texts[column.indices.cast("int64").fill_null(-1).to_numpy()]
    return (column.cast(as_type, safe=False) if as_type else column).to_numpy(zero_copy_only=False)


def _batches(file: Any, name: str, start: int, stop: int) -> Iterator[Any]:
    first = 0
    for group in range(file.num_row_groups):
        if first + (count := file.metadata.row_group(group).num_rows) <= start:
            first += count
            continue
        for batch in file.iter_batches(min(BATCH, stop), [group], [name]):
            yield batch.column(0)[max(start - first, 0) : stop - first]
            if (first := first + len(batch)) >= stop:
                return


def _load(file: Any, name: str, as_type: str | None, index: Index) -> Array:
    rows: Any = index[0] if index else slice(0, file.metadata.num_rows)
    batches = _batches(file, name, rows.start, rows.stop)
    return np.concatenate([_cells(batch, as_type) for batch in batches if len(batch)])


def _chunks_of_bytes(metadata: Any) -> dict[str, list[Any]]:
    """For each column of text or of bytes, its part of every group of rows."""
    chunks: dict[str, list[Any]] = {}
    for group in map(metadata.row_group, range(metadata.num_row_groups)):
        for chunk in map(group.column, range(group.num_columns)):
            if chunk.physical_type == "BYTE_ARRAY":
                chunks.setdefault(chunk.path_in_schema, []).append(chunk)
    return chunks


def _variables(file: Any, left_out: list[str]) -> Iterator[Variable]:
    from pyarrow import types

    for field in file.schema_arrow:
        stored = field.type.value_type if types.is_dictionary(field.type) else field.type
        for names, cast, kind in FAMILIES if field.name not in left_out else ():
            if any(getattr(types, f"is_{name}")(stored) for name in names):
                load = partial(_load, file, field.name, cast)
                unit = "UTC" if getattr(field.type, "tz", None) else ""
                yield Variable((field.name,), (file.metadata.num_rows,), np.dtype(kind), load, unit)


def read(source: Source, _: ReadOptions) -> Table:
    parquet = needed("pyarrow.parquet", "pyarrow", "Parquet")
    with damage_named(KIND):
        chunks, most = _chunks_of_bytes(parquet.read_metadata(source.path)), most_unpacked(source)
        # Arrow cannot keep a column as a dictionary if it is stored by its differences.
        coded = [name for name in chunks if "DELTA" not in str([c.encodings for c in chunks[name]])]
        file = source.stack.enter_context(parquet.ParquetFile(source.path, read_dictionary=coded))
        huge = [n for n in chunks if sum(c.total_uncompressed_size for c in chunks[n]) > most]
        table = table_of(list(_variables(file, huge)), source, KIND)
    table.warnings.extend(f"column {name!r} holds too much text, and is left out" for name in huge)
    return table
