"""What the lines above a table say of its station: identifier, name, position, area, and the code for a gap."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from hydro.readers.sheet import Sheet
from hydro.readers.tables.headings import meaning
from hydro.readers.tables.vocabulary import MISSING_CODE_KEY
from hydro.readers.values import units
from hydro.readers.values.numbers import NUMBER_LIKE, first_number
from hydro.readers.values.words import words

FACT_ROLES = ("station", "name", "lon", "lat", "x", "y", "grid_reference", "point", "area")
_ASSIGNMENT = re.compile(r"(?<!\b\d)(?<!\b\d\d)(?<!\b\d{3})[:=]|[:=](?!\d)")  # Not the colon in 46:30.
_BETWEEN_PAIRS = re.compile(r"[;\t|]|,(?!\d)|  ")
_LONGEST_KEY = 4  # In words.
_LONGEST_LINE = 400


def title_facts(sheet: Sheet) -> Sheet:
    """Lines above the headings such as "Latitude: 46.5" or "Area, 56, km²", as a table of one row."""
    facts: dict[str, str] = {}
    for key, value in title_pairs(sheet):
        if meaning(key).role in FACT_ROLES[1:]:
            facts.setdefault(key, value)
    cells = pd.DataFrame([list(facts.values())], dtype="str")
    return Sheet(sheet.file, list(facts), cells, sheet.name, titles=sheet.titles, separator=";")


def stated_statistics(sheet: Sheet) -> list[str]:
    """What the lines above the headings say that the values are, as in "Statistic: daily maximum"."""
    return [value for key, value in title_pairs(sheet) if meaning(key).role == "variable"]


def declared_codes(sheet: Sheet) -> list[float]:
    """The codes for a missing value that the lines above the headings declare, as in "Missing values: -777"."""
    declared = [value for key, value in title_pairs(sheet) if re.fullmatch(MISSING_CODE_KEY, "".join(words(key)))]
    codes = [first_number(value) for value in declared if NUMBER_LIKE.fullmatch(value)]
    return [code for code in codes if code < 0 or set(f"{code:.12g}") <= set("789.")]  # Not a count of the gaps.


def facts_by_column(sheet: Sheet, gauges: dict[int, str]) -> Sheet:
    """Rows such as "Area, 56, 120" above a table with one column a gauge, as a table of one row a gauge."""
    opening = sheet.cells.head(len(FACT_ROLES)).to_numpy(object).tolist()
    rows = {
        key: [str(row[column]) for column in gauges]
        for row in [*sheet.titles, *opening]
        if len(row) > max(gauges) and meaning(key := str(row[0]).strip("#: ")).role in FACT_ROLES[1:]
    }
    cells = pd.DataFrame(dict(enumerate(rows.values())), index=[0] * len(gauges), dtype="str")
    return replace(sheet, headings=list(rows), cells=cells)


def with_notes_as_titles(sheet: Sheet) -> Sheet:
    """Move to the titles any notes that follow the headings in their row, and have nothing below them."""
    width = len(sheet.headings)
    while width > 2 and len(sheet) and not sheet.sample(width - 1):
        width -= 1
    notes = sheet.headings[width:]
    if not any(_ASSIGNMENT.search(note) or len(note.split()) > 2 for note in notes):
        return sheet
    titles = [*([note] for note in notes), *sheet.titles]
    return replace(sheet, headings=sheet.headings[:width], cells=sheet.cells.iloc[:, :width], titles=titles)


def title_pairs(sheet: Sheet) -> Iterator[tuple[str, str]]:
    """Every key and value in the lines above the headings: side by side, or a row of keys above a row of values."""
    rows = [[cell.strip("# ")[:_LONGEST_LINE] for cell in row[:40]] for row in sheet.titles]
    paired = np.zeros(len(rows), dtype=bool)
    for index, (keys, values) in enumerate(pairwise(rows)):
        known = {meaning(key).role for key in keys if not key.endswith(":")} & set(FACT_ROLES)
        alternate = not any(meaning(key).role in FACT_ROLES for key in keys[1::2])
        if len(known) >= 2 and len(keys) == len(values) and meaning(values[0]).role is None and not alternate:
            paired[index : index + 2] = True
            yield from zip(keys, values, strict=True)
    for row, done in zip(rows, paired, strict=True):
        if not done and (cells := [cell for cell in row if cell]):
            yield from _pairs_in_line(cells, sheet.separator or "\t")


def _pairs_in_line(cells: list[str], separator: str) -> Iterator[tuple[str, str]]:
    """The pairs of a line such as "Lat: 46.5, Lon: 7.2", or of cells that hold keys and values by turns."""
    key, *pieces = _ASSIGNMENT.split(separator.join(cells)[:_LONGEST_LINE])
    if pieces and _BETWEEN_PAIRS.search(key) and meaning(cells[0]).role in FACT_ROLES:
        pieces = []  # The colon is part of a value.
    if not pieces:
        if separator == " " and len(cells) > 2:  # The value begins at the first number.
            start = next((place for place, cell in enumerate(cells) if NUMBER_LIKE.match(cell)), 1)
            cells = [" ".join(cells[:start]), " ".join(cells[start:])]
        if len(cells) == 3 and units.named(cells[2], units.AREA):
            cells = [cells[0], f"{cells[1]} {cells[2]}"]
        yield from zip(cells[::2], cells[1::2], strict=False)
    for place, piece in enumerate(pieces, 1):
        piece = piece.strip(" ,;|\t")
        value, following = (piece, "") if place == len(pieces) else _split_off_key(piece)
        value, *after = re.split(r"[;\t|]|,(?![\d -])", value)
        unit = [cell for cell in after[:1] if units.named(cell, units.AREA)]
        yield key.strip(" ,;|\t"), " ".join([value, *unit]).strip(" ,")
        key = following


def _split_off_key(text: str) -> tuple[str, str]:
    """Part one pair's value from the next pair's key: at a separator, or else before the longest known key."""
    if separators := list(_BETWEEN_PAIRS.finditer(text)):
        return text[: separators[-1].start()], text[separators[-1].end() :]
    tokens = text.split()
    sizes = range(min(_LONGEST_KEY, len(tokens) - 1), 0, -1)
    size = next((size for size in sizes if meaning(" ".join(tokens[-size:])).role in FACT_ROLES), 1)
    return " ".join(tokens[:-size]), " ".join(tokens[-size:])
