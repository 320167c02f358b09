"""A continuous series of rain, of which only the annual maxima are kept."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from hydro.core.checks import Check
from hydro.readers.part import Part, quoted, some_of
from hydro.readers.rain_maxima import FEWEST_READINGS, annual_maxima
from hydro.readers.sheet import Sheet
from hydro.readers.tables import series
from hydro.readers.tables.columns import Columns
from hydro.readers.tables.measurements import measured
from hydro.readers.tables.rainfall import depth_unit, duration_columns
from hydro.readers.tables.vocabulary import RAIN
from hydro.readers.values import units
from hydro.readers.values.words import words


def is_rain_series(columns: Columns) -> bool:
    """Dated depths that are said to be rain, with nothing beside them that could be a flow."""
    sheet = columns.sheet
    dated = columns.has("date") or columns.has("year", "month", "day") or columns.has("year", "day_of_year")
    if not dated or columns.has("duration") or (columns.has("year") and duration_columns(columns)):
        return False
    if sheet.file.options.kind:
        return sheet.file.options.kind == "rainfall"
    if not columns.has("depth") or columns.has("flow"):
        return False
    depth = columns.all("depth")[0]
    said = any(re.fullmatch(RAIN, word) for word in words(f"{sheet.headings[depth]} {sheet.file.stem}"))
    return columns.is_chosen(depth) or (said and not _unnamed(columns))


def read_rain_series(columns: Columns) -> Iterator[Part]:
    """From one column of depths, or from one column a station."""
    columns.sheet.file.kind = "rainfall"
    values = columns.all("depth") or _unnamed(columns) or [columns.need("depth", "rainfall depths")]
    if len(values) > 1 and (columns.has("depth") or columns.has("station")):
        names = [columns.sheet.headings[column] for column in values]
        how = columns.sheet.file.how_to_set("depth_column", names[0])
        raise columns.sheet.error(
            f"Several columns could be the rain: {some_of(map(quoted, names))}.", f"To choose, {how}"
        )
    times = series.keep_timed_rows(columns, values)
    sheet, (station, clues) = columns.sheet, series.stations_of(columns, times)
    for column in values:
        columns.used[column] = "depth"
        heading = sheet.headings[column]
        unit, assumed = depth_unit(columns, [column])
        name = (heading,) * (len(values) > 1)
        part = measured(sheet, column, "rainfall", {"station_id": heading if name else station, "date": times}, unit)
        _keep_annual_maxima(part, sheet, 60 if units.DEPTH[unit].relative else None)
        part.unit_assumed, part.id_clues, part.in_heading = assumed, name or clues, bool(name)
        yield part
    if len(values) == 1:
        yield from series.stations_described(columns, station, clues)


def _unnamed(columns: Columns) -> list[int]:
    return [column for column in columns.all(None) if columns.sheet.headings[column] and columns.has_numbers(column)]


def _keep_annual_maxima(part: Part, sheet: Sheet, per_minutes: float | None) -> None:
    part.table = part.table.drop_duplicates().sort_values(["station_id", "date"], kind="stable")
    repeats = part.table.duplicated(["station_id", "date"])
    if repeats.mean() > 1 - FEWEST_READINGS:
        problem = "Many rows have the same time as another, but a different depth."
        raise sheet.error(problem, "Give each row its time of day, and its station_id if there are several.")
    part.flag(repeats, "Duplicates", "warning", "left out, each differing from an earlier one at the same time")
    tables = []
    for station_id, own in part.table[~repeats].groupby("station_id", observed=True):
        known = own.depth_mm.dropna().to_numpy()
        if len(known) > 30 and np.mean(known > 0) > 0.8 and np.mean(np.diff(known) < 0) < 0.02:
            raise sheet.error("The depths look like a running total.", "Give the depth that fell in each time step.")
        maxima = annual_maxima(own.date.to_numpy(), own.depth_mm.to_numpy(), per_minutes)
        whole = maxima[maxima.recorded >= FEWEST_READINGS]
        if lost := sorted(set(own.date.dt.year.unique()) - set(whole.year)):
            message = f"{part.file}: years left out, being under {FEWEST_READINGS:.0%} recorded: {some_of(lost, 20)}."
            part.checks.append(Check(str(station_id), "Gaps", "left out", message, len(lost)))
        if len(whole):
            tables.append(whole.assign(station_id=station_id))
            message = (
                f"{part.file}: each calendar year's maxima were taken from steps of {whole.step_min.max():g} minutes. "
                "Over one step they fall short of the wettest such time, often by a tenth, and are not corrected."
            )
            part.checks.append(Check(str(station_id), "Rainfall series", "note", message))
    if not tables:
        raise sheet.error(
            f"No year of the rain series is {FEWEST_READINGS:.0%} recorded, at even steps of a day or less.",
            "Give every step a row, with 0 where it was dry, or load annual maxima: year, duration_min, depth_mm.",
        )
    types = {"station_id": "category", "year": "int64", "duration_min": "float64", "depth_mm": "float64"}
    part.table = pd.concat(tables, ignore_index=True)[list(types)].astype(types)
