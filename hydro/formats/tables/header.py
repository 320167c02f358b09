"""Finding the headings among titles, group names and units."""

import re
from dataclasses import dataclass

from hydro.formats.tables.headings import meaning, says_only_flow
from hydro.formats.values import units
from hydro.formats.values.dates import MONTHS, looks_like_date
from hydro.formats.values.missing import is_missing_word
from hydro.formats.values.numbers import NUMBER_LIKE
from hydro.formats.values.words import plain

SEARCH_ROWS = 300
_WIDEST_SEARCH = 60
_NAMELESS = re.compile(r"[(\[].*[)\]]|[-–—%°]|°.|m|ft|deg\w*|text|date|units?:?|[ymdjath:/. -]{6,}")

Rows = list[list[str]]


@dataclass(frozen=True)
class Header:
    headings: list[str]
    row: int  # How many rows lie above it.
    first_data_row: int
    score: float = 0  # How much of it was understood.


def is_value(cell: str) -> bool:
    return bool(NUMBER_LIKE.fullmatch(cell)) or looks_like_date(cell)


def find_header(rows: Rows, chosen_row: int | None = None) -> Header | None:
    """The row that names most things, among those that have values close below them."""
    if chosen_row is not None:
        return _assemble(rows, chosen_row, 1) if chosen_row < len(rows) else None
    filled = [index for index, row in enumerate(rows) if any(row)]
    best: tuple[tuple[float, ...], int] | None = None
    first_dated, values_seen = None, 0
    for position, index in enumerate(filled):
        cells = [cell for cell in rows[index][:_WIDEST_SEARCH] if cell]
        if len(cells) < 2 and not (len(rows[index]) == 2 and not rows[index][0]):
            continue
        if any(map(looks_like_date, cells)) or (len(cells) > 3 and all(map(is_value, cells))):
            first_dated = index if first_dated is None and _is_bare_data(rows[index]) else first_dated
            if (values_seen := values_seen + 1) > 12:
                break
            continue
        below = [rows[each][:_WIDEST_SEARCH] for each in filled[position + 1 : position + 7]]
        score = _score(cells)
        if score >= 2 or any(is_value(cell) for row in below for cell in row):
            key = (score, not cells[0].startswith("#"), len(cells), 0 if score else index * (first_dated is None))
            if (score or first_dated is None) and (best is None or key > best[0]):
                best = key, index
    if first_dated is not None and (best is None or (best[0][0] <= 1 and _is_fact(rows[best[1]], rows[first_dated]))):
        return Header(_invented_headings(rows[first_dated : first_dated + 40]), first_dated, first_dated)
    return _assemble(rows, best[1], best[0][0]) if best else None


def _score(cells: list[str]) -> float:
    roles = {meaning(cell).role for cell in cells if not NUMBER_LIKE.fullmatch(cell)} - {None, "flag", "other"}
    months = sum(plain(cell).strip(".") in MONTHS for cell in cells)
    return len(roles) + 0.5 * bool(roles & {"date", "year", "day"}) + 2 * (months >= 6)


def _is_bare_data(row: list[str]) -> bool:
    return sum(map(is_value, row[:_WIDEST_SEARCH])) >= 2


def _is_fact(row: list[str], data: list[str]) -> bool:
    """Whether a row is a line such as "Area, 120" rather than the headings of this data."""
    return meaning(row[0]).role not in (None, "time", "station") or len(row) < len(data) - 1 or row[0].endswith(":")


def _assemble(rows: Rows, index: int, score: float) -> Header:
    headings = [" ".join(cell.split()) for cell in rows[index]] or [""]
    headings[0] = headings[0].lstrip("#/ ")
    above = _padded(rows[index - 1] if index else [], len(headings))
    vague = [column for column, heading in enumerate(headings) if says_only_flow(heading)]
    if len(vague) > 1 and len({headings[column] for column in vague}) == 1 and all(above[column] for column in vague):
        for column in vague:  # Gauges named above a row of "Flow" or "m³/s".
            headings[column] = f"{above[column]} ({headings[column]})"
    first = index + 1
    while first < len(rows) and first <= index + 3 and (not any(rows[first]) or _is_unit_row(rows[first])):
        for column, cell in enumerate(rows[first][: len(headings)]):
            if not headings[column]:
                headings[column] = cell
            elif _is_unit(cell) or says_only_flow(cell):
                headings[column] += f" ({cell.strip('()[]')})"
        first += 1
    return Header(headings, index, first, score)


def _padded(row: list[str], width: int) -> list[str]:
    return row + [""] * (width - len(row))


def _is_unit(cell: str) -> bool:
    tables = (units.FLOW, units.AREA, units.DEPTH, units.DURATION)
    return bool(re.fullmatch(r"[(\[]?(\D\S*/\S+|°\s?[SWsw])[)\]]?", cell)) or any(
        units.named(cell, each) for each in tables
    )


def _is_unit_row(row: list[str]) -> bool:
    cells = [cell for cell in row[:_WIDEST_SEARCH] if cell]
    if any(map(is_value, cells)):
        return False
    described = [_is_unit(cell) or says_only_flow(cell) or bool(_NAMELESS.fullmatch(plain(cell))) for cell in cells]
    return any(ok and not is_missing_word(cell) for ok, cell in zip(described, cells, strict=True)) and 2 * sum(
        described
    ) >= len(cells)


def _invented_headings(rows: Rows) -> list[str]:
    """Headings for bare data: [station] date [time] value, or [station] year month day value."""
    row = rows[0]
    headings = [f"column {column + 1}" for column in range(max(map(len, rows)))]
    date = next((column for column, cell in enumerate(row) if looks_like_date(cell)), None)
    names = ["date"]
    if date is None:
        joined = ["-".join(row[column : column + 3]) for column in (0, 1)]
        date = next(
            (column for column in (0, 1) if re.match(r"\d{4}-", joined[column]) and looks_like_date(joined[column])),
            None,
        )
        names = ["year", "month", "day"]
    if date is None or date > 1:
        return headings
    names = ["station"] * date + names
    if len(row) > len(names) and ":" in row[len(names)]:
        names.append("time")
    if sum(bool(NUMBER_LIKE.fullmatch(cell)) for cell in row[len(names) :]) == 1 and is_value(row[len(names)]):
        names.append("value")
    return names + headings[len(names) :]
