"""Columns of years, months and days, told by what they hold when their headings are unknown or missing."""

from itertools import product

import numpy as np

from hydro.readers.sheet import Sheet, as_text
from hydro.readers.values import dates

_ROWS_SEEN = 400
_IN_STEP = 0.7  # The share of steps between rows that must be of one day, or one year.
_FIELDS = {
    "year": (dates.parse_year, 1700, dates.LAST_YEAR),
    "month": (dates.parse_month, 1, 12),
    "day": (dates.parse_count, 1, 31),
}


def find_calendar(sheet: Sheet, known: dict[str, list[int]], free: list[int], headless: bool) -> dict[str, int]:
    """The columns of year, month and day that make the rows consecutive days; or else a column of consecutive years.

    `known` has the columns that headings give each of these roles, and the others are sought among `free`. In a
    table without headings the rows may be any distance apart, as peaks are, if the columns are in a usual order.
    """
    years, months, days = (_candidates(sheet, known[role] or free, role) for role in _FIELDS)
    fits = []
    for year, month, day in product(years, months, days):
        if len({year, month, day}) == 3:
            times = dates.from_fields(years[year], months[month], days[day])
            share = _share_in_step(times[~np.isnat(times)].astype("M8[D]").astype("int64"))
            usual = (month, day) == (year + 1, year + 2) or (year - 2 == min(month, day) and days[day].max() > 12)
            if share >= _IN_STEP or (headless and usual):
                fits.append((share, usual, {"year": year, "month": month, "day": day}))
    if fits:
        return max(fits, key=lambda fit: fit[:2])[2]
    for column, values in years.items():
        last_but_one = headless and column == len(sheet.headings) - 2
        if column < 2 and (last_but_one or _share_in_step(values[~np.isnan(values)]) >= _IN_STEP):
            return {"year": column}
    return {}


def _candidates(sheet: Sheet, columns: list[int], role: str) -> dict[int, np.ndarray]:
    """The opening values of each column in which nearly all could play the role."""
    parse, least, most = _FIELDS[role]
    found = {}
    for column in columns:
        texts = as_text(sheet.cells[column].head(_ROWS_SEEN)).tolist()
        if any(least <= parse(text) <= most for text in texts[:3]):
            values = np.array([parse(text) for text in texts], dtype="float64")
            if np.mean((values >= least) & (values <= most)) >= 0.9:
                found[column] = values
    return found


def _share_in_step(counts: np.ndarray) -> float:
    """Of the changes from row to row, the share that are of exactly one."""
    steps = np.abs(np.diff(counts))
    return float(np.mean(steps[steps > 0] == 1)) if steps.any() else 0
