"""A continuous series of rain, of which only the annual maxima are kept."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from hydro.core.checks import Check
from hydro.readers.part import Part, quoted, some_of
from hydro.readers.rain_faults import without_running_totals, without_tenths
from hydro.readers.rain_maxima import FEWEST_READINGS, annual_maxima
from hydro.readers.sheet import Sheet
from hydro.readers.tables import series
from hydro.readers.tables.columns import Columns
from hydro.readers.tables.headings import MOST_LABELS, says_rain
from hydro.readers.tables.measurements import measured, unit_remedy
from hydro.readers.tables.rainfall import depth_unit, duration_columns
from hydro.readers.tables.selection import keep_rain_rows
from hydro.readers.values import units


def is_rain_series(columns: Columns) -> bool:
    """Dated depths that are said to be rain, with nothing beside them that could be a flow."""
    sheet = columns.sheet
    dated = columns.has("date") or columns.has("year", "month", "day") or columns.has("year", "day_of_year")
    if not dated or columns.has("duration") or (columns.has("year") and duration_columns(columns)):
        return False
    if sheet.file.options.kind:
        return sheet.file.options.kind == "rainfall"
    if columns.all("flow") != _vague(columns) or sheet.file.options.flow_unit:
        return False
    if not columns.has("depth"):  # Only the text around the values says what they are.
        labels = [text for column in columns.all("variable")[:1] for text in sheet.distinct(column)[1][:MOST_LABELS]]
        said = says_rain(" ".join([*labels, sheet.context]))
        values = _vague(columns) or _unnamed(columns)
        # Rivers and towns are called Regen and Rain, so the values must be mostly dry as well.
        return said and bool(values) and (bool(labels) or _has_dry_steps(sheet, values[0]))
    depth = columns.all("depth")[0]
    said = says_rain(sheet.headings[depth]) or says_rain(sheet.context)
    return not columns.has("flow") and (
        columns.is_chosen(depth) or (said and (columns.has("station") or not _unnamed(columns)))
    )


def _vague(columns: Columns) -> list[int]:
    """Columns with a heading such as "Value", which may hold rain as well as flow."""
    return [column for column in columns.all("flow") if columns.meanings[column].rank > 0]


def _has_dry_steps(sheet: Sheet, column: int) -> bool:
    sample = sheet.sample(column)
    return sum(not text.strip("0.,") for text in sample) > 0.2 * len(sample)


def read_rain_series(columns: Columns) -> Iterator[Part]:
    """From one column of depths, or from one column a station."""
    columns.sheet.file.kind = "rainfall"
    keep_rain_rows(columns)
    values = columns.all("depth") or _vague(columns) or _unnamed(columns) or [columns.need("depth", "rainfall depths")]
    if len(values) > 1 and (columns.has("depth") or columns.has("station")):
        names = [columns.sheet.headings[column] for column in values]
        how = columns.sheet.file.how_to_set("depth_column", "HEADING")
        raise columns.sheet.error(
            f"Several columns could be the rain: {some_of(map(quoted, names))}.",
            f"To choose one, {how}",
        )
    series.keep_identified_rows(columns, values)
    times = series.keep_timed_rows(columns, values)
    sheet, (station, clues) = columns.sheet, series.stations_of(columns, times)
    for column in values:
        columns.used[column] = "depth"
        heading = sheet.headings[column]
        unit, assumed = depth_unit(columns, [column])
        name = (heading,) if len(values) > 1 else ()
        part = measured(sheet, column, "rainfall", {"station_id": heading if name else station, "date": times}, unit)
        part.unit_assumed, part.id_clues, part.in_heading = assumed, name or clues, bool(name)
        _keep_annual_maxima(part, sheet, 60 if units.DEPTH[unit].relative else None)
        yield part
    if len(values) == 1:
        yield from series.stations_described(columns, station, clues)


def _unnamed(columns: Columns) -> list[int]:
    return [column for column in columns.all(None) if columns.sheet.headings[column] and columns.has_numbers(column)]


def _corrected(part: Part, sheet: Sheet, station_id: str, times: np.ndarray, depths: np.ndarray) -> np.ndarray:
    """One station's depths with running totals and tenths undone, and a dated warning for each stretch concerned."""
    depths, totals = without_running_totals(times, depths)
    in_mm = part.found.get("Unit", "mm") == "mm" and not sheet.file.options.depth_unit
    depths, tenths = without_tenths(times, depths, part.unit_assumed) if in_mm else (depths, [])
    for name, findings in (("Running total", totals), ("Rainfall unit", tenths)):
        for first, last, message, corrected in findings:
            first_date, last_date = (str(times[row].astype("M8[D]")) for row in (first, last))
            remedy = ""
            if "suggests tenths" in message and not corrected:
                alone = part.table["station_id"].nunique() == 1 and not part.in_heading
                remedy = " " + unit_remedy(
                    sheet if alone else replace(sheet, one_of_several=True), "depth_unit", "0.1 mm"
                )
            text = f"{part.file}: from {first_date} to {last_date}, {message}.{remedy}"
            part.checks.append(Check(station_id, name, "warning", text, first_date=first_date, last_date=last_date))
    return depths


def _keep_annual_maxima(part: Part, sheet: Sheet, per_minutes: float | None) -> None:
    part.table = part.table.drop_duplicates().sort_values(["station_id", "date"], kind="stable")
    repeats = part.table.duplicated(["station_id", "date"])
    if repeats.mean() > 1 - FEWEST_READINGS:
        problem = "Many rows have the same time as another, but a different depth."
        raise sheet.error(problem, "Give each row its time of day, and its station_id if there are several.")
    part.flag(repeats, "Duplicates", "warning", "left out, each differing from an earlier one at the same time")
    tables = []
    for station_id, own in part.table[~repeats].groupby("station_id", observed=True):
        times, depths = own.date.to_numpy(), own.depth_mm.to_numpy()
        if per_minutes is None:
            depths = _corrected(part, sheet, str(station_id), times, depths)
        maxima = annual_maxima(times, depths, per_minutes)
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
    if not tables and any(check.check == "Running total" and "left out" in check.message for check in part.checks):
        problem = "The depths look like a running total, and it is not clear where it is reset."
        raise sheet.error(problem, "Give the depth that fell in each time step.")
    if not tables:
        raise sheet.error(
            f"No year of the rain series is {FEWEST_READINGS:.0%} recorded, at even steps of a day or less.",
            "Give every step a row, with 0 where it was dry, or load annual maxima: year, duration_min, depth_mm.",
        )
    types = {"station_id": "category", "year": "int64", "duration_min": "float64", "depth_mm": "float64"}
    part.table = pd.concat(tables, ignore_index=True)[list(types)].astype(types)
