"""JSON that holds a list of records, as web services give it: GeoJSON features, rows under `data`, or a bare list."""

import json
import re
from collections.abc import Collection, Iterator, Sequence
from typing import Any

import pandas as pd

from hydro.readers import limits
from hydro.readers.file import File
from hydro.readers.sheet import Sheet

TITLE = "JSON records"
Record = dict[str, Any]


def recognise(file: File) -> bool:
    """Whether the text is a JSON list of objects that are not GeoJSON features."""
    return bool(re.match(r'\s*\[\s*\{\s*"', file.head)) and '"Feature"' not in file.head


def sheets(file: File) -> Iterator[Sheet]:
    """The records as one table, with a column for each key."""
    records = records_in(file, load(file, parse_float=str, parse_int=str))
    yield sheet_of_records(file, records, None)


def is_json(file: File) -> bool:
    """Whether the text opens like a JSON object, or a list of them."""
    return bool(re.match(r'\s*(\[\s*)?\{\s*["}]', file.head))


def load(file: File, **parsers: Any) -> Any:
    """The file's JSON. `parsers` are passed to `json.loads`."""
    try:
        return json.loads(file.utf8, **parsers)
    except json.JSONDecodeError as error:
        raise file.error(f"The JSON is broken: {error.msg}.", "Export it again.", error.lineno) from None
    except (ValueError, RecursionError) as error:
        raise file.error("The JSON cannot be read.", "Export it again.") from error


def records_in(file: File, document: Any) -> list[Record]:
    """The document's records. A feature gives its properties, its `id`, and its point as `x` and `y`."""
    rows: Any = document
    if isinstance(document, dict):
        rows = document.get("features", document.get("data", [document]))
    try:
        for row in rows:
            if "properties" in row:
                properties = row["properties"]
                properties.setdefault("id", row.get("id"))
                if (geometry := row.get("geometry")) and geometry["type"] == "Point":
                    properties["x"], properties["y"] = geometry["coordinates"][:2]
        return [row.get("properties", row) for row in rows]
    except (LookupError, TypeError, AttributeError, ValueError) as error:
        raise file.error("The JSON does not hold a list of records.", "Download it again.") from error


def sheet_of_records(file: File, records: Sequence[Record], fields: Collection[str] | None) -> Sheet:
    """The records' keys, or those of them that are `fields` in any case, as text. Lists are joined by commas."""
    keys = dict.fromkeys([*(records[0] if records else ()), *sorted(set().union(*records))])  # In the file's order.
    headings = [key for key in keys if fields is None or key.lower() in fields]
    limits.require_within(file.name, len(headings), limits.COLUMNS, "columns")
    limits.require_within(file.name, len(headings) * len(records), limits.SHEET_CELLS, "cells")
    cells = pd.DataFrame(records, columns=headings, index=range(1, len(records) + 1), dtype=object)
    columns = {column: _texts(cells[heading]) for column, heading in enumerate(headings)}
    return Sheet(file, headings, pd.DataFrame(columns, index=cells.index), decimal=".")


def _texts(cells: pd.Series) -> pd.Series:
    if pd.api.types.infer_dtype(cells) not in ("string", "empty"):
        cells = cells.map(lambda cell: ",".join(map(str, cell)) if isinstance(cell, list) else cell)
    return cells.astype("str")
