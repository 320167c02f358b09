"""Tables in blocks: side by side, or with months, days, years or dates across the top."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from hydro.readers.sheet import Sheet, as_text
from hydro.readers.tables import series
from hydro.readers.tables.columns import Columns
from hydro.readers.tables.headings import meaning, says_only_flow
from hydro.readers.tables.water_years import CALENDAR_YEAR, calendar_years, holds_water_years
from hydro.readers.values import dates, units
from hydro.readers.values.words import plain

_DAY_HEADING = re.compile(r"(?:d|day|j|jour|tag|dia|g|q|flow|vazao|debit|caudal|v|x)?[ _.]?(\d\d?)")
_YEAR_IN_TITLE = re.compile(r"(?<![\w.,])(?:1[89]|20)\d\d(?:\s*[-/]\s*\d{2,4})?(?![\w]|[.,]\d)")


def unfolded(columns: Columns) -> Columns | None:
    """The same values as a long table, or None if time does not run across this one."""
    headings = columns.sheet.headings
    bare = [plain(re.sub(r"\s*[(\[].*", "", heading)).strip(". ") for heading in headings]
    months = {column: dates.MONTHS[text] for column, text in enumerate(bare) if text in dates.MONTHS}
    days = {column: int(found[1]) for column, text in enumerate(bare) if (found := _DAY_HEADING.fullmatch(text))}
    years = {column: year for column, text in enumerate(bare) if (year := dates.parse_year(text)) > 1700}
    stamps = {column: heading for column, heading in enumerate(headings) if dates.looks_like_date(heading)}
    if columns.has("lon") or columns.has("x", "y"):
        return None
    if not months and dates.ROMAN_MONTHS.keys() <= set(bare):
        months = {column: dates.ROMAN_MONTHS[text] for column, text in enumerate(bare) if text in dates.ROMAN_MONTHS}
    if not months and columns.has("day") and not columns.has("month") and sorted(days.values()) == list(range(1, 13)):
        months = days
    if len(set(months.values())) == len(months) >= 6:
        return _months_across(columns, months)
    if list(days.values()) == list(range(1, 32)) and (columns.has("month") or _has_monthly_dates(columns)):
        return _days_across(columns, days)
    if (
        len(years) >= 3
        and not columns.has("year")
        and not columns.has("date")
        and series.identifier_column(columns) is not None
    ):
        return _long(columns, years, "year", {})
    if len(stamps) >= 2 and columns.has("station"):
        return _long(columns, stamps, "date", {})
    return None


def side_by_side(columns: Columns) -> list[Sheet]:
    """The tables that stand beside one another, each with its own dates, and perhaps its gauge's name above."""
    sheet = columns.sheet
    times = columns.all("date") or columns.all("year")
    bare = [re.sub(r"[._ ]\d+$", "", sheet.headings[column]) for column in times]
    starts = [column for column, heading in zip(times, bare, strict=True) if heading == bare[0]]
    if len(starts) < 2 or columns.has("station") or not starts[0] < starts[1] - 1:
        return [sheet]
    sheets = []
    for start, end in zip(starts, [*starts[1:], len(sheet.headings)], strict=True):
        name = next(filter(None, sheet.titles[-1][start:end]), "") if sheet.titles else ""
        headings = [f"{name} ({each})" if name and says_only_flow(each) else each for each in sheet.headings[start:end]]
        if any(map(says_only_flow, headings)):
            raise sheet.error(
                "Several tables stand side by side, unnamed.", "Head each column of flows with its gauge."
            )
        cells = sheet.cells.iloc[:, start:end].set_axis(range(end - start), axis="columns")
        sheets.append(
            replace(sheet, headings=[bare[0], *headings[1:]], cells=cells, one_of_several=True, beside_others=True)
        )
    return sheets


def _has_monthly_dates(columns: Columns) -> bool:
    """As opposed to daily dates beside gauges that are numbered 1 to 31."""
    first_of_month = re.compile(r"0?1[/.-]\d+[/.-]\d+|\d{4}[/.-]\d+[/.-]0?1(?!\d)").match
    return columns.has("date") and columns.mostly(columns.all("date")[0], first_of_month)


def _months_across(columns: Columns, months: dict[int, int]) -> Columns:
    sheet = columns.sheet
    sheet.file.kind = "daily"
    day = columns.take("day")
    if day is None and columns.meanings[0].role in (None, "date"):
        day = 0
    if day is None or not (sheet.parsed(day, dates.parse_count) == 28).any():
        raise sheet.error(
            "It has a column for each month but no days. Monthly flows cannot be used.", "Load daily flows."
        )
    days = sheet.parsed(day, dates.parse_count)
    rows = ~np.isnan(days)
    years = _years(columns, rows, days)
    order = list(months.values())
    earlier = order[: order.index(1)] if 1 in order else []
    if earlier:
        sheet.report("Water years", "note", "the months before January were put in the year before the one named.")
    columns.sheet = sheet.keep(rows)
    years = np.concatenate([years[rows] - (month in earlier) for month in order])
    in_water_years = not earlier and columns.has("year") and holds_water_years(sheet, columns.all("year")[0])
    heading = "water year" if in_water_years else CALENDAR_YEAR
    return _long(columns, months, "month", {heading: years, "day": np.tile(days[rows], len(months))})


def _days_across(columns: Columns, days: dict[int, int]) -> Columns:
    sheet = columns.sheet
    sheet.file.kind = "daily"
    if (column := columns.take("month")) is not None:
        months = sheet.parsed(column, dates.parse_month)
        rows = ~np.isnan(months)
        years = _years(columns, rows, months)
        if columns.has("year"):
            years = calendar_years(sheet, series.calendar_year_column(columns), years, months)
    else:
        sheet.date_order = "dmy" if sheet.texts(columns.need("date", "dates")).str.match("0?1[/.]").all() else None
        first = pd.DatetimeIndex(sheet.dates(columns.need("date", "dates")))
        rows, years, months = first.notna(), first.year.to_numpy(), first.month.to_numpy()
    columns.sheet = sheet.keep(rows)
    return _long(columns, days, "day", {CALENDAR_YEAR: np.tile(years[rows], 31), "month": np.tile(months[rows], 31)})


def _years(columns: Columns, rows: np.ndarray, position: np.ndarray) -> np.ndarray:
    """Each row's year: from a column, or from the title of its block, which ends when `position` starts again."""
    sheet = columns.sheet
    if columns.has("year"):
        return series.carried_down(sheet, series.calendar_year_column(columns), dates.parse_year)
    years = np.full(len(sheet), np.nan)
    titles = [sheet.file.stem.replace("_", " "), sheet.name, *map(" ".join, sheet.titles), " ".join(sheet.headings)]
    first_station, year, previous = _station_titles(titles), np.nan, np.inf
    for row, cells in enumerate(sheet.cells.apply(as_text).to_numpy().tolist()):
        if not rows[row]:
            if sum(map(bool, cells)) <= 6 or dates.parse_year(cells[0]) > 0:
                titles.append(" ".join(cells))
            continue
        if position[row] <= previous:
            found = next((found for title in reversed(titles) if (found := _YEAR_IN_TITLE.findall(title))), [])
            if len(set(found)) != 1 or np.isnan(year := dates.parse_year(found[0])):
                raise sheet.error(
                    "The year of this block is not clear.", "Put the year alone above it, or add a column Year.", row
                )
            if not _station_titles(titles) <= first_station:
                raise sheet.error(
                    "This block is of another station.", "Give each station a file or a sheet of its own.", row
                )
            titles = []
        years[row], previous = year, position[row]
    return years


def _station_titles(titles: list[str]) -> set[str]:
    pairs = (re.match(r"\W*([^\d:]+)[:\s]+(\S+)", title) for title in titles)
    return {pair[2].strip(",;") for pair in pairs if pair and meaning(pair[1].strip()).role == "station"}


def _long(columns: Columns, across: dict, role: str, fields: dict[str, np.ndarray]) -> Columns:
    sheet = columns.sheet
    fixed = [column for each in ("station", "name", "unit") for column in columns.all(each)[:1]]
    fixed += columns.all("variable")
    long: Sheet = sheet.stacked(fixed, list(across))
    fields = {**fields, role: np.repeat(list(across.values()), len(sheet))}
    for values in fields.values():
        long.cells[len(long.cells.columns)] = values
    unit = units.split(" ".join(sheet.headings), units.FLOW, shorthand=False)[0]
    value = f"value ({unit})" if unit else "value"
    long = replace(long, headings=[*long.headings[:-1], value, *fields])
    long.found["Layout"] = f"one column a {role}"
    return Columns(long)
