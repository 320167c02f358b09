"""Daily flows and annual maxima: in a long table, one column a gauge, or one file a gauge."""

import calendar
from collections.abc import Iterator

import numpy as np
import pandas as pd

from hydro.core.wording import counted
from hydro.readers.part import Part, quoted, some_of
from hydro.readers.sheet import Sheet
from hydro.readers.tables import series
from hydro.readers.tables.columns import Columns
from hydro.readers.tables.flow_columns import beyond_flow, flow_column, gauge_columns, stated_unit
from hydro.readers.tables.headings import flow_words, meaning
from hydro.readers.tables.measurements import choose_unit, measured
from hydro.readers.tables.vocabulary import MEAN_WORDS, PEAK_WORDS
from hydro.readers.values import dates

_USGS_DISCHARGE = {"00060", "60"}
_YEAR_STARTS = (10, 1, 9, 11, 7, 4, 8, 12, 6, 5, 3, 2)  # Months, the most usual first.
_MOST_MAXIMA = 10**6  # A longer table can only be daily.


def read_flows(columns: Columns, unit: str | None = None) -> Iterator[Part]:
    """`unit` is the one that the format fixes, if any."""
    _keep_flow_rows(columns)
    yearly = _has_one_row_a_year(columns)
    gauges = gauge_columns(columns)
    values = list(gauges) or [flow_column(columns, peaks=yearly)]
    keys = _yearly_keys(columns, values) if yearly else {"date": series.keep_timed_rows(columns, values)}
    sheet, heading = columns.sheet, columns.sheet.headings[values[0]]
    station, clues = series.stations_of(columns, keys["year" if yearly else "date"], beyond_flow(heading))
    codes = np.zeros(len(sheet), dtype="int8") if isinstance(station, str) else station.codes
    sheet.file.kind = kind = sheet.file.options.kind or _kind(sheet, keys, codes, heading)
    if kind == "annual_maxima" and not yearly:
        keys = {"year": _water_years(sheet, keys["date"], codes), **keys}
    stated = {column: unit or stated_unit(columns, column) for column in values}
    every = {each for each in stated.values() if each}
    shared = every.pop() if len(every) == 1 else None
    for column in values:
        columns.used[column] = "flow"
        own, assumed = choose_unit(sheet, stated[column] or shared, "flow_unit")
        part = measured(sheet, column, kind, {"station_id": gauges.get(column, station), **keys}, own)
        part.unit_assumed, part.id_clues = assumed, clues
        if gauges:  # A lone column may be headed by anything, so the file's name stays a clue.
            part.id_clues = (gauges[column], *clues[: len(gauges) == 1 and not sheet.one_of_several])
        part.in_heading = bool(gauges)
        yield part
    if not gauges:
        yield from series.stations_described(columns, station, clues)


def _keep_flow_rows(columns: Columns) -> None:
    """Of a table that mixes quantities, keep the flows."""
    if (column := columns.take("variable")) is None:
        return
    sheet, heading = columns.sheet, columns.sheet.headings[column]
    codes, names = sheet.distinct(column)
    flow = np.array([name in _USGS_DISCHARGE or meaning(name) == ("flow", 0) for name in names], dtype=bool)
    others = [name for name in names[~flow] if name]
    if flow.sum() > 1 or (not flow.any() and (len(others) > 1 or not all(map(str.isdigit, others)))):
        problem = f"It is not clear which rows are flows: {quoted(heading)} holds {some_of(map(quoted, names))}."
        remedy = f"Delete the other rows, or if all are flows, {sheet.file.how_to_set('ignore_column', heading)}"
        raise sheet.error(problem, remedy)
    if flow.any() and others:
        sheet.report("Other rows", "note", f"rows of {some_of(map(quoted, others))} were passed over.")
        columns.sheet = sheet.keep(flow[codes])


def _has_one_row_a_year(columns: Columns) -> bool:
    """Whether the rows are to be keyed by their column of years, rather than by dates."""
    sheet = columns.sheet
    if not columns.has("date") and not columns.has("year"):
        raise columns.lacking("date", "dates or years")
    if not columns.has("year") or columns.has("month", "day") or columns.has("day_of_year"):
        return False
    keys = [columns.all("year")[0], *(columns.all("station") or columns.all("name"))[:1]]
    yearly = sheet.cells.duplicated(keys).sum() <= 0.75 * len(sheet)
    yearly = sheet.file.options.kind == "annual_maxima" if sheet.file.options.kind else yearly
    if not yearly and not columns.has("date"):
        problem = "There are years but no days. Monthly flows cannot be used."
        raise sheet.error(problem, "Load daily flows with their dates, or one maximum a year.")
    return yearly


def _yearly_keys(columns: Columns, values: list[int]) -> dict[str, np.ndarray]:
    """Beside a year, a date that cannot be read costs nothing but the date."""
    years = series.keep_yearly_rows(columns, values)
    if (column := columns.take("date")) is None:
        return {"year": years}
    sheet = columns.sheet
    times = sheet.dates(column)
    if (unread := np.isnat(times) & sheet.texts(column).str.contains(r"\d").to_numpy()).any():
        first = sheet.place(int(unread.argmax()))
        sheet.report(
            "Dates", "note", f"{counted(unread.sum(), 'date')} not read, first at {first}; the years are kept."
        )
    return {"year": years, "date": times}


def _kind(sheet: Sheet, keys: dict[str, np.ndarray], stations: np.ndarray, heading: str) -> str:
    """Daily flows or annual maxima, by the usual step between one gauge's dates."""
    own = flow_words(heading)
    peaks, means = bool(own & PEAK_WORDS), bool(own & MEAN_WORDS and not own & PEAK_WORDS)
    if "year" in keys:
        if means:
            problem = f"{quoted(heading)} looks like annual means, which cannot be used."
            raise sheet.error(problem, f"If they are annual maxima, {sheet.file.how_to_set('kind', 'annual_maxima')}")
        return "annual_maxima"
    if len(stations) > _MOST_MAXIMA:
        return "daily"
    days = pd.DataFrame({"station": stations, "day": keys["date"].astype("M8[D]").astype("int64")})
    steps = days.drop_duplicates().sort_values(["station", "day"]).groupby("station")["day"].diff().dropna()
    if len(steps) < 3:
        return "annual_maxima" if peaks and not (steps < 30).any() else "daily"
    if steps.median() > 200 and not means:
        return "annual_maxima"
    if steps.quantile(0.25) > 5:
        problem = f"The values are about {steps.median():.0f} days apart: neither daily flows nor annual maxima."
        raise sheet.error(problem, f"To read it anyway, {sheet.file.how_to_set('kind', 'daily')}")
    if peaks:
        sheet.report("Other columns", "warning", f"{quoted(heading)} was read as daily mean flows.")
    return "daily"


def _water_years(sheet: Sheet, times: dates.Times, stations: np.ndarray) -> np.ndarray:
    """For peaks that have only dates: the years, begun in whichever month parts the peaks best."""
    years = {month: dates.water_years(times, month) for month in _YEAR_STARTS}
    month = max(years, key=lambda month: len(np.unique(stations.astype("int64") * 10_000 + years[month])))
    start = calendar.month_name[month]
    sheet.report("Water years", "note", f"peaks were given years that begin in {start} and are named by their end.")
    return years[month]
