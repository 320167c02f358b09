"""The quick way through a text table in which every line has one field for each heading."""

import os
import re
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise, takewhile

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from hydro.readers.file import File
from hydro.readers.tables.headings import meaning
from hydro.readers.values import numbers

PIECE_BYTES = 2**22
_THREADS = min(os.cpu_count() or 1, 4)
_SAMPLE_BYTES = 2**16
_REPEATED_TEXT = pa.dictionary(pa.int32(), pa.string())


def regular_rows(file: File, start: int, headings: list[str], separator: str) -> tuple[pd.DataFrame | None, int]:
    """The cells from byte `start` on, as far as the table is regular, and the byte at which that ends."""
    data = file.utf8
    cuts = [start]
    while cuts[-1] < len(data):
        cuts.append(data.find(b"\n", cuts[-1] + PIECE_BYTES) + 1 or len(data))
    pieces = list(pairwise(cuts))
    as_text = [pa.large_string()] * len(headings)
    tables = []
    if len(pieces) > 1:
        types, decimal = _likely_types(file, start, headings, separator)
        tables = _parse(data, pieces, separator, types, decimal)
    if len(tables) < len(pieces) or not tables:
        tables = _parse(data, pieces, separator, as_text, ".")
    if not tables:
        return None, start
    columns = pa.concat_tables(tables).columns
    return pd.DataFrame(dict(enumerate(map(_series, columns))), copy=False), cuts[len(tables)]


def _series(column: pa.ChunkedArray) -> pd.Series:
    """An Arrow column in pandas, with repeated texts as categories."""
    if pa.types.is_primitive(column.type):  # NumPy joins the pieces faster than Arrow does.
        return pd.Series(np.concatenate([piece.to_numpy(zero_copy_only=False) for piece in column.chunks]), copy=False)
    return column.to_pandas() if column.type == _REPEATED_TEXT else pd.Series(pd.array(column, dtype="str"))


def _likely_types(file: File, start: int, headings: list[str], separator: str) -> tuple[list[pa.DataType], str]:
    """For a large table: types for its stations, dates and flows, and the decimal mark, from its first rows."""
    lines = file.utf8[start : start + _SAMPLE_BYTES].decode(errors="ignore").split("\n")[:-1]
    rows = [row for line in lines[:200] if len(row := line.split(separator)) == len(headings)]
    types = [pa.large_string()] * len(headings)
    decimal = ""
    for column, cells in enumerate(zip(*rows, strict=True)):
        role = meaning(headings[column]).role
        if role == "date" and all(re.fullmatch(r"\d{4}-\d\d-\d\d", cell) for cell in cells):
            types[column] = pa.timestamp("s")
        elif role in ("station", "date"):
            types[column] = _REPEATED_TEXT
        elif role == "flow" and not decimal and not file.options.decimal:
            texts = pd.Series(cells, dtype="str")
            shown = {"."} if separator == "," else numbers.marks_shown(texts)
            if len(shown) == 1:
                types[column] = pa.float64()
                decimal = shown.pop()
    return types, decimal or "."


def _parse(
    data: bytes, pieces: list[tuple[int, int]], separator: str, types: list[pa.DataType], decimal: str
) -> list[pa.Table]:
    """The pieces, up to the first that is irregular or does not fit the types."""
    schema = {str(column): each for column, each in enumerate(types)}
    failed = False

    def parse(piece: tuple[int, int]) -> pa.Table | None:
        nonlocal failed
        start, end = piece
        quoted = data.find(b'"', start, end) >= 0
        if failed or (quoted and data.find(separator.encode() + b' "', start, end) >= 0):
            return None
        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(pa.py_buffer(data)[start:end]),
                pyarrow.csv.ReadOptions(column_names=list(schema), use_threads=False, block_size=2 * PIECE_BYTES),
                pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
                pyarrow.csv.ConvertOptions(
                    column_types=schema, check_utf8=False, null_values=[""], decimal_point=decimal
                ),
            )
        except pa.ArrowInvalid:
            failed = True
            return None
        if quoted and (len(table) != data.count(b"\n", start, end - 1) + 1 or data.count(b'"', start, end) % 2):
            return None  # A quoted cell spans lines.
        return table

    if len(pieces) == 1:
        return [table for table in [parse(pieces[0])] if table is not None]
    with ThreadPoolExecutor(_THREADS) as pool:
        return list(takewhile(lambda table: table is not None, pool.map(parse, pieces)))
