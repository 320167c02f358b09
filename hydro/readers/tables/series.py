"""What tables of flows and of rainfall share: the time of each row, and its station."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hydro.core.errors import InputError
from hydro.readers.part import Part
from hydro.readers.sheet import Sheet
from hydro.readers.tables.columns import Columns
from hydro.readers.tables.headings import meaning
from hydro.readers.tables.measurements import dated
from hydro.readers.tables.naming import name_station, title_facts
from hydro.readers.tables.rows import is_total_label, record_rows, station_column
from hydro.readers.tables.stations import read_stations
from hydro.readers.values import dates


def keep_timed_rows(columns: Columns, values: list[int]) -> dates.Times:
    """Narrow the sheet to its dated rows, and give their times, from one column or several."""
    sheet = columns.sheet
    if (date := columns.take("date")) is not None:
        sheet, times = dated(sheet, date, values)
    else:
        years = keep_yearly_rows(columns, values, carry_down=True)
        sheet = columns.sheet
        if columns.has("month", "day"):
            day = columns.need("day", "days")
            months = carried_down(sheet, columns.need("month", "months"), dates.parse_month)
            times = dates.from_fields(years, months, sheet.parsed(day, dates.parse_count))
        else:
            day = columns.need("day_of_year", "days")
            times = dates.from_day_of_year(years, sheet.parsed(day, dates.parse_count))
        if np.isnat(times).any():  # Some tables give every month 31 days, and fill the spare ones with a code.
            spare = np.isnat(times) & ~np.any([sheet.numbers(column) >= 0 for column in values], axis=0)
            sheet, times = sheet.keep(~spare), times[~spare]
        rows = record_rows(sheet, ~np.isnat(times), day, values, "a day of that month and year", "Correct the row.")
        sheet, times = sheet.keep(rows), times[rows]
    for role, scale in (("time", 1), ("minute", 60)):
        if (column := columns.take(role)) is not None:
            codes, texts = sheet.distinct(column)
            seconds = dates.parse_clock(texts) if role == "time" else np.nan_to_num([*map(dates.parse_count, texts)])
            base = times.astype("M8[D]") if role == "time" and seconds.any() else times
            times = base + (scale * seconds[codes]).astype("m8[s]")
    columns.sheet = sheet
    return times


def keep_yearly_rows(columns: Columns, values: list[int], carry_down: bool = False) -> NDArray[np.int64]:
    """Narrow the sheet to the rows that have a year, and give their years."""
    sheet, column = columns.sheet, columns.need("year", "years")
    years = carried_down(sheet, column, dates.parse_year) if carry_down else sheet.parsed(column, dates.parse_year)
    rows = record_rows(sheet, ~np.isnan(years), column, values, "a year", "Write it in four digits, such as 1998.")
    columns.sheet = sheet.keep(rows)
    return years[rows].astype("int64")


def carried_down(sheet: Sheet, column: int, parse: Callable[[str], float]) -> NDArray[np.float64]:
    """A column that may be filled only where it changes, as merged cells are saved."""
    values = pd.Series(sheet.parsed(column, parse))
    if values.isna().mean() > 0.3:
        filled = np.any([sheet.texts(other) != "" for other in sheet.cells.columns[column + 1 : column + 4]], axis=0)
        total = sheet.parsed(0, is_total_label) > 0
        values = values.mask((sheet.texts(column) == "") & filled & ~total, values.ffill())
    return values.to_numpy()


def identifier_column(columns: Columns) -> int | None:
    """The column of station identifiers, or else of station names, marked as used."""
    column = columns.take("station")
    return columns.take("name") if column is None else column


def stations_of(columns: Columns, when: NDArray, heading: str = "") -> tuple[pd.Categorical | str, tuple[str, ...]]:
    """Each row's station, or the sheet's one station with the clues to its identifier. `when` is times or years."""
    if (column := identifier_column(columns)) is not None:
        return station_column(columns.sheet, column), ()
    if columns.sheet.file.options.station_id:
        return columns.sheet.file.options.station_id, ()
    ends = np.array([when.min(), when.max()]) if len(when) else when
    years = ends.astype("M8[Y]").astype("int64") + 1970 if when.dtype.kind == "M" else ends
    return name_station(columns.sheet, set(years.tolist()), heading)


def stations_described(columns: Columns, station: pd.Categorical | str, clues: tuple[str, ...]) -> Iterator[Part]:
    """The names, positions and areas that a table of records repeats on each row, or gives in its titles."""
    sheet = columns.sheet
    kept = [column for role in ("name", "area") for column in columns.all(role)[:1]]
    if columns.has("lon", "lat") or columns.has("x", "y"):
        kept += [column for role in ("lon", "lat", "x", "y") for column in columns.all(role)[:1]]
    if isinstance(station, str) and not kept:
        sheet = title_facts(sheet)
        kept = [column for column, heading in enumerate(sheet.headings) if meaning(heading).role != "station"]
    if not kept or not len(sheet):
        return
    ids = pd.Series(station, index=range(len(sheet)))
    first = ~ids.duplicated().to_numpy()
    cells = sheet.cells.loc[first, kept].set_axis(range(len(kept)), axis="columns")
    cells[len(kept)] = ids[first].astype("str").array
    headings = [*(sheet.headings[column] for column in kept), "station_id"]
    try:
        part = read_stations(Columns(replace(sheet, headings=headings, cells=cells)))
    except InputError as error:  # The records are still good.
        sheet.report("Position", "warning", f"the stations' details were not read. {error.problem} {error.remedy}")
        return
    part.id_clues, part.incidental = clues, True
    yield part
