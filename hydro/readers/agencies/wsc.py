"""Water Survey of Canada daily data, in which flows (PARAM 1) and levels (PARAM 2) share a file."""

import re
from collections.abc import Iterator
from dataclasses import replace

from hydro.readers.agencies._canada import flag_symbols
from hydro.readers.agencies._series import only_rows
from hydro.readers.containers.delimited import table_under
from hydro.readers.file import File
from hydro.readers.part import Part
from hydro.readers.sheet import Sheet
from hydro.readers.tables.blocks import unfolded
from hydro.readers.tables.columns import Columns
from hydro.readers.tables.flows import read_flows
from hydro.readers.tables.measurements import dated, measured
from hydro.readers.tables.rows import station_column

TITLE = "Water Survey of Canada flows"
KIND = "daily"
_HEADER = r"ID\W+PARAM\W"
_DAILY_FLOW = ("flow", "discharge", "6")  # Parameters, by name or by number.
_REAL_TIME_FLOW = ("47",)


def recognise(file: File) -> bool:
    """Whether the headings begin `ID, PARAM`, above a row with a parameter's number."""
    return bool(re.search(rf"(?im)^[ \"]*{_HEADER}.*\n\W*\w+ *\"?[,;\t][ \"]*[1-9]\W", file.head[:5000]))


def recognise_sheet(sheet: Sheet) -> bool:
    """Whether a table has the headings of the Water Office's web service, or of R's tidyhydat."""
    fields = {heading.lower().partition("/")[0] for heading in sheet.headings}
    return {"date", "parameter", "value", "symbol"} <= fields and (
        "station_number" in fields or sheet.find("Value/Valeur") is not None
    )


def read_sheet(sheet: Sheet) -> Iterator[Part]:
    """The rows of daily mean flow or, failing those, of real-time flow."""
    sheet = replace(sheet, headings=[heading.partition("/")[0] for heading in sheet.headings])
    parameters = sheet.texts("Parameter").str.lower().str.replace(r"/.*", "", regex=True)
    wanted = parameters.isin(_DAILY_FLOW if parameters.isin(_DAILY_FLOW).any() else _REAL_TIME_FLOW)
    if not wanted.any():
        raise sheet.error("It holds no flows.", "Download the discharge, not only the water level.")
    sheet = only_rows(sheet, wanted, "parameter " + parameters)
    yield _flows(sheet, sheet.require("Date"), sheet.require("Value"))


def read(file: File) -> Iterator[Part]:
    """The flows, with the agency's symbols reported. Rows of level or sediment are passed over."""
    sheet = table_under(file, _HEADER)
    parameters = sheet.texts("PARAM")
    if not (parameters == "1").any():
        raise file.error("It holds no flows (PARAM 1).", "Download the discharge, not only the water level.")
    if (levels := parameters.str.fullmatch("[2-9]")).any():
        file.report("Other rows", "note", f"{levels.sum():,} rows of water level or sediment were passed over.")
    sheet = sheet.keep(parameters == "1")
    date, flow = sheet.find("Date"), sheet.find("Value", "Flow", "Valeur", "Débit")
    if date is None or flow is None:  # The agency's other layouts: days or months across, or annual extremes.
        columns = Columns(sheet, {"PARAM": "ignore"})
        yield from read_flows(unfolded(columns) or columns, "m³/s")
    else:
        yield _flows(sheet, date, flow)


def _flows(sheet: Sheet, date: int, flow: int) -> Part:
    sheet, times = dated(sheet, date, [flow])
    keys = {"station_id": station_column(sheet, sheet.require("ID", "STATION_NUMBER")), "date": times}
    part = measured(sheet, flow, KIND, keys, "m³/s")
    flag_symbols(part, sheet.texts("SYM") + sheet.texts("Symbol"))
    return part
