"""Rows from text whose columns are parted by spaces, where a blank cell leaves no trace but its width."""

import re
from collections import Counter

from hydro.readers import limits
from hydro.readers.file import File
from hydro.readers.tables.header import SEARCH_ROWS, Rows, find_header, is_value

_DATE_AND_TIME = r"\d+[-/.]\d+[-/.]\d+ \d\d?:\d\d\S*"
_NAMED_DATE = r"\d\d? [^\W\d]{3,9}\.? \d{4}(?!\S)"
_DURATION = r"\d+ (?:min|h|hr)(?!\S)"
_WORD = r"\S+(?: [(\[][^)\]]*[)\]])?"
_FIELDS = (  # The ways in which a line may fall into fields.
    re.compile(rf'"[^"]*"|{_DURATION}|{_WORD}'),
    re.compile(rf'"[^"]*"|{_DATE_AND_TIME}|{_NAMED_DATE}|{_DURATION}|{_WORD}'),
    re.compile(r"\S+(?: \S+)*"),
)


def split_on_spaces(file: File) -> Rows:
    """One row for each line of the file."""
    limits.require_within(file.name, file.utf8.count(b"\n"), limits.SHEET_CELLS, "lines of space-separated text")
    lines = [line.expandtabs() for line in file.lines]
    field = max(_FIELDS, key=lambda field: _agreement([field.findall(line) for line in lines[:SEARCH_ROWS]]))
    rows = [[cell.strip('"') for cell in field.findall(line)] for line in lines]
    header = find_header(rows[:SEARCH_ROWS])
    if header is None or not _agreement(rows[:SEARCH_ROWS]):
        return rows
    width = len(header.headings)
    body = range(header.first_data_row, len(rows))
    short = [
        index for index in body if 1 < len(rows[index]) < width and is_value(rows[index][0]) + is_value(rows[index][1])
    ]
    full = [index for index in body[:SEARCH_ROWS] if len(rows[index]) == width]
    if not short:
        return rows
    if not is_value(rows[full[0]][-1]) and all(len(rows[index]) == width - 1 for index in short):
        return rows  # Only a flag at the end of the row is optional.
    spans = [[match.span() for match in field.finditer(lines[index])] for index in full]
    extents = [(min(start for start, _ in own), max(end for _, end in own)) for own in zip(*spans, strict=True)]
    aligned = any("  " in lines[index].strip() for index in full)
    for index in short:
        placed = _by_position(field, lines[index], extents) if aligned else None
        if placed is None and is_value(rows[index][-1]):
            problem = f"This row has {len(rows[index])} of {width} values, and spaces do not show which are missing."
            raise file.error(problem, "Write NA in the empty places, or save the table as CSV.", index + 1)
        rows[index] = placed or rows[index]
    return rows


def _agreement(rows: Rows) -> int:
    """How many rows have as many fields as the headings, if that is the usual number."""
    header = find_header(rows)
    widths = Counter(len(row) for row in rows[header.first_data_row :] if row) if header else Counter()
    return widths[len(header.headings)] if header and len(header.headings) > 1 else 0


def _by_position(field: re.Pattern[str], line: str, extents: list[tuple[int, int]]) -> list[str] | None:
    """A short row's cells, each placed in the column that it stands under; None if that is unclear."""
    row = [""] * len(extents)
    for match in field.finditer(line):
        under = [column for column, (start, end) in enumerate(extents) if match.start() < end and match.end() > start]
        if len(under) != 1 or row[under[0]]:
            return None
        row[under[0]] = match[0].strip('"')
    return row
