"""Parquet tables."""

from collections.abc import Iterator

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from hydro.readers import limits
from hydro.readers.file import File
from hydro.readers.sheet import Sheet

TITLE = "Parquet"


def recognise(file: File) -> bool:
    """Whether the file opens with Parquet's signature."""
    return file.data.startswith(b"PAR1")


def sheets(file: File) -> Iterator[Sheet]:
    """The file's one table, without its nested columns. Its size is checked before it is unpacked."""
    try:
        metadata = pq.read_metadata(pa.BufferReader(file.data))
        limits.require_within(file.name, metadata.num_columns, limits.COLUMNS, "columns")
        groups = [metadata.row_group(index) for index in range(metadata.num_row_groups)]
        rows = sum(group.num_rows for group in groups)
        limits.require_within(file.name, rows, limits.VALUES, "rows")
        limits.require_within(file.name, rows * metadata.num_columns, 5 * limits.VALUES, "cells")
        limits.require_within(file.name, sum(group.total_byte_size for group in groups), limits.FILE_BYTES, "bytes")
        fields = [field for field in metadata.schema.to_arrow_schema() if not pa.types.is_nested(field.type)]
        names = [field.name for field in fields]
        reader = pq.ParquetFile(pa.BufferReader(file.data), read_dictionary=names)
        columns = [_series(reader.read([name], use_threads=False).column(0)) for name in names]
        cells = pd.DataFrame(dict(enumerate(columns)), copy=False)
    except (pa.ArrowException, OSError, ValueError, KeyError) as error:
        raise file.error("The Parquet file is damaged or cut short.", "Export it again.") from error
    pa.default_memory_pool().release_unused()
    cells.index += 1
    headings = ["" if name.startswith("__index_level") else name.strip() for name in names]
    yield Sheet(file, headings, cells)


def _series(column: pa.ChunkedArray) -> pd.Series:
    """An Arrow column in pandas, with dates as times, decimals as floats and bytes as text."""
    column.validate(full=True)
    if pa.types.is_date(column.type):
        column = column.cast(pa.timestamp("s"))
    elif pa.types.is_decimal(column.type):
        column = column.cast(pa.string()).cast(pa.float64())
    elif pa.types.is_dictionary(column.type) and pa.types.is_binary(column.type.value_type):
        try:
            column = column.cast(pa.binary()).cast(pa.string())
        except pa.ArrowInvalid:  # Not text: a geometry, say.
            column = pa.chunked_array([pa.nulls(len(column), pa.string())])
    return column.to_pandas()
