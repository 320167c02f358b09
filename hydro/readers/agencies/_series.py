"""What agencies' series share: rows of other quantities, maxima of days or months, and rain."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hydro.core.wording import counted
from hydro.readers.containers.delimited import sheet_of_rows
from hydro.readers.file import File
from hydro.readers.part import Part, some_of
from hydro.readers.sheet import Sheet
from hydro.readers.tables.columns import Columns
from hydro.readers.tables.measurements import dated, measured
from hydro.readers.tables.rain_series import read_rain_series
from hydro.readers.values.dates import Times, water_years

FEWEST_DAYS = 330  # In a year whose largest daily value is to count as its maximum.
_A_FULL_YEAR = {"D": (FEWEST_DAYS, "days"), "M": (12, "months"), "Y": (1, "years")}
_SHORTEST_MONTH_STEP, _LONGEST_MONTH_STEP = 20, 100  # Days. A month's peak may fall on any of its days.


def only_rows(sheet: Sheet, wanted: ArrayLike, labels: pd.Series) -> Sheet:
    """The wanted rows, with a note of the others. `labels` says what each row holds."""
    chosen = np.asarray(wanted, dtype=bool)
    if not chosen.all():
        others = some_of(labels[~chosen].unique())
        sheet.report("Other rows", "note", f"{counted(int((~chosen).sum()), 'row')} passed over: {others}.")
    return sheet.keep(chosen)


def keep_annual_maxima(part: Part, step: str, first_month: int) -> None:
    """Replace the largest flows of each day, month or year (`step` D, M or Y) by those of each nearly complete year.

    Years begin in `first_month`. If every maximum is dated the first of a month, their true days are unknown.
    The new table's index gives the places of its rows in the old one.
    """
    table = part.table.reset_index(drop=True).dropna(subset="flow_m3s")
    times = table["date"].to_numpy()
    table = table.assign(year=water_years(times, first_month), step=times.astype(f"M8[{step}]").astype("int64"))
    if step != "D" and (table["date"].dt.day == 1).all():
        table["date"] = np.full(len(table), "NaT", "M8[s]")
    years = table.groupby(["station_id", "year"], observed=True)
    fewest, steps = _A_FULL_YEAR[step]
    part.kind = "annual_maxima"
    part.table = table.loc[years["flow_m3s"].idxmax(), ["station_id", "year", "date", "flow_m3s"]]
    short = years["step"].nunique().to_numpy() < fewest
    part.exclude(short, "Gaps", "note", f"left out, their years having under {fewest} {steps}")
    part.found["Time step"] = f"maxima of {steps}, kept for each year"


def text_sheet(file: File, headings: list[str], rows: Iterable[tuple[int, list[str]]]) -> Sheet:
    """A sheet of numbered lines that are already split. Its decimal mark is a point, unless values have commas."""
    sheet = sheet_of_rows(file, headings, iter(rows), " ")
    sheet.decimal = decimal_mark(sheet, range(1, len(headings)))
    return sheet


def decimal_mark(sheet: Sheet, columns: Iterable[int]) -> str:
    """The decimal mark of columns that are known to have no thousands separators."""
    return "," if any("," in text for column in columns for text in sheet.sample(column)) else "."


def with_packed_times(sheet: Sheet) -> Sheet:
    """The sheet with its first column rewritten from 20030301, 200303011200 or 20030301/1200 to ISO times."""
    packed = sheet.texts(0).str.replace(r"^(\d{8})/?2400(00)?$", r"\1T2359", regex=True)  # The end of its own day.
    texts = packed.str.replace(r"^(\d{4})(\d\d)(\d\d)(?:[/T]?(\d\d)(\d\d)(?:\d\d)?)$", r"\1-\2-\3 \4:\5", regex=True)
    sheet.cells[0] = texts.array
    return sheet


def flow_series(sheet: Sheet, column: int, station_id: str, unit: str, first_month: int | None = None) -> Part:
    """Flows timed by the first column. With `first_month`, they are maxima, and each such year's largest is kept."""
    sheet, times = dated(sheet, 0, [column])
    part = measured(sheet, column, "daily", {"station_id": station_id, "date": times}, unit)
    days = np.unique(times.astype("M8[D]")).astype("int64")
    step_days = np.median(np.diff(days)) if len(days) > 1 else 1
    if first_month and step_days > _LONGEST_MONTH_STEP:
        keep_annual_maxima(part, "Y", _turn_of_year(times, first_month))
    elif first_month:
        keep_annual_maxima(part, "D" if step_days < _SHORTEST_MONTH_STEP else "M", first_month)
    elif step_days >= _SHORTEST_MONTH_STEP:
        raise sheet.error("It holds monthly or yearly values, not daily flows.", "Export the daily means.")
    return part


def _turn_of_year(times: Times, usual: int) -> int:
    """The first month of the years of annual maxima: the one that they are all stamped with, or one that parts them."""
    stamps = pd.DatetimeIndex(times)
    if (stamps.day == 1).all() and stamps.month.nunique() == 1:
        return int(stamps.month[0])
    return max([usual, *range(12, 0, -1)], key=lambda month: len(set(water_years(times, month))))


def rain_series(sheet: Sheet, ids: ArrayLike | str, times: ArrayLike, depths_mm: ArrayLike) -> list[Part]:
    """Annual maximum rainfall from the depth in each step, with a value for each row of the sheet."""
    columns = pd.DataFrame({0: ids, 1: times, 2: depths_mm}, index=sheet.cells.index)
    file = replace(sheet.file, options=replace(sheet.file.options, kind="rainfall", depth_unit=None, columns={}))
    sheet.file.kind = "rainfall"
    table = Sheet(file, ["station_id", "date", "rain_mm"], columns, separator=sheet.separator)
    return list(read_rain_series(Columns(table)))
