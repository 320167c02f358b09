"""Between water years and calendar years."""

import calendar
import re

import numpy as np
from numpy.typing import NDArray

from hydro.readers.sheet import Sheet
from hydro.readers.tables.headings import meaning
from hydro.readers.tables.vocabulary import WATER_YEAR
from hydro.readers.values import dates

OCTOBER, NOVEMBER = 10, 11  # Water years begin in October, but in Germany, Poland and Czechia in November.
_YEAR_STARTS = (OCTOBER, 1, 9, 11, 7, 4, 8, 12, 6, 5, 3, 2)  # Months, the most usual first.
CALENDAR_YEAR = "calendar year"  # A heading that is taken at its word.


def holds_water_years(sheet: Sheet, column: int) -> bool:
    """Whether a column is headed as water years, or holds spans such as 1989/90."""
    spans = any(mark in text[4:] for text in sheet.sample(column)[:5] for mark in "/-–")
    return spans or meaning(sheet.headings[column]) == ("year", WATER_YEAR)


def calendar_years(sheet: Sheet, column: int, years: NDArray, months: NDArray, days: NDArray | None = None) -> NDArray:
    """The calendar year of each row, where the `years` in `column` may be water years.

    The order of the rows shows in which month the year turns. A water year is named by the calendar year in which
    it ends, unless its leap days show otherwise.
    """
    if sheet.headings[column] == CALENDAR_YEAR:
        return years
    said = holds_water_years(sheet, column)
    start = sheet.file.options.year_start or _first_month(years, months, said)
    how = sheet.file.how_to_set("year_start", "MONTH")
    if said and start == 1 and not sheet.file.options.year_start:
        problem = "The years are headed as water years, but they turn in January."
        raise sheet.error(problem, f"To say in which month they begin, {how}")
    if start == 1 or not (said or start):
        return years
    usual = NOVEMBER if re.search("abfluss|jahr|rok", sheet.headings[column].lower()) else OCTOBER
    ending = years - (months >= (start or usual))
    leap_days = ending[(months == 2) & (days == 29)] if days is not None else ending[:0]
    by_start = len(leap_days) > 0 and bool(((leap_days + 1) % 4 == 0).all())
    message = f"water years were taken to begin in {calendar.month_name[start or usual]}"
    message += f" and to be named by the calendar year in which they {'begin' if by_start else 'end'}."
    sheet.report(
        "Water years", "note" if start else "warning", message if start else f"{message} For another month, {how}"
    )
    return ending + by_start


def years_of_peaks(sheet: Sheet, times: dates.Times, stations: np.ndarray) -> NDArray[np.int64]:
    """Water years for peaks that have only dates, begun in whichever month leaves fewest peaks sharing a year."""
    starts = [sheet.file.options.year_start] if sheet.file.options.year_start else _YEAR_STARTS
    years = {month: dates.water_years(times, month) for month in starts}
    month = max(years, key=lambda month: len(np.unique(stations.astype("int64") * 10_000 + years[month])))
    start = calendar.month_name[month]
    sheet.report("Water years", "note", f"peaks were given years that begin in {start} and are named by their end.")
    return years[month]


def _first_month(years: NDArray, months: NDArray, said: bool) -> int | None:
    """The month in which the year turns, if the rows show it, whether they run forwards or backwards.

    Years that are not `said` to be water years must also run on unchanged from December to January.
    """
    turns, unbroken = [], 0
    for year, month in ((years, months), (years[::-1], months[::-1])):
        next_month = month[1:] == month[:-1] % 12 + 1
        turns += month[1:][next_month & (np.diff(year) == 1)].astype("int64").tolist()
        unbroken += int(np.sum(next_month & (month[1:] == 1) & (np.diff(year) == 0)))
        if not turns and unbroken and month[-1] % 12 + 1 == month[0] and year[0] == year[-1]:  # Just one whole year.
            return int(month[0])
    if not turns:
        return None
    start = int(np.bincount(turns).argmax())
    return start if said or 2 * unbroken >= turns.count(start) else 1
